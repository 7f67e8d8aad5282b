"""What criterion does my own link need? The method is that of the Annex of SA.1160."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.criterion import Point
from coordzones.engine.criteria.custom import points_text
from coordzones.engine.itu import sa1160
from coordzones.engine.itu.noise import BOLTZMANN_DBW_HZ_K
from coordzones.processing_algorithms.common.request import Outcome, Request

COLUMNS: dict[str, type] = {
    "link": str,
    "percent": float,
    "level_dbw": float,
    "ref_bw_mhz": float,
    "pfd_dbw_m2": float,
    "i_over_n": float,
    "n0_dbw_hz": float,
    "cn0_dbhz": float,
    "total_dbhz": float,
    "margin_db": float,
    "q": float,
}
_BUDGET = ("EIRP", "LOSS", "G_OVER_T")
_NOISE_TOLERANCE_DB = 0.5


@dataclass(frozen=True)
class _Hop:
    name: str
    cn0_dbhz: dict[str, float]
    """By term: LONG and SHORT."""
    n0_dbw_hz: float
    gain_dbi: float
    freq_mhz: float | None


def run(request: Request) -> Outcome:
    log = request.log
    log.cite("ITU-R SA.1160-3")
    if request["SHORT_PERCENT"] >= request["LONG_PERCENT"]:
        raise InputError("SHORT_PERCENT must be below LONG_PERCENT. Are they swapped?")
    hops = [_hop(request, "downlink", "")]
    if any(request[f"UPLINK_{name}"] is not None for name in (*_BUDGET, "GAIN", "NOISE_TEMP", "SHORT_LOSS")):
        hops.append(_hop(request, "uplink", "UPLINK_"))
        log.assume(
            f"The transponder has fixed gain, and {request['UPLINK_SHARE']:g} % of the interference passes "
            "it."
        )
    table, texts = Table("Derived criterion", COLUMNS), {}
    for hop in hops:
        rows = [_level(request, hops, hop, term) for term in ("LONG", "SHORT")]
        table.rows += map(Row, rows)
        texts[hop.name] = points_text(Point(row["percent"], row["level_dbw"]) for row in rows)
        log.info(
            f"For the {hop.name}: CUSTOM_POINTS {texts[hop.name]} with CUSTOM_BANDWIDTH "
            f"{request['BANDWIDTH']:g}"
        )
        if rows[1]["level_dbw"] < rows[0]["level_dbw"]:
            log.caveat(
                "criterion-unusual",
                f"The {hop.name}'s short-term level is below its long-term one. Check the losses and each q.",
            )
    return Outcome(
        {"OUTPUT": table}, values={"POINTS": texts["downlink"], "UPLINK_POINTS": texts.get("uplink", "")}
    )


def _hop(request: Request, name: str, prefix: str) -> _Hop:
    missing = [prefix + field for field in _BUDGET if request[prefix + field] is None]
    if missing:
        raise InputError(
            f"A link through a transponder also needs {' and '.join(missing)}. For a direct link, leave "
            "every uplink parameter empty."
        )
    eirp_dbw, loss_db, g_over_t_db = (request[prefix + field] for field in _BUDGET)
    short_loss_db = request[f"{prefix}SHORT_LOSS"] or loss_db
    gain_dbi, noise_temp_k = request[f"{prefix}GAIN"], request[f"{prefix}NOISE_TEMP"]
    if gain_dbi is None and noise_temp_k is None:
        raise InputError(f"The {name}'s noise is not known. Give {prefix}GAIN or {prefix}NOISE_TEMP.")
    noise_dbk = gain_dbi - g_over_t_db if noise_temp_k is None else 10 * math.log10(noise_temp_k)
    if gain_dbi is None:
        gain_dbi = g_over_t_db + noise_dbk
    elif abs(gain_dbi - g_over_t_db - noise_dbk) > _NOISE_TOLERANCE_DB:
        request.log.caveat(
            "criterion-unusual",
            f"{prefix}GAIN and {prefix}G_OVER_T imply {10 ** ((gain_dbi - g_over_t_db) / 10):.0f} K, not the "
            f"{noise_temp_k:g} K of {prefix}NOISE_TEMP, which is used. Check all three.",
        )
    if not 5 <= noise_dbk <= 50:
        request.log.caveat(
            "criterion-unusual",
            f"The {name}'s noise temperature, {10 ** (noise_dbk / 10):.3g} K, is unlikely. Check it.",
        )
    cn0_dbhz = {
        term: sa1160.cn0_dbhz(eirp_dbw, loss, g_over_t_db)
        for term, loss in (("LONG", loss_db), ("SHORT", short_loss_db))
    }
    return _Hop(name, cn0_dbhz, BOLTZMANN_DBW_HZ_K + noise_dbk, gain_dbi, request[f"{prefix}FREQUENCY"])


def _level(request: Request, hops: list[_Hop], hop: _Hop, term: str) -> dict[str, Any]:
    own_dbhz = total_dbhz = hop.cn0_dbhz[term]
    factor_db = 0.0
    if len(hops) == 2:
        other_dbhz = next(other for other in hops if other is not hop).cn0_dbhz[term]
        share = request["UPLINK_SHARE"] / 100
        total_dbhz = sa1160.composite_cn0_dbhz(own_dbhz, other_dbhz)
        factor_db = sa1160.transponder_factor_db(
            own_dbhz, other_dbhz, share if hop.name == "uplink" else 1 - share
        )
    margin_db, least_db, q = total_dbhz - request["REQUIRED_CN0"], request["MIN_MARGIN"], request[f"{term}_Q"]
    margin = f"The {term.lower()}-term margin is {margin_db:.2f} dB"
    if margin_db < 0:
        request.log.caveat(
            "criterion-unusual",
            f"{margin}: the link fails even without interference. MIN_MARGIN is used. Check the budget.",
        )
    elif margin_db < least_db:
        request.log.assume(f"{margin}, so MIN_MARGIN, {least_db:g} dB, is taken in its place.")
    i_over_n_db = sa1160.allowed_i_over_n_db(margin_db, least_db, q) + factor_db
    level_dbw = hop.n0_dbw_hz + i_over_n_db + 10 * math.log10(request["BANDWIDTH"] * 1e6)
    return {
        "link": hop.name,
        "percent": request[f"{term}_PERCENT"],
        "level_dbw": level_dbw,
        "ref_bw_mhz": request["BANDWIDTH"],
        "pfd_dbw_m2": hop.freq_mhz and sa1160.flux_density_dbw_m2(level_dbw, hop.gain_dbi, hop.freq_mhz),
        "i_over_n": i_over_n_db,
        "n0_dbw_hz": hop.n0_dbw_hz,
        "cn0_dbhz": own_dbhz,
        "total_dbhz": total_dbhz,
        "margin_db": margin_db,
        "q": q,
    }
