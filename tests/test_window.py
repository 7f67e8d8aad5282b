"""The real QGIS window, on a virtual screen, with the plugin installed from its ZIP."""

import json

import pytest
from installation import Profile, build_zip, check
from mirror import Mirror
from support import CHECKOUT, Map

from coordzones.processing_algorithms.common.declaration import Kind
from coordzones.processing_algorithms.registry import ALGORITHMS, find_algorithm

EXCEEDANCE, ZONES = (f"{what}, SA.1160 25500–27000 MHz" for what in ("Exceedance", "Zones"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("window")


@pytest.fixture(scope="module")
def seen(folder):
    build_zip(folder)
    profile = Profile(folder / "settings")
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24", "timeout", "500"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.root]
    with Mirror() as mirror:
        terrain = {"COORDZONES_TERRAIN_URL": mirror.url, "COORDZONES_TERRAIN_CACHE": str(folder / "terrain")}
        environment = {**profile.environment, **terrain, "no_proxy": "127.0.0.1", "QT_QPA_PLATFORM": "xcb"}
        session = CHECKOUT / "tests" / "window_session.py"
        check([*screen, *qgis, "--code", session], 520, env=environment, cwd=folder)
    seen = json.loads((folder / "seen.json").read_text())
    assert not seen["errors"], seen["errors"][0]
    return seen


def test_the_zip_installs_with_every_algorithm_and_model(seen, folder):
    assert seen["installed at"].startswith(str(folder))
    assert set(ALGORITHMS) < set(seen["algorithms"])
    assert len(seen["algorithms"]) == len(ALGORITHMS) + len(list((CHECKOUT / "models").glob("*.model3")))


def test_the_example_opens_only_once_the_user_has_let_go_of_an_unsaved_project(seen):
    cancelled, discarded = seen["projects"]
    assert list(cancelled) == ["unsaved"]
    assert (discarded[EXCEEDANCE], discarded["Terrain (DEM)"]) == ("singlebandpseudocolor", "hillshade")


def test_results_arrive_from_the_dialog_named_and_styled(seen):
    assert seen["main job"] == {EXCEEDANCE: "singlebandpseudocolor", ZONES: "singleSymbol"}
    assert seen["assessment"] == {"Verdicts": "RuleRenderer", "Interference paths": "RuleRenderer"}
    assert seen["model"][EXCEEDANCE] == "singlebandpseudocolor"
    assert "Affected territories" in seen["model"]


def test_a_typed_station_gets_a_whole_contour_with_no_input_file(seen):
    names = {name.partition(",")[0] for name in seen["station zone"]}
    assert names >= {"Coordination contour", "Coordination distances", "Affected territories", "Station"}
    assert seen["contour is truncated"] == [False]


def test_the_menu_opens_a_layout_of_the_contour(seen):
    title, stations, notice = seen["layout"]
    assert title.startswith("Coordination contour") and "© DLR e.V." in notice
    assert stations == "Station: 51.50000° N, 23.50000° E"


def test_the_dialog_passes_on_nothing_that_was_left_unset(seen):
    unset = {
        p.name for p in find_algorithm("interferencemap").inputs if p.with_best_default().default is None
    }
    typed = {"TRANSMITTERS", "CRITERION", "DEM", "PROBE_SAT_LON", "CELL_SIZE"}
    assert unset & set(seen["given to interferencemap"]) == typed
    assert "CRITERION" not in seen["given to assessstations"]


@pytest.mark.parametrize("job", map(find_algorithm, ALGORITHMS), ids=ALGORITHMS)
def test_the_modeller_proposes_the_declared_defaults(seen, job):
    proposed = seen["modeller"][job.id]
    optional = [
        p for p in job.inputs if not p.required and p.kind in (Kind.NUMBER, Kind.INTEGER, Kind.CHOICE)
    ]
    expected = {p.name: p.with_best_default().default for p in optional}
    assert {name: proposed.get(name) for name in expected} == pytest.approx(expected, abs=1e-6)


def test_a_batch_runs_each_row_with_its_own_values(seen, folder):
    weaker, stronger = (Map(folder / f"batch{row}.tif").at(-84.2, 36.59) for row in (0, 1))
    assert stronger - weaker == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("click", ["explain-example", "explain-fresh", "explain-reloaded"])
def test_a_click_is_explained_in_the_background(seen, click):
    at_once, later = seen[click]
    assert at_once.startswith("Working out")
    assert "Transmitter\nLink A\n" in later
    assert "Changed since" not in later


def test_an_explanation_notices_unsaved_edits(seen):
    assert "Changed since the map was made, it seems: Transmitters." in seen["explain-edited"][1]


@pytest.mark.parametrize("kind", ["stations", "links"])
def test_a_new_layers_form_refuses_gigahertz_and_adds_no_values_of_its_own(seen, kind):
    assert seen[f"new {kind}"] == {
        "accepted": [False, True],
        "values": {"freq_mhz": 26000.125, "height_m": 10},
    }


def test_the_plugin_unloads_and_reloads_cleanly(seen):
    assert seen["unloaded"] == [True, False, 0, 0]
    assert seen["reloaded"] == [True, True, 1, 1]
    assert seen["after reloading"] > 0
