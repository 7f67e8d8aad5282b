"""Zones and contours as KML and KMZ, read back by GDAL and QGIS."""

import html
import zipfile
from xml.etree import ElementTree

import pytest
from pyproj import Geod
from shapely import wkt
from support import features

from coordzones.cli.main import main

KML = {"": "http://www.opengis.net/kml/2.2"}
NAME = 'Łódź <img src="x"> & $[id] ]]>'
STUDY = {"FREQUENCY": 1694, "HEIGHT": 10, "SAT_LON": 170, "PROBE_EIRP": -40, "TERRAIN_SOURCE": "none"}
COARSE = {"CELL_SIZE": 4000, "AZIMUTH_STEP": 10, "CELL_VALUE": "centre"}


def shapes(address):
    from qgis.core import QgsVectorLayer

    return [wkt.loads(one.geometry().asWkt()) for one in QgsVectorLayer(str(address)).getFeatures()]


@pytest.mark.parametrize("lon", [150.0, 179.99, -179.99])
def test_qgis_reads_back_the_area_the_fields_the_style_and_the_pin(run, tmp_path, lon):
    from qgis.core import QgsVectorLayer

    files = {"CONTOUR": str(tmp_path / "contour.kmz"), "ZONES": str(tmp_path / "zones.kml")}
    results = run("stationzone", POINT=f"{lon},-16 [EPSG:4326]", NAME=NAME, **STUDY, **COARSE, **files)
    for name, file in files.items():
        (row,), (shape,) = features(results[name]), shapes(file)
        assert (row["Name"], row["level_db"], bool(row["truncated"])) == (NAME, 0, False)
        parts = list(shape.geoms)
        assert all(-180 <= p.bounds[0] < p.bounds[2] <= 180 and p.bounds[2] - p.bounds[0] < 5 for p in parts)
        assert {part.centroid.x > 0 for part in parts} == ({True} if lon == 150 else {True, False})
        signed_km2 = sum(Geod(ellps="WGS84").geometry_area_perimeter(part)[0] for part in parts) / 1e6
        assert signed_km2 == pytest.approx(row["area_km2"], rel=1e-3)
        (pin,) = shapes(f"{file}|layername=Stations")
        assert (pin.x, pin.y) == pytest.approx((lon, -16))
        assert QgsVectorLayer(file).renderer().type() == "embeddedSymbol"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["contour.kmz", "zones.kml"]


def test_the_command_writes_kmz_with_the_licence_and_with_text_as_text(mirror, tmp_path):
    words = ["station-zone", "--point=22.5,51.5", "--frequency=26000", "--height=10", "--sat-lon=0"]
    words += ["--probe-eirp=-30", "--cell-size=2000", "--quiet", f"--name={NAME}\x07"]
    assert main([*words, f"--contour={tmp_path / 'c.kmz'}"]) == 0
    with zipfile.ZipFile(tmp_path / "c.kmz") as archive:
        document = ElementTree.fromstring(archive.read("doc.kml")).find("Document", KML)
    assert "© DLR e.V." in document.findtext("description", namespaces=KML)
    contour, pin = document.iterfind("Document/Placemark", KML)
    assert contour.findtext("Style/LineStyle/color", namespaces=KML) == "ff2b18b2"
    assert pin.findtext("Point/coordinates", namespaces=KML) == "22.50000000,51.50000000"
    assert pin.findtext("Style/IconStyle/Icon/href", namespaces=KML).endswith("/placemark_circle.png")
    for placemark in (contour, pin):
        assert placemark.findtext("name", namespaces=KML) == f"{NAME}\ufffd"
        balloon = placemark.findtext("Style/BalloonStyle/text", namespaces=KML)
        assert "<img" not in balloon and "$[" not in balloon and NAME in html.unescape(balloon)


def test_the_dialogs_check_accepts_a_kmz_file(qgis_app, tmp_path):
    from qgis import core

    algorithm = core.QgsApplication.processingRegistry().algorithmById("coordzones:stationzone")
    contour, context = algorithm.parameterDefinition("CONTOUR"), core.QgsProcessingContext()
    accepted = [
        algorithm.provider().isSupportedOutputValue(str(tmp_path / name), contour, context)[0]
        for name in ("a.kmz", "a.kml", "a.gpkg", "a.docx")
    ]
    assert accepted == [True, True, True, False]
