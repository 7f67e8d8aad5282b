"""The annex to a regulator's letter: the decision, a map, who is affected, and the conditions."""

from __future__ import annotations

from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.log import RunLog, counted, credit_line
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import figure, position
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.studies.application.amendments import End, ends_of
from coordzones.engine.studies.application.study import ApplicationResult
from coordzones.processing_algorithms.assessapplication import sections
from coordzones.processing_algorithms.assessapplication.words import change_in_words, decision
from coordzones.processing_algorithms.common.request import Inputs

_MOST_RECEIVERS, _MOST_ENDS, _MAP_WIDTH_PX = 10, 8, 540
_MOST_SKIPPED = 5
_END_HEADINGS = ["Station", "Position (WGS 84)", "Above ground", "Antenna", "Sends", "E.i.r.p.", "Pol."]


def annex(result: ApplicationResult, borders: Borders | None, inputs: Inputs) -> Report:
    filed, log, words = result.filed, inputs.log, {name: value for name, _, value in inputs.described}
    reasons = [
        each.text
        for each in filed.verdict.caveats
        if each.severity.prevents_pass or each.severity is Severity.DOUBT
    ]
    reasons += [each.text for each in log.caveats if each.id == "skipped-row"][:_MOST_SKIPPED]
    report = Report("Assessment of an application", decision(result)._replace(limits=tuple(reasons)))
    report.heading("The application")
    report.table(_END_HEADINGS, [_end(each) for each in ends_of(filed.placed)], _MOST_ENDS)
    sections.add_hops(report, result)
    sections.add_map(report, result, borders, _MAP_WIDTH_PX)
    sections.add_affected(report, result, _MOST_RECEIVERS)
    _add_conditions(report, result)
    _add_basis(report, result, words.get("DEM") or inputs["TERRAIN_SOURCE"], log)
    return report


def _end(end: End) -> list[str | None]:
    station = end.stations[0]
    sender = station if isinstance(station, Transmitter) else None
    return [
        end.title,
        position(station),
        figure(station.site.height_m, "m"),
        f"{figure(station.antenna.gain_dbi, 'dBi')}, "
        f"{station.antenna.pattern.source or station.antenna.pattern.name}",
        f"{sender.freq_mhz:.10g} MHz, {sender.bw_mhz:.10g} MHz wide" if sender else None,
        figure(sender.eirp_dbw, "dBW") if sender else None,
        station.pol,
    ]


def _add_conditions(report: Report, result: ApplicationResult) -> None:
    if not (passing := [each for each in result.remedies if each.status is Status.PASS]):
        return
    report.heading("Conditions under which it would pass")
    report.paragraph("Any one of these is enough:" if len(passing) > 1 else "This is enough:")
    lines = []
    for remedy in passing:
        finding = remedy.finding
        fade_db = [hop.fade_margin_db for hop in finding.hops if hop.fade_margin_db is not None]
        figures = [f"margin {finding.margin_db:.1f} dB"] * (finding.margin_db < NO_SIGNAL_DB)
        figures += [f"fade margin {min(fade_db):.1f} dB"] if fade_db else []
        figures += ["a site sends in the half of the band in which others there receive"] * bool(
            finding.clashes
        )
        lines.append(change_in_words(remedy) + (f" Then: {'; '.join(figures)}." if figures else ""))
    report.bullets(lines)


def _add_basis(report: Report, result: ApplicationResult, terrain: str, log: RunLog) -> None:
    filed, settings = result.filed, result.settings
    criteria = dict.fromkeys(
        _criterion_in_words(each.receiver.criterion) for each in filed.effects if each.has_criterion
    )
    rows = {(each.layer, each.row) for each in result.register.stations.all}
    plan = f" Channel plan: {settings.channels.title}." if settings.channels else ""
    report.heading("Basis")
    report.note(
        f"{' '.join(criteria)} Where a receiver fails already, the application must stay "
        f"{settings.negligible_db:g} dB below its criterion."
    )
    report.note(
        f"Register: {counted(len(rows), 'row')}. Terrain: {terrain}.{plan} Methods: "
        f"{', '.join(log.recommendations)}."
    )
    limits = [each for each in filed.verdict.caveats if each.severity in (Severity.LIMIT, Severity.GENERAL)]
    report.note(" ".join(each.text for each in limits))
    if defaults := [each for each in filed.verdict.caveats if each.severity is Severity.DEFAULT]:
        report.note(
            "Defaults: "
            f"{'; '.join(dict.fromkeys(each.kind.reason.format('a station') for each in defaults))}."
        )
    for notice in log.notices:
        report.note(credit_line(notice))


def _criterion_in_words(criterion: Criterion) -> str:
    unit = "dB relative to the noise" if criterion.relative_to_noise else "dBW"
    levels = " and ".join(
        f"{figure(level_db, unit)} for {percent:.6g} %" for percent, level_db in criterion.points
    )
    return f"{criterion.title} lets interference in {criterion.ref_bw_mhz:g} MHz exceed {levels} of the time."
