"""The level that is exceeded when the gain and the loss both vary in time, independently of each other.

A level is linear in dB against the logarithm of the percentage between its points. It keeps its first
value at all commoner percentages, and its last at all rarer ones.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coordzones.engine.core.arrays import Floats

_LOSS_PERCENTS = (50, 44, 33, 20, 13, 8, 5, 3, 1.8, 1, 0.5, 0.25, 0.12, 0.05, 0.02, 0.008, 0.003, 0.001)
_RAREST_PART = 1 / 30
"""Of a percentage: gains that are rarer than this form one class."""
_LEAST_STEP_DB = 0.004
_TOLERANCE_DB = 0.02
_MOST_ROUNDS = 40
_PATHS_AT_ONCE = 4096


def loss_percents(percents: Sequence[float]) -> Floats:
    """Return the falling percentages at which the loss is needed, to find the levels at `percents`."""
    least = min(percents)
    rarer = [least * part for part in (1, 0.2, 0.02) if least * part < 0.9 * _LOSS_PERCENTS[-1]]
    return np.array([*_LOSS_PERCENTS, *rarer], float)


def gain_percents(percent: float) -> Floats:
    """Return the percentages, rising from 0 to 100, at which the gain is needed for the level at one."""
    rarer = percent * _RAREST_PART ** np.array([1, 0.6, 0.35, 0.15])
    count = round(9 + 3 * np.log10(100 / percent))
    commoner = 100 * (percent / 100) ** (np.linspace(1, 0, count) ** 1.2)
    return np.concatenate([[0.0], rarer, commoner])


def convolved_db(levels_db: Floats, at_percents: Floats, gains_db: Floats, percent: float) -> Floats:
    """Return what the sum of a level and a gain exceeds for a percentage of time, on each path.

    `levels_db` is [at_percents, path], and `gains_db` is [gain_percents(percent), path].
    """
    result = np.empty(levels_db.shape[1], levels_db.dtype)
    shares = np.diff(gain_percents(percent)).astype(np.float32)[:, None] / 100
    for first in range(0, len(result), _PATHS_AT_ONCE):
        some = slice(first, first + _PATHS_AT_ONCE)
        median_db = levels_db[0, some]
        rises = _Rises((levels_db[:, some] - median_db).astype(np.float32), at_percents)
        result[some] = median_db + _solve(rises, gains_db[:, some].astype(np.float32), shares, percent)
    return result


def mixed_db(levels_db: Floats, at_percents: Floats, shares: Floats, percents: Sequence[float]) -> Floats:
    """Return the level that is exceeded for each percentage, if each curve holds for a share of the time.

    `levels_db` is [at_percents, curve], and the shares add up to 1.
    """
    median_db = levels_db[0].astype(np.float32)
    rises = _Rises(levels_db.astype(np.float32) - median_db, at_percents)
    found_db = []
    for percent in percents:
        own_db = median_db + rises.at(percent)
        low_db, high_db = float(own_db.min()), float(own_db.max())
        curves = np.arange(len(shares))
        while high_db - low_db > _TOLERANCE_DB / 2:
            middle_db = (low_db + high_db) / 2
            above, _ = rises.above((middle_db - median_db[curves])[None], curves)
            if (above[0] * shares[curves]).sum() > percent:
                low_db, curves = middle_db, curves[above[0] > 0]
            else:
                high_db = middle_db
        found_db.append(high_db)
    return np.array(found_db)


class _Rises:
    """For each path, the time for which its level is more than some dB above its first value."""

    def __init__(self, rise_db: Floats, percents: Floats) -> None:
        for commoner, rarer in zip(rise_db, rise_db[1:]):
            np.maximum(rarer, commoner + _LEAST_STEP_DB / 4, out=rarer)
        self._rise_db, self._percents = rise_db, percents
        edges = percents.astype(np.float32)[:, None]
        self._edges = edges.ravel()
        # Between two points, the time falls by a factor of e in `_scale_db`.
        self._scale_db = np.diff(rise_db, axis=0) / np.log(edges[:-1] / edges[1:])
        areas = self._scale_db * (edges[:-1] - edges[1:])
        for rarer, commoner in zip(areas[::-1], areas[-2::-1]):
            commoner += rarer
        self._offset = areas - self._scale_db * edges[:-1]

    def at(self, percent: float) -> Floats:
        """Return the rise that is exceeded for a percentage of time."""
        position = np.interp(-np.log(percent), -np.log(self._percents), range(len(self._percents)))
        before = min(int(position), len(self._percents) - 2)
        part = float(position - before)
        return self._rise_db[before] * (1 - part) + self._rise_db[before + 1] * part

    def above(self, rise_db: Floats, paths: np.ndarray) -> tuple[Floats, Floats]:
        """Return the per cent of time above rises [any, path], and its integral over all greater rises."""
        points_db = self._rise_db.take(paths, axis=1)
        within_db = np.minimum(np.maximum(rise_db, 0), points_db[-1])
        piece = np.zeros(rise_db.shape, np.uint8)
        for point_db in points_db[1:-1]:
            piece += (within_db > point_db).view(np.uint8)
        pieces = piece.astype(np.intp)
        index = pieces * self._rise_db.shape[1] + paths
        scale_db = self._scale_db.take(index)
        percent = self._edges.take(pieces) * np.exp((self._rise_db.take(index) - within_db) / scale_db)
        integral = self._offset.take(index) + scale_db * percent - 100 * np.minimum(rise_db, 0)
        percent *= rise_db < points_db[-1]
        percent[rise_db < 0] = 100
        return percent, integral


def _solve(rises: _Rises, gains_db: Floats, shares: Floats, percent: float) -> Floats:
    """Find the sum by Newton's method within a bracket. In each class the gain is spread evenly in dB."""
    low_db, high_db = rises.at(percent) + gains_db[-1], rises.at(percent) + gains_db[0]
    for rarer, commoner in zip(gains_db, gains_db[1:]):
        np.minimum(commoner, rarer - _LEAST_STEP_DB, out=commoner)
    density = shares / -np.diff(gains_db, axis=0)
    # A gain and a level that occur together for the percentage give a sum that is a little too low.
    pairs = [(gain_db, q) for gain_db, q in zip(gains_db, gain_percents(percent)) if q >= percent]
    sum_db = np.max([gain_db + rises.at(100 * percent / q) for gain_db, q in pairs], axis=0)
    sum_db = np.clip(sum_db + 1, low_db, high_db)
    paths = np.arange(len(sum_db))
    for _ in range(_MOST_ROUNDS):
        tried_db, own_density = sum_db[paths], density.take(paths, axis=1)
        above, integral = rises.above(tried_db - gains_db.take(paths, axis=1), paths)
        found = np.maximum((own_density * (integral[:-1] - integral[1:])).sum(0), 1e-20)
        slope = np.maximum((own_density * (above[:-1] - above[1:])).sum(0), 1e-20)
        is_low = found > percent
        low, high = np.where(is_low, tried_db, low_db[paths]), np.where(is_low, high_db[paths], tried_db)
        miss = np.log(found / percent)
        step_db = miss * found / slope
        next_db = tried_db + step_db
        is_inside = (next_db >= low) & (next_db <= high)
        is_close = is_inside & (np.abs(step_db) < 5 * _TOLERANCE_DB) & (np.abs(miss) < 0.03)
        low_db[paths], high_db[paths] = low, high
        sum_db[paths] = np.where(is_inside, next_db, (low + high) / 2)
        paths = paths[~is_close & (high - low > _TOLERANCE_DB)]
        if not len(paths):
            break
    return sum_db
