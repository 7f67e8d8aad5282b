"""Thermal noise."""

from __future__ import annotations

import math

BOLTZMANN_DBW_HZ_K = 10 * math.log10(1.380649e-23)


def noise_dbw(noise_temp_k: float, bw_mhz: float) -> float:
    """Return the thermal noise power kTB in dBW."""
    return BOLTZMANN_DBW_HZ_K + 10 * math.log10(noise_temp_k * bw_mhz * 1e6)
