"""The propagation models. A new one is a `PropagationModel` with its `Loss`, and an entry in `MODELS`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.itu import m1469, p452
from coordzones.engine.itu.p452.diffraction import spherical_loss_db
from coordzones.engine.itu.p452.gases import Air, gas_rates_db_km
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.loss import Mechanisms, PathLoss, free_space_db
from coordzones.engine.itu.p452.radiometeorology import annual_percent

_HIGHEST_ANTENNA_M = 1000.0
"""Above this, a station is not near the ground as P.452 means it."""
_DEG_PER_MRAD = 0.18 / np.pi


@dataclass(frozen=True)
class PropagationModel:
    air: Air = field(default_factory=Air)
    worst_month: bool = False
    """Whether percentages of time are of the average worst month, and not of the average year."""

    id: ClassVar[str]
    help: ClassVar[str]
    """One sentence for the user, which follows the id."""
    suits_airborne: ClassVar[bool] = False
    varies_in_time: ClassVar[bool] = False

    def loss(self, path: PathGeometry, freq_mhz: FloatOrArray, vertical: bool | Bools) -> Loss:
        """Return the loss of paths, at one frequency or at one for each."""
        raise NotImplementedError

    def describe(self, log: RunLog) -> None:
        """Log the model's Recommendations and assumptions."""
        raise NotImplementedError

    def elevations_deg(self, path: PathGeometry) -> tuple[Floats, Floats]:
        """Return the elevations at which the interference leaves the start and reaches the end."""
        theta_t, theta_r = path.horizon_angles_mrad()
        return theta_t * _DEG_PER_MRAD, theta_r * _DEG_PER_MRAD

    def elevations_over_clutter_deg(self, path: PathGeometry) -> tuple[Floats, Floats] | None:
        """Return those of the ray that is diffracted over the clutter, if any clutter blocks a path."""
        if (
            path.clutter_rise_t is path.rise_t
            or not (
                (path.clutter_rise_t > np.maximum(path.rise_t, 0))
                | (path.clutter_rise_r > np.maximum(path.rise_r, 0))
            ).any()
        ):
            return None
        theta_t, theta_r = path.clutter_angles_mrad()
        return theta_t * _DEG_PER_MRAD, theta_r * _DEG_PER_MRAD

    def least_loss_db(self, distance_km: Floats, freq_mhz: Floats, percent: float) -> Floats:
        """Return a loss that no path of this length is below, whatever its terrain.

        It is that of free space and dry gases, less the most that P.452's (10a) and (64) can gain.
        """
        gases_db = gas_rates_db_km(freq_mhz / 1000, np.zeros(1), self.air)[1] * distance_km
        spreading_db = free_space_db(np.maximum(distance_km, 0.01), freq_mhz / 1000)
        return spreading_db + gases_db - max(self.greatest_enhancement_db(percent) + 3, 10)

    def greatest_enhancement_db(self, percent: float) -> float:
        """Return the most that a line of sight can gain over free space (P.452-18 eq. 10a)."""
        annual = percent / 12 if self.worst_month else percent
        return 2.6 * math.log10(50 / max(annual, m1469.LEAST_PERCENT))

    def check_heights(self, antennas: Iterable[tuple[str, float]], log: RunLog) -> None:
        """Warn of antennas, each a name and a height above ground in m, that are too high for the model."""
        high = [name for name, height_m in antennas if height_m > _HIGHEST_ANTENNA_M]
        if high and not self.suits_airborne:
            log.caveat(
                "antenna-too-high",
                f"P.452 is for stations near the ground, but these are over {_HIGHEST_ANTENNA_M:g} m above "
                f"it: {some_of(high)}. For an airborne receiver, set MODEL to free-space.",
            )


class Loss:
    """The basic transmission loss of some paths, from their starts to their ends."""

    def __init__(
        self, model: PropagationModel, path: PathGeometry, freq_mhz: FloatOrArray, vertical: bool | Bools
    ) -> None:
        self.model, self.path = model, path
        self._freq_mhz, self._vertical = freq_mhz, vertical
        self.p452 = PathLoss(path, freq_mhz / 1000, vertical, model.air)
        """P.452's terms for these paths, among them the loss of free space and gases."""

    def db(self, percent: float, gain_sum_dbi: FloatOrArray = 0.0) -> Floats:
        """Return the loss that is not exceeded for 0 to 100 % of time."""
        raise NotImplementedError

    def mechanisms(self, percent: float, gain_sum_dbi: FloatOrArray = 0.0) -> Mechanisms | None:
        """Return the loss of each of P.452's mechanisms, if the model has them."""
        return None

    def is_extrapolated(self, percent: float) -> bool:
        """Say whether this percentage of time is outside the model's range."""
        return False


class P452(PropagationModel):
    id = "p452"
    help = "for stations near the ground."
    varies_in_time = True

    def loss(self, path: PathGeometry, freq_mhz: FloatOrArray, vertical: bool | Bools) -> Loss:
        return _P452Loss(self, path, freq_mhz, vertical)

    def describe(self, log: RunLog) -> None:
        log.cite("ITU-R P.676-11")
        log.cite(p452.CITATION)
        log.assume(f"Percentages of time are of the average {'worst month' if self.worst_month else 'year'}.")
        log.caveat("no-rain-scatter", "Propagation is in clear air: scatter from rain is not modelled.")


class _P452Loss(Loss):
    """P.452 holds from 0.001 to 50 % of the year. M.1469 extends it on both sides."""

    def db(self, percent: float, gain_sum_dbi: FloatOrArray = 0.0) -> Floats:
        if percent > m1469.MEDIAN_PERCENT:
            return m1469.loss_above_median_db(percent, self.db(50, gain_sum_dbi), self.db(20, gain_sum_dbi))

        def at(annual: FloatOrArray) -> Floats:
            return self.p452.at(annual, gain_sum_dbi).total_db

        annual = self._annual_percent(percent)
        loss_db = at(np.clip(annual, m1469.LEAST_PERCENT, m1469.MEDIAN_PERCENT))
        if np.any(annual > m1469.MEDIAN_PERCENT):
            commoner_db = m1469.loss_above_median_db(annual, loss_db, at(20))
            loss_db = np.where(annual > m1469.MEDIAN_PERCENT, commoner_db, loss_db)
        if np.any(annual < m1469.LEAST_PERCENT):
            rarer_db = m1469.loss_below_least_db(annual, loss_db, at(0.002), self.p452.free_space_db)
            loss_db = np.where(annual < m1469.LEAST_PERCENT, rarer_db, loss_db)
        return loss_db

    def mechanisms(self, percent: float, gain_sum_dbi: FloatOrArray = 0.0) -> Mechanisms:
        annual = np.clip(self._annual_percent(percent), m1469.LEAST_PERCENT, m1469.MEDIAN_PERCENT)
        return self.p452.at(annual, gain_sum_dbi)

    def is_extrapolated(self, percent: float) -> bool:
        return not m1469.LEAST_PERCENT <= np.max(self._annual_percent(percent)) <= m1469.MEDIAN_PERCENT

    def _annual_percent(self, percent: float) -> FloatOrArray:
        if not self.model.worst_month:
            return percent
        return annual_percent(percent, self.path.latitude_deg, self.path.sea_fraction)


class FreeSpace(PropagationModel):
    id = "free-space"
    help = "for airborne receivers: free space and gases, with smooth-Earth diffraction beyond the horizon."
    suits_airborne = True

    def loss(self, path: PathGeometry, freq_mhz: FloatOrArray, vertical: bool | Bools) -> Loss:
        return _FreeSpaceLoss(self, path, freq_mhz, vertical)

    def describe(self, log: RunLog) -> None:
        log.cite("ITU-R P.676-11")
        log.cite(p452.CITATION)
        log.assume(
            "The loss is that of free space and gases out to the radio horizon of a smooth Earth, and "
            "terrain does not block it. Beyond that horizon, P.526's spherical diffraction (as in P.452 "
            "§4.2.2) is added."
        )
        log.caveat(
            "no-ducting",
            "The loss is the median one at all percentages of time: ducting and scatter are not modelled.",
        )
        log.caveat(
            "gases-at-sea-level",
            "Gases absorb as at sea level. Above 10 GHz, that overstates the loss to a high receiver.",
        )

    def elevations_deg(self, path: PathGeometry) -> tuple[Floats, Floats]:
        theta_t, theta_r = path.direct_angles_mrad()
        return theta_t * _DEG_PER_MRAD, theta_r * _DEG_PER_MRAD

    def elevations_over_clutter_deg(self, path: PathGeometry) -> None:
        return None


class _FreeSpaceLoss(Loss):
    def db(self, percent: float, gain_sum_dbi: FloatOrArray = 0.0) -> Floats:
        return self.p452.free_space_db + self._diffraction_db

    @cached_property
    def _diffraction_db(self) -> Floats:
        path, (above_t_m, above_r_m) = self.path, self.path.heights_above_smooth_earth_m()
        smooth = replace(path, smooth_t_m=path.height_t_m - above_t_m, smooth_r_m=path.height_r_m - above_r_m)
        freq_ghz = np.asarray(self._freq_mhz / 1000, path.distance_km.dtype)
        loss_db = spherical_loss_db(smooth, path.radius_km, freq_ghz, self._vertical)
        return np.where(path.within_radio_horizon(), 0, np.maximum(loss_db, 0))


MODELS: dict[str, type[PropagationModel]] = {model.id: model for model in (P452, FreeSpace)}
