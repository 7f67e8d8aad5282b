"""The report of the coordination zones round receivers."""

from __future__ import annotations

import math

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.interference.protection import Protected
from coordzones.engine.outputs.maps import MapWriter
from coordzones.engine.outputs.plots.maps import Marks
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.sections import ZONE_HEADINGS, add_criteria, add_exceedance_map
from coordzones.engine.outputs.verdict import NOTHING_IN_BAND, Verdict
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.terrain.terrain import Terrain
from coordzones.processing_algorithms.common.request import Request
from coordzones.processing_algorithms.protectionzone.contours import Contours

_TERRITORY_HEADINGS = {
    "name": "Territory",
    "station": "Receiver",
    "level_db": "Above, dB",
    "area_km2": "Area, km²",
    "zone_pct": "Part of the contour, %",
}


def zone_report(
    request: Request,
    subject: str,
    protected: list[Protected],
    existing: list[Transmitter],
    written: MapWriter,
    terrain: Terrain,
    zones: Table,
    contours: Contours,
) -> Report:
    report = Report(
        f"Coordination zones: {subject}", _verdict(request["PROBE_EIRP"], protected, written, zones, contours)
    )
    receivers = [one.receiver for one in protected]
    marks = [Marks("receiver", "o", receivers), Marks("existing transmitter", "^", existing)]
    add_exceedance_map(report, written.preview, terrain, marks, zones)
    _add_contours(report, contours)
    report.heading("Receivers and their strongest existing sources")
    rows = []
    for receiver, allowance, _ in sorted(protected, key=lambda one: one.allowance.left):
        existing_db, strongest = None, "none in band" if request["TRANSMITTERS"] else "none given"
        if allowance.strongest is not None:
            existing_db, strongest = allowance.existing_db, existing[allowance.strongest].name
        freq_mhz = f"{allowance.freq_mhz:.10g}"
        rows.append(
            [receiver.name, receiver.criterion.title, freq_mhz, existing_db, 100 * allowance.left, strongest]
        )
    header = ["Receiver", "Criterion", "New transmitter at, MHz", "Existing exceedance, dB"]
    report.table([*header, "Allowance left, %", "Strongest existing source"], rows)
    add_criteria(report, receivers)
    return report


def _add_contours(report: Report, contours: Contours) -> None:
    if contours.each:
        report.heading("Contours")
        report.records(ZONE_HEADINGS, [row.values for row in contours.polygons.rows])
    if contours.affected.rows:
        report.heading("Territories that the contours enter")
        report.records(_TERRITORY_HEADINGS, [row.values for row in contours.affected.rows])


def _verdict(
    eirp_dbw: float, protected: list[Protected], written: MapWriter, zones: Table, contours: Contours
) -> Verdict:
    if not protected:
        return NOTHING_IN_BAND
    probe = f"A new transmitter of {eirp_dbw:g} dBW"
    exceeded = [row for one, row in zip(contours.each, contours.polygons.rows) if one.is_exceeded]
    rings, patches = _at_criterion(exceeded), _at_criterion(zones.rows)
    if not written.cells_above_0 and not any(row.values["level_db"] >= 0 for row in exceeded):
        where = "any place that was examined" if contours.each else "any cell of the map"
        if contours.each and min(one.level_db for one in contours.each) > 0:
            where = "any cell of the map"
        return Verdict(Status.PASS, f"{probe} would exceed no receiver's criterion from {where}.")
    details = []
    if rings:
        headline = f"{probe} must be coordinated {_extent(rings, 'contour')}."
        if patches:
            details.append(f"On the map, it exceeds the criterion {_extent(patches, 'zone')}.")
        if entered := [row.values["name"] for row in _at_criterion(contours.affected.rows)]:
            details.append(f"Territories entered: {some_of(list(dict.fromkeys(entered)), 30)}.")
    elif patches:
        headline = f"{probe} must be coordinated {_extent(patches, 'zone')}."
    elif written.cells_above_0:
        headline = f"{probe} must be coordinated in {written.exceeded_in_words}."
    else:
        headline = f"{probe} must be coordinated: it exceeds a criterion from places inside the contours."
    if spent := [one.receiver.name for one in protected if not one.allowance.left]:
        details.append(f"No allowance is left for {some_of(spent)}.")
    is_cut = any(row.values["truncated"] for row in zones.rows)
    limits = (
        ("A zone runs into the edge of what was computed, so the true zone is larger.",) if is_cut else ()
    )
    return Verdict(Status.FAIL, headline, tuple(details), limits)


def _at_criterion(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.values["level_db"] == 0]


def _extent(rows: list[Row], noun: str) -> str:
    """Return such words as "up to 210 km away, in a contour of 52,000 km²"."""
    km, km2 = max(row.values["max_dist_km"] for row in rows), sum(row.values["area_km2"] for row in rows)
    least = "at least " if any(row.values["truncated"] for row in rows) else ""
    area = f"{least}{_rounded_up(km2)} km²"
    where = f"a {noun} of {area}" if len(rows) == 1 else f"{len(rows)} {noun}s whose areas add up to {area}"
    return f"up to {least}{_rounded_up(km)} km away, in {where}"


def _rounded_up(value: float) -> str:
    decimals = 0 if value >= 100 else 1 if value >= 1 else 3
    return f"{math.ceil(value * 10**decimals) / 10**decimals:,.{decimals}f}"
