import shutil
import zipfile

import numpy as np
import pytest
from support import Map, towards, write_layer, write_raster

import coordzones
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.facts import Quantity, read_facts
from coordzones.processing_algorithms.explain.cell import explain_cell
from coordzones.processing_algorithms.explain.page import explanation_html

HOME = (10.0, 50.0)
CELL = towards(*HOME, 70, 8)
STATION = {"freq_mhz": 1690, "bw_mhz": 4, "height_m": 30, "eirp_dbw": 0}
GRID = {"RADIUS": 12, "CELL_SIZE": 500}
ODD = '<script>O\'Brien "$north$"'


def transmitters(folder, eirp_dbw=0):
    return write_layer(
        folder / "transmitters.geojson",
        (towards(*HOME, 270, 3), {**STATION, "name": "Weaker", "shielding_db": 3}),
        (HOME, {**STATION, "name": ODD, "eirp_dbw": eirp_dbw}),
        (HOME, {**STATION, "name": "Other channel", "freq_mhz": 1700, "eirp_dbw": -10}),
    )


def interference_map(folder, **more):
    given = {"TRANSMITTERS": transmitters(folder), "CRITERION": "sa1160-1670", "OUTPUT": folder / "map.tif"}
    coordzones.run("interferencemap", **{**given, **GRID, "PROBE_SAT_LON": 0, **more})
    return folder / "map.tif"


def explain(path, place=CELL):
    return explain_cell(path, *place, {}, None, RunLog())


def on_map(explanation):
    return dict(zip(explanation.bands, explanation.on_map))


def assert_agrees(explanation):
    assert len(explanation.on_map) == len(explanation.bands) > 0
    assert explanation.exact == pytest.approx(explanation.on_map, abs=0.1)
    assert explanation.warnings == []


@pytest.mark.parametrize("more", [{}, {"SOURCES": 3}, {"MODEL": "free-space"}, {"TIME_BASE": "worst-month"}])
def test_every_raster_of_an_interference_map_is_explained(tmp_path, more):
    others = {"INTERFERENCE": tmp_path / "level.tif", "DOMINANT": tmp_path / "who.tif"}
    path = interference_map(tmp_path, **others, **more)
    for raster in (path, *others.values()):
        assert_agrees(explain(raster))
    assert on_map(explain(path))["Worst exceedance"] == pytest.approx(Map(path).at(*CELL))
    assert on_map(explain(others["DOMINANT"])) == {"Strongest source": ODD}


def test_the_budgets_add_up(tmp_path):
    causes = explain(
        interference_map(tmp_path, CRITERION="custom", CUSTOM_POINTS="-150@20", PROBE_GAIN=45)
    ).causes
    assert [row[0] for row in causes.rows] == [ODD, "Weaker"]
    for *_, eirp, share, loss, gain, shielding, feeder, level in causes.rows:
        assert eirp + share - loss + gain - shielding - feeder == pytest.approx(level, abs=1e-3)
    total_dbw = 10 * np.log10(sum(10 ** (row[-1] / 10) for row in causes.rows))
    assert total_dbw + 150 == pytest.approx(causes.exact[Quantity.EXCEEDANCE][0], abs=1e-3)


def test_a_protection_zone_is_explained_with_what_existing_transmitters_use(tmp_path):
    receiver = {"freq_mhz": 1690, "bw_mhz": 20, "height_m": 10, "sat_lon_deg": 0}
    receivers = write_layer(
        tmp_path / "receivers.geojson",
        (towards(*HOME, 250, 5), {**receiver, "name": "Far"}),
        (towards(*HOME, 70, 4), {**receiver, "name": "Near"}),
    )
    existing = write_layer(tmp_path / "existing.geojson", (HOME, {**STATION, "eirp_dbw": -48}))
    rasters = {"OUTPUT": tmp_path / "zone.tif", "MAX_EIRP": tmp_path / "eirp.tif"}
    given = {"RECEIVERS": receivers, "TRANSMITTERS": existing, "CRITERION": "sa1160-1670", "PROBE_EIRP": -45}
    coordzones.run("protectionzone", **given, **GRID, **rasters)
    for path in rasters.values():
        assert_agrees(explain(path))
    rows = explain(rasters["OUTPUT"]).causes.rows
    *_, new, limit, old, over = rows[0]
    assert [row[0] for row in rows] == ["Near", "Far"]
    assert 10 * np.log10(10 ** (new / 10) + 10 ** (old / 10)) - limit == pytest.approx(over, abs=1e-3)


def test_a_path_loss_map_is_explained(tmp_path):
    path = tmp_path / "loss.tif"
    coordzones.run("pathlossmap", STATIONS=transmitters(tmp_path), TIME_PERCENTS="50;1", OUTPUT=path, **GRID)
    assert_agrees(explain(path))
    assert explain(path).causes.rows[-1][0] == "Weaker"


def test_a_moved_study_is_explained_and_a_changed_dem_is_noticed(tmp_path):
    (tmp_path / "a").mkdir()
    dem = write_raster(tmp_path / "a" / "dem.tif", np.full((100, 100), 50, "int16"), 9.5, 50.5, 0.01)
    interference_map(tmp_path / "a", DEM=dem)
    moved = shutil.move(tmp_path / "a", tmp_path / "b")
    assert_agrees(explain(moved / "map.tif"))
    write_raster(moved / "dem.tif", np.full((100, 100), 80, "float32"), 9.5, 50.5, 0.01)
    assert "since the map was made: Terrain heights (DEM)." in explain(moved / "map.tif").warnings[0]


def test_statistics_in_a_vrt_are_no_change_but_other_heights_are(qgis_app, tmp_path):
    from osgeo import gdal
    from qgis.core import QgsRasterLayer

    tile = write_raster(
        tmp_path / "n50.tif", np.full((100, 100), 50, "int16"), 9.5, 50.5, 0.01, nodata=-32768
    )
    vrt = tmp_path / "dem.vrt"
    gdal.BuildVRT(str(vrt), [tile])
    path = interference_map(tmp_path, DEM=vrt)
    layer = QgsRasterLayer(str(vrt))
    layer.dataProvider().bandStatistics(1)
    layer.dataProvider().histogram(1, 10)
    del layer
    with_statistics = vrt.read_text()
    assert "STATISTICS_MEAN" in with_statistics
    assert_agrees(explain(path))
    assert not any("have changed" in warning for warning in explain(path).warnings)
    shutil.copy(tile, tmp_path / "n050.tif")
    for old, new in (("<NoDataValue>", "<Scale>2</Scale><NoDataValue>"), ("n50.tif", "n050.tif")):
        vrt.write_text(with_statistics.replace(old, new))
        assert "since the map was made: Terrain heights (DEM)." in explain(path).warnings[0]


def test_changed_and_missing_stations_are_noticed(tmp_path):
    path = interference_map(tmp_path)
    transmitters(tmp_path, eirp_dbw=0.5)
    assert "since the map was made: Transmitters." in explain(path).warnings[0]
    (tmp_path / "transmitters.geojson").unlink()
    explanation = explain(path)
    assert explanation.causes is None
    assert "transmitters.geojson no longer exists" in explanation_html(explanation, 500)
    assert "Worst exceedance" in explanation_html(explanation, 500)


def test_only_the_features_that_were_selected_count(tmp_path, run):
    from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(transmitters(tmp_path)))
    layer.selectByExpression("name = 'Weaker'")
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    run(
        "interferencemap",
        TRANSMITTERS=selection,
        CRITERION="sa1160-1670",
        OUTPUT=str(tmp_path / "m.tif"),
        **GRID,
    )
    QgsProject.instance().clear()
    explanation = explain(tmp_path / "m.tif")
    assert_agrees(explanation)
    assert [row[0] for row in explanation.causes.rows] == ["Weaker"]


def test_names_stay_text_on_the_page(tmp_path):
    page = explanation_html(explain(interference_map(tmp_path)), 500)
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert "data:image/png" in page


def test_other_places_and_other_rasters_are_refused(tmp_path):
    with pytest.raises(coordzones.InputError, match="off the map"):
        explain(interference_map(tmp_path), (11, 50))
    write_raster(tmp_path / "dem.tif", np.zeros((9, 9), "int16"), 9.5, 50.5, 0.1)
    with pytest.raises(coordzones.InputError, match="is not an interference map"):
        explain(tmp_path / "dem.tif")


@pytest.mark.parametrize(
    "dem", ["dem.tif", "dem.zip", "/vsizip/dem.zip/dem.tif", "/vsizip/{dem.zip}/dem.tif"]
)
def test_relative_and_zipped_inputs_are_found_from_another_folder(tmp_path, monkeypatch, dem):
    for folder in ("in", "out"):
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / "in")
    write_raster("dem.tif", np.full((100, 100), 200, "int16"), 9.5, 50.5, 0.01)
    with zipfile.ZipFile("dem.zip", "w") as archive:
        archive.write("dem.tif")
    with open("dish.csv", "w") as file:
        file.write("angle_deg,gain_dbi\n0,30\n10,5\n180,-10\n")
    path = interference_map(tmp_path / "out", DEM=dem, PROBE_PATTERN_FILE="dish.csv")
    monkeypatch.chdir(tmp_path)
    assert_agrees(explain(path))


def test_the_example_is_explained_after_its_folder_has_moved(tmp_path):
    coordzones.run("examplestudy", FOLDER=tmp_path / "example")
    path = (tmp_path / "example").rename(tmp_path / "moved") / "exceedance.tif"
    assert "partial" not in str(Map(path).tags)
    assert read_facts(path).parameters["DEM"]["path"] == "dem.tif"
    assert explain(path, Map(path).centre(250, 250)).warnings == []
