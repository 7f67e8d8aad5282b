"""The figures of a contour: its map round the station, and its horizon and gain against azimuth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place, Table
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots.canvas import COLOURS, literal, new_axes
from coordzones.engine.outputs.plots.labels import name_points
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.local_map import east_north_km, polygons_round

MAP_CAPTION = (
    "An azimuthal equidistant map: distances and azimuths from the station are true. Coasts and borders are "
    "indicative, and imply no view on any territory."
)
_SEA, _LAND, _BORDER, _GRATICULE, _RING = "#e6f0f7", "#f7f4ea", "#8a8f98", "#b4c2d0", "#6b7686"
_GRATICULE_STEPS_DEG = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)


class Outline(NamedTuple):
    """One closed line on the map. The first of a map is its main contour, and is filled."""

    label: str
    azimuth_deg: Floats
    distance_km: Floats
    colour: str = colours.ZONE
    dashes: str = "-"
    """A line style of Matplotlib."""


def contour_map(
    station: Station, outlines: Sequence[Outline], land: Table | None, borders: Table | None = None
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
    if land or borders:
        _draw_polygons(axes, centre, reach_km, land, borders)
        keys += axes.plot([], [], color=_BORDER, linewidth=0.6, label="coasts and borders\n(indicative)")
    _draw_graticule(axes, centre, reach_km)
    _draw_distances(axes, reach_km)
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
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


def _draw_polygons(
    axes: Any, centre: Place, reach_km: float, land: Table | None, borders: Table | None
) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    shapes = polygons_round(land, centre, 1.05 * reach_km) if land else []
    if land:
        axes.set_facecolor(_SEA)
        # The largest come first, so that an island in a lake, or an enclave, is not painted over.
        shapes.sort(key=lambda rings: -np.ptp(rings[0], axis=0).prod())
        fills = [_SEA if number else _LAND for rings in shapes for number in range(len(rings))]
        rings = [ring for rings in shapes for ring in rings]
        axes.add_collection(PolyCollection(rings, facecolors=fills, linewidths=0, zorder=0), autolim=False)
    if borders and borders is not land:
        shapes += polygons_round(borders, centre, 1.05 * reach_km)
    lines = [ring for rings in shapes for ring in rings]
    axes.add_collection(LineCollection(lines, colors=_BORDER, linewidths=0.6, zorder=1), autolim=False)


def _draw_graticule(axes: Any, centre: Place, reach_km: float) -> None:
    """Draw parallels and meridians, and name them where they meet the left and the lower edge."""
    half_lat = 1.5 * reach_km / 111
    south, north = max(centre.lat_deg - half_lat, -90), min(centre.lat_deg + half_lat, 90)
    half_lon = min(half_lat / max(math.cos(math.radians(max(-south, north))), 1e-6), 180)
    west, east = centre.lon_deg - half_lon, centre.lon_deg + half_lon
    for is_parallel, low, high, axis in ((True, south, north, axes.yaxis), (False, west, east, axes.xaxis)):
        step = next((step for step in _GRATICULE_STEPS_DEG if (high - low) / step <= 12), 60)
        ticks = {}
        for value in step * np.arange(math.ceil(low / step), math.floor(high / step) + 1):
            places = (
                (np.linspace(west, east, 181), value)
                if is_parallel
                else (value, np.linspace(south, north, 181))
            )
            line = geodesy.between(centre.lon_deg, centre.lat_deg, *places)
            x, y = east_north_km(line.azimuth_deg, line.km)
            axes.plot(x, y, color=_GRATICULE, linewidth=0.5, zorder=1)
            across, along = (x + reach_km, y) if is_parallel else (y + reach_km, x)
            for i in np.flatnonzero(across[:-1] * across[1:] < 0):
                at = along[i] + (along[i + 1] - along[i]) * across[i] / (across[i] - across[i + 1])
                if abs(at) < reach_km:
                    ticks[at] = _angle_name(value, "NS" if is_parallel else "EW")
        axis.set_ticks(list(ticks))
        axis.set_ticklabels(list(ticks.values()), fontsize=9)


def _angle_name(degrees: float, letters: str) -> str:
    degrees = round(math.remainder(degrees, 360), 6)
    return f"{abs(degrees):g}°" + ("" if degrees % 180 == 0 else f" {letters[degrees < 0]}")


def _draw_distances(axes: Any, reach_km: float) -> None:
    """Draw range rings, and a scale bar as long as the step between them."""
    decade = 10 ** math.floor(math.log10(reach_km / 2.5))
    step_km = max(factor * decade for factor in (1, 2, 5) if factor * decade <= reach_km / 2.5)
    round_deg = np.linspace(0, 360, 181)
    for km in np.arange(step_km, reach_km, step_km):
        axes.plot(*east_north_km(round_deg, km), color=_RING, linewidth=0.6, linestyle=(0, (1, 3)), zorder=1)
        axes.text(0, km, f"{km:g} km", color=_RING, fontsize=7, ha="center", va="top", clip_on=True)
    left, bottom = -0.94 * reach_km, -0.94 * reach_km
    axes.plot([left, left + step_km], [bottom, bottom], "|-", color="black", linewidth=1.6, zorder=4)
    axes.text(
        left + step_km / 2, bottom + 0.02 * reach_km, f"{step_km:g} km", ha="center", fontsize=9, zorder=4
    )
