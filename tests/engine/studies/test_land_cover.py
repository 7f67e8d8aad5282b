"""Clutter from land-cover classes."""

import shutil

import numpy as np
import pytest
import rasterio
from support import features, shared_data, write_raster

import coordzones

PATH = {"START": "10.005,50.05", "END": "10.035,50.05", "FREQUENCY": 2000}


def stripes(tmp_path, codes, dtype="uint16"):
    """Four stripes, 0.01° wide, that the path crosses."""
    return write_raster(tmp_path / "cover.tif", np.tile(np.array(codes, dtype), (10, 1)), 10, 50.1, 0.01)


@pytest.mark.parametrize(
    ("classes", "codes", "heights_m"),
    [
        ("WorldCover", (10, 40, 50, 90), (15, 0, 15, 0)),
        ("nlcd", (24, 22, 90, 95), (20, 10, 15, 0)),
        ("corine", (112, 211, 312, 999), (10, 0, 15, 0)),
        ("corine", (2, 12, 24, 44), (10, 0, 15, 0)),
        ("corine; 24=20", (111, 312, 24, 523), (15, 20, 20, 0)),
        ("worldcover; 50=10", (10, 40, 50, 0), (15, 0, 10, 0)),
        (" 10 = 12,5; 77=7; 3=4 m;", (10, 2, 3, 600), (12.5, 0, 4, 0)),
    ],
)
def test_each_class_gets_its_height(tmp_path, classes, codes, heights_m):
    result = coordzones.run("pathprofile", **PATH, CLUTTER=stripes(tmp_path, codes), CLUTTER_CLASSES=classes)
    for row in result["PROFILE"]:
        stripe = (row["geometry"].x - 10) * 100
        if 0.01 < stripe % 1 < 0.99:
            assert row["clutter_m"] == heights_m[int(stripe)]
    assert not result["WARNINGS"]


@pytest.mark.parametrize(
    ("classes", "codes", "words"),
    [
        ("nlcd", (10, 40, 50, 90), "code 10, which is no class of NLCD"),
        ("worldcover", (10, 12.5, 50, 90), "12.5, which is no class code"),
        ("esa", (10,) * 4, "'esa' is not understood"),
        ("10=15, 50=10", (10,) * 4, "not understood"),
        ("10=15; 10=3", (10,) * 4, "two heights"),
        ("10=-1", (10,) * 4, "from 0 to 500 m"),
    ],
)
def test_classes_that_do_not_fit_are_refused(tmp_path, classes, codes, words):
    with pytest.raises(coordzones.InputError, match=words):
        coordzones.run(
            "pathprofile", **PATH, CLUTTER=stripes(tmp_path, codes, "float32"), CLUTTER_CLASSES=classes
        )


def test_a_real_worldcover_tile_needs_no_reclassifying(run, tmp_path):
    cover = shutil.copy(shared_data("land-cover/ESA_WorldCover_10m_2021_v200_N00E006_Map.tif"), tmp_path)
    given = {"START": "6.70,0.33 [EPSG:4326]", "END": "6.75,0.34 [EPSG:4326]", "FREQUENCY": 2000}
    result = run("pathprofile", **given, CLUTTER=cover, CLUTTER_CLASSES="worldcover", PROFILE="memory:")
    rows = features(result["PROFILE"])
    with rasterio.open(cover) as file:
        codes = np.ravel(list(file.sample([row["geometry"].coords[0] for row in rows])))
    heights_m = np.array([row["clutter_m"] for row in rows])
    assert set(heights_m) == {0, 15}
    assert np.mean(heights_m == 15 * np.isin(codes, (10, 50))) > 0.98  # a sample may lie on a pixel's edge


def test_clutter_on_a_surface_model_gets_a_warning(mirror, tmp_path):
    mirror.ground, mirror.land = lambda lon, lat: 30, [(50, 10)]
    given = {**PATH, "CLUTTER": stripes(tmp_path, (10, 40, 50, 90)), "CLUTTER_CLASSES": "worldcover"}
    saved = coordzones.run("fetchterrain", EXTENT="10,10.1,50.01,50.1", OUTPUT=tmp_path / "a.tif")["OUTPUT"]
    named, bare = (
        write_raster(tmp_path / name, np.full((10, 10), 30.0), 10, 50.1, 0.01)
        for name in ("Copernicus_DSM_COG_30_N50_00_E010_00_DEM.tif", "woodsmoor_dtm.tif")
    )
    for terrain in ({"TERRAIN_SOURCE": "copernicus-90"}, {"DEM": saved}, {"DEM": named}, {"DEM": bare}):
        warnings = coordzones.run("pathprofile", **given, **terrain)["WARNINGS"]
        assert any("surface model" in text for text in warnings) == (terrain != {"DEM": bare})
