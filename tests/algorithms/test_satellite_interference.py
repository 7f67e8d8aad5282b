"""`satelliteinterference` in QGIS, against budgets worked by hand."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import features, write_layer, write_raster

from coordzones.engine.itu import p834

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


@pytest.mark.parametrize("height_km", [0.0, 1.0, 3.0])
@pytest.mark.parametrize("apparent_deg", [0.0, 1.0, 5.0])
def test_refraction_agrees_with_a_ray_through_the_reference_atmosphere(height_km, apparent_deg):
    h = height_km + np.linspace(1e-4, 12, 20_001) ** 2
    n = 1 + 315e-6 * np.exp(-0.1361 * h)
    start = (6370 + height_km) * (1 + 315e-6 * np.exp(-0.1361 * height_km)) * np.cos(np.radians(apparent_deg))
    bending = 0.1361 * (n - 1) / n / np.tan(np.arccos(start / ((6370 + h) * n)))
    free_deg = apparent_deg - np.degrees((bending * np.gradient(h)).sum())
    assert p834.apparent_elevation_deg(free_deg, height_km) == pytest.approx(apparent_deg, abs=0.03)


def test_refraction_never_lifts_a_satellite_from_far_below_the_horizon():
    for height_km in (0.0, 0.5, 3.0, 8.0):
        assert (np.diff(p834.apparent_elevation_deg(np.linspace(-90, 90, 5000), height_km)) > 0).all()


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
    assert any("hidden by under" in warning for warning in run.warnings)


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
    assert any("its own uplink" in warning for warning in run.warnings)


def test_the_report_leads_with_the_verdict(study, tmp_path):
    report = str(tmp_path / "report.html")
    study(((179, 0), {"name": "<script>", "eirp_dbw": 51}), REPORT=report)
    page = Path(report).read_text(encoding="utf-8")
    assert f"exceeded by {OVERHEAD_DBW + 11 + 139.9:.1f} dB at 179° E" in page
    assert "° E to " in page and "° W." in page
    assert "<script>" not in page and "<img" in page and "P.452" not in page
    study(((179, 0), {"name": "$_$"}), REPORT=report, SAT_LON=179)
    assert "meet the criterion" in Path(report).read_text(encoding="utf-8")


def test_nothing_in_band_is_no_pass(study, run, tmp_path):
    rows, paths = study(((0, 0), {"freq_mhz": 6000}), REPORT=str(tmp_path / "report.html"))
    assert ({row["i_dbw"] for row in rows}, paths) == ({-999}, [])
    assert "is in band" in run.warnings[0]
    assert "verdict neutral" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_refusals(study):
    with pytest.raises(QgsProcessingException, match="SAT_NOISE_TEMP"):
        study(((0, 0), {}), CRITERION="custom", CUSTOM_POINTS="-10@20", CUSTOM_UNIT="i/n")
    with pytest.raises(QgsProcessingException, match="row 2"):
        study(((0, 0), {}), ((0, 0), {"azimuth_deg": 999, "gain_dbi": 30}))
