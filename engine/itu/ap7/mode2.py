"""Appendix 7, Annex 2: propagation mode (2), scatter by rain in the earth station's beam (eqs. 62 to 83)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.itu.ap7 import climate

RAIN_GROUPS = ("AB", "CDE", "FGHJK", "LM", "NPQ")
"""The rain zones that share one law, from the driest to the wettest."""
RAIN_ZONES = tuple("".join(RAIN_GROUPS))
BAND_GHZ = (1.0, 40.5)
LEAST_PERCENT = 0.001

_RATES_AT_0_3_PERCENT_MM_H = (1.5, 3.5, 7.0, 9.0, 25.0)
_RAINY_PERCENTS = (2.0, 3.0, 5.0, 7.5, 10.0)
_COEFFICIENTS = (  # Table 5: GHz, k and α
    (1, 0.0000352, 0.88),
    (4, 0.000591, 1.075),
    (6, 0.00155, 1.265),
    (8, 0.00395, 1.31),
    (10, 0.00887, 1.264),
    (12, 0.0168, 1.2),
    (14, 0.029, 1.15),
    (18, 0.055, 1.09),
    (20, 0.0691, 1.065),
    (22.4, 0.09, 1.05),
    (25, 0.113, 1.03),
    (28, 0.15, 1.01),
    (30, 0.167, 1.0),
    (35, 0.233, 0.963),
    (40, 0.31, 0.929),
    (40.5, 0.318, 0.926),
)
_EUROPE_LON_DEG = (-170.0, -10.0, -6.0, -2.0, 2.0, 11.3, 11.6, 26.4, 26.5, 29.0, 41.0, 50.0, 52.0, 60.0)
_EUROPE_LAT_DEG = (35.0, 35.0, 35.95, 36.2, 37.5, 37.6, 35.0, 35.0, 40.0, 41.1, 42.5, 41.5, 47.0, 51.0)
"""A line at 35° N or above, with North America and Europe to its north, and Africa and Asia to its south."""


def rain_rate_mm_h(zone: str, percent: float) -> float:
    """Return the rain rate R that is exceeded for 0.001 % of the time or more."""
    group = next(index for index, zones in enumerate(RAIN_GROUPS) if zone in zones)
    p, rainy = percent, _RAINY_PERCENTS[group]
    if p >= rainy:
        return 0.0
    if p >= 0.3:
        return _RATES_AT_0_3_PERCENT_MM_H[group] * (math.log10(rainy / p) / math.log10(rainy / 0.3)) ** 2
    u, v = math.log10(p / 0.001), math.log10(0.3 / p)
    return (
        1.1 * p**-0.465 + 0.25 * u * v**3 - (abs(math.log10(p / 0.1)) + 1.1) ** -2,
        2 * p**-0.466 + 0.5 * u * v**3,
        4.17 * p**-0.418 + 1.6 * u * v**3,
        4.9 * p**-0.48 + 6.5 * u * v**2,
        15.6 * (p**-0.383 + u * v**1.5),
    )[group]


def rain_height_km(lon_deg: float, lat_deg: float) -> float:
    """Return the rain height hR."""
    if np.interp(lon_deg, _EUROPE_LON_DEG, _EUROPE_LAT_DEG, left=90.0, right=90.0) <= lat_deg <= 70:
        return 3.2 - 0.075 * (lat_deg - 35)
    return max(min(5.0, 5 - 0.075 * (lat_deg - 23), 5 + 0.1 * (lat_deg + 21)), 0.0)


@dataclass(frozen=True)
class Rain:
    """The rain cell in an earth station's beam."""

    freq_ghz: float
    rate_mm_h: float
    height_km: float

    @property
    def scatters(self) -> bool:
        return self.rate_mm_h > 0 and BAND_GHZ[0] <= self.freq_ghz <= BAND_GHZ[1]

    @property
    def greatest_km(self) -> float:
        """The greatest distance dmax2."""
        return math.sqrt(17_000 * (self.height_km + 3))

    @property
    def attenuation_db_km(self) -> float:
        """The specific attenuation k R^α."""
        ghz, k, alpha = np.array(_COEFFICIENTS).T
        at, known = math.log10(self.freq_ghz), np.log10(ghz)
        return float(10 ** np.interp(at, known, np.log10(k)) * self.rate_mm_h ** np.interp(at, known, alpha))

    @property
    def transfer(self) -> float:
        """The scatter transfer function Rcv."""
        across_db = self.attenuation_db_km * 3.5 * self.rate_mm_h**-0.08
        return 2.17 / across_db * (1 - 10 ** (-across_db / 5))

    @property
    def outside_db(self) -> float:
        """The attenuation Γ2 outside the common volume."""
        return (
            631 * self.attenuation_db_km / math.sqrt(self.rate_mm_h) * 10 ** -((self.rate_mm_h + 1) ** 0.19)
        )

    def loss_db(self, terrestrial_dbi: float, km: Floats) -> Floats:
        """Return the transmission loss Lr at distances from the rain cell."""
        f, rate = self.freq_ghz, self.rate_mm_h
        above_rain = np.maximum(6.5 * (6e-5 * (km - 50) ** 2 - self.height_km), 0.0)
        beyond_rayleigh = np.where(above_rain > 0, 0.0, 0.005 * max(f - 10, 0.0) ** 1.7 * rate**0.4)
        gases = climate.oxygen_db_km(f) * np.minimum(0.7 * km + 32, 270)
        gases += climate.vapour_db_km(f, 7.5) * np.minimum(0.7 * km + 32, 200)
        scatter = 168 + 20 * np.log10(km / f) - 13.2 * math.log10(rate) - 10 * math.log10(self.transfer)
        return scatter - terrestrial_dbi + beyond_rayleigh + self.outside_db + above_rain + gases

    def radius_km(self, least_km: float, terrestrial_dbi: float, required_db: float) -> float:
        """Return the radius dr of the contour's circle."""
        if not self.scatters:
            return least_km
        km = climate.steps_km(least_km, self.greatest_km)
        return climate.first_reaching_km(km, self.loss_db(terrestrial_dbi, km), required_db)

    def offset_km(self, radius_km: float, elevation_deg: float) -> float:
        """Return how far the circle's centre lies from the station, along the beam."""
        if not self.scatters:
            return 0.0
        if elevation_deg <= 0:
            return radius_km - 50
        return min(self.height_km / (2 * math.tan(math.radians(elevation_deg))), radius_km - 50)


def circle_km(radius_km: float, offset_km: float, from_beam_deg: Floats) -> Floats:
    """Return the distance from the station to the circle, at azimuths counted from the beam's."""
    turn = np.radians(from_beam_deg)
    return offset_km * np.cos(turn) + np.sqrt(radius_km**2 - (offset_km * np.sin(turn)) ** 2)
