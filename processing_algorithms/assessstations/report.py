"""The report of a station assessment."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.budget.budget import MAIN_TERMS, TERMS
from coordzones.engine.budget.levels import Assessment, Assessor
from coordzones.engine.core.log import counted, some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.plots.interference import interference_figure, network_figure
from coordzones.engine.outputs.plots.map_decorations import borders_caption
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION, profile_figure
from coordzones.engine.outputs.plots.spectra import spectra_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_stations
from coordzones.engine.outputs.verdict import NOTHING_IN_BAND, Verdict
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.sweep.paths import trace_profile

DETAIL = Assessor(independent=False, most_paths=8, curve_percents=tuple(np.geomspace(0.001, 50, 20).tolist()))
"""What the report needs of the receivers that it shows in detail."""
_IN_DETAIL = 5
_SPECTRA = 5
_BUDGET_HEADINGS = {
    "name": "Source",
    **{name: TERMS[name].label for name in MAIN_TERMS},
    "share_pct": "Share of the sum, %",
}


def worst_reached(results: list[Assessment]) -> list[Receiver]:
    """Return the receivers to show in detail."""
    return [result.receiver for result in _reached(results)[:_IN_DETAIL]]


def assessment_report(
    results: list[Assessment], sources: list[Transmitter], backdrop: Backdrop | None
) -> Report:
    """Receivers with no transmitter in their band are only counted."""
    in_band = [result for result in results if result.source_count]
    ranked = _ranked(in_band)
    failing = [result for result in ranked if result.worst.status is Status.FAIL]
    report = Report("Station assessment", _verdict(ranked, failing, sources))
    if others := len(results) - len(in_band):
        report.paragraph(
            f"No transmitter is in the band of {counted(others, 'receiver')}. This report does not list such "
            "receivers. The verdicts output does."
        )
    if not in_band:
        return report
    passing = [result.receiver for result in ranked[len(failing) :]]
    caption = f"The stations of the study. {borders_caption(backdrop.borders if backdrop else None)}"
    report.figure(_map(sources, passing, failing, backdrop), caption)
    report.heading("Receivers, at their worst point")
    header = ["Receiver", "Verdict", "Criterion", "Time, %", "Interference, dBW", "Limit, dBW"]
    report.table(
        [*header, "Exceedance, dB", "Strongest source"], [_summary(each, sources) for each in ranked]
    )
    add_stations(report, "Receivers", [result.receiver for result in in_band])
    add_stations(report, "Transmitters in band", sources)
    return report


def _map(
    sources: list[Transmitter], passing: list[Receiver], failing: list[Assessment], backdrop: Backdrop | None
) -> Any:
    exceeding, strongest = [], []
    for result in failing:
        alone = [(sources[i], result.receiver) for i, terms in result.paths() if terms["exceed_db"] > 0]
        exceeding += alone
        if not alone:
            strongest.append((_strongest(result, sources), result.receiver))
    receivers = [result.receiver for result in failing]
    return network_figure(sources, passing, receivers, strongest, exceeding, backdrop)


def add_detail(
    report: Report,
    detailed: list[Assessment],
    results: list[Assessment],
    sources: list[Transmitter],
    propagation: Propagation,
) -> None:
    for result in detailed:
        _add_receiver(report, result, sources, propagation)
    if len(_reached(results)) > len(detailed):
        report.paragraph(
            f"Those are the {len(detailed)} worst receivers. The paths output has the budgets of all."
        )


def _ranked(results: list[Assessment]) -> list[Assessment]:
    return sorted(results, key=lambda result: (-result.worst.exceed_db, result.receiver.row))


def _reached(results: list[Assessment]) -> list[Assessment]:
    return [result for result in _ranked(results) if result.worst.strongest is not None]


def _strongest(reached: Assessment, sources: list[Transmitter]) -> Transmitter:
    return sources[reached.worst.strongest or 0]


def _verdict(ranked: list[Assessment], failing: list[Assessment], sources: list[Transmitter]) -> Verdict:
    if not ranked:
        return NOTHING_IN_BAND
    worst = ranked[0]
    name, exceed_db = worst.receiver.name, worst.worst.exceed_db
    if not failing:
        margin = f"The smallest margin is {-exceed_db:.1f} dB, at {name}."
        return Verdict(Status.PASS, "Every receiver meets its criterion.", (margin,))
    details = (
        f"The worst is {name}, by {exceed_db:.1f} dB, where the strongest source is "
        f"{_strongest(worst, sources).name}.",
        f"Failing: {some_of([result.receiver.name for result in failing], 20)}.",
    )
    return Verdict(
        Status.FAIL, f"The criterion is exceeded at {len(failing):,} of {len(ranked):,} receivers.", details
    )


def _summary(result: Assessment, sources: list[Transmitter]) -> list[Any]:
    receiver, worst = result.receiver, result.worst
    judged = [receiver.name, worst.status.value, receiver.criterion.title, f"{worst.percent:.6g}"]
    if worst.strongest is None:
        return [receiver.name, "no signal arrives", *judged[2:], None, worst.limit_dbw, None, None]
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
    report: Report, result: Assessment, sources: list[Transmitter], propagation: Propagation
) -> None:
    receiver, criterion, worst = result.receiver, result.receiver.criterion, result.worst
    outcome = "fails" if worst.status is Status.FAIL else "passes"
    report.heading(f"{receiver.name}: {outcome} by {abs(worst.exceed_db):.1f} dB")
    report.paragraph(
        f"The strongest of {result.source_count:,} sources in band, at {worst.percent:.6g} % of time. The "
        f"worst window is {criterion.ref_bw_mhz:g} MHz around {worst.window_mhz:.3f} MHz."
    )
    report.records(_BUDGET_HEADINGS, [{"name": sources[i].name, **terms} for i, terms in result.paths()])
    _add_spectra(report, result, sources)
    limits = criterion.percents, receiver.limits_dbw
    report.figure(
        interference_figure(DETAIL.curve_percents, result.curve_dbw, limits, criterion.ref_bw_mhz),
        f"The criterion, {criterion.title}, is met where the curve passes under its points.",
    )
    source = _strongest(result, sources)
    profile = trace_profile(propagation.terrain, source.end, receiver.end)
    geometry = propagation.paths(source.end, receiver.end).geometry
    figure = profile_figure(profile, geometry, source.freq_mhz, (source.name, receiver.name))
    report.figure(figure, f"The strongest path. {PROFILE_CAPTION}")
