"""What is the loss to everywhere?"""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.interference.models import NO_SIGNAL_DB, Loss
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots.maps import Marks, Preview, map_caption, map_figure
from coordzones.engine.outputs.rasters import RasterOutput
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.reading import read_sites
from coordzones.engine.studies import map_results
from coordzones.engine.studies.mapping import MapRun, by_site
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Medium, Scene
from coordzones.engine.terrain.wedges import Cells


def run(request: Request) -> Outcome:
    log, percents = request.log, request["TIME_PERCENTS"]
    with Scene(request) as scene:
        stations = read_sites(request["STATIONS"], scene.problems, log)
        (stations,) = scene.place(stations, map_round=stations)
        log.assume(
            f"The far antenna is {request['PROBE_HEIGHT']:g} m above ground. Troposcatter takes 0 dBi at "
            "both ends."
        )
        log.assume(map_results.MAP_ASSUMPTION)
        sites = [
            (at, (sorted({(stations[i].freq_mhz, stations[i].vertical) for i in which}), percents))
            for at, which in by_site(stations).items()
        ]
        raster = RasterOutput(request.paths.get("OUTPUT"), scene.grid, band_names(percents), "dB")
        preview = Preview(scene.grid)
        mapping = MapRun(scene, 16 * len(percents), len(sites))
        for tile in mapping.tiles():
            least = np.full((len(percents), tile.block.size), NO_SIGNAL_DB, np.float32)
            for _, cells, losses in mapping.sweep(tile, _losses, sites):
                for band, loss in zip(least, losses):
                    band[cells] = np.minimum(band.take(cells), loss)
            least = least.reshape(-1, *tile.computed.shape)
            mapping.write(raster, tile, least)
            preview.add(tile.block, least[0], tile.computed)
        title = f"Path loss, {percents[0]:g} % of time"
        raster.finish(log, title=title, **map_results.run_facts(request, stations))
        if "REPORT" in request.paths:
            _report(scene, preview, stations, title).write(request.paths["REPORT"], request.inputs, log)
    return Outcome(titles={"OUTPUT": title})


def band_names(percents: list[float]) -> list[str]:
    return [f"Basic transmission loss at {percent:g} % of time" for percent in percents]


def _losses(cells: Cells, medium: Medium, data: tuple[list[tuple[float, bool]], list[float]]) -> Floats:
    channels, percents = data
    losses = (Loss(medium.propagation, cells.paths.geometry, *channel) for channel in channels)
    return np.min([[loss.db(percent) for percent in percents] for loss in losses], axis=0)


def _report(scene: Scene, preview: Preview, stations: list[Station], title: str) -> Report:
    report = Report(title)
    low, middle, high = np.nanpercentile(preview.values, [5, 50, 95])
    report.verdict(
        "neutral",
        f"Over nine tenths of the map the loss is {low:.0f} to {high:.0f} dB, with a median of {middle:.0f} "
        "dB.",
    )
    report.heading("Map")
    figure = map_figure(
        preview, scene.medium.terrain, colours.PATH_LOSS, "Loss", [Marks("station", "^", stations)]
    )
    report.figure(figure, f"The least basic transmission loss to any station. {map_caption(scene.grid)}")
    report.heading("Stations")
    report.table(
        ["Station", "Latitude, °", "Longitude, °", "Height, m", "Frequency, MHz"],
        [
            [s.name, f"{s.site.lat_deg:.5f}", f"{s.site.lon_deg:.5f}", s.site.height_m, f"{s.freq_mhz:.10g}"]
            for s in stations
        ],
    )
    return report
