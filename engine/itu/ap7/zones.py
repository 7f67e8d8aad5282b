"""The radio-climatic zones along one azimuth, and the greatest distance that they allow (§4.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints

COASTAL, INLAND, COLD_SEA, WARM_SEA = range(4)
ZONE_NAMES = ("A1", "A2", "B", "C")
GREATEST_KM = (500.0, 375.0, 900.0, 1200.0)
"""The greatest mode (1) distance within each zone, up to 60 GHz (Table 3)."""
COASTAL_KM, COASTAL_HEIGHT_M = 50.0, 100.0

_INLAND_SEAS_LON_DEG = (-5.6, -4.0, 0.5, 4.0, 30.0, 40.0, 43.0)
_INLAND_SEAS_LAT_DEG = (36.5, 39.0, 43.0, 46.0, 48.0, 48.0, 44.0)
"""A line over land, north of the Mediterranean and the Black Sea, from Gibraltar to the Caucasus."""


def is_warm(lon_deg: Floats, lat_deg: Floats) -> Bools:
    """Return whether a sea at these places is in zone C."""
    shore_deg = np.interp(lon_deg, _INLAND_SEAS_LON_DEG, _INLAND_SEAS_LAT_DEG, left=30.0, right=30.0)
    return (lat_deg >= -30) & (lat_deg <= shore_deg)


@dataclass(frozen=True)
class Radial:
    """The stretches of one zone each, outwards from the station. The last has no end."""

    start_km: Floats
    zone: Ints

    @staticmethod
    def of(start_km: Floats, zone: Ints) -> Radial:
        """Join neighbouring stretches of the same zone. The first starts at 0 km."""
        first = np.flatnonzero(np.diff(zone, prepend=-1))
        return Radial(np.asarray(start_km, float)[first], np.asarray(zone)[first])

    @property
    def is_land(self) -> Bools:
        return self.zone <= INLAND

    @property
    def coast_km(self) -> float:
        """The distance dc to the first sea: 0 for a station at sea, and infinite where there is none."""
        return self.first_km(~self.is_land)

    def first_km(self, chosen: Bools) -> float:
        """Return where the first of the chosen stretches starts; infinity if there is none."""
        return float(self.start_km[chosen][0]) if chosen.any() else math.inf

    def total_km(self, chosen: Bools, km: Floats) -> Floats:
        """Return the length of the chosen stretches, out to each distance."""
        return self._lengths_km(chosen, km).sum(axis=1)

    def longest_km(self, chosen: Bools, km: Floats) -> Floats:
        """Return the longest unbroken length of the chosen stretches, out to each distance."""
        return self._lengths_km(chosen, km).max(axis=1, initial=0.0)

    def greatest_km(self) -> float:
        """Return where one zone's total, or the whole length, reaches its figure of Table 3."""
        left_km, whole_km = list(GREATEST_KM), 0.0
        for start_km, end_km, zone in zip(self.start_km, [*self.start_km[1:], math.inf], self.zone):
            whole_km = max(whole_km, GREATEST_KM[zone])
            stop_km = min(start_km + left_km[zone], whole_km)
            if stop_km <= end_km:
                break
            left_km[zone] -= end_km - start_km
        return float(stop_km)

    def _lengths_km(self, chosen: Bools, km: Floats) -> Floats:
        """Return [distance, unbroken run of chosen stretches]."""
        change = np.diff(chosen.astype(int), prepend=0, append=0)
        edges_km = np.append(self.start_km, np.inf)
        starts_km, ends_km = edges_km[change > 0], edges_km[change < 0]
        return np.clip(km[:, None] - starts_km, 0.0, ends_km - starts_km)
