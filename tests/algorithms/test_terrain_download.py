"""Terrain on demand, from a mirror on loopback."""

import os
import subprocess
import sys
import threading
import time
from email.utils import formatdate
from pathlib import Path

import numpy as np
import pytest
from mirror import poland, tile_bytes, tile_name
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings
from support import Map, features, shared_data

import coordzones
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import download
from coordzones.processing_algorithms.explain.cell import explain_cell

GLO_90 = {"TERRAIN_SOURCE": "copernicus-90"}
PATH = {"START": "21.2,49.3", "END": "21.6,49.45", "FREQUENCY": 2000, "TIME_PERCENTS": "20"}
TX = {"freq_mhz": 2000, "height_m": 30}
NOTICE = (
    "produced using Copernicus WorldDEM™-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
    "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
)
ONE_TILE, ITS_NAME = "10.4,10.41,81.4,81.41", tile_name(81, 10)  # the smallest tiles lie near the poles


def path(**more):
    return coordzones.run("pathprofile", **{**PATH, **more})


def cached(mirror):
    return sorted(file.name for file in mirror.cache.rglob("*") if file.suffix in (".tif", ".partial"))


@pytest.fixture
def island(mirror):
    """The mirror, with one tile at 300 m."""
    mirror.ground, mirror.land = lambda lon, lat: 300, [(81, 10)]
    return mirror


@pytest.fixture(params=["QGIS", "Python"])
def fetch(request, tmp_path):
    """`fetchterrain` for one tile through each way of downloading. It returns the heights."""

    def fetch(**more):
        given = {"EXTENT": f"{ONE_TILE} [EPSG:4326]", "OUTPUT": str(tmp_path / "dem.tif"), **more}
        if request.param == "QGIS":
            return Map(request.getfixturevalue("run")("fetchterrain", **given)["OUTPUT"]).bands
        return Map(coordzones.run("fetchterrain", **given)["OUTPUT"]).bands

    fetch.error = QgsProcessingException if request.param == "QGIS" else coordzones.InputError
    return fetch


def test_a_download_gives_the_loss_of_the_same_terrain_as_a_file_and_again_offline(
    mirror, monkeypatch, tmp_path
):
    dem = shared_data("dem/poland_southeast.tif")
    mirror.ground = poland(dem)
    from_file = path(DEM=str(dem), **GLO_90)["OUTPUT"][0]["loss_db"]
    assert not mirror.requests
    result = path(**GLO_90, REPORT=tmp_path / "report.html")
    assert result["OUTPUT"][0]["loss_db"] == pytest.approx(from_file, abs=0.01)
    assert NOTICE in (tmp_path / "report.html").read_text("utf-8")
    # The path, and 50 km round it for the coast.
    assert sorted(mirror.tiles_served) == [
        tile_name(*tile) for tile in ((48, 20), (48, 21), (49, 20), (49, 21), (49, 22))
    ]
    mirror.requests.clear()
    assert path(**GLO_90, MAX_DOWNLOAD=0)["OUTPUT"] == result["OUTPUT"]
    assert path(**GLO_90)["OUTPUT"] == result["OUTPUT"]
    assert not mirror.requests
    monkeypatch.setenv("COORDZONES_TERRAIN_URL", str(tmp_path / "gone"))
    assert path(**GLO_90)["OUTPUT"] == result["OUTPUT"]


def test_nothing_is_downloaded_unless_it_is_asked_for(mirror):
    path()
    assert not mirror.requests
    assert not mirror.cache.exists()


def test_a_map_reaches_the_default_distance_and_is_explained_from_the_cache(run, island, layer, tmp_path):
    stations, output = layer(((10.5, 81.5), TX)), tmp_path / "map.tif"
    run("pathlossmap", STATIONS=stations, **GLO_90, CELL_SIZE=10_000, OUTPUT=str(output))
    result = Map(output)
    assert result.bands.shape == (1, 21, 21)
    assert np.isfinite(result.bands).all()
    island.requests.clear()
    explanation = explain_cell(output, *result.centre(0, 0), {}, None, RunLog())
    assert explanation.exact == pytest.approx(explanation.on_map, abs=1)
    explanation = explain_cell(output, *result.centre(0, 0), {}, None, RunLog(), str(tmp_path / "other"))
    assert "is not in the cache" in explanation.warnings[0]
    assert not island.requests


def test_a_satellite_study_downloads_only_round_each_station(run, island, layer):
    """The first station's horizon is the island's shore, 0.1° to the south and 30 m below it."""
    tx = {**TX, "bw_mhz": 1, "eirp_dbw": 0, "freq_mhz": 2050}
    given = {"TRANSMITTERS": layer(((10.5, 10.1), tx), ((10.5, 3.2), tx)), "SAT_LON": 10, "PATHS": "memory:"}
    island.land = [(10, 10), (6, 10)]  # the second is between the stations, but over 300 km from each
    paths = features(run("satelliteinterference", **given, **GLO_90)["PATHS"])
    dip_deg = np.degrees(0.03 / 11.06 + 11.06 / (2 * 8500))
    assert min(row["horizon_deg"] for row in paths) == pytest.approx(-dip_deg, abs=0.003)
    assert island.tiles_served == [tile_name(10, 10)]
    assert sum(caveat.id == "position-unusual" for caveat in run.log.caveats) == 1


def test_the_size_is_stated_first_and_a_larger_download_is_refused(run, mirror, tmp_path):
    given = {"EXTENT": "20.2,23.8,40.2,42.8 [EPSG:4326]", "OUTPUT": str(tmp_path / "dem.tif")}
    with pytest.raises(QgsProcessingException, match=r"12 tiles of .*GLO-30, about 504 MB.*limit is 0\.5 GB"):
        run("fetchterrain", **given, TERRAIN_SOURCE="copernicus-30", MAX_DOWNLOAD=0.5)
    mirror.faults = {".tif": [404] * 4}
    with pytest.raises(QgsProcessingException, match="404"):
        run("fetchterrain", **given)
    assert "Downloading 12 tiles of Copernicus DEM GLO-90, about 60 MB" in run.messages[-1]
    assert not any("COG_10" in name for name in mirror.tiles_served)


FAULTS = {503: "status 503", "short": "bytes arrived", "cut": "incomplete", "stall": "sent nothing"}
FAULTS["html"] = "not a GeoTIFF"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_retried_and_then_named_and_is_never_sea(island, fetch, monkeypatch, tmp_path, fault):
    if fault == "stall":
        fetch(EXTENT="20.4,20.41,81.4,81.41 [EPSG:4326]", OUTPUT=str(tmp_path / "sea.tif"))  # for the list
        monkeypatch.setattr(download, "STALL_SECONDS", 0.5)
    monkeypatch.setattr(download, "RETRY_PAUSES_SECONDS", (0,))
    island.faults = {ITS_NAME: [fault] * 3}
    with pytest.raises(fetch.error, match=f"tile {ITS_NAME} could not be downloaded.*{FAULTS[fault]}"):
        fetch()
    assert cached(island) == []
    assert not (tmp_path / "dem.tif").exists()
    assert (fetch() == 300).all()
    assert island.tiles_served == [ITS_NAME] * 4


def test_a_listed_tile_that_is_absent_or_misplaced_stops_the_run_at_once(island, fetch):
    for fault, words in ((404, "status 404"), (tile_bytes(81, 11, ground=island.ground), "this tile's grid")):
        island.faults, island.requests = {ITS_NAME: [fault]}, []
        with pytest.raises(fetch.error, match=f"{ITS_NAME}.*{words}"):
            fetch()
        assert (island.tiles_served, cached(island)) == ([ITS_NAME], [])


@pytest.mark.parametrize("fault", [404, 503, "short", "cut", "html", b""])
def test_a_faulty_list_of_tiles_is_never_sea(island, fetch, fault):
    island.faults = {"tileList": [fault] * 4}
    with pytest.raises(fetch.error, match="list of tiles"):
        fetch()
    island.faults = {}
    assert (fetch() == 300).all()


def names(*tiles):
    return "".join(f"{tile_name(*tile)}\n" for tile in tiles).encode()


def test_a_list_that_is_cut_between_two_names_is_never_sea_and_is_not_kept(island, fetch):
    whole = island.body("/copernicus-dem-90m/tileList.txt").splitlines(keepends=True)
    for count in (10, 26_474):
        island.faults = {"tileList": [b"".join(whole[1 : count + 1])]}
        with pytest.raises(fetch.error, match=f"cut short: it has {count:,} of the 26,475.*{ITS_NAME}"):
            fetch()
    assert (fetch() == 300).all()


def test_a_cut_list_that_is_already_in_the_cache_is_replaced(island, fetch):
    folder = island.cache / "copernicus-dem-90m"
    folder.mkdir(parents=True)
    (folder / "tileList.txt").write_bytes(names((0, 6)))
    (folder / "tileList-origin.txt").write_text(f"{island.url}/copernicus-dem-90m/tileList.txt")
    island.faults = {"tileList": [503]}
    for offline in ({"MAX_DOWNLOAD": 0}, {}):
        with pytest.raises(fetch.error, match="cut short"):
            fetch(**offline)
    assert (fetch() == 300).all()


def test_a_short_list_serves_for_the_tiles_that_it_has(island, fetch):
    island.faults = {"tileList": [names((81, 10))]}
    assert (fetch() == 300).all()


def test_a_short_list_of_glo_30_does_not_make_a_tile_withheld(island, fetch):
    island.faults = {"30m/tileList": [tile_name(0, 6, "10").encode()]}
    with pytest.raises(fetch.error, match="1 of the 26,450"):
        fetch(TERRAIN_SOURCE="copernicus-30")


def test_the_list_of_another_mirror_gives_way_only_to_a_whole_one(island, fetch):
    island.land = [(80, 10)]
    assert (fetch() == 0).all()
    (island.cache / "copernicus-dem-90m" / "tileList-origin.txt").write_text("another")
    island.land, island.faults = [(81, 10)], {"tileList": [names((0, 6))]}
    assert (fetch() == 0).all()
    assert (fetch() == 300).all()


def test_a_limit_of_0_downloads_not_even_the_list(island, fetch):
    with pytest.raises(fetch.error, match=r"MAX_DOWNLOAD: it is 0.*list of tiles"):
        fetch(MAX_DOWNLOAD=0)
    assert not island.requests


def test_a_pause_that_the_server_asks_for_is_kept(island, fetch):
    times, next_fault = [], island.next_fault
    island.next_fault = lambda path: (times.append(time.monotonic()), next_fault(path))[1]
    island.faults = {ITS_NAME: [(429, "1"), (503, "soon"), (503, "Sun, 06 Nov 1994 08:49:37 GMT")]}
    assert (fetch() == 300).all()
    assert len(times) == 5 and times[2] - times[1] >= 1


def test_a_long_pause_that_the_server_asks_for_ends_the_run(island, fetch):
    for header in ("3600", formatdate(time.time() + 3600, usegmt=True)):
        island.faults, island.requests = {ITS_NAME: [(503, header)]}, []
        with pytest.raises(fetch.error, match=r"status 503, and asks for a pause of 3,[456]\d\d s"):
            fetch()
        assert island.tiles_served == [ITS_NAME]


def test_the_cache_loses_what_a_dead_run_was_storing(island, fetch):
    folder = island.cache / "copernicus-dem-90m" / ITS_NAME
    folder.mkdir(parents=True)
    for name in ("dead.partial", "live.partial"):
        (folder / name).touch()
    os.utime(folder / "dead.partial", (0, 0))
    fetch()
    assert cached(island) == [f"{ITS_NAME}.tif", "live.partial"]


def test_the_providers_settings_come_before_the_environment(run, island, tmp_path):
    """A filled cache serves as a mirror in a folder."""
    given = {"EXTENT": f"{ONE_TILE} [EPSG:4326]", "OUTPUT": str(tmp_path / "dem.tif")}
    run("fetchterrain", **given)
    island.requests.clear()
    settings = {"COORDZONES_TERRAIN_URL": island.cache, "COORDZONES_TERRAIN_CACHE": tmp_path / "own"}
    try:
        for name, value in settings.items():
            QgsSettings().setValue(f"Processing/Configuration/{name}", str(value))
        assert (Map(run("fetchterrain", **given)["OUTPUT"]).bands == 300).all()
    finally:
        for name in settings:
            QgsSettings().remove(f"Processing/Configuration/{name}")
    assert [file.stem for file in (tmp_path / "own").rglob("*.tif")] == [ITS_NAME]
    assert not island.requests


def test_qgis_downloads_through_its_own_network_manager(run, island, tmp_path, monkeypatch):
    monkeypatch.setattr("urllib.request.build_opener", None)
    result = run("fetchterrain", EXTENT=f"{ONE_TILE} [EPSG:4326]", OUTPUT=str(tmp_path / "dem.tif"))
    assert (Map(result["OUTPUT"]).bands == 300).all()


def test_a_stalled_download_can_be_cancelled(qgis_app, island, tmp_path):
    import processing

    island.faults, feedback = {ITS_NAME: ["stall"]}, QgsProcessingFeedback()

    def cancel_when_stalled():
        while not island.tiles_served and not island.closing.is_set():
            time.sleep(0.01)
        feedback.cancel()

    threading.Thread(target=cancel_when_stalled, daemon=True).start()
    given = {"EXTENT": f"{ONE_TILE} [EPSG:4326]", "OUTPUT": str(tmp_path / "dem.tif")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        processing.run("coordzones:fetchterrain", given, feedback=feedback)
    assert (island.tiles_served, cached(island)) == ([ITS_NAME], [])


def test_two_commands_at_once_share_the_cache(island, tmp_path):
    both_ask = threading.Barrier(2)
    serve = island.body
    island.body = lambda path: (both_ask.wait(60), serve(path))[1] if path.endswith(".tif") else serve(path)
    script = "import sys; from coordzones.cli.main import main; sys.exit(main(sys.argv[1:]))"
    command = [sys.executable, "-c", script, "fetch-terrain", "--extent", ONE_TILE, "--output"]
    runs = [subprocess.Popen([*command, tmp_path / name]) for name in ("a.tif", "b.tif")]
    assert [run.wait(120) for run in runs] == [0, 0]
    assert all((Map(tmp_path / name).bands == 300).all() for name in ("a.tif", "b.tif"))
    assert (island.tiles_served, cached(island)) == ([ITS_NAME] * 2, [f"{ITS_NAME}.tif"])


def test_a_damaged_or_unwritable_cache_is_named(island, tmp_path, monkeypatch):
    given = {"EXTENT": ONE_TILE, "OUTPUT": tmp_path / "dem.tif"}
    coordzones.run("fetchterrain", **given)
    next(island.cache.rglob("*.tif")).write_bytes(b"II*\0")
    with pytest.raises(coordzones.InputError, match=f"{ITS_NAME}.*delete it"):
        coordzones.run("fetchterrain", **given)
    monkeypatch.setenv("COORDZONES_TERRAIN_CACHE", str(Path(given["OUTPUT"]) / "inside-a-file"))
    with pytest.raises(coordzones.InputError, match=r"cannot be stored.*COORDZONES_TERRAIN_CACHE"):
        coordzones.run("fetchterrain", **given)
