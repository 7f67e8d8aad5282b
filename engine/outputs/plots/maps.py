"""A map for a report: shaded terrain, a result's colours, and the stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import Place
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.itu.p452.radiometeorology import SEA
from coordzones.engine.outputs.colours import ZONE, Step
from coordzones.engine.outputs.maps import Preview
from coordzones.engine.outputs.plots import map_decorations
from coordzones.engine.outputs.plots.canvas import halo, new_axes
from coordzones.engine.outputs.plots.labels import MOST_LABELS, name_points
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.frame import Frame
from coordzones.engine.terrain.grid import Grid
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.polygons import polygons_of, rings_of
from coordzones.engine.terrain.terrain import Terrain

_MOST_BEAMS = 500


class Marks(NamedTuple):
    label: str
    marker: str
    stations: Sequence[Station]


class Backdrop(NamedTuple):
    """What a map shows besides its result."""

    terrain: Terrain
    borders: Borders | None = None


class Lines(NamedTuple):
    """Polygons to outline on a map, with one key in its legend."""

    label: str
    shapes: Sequence[Any]
    crs: str
    width_pt: float = 1.0
    dashes: str = "-"


def map_figure(
    preview: Preview,
    backdrop: Backdrop,
    scale: tuple[Step, ...],
    title: str,
    marks: list[Marks],
    outlines: Sequence[Lines] = (),
) -> Any:
    """Draw a map. `title` heads the legend. If the first marks are at one place, it has range rings."""
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch

    grid, values = preview.grid, preview.values
    cell_km, shape = grid.cell_m / 1000, grid.block.height / grid.block.width
    size = 9.0, float(np.clip(6.3 * shape + 0.7, 3.6, 8.5))
    figure, axes = new_axes("", "", size)
    axes.grid(False)
    top = grid.block.height * cell_km
    pixel_km = preview.every * cell_km
    extent = 0, values.shape[1] * pixel_km, top - values.shape[0] * pixel_km, top
    picture, has_sea = _relief(preview, backdrop.terrain)
    checkpoint()
    colours = np.array([to_rgba(step.colour, step.opacity) for step in scale], np.float32)
    layer = colours[np.searchsorted([step.up_to for step in scale], np.nan_to_num(values))]
    opacity = layer[..., 3:] * np.isfinite(values)[..., None]
    picture = picture * (1 - opacity) + layer[..., :3] * opacity
    picture[np.isnan(values)] = 0.62
    axes.imshow(picture, extent=extent)
    axes.set(xlim=(0, grid.block.width * cell_km), ylim=(0, top))

    keys = [
        Patch(facecolor=to_rgba(s.colour, s.opacity), edgecolor="#888888", label=s.label) for s in scale[::-1]
    ]
    if has_sea.any() and not has_sea.all():
        axes.contour(has_sea, [0.5], colors="#1f4e79", linewidths=0.7, extent=extent, origin="upper")
        keys += axes.plot([], [], color="#1f4e79", linewidth=0.7, label="coast, as studied\n(indicative)")
    if np.isnan(values).any():
        keys.append(Patch(facecolor="0.62", edgecolor="#888888", label="not computed"))
    frame = _km_frame(grid)
    for lines in outlines:
        keys += _draw_outlines(axes, frame, lines)
    if backdrop.borders:
        keys += map_decorations.draw_borders(axes, frame, backdrop.borders)
    map_decorations.draw_graticule(axes, frame)
    map_decorations.draw_scale_bar(axes)
    places = {Place(s.site.lon_deg, s.site.lat_deg) for group in marks[:1] for s in group.stations}
    if len(places) == 1:
        map_decorations.draw_rings(axes, frame, *places)
    names: list[tuple[float, float, str]] = []
    for group in marks:
        keys += _draw_stations(axes, grid, group, sum(len(m.stations) for m in marks) <= MOST_LABELS, names)
    map_decorations.draw_legend(axes, keys, title)
    checkpoint()
    name_points(axes, names)
    return figure


def map_caption(grid: Grid, backdrop: Backdrop) -> str:
    return (
        f"Cells are {grid.cell_m:.4g} m, in {geodesy.crs_name(grid.frame.crs)}. A short line shows where an "
        f"antenna points. {map_decorations.borders_caption(backdrop.borders)}"
    )


def km_on_map(grid: Grid, lon_deg: Floats, lat_deg: Floats) -> tuple[Floats, Floats]:
    """Return where places are in a map's figure: km from its west and its south edge."""
    return _km_frame(grid).pixel(lon_deg, lat_deg)


def _km_frame(grid: Grid) -> Frame:
    """Return the frame whose columns and rows are km from the map's west and its south edge."""
    west, width, _, north, _, height = grid.frame.transform
    across, up = 1000 * width / grid.cell_m, -1000 * height / grid.cell_m
    south = north + height * grid.block.height
    return replace(grid.frame, transform=(west - across / 2, across, 0, south - up / 2, 0, up))


def _draw_outlines(axes: Any, frame: Frame, lines: Lines) -> list[Any]:
    from matplotlib.collections import LineCollection

    rings = [ring for shape in lines.shapes for polygon in polygons_of(shape) for ring in rings_of(polygon)]
    if not rings:
        return []
    points = np.stack(frame.pixel(*geodesy.to_lonlat(lines.crs, *np.concatenate(rings).T)), axis=1)
    drawn = np.split(points, np.cumsum([len(ring) for ring in rings])[:-1])
    look = {"color": ZONE, "linewidth": lines.width_pt, "linestyle": lines.dashes}
    axes.add_collection(LineCollection(drawn, zorder=3, **look), autolim=False)
    return axes.plot([], [], label=lines.label, **look)


def _relief(preview: Preview, terrain: Terrain) -> tuple[Floats, Bools]:
    rows, columns = (np.arange(n) * float(preview.every) for n in preview.values.shape)
    heights, codes = terrain.at(*preview.grid.frame.lonlat(columns, rows[:, None]))
    return shaded(heights, codes, preview.every * preview.grid.cell_m), codes == SEA


def shaded(heights: Floats, codes: Any, pixel_m: float) -> Floats:
    """Return the picture of terrain whose first row is its north edge."""
    shade = np.full(heights.shape, 0.93)
    if min(heights.shape) > 1:
        south, east = np.gradient(heights * (codes < MISSING), pixel_m)
        shade = 0.86 + 0.14 * np.tanh(4 * (east + south) + 0.5)  # lit from the north-west
    picture = np.repeat(shade[..., None], 3, axis=2)
    picture[codes == SEA] = 0.97, 0.98, 1.0
    return picture


def _draw_stations(axes: Any, grid: Grid, marks: Marks, labelled: bool, names: list) -> list[Any]:
    """Draw stations, and return their key for the legend. The stations to label are added to `names`."""
    if not marks.stations:
        return []
    lon, lat = np.array([(s.site.lon_deg, s.site.lat_deg) for s in marks.stations]).T
    x, y = km_on_map(grid, lon, lat)
    beam_km = 0.035 * max(grid.block.height, grid.block.width) * grid.cell_m / 1000
    for i, station in enumerate(marks.stations[:_MOST_BEAMS]):
        if station.antenna.has_boresight:
            tip = km_on_map(grid, *geodesy.along(lon[i], lat[i], station.antenna.azimuth_deg or 0.0, beam_km))
            axes.plot([x[i], tip[0]], [y[i], tip[1]], color="black", linewidth=1.1, path_effects=halo())
    names += [(x[i], y[i], station.name) for i, station in enumerate(marks.stations) if labelled]
    look = {"color": "black", "markeredgecolor": "white", "markersize": 7 if labelled else 4, "zorder": 4}
    return axes.plot(x, y, marks.marker, label=marks.label, **look)
