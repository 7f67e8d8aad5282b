"""Write the rasters, the zones, the contours and the report of a study of zones."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.execution import BackgroundThread
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster, exceedance_raster
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.outputs.territories import Territories
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.stations.model import lonlat
from coordzones.engine.studies.zones.protection import common_criterion
from coordzones.engine.studies.zones.reach import larger_dem_advice, with_margin
from coordzones.engine.studies.zones.settings import ZoneSettings
from coordzones.engine.studies.zones.study import Zones
from coordzones.engine.terrain.frame import Block
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of, territories_of
from coordzones.processing_algorithms.protectionzone import contours
from coordzones.processing_algorithms.protectionzone.report import zone_report
from coordzones.processing_algorithms.protectionzone.tracking_report import add_tracking


def listed_territories(request: Request, chosen: ZoneSettings) -> Territories | None:
    """Return the territories, if an output lists them. Read them before the study, which may take long."""
    is_listed = "AFFECTED" in request.wanted or (chosen.has_contours and "REPORT" in request.wanted)
    return territories_of(request, or_world=True) if is_listed else None


def write_zones(
    result: Zones, request: Request, territories: Territories | None, background: BackgroundThread
) -> Outcome:
    log, paths, grid = request.log, request.paths, result.grid
    common = common_criterion(result.receivers)
    criteria = list({receiver.criterion.id: None for receiver in result.receivers})
    subject = common.title if common else f"{len(criteria)} criteria"
    exceedance = exceedance_raster(paths.get("OUTPUT"), subject, common)
    title, bands = f"Greatest e.i.r.p., {subject}", ["Greatest allowed e.i.r.p."]
    greatest = Raster(paths.get("MAX_EIRP"), Quantity.GREATEST_EIRP, title, bands, "dBW")
    writer = MapWriter(grid, [exceedance, greatest], background, log)
    tracers = _write_tiles(result, writer, has_zones=bool(request.wanted & {"ZONES", "REPORT"}), log=log)

    found = contours.as_layers(result.contours, subject, territories)
    zones = _zone_table(result, tracers, subject, log)
    if request["DEM"] and not found.each:
        _advise_on_dem(result, tracers, zones, log)
    log.info(f"The new transmitter would exceed a criterion in {writer.exceeded_in_words}.")
    facts = run_facts(
        request, paths, result.propagation.climate, criterion="; ".join(criteria), subject=subject
    )
    writer.finish(facts, result.receivers)
    if "REPORT" in paths:
        backdrop = Backdrop(result.propagation.terrain, borders_of(request))
        report = zone_report(result, subject, bool(request["TRANSMITTERS"]), writer, backdrop, zones, found)
        add_tracking(report, result.protected, result.propagation)
        report.write(paths["REPORT"], request.described, log, request.letterhead)
    titles = {"OUTPUT": exceedance.title, "MAX_EIRP": greatest.title}
    return Outcome(
        {"ZONES": zones, **found.tables},
        titles,
        pins=station_pins(result.receivers),
        status=result.verdict.status,
    )


def _write_tiles(result: Zones, writer: MapWriter, *, has_zones: bool, log: RunLog) -> list[list[ZoneTracer]]:
    """Write the map, and return each receiver's zone at each level."""
    grid, levels_db = result.grid, result.settings.levels_db if has_zones else ()
    tracers = [[ZoneTracer(grid.frame, grid.block, db) for db in levels_db] for _ in result.protected]

    def trace_zones(index: int, block: Block, computed: Bools, exceedance_db: Floats) -> None:
        for tracer in tracers[index]:
            log.check()
            tracer.add(block, exceedance_db, computed)

    result.on_receiver = trace_zones
    for tile in result.tiles():
        values = {Quantity.EXCEEDANCE: tile.exceedance_db, Quantity.GREATEST_EIRP: tile.greatest_eirp_dbw}
        writer.write(tile.block, tile.computed, values)
    return tracers


def _zone_table(result: Zones, tracers: list[list[ZoneTracer]], subject: str, log: RunLog) -> Table:
    zones = ZoneTable(f"Coordination zones, {subject}", result.grid.frame.crs, log)
    zones.table.columns["left_pct"] = float
    for (receiver, allowance, _), own_tracers in zip(result.protected, tracers):
        place = np.transpose(lonlat([receiver.site]))
        for tracer in own_tracers:
            if row := zones.add(receiver.name, receiver.criterion.id, tracer, place):
                row.values["left_pct"] = 100 * allowance.left
    return zones.finish()


def _advise_on_dem(result: Zones, tracers: list[list[ZoneTracer]], zones: Table, log: RunLog) -> None:
    """Say how far a DEM that cuts a zone short must reach."""
    is_whole_dem = result.settings.grid.extent is None and result.settings.grid.radius_km is None
    reaches_km = [
        result.estimated_reach_km(one, tracer.level_db)
        for one, own_tracers in zip(result.protected, tracers)
        for tracer in own_tracers
        if one.allowance.existing_db < tracer.level_db
        and (tracer.meets_no_data or (is_whole_dem and tracer.meets_map_edge))
    ]
    if reaches_km:
        found_km = max(row.values["max_dist_km"] for row in zones.rows if row.values["truncated"])
        log.caveat("dem-too-small", larger_dem_advice(float(with_margin(max(found_km, *reaches_km)))))
