"""Which transmitters count against which receivers.

A transmitter in a receiver's band counts, except in these cases:

1. It is the receiver's own: the same station, or the same link.
2. It is on the same hop, in either direction, and so a part of one system. It then counts only if its carrier
   overlaps the receiver's channel, and the two polarisations are not known to differ. On the receiver's own
   mast it counts in any polarisation.
3. It stands within `SAME_SITE_KM`, and its carrier does not overlap the channel. The isolation between two
   antennas of one site must be measured, and neither P.452 nor the patterns give it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.spectrum.spectrum import EmissionIndex, Emissions
from coordzones.engine.stations.layers.positions import LonLat
from coordzones.engine.stations.model import Receiver, Station, Transmitter
from coordzones.engine.stations.schema.values import are_crossed

SAME_SITE_KM = 0.05
_SAME_PLACE_DEG = 2e-5  # about 2 m
_KM_PER_DEG = 111.2


_SAME_SYSTEM = (
    "Links with the same two ends are taken as one system. They interfere with each other only where their "
    "carriers overlap and their polarisations are not known to differ."
)


class Selection(NamedTuple):
    """The stations that matter. Only these must be on the DEM."""

    sources: list[Transmitter]
    """Those in some receiver's band."""
    victims: list[Receiver]
    """Those with some transmitter in their band."""
    undisturbed: list[Receiver]


class Pairing:
    """Finds each receiver's sources."""

    def __init__(
        self, transmitters: list[Transmitter], same_rows: set[int], new_layer: str | None = None
    ) -> None:
        """`Stations` describes `same_rows` and `new_layer`."""
        self.transmitters = transmitters
        self.emissions = Emissions.of(transmitters)
        self._same_rows, self._new_layer = same_rows, new_layer
        self._index = EmissionIndex(self.emissions)
        self._ends = np.reshape([_ends_of(each) for each in transmitters], (-1, 8))

    def sources_for(self, receiver: Receiver, log: RunLog) -> Ints:
        """Return the indices of the transmitters that count against a receiver."""
        return self.counted(self._index.in_band_of(receiver), receiver, log)

    def counted(self, sources: Ints, receiver: Receiver, log: RunLog) -> Ints:
        """Return those of some transmitters that none of the three cases leaves out."""
        sources = self.without_own(sources, receiver, log)
        return np.delete(sources, self._beside(sources, receiver))

    def co_sited(self, receiver: Receiver, log: RunLog) -> Ints:
        """Return the transmitters that the third case leaves out, whether or not they are in band."""
        return self.without_own(self._beside(np.arange(len(self.transmitters)), receiver), receiver, log)

    def without_own(self, sources: Ints, receiver: Receiver, log: RunLog) -> Ints:
        """Return those of some transmitters that the first two cases do not leave out."""
        if not receiver.layer:  # it may stand anywhere
            return sources
        finish, site = _finish(receiver), _place(receiver.site.lon_deg, receiver.site.lat_deg)
        ends = self._ends[sources]
        is_near = np.abs(ends - [*finish, *finish, *site, *site]) < _SAME_PLACE_DEG
        ends_here = is_near.reshape(-1, 4, 2).all(2).any(1)
        own = [i for i in np.flatnonzero(ends_here) if self._is_own(int(sources[i]), receiver, log)]
        return np.delete(sources, own) if own else sources

    def rough_km(self, among: Ints | slice, receiver: Receiver) -> Floats:
        """Return the distances of some transmitters, as on a plane."""
        site, (lon_deg, lat_deg) = receiver.site, self._ends[among, 4:6].T
        east_deg, north_deg = np.abs(lon_deg - site.lon_deg % 360), lat_deg - site.lat_deg
        east_deg = np.minimum(east_deg, 360 - east_deg) * math.cos(math.radians(site.lat_deg))
        return _KM_PER_DEG * np.sqrt(east_deg * east_deg + north_deg * north_deg)

    def select(self, receivers: list[Receiver], log: RunLog) -> Selection:
        """Sort the stations by whether they matter, and log the transmitters that do not."""
        matters, muted = np.zeros(len(self.transmitters), bool), log.muted()
        victims, undisturbed = [], []
        for receiver in receivers:
            log.check()
            sources = self.sources_for(receiver, muted)
            matters[sources] = True
            if len(sources):
                victims.append(receiver)
            else:
                undisturbed.append(receiver)
        if others := [each.name for each, counts in zip(self.transmitters, matters) if not counts]:
            log.assume(
                "In no receiver's band, but for those of their own hop or site, and so left out: "
                f"{some_of(others)}. Unwanted emissions count only as far as a transmitter's mask reaches."
            )
        return Selection([self.transmitters[i] for i in np.flatnonzero(matters)], victims, undisturbed)

    def _beside(self, sources: Ints, receiver: Receiver) -> Ints:
        """Return the positions, among some transmitters, of those at the site on another channel."""
        if not receiver.layer:
            return np.zeros(0, int)
        near = np.flatnonzero(np.abs(self._ends[sources, 5] - receiver.site.lat_deg) <= SAME_SITE_KM / 110)
        if len(near):
            near = near[self.rough_km(sources[near], receiver) <= SAME_SITE_KM]
        return near[~self._overlap(sources[near], receiver)] if len(near) else near

    def _overlap(self, sources: Ints, receiver: Receiver) -> Bools:
        """Say which carriers overlap the receiver's channel, or its criterion's wider window."""
        criterion = receiver.criterion
        half_mhz = max(receiver.bw_mhz / 2, criterion.ref_bw_mhz / 2, criterion.passband_mhz or 0.0)
        low_mhz, high_mhz = self.emissions.low_mhz[sources], self.emissions.high_mhz[sources]
        return np.maximum(low_mhz - receiver.freq_mhz, receiver.freq_mhz - high_mhz) < half_mhz - 1e-6

    def _is_own(self, index: int, receiver: Receiver, log: RunLog) -> bool:
        transmitter = self.transmitters[index]
        layers = {transmitter.layer, receiver.layer}
        same_row = transmitter.row == receiver.row and (len(layers) == 1 or receiver.row in self._same_rows)
        if not transmitter.line:
            if same_row:
                log.assume("A station that is in both layers is not counted against itself.")
            return same_row
        same_frequency = transmitter.freq_mhz == receiver.freq_mhz
        if line := receiver.line:
            is_alike = same_frequency and transmitter.line.name == line.name and self._new_layer not in layers
            if same_row or (is_alike and _are_same(transmitter.line[1:], line[1:])):
                log.assume("A link is not counted against its own receiver.")
                return True
            is_parallel = _are_same(_hop(transmitter), _hop(receiver)[::-1])
            is_on_hop = is_parallel or _are_same(_hop(transmitter), _hop(receiver))
            is_crossed = is_parallel and are_crossed(transmitter.pol, receiver.pol)
            if is_on_hop and (is_crossed or not self._overlap(np.array([index]), receiver)[0]):
                log.caveat("same-system", _SAME_SYSTEM, [receiver.id], causes={receiver.id: transmitter.name})
                return True
        if same_frequency and _are_same([_finish(transmitter)], [_finish(receiver)]):
            log.caveat(
                "own-link-counted",
                f"{transmitter.label} ends at {receiver.label} on its frequency, and counts as interference. "
                "If it is that receiver's own link, give the same line in both layers.",
                [receiver.id],
                causes={receiver.id: transmitter.name},
            )
        return False


def _ends_of(transmitter: Transmitter) -> list[float]:
    """Return where its line finishes and starts, and then where its own hop starts and finishes."""
    hop = _hop(transmitter)
    places = *(transmitter.line[:0:-1] if transmitter.line else hop), *hop
    return [degrees for place in places for degrees in _place(*place)]


def _hop(station: Station) -> list[LonLat]:
    """Return its own place and its far end; or its place twice, if it is on no line."""
    return [(site.lon_deg, site.lat_deg) for site in (station.site, station.far_end or station.site)]


def _are_same(places: Sequence[LonLat], others: Sequence[LonLat]) -> bool:
    return all(
        abs(wrapped_deg(place[0] - other[0])) < _SAME_PLACE_DEG and abs(place[1] - other[1]) < _SAME_PLACE_DEG
        for place, other in zip(places, others)
    )


def _finish(station: Station) -> tuple[float, float]:
    """Return where a station's line ends, or where it stands if it is on none."""
    return (
        _place(*station.line.finish) if station.line else _place(station.site.lon_deg, station.site.lat_deg)
    )


def _place(lon_deg: float, lat_deg: float) -> tuple[float, float]:
    return lon_deg % 360, lat_deg
