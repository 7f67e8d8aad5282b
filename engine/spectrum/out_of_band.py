"""Say which transmitters a study leaves out although they are near a receiver's channel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.spectrum.mask_limits import MaskLimits, tell_mask_limits
from coordzones.engine.spectrum.named_pairs import NamedPairs, with_frequency
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.spectrum.spectrum import Channel, Spectrum
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat

NEAR_SHARE = 0.1
"""A frequency is near a receiver's if it differs by no more than this part of it."""
_NEAREST_FREQUENCIES = 3
_USUAL_BAND = 0.02  # of the frequency, to each side, where a criterion has no band
_KM_PER_DEG = 111.2
_Kind = tuple[str, Channel, bool, Points]
_TEXTS = {
    "narrow-source": "The receiver's bandwidth was assumed. If it is narrower, it has less noise, and these "
    "narrow transmitters give a higher I/N: {}. Give the receiver's bandwidth.",
    "adjacent-channel": "These are in the adjacent channel, and their unwanted emissions are not counted: "
    "{}.",
    "outside-assumed-bandwidth": "The receiver's bandwidth was assumed, and these are in its band but "
    "outside that channel, so they are not counted: {}. Give the receiver's bandwidth.",
}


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
            doubtful: dict[str, Ints] = {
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
        for receiver in sorted(receivers, key=lambda each: (each.criterion.id, each.freq_mhz, each.bw_mhz)):
            log.check()
            left_out = self.of(receiver)
            for caveat_id, doubtful in left_out.doubtful.items():
                if nearest := self._nearest(doubtful, receiver, log):
                    km, source = nearest
                    words = f"{with_frequency(source)} ({km:.3g} km from {receiver.name})"
                    pairs[caveat_id].add(source, receiver, km, words)
            if len(limits.masked):
                masked = self._pairing.without_own(limits.masked, receiver, log.muted())
                limits.add(receiver, left_out.spectrum, masked, self._rough_km(masked, receiver))
        limits.tell(log)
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

    def _nearest(self, among: Ints, receiver: Receiver, log: RunLog) -> tuple[float, Transmitter] | None:
        """Return the distance in km to the nearest of some transmitters, and that one."""
        among = self._pairing.without_own(among, receiver, log.muted())
        if not len(among):
            return None
        site, i = receiver.site, among[self._rough_km(among, receiver).argmin()]
        km = geodesy.between(site.lon_deg, site.lat_deg, self._lon_deg[i], self._lat_deg[i]).km
        return float(km), self._pairing.transmitters[i]

    def _rough_km(self, among: Ints, receiver: Receiver) -> Floats:
        site = receiver.site
        east_deg = wrapped_deg(self._lon_deg[among] - site.lon_deg)
        north_deg = self._lat_deg[among] - site.lat_deg
        return _KM_PER_DEG * np.hypot(east_deg * np.cos(np.radians(site.lat_deg)), north_deg)


def _kind(receiver: Receiver) -> _Kind:
    return receiver.criterion.id, receiver.channel_mhz, receiver.bw_is_assumed, receiver.selectivity
