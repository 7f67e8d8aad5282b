"""Find the few stations of a register that can matter to an application. Only these get exact paths.

`estimates.py` says how the level on a path is estimated. A station is dropped as soon as it cannot matter.

A budget is the same in both directions. So to estimate one transmitter at many receivers at once, each
receiver stands in as a transmitter with its own antenna.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.budget.budget import OMITTED_SHARE
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.units import decibels, power
from coordzones.engine.criteria.automatic import UNKNOWN
from coordzones.engine.itu.m1469 import LEAST_PERCENT
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.held import HeldSpectra
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.stations.model import Receiver, Station, Transmitter, shared_fields
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.application.estimates import COARSE_STEPS, SITE_KM, Estimate, Side
from coordzones.engine.studies.application.settings import ApplicationSettings
from coordzones.engine.studies.beyond_ends import LEAST_NOISE_K

_LEAST_RISE = 0.01
_FIRST_ROUND, _LIKELY = 300, 12
_AT_NEW, _AT_EXISTING = 30, 3
"""So many of a receiver's strongest sources are traced however weak they are, to give it a figure."""


class Estimated(NamedTuple):
    """Some receivers, and the estimate of the application's exceedance at each. The greatest is first."""

    receivers: list[Receiver]
    own_db: Floats


class Needed(NamedTuple):
    transmitters: list[Transmitter]
    left_out: float
    """The estimate of all the others together, in parts of the limit."""


class Neighbours:
    def __init__(self, register: Stations, propagation: Propagation, settings: ApplicationSettings) -> None:
        self._settings, self._coarse = settings, propagation.coarser(COARSE_STEPS)
        self._transmitters, self._receivers = register.transmitters, register.receivers
        self._sources = Side(self._transmitters, self._transmitters, register, propagation)
        self._victims = Side(
            self._receivers, list(map(_as_transmitter, self._receivers)), register, propagation
        )
        senders, self._sender_of = _distinct(
            self._transmitters, lambda each: (each.freq_mhz, each.bw_mhz, each.mask)
        )
        self._held = self._held_spectra(senders)
        self._tunings, self._tuning_of = _distinct(self._receivers, _tuning)
        self._shares: dict[Hashable, Floats] = {}
        self._limits_dbw: dict[float, Floats] = {}
        """For each percentage of time, each receiver's limit. It is infinite where it has no such point."""
        noises, noise_of = _distinct(self._receivers, lambda each: (_tuning(each), each.reference_noise_k))
        for i, receiver in enumerate(noises):
            for percent, limit_dbw in zip(receiver.criterion.percents, _limits_dbw(receiver)):
                self._limits_dbw.setdefault(percent, np.full(len(noises), np.inf))[i] = limit_dbw
        self._limits_dbw = {percent: each[noise_of] for percent, each in self._limits_dbw.items()}

    def sources_of(self, receiver: Receiver, error_db: float = 0.0, *, is_new: bool) -> Sources:
        """Return the register's transmitters as a placed receiver sees them."""
        side, percents = self._sources, receiver.criterion.percents
        if (key := _tuning(receiver)) not in self._shares:
            self._shares[key] = self._held.greatest_share(receiver)[self._sender_of]
        share = side.widened(self._shares[key], receiver, is_unsure=receiver.bw_is_assumed)
        if self._settings.assessment.independent:
            percents = [LEAST_PERCENT] * len(percents)
        limits_dbw = [(percent, dbw - error_db) for percent, dbw in zip(percents, _limits_dbw(receiver))]
        estimate = Estimate(
            side, self._as_victim(receiver), share, limits_dbw, self._coarse, keeps_paths=is_new
        )
        return Sources(
            self._transmitters,
            estimate,
            float(power(-self._settings.screening_db)),
            _AT_NEW if is_new else _AT_EXISTING,
        )

    def receivers_of(
        self, transmitters: list[Transmitter], errors_db: list[float]
    ) -> tuple[Estimated, Estimated]:
        """Return the receivers at which some placed transmitters may matter, and the others in their band."""
        side, count, settings = self._victims, len(self._receivers), self._settings
        is_kept, in_band, own = np.zeros(count, bool), np.zeros(count, bool), np.zeros(count)
        least = power(-max(settings.screening_db + settings.negligible_db, settings.harmless_db))
        for transmitter, error_db in zip(transmitters if count else (), errors_db):
            share, counts = self._shares_of(transmitter)[:, self._tuning_of]
            offset_db = transmitter.eirp_dbw - transmitter.antenna.gain_dbi + error_db
            limits_dbw = [(percent, dbw - offset_db) for percent, dbw in self._limits_dbw.items()]
            victim = self._as_victim(_as_receiver(transmitter))
            estimate = Estimate(
                side, victim, side.widened(share, transmitter), limits_dbw, self._coarse, keeps_paths=True
            )
            is_kept |= estimate.those_that(lambda weights: weights > least / len(transmitters))
            in_band, own = in_band | (counts > 0), own + estimate.weights

        def estimated(chosen: Bools) -> Estimated:
            order = np.flatnonzero(chosen)[np.argsort(-own[chosen], kind="stable")]
            return Estimated([self._receivers[i] for i in order], decibels(own[order]))

        return estimated(is_kept), estimated(in_band & ~is_kept)

    def at_site_of(self, station: Station) -> list[Station]:
        """Return the register's transmitters and receivers at a station's site."""
        sides = (self._transmitters, self._sources), (self._receivers, self._victims)
        return [
            stations[i]
            for stations, side in sides
            for i in np.flatnonzero(side.seen_from(station).km <= SITE_KM)
        ]

    def _as_victim(self, receiver: Receiver) -> Receiver:
        return replace(receiver, cross_polar=self._settings.assessment.cross_polar)

    def _held_spectra(self, transmitters: list[Transmitter]) -> HeldSpectra:
        return HeldSpectra(
            transmitters, _LEAST_RISE, missing_is_unknown=self._settings.assessment.missing_is_unknown
        )

    def _shares_of(self, transmitter: Transmitter) -> Floats:
        """Return, for each tuning of the receivers, the most that could count, and whether anything does."""
        key = transmitter.freq_mhz, transmitter.bw_mhz, transmitter.mask, "sent"
        if key not in self._shares:
            held, emissions = self._held_spectra([transmitter]), Emissions.of([transmitter])
            self._shares[key] = np.zeros((2, len(self._tunings)))
            for i, receiver in enumerate(self._tunings):
                if may_meet(transmitter, receiver):
                    in_band = Spectrum.at(receiver, emissions).in_band[0]
                    self._shares[key][:, i] = held.greatest_share(receiver)[0], in_band
        return self._shares[key]


class Sources:
    """The register's transmitters at one receiver."""

    def __init__(
        self, transmitters: list[Transmitter], estimate: Estimate, screened: float, least_count: int
    ) -> None:
        self._transmitters, self._estimate, self._screened = transmitters, estimate, screened
        self._least_count = least_count

    def likely(self) -> list[Transmitter]:
        """Return a few that are likely to be among the strongest."""
        weights = self._estimate.weights
        first = np.argsort(-weights, kind="stable")[:_FIRST_ROUND]
        self._estimate.refine(first[weights[first] > self._screened])
        first = first[np.argsort(-weights[first], kind="stable")[:_LIKELY]]
        return [self._transmitters[i] for i in np.sort(first[weights[first] > 1])]

    def needed(self, least_db: float) -> Needed:
        """Return all but those that add under 0.05 dB to an exceedance of `least_db`, or stay screened."""
        left_out = max(self._screened, OMITTED_SHARE * float(power(least_db)))

        def matter(weights: Floats) -> Bools:
            kept, strongest = _above_sum(weights, left_out / 2), np.argsort(weights)[-self._least_count :]
            kept[strongest] = weights[strongest] > 0
            return kept

        is_kept = self._estimate.those_that(matter)
        # One that is off the DEM would stop the run, so it is taken only if it must be.
        if self._estimate.is_off_dem[is_kept].any():
            is_kept &= ~self._estimate.is_off_dem | _above_sum(self._estimate.weights, left_out)
        rest = float(self._estimate.weights[~is_kept].sum())
        return Needed([self._transmitters[i] for i in np.flatnonzero(is_kept)], rest)


def may_meet(transmitter: Transmitter, receiver: Receiver) -> bool:
    """Say whether a transmitter and a receiver are near in frequency, or their mask and filter could meet."""
    mask, freq_mhz, bw_mhz = transmitter.mask, transmitter.freq_mhz, transmitter.bw_mhz
    if mask and mask.preset:
        return True
    criterion, near_mhz = receiver.criterion, 1.2 * NEAR_SHARE * receiver.freq_mhz
    sent_mhz = max(mask.points(freq_mhz, bw_mhz)[-1][0] / 100 if mask else 0.0, 2.5) * bw_mhz
    taken_mhz = max(
        receiver.filter_reach_mhz, 1.5 * receiver.bw_mhz, criterion.ref_bw_mhz, criterion.passband_mhz or 0.0
    )
    return abs(freq_mhz - receiver.freq_mhz) <= max(sent_mhz, near_mhz) + max(taken_mhz, near_mhz)


def _above_sum(weights: Floats, most: float) -> Bools:
    """Say which are left when the weakest, which together stay within `most`, are taken away."""
    order, is_left = np.argsort(weights), np.zeros(len(weights), bool)
    is_left[order] = np.cumsum(weights[order]) > most
    return is_left


def _distinct(stations: list, key: Callable[..., Hashable]) -> tuple[list, Ints]:
    """Return one station for each different key, and for every station the index of its own among those."""
    firsts: dict[Hashable, tuple[int, Station]] = {}
    index = [firsts.setdefault(key(each), (len(firsts), each))[0] for each in stations]
    return [each for _, each in firsts.values()], np.array(index, int)


def _tuning(receiver: Receiver) -> Hashable:
    return receiver.criterion.id, receiver.channel_mhz, receiver.selectivity_name


def _limits_dbw(receiver: Receiver) -> Floats:
    return (replace(receiver, noise_temp_k=LEAST_NOISE_K) if receiver.lacks_noise else receiver).limits_dbw


def _as_transmitter(receiver: Receiver) -> Transmitter:
    """It sends 0 dBW, through the receiver's feeder where the criterion sees that."""
    feeder_db = receiver.feeder_loss_db if receiver.criterion.at_receiver_input else 0.0
    gain_dbi = max(
        receiver.antenna.gain_dbi, *(pattern.gain_dbi for _, pattern in receiver.patterns), -np.inf
    )
    return Transmitter(**shared_fields(receiver), bw_mhz=receiver.bw_mhz, eirp_dbw=gain_dbi - feeder_db)


def _as_receiver(transmitter: Transmitter) -> Receiver:
    return Receiver(
        **shared_fields(transmitter),
        bw_mhz=transmitter.bw_mhz,
        criterion=UNKNOWN,
        noise_temp_k=None,
        wanted_dbw=None,
    )
