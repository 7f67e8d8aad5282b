"""ITU-R M.2031-1: radionavigation-satellite receivers at 5010–5030 MHz."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.itu.noise import noise_dbw

GALILEO_PEAK_DBI = 4.0
NARROWBAND_MHZ = 0.0007
WIDEBAND_MHZ = 1.0
FEEDER_TRIGGER_DB = 10 * math.log10(0.06)
"""The I/N at a feeder-link earth station above which further study is needed."""


def galileo_gain_dbi(elevation_deg: FloatOrArray) -> Floats:
    """Return the gain: −5 dBi up to 5° of elevation, and linear from there to 4 dBi at the zenith."""
    return -5 + 9 / 85 * np.maximum(elevation_deg - 5, 0.0)


def narrowband_weight_db(bw_mhz: FloatOrArray) -> Floats:
    """Return the wideband threshold less that for a source this wide: 10 dB to 700 Hz, 0 dB from 1 MHz."""
    width = np.clip(bw_mhz, NARROWBAND_MHZ, WIDEBAND_MHZ)
    return 10 * np.log10(WIDEBAND_MHZ / width) / math.log10(WIDEBAND_MHZ / NARROWBAND_MHZ)


def cn0_loss_db(i_dbw: FloatOrArray, bw_mhz: float, noise_temp_k: float) -> Floats:
    """Return the fall in C/N0 when interference of `i_dbw` in `bw_mhz` counts as white noise."""
    return 10 * np.log10(1.0 + 10.0 ** ((i_dbw - noise_dbw(noise_temp_k, bw_mhz)) / 10))
