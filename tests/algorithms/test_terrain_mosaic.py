"""Downloaded tiles join without a seam, in every band of latitude and across 180°."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mirror import tile_name
from pyproj import Geod
from support import Map, features, shared_data, write_raster

import coordzones
from coordzones.engine.core.data import RasterSource
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.workers import WorkerSettings
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.propagation.models import P452
from coordzones.engine.studies.environment import Environment, TerrainSettings
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.download.copernicus import GLO_30, GLO_90, DemTile
from coordzones.engine.terrain.download.tile_cache import tiles_in, tiles_round


def slope_round(lon0, lat0):
    """A plane, steep enough that a shift of a tenth of a pixel would show."""
    return lambda lon, lat: 3000 + 1200 * ((lon - lon0 + 180) % 360 - 180) + 900 * (lat - lat0)


def four_tiles(lon, lat):
    return [(south, (west + 180) % 360 - 180) for south in (lat - 1, lat) for west in (lon - 1, lon)]


def heights_and_places(path):
    result = Map(path)
    rows, columns = np.indices(result.bands.shape[1:])
    return result.bands[0], *(result.transform * (columns + 0.5, rows + 0.5))


@pytest.mark.parametrize(
    ("lon", "lat", "columns"), [(0, 50, 1200), (-70, -50, 1200), (180, 70, 600), (-1, -80, 400)]
)
def test_the_saved_mosaic_lies_on_the_true_ground(mirror, tmp_path, lon, lat, columns):
    mirror.ground, mirror.land = slope_round(lon, lat), four_tiles(lon, lat)
    extent = f"{lon - 0.02},{lon + 0.02},{lat - 0.02},{lat + 0.02}"
    output = coordzones.run("fetchterrain", EXTENT=extent, OUTPUT=tmp_path / "dem.tif")["OUTPUT"]
    heights, x, y = heights_and_places(output)
    assert heights == pytest.approx(mirror.ground(x, y), abs=0.01)
    assert x[0, 1] - x[0, 0] == pytest.approx(1 / columns)
    assert (np.ptp(x), np.ptp(y)) == pytest.approx((0.04, 0.04), abs=0.006)
    assert len(mirror.tiles_served) == 4


def test_a_path_crosses_180_degrees_and_a_band_of_latitude(run, mirror):
    mirror.ground, mirror.land = slope_round(180, 70), four_tiles(180, 70)
    ends = {"START": "179.9,69.95 [EPSG:4326]", "END": "-179.9,70.05 [EPSG:4326]", "FREQUENCY": 2000}
    rows = features(run("pathprofile", **ends, TERRAIN_SOURCE="copernicus-90", PROFILE="memory:")["PROFILE"])
    expected = [mirror.ground(row["geometry"].x, row["geometry"].y) for row in rows]
    assert [row["height_m"] for row in rows] == pytest.approx(expected, abs=0.05)


def test_glo_90_stands_in_where_glo_30_is_withheld_and_only_the_rest_is_sea(mirror, tmp_path):
    mirror.ground, mirror.land = slope_round(45, 82), [(81, 44), (81, 45), (82, 44)]
    mirror.withheld = [(81, 45), (82, 44)]
    given = {"EXTENT": "44.98,45.02,81.99,82.01", "TERRAIN_SOURCE": "copernicus-30"}
    result = coordzones.run("fetchterrain", **given, OUTPUT=tmp_path / "dem.tif")
    heights, x, y = heights_and_places(result["OUTPUT"])
    sea, shore = (x > 45 - 1e-6) & (y > 82 + 1e-6), (x > 45 - 1 / 240) & (y > 82 + 1e-6)
    assert (heights[sea] == 0).all()
    assert heights[~shore] == pytest.approx(mirror.ground(x, y)[~shore], abs=0.01)
    assert sorted(mirror.tiles_served) == [tile_name(81, 44, "10"), tile_name(81, 45), tile_name(82, 44)]
    notice = Map(result["OUTPUT"]).tags["TIFFTAG_COPYRIGHT"]
    assert "WorldDEM-30 © DLR" in notice
    assert "WorldDEM™-90 © DLR" in notice


def test_saved_terrain_holds_a_map_of_its_radius_and_passes_its_notice_on(run, mirror, layer, tmp_path):
    dem, output = str(tmp_path / "dem.tif"), str(tmp_path / "map.tif")
    run("fetchterrain", STATIONS=layer(((23.8, 51.5), {})), RADIUS=8, OUTPUT=dem)
    stations = layer(((23.8, 51.5), {"freq_mhz": 2000, "height_m": 30}))
    run("pathlossmap", STATIONS=stations, DEM=dem, RADIUS=8, CELL_SIZE=500, OUTPUT=output)
    assert np.isfinite(Map(output).bands).all()
    assert any("produced using Copernicus WorldDEM™-90" in text for text in run.messages)
    assert not run.warnings


def test_saving_terrain_needs_a_place(layer, tmp_path):
    for parameters, words in (({}, "give EXTENT"), ({"STATIONS": layer(((20, 95), {}))}, "Stations, row 1")):
        with pytest.raises(coordzones.InputError, match=words):
            coordzones.run("fetchterrain", **parameters, OUTPUT=tmp_path / "dem.tif")


def test_our_names_are_those_that_the_provider_lists():
    earth = tiles_in(-180, -90, 180, 90)
    for product, file in ((GLO_30, "glo30"), (GLO_90, "glo90")):
        listed = set(shared_data(f"copernicus/{file}-tile-names.txt").read_text().split())
        assert listed <= {product.name(tile) for tile in earth}
        assert len(listed) == product.tile_count


@settings(max_examples=15)
@given(st.floats(-180, 180), st.floats(-85, 85), st.floats(0, 360), st.floats(0, 1500), st.floats(0, 360))
def test_the_tiles_hold_a_whole_path_and_its_margin(lon, lat, azimuth, km, aside):
    geod, ones = Geod(ellps="WGS84"), np.ones(50)
    x, y, _ = geod.fwd(lon * ones, lat * ones, azimuth * ones, np.linspace(0, 1000 * km, 50))
    tiles = set(tiles_round(x[[0, -1]], y[[0, -1]], 53))
    x, y, _ = geod.fwd(x, y, aside * ones, 50_000 * ones)
    assert {DemTile.at(int(south), int(west)) for south, west in np.floor([y, x]).T} <= tiles


def test_downloaded_terrain_and_its_land_cover_travel_to_workers(mirror, tmp_path):
    mirror.ground, mirror.land = slope_round(10, 81), [(81, 10)]
    cover = RasterSource(write_raster(tmp_path / "cover.tif", np.full((9, 9), 10, "uint8"), 10, 82, 0.1))
    download = DownloadSettings(mirror.url, str(mirror.cache))
    terrain = TerrainSettings(clutter=cover, clutter_classes="worldcover", source=GLO_90, download=download)
    with Environment(terrain, Climate(45, 325), P452(), WorkerSettings(), RunLog()) as environment:
        propagation = environment.propagation_over((np.array([10.4, 10.6]), np.array([81.4, 81.6])), RunLog())
        copy = pickle.loads(pickle.dumps(propagation)).terrain
    samples = copy.along(*np.array([[10.5], [81.5], [0], [1]]), 4)
    copy.close()
    assert samples.height_m[0, 0] == pytest.approx(mirror.ground(10.5, 81.5), abs=0.01)
    assert (samples.clutter_m == 15).all()
