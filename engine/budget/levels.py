"""The interference at one receiver against its criterion, and the budgets of the paths behind it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Terms
from coordzones.engine.budget.interferers import Interferers
from coordzones.engine.budget.sums_in_time import SumsInTime, sums_in_time
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NOTHING_DB, decibels, exceedance_db, power
from coordzones.engine.criteria.status import Status
from coordzones.engine.itu.noise import noise_dbw
from coordzones.engine.spectrum.spectrum import Spectrum, WorstWindow
from coordzones.engine.stations.model import Receiver

_OBSTACLE_DB = 30.0
"""About the most that one low obstacle adds to a loss."""


class Level(NamedTuple):
    """The interference at one point of a criterion."""

    percent: float
    limit_dbw: float
    level_dbw: float = NOTHING_DB
    window_mhz: float | None = None
    strongest: int | None = None
    """The index of a transmitter, if any signal arrives."""
    in_channel_dbw: float = NOTHING_DB
    """The level in the lesser of the reference bandwidth and the receiver's own."""
    filtered_dbw: float = NOTHING_DB
    """All that its channel and its filter take in."""

    @property
    def exceed_db(self) -> float:
        return float(exceedance_db(self.level_dbw, self.limit_dbw))

    @property
    def status(self) -> Status:
        return Status.of_exceedance(self.exceed_db)


@dataclass(frozen=True)
class Assessment:
    receiver: Receiver
    levels: list[Level]
    source_count: int = 0
    listed: tuple[int, ...] = ()
    """The indices of the strongest transmitters at the worst point, in order."""
    terms: Terms | None = None
    """Of their paths, with the tuning, exceed_db alone, and summed_dbw and share_pct in the worst window."""
    curve_dbw: tuple[float, ...] = ()
    """The level at `Assessor.curve_percents`."""
    strongest_over_void: bool = False
    """Whether the strongest path at the worst point crosses a filled void of the DEM."""
    worst_pointing_dbw: tuple[float, ...] = ()
    """For a tracking receiver, the level at each point if it stayed where it receives most."""
    rests_on_near_obstacle: bool = False
    """Whether it passes, but might not without a low obstacle near one end of a path."""

    @property
    def room(self) -> Floats:
        """The part of the limit that is free, at each point."""
        return 1 - power(np.array([level.exceed_db for level in self.levels]))

    @property
    def worst(self) -> Level:
        return max(self.levels, key=lambda level: level.exceed_db)

    def paths(self) -> list[tuple[int, dict[str, Any]]]:
        """Return the index and the terms of each listed transmitter."""
        return [(source, self.terms.of_path(i)) for i, source in enumerate(self.listed) if self.terms]


@dataclass(frozen=True)
class Assessor:
    independent: bool
    """Whether each path varies by itself, or all are at the same percentage of time."""
    most_paths: int
    curve_percents: tuple[float, ...] = ()
    """More percentages at which the level is wanted, for a plot."""

    def assess(self, receiver: Receiver, interferers: Interferers | None) -> Assessment:
        if (
            interferers is None and receiver.lacks_noise
        ):  # its limits are not known, and nothing can exceed them
            return Assessment(receiver, [Level(percent, math.inf) for percent in receiver.criterion.percents])
        points = [Level(*point) for point in zip(receiver.criterion.percents, receiver.limits_dbw.tolist())]
        if interferers is None:
            return Assessment(receiver, points)
        windows, in_time = self._worst_windows(receiver, interferers)
        spectrum = in_time.spectrum
        own_windows = windows
        if receiver.bw_mhz < receiver.criterion.ref_bw_mhz:
            narrow = replace(receiver, criterion=receiver.criterion.within(receiver.bw_mhz))
            own_windows, _ = self._worst_windows(narrow, interferers)
        filtered_w = (
            in_time.each_w([*receiver.criterion.percents, *self.curve_percents]) @ spectrum.filtered_share
        )
        levels = [
            point._replace(window_mhz=window.centre_mhz)
            if decibels(window.level_w) <= NOTHING_DB
            else point._replace(
                in_channel_dbw=float(decibels(own_window.level_w)),
                filtered_dbw=float(
                    decibels(whole_w if spectrum.single_entry else whole_w * _in_time(window))
                ),
                level_dbw=float(decibels(window.level_w)),
                window_mhz=window.centre_mhz,
                strongest=None if window.strongest is None else int(interferers.sources[window.strongest]),
            )
            for point, window, own_window, whole_w in zip(points, windows, own_windows, filtered_w)
        ]
        worst, window = max(zip(levels, windows), key=lambda pair: pair[0].exceed_db)
        columns = interferers.budget.terms(worst.percent, spectrum.best_share).columns
        columns["exceed_db"] = exceedance_db(columns["i_dbw"], worst.limit_dbw)
        columns["summed_dbw"] = decibels(window.counted_w)
        columns["share_pct"] = 100 * window.counted_w / (window.counted_w.sum() or 1)
        if self.most_paths:
            columns.update(spectrum.tuning(spectrum.best_share, receiver.freq_mhz))
        order = np.argsort(-columns["i_dbw"], kind="stable")[: self.most_paths]
        return Assessment(
            receiver,
            levels,
            source_count=len(interferers.sources),
            listed=tuple(interferers.sources[order].tolist()),
            terms=Terms({name: values[order] for name, values in columns.items()}),
            curve_dbw=tuple(float(decibels(window.level_w)) for window in windows[len(points) :]),
            strongest_over_void=bool(columns["over_void"][window.strongest or 0]),
            worst_pointing_dbw=_at_worst_pointing_dbw(in_time, levels),
            rests_on_near_obstacle=worst.exceed_db <= 0
            and bool((interferers.near_obstacle & (columns["exceed_db"] > -_OBSTACLE_DB)).any()),
        )

    def _worst_windows(
        self, receiver: Receiver, interferers: Interferers
    ) -> tuple[list[WorstWindow], SumsInTime]:
        """Return the worst window at each of the criterion's points, and then at each of the curve's."""
        spectrum, percents = Spectrum.at(receiver, interferers.emissions), receiver.criterion.percents
        in_time = sums_in_time(interferers, spectrum, independent=self.independent)
        sums = in_time.exceeded(percents, self.curve_percents)
        watts = in_time.each_w([*percents, *self.curve_percents])
        return [spectrum.worst(*rows) for rows in zip(watts, sums)], in_time


def _in_time(window: WorstWindow) -> float:
    """Return the sum as it varies in time, over the plain sum of its sources at the same percentage."""
    return window.level_w / (window.counted_w.sum() or window.level_w)


def _at_worst_pointing_dbw(in_time: SumsInTime, levels: list[Level]) -> tuple[float, ...]:
    sums = in_time.at_worst_pointing([level.percent for level in levels])
    if sums is None:
        return ()
    return tuple(
        np.maximum(decibels(sums.max(1, initial=0.0)), [level.level_dbw for level in levels]).tolist()
    )


class NoiseRatios(NamedTuple):
    """I/N, the loss of C/N0 and C/(N+I), as far as the noise and the wanted signal are known."""

    i_n_db: float | None = None
    cn0_loss_db: float | None = None
    c_ni_db: float | None = None


def degradation_db(receiver: Receiver, level: Level) -> float | None:
    """Return the threshold degradation: how far all the filtered interference raises the channel's noise."""
    if receiver.reference_noise_k is None:
        return None
    i_n_db = level.filtered_dbw - noise_dbw(receiver.reference_noise_k, receiver.bw_mhz)
    return 10 * math.log10(1 + 10 ** (i_n_db / 10))


def against_noise(receiver: Receiver, level_dbw: float, log: RunLog) -> NoiseRatios:
    """Return the ratios for a level of interference like `Level.in_channel_dbw`."""
    criterion, noise_k = receiver.criterion.within(receiver.bw_mhz), receiver.reference_noise_k
    if noise_k is None:
        return NoiseRatios()
    n_dbw = noise_dbw(noise_k, criterion.ref_bw_mhz)
    i_n_db = float(exceedance_db(level_dbw, n_dbw))
    cn0_loss_db = 10 * math.log10(1 + 10 ** ((level_dbw - n_dbw) / 10))
    wanted_dbw = receiver.wanted_dbw
    has_typical_gain = receiver.antenna.gain_dbi == criterion.typical.gain_dbi
    if wanted_dbw is None and criterion.wanted_dbw and has_typical_gain:
        wanted_dbw = criterion.wanted_dbw
        log.assume(
            f"Under {criterion.id}, the wanted signal is {wanted_dbw:.1f} dBW where wanted_dbw gives none."
        )
    if wanted_dbw is None:
        return NoiseRatios(i_n_db, cn0_loss_db)
    log.assume(
        "C/(N+I) is in the wanted signal's bandwidth, over all of which the interference is taken to be as "
        "dense as in the worst window."
    )
    width_db = 10 * math.log10((criterion.wanted_bw_mhz or receiver.bw_mhz) / criterion.ref_bw_mhz)
    return NoiseRatios(i_n_db, cn0_loss_db, wanted_dbw - n_dbw - width_db - cn0_loss_db)
