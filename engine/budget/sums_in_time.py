"""The distribution in time of the sum of a receiver's sources, in each window.

- With steady gains and correlated paths, the sum at a percentage is that of the sources' levels at it.
- With steady gains and independent paths, the distributions are convolved (`time_statistics.py`).
- With a gain that varies, the sources are added for each pointing (`shared_pointing.py`). If the paths are
  independent as well, the result is an upper bound.

Callers ask `sums_in_time`, and need not know which of these applies.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import cast

import numpy as np

from coordzones.engine.budget.budget import VaryingBudget
from coordzones.engine.budget.interferers import Interferers
from coordzones.engine.budget.shared_pointing import SharedPointing
from coordzones.engine.budget.time_statistics import PERCENT_GRID, independent_level_db
from coordzones.engine.budget.varying_gain import loss_percents
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.units import decibels, power
from coordzones.engine.spectrum.spectrum import Spectrum

_SAME_PATH_KM = 2.0
"""Sources this close together share one path, and so rise and fall together."""


def sums_in_time(interferers: Interferers, spectrum: Spectrum, *, independent: bool) -> SumsInTime:
    return (SumsWithVaryingGain if interferers.budget.varying_gain else SumsInTime)(
        interferers, spectrum, independent
    )


class SumsInTime:
    """With steady gains."""

    def __init__(self, interferers: Interferers, spectrum: Spectrum, independent: bool) -> None:
        self._interferers, self.spectrum = interferers, spectrum
        self._independent = independent and not spectrum.single_entry
        self._each_w: dict[tuple[float, ...], Floats] = {}

    def each_w(self, percents: Sequence[float]) -> Floats:
        """Return the power [percentage, source] that each whole emission exceeds by itself."""
        key = tuple(percents)
        if key not in self._each_w:
            self._each_w[key] = power(self._interferers.received_dbw(list(percents)))
        return self._each_w[key]

    def exceeded(self, percents: Sequence[float], plotted: Sequence[float] = ()) -> Floats:
        """Return the power [percentage, window] that the sum exceeds, at `percents` and then at `plotted`.

        A window that cannot be the worst may have only a bound. At `plotted`, only likely windows are tried.
        """
        everywhere = [*percents, *plotted]
        sums = self._added(self.each_w(everywhere))
        if self._independent and len(self._interferers.sources) > 1:
            self._convolve(self._interferers.received_dbw(PERCENT_GRID.tolist()), everywhere, sums)
        return sums

    def at_worst_pointing(self, percents: Sequence[float]) -> Floats | None:
        """Return the same if a moving antenna stayed where it receives most; None if none moves."""
        return None

    def _added(self, watts: Floats) -> Floats:
        return np.array([self.spectrum.sums(row) for row in watts])

    @cached_property
    def _path_of(self) -> Ints:
        return _shared_paths(*np.array(self._interferers.starts[:2]))

    def _convolve(self, curves_dbw: Floats, percents: Sequence[float], sums: Floats) -> None:
        """Replace `sums` with those of independent paths. `curves_dbw` is [PERCENT_GRID, source]."""
        curves_w = power(curves_dbw.T)
        for window in range(sums.shape[1]):
            checkpoint()
            paths_w = np.zeros((self._path_of.max() + 1, len(PERCENT_GRID)))
            np.add.at(paths_w, self._path_of, curves_w * self.spectrum.windows.share_in(window)[:, None])
            paths_w = paths_w[paths_w.any(1)]
            if len(paths_w) > 1:
                sums[:, window] = power(
                    independent_level_db(decibels(paths_w), PERCENT_GRID, np.array(percents))
                )


class SumsWithVaryingGain(SumsInTime):
    """Sources then peak at different times, even if their paths are correlated."""

    def exceeded(self, percents: Sequence[float], plotted: Sequence[float] = ()) -> Floats:
        if self._independent and self._path_of.any():
            return self._independent_bound([*percents, *plotted])
        sums = self.by_pointing(percents).sums()
        if not plotted:
            return sums
        likely = np.union1d(sums.argmax(1), self._added(self.each_w([*percents, *plotted])).argmax(1))
        return np.vstack([sums, self.by_pointing(plotted).sums(likely)])

    def at_worst_pointing(self, percents: Sequence[float]) -> Floats | None:
        return self.by_pointing(percents).at_worst_pointing()

    @property
    def _budget(self) -> VaryingBudget:
        return cast(VaryingBudget, self._interferers.budget)

    def by_pointing(self, percents: Sequence[float]) -> SharedPointing:
        return SharedPointing(self._budget, self.spectrum, percents)

    def _independent_bound(self, percents: list[float]) -> Floats:
        """Convolve the paths at their greatest gains, and then allow for the pointing."""
        at_percents = loss_percents(percents)
        greatest_dbw = partial(self._budget.greatest_dbw, least_coupling=True)
        sums = self._added(power(greatest_dbw(at_percents).astype(float)))
        self._convolve(greatest_dbw(PERCENT_GRID).astype(float), at_percents.tolist(), sums)
        return self.by_pointing(percents).bound(sums, at_percents)


def _shared_paths(lon_deg: Floats, lat_deg: Floats) -> Ints:
    """Number the sources' paths. Each source shares that of the first one near it."""
    place_km = geodesy.EarthCentred.of(lon_deg, lat_deg).position_km
    path_of, count = np.full(len(lon_deg), -1), 0
    for first in np.lexsort((lon_deg, lat_deg)):
        if path_of[first] < 0:
            is_near = np.square(place_km - place_km[:, [first]]).sum(0) < _SAME_PATH_KM**2
            path_of[is_near & (path_of < 0)] = count
            count += 1
    return path_of
