"""Say what a study with emission masks still does not count."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.p452.loss import free_space_db
from coordzones.engine.spectrum.named_pairs import NamedPairs, with_frequency
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.sweep.paths import LEAST_PATH_KM

_ANYWHERE_KM = 10.0
"""The distance at which spurious emissions are judged, where one of the stations may stand anywhere."""
_FAR_ABOVE = 1.1  # free space then differs by 0.8 dB


def tell_mask_limits(transmitters: list[Transmitter], receivers: list[Receiver], log: RunLog) -> None:
    """Log the limits of a study in which the transmitters or the receivers may stand anywhere."""
    limits, emissions = MaskLimits(transmitters), Emissions.of(transmitters)
    for receiver in receivers:
        km = max(_ANYWHERE_KM, (receiver.site.height_m or 0.0) / 1000)  # a satellite is never near
        limits.add(receiver, Spectrum.at(receiver, emissions), limits.masked, np.full(len(limits.masked), km))
    limits.tell(log)


class MaskLimits:
    """Gathers the pairs of a masked transmitter and a receiver that the verdict must name."""

    def __init__(self, transmitters: Sequence[Transmitter]) -> None:
        self._transmitters = transmitters
        self._freq_mhz = np.array([each.freq_mhz for each in transmitters], float)
        self._spurious_dbw_mhz = np.array([_spurious_dbw_mhz(each) for each in transmitters], float)
        self.masked = np.flatnonzero([each.mask is not None for each in transmitters])
        self._cut_short, self._too_sensitive = NamedPairs(), NamedPairs()
        self._far_above, self._unfiltered = NamedPairs(), NamedPairs()
        self._has_unwanted_in_band = False

    def add(self, receiver: Receiver, spectrum: Spectrum, among: Ints, km: Floats) -> None:
        """Look at some of the masked transmitters, which are `km` from a receiver."""
        if receiver.channel_mhz is None:
            return
        low_mhz, high_mhz = receiver.channel_mhz
        is_cut = spectrum.beyond_reach()[among]
        loss_db = free_space_db(np.maximum(km, LEAST_PATH_KM), (low_mhz + high_mhz) / 2000)
        level_dbw = self._spurious_dbw_mhz[among] + 10 * np.log10(receiver.criterion.ref_bw_mhz) - loss_db
        # A link's own site holds its return transmitter, which a duplexer isolates.
        is_own_site = (km <= LEAST_PATH_KM) & (receiver.line is not None)
        may_exceed = is_cut & ~is_own_site & (level_dbw > receiver.limits_dbw.min())
        is_outside = (spectrum.in_band & ~spectrum.carrier_in_band)[among]
        self._has_unwanted_in_band |= bool(is_outside.any())
        for pairs, applies in (
            (self._too_sensitive, may_exceed),
            (self._cut_short, is_cut & ~may_exceed),
            (self._far_above, is_outside & (self._freq_mhz[among] > _FAR_ABOVE * high_mhz)),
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
            log.assume("Unwanted emissions take the path loss and the antenna gain of their carrier.")
        self._too_sensitive.tell(
            "spurious-not-counted",
            "Spurious emissions are not counted beyond a mask's reach, but the criterion is so strict that "
            "they could exceed it: {}. Raise MASK_REACH until the masks cover the receiver's channel.",
            log,
        )
        self._cut_short.tell(
            "mask-cut-short",
            "Nothing is counted beyond a mask's reach, where real transmitters still have spurious "
            "emissions. These masks do not cover the receiver's channel: {}. Raise MASK_REACH for a preset, "
            "or add a farther point to your own mask.",
            log,
        )
        self._far_above.tell(
            "carrier-far-above",
            "These carriers are more than 10 % above the receiver's channel, so their unwanted emissions may "
            "have a lower path loss than is assumed: {}. Give each such emission as a transmitter of its "
            "own, at the receiver's frequency.",
            log,
        )
        self._unfiltered.tell(
            "no-selectivity",
            "The receiver has no selectivity, so its filter is taken to pass nothing of these carriers "
            "outside its channel: {}.",
            log,
        )


def _spurious_dbw_mhz(transmitter: Transmitter) -> float:
    """Return the density that a preset allows in the spurious domain, at the transmitter's output."""
    if transmitter.mask is None:
        return -np.inf
    below_db = transmitter.mask.spurious_db(transmitter.freq_mhz, transmitter.bw_mhz)
    return transmitter.mask.power_dbw - 10 * np.log10(transmitter.bw_mhz) - below_db
