"""Say which transmitters a study leaves out although they are near a receiver's channel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.spectrum.mask_limits import MaskLimits, tell_mask_limits
from coordzones.engine.spectrum.named_pairs import NamedPairs, with_frequency
from coordzones.engine.spectrum.pairing import SAME_SITE_KM, Pairing
from coordzones.engine.spectrum.spectrum import Channel, Spectrum
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat

_NEAREST_FREQUENCIES = 3
_MOST_OWN = 16
"""A receiver seldom has more transmitters of its own."""
_USUAL_BAND = 0.02  # of the frequency, to each side, where a criterion has no band
_ADJACENT_BANDWIDTHS = 2.5
_Kind = tuple[str, Channel, bool, Points]
_TEXTS = {
    "narrow-source": "The receiver's bandwidth was assumed. If it is narrower, it has less noise, and these "
    "narrow transmitters give a higher I/N: {}. Give the receiver's bandwidth.",
    "adjacent-channel": "These are in the adjacent channel, and their unwanted emissions are not counted: "
    "{}.",
    "outside-assumed-bandwidth": "The receiver's bandwidth was assumed, and these are in its band but "
    "outside that channel, so they are not counted: {}. Give the receiver's bandwidth.",
    "default-mask": "These have no mask, so they emit nothing outside their own channels: {}.",
    "default-selectivity": "The receiver has no selectivity, so it takes in nothing that these send beside "
    "its channel: {}.",
}
_CO_SITED = (
    f"These stand within {SAME_SITE_KM * 1000:g} m of a receiver on {{channel}}, and are left out: {{{{}}}}. "
    "Assess them by the measured isolation between the antennas."
)


def sources_in_band(transmitters: list[Transmitter], probe: Receiver, log: RunLog) -> list[Transmitter]:
    """Return the transmitters that a receiver which may stand anywhere receives, and log the others."""
    left_out = OutOfBand(Pairing(transmitters, set()))
    found = left_out.of(probe)
    if others := [transmitters[i].name for i in found.out_of_band]:
        log.assume(
            f"Out of band, and so left out: {some_of(others)}. Unwanted emissions count only as far as a "
            "transmitter's mask reaches."
        )
    for caveat_id, doubtful in found.doubtful.items():
        pairs = NamedPairs()
        for i in doubtful:
            pairs.add(transmitters[i], probe, 0.0, with_frequency(transmitters[i]))
        pairs.tell(caveat_id, _TEXTS[caveat_id], log)
    tell_mask_limits(transmitters, [probe], log)
    if len(others) == len(transmitters):
        left_out.tell_nearest_frequencies(probe, log)
    return [transmitters[i] for i in np.setdiff1d(np.arange(len(transmitters)), found.out_of_band)]


class LeftOut(NamedTuple):
    """Indices of the transmitters that one channel does not receive, or may receive too weakly."""

    out_of_band: Ints
    doubtful: dict[str, Ints]
    """By the id of their caveat."""
    spectrum: Spectrum


class OutOfBand:
    def __init__(self, pairing: Pairing) -> None:
        self._pairing = pairing
        self._lon_deg, self._lat_deg = lonlat([each.site for each in pairing.transmitters])
        self._last: tuple[_Kind, LeftOut] | None = None

    def of(self, receiver: Receiver) -> LeftOut:
        """Return what a receiver leaves out. The last answer is kept, so ask channel by channel."""
        key = _kind(receiver)
        if self._last is None or self._last[0] != key:
            emissions, criterion = self._pairing.emissions, receiver.criterion
            spectrum = Spectrum.at(receiver, emissions)
            usual_mhz = receiver.freq_mhz * (1 - _USUAL_BAND), receiver.freq_mhz * (1 + _USUAL_BAND)
            near_mhz = receiver.freq_mhz * (1 - NEAR_SHARE), receiver.freq_mhz * (1 + NEAR_SHARE)
            is_near = (emissions.distance_mhz(*(criterion.band_mhz or usual_mhz)) < 0) & (
                emissions.distance_mhz(*near_mhz) < 0
            )
            is_narrow = emissions.high_mhz - emissions.low_mhz < 0.9 * criterion.ref_bw_mhz
            is_beside = ~spectrum.carrier_in_band & (emissions.distance_mhz(*near_mhz) < 0)
            is_flat = emissions.mask_kind == 0
            doubtful: dict[str, Ints] = {
                "default-mask": np.flatnonzero(
                    (is_beside | (spectrum.in_band & bool(receiver.selectivity))) & is_flat
                ),
                "default-selectivity": np.flatnonzero(
                    (is_beside | (spectrum.in_band & ~is_flat))
                    & (receiver.is_tuned and not receiver.selectivity)
                ),
                "narrow-source": np.flatnonzero(spectrum.in_band & is_narrow & receiver.may_be_narrower),
                "adjacent-channel": np.flatnonzero(spectrum.in_next_channel()),
                "outside-assumed-bandwidth": np.flatnonzero(
                    ~spectrum.carrier_in_band & is_near & receiver.bw_is_assumed
                ),
            }
            self._last = key, LeftOut(np.flatnonzero(~spectrum.in_band), doubtful, spectrum)
        return self._last[1]

    def tell(self, receivers: Sequence[Receiver], log: RunLog) -> None:
        """Log what fixed receivers leave out. Each receiver's nearest transmitter stands for the others."""
        pairs, limits = (
            {caveat_id: NamedPairs() for caveat_id in _TEXTS},
            MaskLimits(self._pairing.transmitters),
        )
        adjacent, further = NamedPairs(), NamedPairs()
        for receiver in sorted(receivers, key=lambda each: (each.criterion.id, each.freq_mhz, each.bw_mhz)):
            log.check()
            left_out = self.of(receiver)
            rough_km = self._pairing.rough_km(slice(None), receiver)
            for caveat_id, doubtful in left_out.doubtful.items():
                if nearest := self._nearest(doubtful, rough_km[doubtful], receiver, log):
                    km, source = nearest
                    words = f"{with_frequency(source)} ({km:.3g} km from {receiver.name})"
                    pairs[caveat_id].add(source, receiver, km, words)
            if len(limits.masked):
                masked = self._pairing.counted(limits.masked, receiver, log.muted())
                limits.add(receiver, left_out.spectrum, masked, rough_km[masked])
            self._pairing.without_own(np.flatnonzero(left_out.spectrum.in_band), receiver, log)
            self._add_co_sited(receiver, left_out.spectrum, adjacent, further, log)
        limits.tell(log)
        adjacent.tell("co-sited-adjacent", _CO_SITED.format(channel="a near channel"), log)
        further.tell("co-sited", _CO_SITED.format(channel="another channel"), log)
        for caveat_id, text in _TEXTS.items():
            pairs[caveat_id].tell(caveat_id, text, log)

    def tell_nearest_frequencies(self, receiver: Receiver, log: RunLog) -> None:
        """Say how far in frequency the transmitters are from a receiver that has none in band."""
        others, channel_mhz = self.of(receiver).out_of_band, receiver.channel_mhz
        if channel_mhz and len(others):
            order = np.argsort(self._pairing.emissions.take(others).distance_mhz(*channel_mhz), kind="stable")
            nearest = [
                with_frequency(self._pairing.transmitters[i]) for i in others[order[:_NEAREST_FREQUENCIES]]
            ]
            log.caveat(
                "nearest-frequencies",
                f"{receiver.label} receives from {channel_mhz[0]:.10g} to {channel_mhz[1]:.10g} MHz. The "
                f"nearest transmitters in frequency are: {', '.join(nearest)}.",
            )

    def _add_co_sited(
        self, receiver: Receiver, spectrum: Spectrum, adjacent: NamedPairs, further: NamedPairs, log: RunLog
    ) -> None:
        """Name what is left out at the receiver's site. On a near channel, that prevents a pass."""
        for i in self._pairing.co_sited(receiver, log.muted()):
            source = self._pairing.transmitters[i]
            apart_mhz = abs(source.freq_mhz - receiver.freq_mhz)
            is_near = apart_mhz - source.bw_mhz / 2 <= NEAR_SHARE * receiver.freq_mhz
            is_adjacent = (
                is_near and apart_mhz <= _ADJACENT_BANDWIDTHS * max(source.bw_mhz, receiver.bw_mhz) + 1e-6
            )
            words = f"{with_frequency(source)} (at {receiver.name})"
            # No duplexer or filter of the site is designed to protect a radio telescope.
            if is_adjacent or (receiver.criterion.is_passive and source.has_mask):
                adjacent.add(source, receiver, 0.0, words)
            elif is_near or source.has_mask or spectrum.in_band[i]:
                further.add(source, receiver, 0.0, words)

    def _nearest(
        self, among: Ints, rough_km: Floats, receiver: Receiver, log: RunLog
    ) -> tuple[float, Transmitter] | None:
        """Return the distance in km to the nearest of some transmitters, and that one."""
        if len(among) > _MOST_OWN:
            nearest = np.sort(np.argpartition(rough_km, _MOST_OWN)[:_MOST_OWN])
            if found := self._nearest(among[nearest], rough_km[nearest], receiver, log):
                return found
        others = self._pairing.without_own(among, receiver, log.muted())
        if not len(others):
            return None
        site, i = receiver.site, others[rough_km[among.searchsorted(others)].argmin()]
        km = geodesy.between(site.lon_deg, site.lat_deg, self._lon_deg[i], self._lat_deg[i]).km
        return float(km), self._pairing.transmitters[i]


def _kind(receiver: Receiver) -> _Kind:
    return receiver.criterion.id, receiver.channel_mhz, receiver.bw_is_assumed, receiver.selectivity
