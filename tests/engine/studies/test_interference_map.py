"""The interference map and the loss map, against link budgets and exact paths."""

import json
import math

import numpy as np
import pytest
from pyproj import Geod
from scenery import HOME, TX, assess, hills, interference_map, near, path_loss, scottish_dem
from support import Map, rows_in

from coordzones.engine.core.errors import InputError
from coordzones.engine.coverage import grid_sweep
from coordzones.engine.studies.interference_map import aggregate

DISH = {**TX, "gain_dbi": 33, "pattern": "f699", "eirp_dbw": 5}


def test_map_cells_agree_with_their_own_exact_profiles_on_real_terrain(run, layer, tmp_path):
    from coordzones.engine.core.data import RasterSource
    from coordzones.engine.core.log import RunLog
    from coordzones.engine.propagation.models import P452
    from coordzones.engine.sweep.paths import Ends, trace_paths
    from coordzones.engine.terrain.climate import Climate
    from coordzones.engine.terrain.heights import Dem
    from coordzones.engine.terrain.terrain import Terrain

    dem, station = scottish_dem(tmp_path), layer((HOME, {"freq_mhz": 7500, "height_m": 30}))
    parameters = {"DEM": dem, "RADIUS": 50, "CELL_SIZE": 100, "TIME_PERCENTS": "50; 0.01"}
    result = Map(run("pathlossmap", STATIONS=station, OUTPUT="TEMPORARY_OUTPUT", **parameters)["OUTPUT"])
    assert result.bands.shape == (2, 1001, 1001)
    assert np.isfinite(result.bands).all()
    row, column = result.cell(*HOME)
    assert (
        result.bands[:, row - 3 : row + 4, column - 3 : column + 4].min() > 60
    )  # 10 m of free space is 70 dB

    rows, columns = np.random.default_rng(452).integers(0, 1001, (2, 3000))
    lon, lat = result.centre(rows, columns)
    terrain = Terrain(lon, lat, Dem(RasterSource(dem), "m", RunLog()), None, True, None, RunLog())
    paths = trace_paths(terrain, Climate(45.0, 325.0), Ends(*HOME, 30.0), Ends(lon, lat, 10.0))
    # The median, 95th percentile and mean of docs/validation.md, each with half a unit of its last digit.
    reported = {50: (0.045, 0.55, 0.015), 0.01: (0.055, 0.85, 0.025)}
    for band, (percent, (median_db, high_db, mean_db)) in zip(result.bands, reported.items()):
        error = band[rows, columns] - P452().loss(paths.geometry, 7500.0, True).db(percent)
        print(
            f"{percent} %: median, 95th percentile, mean",
            *np.percentile(np.abs(error), [50, 95]),
            error.mean(),
        )
        assert np.median(np.abs(error)) <= median_db
        assert np.percentile(np.abs(error), 95) <= high_db
        assert abs(error.mean()) <= mean_db


def test_a_cell_is_the_link_budget_and_the_raster_says_what_it_holds(run, layer):
    source = layer((HOME, {**TX, "bw_mhz": 4, "eirp_dbw": 12, "shielding_db": 2.5}))
    result = interference_map(run, source, PROBE_GAIN=6)
    row, column = result.cell(*near(50, 15))
    losses = path_loss(
        run,
        HOME,
        result.centre(row, column),
        FREQUENCY=1690,
        START_HEIGHT=20,
        END_GAIN=6,
        TIME_PERCENTS="20;0.025",
    )
    expected = 12 - 10 * math.log10(4) - losses + 6 - 2.5 - np.array([-158, -152.8])
    assert result.bands[:, row, column] == pytest.approx([expected.max(), *expected], abs=0.02)
    assert result.names == ("Worst exceedance", "Exceedance at 20 % of time", "Exceedance at 0.025 % of time")
    assert (result.profile["tiled"], result.profile["compress"]) == (True, "deflate")
    assert json.loads(result.tags["COORDZONES_INPUTS"])["CRITERION"] == "sa1160-1670"
    assert any("ΔN is 45" in text for text in json.loads(result.tags["COORDZONES_ASSUMPTIONS"]))
    assert np.isfinite(result.at(*HOME))


@pytest.mark.parametrize(
    ("other_mhz", "more", "rise_db"),
    [(1690, {}, 3.0103), (1700, {}, 0), (1691, {}, 0), (1690.5, {}, 1.7609), (1690, {"SOURCES": 2}, 0)],
)
def test_sources_add_only_within_one_window(run, layer, other_mhz, more, rise_db):
    """Line of sight keeps the loss at the other frequency no lower than at the first."""
    area = {"output": "INTERFERENCE", "RADIUS": 2, "CELL_SIZE": 200, "PROBE_HEIGHT": 100, **more}
    one = interference_map(run, layer((HOME, TX)), **area)
    two = interference_map(
        run, layer((HOME, TX)), MORE_TRANSMITTERS=layer((HOME, {**TX, "freq_mhz": other_mhz})), **area
    )
    assert two.bands - one.bands == pytest.approx(np.full(one.bands.shape, rise_db), abs=0.002)


@pytest.mark.parametrize("azimuth", [0, 75, 200])
def test_turning_a_dish_turns_its_zone(run, layer, azimuth):
    result = interference_map(run, layer((HOME, {**DISH, "azimuth_deg": azimuth})), RADIUS=150)
    lon, lat = result.centre(*np.nonzero(result.bands[0] > 10))
    bearings, _, metres = Geod(ellps="WGS84").inv(0 * lon + HOME[0], 0 * lat + HOME[1], lon, lat)
    tips = bearings[metres > 0.9 * metres.max()]
    assert abs(((tips - azimuth + 180) % 360 - 180).mean()) < 0.5
    assert metres.max() > 1.2 * metres[np.abs((bearings - azimuth) % 360 - 180) < 90].max()


def test_a_link_line_is_aimed_at_its_far_end_in_three_dimensions(run, layer):
    rise_deg = math.degrees(math.atan(280 / 2000 - 2 / (2 * 8930.8)))
    line = interference_map(run, layer(([list(HOME), near(120, 2)], {**DISH, "rx_height_m": 300})))
    point = interference_map(run, layer((HOME, {**DISH, "azimuth_deg": 120, "elevation_deg": rise_deg})))
    assert line.bands == pytest.approx(point.bands, abs=0.01)


def test_a_probe_aimed_at_a_satellite_is_the_receiver_that_assessstations_sees(run, layer):
    source = layer((HOME, {**TX, "height_m": 300}))
    result = interference_map(run, source, PROBE_SAT_LON=-60, PROBE_GAIN=None, PROBE_PATTERN=None)
    cells = [result.cell(*near(azimuth, km)) for azimuth, km in ((61, 2), (61, 15), (100, 12), (250, 15))]
    station = {"freq_mhz": 1690, "height_m": 10, "sat_lon_deg": -60}
    rows = assess(run, source, layer(*((result.centre(*cell), station) for cell in cells)))
    assert [row["exceed_db"] for row in rows] == pytest.approx(
        [v for r, c in cells for v in result.bands[1:, r, c]], abs=0.05
    )
    assert result.bands[0][cells[1]] > result.bands[0][cells[3]] + 10  # it looks over the transmitter
    with pytest.raises(InputError, match="below the horizon"):
        interference_map(run, source, PROBE_SAT_LON=140)


def test_the_dominant_source_is_the_nearer_one_and_is_named(run, layer):
    west, east = near(270, 8), near(90, 8)
    sources = layer(
        (west, {**TX, "name": "West"}),
        (HOME, {**TX, "name": "Other band", "freq_mhz": 2400}),
        (east, {**TX, "name": "East"}),
    )
    result = interference_map(run, sources, output="DOMINANT")
    assert (result.at(*near(300, 9)), result.at(*near(70, 3))) == (1, 3)
    assert json.loads(result.tags["COORDZONES_CLASSES"]) == {"1": "West", "3": "East"}
    assert any("Other band" in text for text in run.messages)


def test_nothing_in_band_is_minus_999_and_not_no_data(run, layer):
    result = interference_map(run, layer((HOME, {**TX, "freq_mhz": 2400})))
    assert (result.bands == -999).all()
    assert (run.status, "empty-result" in run.caveats) == ("neutral", True)


def test_tiles_threads_and_window_groups_do_not_change_a_map(run, layer, tmp_path, monkeypatch):
    sources = layer(
        *((near(70 * i, 4), {**TX, "freq_mhz": 1680 + 3 * (i % 3), "bw_mhz": 4}) for i in range(5))
    )
    area = {"RADIUS": 30, "CELL_SIZE": 200, "ZONES": str(tmp_path / "zones.gpkg"), "LEVELS": "5"}
    whole = interference_map(run, sources, THREADS=1, **area)
    (zone,) = rows_in(area["ZONES"])
    assert np.array_equal(whole.bands, interference_map(run, sources, THREADS=3, **area).bands)
    monkeypatch.setattr(grid_sweep, "TILE_BYTES", 1)
    assert interference_map(run, sources, **area).bands == pytest.approx(whole.bands, abs=1e-3)
    (tiled,) = rows_in(area["ZONES"])
    assert tiled["geometry"].is_valid
    assert len(tiled["geometry"].geoms) == len(zone["geometry"].geoms)
    assert tiled["area_km2"] == pytest.approx(zone["area_km2"], rel=1e-4)


def test_sources_are_left_out_only_when_they_cannot_matter(run, layer, monkeypatch):
    weak = [(near(7 * i, 1.5), {**TX, "eirp_dbw": 10 - 3 * i}) for i in range(40)]
    area = {"RADIUS": 1, "CELL_SIZE": 500, "PROBE_HEIGHT": 50}
    some = interference_map(run, layer(*weak), **area)
    assert any("under 0.05 dB" in text for text in run.messages)
    monkeypatch.setattr(aggregate, "_FIRST_ROUND", 100)
    assert some.bands == pytest.approx(interference_map(run, layer(*weak), **area).bands, abs=0.05)


@pytest.mark.parametrize("crs", ["EPSG:27700", "EPSG:3857", "EPSG:4326"])
def test_cells_have_their_size_on_the_ground_in_any_crs(run, layer, tmp_path, crs):
    dem, station = hills(tmp_path / "dem.tif"), layer((HOME, TX))
    given = {"DEM": dem, "CRS": crs, "RADIUS": 8, "CELL_SIZE": 100, "OUTPUT": "TEMPORARY_OUTPUT"}
    result = Map(run("pathlossmap", STATIONS=station, **given)["OUTPUT"])
    for step in ((81, 80), (80, 81)):
        assert Geod(ellps="WGS84").inv(*result.centre(80, 80), *result.centre(*step))[2] == pytest.approx(
            100, rel=0.005
        )
    for cell in ((80, 81), (20, 30), (140, 100)):
        exact = path_loss(
            run, HOME, result.centre(*cell), DEM=dem, FREQUENCY=1690, START_HEIGHT=20, TIME_PERCENTS="50"
        )
        assert result.bands[0][cell] == pytest.approx(exact[0], abs=0.5)


def test_every_bad_row_is_named_at_once_or_skipped_on_request(run, layer, tmp_path):
    sources = layer(
        (HOME, TX),
        (HOME, {**TX, "name": "North Hill", "freq_mhz": 1.69}),
        (HOME[::-1], {**TX, "name": "Swapped"}),
        (HOME, {**TX, "name": "Buried", "height_m": None, "height_amsl_m": 20}),
        (HOME, {**DISH, "azimuth_deg": 999}),
        ((20, 20), {**TX, "name": "Elsewhere", "freq_mhz": 7000}),
    )
    area = {"DEM": hills(tmp_path / "dem.tif"), "RADIUS": 3}
    with pytest.raises(InputError) as caught:
        interference_map(run, sources, **area)
    for words in (
        "row 2 (North Hill): freq_mhz",
        "(Swapped): it is off the DEM",
        "swapped",
        "(Buried): height_amsl_m",
        "row 5",
    ):
        assert words in str(caught.value)
    assert "Elsewhere" not in str(caught.value)
    skipped = interference_map(run, sources, SKIP_INVALID=True, **area)
    assert sum(caveat.id == "skipped-row" for caveat in run.log.caveats) == 4
    assert np.array_equal(skipped.bands, interference_map(run, layer((HOME, TX)), **area).bands)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"RADIUS": 500, "CELL_SIZE": 1}, "limit is 1,000,000,000. Set CELL_SIZE"),
        ({"CRITERION": "sa1160-2025"}, "satelliteinterference"),
        ({"CRITERION": "f758-below-3ghz"}, "PROBE_NOISE_TEMP"),
        ({"CRITERION": None}, "Choose CRITERION"),
        ({"EXTENT": "100,101,-40,-39 [EPSG:4326]"}, "is valid up to 10,000 km"),
    ],
)
def test_impossible_maps_are_refused_with_a_cure(run, layer, parameters, words):
    with pytest.raises(InputError, match=words):
        interference_map(run, layer((HOME, TX)), **parameters)
