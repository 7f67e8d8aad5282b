"""A project, models and rasters that the first release saved still open, run and can be explained."""

import shutil

import numpy as np
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject
from support import CHECKOUT, Map, features, towards, write_layer

import coordzones
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.explain.cell import explain_cell

HOME = (10.0, 50.0)
GRID = {"RADIUS": 6, "CELL_SIZE": 500}
TEMPORARY = "TEMPORARY_OUTPUT"
RENDERERS = {
    "Terrain": "hillshade",
    "Links": "singleSymbol",
    "Earth stations": "singleSymbol",
    "Exceedance": "singlebandpseudocolor",
    "Interference": "singlebandpseudocolor",
    "Dominant": "paletted",
    "Zones": "singleSymbol",
    "Protection": "singlebandpseudocolor",
    "Max eirp": "singlebandpseudocolor",
    "Protection zones": "singleSymbol",
    "Loss": "singlebandpseudocolor",
    "Verdicts": "RuleRenderer",
}
# Away from shadows, where the ray of a map and the exact profile of a cell can part.
PLACES = [towards(*HOME, azimuth, km) for azimuth, km in ((0, 2), (135, 2), (180, 4), (270, 4))]


def explain(raster, place):
    """The exact values by band, and the warnings."""
    explanation = explain_cell(raster, *place, {}, None, RunLog())
    return dict(zip(explanation.bands, explanation.exact)), explanation.warnings


@pytest.fixture
def study(tmp_path):
    """A copy, as QGIS writes beside what it opens. Fresh dates keep the inputs from seeming changed."""
    return shutil.copytree(CHECKOUT / "tests/format_1", tmp_path / "study", copy_function=shutil.copyfile)


@pytest.fixture
def layers(qgis_app, study):
    """The saved project's layers by name."""
    project = QgsProject.instance()
    assert project.read(str(study / "study.qgz")), project.error()
    yield {layer.name(): layer for layer in project.mapLayers().values()}
    project.clear()


@pytest.fixture
def run_model(qgis_app, study):
    import processing

    def run_model(file, outputs, **parameters):
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(str(study / file))
        assert model.validate() == (True, [])
        given = {"DEM": str(study / "dem.tif"), **GRID, **parameters, **dict.fromkeys(outputs, TEMPORARY)}
        return processing.run(model, given)

    return run_model


def assert_same_map(path, saved):
    ours, theirs = Map(path), Map(saved)
    assert (ours.names, ours.transform) == (theirs.names, theirs.transform)
    np.testing.assert_allclose(ours.bands, theirs.bands, rtol=0, atol=0.01)


def areas_km2(zones):
    return {zone["name"]: zone["area_km2"] for zone in features(zones)}


def area_above_km2(raster, level_db):
    """By counting cells. Near its central meridian, UTM draws lengths at 0.9996 to 0.9997 of the truth."""
    saved = Map(raster)
    return np.count_nonzero(saved.bands[0] > level_db) * (saved.transform.a / 0.99965 / 1000) ** 2


def test_the_project_opens_with_its_layers_and_styles(layers, study):
    assert [name for name, layer in layers.items() if not layer.isValid()] == []
    assert all(layer.source().startswith(str(study)) for layer in layers.values())
    assert {name: layer.renderer().type() for name, layer in layers.items()} == RENDERERS


def test_the_projects_station_layers_give_the_saved_verdicts(run, layers):
    stations = {"TRANSMITTERS": layers["Links"], "RECEIVERS": layers["Earth stations"]}
    rows = features(run("assessstations", **stations, DEM=layers["Terrain"], OUTPUT="memory:")["OUTPUT"])
    saved = features(layers["Verdicts"])
    assert len(rows) == len(saved) == 4
    for ours, theirs in zip(rows, saved):
        for field in ("name", "percent", "i_dbw", "limit_dbw", "exceed_db", "verdict", "strongest"):
            assert ours[field] == pytest.approx(theirs[field], abs=0.001), field


def test_the_siting_model_gives_the_saved_map(run_model, study):
    lists = ["importstations:Stations", "importstations:Links"]
    raster, zones = "interferencemap:Exceedance", "zonepolygons:Zones"
    given = {"INPUT": str(study / "links.csv"), "CRITERION": "sa1160-1670", "PROBE_SAT_LON": 0}
    results = run_model("earth_station_siting.model3", [*lists, raster, zones], **given)
    assert_same_map(results[raster], study / "exceedance.tif")
    (zone,) = features(results[zones])
    assert zone["area_km2"] == pytest.approx(area_above_km2(study / "exceedance.tif", 0), rel=1e-3)


def test_the_cross_border_model_shares_out_the_saved_zone(run_model, study):
    def country(west, east, name):
        return [[(west, 49), (east, 49), (east, 51), (west, 51), (west, 49)]], {"name": name}

    countries = write_layer(study / "countries.geojson", country(9, 10, "West"), country(10, 11, "East"))
    raster, affected = "protectionzone:Exceedance", "zonepolygons:Affected territories"
    given = {"RECEIVERS": str(study / "earth_stations.gpkg"), "PROBE_EIRP": -40, "TERRITORIES": countries}
    results = run_model("cross_border_coordination.model3", [raster, affected], **given)
    assert_same_map(results[raster], study / "protection.tif")
    parts = areas_km2(results[affected])
    assert set(parts) == {"West", "East"}
    assert sum(parts.values()) == pytest.approx(area_above_km2(study / "protection.tif", 0), rel=1e-3)


def test_the_model_for_each_station_gives_the_saved_zones(run_model, study):
    zones = "protectionzone:Zones"
    given = {"RECEIVERS": str(study / "earth_stations.gpkg"), "PROBE_EIRP": -40}
    areas = areas_km2(run_model("zone_for_each_station.model3", [zones], **given)[zones])
    assert set(areas) == {"North station", "South station"}
    assert areas == pytest.approx(areas_km2(str(study / "protection_zones.geojson")), rel=1e-3)


@pytest.mark.parametrize("file", ["exceedance.tif", "protection.tif"])
def test_zone_polygons_outline_a_saved_raster(study, file):
    zones = coordzones.run("zonepolygons", INPUT=study / file, LEVELS="0; 10")["OUTPUT"]
    assert {zone["criterion"] for zone in zones} == {"sa1160-1670"}
    assert {zone["level_db"]: zone["area_km2"] for zone in zones} == pytest.approx(
        {level_db: area_above_km2(study / file, level_db) for level_db in (0, 10)}, rel=1e-3
    )


@pytest.mark.parametrize(
    "file", ["exceedance.tif", "interference.tif", "protection.tif", "max_eirp.tif", "loss.tif"]
)
def test_a_saved_raster_is_explained(study, file):
    saved = Map(study / file)
    for place in PLACES:
        exact, warnings = explain(study / file, place)
        assert [text for text in warnings if "version" not in text] == []
        stored = {name: saved.at(*place, band) for band, name in enumerate(saved.names, 1)}
        assert {name: exact[name] for name in stored} == pytest.approx(stored, abs=0.01)


def test_a_saved_raster_of_the_strongest_source_is_explained(study):
    saved = Map(study / "dominant.tif")
    stored = [{1: "West link", 2: "East link"}[saved.at(*place)] for place in PLACES]
    assert len(set(stored)) == 2
    assert [explain(study / "dominant.tif", place)[0]["Strongest source"] for place in PLACES] == stored
