"""M.1469's time steps for one receiver, with rare strong interference drawn often and weighted down.

Each grid point in each stretch of time has an "emphasis", scaled so that its sum E over a step's active
points has a mean of 1. A plain step is drawn as M.1469 says. In a forced step one point is made active, at
an hour and a percentage picked in proportion to probability × emphasis, and the rest are drawn plainly. A
state is then E times as likely as it really is. So each step has the weight 1/(PLAIN + (1 − PLAIN) E),
and weighted means are unbiased whatever the emphasis.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.interference.budget import power
from coordzones.engine.studies.mes import percentages
from coordzones.engine.studies.mes.emphasis import CLASSES, PLAIN, Emphasis, class_of
from coordzones.engine.studies.mes.hops import Hop
from coordzones.engine.studies.mes.hours import HOURS
from coordzones.engine.studies.mes.levels import pieces
from coordzones.engine.studies.mes.percentages import DURATIONS, EDGES, STRETCHES
from coordzones.engine.studies.mes.tally import Tally

_DRAWS_PER_TASK = 120_000


@dataclass(frozen=True)
class Traffic:
    rate: Floats
    """[sub-area, hour]: the mean number of carriers at each of its grid points."""
    area: Ints
    allowed: Bools
    """For each grid point, like `area`."""

    def activity(self) -> Floats:
        """The part of the day for which each point is active."""
        return np.minimum(self.rate, 1).mean(1)[self.area] * self.allowed

    def carriers(self) -> Floats:
        """At each point, as a mean over the day."""
        return self.rate.mean(1)[self.area] * self.allowed

    def carriers_by_hour(self) -> Floats:
        return (np.bincount(self.area, self.allowed, len(self.rate))[:, None] * self.rate).sum(0)


class Batch(NamedTuple):
    seed: tuple[int, ...]
    steps: int


class _Group(NamedTuple):
    """Points with about the same chance in their busy hours."""

    points: Ints
    chance: float
    """The greatest."""
    is_even: bool
    """Whether each has that very chance of one carrier, at every hour."""

    @staticmethod
    def of(points: Ints, least_rate: float, peak_rate: float) -> _Group:
        return _Group(points, min(float(peak_rate), 1.0), bool(least_rate == peak_rate <= 1))


class Sampler:
    """It travels to the workers."""

    def __init__(self, hop: Hop, i_n_db: Floats, traffic: Traffic, together: bool, log: RunLog) -> None:
        self._i_n_db, self._traffic, self._together = i_n_db, traffic, together
        peak, activity = traffic.rate.max(1)[traffic.area], traffic.activity()
        self._crowd_db = (10 * np.log10(np.maximum(np.ceil(peak), 1))).astype(np.float32)
        live = np.flatnonzero(activity)
        octave = np.frexp(np.minimum(peak[live], 1))[1]
        groups = (live[octave == value] for value in np.unique(octave))
        least = traffic.rate.min(1)[traffic.area]
        self._groups = [_Group.of(points, least[points].min(), peak[points].max()) for points in groups]
        self._hour_sums = np.cumsum(np.minimum(traffic.rate, 1), axis=1)

        def classes() -> Iterator[tuple[slice, Ints]]:
            for part in pieces(len(i_n_db)):
                log.check()
                yield part, class_of(i_n_db[part, :-1] + self._crowd_db[part, None])

        occupancy = np.zeros(CLASSES)
        for part, found in classes():
            occupancy += np.bincount(found.ravel(), (activity[part, None] * DURATIONS).ravel(), CLASSES)
        self.emphasis = Emphasis(hop, occupancy)
        self._stretch_sums = np.empty((len(i_n_db), STRETCHES), np.float32)
        totals = np.empty(len(i_n_db))
        for part, found in classes():
            sums = np.cumsum(self.emphasis.by_class[found] * DURATIONS, axis=1)
            totals[part] = sums[:, -1]
            self._stretch_sums[part] = sums / np.maximum(sums[:, -1:], 1e-300)
        self._point_sums = np.cumsum(activity * totals)

    def batches(self, seed: tuple[int, ...], steps: int) -> Iterator[Batch]:
        """They depend on the inputs alone, and never on who works them."""
        draws = sum(len(points) * chance for points, chance, _ in self._groups)
        size = max(int(_DRAWS_PER_TASK / (draws + 4)), 1)
        return (Batch((*seed, first), min(size, steps - first)) for first in range(0, steps, size))

    def simulate(self, batch: Batch) -> Tally:
        rng, steps = np.random.Generator(np.random.PCG64(batch.seed)), batch.steps
        hour = rng.integers(HOURS, size=steps)
        if not self._groups:
            return Tally.of(np.zeros(steps), np.ones(steps), hour, np.zeros(steps))
        forced = int(rng.binomial(steps, 1 - PLAIN))  # these steps come first
        chosen, hour[:forced], chosen_fraction = self._force(rng, forced)
        rate = self._traffic.rate[self._traffic.area[chosen], hour[:forced]]
        chosen_count = np.maximum(np.ceil(rate - rng.random(forced)), 1)

        step, point, count = self._active(rng, hour, np.append(chosen, np.full(steps - forced, -1)))
        if self._together:
            fraction = np.append(chosen_fraction, rng.random(steps - forced)).take(step)
        else:
            fraction = rng.random(len(step))
        step, point = np.append(step, np.arange(forced)), np.append(point, chosen)
        count = np.append(count, chosen_count.astype(np.float32))
        stretch, along = percentages.locate(np.append(fraction, chosen_fraction))

        at = point * (STRETCHES + 1) + stretch
        rarer_db, commoner_db = self._i_n_db.take(at), self._i_n_db.take(at + 1)
        i_n = np.bincount(step, count * power(rarer_db + along * (commoner_db - rarer_db)), steps)  # (3)
        emphasis = self.emphasis.by_class.take(class_of(rarer_db + self._crowd_db.take(point)))
        weight = 1 / (PLAIN + (1 - PLAIN) * np.bincount(step, emphasis, steps))
        return Tally.of(i_n, weight, hour[forced:], np.bincount(step, count, steps)[forced:])

    def _force(self, rng: Any, count: int) -> tuple[Ints, Ints, Floats]:
        """The point, the hour and the fraction of time of each forced station."""
        point = self._point_sums.searchsorted((1 - rng.random(count)) * self._point_sums[-1])
        hour = _pick(rng, self._hour_sums, self._traffic.area[point])
        stretch = _pick(rng, self._stretch_sums, point)
        return point, hour, EDGES[stretch] + rng.random(count) * DURATIONS[stretch]

    def _active(self, rng: Any, hour: Ints, taken: Ints) -> tuple[Ints, Ints, Floats]:
        """The step, the point and the carriers of each active point, other than the one taken in its step.

        A group's points are drawn at its greatest chance, and then thinned to their own.
        """
        found, traffic = [], self._traffic
        for points, chance, is_even in self._groups:
            trial = _successes(rng, len(hour) * len(points), chance)
            step = trial // len(points)
            point = points.take(trial - step * len(points))
            count, active = np.ones(len(step), np.float32), point != taken.take(step)
            if not is_even:
                rate = traffic.rate.take(traffic.area.take(point) * HOURS + hour.take(step))
                count = np.ceil(rate - chance * rng.random(len(step))).astype(np.float32)
                active &= count > 0
            found.append((step[active], point[active], count[active]))
        step, point, count = map(np.concatenate, zip(*found))
        return step, point, count


def _successes(rng: Any, trials: int, chance: float) -> Ints:
    """Which of many independent trials succeed. Only the gaps between them are drawn."""
    if chance >= 1:
        return np.arange(trials)
    found, last, scale = [], -1, -1 / math.log1p(-max(chance, 1e-300))
    while last < trials:
        expected = (trials - last) * chance
        gaps = np.minimum(rng.standard_exponential(int(expected + 4 * expected**0.5) + 1) * scale, trials)
        found.append(last + np.cumsum(gaps.astype(np.int64) + 1))
        last = int(found[-1][-1])
    places = np.concatenate(found)
    return places[: places.searchsorted(trials)]


def _pick(rng: Any, sums: Floats, row: Ints) -> Ints:
    """A column for each row, from running sums of the columns' chances, by bisection."""
    width = sums.shape[1]
    low, high = row * width, row * width + width - 1
    target = (1 - rng.random(len(row))) * sums.take(high)
    for _ in range(width.bit_length()):
        middle = (low + high) >> 1
        beyond = sums.take(middle) < target
        low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
    return low - row * width
