"""The spectra of some sources, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.interference.skirts import NO_SKIRTS, TICKS_PER_MHZ, Skirts, ticks
from coordzones.engine.stations.masks import Mask
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.terrain.paths import Ends

_TOUCHING_DECIMALS = 5  # of a MHz


class Emissions(NamedTuple):
    """The spectrum of each source, which is flat between these edges. A mask adds skirts outside them."""

    low_mhz: Floats
    high_mhz: Floats
    entry: Ints
    """It is the same for adjacent channels at one antenna position, which together are a single entry."""
    skirt: Ints
    """Its kind in `skirts`. Kind 0 has none."""
    skirts: Skirts = NO_SKIRTS

    @staticmethod
    def of(transmitters: Sequence[Transmitter]) -> Emissions:
        freq_mhz = np.array([transmitter.freq_mhz for transmitter in transmitters], float)
        bw_mhz = np.array([transmitter.bw_mhz for transmitter in transmitters], float)
        emissions = Emissions.centred(freq_mhz, bw_mhz, [transmitter.mask for transmitter in transmitters])
        low_mhz, high_mhz = np.round(emissions[:2], _TOUCHING_DECIMALS).tolist()
        ending: dict[tuple[Ends, float], list[int]] = {}
        for i in np.argsort(low_mhz, kind="stable").tolist():
            if below := ending.get((transmitters[i].end, low_mhz[i])):
                emissions.entry[i] = emissions.entry[below.pop()]
            ending.setdefault((transmitters[i].end, high_mhz[i]), []).append(i)
        return emissions

    @staticmethod
    def centred(freq_mhz: FloatOrArray, bw_mhz: FloatOrArray, masks: Sequence[Mask | None] = ()) -> Emissions:
        """Return emissions that are each an entry of their own. Without `masks` they are flat."""
        centres_mhz, widths_mhz = np.broadcast_arrays(*np.atleast_1d(freq_mhz, bw_mhz))
        kinds, skirt = {NO_SKIRTS.curves[0]: 0}, np.zeros(len(centres_mhz), int)
        for i, (mask, centre_mhz, width_mhz) in enumerate(zip(masks, centres_mhz, widths_mhz)):
            if mask:
                skirt[i] = kinds.setdefault((mask.points(centre_mhz, width_mhz), width_mhz), len(kinds))
        low_mhz, high_mhz = centres_mhz - widths_mhz / 2, centres_mhz + widths_mhz / 2
        skirts = Skirts(list(kinds)) if skirt.any() else NO_SKIRTS
        return Emissions(low_mhz, high_mhz, np.arange(len(skirt)), skirt, skirts)

    @property
    def centre_mhz(self) -> Floats:
        return (self.low_mhz + self.high_mhz) / 2

    @property
    def reach_mhz(self) -> Floats:
        """How far each mask goes beyond the edges."""
        return self.skirts.reach[self.skirt] / TICKS_PER_MHZ

    def take(self, index: Ints) -> Emissions:
        arrays = self.low_mhz, self.high_mhz, self.entry, self.skirt
        low_mhz, high_mhz, entry, skirt = (values[index] for values in arrays)
        return Emissions(low_mhz, high_mhz, entry, skirt, self.skirts)

    def distinct(self) -> tuple[Emissions, Ints]:
        """Return one of each different spectrum, and for each source the index of its own among those."""
        rows = np.column_stack([self.low_mhz, self.high_mhz, self.skirt])
        _, firsts, index = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return self.take(firsts), index.ravel()

    def distance_mhz(self, low_mhz: float, high_mhz: float) -> Floats:
        """Return the gap between each emission's channel and a band. It is negative where they overlap."""
        return np.maximum(self.low_mhz - high_mhz, low_mhz - self.high_mhz)

    def density(self, index: int, at_mhz: Floats) -> Floats:
        """Return the part of one source's power that is in each MHz, at some frequencies."""
        low, high = ticks(self.low_mhz[index]), ticks(self.high_mhz[index])
        level = self.skirts.level(self.skirt[[index]], low, high, at_mhz * TICKS_PER_MHZ)
        return level / (self.high_mhz[index] - self.low_mhz[index])

    def knots_mhz(self) -> Floats:
        """Return the frequencies at which some spectrum steps or bends."""
        knots = self.skirts.knots_round(self.skirt, ticks(self.low_mhz), ticks(self.high_mhz))
        return np.unique(knots) / TICKS_PER_MHZ

    def moved_to(self, centre_mhz: float) -> Emissions:
        """Return the same emissions, all centred on one frequency."""
        shift_mhz = centre_mhz - self.centre_mhz
        return self._replace(low_mhz=self.low_mhz + shift_mhz, high_mhz=self.high_mhz + shift_mhz)

    def followed_by(self, others: Emissions) -> Emissions:
        skirts, skirt = self.skirts, np.append(self.skirt, others.skirt)
        if others.skirt.any():
            used, kind = np.unique(np.append(0, self.skirt), return_inverse=True)
            skirts = Skirts([*(self.skirts.curves[i] for i in used), *others.skirts.curves])
            skirt = np.append(kind[1:], np.where(others.skirt, others.skirt + len(used), 0))
        return Emissions(
            np.append(self.low_mhz, others.low_mhz),
            np.append(self.high_mhz, others.high_mhz),
            np.append(self.entry, others.entry + self.entry.max(initial=0) + 1),
            skirt,
            skirts,
        )
