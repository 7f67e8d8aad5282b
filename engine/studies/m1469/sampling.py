"""M.1469's time steps for one receiver, with rare strong interference drawn often and weighted down.

Each grid point in each stretch of time has an "emphasis", scaled so that its sum E over a step's active
points has a mean of 1. A plain step is drawn as M.1469 says. In a forced step one point is made active, at
an hour and a percentage picked in proportion to probability × emphasis, and the rest are drawn plainly. A
state is then E times as likely as it really is. So each step has the weight 1/(PLAIN + (1 − PLAIN) E),
and weighted means are unbiased whatever the emphasis.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.units import decibels, power
from coordzones.engine.studies.m1469.areas import HOURS
from coordzones.engine.studies.m1469.hops import Hop
from coordzones.engine.studies.m1469.levels import (
    DURATIONS,
    EDGES,
    GREATEST_DB,
    LEAST_DB,
    STRETCHES,
    locate,
    pieces,
)
from coordzones.engine.studies.m1469.traffic import Traffic

BIN_DB = 0.01
BIN_I_N_DB = -100 + BIN_DB * (np.arange(35_000) + 0.5)
BIN_I_N = np.append(0.0, power(BIN_I_N_DB[1:]))
"""At each bin's centre, as a ratio. The first bin stands for no interference."""
PLAIN = 0.5
"""The part of the steps that are drawn with no emphasis."""
CLASSES = GREATEST_DB - LEAST_DB + 62  # room for a million carriers at one point
_TOP_I_N = power(LEAST_DB + 1.0 + np.arange(CLASSES))
_RAREST = 1e-10
_DRAWS_PER_TASK = 120_000


def _sums(group: Ints, values: Floats, groups: int) -> Floats:
    """Return the sum of the values in each group."""
    return np.bincount(group, values, groups).astype(float, copy=False)


class Tally(NamedTuple):
    """All that is kept of the time steps. Its size does not depend on their number."""

    steps: int
    weights: Floats
    """Their sum in each bin of I/N."""
    squares: Floats
    plain_steps: Floats
    """In each hour."""
    carriers: Floats
    """In each hour, summed over its plain steps."""

    @staticmethod
    def of(i_n: Floats, weight: Floats, plain_hour: Ints, plain_carriers: Floats) -> Tally:
        bins = len(BIN_I_N)
        place = np.clip(np.rint((decibels(i_n) - BIN_I_N_DB[0]) / BIN_DB), 0, bins - 1).astype(np.intp)
        return Tally(
            len(i_n),
            _sums(place, weight, bins),
            _sums(place, weight**2, bins),
            np.bincount(plain_hour, minlength=HOURS).astype(float),
            _sums(plain_hour, plain_carriers, HOURS),
        )

    @staticmethod
    def empty() -> Tally:
        return Tally.of(np.zeros(0), np.zeros(0), np.zeros(0, int), np.zeros(0))

    def plus(self, other: Tally) -> Tally:
        return Tally._make(map(operator.add, self, other))

    def distribution(self) -> tuple[Floats, Floats]:
        """Return each I/N that occurred, as a ratio, and the fraction of time that it lasts."""
        seen = np.flatnonzero(self.weights)
        return BIN_I_N[seen], self.weights[seen] / self.weights.sum()

    def mean_i_n(self) -> float:
        i_n, time = self.distribution()
        return float((i_n * time).sum())


def _class_of(i_n_db: Floats) -> Ints:
    """Return the class of each level. Classes are 1 dB wide."""
    return (i_n_db - LEAST_DB).astype(np.intp)


class ImportanceSampling:
    """The emphasis that the forced steps give each class of I/N: a blend of aims, each with a mean of 1.

    They are: every decade of rarity alike, for the distributions; the power, for the mean; and for each
    objective, the outage that the level adds, and the power up to the fade margin.
    """

    def __init__(self, hop: Hop, occupancy: Floats) -> None:
        """`occupancy` is the mean number of active points in each class."""
        self._hop, self._is_silent = hop, not occupancy.any()
        margins = [max(float(power(hop.c_n_db - goal.threshold_db)), 1.0) for goal in hop.objectives]
        each = 2 / max(len(margins), 1)
        caps = [(1.0, np.inf), *((each, margin) for margin in margins)]
        aims = [
            *((share, np.minimum(_TOP_I_N, cap)) for share, cap in caps),
            (2.0, 1 / np.maximum(np.cumsum(occupancy[::-1])[::-1], _RAREST)),
            *((each / 2, hop.added_percent(goal.threshold_db, _TOP_I_N)) for goal in hop.objectives),
        ]
        means = [float((occupancy * aim).sum()) for _, aim in aims]
        shares = [share if mean > 1e-100 else 0.0 for (share, _), mean in zip(aims, means)]
        scales = [share / sum(shares) / mean if share else 0.0 for share, mean in zip(shares, means)]
        self.by_class = np.sum([scale * aim for scale, (_, aim) in zip(scales, aims)], axis=0)
        self._capped = [(scale, cap) for scale, (_, cap) in zip(scales, caps)]

    def greatest_term(self, threshold_db: float) -> float:
        """Return the most, in per cent, that any step's weight × added outage can be, however rare it is.

        Capped powers add up to at least the capped sum, so a step's total I/N bounds its weight.
        """
        if self._is_silent:
            return 0.0
        least_i_n = BIN_I_N * power(-BIN_DB)
        least = np.sum([scale * np.minimum(least_i_n, cap) for scale, cap in self._capped], axis=0)
        return float((self._hop.added_percent(threshold_db, BIN_I_N) / (PLAIN + (1 - PLAIN) * least)).max())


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
    """Draws the time steps of one link. It can be pickled, and so sent to workers."""

    def __init__(self, hop: Hop, i_n_db: Floats, traffic: Traffic, correlated: bool) -> None:
        self._i_n_db, self._traffic, self._correlated = i_n_db, traffic, correlated
        peak, activity = traffic.rate.max(1)[traffic.kind], traffic.activity()
        self._crowd_db = (10 * np.log10(np.maximum(np.ceil(peak), 1))).astype(np.float32)
        live = np.flatnonzero(activity)
        octave = np.frexp(np.minimum(peak[live], 1))[1]
        groups = (live[octave == value] for value in np.unique(octave))
        least = traffic.rate.min(1)[traffic.kind]
        self._groups = [_Group.of(points, least[points].min(), peak[points].max()) for points in groups]
        self._hour_sums = np.cumsum(np.minimum(traffic.rate, 1), axis=1)

        def classes() -> Iterator[tuple[slice, Ints]]:
            for part in pieces(len(i_n_db)):
                checkpoint()
                yield part, _class_of(i_n_db[part, :-1] + self._crowd_db[part, None])

        occupancy = np.zeros(CLASSES)
        for part, found in classes():
            occupancy += np.bincount(found.ravel(), (activity[part, None] * DURATIONS).ravel(), CLASSES)
        self.importance = ImportanceSampling(hop, occupancy)
        self._stretch_sums = np.empty((len(i_n_db), STRETCHES), np.float32)
        totals = np.empty(len(i_n_db))
        for part, found in classes():
            sums = np.cumsum(self.importance.by_class[found] * DURATIONS, axis=1)
            totals[part] = sums[:, -1]
            self._stretch_sums[part] = sums / np.maximum(sums[:, -1:], 1e-300)
        self._point_sums = np.cumsum(activity * totals)

    def batches(self, seed: tuple[int, ...], steps: int) -> Iterator[Batch]:
        """Split a run into batches, which depend on the inputs alone, and never on who works them."""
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
        rate = self._traffic.rate[self._traffic.kind[chosen], hour[:forced]]
        chosen_count = np.maximum(np.ceil(rate - rng.random(forced)), 1)

        step, point, count = self._active(rng, hour, np.append(chosen, np.full(steps - forced, -1)))
        if self._correlated:
            fraction = np.append(chosen_fraction, rng.random(steps - forced)).take(step)
        else:
            fraction = rng.random(len(step))
        step, point = np.append(step, np.arange(forced)), np.append(point, chosen)
        count = np.append(count, chosen_count.astype(np.float32))
        stretch, along = locate(np.append(fraction, chosen_fraction))

        at = point * (STRETCHES + 1) + stretch
        rarer_db, commoner_db = self._i_n_db.take(at), self._i_n_db.take(at + 1)
        i_n = _sums(step, count * power(rarer_db + along * (commoner_db - rarer_db)), steps)  # (3)
        emphasis = self.importance.by_class.take(_class_of(rarer_db + self._crowd_db.take(point)))
        weight = 1 / (PLAIN + (1 - PLAIN) * _sums(step, emphasis, steps))
        return Tally.of(i_n, weight, hour[forced:], _sums(step, count, steps)[forced:])

    def _force(self, rng: np.random.Generator, count: int) -> tuple[Ints, Ints, Floats]:
        """Return the point, the hour and the fraction of time of each forced station."""
        point = self._point_sums.searchsorted((1 - rng.random(count)) * self._point_sums[-1])
        hour = _pick(rng, self._hour_sums, self._traffic.kind[point])
        stretch = _pick(rng, self._stretch_sums, point)
        return point, hour, EDGES[stretch] + rng.random(count) * DURATIONS[stretch]

    def _active(self, rng: np.random.Generator, hour: Ints, taken: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the step, the point and the carriers of each active point but the one forced in its step.

        A group's points are drawn at its greatest chance, and then thinned to their own.
        """
        found, traffic = [], self._traffic
        for points, chance, is_even in self._groups:
            trial = _successes(rng, len(hour) * len(points), chance)
            step = trial // len(points)
            point = points.take(trial - step * len(points))
            count, active = np.ones(len(step), np.float32), point != taken.take(step)
            if not is_even:
                rate = traffic.rate.take(traffic.kind.take(point) * HOURS + hour.take(step))
                count = np.ceil(rate - chance * rng.random(len(step))).astype(np.float32)
                active &= count > 0
            found.append((step[active], point[active], count[active]))
        step, point, count = map(np.concatenate, zip(*found))
        return step, point, count


def _successes(rng: np.random.Generator, trials: int, chance: float) -> Ints:
    """Return which of many independent trials succeed. Only the gaps between them are drawn."""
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


def _pick(rng: np.random.Generator, sums: Floats, row: Ints) -> Ints:
    """Draw a column for each row, from running sums of the columns' chances, by bisection."""
    width = sums.shape[1]
    low, high = row * width, row * width + width - 1
    target = (1 - rng.random(len(row))) * sums.take(high)
    for _ in range(width.bit_length()):
        middle = (low + high) >> 1
        beyond = sums.take(middle) < target
        low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
    return low - row * width
