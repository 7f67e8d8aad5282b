"""A run that fails leaves earlier outputs whole, and users' text stays text."""

import csv
import html.parser
import re
import signal
import subprocess
import sys
import zipfile

import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeedback
from scenery import HOME, RX, TX, hills, near
from support import features

NAMES = ["<script>alert(1)</script>", "=1+1", 'O\'Brien "north"', "$\\frac$ _x", "[% 1+1 %]"]
FILES = {"OUTPUT": "map.tif", "ZONES": "zones.gpkg", "REPORT": "report.html"}


@pytest.fixture
def study(run, layer, tmp_path):
    """The parameters of a map whose outputs exist already, and a check that they are as they were."""
    folder = tmp_path / "results"
    parameters = {
        "TRANSMITTERS": layer((HOME, TX)),
        "DEM": hills(tmp_path / "dem.tif"),
        "CRITERION": "sa1160-1670",
    }
    parameters.update({name: str(folder / file) for name, file in FILES.items()})
    run("interferencemap", CELL_SIZE=2000, **parameters)

    def contents():
        return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}

    before = contents()
    assert {"map.tif", "map.qml", "zones.gpkg", "zones.qml", "report.html"} == set(before)
    return {**parameters, "CELL_SIZE": 100}, before, contents


@pytest.mark.parametrize("at_percent", [20, 100])
def test_a_cancelled_run_changes_nothing(study, at_percent):
    import processing

    parameters, before, contents = study

    class Impatient(QgsProcessingFeedback):
        def setProgress(self, percent):
            if percent >= at_percent:
                self.cancel()

    with pytest.raises(QgsProcessingException, match="Cancelled"):
        processing.run("coordzones:interferencemap", parameters, feedback=Impatient())
    assert contents() == before


def in_another_process(preamble, parameters):
    script = f"import os, resource, signal, sys\n{preamble}\nimport coordzones\n"
    script += f"coordzones.run('interferencemap', **{parameters!r})"
    return subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("library", ["_Gdal", "_Rasterio"])
@pytest.mark.parametrize("limit", [300, 200_000])
def test_a_full_disk_gives_an_error_and_changes_nothing(study, limit, library):
    parameters, before, contents = study
    full = f"from coordzones.engine.io import rasters; rasters.backend = lambda: rasters.{library}\n"
    full += f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    last_line = in_another_process(full, parameters).stderr.splitlines()[-1]
    assert re.search(r"InputError: .*free space on the disk: the disk .* MB free", last_line)
    assert contents() == before


def test_a_killed_process_leaves_the_earlier_files(study):
    parameters, before, contents = study
    die_late = (
        "from coordzones.engine.outputs.report import Report\n"
        "Report.write = lambda *_: os.kill(os.getpid(), signal.SIGKILL)"
    )
    assert in_another_process(die_late, parameters).returncode == -signal.SIGKILL
    assert {name: data for name, data in contents().items() if not name.startswith(".")} == before


def test_an_output_may_not_replace_an_input_or_another_output(run, study, tmp_path):
    parameters, before, contents = study
    (tmp_path / "profile.csv").write_text("0,0\n1,0\n2,0\n3,0\n")
    profile = {"PROFILE": str(tmp_path / "profile.csv"), "FREQUENCY": 1000, "LATITUDE": 0}
    for algorithm, given, words in (
        ("interferencemap", {**parameters, "INTERFERENCE": parameters["DEM"]}, "which is DEM"),
        ("interferencemap", {**parameters, "INTERFERENCE": parameters["OUTPUT"]}, "Two outputs"),
        ("profileloss", {**profile, "OUTPUT": profile["PROFILE"]}, "which is PROFILE"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run(algorithm, **given)
    assert contents() == before


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.addresses = set(), [], []
        with open(path, encoding="utf-8") as file:
            self.feed(file.read())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


@pytest.mark.parametrize(
    "algorithm",
    ["interferencemap", "protectionzone", "assessstations", "pathlossmap", "satelliteinterference"],
)
def test_names_stay_text_in_every_report_which_loads_nothing(run, layer, algorithm):
    station = {**TX, "freq_mhz": 2050} if algorithm == "satelliteinterference" else {**TX, **RX}
    stations = layer(*((near(72 * i, 3), {**station, "name": name}) for i, name in enumerate(NAMES)))
    given = (
        {"TRANSMITTERS": stations, "SAT_LON": 0}
        if algorithm == "satelliteinterference"
        else {
            **dict.fromkeys(("TRANSMITTERS", "RECEIVERS", "STATIONS"), stations),
            "CRITERION": "sa1160-1670",
            "PROBE_EIRP": 0,
            "RADIUS": 2,
            "CELL_SIZE": 500,
        }
    )
    page = Page(run(algorithm, REPORT="TEMPORARY_OUTPUT", **given)["REPORT"])
    assert set(NAMES) <= set(page.texts)
    assert not page.tags & {"script", "link", "iframe"}
    assert all(address.startswith("data:image/png;") for address in page.addresses)


def test_names_stay_text_in_tables(run, layer, tmp_path):
    receivers = layer(*((near(72 * i, 9), {**RX, "name": name}) for i, name in enumerate(NAMES)))
    study = {"TRANSMITTERS": layer((HOME, TX)), "RECEIVERS": receivers, "CRITERION": "sa1160-1670"}
    for target in ("memory:", *(str(tmp_path / f"out.{kind}") for kind in ("gpkg", "xlsx", "csv"))):
        result = run("assessstations", OUTPUT=target, **study)["OUTPUT"]
        if not target.endswith("csv"):
            assert [row["name"] for row in features(result)][::2] == NAMES
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)][2:6:2] == ["'=1+1", NAMES[2]]
    with zipfile.ZipFile(tmp_path / "out.xlsx") as workbook:
        assert b"<f>" not in workbook.read("xl/worksheets/sheet1.xml")
