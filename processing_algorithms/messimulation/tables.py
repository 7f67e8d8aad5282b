"""The study's tables, zones and raster."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import Point

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.execution import BackgroundThread
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.facts import Facts, Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster
from coordzones.engine.outputs.verdict_text import caveat_fields
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.studies.m1469.estimates import tightest, worst_status
from coordzones.engine.studies.m1469.findings import Finding, overall_share
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.engine.studies.m1469.shares import cells_of
from coordzones.engine.studies.m1469.study import Simulation
from coordzones.engine.terrain.grid import Grid

CONTRIBUTION_TITLE = "Share of the interference from mobile earth stations"
_MOST_BANDS = 100
_TILE_VALUES = 4_000_000
_VERDICT_COLUMNS = {
    "name": str,
    "row": int,
    "threshold_db": float,
    "allowed_percent": float,
    "verdict": str,
    "percent": float,
    "low_percent": float,
    "high_percent": float,
    "percent_clear": float,
    "run_min_percent": float,
    "run_max_percent": float,
    "shifted_percent": float,
    "steps_needed": int,
    "link_verdict": str,
    "tightest": bool,
    "fdp_percent": float,
    "outage_rise_percent": float,
    "zone_km2": float,
    "zone_percent": float,
    "zone_verdict": str,
    "zone_shifted_percent": float,
    "c_n_db": float,
    "geoclimatic_k": float,
    "p0_percent": float,
    "mean_carriers": float,
    "grid_error_percent": float,
    "status": str,
    "caveats": str,
    "caveat_ids": str,
}
_CDF_COLUMNS = {
    "name": str,
    "ratio_db": float,
    "percent": float,
    "percent_clear": float,
    "i_n_above_percent": float,
    "row": int,
}
_GREATEST_INTEGER = 2**31 - 1


def verdict_table(result: Simulation, zones: list[Row | None]) -> Table:
    table = Table("Verdicts, M.1469", dict(_VERDICT_COLUMNS), [], "Point", WGS84)
    for finding, zone in zip(result.findings, zones):
        hop, site = finding.hop, finding.hop.receiver.site
        verdict = result.verdict_of(finding)
        link = {
            **dict.fromkeys(_VERDICT_COLUMNS),
            "name": hop.receiver.name,
            "row": hop.receiver.row,
            "link_verdict": _word(verdict.status),
            "status": verdict.status.value,
            **caveat_fields(verdict),
            "tightest": True,
            "fdp_percent": 100 * finding.mean_i_n,
            "zone_km2": zone.values["area_km2"] if zone else None,
            "c_n_db": float(hop.c_n_db),
            "geoclimatic_k": hop.geoclimatic_k,
            "p0_percent": hop.p0,
            "mean_carriers": finding.mean_carriers,
        }
        for values in [_objective_values(finding, n) for n in range(len(finding.judged))] or [{}]:
            table.rows.append(Row({**link, **values}, Point(site.lon_deg, site.lat_deg)))
    return table


def cdf_table(findings: list[Finding]) -> Table:
    rows = []
    for finding in findings:
        receiver = finding.hop.receiver
        for values in zip(*finding.curves):
            curves = dict(zip(finding.curves._fields, map(float, values)))
            rows.append(Row({"name": receiver.name, **curves, "row": receiver.row}))
    return Table("Distributions, M.1469", dict(_CDF_COLUMNS), rows)


def zone_table(
    grid: Grid, unknown_cells: Ints, findings: list[Finding], log: RunLog
) -> tuple[Table, list[Row | None]]:
    """Return the exclusion zones, and each link's row among them."""
    rows = []
    zones = ZoneTable("Exclusion zones, M.1469", grid.frame.crs, log)
    zones.table.columns.update(confirmed=bool, shifted=str, carriers=float)

    def painted(cells: Ints) -> Any:
        mask = np.zeros((grid.block.height, grid.block.width), bool)
        mask.flat[cells] = True
        return mask

    for finding in findings:
        row, receiver, exclusion = None, finding.hop.receiver, finding.exclusion
        if exclusion:
            log.assume(
                "A zone is valid only for these sub-areas and this traffic, in addition to any EXCLUDE."
            )
            column, line = exclusion.squares.indices(0)
            tracer = ZoneTracer(grid.frame, grid.block, 0.0)  # It finds where the zone is cut off.
            tracer.add(grid.block, painted(line * grid.block.width + column), ~painted(unknown_cells))
            goals = "; ".join(f"{goal.threshold_db:g}@{goal.percent:.6g}" for goal in finding.hop.objectives)
            site = np.array([[receiver.site.lon_deg, receiver.site.lat_deg]])
            row = zones.add(receiver.name, goals, tracer, site, exclusion.squares.patches(grid.frame))
            if row:
                row.values.update(
                    confirmed=finding.zone_is_confirmed,
                    shifted=_word(worst_status(exclusion.shifted)),
                    carriers=exclusion.carriers,
                )
        rows.append(row)
    return zones.finish(), rows


def write_contribution(
    path: Path,
    layout: Layout,
    findings: list[Finding],
    facts: Facts,
    background: BackgroundThread,
    log: RunLog,
) -> None:
    """Write each cell's share of the harm to all links, and to each."""
    apart = findings if len(findings) <= _MOST_BANDS else []
    if not apart:
        log.assume(f"With over {_MOST_BANDS} links, CONTRIBUTION has no band for each.")
    names = [
        "Share of the interference to all links",
        *(f"Share, {each.hop.receiver.name}" for each in apart),
    ]
    cells = cells_of([each.shares for each in findings])
    shares = [overall_share(findings, (each.shares.in_cells(cells) for each in findings))]
    shares += [each.shares.in_cells(cells) for each in apart]
    grid, width = layout.grid, layout.grid.block.width
    writer = MapWriter(grid, [Raster(path, Quantity.SHARE, CONTRIBUTION_TITLE, names, "%")], background, log)
    for block in grid.block.split(max(_TILE_VALUES // (len(names) * width), 1), width):
        log.check()
        place = cells - block.row * width
        here = (place >= 0) & (place < block.size)
        bands = np.array([np.bincount(place[here], 100 * share[here], block.size) for share in shares])
        computed = np.bincount(place[here], minlength=block.size) > 0
        writer.write(
            block, computed.reshape(-1, width), {Quantity.SHARE: bands.reshape(len(names), -1, width)}
        )
    writer.finish(facts, [finding.hop.receiver for finding in findings])


def _word(status: Status) -> str | None:
    """Return a verdict for a table, in which a link with no objective has none."""
    return None if status is Status.NEUTRAL else status.value


def _objective_values(finding: Finding, number: int) -> dict[str, Any]:
    estimate, run_percents, steps_needed = finding.judged[number]
    second = finding.exclusion.estimates[number] if finding.exclusion else None
    shifted, shifted_with_zone = finding.shifted, finding.exclusion.shifted if finding.exclusion else []
    return {
        "shifted_percent": shifted[number].percent if shifted else None,
        "zone_shifted_percent": shifted_with_zone[number].percent if shifted_with_zone else None,
        "grid_error_percent": estimate.grid_error if shifted and math.isfinite(estimate.grid_error) else None,
        "threshold_db": estimate.objective.threshold_db,
        "allowed_percent": estimate.objective.percent,
        "verdict": estimate.status.value,
        "tightest": estimate is tightest(each.estimate for each in finding.judged),
        "percent": estimate.percent,
        "low_percent": estimate.low,
        "high_percent": estimate.high,
        "percent_clear": estimate.clear,
        "run_min_percent": min(run_percents),
        "run_max_percent": max(run_percents),
        "steps_needed": steps_needed and min(steps_needed, _GREATEST_INTEGER),
        "outage_rise_percent": 100 * (estimate.percent / estimate.clear - 1),
        "zone_percent": second.percent if second else None,
        "zone_verdict": second.status.value if second else None,
    }
