"""A distance in each direction from a site."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints


class Sectors:
    """A distance for each of some equal sectors, of which the first starts at north."""

    def __init__(self, count: int, km: float = 0.0) -> None:
        self.km = np.full(count, km)

    def at(self, azimuth_deg: Floats) -> Floats:
        return self.km[self._index(azimuth_deg)]

    def take_in(self, azimuth_deg: Floats, km: Floats, spread_deg: FloatOrArray = 0.0) -> None:
        """Reach out to places, each of which stands for all within `spread_deg` of it."""
        for side in (-1, 0, 1):
            np.maximum.at(self.km, self._index(azimuth_deg + side * spread_deg), km)

    def cut_to(self, azimuth_deg: Floats, km: Floats) -> None:
        np.minimum.at(self.km, self._index(azimuth_deg), km)

    def widened(self, deg: float) -> Sectors:
        """Return the greatest distances within an angle of each sector."""
        wider = Sectors(len(self.km))
        wider.km = greatest_round_about(self.km, math.ceil(deg * len(self.km) / 360))
        return wider

    def _index(self, azimuth_deg: Floats) -> Ints:
        return np.floor(azimuth_deg * (len(self.km) / 360)).astype(np.intp) % len(self.km)


def greatest_round_about(values: Floats, steps: int) -> Floats:
    """Return the greatest of some values all round a site, within so many steps of each."""
    return np.max([np.roll(values, shift) for shift in range(-steps, steps + 1)], axis=0)
