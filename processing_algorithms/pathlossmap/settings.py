"""The stations and the settings of a loss map, from its parameters."""

from __future__ import annotations

from coordzones.engine.stations.layers.reading import read_sites
from coordzones.engine.stations.station_set import Stations, read_one_layer
from coordzones.engine.studies.loss_map.study import LossSettings
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs


def sites(inputs: Inputs) -> Stations:
    return read_one_layer(
        inputs["STATIONS"], read_sites, inputs.log, skip_invalid=settings.skips_invalid(inputs)
    )


def loss_settings(inputs: Inputs) -> LossSettings:
    return LossSettings(
        tuple(inputs["TIME_PERCENTS"]), inputs["PROBE_HEIGHT"], settings.grid_settings(inputs)
    )
