"""The report of a path loss map."""

from __future__ import annotations

import numpy as np

from coordzones.engine.outputs import colours
from coordzones.engine.outputs.maps import Preview
from coordzones.engine.outputs.plots.maps import Backdrop, Marks, map_caption, map_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_stations
from coordzones.engine.outputs.verdict_text import verdict_text
from coordzones.engine.studies.loss_map.study import LossMap


def loss_report(title: str, result: LossMap, preview: Preview, backdrop: Backdrop) -> Report:
    stations = result.stations
    low, middle, high = np.nanpercentile(preview.values, [5, 50, 95])
    headline = (
        f"Over nine tenths of the map the loss is {low:.0f} to {high:.0f} dB, with a median of "
        f"{middle:.0f} dB."
    )
    report = Report(title, verdict_text(result.verdict, headline))
    report.figure(
        map_figure(preview, backdrop, colours.PATH_LOSS, "Loss", [Marks("station", "^", stations)]),
        f"The least basic transmission loss to any station. {map_caption(preview.grid, backdrop)}",
    )
    add_stations(report, "Stations", stations)
    return report
