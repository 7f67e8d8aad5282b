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

Otherwise a receiver that tracks a satellite needs one more step, which `time_division.py` describes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.budget.interferers import Interferers
from coordzones.engine.budget.sums_in_time import SumsWithVaryingGain, sums_in_time
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import decibels, power
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.masks import Mask
from coordzones.engine.stations.model import Receiver, ids_of, names_of
from coordzones.engine.studies.zones.time_division import ApartInSky, divide_time

_LITTLE_LOST = 0.85
"""A new transmitter that keeps this part of the time loses about 1 dB by its division, at most."""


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
    """At which the new transmitter is judged: the criterion's, less what `divide_time` gives to others."""
    apart_in_sky: tuple[ApartInSky | None, ...] = ()
    """For each point, a second way to pass where much of the time went to others."""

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

    def spare_db(self, received_dbw: Floats) -> Floats:
        """Return by how much the new transmitter's level [point, place] could rise until a limit is reached.

        Something must be `left`.
        """
        most_dbw = self.limits_dbw + 10 * np.log10((self._room() / self.share[self.share > 0]).min(1))
        return most_dbw[:, None] - received_dbw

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
        percents, windows = receiver.criterion.percents, np.arange(used.shape[1])
        in_time = (
            interferers
            and not spectrum.single_entry
            and sums_in_time(interferers, spectrum, independent=False)
        )
        if isinstance(in_time, SumsWithVaryingGain):
            used, percents = divide_time(receiver, in_time)
        worst = spectrum.worst(existing[used.max(1).argmax()])
        if freq_mhz is None:  # it meets each point's worst window, wherever that is
            freq_mhz, used = worst.centre_mhz, used.max(1, keepdims=True)
            share = Spectrum.at(receiver, self._emission(receiver, freq_mhz)).best_share
        else:
            share = spectrum.windows.share[:, spectrum.windows.channel_of[-1]]
            windows = np.flatnonzero(share)
        apart: list[ApartInSky | None] = []
        if isinstance(in_time, SumsWithVaryingGain) and used.max() < 1:
            for point, (left, whole) in enumerate(zip(percents, receiver.criterion.percents)):
                is_worth = left < _LITTLE_LOST * whole
                apart.append(
                    ApartInSky.of(receiver, point, in_time, share, windows, freq_mhz) if is_worth else None
                )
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
            tuple(apart),
        )

    def _emission(self, receiver: Receiver, freq_mhz: float) -> Emissions:
        """Return the new transmitter's spectrum. With no bandwidth it is moved wholly inside the channel."""
        bw_mhz = self.bw_mhz or receiver.criterion.ref_bw_mhz
        low_mhz, high_mhz = receiver.channel_mhz or (-np.inf, np.inf)
        if self.bw_mhz is None and low_mhz <= freq_mhz <= high_mhz:
            room_mhz = max(high_mhz - low_mhz - bw_mhz, 0) / 2
            freq_mhz = min(max(freq_mhz, receiver.freq_mhz - room_mhz), receiver.freq_mhz + room_mhz)
        return Emissions.centred(freq_mhz, bw_mhz, [self.mask])
