"""What dead runs left is removed, and a disk that fills up unnoticed replaces nothing."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from coordzones import InputError
from coordzones.engine.io import rasters
from coordzones.engine.io.staging import Staging

START = """
import os, pathlib, signal, sys
from coordzones.engine.io.staging import Staging
die = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
staging = Staging()
staging.file("a.txt").write_text("theirs")
"""


def another_run(folder, then, **options):
    return subprocess.Popen([sys.executable, "-c", START + then], cwd=folder, **options)


def write(target):
    with Staging() as staging:
        staging.file(target).write_text("ours")
        staging.commit()


def partial_files(folder):
    return [file.read_text() for file in folder.glob(".coordzones-partial-*/a.txt")]


def test_the_folder_of_a_dead_run_is_removed_and_those_of_live_runs_are_not(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with Staging() as in_this_process, another_run(tmp_path, "print(flush=True); input()", **pipes) as other:
        in_this_process.file(tmp_path / "a.txt").write_text("waiting")
        other.stdout.readline()
        write(tmp_path / "b.txt")
        assert sorted(partial_files(tmp_path)) == ["theirs", "waiting"]
        other.kill()
        other.wait()
        write(tmp_path / "b.txt")
        assert partial_files(tmp_path) == ["waiting"]
    assert [file.name for file in tmp_path.iterdir()] == ["b.txt"]


@pytest.mark.parametrize(
    "then",
    [
        "os.replace = die; staging.commit()",
        "def refuse(*_): raise OSError\npathlib.Path.rename = refuse; staging.fail('In use.')\n"
        "try: staging.commit()\nfinally: die()",
    ],
    ids=["killed in the swap", "kept under its hidden name"],
)
def test_finished_results_are_never_removed(tmp_path, then):
    assert another_run(tmp_path, then).wait(60) == -signal.SIGKILL
    write(tmp_path / "b.txt")
    assert partial_files(tmp_path) == ["theirs"]


def test_the_folder_of_another_computer_is_left(tmp_path, monkeypatch):
    another_run(tmp_path, "die()").wait(60)
    monkeypatch.setattr("socket.gethostname", lambda: "another computer")
    write(tmp_path / "b.txt")
    assert partial_files(tmp_path) == ["theirs"]


def test_a_file_that_may_have_been_cut_short_replaces_nothing(tmp_path):
    (tmp_path / "a.txt").write_text("earlier")
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (6, 6)); staging.commit()"
    error = another_run(tmp_path, full, stderr=subprocess.PIPE, text=True).communicate(timeout=60)[1]
    assert "may have been cut short. Check the free space on the disk: the disk " in error
    assert (tmp_path / "a.txt").read_text() == "earlier"
    assert [file.name for file in (tmp_path / "coordzones-results-1").iterdir()] == ["a.txt"]


@pytest.mark.parametrize("library", [rasters._Gdal, rasters._Rasterio])
def test_a_raster_that_a_full_disk_left_empty_gives_an_error_that_names_the_disk(tmp_path, library):
    with pytest.raises(InputError, match=r"map\.tif.*the disk .* MB free") as refusal, Staging() as staging:
        staged = staging.file(tmp_path / "map.tif")
        staged.touch()
        library(str(staged), update=True)
    disk = str(refusal.value).rpartition("the disk ")[2].partition(" has ")[0]
    assert Path(disk).stat().st_dev == tmp_path.stat().st_dev
    assert not list(tmp_path.iterdir())
