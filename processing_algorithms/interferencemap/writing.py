"""Write an interference map's rasters, zones and report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.data import Table
from coordzones.engine.core.execution import BackgroundThread
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster, band_for_each_point, exceedance_raster
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.stations.model import Transmitter, lonlat
from coordzones.engine.studies.interference_map.study import InterferenceMap
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Inputs, Outcome
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.interferencemap.report import map_report


def write_map(
    result: InterferenceMap,
    inputs: Inputs,
    paths: dict[str, Path],
    levels_db: list[float],
    background: BackgroundThread,
) -> Outcome:
    """Write the outputs that have a path, and return the zones at these levels."""
    log, grid, criterion, sources = inputs.log, result.grid, result.probe.criterion, result.sources
    rasters = _rasters(paths, criterion)
    writer = MapWriter(grid, list(rasters.values()), background, log)
    tracers = [ZoneTracer(grid.frame, grid.block, level_db) for level_db in levels_db]
    classes = _classes(inputs["TRANSMITTERS"], sources)
    for tile in result.tiles():
        values: dict[Quantity, Any] = {
            Quantity.EXCEEDANCE: tile.exceedance_db,
            Quantity.INTERFERENCE: tile.level_dbw,
        }
        if tile.strongest is not None:
            values[Quantity.STRONGEST_SOURCE] = classes[tile.strongest + 1][None]
        writer.write(tile.block, tile.computed, values)
        for tracer in tracers:
            tracer.add(tile.block, tile.exceedance_db[0], tile.computed)

    zones = ZoneTable(f"Zones, {criterion.title}", grid.frame.crs, log)
    for tracer in tracers:
        zones.add("Interference map", criterion.id, tracer, np.transpose(lonlat([s.site for s in sources])))
    zone_table = zones.finish()
    log.info(f"{criterion.title} is exceeded in {writer.exceeded_in_words}.")

    names: dict[str, list[str]] = {}  # the points of a multipoint share its row
    for i in np.flatnonzero(result.cells_led):
        names.setdefault(str(classes[i + 1]), []).append(sources[i].name)
    labels = {number: some_of(each) for number, each in names.items()}
    climate = result.propagation.climate
    writer.finish(
        run_facts(inputs, paths, climate, criterion=criterion.id, subject=criterion.title, classes=labels),
        sources,
    )
    if "REPORT" in paths:
        report = map_report(
            result, writer, Backdrop(result.propagation.terrain, borders_of(inputs)), zone_table
        )
        report.write(paths["REPORT"], inputs.described, log, inputs.letterhead)
    titles = {name: raster.title for name, raster in rasters.items()}
    return Outcome({"ZONES": zone_table}, titles, pins=station_pins(sources), status=result.verdict.status)


def _rasters(paths: dict[str, Path], criterion: Criterion) -> dict[str, Raster]:
    subject = criterion.title
    return {
        "OUTPUT": exceedance_raster(paths.get("OUTPUT"), subject, criterion),
        "INTERFERENCE": Raster(
            paths.get("INTERFERENCE"),
            Quantity.INTERFERENCE,
            f"Interference, {subject}",
            band_for_each_point("Interference", criterion),
            f"dBW in {criterion.ref_bw_mhz:g} MHz",
        ),
        "DOMINANT": Raster(
            paths.get("DOMINANT"),
            Quantity.STRONGEST_SOURCE,
            f"Strongest source, {subject}",
            ["Strongest source"],
            unit="",
            dtype="int32",
        ),
    }


def _classes(first: Table, sources: list[Transmitter]) -> Ints:
    """Return 0 for no source, and then each source's row. The second layer's follow on from the first's."""
    offset = max(row.number for row in first.rows)
    rows = [source.row if source.layer == first.name else source.row + offset for source in sources]
    return np.array([0, *rows], np.int32)
