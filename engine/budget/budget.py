"""The link budget of an interference path. Every study uses this one, and its table of terms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Callable, NamedTuple, Union

import numpy as np

from coordzones.engine.antennas.cross_polar import CrossPolar
from coordzones.engine.budget.gain_in_time import DailyGain, GainInTime, TrackingGain
from coordzones.engine.budget.varying_gain import convolved_db, gain_percents, loss_percents
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB, decibels
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.sweep.paths import Paths

OMITTED_SHARE = 10 ** (0.05 / 10) - 1
"""Sources are left out only while all of them together could add less than this, 0.05 dB, to the sum."""

_LEAST_MHZ = 100.0  # of P.452

Source = Union[Transmitter, TransmitterArrays]
"""One transmitter at the start of every path, or one for each."""


class Route(NamedTuple):
    """How the interference travels, on some paths. `t` is the source's end, and `r` the victim's."""

    distance_km: Floats
    in_sight: Bools
    over_void: Bools
    azimuth_t_deg: Floats
    elevation_t_deg: Floats
    azimuth_r_deg: Floats
    elevation_r_deg: Floats
    loss_db: Callable[[float, Floats], Floats]
    """Of a percentage of time, and of the sum of both gains in dBi."""


class Term(NamedTuple):
    label: str
    type: type = float


TERMS = {
    "dist_km": Term("Distance, km"),
    "tx_az_deg": Term("Azimuth at the source, °"),
    "tx_el_deg": Term("Elevation at the source, °"),
    "rx_az_deg": Term("Azimuth at the receiver, °"),
    "rx_el_deg": Term("Elevation at the receiver, °"),
    "in_sight": Term("In line of sight", bool),
    "over_void": Term("Crosses a filled void of the DEM", bool),
    "tx_gain_dbi": Term("Source's gain, dBi"),
    "path_eirp_dbw": Term("E.i.r.p. along the path, dBW"),
    "in_band_db": Term("In-band share, dB"),
    "loss_db": Term("Path loss, dB"),
    "rx_gain_dbi": Term("Receiver's gain, dBi"),
    "shielding_db": Term("Shielding, dB"),
    "feeder_db": Term("Feeder loss, dB"),
    "i_dbw": Term("Interference, dBW"),
    "xpol_db": Term("Cross-polar loss, dB"),
}
"""By the name of its output field.

i_dbw = path_eirp_dbw + in_band_db − loss_db + rx_gain_dbi − shielding_db − feeder_db − xpol_db.
"""
MAIN_TERMS = (
    "dist_km",
    "path_eirp_dbw",
    "in_band_db",
    "loss_db",
    "rx_gain_dbi",
    "shielding_db",
    "feeder_db",
    "i_dbw",
)
"""Those that a reader needs to follow that sum, where xpol_db is 0."""


@dataclass(frozen=True)
class Terms:
    """The `TERMS` of some paths, each as an array."""

    columns: dict[str, Any]

    def of_path(self, index: int) -> dict[str, Any]:
        return {name: values[index].item() for name, values in self.columns.items()}


def arrival_mhz(source: Source, victim: Receiver) -> FloatOrArray:
    """Return the frequency on which a source's interference travels, for its loss and the victim's pattern.

    An unwanted emission travels on the frequency where it is received: the centre of the window that is
    nearest to its carrier. A carrier that the victim's channel or filter takes in travels on its own.
    """
    if victim.channel_mhz is None or not np.any(source.has_mask):
        return source.freq_mhz
    low_mhz, high_mhz = victim.channel_mhz
    centre_mhz, half_mhz = (low_mhz + high_mhz) / 2, (high_mhz - low_mhz) / 2
    taken_mhz = max(half_mhz, victim.filter_reach_mhz) + source.bw_mhz / 2
    is_unwanted = source.has_mask & (np.abs(source.freq_mhz - centre_mhz) > taken_mhz - 1e-6)
    room_mhz = max(half_mhz - victim.criterion.ref_bw_mhz / 2, 0.0)
    window_mhz = np.clip(source.freq_mhz, centre_mhz - room_mhz, centre_mhz + room_mhz)
    arrivals_mhz = np.where(is_unwanted, np.maximum(window_mhz, _LEAST_MHZ), source.freq_mhz)
    return arrivals_mhz if arrivals_mhz.ndim else float(arrivals_mhz)


class Terminals:
    """The terms of a budget that belong to the two stations, given their gains along the path."""

    def __init__(
        self, source: Source, victim: Receiver, gain_t_dbi: Any, gain_r_dbi: Any, route: Route | None = None
    ) -> None:
        """With no route, each term that depends on it takes its least favourable value."""
        self.gain_t_dbi, self.gain_r_dbi = gain_t_dbi, gain_r_dbi
        self.eirp_dbw = gain_t_dbi + (source.eirp_dbw - source.antenna.gain_dbi)
        self.shielding_db: FloatOrArray = source.shielding_db + victim.shielding_db
        if route:
            leaving_db = source.shielding_towards(route.azimuth_t_deg)
            self.shielding_db = leaving_db + victim.shielding_towards(route.azimuth_r_deg)
        self.cross_polar_db = self._cross_polar_db(source, victim, route)
        # A criterion at the antenna output does not see the feeder.
        self.feeder_db = victim.feeder_loss_db if victim.criterion.at_receiver_input else 0.0
        losses_db = self.shielding_db + self.feeder_db + self.cross_polar_db
        self.before_loss_dbw = self.eirp_dbw + gain_r_dbi - losses_db

    def _cross_polar_db(self, source: Source, victim: Receiver, route: Route | None) -> FloatOrArray:
        """Only between two links are both polarisations added."""
        rule, sender, receiver = victim.cross_polar, source.antenna, victim.antenna
        if rule is CrossPolar.NONE or not victim.is_link:
            return 0.0
        if route is None:
            loss_db = rule.least_loss_db(sender.least_discrimination_db, receiver.least_discrimination_db)
        else:
            loss_db = rule.loss_db(
                sender.discrimination_towards(route.azimuth_t_deg, route.elevation_t_deg, self.gain_t_dbi),
                receiver.discrimination_towards(route.azimuth_r_deg, route.elevation_r_deg, self.gain_r_dbi),
                source.linear_pol * victim.linear_pol,
                route.in_sight,
            )
        return np.where(source.is_link, loss_db, 0.0)


class Budget:
    """I(p) = e.i.r.p. towards the path − L_b(p) + the victim's gain − the stations' other losses.

    This is the whole emission: `Spectrum` says what part of it is in band.
    """

    varying_gain: GainInTime | None = None
    """None where only the loss varies in time."""

    def __init__(self, route: Route, source: Source, victim: Receiver) -> None:
        self.route = route
        gain_t_dbi = source.antenna.gain_towards(route.azimuth_t_deg, route.elevation_t_deg)
        gain_r_dbi = victim.gain_towards(
            route.azimuth_r_deg, route.elevation_r_deg, arrival_mhz(source, victim)
        )
        self._ends = Terminals(source, victim, gain_t_dbi, gain_r_dbi, route)

    @staticmethod
    def over(paths: Paths, model: PropagationModel, source: Source, victim: Receiver) -> Budget:
        """Return the budget of paths over terrain, which run from the source to the victim."""
        geometry, freq_mhz = paths.geometry, arrival_mhz(source, victim)
        elevation_t_deg, elevation_r_deg = model.elevations_deg(geometry)
        if over_clutter := model.elevations_over_clutter_deg(geometry):
            leaving = partial(source.antenna.gain_towards, paths.azimuth_t_deg)
            arriving = partial(victim.gain_towards, paths.azimuth_r_deg, freq_mhz=freq_mhz)
            elevation_t_deg = _with_more_gain(leaving, elevation_t_deg, over_clutter[0])
            elevation_r_deg = _with_more_gain(arriving, elevation_r_deg, over_clutter[1])
        route = Route(
            distance_km=geometry.distance_km,
            in_sight=~geometry.trans_horizon,
            over_void=paths.crosses_void,
            azimuth_t_deg=paths.azimuth_t_deg,
            elevation_t_deg=elevation_t_deg,
            azimuth_r_deg=paths.azimuth_r_deg,
            elevation_r_deg=elevation_r_deg,
            loss_db=model.loss(geometry, freq_mhz, source.vertical).db,
        )
        arrivals = route.azimuth_r_deg, route.elevation_r_deg, freq_mhz
        if victim.sky:
            return VaryingBudget(route, source, victim, TrackingGain(victim, victim.sky, *arrivals))
        if victim.track_in_time and victim.antenna.track:
            return VaryingBudget(route, source, victim, DailyGain(victim, victim.antenna.track, *arrivals))
        return Budget(route, source, victim)

    def received_dbw(self, percents: Iterable[float]) -> Floats:
        """Return the level [percentage, path] that is exceeded."""
        return np.array([self._ends.before_loss_dbw - self._loss_db(float(percent)) for percent in percents])

    def terms(self, percent: float, share: FloatOrArray) -> Terms:
        """Return every term at a percentage of time, for sources of which `share` is in band."""
        route, loss_db, in_band_db = self.route, self._loss_db(percent), decibels(share)
        columns = {
            "dist_km": route.distance_km,
            "tx_az_deg": route.azimuth_t_deg,
            "tx_el_deg": route.elevation_t_deg,
            "rx_az_deg": route.azimuth_r_deg,
            "rx_el_deg": route.elevation_r_deg,
            "in_sight": route.in_sight,
            "over_void": route.over_void,
            "tx_gain_dbi": self._ends.gain_t_dbi,
            "path_eirp_dbw": self._ends.eirp_dbw,
            "in_band_db": in_band_db,
            "loss_db": np.minimum(loss_db, NO_SIGNAL_DB),
            "rx_gain_dbi": self._ends.gain_r_dbi,
            "shielding_db": self._ends.shielding_db,
            "feeder_db": self._ends.feeder_db,
            "xpol_db": self._ends.cross_polar_db,
            "i_dbw": np.maximum(
                (self._ends.before_loss_dbw - loss_db).astype(float) + in_band_db, NOTHING_DB
            ),
        }
        return Terms(dict(zip(columns, np.broadcast_arrays(*columns.values()))))

    def _loss_db(self, percent: float) -> Floats:
        return self.route.loss_db(percent, self._ends.gain_t_dbi + self._ends.gain_r_dbi)


def _with_more_gain(gain_dbi: Callable[[Floats], Floats], bare_deg: Floats, clutter_deg: Floats) -> Floats:
    """Return the elevation of the bare horizon, as in P.452; or of the clutter, if it has more gain there."""
    return np.where(gain_dbi(clutter_deg) > gain_dbi(bare_deg), clutter_deg, bare_deg)


class VaryingBudget(Budget):
    """The gain at one end varies in time too, independently of the loss. Each path is taken alone.

    Troposcatter's coupling loss rises with the gain. The convolution takes it at the least gain.
    """

    varying_gain: GainInTime

    def __init__(self, route: Route, source: Source, victim: Receiver, gain: GainInTime) -> None:
        """That end's `antenna` must give the greatest gain that it ever has."""
        super().__init__(route, source, victim)
        self.varying_gain, self.path_count = gain, len(route.azimuth_r_deg)
        gains_dbi = self._ends.gain_t_dbi, self._ends.gain_r_dbi
        self._ceiling_dbi, self._steady_dbi = gains_dbi if gain.is_at_source else gains_dbi[::-1]
        self._at_0_dbi: dict[float, Floats] = {}
        self._before_gain_dbw = self._ends.before_loss_dbw - self._ceiling_dbi

    def received_dbw(self, percents: Iterable[float]) -> Floats:
        percents = [float(percent) for percent in percents]
        at_percents, (greatest_dbi, least_dbi) = loss_percents(percents), self.extremes_dbi
        curves_dbw = self.isotropic_dbw(at_percents)
        levels_dbw = []
        for percent in percents:
            level_dbw = convolved_db(curves_dbw, at_percents, self.gains_dbi(gain_percents(percent)), percent)
            level_dbw = np.maximum(level_dbw, self._at_gain_dbw(percent, least_dbi, least_dbi))
            levels_dbw.append(np.minimum(level_dbw, self._at_gain_dbw(percent, greatest_dbi, greatest_dbi)))
        return np.array(levels_dbw)

    def isotropic_dbw(self, percents: Iterable[float]) -> Floats:
        """Return the level [percentage, path] if the varying gain stayed at 0 dBi."""
        percents = [float(percent) for percent in percents]
        for percent in percents:
            if percent not in self._at_0_dbi:
                self._at_0_dbi[percent] = self._at_gain_dbw(percent, 0.0, self.extremes_dbi[1])
        return np.array([self._at_0_dbi[percent] for percent in percents])

    def greatest_dbw(self, percents: Iterable[float], least_coupling: bool = False) -> Floats:
        """Return the level [percentage, path] if the antenna stays at each path's worst pointing."""
        greatest_dbi, least_dbi = self.extremes_dbi
        coupled_dbi = least_dbi if least_coupling else greatest_dbi
        return np.array([self._at_gain_dbw(float(each), greatest_dbi, coupled_dbi) for each in percents])

    def terms(self, percent: float, share: FloatOrArray) -> Terms:
        """Return the terms, with the fixed gain that would give the same interference."""
        columns, (level_dbw,) = super().terms(percent, share).columns, self.received_dbw([percent])
        gain_dbi = self.extremes_dbi[1]
        for _ in range(4):  # the loss depends a little on that gain
            loss_db = self._loss_at_db(percent, gain_dbi)
            gain_dbi = level_dbw + loss_db - self._before_gain_dbw
        i_dbw = np.maximum(level_dbw.astype(float) + columns["in_band_db"], NOTHING_DB)
        gains = {"rx_gain_dbi": gain_dbi}
        if self.varying_gain.is_at_source:
            gains = {
                "tx_gain_dbi": gain_dbi,
                "path_eirp_dbw": self._ends.eirp_dbw + gain_dbi - self._ceiling_dbi,
            }
        return Terms({**columns, **gains, "loss_db": loss_db, "i_dbw": i_dbw})

    def gains_dbi(self, percents: Floats) -> Floats:
        """Return the varying gain [percentage, path] that is exceeded."""
        gains_dbi = self.varying_gain.exceeded_dbi(percents)
        return np.minimum(gains_dbi, self._ceiling_dbi, out=gains_dbi)

    def below_greatest_by_pointing(self, paths: Ints) -> tuple[Floats, Floats]:
        """Return each pointing's share of the time, and the gain [path, pointing] less its greatest."""
        shares, gains_dbi = self.varying_gain.by_pointing(paths)
        return shares, gains_dbi - self.extremes_dbi[0][paths, None]

    @cached_property
    def extremes_dbi(self) -> Floats:
        """The greatest and the least gain on each path."""
        return self.gains_dbi(np.array([0.0, 100.0]))

    def _at_gain_dbw(self, percent: float, gain_dbi: FloatOrArray, coupled_dbi: Floats) -> Floats:
        return self._before_gain_dbw + gain_dbi - self._loss_at_db(percent, coupled_dbi)

    def _loss_at_db(self, percent: float, gain_dbi: Floats) -> Floats:
        return np.minimum(self.route.loss_db(percent, self._steady_dbi + gain_dbi), NO_SIGNAL_DB)
