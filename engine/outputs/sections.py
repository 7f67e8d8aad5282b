"""The sections that several studies' reports share."""

from __future__ import annotations

from collections.abc import Iterable

from coordzones.engine.core.data import Table
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.maps import Preview
from coordzones.engine.outputs.plots.maps import Marks, map_caption, map_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.model import Receiver
from coordzones.engine.terrain.terrain import Terrain

ZONE_HEADINGS = {
    "name": "Name",
    "criterion": "Criterion",
    "level_db": "Above, dB",
    "area_km2": "Area, km²",
    "max_dist_km": "Reaches, km",
    "truncated": "Truncated",
}


def add_exceedance_map(
    report: Report, preview: Preview, terrain: Terrain, marks: list[Marks], zones: Table
) -> None:
    report.heading("Map")
    report.figure(
        map_figure(preview, terrain, colours.EXCEEDANCE, "Exceedance", marks),
        f"Interference less the criterion's level, at its worst point. {map_caption(preview.grid)}",
    )
    if zones.rows:
        report.heading("Zones")
        report.records(ZONE_HEADINGS, [row.values for row in zones.rows])


def add_criteria(report: Report, receivers: Iterable[Receiver]) -> None:
    """List the distinct levels that these receivers are held to."""
    levels = {(receiver.criterion, tuple(receiver.limits_dbw.tolist())): None for receiver in receivers}
    report.heading("Criterion" if len(levels) == 1 else "Criteria")
    report.table(
        ["Criterion", "May be exceeded for, % of time", "Level, dBW", "In, MHz"],
        [
            [criterion.title, f"{percent:.6g}", limit_dbw, f"{criterion.ref_bw_mhz:g}"]
            for criterion, limits_dbw in levels
            for percent, limit_dbw in zip(criterion.percents, limits_dbw)
        ],
    )
