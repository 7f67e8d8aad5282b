"""Messages call a parameter what their reader sees, and one cause is one error."""

import math

import pytest
from scenery import HOME, RX, TX, near
from support import Map, features

import coordzones
from coordzones.cli.main import main
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.processing_algorithms.common.naming import Naming
from coordzones.processing_algorithms.registry import find_algorithm

F758 = "f758-below-3ghz"
DISH = {**RX, "gain_dbi": 30}


def bracketed(algorithm="interferencemap"):
    return Naming(find_algorithm(algorithm), lambda name, label, in_brackets: f"<{name}>")


@pytest.mark.parametrize(
    "text",
    [
        'Transmitters: the field "RADIUS" is not used.',
        "There is no criterion 'RADIUS'.",
        "Transmitters, row 3 (RADIUS (old)): no height.",
        "Transmitters, 2 rows (RADIUS, MODEL): no height.",
        r"C:\RADIUS\MODEL and /data/LAND/a.tif and LAND.gpkg cannot be read.",
        "Left out: HIGH LAND, LAND-2, RADIUS_2.",
        "The DEM has no CRS, and C/N0 is not known.",
    ],
)
def test_the_users_own_text_and_plain_words_are_not_rewritten(text):
    assert bracketed()(f"{text} Give EXTENT.") == f"{text} Give <EXTENT>."


def test_a_station_that_is_named_like_a_parameter_keeps_its_name():
    naming = bracketed()
    naming.spare([Table("Transmitters", {"name": str}, [Row({"name": "Old RADIUS mast"}, None, 1)]), "MODEL"])
    text = "Out of band: Old RADIUS mast, MODEL. Give {}."
    assert naming(text.format("RADIUS")) == text.format("<RADIUS>")


def test_qgis_uses_the_dialogs_labels(qgis_app, layer):
    import processing
    from qgis.core import QgsProcessingException

    given = {"TRANSMITTERS": layer((HOME, TX)), "RECEIVERS": layer((near(0, 5), RX)), "OUTPUT": "memory:"}
    with pytest.raises(QgsProcessingException, match=r"Choose “Protection criterion” \[CRITERION\], or"):
        processing.run("coordzones:assessstations", given)


def test_the_command_uses_its_options(layer, capsys):
    receivers = layer((near(0, 5), {**DISH, "name": "NOISE_FIGURE"}), (near(0, 6), {**DISH, "name": "B"}))
    layers = ["--transmitters", layer((HOME, TX)), "--receivers", receivers]
    assert main(["assess", *layers, "--criterion", F758]) == 1
    error = capsys.readouterr().err
    assert "row 1 (NOISE_FIGURE)" in error and "or set --skip-invalid to" in error


@pytest.mark.parametrize(
    ("algorithm", "given", "cure"),
    [
        ("interferencemap", {}, "[CRITERION]"),
        ("interferencemap", {"CRITERION": F758}, "“Noise temperature in each cell (K)” [PROBE_NOISE_TEMP]"),
        ("interferencemap", {"CUSTOM_POINTS": "-10@20", "CUSTOM_UNIT": "i/n"}, "[PROBE_NOISE_TEMP]"),
        ("stationzone", {"CRITERION": F758, "FREQUENCY": 2000, "HEIGHT": 9, "PROBE_EIRP": 0}, "[NOISE_TEMP]"),
    ],
)
def test_what_a_criterion_needs_is_reported_before_the_run(qgis_app, layer, algorithm, given, cure):
    from qgis.core import QgsProcessingContext

    found = qgis_app.processingRegistry().algorithmById(f"coordzones:{algorithm}")
    values = {"TRANSMITTERS": layer((HOME, TX)), **given}
    is_acceptable, message = found.checkParameterValues(values, QgsProcessingContext())
    assert not is_acceptable and cure in message


@pytest.fixture
def without_noise(layer):
    """Five receivers in the transmitter's band, and then twenty outside it."""
    rows = [
        (near(10 * i, 5), {**DISH, "name": f"R{i}", **({"freq_mhz": 2500} if i >= 5 else {})})
        for i in range(25)
    ]
    return {"TRANSMITTERS": layer((HOME, TX)), "RECEIVERS": layer(*rows), "CRITERION": F758}


def test_receivers_without_noise_are_one_error_that_leaves_out_those_with_nothing_in_band(without_noise):
    with pytest.raises(InputError) as refusal:
        coordzones.run("assessstations", **without_noise)
    fault, cure = str(refusal.value).splitlines()
    assert fault.startswith("Receivers, 5 rows: noise_temp_k is empty") and "NOISE_FIGURE" in fault
    assert fault.endswith("row 4 (R3), row 5 (R4).")
    assert cure.startswith("Correct the 5 invalid rows")


def test_a_receiver_with_nothing_in_band_needs_no_noise(run, without_noise, tmp_path):
    report = tmp_path / "report.html"
    result = run("assessstations", **without_noise, SKIP_INVALID=True, OUTPUT="memory:", REPORT=str(report))
    rows = features(result["OUTPUT"])
    assert {row["name"] for row in rows} == {f"R{i}" for i in range(5, 25)}
    assert {(row["limit_dbw"], row["i_dbw"], row["exceed_db"]) for row in rows} == {(None, -999, -999)}
    assert ">inf<" not in report.read_text()


def test_the_default_noise_figure_is_for_receivers_that_give_none(run, layer):
    receivers = layer((near(0, 5), DISH), (near(90, 5), {**DISH, "noise_temp_k": 100}))
    layers = {"TRANSMITTERS": layer((HOME, TX)), "RECEIVERS": receivers}
    result = run("assessstations", **layers, CRITERION=F758, NOISE_FIGURE=5, OUTPUT="memory:")
    default, own = (row["limit_dbw"] for row in features(result["OUTPUT"]) if row["percent"] == 20)
    assert default - own == pytest.approx(5 + 10 * math.log10(290 / 100))
    assert any("the 5 dB of NOISE_FIGURE" in message for message in run.messages)


def test_a_zone_takes_the_default_noise_figure(layer, tmp_path):
    def exceedance(receiver, **more):
        given = {"CRITERION": F758, "PROBE_EIRP": 0, "RADIUS": 2, "CELL_SIZE": 1000, **more}
        path = tmp_path / "map.tif"
        coordzones.run("protectionzone", RECEIVERS=layer((HOME, receiver)), OUTPUT=path, **given)
        return Map(path).at(*near(0, 1.5))

    noisy = exceedance({**DISH, "noise_temp_k": 2900})
    assert exceedance(DISH, NOISE_FIGURE=3) - noisy == pytest.approx(7, abs=0.01)


def test_the_report_is_named_for_its_study_and_counts_receivers_with_nothing_in_band(without_noise, tmp_path):
    report = tmp_path / "report.html"
    coordzones.run("assessstations", **without_noise, NOISE_FIGURE=4, REPORT=report)
    page = report.read_text()
    assert "<h1>Station assessment: layer0 and layer1</h1>" in page
    assert "No transmitter is in the band of 20 receivers." in page
    assert "<td>R4</td>" in page and "<td>R5</td>" not in page
