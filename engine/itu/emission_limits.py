"""Limits on unwanted emissions: ITU-R SM.1541, Appendix 3 of the Radio Regulations, and 47 CFR 101.111.

Each is given in dB below the in-band density of an emission that is flat in its channel. `power_dbw` is the
transmitter's mean power into the antenna line.
"""

from __future__ import annotations

import math

Points = tuple[tuple[float, float], ...]
"""Pairs of an offset from the centre, in per cent of the bandwidth, and of dB below the in-band density.

Straight lines in dB join them, and a repeated offset is a step.
"""

EDGE_PCT = 50.0
SPURIOUS_PCT = 250.0
"""Where the spurious domain begins."""

EARTH_SPURIOUS_BW_MHZ = 0.004
SM1541_FIXED: Points = ((EDGE_PCT, 0.0), (55.0, 0.0), (120.0, 25.0), (180.0, 40.0), (SPURIOUS_PCT, 40.0))
"""Annex 12, for digital fixed links. It has not been confirmed against the text."""
SM1541_EARTH: Points = tuple((EDGE_PCT * 5 ** (i / 32), 40 * math.log10(5) * i / 32) for i in range(33))
"""Annex 5's 40 lg(offset/50), in chords that attenuate up to 0.006 dB less."""


def fcc_101(freq_mhz: float, bw_mhz: float, power_dbw: float) -> Points:
    """Return the mask of 47 CFR 101.111(a)(2), for digital emissions, as far as the spurious domain."""
    if freq_mhz < 15_000:
        edge_dbc, slope_db, least_dbc, most_dbc, reference_mhz = 35.0, 0.8, 50.0, 80.0, 0.004
    else:
        edge_dbc, slope_db, least_dbc, most_dbc, reference_mhz = 11.0, 0.4, 11.0, 56.0, 1.0
    # The rule never asks for less than −13 dBm in 1 MHz.
    most_db = min(_below_in_band(most_dbc, reference_mhz, bw_mhz), _below_in_band(43 + power_dbw, 1, bw_mhz))
    least_db = min(_below_in_band(least_dbc, reference_mhz, bw_mhz), most_db)
    edge_db = edge_dbc + 10 * math.log10(reference_mhz)
    bends = (EDGE_PCT + (level_db - edge_db) / slope_db for level_db in (least_db, most_db))
    offsets = sorted({EDGE_PCT, SPURIOUS_PCT, *(pct for pct in bends if EDGE_PCT < pct < SPURIOUS_PCT)})
    return tuple((pct, min(max(edge_db + slope_db * (pct - EDGE_PCT), least_db), most_db)) for pct in offsets)


def fcc_101_spurious_db(freq_mhz: float, bw_mhz: float, power_dbw: float) -> float:
    """Return the limit of 47 CFR 101.111(a)(2)(iii), which is the same at every frequency."""
    return _below_in_band(min(43 + power_dbw, 80), 1.0, bw_mhz)


def fixed_spurious_db(freq_mhz: float, bw_mhz: float, power_dbw: float) -> float:
    """Return Appendix 3's limit for a fixed link."""
    return _below_in_band(min(43 + power_dbw, 70), fixed_spurious_bw_mhz(freq_mhz), bw_mhz)


def fixed_spurious_bw_mhz(freq_mhz: float) -> float:
    return 1.0 if freq_mhz > 1000 else 0.1


def earth_spurious_db(freq_mhz: float, bw_mhz: float, power_dbw: float) -> float:
    """Return Appendix 3's limit for an earth station, which is the same at every frequency."""
    return _below_in_band(min(43 + power_dbw, 60), EARTH_SPURIOUS_BW_MHZ, bw_mhz)


def _below_in_band(dbc: float, reference_mhz: float, bw_mhz: float) -> float:
    """Convert dB below the whole power, in a reference bandwidth. No limit is above the in-band density."""
    return max(dbc + 10 * math.log10(reference_mhz / bw_mhz), 0.0)
