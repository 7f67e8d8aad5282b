"""The interference into a geostationary satellite, against budgets worked by hand."""

import numpy as np
import pytest
from support import features, write_layer, write_raster

from coordzones.engine.core.errors import InputError

FIELDS = {"freq_mhz": 2050, "bw_mhz": 10, "height_m": 20, "eirp_dbw": 40}
OVERHEAD_DBW = 40 - 10 - (32.448 + 20 * np.log10(2050 * 35_786)) + 9.5


@pytest.fixture
def study(run, tmp_path):
    def study(*stations, **parameters):
        study.count = getattr(study, "count", 0) + 1
        layer = write_layer(
            tmp_path / f"{study.count}.geojson", *((at, {**FIELDS, **f}) for at, f in stations)
        )
        outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "PATHS": "TEMPORARY_OUTPUT"}
        result = run("satelliteinterference", TRANSMITTERS=layer, **outputs, **parameters)
        return features(result["OUTPUT"]), features(result["PATHS"])

    return study


def longitude_at(elevation_deg):
    """From a station on the equator at 0° E: the sine rule."""
    return (
        90 - elevation_deg - np.degrees(np.arcsin(6378.137 / 42_164.17 * np.cos(np.radians(elevation_deg))))
    )


def test_a_transmitter_under_the_satellite(study):
    rows, (path,) = study(((10, 0), {}), SAT_LON=10)
    assert [(row["percent"], row["limit_dbw"]) for row in rows] == [(20, -139.9), (0.025, -136.6)]
    assert [row["i_dbw"] for row in rows] == pytest.approx([OVERHEAD_DBW] * 2, abs=0.01)
    assert rows[0]["exceed_db"] == pytest.approx(OVERHEAD_DBW + 139.9, abs=0.01)
    terms = (
        path["eirp_dbw"] + path["in_band_db"] - path["loss_db"] - path["shielding_db"] + path["gain_rx_dbi"]
    )
    assert terms == pytest.approx(path["i_dbw"]) == rows[0]["i_dbw"]


@pytest.mark.parametrize(
    ("second", "parameters", "change_db"),
    [
        ({}, {}, 3.01),
        ({"freq_mhz": 2070}, {}, 0),
        ({"freq_mhz": 2200, "eirp_dbw": 60}, {}, 0),
        ({"freq_mhz": 2070, "eirp_dbw": 60}, {"FREQUENCY": 2050}, 0),
        ({}, {"SOURCES": 2}, 0),
        ({}, {"SAT_GAIN": 12.5}, 6.01),
    ],
)
def test_what_adds(study, second, parameters, change_db):
    rows, _ = study(((10, 0), {}), ((10, 0.01), second), SAT_LON=10, **parameters)
    assert rows[0]["i_dbw"] == pytest.approx(OVERHEAD_DBW + change_db, abs=0.01)


def test_off_axis_gain(study):
    _, (path,) = study(((0, 0), {"gain_dbi": 50, "azimuth_deg": 90}), SAT_LON=float(longitude_at(30)))
    assert path["eirp_dbw"] == pytest.approx(40 - 50 + 32 - 25 * np.log10(30), abs=0.02)


def test_refraction_shows_a_satellite_just_below_the_horizon(study, run):
    assert study(((0, 0), {}), SAT_LON=float(longitude_at(-0.5)))[1][0]["visible"]
    rows, (path,) = study(((0, 0), {"eirp_dbw": 50}), SAT_LON=float(longitude_at(-1.2)))
    assert (rows[0]["i_dbw"], rows[0]["exceed_db"], path["visible"]) == (-999, -999, False)
    assert (run.status, "source-barely-hidden" in run.caveats) == ("undecided", True)


def test_a_ridge_hides_the_satellite(study, tmp_path):
    heights = np.full((101, 301), 100, np.float32)
    heights[:, 140:] = 1120  # from 0.09° E, which is 10.02 km out
    dem = write_raster(tmp_path / "ridge.tif", heights, -0.0505, 0.0505, 0.001)
    ridge_deg = np.degrees(np.arctan(1 / 10.02 - 10.02 / 17_000))
    _, (hidden,) = study(((0, 0), {}), DEM=dem, SAT_LON=float(longitude_at(5)))
    assert (hidden["visible"], hidden["horizon_deg"]) == (False, pytest.approx(ridge_deg, abs=0.06))
    rows, _ = study(((0, 0), {}), DEM=dem)
    seen = [row["sat_lon_deg"] for row in rows if row["i_dbw"] > -999]
    assert max(seen) == pytest.approx(longitude_at(ridge_deg - 0.16), abs=0.5)
    assert min(seen) == pytest.approx(-longitude_at(-0.9), abs=0.5)


def test_the_arc_finds_a_beam_narrower_than_its_step(study, run):
    dish = {"freq_mhz": 28_000, "gain_dbi": 65, "eirp_dbw": 70, "sat_lon_deg": -100.23}
    rows, paths = study(
        ((-175, 0), dish), ((20, 50), {"freq_mhz": 28_000}), CRITERION="custom", CUSTOM_POINTS="-140@20"
    )
    worst = max(rows, key=lambda row: row["i_dbw"])
    assert worst["sat_lon_deg"] == pytest.approx(-100.23, abs=0.005)
    assert paths[0]["eirp_dbw"] == pytest.approx(70, abs=0.01)
    assert paths[0]["i_dbw"] == pytest.approx(worst["i_dbw"])
    assert "aimed-at-satellite" in run.caveats


def test_nothing_in_band_is_no_pass(study, run):
    rows, paths = study(((0, 0), {"freq_mhz": 6000}))
    assert ({row["i_dbw"] for row in rows}, paths) == ({-999}, [])
    assert (run.status, "empty-result" in run.caveats) == ("neutral", True)


def test_refusals(study):
    with pytest.raises(InputError, match="SAT_NOISE_TEMP"):
        study(((0, 0), {}), CRITERION="custom", CUSTOM_POINTS="-10@20", CUSTOM_UNIT="i/n")
    with pytest.raises(InputError, match="row 2"):
        study(((0, 0), {}), ((0, 0), {"azimuth_deg": 999, "gain_dbi": 30}))
