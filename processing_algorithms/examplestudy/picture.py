"""A picture of the example's map, with its links drawn from end to end."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from coordzones.engine.core.data import Table
from coordzones.engine.io.rasters import open_raster
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.maps import Preview
from coordzones.engine.outputs.plots.canvas import halo
from coordzones.engine.outputs.plots.map_decorations import draw_legend
from coordzones.engine.outputs.plots.maps import Backdrop, km_on_map, map_figure
from coordzones.engine.outputs.report import png_bytes
from coordzones.engine.studies.interference_map.study import InterferenceMap


def write_picture(
    path: Path, exceedance: Path, result: InterferenceMap, links: Table, earth_stations: Table
) -> None:
    """Draw the `exceedance` raster that was written from this result."""
    grid, probe, preview = result.grid, result.probe, Preview(result.grid)
    with open_raster(exceedance) as file:
        values = file.read(1, *grid.block)
    preview.add(grid.block, values, np.isfinite(values))
    figure = map_figure(preview, Backdrop(result.propagation.terrain), colours.EXCEEDANCE, "Exceedance", [])
    axes = figure.axes[0]
    keys = axes.get_legend().get_patches()
    for table, marker, label in (
        (links, "^", "link's transmitter"),
        (earth_stations, "o", "earth station"),
    ):
        for row in table.rows:
            x, y = km_on_map(grid, *np.array(row.geometry.coords).T)
            look = {"markevery": [0], "markersize": 8, "markeredgecolor": "white", "linewidth": 0.8}
            (line,) = axes.plot(x, y, f"k{marker}--" if len(x) > 1 else f"k{marker}", label=label, **look)
            text = {"fontsize": 9, "ha": "center", "textcoords": "offset points", "path_effects": halo()}
            axes.annotate(row.values["name"], (x[0], y[0]), (0, 8), **text)
        keys.append(line)
    draw_legend(axes, keys, "Exceedance")
    axes.set_title(
        f"Where is {probe.criterion.title} exceeded at an earth station?\nReal terrain, invented stations",
        loc="left",
        fontsize=11,
    )
    path.write_bytes(png_bytes(figure))
