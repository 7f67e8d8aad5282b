"""Search for an exclusion zone with which a link passes, on its grid and on the shifted one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.criteria.status import Status
from coordzones.engine.studies.m1469.estimates import Estimate, worst_status
from coordzones.engine.studies.m1469.squares import Squares
from coordzones.engine.studies.m1469.trials import Grids, Stream

_CONFIRMATIONS = 3
_GRID_ERRORS = 2
"""The zone leaves room for the error of its own grid, and for that of another on which it may be tested."""
_SURROUNDINGS = 4
"""A square is also ranked by the squares round it that are 2, 4, 8 and 16 times as wide."""


class Exclusion(NamedTuple):
    squares: Squares
    carriers: float
    """Silenced, as a mean over the day."""
    estimates: list[Estimate]
    """From a whole second run, with the squares excluded and random numbers that the search did not use."""
    shifted: list[Estimate]
    """The same on the shifted grid, if there is one."""

    @property
    def status(self) -> Status:
        return worst_status([*self.estimates, *self.shifted])


def find_exclusion(grids: Grids, squares: Squares, first: list[Estimate]) -> Exclusion:
    """Exclude squares, the worst first. The link must meet its objectives with no interference.

    The shifted grid takes no part in the ranking, so it shows fairly what is left outside the zone.
    """
    steps = grids.main.settings.steps * grids.main.settings.runs
    rank = _ranks(squares, _scores(grids, first), grids.main.traffic.activity())

    def would_pass(count: int, caution: float) -> bool:
        outside = grids.only(rank >= count)
        pilot = outside.with_grid_errors(outside.main.pilot(Stream.SEARCH))
        noise = caution * math.sqrt(1 / pilot[0].steps + 1 / steps)
        return all(
            each.unbiased + each.half_width(steps) + noise * each.deviation + _GRID_ERRORS * each.grid_error
            <= each.objective.percent
            for each in pilot
        )

    count, every = 0, int(rank.max()) + 1
    for attempt in range(_CONFIRMATIONS):
        too_few, count = count, every
        while count - too_few > 1 + count // 200:
            middle = min(max(math.isqrt(max(too_few, 1) * count), too_few + 1), count - 1)
            too_few, count = (too_few, middle) if would_pass(middle, 2 * 2.0**attempt) else (middle, count)
        outside, stream = grids.only(rank >= count), Stream.CONFIRMATION + 2 * attempt
        exclusion = Exclusion(
            squares.take(rank < count),
            float(grids.main.traffic.carriers()[rank < count].sum()),
            outside.with_grid_errors(outside.main.trial(stream).estimates),
            outside.shifted.until_decided(stream + 1) if outside.shifted else [],
        )
        if exclusion.status is Status.PASS:
            break
    return exclusion


def _scores(grids: Grids, first: list[Estimate]) -> Floats:
    """Return each point's harm, as a part of what fading leaves of the objectives that are not met."""
    parts = [
        harm / max(each.objective.percent - each.clear, 1e-12)
        for each, harm in zip(first, grids.main.harms)
        if each.status is not Status.PASS
    ]
    return np.sum(parts, axis=0)


def _ranks(squares: Squares, score: Floats, activity: Floats) -> Ints:
    """Return each point's turn to be excluded, by the harm per unit of area in its square and round it.

    In hills, a square whose point is hidden may hold places that are not. Its neighbours show that.
    """
    density, depths = np.zeros(len(score)), range(int(squares.depth.max()) + 1)
    members = {
        depth: np.unique(squares.keys(depth), return_inverse=True)[1]
        for depth in range(-_SURROUNDINGS, depths.stop)
    }
    for depth, member in members.items():
        wider = squares.depth - depth
        mean = np.bincount(member, score * (wider >= 0))[member] * 4.0**depth
        density += np.where((wider >= 0) & (wider <= _SURROUNDINGS), mean * 0.25**wider, 0)
    rank = np.argsort(np.lexsort((-density, activity == 0)))
    for depth in depths:  # A square takes with it every point that it holds, of any sub-area.
        member, own = members[depth], squares.depth == depth
        earliest = np.full(member.max() + 1, len(rank))
        np.minimum.at(earliest, member[own], rank[own])
        rank = np.where(squares.depth >= depth, np.minimum(rank, earliest[member]), rank)
    return np.unique(rank, return_inverse=True)[1]
