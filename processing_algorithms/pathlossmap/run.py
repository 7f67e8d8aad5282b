"""Map the least loss from the stations to every cell."""

from __future__ import annotations

from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.studies.loss_map.study import map_loss
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.pathlossmap.report import loss_report
from coordzones.processing_algorithms.pathlossmap.settings import loss_settings, sites


def run(request: Request) -> Outcome:
    log, chosen = request.log, loss_settings(request)
    title = f"Path loss, {chosen.percents[0]:g} % of time"
    bands = [f"Basic transmission loss at {percent:g} % of time" for percent in chosen.percents]
    with settings.open_environment(request) as environment:
        result = map_loss(sites(request), chosen, environment)
        raster = Raster(request.paths.get("OUTPUT"), Quantity.LOSS, title, bands, "dB")
        writer = MapWriter(result.grid, [raster], environment.workers.background, log)
        for tile in result.tiles():
            writer.write(tile.block, tile.computed, {Quantity.LOSS: tile.loss_db})
        writer.finish(run_facts(request, request.paths, environment.climate), result.stations)
        if "REPORT" in request.paths:
            backdrop = Backdrop(result.propagation.terrain, borders_of(request))
            report = loss_report(title, result, writer.preview, backdrop)
            report.write(request.paths["REPORT"], request.described, log, request.letterhead)
    return Outcome(titles={"OUTPUT": title}, status=result.verdict.status)
