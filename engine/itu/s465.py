"""ITU-R S.465: the reference pattern of an earth station, from 2 to 31 GHz."""

from __future__ import annotations

import math

from coordzones.engine.itu.dish import Envelope, Lobe, first_side_lobe_dbi, main_lobe_end_deg

SMALL_RECEIVER_D_OVER_LAMBDA = 33.3
"""Below this, Note 5 starts a receiving antenna's side lobes at 2.5°."""


def envelope(peak_dbi: float, d_over_lambda: float, receiving: bool = False) -> Envelope:
    """Return the pattern of S.465-6, with the main lobe of Report S.2196 §2.1.4."""
    r = d_over_lambda
    side_lobes = Lobe(48.0, 32.0, 25.0)  # recommends 2
    if r > 54.5:
        g1 = first_side_lobe_dbi(r)
        plateau = Lobe(15.85 * r**-0.6, g1)
        return Envelope(peak_dbi, r, main_lobe_end_deg(peak_dbi, r, g1), (plateau, side_lobes), -10.0)
    if receiving and r < SMALL_RECEIVER_D_OVER_LAMBDA:
        phi_min = 2.5  # Note 5
    else:
        phi_min = max(1.0, 100 / r) if r >= 50 else max(2.0, 114 * r**-1.09)
    shoulder = Lobe(phi_min, 32.0, 25.0, or_main_lobe=True)
    return Envelope(peak_dbi, r, 0.9 * phi_min, (shoulder, side_lobes), -10.0)


def envelope_1993(peak_dbi: float, d_over_lambda: float) -> Envelope:
    """Return the pattern of S.465-5, with the Radiocommunication Bureau's main lobe."""
    r = d_over_lambda
    g1 = 32.0 if r > 100 else 25 * math.log10(r) - 18
    lobes = (Lobe(max(1.0, 100 / r), g1), Lobe(10 ** (42 / 25), 32.0, 25.0))
    return Envelope(peak_dbi, r, main_lobe_end_deg(peak_dbi, r, g1), lobes, -10.0)
