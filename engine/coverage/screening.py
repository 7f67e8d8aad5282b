"""Choose, for each site, the squares of a tile that must be swept, so that what is left out stays small.

Powers here are relative to the allowance: the most that may be left out of a sum.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import OMITTED_SHARE
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import decibels, power
from coordzones.engine.coverage.estimates import Estimate, Pair, estimate_site
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.spectrum import Windows
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.sweep.coarse_sweep import Squares
from coordzones.engine.sweep.wedges import Tile

_CLASS_DB = 1.5
_CLASSES = 56
_TABLE_VALUES = 30_000_000
_LEAST_DB, _GREATEST_DB = -300.0, 300.0  # float32 holds their powers
_ESTIMATE_COST, _SCOUTING_COST, _SWEEP_COST = 13_000, 1.3, 20_000
"""Estimating a site, scouting a square, and starting a site's sweep, each in the time to sweep one cell."""


def describe_screening(below_db: float | None, log: RunLog) -> None:
    if below_db is None:
        return
    log.caveat(
        "screened",
        f"With SCREENING, work was saved on interference that is estimated to be {below_db:g} dB or more "
        "below the criterion, or under 0.05 dB of the sum. Lower values are only approximate.",
    )


class Estimator:
    """Estimates, on the workers, what sites can bring to the squares of one tile."""

    def __init__(self, sweep: GridSweep, tile: Tile) -> None:
        self._executor = sweep.executor
        self._shared = sweep.propagation, Squares(tile, sweep.propagation.terrain), sweep.height_m

    def of_sites(self, sites: Iterable[list[Pair]]) -> Iterator[Estimate]:
        return self._executor.map(_estimate, self._shared, sites)


def _estimate(shared: tuple[Propagation, Squares, float], pairs: list[Pair]) -> Estimate:
    return estimate_site(*shared, pairs)


class _Threat(NamedTuple):
    """The squares in which one source may matter, and its class of power there in one group of windows."""

    group: int
    squares: Ints
    power_class: Ints


class Screen:
    """Adds up, in each square and by classes of power, what every source could bring.

    The weakest classes are then left out, as many as fit into the allowance together.
    """

    def __init__(self, tile: Tile, probe: Receiver, windows: Windows, below_db: float) -> None:
        self._tile, self._probe = tile, probe
        self._allowance_dbw = (probe.limits_dbw - below_db).astype(np.float32)
        groups = max(_TABLE_VALUES // (_CLASSES * tile.square_count), 1)
        groups_of_windows = windows.split(math.ceil(len(windows.share) / groups))
        self._share = np.array([group.greatest_share() for group in groups_of_windows], np.float32)
        # Class 0 is so weak that all sources together could use only half of the allowance.
        self._weakest = 0.5 / np.count_nonzero(self._share, axis=1).max()
        self._sums = np.zeros((len(self._share), _CLASSES, tile.square_count), np.float32)
        self._last_left_out = np.zeros((len(self._share), tile.square_count), np.int8)
        self._threats: list[list[_Threat]] = []

    def estimate(
        self, sweep: GridSweep, sources: list[Transmitter], sites: list[Ints], bounds_dbw: Floats
    ) -> Iterator[float]:
        """Estimate every site, and yield the part of all the work that is then done.

        `bounds_dbw` [point, source] holds for the whole tile. Sites that are weak by it cost nothing more.
        """
        bounds = self._relative(bounds_dbw)
        is_near = [(bounds[members] * self._share[:, members] > self._weakest).any() for members in sites]
        near = [members for members, counts in zip(sites, is_near) if counts]
        pairs = ([self._pair(sources[i], i) for i in members] for members in near)
        estimates, done = Estimator(sweep, self._tile).of_sites(pairs), 0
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
            estimating_cost += _ESTIMATE_COST + _SCOUTING_COST * estimate.scouted
            sweeping_cost += self._likely_cost(self._threats[-1])
            yield done / len(near) * estimating_cost / (estimating_cost + sweeping_cost)
        np.cumsum(self._sums, axis=1, out=self._sums)
        self._choose(np.ones(self._tile.square_count, np.float32))

    def squares_of(self, site: int) -> Ints:
        """Return the squares that a site must be swept to. Ask once for each."""
        threats, self._threats[site] = self._threats[site], []
        needed = [
            each.squares[each.power_class > self._last_left_out[each.group, each.squares]] for each in threats
        ]
        return np.unique(np.concatenate([np.zeros(0, np.int32), *needed]))

    def allow_for(self, level_dbw: Floats) -> None:
        """Leave more out where the sums [point, cell] so far are strong in every cell of a square."""
        least_db = self._tile.least_in_squares((level_dbw - self._allowance_dbw[:, None]).min(0))
        self._choose(np.maximum(OMITTED_SHARE * power(np.minimum(least_db, _GREATEST_DB)), 1))

    def left_out_dbw(self) -> Floats:
        """Return the most [point, cell] that was left out of any window."""
        left_out = np.take_along_axis(self._sums, self._last_left_out[:, None].astype(np.intp), 1).max((0, 1))
        return self._tile.to_cells(np.maximum(decibels(left_out), _LEAST_DB)) + self._allowance_dbw[:, None]

    def _pair(self, source: Transmitter, index: int) -> Pair:
        weakest_db = decibels(self._weakest / self._share[:, index].max())
        return Pair(source, self._probe, True, self._allowance_dbw + weakest_db)

    def _relative(self, level_dbw: Floats) -> Floats:
        """Return levels [point, ...] as powers, at the point where they are greatest."""
        return power(np.clip((level_dbw - self._allowance_dbw[:, None]).max(0), _LEAST_DB, _GREATEST_DB))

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

    def _choose(self, allowance: Floats) -> None:
        fitting = np.count_nonzero(self._sums[:, :-1] <= allowance, axis=1)
        self._last_left_out = np.maximum(fitting - 1, 0).astype(np.int8)

    def _likely_cost(self, threats: list[_Threat]) -> float:
        likely_class = decibels(0.2 / self._weakest) / _CLASS_DB
        squares = max((np.count_nonzero(each.power_class > likely_class) for each in threats), default=0)
        return _SWEEP_COST * (squares > 0) + squares * self._tile.square**2
