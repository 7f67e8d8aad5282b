"""The parts that the annex and the full report share."""

from __future__ import annotations

from typing import Any

from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.plots.interference import network_figure
from coordzones.engine.outputs.plots.map_decorations import borders_caption
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import figure
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.stations.model import Station, with_values
from coordzones.engine.studies.application.amendments import ends_of
from coordzones.engine.studies.application.effects import Effect
from coordzones.engine.studies.application.examination import Finding
from coordzones.engine.studies.application.settings import SLIGHT_DB
from coordzones.engine.studies.application.study import ApplicationResult
from coordzones.processing_algorithms.assessapplication.tables import hop_values, receiver_values

_RECEIVER_HEADINGS = {
    "name": "Receiver",
    "role": "Role",
    "mhz": "MHz",
    "before_db": "Before, dB",
    "after_db": "After, dB",
    "own_db": "Application alone, dB",
    "margin_db": "Margin, dB",
    "strongest": "Strongest source",
    "status": "Verdict",
}
_HOP_HEADINGS = {
    "name": "Hop",
    "dist_km": "Length, km",
    "clearance": "Clearance, Fresnel radii",
    "wanted_dbw": "Received, dBW",
    "degradation_db": "Degradation, dB",
    "fade_margin_db": "Fade margin, dB",
}
_MOST_ON_MAP = 12


def affected(finding: Finding) -> list[Effect]:
    """Return the new receivers, and the existing ones that the application comes near to; the worst first."""
    near = [
        each
        for each in finding.effects
        if each.is_new or each.judged.exceed_db.max() > -SLIGHT_DB or each.verdict.status is not Status.PASS
    ]
    return sorted(near, key=lambda each: -each.verdict.status.severity)


def add_map(
    report: Report, result: ApplicationResult, borders: Borders | None, width_px: int | None = None
) -> None:
    filed = result.filed
    shown = affected(filed)[:_MOST_ON_MAP]
    sources: dict[Any, Station] = {}
    exceeding: list[tuple[Station, Station]] = []
    strongest: list[tuple[Station, Station]] = []
    for effect in shown:
        source, receiver = effect.judged.strongest, effect.receiver
        if source and (effect.margin_db < 0 or (effect.is_new and effect.margin_db < SLIGHT_DB)):
            sources.update({source.id: source} if source.layer != filed.placed.application.table.name else {})
        if source and effect.margin_db < 0:
            is_alone = effect.judged.assessment.paths()[0][1]["exceed_db"] > 0
            (exceeding if is_alone else strongest).append((source, receiver))
    receivers = {
        status: [each.receiver for each in shown if each.verdict.status is status]
        for status in (Status.PASS, Status.UNDECIDED, Status.FAIL)
    }
    new = [with_values(end.stations[0], name=end.title) for end in ends_of(filed.placed)]
    backdrop = Backdrop(result.propagation.terrain, borders)
    figure = network_figure(list(sources.values()), receivers, strongest, exceeding, backdrop, new)
    report.figure(
        figure, f"The application, and the stations that matter most. {borders_caption(borders)}", width_px
    )


def add_affected(report: Report, result: ApplicationResult, most: int) -> None:
    report.heading("Stations affected")
    report.note(
        "Before and after are the interference less the criterion's level, without and with the application: "
        f"above 0 dB it is exceeded. At receivers that are not listed, the application stays {SLIGHT_DB:g} "
        f"dB below. A margin above {result.settings.screening_db:g} dB is a lower bound."
    )
    rows = [
        {**receiver_values(each), "mhz": f"{each.receiver.freq_mhz:.10g}"} for each in affected(result.filed)
    ]
    report.records(_RECEIVER_HEADINGS, rows, most)


def add_hops(report: Report, result: ApplicationResult) -> None:
    if not (rows := hop_values(result.filed)):
        return
    headings = dict(_HOP_HEADINGS)
    if result.propagation.terrain.dem is None:
        headings["clearance"] = "Clearance if the Earth were smooth"
    report.records(
        headings, [{**row, "clearance": figure(row["clearance"], "", ".2f").strip()} for row in rows]
    )
    report.note("A link's name stands for its direction from end A to end B, and “return” for the other.")
