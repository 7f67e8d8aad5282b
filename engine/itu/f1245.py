"""ITU-R F.1245-3: the average side lobes of a fixed link's antenna, from 1 to 86 GHz."""

from __future__ import annotations

import math

from coordzones.engine.itu.dish import Envelope, Lobe, first_side_lobe_dbi, main_lobe_end_deg


def envelope(peak_dbi: float, d_over_lambda: float, freq_mhz: float) -> Envelope:
    """Return the average pattern of recommends 2."""
    r, log_r = d_over_lambda, math.log10(d_over_lambda)
    g1 = first_side_lobe_dbi(r)
    last_deg, lower_db = (120.0, 10.0) if freq_mhz > 70_000 else (48.0, 0.0)
    lobes: tuple[Lobe, ...]
    if r > 100:  # recommends 2.1
        lobes, back = (Lobe(12.02 * r**-0.6, g1), Lobe(last_deg, 29.0, 25.0)), -13.0
    else:  # recommends 2.2
        lobes, back = (Lobe(last_deg, 39 - 5 * log_r, 25.0),), -3 - 5 * log_r
    return Envelope(peak_dbi, r, main_lobe_end_deg(peak_dbi, r, g1), lobes, back - lower_db)
