"""The libraries of QGIS's macOS installer: Shapely 1.7, GDAL 3.3, NumPy 1.20, pyproj 3.2, Matplotlib 3.3."""

import ast
import sys
import types

import pytest
import shapely.validation
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from shapely.geometry import MultiPolygon, Polygon, box
from support import CHECKOUT

from coordzones.engine.core import libraries

HOME_OF_DIFFERENCES = CHECKOUT / "engine" / "core" / "libraries.py"
SHAPELY_MODULES = {"affinity", "errors", "geometry", "ops", "prepared", "strtree", "validation", "wkb", "wkt"}
"""Shapely 1.7 has no function outside its modules."""
MISSING = {
    *("make_valid", "voronoi_diagram", "oriented_envelope"),
    *("GEOSException", "GeometryTypeError", "dwithin", "offset_curve", "query_nearest", "point_on_surface"),
    *("GetThreadLocalConfigOption", "config_option", "config_options", "ExceptionMgr", "quiet_errors"),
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
    monkeypatch.delattr(gdal, "GetThreadLocalConfigOption", raising=False)


def test_both_lobes_of_a_crossed_polygon_are_kept(old_libraries):
    bow_tie = Polygon([(0, 0), (4, 4), (4, 0), (0, 4)], [box(0.2, 1.5, 0.7, 2.5).exterior.coords])
    assert libraries.valid_polygons(bow_tie).area == pytest.approx(8 - 0.5)
    assert libraries.valid_polygons(MultiPolygon([box(0, 0, 2, 2), box(1, 1, 3, 3)])).area == 7


@given(st.randoms(use_true_random=True), st.integers(4, 9))
def test_a_crossed_polygon_holds_the_points_that_the_even_odd_rule_gives(random, corners):
    from matplotlib.path import Path
    from shapely.geometry import Point

    ring = [(random.random(), random.random()) for _ in range(corners)]
    corrected = libraries._odd_faces(Polygon(ring))
    assert corrected.is_valid
    for point in ((random.random(), random.random()) for _ in range(20)):
        assert corrected.contains(Point(point)) == Path([*ring, ring[0]]).contains_point(point)


def test_gdal_options_are_put_back(old_libraries):
    with libraries.gdal_options({"COORDZONES_TRIAL": "outer"}):
        with libraries.gdal_options({"COORDZONES_TRIAL": "inner"}):
            assert gdal.GetConfigOption("COORDZONES_TRIAL") == "inner"
        assert gdal.GetConfigOption("COORDZONES_TRIAL") == "outer"
    assert gdal.GetConfigOption("COORDZONES_TRIAL") is None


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
