"""Radio Regulations Appendix 7, Annex 3 §3: the pattern of an earth station."""

from __future__ import annotations

import math

from coordzones.engine.itu.dish import Envelope, Lobe, main_lobe_end_deg


def envelope(peak_dbi: float, d_over_lambda: float) -> Envelope:
    """Return the pattern of Annex 3 §3, for D/λ of 35 or more."""
    r = d_over_lambda
    if r >= 100:
        g1, phi_r = -1 + 15 * math.log10(r), 15.85 * r**-0.6
    else:
        g1, phi_r = -21 + 25 * math.log10(r), 100 / r
    lobes = (Lobe(phi_r, g1), Lobe(36.0, 29.0, 25.0))
    return Envelope(peak_dbi, r, main_lobe_end_deg(peak_dbi, r, g1), lobes, -10.0)  # (97)
