"""The libraries of QGIS's macOS installer: Shapely 1.7, GDAL 3.3, NumPy 1.20, pyproj 3.2, Matplotlib 3.3."""

import ast
import gc
import sys
import types
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely.validation
from hypothesis import given
from hypothesis import strategies as st
from scenery import path_loss
from shapely.geometry import MultiPolygon, Polygon, box
from support import CHECKOUT, features, write_raster

import coordzones
from coordzones.engine.core import libraries
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.execution import Threads
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.vectors import write_table

HOME_OF_DIFFERENCES = CHECKOUT / "engine" / "core" / "libraries.py"
SHAPELY_MODULES = {"affinity", "errors", "geometry", "ops", "prepared", "strtree", "validation", "wkb", "wkt"}
"""Shapely 1.7 has no function outside its modules."""
MISSING = {
    *("make_valid", "voronoi_diagram", "oriented_envelope"),
    *("GEOSException", "GeometryTypeError", "dwithin", "offset_curve", "query_nearest", "point_on_surface"),
    *(
        "GetThreadLocalConfigOption",
        "SetThreadLocalConfigOption",
        "config_option",
        "config_options",
        "ExceptionMgr",
        "quiet_errors",
    ),
    *("GetConfigOptions", "SetPathSpecificOption", "GDT_Int8", "GDT_Int64", "GetArrowStream"),
    *("set_layout_engine", "layout_engine", "subfigures", "supxlabel", "supylabel"),
    *("bar_label", "colormaps", "draw_without_rendering", "trapezoid", "unique_values"),
}
MISSING_KEYWORDS = {
    "Figure": ["layout"],
    "buffer": ["quad_segs"],
    "legend": ["ncols"],
    "set_xticks": ["labels"],
}


def too_new(source):
    """The names in some code that the old libraries lack."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            for name in (alias.name for alias in node.names):
                if name in MISSING or (node.module == "shapely" and name not in SHAPELY_MODULES):
                    yield name
        elif isinstance(node, ast.Attribute):
            is_shapelys = isinstance(node.value, ast.Name) and node.value.id == "shapely"
            if node.attr in MISSING or (is_shapelys and node.attr not in SHAPELY_MODULES):
                yield node.attr
        elif isinstance(node, ast.Call):
            name = getattr(node.func, "attr", getattr(node.func, "id", ""))
            yield from (k.arg for k in node.keywords if k.arg in MISSING_KEYWORDS.get(name, ()))


def test_shipped_code_calls_nothing_that_the_old_libraries_lack():
    folders = ("plugin", "cli", "processing_algorithms", "engine")
    paths = {path for folder in folders for path in (CHECKOUT / folder).rglob("*.py")} - {HOME_OF_DIFFERENCES}
    found = [(path.name, name) for path in paths for name in too_new(path.read_text("utf-8"))]
    assert found == [], "use engine/core/libraries.py"


@pytest.mark.parametrize(
    "source",
    [
        "from shapely.validation import make_valid",
        "from shapely import Point",
        "shapely.contains_xy(a, x, y)",
        "gdal.GetThreadLocalConfigOption('A')",
        "Figure(layout='constrained')",
    ],
)
def test_a_call_that_is_too_new_is_found(source):
    assert len(list(too_new(source))) == 1


@pytest.fixture
def old_libraries(monkeypatch):
    monkeypatch.delattr(shapely.validation, "make_valid")


def test_both_lobes_of_a_crossed_polygon_are_kept(old_libraries):
    bow_tie = Polygon([(0, 0), (4, 4), (4, 0), (0, 4)], [box(0.2, 1.5, 0.7, 2.5).exterior.coords])
    assert libraries.valid_polygons(bow_tie).area == pytest.approx(8 - 0.5)
    assert libraries.valid_polygons(MultiPolygon([box(0, 0, 2, 2), box(1, 1, 3, 3)])).area == 7


@given(st.randoms(use_true_random=True), st.integers(4, 9))
def test_a_crossed_polygon_holds_the_points_that_the_even_odd_rule_gives(random, corners):
    import matplotlib.path
    from shapely.geometry import Point

    ring = [(random.random(), random.random()) for _ in range(corners)]
    corrected = libraries._odd_faces(Polygon(ring))
    assert corrected.is_valid
    for point in ((random.random(), random.random()) for _ in range(20)):
        assert corrected.contains(Point(point)) == matplotlib.path.Path([*ring, ring[0]]).contains_point(
            point
        )


@pytest.mark.parametrize(
    ("installed", "uses_osgeo"),
    [
        ("qgis osgeo rasterio pyogrio", True),
        ("osgeo rasterio pyogrio", False),
        ("osgeo rasterio", True),
        ("osgeo pyogrio", True),
        ("rasterio pyogrio", False),
    ],
)
def test_rasters_and_vectors_take_the_same_way(monkeypatch, installed, uses_osgeo):
    for name in ("osgeo", "rasterio", "pyogrio", "qgis"):
        monkeypatch.setitem(sys.modules, name, types.ModuleType(name) if name in installed else None)
    if "qgis" not in installed:
        monkeypatch.delitem(sys.modules, "qgis")
    assert libraries.uses_osgeo() == uses_osgeo


def test_land_and_workbooks_work_with_the_old_libraries(run, layer, tmp_path, old_libraries):
    crossed = layer(([[(-3.2, 55.4), (-2.8, 55.6), (-2.8, 55.4), (-3.2, 55.6), (-3.2, 55.4)]], {}))
    lobes = layer(*(([[(x, 55.4), (-3, 55.5), (x, 55.6), (x, 55.4)]], {}) for x in (-3.2, -2.8)))
    sea = layer(([[(0, 0), (1, 0), (1, 1), (0, 0)]], {}))
    dem = write_raster(tmp_path / "dem.tif", np.zeros((100, 100), "int16"), -3.5, 56, 0.01)
    losses = [
        path_loss(run, (-3.4, 55.52), (-2.6, 55.52), DEM=dem, LAND=land, FREQUENCY=2000, TIME_PERCENTS="1")
        for land in (crossed, lobes, sea)
    ]
    assert losses[0] == pytest.approx(losses[1]) and losses[0] > losses[2] + 0.5
    row = Row({"name": "Hill", "lat_deg": 50.0, "lon_deg": 1.0})
    write_table(Table("Sites", {"name": str, "lat_deg": float, "lon_deg": float}, [row]), tmp_path / "a.xlsx")
    (site,) = features(run("importstations", INPUT=str(tmp_path / "a.xlsx"), OUTPUT="memory:")["OUTPUT"])
    assert site["geometry"].coords[0] == (1, 50)


def test_a_crossed_m1469_area_works_with_the_old_libraries(run, layer, old_libraries):
    radio = {"freq_mhz": 2000, "bw_mhz": 10, "height_m": 50, "eirp_dbw": 30, "gain_dbi": 20}
    link = layer(([(-3, 56), (-3, 55.7)], {**radio, "noise_temp_k": 500, "geoclimatic_k": 1e-4}))
    ring = [(-3.2, 55.4), (-2.8, 55.6), (-2.8, 55.4), (-3.2, 55.6), (-3.2, 55.4)]
    study = {"LINKS": link, "MES_EIRP": 30, "STEPS": 1000, "RUNS": 2, "CELL_SIZE": 3000, "CDF": "memory:"}
    rows = features(run("messimulation", AREAS=layer(([ring], {"carriers": 3})), **study)["CDF"])
    assert any(row["percent"] > 2 * row["percent_clear"] for row in rows)


def test_pyproj_is_pointed_at_the_data_of_qgis(run, monkeypatch):
    """Debian's PROJ always finds its own data, so the loss of them is imitated."""
    folders, real = [], pyproj.CRS.from_epsg

    def from_epsg(code):
        if not folders:
            raise pyproj.exceptions.CRSError("proj_create: no database context specified")
        return real(code)

    monkeypatch.setattr(pyproj.CRS, "from_epsg", from_epsg)
    monkeypatch.setattr(pyproj.datadir, "set_data_dir", folders.append)
    with pytest.raises(coordzones.InputError, match="pyproj cannot find its database"):
        coordzones.run("criteria")
    assert features(run("criteria", OUTPUT="memory:")["OUTPUT"])
    assert [Path(folder, "proj.db").is_file() for folder in folders] == [True]


def test_qgis_4_is_told_that_rasters_are_geotiff(qgis_app):
    provider = qgis_app.processingRegistry().providerById("coordzones")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]


def test_shapely_1_frees_geometries_quietly_on_a_new_thread(caplog):
    """Each round leaves a geometry in a cycle, and the collector's next pass a little nearer."""
    for count in range(0, 700, 50):
        gc.collect()
        cycle = [box(0, 0, 1, 1)]
        cycle.append(cycle)
        del cycle
        counted = [RunLog.__new__(RunLog) for _ in range(count)]
        with Threads(1, RunLog()) as threads:
            assert list(threads.map(lambda _, side: box(0, 0, side, side).area, None, [2])) == [4]
        del counted
    assert "Failed to delete" not in caplog.text and gc.isenabled()
