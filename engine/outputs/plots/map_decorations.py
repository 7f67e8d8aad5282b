"""What every map has: a graticule, range rings, a scale bar, and coasts and borders.

A map's axes are in km, and its `frame` says where they are on the Earth: a pixel of it is one km.
Set the axes' limits first.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from shapely.geometry import Polygon, box

from coordzones.engine.core import geodesy
from coordzones.engine.core.angles import longitude_deg
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place, Table
from coordzones.engine.outputs.plots.canvas import halo, legible
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block, Frame

INDICATIVE = "Coasts and borders are indicative, and imply no view on any territory."
_SEA, _LAND, _BORDER, _GRATICULE, _RING = "#e6f0f7", "#f7f4ea", "#565c68", "#9fb0c2", "#3d4756"
_GRATICULE_STEPS_DEG = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)
_LEAST_NAMED_PART = 0.012  # of the map's area


def borders_caption(borders: Borders | None) -> str:
    """Return what a caption says of the borders, so that a map with none is not taken to hold none."""
    return INDICATIVE if borders else "Borders are not drawn."


def draw_legend(axes: Any, keys: list[Any], title: str | None = None) -> None:
    axes.legend(
        handles=keys, title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
    )


def fill_land(axes: Any, frame: Frame, land: Table) -> None:
    """Paint the land, and the sea round it."""
    from matplotlib.collections import PolyCollection

    # The largest come first, so that an island in a lake, or an enclave, is not painted over.
    shapes = sorted((s for _, s in _in_view(axes, frame, land)), key=lambda s: -np.ptp(s[0], axis=0).prod())
    fills = [_SEA if number else _LAND for rings in shapes for number in range(len(rings))]
    axes.set_facecolor(_SEA)
    rings = [ring for rings in shapes for ring in rings]
    axes.add_collection(PolyCollection(rings, facecolors=fills, linewidths=0, zorder=0), autolim=False)


def draw_borders(axes: Any, frame: Frame, borders: Borders) -> list[Any]:
    """Outline and name the territories. Return the key for the legend, if any outline is in view."""
    from matplotlib.collections import LineCollection

    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    view, lines = box(left, bottom, right, top), []
    largest: dict[str, Any] = {}
    for values, rings in _in_view(axes, frame, borders.table):
        shape = Polygon(rings[0], rings[1:]).buffer(0)
        if not shape.is_empty and shape.boundary.intersects(view):
            lines += rings
        name = str(values.get(borders.name_column) or "")
        for part in polygons.polygons_of(shape.intersection(view)) if name else ():
            if part.area > (largest[name].area if name in largest else _LEAST_NAMED_PART * view.area):
                largest[name] = part
    if not lines:
        return []
    axes.add_collection(LineCollection(lines, colors=_BORDER, linewidths=0.7, zorder=1.5), autolim=False)
    look = {"color": _BORDER, "fontsize": 8, "style": "italic", "ha": "center", "va": "center", "zorder": 3.5}
    # A name keeps away from the map's edges, and from its middle, where the stations are.
    room = view.buffer(-0.05 * (right - left)).difference(view.centroid.buffer(0.18 * (right - left)))
    for name, part in largest.items():
        free = max(polygons.polygons_of(part.intersection(room)), key=lambda one: one.area, default=None)
        if free is not None:
            at = free.representative_point()
            label = axes.text(at.x, at.y, legible(name, axes, 20), path_effects=halo(), clip_on=True, **look)
            label.set_in_layout(False)
    return axes.plot([], [], color=_BORDER, linewidth=0.7, label="coasts and borders\n(indicative)")


def draw_graticule(axes: Any, frame: Frame) -> None:
    """Draw parallels and meridians, and name them where they meet the left and the lower edge."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    west, south, east, north = _degrees_in_view(axes, frame)
    for is_parallel, low, high, axis in ((True, south, north, axes.yaxis), (False, west, east, axes.xaxis)):
        step = next((step for step in _GRATICULE_STEPS_DEG if (high - low) / step <= 9), 60)
        ticks = {}
        for value in step * np.arange(math.ceil(low / step), math.floor(high / step) + 1):
            if is_parallel:
                x, y = frame.pixel(np.linspace(west, east, 181), value)
            else:
                x, y = frame.pixel(value, np.linspace(south, north, 181))
            axes.plot(x, y, color=_GRATICULE, linewidth=0.5, zorder=1, scalex=False, scaley=False)
            across, along = (x - left, y) if is_parallel else (y - bottom, x)
            first, last = (bottom, top) if is_parallel else (left, right)
            for i in np.flatnonzero((across[:-1] < 0) != (across[1:] < 0)):
                at = along[i] + (along[i + 1] - along[i]) * across[i] / (across[i] - across[i + 1])
                if first < at < last:
                    ticks[at] = _angle_name(value, "NS" if is_parallel else "EW")
        axis.set_ticks(list(ticks))
        axis.set_ticklabels(list(ticks.values()), fontsize=9)


def draw_rings(axes: Any, frame: Frame, centre: Place) -> None:
    """Draw circles at round distances from a place, and name them on the way to the map's far edge."""
    (_, _), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    edge = frame.lonlat(*geodesy.outline(*axes.viewLim.extents))
    reach_km = float(geodesy.between(centre.lon_deg, centre.lat_deg, *edge).km.max())
    step_km, round_deg = round_step(reach_km / 3.5), np.linspace(0, 360, 181)
    is_northwards = frame.pixel(centre.lon_deg, centre.lat_deg)[1] < 0.4 * bottom + 0.6 * top
    look = {"color": _RING, "fontsize": 7, "ha": "center", "va": "center", "clip_on": True, "zorder": 3.5}
    for km in np.arange(step_km, reach_km, step_km):
        x, y = frame.pixel(*geodesy.along(centre.lon_deg, centre.lat_deg, round_deg, km))
        axes.plot(x, y, color=_RING, linewidth=0.7, linestyle=(0, (1, 3)), scalex=False, scaley=False)
        at = 0 if is_northwards else 90
        if axes.viewLim.shrunk(0.97, 0.97).contains(x[at], y[at]):
            axes.text(x[at], y[at], f"{km:g} km", path_effects=halo(), **look).set_in_layout(False)


def draw_scale_bar(axes: Any) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    km, x, y = round_step((right - left) / 4), left + 0.03 * (right - left), bottom + 0.035 * (top - bottom)
    look = {"color": "black", "path_effects": halo(3.5), "zorder": 4}
    axes.plot([x, x + km], [y, y], "|-", linewidth=1.6, scalex=False, scaley=False, **look)
    above = {"textcoords": "offset points", "ha": "center", "fontsize": 9}
    axes.annotate(f"{km:g} km", (x + km / 2, y), (0, 4), **above, **look).set_in_layout(False)


def round_step(most: float) -> float:
    """Return the greatest of 1, 2, 5, 10 and so on, or of their tenths, that is not above `most`."""
    decade = 10.0 ** math.floor(math.log10(most))
    return max(factor * decade for factor in (1, 2, 5) if factor == 1 or factor * decade <= most)


def _in_view(axes: Any, frame: Frame, table: Table) -> list[tuple[dict[Any, Any], list[Floats]]]:
    """Return each polygon's fields and its rings in km. They are cut beyond the map's edge."""
    left, bottom, right, top = axes.viewLim.expanded(1.05, 1.05).extents
    block = Block(
        math.floor(bottom), math.floor(left), math.ceil(top - bottom) + 1, math.ceil(right - left) + 1
    )
    crs = polygons.require_polygons(table)
    boxes = polygons.boxes_round(block, frame, crs)
    return [
        (row.values, rings)
        for row in table.rows
        for rings in polygons.rings_in_frame(row.geometry, crs, boxes, frame)
    ]


def _degrees_in_view(axes: Any, frame: Frame) -> tuple[float, float, float, float]:
    """Return the west, south, east and north of a little more than the map. Longitudes may run past 180°."""
    view = axes.viewLim.expanded(1.05, 1.05)
    lon, lat = frame.lonlat(*geodesy.outline(*view.extents))
    lon = geodesy.nearest_turn(lon, geodesy.centre_of(lon, lat)[0])
    if np.ptp(lon) > 270:  # a pole is in view
        return (-180, lat.min(), 180, 90) if lat.mean() > 0 else (-180, -90, 180, lat.max())
    return lon.min(), lat.min(), lon.max(), lat.max()


def _angle_name(degrees: float, letters: str) -> str:
    degrees = round(float(longitude_deg(degrees)), 6)
    return f"{abs(degrees):g}°" + ("" if degrees % 180 == 0 else f" {letters[degrees < 0]}")
