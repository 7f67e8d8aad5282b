"""P.452-18 §4: line of sight, troposcatter, and the blend of all mechanisms into one loss."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats
from coordzones.engine.itu.p452 import diffraction, ducting
from coordzones.engine.itu.p452.gases import Air, gas_rates_db_km
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.radiometeorology import BETA_RADIUS_KM, ducting_percent, inland_factor


class Mechanisms(NamedTuple):
    """Losses in dB that are not exceeded for one percentage of the year."""

    total_db: Floats  # L_b
    line_of_sight_db: Floats  # L_b0p
    diffraction_db: Floats  # L_bd
    troposcatter_db: Floats  # L_bs
    ducting_db: Floats  # L_ba


def free_space_db(slant_km: FloatOrArray, freq_ghz: FloatOrArray) -> Floats:
    """Return the free-space loss without the gases (eq. 8)."""
    return 92.4 + 20 * np.log10(freq_ghz * slant_km)  # (8), without the gases


def slant_distance_km(
    distance_km: FloatOrArray, height_t_m: FloatOrArray, height_r_m: FloatOrArray
) -> Floats:
    """Return the straight distance d_fs between antennas at heights above sea level (eq. 8a)."""
    return np.sqrt(distance_km**2 + ((height_t_m - height_r_m) / 1000) ** 2)  # (8a)


def coupling_loss_db(gain_sum_dbi: FloatOrArray) -> Floats:
    """Return the aperture-to-medium coupling loss of a troposcatter path, for G_t + G_r."""
    return 0.051 * np.exp(0.055 * gain_sum_dbi)  # (45b)


class PathLoss:
    """The loss of paths at a frequency. What does not vary with time is worked out once, here."""

    def __init__(self, path: PathGeometry, freq_ghz: FloatOrArray, vertical: bool | Bools, air: Air) -> None:
        d = self._distance_km = path.distance_km
        gas, gas_aloft = gas_rates_db_km(freq_ghz, path.sea_fraction, air)
        f = np.asarray(freq_ghz, d.dtype)
        theta_t, theta_r = path.horizon_angles_mrad()
        tau = inland_factor(path.longest_inland_km)
        self.beta0 = ducting_percent(path.latitude_deg, path.longest_land_km, tau)
        self._beta0_quantile = diffraction.inverse_normal(self.beta0 / 100)
        self._land_fraction = 1 - path.sea_fraction

        slant_km = slant_distance_km(d, path.height_t_m, path.height_r_m)
        self.free_space_db = free_space_db(slant_km, f) + gas * slant_km  # L_bfsg (8, 9)
        horizons_km = np.minimum(path.horizon_t_km + path.horizon_r_km, 600)
        self._focusing_db = 2.6 * (1 - np.exp(-0.1 * horizons_km))  # (10)
        self.line_of_sight_beta_db = self.free_space_db + self._focusing_db * np.log10(
            self.beta0 / 50
        )  # (12)

        self.spherical_db = diffraction.spherical_loss_db(path, path.radius_km, f, vertical)
        self.median_diffraction_db = diffraction.delta_bullington_db(
            path, path.nu_median, path.nu_flat_median, self.spherical_db, f
        )
        spherical_beta_db = diffraction.spherical_loss_db(path, BETA_RADIUS_KM, f, vertical)
        self._beta_diffraction_db = diffraction.delta_bullington_db(
            path, path.nu_beta, path.nu_flat_beta, spherical_beta_db, f
        )

        self.angular_distance_mrad = 1000 * d / path.radius_km + theta_t + theta_r  # (159)
        frequency_db = 25 * np.log10(f) - 2.5 * np.log10(f / 2) ** 2  # (45a)
        self._scatter_db = (
            190 + frequency_db + 20 * np.log10(d) + 0.573 * self.angular_distance_mrad - 0.15 * path.n0
        ) + gas_aloft * d  # (45)

        self._duct_db = ducting.steady_loss_db(path, theta_t, theta_r, f) + gas * d  # (46)
        self._duct_statistics = ducting.time_statistics(path, self.beta0, tau)

        self._sight_weight = 0.5 - 0.5 * np.tanh(8 * path.rise_t)  # F_j (58)
        self._short_weight = 0.5 - 0.5 * np.tanh(0.075 * (d - 20))  # F_k (59)

    def at(self, percent: FloatOrArray, gain_sum_dbi: FloatOrArray = 0.0) -> Mechanisms:
        """Return the losses for 0.001 to 50 % of the year.

        The gains are those towards the horizons, at both ends together.
        """
        dtype = self._distance_km.dtype
        p = np.asarray(percent, dtype)
        log_ratio = np.log10(p / 50)
        line_of_sight = self.free_space_db + self._focusing_db * log_ratio  # (10a, 11)

        rare = p < self.beta0
        f_i = np.minimum(diffraction.inverse_normal(p / 100) / self._beta0_quantile, 1)  # (41)
        median = self.median_diffraction_db
        l_dp = median + f_i * (self._beta_diffraction_db - median) * (p < 50)  # (42)
        l_bd50, l_bd = self.free_space_db + median, line_of_sight + l_dp  # (43, 44)

        l_bs = self._scatter_db + coupling_loss_db(np.asarray(gain_sum_dbi, dtype))
        l_bs = l_bs - 10.1 * np.abs(log_ratio) ** 0.7  # (45)
        l_ba = self._duct_db + ducting.time_loss_db(np.log10(p), *self._duct_statistics, self._distance_km)

        over_land = self._land_fraction * l_dp
        common = l_bd50 + (self.line_of_sight_beta_db + over_land - l_bd50) * f_i
        l_minb0p = np.where(rare, line_of_sight + over_land, common)  # (60)
        l_minbap = _soft_maximum(l_ba, line_of_sight, 2.5)  # (61)
        l_bda = l_bd - np.maximum(l_bd - l_minbap, 0) * (1 - self._short_weight)  # (62)
        l_bam = l_bda + (l_minb0p - l_bda) * self._sight_weight  # (63)
        total = -_soft_maximum(-l_bs, -l_bam, 5 / float(np.log(10)))  # (64)
        return Mechanisms(total, line_of_sight, l_bd, l_bs, l_ba)


def _soft_maximum(a: Floats, b: Floats, scale: float) -> Floats:
    """Return scale · ln(exp(a/scale) + exp(b/scale)), without overflow."""
    return np.maximum(a, b) + scale * np.log(1 + np.exp(np.maximum(np.abs(a - b) / -scale, -60)))
