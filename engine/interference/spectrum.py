"""Which part of each source counts, as a window of the reference bandwidth slides through a channel.

Frequencies are worked in whole millihertz, so that channels which touch do not overlap by rounding.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu import m2031

Channel = Optional[tuple[float, float]]
"""The lower and upper edge in MHz, or None for every frequency."""

_TICKS_PER_MHZ = 10**9
_EVERY_FREQUENCY = (-(2**60), 2**60)
_BLOCK_CELLS = 500_000


@dataclass(frozen=True)
class Windows:
    centre_mhz: np.ndarray
    """[windows], rising."""
    share: np.ndarray
    """[windows, sources]: the fraction of each source's power that counts. M.2031 weights it by up to 10."""


def window_shares(
    criterion: Criterion,
    channel_mhz: Channel,
    low_mhz: Floats,
    high_mhz: Floats,
    freq_mhz: float | None = None,
) -> Windows:
    """The windows of which one is the worst, whatever the sources' powers. None if no source is in band.

    Where only M.2031's narrowband sources count, the window's place is immaterial, and its centre is given
    as `freq_mhz` or else the channel's centre.
    """
    band = _Band(criterion, channel_mhz, low_mhz, high_mhz)
    wide = np.flatnonzero(band.sliding)
    if not len(wide):
        count = int(band.fixed_share.any())
        centre = freq_mhz or sum(channel_mhz or criterion.band_mhz or (0.0, 0.0)) / 2
        return Windows(np.full(count, centre), np.tile(band.fixed_share, (count, 1)))
    low, high = band.low[wide], band.high[wide]
    starts = _undominated_starts(low, high, band.width, band.first, band.last)
    share = np.tile(band.fixed_share, (len(starts), 1))
    rows = max(1, _BLOCK_CELLS // len(wide))
    for row in range(0, len(starts), rows):
        start = starts[row : row + rows, None]
        share[row : row + rows, wide] = _overlap(low, high, start, start + band.width) / (high - low)
    return Windows((starts + band.width / 2) / _TICKS_PER_MHZ, share)


def in_band(criterion: Criterion, channel_mhz: Channel, low_mhz: Floats, high_mhz: Floats) -> Bools:
    """Whether any window gives each source a share."""
    band = _Band(criterion, channel_mhz, low_mhz, high_mhz)
    return band.sliding | (band.fixed_share > 0)


def best_share(criterion: Criterion, channel_mhz: Channel, low_mhz: Floats, high_mhz: Floats) -> Floats:
    """Each source's share in the window that is worst for it alone."""
    band = _Band(criterion, channel_mhz, low_mhz, high_mhz)
    inside = np.minimum(_overlap(band.low, band.high, band.first, band.last + band.width), band.width)
    return np.where(band.sliding, inside / (band.high - band.low), band.fixed_share)


class _Band:
    """The sources and the range of the window's lower edge, in ticks."""

    def __init__(self, criterion: Criterion, channel_mhz: Channel, low_mhz: Floats, high_mhz: Floats) -> None:
        self.low = _ticks(low_mhz)
        self.high = np.maximum(_ticks(high_mhz), self.low + 1)
        self.width = int(_ticks(criterion.ref_bw_mhz))
        bottom, top = _EVERY_FREQUENCY if channel_mhz is None else _ticks(channel_mhz).tolist()
        self.first, self.last = bottom, top - self.width
        if self.last < self.first:
            self.first = self.last = (bottom + top - self.width) // 2
        self.sliding = _overlap(self.low, self.high, self.first, self.last + self.width) > 0
        self.fixed_share = np.zeros(self.low.shape)
        if criterion.passband_mhz is not None:
            widths = self.high - self.low
            narrow = widths < _ticks(m2031.WIDEBAND_MHZ) - 1
            passed = _overlap(self.low, self.high, *_ticks(_passband_mhz(criterion, channel_mhz))) / widths
            weight = 10 ** (m2031.narrowband_weight_db(widths / _TICKS_PER_MHZ) / 10)
            self.fixed_share = np.where(narrow, passed * weight, 0.0)
            self.sliding = self.sliding & ~narrow


def _passband_mhz(criterion: Criterion, channel_mhz: Channel) -> tuple[float, float]:
    """The criterion's band, unless the receiver is tuned outside it."""
    low, high = criterion.band_mhz or (0.0, 0.0)
    centre = sum(channel_mhz or (low, high)) / 2
    half = (criterion.passband_mhz or 0.0) / 2
    return (low, high) if low <= centre <= high else (centre - half, centre + half)


def _ticks(mhz: Floats) -> Ints:
    return np.rint(np.asarray(mhz, float) * _TICKS_PER_MHZ).astype(np.int64)


def _overlap(low: Ints, high: Ints, start: Ints, end: Ints) -> Ints:
    return np.maximum(np.minimum(high, end) - np.maximum(low, start), 0)


def _undominated_starts(low: Ints, high: Ints, width: int, first: int, last: int) -> Ints:
    """The lower edges of the windows to keep.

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
    """For each step between consecutive edges, whether one of the open intervals overlaps it."""
    begun = np.searchsorted(np.sort(low), edges[1:], side="left")
    return begun > np.searchsorted(np.sort(high), edges[:-1], side="right")
