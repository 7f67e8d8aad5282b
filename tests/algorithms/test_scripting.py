"""The Python API and the command."""

import csv
import math
import os
import pty
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import Map, shared_data, write_layer

import coordzones
from coordzones import Cancelled, InputError
from coordzones.cli.main import main
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.common.from_files import run_from_files
from coordzones.processing_algorithms.registry import ALGORITHMS

COMMAND = [sys.executable, "-m", "coordzones.cli.main"]
STATION = {"name": "Hill", "freq_mhz": 1690, "bw_mhz": 1, "height_m": 30, "eirp_dbw": 0}
LIST = "Name;Lat;Lon;Freq (GHz);bw_khz;height_m;EIRP [dBm]\nHill;55,5;-3;1,69;1000;30;30\n"
SMALL_MAP = {"CRITERION": "sa1160-1670", "RADIUS": 5, "CELL_SIZE": 500}


@pytest.fixture
def layer(tmp_path):
    return write_layer(tmp_path / "tx.geojson", ((-3, 55.5), STATION))


def test_a_table_with_no_path_comes_back():
    result = coordzones.run("criteria", CRITERION="sa1160-1670")
    assert [(row["percent"], row["level_dbw"]) for row in result["OUTPUT"]] == [(20, -158), (0.025, -152.8)]
    assert result["WARNINGS"] == [] and result["ASSUMPTIONS"]


def test_points_in_each_form():
    metres = 6378137 * math.radians(0.01)
    losses = [
        coordzones.run("pathprofile", START="0,0", END=end, FREQUENCY=1000, MODEL="free-space")["OUTPUT"][0][
            "loss_db"
        ]
        for end in ((0.01, 0), "0.01, 0 [EPSG:4326]", f"{metres},0 [EPSG:3857]")
    ]
    assert losses == pytest.approx([92.4 + 20 * math.log10(metres / 1000)] * 3, abs=0.06)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"probe_height": 5}, "no parameter probe_height. Is it PROBE_HEIGHT"),
        ({"TRANSMITTERS": None}, "required"),
        ({"TRANSMITTERS": "nowhere.gpkg"}, "missing"),
        ({"TRANSMITTERS": ["a", "b"]}, "one file"),
        ({"EXTENT": "-3,55,-2,-56"}, "xmin,xmax,ymin,ymax"),
        ({"EXTENT": "1,2,3"}, "not 4 numbers"),
        ({"CRS": "EPSG:0"}, "not a CRS"),
        ({"ZONES": "zones.doc"}, "End it in"),
    ],
)
def test_bad_parameters(layer, parameters, message):
    with pytest.raises(InputError, match=message):
        coordzones.run("interferencemap", **{"TRANSMITTERS": layer, **SMALL_MAP, **parameters})


def test_a_list_a_layer_and_qgis_give_one_map(run, layer, tmp_path):
    (tmp_path / "tx.csv").write_text(LIST)
    maps = [
        Map(
            runner("interferencemap", TRANSMITTERS=source, OUTPUT=str(tmp_path / name), **SMALL_MAP)["OUTPUT"]
        )
        for runner, source, name in (
            (run, layer, "a.tif"),
            (coordzones.run, layer, "b.tif"),
            (coordzones.run, tmp_path / "tx.csv", "c.tif"),
        )
    ]
    for other in maps[1:]:
        np.testing.assert_array_equal(other.bands, maps[0].bands)


def test_rejected_rows_of_a_list_stop_a_study(tmp_path):
    (tmp_path / "tx.csv").write_text(LIST + "Lost;;;1,69;1000;30;30\n")
    parameters = {"TRANSMITTERS": tmp_path / "tx.csv", **SMALL_MAP}
    with pytest.raises(InputError, match=r"Transmitters, row 3 \(Lost\): It has no coordinates"):
        coordzones.run("interferencemap", **parameters)
    assert any(
        "Lost" in line
        for line in coordzones.run("interferencemap", SKIP_INVALID=True, **parameters)["WARNINGS"]
    )


def test_a_cancelled_run_leaves_the_earlier_output(layer, tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "zones.gpkg").write_text("earlier")
    log = RunLog(is_cancelled=lambda: any(folder.glob(".*/zones.gpkg")))
    parameters = {"TRANSMITTERS": layer, "OUTPUT": folder / "map.tif", "ZONES": folder / "zones.gpkg"}
    with pytest.raises(Cancelled):
        run_from_files(ALGORITHMS["interferencemap"], {**parameters, **SMALL_MAP}, log)
    assert [(file.name, file.read_text()) for file in folder.iterdir()] == [("zones.gpkg", "earlier")]


def test_the_fcc_links_make_a_map(tmp_path):
    links = coordzones.run("importstations", INPUT_FOLDER=shared_data("fcc-uls"), LINKS=tmp_path / "l.gpkg")[
        "LINKS"
    ]
    parameters = {"CUSTOM_POINTS": "-150@20", "RADIUS": 5, "CELL_SIZE": 5000, "OUTPUT": tmp_path / "map.tif"}
    result = coordzones.run("interferencemap", TRANSMITTERS=links, **parameters)
    assert Map(result["OUTPUT"]).at(-118.53, 34.23) > 0
    assert not any("off the line" in warning for warning in result["WARNINGS"])


def test_the_command_writes_each_output(layer, tmp_path, capsys):
    outputs = {"output": "map.tif", "zones": "zones.gpkg", "report": "report.html"}
    options = ["--TRANSMITTERS", layer, "--custom-points", "-158@20", "--PROBE_GAIN", "-3", "--cell-size=500"]
    options += ["--extent", "-3.1,-2.9,55.4,55.6 [EPSG:4326]", "--skip-invalid", "--sea-from-dem", "false"]
    options += [f"--{option}={tmp_path / name}" for option, name in outputs.items()]
    assert main(["interference-map", *options]) == 0
    assert sorted(capsys.readouterr().out.splitlines()) == sorted(
        f"{option.upper()}: {tmp_path / name}" for option, name in outputs.items()
    )
    assert all((tmp_path / name).stat().st_size for name in outputs.values())


def test_the_command_prints_a_table(capsys):
    assert main(["criteria", "--criterion", "sa1160-1670"]) == 0
    assert [float(row["level_dbw"]) for row in csv.DictReader(capsys.readouterr().out.splitlines())] == [
        -158,
        -152.8,
    ]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("--version", 0),
        *((f"{algorithm.command} --help", 0) for algorithm in ALGORITHMS.values()),
        ("", 2),
        ("criteria --gian 3", 2),
        ("criteria --gain 3 --gain 4", 2),
        ("interference-map --output a.tif", 2),
        ("interference-map --transmitters a.gpkg", 2),
    ],
)
def test_usage(arguments, code):
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    assert stop.value.code == code


def test_bad_input_is_one_message_and_needs_no_qgis():
    script = "import sys; sys.modules['qgis'] = None; from coordzones.cli.main import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", script, "criteria", "--gain", "x"], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert '[--gain]: "x" is not a number' in done.stderr and "Traceback" not in done.stderr


def test_a_terminal_shows_progress_and_ctrl_c_cancels(layer, tmp_path):
    import termios

    screen, terminal = pty.openpty()
    if hasattr(termios, "tcsetwinsize"):
        termios.tcsetwinsize(terminal, (24, 100))
    options = ["--transmitters", layer, "--criterion", "sa1160-1670", "--radius", "300", "--cell-size", "60"]
    process = subprocess.Popen(
        [*COMMAND, "interference-map", *options, "--output", str(tmp_path / "out" / "map.tif")],
        stderr=terminal,
    )
    os.close(terminal)
    try:
        shown = b""
        while b"%|" not in shown or not list(tmp_path.glob("out/.*/*")):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        start = time.monotonic()
        assert process.wait(30) == 130
        assert time.monotonic() - start < 5
    finally:
        process.kill()
        os.close(screen)
    assert list((tmp_path / "out").iterdir()) == []
