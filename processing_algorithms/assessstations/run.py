"""Assess the receivers, and write their verdicts, their paths and the report."""

from __future__ import annotations

from coordzones.engine.antennas.cross_polar import CrossPolar
from coordzones.engine.outputs.budgets import path_table
from coordzones.engine.studies.assessment.study import AssessmentSettings, assess
from coordzones.processing_algorithms.assessstations.report import assessment_report, count_in_words
from coordzones.processing_algorithms.assessstations.tables import verdict_table
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of

_IN_DETAIL = 5


def run(request: Request) -> Outcome:
    log, has_report = request.log, "REPORT" in request.paths
    chosen = AssessmentSettings(
        independent=request["AGGREGATION"] == "independent",
        most_paths=request["MAX_PATHS"] if request.wanted & {"PATHS", "REPORT"} else 0,
        screening_db=settings.screening_db(request),
        most_in_detail=_IN_DETAIL if has_report else 0,
        cross_polar=CrossPolar(request["CROSS_POLAR"]),
    )
    with settings.open_environment(request) as environment:
        stations = settings.stations(request, settings.unknown_noise(request, may_stay_unknown=True))
        result = assess(stations, chosen, environment)
        log.info(count_in_words(result))
        tables = {"OUTPUT": verdict_table(result, log)}
        if "PATHS" in request.wanted:
            tables["PATHS"] = path_table(result.assessments, result.sources, log)
        if has_report:
            borders = borders_of(request) if result.propagation else None
            assessment_report(result, borders).write(
                request.paths["REPORT"], request.described, log, request.letterhead
            )
    return Outcome(tables, status=result.verdict.status)
