"""P.452-18 §4.4: ducting and layer reflection."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.itu.p452.geometry import PathGeometry


def steady_loss_db(path: PathGeometry, theta_t: Floats, theta_r: Floats, freq_ghz: Floats) -> Floats:
    """Return the parts of L_ba that do not vary with time, without the gases."""
    f, d_lt, d_lr = freq_ghz, path.horizon_t_km, path.horizon_r_km
    long_wave = (45.375 - 137 * f + 92.5 * f * f) * (f < 0.5)  # (47a)
    loss = 102.45 + 20 * np.log10(f) + long_wave + 20 * np.log10(d_lt + d_lr)  # (47)
    loss += _site_shielding_db(theta_t, d_lt, f) + _site_shielding_db(theta_r, d_lr, f)
    over_sea = path.sea_fraction >= 0.75
    if over_sea.any():
        loss += over_sea * _sea_coupling_db(path.coast_t_km, d_lt, path.height_t_m)
        loss += over_sea * _sea_coupling_db(path.coast_r_km, d_lr, path.height_r_m)
    angle = 1000 * path.distance_km / path.radius_km
    angle = angle + np.minimum(theta_t, 0.1 * d_lt) + np.minimum(theta_r, 0.1 * d_lr)  # (52)
    return loss + 5e-5 * np.cbrt(f) * path.radius_km * angle  # (50, 51)


def time_statistics(path: PathGeometry, beta0: Floats, tau: Floats) -> tuple[Floats, Floats]:
    """Return log β and Γ (eqs. 54 and 53a). β itself underflows over high mountains."""
    d = path.distance_km
    alpha = np.maximum(-0.6 - 3.5e-9 * d**3.1 * tau, -3.4)  # (55a)
    reach = d / (np.sqrt(path.effective_t_m) + np.sqrt(path.effective_r_m))
    log_mu2 = np.minimum(alpha * np.log10(500 * reach * reach / path.radius_km), 0)  # (55)
    between_km = np.minimum(d - path.horizon_t_km - path.horizon_r_km, 40)  # (56a)
    ln_mu3 = -4.6e-5 * np.maximum(path.roughness_m - 10, 0) * (43 + 6 * between_km)  # (56)
    log_beta = np.log10(beta0) + log_mu2 + ln_mu3 * float(np.log10(np.e))  # (54)
    decay = np.minimum((9.51 - 4.8 * log_beta + 0.198 * log_beta * log_beta) * 1e-6 * d**1.13, 60)
    return log_beta, 1.076 / (2.0058 - log_beta) ** 1.012 * np.exp(-decay)  # (53a)


def time_loss_db(log_percent: Floats, log_beta: Floats, gamma: Floats, distance_km: Floats) -> Floats:
    """Return the part A(p) of the ducting loss that varies with time (eq. 53)."""
    ratio = log_percent - log_beta
    return -12 + (1.2 + 3.7e-3 * distance_km) * ratio + 12 * 10 ** np.maximum(gamma * ratio, -30)  # (53)


def _site_shielding_db(theta_mrad: Floats, horizon_km: Floats, f: Floats) -> Floats:
    excess = np.maximum(theta_mrad - 0.1 * horizon_km, 0)  # (48a)
    return 20 * np.log10(1 + 0.361 * excess * np.sqrt(f * horizon_km)) + 0.264 * np.cbrt(f) * excess  # (48)


def _sea_coupling_db(coast_km: Floats, horizon_km: Floats, height_amsl_m: Floats) -> Floats:
    gain = 3 * np.exp(-0.25 * np.minimum(coast_km, 5) ** 2) * (1 + np.tanh(0.07 * (50 - height_amsl_m)))
    return -gain * (coast_km <= np.minimum(horizon_km, 5))  # (49)
