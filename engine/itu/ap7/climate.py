"""Appendix 7 §4: the radio climate, the least distance and the correction factor; and the gases."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import Floats

HIGHEST_GHZ = 105.0
TRANSMITTING_CORRECTION_DB, RECEIVING_CORRECTION_DB = 15.0, 25.0
"""X, for a transmitting and a receiving earth station."""
FULL_CORRECTION_KM = 375.0


def relative_latitude_deg(lat_deg: float) -> float:
    """Return ζr (§4.1)."""
    return max(abs(lat_deg) - 1.8, 0.0)


def ducting_percent(lat_deg: float) -> float:
    """Return βe, the percentage of time with anomalous propagation in clear air (§4.1)."""
    relative_deg = relative_latitude_deg(lat_deg)
    return 10 ** (1.67 - 0.015 * relative_deg) if relative_deg <= 70 else 4.17


def refractivity(lat_deg: float) -> float:
    """Return N0, the refractivity at sea level (eq. 11)."""
    return 330 + 62.6 * math.exp(-(((lat_deg - 2) / 32.7) ** 2))


def least_distance_km(freq_ghz: float, lat_deg: float) -> float:
    """Return dmin, for both modes (eqs. 12 to 18)."""
    below_40_km = 100 + (ducting_percent(lat_deg) - min(freq_ghz, 40)) / 2
    return float(np.interp(freq_ghz, (40, 54, 66, 75, 90, 105), (below_40_km, 10, 10, 45, 45, 35)))


def correction_db(full_db: float, freq_ghz: float, least_km: float, km: Floats) -> Floats:
    """Return the correction factor C at distances from dmin on. `full_db` is X (eqs. 20 and 21)."""
    if freq_ghz <= 0.4 or freq_ghz > 60:
        share = 0.0
    elif freq_ghz <= 0.79:
        share = 3.3833 * (math.log10(freq_ghz) + 0.3979)
    elif freq_ghz <= 4.2:
        share = 1.0
    else:
        share = 0.8659 * (1.7781 - math.log10(freq_ghz))
    return share * full_db * (np.minimum(km, FULL_CORRECTION_KM) - least_km) / (FULL_CORRECTION_KM - least_km)


def steps_km(least_km: float, greatest_km: float) -> Floats:
    """Return the distances that are tried: from the least in steps of 1 km, and then the greatest."""
    return np.append(np.arange(least_km, greatest_km, 1.0), max(greatest_km, least_km))


def first_reaching_km(km: Floats, loss_db: Floats, required_db: float) -> float:
    """Return the first distance with the required loss, or else the last. A loss may fall again beyond it."""
    reached = np.flatnonzero(loss_db >= required_db)
    return float(km[reached[0] if len(reached) else -1])


def oxygen_db_km(freq_ghz: float) -> float:
    """Return γo, the attenuation by dry air up to 60 GHz (Annex 1 §3)."""
    if freq_ghz > 56.77:
        return 10.0
    lines = 0.00719 + 6.09 / (freq_ghz**2 + 0.227) + 4.81 / ((freq_ghz - 57) ** 2 + 1.5)
    return lines * freq_ghz**2 * 1e-3


def vapour_db_km(freq_ghz: float, density_g_m3: float) -> float:
    """Return γw, the attenuation by water vapour up to 60 GHz (Annex 1 §3)."""
    lines = 0.05 + 0.0021 * density_g_m3 + 3.6 / ((freq_ghz - 22.2) ** 2 + 8.5)
    return lines * freq_ghz**2 * density_g_m3 * 1e-4
