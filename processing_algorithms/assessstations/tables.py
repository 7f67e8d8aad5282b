"""The layers of verdicts and of paths."""

from __future__ import annotations

from shapely.geometry import LineString, Point

from coordzones.engine.budget.budget import TERMS
from coordzones.engine.budget.levels import Assessment, degradation_db
from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.verdict_text import caveat_fields
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.studies.assessment.study import AssessmentResult

_VERDICT_COLUMNS = {
    "name": str,
    "percent": float,
    "i_dbw": float,
    "limit_dbw": float,
    "exceed_db": float,
    "verdict": str,
    "worst": bool,
    "criterion": str,
    "row": int,
    "window_mhz": float,
    "sources": int,
    "strongest": str,
    "i_n_db": float,
    "cn0_loss_db": float,
    "c_ni_db": float,
    "ref_bw_mhz": float,
    "sum_exc_db": float,
    "caveats": str,
    "status": str,
    "caveat_ids": str,
    "degradation_db": float,
}
_PATH_COLUMNS = {
    "name": str,
    "source": str,
    "receiver": str,
    "source_row": int,
    "rx_row": int,
    "percent": float,
    "freq_mhz": float,
    "eirp_dbw": float,
    "limit_dbw": float,
    **{name: term.type for name, term in TERMS.items() if name not in ("over_void", "xpol_db")},
    "exceed_db": float,
    "summed_dbw": float,
    "share_pct": float,
    "over_void": bool,
    **dict.fromkeys(TUNING_TERMS, float),
    "xpol_db": float,
}


def verdict_table(result: AssessmentResult, log: RunLog) -> Table:
    table = Table("Verdicts", _VERDICT_COLUMNS, [], "Point", WGS84)
    for assessment in result.assessments:
        log.check()
        receiver, worst, sources = assessment.receiver, assessment.worst, result.sources
        verdict = result.verdict.receivers[receiver.id]
        caveats = caveat_fields(verdict)
        for level, ratios in zip(assessment.levels, result.noise_ratios[receiver.id]):
            values = {
                "name": receiver.name,
                "percent": level.percent,
                "i_dbw": level.level_dbw,
                "limit_dbw": None if receiver.lacks_noise else level.limit_dbw,
                "exceed_db": level.exceed_db,
                "verdict": level.status.value,
                "worst": level is worst,
                "criterion": receiver.criterion.id,
                "row": receiver.row,
                "window_mhz": level.window_mhz,
                "sources": assessment.source_count,
                "strongest": None if level.strongest is None else sources[level.strongest].name,
                **ratios._asdict(),
                "degradation_db": degradation_db(receiver, level),
                "ref_bw_mhz": receiver.criterion.ref_bw_mhz,
                "sum_exc_db": result.sums_db.get(receiver.id),
                "status": verdict.status_at(level.status).value,
                **caveats,
            }
            table.rows.append(Row(values, Point(receiver.site.lon_deg, receiver.site.lat_deg)))
    return table


def path_table(results: list[Assessment], sources: list[Transmitter], log: RunLog) -> Table:
    table = Table("Interference paths", _PATH_COLUMNS, [], "LineString", WGS84)
    for result in results:
        log.check()
        receiver, end, worst = result.receiver, result.receiver.site, result.worst
        for index, terms in result.paths():
            source = sources[index]
            values = {
                "name": f"{source.name} → {receiver.name}",
                "source": source.name,
                "receiver": receiver.name,
                "source_row": source.row,
                "rx_row": receiver.row,
                "percent": worst.percent,
                "freq_mhz": source.freq_mhz,
                "eirp_dbw": source.eirp_dbw,
                "limit_dbw": worst.limit_dbw,
                **terms,
            }
            lon = source.site.lon_deg
            if abs(lon - end.lon_deg) > 180:
                lon = float(geodesy.nearest_turn(lon, end.lon_deg))
            table.rows.append(
                Row(values, LineString([(lon, source.site.lat_deg), (end.lon_deg, end.lat_deg)]))
            )
    unlisted = sum(result.source_count for result in results) - len(table.rows)
    if unlisted:
        log.caveat(
            "output-changed",
            f"PATHS leaves out {unlisted:,} weaker paths, which the verdicts do count. Raise MAX_PATHS to "
            "list them.",
        )
    return table
