"""ITU-R P.530-17 Annex 1 §2.3: clear-air multipath fading and enhancement on a line-of-sight hop.

Percentages are of the average worst month. `p0` is the multipath occurrence factor, in per cent.
"""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

CITATION = "ITU-R P.530-17"
GREATEST_P0 = 2000.0
"""Above this, the percentage no longer falls steadily with the fade depth."""
LEAST_ROUGHNESS_M = 1.0
_LEAST_ENHANCEMENT_P0 = 0.01  # below it, the enhancement curve turns back on itself
_FADED_PERCENT = 100 * (1 - math.exp(-1))


def geoclimatic_factor(gradient_n_km: float, roughness_m: float) -> float:
    """Return K of the detailed method, from dN1 and the standard deviation s_a of the terrain's height."""
    return 10 ** (-4.4 - 0.0027 * gradient_n_km) * (10 + max(roughness_m, LEAST_ROUGHNESS_M)) ** -0.46  # (4)


def occurrence_percent(k: float, length_km: float, freq_ghz: float, h1_m: float, h2_m: float) -> float:
    """Return p0 by the detailed method. The antennas' heights are above sea level."""
    inclination_mrad = abs(h1_m - h2_m) / length_km  # (6)
    lower = 10 ** (-0.00076 * min(h1_m, h2_m))
    return k * length_km**3.4 * (1 + inclination_mrad) ** -1.03 * freq_ghz**0.8 * lower  # (7)


def fade_percent(depth_db: FloatOrArray, p0: float) -> Floats:
    """Return the time for which a fade of 0 dB or more is exceeded (§2.3.2)."""
    transition_db = 25 + 1.2 * math.log10(p0)  # (12)
    p_t = p0 * 10 ** (-transition_db / 10)  # (14)
    q_prime = -20 * math.log10(-math.log1p(-p_t / 100)) / transition_db  # (15)
    scale, offset = _fade_shape(transition_db)
    q_t = (q_prime - 2) / scale - offset  # (16)
    shallow_db = np.minimum(depth_db, transition_db)
    scale, offset = _fade_shape(shallow_db)
    q_a = 2 + scale * (q_t + offset)  # (17)
    shallow = -100 * np.expm1(-(10 ** (-q_a * shallow_db / 20)))  # (18)
    return np.where(shallow_db < transition_db, shallow, p0 * 10 ** (np.negative(depth_db) / 10))  # (13)


def enhancement_percent(gain_db: FloatOrArray, p0: float) -> Floats:
    """Return the time for which an enhancement of 0 dB or more is exceeded (§2.3.3)."""
    depth_001_db = 10 * math.log10(p0 / 0.01)

    def large(e_db: FloatOrArray) -> FloatOrArray:
        return 10 ** ((-1.7 + 0.2 * depth_001_db - e_db) / 3.5)  # (19)

    q_prime = -2 * math.log10(-math.log1p(-large(10) / 58.21))  # (20)
    q_s = 2.05 * q_prime - 20.3  # (21)
    e_db = np.minimum(gain_db, 10.0)
    ratio = 10 ** (-e_db / 20)
    q_e = 8 + (1 + 0.3 * ratio) * ratio**0.7 * (q_s + 12 * (ratio + e_db / 800))  # (22)
    small = -58.21 * np.expm1(-(10 ** (-q_e * e_db / 20)))  # (23)
    return np.where(np.greater(gain_db, 10), large(gain_db), small)


def outage_percent(margin_db: FloatOrArray, p0: float) -> Floats:
    """Return the time for which the signal is more than a margin below its unfaded level.

    It may be negative.
    """
    margin_db = np.asarray(margin_db, float)
    percent, faded = np.empty(margin_db.shape), margin_db >= 0
    percent[faded] = fade_percent(margin_db[faded], p0)
    enhanced = enhancement_percent(-margin_db[~faded], max(p0, _LEAST_ENHANCEMENT_P0))
    percent[~faded] = np.maximum(100 - enhanced, _FADED_PERCENT)
    return percent


def _fade_shape(depth_db: FloatOrArray) -> tuple[FloatOrArray, FloatOrArray]:
    ratio = 10 ** (-depth_db / 20)
    return (1 + 0.3 * ratio) * 10 ** (-0.016 * depth_db), 4.3 * (ratio + depth_db / 800)
