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
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.spectrum.spectrum import Channel, Spectrum
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat

_NEAREST_FREQUENCIES = 3
_USUAL_BAND = 0.02  # of the frequency, to each side, where a criterion has no band
_KM_PER_DEG = 111.2
_Kind = tuple[str, Channel, bool, Points]


def sources_in_band(transmitters: list[Transmitter], probe: Receiver, log: RunLog) -> list[Transmitter]:
    """Return the transmitters that a receiver which may stand anywhere receives, and log the others."""
    left_out = OutOfBand(Pairing(transmitters, set()))
    found = left_out.of(probe)
    if others := [transmitters[i].name for i in found.out_of_band]:
        log.assume(
            f"Out of band, and so left out: {some_of(others)}. Unwanted emissions count only as far as a "
            "transmitter's mask reaches."
        )
    _warn_of_next_channel([_in_words(transmitters[i]) for i in found.next_channel], log)
    _warn_of_assumed_bandwidth([_in_words(transmitters[i]) for i in found.missed], log)
    _warn_of_narrow_sources([_in_words(transmitters[i]) for i in found.narrow], log)
    tell_mask_limits(transmitters, [probe], log)
    if len(others) == len(transmitters):
        left_out.tell_nearest_frequencies(probe, log)
    return [transmitters[i] for i in np.setdiff1d(np.arange(len(transmitters)), found.out_of_band)]


class LeftOut(NamedTuple):
    """Indices of the transmitters that one channel does not receive, or may receive too weakly."""

    out_of_band: Ints
    next_channel: Ints
    missed: Ints
    """Those in the criterion's band, if the receiver's bandwidth was only assumed."""
    narrow: Ints
    """Those in band that would raise its I/N if it were narrower than was assumed."""
    spectrum: Spectrum


class OutOfBand:
    def __init__(self, pairing: Pairing) -> None:
        self._pairing = pairing
        self._lon_deg, self._lat_deg = lonlat([each.site for each in pairing.transmitters])
        self._last: tuple[_Kind, LeftOut] | None = None
        self.too_sensitive: set[tuple[int, str]] = set()
        """After `tell`: the row and name of each receiver that uncounted spurious emissions could disturb."""

    def of(self, receiver: Receiver) -> LeftOut:
        """Return what a receiver leaves out. The last answer is kept, so ask channel by channel."""
        key = _kind(receiver)
        if self._last is None or self._last[0] != key:
            emissions, criterion = self._pairing.emissions, receiver.criterion
            spectrum = Spectrum.at(receiver, emissions)
            usual_mhz = receiver.freq_mhz * (1 - _USUAL_BAND), receiver.freq_mhz * (1 + _USUAL_BAND)
            is_near = emissions.distance_mhz(*(criterion.band_mhz or usual_mhz)) < 0
            is_narrow = emissions.high_mhz - emissions.low_mhz < 0.9 * criterion.ref_bw_mhz
            kinds = (
                ~spectrum.in_band,
                spectrum.in_next_channel(),
                ~spectrum.carrier_in_band & is_near & receiver.bw_is_assumed,
                spectrum.in_band & is_narrow & receiver.may_be_narrower,
            )
            out_of_band, next_channel, missed, narrow = map(np.flatnonzero, kinds)
            self._last = key, LeftOut(out_of_band, next_channel, missed, narrow, spectrum)
        return self._last[1]

    def tell(self, receivers: Sequence[Receiver], log: RunLog) -> dict[tuple[int, str], Transmitter]:
        """Warn of what fixed receivers leave out, the nearest first.

        Return, by each receiver's row and name, its nearest transmitter in the next channel.
        """
        neighbours, pairs, missed_pairs, narrow_pairs = {}, [], [], []
        limits = MaskLimits(self._pairing.transmitters)
        for receiver in sorted(receivers, key=lambda each: (each.criterion.id, each.freq_mhz, each.bw_mhz)):
            log.check()
            left_out = self.of(receiver)
            if nearest := self._nearest(left_out.next_channel, receiver, log):
                neighbours[receiver.row, receiver.name] = nearest[1]
                pairs.append(_pair(*nearest, receiver))
            if nearest := self._nearest(left_out.missed, receiver, log):
                missed_pairs.append(_pair(*nearest, receiver))
            if nearest := self._nearest(left_out.narrow, receiver, log):
                narrow_pairs.append(_pair(*nearest, receiver))
            if len(limits.masked):
                masked = self._pairing.without_own(limits.masked, receiver, log.muted())
                if limits.add(receiver, left_out.spectrum, masked, self._rough_km(masked, receiver)):
                    self.too_sensitive.add((receiver.row, receiver.name))
        limits.tell(log)
        _warn_of_narrow_sources([text for _, text in sorted(narrow_pairs)], log)
        _warn_of_next_channel([text for _, text in sorted(pairs)], log)
        _warn_of_assumed_bandwidth([text for _, text in sorted(missed_pairs)], log)
        return neighbours

    def tell_nearest_frequencies(self, receiver: Receiver, log: RunLog) -> None:
        """Say how far in frequency the transmitters are from a receiver that has none in band."""
        others, channel_mhz = self.of(receiver).out_of_band, receiver.channel_mhz
        if channel_mhz and len(others):
            order = np.argsort(self._pairing.emissions.take(others).distance_mhz(*channel_mhz), kind="stable")
            nearest = [_in_words(self._pairing.transmitters[i]) for i in others[order[:_NEAREST_FREQUENCIES]]]
            log.limit(
                f"{receiver.label} receives from {channel_mhz[0]:.10g} to {channel_mhz[1]:.10g} MHz. The "
                f"nearest transmitters in frequency are: {', '.join(nearest)}."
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
        east_deg = (self._lon_deg[among] - site.lon_deg + 180.0) % 360 - 180.0
        north_deg = self._lat_deg[among] - site.lat_deg
        return _KM_PER_DEG * np.hypot(east_deg * np.cos(np.radians(site.lat_deg)), north_deg)


def _kind(receiver: Receiver) -> _Kind:
    return receiver.criterion.id, receiver.channel_mhz, receiver.bw_is_assumed, receiver.selectivity


def _in_words(transmitter: Transmitter) -> str:
    return f"{transmitter.name} at {transmitter.freq_mhz:.10g} MHz"


def _pair(km: float, transmitter: Transmitter, receiver: Receiver) -> tuple[float, str]:
    return km, f"{_in_words(transmitter)} ({km:.3g} km from {receiver.name})"


def _warn_of_next_channel(names: list[str], log: RunLog) -> None:
    if names:
        log.doubt(
            "These are in the adjacent channel, and their unwanted emissions are not counted: "
            f"{some_of(names)}."
        )


def _warn_of_assumed_bandwidth(names: list[str], log: RunLog) -> None:
    if names:
        log.caution(
            "The receiver's bandwidth was assumed, and these are in its band but outside that channel, so "
            f"they are not counted: {some_of(names)}. Give the receiver's bandwidth."
        )


def _warn_of_narrow_sources(names: list[str], log: RunLog) -> None:
    if names:
        log.caution(
            "The receiver's bandwidth was assumed. If it is narrower, it has less noise, and these narrow "
            f"transmitters give a higher I/N: {some_of(names)}. Give the receiver's bandwidth."
        )
