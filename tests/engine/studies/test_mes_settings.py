"""What each setting of M.1469 changes, and what its verdict says that it did not check."""

import math

import numpy as np
import pytest
from mes_scene import NEAR, NOISE_DBW, RADIO, RX, TX, column, simulator
from mirror import poland
from osgeo import gdal
from support import features, shared_data, towards, write_raster

from coordzones.engine.core.errors import InputError

FAR = towards(*RX, 90, 70)
DAY = {"carriers": 1, "hours": "8-20"}


@pytest.fixture
def simulate(run, layer):
    return simulator(run, layer)


def judged(simulate, areas=(NEAR,), radio=None, **given):
    (row,) = simulate(areas, radio, **{"MES_EIRP": -60, "OBJECTIVES": "10@1", "STEPS": 5000, **given})[
        "OUTPUT"
    ]
    return row


def raster(path, heights):
    return write_raster(path, np.asarray(heights, "f4") + np.zeros((200, 300), "f4"), 9.7, 45.5, 0.005)


def ridge(path, height):
    return raster(path, 10 + height * np.exp(-(((np.arange(300) - 160) / 8) ** 2)))


SETTINGS = {
    "DELTA_N": lambda folder, layer: {"DELTA_N": 70},
    "N0": lambda folder, layer: {"N0": 400},
    "TEMPERATURE": lambda folder, layer: {"TEMPERATURE": -40},
    "PRESSURE": lambda folder, layer: {"PRESSURE": 600},
    "TIME_BASE": lambda folder, layer: {"TIME_BASE": "worst-month"},
    "CLUTTER": lambda folder, layer: {"CLUTTER": raster(folder / "clutter.tif", 15)},
    "DEM_UNIT": lambda folder, layer: {"DEM": ridge(folder / "dem.tif", 300), "DEM_UNIT": "ft"},
    "SEA_FROM_DEM": lambda folder, layer: {"DEM": raster(folder / "dem.tif", 0), "SEA_FROM_DEM": False},
    "LAND": lambda folder, layer: {
        "LAND": layer(([[(9, 44), (10.1, 44), (10.1, 46), (9, 46), (9, 44)]], {}))
    },
}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_changes_the_interference_as_it_changes_one_path(simulate, run, layer, tmp_path, name):
    """The mean I/N of one station is integrated over the losses of `pathprofile`, up to the median."""
    changed = SETTINGS[name](tmp_path, layer)
    percents = np.append(np.geomspace(0.001, 30, 60).round(6), np.arange(31, 51))
    ends = {end: f"{lon},{lat} [EPSG:4326]" for end, (lon, lat) in (("START", FAR), ("END", RX))}
    path = {"START_HEIGHT": 1.5, "END_HEIGHT": 50, "END_GAIN": 20, "FREQUENCY": 2000, **ends}
    path.update(TIME_PERCENTS=";".join(map(str, percents)), OUTPUT="TEMPORARY_OUTPUT")

    def both(given):
        loss_db = np.sort(column(run("pathprofile", **path, **given)["OUTPUT"], "loss_db"))
        result = simulate([(FAR, {"carriers": 1})], MES_EIRP=20, STEPS=200_000, RUNS=1, **given)
        i_n_db = 20 + 18 - NOISE_DBW - loss_db
        rows = [row for row in features(result["CDF"]) if i_n_db[-2] < row["ratio_db"] < i_n_db[8]]
        found = np.array([row["i_n_above_percent"] for row in rows])
        level_db = np.interp(np.log(found), np.log(percents), i_n_db)
        assert len(rows) > 5
        assert level_db == pytest.approx([row["ratio_db"] for row in rows], abs=0.4)
        return i_n_db, features(result["OUTPUT"])[0]["fdp_percent"]

    before_db, before = both({key: value for key, value in changed.items() if key != name})
    after_db, after = both(changed)
    change_db = 10 * math.log10(after / before)
    assert abs(change_db) > 0.001
    assert (after_db - before_db).min() - 0.05 < change_db < (after_db - before_db).max() + 0.05


def test_the_height_of_the_stations(simulate):
    def fdp(height_m):
        given = {"MES_EIRP": -50, "MODEL": "free-space", "MES_HEIGHT": height_m}
        return column(simulate([(towards(*RX, 90, 2), {"carriers": 1})], **given)["OUTPUT"], "fdp_percent")

    assert fdp(2050) == pytest.approx(fdp(50) / 2, rel=0.01)


def test_the_percentages_of_f697(simulate):
    result = simulate([NEAR], OBJECTIVES="5@f697-ses; 8@f697-es", F697_PERCENTS="0.02; 2; 3", STEPS=100)
    assert column(result["OUTPUT"], "allowed_percent") == pytest.approx([0.02, 3])


def test_downloaded_terrain_is_used_unless_it_is_too_large(run, layer, mirror):
    dem = shared_data("dem/poland_southeast.tif")
    mirror.ground = poland(dem)
    link = [(21.2, 49.3), (21.25, 49.3)], {**RADIO, "height_m": 200}
    given = {"LINKS": layer(link), "AREAS": layer(((21.6, 49.45), {"carriers": 1})), "MES_EIRP": 30}

    def fdp(**more):
        return column(
            run("messimulation", **given, **more, STEPS=5000, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"],
            "fdp_percent",
        )

    with pytest.raises(InputError, match="MAX_DOWNLOAD"):
        fdp(TERRAIN_SOURCE="copernicus-90", MAX_DOWNLOAD=0)
    from_file = fdp(DEM=str(dem))
    assert fdp(TERRAIN_SOURCE="copernicus-90") == pytest.approx(from_file, rel=0.02)
    assert fdp() != pytest.approx(from_file, rel=0.5)


@pytest.mark.parametrize(
    ("hours", "offset_h", "together_percent"),
    [("8-20", None, 50), ("8-20", 12, 0), ("8-20", -3, 37.5), ("11-23", 3, 50), ("8-20", 5.5, 27.083)],
)
def test_hours_in_local_time(simulate, hours, offset_h, together_percent):
    """Two steady stations have an I/N of −1.5 dB each, so only both together exceed 0 dB."""
    other = {"carriers": 1, "hours": hours, **({} if offset_h is None else {"utc_offset_h": offset_h})}
    areas = [(towards(*RX, 90, 5), DAY), (towards(*RX, 270, 5), other)]
    eirp_dbw = -1.5 + NOISE_DBW - 18 + 92.4 + 20
    result = simulate(areas, MES_EIRP=eirp_dbw, MODEL="free-space", STEPS=50_000)
    (row,) = (row for row in features(result["CDF"]) if row["ratio_db"] == 0)
    assert row["i_n_above_percent"] == pytest.approx(together_percent, abs=0.7)
    assert column(result["OUTPUT"], "mean_carriers") == pytest.approx([1], abs=0.02)


def test_the_offset_is_read_from_a_shapefile_and_checked(simulate, run, layer, tmp_path):
    path = str(tmp_path / "areas.shp")
    gdal.VectorTranslate(path, layer((NEAR[0], {**DAY, "utc_offset_h": 60})))
    with pytest.raises(InputError, match=r"row 1: utc_offset_h is 60.*−12 to 14"):
        run(
            "messimulation", LINKS=layer(([TX, RX], RADIO)), AREAS=path, MES_EIRP=0, OUTPUT="TEMPORARY_OUTPUT"
        )
    simulate([(NEAR[0], {**DAY, "time_zone": "CET"})], STEPS=2)
    assert "name it utc_offset_h" in run.said("field-not-used")
    simulate([(NEAR[0], DAY), (RX, {**DAY, "utc_offset_h": 1})], STEPS=2)
    assert "its hours are taken as UTC" in run.said("value-unusual")


@pytest.mark.parametrize(
    "radio",
    [{"height_m": 5}, {"height_m": 16}, {"pattern": "f1336", "gain_dbi": 13, "elevation_deg": 8}],
    ids=["beyond the horizon", "grazing", "aimed away"],
)
def test_a_hop_whose_carrier_is_overstated_cannot_pass(simulate, run, radio):
    row = judged(simulate, radio=radio)
    assert (row["verdict"], row["status"], run.status) == ("undecided",) * 3
    assert row["caveat_ids"].split(";")[0] == "carrier-overstated"
    assert "more-steps-needed" not in run.caveats


def test_a_pass_says_what_was_not_checked(simulate, run, layer):
    exclude = layer(([[towards(*RX, way, 1) for way in (0, 120, 240, 0)]], {}))
    radio = {"bw_mhz": 0.025, "geoclimatic_k": None}
    row = judged(simulate, [NEAR, (RX, {"carriers": 2})], radio, EXCLUDE=exclude, OBJECTIVES="10@f697-es")
    assert (row["verdict"], run.status) == ("pass", "pass")
    assert "2 busy-hour carriers" in run.said("carriers-not-moved")
    assert run.caveats >= {
        "only-given-sources",
        "narrow-link",
        "typical-fading",
        "objectives-unconfirmed",
        "thermal-noise-only",
        "time-bases-differ",
        "no-terrain",
    }


def test_links_that_share_a_row_are_judged_apart(simulate):
    rows = features(simulate([NEAR], links=[([towards(*TX, 90, 15), TX, RX], RADIO)], STEPS=100)["OUTPUT"])
    assert rows[0]["c_n_db"] - rows[1]["c_n_db"] == pytest.approx(20 * math.log10(2), abs=0.01)
