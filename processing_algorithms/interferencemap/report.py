"""The report of an interference map."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Ints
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
from coordzones.engine.outputs.verdict import NOTHING_IN_BAND, Verdict
from coordzones.engine.stations.model import Receiver, Transmitter

_LISTED_SOURCES = 25


def map_report(
    probe: Receiver,
    sources: list[Transmitter],
    cells: Ints,
    written: MapWriter,
    backdrop: Backdrop,
    zones: Table,
) -> Report:
    """`cells` counts, for each source, those where the criterion is exceeded and it is the strongest."""
    report = Report(f"Interference map: {probe.criterion.title}", _verdict(len(sources), written, zones))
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


def _verdict(source_count: int, written: MapWriter, zones: Table) -> Verdict:
    if not source_count:
        return NOTHING_IN_BAND
    subject = "1 transmitter is" if source_count == 1 else f"{source_count:,} transmitters are"
    details = (f"{subject} in the receiver's band.",)
    limits: tuple[str, ...] = ("Only the centre of each cell was checked. Assess a chosen site by itself.",)
    if not written.cells_above_0:
        headline = "A receiver would meet its criterion in every cell that was computed."
        return Verdict(Status.PASS, headline, details, limits)
    if any(row.values["truncated"] for row in zones.rows):
        limits = ("The zone reaches the edge of what was computed, so the true zone is larger.", *limits)
    where = rough_extent_in_words(written)
    if rows := at_criterion(zones.rows):
        where = extent_in_words(rows, "zone", f"from the {'nearest ' if source_count > 1 else ''}transmitter")
    headline = f"A receiver's criterion would be exceeded {where}."
    return Verdict(Status.FAIL, headline, details, limits)
