"""The settings of an interference map, from its parameters."""

from __future__ import annotations

from coordzones.engine.studies.interference_map.study import MapSettings
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs


def map_settings(inputs: Inputs, *, find_strongest: bool = False) -> MapSettings:
    return MapSettings(
        settings.probe(inputs),
        settings.criterion_settings(inputs),
        settings.grid_settings(inputs),
        find_strongest,
        settings.screening_db(inputs),
    )
