"""A picture of the example's map, with its links drawn from end to end."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.rasters import open_raster
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots.maps import Preview, map_figure
from coordzones.engine.outputs.report import png_bytes
from coordzones.engine.studies import interference_map
from coordzones.engine.studies.request import Request
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.grid import Grid


def write_picture(path: Path, study: Request, earth_stations: Table) -> None:
    """`study` is the interference map, which has been run."""
    from matplotlib.patheffects import withStroke

    with Scene(replace(study, log=RunLog())) as scene, open_raster(study.paths["OUTPUT"]) as file:
        criterion, grid = interference_map.set_up(scene).criterion, scene.grid
        preview, values = Preview(grid), file.read(1, *grid.block)
        preview.add(grid.block, values, np.isfinite(values))
        figure = map_figure(preview, scene.medium.terrain, colours.EXCEEDANCE, "Exceedance", [])
    axes, halo = figure.axes[0], [withStroke(linewidth=2.5, foreground="white")]
    keys = axes.get_legend().get_patches()
    for table, marker, label in (
        (study["TRANSMITTERS"], "^", "link's transmitter"),
        (earth_stations, "o", "earth station"),
    ):
        for row in table.rows:
            x, y = _on_map(grid, row.geometry)
            look = {"markevery": [0], "markersize": 8, "markeredgecolor": "white", "linewidth": 0.8}
            (line,) = axes.plot(x, y, f"k{marker}{'--' * (len(x) > 1)}", label=label, **look)
            text = {"fontsize": 9, "ha": "center", "textcoords": "offset points", "path_effects": halo}
            axes.annotate(row.values["name"], (x[0], y[0]), (0, 8), **text)
        keys.append(line)
    axes.legend(
        handles=keys,
        title="Exceedance",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=9,
    )
    axes.set_title(
        f"Where would an earth station break {criterion.title}?\nReal terrain, invented stations",
        loc="left",
        fontsize=11,
    )
    path.write_bytes(png_bytes(figure))


def _on_map(grid: Grid, geometry: Any) -> tuple[Any, Any]:
    column, row = grid.frame.pixel(*np.array(geometry.coords).T)
    return (column + 0.5) * grid.cell_m / 1000, (grid.block.height - 0.5 - row) * grid.cell_m / 1000
