"""The parts of a zone's report that tell of its contours."""

from __future__ import annotations

import math

from coordzones.engine.core.data import WGS84
from coordzones.engine.outputs.plots.contours import MAP_CAPTION, Outline, contour_map, horizon_figure
from coordzones.engine.outputs.plots.maps import Lines
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.sections import add_zones, rounded_up
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.studies.zones.contour import Contour
from coordzones.engine.terrain.grid import Grid
from coordzones.processing_algorithms.protectionzone.contours import Contours

_MOST_SHEETS = 10
_ROWS_EACH = 30
_DASHES = ("--", ":", "-.")


def contour_lines(contours: Contours) -> list[Lines]:
    """Return the contours for the map, with one key for each level. The criterion's own is bold."""
    levels: dict[float, list] = {}
    for row in contours.polygons.rows:
        levels.setdefault(row.values["level_db"], []).append(row.geometry)
    return [
        Lines(_label(level_db), shapes, WGS84, 1.0 if level_db else 1.6, _dashes(level_db, list(levels)))
        for level_db, shapes in levels.items()
    ]


def add_contours(report: Report, contours: Contours) -> None:
    add_zones(report, "Contours: one ring around every place that exceeds the level", contours.polygons)
    if contours.affected.rows:
        report.heading("Territories that the contours enter")
        report.table(
            ["Territory", "Receiver", "Above, dB", "Area, km²", "Part of the contour, %"],
            [
                [
                    part["name"],
                    part["station"],
                    part["level_db"],
                    rounded_up(part["area_km2"]),
                    part["zone_pct"],
                ]
                for part in (row.values for row in contours.affected.rows)
            ],
            most=len(contours.affected.rows),
        )


def add_azimuths(report: Report, contours: Contours, grid: Grid, borders: Borders | None) -> None:
    """Give each receiver's horizon, gain and distances; and its own map, where the study's is too small."""
    by_receiver: dict[int, list[Contour]] = {}
    for contour in contours.each:
        by_receiver.setdefault(id(contour.protected), []).append(contour)
    for levels in list(by_receiver.values())[:_MOST_SHEETS]:
        first = levels[0]
        report.heading(f"{first.receiver.name}: horizon, gain and distances")
        if not all(contour.is_on(grid) for contour in levels):
            levels_db = [contour.level_db for contour in levels]
            outlines = [
                Outline(
                    _label(c.level_db), c.azimuth_deg, c.distance_km, dashes=_dashes(c.level_db, levels_db)
                )
                for c in levels
            ]
            report.figure(contour_map(first.receiver, outlines, None, borders), MAP_CAPTION)
        report.figure(
            horizon_figure(first.azimuth_deg, first.horizon_deg, first.gain_dbi),
            "The elevation of the horizon, and the receiver's gain towards it.",
        )
        _add_distances(report, levels)
    if len(by_receiver) > _MOST_SHEETS:
        report.paragraph(
            f"Those are the first {_MOST_SHEETS} of {len(by_receiver):,} receivers. DISTANCES holds them all."
        )


def _add_distances(report: Report, levels: list[Contour]) -> None:
    first = levels[0]
    columns = {
        "Az., °": [f"{value:.5g}" for value in first.azimuth_deg],
        "Hor., °": [f"{value:.2f}".replace("-", "−") for value in first.horizon_deg],
        "dBi": first.gain_dbi.tolist(),
    }
    for contour in levels:
        heading = f"km, {contour.level_db:g} dB".replace("-", "−") if contour.level_db or levels[1:] else "km"
        columns[heading] = [math.ceil(10 * km - 1e-6) / 10 for km in contour.distance_km]
    report.paragraph(
        "For each azimuth from true north: the elevation of the horizon, the gain towards it, and the "
        "distance to the contour, rounded up. The contour is straight between these points."
    )
    rows = list(zip(*columns.values()))
    report.long_table(list(columns), rows, min(_ROWS_EACH, math.ceil(len(rows) / 4)))


def _label(level_db: float) -> str:
    return f"contour at {level_db:g} dB".replace("-", "−") if level_db else "contour"


def _dashes(level_db: float, levels_db: list[float]) -> str:
    return _DASHES[[db for db in levels_db if db].index(level_db) % len(_DASHES)] if level_db else "-"
