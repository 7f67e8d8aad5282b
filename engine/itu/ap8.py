"""Radio Regulations Appendix 8, Annex III: the pattern of an earth station."""

from __future__ import annotations

import math

from coordzones.engine.itu.dish import Envelope, Lobe, first_side_lobe_dbi, main_lobe_end_deg


def envelope(peak_dbi: float, d_over_lambda: float) -> Envelope:
    """Return the pattern of Annex III, for gains above 9.3 dBi, at any frequency."""
    r, log_r = d_over_lambda, math.log10(d_over_lambda)
    g1 = first_side_lobe_dbi(r)
    if r >= 100:
        lobes, back = (Lobe(15.85 * r**-0.6, g1), Lobe(48.0, 32.0, 25.0)), -10.0
    else:
        lobes, back = (Lobe(min(100 / r, 48.0), g1), Lobe(48.0, 52 - 10 * log_r, 25.0)), 10 - 10 * log_r
    return Envelope(peak_dbi, r, main_lobe_end_deg(peak_dbi, r, g1), lobes, back)
