"""ITU-R F.699-8: the peak envelope of a fixed link's antenna, from 100 MHz to 86 GHz."""

from __future__ import annotations

import math

from coordzones.engine.itu.dish import Envelope, Lobe, first_side_lobe_dbi, main_lobe_end_deg


def envelope(peak_dbi: float, d_over_lambda: float, freq_mhz: float) -> Envelope:
    """Return the pattern of recommends 2, for D/λ above 0.63.

    Exactly 70 GHz takes the form for 1 to 70 GHz, which is the higher.
    """
    r, log_r = d_over_lambda, math.log10(d_over_lambda)
    g1 = first_side_lobe_dbi(r)
    last_deg, lower_db = (120.0, 10.0) if freq_mhz > 70_000 else (48.0, 0.0)
    if freq_mhz < 1000:  # recommends 2.3
        lobes, back = (Lobe(100 / r, g1), Lobe(144.5 * r**-0.2, 52 - 10 * log_r, 25.0)), -2 - 5 * log_r
    elif r > 100:  # recommends 2.1
        lobes, back = (Lobe(15.85 * r**-0.6, g1), Lobe(last_deg, 32.0, 25.0)), -10 - lower_db
    else:  # recommends 2.2
        lobes, back = (Lobe(100 / r, g1), Lobe(last_deg, 52 - 10 * log_r, 25.0)), 10 - 10 * log_r - lower_db
    return Envelope(peak_dbi, r, main_lobe_end_deg(peak_dbi, r, g1), lobes, back)
