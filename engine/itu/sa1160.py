"""ITU-R SA.1160-3: the notes to Table 1, and the Annex's way from a link budget to a criterion."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from coordzones.engine.itu.dish import LIGHT_M_MHZ
from coordzones.engine.itu.noise import BOLTZMANN_DBW_HZ_K


def interpolated_level_db(percent: float, percents: Sequence[float], levels_db: Sequence[float]) -> float:
    """Return the level of Note 2: linear in dB against the logarithm of the percentage. `percents` fall."""
    return float(np.interp(-math.log10(percent), -np.log10(percents), levels_db))


def flux_density_dbw_m2(level_dbw: float, gain_dbi: float, freq_mhz: float) -> float:
    """Return the power flux density into the main beam that gives this level (Note 3)."""
    return level_dbw - gain_dbi - 10 * math.log10((LIGHT_M_MHZ / freq_mhz) ** 2 / (4 * math.pi))


def cn0_dbhz(eirp_dbw: float, loss_db: float, g_over_t_db: float) -> float:
    """Return the C/N0 of one hop in dB(Hz)."""
    return eirp_dbw - loss_db + g_over_t_db - BOLTZMANN_DBW_HZ_K


def composite_cn0_dbhz(up_dbhz: float, down_dbhz: float) -> float:
    """Return the C/N0 in dB(Hz) of an uplink and a downlink in tandem."""
    return -10 * math.log10(10 ** (-up_dbhz / 10) + 10 ** (-down_dbhz / 10))


def allowed_i_over_n_db(margin_db: float, least_margin_db: float, q: float) -> float:
    """Return M^q − 1: the I0/N0 that uses up a fraction q of a margin of at least M_min (Annex §1)."""
    return 10 * math.log10(math.expm1(q * max(margin_db, least_margin_db) * math.log(10) / 10))


def transponder_factor_db(own_cn0_dbhz: float, other_cn0_dbhz: float, share: float) -> float:
    """Return what to add to M^q − 1 for a hop's receiver that takes `share` of the interference
    (§2).

    The uplink's expression is printed with a leading "1 +", which is left out.
    """
    return 10 * math.log10(share * (1 + 10 ** ((own_cn0_dbhz - other_cn0_dbhz) / 10)))
