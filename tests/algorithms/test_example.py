import shutil

import pytest
from installation import check
from support import CHECKOUT, Map, features

import coordzones


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """What `make demo` writes, moved to another folder."""
    parent = tmp_path_factory.mktemp("demo")
    check([CHECKOUT / "scripts" / "demo.sh", "a folder"], cwd=parent)
    return (parent / "a folder").rename(parent / "moved")


def test_the_project_opens_wherever_its_folder_goes(demo, qgis_app):
    from qgis.core import QgsProject

    project = QgsProject()
    assert project.read(str(demo / "example.qgz"))
    layers = list(project.mapLayers().values())
    assert len(layers) == 11
    assert all(layer.isValid() and layer.source().startswith(str(demo)) for layer in layers)
    project.clear()


def test_the_terrain_is_the_right_way_up(demo):
    dem = Map(demo / "dem.tif")
    assert dem.at(-84.231, 36.485) > 1000  # the highest ridge is in the south
    assert dem.at(-84.19, 36.61) < 400


def test_the_stations_say_that_they_are_invented(demo, qgis_app):
    rows = features(str(demo / "links.gpkg")) + features(str(demo / "earth_stations.gpkg"))
    assert {row["note"] for row in rows} == {"Invented for the example"}
    assert "the stations are invented" in (demo / "report.html").read_text()


def test_the_map_agrees_with_the_assessment_of_its_earth_stations(demo):
    layers = {"TRANSMITTERS": demo / "links.gpkg", "RECEIVERS": demo / "earth_stations.gpkg"}
    verdicts = coordzones.run("assessstations", DEM=demo / "dem.tif", **layers)["OUTPUT"]
    worst, exceedance = [row for row in verdicts if row["worst"]], Map(demo / "exceedance.tif")
    assert [row["name"] for row in worst if row["exceed_db"] > 0] == ["Plain site"]
    assert [exceedance.at(*row["geometry"].coords[0]) > 0 for row in worst] == [True, False, False]


def test_the_areas_and_their_links_are_a_study_of_m1469(demo):
    layers = {"LINKS": demo / "mes_links.gpkg", "AREAS": demo / "mes_areas.gpkg", "DEM": demo / "dem.tif"}
    result = coordzones.run("messimulation", **layers, MES_EIRP=0, CELL_SIZE=1000, STEPS=2000, RUNS=1)
    assert {row["name"] for row in result["OUTPUT"]} == {"Link A (1.6 GHz)", "Link B (1.6 GHz)"}
    assert all(row["link_verdict"] for row in result["OUTPUT"])


def test_files_that_would_be_replaced_are_kept(demo, tmp_path):
    (tmp_path / "links.gpkg").write_text("edited")
    (tmp_path / "notes.txt").write_text("mine")
    shutil.copy(demo / "example.qgz", tmp_path)
    (tmp_path / "earlier-1").mkdir()
    warnings = coordzones.run("examplestudy", FOLDER=tmp_path)["WARNINGS"]
    assert {file.name for file in (tmp_path / "earlier-2").iterdir()} == {"links.gpkg", "example.qgz"}
    assert (tmp_path / "earlier-2" / "links.gpkg").read_text() == "edited"
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert "earlier-2" in warnings[-1]
