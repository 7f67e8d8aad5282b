"""Which transmitters count against which receivers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.spectrum.spectrum import EmissionIndex, Emissions
from coordzones.engine.stations.model import Receiver, Station, Transmitter

_SAME_PLACE_DEG = 2e-5  # about 2 m


class Selection(NamedTuple):
    """The stations that matter. Only these must be on the DEM."""

    sources: list[Transmitter]
    """Those in some receiver's band."""
    victims: list[Receiver]
    """Those with some transmitter in their band."""
    undisturbed: list[Receiver]


class Pairing:
    """Finds each receiver's sources. A link is none for its own receiver, nor a station for itself."""

    def __init__(self, transmitters: list[Transmitter], same_rows: set[int]) -> None:
        """`same_rows` numbers the rows that are alike in the layers of transmitters and of receivers."""
        self.transmitters = transmitters
        self.emissions = Emissions.of(transmitters)
        self._same_rows = same_rows
        self._index = EmissionIndex(self.emissions)
        self._own_ends = np.reshape([_finish(each) for each in transmitters], (-1, 2))

    def sources_for(self, receiver: Receiver, log: RunLog) -> Ints:
        """Return the indices of the transmitters that count against a receiver."""
        return self.without_own(self._index.in_band_of(receiver), receiver, log)

    def without_own(self, sources: Ints, receiver: Receiver, log: RunLog) -> Ints:
        """Return those of some transmitters that are not the receiver's own."""
        ends_here = (np.abs(self._own_ends[sources] - _finish(receiver)) < _SAME_PLACE_DEG).all(1)
        own = [
            i for i in np.flatnonzero(ends_here) if self._is_own(self.transmitters[sources[i]], receiver, log)
        ]
        return np.delete(sources, own) if own else sources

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
                f"In no receiver's band but their own link's, and so left out: {some_of(others)}. Unwanted "
                "emissions count only as far as a transmitter's mask reaches."
            )
        return Selection([self.transmitters[i] for i in np.flatnonzero(matters)], victims, undisturbed)

    def _is_own(self, transmitter: Transmitter, receiver: Receiver, log: RunLog) -> bool:
        same_row = transmitter.row == receiver.row and transmitter.row in self._same_rows
        if not transmitter.line:
            if same_row:
                log.assume("A station that is in both layers is not counted against itself.")
            return same_row
        same_frequency = transmitter.freq_mhz == receiver.freq_mhz
        if receiver.line:
            apart_deg = np.abs(
                np.subtract(_place(*transmitter.line.start), _place(*receiver.line.start))
            ).max()
            same_link = same_row or (same_frequency and transmitter.line.name == receiver.line.name)
            if apart_deg < _SAME_PLACE_DEG and same_link:
                log.assume("A link is not counted against its own receiver.")
                return True
        if same_frequency:
            log.caveat(
                "own-link-counted",
                f"{transmitter.label} ends at {receiver.label} on its frequency, and counts as interference. "
                "If it is that receiver's own link, give the same line in both layers.",
                [receiver.id],
                causes={receiver.id: transmitter.name},
            )
        return False


def _finish(station: Station) -> tuple[float, float]:
    """Return where a station's line ends, or where it stands if it is on none."""
    return (
        _place(*station.line.finish) if station.line else _place(station.site.lon_deg, station.site.lat_deg)
    )


def _place(lon_deg: float, lat_deg: float) -> tuple[float, float]:
    return lon_deg % 360, lat_deg
