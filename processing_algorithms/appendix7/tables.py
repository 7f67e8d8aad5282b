"""The layers of `coordzones:appendix7`: the contours, their vertices and the territories that they enter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from shapely.geometry import Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.outputs.contours import contour_area_km2, contour_polygon
from coordzones.engine.outputs.depths import Depth, depth_in
from coordzones.engine.outputs.territories import Territories, no_territories
from coordzones.engine.studies.appendix7.contour import Contour

COORDINATION, MODE_1, MODE_2, AUXILIARY = "coordination", "mode1", "mode2", "auxiliary"
_CONTOUR_COLUMNS: dict[str, type] = {
    "name": str,
    "kind": str,
    **dict.fromkeys(("level_db", "area_km2", "max_dist_km"), float),
    "system": str,
}
_DISTANCE_FIELDS = (
    *("azimuth_deg", "horizon_deg", "horizon_km", "gain_dbi", "loss_db"),
    *("mode1_km", "mode2_km", "distance_km", "lat", "lon"),
)
_TERRITORY_FIELDS = {"station": "name"}


class Ring(NamedTuple):
    kind: str
    level_db: float
    distance_km: Floats
    row: Row


@dataclass(frozen=True)
class Result:
    """All that was found for one station."""

    tried: list[Contour]
    """One for each case, the largest first."""
    rings: list[Ring]
    """The coordination contour is the first."""
    territories: list[Row] | None
    """The most deeply entered first; None if they were not sought."""

    @property
    def contour(self) -> Contour:
        return self.tried[0]

    def vertices(self) -> list[Row]:
        contour, centre = self.contour, self.contour.centre
        lon_deg, lat_deg = geodesy.along(
            centre.lon_deg, centre.lat_deg, contour.azimuth_deg, contour.distance_km
        )
        columns = (
            *(contour.azimuth_deg, *contour.horizon, contour.gain_dbi, contour.required_db),
            *(contour.mode1_km, contour.mode2_km, contour.distance_km, lat_deg, lon_deg),
        )
        rows = [dict(zip(_DISTANCE_FIELDS, map(float, values))) for values in zip(*columns)]
        on_contour_deg = geodesy.nearest_turn(lon_deg, centre.lon_deg)
        return [
            Row({"name": contour.station.name, **values}, Point(lon, values["lat"]))
            for values, lon in zip(rows, on_contour_deg.tolist())
        ]


def result_of(tried: list[Contour], levels_db: list[float], territories: Territories | None) -> Result:
    contour = tried[0]
    rings = [_ring(contour, COORDINATION, contour.distance_km), _ring(contour, MODE_1, contour.mode1_km)]
    if not contour.station.tracks:
        rings.append(_ring(contour, MODE_2, contour.mode2_km))
    rings += [_ring(contour, AUXILIARY, contour.auxiliary_km(level_db), level_db) for level_db in levels_db]
    if territories is None:
        return Result(tried, rings, None)
    parts = territories.entered_by_contours(_contours([rings[0].row]), _TERRITORY_FIELDS).rows
    for part in parts:
        depth = depth_in(part.geometry, contour.centre, contour.azimuth_deg, contour.distance_km)
        part.values.update(depth._asdict())
    return Result(tried, rings, sorted(parts, key=lambda part: -part.values["depth_pct"]))


def contours_table(results: list[Result], direction: str) -> Table:
    return _contours([ring.row for result in results for ring in result.rings], f", {direction}")


def distances_table(results: list[Result]) -> Table:
    columns: dict[str, type] = {"name": str, **dict.fromkeys(_DISTANCE_FIELDS, float)}
    rows = [row for result in results for row in result.vertices()]
    return Table("Coordination distances", columns, rows, "Point", WGS84)


def affected_table(results: list[Result]) -> Table:
    table = no_territories(_contours([]), _TERRITORY_FIELDS)
    table.columns.update(dict.fromkeys(Depth._fields, float))
    table.rows += [part for result in results for part in result.territories or ()]
    return table


def _contours(rows: list[Row], suffix: str = "") -> Table:
    return Table(f"Appendix 7 contours{suffix}", _CONTOUR_COLUMNS, rows, "MultiPolygon", WGS84)


def _ring(contour: Contour, kind: str, distance_km: Floats, level_db: float = 0.0) -> Ring:
    polygon = contour_polygon(contour.centre, contour.azimuth_deg, distance_km)
    values = {
        "name": contour.station.name,
        "kind": kind,
        "level_db": level_db,
        "area_km2": contour_area_km2(polygon),
        "max_dist_km": float(distance_km.max()),
        "system": contour.case.id,
    }
    return Ring(kind, level_db, distance_km, Row(values, polygon))
