"""Say what a study with emission masks still does not count."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.spectrum.named_pairs import NamedPairs, with_frequency
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.model import Receiver, Transmitter

_FAR_OFF = 0.1  # of the frequency: free space then differs by 0.8 dB


def tell_mask_limits(transmitters: list[Transmitter], receivers: list[Receiver], log: RunLog) -> None:
    """Log the limits of a study in which the transmitters or the receivers may stand anywhere."""
    limits, emissions = MaskLimits(transmitters), Emissions.of(transmitters)
    for receiver in receivers:
        limits.add(receiver, Spectrum.at(receiver, emissions), limits.masked, np.zeros(len(limits.masked)))
    limits.tell(log)


class MaskLimits:
    """Gathers the pairs of a masked transmitter and a receiver that the verdict must name."""

    def __init__(self, transmitters: Sequence[Transmitter]) -> None:
        self._transmitters = transmitters
        self._freq_mhz = np.array([each.freq_mhz for each in transmitters], float)
        self.masked = np.flatnonzero([each.mask is not None for each in transmitters])
        self._cut_short, self._far_off, self._unfiltered = NamedPairs(), NamedPairs(), NamedPairs()
        self._has_unwanted_in_band = False

    def add(self, receiver: Receiver, spectrum: Spectrum, among: Ints, km: Floats) -> None:
        """Look at some of the masked transmitters, which are `km` from a receiver."""
        if receiver.channel_mhz is None:
            return
        is_outside = (spectrum.in_band & ~spectrum.carrier_in_band)[among]
        self._has_unwanted_in_band |= bool(is_outside.any())
        apart_mhz = np.abs(self._freq_mhz[among] - receiver.freq_mhz)
        is_far_off = (apart_mhz > _FAR_OFF * receiver.freq_mhz) & (apart_mhz < receiver.filter_reach_mhz)
        for pairs, applies in (
            (self._cut_short, spectrum.beyond_reach()[among]),
            (self._far_off, spectrum.emission_in_band[among] & is_outside & is_far_off),
            (self._unfiltered, is_outside & (not receiver.selectivity)),
        ):
            if applies.any():
                nearest = np.flatnonzero(applies)[km[applies].argmin()]
                source, others = self._transmitters[among[nearest]], np.count_nonzero(applies) - 1
                words = with_frequency(source) + (f" (and {others} more)" if others else "")
                words += f" into {receiver.name}" if receiver.layer else ""
                pairs.add(source, receiver, float(km[nearest]), words)

    def tell(self, log: RunLog) -> None:
        if self._has_unwanted_in_band:
            log.assume(
                "An unwanted emission has the path loss of the frequency on which it is received, and its "
                "carrier's antenna gain."
            )
        self._cut_short.tell(
            "mask-cut-short",
            "Nothing is counted beyond a mask's reach, where real transmitters still have spurious "
            "emissions. These masks do not cover the receiver's channel: {}. Raise MASK_REACH for a preset, "
            "or add a farther point to your own mask.",
            log,
        )
        self._far_off.tell(
            "carrier-far-off",
            "These carriers are over 10 % from the receiver's channel, and arrive through both their mask "
            "and its filter: {}. Both take the carrier's path loss, which may be too high for the unwanted "
            "emissions. Give those as a transmitter of their own, at the receiver's frequency.",
            log,
        )
        self._unfiltered.tell(
            "no-selectivity",
            "The receiver has no selectivity, so its filter is taken to pass nothing of these carriers "
            "outside its channel: {}.",
            log,
        )
