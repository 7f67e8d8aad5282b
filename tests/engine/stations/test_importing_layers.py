"""Any vector layer is imported, with a mapping and defaults."""

import zipfile

import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from support import features

import coordzones
from coordzones import InputError

OPTIONS = {"COLUMNS": "freq_ghz=F; name=Ort", "DEFAULTS": "height_m=10"}
HOPS = [(1.0, 50.0), (1.1, 50.2), (1.3, 50.1)]


@pytest.fixture
def mixed(layer):
    return layer(([1.5, 50.5], {"Ort": "A", "F": 7.125, "lat": 3}), (HOPS, {"Ort": "B", "F": 23.0}))


def check(points, links):
    assert [(r["name"], r["freq_mhz"], r["height_m"]) for r in points + links] == [
        ("A", 7125, 10),
        ("B", 23_000, 10),
    ]
    assert points[0]["geometry"].coords[0] == pytest.approx((1.5, 50.5))
    assert list(links[0]["geometry"].coords) == [pytest.approx(vertex) for vertex in HOPS]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".kml", ".kmz"])
def test_each_format(mixed, tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    settings = {".gpkg": {"dstSRS": "EPSG:32631"}, ".geojson": {}}.get(suffix, {"format": "LIBKML"})
    gdal.VectorTranslate(str(path), mixed, **settings)
    result = coordzones.run("importstations", INPUT=path, **OPTIONS)
    check(result["OUTPUT"], result["LINKS"])


def test_a_layer_of_the_project(run):
    layer = QgsVectorLayer("MultiPoint?crs=EPSG:32630&field=Ort:string&field=F:double", "Sites", "memory")
    feature = QgsFeature(layer.fields())
    feature.setAttributes(["A", 7.125])
    feature.setGeometry(QgsGeometry.fromWkt("MULTIPOINT (500000 0, 500000 1000)"))
    layer.dataProvider().addFeatures([feature])
    rows = features(run("importstations", INPUT_LAYER=layer, OUTPUT="memory:", **OPTIONS)["OUTPUT"])
    assert [(r["name"], r["freq_mhz"], r["height_m"]) for r in rows] == [
        ("A #1", 7125, 10),
        ("A #2", 7125, 10),
    ]
    assert rows[0]["geometry"].coords[0] == pytest.approx((-3, 0), abs=1e-9)


def test_one_of_several_layers_is_named(run, mixed, layer, tmp_path):
    path = str(tmp_path / "a.gpkg")
    station = {"freq_mhz": 1690, "bw_mhz": 1, "height_m": 10, "eirp_dbw": -90}
    gdal.VectorTranslate(path, layer(([0, 50], station)), layerName="first")
    gdal.VectorTranslate(path, mixed, layerName="second", accessMode="update")
    with pytest.raises(InputError, match=r"2 layers: first, second\. Name one of them in SHEET"):
        coordzones.run("importstations", INPUT=path)
    for given in ({"INPUT": path, "SHEET": "Second"}, {"INPUT": f"{path}|layername=second"}):
        result = coordzones.run("importstations", **given, **OPTIONS)
        check(result["OUTPUT"], result["LINKS"])
    given = {"RECEIVERS": layer(([0, 50.5], station)), "CUSTOM_POINTS": "-120@20", "OUTPUT": "memory:"}
    run("assessstations", TRANSMITTERS=path, REPORT=str(tmp_path / "a.html"), **given)
    assert any("only the first is read" in warning for warning in run.warnings)
    assert "undecided" in (tmp_path / "a.html").read_text("utf-8").lower()
    run("assessstations", TRANSMITTERS=f"{path}|layername=first", **given)
    assert not any("layers" in warning for warning in run.warnings)


def test_a_table_or_points_with_both_ends_in_their_fields(layer, tmp_path):
    points = layer(([1, 50], {"tx_lat": 50.0, "tx_lon": 1.0, "rx_lat": 51.0, "rx_lon": 2.0}))
    gdal.VectorTranslate(str(tmp_path / "table.gpkg"), points, geometryType="NONE")
    for source in (points, tmp_path / "table.gpkg"):
        (link,) = coordzones.run("importstations", INPUT=source)["LINKS"]
        assert list(link["geometry"].coords) == [(1, 50), (2, 51)]


def test_nested_folders_of_one_name_and_what_is_no_station(tmp_path):
    def placemark(name, shape="<Point><coordinates>1, 50</coordinates></Point>"):
        return f"<Placemark><name>{name}</name>{shape}</Placemark>"

    ring = "<LinearRing><coordinates>0,0 1,0 1,1 0,0</coordinates></LinearRing>"
    area = placemark("area", f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>")
    folders = "".join(
        f"<Folder><name>{region}</name><Folder><name>Sites</name>{placemark(region)}</Folder></Folder>"
        for region in ("North", "South")
    )
    link = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml><Document>{folders}{area}{link}</Document></kml>")
    result = coordzones.run("importstations", INPUT=tmp_path / "a.kmz")
    assert [row["name"] for row in result["OUTPUT"]] == ["North", "South"]
    assert "It is a Polygon" in result["REJECTED"][0]["reason"] and "network links" in result["WARNINGS"][0]
    (row,) = coordzones.run("importstations", INPUT=tmp_path / "a.kmz", SHEET="south")["OUTPUT"]
    assert row["name"] == "South"


def test_a_line_in_wkt_keeps_its_vertices(tmp_path):
    (tmp_path / "a.csv").write_text('WKT\n"LINESTRING (1 50, 1.1 50.2, 1.3 50.1)"')
    (link,) = coordzones.run("importstations", INPUT=tmp_path / "a.csv")["LINKS"]
    assert list(link["geometry"].coords) == HOPS
