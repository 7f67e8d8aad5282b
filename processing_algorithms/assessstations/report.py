"""The report of a station assessment."""

from __future__ import annotations

from typing import Any

from coordzones.engine.budget.levels import Assessment
from coordzones.engine.core.log import counted
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.budgets import add_budgets
from coordzones.engine.outputs.plots.interference import interference_figure, network_figure
from coordzones.engine.outputs.plots.map_decorations import borders_caption
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION, profile_figure
from coordzones.engine.outputs.plots.spectra import spectra_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_stations
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.outputs.verdict_text import NOTHING_IN_BAND, VerdictText, verdict_text
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.model import Receiver, Transmitter, names_of
from coordzones.engine.studies.assessment.study import CURVE_PERCENTS, AssessmentResult, reached, worst_first
from coordzones.engine.sweep.paths import trace_profile
from coordzones.processing_algorithms.assessstations.tracking_report import add_tracking

_SPECTRA = 5


def assessment_report(result: AssessmentResult, borders: Borders | None) -> Report:
    """Receivers with no transmitter in their band are only counted, unless they are undecided."""
    in_band = worst_first(each for each in result.assessments if each.source_count)
    report = Report("Station assessment", _verdict(result, in_band))
    _add_undecided(report, result)
    if others := len(_with_status(result, Status.NEUTRAL)):
        report.paragraph(
            f"No transmitter is in the band of {counted(others, 'receiver')}. This report does not list such "
            "receivers. The verdicts output does."
        )
    if not (in_band and result.propagation):
        return report

    sources, backdrop = result.sources, Backdrop(result.propagation.terrain, borders)
    report.figure(_map(result, backdrop), f"The stations of the study. {borders_caption(borders)}")
    report.heading("Receivers, at their worst point")
    header = ["Receiver", "Verdict", "Criterion", "Time, %", "Interference, dBW", "Limit, dBW"]
    report.table(
        [*header, "Exceedance, dB", "Strongest source"],
        [_summary(each, _status(result, each), sources) for each in in_band],
    )
    add_stations(report, "Receivers", [each.receiver for each in result.assessments if each.source_count])
    add_stations(report, "Transmitters in band", sources)
    add_tracking(report, result.assessments, result.in_detail, sources)
    for each in result.in_detail:
        _add_receiver(report, each, _status(result, each), sources, result.propagation)
    if len(reached(in_band)) > len(result.in_detail):
        report.paragraph(
            f"Those are the {len(result.in_detail)} worst receivers. The paths output has the budgets of all."
        )
    return report


def count_in_words(result: AssessmentResult) -> str:
    """Return one line for the log."""
    in_band = sum(each.source_count > 0 for each in result.assessments)
    failing, undecided = (_receivers(result, status) for status in (Status.FAIL, Status.UNDECIDED))
    text = f"{len(failing)} of the {in_band} receivers with a transmitter in band fail"
    text += f": {names_of(failing)}." if failing else "."
    return f"{text} Undecided: {names_of(undecided)}." if undecided else text


def _status(result: AssessmentResult, assessment: Assessment) -> Status:
    return result.verdict.receivers[assessment.receiver.id].status


def _with_status(result: AssessmentResult, status: Status) -> list[Assessment]:
    return worst_first(each for each in result.assessments if _status(result, each) is status)


def _receivers(result: AssessmentResult, status: Status) -> list[Receiver]:
    return [each.receiver for each in _with_status(result, status)]


def _add_undecided(report: Report, result: AssessmentResult) -> None:
    if undecided := _receivers(result, Status.UNDECIDED):
        report.heading("Undecided receivers")
        rows = [[each.name, "; ".join(result.verdict.receivers[each.id].reasons)] for each in undecided]
        report.table(["Receiver", "Why, and what to do"], rows)


def _map(result: AssessmentResult, backdrop: Backdrop) -> Any:
    sources, exceeding, strongest = result.sources, [], []
    for failing in _with_status(result, Status.FAIL):
        alone = [(sources[i], failing.receiver) for i, terms in failing.paths() if terms["exceed_db"] > 0]
        exceeding += alone
        if not alone:
            strongest.append((_strongest(failing, sources), failing.receiver))
    receivers = {
        status: [each.receiver for each in _with_status(result, status) if each.source_count]
        for status in (Status.PASS, Status.UNDECIDED, Status.FAIL)
    }
    return network_figure(sources, receivers, strongest, exceeding, backdrop)


def _strongest(reached: Assessment, sources: list[Transmitter]) -> Transmitter:
    return sources[reached.worst.strongest or 0]


def _verdict(result: AssessmentResult, in_band: list[Assessment]) -> VerdictText:
    verdict, failing, undecided = (
        result.verdict,
        _receivers(result, Status.FAIL),
        _receivers(result, Status.UNDECIDED),
    )
    open_lines = [f"Undecided: {names_of(undecided, 20)}."] if undecided else []
    if not in_band:
        return verdict_text(verdict, NOTHING_IN_BAND, open_lines)
    worst = in_band[0]
    name, exceed_db = worst.receiver.name, worst.worst.exceed_db
    if failing:
        headline = f"The criterion is exceeded at {len(failing):,} of {len(in_band):,} receivers."
        strongest = _strongest(worst, result.sources).name
        worst_line = f"The worst is {name}, by {exceed_db:.1f} dB, where the strongest source is {strongest}."
        return verdict_text(
            verdict, headline, [worst_line, f"Failing: {names_of(failing, 20)}.", *open_lines]
        )
    margin = f"The smallest margin is {-exceed_db:.1f} dB, at {name}."
    details = [
        margin if worst.worst.strongest is not None else "No signal arrives at any receiver.",
        *open_lines,
    ]
    if not undecided:
        return verdict_text(verdict, "Every receiver meets its criterion.", details)
    passing = len(_with_status(result, Status.PASS))
    headline = f"Undecided: this study may miss interference at {counted(len(undecided), 'receiver')}."
    headline += f" The criterion is met at {passing:,} more." if passing else ""
    return verdict_text(verdict, "No criterion is exceeded.", details, undecided=headline)


def _summary(assessment: Assessment, status: Status, sources: list[Transmitter]) -> list[Any]:
    receiver, worst = assessment.receiver, assessment.worst
    judged = [receiver.name, status.value, receiver.criterion.title, f"{worst.percent:.6g}"]
    if worst.strongest is None:
        return [*judged, None, worst.limit_dbw, None, "no signal arrives"]
    return [*judged, worst.level_dbw, worst.limit_dbw, worst.exceed_db, sources[worst.strongest].name]


def _add_spectra(report: Report, result: Assessment, sources: list[Transmitter]) -> None:
    """Draw the strongest sources against the receiver's channel, and tabulate their rejection."""
    receiver, worst, paths = result.receiver, result.worst, result.paths()[:_SPECTRA]
    shown, ref_bw_mhz = [sources[i] for i, _ in paths], receiver.criterion.ref_bw_mhz
    whole_dbw = [terms["i_dbw"] - terms["in_band_db"] for _, terms in paths]
    report.figure(
        spectra_figure(receiver, shown, whole_dbw, worst.limit_dbw, worst.window_mhz or receiver.freq_mhz),
        f"The strongest sources as they arrive at {worst.percent:.6g} % of time, before the receiver's "
        f"filter. Each curve is a density, scaled to {ref_bw_mhz:g} MHz. The criterion applies to its mean "
        "over the window.",
    )
    if any(terms["offset_mhz"] for _, terms in paths):
        rows = [{"name": sources[i].name, **terms} for i, terms in result.paths()]
        report.records({"name": "Source", **TUNING_TERMS}, rows)


def _add_receiver(
    report: Report, result: Assessment, status: Status, sources: list[Transmitter], propagation: Propagation
) -> None:
    receiver, criterion, worst = result.receiver, result.receiver.criterion, result.worst
    outcome = {Status.FAIL: "fails by", Status.PASS: "passes by"}.get(status, "undecided, with a margin of")
    report.heading(f"{receiver.name}: {outcome} {abs(worst.exceed_db):.1f} dB")
    report.paragraph(
        f"The strongest of {result.source_count:,} sources in band, at {worst.percent:.6g} % of time. The "
        f"worst window is {criterion.ref_bw_mhz:g} MHz around {worst.window_mhz:.3f} MHz."
    )
    add_budgets(report, result, sources)
    _add_spectra(report, result, sources)
    limits = criterion.percents, receiver.limits_dbw
    report.figure(
        interference_figure(CURVE_PERCENTS, result.curve_dbw, limits, criterion.ref_bw_mhz),
        f"The criterion, {criterion.title}, is met where the curve passes under its points.",
    )
    source = _strongest(result, sources)
    profile = trace_profile(propagation.terrain, source.end, receiver.end)
    geometry = propagation.paths(source.end, receiver.end).geometry
    figure = profile_figure(profile, geometry, source.freq_mhz, (source.name, receiver.name))
    report.figure(figure, f"The strongest path. {PROFILE_CAPTION}")
