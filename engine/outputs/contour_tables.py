"""Receivers' contours as layers: their polygons, and their vertices."""

from __future__ import annotations

from shapely.geometry import Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Place, Row, Table
from coordzones.engine.outputs.contours import contour_area_km2, contour_polygon
from coordzones.engine.outputs.zones import ZONE_COLUMNS
from coordzones.engine.studies.zones.contour import Contour

_VERTEX_FIELDS = ("azimuth_deg", "distance_km", "lat", "lon", "horizon_deg", "gain_dbi")


def contour_table(title: str, contours: list[Contour]) -> Table:
    """Return a polygon for each contour, in the same order."""
    table = Table(title, {**ZONE_COLUMNS, "left_pct": float}, [], "MultiPolygon", WGS84)
    for contour in contours:
        receiver = contour.receiver
        centre = Place(receiver.site.lon_deg, receiver.site.lat_deg)
        shape = contour_polygon(centre, contour.azimuth_deg, contour.distance_km)
        values = {
            "name": receiver.name,
            "criterion": receiver.criterion.id,
            "level_db": contour.level_db,
            "area_km2": contour_area_km2(shape),
            "max_dist_km": float(contour.distance_km.max()),
            "truncated": contour.cut is not None,
            "left_pct": 100 * contour.protected.allowance.left,
        }
        table.rows.append(Row(values, shape))
    return table


def distance_table(title: str, contours: list[Contour]) -> Table:
    """Return a point for each vertex."""
    columns = {"name": str, "level_db": float, **dict.fromkeys(_VERTEX_FIELDS, float)}
    table = Table(title, columns, [], "Point", WGS84)
    for contour in contours:
        site, polar = contour.receiver.site, (contour.azimuth_deg, contour.distance_km)
        lon, lat = geodesy.along(site.lon_deg, site.lat_deg, *polar)
        for vertex in zip(*polar, lat, lon, contour.horizon_deg, contour.gain_dbi):
            own = dict(zip(_VERTEX_FIELDS, map(float, vertex)))
            values = {"name": contour.receiver.name, "level_db": contour.level_db, **own}
            table.rows.append(Row(values, Point(own["lon"], own["lat"])))
    return table
