"""The full report of an application: the evidence for its annex."""

from __future__ import annotations

from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.budgets import add_budgets
from coordzones.engine.outputs.plots.channels import channels_figure
from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION, profile_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_stations, figure
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.application.channels import filed_pair_mhz
from coordzones.engine.studies.application.effects import Effect
from coordzones.engine.studies.application.study import ApplicationResult
from coordzones.engine.sweep.paths import trace_profile
from coordzones.processing_algorithms.assessapplication import sections, tables
from coordzones.processing_algorithms.assessapplication.words import decision

_IN_DETAIL, _MOST_PROFILES, _MOST_CHANNELS, _MOST_PATHS = 4, 4, 12, 8
_REMEDY_HEADINGS = {
    "measure": "Measure",
    "change": "Change",
    "margin_db": "Margin, dB",
    "fade_margin_db": "Fade margin, dB",
    "status": "Verdict",
}
_CHANNEL_HEADINGS = {
    "channel": "Channel",
    "go_mhz": "Go, MHz",
    "return_mhz": "Return, MHz",
    "pol": "Pol.",
    "margin_db": "Margin, dB",
    "limited_by": "Limited by",
    "status": "Verdict",
    "site_clash": "Site clash",
}


def application_report(result: ApplicationResult, borders: Borders | None) -> Report:
    filed, report = result.filed, Report("Assessment of an application", decision(result))
    affected = sections.affected(filed)
    if undecided := [each for each in affected if each.verdict.status is Status.UNDECIDED]:
        report.heading("Undecided receivers")
        rows = [[each.receiver.name, "; ".join(each.verdict.reasons)] for each in undecided]
        report.table(["Receiver", "Why, and what to do"], rows)
    sections.add_map(report, result, borders)
    sections.add_affected(report, result, 200)
    if result.remedies:
        report.heading("Remedies")
        report.records(_REMEDY_HEADINGS, tables.remedy_values(result))
    _add_channels(report, result)
    _add_hops(report, result)
    add_stations(report, "New transmitters", filed.placed.transmitters)
    add_stations(report, "New receivers", filed.placed.receivers)
    for effect in [each for each in affected if each.judged.strongest and each.has_criterion][:_IN_DETAIL]:
        _add_receiver(report, effect, result.propagation)
    return report


def _add_channels(report: Report, result: ApplicationResult) -> None:
    rows, plan = tables.channel_values(result), result.settings.channels
    if not (rows and plan):
        return
    report.heading("Channels")
    free = sum(row["status"] == Status.PASS.value for row in rows)
    report.paragraph(
        f"The plan is {plan.title}. Of {len(rows)} choices of channel, direction and polarisation, {free} "
        "pass. That means only that the given stations allow them."
    )
    filed_mhz = filed_pair_mhz(result.filed.placed.application)
    report.figure(
        channels_figure(rows, filed_mhz[0] if filed_mhz else None, result.settings.screening_db),
        "The least margin on each channel, by the frequency that end A sends.",
    )
    exact = [
        {**row, **{key: row[key] and f"{row[key]:.10g}" for key in ("go_mhz", "return_mhz")}} for row in rows
    ]
    report.records(_CHANNEL_HEADINGS, exact, _MOST_CHANNELS)


def _add_hops(report: Report, result: ApplicationResult) -> None:
    if hops := result.filed.hops:
        report.heading("The new hops")
        sections.add_hops(report, result)
        one_way = {frozenset([hop.transmitter.end, hop.receiver.end]): hop for hop in reversed(hops)}
        for hop in list(one_way.values())[::-1][:_MOST_PROFILES]:
            ends = hop.transmitter, hop.receiver
            _add_profile(
                report,
                result.propagation,
                *ends,
                ("the transmitter", "the receiver"),
                f"The hop {hop.receiver.name}.",
            )


def _add_receiver(report: Report, effect: Effect, propagation: Propagation) -> None:
    reception, receiver, margin_db = effect.judged, effect.receiver, effect.margin_db
    report.heading(f"{receiver.name}: a margin of {figure(margin_db, 'dB')}")
    worst = reception.assessment.worst
    report.paragraph(
        f"The {'strongest sources' if effect.is_new else 'application'} at {worst.percent:.6g} % of time. "
        f"The limit of {receiver.criterion.title} is {figure(worst.limit_dbw, 'dBW')} in "
        f"{receiver.criterion.ref_bw_mhz:g} MHz."
    )
    add_budgets(report, reception.assessment, reception.sources, _MOST_PATHS)
    if source := reception.strongest:
        _add_profile(
            report, propagation, source, receiver, (source.name, receiver.name), "The strongest path."
        )


def _add_profile(
    report: Report,
    propagation: Propagation,
    start: Station,
    end: Station,
    names: tuple[str, str],
    caption: str,
) -> None:
    profile = trace_profile(propagation.terrain, start.end, end.end)
    geometry = propagation.paths_between_stations(start.end, end.end).geometry
    report.figure(profile_figure(profile, geometry, start.freq_mhz, names), f"{caption} {PROFILE_CAPTION}")
