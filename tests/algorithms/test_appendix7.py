"""The algorithm `appendix7`. The worked values are from the same two programs as those of its equations."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from qgis.core import QgsProcessingException
from radials import radial
from scenery import scottish_dem
from shapely.geometry import Point
from support import CHECKOUT, features, shared_data, towards, write_layer, write_raster

import coordzones
from coordzones.cli.main import main
from coordzones.engine.antennas.shapes import off_axis_deg
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.ap7.systems import SYSTEMS
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.layers.reading import read_earth_stations
from coordzones.engine.studies.appendix7.cases import SystemSettings, cases_for
from coordzones.engine.studies.appendix7.contour import Contour
from coordzones.engine.sweep.horizons import Horizon

AT = (10.0, 45.0)
FIXED = {
    "name": "ES",
    "freq_mhz": 4000,
    "height_m": 10,
    "gain_dbi": 45,
    "sat_lon_deg": -10,
    "noise_temp_k": 100,
}
ORBIT = {"orbit_alt_km": 824, "orbit_incl_deg": 98.7}
DISH = {"name": "ES", "freq_mhz": 8200, "height_m": 10, "gain_dbi": 55}
TRACKING = {**DISH, **ORBIT}
UPLINK = {**FIXED, "freq_mhz": 6200, "bw_mhz": 36, "power_dbw": 30, "feeder_loss_db": 2}
DIGITAL = {"SYSTEM": "rx-3400-fss-n", "TERRESTRIAL_POWER": 0, "RAIN_ZONE": "K"}
CUSTOM = {"PERCENT": 0.01, "PERMISSIBLE_LEVEL": -140, "REF_BANDWIDTH": 1, "TERRESTRIAL_GAIN": 40}


def box(west, south, east, north, **fields):
    return [[(west, south), (east, south), (east, north), (west, north), (west, south)]], fields


@pytest.fixture
def study(layer):
    """Run outside QGIS, by default far inland. It returns the distances by azimuth, and keeps the rest."""

    def study(fields, at=AT, direction="receive", **parameters):
        given = {"LAND": layer(box(-20, 25, 40, 65)), "AZIMUTH_STEP": 5, **parameters}
        study.result = coordzones.run("appendix7", STATIONS=layer((at, fields)), DIRECTION=direction, **given)
        return {row["azimuth_deg"]: row for row in study.result["DISTANCES"]}

    return study


def contour(fields, system, azimuths, horizons, paths, at=AT):
    """One station's contour over given horizons and zones."""
    table = Table("Stations", dict.fromkeys(fields, float), [Row(fields, Point(at), 1)], crs=WGS84)
    (station,) = read_earth_stations(table, InvalidRows(False, RunLog()), RunLog(), transmitting=False)
    station = station.aimed_from(*at, 0.0)
    (case,) = cases_for(station, system, RunLog())
    horizon = Horizon(np.array(horizons, float), np.full(len(azimuths), 0.5))
    return Contour(station, case, np.array(azimuths, float), horizon, list(map(radial, paths)), "K", 25.0)


def test_a_whole_contour():
    system = SystemSettings(False, "rx-3400-fss-n", terrestrial_dbw=0.0)
    where = [0, 90, 150, 180, 205, 270], [0, 1, 3, 0.5, 0, 0], ["A2"] * 5 + ["A1 20 B"]
    found = contour(FIXED, system, *where)
    assert (found.case.permissible_dbw, found.rain_radius_km) == pytest.approx((-149.93, 300.26), abs=0.005)
    aim = found.station.antenna
    off_axis = off_axis_deg(
        aim.elevation_deg, found.azimuth_deg - aim.azimuth_deg, found.horizon.elevation_deg
    )
    assert off_axis == pytest.approx([137.13, 111.55, 61.64, 42.46, 34.55, 67.84], abs=0.04)
    assert found.gain_dbi == pytest.approx([-10, -10, -10, -10, -9.46, -10], abs=0.01)
    assert found.required_db == pytest.approx([181.93] * 4 + [182.47, 181.93], abs=0.01)
    assert found.mode1_km == pytest.approx([328.3, 228.3, 168.3, 258.3, 330.3, 661.3], abs=0.05)
    assert found.mode2_km == pytest.approx([298.7, 299.4, 301.2, 301.8, 302.0, 301.1], abs=0.051)
    assert found.distance_km == pytest.approx([328.3, 299.4, 301.2, 301.8, 330.3, 661.3], abs=0.051)
    auxiliary = [found.auxiliary_km(below)[0] for below in (0, 20, 25, 30, 40)]
    assert auxiliary == pytest.approx([328.26, 328.26, 297.26, 256.26, 156.26], abs=0.005)
    analogue = contour(FIXED, replace(system, terrestrial_dbw=None), *where)
    assert analogue.distance_km[:2] == pytest.approx([375.0, 303.6], abs=0.051)


@pytest.mark.parametrize(
    ("least", "horizon", "gain", "distance"),
    [(10, 0, 4, 307.16), (5, 0, 10, 331.16), (5, 2, 10, 186.16), (3, 2, 19, 231.16), (5, 5, 45, 331.16)],
)
def test_the_time_invariant_gain(least, horizon, gain, distance):
    system = SystemSettings(False, terrestrial_dbw=0.0)
    found = contour({**TRACKING, "elevation_deg": least}, system, [0], [horizon], ["A2"])
    assert found.case.id == "rx-8025-eess-ngso"
    values = np.hstack([found.gain_dbi, found.required_db, found.distance_km, found.mode2_km])
    assert values == pytest.approx([gain, 184 + gain, distance, 101.16], abs=0.005)


def test_the_worked_contour_through_processing(run, layer):
    tables = dict.fromkeys(("OUTPUT", "DISTANCES"), "memory:")
    given = {"STATIONS": layer((AT, FIXED)), "LAND": layer(box(-20, 25, 40, 65)), "AUXILIARY": "30; 25"}
    result = run("appendix7", DIRECTION="receive", **given, **DIGITAL, **tables)
    rows, rings = (
        {row["azimuth_deg"]: row for row in features(result["DISTANCES"])},
        features(result["OUTPUT"]),
    )
    assert list(rows) == list(range(0, 360, 5))
    assert [rows[0][name] for name in ("horizon_deg", "horizon_km", "gain_dbi")] == [0, 0.5, -10]
    assert [rows[a]["distance_km"] for a in (0, 205)] == pytest.approx([328.3, 330.3], abs=0.05)
    assert (rows[205]["lon"], rows[205]["lat"]) == pytest.approx(towards(*AT, 205, 330.26), abs=1e-4)
    kinds = [("coordination", 0), ("mode1", 0), ("mode2", 0), ("auxiliary", 25), ("auxiliary", 30)]
    assert [(ring["kind"], ring["level_db"]) for ring in rings] == kinds
    areas = [math.pi * km**2 for km in (328.26, 328.26, 300.26, 297.26, 256.26)]
    assert [ring["area_km2"] for ring in rings] == pytest.approx(areas, rel=0.003)


def test_a_transmitter_has_its_power_in_the_reference_bandwidth(study):
    for system, bw_mhz, level in (("tx-5725-a", 0.004, -131), ("tx-5725-n", 1, -103)):
        rows = study(UPLINK, direction="transmit", SYSTEM=system)
        assert rows[0]["loss_db"] == pytest.approx(28 + 10 * math.log10(bw_mhz / 36) - 10 + 46 - level)
    narrow = study({**UPLINK, "bw_mhz": 0.1}, direction="transmit", SYSTEM="tx-5725-n")
    assert narrow[0]["loss_db"] == pytest.approx(28 - 10 + 46 + 103)


def test_a_transmitter_has_a_correction_of_15_db_unless_it_is_switched_off(study):
    """These are the worked values for Lb = 160 dB at 6.2 GHz, and for 165 dB at 4 GHz."""
    given = {**CUSTOM, "SYSTEM": "custom", "PERCENT": 0.0025, "PERMISSIBLE_LEVEL": -102}
    station = {**UPLINK, "bw_mhz": 1}
    assert study(station, direction="transmit", **given)[0]["mode1_km"] == pytest.approx(218.16, abs=0.005)
    given.update(PERCENT=0.0017, TERRESTRIAL_GAIN=45, CORRECTION=False)
    rows = study({**station, "freq_mhz": 4000}, direction="transmit", **given)
    assert rows[0]["mode1_km"] == pytest.approx(352.26, abs=0.005)


def test_auto_takes_the_largest_area_and_says_what_it_passed_over(study):
    areas = {}
    for system in ("rx-3400-fss-a", "rx-3400-fss-n", "rx-7450-metsat", "auto"):
        study({**FIXED, "freq_mhz": 7500}, SYSTEM=system, AZIMUTH_STEP=30)
        areas[system] = study.result["OUTPUT"][0]["area_km2"]
    assert areas["auto"] == max(areas.values()) > min(areas.values())
    study({**FIXED, "freq_mhz": 7500, "noise_temp_k": None})
    assert study.result["OUTPUT"][0]["system"] == "rx-7450-metsat"
    assert any(
        "rx-3400-fss-a and rx-3400-fss-n could not be tried" in text for text in study.result["WARNINGS"]
    )


def test_the_noise_is_referred_to_the_antenna_and_the_tables_powers_to_the_bandwidth(study):
    assert study({**FIXED, "feeder_loss_db": 3}, **DIGITAL)[0]["loss_db"] == pytest.approx(178.93, abs=0.005)
    assert study(TRACKING, REF_BANDWIDTH=10)[0]["loss_db"] == pytest.approx(13 + 10 + 42 + 142)
    assert study(TRACKING, REF_BANDWIDTH=10, PERMISSIBLE_LEVEL=-130)[0]["loss_db"] == pytest.approx(
        23 + 52 + 130
    )


def test_each_range_of_frequency_is_reached(study):
    level = {"pattern": "isotropic", "gain_dbi": 0, "height_m": 10, "azimuth_deg": 0}
    given = {**CUSTOM, "TERRESTRIAL_POWER": -10}
    assert study({**level, "freq_ghz": 80}, **given)[0]["distance_km"] == pytest.approx(84)
    rows = study({**level, "freq_mhz": 150}, **{**given, "TERRESTRIAL_GAIN": 20})
    assert rows[0]["distance_km"] == pytest.approx(237.18, abs=0.005)
    assert any("is valid only from 1 %" in text for text in study.result["WARNINGS"])


def test_an_inclined_orbit_brings_the_beam_nearer_the_horizon(study):
    """Due south of 65° N, a satellite at 5° S is as low as a geostationary one is from 70° N."""
    elevation = math.degrees(math.atan2(math.cos(math.radians(70)) - 1 / 6.62, math.sin(math.radians(70))))
    plain, inclined = (
        study({**FIXED, "sat_lon_deg": 10, "sat_incl_deg": i}, (10, 65), **DIGITAL) for i in (0, 5)
    )
    assert inclined[180]["gain_dbi"] == pytest.approx(29 - 25 * math.log10(elevation), abs=0.05)
    assert inclined[180]["mode2_km"] > plain[180]["mode2_km"]
    assert all(inclined[a]["distance_km"] >= plain[a]["distance_km"] - 0.01 for a in plain)


def test_only_a_fixed_antenna_has_mode_2(study):
    for aim, kinds in ((ORBIT, 2), ({"azimuth_deg": 90}, 3)):
        rows = study({**DISH, **aim})
        assert len(study.result["OUTPUT"]) == kinds
    assert (rows[90]["gain_dbi"], rows[270]["gain_dbi"]) == pytest.approx((29 - 25 * math.log10(5), -10))
    study({**DISH, "azimuth_deg": 92.5, "elevation_deg": 2})
    assert any("Make AZIMUTH_STEP smaller" in text for text in study.result["WARNINGS"])


def test_a_dish_too_small_for_ap7_takes_ap8(study):
    ratio = 1.2 * 4000 / 299.792458
    rows = study({**FIXED, "gain_dbi": None, "diameter_m": 1.2})
    assert rows[0]["gain_dbi"] == pytest.approx(10 - 10 * math.log10(ratio))


def test_the_coast_comes_from_the_land_polygons(study, layer):
    """The worked path of 20 km of coastal land and then cold sea, here in the Atlantic."""
    at = (-30.0, 45.0)
    land = layer(box(towards(*at, 270, 20)[0], 30, -10, 60))
    rows = study({**FIXED, "sat_lon_deg": -50}, at, LAND=land, **DIGITAL)
    assert rows[270]["mode1_km"] == pytest.approx(661.3, abs=0.05)
    rows = study({**FIXED, "sat_lon_deg": -50}, at, LAND=land, TERRESTRIAL_POWER=80)
    assert rows[90]["mode1_km"] == pytest.approx(30 + 375, abs=1)  # the rest of the coastal land, and then A2


def test_unknown_ground_is_sea_which_is_warm_in_the_mediterranean(study):
    loud = {**DIGITAL, "TERRESTRIAL_POWER": 80, "LAND": None}
    assert study({**FIXED, "sat_lon_deg": 0}, (18, 35), **loud)[90]["distance_km"] == 1200
    assert study({**FIXED, "sat_lon_deg": 0}, (-30, 35), **loud)[90]["distance_km"] == 900
    assert any("unknown ground is taken as sea" in text for text in study.result["WARNINGS"])


def ridge(lon, lat):
    """A plain at 200 m, with a wall 100 m high from 3 km north of the station."""
    north_km = (lat - AT[1]) * 111.13 + 0 * lon
    return np.where((north_km > 2.99) & (north_km < 4), 300, 200).astype("float32")


def assert_sees_the_ridge(rows):
    assert rows[0]["horizon_km"] == pytest.approx(3.05, abs=0.1)
    km = rows[0]["horizon_km"]
    assert rows[0]["horizon_deg"] == pytest.approx(math.degrees(math.atan(0.09 / km - km / 17_000)), abs=0.02)
    assert rows[180]["horizon_deg"] == pytest.approx(-math.degrees(math.sqrt(0.02 / 8500)), abs=0.001)
    assert rows[180]["horizon_km"] == pytest.approx(math.sqrt(0.02 * 8500), abs=0.3)
    assert rows[0]["mode1_km"] < 200 < 328 < rows[180]["mode1_km"]


def test_the_horizon_comes_from_the_dem(study, tmp_path):
    lat = 45.25 - (np.arange(600)[:, None] + 0.5) / 1200
    dem = write_raster(
        tmp_path / "dem.tif", ridge(np.zeros(600), lat) / np.float32(0.3048), 9.75, 45.25, 1 / 1200
    )
    assert_sees_the_ridge(study(FIXED, DEM=dem, DEM_UNIT="ft", SEA_FROM_DEM=False, **DIGITAL))


def test_only_the_terrain_near_the_station_is_downloaded(study, mirror):
    mirror.ground = ridge
    with pytest.raises(InputError, match="MAX_DOWNLOAD"):
        study(FIXED, TERRAIN_SOURCE="copernicus-90", MAX_DOWNLOAD=0.001)
    assert_sees_the_ridge(study(FIXED, TERRAIN_SOURCE="copernicus-90", **DIGITAL))
    assert len(mirror.tiles_served) <= 16


def test_how_deeply_each_territory_is_entered(study, layer):
    """The contour reaches 328.26 km to the north, and as far to the east."""
    far, near = (towards(*AT, 0, km)[1] for km in (320, 200))
    lands = (
        box(0, 35, 20, near, code="Home"),
        box(0, near, 20, far, code="Next"),
        box(0, far, 20, 55, code="Far"),
    )
    study(FIXED, TERRITORIES=layer(*lands, box(0, 55, 20, 60)), TERRITORY_FIELD="code", **DIGITAL)
    found = {
        row["name"]: [row["nearest_km"], row["depth_km"], row["depth_pct"]]
        for row in study.result["AFFECTED"]
    }
    assert list(found) == ["Home", "Next", "Far"]
    assert (found["Home"][0], found["Home"][2]) == (0, 100)
    assert found["Next"] == pytest.approx([200, 128.26, 100 * 128.26 / 328.26], abs=0.02)
    assert found["Far"] == pytest.approx([320, 8.26, 100 * 8.26 / 328.26], abs=0.02)


def test_a_scottish_station_reaches_further_over_the_north_sea_than_inland(run, layer, tmp_path):
    given = {
        "STATIONS": layer(((-2.13, 55.9), {**FIXED, "name": "<b>$St Abbs"})),
        "DEM": scottish_dem(tmp_path),
    }
    tables = dict.fromkeys(("DISTANCES", "AFFECTED"), "memory:")
    result = run("appendix7", DIRECTION="receive", REPORT=str(tmp_path / "report.html"), **given, **tables)
    km = {row["azimuth_deg"]: row["distance_km"] for row in features(result["DISTANCES"])}
    assert min(km[a] for a in range(20, 95, 5)) > 1.5 * max(km[a] for a in range(180, 275, 5))
    assert {"United Kingdom", "Norway", "Denmark"} <= {row["name"] for row in features(result["AFFECTED"])}
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert page.count("<img") == 2
    assert "<b>$St" not in page
    for words in ("no substitute", "coastal term", "wettest group", "55° 54′ 00.0″ N", "indicative"):
        assert words in page


def test_a_pyrenean_valley_is_shielded_by_its_ridges(study):
    andorra = (1.52, 42.505)
    bare, valley = study(FIXED, andorra), study(FIXED, andorra, DEM=shared_data("dem/N42E001.hgt.zip"))
    assert min(row["horizon_deg"] for row in valley.values()) > 5
    assert all(valley[a]["mode1_km"] < bare[a]["mode1_km"] - 100 for a in bare)


@settings(max_examples=8, phases=[Phase.generate])  # shrinking a whole run would take minutes
@given(st.floats(-4, 4), st.one_of(st.floats(-90, 90), st.sampled_from([90, -89, 85])), st.floats(-30, 30))
def test_contours_astride_180_or_round_a_pole_are_valid_and_grow_with_power(tmp_path_factory, east, lat, dbw):
    folder, lon = tmp_path_factory.mktemp("wide"), math.remainder(180 + east, 360)
    station = {**DISH, "freq_mhz": 6200, "bw_mhz": 1, "azimuth_deg": 30, "elevation_deg": 3}
    stations = [((lon, lat), {**station, "power_dbw": dbw + more}) for more in (0, 7)]
    given = {
        "STATIONS": write_layer(folder / "stations.geojson", *stations),
        "AZIMUTH_STEP": 15,
        "AUXILIARY": "20",
    }
    result = coordzones.run("appendix7", DIRECTION="transmit", **given)
    km = np.reshape([row["distance_km"] for row in result["DISTANCES"]], (2, -1))
    assert ((km[0] >= 98.9) & (km[0] <= km[1]) & (km[1] <= 1200)).all()
    assert all(row["geometry"].is_valid for row in result["OUTPUT"])
    on_a_plane = math.sin(math.radians(15)) / 2 * (km[0] * np.roll(km[0], 1)).sum()
    assert result["OUTPUT"][0]["area_km2"] == pytest.approx(on_a_plane, rel=0.01)


def test_the_land_round_a_pole_is_found(study, layer):
    rows = study(TRACKING, (170, -88), LAND=layer(box(-180, -90, 180, -75)), TERRESTRIAL_POWER=80)
    assert {row["distance_km"] for row in rows.values()} == {375}


@pytest.mark.parametrize(
    ("fields", "parameters", "words"),
    [
        (
            {"freq_mhz": 3000},
            {},
            r"row 1 \(ES\).*PERCENT, PERMISSIBLE_LEVEL, REF_BANDWIDTH, TERRESTRIAL_GAIN, TERRESTRIAL_P",
        ),
        ({"freq_mhz": 7800}, {}, "set SYSTEM to rx-7750-metsat-ngso"),
        ({"freq_mhz": 106_000}, {}, "outside this study's 100 to 105000 MHz"),
        ({"noise_temp_k": None}, {}, r"row 1 \(ES\): noise_temp_k is empty.*PERMISSIBLE_LEVEL"),
        ({"gain_dbi": None}, {}, "gain_dbi is empty"),
        ({"sat_lon_deg": 120}, {}, "below its horizon"),
        ({"sat_lon_deg": None, "sat_incl_deg": 3}, {}, "Give sat_lon_deg"),
        ({}, {"SYSTEM": "custom", **CUSTOM}, "Give TERRESTRIAL_POWER"),
        ({}, {"SYSTEM": "tx-5725-a"}, "not for a receiving earth station"),
        ({}, {"DIRECTION": "transmit"}, "no field bw_mhz"),
        ({}, {"DIRECTION": None}, "DIRECTION"),
    ],
)
def test_bad_input_is_named(run, layer, fields, parameters, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("appendix7", STATIONS=layer((AT, {**FIXED, **fields})), **{"DIRECTION": "receive", **parameters})


def test_the_command_draws_many_stations_and_may_skip_some(layer, tmp_path):
    stations = layer(
        (AT, FIXED),
        (AT, {**FIXED, "name": "No column", "freq_mhz": 3000}),
        ((20, 50), {**FIXED, "name": "No satellite", "sat_lon_deg": 150}),
        ((20, 50), {**TRACKING, "name": "Tracker"}),
    )
    output, report = tmp_path / "contours.gpkg", tmp_path / "report.html"
    options = [
        "--stations",
        stations,
        "--direction",
        "receive",
        "--output",
        str(output),
        "--report",
        str(report),
    ]
    assert main(["appendix7", *options, "--skip-invalid"]) == 0
    page = report.read_text(encoding="utf-8")
    assert page.count("<img") == 4
    for words in ("2 receiving earth stations", "Left out: Stations, row 2", "Left out: Stations, row 3"):
        assert words in page
    assert "1 invalid row" not in page


def test_the_manual_lists_every_column_and_the_dialog_says_what_is_not_checked(qgis_app):
    manual = (CHECKOUT / "docs/appendix7.md").read_text(encoding="utf-8")
    assert [name for name in SYSTEMS if f"`{name}`" not in manual] == []
    dialog = qgis_app.processingRegistry().algorithmById("coordzones:appendix7").shortHelpString()
    assert "no substitute" in dialog
