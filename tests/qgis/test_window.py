"""The real QGIS window, on a virtual screen, with the plugin installed from its ZIP."""

import json
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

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
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24", "timeout", "900"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.root]
    with Mirror() as mirror:
        terrain = {"COORDZONES_TERRAIN_URL": mirror.url, "COORDZONES_TERRAIN_CACHE": str(folder / "terrain")}
        environment = {**profile.environment, **terrain, "no_proxy": "127.0.0.1", "QT_QPA_PLATFORM": "xcb"}
        environment["PYTHONPATH"] = str(CHECKOUT / "tests" / "helpers")  # for the session's steps
        session = CHECKOUT / "tests" / "helpers" / "window_session.py"
        check([*screen, *qgis, "--code", session], 920, env=environment, cwd=folder)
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
    study = "Fixed links (invented), -75° E"
    assert seen["main job"] == {
        f"{EXCEEDANCE}, {study}": "singlebandpseudocolor",
        f"{ZONES}, {study}": "singleSymbol",
    }
    study = "Fixed links (invented) and Earth stations (invented)"
    assert seen["assessment"] == {
        f"{what}, {study}": "RuleRenderer" for what in ("Verdicts", "Interference paths")
    }
    model = {name.partition(",")[0]: look for name, look in seen["model"].items()}
    assert model["Exceedance"] == "singlebandpseudocolor" and "Affected territories" in model


def groups(tree):
    """Return each group's name, without its algorithm's, and the start of its layers' names."""
    found = [node for node in tree if isinstance(node, list) and "round one station" in node[0]]
    return {title.rpartition(" (")[0]: [name.partition(",")[0] for name in names] for title, names in found}


def test_a_rerun_refreshes_and_renames_the_layers_that_are_loaded(seen):
    first, stronger, weaker = seen["reruns"]
    assert stronger["value"] - first["value"] == pytest.approx(10, abs=0.01)
    assert [run["levels"] for run in seen["reruns"]] == [[0], [-10, 0, 10], []]
    assert weaker["width"] == pytest.approx(first["width"] / 2, abs=1)
    assert stronger["added"] == weaker["added"] == 0
    for run, dbw in zip(seen["reruns"], (0, 10, -100)):
        study = f"Dish, {dbw} dBW, 26000 MHz, -75° E"
        assert groups(run["tree"]) == {study: ["Coordination zones", "Exceedance"]}
        assert str(run["tree"]).count(study) == 3


def test_runs_arrive_in_groups_below_the_stations_and_can_be_told_apart(seen):
    tree, study = seen["side by side"], "Dish, 0 dBW, 26000 MHz, -75° E"
    layers = ["Coordination contour", "Coordination zones", "Exceedance"]
    assert groups(tree) == {
        "Dish, -150 dBW, 26000 MHz, -75° E": ["Coordination contour", "Exceedance"],  # its zones are empty
        f"{study}, Antenna height of the new transmitter (m): 50": layers,
        study: layers,
    }
    places = [index for index, node in enumerate(tree) if groups([node])]
    assert tree.index("Fixed links (invented)") < places[0] and places[-1] < tree.index(EXCEEDANCE)
    names = [name for index in places for name in tree[index][1]]
    assert len(set(names)) == len(names)


def test_the_legends_explain_every_colour_and_name_no_band(seen):
    raster, zones = seen["legends"]
    assert raster[:2] == seen["example's legend"][:2] == ["not computed: no terrain", "below −20 dB"]
    assert zones == ["above −10 dB", "above 0 dB", "above 10 dB"]


@pytest.fixture(params=["as it is", "without wrappers"])
def dialogs(request, seen):
    """What the dialogs showed: in this QGIS, and when it ignores Python's widget wrappers as 4.4 does."""
    from qgis.core import Qgis

    if request.param == "without wrappers" and Qgis.QGIS_VERSION_INT < 34000:
        pytest.skip("a parameter chooses its widget's factory from QGIS 3.40 on")
    return seen["dialogs"][request.param]


def test_a_required_value_starts_empty_and_is_asked_for(dialogs):
    boxes = dialogs["required values"]
    for job in ALGORITHMS.values():
        typed = [p for p in job.inputs if p.kind in (Kind.NUMBER, Kind.INTEGER, Kind.CHOICE)]
        assert set(boxes.get(job.id, ())) == {p.name for p in typed if p.required and p.default is None}
    assert "PROBE_EIRP" in boxes["Cross-border coordination"]
    assert "DIRECTION" in boxes["Earth-station coordination"]
    assert all(
        is_empty and "optional" not in label for job in boxes.values() for is_empty, label in job.values()
    )
    assert dialogs["empty number"].endswith("Frequency (MHz)")
    assert dialogs["typed values"][:2] == [1690.5, 0]
    assert dialogs["batch starts empty"]


def test_a_new_step_of_a_model_has_no_power_until_it_is_given(dialogs):
    step = dialogs["model step"]
    assert (step["values"], step["typed"]) == ([], [-7.5])
    assert step["offers the input"] and "optional" not in step["label"]


def test_a_criterion_is_chosen_by_title_and_what_it_needs_is_asked_for(dialogs):
    assert {"SA.1160 1670–1710 MHz", "RS.1884 dropsonde (400.15–406 MHz)"} < set(dialogs["criteria"])
    assert dialogs["typed values"][2] == "f758-below-3ghz"
    assert {"BANDWIDTH", "GAIN", "NOISE_TEMP"} < set(dialogs["in view"])
    assert "Give “System noise temperature (K)”" in dialogs["missing noise"]


def test_help_opens_the_algorithms_page_of_the_installed_manual(seen, folder):
    page = Path(url2pathname(urlparse(seen["help"]).path))
    assert folder in page.parents
    assert "<h1" in page.read_text() and "STATION_LAT" in page.read_text()


def test_a_station_stands_at_its_typed_coordinates(seen):
    assert float(seen["clicked latitude"]) == pytest.approx(36.59, abs=0.1)
    assert seen["coordinates accepted"] == [False, False, False, False, True]
    assert seen["typed station"]["vertices"] == [[-84.25, 36.51]]
    assert seen["saved station"] == seen["typed station"]
    assert seen["typed station's gain"] == 41  # the peak of its pattern file
    dragged = seen["dragged station"]
    assert (dragged["longitude"], dragged["latitude"]) == ("-83.750000", "36.760000")


def test_a_link_runs_between_its_typed_ends(seen):
    assert seen["typed link"]["vertices"] == [[18.5, -33.925], [19, -34]]
    assert seen["view follows the link"]


def test_the_forms_are_not_clipped(seen):
    assert seen["clipped"] == []


def test_a_new_area_needs_its_carriers_and_serves_m1469(seen):
    assert seen["area accepted"] == [False, True]
    assert seen["verdicts for the area"] == 2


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
    assert at_once.startswith("Computing the exact")
    assert "Transmitter\nLink A\n" in later
    assert "have changed since" not in later


def test_an_explanation_notices_unsaved_edits(seen):
    assert (
        "These inputs seem to have changed since the map was made: Transmitters." in seen["explain-edited"][1]
    )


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
