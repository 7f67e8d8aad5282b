"""What the studies do only in QGIS: selections, the world map, and the dialogs' own defaults."""

import math

import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer
from scenery import HOME, RX, TX, interference_map, near
from support import features


def test_only_the_selected_features_count_and_keep_their_row_numbers(run, layer):
    from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

    sources = QgsProject.instance().addMapLayer(
        QgsVectorLayer(layer((near(0, 5), {**TX, "freq_mhz": 0}), (HOME, TX)))
    )
    sources.selectByIds([1])
    try:
        result = interference_map(
            run, QgsProcessingFeatureSourceDefinition(sources.id(), True), output="DOMINANT"
        )
    finally:
        QgsProject.instance().removeMapLayer(sources.id())
    assert (result.bands == 2).all()


def test_the_contour_names_the_territories_that_it_enters(run, layer):
    given = {"MODEL": "free-space", "CRITERION": "custom", "CUSTOM_POINTS": "-150@20", "PROBE_HEIGHT": 100}
    given.update(AZIMUTH_STEP=10, CELL_SIZE=2000, RADIUS=4, AFFECTED="memory:")
    given["PROBE_EIRP"] = -150 + 92.4 + 20 * math.log10(1.69 * 20) + 0.0063 * 20  # it reaches 20 km
    given["RECEIVERS"] = layer(((14.6, 52.3), {**RX, "name": "Oder"}))
    parts = features(run("protectionzone", **given)["AFFECTED"])
    assert {(row["name"], row["station"]) for row in parts} == {("Germany", "Oder"), ("Poland", "Oder")}
    west = layer(([[[10, 50], [14.6, 50], [14.6, 55], [10, 55], [10, 50]]], {"code": "W"}))
    (half,) = features(run("protectionzone", TERRITORIES=west, TERRITORY_FIELD="code", **given)["AFFECTED"])
    assert (half["name"], half["zone_pct"]) == ("W", pytest.approx(50, abs=0.5))


def test_only_the_dialog_starts_with_the_better_defaults(qgis_app):
    for algorithm, scripts in (("protectionzone", [False, "centre"]), ("stationzone", [True, "worst"])):
        found = qgis_app.processingRegistry().algorithmById(f"coordzones:{algorithm}")
        definitions = [found.parameterDefinition(name) for name in ("AUTO_RADIUS", "CELL_VALUE")]
        assert [each.defaultValue() for each in definitions] == scripts
        assert [each.defaultValueForGui() for each in definitions] == [True, "worst"]


def test_a_layer_of_web_tiles_is_no_dem(run, layer, tmp_path):
    tiles = QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "tiles", "wms")
    with pytest.raises(QgsProcessingException, match="web tile layer"):
        interference_map(run, layer((HOME, TX)), DEM=tiles)
