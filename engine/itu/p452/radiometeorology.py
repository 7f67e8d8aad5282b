"""P.452-18 §3.2: the Earth's effective radius, the incidence of ducts, and the worst month."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

EARTH_RADIUS_KM = 6371.0
BETA_RADIUS_KM = 3 * EARTH_RADIUS_KM  # (6b)

COASTAL, INLAND, SEA = 1, 2, 3
"""The radio-climatic zones A1, A2 and B."""


def median_radius_km(delta_n: FloatOrArray) -> FloatOrArray:
    """Return the median effective radius a_e of the Earth, for ΔN in N-units/km (eq. 6a)."""
    return EARTH_RADIUS_KM * 157.0 / (157.0 - delta_n)  # (5, 6a)


def inland_factor(longest_inland_km: Floats) -> Floats:
    """Return the inland factor τ of a path (P.452-18 eq. 3a)."""
    return 1 - np.exp(-4.12e-4 * np.minimum(longest_inland_km, 140.0) ** 2.41)  # (3a); 1 past 140 km


def ducting_percent(latitude_deg: Floats, longest_land_km: Floats, tau: Floats) -> Floats:
    """Return β0: the time for which lapse rates over 100 N-units/km can be expected near the ground."""
    land = 10 ** -np.minimum(longest_land_km / (16 - 6.6 * tau), 25.0)
    log_mu1 = np.minimum(0.2 * np.log10(land + 10 ** (-5 * (0.496 + 0.354 * tau))), 0.0)  # (3)
    latitude = np.abs(latitude_deg)
    temperate = 1.67 - 0.015 * latitude + (0.065 + 0.0176 * latitude) * log_mu1
    return 10.0 ** np.where(latitude <= 70, temperate, float(np.log10(4.17)) + 1.3 * log_mu1)  # (2, 4)


def annual_percent(
    worst_month_percent: FloatOrArray, latitude_deg: FloatOrArray, sea_fraction: FloatOrArray
) -> Floats:
    """Return the percentage of the average year that matches a percentage of the worst month."""
    swing = np.abs(np.cos(np.radians(2 * latitude_deg))) ** 0.7
    g = np.sqrt(1.1 + np.where(np.abs(latitude_deg) <= 45, swing, -swing))  # (1a)
    exponent = (np.log10(worst_month_percent * g) - 0.186 * sea_fraction - 0.444) / (
        0.816 + 0.078 * sea_fraction
    )  # (1)
    return np.maximum(10**exponent, worst_month_percent / 12)
