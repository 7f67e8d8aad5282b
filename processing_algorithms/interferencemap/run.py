"""Map the interference into a receiver in every cell."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.budget.many_sources import are_too_many, warn_of_sum
from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.core.units import exceedance_db
from coordzones.engine.core.workers import Workers
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster, band_for_each_point, exceedance_raster
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.propagation.models import MODELS
from coordzones.engine.spectrum.out_of_band import sources_in_band
from coordzones.engine.stations.layers.reading import read_transmitters
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat
from coordzones.engine.stations.probe import check_satellite_in_view, describe_probe
from coordzones.engine.studies.environment import StudyArea
from coordzones.engine.studies.interference_map.aggregate import Aggregate
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.interferencemap.report import map_report


class Stations(NamedTuple):
    probe: Receiver
    transmitters: list[Transmitter]
    sources: list[Transmitter]
    """The transmitters in the probe's band."""


def run(request: Request) -> Outcome:
    with settings.open_area(request) as area:
        probe, transmitters, sources = read_stations(request, area)
        grid = area.grid(settings.grid_settings(request), sources or transmitters)
        propagation = area.propagation(sources, also=grid.outline())
        sources, _ = area.place(propagation, sources)
        check_satellite_in_view(probe, grid, request.log)
        with settings.open_workers(request) as workers:
            mapping = request.log.part(0, 0.5 if are_too_many(probe.criterion, len(sources)) else 1)
            sweep = GridSweep(grid, propagation, request["PROBE_HEIGHT"], workers, mapping)
            return _map(request, sweep, workers, probe, sources)


def read_stations(request: Request, area: StudyArea) -> Stations:
    """Return the stations, checked but not yet placed."""
    log, criterion = request.log, settings.criterion_chooser(request).choose()
    layers = [request[name] for name in ("TRANSMITTERS", "MORE_TRANSMITTERS") if request[name]]
    masks = settings.masks(request)
    transmitters = [each for layer in layers for each in read_transmitters(layer, area.invalid, log, masks)]
    area.invalid.require_any(transmitters)
    probe = settings.probe(request).receiver(criterion, [each.freq_mhz for each in transmitters], log)
    _describe(request, probe)
    sources = sources_in_band(transmitters, probe, log)
    if not sources:
        log.warn("No transmitter is in the receiver's band, so the whole map is −999. Check the frequencies.")
    area.check(sources)
    return Stations(probe, transmitters, sources)


def _describe(request: Request, probe: Receiver) -> None:
    log, criterion, channel = request.log, probe.criterion, probe.channel_mhz
    describe_probe(probe, log)
    edges = "{:.10g} to {:.10g} MHz".format(*channel) if channel else None
    if probe.is_tuned:
        log.assume(f"The receiver's channel is {edges}.")
    else:
        if request["PROBE_BANDWIDTH"] is not None and not criterion.relative_to_noise:
            log.warn("PROBE_BANDWIDTH has no effect without FREQUENCY.")
        band = f"from {edges}" if edges else "at any frequency"
        log.assume(f"There is no FREQUENCY, so the receiver may be tuned anywhere {band}.")
    if criterion.airborne and not MODELS[request["MODEL"]].suits_airborne:
        log.caution(
            f"The receiver of {criterion.id} is airborne. Set MODEL to free-space, and PROBE_HEIGHT to its "
            "height."
        )
    how = (
        "Each source is assessed separately"
        if criterion.single_entry
        else "Sources add at the same percentage of time"
    )
    log.assume(f"{how}, in the worst window of {criterion.ref_bw_mhz:g} MHz. No cross-polar loss is applied.")


def _map(
    request: Request, sweep: GridSweep, workers: Workers, probe: Receiver, sources: list[Transmitter]
) -> Outcome:
    log, grid, criterion = request.log, sweep.grid, probe.criterion
    rasters = _rasters(request, criterion)
    writer = MapWriter(grid, list(rasters.values()), workers.background, log)
    levels_db = request["LEVELS"] if request.wanted & {"ZONES", "REPORT"} else []
    tracers = [ZoneTracer(grid.frame, grid.block, level_db) for level_db in levels_db]
    classes = _classes(request, sources)
    strongest_cells, exceeded_cells = np.zeros((2, len(classes)), int)
    limits_dbw = probe.limits_dbw.astype(np.float32)[:, None, None]
    screening_db, find_strongest = (
        settings.screening_db(request),
        bool(request.wanted & {"DOMINANT", "REPORT"}),
    )
    aggregate = Aggregate(sweep, sources, probe, find_strongest, log, screening_db)

    for tile, level_dbw, strongest in aggregate.tiles():
        at_points_db = exceedance_db(level_dbw, limits_dbw)
        worst_db = at_points_db.max(0)
        values: dict[Quantity, Any] = {
            Quantity.EXCEEDANCE: np.concatenate([worst_db[None], at_points_db]),
            Quantity.INTERFERENCE: level_dbw,
        }
        if strongest is not None:
            leader = np.take_along_axis(strongest, at_points_db.argmax(0)[None], 0)[0] + 1
            values[Quantity.STRONGEST_SOURCE] = classes[leader][None]
            strongest_cells += np.bincount(leader[tile.computed], minlength=len(classes))
            exceeded_cells += np.bincount(leader[tile.computed & (worst_db > 0)], minlength=len(classes))
        writer.write(tile.block, tile.computed, values)
        for tracer in tracers:
            tracer.add(tile.block, worst_db, tile.computed)

    aggregate.check_beams()
    if are_too_many(criterion, len(sources)):
        _check_sum(sweep, sources, probe, screening_db, log)
    zones = ZoneTable(f"Zones, {criterion.title}", grid.frame.crs, log)
    for tracer in tracers:
        zones.add("Interference map", criterion.id, tracer, np.transpose(lonlat([s.site for s in sources])))
    zone_table = zones.finish()
    log.info(f"{criterion.title} is exceeded in {writer.exceeded_in_words}.")
    names: dict[str, list[str]] = {}  # the points of a multipoint share its row
    for i in np.flatnonzero(strongest_cells[1:]):
        names.setdefault(str(classes[i + 1]), []).append(sources[i].name)
    labels = {number: some_of(each) for number, each in names.items()}
    climate, terrain = sweep.propagation.climate, sweep.propagation.terrain
    writer.finish(
        run_facts(request, climate, criterion=criterion.id, subject=criterion.title, classes=labels), sources
    )
    if "REPORT" in request.paths:
        backdrop = Backdrop(terrain, borders_of(request))
        report = map_report(probe, sources, exceeded_cells[1:], writer, backdrop, zone_table)
        report.write(request.paths["REPORT"], request.inputs, log, request.study)
    titles = {name: raster.title for name, raster in rasters.items()}
    return Outcome({"ZONES": zone_table}, titles, pins=station_pins(sources))


def _check_sum(
    sweep: GridSweep, sources: list[Transmitter], probe: Receiver, screening_db: float | None, log: RunLog
) -> None:
    together, cells, worst_db = probe.for_all_sources(), 0, 0.0
    for tile, level_dbw, _ in Aggregate(
        sweep.again(log.part(0.5, 1)), sources, together, False, log, screening_db
    ).tiles():
        over_db = (level_dbw - together.limits_dbw[:, None, None]).max(0)[tile.computed]
        cells, worst_db = cells + np.count_nonzero(over_db > 0), over_db.max(initial=worst_db)
    if cells:
        warn_of_sum(probe.criterion, f"in {counted(cells, 'cell')}, by up to {worst_db:.1f} dB", log)


def _rasters(request: Request, criterion: Criterion) -> dict[str, Raster]:
    paths, subject = request.paths, criterion.title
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


def _classes(request: Request, sources: list[Transmitter]) -> Ints:
    """Return 0 for no source, and then each source's row. The second layer's follow on from the first's."""
    first = request["TRANSMITTERS"]
    offset = max(row.number for row in first.rows)
    rows = [source.row if source.layer == first.name else source.row + offset for source in sources]
    return np.array([0, *rows], np.int32)
