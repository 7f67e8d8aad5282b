"""The interference at one receiver against its criterion, and the budgets of the paths behind it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Terms, TrackingBudget
from coordzones.engine.budget.interferers import Interferers
from coordzones.engine.budget.shared_pointing import SharedPointing
from coordzones.engine.budget.time_statistics import PERCENT_GRID, independent_level_db
from coordzones.engine.budget.varying_gain import loss_percents
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NOTHING_DB, decibels, exceedance_db, power
from coordzones.engine.criteria.status import Status
from coordzones.engine.itu.noise import noise_dbw
from coordzones.engine.spectrum.spectrum import Spectrum, WorstWindow
from coordzones.engine.stations.model import Receiver

_SAME_PATH_KM = 2.0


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
        windows, spectrum = self._worst_windows(receiver, interferers)
        own_windows = windows
        if receiver.bw_mhz < receiver.criterion.ref_bw_mhz:
            narrow = replace(receiver, criterion=receiver.criterion.within(receiver.bw_mhz))
            own_windows, _ = self._worst_windows(narrow, interferers)
        levels = [
            point._replace(
                in_channel_dbw=float(decibels(own_window.level_w)),
                level_dbw=float(decibels(window.level_w)),
                window_mhz=window.centre_mhz,
                strongest=None if window.strongest is None else int(interferers.sources[window.strongest]),
            )
            for point, window, own_window in zip(points, windows, own_windows)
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
            worst_pointing_dbw=_at_worst_pointing_dbw(receiver, interferers, spectrum, levels),
        )

    def _worst_windows(
        self, receiver: Receiver, interferers: Interferers
    ) -> tuple[list[WorstWindow], Spectrum]:
        """Return the worst window at each of the criterion's points, and then at each of the curve's."""
        percents = [*receiver.criterion.percents, *self.curve_percents]
        spectrum = Spectrum.at(receiver, interferers.emissions)
        watts = power(interferers.received_dbw(percents))
        sums = np.array([spectrum.sums(row) for row in watts])
        if isinstance(interferers.budget, TrackingBudget):
            sums = self._tracking_sums(receiver, interferers, interferers.budget, spectrum, sums)
        elif self.independent and not spectrum.single_entry and len(interferers.sources) > 1:
            _convolve(interferers, interferers.received_dbw(PERCENT_GRID.tolist()), spectrum, percents, sums)
        return [spectrum.worst(*rows) for rows in zip(watts, sums)], spectrum

    def _tracking_sums(
        self,
        receiver: Receiver,
        interferers: Interferers,
        budget: TrackingBudget,
        spectrum: Spectrum,
        alone: Floats,
    ) -> Floats:
        """Return the sums [percentage, window] at a tracking receiver. `alone` adds the paths' own levels."""
        percents = receiver.criterion.percents
        if (
            self.independent
            and not spectrum.single_entry
            and _shared_paths(*np.array(interferers.starts[:2])).any()
        ):
            return _independent_bound(interferers, budget, spectrum, [*percents, *self.curve_percents])
        sums = SharedPointing(budget, spectrum, percents).sums()
        if not self.curve_percents:
            return sums
        likely = np.union1d(sums.argmax(1), alone.argmax(1))  # these windows will do for a plot
        return np.vstack([sums, SharedPointing(budget, spectrum, self.curve_percents).sums(likely)])


def _independent_bound(
    interferers: Interferers, budget: TrackingBudget, spectrum: Spectrum, percents: list[float]
) -> Floats:
    """Return an upper bound on the sums [percentage, window] at a tracking receiver, if paths vary apart."""
    at_percents = loss_percents(percents)
    greatest_dbw = partial(budget.greatest_dbw, least_coupling=True)
    sums = np.array([spectrum.sums(row) for row in power(greatest_dbw(at_percents).astype(float))])
    _convolve(interferers, greatest_dbw(PERCENT_GRID).astype(float), spectrum, at_percents.tolist(), sums)
    return SharedPointing(budget, spectrum, percents).bound(sums, at_percents)


def _at_worst_pointing_dbw(
    receiver: Receiver, interferers: Interferers, spectrum: Spectrum, levels: list[Level]
) -> tuple[float, ...]:
    if not isinstance(interferers.budget, TrackingBudget):
        return ()
    sums = SharedPointing(interferers.budget, spectrum, receiver.criterion.percents).at_worst_pointing()
    worst_dbw = decibels(sums.max(1, initial=0.0))
    return tuple(np.maximum(worst_dbw, [level.level_dbw for level in levels]).tolist())


def _convolve(
    interferers: Interferers, curves_dbw: Floats, spectrum: Spectrum, percents: list[float], sums: Floats
) -> None:
    """Replace `sums` [percentage, window] with those of paths that vary independently.

    `curves_dbw` is [PERCENT_GRID, source].
    The carriers and antennas of one place share a path, and so rise and fall together.
    """
    path_of = _shared_paths(*np.array(interferers.starts[:2]))
    curves_w = power(curves_dbw.T)
    for window in range(sums.shape[1]):
        checkpoint()
        paths_w = np.zeros((path_of.max() + 1, len(PERCENT_GRID)))
        np.add.at(paths_w, path_of, curves_w * spectrum.windows.share_in(window)[:, None])
        paths_w = paths_w[paths_w.any(1)]
        if len(paths_w) > 1:
            sums[:, window] = power(independent_level_db(decibels(paths_w), PERCENT_GRID, np.array(percents)))


def _shared_paths(lon_deg: Floats, lat_deg: Floats) -> Ints:
    """Number the sources' paths. Each source shares that of the first one near it."""
    place_km = geodesy.EarthCentred.of(lon_deg, lat_deg).position_km
    path_of, count = np.full(len(lon_deg), -1), 0
    for first in np.lexsort((lon_deg, lat_deg)):
        if path_of[first] < 0:
            is_near = np.square(place_km - place_km[:, [first]]).sum(0) < _SAME_PATH_KM**2
            path_of[is_near & (path_of < 0)] = count
            count += 1
    return path_of


class NoiseRatios(NamedTuple):
    """I/N, the loss of C/N0 and C/(N+I), as far as the noise and the wanted signal are known."""

    i_n_db: float | None = None
    cn0_loss_db: float | None = None
    c_ni_db: float | None = None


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
