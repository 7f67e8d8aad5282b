"""The zones round receivers, against single paths and the assessment."""

import math

import numpy as np
import pytest
from scenery import HOME, RX, TX, assess, hills, near, path_loss
from shapely.geometry import Point
from support import Map, rows_in

import coordzones

PROBE = {"CRITERION": "sa1160-1670", "PROBE_EIRP": 0, "RADIUS": 12, "CELL_SIZE": 200}


def protect(run, receivers, **parameters):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "MAX_EIRP": "TEMPORARY_OUTPUT", "ZONES": "memory:"}
    result = run("protectionzone", RECEIVERS=receivers, **{**PROBE, **outputs, **parameters})
    zones = result["ZONES"]
    return Map(result["OUTPUT"]), Map(result["MAX_EIRP"]), rows_in(zones) if isinstance(zones, str) else zones


@pytest.mark.parametrize("home", [HOME, (179.95, -17.0), (25.0, 70.0)])
def test_a_smooth_earth_zone_is_the_circle_of_the_single_path_answer(run, layer, home):
    def reach_km(azimuth):
        low, high = 5.0, 300.0
        for _ in range(13):
            km = (low + high) / 2
            losses = path_loss(run, near(azimuth, km, home), home, FREQUENCY=1690, TIME_PERCENTS="20;0.025")
            low, high = (km, high) if (-15 - losses > [-158, -152.8]).any() else (low, km)
        return km

    km = reach_km(90)
    _, _, (zone,) = protect(run, layer((home, RX)), PROBE_EIRP=-15, RADIUS=1.3 * km, CELL_SIZE=km * 5)
    assert math.sqrt(zone["area_km2"] / math.pi) == pytest.approx(km, rel=0.01)
    # Ducts are commoner towards the equator, so P.452's circle leans that way.
    assert zone["max_dist_km"] == pytest.approx(max(reach_km(0), reach_km(180)), rel=0.01)
    assert zone["geometry"].is_valid
    assert len(zone["geometry"].geoms) == 1
    assert not zone["truncated"]


@pytest.mark.parametrize(
    "emission",
    [
        {},
        {"FREQUENCY": 1691.2, "PROBE_BANDWIDTH": 3},
        {"FREQUENCY": 1688, "PROBE_BANDWIDTH": 0.2},
        {"SOURCES": 3},
    ],
)
def test_a_transmitter_at_the_greatest_eirp_just_meets_the_criterion(run, layer, tmp_path, emission):
    dem, sharing = hills(tmp_path / "dem.tif"), {"SOURCES": emission.get("SOURCES")}
    receivers = layer((HOME, {**RX, "bw_mhz": 6, "gain_dbi": 25, "pattern": "f699", "azimuth_deg": 40}))
    alone = max(
        row["exceed_db"] for row in assess(run, layer((near(200, 6), TX)), receivers, DEM=dem, **sharing)
    )
    existing = (near(200, 6), {**TX, "eirp_dbw": -alone - 3})  # it takes half of the allowance
    exceedance, greatest, _ = protect(run, receivers, DEM=dem, TRANSMITTERS=layer(existing), **emission)
    errors = []
    for row, column in np.random.default_rng(3).integers(0, 120, (12, 2)):
        new = {"height_m": 10, "eirp_dbw": min(float(greatest.bands[0, row, column]), 45)}
        new.update(freq_mhz=emission.get("FREQUENCY", 1690), bw_mhz=emission.get("PROBE_BANDWIDTH", 1))
        if new["eirp_dbw"] < 45:
            rows = assess(
                run, layer(existing, (greatest.centre(row, column), new)), receivers, DEM=dem, **sharing
            )
            errors.append(abs(max(row["exceed_db"] for row in rows)))
    assert len(errors) > 5
    assert np.median(errors) <= 0.3
    assert max(errors) <= 2
    assert np.array_equal(exceedance.bands[0] > 0, greatest.bands[0] < 0)


def test_zones_at_higher_levels_nest_and_each_receiver_has_its_own(run, layer, tmp_path):
    receivers = layer(
        (near(270, 4), {**RX, "name": "Dish"}),
        (near(90, 4), {**RX, "name": "Link", "criterion": "f758-below-3ghz", "noise_figure_db": 4}),
    )
    exceedance, _, zones = protect(
        run,
        receivers,
        DEM=hills(tmp_path / "dem.tif"),
        LEVELS="0; 10; 25",
        ZONES=str(tmp_path / "zones.gpkg"),
    )
    assert exceedance.names == ("Worst exceedance",)
    for name, criterion in (("Dish", "sa1160-1670"), ("Link", "f758-below-3ghz")):
        own = [zone for zone in zones if zone["name"] == name]
        assert [(zone["level_db"], zone["criterion"]) for zone in own] == [
            (db, criterion) for db in (0, 10, 25)
        ]
        for outer, inner in zip(own, own[1:]):
            assert outer["geometry"].is_valid
            assert inner["geometry"].difference(outer["geometry"]).area < 1
            assert inner["area_km2"] < outer["area_km2"]
    both = zones[0]["geometry"].union(zones[3]["geometry"])
    assert both.area == pytest.approx((exceedance.bands[0] > 0).sum() * 200**2)


def test_a_receiver_with_no_allowance_left_is_reported(run, layer):
    exceedance, greatest, (zone,) = protect(
        run, layer((HOME, {**RX, "name": "Swamped"})), TRANSMITTERS=layer((near(0, 3), TX))
    )
    assert (greatest.bands == -999).all()
    assert (exceedance.bands[0] > 0).all()
    assert zone["left_pct"] == 0
    assert "Swamped" in run.said("no-allowance")


def test_a_new_transmitter_in_another_band_harms_nobody(run, layer):
    exceedance, greatest, zones = protect(run, layer((HOME, RX)), FREQUENCY=1700)
    assert ((exceedance.bands == -999).all(), (greatest.bands == 999).all(), zones) == (True, True, [])
    assert "probe-out-of-band" in run.caveats


def test_a_zone_that_is_cut_off_says_so_and_says_what_to_enlarge(run, layer, tmp_path):
    assert protect(run, layer((HOME, RX)))[2][0]["truncated"]
    assert "EXTENT or RADIUS" in run.said("zone-truncated")
    small = hills(tmp_path / "dem.tif", half_deg=0.05, pixels=100)
    exceedance, _, (zone,) = protect(run, layer((HOME, RX)), DEM=small, PROBE_EIRP=40)
    assert zone["truncated"]
    assert np.isnan(exceedance.at(*near(90, 8)))
    assert "dem-too-small" in run.caveats


def test_a_beam_that_slips_between_cells_is_not_reported_as_harmless(run, layer):
    dish = {
        "freq_mhz": 26_000,
        "bw_mhz": 28,
        "height_m": 60,
        "gain_dbi": 48,
        "azimuth_deg": 0,
        "noise_temp_k": 600,
    }
    study = {"CRITERION": "f758-above-3ghz", "PROBE_EIRP": -38}
    between_columns = {"EXTENT": "470000,530000,6140000,6200000 [EPSG:32630]", "CELL_SIZE": 1000}
    assert protect(run, layer((HOME, dish)), **study, **between_columns)[2] == []
    assert (run.status, "beam-between-cells" in run.caveats) == ("undecided", True)
    (zone,) = protect(run, layer((HOME, dish)), **study, RADIUS=60, CELL_SIZE=1000)[2]
    assert zone["max_dist_km"] > 30
    assert not run.warnings


def test_a_receiver_off_the_map_is_named(run, layer):
    protect(
        run,
        layer((HOME, {**RX, "name": "Away"})),
        PROBE_EIRP=-60,
        EXTENT="-2,-1,55.2,55.8 [EPSG:4326]",
        CELL_SIZE=5000,
    )
    assert "Away" in run.said("off-the-map")


def test_the_python_api_keeps_a_zone_astride_180_in_one_piece(layer):
    study = {**PROBE, "PROBE_EIRP": -50, "RECEIVERS": layer(((179.99, -17), RX))}
    (zone,) = coordzones.run("protectionzone", **study)["ZONES"]
    assert zone["geometry"].contains(Point(179.99, -17))
    assert 179.8 < zone["geometry"].bounds[0] < 180 < zone["geometry"].bounds[2] < 180.2
    with pytest.raises(coordzones.InputError, match="cannot show this area"):
        coordzones.run("protectionzone", CRS="EPSG:3857", **study)
