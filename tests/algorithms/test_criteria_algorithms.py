"""`criteria` and `derivecriterion` in QGIS."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import features

from coordzones.engine.criteria.catalogue import CATALOGUE

L_BAND = {"EIRP": 16.1, "LOSS": 190.1, "G_OVER_T": 24.4, "GAIN": 45.1, "REQUIRED_CN0": 78.1}
KA_BAND = {
    "EIRP": 55.5,
    "LOSS": 227.9,
    "SHORT_LOSS": 231.3,
    "G_OVER_T": 37.6,
    "GAIN": 60.6,
    "REQUIRED_CN0": 88.7,
}
RELAYED = {
    "EIRP": 23.8,
    "LOSS": 190.1,
    "G_OVER_T": 15.2,
    "NOISE_TEMP": 269,
    "REQUIRED_CN0": 75.9,
    "BANDWIDTH": 2.11,
    "UPLINK_EIRP": 72.1,
    "UPLINK_LOSS": 191.7,
    "UPLINK_G_OVER_T": -17.5,
    "UPLINK_GAIN": 9.5,
}


def column(layer, name):
    return [row[name] for row in features(layer)]


def test_the_whole_catalogue(run):
    rows = features(run("criteria", OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    assert {row["id"] for row in rows} == set(CATALOGUE)
    assert not run.warnings
    by_id = {row["id"]: row for row in rows}
    assert (by_id["f758-above-3ghz"]["level_dbw"], by_id["f758-above-3ghz"]["i_over_n"]) == (None, -10)
    assert by_id["m2031-gps-tracking"]["narrow_dbw"] == pytest.approx(-154.6)
    assert by_id["ra769-line-1420"]["pfd_dbw_m2"] == pytest.approx(-196, abs=0.8)


def test_flux_density_and_interpolation(run):
    given = {"CRITERION": "sa1160-1670", "GAIN": 40, "FREQUENCY": 1700, "CHECK_PERCENTS": "1"}
    table = run("criteria", **given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    levels = np.array([-158, -158 + 5.2 * np.log10(20) / np.log10(800), -152.8])
    assert column(table, "percent") == [20, 1, 0.025]
    assert column(table, "level_dbw") == pytest.approx(levels)
    assert column(table, "pfd_dbw_m2") == pytest.approx(levels - 40 + 20 * np.log10(1.7) + 21.46, abs=0.01)


def test_both_shares(run):
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "SPACE": "TEMPORARY_OUTPUT"}
    result = run("criteria", CRITERION="rs1884-gps", TERRESTRIAL_SHARE=60, **outputs)
    assert column(result["OUTPUT"], "level_dbw") == pytest.approx([-154.8, -146.1, -137.25], abs=0.1)
    assert column(result["OUTPUT"], "percent") == [20, 0.075, 0.015]
    assert column(result["SPACE"], "level_dbw") == pytest.approx([-156.6, -146.27, -137.28], abs=0.1)
    assert column(result["SPACE"], "percent") == [20, 0.05, 0.01]
    assert features(run("criteria", CRITERION="rs1884-gps", **outputs)["SPACE"]) == []


def test_no_allowance_is_said_in_words(run):
    given = {"CRITERION": "rs1884-navaid-omni", "SOURCES": 10, "ENHANCED_FRACTION": 0.5}
    rows = features(run("criteria", **given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    assert (rows[1]["level_dbw"], rows[1]["note"]) == (None, "No allowance is left.")
    assert "no short-term allowance" in run.said("criterion-unusual")


@pytest.mark.parametrize(
    ("given", "cn0", "levels"),
    [
        ({**L_BAND, "BANDWIDTH": 2.6}, [79.0, 79.0], [-153.9, -148.7]),
        (L_BAND, [79.0, 79.0], [-158.0, -152.8]),
        ({**KA_BAND, "BANDWIDTH": 10, "MIN_MARGIN": 4.5, "LONG_Q": 0.1}, [93.8, 90.4], [-144.6, -133.0]),
    ],
)
def test_sa1160_table_2(run, given, cn0, levels):
    table = run("derivecriterion", **given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert column(table, "cn0_dbhz") == pytest.approx(cn0, abs=0.1)
    assert column(table, "level_dbw") == pytest.approx(levels, abs=0.1)


def test_sa1160_table_3(run):
    table = run("derivecriterion", **RELAYED, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert column(table, "link") == ["downlink", "downlink", "uplink", "uplink"]
    assert column(table, "total_dbhz") == pytest.approx([77.3] * 4, abs=0.1)
    # The last is printed as −133.4, which the Annex's own formula does not give.
    assert column(table, "level_dbw") == pytest.approx([-153.4, -148.1, -136.7, -131.4], abs=0.2)


def test_both_hops_at_their_short_term_levels_use_up_exactly_the_margin(run):
    rows = features(run("derivecriterion", **RELAYED, UPLINK_SHARE=30, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    noise_to_carrier = sum(
        (1 + 10 ** (row["i_over_n"] / 10)) / 10 ** (row["cn0_dbhz"] / 10) for row in rows[1::2]
    )
    assert -10 * np.log10(noise_to_carrier) == pytest.approx(75.9)


def test_the_points_serve_as_a_custom_criterion(run):
    points = run("derivecriterion", **L_BAND)["POINTS"]
    table = run("criteria", CRITERION="custom", CUSTOM_POINTS=points, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert column(table, "percent") == [20, 0.025]
    assert column(table, "level_dbw") == pytest.approx([-158.0, -152.8], abs=0.1)


def test_a_link_that_fails_alone_gets_a_warning(run):
    run("derivecriterion", **{**L_BAND, "EIRP": 10})
    assert "fails even without interference" in run.said("criterion-unusual")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"GAIN": None}, "GAIN or NOISE_TEMP"),
        ({"UPLINK_EIRP": 70}, "UPLINK_LOSS"),
        ({"SHORT_PERCENT": 30}, "swapped"),
    ],
)
def test_an_incomplete_budget_is_refused(run, change, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("derivecriterion", **{**L_BAND, **change})
