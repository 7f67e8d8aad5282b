"""Where a layer's features are, in WGS 84."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.angles import longitude_deg
from coordzones.engine.core.data import WGS84, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.libraries import transformed
from coordzones.engine.core.log import RunLog

LonLat = tuple[float, float]
_ANTARCTIC_DEG = -60.0


class ToWgs84:
    """The transformation from a CRS to longitude and latitude."""

    def __init__(self, crs: str | None, layer: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        if not crs:
            raise InputError(
                f"{layer}: the layer has no CRS, so its coordinates could be anywhere. Assign the CRS that "
                "they are in (EPSG:4326 for longitude and latitude); a shapefile needs its .prj file."
            )
        try:
            source = CRS.from_user_input(crs)
            self._transformer = Transformer.from_crs(source, WGS84, always_xy=True)
        except ProjError:
            raise InputError(
                f"{layer}: its CRS cannot be converted to longitude and latitude. Assign one such as "
                "EPSG:4326."
            ) from None
        self.name: str = source.name
        self.is_geographic: bool = source.is_geographic

    def __call__(self, x: Any, y: Any) -> tuple[Any, Any]:
        # Lists, because pyproj mistakes an array of one element for a scalar.
        lon, lat = self._transformer.transform(np.asarray(x, float).tolist(), np.asarray(y, float).tolist())
        return np.asarray(lon, float), np.asarray(lat, float)

    def places(self, points: Sequence[LonLat]) -> list[LonLat | str]:
        """Return each point's longitude and latitude, or else a sentence that says what is wrong with it."""
        if not points:
            return []
        lons, lats = self(*np.array(points, float).T)
        return [
            (longitude_deg(lon), lat)
            if abs(lon) <= 360 and abs(lat) <= 90 and not (self.is_geographic and abs(x) > 400)
            else self._fault(x, y)
            for lon, lat, (x, y) in zip(lons.tolist(), lats.tolist(), points)
        ]

    def _fault(self, x: float, y: float) -> str:
        if not (math.isfinite(x) and math.isfinite(y)):
            return "its coordinates are not numbers. Give it a position."
        if self.is_geographic and abs(x) <= 90 and abs(y) <= 360:
            return (
                f"its latitude is {y:.8g} and its longitude {x:.8g}. They look swapped: x is the longitude."
            )
        if self.is_geographic:
            return (
                f"x {x:.10g}, y {y:.10g} is no longitude and latitude. "
                "If these are eastings and northings, give their CRS."
            )
        return f"x {x:.10g}, y {y:.10g} is outside {self.name}. Check the coordinates and the CRS."


def doubt_about(place: LonLat) -> str | None:
    """Return a warning about a position that is possible but usually a slip."""
    if place[1] < _ANTARCTIC_DEG and abs(place[0]) <= 90:
        return "the position is in Antarctica. Check that latitude and longitude are not swapped."
    return None


class Shape(NamedTuple):
    """A feature's points, or the vertices of its line; or else what is wrong with it."""

    places: list[Any]
    is_line: bool = False
    fault: str | None = None


def row_shapes(table: Table, log: RunLog) -> list[Shape]:
    """Return the shape of each row, in longitude and latitude."""
    to_wgs84 = ToWgs84(table.crs, table.name)
    shapes = []
    for index, row in enumerate(table.rows):
        if not index % 1024:
            log.check()
        shapes.append(shape_of(row.geometry))
    vertices = [vertex for shape in shapes for vertex in shape.places]
    if any(len(vertex) > 2 and vertex[2] for vertex in vertices):
        log.assume(f"{table.name}: Z values are not used. Heights come from height_m or height_amsl_m.")
    if (
        vertices
        and not to_wgs84.is_geographic
        and all(abs(v[0]) <= 180 and abs(v[1]) <= 90 for v in vertices)
    ):
        log.caveat(
            "position-unusual",
            f"{table.name}: the coordinates look like degrees, but the CRS is {to_wgs84.name}. "
            "Check the CRS.",
        )

    places = iter(to_wgs84.places([(vertex[0], vertex[1]) for vertex in vertices]))
    result = []
    for shape in shapes:
        own = [next(places) for _ in shape.places]
        faults = [place for place in own if isinstance(place, str)]
        result.append(Shape([], fault=faults[0]) if faults else shape._replace(places=own))
    return result


def layer_geometries_wgs84(table: Table) -> list[Any]:
    """Return each row's Shapely geometry in longitude and latitude, or None where it has none.

    Only vertices are transformed.
    """
    to_wgs84 = ToWgs84(table.crs, table.name)
    geometries: list[Any] = []
    for row in table.rows:
        if row.geometry is None or row.geometry.is_empty:
            geometries.append(None)
            continue
        geometry = transformed(row.geometry, to_wgs84)
        west, south, east, north = geometry.bounds
        if not (west >= -360 and east <= 360 and south >= -90.001 and north <= 90.001):
            raise InputError(
                f"{table.name}, row {row.number}: its coordinates are outside {to_wgs84.name}. "
                "Check the layer's CRS, and that latitude and longitude are not swapped."
            )
        geometries.append(geometry)
    return geometries


def shape_of(geometry: Any) -> Shape:
    """Return the shape of a Shapely geometry, in its own CRS."""
    if geometry is None or geometry.is_empty:
        return Shape([], fault="it has no geometry. Give it a position.")
    kind = geometry.geom_type
    if kind == "Point":
        return Shape([geometry.coords[0]])
    if kind == "LineString":
        return Shape(list(geometry.coords), is_line=True)
    parts = [part for part in getattr(geometry, "geoms", ()) if not part.is_empty]
    if len(parts) == 1:
        return shape_of(parts[0])
    if kind == "MultiPoint":
        return Shape([part.coords[0] for part in parts])
    if kind == "MultiLineString":
        cure = "Draw each link as one line, or run Multipart to singleparts."
        return Shape([], fault=f"its line has {len(parts)} parts. {cure}")
    return Shape([], fault=f"it is a {kind}. A station is a point, and a link is a line.")
