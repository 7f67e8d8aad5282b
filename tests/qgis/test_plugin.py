"""What QGIS shows: icons, styles, forms, settings and translations."""

import gc
import runpy
from xml.etree import ElementTree

import numpy as np
import pytest
from support import CHECKOUT, features, write_layer

from coordzones.processing_algorithms.registry import ALGORITHMS

STATION = {"freq_mhz": 1690, "bw_mhz": 1, "height_m": 20, "eirp_dbw": 0}
NAMES = ["<script>", "=1+1", 'O\'Brien "north"']
SIDE = 400


def draw(layer, crs="EPSG:32632"):
    """The darkness of each pixel of a map 20 km wide round the layer, and its labels."""
    from qgis import core
    from qgis.PyQt.QtCore import QSize

    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem(crs))
    settings.setOutputSize(QSize(SIDE, SIDE))
    settings.setOutputDpi(96)
    centre = settings.layerToMapCoordinates(layer, layer.extent().center())
    settings.setExtent(core.QgsRectangle.fromCenterAndSize(centre, 20_000, 20_000))
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, labels = job.renderedImage(), job.takeLabelingResults()
    pixels = np.frombuffer(image.constBits().asstring(4 * SIDE * SIDE), np.uint8).reshape(SIDE, SIDE, 4)
    return 255 - pixels[..., 2::-1], sorted(
        label.labelText for label in labels.labelsWithinRect(settings.extent())
    )


def styled(path, style):
    from qgis.core import QgsVectorLayer

    from coordzones.plugin.styles import STYLES

    layer = QgsVectorLayer(path)
    STYLES[style](layer)
    return layer


@pytest.mark.parametrize("declared", ALGORITHMS.values(), ids=ALGORITHMS)
def test_each_algorithm_has_its_icon_its_styles_and_help(qgis_app, declared):
    from coordzones.plugin.styles import STYLES

    algorithm = qgis_app.processingRegistry().algorithmById(f"coordzones:{declared.id}")
    assert algorithm.svgIconPath().endswith(f"{declared.id}.svg")
    assert not algorithm.icon().pixmap(24, 24).isNull()
    assert {output.style for output in declared.outputs} <= {"", *STYLES}
    assert all(parameter.help() for parameter in algorithm.parameterDefinitions())


@pytest.mark.parametrize(
    ("place", "fields", "crs", "expected"),
    [
        ((9, 50), {"azimuth_deg": 60}, "EPSG:32632", 60),
        ((9, 50), {"azimuth_deg": 60, "sat_lon_deg": 9}, "EPSG:32632", 180),
        ((9, -30), {"sat_lon_deg": 39}, "EPSG:32732", 49),
        ((45, 80), {"azimuth_deg": 90}, "EPSG:3413", 0),  # true north is to the left of this map
    ],
)
def test_a_stations_marker_shows_its_boresight(qgis_app, tmp_path, place, fields, crs, expected):
    ink, _ = draw(styled(write_layer(tmp_path / "one.geojson", (place, fields)), "stations"), crs)
    rows, columns = np.nonzero(ink.min(2) > 100)
    bearing = np.degrees(np.arctan2(columns.mean() + 0.5 - SIDE / 2, SIDE / 2 - rows.mean() - 0.5))
    assert (bearing - expected + 180) % 360 - 180 == pytest.approx(0, abs=6)


def test_a_station_with_no_aim_shows_none_and_its_name_stays_text(qgis_app, tmp_path):
    ink, _ = draw(styled(write_layer(tmp_path / "one.geojson", ((9, 50), {})), "stations"))
    assert np.ptp(np.nonzero(ink.min(2) > 100), axis=1).max() < 12
    rows = [((9, 50 + 0.03 * i), {"name": name}) for i, name in enumerate(NAMES)]
    assert draw(styled(write_layer(tmp_path / "odd.geojson", *rows), "stations"))[1] == NAMES


def test_a_saved_verdict_is_styled_red_if_any_point_is_broken_and_labelled_once(run, tmp_path):
    from qgis.core import QgsVectorLayer

    transmitters = write_layer(tmp_path / "tx.geojson", ((9.1, 50), {**STATION, "eirp_dbw": -30}))
    receivers = write_layer(tmp_path / "rx.geojson", ((9, 50), {**STATION, "name": "=1+1", "gain_dbi": 0}))
    path = str(tmp_path / "verdicts.gpkg")
    given = {"CRITERION": "custom", "CUSTOM_POINTS": "-200@20; -100@0.1", "OUTPUT": path}
    run("assessstations", TRANSMITTERS=transmitters, RECEIVERS=receivers, **given)
    assert [row["exceed_db"] > 0 for row in features(path)] == [True, False]
    ink, labels = draw(QgsVectorLayer(path))
    assert (255 - ink[SIDE // 2, SIDE // 2]).tolist() == [0xB2, 0x18, 0x2B]
    assert labels == ["=1+1"]


@pytest.mark.parametrize("shape", ["Point (9 50)", "LineString (9 50, 9.1 50)"])
def test_a_new_layer_serves_as_transmitters_and_as_receivers(run, tmp_path, shape):
    from qgis.core import QgsFeature, QgsGeometry

    from coordzones.plugin.station_layer import make_layer

    layer = make_layer(tmp_path / "new.gpkg", "links" if shape.startswith("Line") else "stations")
    choices = layer.editorWidgetSetup(layer.fields().lookupField("criterion")).config()["map"]
    assert {"SA.1160 1670–1710 MHz": "sa1160-1670"} in choices
    for degrees in (0, 0.05):
        feature, geometry = QgsFeature(layer.fields()), QgsGeometry.fromWkt(shape)
        geometry.translate(0, degrees)
        feature.setGeometry(geometry)
        for name, value in {**STATION, "criterion": "sa1160-1670"}.items():
            feature[name] = value
        layer.dataProvider().addFeature(feature)
    verdicts = run("assessstations", TRANSMITTERS=layer, RECEIVERS=layer, OUTPUT="memory:")["OUTPUT"]
    assert [row["i_dbw"] > -200 for row in features(verdicts)] == [True] * 4


def test_the_folder_of_the_itu_maps_is_a_setting(run, tmp_path):
    from processing.core.ProcessingConfig import ProcessingConfig

    from coordzones.plugin.settings import CLIMATE_FOLDER

    for name, value in (("DN50.TXT", 60), ("N050.TXT", 350)):
        np.savetxt(tmp_path / name, np.full((121, 241), value))

    def loss(**more):
        path = {"START": "9,50 [EPSG:4326]", "END": "10,50 [EPSG:4326]", "FREQUENCY": 2000}
        return features(run("pathprofile", OUTPUT="memory:", **path, **more)["OUTPUT"])[0]["loss_db"]

    ProcessingConfig.setSettingValue(CLIMATE_FOLDER, str(tmp_path))
    try:
        from_maps = loss()
    finally:
        ProcessingConfig.setSettingValue(CLIMATE_FOLDER, "")
    assert from_maps == pytest.approx(loss(DELTA_N=60, N0=350), abs=0.001)
    assert from_maps < loss() - 1


def test_strings_are_extracted_and_translations_kept(tmp_path):
    extract, path = (
        runpy.run_path(str(CHECKOUT / "scripts" / "extract_strings.py"))["main"],
        tmp_path / "a_fr.ts",
    )
    path.write_text("<TS><message><source>Report</source><translation>Rapport</translation></message></TS>")
    extract(path)
    found = {m.findtext("source"): m.findtext("translation") for m in ElementTree.parse(path).iter("message")}
    assert found["Report"] == "Rapport"
    assert {"Interference map", "Explain This Cell", "−10 to 0 dB: met", "Dish diameter (m)"} < set(found)


def test_a_runs_results_are_held_until_they_are_loaded_and_no_longer(qgis_app, layer):
    import processing
    from qgis import core

    from coordzones.plugin.result_loading import Result

    def held():
        gc.collect()
        return sum(isinstance(each, Result) for each in gc.get_objects())

    before, project, context = held(), core.QgsProject(), core.QgsProcessingContext()
    context.setProject(project)
    given = {"TRANSMITTERS": layer(((9.1, 50), STATION)), "RECEIVERS": layer(((9, 50), STATION))}
    given |= {
        "CRITERION": "sa1160-1670",
        "OUTPUT": core.QgsProcessingOutputLayerDefinition("memory:", project),
    }
    results = processing.run("coordzones:assessstations", given, context=context, is_child_algorithm=True)
    assert held() == before + 1
    verdicts = project.addMapLayer(context.takeResultLayer(results["OUTPUT"]))
    details = context.layerToLoadOnCompletionDetails(results["OUTPUT"])
    details.postProcessor().postProcessLayer(verdicts, context, core.QgsProcessingFeedback())
    assert verdicts.renderer().type() == "RuleRenderer"
    del details, context
    assert held() == before


@pytest.mark.parametrize("declared_in", ["cpg", "dbf"])
@pytest.mark.parametrize(
    ("encoding", "language_driver", "name"), [("CP1250", 200, "Łódź Żółć"), ("CP1251", 201, "Витоша")]
)
def test_a_shapefile_is_read_in_its_own_code_page(
    run, tmp_path, declared_in, encoding, language_driver, name
):
    from osgeo import gdal
    from qgis.core import QgsVectorLayer

    text = "#" * len(name)
    source = write_layer(tmp_path / "a.geojson", ((20, 50), {**STATION, "ZZZZ": text}))
    path = tmp_path / "a.shp"
    gdal.VectorTranslate(str(path), source)
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table = table.replace(text.encode(), name.encode(encoding)).replace(b"ZZZZ", name[:4].encode(encoding))
    table[29] = language_driver if declared_in == "dbf" else 0
    path.with_suffix(".dbf").write_bytes(table)
    if declared_in == "cpg":
        path.with_suffix(".cpg").write_text(encoding)
    layer = QgsVectorLayer(str(path))  # QGIS turns GDAL's recoding off when it first opens a file
    for given in ({"INPUT": str(path)}, {"INPUT_LAYER": layer}):
        (row,) = features(
            run("importstations", **given, COLUMNS=f"name={name[:4]}", OUTPUT="memory:")["OUTPUT"]
        )
        assert row["name"] == name
