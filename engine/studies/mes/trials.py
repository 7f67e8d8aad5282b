"""Run the time steps for one link."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from typing import Callable, NamedTuple

from coordzones.engine.core.arrays import Floats
from coordzones.engine.studies.mes.hops import Hop
from coordzones.engine.studies.mes.sampling import Sampler, Traffic
from coordzones.engine.studies.mes.tally import NO_STEPS, Tally
from coordzones.engine.studies.mes.verdicts import Estimate, estimate, outage_percent
from coordzones.engine.studies.scene import Scene

_LEAST_PILOT_STEPS, _PILOT_SHARE = 20_000, 50


class Stream(IntEnum):
    """Of random numbers. The confirmations of a zone take the last, and those after it."""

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
    scene: Scene
    hop: Hop
    i_n_db: Floats

    def trial(
        self,
        traffic: Traffic,
        stream: int,
        steps: int,
        runs: int,
        on_run: Callable[[int], None] | None = None,
    ) -> Trial:
        request, hop = self.scene.request, self.hop
        sampler = Sampler(hop, self.i_n_db, traffic, request["AGGREGATION"] == "correlated", request.log)
        total, percents, means = NO_STEPS, [], []
        for run in range(runs):
            batches = sampler.batches((request["SEED"], int(stream), run), steps)
            tally = reduce(
                Tally.plus, self.scene.executor().map(Sampler.simulate, sampler, batches), NO_STEPS
            )
            total = total.plus(tally)
            percents.append([outage_percent(hop, goal.threshold_db, tally) for goal in hop.objectives])
            means.append(mean_i_n(tally))
            if on_run:
                on_run(run + 1)
        estimates = [estimate(hop, goal, total, sampler.emphasis) for goal in hop.objectives]
        return Trial(total, estimates, percents, means)

    def pilot(self, traffic: Traffic, stream: int) -> list[Estimate]:
        """From one short run."""
        steps = self.scene.request["STEPS"] * self.scene.request["RUNS"]
        return self.trial(traffic, stream, max(steps // _PILOT_SHARE, _LEAST_PILOT_STEPS), 1).estimates


def mean_i_n(tally: Tally) -> float:
    i_n, time = tally.distribution()
    return float((i_n * time).sum())
