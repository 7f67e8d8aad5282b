"""Ordinary studies that could pass by mistake. The right values come from an independent P.452-18 and a
plain link budget, or from the same question asked in another way."""

import math
import shutil

import numpy as np
import pytest
from pyproj import Transformer
from scenery import assess, fcc_links, interference_map, status_of, write_nsma
from support import Map, features, shared_data, towards, write_raster

HERE = (10.0, 50.0)
ISOTROPIC = {"gain_dbi": 0, "pattern": "isotropic"}
SOURCE = {"freq_mhz": 1690, "bw_mhz": 1, "height_m": 30, "eirp_dbw": 0}
VICTIM = {"freq_mhz": 1690, "bw_mhz": 1, "height_m": 10, **ISOTROPIC}
SUMMIT = (1.3975, 42.6667)


def at(azimuth, km, of=HERE):
    return list(towards(*of, azimuth, km))


def worst(rows, field="exceed_db"):
    return max(row[field] for row in rows)


def zone_study(run, receivers, **parameters):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "ZONES": "memory:"}
    return run("protectionzone", RECEIVERS=receivers, **outputs, **parameters)


@pytest.fixture
def pyrenees(tmp_path):
    return shutil.copy(shared_data("dem/N42E001.hgt.zip"), tmp_path)


def test_a_pass_says_what_shielding_and_clutter_it_rests_on(run, layer, tmp_path):
    woods = write_raster(tmp_path / "woods.tif", np.full((60, 60), 15, "float32"), 9.7, 50.3, 0.01)
    study = {"TRANSMITTERS": layer((at(0, 20), {**SOURCE, "eirp_dbw": -60})), "CRITERION": "sa1160-1670"}
    open_site, shielded = (layer((HERE, {**VICTIM, "name": "Dish", "shielding_db": db})) for db in (0, 12))
    assert status_of(run, "assessstations", RECEIVERS=open_site, **study) == "pass"
    assert not run.caveats & {"rests-on-shielding", "rests-on-clutter"}
    assert status_of(run, "assessstations", RECEIVERS=shielded, CLUTTER=woods, **study) == "pass"
    assert "Dish" in run.said("rests-on-shielding") and "rests-on-clutter" in run.caveats


# What the victim receives

NARROW = {"freq_mhz": 1450, "bw_mhz": 0.025, "height_m": 30, **ISOTROPIC}


def test_a_narrow_receiver_takes_i_and_n_in_its_own_bandwidth(run, layer):
    source = layer((at(0, 20), {**NARROW, "eirp_dbw": -26}))
    receiver = layer((HERE, {**NARROW, "noise_figure_db": 4, "wanted_dbw": -120}))
    (row,) = assess(run, source, receiver, CRITERION="f758-below-3ghz")
    assert (row["i_n_db"], row["exceed_db"]) == pytest.approx((9.4, 15.4), abs=0.06)
    assert (row["verdict"], row["ref_bw_mhz"]) == ("fail", 0.025)
    noise_dbw = 10 * math.log10(1.380649e-23 * 290 * 25e3) + 4
    assert row["c_ni_db"] == pytest.approx(-120 - noise_dbw - 10 * math.log10(1 + 10**0.94), abs=0.06)

    # The same ratios under a criterion whose own window stays 1 MHz wide
    (other,) = assess(run, source, receiver, CRITERION="custom", CUSTOM_POINTS="-150@20")
    assert (other["i_n_db"], other["c_ni_db"]) == pytest.approx((row["i_n_db"], row["c_ni_db"]), abs=1e-3)
    assert other["ref_bw_mhz"] == 1


@pytest.mark.parametrize("tuning", [{"FREQUENCY": 1450}, {}])
def test_the_maps_of_a_narrow_receiver_reach_as_far(run, layer, tuning):
    given = {"CRITERION": "f758-below-3ghz", "PROBE_HEIGHT": 30, "PROBE_BANDWIDTH": 0.025, **tuning}
    given.update(RADIUS=50, CELL_SIZE=1000, PROBE_GAIN=0)
    receiver = layer((HERE, {**NARROW, "noise_figure_db": 4}))
    (zone,) = features(zone_study(run, receiver, PROBE_EIRP=-26, **given)["ZONES"])
    assert zone["max_dist_km"] == pytest.approx(40, abs=1.5)
    source = layer((HERE, {**NARROW, "eirp_dbw": -26}))
    result = run("interferencemap", TRANSMITTERS=source, PROBE_NOISE_TEMP=728.4, ZONES="memory:", **given)
    assert features(result["ZONES"])[0]["max_dist_km"] == pytest.approx(40, abs=1.5)


def test_a_receiver_with_no_bandwidth_takes_m2031s_passband(run, layer):
    source = layer((at(0, 5), {**SOURCE, "freq_mhz": 5025, "eirp_dbw": 20}))
    receiver = layer((HERE, {"freq_mhz": 5020, "height_m": 10}))
    assert worst(assess(run, source, receiver, CRITERION="m2031-gps-tracking")) == pytest.approx(
        47.7, abs=0.06
    )


def test_what_an_assumed_bandwidth_misses_is_named(run, layer):
    sources = layer((at(0, 5), {**SOURCE, "freq_mhz": 1700, "name": "Missed"}))
    assess(run, sources, layer((HERE, {**VICTIM, "bw_mhz": None})))
    assert "Missed at 1700 MHz" in run.said("outside-assumed-bandwidth")
    assess(run, sources, layer((HERE, VICTIM)))
    assert "outside-assumed-bandwidth" not in run.caveats


@pytest.mark.parametrize(
    ("noise", "limit_dbw"),
    [
        ({"noise_figure_db": 0.8, "antenna_temp_k": 40}, -152.7),
        ({"noise_figure_db": 0.8, "antenna_temp_k": 40, "feeder_loss_db": 2}, -147.8),
        ({"feeder_loss_db": 2}, -151.2),  # M.2031's own level, which is already at the antenna output
    ],
)
def test_the_noise_is_that_at_the_criterions_point(run, layer, noise, limit_dbw):
    channel = {"freq_mhz": 5013.63, "bw_mhz": 6.6, "height_m": 10}
    source, receiver = layer((at(0, 50), {**SOURCE, **channel})), layer((HERE, {**channel, **noise}))
    (row,) = assess(run, source, receiver, CRITERION="m2031-gps-feeder")
    assert row["limit_dbw"] == pytest.approx(limit_dbw, abs=0.06)
    assert row["i_n_db"] - row["exceed_db"] == pytest.approx(10 * math.log10(0.06), abs=1e-3)


def test_a_noise_figure_alone_is_doubted_for_an_antenna_on_the_sky(run, layer):
    channel = {"freq_mhz": 5013.63, "height_m": 10}
    receiver = layer((HERE, {**channel, "noise_figure_db": 0.8}))
    assess(run, layer((at(0, 50), {**SOURCE, **channel})), receiver, CRITERION="m2031-gps-feeder")
    assert "no-antenna-temperature" in run.caveats


DROPSONDE = {"freq_mhz": 403, "height_m": 10_000, "criterion": "rs1884-dropsonde", **ISOTROPIC}


@pytest.mark.parametrize(("km", "exceed_db"), [(447, 28.9), (460, 20.1), (480, 6.7)])
def test_an_airborne_receiver_hears_beyond_the_horizon(run, layer, km, exceed_db):
    source = layer((at(0, km), {**SOURCE, "freq_mhz": 403, "bw_mhz": 0.0125, "eirp_dbw": 14}))
    rows = assess(run, source, layer((HERE, DROPSONDE)), MODEL="free-space")
    assert worst(rows) == pytest.approx(exceed_db, abs=0.15)


def test_an_airborne_receivers_zone_reaches_beyond_the_horizon(run, layer):
    probe = {"PROBE_EIRP": 14, "PROBE_BANDWIDTH": 0.0125, "PROBE_HEIGHT": 30}
    result = zone_study(
        run, layer((HERE, DROPSONDE)), MODEL="free-space", RADIUS=520, CELL_SIZE=5000, **probe
    )
    assert features(result["ZONES"])[0]["max_dist_km"] == pytest.approx(490, abs=5)


# The antenna


def test_the_transmitter_in_each_cell_takes_the_cut_of_its_polarisation(run, layer, tmp_path):
    dish = write_nsma(tmp_path / "dish.adf", 30, {(1690, "V"): -40, (1690, "H"): -25})
    receiver = layer((HERE, VICTIM))
    probe = {"PROBE_EIRP": 0, "PROBE_PATTERN_FILE": dish, "PROBE_AZIMUTH": 90, "PROBE_HEIGHT": 30}
    grid = {"CRITERION": "sa1160-1670", "RADIUS": 6, "CELL_SIZE": 500}
    zone = Map(zone_study(run, receiver, POLARIZATION="H", **probe, **grid)["OUTPUT"])
    place = zone.centre(*zone.cell(*at(90, 5)))
    bare = worst(assess(run, layer((place, {**SOURCE, "pol": "H"})), receiver))
    assert zone.at(*place) == pytest.approx(bare - 25, abs=0.05)

    assess(run, layer((place, {**SOURCE, "pattern": dish, "azimuth_deg": 90})), receiver)
    assert "pattern-polarisation" in run.caveats


def test_the_victims_pattern_is_that_at_each_sources_frequency(run, layer, tmp_path):
    dish = write_nsma(tmp_path / "dish.adf", 40, {(5925, "V"): -25, (7125, "V"): -40})
    low, high = ({**SOURCE, "freq_mhz": mhz} for mhz in (5950, 7100))
    sources = layer((HERE, low), (at(0, 0.1), high), (at(0, 0.2), {**high, "freq_mhz": 7110}))
    probe = {"PROBE_GAIN": None, "PROBE_PATTERN": None, "PROBE_PATTERN_FILE": dish, "PROBE_AZIMUTH": 90}
    given = {"CRITERION": "f758-above-3ghz", "PROBE_NOISE_TEMP": 500, "RADIUS": 6, **probe}
    untuned = interference_map(run, sources, **given)
    place = untuned.centre(*untuned.cell(*at(90, 5)))
    victim = {**VICTIM, "freq_mhz": 5950, "noise_temp_k": 500, "criterion": "f758-above-3ghz"}
    bare = worst(assess(run, sources, layer((place, victim))))
    assert untuned.at(*place) == pytest.approx(bare + 40 - 25, abs=0.05)

    wide = {**victim, "freq_mhz": 6600, "bw_mhz": 1400, "gain_dbi": None, "pattern": dish, "azimuth_deg": 90}
    assert worst(assess(run, sources, layer((place, wide)))) == pytest.approx(bare + 40 - 25, abs=0.05)


LINK = {"freq_mhz": 1650, "bw_mhz": 1, "height_m": 60, "gain_dbi": 33, "noise_figure_db": 4, "eirp_dbw": 30}
REPEATER = at(240, 15)
START = at(180, 15, of=REPEATER)


def test_a_bend_in_a_line_is_a_repeater(run, layer):
    source = layer((at(240, 6), {**SOURCE, "freq_mhz": 1650, "eirp_dbw": -40}))
    route = layer(([START, REPEATER, HERE], {**LINK, "name": "Route"}))
    first, second = assess(run, source, route, CRITERION="f758-below-3ghz")
    assert (first["name"], second["name"]) == ("Route hop 1", "Route hop 2")
    assert second["i_n_db"] == pytest.approx(21.1, abs=0.1)
    assert "repeaters" in run.caveats
    assert [row["sources"] for row in assess(run, route, route, CRITERION="f758-below-3ghz")] == [0, 0]


def test_a_repeater_transmits_along_its_own_hop(run, layer):
    victim = layer((at(60, 10), {**VICTIM, "freq_mhz": 1650}))
    route = assess(run, layer(([START, REPEATER, HERE], LINK)), victim)
    hops = assess(run, layer(([START, REPEATER], LINK), ([REPEATER, HERE], LINK)), victim)
    assert worst(route) == pytest.approx(worst(hops), abs=1e-6)


def test_vertices_along_the_geodesic_change_nothing(run, layer):
    source = layer((at(200, 6), {**SOURCE, "freq_mhz": 1650}))
    vertices = [at(240, km) for km in (15, 15, 14.9, 9, 3, 0.0005, 0)]
    (dense,), (plain,) = (
        assess(run, source, layer((line, LINK)), CRITERION="f758-below-3ghz")
        for line in (vertices, [REPEATER, HERE])
    )
    assert dense["exceed_db"] == pytest.approx(plain["exceed_db"], abs=1e-6)
    assert "repeaters" not in run.caveats


def test_a_dish_with_no_aim_may_point_down_from_a_summit(run, layer, pyrenees):
    dish = {**SOURCE, "gain_dbi": 42}
    victims = layer(*((at(azimuth, 14, of=SUMMIT), VICTIM) for azimuth in range(0, 360, 20)))
    paths = assess(run, layer((SUMMIT, dish)), victims, "PATHS", DEM=pyrenees)
    assert min(path["tx_el_deg"] for path in paths) < -4
    assert [path["tx_gain_dbi"] for path in paths] == pytest.approx([42] * len(paths))

    lowest = min(paths, key=lambda path: path["tx_el_deg"])
    level = layer((SUMMIT, {**dish, "azimuth_deg": lowest["tx_az_deg"]}))
    path = assess(run, level, victims, "PATHS", DEM=pyrenees)[lowest["rx_row"] - 1]
    d_over_lambda = 10 ** ((42 - 7.7) / 20)
    f699_dbi = 52 - 10 * math.log10(d_over_lambda) - 25 * math.log10(-lowest["tx_el_deg"])
    assert path["tx_gain_dbi"] == pytest.approx(f699_dbi, abs=0.05)


def test_an_omnidirectional_antenna_is_not_tilted_by_its_line(run, layer):
    hub = {
        **SOURCE,
        "pattern": "f1336",
        "gain_dbi": 13,
        "height_m": 110,
        "rx_height_m": 10,
        "elevation_deg": 0,
    }
    (path,) = assess(run, layer(([at(0, 25), at(0, 26)], hub)), layer((HERE, VICTIM)), "PATHS")
    assert path["tx_gain_dbi"] == pytest.approx(13.0, abs=0.06)


# The sum


def test_the_carriers_of_one_antenna_vary_together(run, layer):
    victim, place = layer((HERE, {**VICTIM, "freq_mhz": 1680})), at(0, 120)
    carriers = [{**SOURCE, "freq_mhz": 1679.55 + i / 10, "bw_mhz": 0.1, "eirp_dbw": -25.8} for i in range(10)]
    split = assess(run, layer(*((place, each) for each in carriers)), victim, AGGREGATION="independent")
    assert worst(split) == pytest.approx(2.0, abs=0.06)
    whole = assess(run, layer((place, {**SOURCE, "freq_mhz": 1680, "eirp_dbw": -15.8})), victim)
    assert worst(split) == pytest.approx(worst(whole), abs=1e-3)


CROWD = [(at(18 * i, 10), {**SOURCE, "freq_mhz": 1680, "eirp_dbw": -43.1}) for i in range(20)]
RADIOSONDE = {**VICTIM, "freq_mhz": 1680, "bw_mhz": 1.3, "height_m": 30}


def test_more_sources_than_were_allowed_for_are_summed_too(run, layer):
    given = {"TRANSMITTERS": layer(*CROWD), "CRITERION": "rs1884-rdf", "SOURCES": 2}
    result = run(
        "assessstations",
        RECEIVERS=layer((HERE, RADIOSONDE)),
        OUTPUT="memory:",
        **given,
    )
    rows = features(result["OUTPUT"])
    assert (worst(rows), worst(rows, "sum_exc_db")) == pytest.approx((-1.05, 8.95), abs=0.06)
    assert "sum-exceeded" in rows[0]["caveat_ids"]
    assert run.status == "undecided"

    given.update(RADIUS=1, CELL_SIZE=500, PROBE_HEIGHT=30, PROBE_GAIN=0)
    zone_study(run, layer((HERE, RADIOSONDE)), PROBE_EIRP=-90, **given)
    assert "sum-exceeded" in run.caveats
    given.update(RADIUS=None, EXTENT="9.995,10.005,49.995,50.005 [EPSG:4326]")
    assert status_of(run, "interferencemap", **given) == "undecided"
    assert "sum-exceeded" in run.caveats


def test_as_many_sources_as_were_allowed_for_are_not_doubted(run, layer):
    rows = assess(run, layer(*CROWD[:2]), layer((HERE, RADIOSONDE)), CRITERION="rs1884-rdf", SOURCES=2)
    assert rows[0]["sum_exc_db"] is None
    assert not run.warnings


def test_more_sources_than_were_allowed_for_are_summed_at_a_satellite(run, layer):
    # 20 lg(4πd/λ) is 190.2 dB here, so each brings −143.7 dBW, and three exceed −139.9 dBW.
    uplink = {**SOURCE, "freq_mhz": 2050, "eirp_dbw": 37}
    sources = layer(*((at(azimuth, 10), uplink) for azimuth in (0, 120, 240)))
    status = status_of(run, "satelliteinterference", TRANSMITTERS=sources, SAT_LON=10, SOURCES=2)
    assert (status, "sum-exceeded" in run.caveats) == ("undecided", True)


# The grid


def test_the_probes_beam_is_checked_against_the_cells(run, layer):
    east, north = 500_000, 5_539_000  # a corner of the cells, in UTM zone 32
    corner = Transformer.from_crs(32632, 4326, always_xy=True).transform(east, north)
    receiver = layer((corner, {"freq_mhz": 26_000, "bw_mhz": 10, "height_m": 30, **ISOTROPIC}))
    grid = {"EXTENT": f"{east - 2000},{east + 2000},{north - 3000},{north + 1000} [EPSG:32632]"}
    probe = {"PROBE_EIRP": 0, "PROBE_GAIN": 47, "PROBE_AZIMUTH": 0, "PROBE_HEIGHT": 30}
    given = {"CRITERION": "sa1160-25500", "CELL_SIZE": 200, "CRS": "EPSG:32632", **grid, **probe}
    status = status_of(run, "protectionzone", RECEIVERS=receiver, **given)
    assert status == "undecided"
    assert "the station in each cell" in run.said("beam-between-cells")

    source = {**SOURCE, "freq_mhz": 26_000, "bw_mhz": 10, "gain_dbi": 47, "azimuth_deg": 0}
    rows = assess(run, layer((at(180, 2, of=corner), source)), receiver, CRITERION="sa1160-25500")
    assert worst(rows) == pytest.approx(17.9, abs=0.1)

    weak = layer((corner, {**source, "gain_dbi": 0, "eirp_dbw": -47}))
    del given["PROBE_EIRP"]
    assert status_of(run, "interferencemap", TRANSMITTERS=weak, PROBE_ELEVATION=0, **given) == "undecided"


def test_the_arc_is_tried_where_it_meets_the_horizon(run, layer):
    link = {"freq_mhz": 2050, "eirp_dbw": 55, "gain_dbi": 40, "azimuth_deg": 94.1, "elevation_deg": 0}
    sources = layer(((0.56, 36), {**SOURCE, **link}))
    rows = features(run("satelliteinterference", TRANSMITTERS=sources, OUTPUT="memory:")["OUTPUT"])
    peak = max(rows, key=lambda row: row["exceed_db"])
    assert peak["sat_lon_deg"] == pytest.approx(80.97, abs=0.02)
    # There the arc is at azimuth 95.64° and 0.15° below level, in F.699's main lobe, and 41 750 km away.
    gain_db = -2.5e-3 * (10 ** ((40 - 7.7) / 20) * math.hypot(95.64 - 94.1, 0.15)) ** 2
    loss_db = 32.45 + 20 * math.log10(2050 * 41_750)
    assert peak["exceed_db"] == pytest.approx(55 + gain_db - loss_db + 9.5 + 139.9, abs=0.1)


# The verdict

SMALL_MAP = {"CRITERION": "sa1160-1670", "RADIUS": 2, "CELL_SIZE": 500}


@pytest.mark.parametrize("algorithm", ["interferencemap", "assessstations", "satelliteinterference"])
def test_nothing_in_band_is_no_pass(run, layer, algorithm):
    given = {
        "interferencemap": SMALL_MAP,
        "assessstations": {"RECEIVERS": layer((HERE, VICTIM)), "CRITERION": "sa1160-1670"},
        "satelliteinterference": {},
    }[algorithm]
    sources = layer((at(0, 1), {**SOURCE, "freq_mhz": 1800, "name": "Far off"}))
    status = status_of(run, algorithm, TRANSMITTERS=sources, **given)
    assert status == "neutral"
    assert "Far off at 1800 MHz" in run.said("nearest-frequencies")


def test_a_new_transmitter_out_of_band_is_no_pass(run, layer):
    given = {"RECEIVERS": layer((HERE, VICTIM)), "PROBE_EIRP": 0, "FREQUENCY": 1800, **SMALL_MAP}
    status = status_of(run, "protectionzone", **given)
    assert (status, "at 1690 MHz" in run.said("probe-out-of-band")) == ("neutral", True)


def test_a_transmitter_in_the_next_channel_is_named(run, layer):
    sources = layer(
        (at(0, 90), {**SOURCE, "eirp_dbw": -60}),
        (at(0, 1), {**SOURCE, "freq_mhz": 1691, "name": "Neighbour"}),
        (at(0, 0.5), {**SOURCE, "freq_mhz": 1700, "name": "Distant channel"}),
    )
    receiver = layer((HERE, VICTIM))
    assert "Neighbour is in the next channel" in assess(run, sources, receiver)[0]["caveats"]
    for algorithm, given in (
        ("assessstations", {"RECEIVERS": receiver, "CRITERION": "sa1160-1670"}),
        ("protectionzone", {"RECEIVERS": receiver, "PROBE_EIRP": -90, **SMALL_MAP}),
        ("interferencemap", {"FREQUENCY": 1690, "PROBE_BANDWIDTH": 1, **SMALL_MAP}),
    ):
        status_of(run, algorithm, TRANSMITTERS=sources, **given)
        named = run.said("adjacent-channel")
        assert ("Neighbour at 1691 MHz" in named, "Distant channel" in named) == (True, False)


def test_a_study_with_no_terrain_says_so(run, layer, tmp_path):
    receiver, weak = layer((HERE, VICTIM)), {**SOURCE, "eirp_dbw": -60}
    given = {"RECEIVERS": receiver, "CRITERION": "sa1160-1670"}
    status = status_of(run, "assessstations", TRANSMITTERS=layer((at(0, 90), weak)), **given)
    assert (status, "no-terrain" in run.caveats, run.warnings) == ("pass", True, [])

    links = fcc_links(run, tmp_path)
    far = layer(((-116, 34), {**VICTIM, "freq_mhz": 6000, "bw_mhz": 500, "noise_temp_k": 1e6}))
    given = {"RECEIVERS": far, "CRITERION": "f758-above-3ghz", "SKIP_INVALID": True}
    status = status_of(run, "assessstations", TRANSMITTERS=links, **given)
    assert (status, "ground-heights-unused" in run.caveats) == ("undecided", True)


def test_a_fixed_receiver_with_no_gain_is_doubted(run, layer):
    given = {**SMALL_MAP, "CRITERION": "f758-below-3ghz", "PROBE_NOISE_TEMP": 500}
    sources = layer((HERE, {**SOURCE, "eirp_dbw": -100}))
    assert status_of(run, "interferencemap", TRANSMITTERS=sources, **given) == "undecided"
    assert "no-receiver-gain" in run.caveats
    assert status_of(run, "interferencemap", TRANSMITTERS=sources, PROBE_GAIN=0, **given) == "pass"


def test_the_share_that_was_not_computed_is_in_the_verdict(run, layer, tmp_path):
    dem = write_raster(
        tmp_path / "dem.tif", np.full((20, 20), 100, "f4"), 570_000, 5_540_000, 100, "EPSG:32632"
    )
    extent = "561000,581000,5529000,5549000 [EPSG:32632]"  # a hundred times the DEM
    given = {"CRITERION": "sa1160-1670", "DEM": dem, "EXTENT": extent, "CELL_SIZE": 250, "CRS": "EPSG:32632"}
    status_of(run, "interferencemap", TRANSMITTERS=layer(((9.99, 50.0), SOURCE)), **given)
    assert "99 % of the map" in run.said("cells-not-computed")
    assert any("% of those computed" in message for message in run.messages)


def test_paths_across_filled_voids_are_marked(run, layer, tmp_path):
    heights = np.full((200, 200), 100, "f4")
    heights[45:55, 95:105] = -9999  # due north of the middle
    dem = write_raster(tmp_path / "dem.tif", heights, 9.9, 50.1, 0.001, nodata=-9999)
    weak = {**SOURCE, "eirp_dbw": -80}
    sources = layer((at(0, 9), {**weak, "name": "North"}), (at(180, 10), {**weak, "name": "South"}))
    given = {"TRANSMITTERS": sources, "CRITERION": "sa1160-1670", "DEM": dem}
    result = run("assessstations", RECEIVERS=layer((HERE, VICTIM)), PATHS="memory:", **given)
    assert {row["source"]: row["over_void"] for row in features(result["PATHS"])} == {
        "North": True,
        "South": False,
    }
    assert (run.status, "strongest-over-void" in run.caveats) == ("undecided", True)
    status_of(run, "interferencemap", CELL_SIZE=500, **given)
    assert "paths-over-voids" in run.caveats


# What was left open

WEAK = {**SOURCE, "eirp_dbw": -70}
F758 = {"criterion": "f758-below-3ghz", "noise_figure_db": 4}
OPEN_POINTS = {
    "a custom band": (
        None,
        {"freq_mhz": 1698},
        {"bw_mhz": None, "criterion": "custom"},
        "outside-assumed-bandwidth",
    ),
    "a narrow source": (None, {"bw_mhz": 0.025}, {"bw_mhz": None, **F758}, "narrow-source"),
    "an elevation": (None, {}, {"gain_dbi": 40, "pattern": None, "azimuth_deg": 90}, "no-elevation"),
    "a receiver's gain": (None, {}, {"gain_dbi": None, "pattern": "f1336", **F758}, "no-receiver-gain"),
    "a source's gain": (
        None,
        {"eirp_dbw": None, "power_dbw": -70, "pattern": "f1336"},
        {},
        "no-transmitter-gain",
    ),
    "two powers": (None, {"power_dbw": -10, "gain_dbi": 10}, {}, "powers-disagree"),
    "two heights": (None, {"height_amsl_m": 1530}, {}, "ground-heights-unused"),
    "an altitude": (None, {"altitude_m": 1500}, {}, "ground-heights-unused"),
}


@pytest.mark.parametrize("case", OPEN_POINTS)
def test_an_open_point_that_could_hide_a_failure_leaves_the_verdict_undecided(run, layer, case):
    line, source, victim, caveat_id = OPEN_POINTS[case]
    sources = layer((at(90, 80), WEAK), (line or at(0, 80), {**WEAK, **source}))
    rows = assess(run, sources, layer((HERE, {**VICTIM, **victim})), CUSTOM_POINTS="-150@20")
    assert {(row["verdict"], row["status"]) for row in rows} == {("pass", "undecided")}
    assert rows[0]["caveat_ids"].split(";")[0] == caveat_id


def test_a_study_with_nothing_open_passes(run, layer):
    there, back = [at(0, 50), at(0, 70)], [at(0, 70), at(0, 50)]
    duplex = layer(
        (there, {**WEAK, "rx_freq_mhz": 1500}), (back, {**WEAK, "freq_mhz": 1500, "rx_freq_mhz": 1690})
    )
    receivers = layer((HERE, VICTIM), (HERE, {**VICTIM, "freq_mhz": 1700}))
    assert [row["status"] for row in assess(run, duplex, receivers) if row["worst"]] == ["pass", "neutral"]


def test_a_circular_polarisation_is_doubted_with_a_file_of_two(run, layer, tmp_path):
    dish = write_nsma(tmp_path / "dish.adf", 30, {(1690, "V"): -40, (1690, "H"): -25})
    for pol, status in (("RHCP", "undecided"), ("V", "pass"), ("H", "pass")):
        source = layer((at(0, 80), {**WEAK, "pattern": dish, "azimuth_deg": 0, "pol": pol}))
        assert assess(run, source, layer((HERE, VICTIM)))[0]["status"] == status


def test_the_antennas_of_one_farm_vary_together(run, layer):
    together, apart = (
        assess(
            run,
            layer(*((at(90, i * km, of=at(0, 120)), SOURCE) for i in range(10))),
            layer((HERE, VICTIM)),
            AGGREGATION="independent",
        )
        for km in (0, 0.1)
    )
    assert worst(apart) == pytest.approx(worst(together), abs=0.01)


def test_a_new_transmitter_with_no_bandwidth_is_wholly_in_the_channel(run, layer):
    telescope = layer((HERE, {"freq_mhz": 1413.5, "bw_mhz": 27, "height_m": 10}))
    given = {**SMALL_MAP, "CRITERION": "ra769-continuum-1413", "PROBE_EIRP": 0, "FREQUENCY": 1426}
    open_, narrow = (
        Map(zone_study(run, telescope, PROBE_BANDWIDTH=mhz, **given)["OUTPUT"]) for mhz in (None, 1)
    )
    assert open_.bands == pytest.approx(narrow.bands, abs=1e-3)


def test_what_could_reach_the_arc_leaves_the_verdict_undecided(run, layer):
    dish = {**SOURCE, "freq_mhz": 2050, "eirp_dbw": 55, "gain_dbi": 45, "azimuth_deg": 180}
    elsewhere = ((-100, 0), {**SOURCE, "freq_mhz": 2050, "eirp_dbw": 20})
    grazing = layer(((10, 82.3), {**dish, "elevation_deg": 0}), elsewhere)
    status = status_of(run, "satelliteinterference", TRANSMITTERS=grazing)
    assert (status, "source-barely-hidden" in run.caveats) == ("undecided", True)
    status = status_of(run, "satelliteinterference", TRANSMITTERS=layer((HERE, dish)))
    assert (status, "no-elevation" in run.caveats) == ("undecided", True)


def test_a_zone_smaller_than_a_cell_is_found_or_said_to_be_unchecked(run, layer):
    # In free space, −70 dBW exceeds −158 dBW within 350 m. The receiver is 700 m from the nearest centres.
    corner = Transformer.from_crs(32632, 4326, always_xy=True).transform(500_000, 5_539_000)
    grid = {"EXTENT": "497000,503000,5536000,5542000 [EPSG:32632]", "CRS": "EPSG:32632", "CELL_SIZE": 1000}
    given = {"RECEIVERS": layer((corner, VICTIM)), "CRITERION": "sa1160-1670", "PROBE_EIRP": -70, **grid}
    status = status_of(run, "protectionzone", **given)
    assert (status, "cell-centres" in run.caveats) == ("pass", True)
    status = status_of(run, "protectionzone", CELL_VALUE="worst", **given)
    assert (status, "cell-centres" in run.caveats) == ("fail", False)
