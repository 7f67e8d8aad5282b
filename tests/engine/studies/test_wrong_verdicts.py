"""Studies that are easy to judge wrongly. The figures are from an independent P.452 and a link budget."""

import shutil

import numpy as np
import pytest
import rasterio
from scenery import assess, hills, path_loss, status_of, write_nsma
from support import Map, shared_data, towards, write_raster

from coordzones.engine.terrain.land_cover import LEGENDS

HERE = (10.0, 50.0)
CLIMATE = {"DELTA_N": 45, "N0": 325}
F758 = {"CRITERION": "f758-above-3ghz", **CLIMATE}
LINK = {"name": "Link", "freq_mhz": 7450, "bw_mhz": 28, "height_m": 50, "gain_dbi": 40, "noise_figure_db": 4}


def at(azimuth, km, of=HERE):
    return list(towards(*of, azimuth, km))


HOP = [at(0, 30), list(HERE)]


def source(freq_mhz, bw_mhz, eirp_dbw, **more):
    return {
        "freq_mhz": freq_mhz,
        "bw_mhz": bw_mhz,
        "eirp_dbw": eirp_dbw,
        "height_m": 30,
        "gain_dbi": 0,
        **more,
    }


def weak(freq_mhz):
    return at(180, 60), source(freq_mhz, 1, -90)


def worst_db(rows):
    return max(row["exceed_db"] for row in rows)


# Something that the user gave is not used

NORTH = (20.0, 65.0)
INCLINED = {"freq_mhz": 1690, "height_m": 10, "gain_dbi": 45.1, "sat_lon_deg": -15, "sat_incl_deg": 9}


def track(place, sat_lon, inclination, steps=2000):
    """The azimuths and elevations of a day, from the satellite's place in space and a spherical Earth."""
    phase, tilt = np.linspace(0, 2 * np.pi, steps), np.radians(inclination)
    in_space = np.cos(phase) + 1j * np.sin(phase) * np.cos(tilt)
    on_equator = in_space * np.exp(1j * (np.radians(sat_lon - place[0]) - phase))
    x, east, z, lat = on_equator.real, on_equator.imag, np.sin(phase) * np.sin(tilt), np.radians(place[1])
    north, up = z * np.cos(lat) - x * np.sin(lat), x * np.cos(lat) + z * np.sin(lat) - 6366 / 42164
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))


def under_lowest_point():
    azimuths, elevations = track(NORTH, -15, 9)
    return at(azimuths[elevations.argmin()], 20, NORTH)


def test_a_dish_follows_an_inclined_satellite(run, layer):
    rows = assess(
        run, layer((under_lowest_point(), source(1690, 1, -41))), layer((NORTH, INCLINED)), **CLIMATE
    )
    assert [row["exceed_db"] for row in rows] == pytest.approx([6.0, 12.7], abs=0.3)


@pytest.mark.parametrize("azimuth", [150, 205, 213, 222, 260])
def test_a_transmitter_takes_its_greatest_gain_on_the_track(run, layer, azimuth):
    uplink = layer((NORTH, {**INCLINED, "bw_mhz": 1, "eirp_dbw": 40}))
    victim = layer((at(azimuth, 5, NORTH), {"freq_mhz": 1690, "height_m": 200, "gain_dbi": 0}))
    (path,) = assess(run, uplink, victim, "PATHS")
    (along, up), (path_along, path_up) = (
        np.radians(track(NORTH, -15, 9)),
        np.radians([azimuth, path["tx_el_deg"]]),
    )
    cosines = np.sin(up) * np.sin(path_up) + np.cos(up) * np.cos(path_up) * np.cos(along - path_along)
    off_deg = np.degrees(np.arccos(cosines.max()))
    assert path["tx_gain_dbi"] == pytest.approx(max(32 - 25 * np.log10(off_deg), -10), abs=0.3)


def test_maps_take_the_greatest_gain_on_the_track(run, layer):
    place, small = under_lowest_point(), {"CRITERION": "sa1160-1670", "CELL_SIZE": 20, **CLIMATE}
    sources = layer((place, source(1690, 1, -41)))
    short_term_db = assess(run, sources, layer((NORTH, INCLINED)), **CLIMATE)[1]["exceed_db"]

    def round_about(lon, lat):
        return {"EXTENT": f"{lon - 0.002},{lon + 0.002},{lat - 0.001},{lat + 0.001} [EPSG:4326]", **small}

    probe = {"PROBE_SAT_LON": -15, "PROBE_SAT_INCL": 9, "OUTPUT": "TEMPORARY_OUTPUT"}
    siting = Map(run("interferencemap", TRANSMITTERS=sources, **probe, **round_about(*NORTH))["OUTPUT"])
    station = {"STATION_LAT": "65", "STATION_LON": "20", "FREQUENCY": 1690, "HEIGHT": 10, "SAT_LON": -15}
    new = {"SAT_INCL": 9, "PROBE_EIRP": -41, "TERRAIN_SOURCE": "none", "OUTPUT": "TEMPORARY_OUTPUT"}
    zone = Map(run("stationzone", **station, **new, **round_about(*place))["OUTPUT"])
    assert siting.at(*NORTH, band=3) == pytest.approx(zone.at(*place, band=3), abs=0.2)
    assert short_term_db <= zone.at(*place, band=3) < short_term_db + 3


DUPLEX = {**LINK, "freq_mhz": None, "eirp_dbw": -30, "tx_freq_mhz": 7450, "rx_freq_mhz": 7611}
BACK = {**DUPLEX, "name": "Back", "tx_freq_mhz": 7611, "rx_freq_mhz": 7450}


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ([(HOP, DUPLEX), (HOP[::-1], BACK)], ["Link", "Back"]),
        ([(HOP, DUPLEX)], ["Link", "Link return"]),
        ([(HOP[::-1], BACK)], ["Back return", "Back"]),
    ],
)
def test_a_duplex_link_receives_what_its_other_end_sends(run, layer, lines, names):
    aimed = source(7450, 28, -10, gain_dbi=35, height_m=35, azimuth_deg=180, elevation_deg=0)
    rows = {row["name"]: row for row in assess(run, layer((at(0, 12), aimed)), layer(*lines), **F758)}
    assert set(rows) == set(names)
    assert (rows[names[0]]["exceed_db"], rows[names[1]]["status"]) == (
        pytest.approx(34.9, abs=0.2),
        "neutral",
    )


def test_the_return_has_the_same_transmitter_into_its_own_antenna(run, layer):
    ends = {
        "eirp_dbw": 40,
        "rx_gain_dbi": 46,
        "tx_feeder_loss_db": 1,
        "rx_feeder_loss_db": 3,
        "rx_height_m": 20,
    }
    victim = layer((at(0, 15), {**LINK, "freq_mhz": 7611, "gain_dbi": 0}))
    (path,) = assess(run, layer((HOP, {**DUPLEX, **ends})), victim, "PATHS", **F758)
    assert (path["source"], path["source_row"], path["eirp_dbw"]) == ("Link return", 1, 40 - 40 + 1 - 3 + 46)
    (path,) = assess(run, layer((HOP, {**DUPLEX, **ends, "rx_eirp_dbw": 12})), victim, "PATHS", **F758)
    assert (path["eirp_dbw"], path["tx_az_deg"]) == (12, pytest.approx(0, abs=0.01))


def test_repeaters_alternate_the_frequencies_and_a_line_on_another_channel_is_no_return(run, layer):
    route = [at(90, 20, HOP[0]), *HOP]
    lines = layer((route, DUPLEX), (route[::-1], {**LINK, "name": "Other", "freq_mhz": 7700, "eirp_dbw": 0}))
    victims = layer(*((at(90, 5), {**LINK, "name": str(mhz), "freq_mhz": mhz}) for mhz in (7450, 7611)))
    assert {(row["source"], row["receiver"]) for row in assess(run, lines, victims, "PATHS", **F758)} == {
        ("Link hop 1", "7450"),
        ("Link hop 1 return", "7611"),
        ("Link hop 2", "7611"),
        ("Link hop 2 return", "7450"),
    }


@pytest.mark.parametrize(
    "defaults", [None, "gain_dbi=30", "rx_noise_figure_db=8", "diameter_m=0.6; sat_lon_deg=0"]
)
def test_a_default_displaces_nothing_that_a_row_gives(run, layer, tmp_path, defaults):
    write_nsma(tmp_path / "dish.adf", 45, {(7450, "V"): -40})
    (tmp_path / "list.csv").write_text(
        "lat,lon,freq_mhz,bw_mhz,height_m,pattern,noise_temp_k,azimuth_deg,elevation_deg\n"
        "50,10,7450,28,30,dish.adf,300,0,0\n"
    )
    stations = run(
        "importstations", INPUT=str(tmp_path / "list.csv"), DEFAULTS=defaults, OUTPUT=str(tmp_path / "s.gpkg")
    )
    rows = assess(run, layer((at(0, 20), source(7450, 28, -38))), stations["OUTPUT"], **F758)
    given = {"FREQUENCY": 7450, "START_HEIGHT": 30, "END_HEIGHT": 30, "TIME_PERCENTS": "20", **CLIMATE}
    (loss_db,) = path_loss(run, at(0, 20), HERE, **given)
    gain_dbi, limit_dbw = 45 - 2 * 0.064, -228.6 + 10 * np.log10(300e6) - 10  # the path is 0.064° below level
    assert worst_db(rows) == pytest.approx(-38 - 10 * np.log10(28) - loss_db + gain_dbi - limit_dbw, abs=0.02)


@pytest.mark.parametrize(
    ("mask", "status"),
    [
        ("sm1541-fixed", "fail"),
        ("sm1541-fix", "undecided"),
        ("FCC", "undecided"),
        ("50:0, 120:25", "undecided"),
        ("yes", "pass"),
    ],
)
def test_text_near_a_presets_name_is_no_pass(run, layer, mask, status):
    sources = layer((at(0, 10), source(7478, 28, 10, mask=mask, height_m=48)), weak(7450))
    assert (
        status_of(run, "assessstations", TRANSMITTERS=sources, RECEIVERS=layer((HOP, LINK)), **F758) == status
    )


def test_land_cover_that_is_numbered_from_1_is_no_pass_until_it_is_named(run, layer, tmp_path):
    cover = shutil.copy(shared_data("land-cover/CLC2018_CLC2018_V2018_20_cut.tif"), tmp_path)
    with rasterio.open(cover) as file:
        codes, profile = file.read(1), {**file.profile, "photometric": "minisblack"}
    numbers = {code: number for number, code in enumerate(LEGENDS["corine"].numbered, 1)}
    with rasterio.open(tmp_path / "numbered.tif", "w", **profile) as file:
        file.write(np.vectorize(lambda code: numbers.get(code, code))(codes).astype(codes.dtype), 1)
    site = (6.954128, 50.658307)
    receiver = layer((site, {"freq_mhz": 1690, "height_m": 5, "sat_lon_deg": 0}))
    study = layer((at(90, 1.5, site), source(1690, 1, -40, height_m=10))), receiver
    given = {"CLUTTER": str(tmp_path / "numbered.tif"), **CLIMATE}
    assess(run, *study, **given)
    assert (run.status, "clutter-may-be-classes" in run.caveats) == ("undecided", True)
    assert worst_db(assess(run, *study, CLUTTER_CLASSES="corine", **given)) == pytest.approx(7.7, abs=0.3)
    assess(run, *study, CLUTTER_CLASSES="heights", **given)
    assert run.status == "pass"


def test_classes_are_doubted_although_a_clip_left_zeros_round_them(run, layer, tmp_path):
    classes = np.zeros((40, 40), "uint8")
    classes[:, 19:], classes[5, 30] = 12, 2
    clutter = write_raster(tmp_path / "clip.tif", classes, 9.9, 50.1, 0.005)
    receiver = layer((HERE, {"freq_mhz": 1690, "height_m": 5, "gain_dbi": 0}))
    assess(run, layer((at(90, 1.5), source(1690, 1, -80))), receiver, CLUTTER=clutter)
    assert (run.status, "clutter-may-be-classes" in run.caveats) == ("undecided", True)


def test_another_link_with_the_same_fields_is_not_the_receivers_own(run, layer):
    link = {**LINK, "eirp_dbw": 40}
    assert (
        assess(run, layer(([at(3, 20), list(HERE)], link)), layer((HOP, link)), **F758)[0]["status"] == "fail"
    )


def test_an_inclination_with_no_satellite_is_no_pass(run, layer):
    dish = {**INCLINED, "sat_lon_deg": None, "azimuth_deg": 217.7, "elevation_deg": 11.7}
    assess(run, layer((under_lowest_point(), source(1690, 1, -43))), layer((NORTH, dish)), **CLIMATE)
    assert (run.status, "inclination-without-satellite" in run.caveats) == ("undecided", True)


def test_each_end_of_an_unequal_duplex_link_receives_all_that_the_other_sends(run, layer):
    line = layer((HOP, {**DUPLEX, "tx_bw_mhz": 56, "rx_bw_mhz": 7}))
    assert assess(run, layer((at(0, 12), source(7470, 7, -10))), line, **F758)[0]["status"] == "fail"


@pytest.mark.parametrize("other", [{"freq_mhz": 7615, "bw_mhz": 3.5}, {"freq_mhz": 7611, "pol": "H"}])
def test_another_carrier_that_runs_the_other_way_is_no_return(run, layer, other):
    lines = layer(
        (HOP, {**DUPLEX, "pol": "V"}), (HOP[::-1], {**LINK, "name": "Other", "eirp_dbw": -90, **other})
    )
    victim = layer((at(0, 15), {**LINK, "freq_mhz": 7611, "gain_dbi": 0}))
    assert {row["source"] for row in assess(run, lines, victim, "PATHS", **F758)} == {"Link return", "Other"}


@pytest.mark.parametrize(
    ("columns", "values", "default", "field"),
    [
        ("rx_azimuth_deg", "90", "sat_lon_deg=0", "sat_lon_deg"),
        ("gain_dbi", "45", "rx_gain_dbi=30", "rx_gain_dbi"),
        ("gain_dbi", "45", "rx_diameter_m=0.6", "rx_diameter_m"),
    ],
)
def test_a_default_gives_way_to_a_field_with_another_prefix(run, tmp_path, columns, values, default, field):
    (tmp_path / "list.csv").write_text(f"lat,lon,freq_mhz,{columns}\n50,10,7450,{values}\n")
    (row,) = run("importstations", INPUT=str(tmp_path / "list.csv"), DEFAULTS=default, OUTPUT="memory:")[
        "OUTPUT"
    ]
    assert row[field] is None


# The calculation ends, and what lies beyond counts as nothing


def test_a_filter_does_not_end(run, layer):
    victim = {"freq_mhz": 3730, "bw_mhz": 36, "height_m": 10, "gain_dbi": 0, "noise_temp_k": 100}
    sources, points = layer((at(0, 1), source(3671, 10, 35)), weak(3730)), "50@0; 75@30; 150@60"
    (row,) = assess(run, sources, layer((HERE, {**victim, "selectivity": points})), **F758)
    assert (row["status"], row["caveat_ids"].split(";")[0]) == ("undecided", "beyond-mask")
    (row,) = assess(run, sources, layer((HERE, {**victim, "selectivity": f"{points}; 900@60"})), **F758)
    assert row["exceed_db"] == pytest.approx(14.5, abs=0.2)


def test_what_lies_beyond_a_masks_reach_has_the_paths_own_gains(run, layer):
    def study(azimuth, **more):
        aimed = source(7350, 28, 40, gain_dbi=40, height_m=48, azimuth_deg=180 + azimuth, elevation_deg=0)
        sources = layer((at(azimuth, 10), aimed), weak(7450))
        return assess(run, sources, layer((HOP, LINK)), MASK="fcc-101", **F758, **more)[0]

    assert study(0)["status"] == "undecided"
    assert study(0, MASK_REACH=1000)["exceed_db"] == pytest.approx(57.8, abs=0.2)
    away = [(at(180, 40), source(7350, 28, 40, gain_dbi=40, azimuth_deg=90, elevation_deg=0)), weak(7450)]
    assert assess(run, layer(*away), layer((HOP, LINK)), MASK="fcc-101", **F758)[0]["status"] == "pass"


def test_terrain_shields_from_what_lies_beyond_a_mask_but_a_source_off_the_dem_has_none(run, layer, tmp_path):
    heights = np.zeros((100, 100), "float32")
    heights[44:47] = 600
    dem = write_raster(tmp_path / "ridge.tif", heights + 100, 9.5, 50.5, 0.01)
    victim = layer((HERE, {**LINK, "azimuth_deg": 0, "elevation_deg": 0}))
    for km, status in ((12, "neutral"), (70, "undecided")):
        aimed = source(7350, 28, 40, gain_dbi=40, azimuth_deg=180, elevation_deg=0)
        (row,) = assess(run, layer((at(0, km), aimed)), victim, MASK="fcc-101", DEM=dem, **F758)
        assert row["status"] == status


def test_an_unwanted_emission_has_the_loss_of_the_frequency_on_which_it_arrives(run, layer):
    aimed = source(23_000, 56, 30, gain_dbi=30, height_m=100, azimuth_deg=271.3, elevation_deg=0)
    telescope = layer((HERE, {"freq_mhz": 31_550, "bw_mhz": 500, "height_m": 30}))
    given = {"CRITERION": "ra769-continuum-31550", "MASK": "fcc-101", "MASK_REACH": 30_000, **CLIMATE}
    assert worst_db(assess(run, layer((at(90, 120), aimed)), telescope, **given)) == pytest.approx(
        7.6, abs=0.2
    )


def test_a_spurious_limit_may_be_one_line(run, layer):
    link = layer((at(0, 140), source(1440, 2, None, power_dbw=0)))
    telescope = layer((HERE, {"freq_mhz": 1413.5, "bw_mhz": 27, "height_m": 30}))
    given = {"CRITERION": "ra769-line-1420", "MASK": "sm1541-fixed", "MASK_REACH": 2000, **CLIMATE}
    (row,) = assess(run, link, telescope, **given)
    assert (row["status"], row["caveat_ids"].split(";")[0]) == ("undecided", "spurious-line")
    line = layer((at(0, 140), source(1426.99, 0.001, -43)))
    assert worst_db(assess(run, line, telescope, CRITERION="ra769-line-1420", **CLIMATE)) == pytest.approx(
        17.0, abs=0.7
    )


def test_a_thin_track_does_not_fall_between_the_tables_azimuths(run, layer):
    site = (10.0, 20.0)
    dish = {"freq_mhz": 8200, "bw_mhz": 10, "height_m": 10, "gain_dbi": 55, "elevation_deg": 5}
    receiver = layer((site, {**dish, "orbit_alt_km": 8062, "orbit_incl_deg": 0}))
    rising = layer((at(102.69, 1, site), source(8200, 10, -60, height_m=97)))
    assert worst_db(assess(run, rising, receiver, CRITERION="sa1026-8025", **CLIMATE)) == pytest.approx(
        17, abs=1
    )


ZONE = {"TERRAIN_SOURCE": "none", "OUTPUT": "TEMPORARY_OUTPUT", **CLIMATE}


def test_a_zone_tries_where_the_beam_meets_the_new_antenna(run):
    station = {"STATION_LAT": "60", "STATION_LON": "10", "FREQUENCY": 26_000, "BANDWIDTH": 10, "HEIGHT": 10}
    new = {
        "SAT_LON": 0,
        "PROBE_HEIGHT": 150,
        "CELL_SIZE": 100,
        "PROBE_EIRP": -70,
        "MAX_EIRP": "TEMPORARY_OUTPUT",
    }
    result = run("stationzone", **station, **new, **ZONE, RADIUS=1, DISTANCES="memory:")
    assert np.nanmax(Map(result["OUTPUT"]).bands[0]) == pytest.approx(22.8, abs=0.3)
    assert np.nanmin(Map(result["MAX_EIRP"]).bands[0]) == pytest.approx(-92.8, abs=0.3)
    assert max(row["distance_km"] for row in result["DISTANCES"]) > 0.357


def test_a_map_of_centres_says_that_a_steep_beam_passes_between_them(run, layer):
    dish = layer(((10.0, 60.0), {"freq_mhz": 26_000, "bw_mhz": 10, "height_m": 10, "sat_lon_deg": 0}))
    new = {"CRITERION": "sa1160-25500", "PROBE_HEIGHT": 150, "CELL_SIZE": 100, "PROBE_EIRP": -80, "RADIUS": 1}
    assert status_of(run, "protectionzone", RECEIVERS=dish, **new) == "undecided"
    assert "beam-between-cells" in run.caveats


@pytest.mark.parametrize(
    ("criterion", "share", "ids"),
    [
        ("sa1160-1670", 100, {"satellites-not-counted"}),
        ("sa1160-1670", 60, set()),
        ("rs1884-rdf", 100, {"satellites-not-counted", "percent-of-each-flight"}),
    ],
)
def test_a_pass_says_that_the_levels_are_for_satellites_too(run, layer, criterion, share, ids):
    receiver = layer((HERE, {"freq_mhz": 1690, "bw_mhz": 2, "height_m": 10, "gain_dbi": 0}))
    assess(run, layer(weak(1690)), receiver, CRITERION=criterion, TERRESTRIAL_SHARE=share)
    assert (run.status, run.caveats & {"satellites-not-counted", "percent-of-each-flight"}) == ("pass", ids)


# Something left open is taken in the milder way


@pytest.mark.parametrize("criterion", ["sa1027-8025", "f758-above-3ghz", "custom"])
def test_no_earth_station_with_an_azimuth_but_no_elevation_passes(run, layer, criterion):
    dish = {
        "freq_mhz": 8200,
        "bw_mhz": 10,
        "height_m": 10,
        "gain_dbi": 49,
        "pattern": "s465",
        "azimuth_deg": 0,
    }
    dish.update(criterion=criterion, noise_temp_k=3000)
    sources = layer((at(0, 2), source(8200, 10, -55, height_m=170)))
    assess(run, sources, layer((HERE, dish)), CUSTOM_POINTS="-150@20", **CLIMATE)
    assert (run.status, "no-elevation" in run.caveats) == ("undecided", True)
    raised = layer((HERE, {**dish, "elevation_deg": 5, "criterion": "sa1027-8025"}))
    assert worst_db(assess(run, sources, raised, **CLIMATE)) == pytest.approx(21.2, abs=0.3)


def test_appendix_7_takes_a_dish_with_no_azimuth_as_fixed_on_any(run, layer, tmp_path):
    dish = {"freq_mhz": 4000, "height_m": 10, "gain_dbi": 45, "noise_temp_k": 100, "elevation_deg": 30}
    dem = shutil.copy(shared_data("dem/poland_southeast.tif"), tmp_path)

    def distances_km(**aim):
        stations = layer(((21.17, 49.53), {**dish, **aim}))
        rows = run(
            "appendix7",
            STATIONS=stations,
            DIRECTION="receive",
            DEM=dem,
            RAIN_ZONE="H",
            AZIMUTH_STEP=5,
            DISTANCES="memory:",
        )
        return np.array([row["distance_km"] for row in rows["DISTANCES"]])

    unaimed_km = distances_km()
    assert np.median(unaimed_km) == pytest.approx(295, abs=5)
    for aim in ({"azimuth_deg": 200}, {"orbit_alt_km": 800, "orbit_incl_deg": 98}):
        assert (unaimed_km >= distances_km(**aim) - 0.01).all()


# False alarms

MASKED = {"MASK": "fcc-101", "MASK_REACH": 700, **F758}


@pytest.mark.parametrize("bearing", [0, 70, 180])
def test_a_duplex_link_does_not_fail_against_itself(run, layer, bearing):
    ends, link = [list(HERE), at(bearing, 30)], {**LINK, "eirp_dbw": 35}
    links = layer(
        (ends, link), (ends[::-1], {**link, "name": "Back", "freq_mhz": 7611}), weak(7450), weak(7611)
    )
    receivers = layer((ends, link), (ends[::-1], {**link, "name": "Back", "freq_mhz": 7611}))
    assert {row["status"] for row in assess(run, links, receivers, **MASKED)} == {"pass"}


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"freq_mhz": 7478}, "pass"),
        ({"pol": "H"}, "pass"),
        ({"pol": None}, "fail"),
        ({"pol": "RHCP"}, "fail"),
    ],
)
def test_a_second_carrier_of_a_hop_counts_only_on_its_channel_and_polarisation(run, layer, fields, status):
    link = {**LINK, "eirp_dbw": 35, "pol": "V"}
    sources = layer((HOP, link), (HOP, {**link, "name": "Second", **fields}), weak(7450))
    assert assess(run, sources, layer((HOP, link)), **MASKED)[0]["status"] == status


@pytest.mark.parametrize(
    ("freq_mhz", "km", "status", "caveat_id"),
    [
        (7460, 0.04, "fail", "same-site"),
        (7506, 0.04, "undecided", "co-sited-adjacent"),
        (7611, 0.04, "pass", "co-sited"),
        (7611, 0.06, "fail", "no-selectivity"),
    ],
)
def test_another_transmitter_at_the_site(run, layer, freq_mhz, km, status, caveat_id):
    sources = layer((at(90, km), source(freq_mhz, 28, 20, height_m=50)), weak(7450))
    (row,) = assess(run, sources, layer((HOP, LINK)), **MASKED)
    assert (row["status"], caveat_id in row["caveat_ids"].split(";")) == (status, True)


def test_a_transmitter_at_a_telescopes_site_is_no_pass(run, layer):
    telescope = layer((HERE, {"freq_mhz": 1413.5, "bw_mhz": 27, "height_m": 30}))
    link = layer((at(0, 0.04), source(2000, 2, 0, mask="fcc-101")))
    assert assess(run, link, telescope, CRITERION="ra769-continuum-1413")[0]["status"] == "undecided"


def test_ground_that_was_examined_out_to_the_bound_is_complete(run, tmp_path):
    dem = shutil.copy(shared_data("dem/N55W004.hgt.zip"), tmp_path)
    station = {"STATION_LAT": "55.5", "STATION_LON": "-3.5", "FREQUENCY": 5020, "HEIGHT": 10}
    new = {"CRITERION": "m2031-gps-tracking", "PROBE_EIRP": -90, "PROBE_BANDWIDTH": 1, "RADIUS": 1}
    result = run("stationzone", DEM=dem, CONTOUR="memory:", **station, **new, **ZONE)
    assert (run.status, [row["truncated"] for row in result["CONTOUR"]]) == ("pass", [False])


TRACKER = {
    "freq_mhz": 8200,
    "bw_mhz": 10,
    "height_m": 15,
    "gain_dbi": 55,
    "orbit_alt_km": 800,
    "orbit_incl_deg": 98.6,
}


@pytest.mark.parametrize(("criterion", "km"), [("sa1027-8025", 10), ("sa1026-8025", 10), ("sa1026-8025", 60)])
def test_a_source_to_the_north_of_a_tracking_station_leaves_room_to_the_south(run, layer, criterion, km):
    site, given = (10.0, 45.0), {"CRITERION": criterion, **CLIMATE}
    receiver = layer((site, TRACKER))
    alone_db = worst_db(assess(run, layer((at(0, km, site), source(8200, 10, 0))), receiver, **given))
    existing = at(0, km, site), source(8200, 10, -1 - alone_db)
    new = {
        "PROBE_EIRP": 0,
        "PROBE_HEIGHT": 30,
        "RADIUS": 105,
        "CELL_SIZE": 10_000,
        "MAX_EIRP": "TEMPORARY_OUTPUT",
    }
    greatest = Map(
        run("protectionzone", RECEIVERS=receiver, TRANSMITTERS=layer(existing), **new, **given)["MAX_EIRP"]
    )

    def together_db(place, rise_db):
        place = greatest.centre(*greatest.cell(*place))
        both = layer(existing, (place, source(8200, 10, greatest.at(*place) + rise_db)))
        return worst_db(assess(run, both, receiver, **given))

    for azimuth, distance_km in ((180, 100), (0, 100), (15, 30), (90, 50), (180, 20)):
        assert together_db(at(azimuth, distance_km, site), 0) <= 0.05
    if km == 10:
        assert together_db(at(180, 100, site), 3) > 0


# What was suspected


def test_land_that_leaves_out_a_neighbours_hills_is_no_pass(run, layer, tmp_path):
    land = layer(([[(9.7, 49.7), (10.02, 49.7), (10.02, 50.3), (9.7, 50.3), (9.7, 49.7)]], {}))
    receiver = layer((HERE, {"freq_mhz": 1690, "height_m": 10, "gain_dbi": 0}))
    assess(
        run,
        layer((at(270, 8), source(1690, 1, -90))),
        receiver,
        DEM=hills(tmp_path / "dem.tif", HERE),
        LAND=land,
    )
    assert (run.status, "land-incomplete" in run.caveats) == ("undecided", True)


def test_a_path_over_clutter_arrives_from_its_top(run, layer, tmp_path):
    """Trees of 20 m stand from 100 to 200 m north of an antenna of 5 m, whose beam is 12° up."""
    trees = np.zeros((600, 20), "float32")
    trees[480:490] = 20
    clutter = write_raster(tmp_path / "trees.tif", trees, 9.999, 50 + 500 * 9e-5, (1e-4, 9e-5))
    dish = {
        "freq_mhz": 1690,
        "height_m": 5,
        "gain_dbi": 50,
        "pattern": "s465",
        "azimuth_deg": 0,
        "elevation_deg": 12,
    }
    (path,) = assess(
        run, layer((at(0, 4), source(1690, 1, 0))), layer((HERE, dish)), "PATHS", CLUTTER=clutter
    )
    assert path["rx_el_deg"] == pytest.approx(np.degrees(np.arctan(15 / 110)), abs=1)
    assert path["rx_gain_dbi"] == pytest.approx(32 - 25 * np.log10(12 - path["rx_el_deg"]), abs=0.01)


def test_a_result_that_rests_on_a_low_rise_near_the_station_says_so(run, layer, tmp_path):
    heights = np.full((400, 400), 100, "float32")
    heights[196:198] = 118
    dem = write_raster(tmp_path / "rise.tif", heights, 9.8, 50.2, 0.001)
    receiver = layer((HERE, {"freq_mhz": 1690, "height_m": 5, "gain_dbi": 0}))
    for azimuth, eirp_dbw, is_said in ((0, -30, True), (180, -50, False), (0, -90, False)):
        assess(run, layer((at(azimuth, 10), source(1690, 1, eirp_dbw))), receiver, DEM=dem)
        assert (run.status, "rests-on-near-obstacle" in run.caveats) == ("pass", is_said)
    new = {"CRITERION": "sa1160-1670", "PROBE_EIRP": -60, "RADIUS": 1, "CONTOUR": "memory:"}
    run("protectionzone", RECEIVERS=receiver, DEM=dem, **new)
    assert "rests-on-near-obstacle" in run.caveats


@pytest.mark.parametrize(
    ("filed", "is_said"),
    [
        ({"ground_m": 110}, False),
        ({"ground_m": 190}, True),
        ({"ground_elevation_ft": 330}, False),
        ({"height_amsl_m": 230}, True),
    ],
)
def test_a_filed_ground_height_is_compared_with_the_dem(run, layer, tmp_path, filed, is_said):
    dem = write_raster(tmp_path / "plain.tif", np.full((40, 40), 100, "float32"), 9.8, 50.2, 0.01)
    receiver = layer((HERE, {"freq_mhz": 1690, "height_m": 5, "gain_dbi": 0}))
    row = assess(run, layer((at(0, 10), source(1690, 1, -90, **filed))), receiver, DEM=dem)[0]
    assert ("ground-height-differs" in row["caveat_ids"]) == is_said
