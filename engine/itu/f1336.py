"""ITU-R F.1336-5: omnidirectional antennas, from 400 MHz to about 70 GHz."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats


def side_lobe_factor(freq_mhz: float) -> float:
    """Return the side-lobe factor k of a typical antenna."""
    return 0.7 if freq_mhz <= 3000 else 0.0


def gain_dbi(peak_dbi: float, k: float, from_beam_deg: FloatOrArray) -> Floats:
    """Return the pattern with peak side lobes (recommends 2.1), at −90 to 90° of elevation from the beam."""
    x = np.abs(from_beam_deg) / (107.6 * 10 ** (-0.1 * peak_dbi))  # θ/θ3
    side_lobes = 10 * np.log10(np.maximum(x, 1.0) ** -1.5 + k) - 12
    return peak_dbi + np.where(x < math.sqrt(1 - math.log10(k + 1) / 1.2), -12 * x * x, side_lobes)


def from_tilted_beam_deg(elevation_deg: FloatOrArray, downtilt_deg: FloatOrArray) -> Floats:
    """Return the angle to give `gain_dbi` when the beam is tilted electrically."""
    offset = elevation_deg + downtilt_deg
    return 90 * offset / np.maximum(np.where(offset >= 0, 90 + downtilt_deg, 90 - downtilt_deg), 1e-6)
