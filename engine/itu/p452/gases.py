"""Absorption along a P.452 path. The line-by-line sum is made once for each frequency, not each path."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.itu.p676 import specific_attenuation_db_km

_SEA_FRACTIONS = (1 - np.cos(np.linspace(0, np.pi, 4))) / 2
_TO_CUBIC = np.linalg.inv(np.vander(_SEA_FRACTIONS))


class Air(NamedTuple):
    pressure_hpa: float = 1013.0
    temperature_k: float = 288.15


def gas_rates_db_km(freq_ghz: FloatOrArray, sea_fraction: Floats, air: Air) -> tuple[Floats, Floats]:
    """Return γ near the ground, with ρ = 7.5 + 2.5 ω g/m³ (9a); and for troposcatter, with ρ = 3 g/m³."""
    unique, index = np.unique(freq_ghz, return_inverse=True)
    table = np.array([_rates(float(f), air) for f in unique], sea_fraction.dtype).reshape(-1, 5)
    c3, c2, c1, c0, aloft = table.T[:, index.reshape(np.shape(freq_ghz))]
    return ((c3 * sea_fraction + c2) * sea_fraction + c1) * sea_fraction + c0, aloft


@lru_cache(maxsize=1 << 16)
def _rates(freq_ghz: float, air: Air) -> tuple[float, ...]:
    """Return a cubic in ω, which is within 1 part in 10⁶ of the line-by-line sum, and then γ(3)."""
    rates = specific_attenuation_db_km(freq_ghz, np.append(7.5 + 2.5 * _SEA_FRACTIONS, 3.0), *air)
    return (*(_TO_CUBIC * rates[:4]).sum(1), rates[4])
