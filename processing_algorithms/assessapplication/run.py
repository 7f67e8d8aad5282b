"""Assess the application, and write its tables, its annex and the report."""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.antennas.cross_polar import CrossPolar
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu.channel_plans import PLANS
from coordzones.engine.stations.channel_lists import ChannelList, read_channels
from coordzones.engine.stations.masks import BY_STATION, MaskSettings
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.application.filing import Application, read_register
from coordzones.engine.studies.application.settings import ApplicationSettings, Measure
from coordzones.engine.studies.application.study import assess_application
from coordzones.engine.studies.assessment.study import AssessmentSettings
from coordzones.processing_algorithms.assessapplication import tables
from coordzones.processing_algorithms.assessapplication.annex import annex
from coordzones.processing_algorithms.assessapplication.parameters import chosen_measures
from coordzones.processing_algorithms.assessapplication.report import application_report
from coordzones.processing_algorithms.assessapplication.words import decision
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.common.unused_defaults import tell_of_unused_defaults

_MOST_ANTENNAS = 200
_NEED_REMEDIES = frozenset({"REMEDIES", "AMENDED", "ANNEX", "REPORT"})


def run(request: Request) -> Outcome:
    log, paths = request.log, request.paths
    layers = [request[name] for name in ("REGISTER", "MORE_REGISTER") if request[name]]
    if not layers:
        raise InputError("There is no register. Give REGISTER, the layer of the existing links or stations.")
    reading = settings.reading(request, settings.unknown_noise(request, may_stay_unknown=True))
    chosen = _settings(request, reading.masks)
    with settings.open_environment(request) as environment:
        application = Application.read(request["APPLICATION"], reading, log)
        register = read_register(layers, application, log)
        tell_of_unused_defaults(
            request, Stations((*application.stations.layers, *register.stations.layers)), reading.masks
        )
        result = assess_application(application, register, chosen, environment)
        verdict = decision(result)
        log.info(" ".join([verdict.headline, *verdict.details]))
        made = {name: make(result, log) for name, make in tables.MAKERS.items() if name in request.wanted}
        borders = borders_of(request) if paths else None
        if "ANNEX" in paths:
            annex(result, borders, log).write_alone(paths["ANNEX"], request.letterhead)
        if "REPORT" in paths:
            application_report(result, borders).write(
                paths["REPORT"], request.described, log, request.letterhead
            )
    return Outcome(made, values={"MARGIN": result.filed.margin_db}, status=result.filed.status)


def _settings(request: Request, masks: MaskSettings) -> ApplicationSettings:
    measures = tuple(map(Measure, chosen_measures(request["MEASURES"])))
    return ApplicationSettings(
        assessment=AssessmentSettings(
            independent=request["AGGREGATION"] == "independent",
            cross_polar=CrossPolar(request["CROSS_POLAR"]),
            missing_is_unknown=BY_STATION in (masks.default, masks.default_filter),
        ),
        negligible_db=request["NEGLIGIBLE"],
        screening_db=request["SCREENING"],
        channels=_channels(request),
        lists_channels=bool(request.wanted & {"CHANNELS", "REPORT"}),
        measures=measures if request.wanted & _NEED_REMEDIES else (),
        antennas=_antenna_files(request["ANTENNAS"]) if request["ANTENNAS"] else (),
        least_clearance=request["MIN_CLEARANCE"],
        least_fade_margin_db=request["MIN_FADE_MARGIN"],
        most_shielding_db=request["MAX_SHIELDING"],
    )


def _channels(request: Request) -> ChannelList | None:
    plan, table = request["CHANNEL_PLAN"], request["CHANNEL_FILE"]
    if plan and table:
        raise InputError("CHANNEL_PLAN and CHANNEL_FILE are both given. Give one of them.")
    return ChannelList.of_plan(PLANS[plan]) if plan else table and read_channels(table)


def _antenna_files(folder: str) -> tuple[Path, ...]:
    try:
        files = sorted(
            each for each in Path(folder).iterdir() if each.is_file() and not each.name.startswith(".")
        )
    except OSError:
        raise InputError(
            f"ANTENNAS: {folder} is no folder that can be read. Choose one of pattern files."
        ) from None
    if not 0 < len(files) <= _MOST_ANTENNAS:
        raise InputError(
            f"ANTENNAS: {folder} holds {len(files):,} files. Give 1 to {_MOST_ANTENNAS} pattern files."
        )
    return tuple(files)
