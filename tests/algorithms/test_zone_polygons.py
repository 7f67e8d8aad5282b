"""`zonepolygons`, in QGIS."""

import math

import numpy as np
import pytest
from support import features, write_raster


@pytest.fixture
def doughnut(tmp_path):
    """On the central meridian of a UTM zone: a 4 km square with a 1 km hole, and one stray cell."""
    values = np.full((100, 100), -999, "float32")
    values[30:70, 30:70], values[45:55, 45:55], values[32:36, 32:36], values[10, 10] = 5, -1, 15, 5
    return write_raster(tmp_path / "in.tif", values, 495_000, 6_155_000, 100, "EPSG:32630")


def test_polygons_keep_their_holes_and_have_geodesic_areas(run, doughnut):
    low, high = features(run("zonepolygons", INPUT=doughnut, LEVELS="0;10;20", OUTPUT="memory:")["OUTPUT"])
    assert sorted(len(patch.interiors) for patch in low["geometry"].geoms) == [0, 1]
    assert low["area_km2"] == pytest.approx(15.01 / 0.9996**2, rel=1e-6)
    assert high["area_km2"] == pytest.approx(0.16 / 0.9996**2, rel=1e-6)
    assert not low["truncated"]


def test_small_patches_go_with_a_note_and_growing_only_enlarges(run, doughnut):
    (plain,) = features(run("zonepolygons", INPUT=doughnut, MIN_AREA=0.05, OUTPUT="memory:")["OUTPUT"])
    assert plain["geometry"].area == 15e6
    assert any("1 patches under 0.05 km² are removed" in text for text in run.messages)
    (grown,) = features(
        run("zonepolygons", INPUT=doughnut, MIN_AREA=0.05, GROW=600, OUTPUT="memory:")["OUTPUT"]
    )
    assert grown["geometry"].contains(plain["geometry"].buffer(600 * 0.9996, 64))
    assert grown["area_km2"] == pytest.approx(16 + 16 * 0.6 + math.pi * 0.36, rel=0.01)


def test_the_zone_is_shared_out_among_territories(run, doughnut, layer):
    def land(name, west, east):
        return [[[west, 50], [east, 50], [east, 60], [west, 60], [west, 50]]], {"NAME": name}

    territories = layer(land("West", -10, -3), land("East", -3, 5), land("Far", 100, 120))
    rows = features(
        run("zonepolygons", INPUT=doughnut, TERRITORIES=territories, AFFECTED="memory:")["AFFECTED"]
    )
    assert {row["name"]: row["area_km2"] * 0.9996**2 for row in rows} == pytest.approx(
        {"West": 7.51, "East": 7.5}, abs=1e-3
    )


def test_a_geographic_raster_has_the_area_of_its_part_of_the_ellipsoid(run, tmp_path):
    path = write_raster(tmp_path / "in.tif", np.ones((10, 10), "float32"), 179.5, 1, 0.1)
    (zone,) = features(run("zonepolygons", INPUT=path, GROW=1, OUTPUT="memory:")["OUTPUT"])
    assert zone["area_km2"] == pytest.approx(
        12308.46 + 0.45, abs=0.1
    )  # one degree square at the equator, and 1 m
    assert zone["truncated"]
