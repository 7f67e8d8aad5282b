"""The ZIP, the wheel and the repository, each installed as a user would install it."""

import configparser
import csv
import io
import shutil
import sys
import zipfile

import numpy as np
import pytest
from installation import Profile, check, outside_checkout
from support import CHECKOUT, Map, features

import coordzones


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    check([sys.executable, CHECKOUT / "scripts" / "build_dist.py", folder])
    return folder


@pytest.fixture(scope="module")
def archive(dist):
    return next(dist.glob("*.zip"))


@pytest.fixture(scope="module")
def profile(archive, tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("profile")).install(archive)
    profile.process("plugins", "enable", "coordzones")
    return profile


@pytest.fixture(scope="module")
def from_qgis(profile):
    profile.process("run", "coordzones:examplestudy", "--", f"FOLDER={profile.root / 'out'}")
    return profile.root / "out"


def new_venv(folder, *requirements):
    check([sys.executable, "-m", "venv", folder / "venv"], env=outside_checkout())
    pip = [folder / "venv" / "bin" / "pip", "install", "--quiet", "--no-compile"]
    check([*pip, *requirements], 900, env=outside_checkout(), cwd=folder)
    return folder


def run_in(folder, program, *arguments):
    """The wheels bring their own GDAL and PROJ, and must not be pointed at those of QGIS."""
    environment = {k: v for k, v in outside_checkout().items() if not k.startswith(("GDAL_", "PROJ_"))}
    return check([folder / "venv" / "bin" / program, *arguments], env=environment, cwd=folder)


@pytest.fixture(scope="module")
def with_wheel(dist, tmp_path_factory):
    return new_venv(
        tmp_path_factory.mktemp("wheel"), next(dist.glob("*.whl")), f"pytest=={pytest.__version__}"
    )


@pytest.fixture(scope="module")
def with_git(tmp_path_factory, with_wheel):
    """From a repository of the working files, so that it is these that are tested, whoever owns them."""
    folder = tmp_path_factory.mktemp("git")
    unwanted = shutil.ignore_patterns(".git", ".*_cache", ".hypothesis", "__pycache__", "demo", "dist")
    clone = shutil.copytree(CHECKOUT, folder / "any-name", ignore=unwanted)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (
        ["init"],
        ["add", "."],
        ["commit", "--no-verify", "--no-gpg-sign", "-m", "Working files"],
    ):
        check([*git, *command], cwd=clone)
    new_venv(folder, "--no-deps", f"git+{clone.as_uri()}")
    (own,), (libraries,) = (each.glob("venv/lib/*/site-packages") for each in (folder, with_wheel))
    (own / "libraries.pth").write_text(str(libraries))  # the wheel has shown that pip finds them
    return folder


@pytest.mark.once
def test_the_zip_is_what_the_plugin_repository_wants(archive):
    with zipfile.ZipFile(archive) as file:
        names, metadata = file.namelist(), configparser.ConfigParser()
        metadata.read_string(file.read("coordzones/metadata.txt").decode())
    assert archive.stat().st_size < 25e6
    assert {name.split("/")[0] for name in names} == {"coordzones"}
    assert {"coordzones/LICENSE", f"coordzones/{metadata['general']['icon']}"} < set(names)
    assert not [name for name in names if "/tests/" in name or "/." in name or name.endswith((".pyc", ".sh"))]


@pytest.mark.once
def test_bandit_finds_nothing_in_the_zip(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    report = check([sys.executable, "-m", "bandit", "--recursive", "--ignore-nosec", tmp_path]).stdout
    assert "No issues identified" in report
    assert "Files skipped (0)" in report


def test_the_zip_runs_the_example_through_qgis_process(from_qgis):
    assert {"example.qgz", "exceedance.qml", "map.png", "report.html"} < {f.name for f in from_qgis.iterdir()}


def test_the_zips_models_run_through_qgis_process(from_qgis, profile, qgis_app):
    given = f"RECEIVERS={from_qgis / 'earth_stations.gpkg'}", "PROBE_EIRP=0", "RADIUS=10", "CELL_SIZE=500"
    zones = profile.root / "each.gpkg"
    profile.process(
        "run", "coordzones:One zone for each station", "--", *given, f"protectionzone:Zones={zones}"
    )
    assert len(features(str(zones))) == 3


@pytest.mark.once
@pytest.mark.parametrize("installation", ["with_wheel", "with_git"])
def test_the_command_gives_the_numbers_of_qgis(installation, from_qgis, request):
    folder = request.getfixturevalue(installation)
    run_in(folder, "coordzones", "demo", "out")
    ours, theirs = Map(folder / "out" / "exceedance.tif"), Map(from_qgis / "exceedance.tif")
    assert ours.transform == theirs.transform
    np.testing.assert_allclose(ours.bands, theirs.bands, rtol=0, atol=0.01)


@pytest.mark.once
def test_the_wheel_assesses_stations_as_the_checkout_does(with_wheel, from_qgis):
    files = {"TRANSMITTERS": "links.gpkg", "RECEIVERS": "earth_stations.gpkg", "DEM": "dem.tif"}
    given = {name: from_qgis / file for name, file in files.items()}
    printed = run_in(with_wheel, "coordzones", "assess", *(f"--{k}={v}" for k, v in given.items())).stdout
    expected = [row["exceed_db"] for row in coordzones.run("assessstations", **given)["OUTPUT"]]
    found = [float(row["exceed_db"]) for row in csv.DictReader(io.StringIO(printed))]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.once
def test_the_wheel_runs_as_a_module(with_wheel):
    printed = run_in(with_wheel, "python", "-m", "coordzones", "criteria").stdout
    assert "sa1160-1670" in printed and printed == run_in(with_wheel, "coordzones", "criteria").stdout


@pytest.mark.once
def test_the_wheel_reads_and_writes_layers_through_pyogrio(with_wheel):
    shutil.copy(CHECKOUT / "tests/engine/io/test_vector_io.py", with_wheel)
    assert "[pyogrio" in run_in(with_wheel, "pytest", "-v", "test_vector_io.py").stdout
