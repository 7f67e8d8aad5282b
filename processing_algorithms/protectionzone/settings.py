"""The stations and the settings of a study of zones, from its parameters."""

from __future__ import annotations

from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.zones.settings import ZoneSettings
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.protectionzone import contours


def zone_stations(inputs: Inputs) -> Stations:
    return settings.stations(inputs, settings.unknown_noise(inputs))


def zone_settings(inputs: Inputs, wanted: frozenset[str] = frozenset()) -> ZoneSettings:
    """`wanted` names the outputs that will be written."""
    return ZoneSettings(
        probe=settings.probe(inputs),
        grid=settings.grid_settings(inputs),
        levels_db=tuple(inputs["LEVELS"]),
        draws_contours=bool(wanted & contours.OUTPUTS),
        azimuth_step_deg=inputs["AZIMUTH_STEP"],
        auto_radius=bool(inputs["AUTO_RADIUS"]),
        worst_in_cell=inputs["CELL_VALUE"] == "worst",
        gives_greatest_eirp="MAX_EIRP" in wanted,
        screening_db=settings.screening_db(inputs),
    )
