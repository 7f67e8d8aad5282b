"""The loss that studies use: P.452 or free space, on the user's time base, at any percentage of time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.itu import m1469
from coordzones.engine.itu.p452.gases import Air, gas_rates_db_km
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.loss import Mechanisms, PathLoss, free_space_db
from coordzones.engine.itu.p452.radiometeorology import annual_percent

NO_SIGNAL_DB = 999.0
"""Stands for an infinite loss; and, negated, for the level of no power at all."""


@dataclass(frozen=True)
class Propagation:
    air: Air
    worst_month: bool = False
    free_space: bool = False

    def elevations_deg(self, path: PathGeometry) -> tuple[Floats, Floats]:
        """At which the interference leaves the start and reaches the end."""
        theta_t, theta_r = path.direct_angles_mrad() if self.free_space else path.horizon_angles_mrad()
        return theta_t * (0.18 / np.pi), theta_r * (0.18 / np.pi)

    def least_loss_db(self, distance_km: Floats, freq_mhz: Floats, percent: float) -> Floats:
        """A bound for any terrain: free space and dry gases, less the most that (10a) and (64) can gain."""
        annual = percent / 12 if self.worst_month else percent
        enhancement = 2.6 * np.log10(50 / max(annual, m1469.LEAST_PERCENT))
        gases = gas_rates_db_km(freq_mhz / 1000, np.zeros(1), self.air)[1] * distance_km
        return (
            free_space_db(np.maximum(distance_km, 0.01), freq_mhz / 1000) + gases - max(enhancement + 3, 10)
        )


class Loss:
    """Of some paths, from their starts to their ends, at one frequency or one each."""

    def __init__(
        self, propagation: Propagation, path: PathGeometry, freq_mhz: Floats, vertical: Bools
    ) -> None:
        self._propagation, self._path = propagation, path
        self.p452 = PathLoss(path, freq_mhz / 1000, vertical, propagation.air)

    def db(self, percent: float, gain_sum_dbi: Floats = 0.0) -> Floats:
        """Not exceeded for a percentage of the time base, between 0 and 100. It is infinite for no signal."""
        if self._propagation.free_space:
            return np.where(self._path.within_radio_horizon(), self.p452.free_space_db, np.inf)
        if percent > m1469.MEDIAN_PERCENT:
            return m1469.loss_above_median_db(percent, self.db(50, gain_sum_dbi), self.db(20, gain_sum_dbi))

        def at(annual: Floats) -> Floats:
            return self.p452.at(annual, gain_sum_dbi).total_db

        annual = self.annual_percent(percent)
        loss = at(np.clip(annual, m1469.LEAST_PERCENT, m1469.MEDIAN_PERCENT))
        if np.any(annual > m1469.MEDIAN_PERCENT):
            loss = np.where(
                annual > m1469.MEDIAN_PERCENT, m1469.loss_above_median_db(annual, loss, at(20)), loss
            )
        if np.any(annual < m1469.LEAST_PERCENT):
            rarer = m1469.loss_below_least_db(annual, loss, at(0.002), self.p452.free_space_db)
            loss = np.where(annual < m1469.LEAST_PERCENT, rarer, loss)
        return loss

    def mechanisms(self, percent: float, gain_sum_dbi: Floats = 0.0) -> Mechanisms:
        """P.452's own, at the nearest percentage in its range."""
        annual = np.clip(self.annual_percent(percent), m1469.LEAST_PERCENT, m1469.MEDIAN_PERCENT)
        return self.p452.at(annual, gain_sum_dbi)

    def annual_percent(self, percent: float) -> Floats:
        if not self._propagation.worst_month:
            return percent
        return annual_percent(percent, self._path.latitude_deg, self._path.sea_fraction)
