"""ITU-R P.676-11 Annex 1: attenuation by oxygen and water vapour, line by line."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.itu.p676_lines import OXYGEN, WATER_VAPOUR

_OXYGEN = np.array(OXYGEN).T
_WATER_VAPOUR = np.array(WATER_VAPOUR).T


def specific_attenuation_db_km(
    freq_ghz: FloatOrArray, vapour_g_m3: FloatOrArray, pressure_hpa: float, temperature_k: float
) -> Floats:
    """Return the attenuation of dry air and water vapour together, from 1 to 1000 GHz.

    The pressure is that of the dry air.
    """
    f = np.asarray(freq_ghz, float)[..., None]
    e = np.asarray(vapour_g_m3, float)[..., None] * temperature_k / 216.7  # (4)
    p, t = pressure_hpa, 300.0 / temperature_k

    f0, a1, a2, a3, a4, a5, a6 = _OXYGEN
    strength = a1 * 1e-7 * p * t**3 * np.exp(a2 * (1 - t))  # (3)
    width = np.sqrt((a3 * 1e-4 * (p * t ** (0.8 - a4) + 1.1 * e * t)) ** 2 + 2.25e-6)  # (6)
    shift = (a5 + a6 * t) * 1e-4 * (p + e) * t**0.8  # (7)
    oxygen = (strength * _line_shape(f, f0, width, shift)).sum(-1)

    f0, b1, b2, b3, b4, b5, b6 = _WATER_VAPOUR
    strength = b1 * 0.1 * e * t**3.5 * np.exp(b2 * (1 - t))  # (3)
    width = b3 * 1e-4 * (p * t**b4 + b5 * e * t**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * f0**2 / t)  # (6)
    water = (strength * _line_shape(f, f0, width, 0.0)).sum(-1)

    f, s = f[..., 0], 5.6e-4 * (p + e[..., 0]) * t**0.8  # (9)
    debye, nitrogen = 6.14e-5 / (s * (1 + (f / s) ** 2)), 1.4e-12 * p * t**1.5 / (1 + 1.9e-5 * f**1.5)
    return 0.182 * f * (oxygen + water + f * p * t**2 * (debye + nitrogen))  # (1, 2, 8)


def _line_shape(f: Floats, f0: Floats, width: Floats, shift: FloatOrArray) -> Floats:
    below = (width - shift * (f0 - f)) / ((f0 - f) ** 2 + width**2)
    above = (width - shift * (f0 + f)) / ((f0 + f) ** 2 + width**2)
    return f / f0 * (below + above)  # (5)
