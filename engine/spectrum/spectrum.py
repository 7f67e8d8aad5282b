"""What a victim counts of its sources, as a window of the reference bandwidth slides through its channel.

Powers are in watts, or on any other linear scale.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.units import NO_SIGNAL_DB, decibels
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.spectrum.band import Band, Channel
from coordzones.engine.spectrum.emissions import Emissions
from coordzones.engine.stations.masks import starts_at_centre
from coordzones.engine.stations.model import Receiver

__all__ = [
    "TUNING_TERMS",
    "Channel",
    "EmissionIndex",
    "Emissions",
    "RunningSums",
    "Spectrum",
    "Windows",
    "WorstWindow",
]

TUNING_TERMS = {"offset_mhz": "Frequency offset, MHz", "reject_db": "Rejection, dB"}
"""The labels of what `Spectrum.tuning` gives, by the name of the output field."""
_MOST_SPARSE_WINDOWS = 3


class EmissionIndex:
    """Finds the sources in a receiver's band, without looking at those far from it."""

    def __init__(self, emissions: Emissions) -> None:
        self._emissions = emissions
        lows_mhz, highs_mhz = (
            emissions.low_mhz - emissions.reach_mhz,
            emissions.high_mhz + emissions.reach_mhz,
        )
        self._order = np.argsort(lows_mhz, kind="stable")
        self._lows_mhz = lows_mhz[self._order]
        self._highest_mhz = np.maximum.accumulate(highs_mhz[self._order])
        self._found: dict[tuple[str, Channel, Points], Ints] = {}

    def in_band_of(self, receiver: Receiver) -> Ints:
        """Return the indices of those sources, rising."""
        criterion, channel_mhz = receiver.criterion, receiver.channel_mhz
        key = criterion.id, channel_mhz, receiver.selectivity
        if key not in self._found:
            low_mhz, high_mhz = channel_mhz or (-np.inf, np.inf)
            reach_mhz = max(criterion.ref_bw_mhz, criterion.passband_mhz or 0)
            if receiver.selectivity:
                reach_mhz += receiver.selectivity[-1][0] / 100 * (high_mhz - low_mhz)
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

    def __init__(
        self, criterion: Criterion, channel_mhz: Channel, emissions: Emissions, selectivity: Points = ()
    ) -> None:
        self.single_entry = criterion.single_entry
        self.combine = np.maximum if criterion.single_entry else np.add
        """Puts two entries' powers together: their sum, or the greater where each is judged alone."""
        self.entry = emissions.entry if self.single_entry else np.zeros_like(emissions.entry)
        """Sources with the same number are added before they are judged."""
        self._criterion, self._channel_mhz, self._emissions = criterion, channel_mhz, emissions
        self._selectivity = selectivity
        self.has_masks = bool(emissions.mask_kind.any())
        self._band = Band(criterion, channel_mhz, emissions, selectivity)
        self.in_band = self._band.in_band
        """Whether anything of each source counts, if only through its mask or the victim's filter."""
        self.carrier_in_band = self._band.carrier_in_band
        """Whether each source would count with no mask and no filter."""
        self.emission_in_band = self._band.emission_in_band
        """Whether it would count with its mask, but no filter."""
        self._best_share: Floats | None = None
        self._windows: Windows | None = None

    @staticmethod
    def at(receiver: Receiver, emissions: Emissions) -> Spectrum:
        return Spectrum(receiver.criterion, receiver.channel_mhz, emissions, receiver.selectivity)

    @property
    def best_share(self) -> Floats:
        """For each source, the part that counts in the window that is worst for it alone."""
        if self._best_share is None:
            self._best_share = self._band.best_share()
        return self._best_share

    @property
    def filtered_share(self) -> Floats:
        """For each source, the part that the whole channel and its filter take in."""
        return self._band.filtered_share()

    @property
    def windows(self) -> Windows:
        """The windows of which one is the worst, whatever the sources' powers. There are none out of band."""
        if self._windows is None:
            distinct, channel_of = self._emissions.distinct()
            band = Band(self._criterion, self._channel_mhz, distinct, self._selectivity)
            self._windows = Windows(*band.windows(), channel_of)
        return self._windows

    def in_next_channel(self) -> Bools:
        """Return which sources emit nothing in band, but are so near that unwanted emissions may matter.

        That is within 250 % of the source's bandwidth from its centre, or one channel from the victim's.
        """
        if self._channel_mhz is None:
            return ~self.in_band
        low_mhz, high_mhz = self._channel_mhz
        own_mhz = 0.0 if self._channel_mhz == self._criterion.band_mhz else high_mhz - low_mhz
        reach_mhz = np.maximum(2 * (self._emissions.high_mhz - self._emissions.low_mhz), own_mhz)
        return ~self.emission_in_band & (self._emissions.distance_mhz(low_mhz, high_mhz) < reach_mhz)

    def beyond_reach(self) -> Bools:
        """Return which sources have their carrier out of band, and a mask that misses some of the channel."""
        return (self._emissions.mask_kind > 0) & ~self.carrier_in_band & ~self._band.fills_band

    def tuning(self, share: Floats, centre_mhz: float | None) -> dict[str, Floats]:
        """Return each source's offset from a frequency, and how far `share` is below its share on tune.

        With no frequency, the victim tunes as near to each source as its band allows. With one of HCM's
        filters, the rejection is that of the whole filtered power: its net filter discrimination.
        """
        own_mhz = self._emissions.centre_mhz
        tuned_mhz = own_mhz.clip(*(self._channel_mhz or (0, np.inf))) if centre_mhz is None else centre_mhz
        on_tune = self._emissions
        if self._channel_mhz:
            on_tune = on_tune.moved_to(sum(self._channel_mhz) / 2)
        band = Band(self._criterion, self._channel_mhz, on_tune, self._selectivity)
        if starts_at_centre(self._selectivity):
            most, share = band.filtered_share(), self.filtered_share
        else:
            most = band.best_share()
        return {
            "offset_mhz": np.round(own_mhz - tuned_mhz, 9) + 0.0,
            "reject_db": np.where(
                share > 0, np.round(decibels(most) - decibels(share), 6) + 0.0, NO_SIGNAL_DB
            ),
        }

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
        # A masked source is in most windows. They are then stored side by side, and added to in one step.
        self._is_dense = spectrum.has_masks and len(windows.share) > _MOST_SPARSE_WINDOWS
        size = len(windows.share), *shape
        self._totals: Floats = np.zeros(size, dtype, "F" if self._is_dense else "C")
        self._greatest: Floats = np.zeros(
            size if find_strongest else 0, dtype, "F" if self._is_dense else "C"
        )
        self._strongest = np.zeros_like(self._greatest, np.int32)

    def add_site(self, sources: Iterable[int], places: Ints, watts: Iterable[Floats]) -> None:
        """Add the sources of one site, whose whole emissions each bring `watts` [point, place] there."""
        if self._is_dense:
            self._add_to_all_windows(sources, places, watts)
        else:
            self._add_to_own_windows(sources, places, watts)

    def _add_to_all_windows(self, sources: Iterable[int], places: Ints, watts: Iterable[Floats]) -> None:
        totals, greatest, strongest = self._totals.T, self._greatest.T, self._strongest.T
        entries_w: dict[int, Floats] = {}
        for source, whole_w in zip(sources, watts):
            shares = self._windows.share[:, self._windows.channel_of[source]].astype(totals.dtype)
            counted_w = np.einsum("pc,w->cpw", whole_w, shares, order="C")
            if greatest.size:
                before_w, names = greatest.take(places, 0), strongest.take(places, 0)
                np.putmask(names, counted_w > before_w, source)
                greatest[places], strongest[places] = np.maximum(before_w, counted_w, out=before_w), names
            entry = self._entry[source]
            entries_w[entry] = entries_w[entry] + counted_w if entry in entries_w else counted_w
        for entry_w in entries_w.values():
            totals[places] = self._combine(totals.take(places, 0), entry_w, out=entry_w)

    def _add_to_own_windows(self, sources: Iterable[int], places: Ints, watts: Iterable[Floats]) -> None:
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
