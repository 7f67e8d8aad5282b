"""What existing transmitters leave of a receiver's allowance, and what a new one then does to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Optional

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.interference import budget
from coordzones.engine.interference.models import NO_SIGNAL_DB
from coordzones.engine.interference.spectrum import best_share
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.incoming import Incoming, shares_of, window_sums
from coordzones.engine.studies.pairing import criterion_of

Emission = tuple[Optional[float], Optional[float]]
"""The new transmitter's frequency and bandwidth in MHz, as far as the user gave them."""


@dataclass(frozen=True)
class Allowance:
    limits_dbw: Floats
    """[point]."""
    used: Floats
    """[point, window]: the existing interference, as a fraction of the limit."""
    share: Floats
    """[window]: the part of the new transmitter's power that counts."""
    single_entry: bool
    freq_mhz: float
    bw_mhz: float
    strongest: int
    """The index of the strongest existing transmitter, or −1."""

    @property
    def existing_db(self) -> float:
        """The worst exceedance without the new transmitter."""
        return float(budget.decibels(self.used.max()))

    @property
    def left(self) -> float:
        """The least fraction that the new transmitter may use."""
        if self.used.max() >= 1:
            return 0.0
        return 1.0 if self.single_entry else 1 - float(self.used[:, self.share > 0].max())

    def exceedance_db(self, received_dbw: Floats) -> Floats:
        """[point, cell], from the new transmitter's whole received power in [point, cell]."""
        new = budget.power(received_dbw - self.limits_dbw[:, None])
        combine = np.maximum if self.single_entry else np.add
        worst = np.zeros_like(new)
        for share in np.unique(self.share):
            np.maximum(
                worst, combine(self.used[:, self.share == share].max(1)[:, None], share * new), out=worst
            )
        return budget.decibels(worst)

    def greatest_eirp_dbw(self, received_dbw: Floats, eirp_dbw: float) -> Floats:
        """[cell]: the e.i.r.p. that makes the worst exceedance 0 dB."""
        if not self.left:
            return np.full(received_dbw.shape[1], budget.NOTHING_DB)
        counted = self.share > 0
        room = 1 - self.used[:, counted] * (not self.single_entry)
        most_dbw = self.limits_dbw + 10 * np.log10((room / self.share[counted]).min(1))
        return np.minimum(eirp_dbw + (most_dbw[:, None] - received_dbw).min(0), NO_SIGNAL_DB)


def probe_channel(receiver: Station, freq_mhz: float, bw_mhz: float | None) -> Floats:
    """[1, lower and upper edge]. With no bandwidth it fills one window."""
    half = (bw_mhz or criterion_of(receiver).ref_bw_mhz) / 2
    return np.array([[freq_mhz - half, freq_mhz + half]])


def allowance_of(incoming: Incoming, emission: Emission) -> Allowance:
    receiver, criterion, (freq_mhz, bw_mhz) = incoming.receiver, criterion_of(incoming.receiver), emission
    limits = np.array(criterion.levels_dbw(receiver.noise_temp_k))
    relative = incoming.received_dbw(criterion.percents) - limits[:, None]
    if freq_mhz is not None:
        channels = np.vstack([incoming.channels_mhz, probe_channel(receiver, freq_mhz, bw_mhz)])
        shares = shares_of(receiver, channels)[1]
        shares, share = shares[:, :-1], shares[:, -1]
    elif len(incoming.sources):
        centres_mhz, shares = shares_of(receiver, incoming.channels_mhz)
    else:
        centres_mhz, shares = np.array([receiver.freq_mhz]), np.zeros((1, 0))
    used = window_sums(receiver, shares, relative)
    point, window = np.unravel_index(used.argmax(), used.shape)
    strongest = (
        int(incoming.sources[(shares[window] * budget.power(relative[point])).argmax()]) if used.any() else -1
    )
    if freq_mhz is None:  # it meets each point's worst window, wherever that is
        freq_mhz, used = float(centres_mhz[window]), used.max(1, keepdims=True)
        share = best_share(criterion, receiver.channel_mhz, *probe_channel(receiver, freq_mhz, bw_mhz).T)
    return Allowance(
        limits, used, share, criterion.single_entry, freq_mhz, bw_mhz or criterion.ref_bw_mhz, strongest
    )
