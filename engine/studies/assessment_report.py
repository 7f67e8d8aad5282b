"""The report of a station assessment."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.core.log import some_of
from coordzones.engine.interference.budget import NOTHING_DB
from coordzones.engine.outputs.plots.interference import interference_figure, network_figure
from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION, profile_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.fleet import end_of
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.assessment import Assessment, Options, assess
from coordzones.engine.studies.incoming import trace_incoming
from coordzones.engine.studies.pairing import criterion_of
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.paths import trace_paths, trace_profile

_IN_DETAIL = 5
_CURVE_PERCENTS = tuple(np.geomspace(0.001, 50, 20).tolist())
_BUDGET = {
    "dist_km": "Distance, km",
    "path_eirp_dbw": "E.i.r.p. along the path, dBW",
    "in_band_db": "In band, dB",
    "loss_db": "Loss, dB",
    "rx_gain_dbi": "Receiver's gain, dBi",
    "other_db": "Shielding and feeder, dB",
    "i_dbw": "Alone, dBW",
    "share_pct": "Share of the sum, %",
}


def assessment_report(scene: Scene, results: list[Assessment], transmitters: list[Station]) -> Report:
    report = Report("Station assessment")
    ranked = sorted(results, key=lambda result: -result.exceed_db[result.worst])
    failing, reached = [r for r in ranked if r.fails], [r for r in ranked if r.strongest[r.worst] >= 0]
    if failing:
        worst = failing[0]
        report.verdict(
            "fail",
            f"The criterion is broken at {len(failing):,} of {len(results):,} receivers.",
            f"The worst is {worst.receiver.name}, by {worst.exceed_db[worst.worst]:.1f} dB, where the "
            f"strongest source is {transmitters[worst.strongest[worst.worst]].name}.",
            f"Failing: {some_of([result.receiver.name for result in failing], 20)}.",
        )
    else:
        margins = [
            f"The least margin is {-r.exceed_db[r.worst]:.1f} dB, at {r.receiver.name}." for r in reached[:1]
        ]
        report.verdict(
            "pass", "Every receiver meets its criterion.", *margins or ["No transmitter reaches any in band."]
        )

    report.heading("Map")
    harms = [(transmitters[r.strongest[r.worst]], r.receiver) for r in failing]
    passing = [result.receiver for result in ranked if not result.fails]
    report.figure(
        network_figure(transmitters, passing, [r.receiver for r in failing], harms),
        "The stations of the study.",
    )
    report.heading("Receivers, at their worst point")
    header = [
        "Receiver",
        "Verdict",
        "Criterion",
        "Time, %",
        "Interference, dBW",
        "Limit, dBW",
        "Exceedance, dB",
    ]
    report.table([*header, "Strongest source"], [_summary(result, transmitters) for result in ranked])

    options = Options(scene.request["AGGREGATION"] == "independent", 8, _CURVE_PERCENTS)
    chosen = [result.receiver for result in reached[:_IN_DETAIL]]
    for result in (
        trace_incoming(scene, transmitters, chosen, assess, options, None, options.independent)
        if chosen
        else ()
    ):
        scene.log.check()
        _detail(report, scene, result, transmitters)
    if len(reached) > _IN_DETAIL:
        report.paragraph(
            f"Those are the {_IN_DETAIL} worst receivers. The paths output has the budgets of all."
        )
    return report


def _summary(result: Assessment, transmitters: list[Station]) -> list[Any]:
    i, criterion = result.worst, criterion_of(result.receiver)
    reached = result.level_dbw[i] > NOTHING_DB
    return [
        *(
            result.receiver.name,
            "fail" if result.fails else "pass",
            criterion.title,
            f"{criterion.percents[i]:.6g}",
        ),
        *(
            result.level_dbw[i] if reached else None,
            result.limit_dbw[i],
            result.exceed_db[i] if reached else None,
        ),
        transmitters[result.strongest[i]].name if reached else "none in band",
    ]


def _detail(report: Report, scene: Scene, result: Assessment, transmitters: list[Station]) -> None:
    receiver, criterion, i = result.receiver, criterion_of(result.receiver), result.worst
    margin = f"{'fails' if result.fails else 'passes'} by {abs(result.exceed_db[i]):.1f} dB"
    report.heading(f"{receiver.name}: {margin}")
    report.paragraph(
        f"The strongest of {result.source_count:,} sources in band, at {criterion.percents[i]:.6g} % of "
        f"time. The worst window is {criterion.ref_bw_mhz:g} MHz round {result.window_mhz[i]:.3f} MHz."
    )
    rows = []
    for index, terms in result.listed_paths():
        terms["other_db"] = terms["shielding_db"] + terms["feeder_db"]
        rows.append([transmitters[index].name, *(terms[name] for name in _BUDGET)])
    report.table(["Source", *_BUDGET.values()], rows)
    figure = interference_figure(
        _CURVE_PERCENTS, result.curve_dbw, (criterion.percents, result.limit_dbw), criterion.ref_bw_mhz
    )
    report.figure(
        figure, f"The criterion, {criterion.title}, is met where the curve passes under its points."
    )
    source, terrain = transmitters[result.strongest[i]], scene.medium.terrain
    ends = end_of(source), end_of(receiver)
    geometry = trace_paths(terrain, scene.climate, *ends).geometry
    figure = profile_figure(
        trace_profile(terrain, *ends), geometry, source.freq_mhz, (source.name, receiver.name)
    )
    report.figure(figure, f"The strongest path. {PROFILE_CAPTION}")
