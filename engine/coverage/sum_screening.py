"""Screen many sources whose interference adds up, so that all that is left out stays small together.

In each square, the power that may be left out is the criterion's level less the screening margin. Powers
here are relative to it, so a sum of 1 just fits.

1. Each source's estimate in each square is put into a class of power, `_CLASS_DB` wide, and each class is
   summed. Class 0 takes what is so weak that all sources together could fill only half of what may be left
   out. So it always fits, and the squares of its members need not be stored.
2. In each square, the classes are left out from the weakest upwards, for as long as their sum fits.
3. A site is swept to the squares where any of its sources is in a class that is not left out.
4. Once the sum of the swept sites is strong in every cell of a square, more may be left out there: as much
   as adds 0.05 dB to that sum.

Sources in different windows do not add, so each group of windows has its own sums.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import OMITTED_SHARE
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.units import decibels, power
from coordzones.engine.coverage.estimates import Pair
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.coverage.screening import Screening
from coordzones.engine.spectrum.spectrum import Windows
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.sweep.wedges import Tile

_CLASS_DB = 1.5
_CLASSES = 56
_TABLE_VALUES = 30_000_000
_LEAST_DB, _GREATEST_DB = -300.0, 300.0  # float32 holds their powers
_ESTIMATE_COST, _COARSE_COST, _SWEEP_COST = 13_000, 1.3, 20_000
"""For the progress: estimating a site, a coarse sweep to one square, and starting a site's sweep. The unit
is the time to sweep one cell."""


class _Threat(NamedTuple):
    """The squares in which one source may matter, and its class of power there in one group of windows."""

    group: int
    squares: Ints
    power_class: Ints


class SumScreening(Screening):
    def __init__(
        self, sweep: GridSweep, tile: Tile, probe: Receiver, windows: Windows, below_db: float
    ) -> None:
        super().__init__(sweep, tile)
        self._probe = probe
        self._negligible_dbw = (probe.limits_dbw - below_db).astype(np.float32)
        groups = max(_TABLE_VALUES // (_CLASSES * tile.square_count), 1)
        groups_of_windows = windows.split(math.ceil(len(windows.share) / groups))
        self._share = np.array([group.greatest_share() for group in groups_of_windows], np.float32)

        self._weakest = 0.5 / np.count_nonzero(self._share, axis=1).max()
        self._sums = np.zeros((len(self._share), _CLASSES, tile.square_count), np.float32)
        self._last_left_out = np.zeros((len(self._share), tile.square_count), np.int8)
        self._threats: list[list[_Threat]] = []

    def estimate_sources(
        self, sources: list[Transmitter], sites: list[Ints], bounds_dbw: Floats
    ) -> Iterator[float]:
        """Estimate every site, and yield the part of all the work that is then done.

        `bounds_dbw` [point, source] holds for the whole tile. Sites that are weak by it cost nothing more.
        """
        bounds = self._relative(bounds_dbw)
        is_near = [(bounds[members] * self._share[:, members] > self._weakest).any() for members in sites]
        near = [members for members, counts in zip(sites, is_near) if counts]
        pairs = ([self._pair(sources[i], i) for i in members] for members in near)
        estimates, done = self.estimate(pairs), 0
        estimating_cost = sweeping_cost = 0.0
        for members, counts in zip(sites, is_near):
            self._threats.append([])
            if not counts:
                self._sums[:, 0] += (self._share[:, members] @ bounds[members])[:, None]
                continue
            estimate = next(estimates)
            for source, level_dbw in zip(members, estimate.levels_dbw):
                self._add(source, self._relative(level_dbw))
            done += 1
            estimating_cost += _ESTIMATE_COST + _COARSE_COST * estimate.coarsely_swept
            sweeping_cost += self._likely_cost(self._threats[-1])
            yield done / len(near) * estimating_cost / (estimating_cost + sweeping_cost)
        np.cumsum(self._sums, axis=1, out=self._sums)
        self._choose(np.ones(self._tile.square_count, np.float32))

    def squares_of(self, site: int) -> Ints | None:
        """Return the squares that a site must be swept to, or None for all. Ask once for each."""
        threats, self._threats[site] = self._threats[site], []
        needed = [
            each.squares[each.power_class > self._last_left_out[each.group, each.squares]] for each in threats
        ]
        return self._unless_most(np.unique(np.concatenate([np.zeros(0, np.int32), *needed])))

    def allow_for(self, level_dbw: Floats) -> None:
        """Leave more out where the sums [point, cell] so far are strong in every cell of a square."""
        least_db = self._tile.least_in_squares((level_dbw - self._negligible_dbw[:, None]).min(0))
        self._choose(np.maximum(OMITTED_SHARE * power(np.minimum(least_db, _GREATEST_DB)), 1))

    def left_out_dbw(self) -> Floats:
        """Return the most [point, cell] that was left out of any window."""
        left_out = np.take_along_axis(self._sums, self._last_left_out[:, None].astype(np.intp), 1).max((0, 1))
        return self._tile.to_cells(np.maximum(decibels(left_out), _LEAST_DB)) + self._negligible_dbw[:, None]

    def _pair(self, source: Transmitter, index: int) -> Pair:
        weakest_db = decibels(self._weakest / self._share[:, index].max())
        return Pair(
            source, self._probe, True, self._probe.criterion.percents, self._negligible_dbw + weakest_db
        )

    def _relative(self, level_dbw: Floats) -> Floats:
        """Return levels [point, ...] as powers, at the point where they are greatest."""
        return power(np.clip((level_dbw - self._negligible_dbw[:, None]).max(0), _LEAST_DB, _GREATEST_DB))

    def _add(self, source: int, whole: Floats) -> None:
        for group in np.flatnonzero(self._share[:, source]):
            counted = whole * self._share[group, source]
            squares = np.flatnonzero(counted > self._weakest).astype(np.int32)
            above_db = decibels(counted[squares] / self._weakest)
            power_class = np.clip(np.ceil(above_db / _CLASS_DB), 1, _CLASSES - 1).astype(np.int8)
            self._sums[group, power_class, squares] += counted[squares]
            counted[squares] = 0
            self._sums[group, 0] += counted
            self._threats[-1].append(_Threat(int(group), squares, power_class))

    def _choose(self, may_leave_out: Floats) -> None:
        fitting = np.count_nonzero(self._sums[:, :-1] <= may_leave_out, axis=1)
        self._last_left_out = np.maximum(fitting - 1, 0).astype(np.int8)

    def _likely_cost(self, threats: list[_Threat]) -> float:
        likely_class = decibels(0.2 / self._weakest) / _CLASS_DB
        squares = max((np.count_nonzero(each.power_class > likely_class) for each in threats), default=0)
        return _SWEEP_COST * (squares > 0) + squares * self._tile.square**2
