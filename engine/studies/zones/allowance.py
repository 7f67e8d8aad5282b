"""What existing transmitters leave of a receiver's allowance, and what a new transmitter then does to it.

A criterion has points: each is a limit that may be exceeded for a percentage of time. It applies in a window
of the reference bandwidth, wherever that lies in the receiver's channel. So for each point and each window:

    used   the existing interference at that percentage, as a fraction of the limit
    share  the part of the new transmitter's power that falls in the window
    new    the new transmitter's whole received power at that percentage, as a fraction of the limit

    exceedance = 10 log (used + share × new), in the window and at the point where that is greatest

Adding at one percentage takes all paths to be enhanced at the same time. Under a single-entry criterion each
source has the whole limit to itself, so the greater of `used` and `share × new` takes the place of their sum.
`used` is then that of the strongest existing source.

Otherwise a receiver that tracks a satellite needs one more step, which `_divide_time` describes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.budget.interferers import Interferers
from coordzones.engine.budget.sums_in_time import SumsInTime, sums_in_time
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB, decibels, power
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.masks import Mask
from coordzones.engine.stations.model import Receiver, ids_of, names_of

_PARTS_OF_TIME = np.array([0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99])


@dataclass(frozen=True)
class Allowance:
    limits_dbw: Floats
    """For each point of the criterion."""
    used: Floats
    """[point, window]: the existing interference, as a fraction of the limit."""
    share: Floats
    """For each window, the part of the new transmitter's power that counts."""
    single_entry: bool
    combine: Any
    """`np.add`; or `np.maximum` under a single-entry criterion."""
    freq_mhz: float
    bw_mhz: float
    """Of the new transmitter."""
    strongest: int | None
    """The index of the strongest existing transmitter."""
    percents: list[float]
    """At which the new transmitter is judged: the criterion's, less what `_divide_time` gives to others."""

    @property
    def existing_db(self) -> float:
        """The worst exceedance without the new transmitter."""
        return float(decibels(self.used.max()))

    @property
    def left(self) -> float:
        """The least fraction of a limit that is free, in any window that the new transmitter falls in.

        It is 0 if the existing transmitters reach a limit in any window at all, since the receiver then fails
        whatever the new transmitter does.
        """
        return 0.0 if self.used.max() >= 1 else float(self._room().min())

    def exceedance_db(self, received_dbw: Floats) -> Floats:
        """Return the exceedance [point, place], from the new transmitter's whole received level there."""
        new = power(received_dbw - self.limits_dbw[:, None])
        worst = np.zeros_like(new)
        for share in np.unique(self.share):
            used = self.used[:, self.share == share].max(1, keepdims=True)
            np.maximum(worst, self.combine(used, share * new), out=worst)
        return decibels(worst)

    def greatest_eirp_dbw(self, received_dbw: Floats, eirp_dbw: float) -> Floats:
        """Return for each place the e.i.r.p. that makes the worst exceedance 0 dB.

        `received_dbw` [point, place] is what arrives when the new transmitter has `eirp_dbw`. If nothing is
        `left`, the result is `NOTHING_DB` everywhere.
        """
        if not self.left:
            return np.full(received_dbw.shape[1], NOTHING_DB)
        most_dbw = self.limits_dbw + 10 * np.log10((self._room() / self.share[self.share > 0]).min(1))
        return np.minimum(eirp_dbw + (most_dbw[:, None] - received_dbw).min(0), NO_SIGNAL_DB)

    def _room(self) -> Floats:
        """Return the fraction [point, window] that is free in the new transmitter's windows."""
        used = self.used[:, self.share > 0]
        return np.ones_like(used) if self.single_entry else 1 - used


@dataclass(frozen=True)
class NewChannel:
    """The new transmitter's channel, as far as the user gave it."""

    freq_mhz: float | None
    """None puts it in each receiver's worst window."""
    bw_mhz: float | None
    """None fills one window."""
    mask: Mask | None = None

    def reaches(self, receiver: Receiver) -> bool:
        if self.freq_mhz is None:
            return True
        return bool(Spectrum.at(receiver, self._emission(receiver, self.freq_mhz)).in_band[0])

    def only_through_filter(self, receivers: list[Receiver]) -> list[Receiver]:
        """Return the receivers that it reaches although it emits nothing in their channel."""
        if self.freq_mhz is None:
            return []
        spectra = [(one, Spectrum.at(one, self._emission(one, self.freq_mhz))) for one in receivers]
        return [one for one, found in spectra if found.in_band[0] and not found.emission_in_band[0]]

    def doubt_bandwidth(self, receivers: list[Receiver], log: RunLog) -> None:
        """Warn where a bandwidth that was left open could make the result worse."""
        narrower = [r for r in receivers if r.may_be_narrower and (self.bw_mhz or 0) < r.bw_mhz]
        if narrower:
            log.caveat(
                "narrow-source",
                f"The bandwidth of {names_of(narrower)} was assumed. A narrower receiver has less noise, and "
                "needs a larger zone against a narrow transmitter. Give bw_mhz.",
                ids_of(narrower),
                causes=dict.fromkeys(ids_of(narrower), "the new transmitter"),
            )
        weighting = [receiver for receiver in receivers if receiver.criterion.passband_mhz]
        if self.bw_mhz is None and weighting:
            log.caveat(
                "no-probe-bandwidth",
                "The new transmitter is taken to be 1 MHz wide. Under M.2031 a narrower one counts for up to "
                "10 dB more. Give PROBE_BANDWIDTH.",
                ids_of(weighting),
            )

    def allowance(self, receiver: Receiver, interferers: Interferers | None) -> Allowance:
        """Return what the existing `interferers` leave for a transmitter on this channel.

        With a frequency, the new transmitter joins the spectrum as a source with no power, so that the
        windows which are worst for it are among those judged. With none, it is put in the window where most
        is used. That may be another window at each point, and its share is the greatest that any window can
        take, which errs towards more interference. With no existing transmitters it is put mid-channel.
        """
        limits_dbw, freq_mhz = receiver.limits_dbw, self.freq_mhz
        if interferers is None:
            freq_mhz = freq_mhz or receiver.freq_mhz
            emissions, existing = Emissions.of([]), np.zeros((len(limits_dbw), 0))
        else:
            emissions = interferers.emissions
            existing = power(interferers.received_dbw(receiver.criterion.percents) - limits_dbw[:, None])
        if freq_mhz is not None:  # it is one more source, as yet with no power
            emissions = emissions.followed_by(self._emission(receiver, freq_mhz))
            existing = np.column_stack([existing, np.zeros(len(limits_dbw))])
        spectrum = Spectrum.at(receiver, emissions)
        used = np.array([spectrum.sums(row) for row in existing])
        percents = receiver.criterion.percents
        if interferers and not spectrum.single_entry:
            in_time = sums_in_time(interferers, spectrum, independent=False)
            if in_time.peaks_apart:
                used, percents = _divide_time(receiver, in_time)
        worst = spectrum.worst(existing[used.max(1).argmax()])
        if freq_mhz is None:  # it meets each point's worst window, wherever that is
            freq_mhz, used = worst.centre_mhz, used.max(1, keepdims=True)
            share = Spectrum.at(receiver, self._emission(receiver, freq_mhz)).best_share
        else:
            share = spectrum.windows.share[:, spectrum.windows.channel_of[-1]]
        strongest = (
            None if interferers is None or worst.strongest is None else interferers.sources[worst.strongest]
        )
        bw_mhz = self.bw_mhz or receiver.criterion.ref_bw_mhz
        return Allowance(
            limits_dbw,
            used,
            share,
            spectrum.single_entry,
            spectrum.combine,
            freq_mhz,
            bw_mhz,
            strongest,
            percents,
        )

    def _emission(self, receiver: Receiver, freq_mhz: float) -> Emissions:
        """Return the new transmitter's spectrum. With no bandwidth it is moved wholly inside the channel."""
        bw_mhz = self.bw_mhz or receiver.criterion.ref_bw_mhz
        low_mhz, high_mhz = receiver.channel_mhz or (-np.inf, np.inf)
        if self.bw_mhz is None and low_mhz <= freq_mhz <= high_mhz:
            room_mhz = max(high_mhz - low_mhz - bw_mhz, 0) / 2
            freq_mhz = min(max(freq_mhz, receiver.freq_mhz - room_mhz), receiver.freq_mhz + room_mhz)
        return Emissions.centred(freq_mhz, bw_mhz, [self.mask])


def _divide_time(receiver: Receiver, existing: SumsInTime) -> tuple[Floats, list[float]]:
    """Return `used` at a tracking receiver, and the percentages that are left for the new transmitter.

    The beam passes the existing sources and the new transmitter at different times. So each can stay under a
    limit for all but p % of time while their sum does not, and adding their levels at p % would be too low.
    This always holds instead, for any part x between 0 and 1: if the existing sum exceeds A for x·p % of
    time, and the new transmitter exceeds B for (1 − x)·p %, then together they exceed A + B for p % at most.

    So the existing sources are taken at x·p %, and the new transmitter at (1 − x)·p %. Any x is safe. The
    least x of `_PARTS_OF_TIME` is chosen at which A is no more than x times the limit, so that the existing
    sources get like parts of the time and of the level. If there is none, the allowance counts as used up.
    """
    used, left_percents = [], []
    for percent, limit_w in zip(receiver.criterion.percents, power(receiver.limits_dbw)):
        parts = np.append(_PARTS_OF_TIME, 1.0)
        fractions = existing.exceeded((parts * percent).tolist()) / limit_w
        fitting = np.flatnonzero(fractions[:-1].max(1, initial=0.0) <= _PARTS_OF_TIME)
        if len(fitting):
            used.append(fractions[fitting[0]])
            left_percents.append(float(percent * (1 - parts[fitting[0]])))
        else:  # the sums at the whole percentage, raised if need be until the worst window is full
            used.append(np.maximum(fractions[-1], fractions[-1] / fractions[-1].max()))
            left_percents.append(percent)
    return np.array(used), left_percents
