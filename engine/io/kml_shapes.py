"""The geometry of a placemark, from the text of its coordinates."""

from __future__ import annotations

import math
from typing import Any

from shapely.geometry import GeometryCollection, LineString, MultiLineString, MultiPoint, Point, Polygon

SHAPES = {"Point": (1, Point), "LineString": (2, LineString), "LinearRing": (3, Polygon)}
"""The least number of vertices of each, and its class."""
_Vertices = list[tuple[float, float]]


def shape_of(kind: str, text: str) -> Any:
    """Return one of `SHAPES`; None if its coordinates cannot be read, or can be read in two ways."""
    least, shape = SHAPES[kind]
    try:
        vertices = _vertices(text)
    except ValueError:
        return None
    if len(vertices) < least or not all(math.isfinite(lon + lat) for lon, lat in vertices):
        return None
    if kind == "Point":
        return Point(vertices[0]) if len(vertices) == 1 else None
    return shape(vertices)


def geometry_of(parts: list[Any]) -> Any:
    """Return a placemark's geometry. A point beside a line only places the line's label."""
    if not parts or any(part is None for part in parts):
        return None
    kinds = {part.geom_type for part in parts}
    if kinds == {"Point"}:
        return parts[0] if len(parts) == 1 else MultiPoint(parts)
    if "Polygon" in kinds:
        return parts[0] if len(parts) == 1 else GeometryCollection(parts)
    return MultiLineString([part for part in parts if part.geom_type == "LineString"])


def _vertices(text: str) -> _Vertices:
    """Read vertices that spaces separate, as KML demands, or that commas separate, as Google Earth allows."""
    words = text.split()
    groups = [group.split(",") for group in " ".join(words).replace(" ,", ",").replace(", ", ",").split()]
    if all(len(group) in (2, 3) and all(group[:2]) for group in groups):
        return [(float(lon), float(lat)) for lon, lat, *_ in groups]
    if "." not in text:  # the extra commas may be decimal commas
        return []
    for parts in (groups, [word.split(",") for word in words]):
        trimmed = [part[:-1] if not part[-1] else part for part in parts]
        if all(len(part) in (2, 3) for part in trimmed):
            return [(float(lon), float(lat)) for lon, lat, *_ in trimmed]
    if len(groups) > 1:
        return []
    return _in_threes([float(number) for number in ",".join(groups[0]).rstrip(",").split(",")])


def _in_threes(numbers: list[float]) -> _Vertices:
    """Take each third number as an altitude, unless the line is shorter if there are no altitudes."""
    if len(numbers) % 3 == 1:
        return []
    in_threes, in_twos = (list(zip(numbers[::step], numbers[1::step])) for step in (3, 2))
    is_in_doubt = len(numbers) % 2 == 0 and _length_deg(in_twos) < _length_deg(in_threes)
    return [] if is_in_doubt else in_threes


def _length_deg(vertices: _Vertices) -> float:
    return sum(map(math.dist, vertices, vertices[1:]))
