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

SPARSE = 24
"""With more samples than this for each target, a table with an entry for every sample does not pay."""
_LONG_LEVEL = 24  # samples
_MOST_LEVELS = 3
_FAN = 6  # the line-of-sight search splits an interval into this many
_THINNED = 4  # vertices for each target, above which it pays to thin them out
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
    def __init__(self, height_m: Floats, bends: tuple[float, float], ends: Ints) -> None:
        """Build the hulls for the targets whose last samples are at `ends`, in the flattened samples.

        `height_m` is [ray, sample], relative to the origin's antenna. The first bend is the greater.
        """
        self.height, self._width, self._ends = height_m.ravel(), height_m.shape[1], ends
        at, bend = np.arange(self._width, dtype=height_m.dtype), bends[0]
        gain = np.diff(height_m)
        concave = np.ones(height_m.shape, bool)
        np.less(np.diff(gain), 2 * bend, out=concave[:, 1:-1])
        self._levels, self._rough = _long_levels(height_m, gain)
        if self._rough is not None:
            concave &= self._rough
        concave[:, 0], concave[:, 1] = False, True  # sample 1 is the root of each ray's tree
        place = np.flatnonzero(concave)
        vertex_at, height = pick(np.broadcast_to(at, height_m.shape).ravel(), place), pick(self.height, place)
        vertices = _Vertices(
            vertex_at,
            height,
            height - bend * vertex_at * vertex_at,
            place.searchsorted(np.arange(1, height_m.size, self._width)),
            _last_up_to(place, ends, height_m.size),
        )
        self.vertex_at, self.vertex_height, self._lowered, roots, self._last_vertex = _thinned(vertices)
        self._bend = bend
        self.parent, self._slope = _hull_tree(self.vertex_at, self._lowered, roots)

        # What is hidden from the origin on the flatter Earth is hidden on the rounder one too.
        slope = height_m * (1 / np.maximum(at, 1))
        slope -= min(bends) * at
        slope[:, 0] = -np.inf
        self._not_hidden = _sieved(slope)

    def tangent(self, sights: Sights) -> Ints:
        """Return the vertex that stands highest as seen from each of the skyline's targets."""
        found = self._last_vertex.copy()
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
        ray, sample = np.divmod(self._not_hidden, self._width)
        at = sample.astype(self.height.dtype)
        slope = pick(self.height, self._not_hidden) * (1 / at)
        slope -= bend * at
        seen = _records(slope, ray)
        visible, slope, at = (pick(values, seen) for values in (self._not_hidden, slope, at))
        horizons = pick(visible, _last_up_to(visible, self._ends, len(self.height)))
        edges = slice(None) if self._rough is None else pick(self._rough, visible)
        return Outlook(self, horizons, visible[edges], slope[edges], at[edges], self._levels)

    def clearance(self, sights: Sights, sample: Ints) -> tuple[Floats, Floats]:
        """Return the clearance H_i at a sample of each target's ray, and that sample's distance."""
        at = sample.astype(self.height.dtype)
        return sights.clearance(pick(self.height, sights.first + sample), at), at


class Outlook(NamedTuple):
    """What the origin's antenna sees along each ray, for one radius of the Earth."""

    skyline: Skyline
    horizons: Ints
    """For each target, in the flattened samples."""
    edges: Ints
    """The visible samples that are not inside a level stretch."""
    edge_slope: Floats
    edge_at: Floats
    levels: list[float]

    def horizon(self, sights: Sights) -> Ints:
        """Return the sample that stands highest as seen from the origin, short of each target."""
        return self.horizons - sights.first

    def worst_edge(self, sights: Sights, bend: float) -> Ints:
        """Return, for targets in line of sight, the sample with the greatest ν.

        It is always a visible one.
        """
        candidates = [sights.last]
        for level in self.levels:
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
        clearance, at = self.skyline.clearance(sights, sample)
        return clearance / np.sqrt(at * (sights.length - at))

    def _search(self, sights: Sights, bend: float) -> Ints:
        """Find, by branch and bound, the least (sight − slope_i)² · i/(length − i), which is ν² but for a
        factor.

        Slope and distance both grow along the visible samples, so an interval's last slope and first
        distance bound all of it.
        """
        sight = sights.climb - bend * sights.length
        low: Ints = self.edges.searchsorted(sights.first)
        high = self.edges.searchsorted(sights.first + sights.last, "right")
        best, least = low.copy(), np.full_like(sight, np.inf)
        who = np.arange(len(low))
        parts = np.arange(_FAN + 1)[:, None]
        while len(who):
            cuts = low + ((high - low) * parts + (_FAN - 1)) // _FAN
            starts, ends = cuts[:-1], cuts[1:] - 1
            length = sights.length.take(who)
            gap = np.square(sight.take(who) - self.edge_slope.take(ends))
            at = self.edge_at.take(ends)
            value = gap * at / (length - at)
            top = value.min(0)
            groups = np.flatnonzero(np.diff(who, prepend=-1))
            owners = who.take(groups)
            least[owners] = np.minimum(least.take(owners), np.minimum.reduceat(top, groups))
            bar = least.take(who)
            won = np.flatnonzero(top <= bar)
            best[who.take(won)] = ends[value[:, won].argmin(0), won]
            at = self.edge_at.take(np.minimum(starts, ends))
            interval, part = np.nonzero(((gap * at < bar * (length - at)) & (starts < ends)).T)
            who, low, high = who.take(interval), starts[part, interval], ends[part, interval]
        return self.edges.take(best) - sights.first


def _sieved(slope: Floats) -> Ints:
    """Return places in the flattened [ray, sample] among which are all whose slope exceeds those before it.

    A running maximum is slow, and along one axis of two it holds the GIL, so it takes only some samples.
    """
    width = slope.shape[1]
    floor = np.maximum.accumulate(slope[:, 1::_SIEVE], axis=1)
    return np.flatnonzero(slope >= floor.take(np.maximum(np.arange(width) - 1, 0) // _SIEVE, 1, mode="wrap"))


def _records(slope: Floats, ray: Ints) -> Ints:
    """Return which slopes exceed all those before them on their ray."""
    values = slope.astype(float)
    values += ray * (np.ptp(values) + 1)  # each ray starts above the one before
    return np.flatnonzero(np.append(True, values[1:] > np.maximum.accumulate(values)[:-1]))


def _last_up_to(places: Ints, ends: Ints, size: int) -> Ints:
    """Return, for each end, the index of the last of some rising places that is not beyond it."""
    if size > SPARSE * len(ends):
        return places.searchsorted(ends, "right") - 1
    marks = np.zeros(size, np.int32)
    marks[places] = 1
    return pick(np.cumsum(marks, out=marks), ends).astype(np.intp) - 1


class _Vertices(NamedTuple):
    at: Floats
    height: Floats
    lowered: Floats
    """The height less the Earth's drop."""
    roots: Ints
    last: Ints
    """For each target."""


def _thinned(vertices: _Vertices) -> _Vertices:
    """Drop the vertices that lie under their neighbours' chord, unless a target sees them but not the next.

    Where targets are few, these passes along the arrays are much faster than the tree's jumps.
    """
    while len(vertices.at) > _THINNED * len(vertices.last):
        at, height, lowered, roots, last = vertices
        run = np.diff(at)
        run[roots[1:] - 1] = 1
        slope = np.diff(lowered) / run
        is_kept = np.ones(len(at), bool)
        np.less_equal(slope[1:], slope[:-1], out=is_kept[1:-1])
        is_kept[roots] = is_kept[last] = True
        kept = np.flatnonzero(is_kept)
        roots, last = kept.searchsorted(roots), _last_up_to(kept, last, len(at))
        vertices = _Vertices(pick(at, kept), pick(height, kept), pick(lowered, kept), roots, last)
        if len(kept) > 0.8 * len(at):
            break
    return vertices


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
