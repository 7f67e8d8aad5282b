"""The report of an interference map."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.data import Table
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.maps import MapWriter
from coordzones.engine.outputs.plots.maps import Backdrop, Marks
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.sections import (
    add_criteria,
    add_exceedance_map,
    add_zones,
    at_criterion,
    extent_in_words,
    rough_extent_in_words,
)
from coordzones.engine.outputs.station_listing import add_stations
from coordzones.engine.outputs.verdict_text import NOTHING_IN_BAND, VerdictText, verdict_text
from coordzones.engine.studies.interference_map.study import InterferenceMap
from coordzones.engine.studies.verdict import Verdict

_LISTED_SOURCES = 25


def map_report(result: InterferenceMap, written: MapWriter, backdrop: Backdrop, zones: Table) -> Report:
    probe, sources, cells = result.probe, result.sources, result.exceeded_cells_led
    report = Report(
        f"Interference map: {probe.criterion.title}", _verdict(result.verdict, len(sources), written, zones)
    )
    add_exceedance_map(report, written.preview, backdrop, [Marks("transmitter", "^", sources)])
    add_zones(report, "Zones", zones)
    if written.cells_above_0:
        report.heading("Strongest contributors")
        report.paragraph("For each transmitter, the part of the zone in which it is the strongest source.")
        rows = []
        for i in np.argsort(-cells, kind="stable")[: np.count_nonzero(cells)]:
            source, share = sources[i], 100 * float(cells[i]) / written.cells_above_0
            channel = f"{source.freq_mhz:.10g}", f"{source.bw_mhz:.6g}"
            rows.append([source.name, *channel, source.eirp_dbw, share])
        header = ["Transmitter", "Frequency, MHz", "Bandwidth, MHz", "E.i.r.p., dBW", "Part of the zone, %"]
        report.table(header, rows, _LISTED_SOURCES)
    add_stations(report, "Transmitters in band", sources)
    add_criteria(report, [probe])
    return report


def _verdict(verdict: Verdict, source_count: int, written: MapWriter, zones: Table) -> VerdictText:
    if verdict.by_figures is Status.NEUTRAL:
        return verdict_text(verdict, NOTHING_IN_BAND)
    subject = "1 transmitter is" if source_count == 1 else f"{source_count:,} transmitters are"
    details = (f"{subject} in the receiver's band.",)
    if verdict.by_figures is Status.PASS:
        return verdict_text(
            verdict, "A receiver would meet its criterion in every cell that was computed.", details
        )
    is_cut = any(row.values["truncated"] for row in zones.rows)
    limits = ["The zone reaches the edge of what was computed, so the true zone is larger."] if is_cut else []
    where = rough_extent_in_words(written)
    if rows := at_criterion(zones.rows):
        where = extent_in_words(rows, "zone", f"from the {'nearest ' if source_count > 1 else ''}transmitter")
    headline = f"A receiver's criterion would be exceeded {where}."
    return verdict_text(verdict, headline, details, limits)
