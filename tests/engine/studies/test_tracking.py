"""Receivers that track a satellite, in every study."""

from pathlib import Path

import numpy as np
import pytest
from orbit_simulation import s465_dbi, simulated_dbw, track
from scenery import assess, hills, near
from support import Map, write_raster
from tracking_scene import DISH, ORBIT, POINTS, SITE, STUDY, THREE, TRACKER, TX, WEATHER, levels

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.explain.cell import explain_cell


def brute_force(run, layer, sources, pointings=None, independent=False, **more):
    """The levels from the propagated orbit, and from each source's levels at a fixed isotropic antenna."""
    fixed = layer((SITE, {**DISH, "gain_dbi": 0, "pattern": "isotropic"}))
    points = "; ".join(f"{-100 - i}@{percent:.6g}" for i, percent in enumerate(WEATHER))
    custom = {**STUDY, "CRITERION": "custom", "CUSTOM_POINTS": points, "CUSTOM_BANDWIDTH": 10, **more}
    pointings, gains_dbi, curves_dbw = pointings or track(45, 800, 98.6, 5), [], []
    for source in sources:
        (path,) = assess(run, layer(source), fixed, "PATHS", **custom)
        gains_dbi.append(s465_dbi(pointings, path["rx_az_deg"], path["rx_el_deg"]))
        curves_dbw.append(levels(run, layer(source), fixed, **custom)[::-1])
    return simulated_dbw(gains_dbi, WEATHER, curves_dbw, POINTS, independent)


def zone(run, receiver, **more):
    given = {**STUDY, "PROBE_EIRP": 0, "PROBE_HEIGHT": 30, "RADIUS": 40, "CELL_SIZE": 2000, **more}
    return run("protectionzone", RECEIVERS=receiver, **{"OUTPUT": "TEMPORARY_OUTPUT", **given})


def test_the_worked_convolution_through_a_study(run, layer):
    found = levels(run, layer((near(0, 50, SITE), TX)), layer((SITE, {**TRACKER, "pattern": "ap7"})))
    assert found == pytest.approx([-174.3, -138.4], abs=0.3)


@pytest.mark.parametrize("sources", [THREE[:1], THREE], ids=["one", "three"])
def test_sources_agree_with_a_simulation_of_the_orbit(run, layer, sources):
    found = levels(run, layer(*sources), layer((SITE, TRACKER)))
    assert found == pytest.approx(brute_force(run, layer, sources), abs=0.5)


def test_the_worst_of_several_windows_counts(run, layer):
    others = [
        (near(45 * i, 70, SITE), {**TX, "freq_mhz": 8100 + 20 * i, "eirp_dbw": -9 * i}) for i in range(5)
    ]
    found = levels(run, layer(*others, *THREE), layer((SITE, {**TRACKER, "bw_mhz": 300})))
    assert found == pytest.approx(brute_force(run, layer, THREE), abs=0.5)


def test_independent_paths_are_bounded_from_above(run, layer):
    sources, apart = layer(*THREE), {"AGGREGATION": "independent"}
    found = levels(run, sources, layer((SITE, TRACKER)), **apart)
    assert "tracking-upper-bound" in run.caveats
    assert (found > brute_force(run, layer, THREE, independent=True)).all()
    assert (
        found < levels(run, sources, layer((SITE, {**DISH, "pattern": "s465", "elevation_deg": 5})), **apart)
    ).all()


def test_a_ring_of_hills_hides_the_low_sky(run, layer, tmp_path):
    y, x = np.mgrid[0.3:-0.3:600j, -0.3:0.3:600j]
    km = np.hypot(111.13 * y, 78.85 * x)
    heights = np.where((km > 3) & (km < 4), 650, 0).astype("float32")
    dem = write_raster(tmp_path / "ring.tif", heights, SITE[0] - 0.3, SITE[1] + 0.3, 0.001)
    sources = [(near(azimuth, 15, SITE), TX) for azimuth in (20, 170)]
    paths = assess(run, layer(*sources), layer((SITE, TRACKER)), "PATHS", DEM=dem, **STUDY)
    pointings = np.array(track(45, 800, 98.6, 5))
    pointings = tuple(pointings[:, np.degrees(pointings[1]) > paths[0]["rx_el_deg"]])
    found = levels(run, layer(*sources), layer((SITE, TRACKER)), DEM=dem)
    simulated = brute_force(run, layer, sources, pointings, DEM=dem)
    assert found[0] == pytest.approx(simulated[0], abs=0.5)
    assert found[1] > simulated[1]  # the main beam may reach a little below the ridge


@pytest.mark.parametrize("more", [{}, {"MODEL": "free-space"}, {"TIME_BASE": "worst-month"}, {"SOURCES": 3}])
def test_the_result_lies_between_the_least_and_the_greatest_gain(run, layer, tmp_path, more):
    random, dem = np.random.default_rng(3), hills(tmp_path / "hills.tif", SITE)
    sources = layer(*[(near(random.uniform(0, 360), random.uniform(0.1, 18), SITE), TX) for _ in range(6)])
    antennas = [{"gain_dbi": -10, "pattern": "isotropic"}, ORBIT, {"pattern": "s465", "elevation_deg": 5}]
    receivers = layer(*[(SITE, {**DISH, **antenna}) for antenna in antennas])
    least, tracking, greatest = levels(run, sources, receivers, DEM=dem, **more).reshape(3, 2)
    assert (least <= tracking + 0.001).all() and (tracking <= greatest + 0.001).all()


def test_a_paths_gain_is_the_fixed_gain_that_gives_the_same_result(run, layer):
    sources = layer((near(0, 150, SITE), {**TX, "gain_dbi": 40}))
    (path,) = assess(run, sources, layer((SITE, TRACKER)), "PATHS", **STUDY)
    assert path["path_eirp_dbw"] - path["loss_db"] + path["rx_gain_dbi"] == pytest.approx(
        path["i_dbw"], abs=0.01
    )
    fixed = layer((SITE, {**DISH, "gain_dbi": path["rx_gain_dbi"], "pattern": "isotropic"}))
    for receiver in (fixed, layer((SITE, TRACKER))):
        assert levels(run, sources, receiver)[POINTS.index(path["percent"])] == pytest.approx(
            path["i_dbw"], abs=0.01
        )


@pytest.mark.parametrize("existing", [[], THREE[:1], THREE[:2]], ids=["alone", "one", "two"])
def test_a_zone_agrees_with_the_assessment_or_is_more_cautious(run, layer, existing):
    receiver = layer((SITE, TRACKER))
    existing = [(place, {**fields, "eirp_dbw": fields["eirp_dbw"] - 18}) for place, fields in existing]
    raster = zone(run, receiver, PROBE_EIRP=-8, TRANSMITTERS=layer(*existing) if existing else None)["OUTPUT"]
    assert ("tracking-upper-bound" in run.caveats) == bool(existing)
    found = Map(raster)
    for azimuth, km in ((10, 12), (190, 35)):
        place = found.centre(*found.cell(*near(azimuth, km, SITE)))
        sources = layer(*existing, (place, {**TX, "eirp_dbw": -8}))
        exact_db = levels(run, sources, receiver) - (-150, -133)
        over_db = np.array([found.at(*place, band) for band in (2, 3)]) - exact_db
        assert (over_db > -0.15).all() and (over_db < (4 if existing else 0.15)).all()
    explanation = explain_cell(Path(raster), *place, {}, None, RunLog())
    assert explanation.exact == pytest.approx(explanation.on_map, abs=0.1)


def test_a_tracking_transmitter_keeps_the_upper_bound(run, layer):
    place, receiver = near(0, 30, SITE), layer((SITE, DISH))
    found = levels(run, layer((place, {**TX, "gain_dbi": 55, **ORBIT})), receiver)
    assert "tracking-upper-bound" in run.caveats
    bound = layer((place, {**TX, "gain_dbi": 55, "pattern": "s465", "elevation_deg": 5}))
    assert found == pytest.approx(levels(run, bound, receiver))


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"orbit_incl_deg": None}, "orbit_incl_deg is empty"),
        ({"orbit_alt_km": 800_000}, "orbit_alt_km"),
        ({"sat_lon_deg": 0}, "both an orbit and a geostationary"),
        ({"elevation_deg": -3}, "from 0° up"),
        ({"orbit_incl_deg": 5}, "almost never rises"),
    ],
)
def test_a_faulty_orbit_is_refused(run, layer, fields, error):
    with pytest.raises(InputError, match=f"Dish.*{error}"):
        levels(run, layer(THREE[0]), layer((SITE, {**TRACKER, **fields})))
