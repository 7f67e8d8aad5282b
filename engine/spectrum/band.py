"""The part of each source that counts in a window, wherever that is in the victim's channel.

What arrives inside the channel counts where it is. What a filter passes from outside is spread evenly over
the channel. HCM's filters slope inside the channel too. With one of them, only what a carrier sends within
its own bandwidth counts where it is, and all else goes through the filter.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Optional

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu import m2031
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.spectrum.emissions import Emissions
from coordzones.engine.spectrum.leakage import leaked_shares
from coordzones.engine.spectrum.mask_slopes import (
    NO_SLOPES,
    TICKS_PER_MHZ,
    Curve,
    MaskSlopes,
    quarter_points,
    slopes_of,
    ticks,
)
from coordzones.engine.spectrum.sloped_windows import sloped_windows
from coordzones.engine.stations.masks import starts_at_centre

Channel = Optional[tuple[float, float]]
"""The lower and upper edge in MHz, or None for every frequency."""

_EVERY_FREQUENCY = (-(2**60), 2**60)


_SHARES_AT_ONCE = 500_000


class Band:
    """The sources, and the range of the window's lower edge, in ticks."""

    def __init__(
        self, criterion: Criterion, channel_mhz: Channel, emissions: Emissions, selectivity: Points
    ) -> None:
        self._low = low = ticks(emissions.low_mhz)
        self._high = high = np.maximum(ticks(emissions.high_mhz), low + 1)
        self._kind, self._slopes = emissions.mask_kind, emissions.slopes
        self._selectivity = selectivity if channel_mhz else ()
        self._only_carrier_is_direct = starts_at_centre(self._selectivity)
        self._width = int(ticks(criterion.ref_bw_mhz))
        self._centre_mhz = sum(channel_mhz or criterion.band_mhz or (0.0, 0.0)) / 2
        bottom, top = _EVERY_FREQUENCY if channel_mhz is None else ticks(channel_mhz).tolist()
        self._bottom, self._top = bottom, top
        self._first, self._last = bottom, top - self._width
        if self._last < self._first:
            self._first = self._last = (bottom + top - self._width) // 2
        # Each source counts directly between `start` and `end`, and through the filter outside them.
        start, end = np.full(len(low), self._first), np.full(len(low), self._last + self._width)
        narrow, weight = np.zeros(len(low), bool), np.full(len(low), min(self._width / (top - bottom), 1.0))
        self._fixed_share = np.zeros(len(low))
        """The part that counts in every window."""
        if criterion.passband_mhz is not None:
            narrow = high - low < ticks(m2031.WIDEBAND_MHZ) - 1
            passband, i = ticks(_passband_mhz(criterion, channel_mhz)), np.flatnonzero(narrow)
            start[i], end[i] = passband
            weight[i] = 10 ** (m2031.narrowband_weight_db((high - low)[i] / TICKS_PER_MHZ) / 10)
            self._fixed_share[i] = self._share(i, *passband) * weight[i]
        if self._only_carrier_is_direct:
            self._fixed_share += weight * self._leaked(np.maximum(start, low), np.minimum(end, high))
        elif self._selectivity:
            self._fixed_share += weight * self._leaked(start, end)
        reach = self._slopes.reach[self._kind]
        self.carrier_in_band: Bools = _overlap(low, high, start, end) > 0
        self.emission_in_band: Bools = _overlap(low - reach, high + reach, start, end) > 0
        self.fills_band: Bools = (low - reach <= start) & (high + reach >= end)
        slides = (self.carrier_in_band if self._only_carrier_is_direct else self.emission_in_band) & ~narrow
        self._sliding = np.flatnonzero(slides)
        self.in_band: Bools = slides | (self._fixed_share > 0)

    def filtered_share(self) -> Floats:
        """Return the part of each source that the whole channel and its filter take in."""
        bottom, top = np.full(len(self._low), self._bottom), np.full(len(self._low), self._top)
        if self._only_carrier_is_direct:
            return self._leaked(bottom, bottom)
        direct = self._share(np.arange(len(bottom)), bottom, top)
        return direct + self._leaked(bottom, top) if self._selectivity else direct

    def best_share(self) -> Floats:
        """Return each source's share in the window that is worst for it alone."""
        best, i = np.zeros(len(self._low)), self._sliding
        nearest = np.clip((self._low[i] + self._high[i] - self._width) // 2, self._first, self._last)
        best[i] = self._share(i, nearest, nearest + self._width)
        rising = i[self._slopes.rises[self._kind[i]]]
        if len(rising) and not self._only_carrier_is_direct:
            starts = self._turning_starts(rising)
            best[rising] = self._share(rising[:, None], starts, starts + self._width).max(1)
        return best + self._fixed_share

    def windows(self) -> tuple[Floats, Floats]:
        """Return the windows' centres in MHz, and the shares [window, source].

        Where every share is the same in all windows, the one window may be anywhere, and is put mid-channel.
        """
        if not len(self._sliding):
            count = int(self._fixed_share.any())
            return np.full(count, self._centre_mhz), np.tile(self._fixed_share, (count, 1))
        low, high, kind = (values[self._sliding] for values in (self._low, self._high, self._kind))
        if kind.any():
            curves, first = [self._slopes.curves[each] for each in kind.tolist()], self._first
            sources = tuple(zip((low - first).tolist(), (high - first).tolist(), curves))
            starts = first + _sloped_starts(
                sources, self._width, self._last - first, self._only_carrier_is_direct
            )
        else:
            starts = _undominated_starts(low, high, self._width, self._first, self._last)
        share = self._shares_at(starts)
        return (starts + self._width / 2) / TICKS_PER_MHZ, share

    def _shares_at(self, starts: Ints) -> Floats:
        share = np.tile(self._fixed_share, (len(starts), 1))
        rows = max(1, _SHARES_AT_ONCE // len(self._sliding))
        for row in range(0, len(starts), rows):
            start = starts[row : row + rows, None]
            share[row : row + rows, self._sliding] += self._share(self._sliding, start, start + self._width)
        return share

    def _share(self, sources: Ints, start: int | Ints, end: int | Ints) -> Floats:
        """Return the part of some sources' power that lies between two frequencies."""
        low, high, kind = self._low[sources], self._high[sources], self._kind[sources]
        return _share(self._slopes, kind, (low, high), (start, end), self._only_carrier_is_direct)

    def _density(self, sources: Ints, at: Floats) -> Floats:
        """Return the part of the power in one tick, at frequencies [source, frequency]."""
        low, high, kind = (values[sources, None] for values in (self._low, self._high, self._kind))
        return self._slopes.level(kind, low, high, at) / self._slopes.unit_area(kind, low, high)

    def _knots(self, sources: Ints) -> Ints:
        return self._slopes.knots_round(self._kind[sources], self._low[sources], self._high[sources])

    def _turning_starts(self, sources: Ints) -> Ints:
        """Return the windows [source, window] with an edge on a knot, or with one density at both edges."""
        knots = self._knots(sources)
        starts = np.sort(np.hstack([knots, knots - self._width]).clip(self._first, self._last))
        places, tiny = quarter_points(starts), np.finfo(float).tiny
        first, second = (
            np.log(self._density(sources, at + self._width) + tiny)
            - np.log(self._density(sources, at) + tiny)
            for at in places
        )
        level = places[0] + (places[1] - places[0]) * first / np.where(first == second, 1.0, first - second)
        return np.hstack([starts, np.rint(level.clip(starts[:, :-1], starts[:, 1:])).astype(np.int64)])

    def _leaked(self, start: Ints, end: Ints) -> Floats:
        """Return the part of each source that a filter passes from below `start` and from above `end`."""
        bottom, top = self._bottom, self._top
        curve = self._selectivity, (top - bottom) / TICKS_PER_MHZ
        reach = self._slopes.reach[self._kind] + slopes_of((curve,)).reach[0]
        near = np.flatnonzero(_overlap(self._low - reach, self._high + reach, bottom, top))
        rows = np.column_stack([self._low, self._high, start, end])[near] - bottom
        leaked = np.zeros(len(self._low))
        leaked[near] = leaked_shares(curve, top - bottom, self._slopes, self._kind[near], rows)
        return leaked


def _share(
    slopes: MaskSlopes, kind: Ints, channel: tuple[Ints, Ints], between: tuple[Any, Any], only_carrier: bool
) -> Floats:
    (low, high), (start, end) = channel, between
    if not kind.any():
        return _overlap(low, high, start, end) / (high - low)
    if only_carrier:
        start, end = np.clip(start, low, high), np.clip(end, low, high)
    area = _overlap(*slopes.level_part(kind, low, high), start, end) + slopes.area(
        kind, low, high, start, end
    )
    return area / slopes.unit_area(kind, low, high)


@lru_cache(maxsize=256)
def _sloped_starts(
    sources: tuple[tuple[int, int, Curve], ...], width: int, last: int, only_carrier: bool
) -> Ints:
    """Return the lower edges of the windows to keep. They count from the first, so channels share them."""
    lows, highs, curves = zip(*sources)
    kinds = {each: i for i, each in enumerate(dict.fromkeys([NO_SLOPES.curves[0], *curves]))}
    slopes, kind = slopes_of(tuple(kinds)), np.array([kinds[each] for each in curves])
    low, high = np.array(lows), np.array(highs)

    def shares_at(starts: Ints) -> Floats:
        parts = np.array_split(starts[:, None], 1 + len(starts) * len(kind) // _SHARES_AT_ONCE)
        return np.vstack(
            [_share(slopes, kind, (low, high), (each, each + width), only_carrier) for each in parts]
        )

    outwards = np.pad(slopes.corners[kind], ((0, 0), (1, 0)))  # with the channel's edges
    corners = np.append(low[:, None] - outwards, high[:, None] + outwards)
    starts = np.concatenate([corners, corners - width, (low + high - width) // 2])
    return sloped_windows(np.unique(starts.clip(0, last)), shares_at)[0]


def _passband_mhz(criterion: Criterion, channel_mhz: Channel) -> tuple[float, float]:
    """Return the criterion's band, unless the receiver is tuned outside it."""
    low, high = criterion.band_mhz or (0.0, 0.0)
    centre = sum(channel_mhz or (low, high)) / 2
    half = (criterion.passband_mhz or 0.0) / 2
    return (low, high) if low <= centre <= high else (centre - half, centre + half)


def _overlap(low: Ints, high: Ints, start: int | Ints, end: int | Ints) -> Ints:
    return np.maximum(np.minimum(high, end) - np.maximum(low, start), 0)


def _undominated_starts(low: Ints, high: Ints, width: int, first: int, last: int) -> Ints:
    """Return the lower edges of the windows to keep.

    As the window slides, each share rises, stays level and falls, so any sum is greatest at a corner of one
    of the level parts. For the same reason a window that another dominates is dominated by its neighbour.
    """
    level_from, level_to = np.minimum(low, high - width), np.maximum(low, high - width)
    starts = np.unique(np.clip(np.concatenate([level_from, level_to]), first, last))
    rises = _any_overlaps(low - width, level_from, starts)
    falls = _any_overlaps(level_to, high, starts)
    changes = np.flatnonzero(rises | falls)
    run_first, run_last = np.append(0, changes + 1), np.append(changes, len(starts) - 1)  # of equal windows
    keep = np.append(True, rises[changes]) & np.append(falls[changes], True)
    return (starts[run_first] + starts[run_last])[keep] // 2


def _any_overlaps(low: Ints, high: Ints, edges: Ints) -> Bools:
    """Say for each step between consecutive edges whether one of the open intervals overlaps it."""
    begun = np.searchsorted(np.sort(low), edges[1:], side="left")
    return begun > np.searchsorted(np.sort(high), edges[:-1], side="right")
