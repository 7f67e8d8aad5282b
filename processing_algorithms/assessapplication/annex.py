"""The annex to a regulator's letter: the decision, a map, who is affected, and the conditions."""

from __future__ import annotations

from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.log import RunLog, credit_line, some_of
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import figure, position
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.studies.application.amendments import End, ends_of
from coordzones.engine.studies.application.study import ApplicationResult
from coordzones.processing_algorithms.assessapplication import sections
from coordzones.processing_algorithms.assessapplication.words import change_in_words, decision

_MOST_RECEIVERS, _MOST_ENDS, _MAP_WIDTH_PX = 10, 8, 540
_END_HEADINGS = ["Station", "Position (WGS 84)", "Height", "Antenna", "Sends", "E.i.r.p.", "Pol."]


def annex(result: ApplicationResult, borders: Borders | None, log: RunLog) -> Report:
    filed = result.filed
    reasons = tuple(each.text for each in filed.verdict.caveats if each.severity.prevents_pass)
    report = Report("Assessment of an application", decision(result)._replace(limits=reasons))
    report.heading("The application")
    report.table(_END_HEADINGS, [_end(each) for each in ends_of(filed.placed)], _MOST_ENDS)
    sections.add_hops(report, filed)
    sections.add_map(report, result, borders, _MAP_WIDTH_PX)
    sections.add_affected(report, filed, _MOST_RECEIVERS)
    _add_conditions(report, result)
    _add_basis(report, result, log)
    return report


def _end(end: End) -> list[str | None]:
    station = end.stations[0]
    sender = station if isinstance(station, Transmitter) else None
    return [
        end.title,
        position(station),
        figure(station.site.height_m, "m"),
        f"{figure(station.antenna.gain_dbi, 'dBi')}, {station.antenna.pattern.name}",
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


def _add_basis(report: Report, result: ApplicationResult, log: RunLog) -> None:
    filed, register = result.filed, result.register.stations
    criteria = dict.fromkeys(each.receiver.criterion.title for each in filed.effects if each.has_criterion)
    report.heading("Basis")
    report.note(
        f"The register has {len(register.transmitters):,} transmitters and {len(register.receivers):,} "
        f"receivers. Criteria: {', '.join(criteria) or 'none'}. Methods: {', '.join(log.recommendations)}. "
        f"Where a receiver fails already, the application must stay {result.settings.negligible_db:g} dB "
        "below its criterion."
    )
    if result.register.replaced:
        report.note(
            f"Left out, because the application replaces them: {some_of(result.register.replaced, 50)}."
        )
    for severities, opening in (
        ((Severity.DOUBT,), "To be noted"),
        ((Severity.LIMIT, Severity.GENERAL), "Limits"),
        ((Severity.DEFAULT,), "Defaults"),
    ):
        alike = [each for each in filed.verdict.caveats if each.severity in severities]
        if reasons := dict.fromkeys(each.kind.reason.format("a station") for each in alike):
            report.note(f"{opening}: {'; '.join(reasons)}.")
    for notice in log.notices:
        report.note(credit_line(notice))
