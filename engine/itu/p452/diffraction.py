"""P.452-18 §4.2: the delta-Bullington diffraction model."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats
from coordzones.engine.itu.p452.geometry import PathGeometry, reflection_fraction

_LAND = (22.0, 0.003)  # relative permittivity, and conductivity in S/m
_SEA = (80.0, 5.0)


def wavelength_m(freq_ghz: Floats) -> Floats:
    return 0.2998 / freq_ghz


def bullington_loss_db(nu_at_1_m: Floats, distance_km: Floats, freq_ghz: Floats) -> Floats:
    """Return the Bullington loss L_bull, from ν at a wavelength of 1 m (eq. 22)."""
    nu = nu_at_1_m / np.sqrt(wavelength_m(freq_ghz))
    x = np.maximum(nu, -0.78) - 0.1
    knife_edge = (6.9 + 20 * np.log10(np.sqrt(x * x + 1) + x)) * (nu > -0.78)  # (13)
    return knife_edge + (1 - np.exp(knife_edge / -6)) * (10 + 0.02 * distance_km)  # (22)


def spherical_loss_db(
    path: PathGeometry, radius_km: FloatOrArray, freq_ghz: Floats, vertical: bool | Bools
) -> Floats:
    """Return the spherical-Earth diffraction loss L_dsph (§4.2.2)."""
    d = path.distance_km
    y_t, y_r = path.height_t_m - path.smooth_t_m, path.height_r_m - path.smooth_r_m  # (38)
    # The grazing radius is over the Earth's just when d > d_los (23).
    grazing_km = 500 * (d / (np.sqrt(y_t) + np.sqrt(y_r))) ** 2  # (27)
    radius = np.minimum(grazing_km, radius_km)
    loss = _first_term_db(_LAND, d, y_t, y_r, radius, freq_ghz, vertical)
    if path.sea_fraction.any():
        over_sea = _first_term_db(_SEA, d, y_t, y_r, radius, freq_ghz, vertical)
        loss += path.sea_fraction * (over_sea - loss)  # (29)

    bulge = 500 * d * d / radius_km
    t = np.clip(reflection_fraction(y_t, y_r, bulge), 1e-6, 1 - 1e-6)  # (25)
    clearance = y_t + (y_r - y_t) * t - bulge * t * (1 - t)  # (24)
    needed = 17.456 * np.sqrt(t * (1 - t) * d * wavelength_m(freq_ghz))  # (26)
    in_sight = np.maximum(1 - clearance / needed, 0) * np.maximum(loss, 0)  # (28)
    return np.where(grazing_km >= radius_km, loss, in_sight)


def delta_bullington_db(
    path: PathGeometry, nu: Floats, nu_flat: Floats, spherical_db: Floats, freq_ghz: Floats
) -> Floats:
    """Return the diffraction loss L_d for one radius of the Earth (eq. 40)."""
    flat = bullington_loss_db(nu_flat, path.distance_km, freq_ghz)
    return bullington_loss_db(nu, path.distance_km, freq_ghz) + np.maximum(spherical_db - flat, 0)  # (40)


def inverse_normal(fraction: Floats) -> Floats:
    """Return the inverse cumulative normal distribution I(x) of Attachment 3, for x up to 0.5."""
    t = np.sqrt(-2 * np.log(np.maximum(fraction, 1e-6)))
    top = (0.010328 * t + 0.802853) * t + 2.515516698
    return top / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1) - t  # (172)


def _first_term_db(
    ground: tuple[float, float],
    d: Floats,
    y_t: Floats,
    y_r: Floats,
    a: Floats,
    f: Floats,
    vertical: bool | Bools,
) -> Floats:
    permittivity, conduction = ground[0], (18 * ground[1] / f) ** 2
    admittance = 0.036 / np.cbrt(f) * ((permittivity - 1) ** 2 + conduction) ** -0.25  # (30a)
    admittance = np.where(vertical, admittance * np.sqrt(permittivity**2 + conduction), admittance)  # (30b)
    root_a = np.cbrt(a)
    k = admittance.astype(d.dtype) / root_a
    k2 = k * k
    beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))  # (31)
    x = 21.88 * np.cbrt(f) * beta * d / (root_a * root_a)  # (32)
    log_x = np.log10(x)
    distance_term = np.where(x >= 1.6, 11 + 10 * log_x - 17.6 * x, -20 * log_x - 5.6488 * x**1.425)  # (34)
    per_m = 0.9575 * np.cbrt(f * f) * beta * beta / root_a  # (33, 36)
    floor = 2 + 20 * np.log10(k)
    gains = np.maximum(_height_gain_db(per_m * y_t), floor) + np.maximum(_height_gain_db(per_m * y_r), floor)
    return -distance_term - gains  # (37)


def _height_gain_db(b: Floats) -> Floats:
    over = np.maximum(b, 2) - 1.1
    high = 17.6 * np.sqrt(over) - 5 * np.log10(over) - 8
    return np.where(b > 2, high, 20 * np.log10(b + 0.1 * b * b * b))  # (35)
