"""The sections that several studies' reports share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from coordzones.engine.core.data import Row, Table
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.maps import MapWriter, Preview
from coordzones.engine.outputs.plots.maps import Backdrop, Lines, Marks, map_caption, map_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.model import Receiver


def add_exceedance_map(
    report: Report, preview: Preview, backdrop: Backdrop, marks: list[Marks], outlines: Sequence[Lines] = ()
) -> None:
    report.figure(
        map_figure(preview, backdrop, colours.EXCEEDANCE, "Exceedance", marks, outlines),
        f"Interference less the criterion's level, at its worst point. {map_caption(preview.grid, backdrop)}",
    )


def add_zones(report: Report, heading: str, zones: Table) -> None:
    """List zones or contours, if there are any."""
    if zones.rows:
        report.heading(heading)
        report.table(
            ["Name", "Criterion", "Above, dB", "Area, km²", "Reaches, km", "Truncated"],
            [
                [
                    *(row.values[field] for field in ("name", "criterion", "level_db")),
                    *(rounded_up(row.values[field]) for field in ("area_km2", "max_dist_km")),
                    row.values["truncated"],
                ]
                for row in zones.rows
            ],
        )


def at_criterion(rows: Iterable[Row]) -> list[Row]:
    """Return the zones or contours whose level is the criterion's own."""
    return [row for row in rows if row.values["level_db"] == 0]


def extent_in_words(rows: list[Row], noun: str, whence: str = "away") -> str:
    """Return such words as "up to 210 km away, in a contour of 52,000 km²"."""
    km, km2 = max(row.values["max_dist_km"] for row in rows), sum(row.values["area_km2"] for row in rows)
    is_cut = any(row.values["truncated"] for row in rows)
    area = f"{'at least ' if is_cut else ''}{rounded_up(km2)} km²"
    where = f"a {noun} of {area}" if len(rows) == 1 else f"{len(rows)} {noun}s whose areas add up to {area}"
    return f"up to {rounded_up(km)} km {'or more ' if is_cut else ''}{whence}, in {where}"


def rough_extent_in_words(written: MapWriter) -> str:
    """Return the area above the criterion, where no zone was drawn at that level."""
    return f"in about {rounded_up(float(f'{written.exceeded_km2:.2g}'))} km²"


def rounded_up(value: float) -> str:
    """Return a distance or an area, never smaller than it is."""
    decimals = 0 if value >= 100 else 1 if value >= 1 else 3
    return f"{math.ceil(value * 10**decimals - 1e-6) / 10**decimals:,.{decimals}f}"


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
