"""DEMs as users have them: formats, units, the sea, voids and edges."""

import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal
from scenery import HOME, RX, TX, hills, near, path_loss
from support import Map, features, shared_data, write_raster

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import RasterSource
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import rasters
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedge_sweep import sweep_wedge
from coordzones.engine.sweep.wedges import Tile
from coordzones.engine.terrain import surface
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import choose_grid
from coordzones.engine.terrain.heights import Dem
from coordzones.engine.terrain.regions import Runs
from coordzones.engine.terrain.terrain import Terrain


def profile(run, start, end, **parameters):
    """Longitudes, heights, zones and clutter along a path."""
    ends = {name: f"{lon},{lat} [EPSG:4326]" for name, (lon, lat) in (("START", start), ("END", end))}
    rows = features(run("pathprofile", **ends, FREQUENCY=1690, PROFILE="memory:", **parameters)["PROFILE"])
    return [
        np.array(values)
        for values in zip(*((r["geometry"].x, r["height_m"], r["zone"], r["clutter_m"]) for r in rows))
    ]


def loss_map(run, stations, **parameters):
    return Map(run("pathlossmap", STATIONS=stations, OUTPUT="TEMPORARY_OUTPUT", **parameters)["OUTPUT"])


def box(west, south, east, north):
    return [[[west, south], [east, south], [east, north], [west, north], [west, south]]], {}


@pytest.mark.parametrize(
    ("name", "place", "peak_m"),
    [
        ("N55W003.hgt.zip", (-2.1455, 55.4783), 815),  # the Cheviot
        ("N55W004.hgt.zip", (-3.3525, 55.4985), 840),  # Broad Law
        ("N42E001.hgt.zip", (1.3979, 42.6669), 3143),  # Pica d'Estats
        ("n00_e006_3arc_v2.dt1", (6.5417, 0.2686), 2024),  # Pico de São Tomé
        ("srtm_bigtujunga30m_utm11.tif", (-118.0346, 34.3819), 2171),  # Pacifico Mountain
    ],
)
def test_every_reference_dem_gives_a_map_and_its_known_summit(run, layer, name, place, peak_m):
    dem = str(shared_data(f"dem/{name}"))
    result = loss_map(run, layer((place, TX)), DEM=dem, RADIUS=1.5, CELL_SIZE=100)
    # The station's own cell: free space over the least distance, 10 m, and the antennas' 10 m difference.
    assert result.bands.min() == pytest.approx(32.4 + 20 * np.log10(1690 * np.hypot(0.01, 0.01)), abs=0.1)
    assert result.bands.max() < 220
    highest = max(
        profile(run, near(way, 0.6, place), near(way + 180, 0.6, place), DEM=dem)[1].max()
        for way in (0, 45, 90, 135)
    )
    assert highest == pytest.approx(peak_m, rel=0.1)  # radar sees sharp summits low


def test_one_terrain_in_geographic_utm_and_feet_gives_the_same_zone(run, layer, tmp_path):
    utm = str(shared_data("dem/srtm_bigtujunga30m_utm11.tif"))
    options = {"resampleAlg": "cubic", "outputType": gdal.GDT_Float32, "dstNodata": -32768}
    gdal.Warp(geographic := str(tmp_path / "geographic.tif"), utm, dstSRS="EPSG:4326", **options)
    plane = gdal.Warp("", utm, format="MEM", dstSRS="EPSG:2229", **options)
    plane = gdal.Translate(feet := str(tmp_path / "feet.tif"), plane, scaleParams=[[0, 1200, 0, 3937]])
    plane.GetRasterBand(1).SetUnitType("US survey foot")
    del plane
    study = {
        "RECEIVERS": layer(((-118.15, 34.32), RX)),
        "CRITERION": "sa1160-1670",
        "PROBE_EIRP": 0,
        "RADIUS": 7,
        "CELL_SIZE": 60,
    }
    areas = [
        features(run("protectionzone", DEM=dem, ZONES="memory:", **study)["ZONES"])[0]["area_km2"]
        for dem in (utm, geographic, feet)
    ]
    print("zone areas", areas)
    assert 10 < areas[0] < 150
    assert areas[1:] == pytest.approx([areas[0]] * 2, rel=0.005)


@pytest.mark.parametrize("west", [-0.2, 179.8, -180.2, 359.8])
def test_a_tilted_plane_is_exact_across_the_meridians_and_the_equator(run, tmp_path, west):
    """Its pixels are not square, and it is stored as scaled integers with an offset."""
    column, row = np.meshgrid(np.arange(200), np.arange(80))
    dem = write_raster(
        tmp_path / "dem.tif", (8 * column + 4 * row).astype("int16"), west, 0.2, (0.002, 0.005)
    )
    file = gdal.Open(dem, gdal.GA_Update)
    file.GetRasterBand(1).SetScale(0.25)
    file.GetRasterBand(1).SetOffset(-100)
    del file
    start, end = ((west + east + 180) % 360 - 180 for east in (0.051, 0.351))
    _, heights, zones, _ = profile(run, (start, 0.0975), (end, -0.1025), DEM=dem)
    assert heights == pytest.approx(np.linspace(-100 + 50 + 20, -100 + 350 + 60, len(heights)), abs=0.01)
    assert len(heights) > 40.1 / 0.2226  # a step is no longer than a pixel
    assert set(zones) == {"A2"}  # the land below sea level stays land


def test_a_dem_of_the_whole_world_wraps_at_180(run, layer, tmp_path):
    longitude = np.arange(-179.95, 180, 0.1)
    dem = write_raster(
        tmp_path / "dem.tif",
        np.tile(500 + 100 * (longitude % 360 - 180), (20, 1)).clip(1, 999).astype("float32"),
        -180,
        1,
        0.1,
    )
    heights = profile(run, (179, 0), (-179, 0), DEM=dem)[1]
    assert heights == pytest.approx(np.linspace(400, 600, len(heights)), abs=0.01)
    assert np.isfinite(loss_map(run, layer(((179.9, 0), TX)), DEM=dem, RADIUS=50, CELL_SIZE=5000).bands).all()


def test_feet_are_read_from_the_crs_or_the_parameter_and_never_guessed(run, tmp_path):
    values, ends = np.full((60, 60), 1000, "float32"), ((-118.24, 34.05), (-118.22, 34.06))
    place = {"west": 6_480_000, "north": 1_860_000, "pixel": 500}
    bare = write_raster(tmp_path / "bare.tif", values, crs="EPSG:2229", **place)
    assert profile(run, *ends, DEM=bare)[1] == pytest.approx(1000)
    assert "set DEM_UNIT to ft" in run.said("dem-unit")
    assert profile(run, *ends, DEM=bare, DEM_UNIT="ft")[1] == pytest.approx(304.8)
    compound = write_raster(tmp_path / "compound.tif", values, crs="EPSG:2229+6360", **place)
    assert profile(run, *ends, DEM=compound)[1] == pytest.approx(304.8, abs=0.01)


def test_a_renamed_zip_of_an_hgt_tile_is_read(run, tmp_path):
    with zipfile.ZipFile(tmp_path / "download (1).zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N10E010.hgt", np.full((1201, 1201), 77, ">i2").tobytes())
    import coordzones

    rows = coordzones.run(
        "pathprofile",
        START="10.2,10.2",
        END="10.3,10.3",
        FREQUENCY=1000,
        DEM=str(tmp_path / "download (1).zip"),
    )
    assert {row["height_m"] for row in rows["PROFILE"]} == {77}


@pytest.fixture
def coast(tmp_path):
    """Along the equator from 0° E: sea to 0.3°, low land, a small lake at 0 m, a hill, and low land again."""
    heights = np.full((100, 600), 20, "float32")
    heights[:, :150], heights[45:55, 200:210], heights[:, 250:300] = 0, 0, 300
    return heights


def at(longitudes, values, *wanted):
    return [values[np.abs(longitudes - lon).argmin()] for lon in wanted]


@pytest.mark.parametrize("sea", [0, -32768])
def test_zones_follow_the_sea_in_the_dem(run, tmp_path, coast, sea):
    coast[:, :150] = sea
    dem, places = (
        write_raster(tmp_path / "dem.tif", coast, 0, 0.1, 0.002, nodata=-32768),
        (0.2, 0.35, 0.41, 0.55, 0.74, 0.76),
    )
    lon, heights, zones, _ = profile(run, (0.1, 0), (1.1, 0), DEM=dem)
    assert at(lon, zones, *places) == ["B", "A1", "A1", "A2", "A1", "A2"]  # 50 km from the coast is 0.749°
    assert at(lon, heights, *places) == [0, 20, 0, 300, 20, 20]
    assert bool(run.warnings) == bool(sea)
    assert set(profile(run, (0.35, 0), (1.1, 0), DEM=dem, SEA_FROM_DEM=False)[2]) == {"A2"}


def test_land_polygons_flatten_the_sea_floor_but_keep_land_below_sea_level(run, layer, tmp_path, coast):
    coast[:, :150], coast[45:55, 200:210] = -800, -30
    dem = write_raster(tmp_path / "dem.tif", coast, 0, 0.1, 0.002)
    land = layer(box(0.3, -2, 0.9, 2), box(0.6, -2, 3, 2))  # they overlap
    lon, heights, zones, _ = profile(run, (0.1, 0), (1.1, 0), DEM=dem, LAND=land)
    assert list(zip(at(lon, heights, 0.2, 0.41, 0.7, 1), at(lon, zones, 0.2, 0.41, 0.7, 1))) == [
        (0, "B"),
        (-30, "A1"),
        (20, "A1"),
        (20, "A2"),
    ]
    assert not run.warnings
    profile(run, (0.1, 0), (1.1, 0), DEM=dem)
    assert "dem-unusual" in run.caveats
    profile(run, (0.1, 0), (1.1, 0), DEM=dem, LAND=layer(box(0.7, -2, 3, 2)))
    assert "land-incomplete" in run.caveats


def test_the_sea_carries_further_also_without_a_dem_and_astride_180(run, layer):
    land = layer(box(170, -30, 180, 0))
    result = loss_map(
        run, layer(((179.99, -15), TX)), LAND=land, RADIUS=160, CELL_SIZE=4000, TIME_PERCENTS="10"
    )
    sea, inland = (result.cell(*near(way, 150, (179.99, -15))) for way in (90, 270))
    assert result.bands[0][sea] < result.bands[0][inland] - 10
    exact = path_loss(
        run,
        (179.99, -15),
        result.centre(*sea),
        LAND=land,
        FREQUENCY=1690,
        START_HEIGHT=20,
        TIME_PERCENTS="10",
    )
    assert result.bands[0][sea] == pytest.approx(exact[0], abs=0.1)


def test_voids_are_filled_and_missing_terrain_is_not_computed(run, layer, tmp_path):
    heights = np.add.outer(np.arange(100), 2 * np.arange(200) + 100).astype("float32")
    plane = write_raster(tmp_path / "plane.tif", heights, 0, 0.05, 0.001)
    heights[40:60, 30:45], heights[:70, 100:120] = -32768, -32768  # a void, and a notch from the north edge
    dem = write_raster(tmp_path / "dem.tif", heights, 0, 0.05, 0.001)  # the no-data value is not declared
    lon, filled, _, _ = profile(run, (0.01, 0), (0.19, 0), DEM=dem)
    assert "1 of 1 paths" in run.said("paths-over-gaps")
    true = profile(run, (0.01, 0), (0.19, 0), DEM=plane)[1]
    assert filled[np.abs(lon - 0.11) > 0.011] == pytest.approx(true[np.abs(lon - 0.11) > 0.011], abs=0.01)
    assert at(lon, filled, 0.11) == [0]
    result = loss_map(
        run, layer(((0.01, 0), TX)), DEM=dem, EXTENT="-0.05,0.2,-0.05,0.05 [EPSG:4326]", CELL_SIZE=150
    )
    assert [np.isnan(result.at(lon, 0)) for lon in (-0.03, 0.037, 0.11, 0.15)] == [True, False, True, False]
    assert "paths-over-gaps" in run.caveats
    with pytest.raises(InputError, match="row 2: the DEM has no data there"):
        loss_map(run, layer(((0.01, 0), TX), ((0.11, 0), TX)), DEM=dem)


def test_clutter_on_its_own_grid_casts_a_shadow_as_on_the_single_path(run, layer, tmp_path):
    trees = np.zeros((200, 200), "uint8")
    trees[:, 130:140] = 30
    clutter = write_raster(tmp_path / "clutter.tif", trees, 495_000, 6_155_000, 50, "EPSG:32630")
    result = loss_map(run, layer((HOME, TX)), CLUTTER=clutter, RADIUS=4, CELL_SIZE=100)
    behind, in_the_open = result.cell(*near(90, 3)), result.cell(*near(270, 3))
    assert result.bands[0][behind] > result.bands[0][in_the_open] + 15
    path = {"CLUTTER": clutter, "FREQUENCY": 1690, "START_HEIGHT": 20, "TIME_PERCENTS": "50"}
    assert result.bands[0][behind] == pytest.approx(
        path_loss(run, HOME, result.centre(*behind), **path)[0], abs=0.5
    )


def test_pictures_and_rasters_without_a_crs_are_refused_with_advice(run, tmp_path):
    grey = np.full((20, 20), 180, "uint8")
    for dem, words in (
        (write_raster(tmp_path / "shade.tif", grey, -3.1, 55.6, 0.01), "hillshade"),
        (write_raster(tmp_path / "lost.tif", grey.astype("int16"), -3.1, 55.6, 0.01, crs=None), "no CRS"),
        (write_raster(tmp_path / "tall.tif", grey.astype("int16") * 70, -3.1, 55.6, 0.01), "DEM_UNIT"),
        (write_raster(tmp_path / "wrong.tif", grey.astype("int16"), 495_000, 6_155_000, 500), "true CRS"),
    ):
        with pytest.raises(InputError, match=words):
            profile(run, HOME, near(0, 2), DEM=dem)


@pytest.mark.parametrize("most_pieces", [3, 1000])
def test_a_dem_read_in_pieces_and_by_either_library_gives_the_same_map(
    run, layer, tmp_path, coast, monkeypatch, most_pieces
):
    coast += np.random.default_rng(1).uniform(0, 30, coast.shape).astype("float32") * (coast > 0)
    coast[20:70, 310:390] = -9999
    dem = write_raster(tmp_path / "dem.tif", coast, 0, 0.1, 0.002, nodata=-9999)
    study = {"stations": layer(((0.5, 0), TX)), "DEM": dem, "CELL_SIZE": 600, "SEA_FROM_DEM": False}
    whole = loss_map(run, **study)
    monkeypatch.setattr(surface, "_ONE_PIECE_PIXELS", 0)
    monkeypatch.setattr(surface, "_PIECE", 64)
    monkeypatch.setattr(surface, "_MOST_PIECES", most_pieces)
    monkeypatch.setattr(rasters, "backend", lambda: rasters._Rasterio)
    np.testing.assert_array_equal(loss_map(run, **study).bands, whole.bands)


@pytest.mark.parametrize(("lat", "km"), [(0, 8), (55, 150), (72, 400), (-40, 2500)])
def test_paths_and_fans_follow_true_geodesics(tmp_path, lat, km):
    """The DEM's heights count its rows, so that a height shows where its sample was taken."""
    rows = np.tile(np.arange(1700, dtype="float32")[:, None], (1, 1200)) + 1
    dem = Dem(RasterSource(write_raster(tmp_path / "dem.tif", rows, -60, 85, 0.1)), "m", RunLog())
    lon, true_lat = geodesy.along(0.0, lat, 63.0, np.linspace(0, km, 51))
    terrain = Terrain(lon, true_lat, dem, None, False, None, RunLog())
    heights = terrain.along(np.zeros(1), np.full(1, lat), np.full(1, 63.0), np.full(1, km), 50).height_m[0]
    assert heights == pytest.approx((85 - true_lat) * 10 + 0.5, abs=5e-4)  # 5 m on the ground
    azimuths, steps = np.linspace(62.9, 63.1, 7), int(0.9 * km / terrain.step_km) + 1
    true_lat = geodesy.along(0.0, lat, azimuths[:, None], np.arange(steps + 1) * terrain.step_km)[1]
    assert terrain.fan(0.0, lat, azimuths, steps).height_m == pytest.approx(
        (85 - true_lat) * 10 + 0.5, abs=5e-4
    )


@pytest.mark.parametrize(("lat", "km"), [(0, 8), (55, 150), (72, 400)])
def test_a_wide_fan_stays_within_a_twentieth_of_a_step(tmp_path, lat, km):
    rows = np.tile(np.arange(1000, dtype="float32")[:, None], (1, 3000)) + 1
    dem = Dem(RasterSource(write_raster(tmp_path / "dem.tif", rows, -15, lat + 5, 0.01)), "m", RunLog())
    azimuths = np.linspace(20, 155, 200)
    terrain = Terrain(*geodesy.along(0.0, lat, azimuths[:, None], [0, km]), dem, None, False, None, RunLog())
    steps = int(km / terrain.step_km)
    true_lat = geodesy.along(0.0, lat, azimuths[:, None], np.arange(steps + 1) * terrain.step_km)[1]
    error_rows = terrain.fan(0.0, lat, azimuths, steps).height_m - ((lat + 5 - true_lat) * 100 + 0.5)
    assert np.abs(error_rows).max() * 1.11 < terrain.step_km / 20


@settings(max_examples=40, deadline=None)
@given(
    azimuth=st.sampled_from([0, 45, 90, 200]) | st.floats(0, 360),
    km=st.sampled_from([0, 0.1]) | st.floats(0, 30),
    cell_m=st.sampled_from([60, 100, 700, 5000]),
)
def test_wedges_hold_every_cell_once(azimuth, km, cell_m):
    lon, lat = np.array([-3.0]), np.array([55.5])
    grid = choose_grid(lon, lat, None, 10, cell_m, None, None, RunLog())
    terrain = Terrain(*grid.outline(), None, None, False, None, RunLog())
    tile, climate = Tile(grid, grid.block, terrain), Climate.chosen(45, 325, None, RunLog())
    wedges = tile.wedges(Ends(*near(azimuth, km), 20.0))
    found = [cells.index for wedge in wedges if (cells := sweep_wedge(wedge, terrain, climate, 10))]
    assert sorted(np.concatenate(found)) == list(range(grid.block.size))


@given(seed=st.integers(0, 10**6), fill=st.floats(0, 1))
def test_regions_are_those_of_a_flood_fill(seed, fill):
    mask, block = np.random.default_rng(seed).random((12, 15)) < fill, Block(-3, -5, 12, 15)
    label = np.where(mask, np.arange(mask.size).reshape(mask.shape), mask.size)
    for _ in range(mask.size):
        round_it = np.pad(label, 1, constant_values=mask.size)
        lowest = np.min(
            [label, round_it[:-2, 1:-1], round_it[2:, 1:-1], round_it[1:-1, :-2], round_it[1:-1, 2:]], axis=0
        )
        label = np.where(mask, lowest, label)
    runs = Runs.of(mask, block)
    first = runs.only(runs.regions())
    assert np.array_equal(runs.painted(block), mask)
    assert np.array_equal((first.row + 3) * 15 + first.start + 5, label[runs.row + 3, runs.start + 5])


def test_a_station_layer_in_another_crs_gives_the_same_map(run, layer, tmp_path):
    stations, study = (
        layer((HOME, TX)),
        {"DEM": hills(tmp_path / "dem.tif"), "EXTENT": "497000,503000,6147000,6153000 [EPSG:32630]"},
    )
    gdal.VectorTranslate(moved := str(tmp_path / "moved.gpkg"), stations, dstSRS="EPSG:3035")
    assert loss_map(run, moved, **study).bands == pytest.approx(
        loss_map(run, stations, **study).bands, abs=0.01
    )


def test_land_cover_classes_are_not_taken_for_clutter_heights(run, tmp_path):
    classes = write_raster(
        tmp_path / "cover.tif", np.tile(np.uint8([10, 30, 40, 10]), (20, 5)), -3.1, 55.6, 0.01
    )
    profile(run, HOME, near(0, 2), CLUTTER=classes)
    assert "clutter-too-high" in run.caveats
    file = gdal.Open(classes, gdal.GA_Update)
    colours = gdal.ColorTable()
    colours.SetColorEntry(10, (0, 100, 0))
    file.GetRasterBand(1).SetColorTable(colours)
    del file
    with pytest.raises(InputError, match="Reclassify by table"):
        profile(run, HOME, near(0, 2), CLUTTER=classes)
