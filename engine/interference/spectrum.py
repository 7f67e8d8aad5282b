"""What a victim counts of its sources, as a window of the reference bandwidth slides through its channel.

Frequencies are worked in whole millihertz, called ticks, so that channels which touch do not overlap by
rounding. Powers are in watts, or on any other linear scale.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Optional

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu import m2031
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.terrain.paths import Ends

Channel = Optional[tuple[float, float]]
"""The lower and upper edge in MHz, or None for every frequency."""

_TICKS_PER_MHZ = 10**9
_EVERY_FREQUENCY = (-(2**60), 2**60)
_SHARES_AT_ONCE = 500_000
_TOUCHING_DECIMALS = 5  # of a MHz


class Emissions(NamedTuple):
    """The spectrum of each source, which is flat between these edges."""

    low_mhz: Floats
    high_mhz: Floats
    entry: Ints
    """It is the same for adjacent channels at one antenna position, which together are a single entry."""

    @staticmethod
    def of(transmitters: Sequence[Transmitter]) -> Emissions:
        freq_mhz = np.array([transmitter.freq_mhz for transmitter in transmitters], float)
        emissions = Emissions.centred(freq_mhz, np.array([each.bw_mhz for each in transmitters], float))
        low_mhz, high_mhz = np.round(emissions[:2], _TOUCHING_DECIMALS).tolist()
        ending: dict[tuple[Ends, float], list[int]] = {}
        for i in np.argsort(low_mhz, kind="stable").tolist():
            if below := ending.get((transmitters[i].end, low_mhz[i])):
                emissions.entry[i] = emissions.entry[below.pop()]
            ending.setdefault((transmitters[i].end, high_mhz[i]), []).append(i)
        return emissions

    @staticmethod
    def centred(freq_mhz: FloatOrArray, bw_mhz: FloatOrArray) -> Emissions:
        """Return emissions that are each an entry of their own."""
        low_mhz, high_mhz = np.atleast_1d(freq_mhz - bw_mhz / 2, freq_mhz + bw_mhz / 2)
        return Emissions(low_mhz, high_mhz, np.arange(len(low_mhz)))

    def take(self, index: Ints) -> Emissions:
        return Emissions(self.low_mhz[index], self.high_mhz[index], self.entry[index])

    def distance_mhz(self, low_mhz: float, high_mhz: float) -> Floats:
        """Return the gap between each emission and a band. It is negative where they overlap."""
        return np.maximum(self.low_mhz - high_mhz, low_mhz - self.high_mhz)

    def followed_by(self, others: Emissions) -> Emissions:
        others = others._replace(entry=others.entry + self.entry.max(initial=0) + 1)
        return Emissions(*(np.append(ours, theirs) for ours, theirs in zip(self, others)))


class EmissionIndex:
    """Finds the sources in a receiver's band, without looking at those far from it."""

    def __init__(self, emissions: Emissions) -> None:
        self._emissions = emissions
        self._order = np.argsort(emissions.low_mhz, kind="stable")
        self._lows_mhz = emissions.low_mhz[self._order]
        self._highest_mhz = np.maximum.accumulate(emissions.high_mhz[self._order])
        self._found: dict[tuple[str, Channel], Ints] = {}

    def in_band_of(self, receiver: Receiver) -> Ints:
        """Return the indices of those sources, rising."""
        criterion, channel_mhz = receiver.criterion, receiver.channel_mhz
        key = criterion.id, channel_mhz
        if key not in self._found:
            low_mhz, high_mhz = channel_mhz or (-np.inf, np.inf)
            reach_mhz = max(criterion.ref_bw_mhz, criterion.passband_mhz or 0)
            first = self._highest_mhz.searchsorted(low_mhz - reach_mhz)
            near = self._order[first : self._lows_mhz.searchsorted(high_mhz + reach_mhz)]
            self._found[key] = np.sort(near[Spectrum.at(receiver, self._emissions.take(near)).in_band])
        return self._found[key]


class WorstWindow(NamedTuple):
    """The window in which some powers of the sources are greatest together."""

    level_w: float
    centre_mhz: float
    share: Floats
    """For each source, the part of its power that counts there."""
    counted_w: Floats

    @property
    def strongest(self) -> int | None:
        """The index of the source that brings most, if any brings anything."""
        return int(self.counted_w.argmax()) if self.counted_w.any() else None


class Spectrum:
    """Some sources, as one victim receives them."""

    def __init__(self, criterion: Criterion, channel_mhz: Channel, emissions: Emissions) -> None:
        self.single_entry = criterion.single_entry
        self.combine = np.maximum if criterion.single_entry else np.add
        """Puts two entries' powers together: their sum, or the greater where each is judged alone."""
        self.entry = emissions.entry if self.single_entry else np.zeros_like(emissions.entry)
        """Sources with the same number are added before they are judged."""
        self._criterion, self._channel_mhz, self._emissions = criterion, channel_mhz, emissions
        band = _Band(criterion, channel_mhz, emissions.low_mhz, emissions.high_mhz)
        self.in_band: Bools = band.sliding | (band.fixed_share > 0)
        self.best_share = band.best_share()
        """For each source, the part that counts in the window that is worst for it alone."""
        self._windows: Windows | None = None

    @staticmethod
    def at(receiver: Receiver, emissions: Emissions) -> Spectrum:
        return Spectrum(receiver.criterion, receiver.channel_mhz, emissions)

    @property
    def windows(self) -> Windows:
        """The windows of which one is the worst, whatever the sources' powers. There are none out of band."""
        if self._windows is None:
            edges, channel_of = np.unique(np.column_stack(self._emissions[:2]), axis=0, return_inverse=True)
            band = _Band(self._criterion, self._channel_mhz, *edges.T)
            self._windows = Windows(*band.windows(), channel_of.ravel())
        return self._windows

    def in_next_channel(self) -> Bools:
        """Return which sources are out of band, but so near that their unwanted emissions may matter.

        That is within 250 % of the source's bandwidth from its centre, or one channel from the victim's.
        """
        if self._channel_mhz is None:
            return ~self.in_band
        low_mhz, high_mhz = self._channel_mhz
        own_mhz = 0.0 if self._channel_mhz == self._criterion.band_mhz else high_mhz - low_mhz
        reach_mhz = np.maximum(2 * (self._emissions.high_mhz - self._emissions.low_mhz), own_mhz)
        return ~self.in_band & (self._emissions.distance_mhz(low_mhz, high_mhz) < reach_mhz)

    def sums(self, watts: Floats) -> Floats:
        """Return the power in each window, from that of each source's whole emission."""
        windows = self.windows
        if not self.single_entry:
            return (windows.share * np.bincount(windows.channel_of, watts, windows.share.shape[1])).sum(1)
        order = np.argsort(self.entry, kind="stable")
        firsts = np.flatnonzero(np.diff(self.entry[order], prepend=-1))
        counted_w = windows.share[:, windows.channel_of[order]] * watts[order]
        return np.add.reduceat(counted_w, firsts, axis=1).max(1, initial=0.0)

    def worst(self, watts: Floats, sums: Floats | None = None) -> WorstWindow:
        """Return the worst window. `sums` takes the place of the plain ones where sources vary apart."""
        sums = self.sums(watts) if sums is None else sums
        if not len(sums):
            return WorstWindow(0.0, math.nan, np.zeros(len(watts)), np.zeros(len(watts)))
        window = int(sums.argmax())
        share = self.windows.share_in(window)
        return WorstWindow(float(sums[window]), float(self.windows.centre_mhz[window]), share, share * watts)

    def judged_share(self, worst: WorstWindow) -> Floats:
        """Return the part of each source that is judged: that in the worst window, or alone in its own."""
        return self.best_share if self.single_entry else worst.share


class Windows(NamedTuple):
    centre_mhz: Floats
    """Rising."""
    share: Floats
    """[window, distinct channel]: the part of a source's power that counts. M.2031 weights it by up to 10."""
    channel_of: Ints
    """For each source, its column of `share`."""

    def share_in(self, window: int) -> Floats:
        """Return each source's share in one window."""
        return self.share[window].take(self.channel_of)

    def greatest_share(self) -> Floats:
        """Return each source's greatest share in these windows."""
        return self.share.max(0, initial=0.0).take(self.channel_of)

    def split(self, most: int) -> list[Windows]:
        """Return the windows in groups of at most this many."""
        groups = (slice(first, first + most) for first in range(0, len(self.share), most))
        return [Windows(self.centre_mhz[group], self.share[group], self.channel_of) for group in groups]


class RunningSums:
    """The power in some windows at many places, as the sources are added one by one."""

    def __init__(
        self, spectrum: Spectrum, windows: Windows, shape: tuple[int, int], dtype: type, find_strongest: bool
    ) -> None:
        """`shape` is the number of the criterion's points, and of the places."""
        self._combine, self._entry, self._windows = spectrum.combine, spectrum.entry, windows
        self._totals: Floats = np.zeros((len(windows.share), *shape), dtype)
        self._greatest: Floats = np.zeros(self._totals.shape if find_strongest else 0, dtype)
        self._strongest = np.zeros(self._greatest.shape, np.int32)

    def add_site(self, sources: Iterable[int], places: Ints, watts: Iterable[Floats]) -> None:
        """Add the sources of one site, whose whole emissions each bring `watts` [point, place] there."""
        entries_w: dict[tuple[int, int], Floats] = {}
        for source, whole_w in zip(sources, watts):
            shares = self._windows.share[:, self._windows.channel_of[source]].astype(self._totals.dtype)
            for window in np.flatnonzero(shares):
                counted_w = whole_w * shares[window]
                key = self._entry[source], window
                entries_w[key] = entries_w[key] + counted_w if key in entries_w else counted_w
                if self._greatest.size:
                    self._note_strongest(source, window, places, counted_w)
        for (_, window), entry_w in entries_w.items():
            for total, counted_w in zip(self._totals[window], entry_w):
                total[places] = self._combine(total.take(places), counted_w)

    def _note_strongest(self, source: int, window: int, places: Ints, watts: Floats) -> None:
        for greatest, strongest, counted_w in zip(self._greatest[window], self._strongest[window], watts):
            stronger = np.flatnonzero(counted_w > greatest.take(places))
            where = places.take(stronger)
            greatest[where], strongest[where] = counted_w.take(stronger), source

    def worst(self) -> Floats:
        """Return the power [point, place] in each place's worst window."""
        return self._totals.max(0, initial=0.0)

    def update(self, worst: Floats, strongest: Ints | None) -> None:
        """Where one of these windows is worse than `worst`, put its power and its strongest source there."""
        for window, total in enumerate(self._totals):
            if strongest is not None:
                np.copyto(strongest, self._strongest[window], where=total > worst)
            np.maximum(worst, total, out=worst)


class _Band:
    """The sources, and the range of the window's lower edge, in ticks."""

    def __init__(self, criterion: Criterion, channel_mhz: Channel, low_mhz: Floats, high_mhz: Floats) -> None:
        self.low = _ticks(low_mhz)
        self.high = np.maximum(_ticks(high_mhz), self.low + 1)
        self.width = int(_ticks(criterion.ref_bw_mhz))
        self.centre_mhz = sum(channel_mhz or criterion.band_mhz or (0.0, 0.0)) / 2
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

    def best_share(self) -> Floats:
        inside = np.minimum(_overlap(self.low, self.high, self.first, self.last + self.width), self.width)
        return np.where(self.sliding, inside / (self.high - self.low), self.fixed_share)

    def windows(self) -> tuple[Floats, Floats]:
        """Return the windows' centres in MHz, and the shares [window, source].

        Where only M.2031's narrowband sources count, the one window may be anywhere, and is put mid-channel.
        """
        wide = np.flatnonzero(self.sliding)
        if not len(wide):
            count = int(self.fixed_share.any())
            return np.full(count, self.centre_mhz), np.tile(self.fixed_share, (count, 1))
        low, high = self.low[wide], self.high[wide]
        starts = _undominated_starts(low, high, self.width, self.first, self.last)
        share = np.tile(self.fixed_share, (len(starts), 1))
        rows = max(1, _SHARES_AT_ONCE // len(wide))
        for row in range(0, len(starts), rows):
            start = starts[row : row + rows, None]
            share[row : row + rows, wide] = _overlap(low, high, start, start + self.width) / (high - low)
        return (starts + self.width / 2) / _TICKS_PER_MHZ, share


def _passband_mhz(criterion: Criterion, channel_mhz: Channel) -> tuple[float, float]:
    """Return the criterion's band, unless the receiver is tuned outside it."""
    low, high = criterion.band_mhz or (0.0, 0.0)
    centre = sum(channel_mhz or (low, high)) / 2
    half = (criterion.passband_mhz or 0.0) / 2
    return (low, high) if low <= centre <= high else (centre - half, centre + half)


def _ticks(mhz: FloatOrArray | tuple[float, float]) -> Ints:
    return np.rint(np.asarray(mhz, float) * _TICKS_PER_MHZ).astype(np.int64)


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
