"""Assess the application, and write its tables, its annex and the report."""

from __future__ import annotations

from coordzones.engine.studies.application.study import assess_application
from coordzones.processing_algorithms.assessapplication import tables
from coordzones.processing_algorithms.assessapplication.annex import annex
from coordzones.processing_algorithms.assessapplication.report import application_report
from coordzones.processing_algorithms.assessapplication.settings import read_case
from coordzones.processing_algorithms.assessapplication.words import decision
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of


def run(request: Request) -> Outcome:
    log, paths = request.log, request.paths
    with settings.open_environment(request) as environment:
        result = assess_application(*read_case(request, request.wanted), environment)
        verdict = decision(result)
        log.info(" ".join([verdict.headline, *verdict.details]))
        made = {name: make(result, log) for name, make in tables.MAKERS.items() if name in request.wanted}
        borders = borders_of(request) if paths else None
        if "ANNEX" in paths:
            annex(result, borders, request).write_alone(paths["ANNEX"], request.letterhead)
        if "REPORT" in paths:
            application_report(result, borders).write(
                paths["REPORT"], request.described, log, request.letterhead
            )
    return Outcome(made, values={"MARGIN": result.filed.margin_db}, status=result.filed.status)
