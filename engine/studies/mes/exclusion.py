"""The fewest cells from which stations must be kept for a failing link to meet its objectives."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.studies.mes.harm import harm_by_point
from coordzones.engine.studies.mes.sampling import Traffic
from coordzones.engine.studies.mes.trials import Simulator, Stream
from coordzones.engine.studies.mes.verdicts import PASS, Estimate, worst

_CONFIRMATIONS = 3


class Exclusion(NamedTuple):
    cells: Ints
    carriers: float
    """Silenced, as a mean over the day."""
    estimates: list[Estimate]
    """From a whole second run, with the cells excluded and random numbers that the search did not use."""


def find_exclusion(simulator: Simulator, traffic: Traffic, cell: Ints, first: list[Estimate]) -> Exclusion:
    """Cells are excluded in order of their harm. The link must meet its objectives with no interference."""
    steps, runs = simulator.scene.request["STEPS"], simulator.scene.request["RUNS"]
    cells, member = np.unique(cell, return_inverse=True)
    score = np.bincount(member, _scores(simulator, traffic, first))
    order = np.lexsort((-np.bincount(member, traffic.activity()), -score))
    rank = np.argsort(order)[member]

    def without(count: int) -> Traffic:
        return replace(traffic, allowed=traffic.allowed & (rank >= count))

    def would_pass(count: int, caution: float) -> bool:
        pilot = simulator.pilot(without(count), Stream.SEARCH)
        noise = caution * math.sqrt(1 / pilot[0].steps + 1 / (steps * runs))
        return all(
            each.unbiased + each.half_width(steps * runs) + noise * each.deviation <= each.objective.percent
            for each in pilot
        )

    count, every = 0, int(rank[traffic.activity() > 0].max()) + 1
    for attempt in range(_CONFIRMATIONS):
        too_few, count = count, every
        while count - too_few > 1:
            middle = min(max(math.isqrt(max(too_few, 1) * count), too_few + 1), count - 1)
            too_few, count = (too_few, middle) if would_pass(middle, 2 * 2.0**attempt) else (middle, count)
        estimates = simulator.trial(without(count), Stream.CONFIRMATION + attempt, steps, runs).estimates
        if worst(estimates) == PASS:
            break
    return Exclusion(cells[order[:count]], float(traffic.carriers()[rank < count].sum()), estimates)


def _scores(simulator: Simulator, traffic: Traffic, first: list[Estimate]) -> Floats:
    """Each point's harm, as a part of the room that fading leaves in the objectives that are not met."""
    return sum(
        harm_by_point(simulator, traffic, each.objective.threshold_db)
        / max(each.objective.percent - each.clear, 1e-12)
        for each in first
        if each.verdict != PASS
    )
