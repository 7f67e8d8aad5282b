"""The interference at one receiver against its criterion, and the budgets of the paths behind it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NOTHING_DB, decibels, exceedance_db, power
from coordzones.engine.criteria.status import Status
from coordzones.engine.interference.budget import Terms
from coordzones.engine.interference.incoming import Incoming
from coordzones.engine.interference.spectrum import Spectrum, WorstWindow
from coordzones.engine.interference.time_statistics import PERCENT_GRID, independent_level_db
from coordzones.engine.itu.noise import noise_dbw
from coordzones.engine.stations.model import Receiver


class Level(NamedTuple):
    """The interference at one point of a criterion."""

    percent: float
    limit_dbw: float
    level_dbw: float = NOTHING_DB
    window_mhz: float | None = None
    strongest: int | None = None
    """The index of a transmitter, if any signal arrives."""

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
    """Of their paths, with exceed_db alone, and with summed_dbw and share_pct in the worst window."""
    curve_dbw: tuple[float, ...] = ()
    """The level at `Assessor.curve_percents`."""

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

    def assess(self, receiver: Receiver, incoming: Incoming | None) -> Assessment:
        points = [Level(*point) for point in zip(receiver.criterion.percents, receiver.limits_dbw.tolist())]
        if incoming is None:
            return Assessment(receiver, points)
        windows, spectrum = self._worst_windows(receiver, incoming)
        levels = [
            point._replace(
                level_dbw=float(decibels(window.level_w)),
                window_mhz=window.centre_mhz,
                strongest=None if window.strongest is None else int(incoming.sources[window.strongest]),
            )
            for point, window in zip(points, windows)
        ]
        worst, window = max(zip(levels, windows), key=lambda pair: pair[0].exceed_db)
        columns = incoming.budget.terms(worst.percent, spectrum.best_share).columns
        columns["exceed_db"] = exceedance_db(columns["i_dbw"], worst.limit_dbw)
        columns["summed_dbw"] = decibels(window.counted_w)
        columns["share_pct"] = 100 * window.counted_w / (window.counted_w.sum() or 1)
        order = np.argsort(-columns["i_dbw"], kind="stable")[: self.most_paths]
        return Assessment(
            receiver,
            levels,
            source_count=len(incoming.sources),
            listed=tuple(incoming.sources[order].tolist()),
            terms=Terms({name: values[order] for name, values in columns.items()}),
            curve_dbw=tuple(float(decibels(window.level_w)) for window in windows[len(points) :]),
        )

    def _worst_windows(self, receiver: Receiver, incoming: Incoming) -> tuple[list[WorstWindow], Spectrum]:
        """Return the worst window at each of the criterion's points, and then at each of the curve's."""
        percents = [*receiver.criterion.percents, *self.curve_percents]
        spectrum = Spectrum.at(receiver, incoming.emissions)
        watts = power(incoming.received_dbw(percents))
        sums = np.array([spectrum.sums(row) for row in watts])
        if self.independent and not spectrum.single_entry and len(incoming.sources) > 1:
            _convolve(incoming, spectrum, percents, sums)
        return [spectrum.worst(*rows) for rows in zip(watts, sums)], spectrum


def _convolve(incoming: Incoming, spectrum: Spectrum, percents: list[float], sums: Floats) -> None:
    """Replace `sums` [percentage, window] with those of sources that vary independently."""
    curves_dbw = incoming.received_dbw(PERCENT_GRID.tolist()).T
    for window in range(sums.shape[1]):
        checkpoint()
        share = spectrum.windows.share_in(window)
        present = (share > 0) & np.isfinite(curves_dbw).all(1)
        if present.sum() > 1:
            levels_dbw = curves_dbw[present] + 10 * np.log10(share[present, None])
            sums[:, window] = power(independent_level_db(levels_dbw, PERCENT_GRID, np.array(percents)))


class NoiseRatios(NamedTuple):
    """I/N, the loss of C/N0 and C/(N+I), as far as the noise and the wanted signal are known."""

    i_n_db: float | None = None
    cn0_loss_db: float | None = None
    c_ni_db: float | None = None


def against_noise(receiver: Receiver, level_dbw: float, log: RunLog) -> NoiseRatios:
    """Return the ratios for a level of interference in the reference bandwidth."""
    criterion = receiver.criterion
    if receiver.noise_temp_k is None:
        return NoiseRatios()
    n_dbw = noise_dbw(receiver.noise_temp_k, criterion.ref_bw_mhz)
    if not (criterion.at_receiver_input or criterion.reports_cn0 or criterion.relative_to_noise):
        n_dbw += receiver.feeder_loss_db  # from the receiver input back to the antenna output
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
