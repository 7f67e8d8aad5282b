"""Appendix 7, Annex 1: propagation mode (1), along the great circle in clear air."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.itu.ap7 import climate
from coordzones.engine.itu.ap7.zones import COLD_SEA, INLAND, WARM_SEA, Radial

NEAREST_HORIZON_KM, FURTHEST_HORIZON_KM = 0.5, 5.0


@dataclass(frozen=True)
class Path:
    """One azimuth from an earth station."""

    freq_ghz: float
    percent: float
    """From `least_percent` to 50."""
    lat_deg: float
    radial: Radial
    horizon_deg: float = 0.0
    horizon_km: float = NEAREST_HORIZON_KM
    full_correction_db: float = 0.0
    """X: 0 for an auxiliary contour, and for services other than the fixed one."""

    @property
    def least_km(self) -> float:
        return climate.least_distance_km(self.freq_ghz, self.lat_deg)

    @property
    def greatest_km(self) -> float:
        if self.freq_ghz > 60:
            return 80 - 10 * math.log10(self.percent / 50)  # (19)
        return self.radial.greatest_km()


class MicrowaveTerms(NamedTuple):
    """The terms of Annex 1 §3, at each distance."""

    tau: Floats
    mu1: Floats
    sigma: Floats
    mu2: Floats
    mu4: Floats
    beta_percent: Floats
    gamma: Floats
    gases_db_km: Floats
    correction_db: Floats
    fixed_ducting_db: float
    fixed_troposcatter_db: float
    ducting_db: Floats
    troposcatter_db: Floats


def least_percent(freq_ghz: float) -> float:
    """Return the least percentage of time for which the model of this frequency holds."""
    return 1.0 if freq_ghz <= 0.79 else 0.001


def distance_km(path: Path, required_db: float) -> float:
    """Return the first distance at which the loss reaches Lb, within the Appendix's limits."""
    km = climate.steps_km(path.least_km, path.greatest_km)
    return climate.first_reaching_km(km, loss_db(path, km), required_db)


def loss_db(path: Path, km: Floats) -> Floats:
    """Return the loss at distances from dmin on, with the site shielding and the correction factor."""
    if path.freq_ghz <= 0.79:
        return _loss_below_790_mhz_db(path, km)
    if path.freq_ghz <= 60:
        terms = microwave_terms(path, km)
        return np.minimum(terms.ducting_db, terms.troposcatter_db)
    return _loss_above_60_ghz_db(path, km)


def shielding_db(freq_ghz: float, horizon_deg: float, horizon_km: float) -> float:
    """Return the site shielding Ah (eqs. 23 to 25)."""
    if horizon_deg >= 0:
        km = min(max(horizon_km, NEAREST_HORIZON_KM), FURTHEST_HORIZON_KM)
        rise = horizon_deg * freq_ghz ** (1 / 3)
        distant_db = 15 * (1 - math.exp((0.5 - km) / 5)) * (1 - math.exp(-rise))
        total_db = 20 * math.log10(1 + 4.5 * horizon_deg * math.sqrt(freq_ghz)) + rise + distant_db
    else:
        total_db = 3 * (math.sqrt(freq_ghz + 1) - 0.0001 * freq_ghz - 1.0487) * max(horizon_deg, -0.5)
    return max(min(total_db, 30 + horizon_deg), -10.0)


def microwave_terms(path: Path, km: Floats) -> MicrowaveTerms:
    """Return the losses by ducting and by troposcatter, from 790 MHz to 60 GHz (eqs. 32 to 54).

    The coastal term −6/(1 + dc) vanishes on an azimuth with no coast, and is whole for a station at sea.
    """
    f, p, radial = path.freq_ghz, path.percent, path.radial
    relative_deg, oxygen = climate.relative_latitude_deg(path.lat_deg), climate.oxygen_db_km(f)
    fixed_ducting = 122.43 + 16.5 * math.log10(f) + _shielding_db(path) - 6 / (1 + radial.coast_km)
    fixed_troposcatter = (
        187.36
        + 10 * path.horizon_deg
        + 25 * math.log10(f)
        - 2.5 * math.log10(f / 2) ** 2
        - 0.15 * climate.refractivity(path.lat_deg)
        - 10.1 * math.log10(50 / p) ** 0.7
    )

    land_share = radial.total_km(radial.is_land, km) / km
    gases = (
        oxygen + climate.vapour_db_km(f, 7.5) * land_share + climate.vapour_db_km(f, 10) * (1 - land_share)
    )
    tau, longest_land_km = _inland_factor(radial, km), radial.longest_km(radial.is_land, km)
    mu1 = (10 ** (-longest_land_km / (16 - 6.6 * tau)) + 10 ** (-5 * (0.496 + 0.354 * tau))) ** 0.2
    mu1 = np.minimum(mu1, 1.0)
    sigma = np.maximum(-0.6 - 8.5e-9 * km**3.1 * tau, -3.4)
    mu2 = np.minimum((2.48e-4 * km**2) ** sigma, 1.0)
    mu4 = mu1 ** (-0.935 + 0.0176 * relative_deg if relative_deg <= 70 else 0.3)  # (49a, 49b)
    beta = climate.ducting_percent(path.lat_deg) * mu1 * mu2 * mu4
    log_beta = np.log10(beta)
    decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * km**1.13
    gamma = 1.076 / (2.0058 - log_beta) ** 1.012 * np.exp(-decay)
    correction = _correction_db(path, km) * _inland_factor(radial, np.minimum(km, climate.FULL_CORRECTION_KM))

    in_time = (1.2 + 0.0037 * km) * np.log10(p / beta) + 12 * (p / beta) ** gamma
    ducting = fixed_ducting + (0.05 * f ** (1 / 3) + gases) * km + in_time + correction
    scatter_db_km = 5.73e-4 * (112 - 15 * math.cos(math.radians(2 * path.lat_deg)))
    scatter_db_km += oxygen + climate.vapour_db_km(f, 3)
    troposcatter = fixed_troposcatter + 20 * np.log10(km) + scatter_db_km * km + correction
    return MicrowaveTerms(
        tau=tau,
        mu1=mu1,
        sigma=sigma,
        mu2=mu2,
        mu4=mu4,
        beta_percent=beta,
        gamma=gamma,
        gases_db_km=gases,
        correction_db=correction,
        fixed_ducting_db=fixed_ducting,
        fixed_troposcatter_db=fixed_troposcatter,
        ducting_db=ducting,
        troposcatter_db=troposcatter,
    )


def _loss_below_790_mhz_db(path: Path, km: Floats) -> Floats:
    """Return the blend of the losses over land and over sea (eqs. 26 to 31)."""
    f, p, radial = path.freq_ghz, path.percent, path.radial
    log_p = math.log10(p)
    land = 142.8 + 20 * math.log10(f) + 10 * log_p + 0.1 * km + _correction_db(path, km)
    cold = (
        49.91 * np.log10(km + 1840 * f**1.76)
        + 1.195 * f**0.393 * log_p**1.38 * km**0.597
        + (0.01 * km - 70) * (f - 0.1581)
        + (0.02 - 2e-5 * p**2) * km
        + 9.72e-9 * km**2 * p**2
        + 20.2
    )
    warm = (
        49.343 * np.log10(km + 1840 * f**1.58)
        + 1.266 * log_p ** (0.468 + 2.598 * f) * km**0.453
        + (0.037 * km - 70) * (f - 0.1581)
        + 1.95e-10 * km**2 * p**3
        + 20.2
    )
    # Any warm sea makes all the sea warm. A path with none still gives the sea a weight of 0.4 %.
    has_warm, has_cold = (km > radial.first_km(radial.zone == zone) for zone in (WARM_SEA, COLD_SEA))
    sea = np.where(has_warm | (~has_cold & (abs(path.lat_deg) <= 30)), warm, cold)
    land_weight = 1 - np.exp(-5.5 * (radial.longest_km(radial.is_land, km) / km) ** 1.1)
    return _shielding_db(path) + sea + land_weight * (land - sea)


def _loss_above_60_ghz_db(path: Path, km: Floats) -> Floats:
    """Return the loss in free space and by gases (eqs. 55 to 61)."""
    f, oxygen = path.freq_ghz, 10.0
    if f > 63.26:
        lines = 4 / ((f - 63) ** 2 + 0.936) + 0.28 / ((f - 118.75) ** 2 + 1.771)
        oxygen = (2e-4 * (1 - 1.2e-5 * f**1.5) + lines) * f**2 * 6.24e-4
    vapour = (0.039 + 7.7e-4 * math.sqrt(f)) * f**2 * 2.369e-4
    focusing = 2.6 * (1 - np.exp(-km / 10)) * math.log10(path.percent / 50)
    return 92.5 + 20 * np.log10(f * km) + _shielding_db(path) + (oxygen + vapour) * km + focusing


def _inland_factor(radial: Radial, km: Floats) -> Floats:
    """Return τ."""
    return 1 - np.exp(-4.12e-4 * radial.longest_km(radial.zone == INLAND, km) ** 2.41)


def _shielding_db(path: Path) -> float:
    return shielding_db(path.freq_ghz, path.horizon_deg, path.horizon_km)


def _correction_db(path: Path, km: Floats) -> Floats:
    return climate.correction_db(path.full_correction_db, path.freq_ghz, path.least_km, km)
