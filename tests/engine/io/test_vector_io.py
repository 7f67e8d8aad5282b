"""Each test runs with every library that is installed: GDAL's bindings, pyogrio, or both."""

import importlib
import json
import sqlite3
from contextlib import closing

import pytest
from shapely.geometry import LineString, MultiPolygon, Point, box

from coordzones import InputError
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import vectors
from coordzones.engine.io.staging import Staging
from coordzones.engine.io.table_outputs import TableOutput
from coordzones.engine.io.workbooks import read_workbook

COLUMNS = {"name": str, "count": int, "level": float, "flag": bool}
VALUES = [
    {"name": "=1+1", "count": 3, "level": -1.5, "flag": True},
    {"name": 'O\'Brien "north" Côte <script>', "count": None, "level": None, "flag": False},
]
LIBRARIES = {"ogr": "osgeo", "pyogrio": "pyogrio"}


@pytest.fixture(autouse=True, params=[k for k, v in LIBRARIES.items() if importlib.util.find_spec(v)])
def backend(request, monkeypatch):
    module = importlib.import_module(f"coordzones.engine.io.vectors_{request.param}")
    monkeypatch.setattr(vectors, "_backend", lambda: module)


def table_of(geometry, kind):
    return Table("Result", COLUMNS, [Row(dict(values), geometry) for values in VALUES], kind, "EPSG:4326")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp"])
@pytest.mark.parametrize(
    "geometry", [Point(-3.25, 55.5), LineString([(0, 1), (2, 3)]), MultiPolygon([box(0, 0, 1, 1)])], ids=str
)
def test_a_table_comes_back(tmp_path, suffix, geometry):
    vectors.write_table(table_of(geometry, geometry.geom_type), tmp_path / f"a{suffix}")
    table = vectors.read_table(tmp_path / f"a{suffix}", "Layer")
    assert [row.values for row in table.rows] == VALUES
    assert [row.number for row in table.rows] == [1, 2]
    assert all(row.geometry.equals(geometry) for row in table.rows)
    assert "4326" in table.crs


@pytest.mark.parametrize("suffix", sorted(vectors.DRIVERS))
@pytest.mark.parametrize("kind", [None, "Point"])
def test_an_empty_table_can_be_written(tmp_path, suffix, kind):
    if suffix == ".shp" and kind is None:
        with pytest.raises(InputError, match="no geometry"):
            vectors.write_table(Table("None", COLUMNS), tmp_path / "a.shp")
    else:
        vectors.write_table(Table("None", COLUMNS, [], kind, "EPSG:4326"), tmp_path / f"a{suffix}")
        assert (tmp_path / f"a{suffix}").exists()


def test_spreadsheets_get_coordinates_and_no_formulas(tmp_path):
    table = table_of(Point(-3.25, 55.5), "Point")
    vectors.write_table(table, tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert lines[:2] == ["name,count,level,flag,lon_deg,lat_deg", "'=1+1,3,-1.5,True,-3.25,55.5"]
    vectors.write_table(table, tmp_path / "a.xlsx")
    (sheet,) = read_workbook(tmp_path / "a.xlsx", RunLog())
    rows = list(sheet.rows.values())
    assert [row[0] for row in rows] == ["name", *(values["name"] for values in VALUES)]
    assert rows[1][-2:] == ["-3.25", "55.5"]


def test_columns_called_fid_and_geom_are_kept(tmp_path):
    values = {"fid": "x", "geom": "y"}
    table = Table("T", dict.fromkeys(values, str), [Row(values, Point(0, 0))] * 2, "Point", "EPSG:4326")
    vectors.write_table(table, tmp_path / "a.gpkg", "links")
    assert vectors.read_table(f"{tmp_path}/a.gpkg|layername=links", "T").rows[1].values == values


def test_names_that_a_shapefile_cuts_are_warned_of(tmp_path):
    table, log = (
        Table("T", {"azimuth_deg": float}, [Row({"azimuth_deg": 1.0}, Point(0, 0))], "Point"),
        RunLog(),
    )
    vectors.write_table(table, tmp_path / "a.shp", log=log)
    assert "azimuth_deg" in log.warnings[0]


def test_a_missing_crs_stays_missing(tmp_path):
    for name in ("a.gpkg", "a.shp"):
        vectors.write_table(Table("T", COLUMNS, [Row(VALUES[0], Point(1, 2))], "Point"), tmp_path / name)
        assert vectors.read_table(tmp_path / name, "T").crs is None


def test_one_of_several_layers_must_be_named(tmp_path):
    for name in ("north", "south"):
        vectors.write_table(table_of(Point(0, 0), "Point"), tmp_path / f"{name}.shp")
    with pytest.raises(InputError, match=r"2 layers.*(north, south|south, north)"):
        vectors.read_table(tmp_path, "Layer")
    assert len(vectors.read_table(f"{tmp_path}|layername=south", "Layer").rows) == 2
    with pytest.raises(InputError, match="only in QGIS"):
        vectors.read_table(f"{tmp_path}|layername=south|subset=count>1", "Layer")


def test_odd_geojson(tmp_path):
    geometries = [
        None,
        {"type": "LineString", "coordinates": [[0, 0]]},
        {"type": "Point", "coordinates": [1, 2, 3]},
    ]
    features = [
        {"type": "Feature", "geometry": geometry, "properties": {"height_m": height, "when": "2020-01-02"}}
        for geometry, height in zip(geometries, (1.5, "2,5", None))
    ]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    rows = vectors.read_table(tmp_path / "a.geojson", "Layer").rows
    assert [row.geometry and row.geometry.coords[0] for row in rows] == [None, None, (1, 2, 3)]
    assert [row.values["height_m"] for row in rows] == ["1.5", "2,5", None]


def test_failures_are_raised(tmp_path):
    (tmp_path / "a.gpkg").write_text("not a GeoPackage")
    for name, message in (("a.gpkg", "cannot be read"), ("b.gpkg", "missing")):
        with pytest.raises(InputError, match=message):
            vectors.read_table(tmp_path / name, "Layer")
    with pytest.raises(InputError, match="End it in"):
        vectors.write_table(table_of(Point(0, 0), "Point"), tmp_path / "a.doc")
    for suffix in vectors.DRIVERS:
        with pytest.raises(OSError):
            vectors.write_table(table_of(Point(0, 0), "Point"), tmp_path / "nowhere" / f"a{suffix}")


def test_a_kml_layer_of_too_many_fields_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("coordzones.engine.core.limits.MAX_COLUMNS", 1)
    placemark = "<Placemark><Point><coordinates>1,50</coordinates></Point></Placemark>"
    (tmp_path / "a.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{placemark}</kml>')
    with pytest.raises(InputError, match=r"a\.kml has more than 1 field names"):
        vectors.read_table(tmp_path / "a.kml", "Layer")


def put_layers(file, **tables):
    with Staging() as staging:
        for layer, table in tables.items():
            output = TableOutput(f"{file}|layername={layer}", "OUTPUT", True, staging, RunLog())
            output.write(table, None)
        staging.commit()


def latitudes(file):
    tables = {name: vectors.read_table(file, "T", name) for name in vectors.layers_in(file)}
    return {name: [row.geometry.y for row in table.rows] for name, table in tables.items()}


def schema(file):
    """All that SQLite and the GeoPackage's own tables say of the layers."""
    queries = (
        "SELECT type, name, tbl_name, iif(type = 'trigger', sql, '') FROM sqlite_master",
        "SELECT table_name, data_type, identifier, min_y, srs_id FROM gpkg_contents",
        *(f"SELECT * FROM gpkg_{name}" for name in ("geometry_columns", "extensions", "ogr_contents")),
        "SELECT * FROM sqlite_sequence",
        "PRAGMA integrity_check",
    )
    with closing(sqlite3.connect(file)) as database:
        return [set(database.execute(query)) for query in queries]


@pytest.mark.parametrize(("first", "again"), [("south", "south"), ("south", "South"), ('O\'Ł "2"',) * 2])
def test_a_layer_is_added_or_replaced_as_if_gdal_had_written_it_there(tmp_path, first, again):
    file, direct = tmp_path / "a.gpkg", tmp_path / "direct.gpkg"
    north, south = table_of(Point(0, 1), "Point"), table_of(Point(0, -2), "Point")
    put_layers(file, north=north)
    put_layers(file, **{first: table_of(Point(0, -1), "Point")})
    put_layers(file, **{again: south})
    assert latitudes(file) == {"north": [1, 1], again: [-2, -2]}
    vectors.write_table(north, direct, "north")
    vectors.add_layer(south, direct, again, RunLog())
    assert schema(file) == schema(direct)


def test_no_layer_is_replaced_unless_all_can_be(tmp_path, monkeypatch):
    file, old, new = tmp_path / "a.gpkg", table_of(Point(0, 1), "Point"), table_of(Point(0, 2), "Point")
    put_layers(file, north=old, south=old)
    before, real, added = schema(file), vectors.add_layer, []

    def add_layer(table, target, *more):
        real(table, target, *more)
        added.append(target)
        if added.count(file) == 2:
            raise OSError("No space left")

    monkeypatch.setattr(vectors, "add_layer", add_layer)
    with pytest.raises(InputError, match=r"No space left.*the disk .* MB free.*kept in"):
        put_layers(file, north=new, south=new)
    assert latitudes(file) == {"north": [1, 1], "south": [1, 1]} and schema(file) == before


def test_the_unfinished_layer_of_a_dead_run_is_not_read_and_is_removed(tmp_path):
    file, table = tmp_path / "a.gpkg", table_of(Point(0, 1), "Point")
    put_layers(file, north=table)
    vectors.add_layer(table, file, "coordzones_partial_0123abcd_000", RunLog())
    assert len(vectors.read_table(file, "T").rows) == 2
    put_layers(file, north=table)
    assert vectors.layers_in(file) == ["north"]


def test_a_view_of_a_layer_outlives_the_swap_and_a_raster_is_not_replaced(tmp_path):
    file = tmp_path / "a.gpkg"
    put_layers(file, north=table_of(Point(0, 1), "Point"))
    with closing(sqlite3.connect(file)) as database:
        database.execute("CREATE VIEW names AS SELECT name FROM north")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('dem', 'tiles')")
        database.commit()
        put_layers(file, north=Table("T", COLUMNS, [Row({"name": "new"}, Point(0, 2))], "Point", "EPSG:4326"))
        assert database.execute("SELECT * FROM names").fetchall() == [("new",)]
    with pytest.raises(InputError, match="is a raster"):
        put_layers(file, DEM=table_of(Point(0, 1), "Point"))
