"""What the reference patterns of dishes share: D/λ, the main lobe, and a table of side lobes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

LIGHT_M_MHZ = 299.792458
"""A wavelength in metres times its frequency in MHz."""


class Lobe(NamedTuple):
    """One row of a pattern's table: `level_dbi` − `slope_db` · log φ, for φ below `end_deg`."""

    end_deg: float
    level_dbi: float
    slope_db: float = 0.0
    or_main_lobe: bool = False
    """Take the main lobe where that is greater."""


class Envelope(NamedTuple):
    """A rotationally symmetric pattern. The first row that applies counts, and none exceeds the peak."""

    peak_dbi: float
    d_over_lambda: float
    main_lobe_end_deg: float
    lobes: tuple[Lobe, ...]
    back_dbi: float


def gain_dbi(envelope: Envelope, off_axis_deg: FloatOrArray) -> Floats:
    """Return the gain in dBi at 0 to 180° from the axis."""
    phi = np.asarray(off_axis_deg)
    phi = phi if phi.dtype == np.float32 else phi.astype(float, copy=False)
    main = envelope.peak_dbi - 0.0025 * envelope.d_over_lambda**2 * phi * phi
    log_phi = np.log10(np.maximum(phi, 1e-9))
    gain = np.full_like(phi, envelope.back_dbi)
    for lobe in reversed(envelope.lobes):
        level = lobe.level_dbi - lobe.slope_db * log_phi if lobe.slope_db else lobe.level_dbi
        np.copyto(gain, np.maximum(level, main) if lobe.or_main_lobe else level, where=phi < lobe.end_deg)
    np.copyto(gain, main, where=phi < envelope.main_lobe_end_deg)
    return np.minimum(gain, envelope.peak_dbi)


def d_over_lambda_from_gain(peak_dbi: float) -> float:
    """Return D/λ for a peak gain, at an aperture efficiency of 60 % (F.699-8 recommends 3)."""
    return 10 ** ((peak_dbi - 7.7) / 20)


def gain_from_d_over_lambda(d_over_lambda: float) -> float:
    """Return the peak gain in dBi of a dish (F.699-8 recommends 3)."""
    return 7.7 + 20 * math.log10(d_over_lambda)


def aperture_efficiency(peak_dbi: float, d_over_lambda: float) -> float:
    """Return the aperture efficiency, from 0 to 1, that a peak gain implies."""
    return 10 ** (peak_dbi / 10) / (math.pi * d_over_lambda) ** 2


def first_side_lobe_dbi(d_over_lambda: float) -> float:
    """Return the gain G1 of the first side lobe in dBi (F.699-8)."""
    return 2 + 15 * math.log10(d_over_lambda)


def main_lobe_end_deg(peak_dbi: float, d_over_lambda: float, side_lobe_dbi: float) -> float:
    """Return φm, where the main lobe has fallen to the first side lobe. The peak must be above that."""
    return 20 / d_over_lambda * math.sqrt(peak_dbi - side_lobe_dbi)
