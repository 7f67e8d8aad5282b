"""The loss from each station of a loss map to one place, over exact profiles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Station, lonlat
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.loss_map.study import LossSettings
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.sweep.paths import Ends


@dataclass(frozen=True)
class PlaceLosses:
    """Its arrays have a value for each station."""

    stations: list[Station]
    distance_km: Floats
    free_space_db: Floats
    """With the gases."""
    loss_db: Floats
    """[percentage, station]."""
    propagation: Propagation


def loss_at(
    stations: Stations, settings: LossSettings, environment: Environment, place: Place
) -> PlaceLosses:
    area = StudyArea(stations, environment)
    area.check(stations.all)
    propagation = area.propagation(stations.all, also=lonlat([place]))
    placed, _ = area.place(propagation, stations.all)
    geometry = area.paths_from(
        placed, Ends(place.lon_deg, place.lat_deg, settings.height_m), propagation
    ).geometry
    freq_mhz = np.array([station.freq_mhz for station in placed], float)
    loss = propagation.model.loss(geometry, freq_mhz, np.array([station.vertical for station in placed]))
    loss_db = np.minimum([loss.db(percent) for percent in settings.percents], NO_SIGNAL_DB)
    return PlaceLosses(placed, geometry.distance_km, loss.p452.free_space_db, loss_db, propagation)
