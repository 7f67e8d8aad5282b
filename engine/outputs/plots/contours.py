"""The figures of a contour: its map round the station, and its horizon and gain against azimuth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place, Table
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots import map_decorations
from coordzones.engine.outputs.plots.canvas import COLOURS, literal, new_axes
from coordzones.engine.outputs.plots.labels import name_points
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.local_map import east_north_km, local_frame

MAP_CAPTION = (
    "An azimuthal equidistant map: distances and azimuths from the station are true. "
    + map_decorations.INDICATIVE
)


class Outline(NamedTuple):
    """One closed line on the map. The first of a map is its main contour, and is filled."""

    label: str
    azimuth_deg: Floats
    distance_km: Floats
    colour: str = colours.ZONE
    dashes: str = "-"
    """A line style of Matplotlib."""


def contour_map(
    station: Station, outlines: Sequence[Outline], land: Table | None, borders: Borders | None = None
) -> Any:
    """Draw contours round their station. `land` is filled, and `borders` are only outlined."""
    centre = Place(station.site.lon_deg, station.site.lat_deg)
    reach_km = 1.15 * max(max(float(outline.distance_km.max()) for outline in outlines), 0.1)
    figure, axes = new_axes("", "", (9.0, 6.6))
    axes.grid(False)
    axes.set(xlim=(-reach_km, reach_km), ylim=(-reach_km, reach_km), aspect="equal", xticks=[], yticks=[])
    keys = []
    for index, outline in enumerate(outlines):
        east, north = (np.append(v, v[0]) for v in east_north_km(outline.azimuth_deg, outline.distance_km))
        look = {"color": outline.colour, "linestyle": outline.dashes, "linewidth": 1.1 if index else 2.4}
        keys += axes.plot(east, north, label=literal(outline.label), zorder=3, **look)
        if not index:
            axes.fill(east, north, color=outline.colour, alpha=0.08, linewidth=0, zorder=2)
    if station.antenna.has_boresight:
        tip = east_north_km(np.full(2, station.antenna.azimuth_deg), np.array([0, 0.12 * reach_km]))
        keys += axes.plot(*tip, color="black", linewidth=1.1, zorder=4, label="azimuth of the beam")
    keys += axes.plot(
        0, 0, "^", color="black", markeredgecolor="white", markersize=8, zorder=4, label="station"
    )
    frame = local_frame(centre)
    if land:
        map_decorations.fill_land(axes, frame, land)
        if borders and borders.table is not land:
            map_decorations.draw_borders(axes, frame, Borders(land))
    if outlined := borders or (land and Borders(land)):
        keys += map_decorations.draw_borders(axes, frame, outlined)
    map_decorations.draw_graticule(axes, frame)
    map_decorations.draw_rings(axes, frame, centre)
    map_decorations.draw_scale_bar(axes)
    map_decorations.draw_legend(axes, keys)
    name_points(axes, [(0.0, 0.0, station.name)])
    return figure


def horizon_figure(azimuth_deg: Floats, horizon_deg: Floats, gain_dbi: Floats) -> Any:
    """Plot the horizon's elevation, and under it the antenna's gain towards the horizon."""
    figure, upper = new_axes("", "Horizon, °", (8.0, 4.6), rows=2)
    lower = figure.axes[1]
    lower.set(xlabel="Azimuth, ° from true north", ylabel="Horizon gain, dBi")
    round_deg = np.append(azimuth_deg, azimuth_deg[0] + 360)
    for axes, values, colour, least_span in (
        (upper, horizon_deg, COLOURS[2], 1),
        (lower, gain_dbi, COLOURS[0], 4),
    ):
        spare = max(0.08 * np.ptp(values), (least_span - np.ptp(values)) / 2)
        closed, floor = np.append(values, values[0]), values.min() - spare
        axes.plot(round_deg, closed, color=colour)
        axes.fill_between(round_deg, closed, floor, color=colour, alpha=0.15, linewidth=0)
        axes.set(xlim=(0, 360), xticks=range(0, 361, 30), ylim=(floor, values.max() + spare))
    return figure
