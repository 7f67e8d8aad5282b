"""Run the time steps for one link, on its grid and on the shifted one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import reduce
from typing import Callable, NamedTuple

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.execution import Executor
from coordzones.engine.criteria.status import Status
from coordzones.engine.studies.m1469.estimates import (
    Estimate,
    estimate,
    outage_percent,
    worst_status,
)
from coordzones.engine.studies.m1469.hops import Hop
from coordzones.engine.studies.m1469.sampling import Sampler, Tally
from coordzones.engine.studies.m1469.traffic import Traffic

_LEAST_PILOT_STEPS, _PILOT_SHARE = 20_000, 50
_SLIGHT_SHARE = 0.01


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
    traffic: Traffic
    harms: list[Floats]
    """For each objective, the outage that each point adds by itself."""
    settings: TrialSettings
    executor: Executor

    def only(self, points: Bools) -> Simulator:
        """Return it with all other points silenced."""
        traffic = replace(self.traffic, allowed=self.traffic.allowed & points)
        return replace(self, traffic=traffic, harms=[harm * points for harm in self.harms])

    def trial(self, stream: int, on_run: Callable[[int], None] | None = None) -> Trial:
        hop, settings = self.hop, self.settings
        sampler = Sampler(hop, self.i_n_db, self.traffic, settings.correlated)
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

    def pilot(self, stream: int) -> list[Estimate]:
        """Return the estimates of one short run."""
        steps = max(self.settings.steps * self.settings.runs // _PILOT_SHARE, _LEAST_PILOT_STEPS)
        return replace(self, settings=replace(self.settings, steps=steps, runs=1)).trial(stream).estimates

    def until_decided(self, stream: int) -> list[Estimate]:
        """Return the estimates of one short run, or of a whole trial if that leaves the verdict open."""
        pilot = self.pilot(stream)
        return self.trial(stream).estimates if worst_status(pilot) is Status.UNDECIDED else pilot


class Grids(NamedTuple):
    """One link's simulators. Both have the same squares, with the stations at different places in them."""

    main: Simulator
    shifted: Simulator | None

    def only(self, points: Bools) -> Grids:
        return Grids(self.main.only(points), self.shifted.only(points) if self.shifted else None)

    def with_grid_errors(self, estimates: list[Estimate]) -> list[Estimate]:
        """Return the main grid's estimates, with the rise that a finer grid may bring.

        That is what the shifted grid adds, and two standard deviations from the differences in each square.
        """
        if not self.shifted:
            return estimates
        found = []
        for each, harm, other in zip(estimates, self.main.harms, self.shifted.harms):
            change, total = other - harm, float(harm.sum())
            error = max(float(change.sum()), 0) + 2 * math.sqrt(float((change**2).sum()) / 2)
            if total > _SLIGHT_SHARE * each.objective.percent:  # Stations together add more, or less.
                error *= (each.percent - each.clear) / total
            found.append(replace(each, grid_error=error))
        return found
