"""Sea and land along a bundle of rays, for many targets on each ray. Distances are in samples."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.itu.p452.geometry import NO_COAST_KM, Surface
from coordzones.engine.itu.p452.radiometeorology import INLAND, SEA


def surface_along(
    zone: Ints, ray: Ints, last: Ints, length: Floats, end_zone: Ints, step_km: float
) -> Surface:
    """Return the sea and land of each path.

    `zone` is [ray, sample]. A target's profile is its ray up to `last`, and then its own point.
    """
    far = np.full_like(length, NO_COAST_KM)
    if (zone == INLAND).all() and (end_zone == INLAND).all():
        return Surface(0 * length, length * step_km, length * step_km, far, far)

    begins = np.ones(zone.shape, bool)
    np.not_equal(zone[:, 1:], zone[:, :-1], out=begins[:, 1:])
    place = np.flatnonzero(begins)
    own = np.cumsum(begins.ravel(), dtype=np.int32).take(ray * zone.shape[1] + last).astype(np.intp) - 1
    stretches = _Stretches(place, zone.shape[1], own, length.dtype)
    kind = zone.ravel().take(place)
    border = (last.astype(length.dtype) + length) / 2  # where the target's own stretch begins

    def longest(inside: Bools, end_inside: Bools) -> Floats:
        began, before = stretches.runs(inside)
        began = np.minimum(began, border)
        return np.maximum(before, border + end_inside * (length - border) - began) * step_km

    sea, end_sea = kind == SEA, end_zone == SEA
    sea_length, first_sea = stretches.total(sea, border)
    first_sea = np.minimum(first_sea, np.where(end_sea, border, np.inf))
    land_began = np.minimum(stretches.runs(~sea)[0], border)
    any_sea = np.isfinite(first_sea)
    return Surface(
        np.minimum((sea_length + end_sea * (length - border)) / length, 1),
        longest(~sea, ~end_sea),
        longest(kind == INLAND, end_zone == INLAND),
        np.where(any_sea, first_sea * step_km, far),
        np.where(any_sea, (length - land_began) * step_km * ~end_sea, far),
    )


class _Stretches:
    """The runs of one zone in all rays, end to end, and the one that holds each target's last sample."""

    def __init__(self, place: Ints, width: int, own: Ints, dtype: np.dtype) -> None:
        self._dtype = dtype
        self._own = own
        self._first = place % width == 0
        self._origin = (place - place % width).astype(float)  # adding it keeps running maxima within a ray
        self._start = np.maximum(place - 0.5, self._origin)
        self._end = np.append(self._start[1:], self._start[-1])

    def runs(self, inside: Bools) -> tuple[Floats, Floats]:
        """Return where the target's own unbroken run began (inf if none), and the longest before it."""
        continues = np.append(False, inside[:-1]) & ~self._first
        began = np.maximum.accumulate(np.where(continues, 0, self._start))
        so_far = np.where(continues, self._start - began, 0)
        before = np.maximum.accumulate(self._origin + so_far) - self._origin
        return self._at_targets(np.where(inside, began - self._origin, np.inf)), self._at_targets(before)

    def total(self, inside: Bools, border: Floats) -> tuple[Floats, Floats]:
        """Return the length inside up to `border`, and where the first of it begins (inf if nowhere)."""
        length = (self._end - self._start) * inside
        before = np.cumsum(length) - length
        before -= np.maximum.accumulate(np.where(self._first, before, 0))
        start = self._start - self._origin
        first = np.maximum.accumulate(np.where(inside & (before == 0), self._start, -1)) - self._origin
        total = self._at_targets(before) + inside.take(self._own) * (border - self._at_targets(start))
        return total, self._at_targets(np.where(first >= 0, first, np.inf))

    def _at_targets(self, values: Floats) -> Floats:
        return values.astype(self._dtype).take(self._own)
