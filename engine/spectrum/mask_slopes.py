"""Curves that fall away on both sides of a channel, such as masks and filters, and their exact integrals.

Distances are in ticks, outwards from the channel's nearer edge. A curve is level at 1 as far as its first
knot. That is the channel's edge, or for HCM's curves its centre, at a negative distance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.itu import hcm
from coordzones.engine.itu.emission_limits import EDGE_PCT, Points

Curve = tuple[Points, float]
"""Its points, and its channel's width in MHz. One with no points ends at the edge."""
TICKS_PER_MHZ = 10**9
_NEPERS_PER_DB = math.log(10) / 10


def ticks(mhz: FloatOrArray | tuple[float, float]) -> Ints:
    """Return frequencies in whole millihertz, so that channels which touch do not overlap by rounding."""
    return np.rint(np.asarray(mhz, float) * TICKS_PER_MHZ).astype(np.int64)


class MaskSlopes:
    """A table of curves, which `kind` chooses from. Each is straight in dB between its knots."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = list(curves)
        count = max(2, *(len(points) for points, _ in curves))
        filled = [points or ((EDGE_PCT, 0.0),) for points, _ in curves]
        table = np.array([points + points[-1:] * (count - len(points)) for points in filled])
        self.knots = ticks((table[..., 0] - EDGE_PCT) / 100 * np.array([[bw_mhz] for _, bw_mhz in curves]))
        """[kind, knot]. The last is repeated to fill the row."""
        self._first, self.reach = self.knots[:, 0], self.knots[:, -1]
        self._log_level = -_NEPERS_PER_DB * table[..., 1]
        lengths, changes = np.diff(self.knots), np.diff(self._log_level)
        self.rises: Bools = (changes > 0).any(1)
        """Whether a curve rises again anywhere, as it may where the spurious limit begins."""
        self._slope = np.where(lengths > 0, changes / np.maximum(lengths, 1), 0.0)
        areas = lengths * np.exp(self._log_level[:, :-1]) * _mean_growth(changes)
        self._area_beyond = np.pad(np.cumsum(areas[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        self._keys = self._key(np.arange(len(table))[:, None], self.knots).ravel()
        is_corner = np.ones(self.knots.shape, bool)
        is_corner[:, 1:-1] = (np.diff(self._slope) < 0) | (lengths[:, 1:] == 0) | (lengths[:, :-1] == 0)
        corners = np.sort(np.where(is_corner, self.knots, self.reach[:, None]))
        self.corners = corners[:, : (corners < self.reach[:, None]).sum(1).max() + 1]
        """The knots at which a curve steps or turns downwards. Between them it is convex."""
        hcm_end = ticks((hcm.END_PCT - EDGE_PCT) / 100 * np.array([bw_mhz for _, bw_mhz in curves]))
        self._whole_area = 2 * (self._area_beyond[:, 0] - self._beyond(np.arange(len(table)), hcm_end))

    def unit_area(self, kind: Ints, low: Ints, high: Ints) -> Floats:
        """Return the area that stands for the whole power: the channel's, or all of one of HCM's masks."""
        return np.where(self._first[kind] < 0, self._whole_area[kind], high - low)

    def level_part(self, kind: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """Return the frequencies between which the level is 1."""
        return low - self._first[kind], high + self._first[kind]

    def level(self, kind: Ints, low: Ints, high: Ints, at: Floats) -> Floats:
        """Return the level at some frequencies, for channels from `low` to `high`."""
        outwards = np.maximum(at - high, low - at)
        _, level = self._piece_and_level(kind, np.clip(outwards, self._first[kind], self.reach[kind]))
        return np.where(outwards <= self._first[kind], 1.0, np.where(outwards < self.reach[kind], level, 0.0))

    def area(self, kind: Ints, low: Ints, high: Ints, start: int | Ints, end: int | Ints) -> Floats:
        """Return the integral from `start` to `end` of both slopes, without the level part between them."""
        above = self._beyond(kind, start - high) - self._beyond(kind, end - high)
        below = self._beyond(kind, low - end) - self._beyond(kind, low - start)
        return np.maximum(above, 0.0) + np.maximum(below, 0.0)

    def knots_round(self, kind: Ints, low: Ints, high: Ints) -> Ints:
        """Return the frequencies [channel, knot] of the knots on both sides."""
        return np.hstack([low[:, None] - self.knots[kind], high[:, None] + self.knots[kind]])

    def _beyond(self, kind: Ints, outwards: Ints) -> Floats:
        outwards = np.clip(outwards, self._first[kind], self.reach[kind])
        piece, level = self._piece_and_level(kind, outwards)
        rest = self.knots[kind, piece + 1] - outwards
        within = rest * level * _mean_growth(self._slope[kind, piece] * rest)
        return within + self._area_beyond[kind, piece + 1]

    def _piece_and_level(self, kind: Ints, outwards: Floats | Ints) -> tuple[Ints, Floats]:
        count = self.knots.shape[1]
        found = self._keys.searchsorted(self._key(kind, outwards), side="right")
        piece = np.minimum(found - 1 - kind * count, count - 2)
        change = self._slope[kind, piece] * (outwards - self.knots[kind, piece])
        return piece, np.exp(self._log_level[kind, piece] + change)

    def _key(self, kind: Ints, outwards: Floats | Ints) -> Floats:
        """Put all curves one after another on one axis, so that a single search serves them."""
        first = self._first[kind]
        return 2.0 * kind + (outwards - first) / np.maximum(self.reach[kind] - first, 1)


@lru_cache(maxsize=256)
def slopes_of(curves: tuple[Curve, ...]) -> MaskSlopes:
    """Return a table that is made once for all who ask for the same curves."""
    return MaskSlopes(curves)


def quarter_points(edges: Ints) -> tuple[Floats, Floats]:
    """Return places a quarter and three quarters along each piece. Unlike its ends, they are on no step."""
    quarter = np.diff(edges) / 4
    return edges[..., :-1] + quarter, edges[..., 1:] - quarter


def piece_areas(edges: Ints, first: Floats, second: Floats) -> Floats:
    """Return the integral of each piece that is straight in dB, from its levels at the `quarter_points`."""
    is_there = (first > 0) & (second > 0)
    ratio = np.where(is_there, second, 1.0) / np.where(is_there, first, 1.0)
    return np.diff(edges) * is_there * first / np.sqrt(ratio) * _mean_growth(2 * np.log(ratio))


def _mean_growth(change: Floats) -> Floats:
    """Return the mean of exp(x) for x from 0 to `change`."""
    return np.where(change == 0, 1.0, np.expm1(change) / np.where(change == 0, 1.0, change))


NO_SLOPES = MaskSlopes([((), 0.0)])
