"""The print layout of a result, in real QGIS."""

import pytest
from qgis import core
from scenery import HOME, RX

from coordzones.engine.core.errors import InputError

NAME = "Dish | [% 6 * 7 %] $CURRENT_DATE \\ 'x'"
STUDY = {"FREQUENCY": 26000, "HEIGHT": 10, "PROBE_EIRP": -30, "CELL_SIZE": 1000, "AZIMUTH_STEP": 10}


@pytest.fixture
def project(qgis_app):
    made = core.QgsProject()
    yield made
    made.clear()


def loaded(project, path):
    from coordzones.plugin.outputs import open_layer

    return project.addMapLayer(open_layer(path, f"{path.stem}, SA.1160"))


def test_a_saved_contour_gives_a_whole_layout_that_its_project_keeps(run, mirror, project, tmp_path):
    from coordzones.plugin.layout import choose_result, make_layout

    files = {"CONTOUR": tmp_path / "contour.gpkg", "OUTPUT": tmp_path / "map.tif"}
    place = {"POINT": "22.5,51.5 [EPSG:4326]", "SAT_LON": 0, "NAME": NAME}
    run("stationzone", **place, **STUDY, **{name: str(path) for name, path in files.items()})
    contour, raster = (loaded(project, path) for path in files.values())
    assert choose_result(None, [raster, contour]) is contour
    assert choose_result(raster, [raster, contour]) is raster
    assert "© DLR e.V." in make_layout(project, raster, []).itemById("notice").currentText()
    make_layout(project, contour, [contour, raster])
    assert make_layout(project, contour, [contour]).name() == "contour, SA.1160 (2)"

    assert project.write(str(tmp_path / "study.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "study.qgz"))
    layout = project.layoutManager().layoutByName("contour, SA.1160")
    assert layout.itemById("stations").currentText() == f"{NAME}: 51.50000° N, 22.50000° E"
    assert "© DLR e.V." in layout.itemById("notice").currentText()
    map_item = layout.itemById("map")
    (pin,) = map_item.layers()[0].getFeatures()
    assert (pin["name"], pin.geometry().asWkt(3)) == (NAME, "Point (22.5 51.5)")
    assert map_item.grid().enabled() and len(map_item.layers()) == 4
    assert all(
        layout.itemById(name).linkedMap() is map_item for name in ("legend", "scale bar", "north arrow")
    )
    legend = layout.itemById("legend").model()
    labels = [legend.data(legend.index(row, 0), 0) for row in range(legend.rowCount())]
    assert labels == ["Station", "Coasts and borders (indicative)", "contour", "map"]
    exporter = core.QgsLayoutExporter(layout)
    assert exporter.exportToPdf(str(tmp_path / "a4.pdf"), exporter.PdfExportSettings()) == exporter.Success


def test_the_map_fits_a_contour_astride_180(run, project, tmp_path):
    from coordzones.plugin.layout import make_layout

    given = {"POINT": "179.999,-16 [EPSG:4326]", "SAT_LON": 170, "TERRAIN_SOURCE": "none", "PROBE_EIRP": 0}
    run("stationzone", **{**STUDY, **given}, CONTOUR=str(tmp_path / "contour.gpkg"))
    contour = loaded(project, tmp_path / "contour.gpkg")
    reach_m = 1000 * next(contour.getFeatures())["max_dist_km"]
    extent = make_layout(project, contour, []).itemById("map").extent()
    assert extent.contains(core.QgsPointXY(0, 0)) and reach_m < extent.height() < 2.3 * reach_m


@pytest.mark.parametrize(("radius_km", "is_truncated"), [(3, True), (60, False)])
def test_the_layout_says_when_a_zone_is_truncated(run, layer, project, tmp_path, radius_km, is_truncated):
    from coordzones.plugin.layout import make_layout

    given = {"CRITERION": "sa1160-1670", "PROBE_EIRP": -35, "RADIUS": radius_km, "CELL_SIZE": 1000}
    run("protectionzone", RECEIVERS=layer((list(HOME), RX)), **given, ZONES=str(tmp_path / "zone.gpkg"))
    layout = make_layout(project, loaded(project, tmp_path / "zone.gpkg"), [])
    assert (layout.itemById("truncated") is not None) == is_truncated


def test_a_layer_that_is_no_result_is_refused(project):
    from coordzones.plugin.layout import choose_result

    other = core.QgsVectorLayer("Polygon?crs=EPSG:4326", "other", "memory")
    with pytest.raises(InputError, match="no result to print"):
        choose_result(other, [other])
