"""A contour's polygon, and the territories that it enters, anywhere on the Earth."""

import math

import numpy as np
import pytest
from shapely.geometry import Point, box

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Place, Row, Table
from coordzones.engine.core.geodesy import azimuths_deg
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.contours import contour_area_km2, contour_polygon
from coordzones.engine.outputs.territories import Territories
from coordzones.engine.outputs.zones import ZONE_COLUMNS

PLACES = [(21, 51), (179.5, -17), (-179.9, 65), (15, 88), (166, -89.5), (0, 90)]


def contours(centre, km):
    shape = contour_polygon(Place(*centre), azimuths_deg(1), np.full(360, km))
    values = {"name": "A", "criterion": "", "level_db": 0.0, "truncated": False}
    return Table("", ZONE_COLUMNS, [Row({**values, "area_km2": contour_area_km2(shape)}, shape)], crs=WGS84)


@pytest.mark.parametrize("centre", PLACES)
def test_a_jagged_contour_is_one_valid_ring_with_the_area_of_its_triangles(centre):
    azimuth, km = azimuths_deg(1), np.random.default_rng(1).uniform(5, 500, 360)
    shape = contour_polygon(Place(*centre), azimuth, km)
    assert shape.is_valid and len(shape.geoms) == 1 and not shape.geoms[0].interiors
    triangles = (km * np.roll(km, 1)).sum() * math.sin(math.radians(1)) / 2
    assert contour_area_km2(shape) == pytest.approx(triangles, rel=0.003)
    for lon, lat in zip(*geodesy.along(*centre, azimuth[::7], 0.9 * km[::7])):
        assert any(shape.intersects(Point(lon + turn, lat)) for turn in (-360, 0, 360))


def test_a_step_is_shortened_until_it_divides_the_circle():
    assert len(azimuths_deg(0.1)) == 3600
    assert len(azimuths_deg(7)) == 52


@pytest.mark.parametrize("centre", [(0, 51), (180, -17), (-180, 65), (0, 88), (180, -89)])
def test_a_contour_on_a_border_lies_half_in_each_territory(centre):
    halves = {"West": box(-180, -90, 0, 90), "East": box(0, -90, 180, 90)}
    rows = [Row({"name": name}, shape, 1) for name, shape in halves.items()]
    territories = Territories(Table("Halves", {"name": str}, rows, crs=WGS84), None, RunLog())
    parts = territories.entered_by_contours(contours(centre, 400)).rows
    assert {row.values["name"]: row.values["zone_pct"] for row in parts} == pytest.approx(
        {"West": 50, "East": 50}, abs=0.1
    )


def test_the_world_map_of_qgis_names_the_countries(run):
    from coordzones.plugin.world_map import world_map_reader

    territories = Territories(world_map_reader()(), None, RunLog())
    parts = territories.entered_by_contours(contours((23.3, 51.5), 60)).rows
    assert {row.values["name"] for row in parts} == {"Poland", "Belarus", "Ukraine"}
