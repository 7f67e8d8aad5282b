"""The layer of verdicts."""

from __future__ import annotations

from shapely.geometry import Point

from coordzones.engine.budget.levels import degradation_db
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.verdict_text import caveat_fields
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
