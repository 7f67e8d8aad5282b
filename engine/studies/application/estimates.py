"""Estimate what each of a register's stations brings to one antenna, before any exact path is traced.

The level on each path is estimated in two steps:

1. The budget's upper bound, with each antenna's greatest gain on the path's azimuth.
2. The same gains, with the loss over a profile of only 48 steps, less 10 dB. Such a profile misses peaks,
   so its loss is nearly always too low even without that allowance.

The part in band includes all that could lie beyond the ends of masks and filters. A station with a caveat
that forbids a pass is taken to be as much stronger as that caveat could make it. Stations at one site are
always kept.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Callable

import numpy as np

from coordzones.engine.antennas.antenna import Directions
from coordzones.engine.budget.bound import greatest_terminals
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.units import decibels, power
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.stations.model import Receiver, Station, Transmitter, lonlat
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.beyond_ends import aimed_from_sea_level
from coordzones.engine.sweep.paths import Ends

SITE_KM = 0.1
"""Registers give the antennas of one mast up to this far apart."""
COARSE_STEPS, _COARSE_ALLOWANCE_DB = 48, 10.0
_MOST_ERROR_DB = {"no-antenna-temperature": 15.0, "narrow-source": 30.0}
_ANY_ERROR_DB = 60.0
"""About a large dish's gain."""


def most_error_db(caveat_id: str) -> float:
    """Return how much too low a level can be, under a caveat that forbids a pass."""
    return _MOST_ERROR_DB.get(caveat_id, _ANY_ERROR_DB)


class Estimate:
    """The level that each station of a side brings to one victim. It starts as the bound."""

    def __init__(
        self,
        side: Side,
        victim: Receiver,
        share: Floats,
        limits_dbw: Sequence[tuple[float, Floats | float]],
        coarse: Propagation,
        *,
        keeps_paths: bool,
    ) -> None:
        self._side, self._victim, self._model = side, victim, coarse.model
        self._trace = coarse.paths_between_stations if keeps_paths else coarse.paths
        arriving_deg, leaving_deg, self._km = side.seen_from(victim)
        i = np.flatnonzero(share)
        ends = greatest_terminals(
            side.arrays.take(i), victim, Directions(leaving_deg[i]), Directions(arriving_deg[i])
        )
        level_dbw = np.full(len(share), -np.inf)
        level_dbw[i] = ends.before_loss_dbw + decibels(share[i]) + side.error_db[i]
        self._over_db = [(percent, level_dbw - limit_dbw) for percent, limit_dbw in limits_dbw]
        # A station off the DEM stands on no known ground, so only its bound holds.
        self.is_off_dem, self._is_final = side.is_off_dem, side.is_off_dem.copy()
        lowest_mhz = np.array([victim.freq_mhz * (1 - NEAR_SHARE)])
        self.weights = np.zeros(len(share))
        """In parts of the limit, at the worst point."""
        self.weights[i] = self._weights(i, partial(self._model.least_loss_db, self._km[i], lowest_mhz))

    def refine(self, i: Ints) -> None:
        if len(i := i[~self._is_final[i]]):
            paths = self._trace(
                Ends(*(np.take(values, i) for values in self._side.arrays.end)), self._victim.end
            )
            loss = self._model.loss(paths.geometry, self._victim.freq_mhz, True)
            weights = self._weights(i, lambda percent: loss.db(percent) - _COARSE_ALLOWANCE_DB)
            self.weights[i], self._is_final[i] = np.minimum(self.weights[i], weights), True

    def those_that(self, matter: Callable[[Floats], Bools]) -> Bools:
        """Say which stations still `matter` once they are refined, or are at the victim's site."""
        i = np.flatnonzero(matter(self.weights))
        self.refine(i)
        is_kept = self._km <= SITE_KM
        is_kept[i[matter(self.weights[i])]] = True
        return is_kept

    def _weights(self, i: Ints, loss_db: Callable[[float], Floats]) -> Floats:
        return power(np.max([over_db[i] - loss_db(percent) for percent, over_db in self._over_db], axis=0))


class Side:
    """The register's transmitters or its receivers, as arrays."""

    def __init__(
        self,
        stations: Sequence[Station],
        senders: list[Transmitter],
        register: Stations,
        propagation: Propagation,
    ) -> None:
        terrain, places = propagation.terrain, lonlat([each.site for each in stations])
        arrays = TransmitterArrays.of(list(map(aimed_from_sea_level, senders)))
        above_sea = np.flatnonzero([each.site.height_m is None for each in stations])
        if len(above_sea):
            ground_m, _ = terrain.at(places[0][above_sea], places[1][above_sea])
            heights_m = np.array([stations[i].site.height_amsl_m for i in above_sea]) - ground_m
            np.put(arrays.end.height_m, above_sea, np.maximum(heights_m, 1.0))  # type: ignore[arg-type]
        self.arrays, self._centred = arrays, geodesy.EarthCentred.of(*places)
        self.is_off_dem = (
            ~terrain.dem.covers(*places) if terrain.dem and stations else np.zeros(len(stations), bool)
        )
        self.error_db = np.array(errors_db(stations, register, has_terrain=terrain.dem is not None))
        omitting = {
            each
            for caveat in register.caveats
            if caveat.severity is Severity.MAY_OMIT
            for each in caveat.stations
        }
        self._is_unsure = np.array(
            [
                getattr(each, "bw_is_assumed", False) or bool(omitting and each.id in omitting)
                for each in stations
            ],
            bool,
        )

    def seen_from(self, station: Station) -> geodesy.Geodesic:
        return self._centred.seen_from(station.site.lon_deg, station.site.lat_deg)

    def widened(self, share: Floats, other: Station, *, is_unsure: bool = False) -> Floats:
        """Take all of a carrier as in band, where it is near and a channel or a filter is not known."""
        reach_mhz = NEAR_SHARE * other.freq_mhz + self.arrays.bw_mhz / 2
        is_near = np.abs(self.arrays.freq_mhz - other.freq_mhz) <= reach_mhz
        return np.where(is_near & (self._is_unsure | is_unsure), np.maximum(share, 1.0), share)


def errors_db(stations: Sequence[Station], read: Stations, *, has_terrain: bool) -> list[float]:
    """Return how much too low each station's levels can be, by the caveats of its layer."""
    by_id: dict[Hashable, float] = {}
    for caveat in read.caveats:
        for station in caveat.stations if caveat.severity is Severity.MAY_UNDERSTATE else ():
            by_id[station] = max(by_id.get(station, 0.0), most_error_db(caveat.id))
    return [
        _ANY_ERROR_DB
        if each.has_ground_height and not has_terrain
        else by_id.get(each.id, 0.0)
        if by_id
        else 0.0
        for each in stations
    ]
