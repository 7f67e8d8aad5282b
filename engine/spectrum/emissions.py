"""The spectra of some sources, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.spectrum.mask_slopes import NO_SLOPES, TICKS_PER_MHZ, MaskSlopes, slopes_of, ticks
from coordzones.engine.stations.masks import Mask
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.sweep.paths import Ends

_TOUCHING_DECIMALS = 5  # of a MHz


class Emissions(NamedTuple):
    """The spectrum of each source, which is flat between these edges. A mask adds slopes outside them."""

    low_mhz: Floats
    high_mhz: Floats
    entry: Ints
    """It is the same for adjacent channels at one antenna position, which together are a single entry."""
    mask_kind: Ints
    """Its kind in `slopes`. Kind 0 has none."""
    slopes: MaskSlopes = NO_SLOPES

    @staticmethod
    def of(transmitters: Sequence[Transmitter]) -> Emissions:
        freq_mhz = np.array([transmitter.freq_mhz for transmitter in transmitters], float)
        bw_mhz = np.array([transmitter.bw_mhz for transmitter in transmitters], float)
        emissions = Emissions.centred(freq_mhz, bw_mhz, [transmitter.mask for transmitter in transmitters])
        low_mhz, high_mhz = np.round(emissions[:2], _TOUCHING_DECIMALS).tolist()
        ending: dict[tuple[Ends, float], list[int]] = {}
        for i in np.argsort(low_mhz, kind="stable").tolist():
            if below := ending.get(((end := transmitters[i].end), low_mhz[i])):
                emissions.entry[i] = emissions.entry[below.pop()]
            ending.setdefault((end, high_mhz[i]), []).append(i)
        return emissions

    @staticmethod
    def centred(freq_mhz: FloatOrArray, bw_mhz: FloatOrArray, masks: Sequence[Mask | None] = ()) -> Emissions:
        """Return emissions that are each an entry of their own. Without `masks` they are flat."""
        centres_mhz, widths_mhz = np.broadcast_arrays(*np.atleast_1d(freq_mhz, bw_mhz))
        kinds, mask_kind = {NO_SLOPES.curves[0]: 0}, np.zeros(len(centres_mhz), int)
        kind_of: dict[tuple[Mask, float, float], int] = {}
        for i, (mask, centre_mhz, width_mhz) in enumerate(
            zip(masks, centres_mhz.tolist(), widths_mhz.tolist())
        ):
            if mask:
                if (key := (mask, centre_mhz, width_mhz)) not in kind_of:
                    kind_of[key] = kinds.setdefault(
                        (mask.points(centre_mhz, width_mhz), width_mhz), len(kinds)
                    )
                mask_kind[i] = kind_of[key]
        low_mhz, high_mhz = centres_mhz - widths_mhz / 2, centres_mhz + widths_mhz / 2
        slopes = slopes_of(tuple(kinds)) if mask_kind.any() else NO_SLOPES
        return Emissions(low_mhz, high_mhz, np.arange(len(mask_kind)), mask_kind, slopes)

    @property
    def centre_mhz(self) -> Floats:
        return (self.low_mhz + self.high_mhz) / 2

    @property
    def reach_mhz(self) -> Floats:
        """How far each mask goes beyond the edges."""
        return self.slopes.reach[self.mask_kind] / TICKS_PER_MHZ

    def take(self, index: Ints) -> Emissions:
        arrays = self.low_mhz, self.high_mhz, self.entry, self.mask_kind
        low_mhz, high_mhz, entry, mask_kind = (values[index] for values in arrays)
        return Emissions(low_mhz, high_mhz, entry, mask_kind, self.slopes)

    def distinct(self) -> tuple[Emissions, Ints]:
        """Return one of each different spectrum, and for each source the index of its own among those."""
        rows = np.column_stack([self.low_mhz, self.high_mhz, self.mask_kind])
        _, firsts, index = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return self.take(firsts), index.ravel()

    def distance_mhz(self, low_mhz: float, high_mhz: float) -> Floats:
        """Return the gap between each emission's channel and a band. It is negative where they overlap."""
        return np.maximum(self.low_mhz - high_mhz, low_mhz - self.high_mhz)

    def density(self, index: int, at_mhz: Floats) -> Floats:
        """Return the part of one source's power that is in each MHz, at some frequencies."""
        low, high = ticks(self.low_mhz[index]), ticks(self.high_mhz[index])
        level = self.slopes.level(self.mask_kind[[index]], low, high, at_mhz * TICKS_PER_MHZ)
        return level * TICKS_PER_MHZ / self.slopes.unit_area(self.mask_kind[[index]], low, max(high, low + 1))

    def knots_mhz(self) -> Floats:
        """Return the frequencies at which some spectrum steps or bends."""
        knots = self.slopes.knots_round(self.mask_kind, ticks(self.low_mhz), ticks(self.high_mhz))
        return np.unique(knots) / TICKS_PER_MHZ

    def moved_to(self, centre_mhz: float) -> Emissions:
        """Return the same emissions, all centred on one frequency."""
        shift_mhz = centre_mhz - self.centre_mhz
        return self._replace(low_mhz=self.low_mhz + shift_mhz, high_mhz=self.high_mhz + shift_mhz)

    def followed_by(self, others: Emissions) -> Emissions:
        slopes, mask_kind = self.slopes, np.append(self.mask_kind, others.mask_kind)
        if others.mask_kind.any():
            used, kind = np.unique(np.append(0, self.mask_kind), return_inverse=True)
            slopes = MaskSlopes([*(self.slopes.curves[i] for i in used), *others.slopes.curves])
            mask_kind = np.append(kind[1:], np.where(others.mask_kind, others.mask_kind + len(used), 0))
        return Emissions(
            np.append(self.low_mhz, others.low_mhz),
            np.append(self.high_mhz, others.high_mhz),
            np.append(self.entry, others.entry + self.entry.max(initial=0) + 1),
            mask_kind,
            slopes,
        )
