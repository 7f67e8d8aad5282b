"""Run the time steps for one link, and search for its exclusion zone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import reduce
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import Executor
from coordzones.engine.criteria.status import Status
from coordzones.engine.interference.montecarlo.estimates import (
    Estimate,
    estimate,
    outage_percent,
    worst_status,
)
from coordzones.engine.interference.montecarlo.hops import Hop
from coordzones.engine.interference.montecarlo.layout import Traffic
from coordzones.engine.interference.montecarlo.levels import harm_by_point
from coordzones.engine.interference.montecarlo.sampling import Sampler, Tally

_LEAST_PILOT_STEPS, _PILOT_SHARE = 20_000, 50
_CONFIRMATIONS = 3


@dataclass(frozen=True)
class TrialSettings:
    steps: int
    """In each run."""
    runs: int
    seed: int
    correlated: bool
    """Whether all interference paths are at the same percentage of time in a step."""


class Stream(IntEnum):
    """A stream of random numbers. The confirmations of a zone take the last, and those after it."""

    FIRST = 0
    SEARCH = 1
    SHIFTED = 2
    CONFIRMATION = 3


class Trial(NamedTuple):
    tally: Tally
    """Of all runs together, as are the estimates."""
    estimates: list[Estimate]
    run_percents: list[list[float]]
    """[run, objective]"""
    run_mean_i_n: list[float]


@dataclass(frozen=True)
class Simulator:
    hop: Hop
    i_n_db: Floats
    settings: TrialSettings
    executor: Executor

    def trial(self, traffic: Traffic, stream: int, on_run: Callable[[int], None] | None = None) -> Trial:
        hop, settings = self.hop, self.settings
        sampler = Sampler(hop, self.i_n_db, traffic, settings.correlated)
        total, percents, means = Tally.empty(), [], []
        for run in range(settings.runs):
            batches = sampler.batches((settings.seed, int(stream), run), settings.steps)
            tally = reduce(Tally.plus, self.executor.map(Sampler.simulate, sampler, batches))
            total = total.plus(tally)
            percents.append([outage_percent(hop, goal.threshold_db, tally) for goal in hop.objectives])
            means.append(tally.mean_i_n())
            if on_run:
                on_run(run + 1)
        estimates = [estimate(hop, goal, total, sampler.importance) for goal in hop.objectives]
        return Trial(total, estimates, percents, means)

    def pilot(self, traffic: Traffic, stream: int) -> list[Estimate]:
        """Return the estimates of one short run."""
        steps = max(self.settings.steps * self.settings.runs // _PILOT_SHARE, _LEAST_PILOT_STEPS)
        return (
            replace(self, settings=replace(self.settings, steps=steps, runs=1))
            .trial(traffic, stream)
            .estimates
        )


class Exclusion(NamedTuple):
    cells: Ints
    carriers: float
    """Silenced, as a mean over the day."""
    estimates: list[Estimate]
    """From a whole second run, with the cells excluded and random numbers that the search did not use."""


def find_exclusion(simulator: Simulator, traffic: Traffic, cell: Ints, first: list[Estimate]) -> Exclusion:
    """Exclude the fewest cells, the worst first. The link must meet its objectives with no interference."""
    steps, runs = simulator.settings.steps, simulator.settings.runs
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
        estimates = simulator.trial(without(count), Stream.CONFIRMATION + attempt).estimates
        if worst_status(estimates) is Status.PASS:
            break
    return Exclusion(cells[order[:count]], float(traffic.carriers()[rank < count].sum()), estimates)


def _scores(simulator: Simulator, traffic: Traffic, first: list[Estimate]) -> Floats:
    """Return each point's harm, as a part of what fading leaves of the objectives that are not met."""
    parts = [
        harm_by_point(simulator.hop, simulator.i_n_db, traffic, each.objective.threshold_db)
        / max(each.objective.percent - each.clear, 1e-12)
        for each in first
        if each.status is not Status.PASS
    ]
    return np.sum(parts, axis=0)
