"""Map the least loss from the stations to every cell."""

from __future__ import annotations

from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.stations.layers.reading import read_sites
from coordzones.engine.studies.loss_map.least_loss import loss_tiles
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.pathlossmap.report import loss_report


def run(request: Request) -> Outcome:
    log, percents, height_m = request.log, request["TIME_PERCENTS"], request["PROBE_HEIGHT"]
    title = f"Path loss, {percents[0]:g} % of time"
    bands = [f"Basic transmission loss at {percent:g} % of time" for percent in percents]
    with settings.open_area(request) as area:
        stations = read_sites(request["STATIONS"], area.invalid, log)
        area.check(stations)
        grid = area.grid(settings.grid_settings(request), stations)
        propagation = area.propagation(stations, also=grid.outline())
        stations, _ = area.place(propagation, stations)
        log.assume(f"The far antenna is {height_m:g} m above ground. Troposcatter takes 0 dBi at both ends.")
        with settings.open_workers(request) as workers:
            raster = Raster(request.paths.get("OUTPUT"), Quantity.LOSS, title, bands, "dB")
            writer = MapWriter(grid, [raster], workers.background, log)
            for tile, loss_db in loss_tiles(
                GridSweep(grid, propagation, height_m, workers, log), stations, percents
            ):
                writer.write(tile.block, tile.computed, {Quantity.LOSS: loss_db})
            writer.finish(run_facts(request, propagation.climate), stations)
        if "REPORT" in request.paths:
            report = loss_report(
                title, writer.preview, Backdrop(propagation.terrain, borders_of(request)), stations
            )
            report.write(request.paths["REPORT"], request.inputs, log, request.study)
    return Outcome(titles={"OUTPUT": title})
