"""`SCREENING` saves work, and changes nothing that matters."""

import math

import numpy as np
import pytest
from scenery import HOME, RX, TX, assess, hills, near
from support import Map, features, write_raster

import coordzones

LINK = {"freq_mhz": 26_000, "bw_mhz": 28, "height_m": 30, "eirp_dbw": 15, "gain_dbi": 42}
GRID = {"CELL_SIZE": 250, "CRITERION": "sa1160-25500"}


@pytest.fixture
def dem(tmp_path):
    return hills(tmp_path / "hills.tif", half_deg=0.35, pixels=300)


def with_and_without(run, algorithm, output="OUTPUT", **parameters):
    return [
        Map(run(algorithm, SCREENING=db, **{output: "TEMPORARY_OUTPUT"}, **parameters)[output]).bands
        for db in (20, None)
    ]


def assert_same_where_it_matters(screened_db, whole_db, above_db=-10):
    high = np.fmax(screened_db, whole_db) > above_db
    assert high.sum() > 30
    assert np.mean(np.abs(screened_db - whole_db)[high] <= 0.5) >= 0.999
    assert np.nanmin(screened_db) > -999
    assert np.array_equal(np.isnan(screened_db), np.isnan(whole_db))
    assert np.mean(screened_db > whole_db + 10) > 0.1  # so work was really saved


@pytest.mark.parametrize("probe", [{"PROBE_SAT_LON": 0}, {}, {"PROBE_AZIMUTH": 100, "PROBE_ELEVATION": 5}])
def test_a_screened_map_is_the_same_above_minus_10_db(run, layer, dem, probe):
    rng = np.random.default_rng(3)
    aims = [{"azimuth_deg": rng.uniform(0, 360), "freq_mhz": 26_000 + 28 * (i % 2)} for i in range(4)]
    links = layer(*((near(rng.uniform(0, 360), rng.uniform(0, 20)), {**LINK, **aim}) for aim in aims))
    assert_same_where_it_matters(
        *with_and_without(run, "interferencemap", TRANSMITTERS=links, DEM=dem, **GRID, **probe)
    )


def test_sites_that_are_swept_together_keep_their_own_heights_clutter_and_coast(run, layer, tmp_path):
    y, x = np.mgrid[0:400, 0:400]
    heights_m = np.maximum(x - 120 + 40 * np.sin(x / 9) * np.cos(y / 7), 0)
    place = 470_000, 6_180_000, 150, "EPSG:32630"
    dem = write_raster(tmp_path / "coast.tif", heights_m.astype("f4"), *place)
    woods = write_raster(tmp_path / "woods.tif", (8.5 * (np.sin(x / 5 + y / 8) > 0.7)).astype("f4"), *place)
    own = [{"height_m": 6 + 20 * i, "azimuth_deg": 70 * i, "eirp_dbw": 5} for i in range(5)]
    links = layer(*((near(72 * i, 12), {**LINK, **fields}) for i, fields in enumerate(own)))
    given = {"TRANSMITTERS": links, "DEM": dem, "CLUTTER": woods, "PROBE_SAT_LON": 0}
    assert_same_where_it_matters(*with_and_without(run, "interferencemap", **GRID, **given))


def test_the_lowest_level_sets_what_may_be_left_out(run, layer):
    given = {"TRANSMITTERS": layer((HOME, {**LINK, "azimuth_deg": 30})), "RADIUS": 60, "PROBE_SAT_LON": 0}
    maps = with_and_without(run, "interferencemap", LEVELS="-25; 0", **{**GRID, "CELL_SIZE": 1000}, **given)
    assert_same_where_it_matters(*maps, above_db=-35)


def test_many_sources_that_are_each_negligible_still_add_up(run, layer):
    """Each of 150 sources is about 22 dB below the criterion in the middle, so their sum is near it."""
    probe = {"PROBE_GAIN": 0, "PROBE_PATTERN": "isotropic", "PROBE_HEIGHT": 100, "CRITERION": "sa1160-1670"}
    eirp_dbw = -158 - 22 + 32.45 + 20 * np.log10(1690 * 20)
    ring = layer(*((near(2.4 * i, 20), {**TX, "height_m": 100, "eirp_dbw": eirp_dbw}) for i in range(150)))
    extent = "-3.05,-2.95,55.47,55.53 [EPSG:4326]"
    given = {"TRANSMITTERS": ring, "EXTENT": extent, "CELL_SIZE": 1000, "MODEL": "free-space", **probe}
    result = Map(run("interferencemap", SCREENING=20, OUTPUT="TEMPORARY_OUTPUT", **given)["OUTPUT"])
    assert result.at(*HOME) == pytest.approx(-22 + 10 * np.log10(150), abs=0.25)  # gases take 0.13 dB


def test_a_distant_summit_in_line_of_sight_is_not_lost(run, layer, tmp_path):
    y, x = np.mgrid[0:200, 0:1300]
    heights = 50 + np.maximum(1800 - 300 * np.hypot(x - 1250, y - 100), 0)  # 120 km east, and 1.2 km wide
    dem = write_raster(tmp_path / "peak.tif", heights.astype("f4"), 495_000, 6_160_000, 100, "EPSG:32630")
    source = layer(((-3.0, 55.496), {**LINK, "eirp_dbw": 50, "azimuth_deg": 90}))
    screened, whole = with_and_without(
        run, "interferencemap", TRANSMITTERS=source, DEM=dem, PROBE_SAT_LON=0, **GRID
    )
    far = np.s_[0, :, -40:]
    assert np.nanmax(whole[far]) > 0
    assert np.nanmedian(whole[far]) < -30
    assert screened[far][whole[far] > -10] == pytest.approx(whole[far][whole[far] > -10], abs=0.1)


@pytest.mark.parametrize("cell_value", ["centre", "worst"])
def test_screened_zones_are_the_same_above_minus_10_db(run, layer, dem, cell_value):
    dish = {"freq_mhz": 26_000, "bw_mhz": 10, "height_m": 20, "gain_dbi": 42, "elevation_deg": 3}
    receivers = layer((HOME, {**dish, "azimuth_deg": 40}), (near(200, 15), {**dish, "sat_lon_deg": 0}))
    given = {"RECEIVERS": receivers, "DEM": dem, "PROBE_EIRP": -15, "CELL_VALUE": cell_value, **GRID}
    assert_same_where_it_matters(*with_and_without(run, "protectionzone", **given))


def test_each_of_many_receivers_keeps_its_own_zone_also_if_some_are_far_from_the_map(run, layer):
    dish = {"freq_mhz": 26_000, "bw_mhz": 10, "height_m": 20, "gain_dbi": 42, "sat_lon_deg": 0}
    places = [near(9 * i, 12 if i % 3 else 700) for i in range(40)]
    receivers = layer(*((place, {**dish, "name": f"Dish {i}"}) for i, place in enumerate(places)))
    given = {"RECEIVERS": receivers, "PROBE_EIRP": -5, "EXTENT": "-3.6,-2.4,55.2,55.8 [EPSG:4326]"}
    screened, whole = (
        features(
            run("protectionzone", SCREENING=db, ZONES="memory:", **{**GRID, "CELL_SIZE": 500}, **given)[
                "ZONES"
            ]
        )
        for db in (20, None)
    )
    assert [row["name"] for row in screened] == [f"Dish {i}" for i in range(40) if i % 3]
    assert [row["area_km2"] for row in screened] == pytest.approx(
        [row["area_km2"] for row in whole], rel=0.005
    )


@pytest.mark.parametrize(("step_deg", "cell_m"), [(1, 2000), (10, 2000), (1, 40_000)])
def test_a_screened_contour_reaches_as_far_along_the_beam_and_is_complete(run, layer, step_deg, cell_m):
    """In free space, 40 dBi on the axis gives 100 km. Behind the dish, the search ends much sooner."""
    dish = {**RX, "gain_dbi": 40, "pattern": "f699", "azimuth_deg": 70, "elevation_deg": 0, "height_m": 500}
    eirp_dbw = -150 + 92.4 + 20 * math.log10(1.69 * 100) + 0.0063 * 100 - 40
    given = {"MODEL": "free-space", "CRITERION": "custom", "CUSTOM_POINTS": "-150@20", "PROBE_HEIGHT": 1100}
    given.update(RECEIVERS=layer((HOME, dish)), PROBE_EIRP=eirp_dbw, AZIMUTH_STEP=step_deg, CELL_SIZE=cell_m)
    given.update(AUTO_RADIUS=True, CELL_VALUE="worst", CONTOUR="memory:", DISTANCES="memory:")
    screened, whole = (run("protectionzone", SCREENING=db, **given) for db in (20, None))
    (ring,) = features(screened["CONTOUR"])
    assert not ring["truncated"]
    assert 99.5 < ring["max_dist_km"] < 101 + 1.5 * cell_m / 1000
    screened_km, whole_km = (
        [row["distance_km"] for row in features(each["DISTANCES"])] for each in (screened, whole)
    )
    assert screened_km == pytest.approx(whole_km, abs=0.2)


def test_a_screened_contour_holds_a_distant_summit_in_the_beam(run, layer, tmp_path):
    y, x = np.mgrid[0:200, 0:1300]
    heights = 50 + np.maximum(1800 - 300 * np.hypot(x - 1250, y - 100), 0)  # 120 km east, and 1.2 km wide
    dem = write_raster(tmp_path / "peak.tif", heights.astype("f4"), 495_000, 6_160_000, 100, "EPSG:32630")
    dish = {
        "freq_mhz": 26_000,
        "bw_mhz": 10,
        "height_m": 30,
        "gain_dbi": 42,
        "azimuth_deg": 90,
        "elevation_deg": 0,
    }
    given = {"RECEIVERS": layer(((-3.0, 55.496), dish)), "DEM": dem, "PROBE_EIRP": 0, "AUTO_RADIUS": True}
    result = run("protectionzone", SCREENING=20, CONTOUR="memory:", **{**GRID, "CELL_SIZE": 2000}, **given)
    assert features(result["CONTOUR"])[0]["max_dist_km"] == pytest.approx(120.3, abs=0.5)


def test_an_assessment_leaves_out_only_what_is_far_below_the_criterion(run, layer):
    rng = np.random.default_rng(5)
    aims = [(near(rng.uniform(0, 360), rng.uniform(3, 150)), rng.uniform(0, 360)) for _ in range(120)]
    links = layer(*((place, {**LINK, "azimuth_deg": azimuth}) for place, azimuth in aims))
    victim = {**RX, "freq_mhz": 26_000, "bw_mhz": 10, "height_m": 30, "criterion": "sa1160-25500"}
    receivers = layer(*((near(azimuth, 20), victim) for azimuth in range(0, 360, 60)), (near(0, 600), victim))
    screened, whole = (assess(run, links, receivers, SCREENING=db) for db in (20, None))
    assert sum(row["sources"] for row in screened) < sum(row["sources"] for row in whole) / 2
    for less, full in zip(screened, whole):
        part, total = (10 ** (row["exceed_db"] / 10) for row in (less, full))
        assert -1e-9 <= total - part <= max(0.01, 0.0116 * total)
        assert less["i_dbw"] > -999


def test_the_verdict_says_that_work_was_saved_and_threads_change_nothing(run, layer, dem):
    given = {"TRANSMITTERS": layer((HOME, {**LINK, "azimuth_deg": 0}), (near(0, 9), LINK)), "DEM": dem}
    given.update(GRID, CELL_SIZE=1000, SCREENING=15, OUTPUT="TEMPORARY_OUTPUT", PROBE_SAT_LON=0)
    one = run("interferencemap", THREADS=1, **given)
    assert "15 dB or more below the criterion" in run.said("screened")
    three = run("interferencemap", THREADS=3, **given)
    assert np.array_equal(Map(one["OUTPUT"]).bands, Map(three["OUTPUT"]).bands, equal_nan=True)


def test_a_second_pass_over_the_map_has_its_own_half_of_the_progress(layer):
    """A single-entry criterion with more sources than it allows for is judged again, for their sum."""
    links = layer(*((near(30 * i, 5), {**TX, "freq_mhz": 8200}) for i in range(12)))

    def progress(sources):
        done = []
        given = {"CRITERION": "sa1027-8025", "SOURCES": sources, "RADIUS": 10, "CELL_SIZE": 1000}
        result = coordzones.run("interferencemap", TRANSMITTERS=links, progress=done.append, **given)
        assert done == sorted(done) and np.diff([0, *done, 1]).max() < 0.1
        return np.unique(done), any("Their sum exceeds" in text for text in result["WARNINGS"])

    (once, summed_once), (twice, summed_twice) = progress(12), progress(3)
    assert (summed_once, summed_twice) == (False, True)
    one_pass = once[(once > 0) & (once < 1)]
    assert twice[(twice > 0) & (twice < 1)] == pytest.approx([*one_pass / 2, *0.5 + one_pass / 2])
