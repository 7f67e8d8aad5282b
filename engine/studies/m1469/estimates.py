"""The outage against an objective, with an interval that holds however heavy the interference's tail is.

The interval is the empirical Bernstein bound of Maurer and Pontil (2009). It needs only that the steps are
independent and that their terms have a known greatest value, which `ImportanceSampling` gives.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from coordzones.engine.criteria.status import Status
from coordzones.engine.studies.m1469.hops import Hop
from coordzones.engine.studies.m1469.objectives import Objective
from coordzones.engine.studies.m1469.sampling import BIN_I_N, ImportanceSampling, Tally

CONFIDENCE_PERCENT = 95
_LOG_TERM = math.log(4 / (1 - CONFIDENCE_PERCENT / 100))


@dataclass(frozen=True)
class Estimate:
    """All but `steps` are percentages of time."""

    objective: Objective
    steps: int
    clear: float
    """The outage from fading alone, which is exact."""
    percent: float
    """With the weights scaled to a sum of 1, as in the distributions."""
    unbiased: float
    deviation: float
    """Of one step's term."""
    greatest_term: float
    grid_error: float = 0.0
    """By how much a finer grid may raise the outage. It is infinite if the grid does not resolve the beam."""
    may_pass: bool = True
    """False if the wanted carrier is known to be overstated."""

    def half_width(self, steps: int) -> float:
        spread = self.deviation * math.sqrt(2 * _LOG_TERM / steps)
        return spread + 7 * self.greatest_term * _LOG_TERM / (3 * (steps - 1))

    @property
    def low(self) -> float:
        return min(max(self.unbiased - self.half_width(self.steps), self.clear), self.percent)

    @property
    def high(self) -> float:
        return max(min(self.unbiased + self.half_width(self.steps), 100.0), self.percent)

    @property
    def status(self) -> Status:
        if math.isinf(self.grid_error) and not self.fails_alone:
            return Status.UNDECIDED
        high = self.high + self.grid_error if self.may_pass else math.inf
        return Status.of_interval(self.low, high, self.objective.percent)

    @property
    def hangs_on_grid(self) -> bool:
        """Whether it is the grid's error that leaves the verdict open, so that more steps would not help."""
        reaches = self.percent <= self.objective.percent < self.percent + self.grid_error
        return self.status is Status.UNDECIDED and (reaches or math.isinf(self.grid_error))

    @property
    def needs_steps(self) -> bool:
        can_settle = self.may_pass or self.percent > self.objective.percent
        return self.status is Status.UNDECIDED and can_settle and not self.hangs_on_grid

    @property
    def fails_alone(self) -> bool:
        return self.clear > self.objective.percent

    def steps_needed(self) -> float:
        """Return the steps that make the interval half as wide as the distance to the objective."""
        over = self.percent - self.objective.percent
        gap = max((over if over > 0 else -over - self.grid_error) / 2, 1e-9 * self.objective.percent)
        a, b = self.deviation * math.sqrt(2 * _LOG_TERM), 7 * self.greatest_term * _LOG_TERM / 3
        return max(((a + math.sqrt(a * a + 4 * b * gap)) / (2 * gap)) ** 2, 2 * self.steps)


def outage_percent(hop: Hop, threshold_db: float, tally: Tally) -> float:
    """Return P.530's distribution of fading, averaged over the simulated interference."""
    i_n, time = tally.distribution()
    added = (time * hop.added_percent(threshold_db, i_n)).sum()
    return min(float(hop.outage_percent(threshold_db) + added), 100.0)


def estimate(hop: Hop, objective: Objective, tally: Tally, importance: ImportanceSampling) -> Estimate:
    threshold_db, steps, seen = objective.threshold_db, tally.steps, np.flatnonzero(tally.weights)
    clear, added = float(hop.outage_percent(threshold_db)), hop.added_percent(threshold_db, BIN_I_N[seen])
    mean = float((tally.weights[seen] * added).sum()) / steps
    variance = max(float((tally.squares[seen] * added**2).sum()) - steps * mean**2, 0) / (steps - 1)
    percent, greatest = outage_percent(hop, threshold_db, tally), importance.greatest_term(threshold_db)
    return Estimate(objective, steps, clear, percent, clear + mean, math.sqrt(variance), greatest)


def tightest(estimates: Iterable[Estimate]) -> Estimate | None:
    """Return the one whose outage is the greatest part of what is allowed."""
    return max(estimates, key=lambda each: each.percent / each.objective.percent, default=None)


def worst_status(estimates: Iterable[Estimate]) -> Status:
    return Status.worst(each.status for each in estimates)
