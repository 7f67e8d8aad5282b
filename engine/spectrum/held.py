"""What more a receiver would take in if masks and filters did not end, and if a spurious limit were one line.

The figures of a study count nothing beyond the last point of a mask or a filter. Real ones go on:

- A preset goes on at its spurious limit, to every frequency. If the transmitter's power is not known, neither
  is that limit, and the preset is held at its last level where that is higher.
- HCM's mask, a user's own, and a filter are held at their last level for carriers within `NEAR_SHARE` of the
  receiver's frequency.
- A spurious limit is a power in its own bandwidth. The figures spread it evenly, but all of it may be one
  line, which a narrower window takes in whole.
- Where a study takes a missing mask or filter as unknown, it may reject nothing in the adjacent channel.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.units import power
from coordzones.engine.itu import m2031
from coordzones.engine.itu.emission_limits import SPURIOUS_PCT
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.masks import NEAR_CARRIER_SHARE, NEAR_SHARE, PRESETS, Mask, held_to
from coordzones.engine.stations.model import Receiver, Transmitter

_EVERY_MHZ = 100_000.0
_NARROWEST_LINE_MHZ = 1e-6


class Extra(NamedTuple):
    """The sources that would bring more, and the part of each one's power that would be added."""

    sources: Ints
    share: Floats
    caveat_id: Any
    """For each, the id of the caveat that says where most of that comes from."""

    def take(self, index: Ints | Bools) -> Extra:
        return Extra(self.sources[index], self.share[index], self.caveat_id[index])


class HeldSpectra:
    def __init__(
        self, transmitters: list[Transmitter], least_rise: float, *, missing_is_unknown: bool = False
    ) -> None:
        """A source is passed over if its share would rise by less than the fraction `least_rise`."""
        self._transmitters, self._least_rise = transmitters, least_rise
        self._emissions = Emissions.of(transmitters)
        self._missing_is_unknown = missing_is_unknown
        self._has_masks = missing_is_unknown or any(each.has_mask for each in transmitters)
        self._held: dict[float, Emissions] = {}
        self._last: tuple[object, Extra] | None = None

    def extra_at(self, receiver: Receiver) -> Extra:
        """The last answer is kept, so ask channel by channel."""
        key = receiver.criterion.id, receiver.channel_mhz, receiver.selectivity
        if self._last is None or self._last[0] != key:
            self._last = key, self._extra(receiver)
        return self._last[1]

    def greatest_share(self, receiver: Receiver) -> Floats:
        """Return the part of each source that counts, with all that could be added."""
        share, extra = Spectrum.at(receiver, self._emissions).best_share, self.extra_at(receiver)
        share[extra.sources] += extra.share
        return share

    def _extra(self, receiver: Receiver) -> Extra:
        if not (self._transmitters and (self._has_masks or receiver.selectivity)):
            return Extra(np.zeros(0, int), np.zeros(0), np.zeros(0, str))
        window_mhz, held = receiver.criterion.ref_bw_mhz, receiver
        if receiver.criterion.passband_mhz:  # M.2031 weights a line, as if its window were narrower
            window_mhz /= float(power(m2031.narrowband_weight_db(np.array(_NARROWEST_LINE_MHZ))))
        if receiver.selectivity:
            end_pct = 100 * NEAR_SHARE * receiver.freq_mhz / receiver.bw_mhz
            held = replace(receiver, selectivity=held_to(receiver.selectivity, end_pct))
        counted = Spectrum.at(receiver, self._emissions).best_share
        spread = with_lines = Spectrum.at(held, self._held_emissions(_EVERY_MHZ)).best_share
        if window_mhz < 1:  # no spurious limit has a wider bandwidth
            with_lines = Spectrum.at(held, self._held_emissions(window_mhz)).best_share
        caveat_id = np.where(spread - counted < counted * self._least_rise, "spurious-line", "beyond-mask")
        if self._missing_is_unknown:
            unrejected = self._unrejected_share(receiver)
            caveat_id = np.where(unrejected > with_lines, "adjacent-unknown", caveat_id)
            with_lines = np.maximum(with_lines, unrejected)
        sources = np.flatnonzero(with_lines > counted * (1 + self._least_rise))
        return Extra(sources, (with_lines - counted)[sources], caveat_id[sources])

    def _unrejected_share(self, receiver: Receiver) -> Floats:
        """Return the share on tune of each adjacent carrier whose rejection is not known, and else 0."""
        emissions, half_mhz = self._emissions, receiver.bw_mhz / 2
        adjacent_mhz = np.maximum(2 * (emissions.high_mhz - emissions.low_mhz), receiver.bw_mhz)
        is_adjacent = (
            emissions.distance_mhz(receiver.freq_mhz - half_mhz, receiver.freq_mhz + half_mhz) < adjacent_mhz
        )
        is_unknown = is_adjacent & ((emissions.mask_kind == 0) | (not receiver.selectivity))
        if not is_unknown.any():
            return np.zeros(len(is_unknown))
        return is_unknown * Spectrum.at(receiver, emissions.moved_to(receiver.freq_mhz)).best_share

    def _held_emissions(self, window_mhz: float) -> Emissions:
        if window_mhz not in self._held:
            masks = [_held_mask(each, window_mhz) for each in self._transmitters]
            width_mhz = np.array([each.bw_mhz for each in self._transmitters], float)
            self._held[window_mhz] = Emissions.centred(self._emissions.centre_mhz, width_mhz, masks)
        return self._held[window_mhz]


def _held_mask(transmitter: Transmitter, window_mhz: float) -> Mask | None:
    mask, freq_mhz, bw_mhz = transmitter.mask, transmitter.freq_mhz, transmitter.bw_mhz
    if mask is None:
        return None
    if mask.preset is None:
        return Mask(
            None, held_to(mask.points(freq_mhz, bw_mhz), 100 * NEAR_CARRIER_SHARE * freq_mhz / bw_mhz)
        )
    points = mask._replace(reach_pct=SPURIOUS_PCT).points(freq_mhz, bw_mhz)
    line_db = 10 * math.log10(max(PRESETS[mask.preset].spurious_bw_mhz(freq_mhz) / window_mhz, 1.0))
    level_db = mask.spurious_db(freq_mhz, bw_mhz) - line_db
    if not mask.is_power_known:
        level_db = min(level_db, points[-1][1])
    return Mask(None, (*points, (SPURIOUS_PCT, level_db), (100 * _EVERY_MHZ / bw_mhz, level_db)))
