"""Horizons along a bundle of rays, for many targets on each ray, without scanning their profiles.

Distances here are in samples. With the Earth's drop, bend · i², taken off the heights, sight lines are
straight, and the horizon of a target is its tangent to the upper convex hull of the samples before it.
The hulls of all prefixes of a ray form one tree, in which each vertex's parent is its own tangent.

Calm water would make that tree very deep, since every sample of it is on the hull. So the insides of long
level stretches are left out, and the few samples of them that can matter are found in closed form.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints, pick
from coordzones.engine.itu.p452.geometry import reflection_fraction

_LONG_LEVEL = 24  # samples
_MOST_LEVELS = 3
_FAN = 6  # the line-of-sight search splits an interval into this many
_SIEVE = 8  # one sample in this many is enough to hide most of the others


class Sights(NamedTuple):
    """Straight lines from the antenna at the rays' origin to the targets' antennas."""

    first: Ints
    """Where the target's ray begins in the flattened samples."""
    last: Ints
    """The last sample to look at, from 1."""
    length: Floats
    climb: Floats
    """The line's gain in height for each sample."""
    bend: Floats
    """500 step²/a: the Earth's bulge is bend · i · (length − i)."""

    def take(self, index: Ints) -> Sights:
        lines = (pick(part, index) for part in (self.length, self.climb, self.bend))
        return Sights(pick(self.first, index), pick(self.last, index), *lines)

    def clearance(self, height: Floats, at: Floats) -> Floats:
        """Return the clearance H_i, of a height relative to the origin's antenna."""
        result = self.length - at
        result *= self.bend
        result -= self.climb
        result *= at
        result += height
        return result


class Skyline:
    def __init__(self, height_m: Floats, bend: float) -> None:
        """Build the hulls.

        `height_m` is [ray, sample], relative to the origin's antenna. `bend` is the greatest in use.
        """
        self._rows = height_m
        self.height = height_m.ravel()
        self._at = np.arange(height_m.shape[1], dtype=height_m.dtype)
        gain = np.diff(height_m)
        concave = np.ones(height_m.shape, bool)
        np.less(np.diff(gain), 2 * bend, out=concave[:, 1:-1])
        self._levels, self._rough = _long_levels(height_m, gain)
        if self._rough is not None:
            concave &= self._rough
        concave[:, 0], concave[:, 1] = False, True  # sample 1 is the root of each ray's tree
        place = np.flatnonzero(concave)
        self._vertex_before = np.cumsum(concave.ravel(), dtype=np.int32)
        roots = self._vertex_before[1 :: height_m.shape[1]] - 1
        self.vertex_at = pick(np.broadcast_to(self._at, height_m.shape).ravel(), place)
        self.vertex_height = pick(self.height, place)
        self._bend = bend
        self._lowered = self.vertex_height - bend * self.vertex_at * self.vertex_at
        self.parent, self._slope = _hull_tree(self.vertex_at, self._lowered, roots)

    def tangent(self, sights: Sights) -> Ints:
        """Return the vertex that stands highest as seen from each target."""
        found: Ints = self._vertex_before.take(sights.first + sights.last).astype(np.intp) - 1
        length = sights.length
        eye = length * (sights.climb - self._bend * length)
        who, vertex = np.arange(len(found)), found
        while len(who):
            edge = pick(self._slope, vertex) * (length - pick(self.vertex_at, vertex))
            keep = (eye - pick(self._lowered, vertex) > edge).nonzero()[0]
            who, eye, length = pick(who, keep), pick(eye, keep), pick(length, keep)
            found[who] = vertex = pick(self.parent, pick(vertex, keep))
        return found

    def loose_samples(self, sights: Sights) -> Iterator[Ints]:
        """Yield the samples outside the tree that may be a target's horizon: its last, and on each level."""
        yield sights.last
        for level in self._levels:
            above = np.maximum(sights.climb * sights.length - level, 0)
            yield from _either_side(sights.length - np.sqrt(above / sights.bend), sights.last)

    def outlook(self, bend: float) -> Outlook:
        slope = self._rows * (1 / np.maximum(self._at, 1))
        slope -= bend * self._at
        slope[:, 0] = -np.inf
        return Outlook(self, slope, self._rough, self._levels)

    def clearance(self, sights: Sights, sample: Ints) -> tuple[Floats, Floats]:
        """Return the clearance H_i at a sample of each target's ray, and that sample's distance."""
        at = sample.astype(self.height.dtype)
        return sights.clearance(pick(self.height, sights.first + sample), at), at


class Outlook:
    """What the origin's antenna sees along each ray, for one radius of the Earth."""

    def __init__(self, skyline: Skyline, slope: Floats, rough: Bools | None, levels: list[float]) -> None:
        self._skyline, self._levels = skyline, levels
        self._visible = _records(slope)
        visible = np.zeros(slope.size, np.int32)
        visible[self._visible] = 1
        visible[0] = -1
        self._visible_before = np.cumsum(visible, out=visible)
        self._edges = self._visible if rough is None else self._visible[pick(rough, self._visible)]
        self._edge_slope = pick(slope, self._edges)
        self._edge_at = (self._edges % slope.shape[1]).astype(slope.dtype)

    def horizon(self, sights: Sights) -> Ints:
        """Return the sample that stands highest as seen from the origin, short of each target."""
        return pick(self._visible, pick(self._visible_before, sights.first + sights.last)) - sights.first

    def worst_edge(self, sights: Sights, bend: float) -> Ints:
        """Return, for targets in line of sight, the sample with the greatest ν.

        It is always a visible one.
        """
        candidates = [sights.last]
        for level in self._levels:
            above_t = np.full_like(sights.length, max(-level, 1e-3))
            above_r = np.maximum(sights.climb * sights.length - level, 1e-3)
            fraction = reflection_fraction(above_t, above_r, sights.bend * sights.length**2)
            candidates += _either_side(fraction * sights.length, sights.last)
        best = self._search(sights, bend)
        score = self._score(sights, best)
        for sample in candidates:
            other = self._score(sights, sample)
            best, score = np.where(other > score, sample, best), np.maximum(other, score)
        return best

    def _score(self, sights: Sights, sample: Ints) -> Floats:
        clearance, at = self._skyline.clearance(sights, sample)
        return clearance / np.sqrt(at * (sights.length - at))

    def _search(self, sights: Sights, bend: float) -> Ints:
        """Find, by branch and bound, the least (sight − slope_i)² · i/(length − i), which is ν² but for a
        factor.

        Slope and distance both grow along the visible samples, so an interval's last slope and first
        distance bound all of it.
        """
        sight = sights.climb - bend * sights.length
        low: Ints = self._edges.searchsorted(sights.first)
        high = self._edges.searchsorted(sights.first + sights.last, "right")
        best, least = low.copy(), np.full_like(sight, np.inf)
        who = np.arange(len(low))
        parts = np.arange(_FAN + 1)[:, None]
        while len(who):
            cuts = low + ((high - low) * parts + (_FAN - 1)) // _FAN
            starts, ends = cuts[:-1], cuts[1:] - 1
            length = sights.length.take(who)
            gap = np.square(sight.take(who) - self._edge_slope.take(ends))
            at = self._edge_at.take(ends)
            value = gap * at / (length - at)
            top = value.min(0)
            groups = np.flatnonzero(np.diff(who, prepend=-1))
            owners = who.take(groups)
            least[owners] = np.minimum(least.take(owners), np.minimum.reduceat(top, groups))
            bar = least.take(who)
            won = np.flatnonzero(top <= bar)
            best[who.take(won)] = ends[value[:, won].argmin(0), won]
            at = self._edge_at.take(np.minimum(starts, ends))
            interval, part = np.nonzero(((gap * at < bar * (length - at)) & (starts < ends)).T)
            who, low, high = who.take(interval), starts[part, interval], ends[part, interval]
        return self._edges.take(best) - sights.first


def _records(slope: Floats) -> Ints:
    """Return where, in the flattened [ray, sample], a slope exceeds all those before it on its ray.

    A running maximum is slow, and along one axis of two it holds the GIL, so a sieve goes first.
    """
    width = slope.shape[1]
    floor = np.maximum.accumulate(slope[:, 1::_SIEVE], axis=1)
    place = np.flatnonzero(slope >= floor.take(np.maximum(np.arange(width) - 1, 0) // _SIEVE, 1, mode="wrap"))
    values = pick(slope, place).astype(float)
    values += place // width * (np.ptp(values) + 1)  # each ray starts above the one before
    return place[np.append(True, values[1:] > np.maximum.accumulate(values)[:-1])]


def _either_side(at: Floats, last: Ints) -> list[Ints]:
    below = np.minimum(np.maximum(at, 1).astype(np.intp), last)
    return [below, np.minimum(below + 1, last)]


def _long_levels(height_m: Floats, gain: Floats) -> tuple[list[float], Bools | None]:
    """Return the heights of the longest level stretches, and the samples that are not inside one of them."""
    level = gain == 0
    inside = np.zeros(height_m.shape, bool)
    np.logical_and(level[:, 1:-1], level[:, 2:], out=inside[:, 2:-1])
    flat = inside.ravel()
    changes = np.flatnonzero(flat[1:] != flat[:-1]) + 1
    starts, lengths = changes[::2], changes[1::2] - changes[::2]
    long = lengths >= _LONG_LEVEL
    if not long.any():
        return [], None
    heights, which = np.unique(height_m.ravel()[starts[long]], return_inverse=True)
    levels = [float(h) for h in heights[np.argsort(-np.bincount(which, lengths[long]))[:_MOST_LEVELS]]]
    return levels, ~(inside & np.logical_or.reduce([height_m == h for h in levels]))


def _hull_tree(at: Floats, height: Floats, roots: Ints) -> tuple[Ints, Floats]:
    """Return each vertex's tangent to the hull before it, and that edge's slope, for all rays at once.

    Every vertex starts at its neighbour, and jumps to its parent's parent while the parent lies under
    that chord. All that it has passed then lies under its edge, so the jumps can be made in any order.
    """
    parent = np.arange(-1, len(at) - 1)
    parent[roots] = roots
    run = np.diff(at, prepend=at[:1])
    run[roots] = 1
    slope = np.diff(height, prepend=height[:1]) / run
    slope[roots] = np.inf
    while True:
        moving = (slope > pick(slope, parent)).nonzero()[0]
        if not len(moving):
            return parent, slope
        own_at, own_height, above = pick(at, moving), pick(height, moving), pick(parent, moving)
        # Stragglers wait for the next round: many steps on small arrays would make threads queue for the GIL.
        few = len(moving) // 3 if len(moving) > 2000 else 0
        while len(moving) > few:
            parent[moving] = above = pick(parent, above)
            slope[moving] = own = (own_height - pick(height, above)) / (own_at - pick(at, above))
            keep = (own > pick(slope, above)).nonzero()[0]
            moving, above = pick(moving, keep), pick(above, keep)
            own_at, own_height = pick(own_at, keep), pick(own_height, keep)
