"""Outputs lose nothing: other layers stay, a bad place is refused early, and late failures keep results."""

import os
import sqlite3
import stat
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from scenery import HOME, TX, hills
from support import features, write_layer

import coordzones
from coordzones import Cancelled, InputError
from coordzones.cli.main import main
from coordzones.engine.io import vectors, vectors_ogr
from coordzones.processing_algorithms.interferencemap import run as interference_map

COMMAND = [sys.executable, "-m", "coordzones.cli.main"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tx.csv").write_text("name,lat,lon,freq_mhz,bw_mhz,height_m,eirp_dbw\nT,50,0,1690,1,10,-30\n")
    write_layer("tx.geojson", (HOME, TX))


@pytest.fixture(params=["QGIS", "command"])
def go(request, capsys):
    """Run an algorithm either way. It returns the results, and raises a refusal as `InputError`."""

    def in_qgis(algorithm, **parameters):
        try:
            return request.getfixturevalue("run")(algorithm, **parameters)
        except QgsProcessingException as error:
            raise InputError(str(error)) from None

    def by_command(algorithm, **parameters):
        capsys.readouterr()
        if main([algorithm, *(f"--{name}={value}" for name, value in parameters.items())]):
            raise InputError(capsys.readouterr().err)
        return dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines())

    return in_qgis if request.param == "QGIS" else by_command


def study(**parameters):
    return {
        "TRANSMITTERS": "tx.geojson",
        "CRITERION": "sa1160-1670",
        "RADIUS": 3,
        "CELL_SIZE": 1000,
        **parameters,
    }


def layers(file):
    with closing(sqlite3.connect(file)) as database:
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        return {name: database.execute(f'SELECT count(*) FROM "{name}"').fetchone()[0] for name in names}


def during_the_study(monkeypatch, action):
    real = interference_map.run
    monkeypatch.setattr(interference_map, "run", lambda request: (action(), real(request))[1])


def hold_open(monkeypatch, name):
    """Refuse to rename or replace a file, as Windows does while a program has it open."""
    for function, original in (("rename", os.rename), ("replace", os.replace)):

        def refusing(source, target, real=original):
            if Path(name).absolute() in (Path(source), Path(target)):
                raise PermissionError(13, "The file is being used by another process")
            real(source, target)

        monkeypatch.setattr(os, function, refusing)


def test_writing_a_layer_keeps_the_others_and_the_input(go, monkeypatch):
    go("importstations", INPUT="tx.csv", OUTPUT="results.gpkg|layername=stations")
    hold_open(monkeypatch, "results.gpkg")
    source, target = "results.gpkg|layername=stations", "results.gpkg|layername=zones"
    for levels in ("0;1", "0"):
        result = go("interferencemap", **study(TRANSMITTERS=source, ZONES=target, LEVELS=levels))
    assert layers("results.gpkg") == {"stations": 1, "zones": 1}
    assert features(result["ZONES"])[0]["level_db"] == 0
    with pytest.raises(InputError, match=r"which is (--transmitters|.*TRANSMITTERS)"):
        go("interferencemap", **study(TRANSMITTERS=source, ZONES="results.gpkg|layername=Stations"))


def test_a_geopackage_with_other_layers_is_not_replaced(go):
    go("importstations", INPUT="tx.csv", OUTPUT="results.gpkg|layername=stations")
    assert go("interferencemap", **study(ZONES="results.gpkg"))["ZONES"].endswith("|layername=results")
    assert layers("results.gpkg") == {"stations": 1, "results": 1}


def test_two_outputs_may_share_a_geopackage(go):
    for _ in ("a new file", "an existing one"):
        go(
            "importstations",
            INPUT="tx.csv",
            OUTPUT="a.gpkg|layername=points",
            REJECTED="a.gpkg|layername=bad",
        )
        assert layers("a.gpkg") == {"points": 1, "bad": 0}
    with pytest.raises(InputError, match="Two outputs"):
        go("importstations", INPUT="tx.csv", OUTPUT="a.gpkg|layername=bad", REJECTED="a.gpkg|layername=BAD")


@pytest.mark.parametrize("form", ["{}", "{}|layername=zones", "ogr:dbname='{}' table=\"zones\" (geom)"])
def test_the_new_layer_is_loaded_while_the_file_is_open(run, tmp_path, form):
    import processing
    from qgis.core import QgsProject

    file = str(tmp_path / "results.gpkg")
    stations = QgsVectorLayer(run("importstations", INPUT="tx.csv", OUTPUT=f"{file}|layername=tx")["OUTPUT"])
    try:
        processing.runAndLoadResults("coordzones:interferencemap", study(ZONES=form.format(file)))
        (loaded,) = QgsProject.instance().mapLayers().values()
        assert "area_km2" in loaded.fields().names() and loaded.name().startswith("Zones")
    finally:
        QgsProject.instance().clear()
    assert [row["name"] for row in features(stations)] == ["T"]


def test_a_layer_that_qgis_has_open_is_replaced_and_can_still_be_edited(run, tmp_path):
    from qgis.core import QgsRectangle

    target = f"{tmp_path / 'a.gpkg'}|layername=x"
    shown = QgsVectorLayer(run("importstations", INPUT="tx.csv", OUTPUT=target)["OUTPUT"])
    assert shown.startEditing() and shown.rollBack() and len(features(shown)) == 1
    Path("two.csv").write_text("name,lat,lon\nA,10,1\nB,20,2\n")
    again = QgsVectorLayer(run("importstations", INPUT="two.csv", OUTPUT=target)["OUTPUT"])
    (found,) = again.getFeatures(QgsRectangle(1.5, 15, 2.5, 25))  # through the spatial index
    assert found["name"] == "B" and again.dataProvider().deleteFeatures([found.id()])
    assert layers("a.gpkg") == {"x": 1}


def test_a_layer_that_fails_half_way_leaves_the_earlier_one(monkeypatch):
    coordzones.run("importstations", INPUT="tx.csv", OUTPUT="a.gpkg|layername=x")
    real = vectors_ogr._write_layer

    def failing(target, *arguments):
        real(target, *arguments)
        if "partial" not in target.GetDescription():
            raise OSError("No space left")

    monkeypatch.setattr(vectors_ogr, "_write_layer", failing)
    with pytest.raises(InputError, match="kept in"):
        coordzones.run("interferencemap", **study(ZONES="a.gpkg|layername=x", OUTPUT="map.tif"))
    assert vectors.read_table("a.gpkg", "Layer").rows[0].values["name"] == "T"
    assert not Path("map.tif").exists()
    assert {file.name for file in Path("coordzones-results-1").iterdir()} == {"a.gpkg", "map.tif"}


def test_a_bad_place_is_refused_before_the_study(go, monkeypatch):
    for name in ("open.tif", "open.dbf", "locked.html", "text.gpkg"):
        Path(name).write_text("earlier")
    go("importstations", INPUT="tx.csv", OUTPUT="book.xlsx")
    go("importstations", INPUT="tx.csv", OUTPUT="busy.gpkg")
    hold_open(monkeypatch, "open.tif")
    hold_open(monkeypatch, "open.dbf")
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "locked.html")
    monkeypatch.setattr("coordzones.engine.io.geopackage._WAIT_SECONDS", 0)
    during_the_study(monkeypatch, pytest.fail)
    with closing(sqlite3.connect("busy.gpkg")) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        for output, target, words in (
            ("OUTPUT", "open.tif", "in use"),
            ("ZONES", "open.shp", "open.dbf is in use"),
            ("ZONES", "busy.gpkg|layername=x", "in use"),
            ("REPORT", "locked.html", "read-only"),
            ("ZONES", "tx.csv/zones.gpkg", "Cannot write in"),
            ("ZONES", "z" * 300 + ".gpkg", "cannot be made"),
            ("ZONES", "zones.docx", "End .*.gpkg"),
            ("ZONES", "zones.gpx", "End .*.gpkg"),
            ("ZONES", "text.gpkg|layername=x", "no GeoPackage"),
            ("ZONES", "book.xlsx|layername=x", "would lose book"),
        ):
            with pytest.raises(InputError, match=words):
                go("interferencemap", **study(**{output: target}))
    with pytest.raises(InputError, match="no geometry"):
        go("criteria", OUTPUT="criteria.shp")
    assert not list(Path().glob("*coordzones*"))


@pytest.mark.parametrize("is_noticed_first", [True, False])
def test_results_are_kept_if_a_file_is_opened_during_the_study(go, monkeypatch, is_noticed_first):
    for name in ("map.tif", "map.tif.ovr", "zones.csv"):
        Path(name).write_text("earlier")
    during_the_study(monkeypatch, lambda: hold_open(monkeypatch, "zones.csv"))
    if not is_noticed_first:
        monkeypatch.setattr("coordzones.engine.io.staging._require_replaceable", lambda _: None)
    with pytest.raises(InputError, match=r"kept in .*coordzones-results-1"):
        go("interferencemap", **study(OUTPUT="map.tif", ZONES="zones.csv"))
    assert {Path(name).read_text() for name in ("map.tif", "map.tif.ovr", "zones.csv")} == {"earlier"}
    assert {file.name for file in Path("coordzones-results-1").iterdir()} - {"map.qml", "zones.qml"} == {
        "map.tif",
        "zones.csv",
    }


def test_a_table_that_its_format_refuses_is_kept_as_a_geopackage(go):
    Path("long.csv").write_text(f"name,lat,lon\n{'x' * 300},50,0\n")
    with pytest.raises(InputError, match=r"would cut the text.*kept in"):
        go("importstations", INPUT="long.csv", OUTPUT="out.shp")
    assert features("coordzones-results-1/kept-output.gpkg")[0]["name"] == "x" * 300


def test_qgis_still_writes_its_other_formats(run):
    assert len(features(run("interferencemap", **study(ZONES="zones.kml"))["ZONES"])) == 1


def test_outputs_take_the_rights_of_their_folder(go, monkeypatch):
    """On Windows, files keep the rights of the folder that they were made in."""
    modes = []
    monkeypatch.setattr(tempfile, "mkdtemp", pytest.fail)
    during_the_study(monkeypatch, lambda: modes.extend(f.stat().st_mode for f in Path().glob(".coordzones*")))
    go("interferencemap", **study(OUTPUT="map.tif"))
    Path("usual").mkdir()
    assert [stat.S_IMODE(mode) for mode in modes] == [stat.S_IMODE(Path("usual").stat().st_mode)]


def test_a_folder_without_write_rights_is_tried_once(go, monkeypatch):
    """Windows says that such a folder is writable, and then refuses."""
    tries, real = [], os.mkdir

    def mkdir(path, *arguments):
        if "coordzones-partial" not in str(path):
            return real(path, *arguments)
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", mkdir)
    with pytest.raises(InputError, match=r"Cannot write in .*Access is denied"):
        go("interferencemap", **study(OUTPUT="map.tif"))
    assert len(tries) == 1


def test_a_full_disk_on_standard_output_gives_one_line():
    with open("/dev/full", "w") as full:
        command = [*COMMAND, "import-stations", "--quiet", "--input", "tx.csv"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    assert done.returncode == 1
    assert done.stderr == "Error: standard output cannot be written: No space left on device.\n"


def test_a_redirected_standard_output_is_utf_8():
    Path("names.csv").write_text("name,lat,lon\n北京 Łódź,50,0\n", "utf-8")
    command = [*COMMAND, "import-stations", "--input", "names.csv"]
    windows = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    assert (
        "北京 Łódź".encode() in subprocess.run(command, capture_output=True, env=windows, timeout=120).stdout
    )


def test_a_study_needs_no_console(go, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    go("interferencemap", **study(ZONES="zones.gpkg"))
    assert layers("zones.gpkg") == {"zones": 1}


def test_the_callback_follows_the_progress():
    seen = []
    coordzones.run("interferencemap", progress=seen.append, **study(DEM=hills("dem.tif")))
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(set(seen)) > 2


def raise_cancelled(done):
    if done > 0:
        raise Cancelled


@pytest.mark.parametrize("progress", [lambda done: done == 0, lambda done: done < 1, raise_cancelled])
def test_the_callback_can_cancel(progress):
    with pytest.raises(Cancelled):
        coordzones.run("interferencemap", progress=progress, **study(OUTPUT="out/map.tif"))
    assert list(Path("out").iterdir()) == []
