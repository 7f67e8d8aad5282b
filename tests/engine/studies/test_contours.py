"""The contour, its radius and the worst place in a cell, against closed forms and exact paths."""

import math
import re

import numpy as np
import pytest
import rasterio
import zone_check
from scenery import HOME, RX, TX, near
from shapely.geometry import Point
from support import Map, features, shared_data, write_raster

import coordzones
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.explain.cell import explain_cell

TABLES = dict.fromkeys(("CONTOUR", "DISTANCES", "ZONES"), "memory:")
FREE_SPACE = {"MODEL": "free-space", "CRITERION": "custom", "CUSTOM_POINTS": "-150@20", "PROBE_HEIGHT": 100}
COARSE = {"AZIMUTH_STEP": 10, "CELL_SIZE": 2000}


def eirp_for(km, gain_dbi=0.0):
    """The e.i.r.p. that gives −150 dBW at this distance, in free space and gases at 1690 MHz."""
    return -150 + 92.4 + 20 * math.log10(1.69 * km) + 0.0063 * km - gain_dbi


def plain(path, half_km, peak=None):
    """Ground at 50 m round HOME, in pixels of about 400 m, perhaps with one pixel at 900 m."""
    count, pixel = round(half_km / 0.4), (0.4 / 63.2, 0.4 / 111.3)
    heights = np.full((2 * count + 1,) * 2, 50, "float32")
    if peak:
        heights[count - round(peak / 0.4), count] = 900
    west, north = HOME[0] - (count + 0.5) * pixel[0], HOME[1] + (count + 0.5) * pixel[1]
    return write_raster(path, heights, west, north, pixel)


def test_in_free_space_each_contour_is_the_circle_of_its_level(run, layer, tmp_path):
    receivers = layer((HOME, {**RX, "name": "A"}), (HOME, {**RX, "name": "B", "shielding_db": 20}))
    given = {**FREE_SPACE, "PROBE_EIRP": eirp_for(20), "LEVELS": "0; 6.08", "AZIMUTH_STEP": 2}
    raster = str(tmp_path / "map.tif")
    result = run(
        "protectionzone",
        RECEIVERS=receivers,
        AUTO_RADIUS=True,
        CELL_SIZE=2000,
        OUTPUT=raster,
        **given,
        **TABLES,
    )
    rings, vertices = features(result["CONTOUR"]), features(result["DISTANCES"])
    assert [(row["name"], row["level_db"]) for row in rings] == [("A", 0), ("A", 6.08), ("B", 0), ("B", 6.08)]
    for ring, km in zip(rings, (20, 10, 2.02, 1.0)):
        own = [v for v in vertices if (v["name"], v["level_db"]) == (ring["name"], ring["level_db"])]
        assert [v["azimuth_deg"] for v in own] == list(range(0, 360, 2))
        assert all(km - 0.02 < v["distance_km"] < km + 0.15 for v in own)
        assert not ring["truncated"] and ring["geometry"].contains(Point(HOME))
        assert ring["area_km2"] == pytest.approx(math.pi * own[0]["distance_km"] ** 2, rel=0.03)
    east = vertices[45]
    assert (east["lon"], east["lat"]) == pytest.approx(near(90, east["distance_km"]))
    assert east["horizon_deg"] == pytest.approx(-math.degrees(math.sqrt(2 * 0.01 / 8930)), abs=0.002)
    assert Map(raster).bands.shape[1] * 2 == pytest.approx(2 * 1.1 * 20, abs=4)


def test_a_contour_goes_beyond_a_small_map_and_says_so(layer):
    given = {**FREE_SPACE, **COARSE, "PROBE_EIRP": eirp_for(20), "RADIUS": 5}
    assert "CONTOUR" not in coordzones.run("protectionzone", RECEIVERS=layer((HOME, RX)), **given)
    result = coordzones.run("protectionzone", RECEIVERS=layer((HOME, RX)), CONTOUR="memory:", **given)
    assert result["CONTOUR"][0]["max_dist_km"] == pytest.approx(20.1, abs=0.15)
    assert (result["ZONES"][0]["truncated"], result["CONTOUR"][0]["truncated"]) == (True, False)


def test_a_beam_narrower_than_the_cells_is_in_the_contour_and_the_worst_zone(run, layer, tmp_path):
    dish = {
        **RX,
        "gain_dbi": 62,
        "pattern": "f699",
        "azimuth_deg": 33.33,
        "elevation_deg": 0,
        "height_m": 100,
    }
    given = {**FREE_SPACE, "PROBE_EIRP": eirp_for(30, 62), "RADIUS": 40, "CELL_SIZE": 3000}
    raster = str(tmp_path / "map.tif")
    # From equal heights, the path leaves 0.096° below level at 30 km.
    receivers = layer((HOME, {**dish, "elevation_deg": -0.096}))
    result = run("protectionzone", RECEIVERS=receivers, CELL_VALUE="worst", OUTPUT=raster, **given, **TABLES)
    (ring,) = features(result["CONTOUR"])
    assert ring["geometry"].contains(Point(near(33.33, 29.9))) and ring["max_dist_km"] < 34.5
    assert all(Map(raster).at(*near(33.33, km)) > 0 for km in (5, 12, 21, 29))
    explanation = explain_cell(tmp_path / "map.tif", *near(33.33, 21), {}, None, RunLog())
    assert explanation.exact == pytest.approx(explanation.on_map, abs=0.3)


def test_a_lone_peak_far_outside_is_taken_in_and_a_small_dem_is_told_how_far_to_go(run, layer, tmp_path):
    """The plain is out of sight beyond 27 km, but the peak at 80 km is in sight and 3 dB too strong."""
    given = {**FREE_SPACE, **COARSE, "PROBE_HEIGHT": 10, "PROBE_EIRP": eirp_for(80) + 3, "RADIUS": 10}
    given.update(MODEL="p452", RECEIVERS=layer((HOME, RX)), **TABLES)
    (ring,) = features(run("protectionzone", DEM=plain(tmp_path / "a.tif", 95, 80), **given)["CONTOUR"])
    assert ring["geometry"].contains(Point(near(0, 80))) and not ring["geometry"].contains(
        Point(near(90, 40))
    )
    assert ring["truncated"]
    warning = run.said("contour-truncated")
    assert "TERRAIN_SOURCE" in warning
    km = float(re.search(r"must reach about (\d+) km", warning)[1])
    assert 130 <= km <= 140
    (ring,) = features(run("protectionzone", DEM=plain(tmp_path / "b.tif", km, 80), **given)["CONTOUR"])
    assert not ring["truncated"] and 80 < ring["max_dist_km"] < 82


def test_a_zone_that_the_dem_cuts_short_says_how_far_the_dem_must_go(run, layer, tmp_path):
    given = {**FREE_SPACE, "PROBE_EIRP": eirp_for(20), "CELL_SIZE": 2000, "ZONES": "memory:"}
    run("protectionzone", RECEIVERS=layer((HOME, RX)), DEM=plain(tmp_path / "a.tif", 8), **given)
    assert 70 <= float(re.search(r"must reach about (\d+) km", run.said("dem-too-small"))[1]) <= 120


def test_a_contour_reaches_further_over_the_sea(run, layer):
    land = layer(([[[-12, 50], [-2.99, 50], [-2.99, 60], [-12, 60], [-12, 50]]], {}))
    given = {"CRITERION": "sa1160-1670", "PROBE_EIRP": -26, "RADIUS": 5, "LAND": land, **COARSE, **TABLES}
    vertices = features(run("protectionzone", RECEIVERS=layer((HOME, RX)), **given)["DISTANCES"])
    assert vertices[9]["distance_km"] > 1.1 * vertices[27]["distance_km"]


def test_with_no_allowance_the_contour_is_truncated_and_with_no_exceedance_it_is_a_dot(run, layer):
    given = {
        **FREE_SPACE,
        **COARSE,
        **TABLES,
        "RECEIVERS": layer((HOME, RX)),
        "PROBE_EIRP": -140,
        "RADIUS": 4,
    }
    (dot,) = features(run("protectionzone", **given)["CONTOUR"])
    assert dot["max_dist_km"] < 0.03 and not dot["truncated"]
    (ring,) = features(run("protectionzone", TRANSMITTERS=layer((near(0, 5), TX)), **given)["CONTOUR"])
    assert ring["truncated"] and ring["left_pct"] == 0


def test_in_the_foothills_no_summit_that_exceeds_the_level_is_left_out(tmp_path):
    with rasterio.open(shared_data("dem/poland_southeast.tif")) as file:
        heights = file.read(1, window=((3540, 4020), (2040, 2760)))
    dem = write_raster(tmp_path / "dem.tif", heights, 20.7 - 1 / 2400, 50.05 + 1 / 2400, 1 / 1200)
    given = {
        "POINT": "21.0,49.85",
        "FREQUENCY": 1694,
        "HEIGHT": 30,
        "SAT_LON": 0,
        "PROBE_EIRP": -10,
        "DEM": dem,
    }
    maps = {name: tmp_path / f"{name}.tif" for name in ("worst", "centre", "eirp")}
    result = coordzones.run(
        "stationzone", **given, CELL_SIZE=500, OUTPUT=maps["worst"], MAX_EIRP=maps["eirp"]
    )
    found = zone_check.check(
        given, result["CONTOUR"][0], maps["worst"], zone_check.summits(dem), 5000, 20_000
    )
    assert found.failing_summits > 5 and found.summits_outside_contour == found.summits_outside_zone == 0
    assert found.worst_outside_db < 1 and found.area_ratio < 1.3

    coordzones.run("stationzone", **given, CELL_SIZE=500, CELL_VALUE="centre", OUTPUT=maps["centre"])
    worst, centre, eirp = (Map(path).bands[0] for path in maps.values())
    assert np.nanmin(worst - centre) >= 0 and ((worst > 0) & (centre <= 0)).any()
    assert eirp == pytest.approx(-10 - worst, abs=0.01, nan_ok=True)
