"""The catalogue, and choosing and sharing a criterion, against the Recommendations' tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import criterion_settings

from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.itu import m2031
from coordzones.engine.stations.probe import Probe


def choose(name=None, log=None, **values):
    return CriterionChooser(criterion_settings(**values), log or RunLog()).choose(name)


def test_the_catalogue_is_whole_and_consistent():
    families = [name.split("-")[0] for name in CATALOGUE]
    counts = {family: families.count(family) for family in families}
    assert counts == {"sa1160": 3, "m2031": 7, "rs1884": 6, "f758": 2, "sa1026": 2, "sa1027": 1, "ra769": 27}
    assert len(set(CATALOGUE.values())) == len(CATALOGUE)
    for criterion in CATALOGUE.values():
        assert criterion.source and criterion.conditions
        assert criterion.percents == sorted(criterion.percents, reverse=True)
        assert criterion.levels_dbw(290) == sorted(criterion.levels_dbw(290))
        assert criterion.at_receiver_input == criterion.id.startswith("f758")
        make_pattern(criterion.typical.pattern, criterion.typical.gain_dbi, None, np.mean(criterion.band_mhz))


@pytest.mark.parametrize(
    ("name", "bw", "points"),
    [
        ("sa1160-1670", 1, ((20, -158.0), (0.025, -152.8))),
        ("sa1160-2025", 1, ((20, -139.9), (0.025, -136.6))),  # normative, though the Annex gives −134.6
        ("sa1160-25500", 10, ((20, -144.6), (0.25, -133.0))),
    ],
)
def test_sa1160_table_1(name, bw, points):
    assert (CATALOGUE[name].ref_bw_mhz, CATALOGUE[name].points) == (bw, points)


@pytest.mark.parametrize(
    ("name", "level", "gain"),
    [("gps-feeder", -151.2, 46.63), ("qzss-feeder-first", -163.0, 49), ("qzss-feeder-later", -149.1, 51)],
)
def test_m2031_six_percent_trigger(name, level, gain):
    criterion = CATALOGUE[f"m2031-{name}"]
    assert criterion.levels_dbw(None) == pytest.approx([level], abs=0.06)
    assert criterion.levels_dbw(2 * criterion.typical.noise_temp_k) == pytest.approx([level + 3.01], abs=0.06)
    assert criterion.typical.gain_dbi == gain  # for GPS, not the 48.39 − 1.50 dBi printed beside it
    loss = m2031.cn0_loss_db(
        criterion.levels_dbw(None)[0], criterion.ref_bw_mhz, criterion.typical.noise_temp_k
    )
    assert loss == pytest.approx(10 * np.log10(1.06))


def test_m2031_wanted_signals():
    assert CATALOGUE["m2031-gps-tracking"].wanted_dbw == -171.6
    free_space = 32.45 + 20 * np.log10(5013.63 * 25_252)
    assert CATALOGUE["m2031-gps-feeder"].wanted_dbw == pytest.approx(34.6 - free_space + 46.63, abs=0.01)


def test_f758_needs_the_noise():
    assert CATALOGUE["f758-above-3ghz"].levels_dbw(290) == pytest.approx([-154.0], abs=0.03)
    assert CATALOGUE["f758-below-3ghz"].levels_dbw(290) == pytest.approx([-150.0], abs=0.03)
    with pytest.raises(InputError, match="noise_temp_k"):
        CATALOGUE["f758-above-3ghz"].levels_dbw(None)


@pytest.mark.parametrize(
    ("name", "system_k"),
    [
        ("continuum-1413", 22),
        ("continuum-408", 85),
        ("continuum-43000", 90),
        ("line-1420", 22),
        ("line-22200", 65),
    ],
)
def test_ra769_levels_follow_from_the_radiometer_equation(name, system_k):
    criterion = CATALOGUE[f"ra769-{name}"]
    level = 10 * np.log10(0.1 * 1.38e-23 * system_k * np.sqrt(criterion.ref_bw_mhz * 1e6 / 2000))
    assert criterion.points == ((2, pytest.approx(level, abs=0.8)),)


# Space and terrestrial in turn: Table 3 as (1) gives it; Table 5; Table 4's loss of data and loss of lock;
# and (4) applied to Table 4's loss of data, in place of Table 6.
RS1884 = {
    "rdf": ((-159.2, -157.4), (-164.0, -162.2), (-139.5, -139.4), (-135.3, -135.3), (-139.50, -139.49)),
    "gps": ((-156.6, -154.8), (-161.4, -159.6), (-146.27, -146.1), (-137.28, -137.25), (-146.55, -146.47)),
    "navaid-directional": (
        (-160.1, -158.3),
        (-164.9, -163.1),
        (-150.2, -150.0),
        (-142.0, -141.9),
        (-150.54, -150.46),
    ),
    "navaid-omni": ((-160.1, -158.3), (-164.9, -163.1), (-156.7, -155.8), None, (-158.23, -157.78)),
    "dropsonde": ((-172.9, -171.1), (-177.7, -175.9), (-162.1, -161.9), None, (-162.36, -162.30)),
    "rocketsonde": (
        (-139.6, -137.8),
        (-144.4, -142.6),
        (-122.2, -122.2),
        (-116.9, -116.9),
        (-122.27, -122.26),
    ),
}
DATA_PERCENTS = dict(zip(RS1884, (0.8, 0.125, 0.2, 0.2, 0.06, 0.06)))


@pytest.mark.parametrize("name", RS1884)
@pytest.mark.parametrize(("side", "part"), [(0, 0.4), (1, 0.6)], ids=["space", "terrestrial"])
def test_rs1884_tables_3_to_6(name, side, part):
    def points(sources):
        share = criterion_settings(TERRESTRIAL_SHARE=60, SOURCES=sources).sharing
        return (share if side else share.rest()).points(CATALOGUE[f"rs1884-{name}"])

    table_3, table_5, data, lock, single_data = RS1884[name]
    expected = [table_3[side], data[side]] + ([lock[side]] if lock else [])
    assert [point.level_db for point in points(1)] == pytest.approx(expected, abs=0.1)
    assert points(1)[1].percent == pytest.approx(DATA_PERCENTS[name] * part)
    assert points(3)[0] == (20, pytest.approx(table_5[side], abs=0.1))
    assert points(3)[1].percent == pytest.approx(DATA_PERCENTS[name] * part / 3)
    assert points(3)[1].level_db == pytest.approx(single_data[side], abs=0.01)


def test_sharing_in_a_study():
    log = RunLog()
    criterion = choose("sa1160-1670", log, SOURCES=50, TERRESTRIAL_SHARE=50, TERRESTRIAL_TIME_SHARE=80)
    short_w = 10**-15.28 - 0.5 * 10**-15.8 - 0.5 * 10**-15.8 * 0.98
    assert criterion.single_entry
    assert np.array(criterion.points) == pytest.approx(
        np.array([(20, -178), (0.0004, 10 * np.log10(short_w))])
    )
    assert [caveat.id for caveat in log.caveats] == ["extrapolated"]
    assert "ITU-R RS.1884-0" in log.recommendations
    assert choose("sa1160-1670") == CATALOGUE["sa1160-1670"]


def test_no_short_term_allowance():
    with pytest.raises(InputError, match="no short-term allowance"):
        choose("rs1884-navaid-omni", SOURCES=10, ENHANCED_FRACTION=0.5)


def test_check_percents_interpolate_and_never_extrapolate():
    log, middle = RunLog(), (20 * 0.025) ** 0.5
    criterion = choose("sa1160-1670", log, CHECK_PERCENTS=[middle, 20, 50, 0.001])
    assert criterion.percents == [20, middle, 0.025]
    assert criterion.levels_dbw(None) == pytest.approx([-158, -155.4, -152.8])
    assert len(log.warnings) == 2


def test_criterion_percent_changes_only_our_own_defaults():
    log = RunLog()
    assert choose("m2031-gps-tracking").percents == [20]
    assert choose("ra769-line-1420", CRITERION_PERCENT=5).percents == [5]
    assert choose("sa1160-1670", log, CRITERION_PERCENT=5).percents == [20, 0.025]
    assert log.caveats[0].id == "parameter-not-used"


def test_custom():
    criterion = choose(CRITERION="custom", CUSTOM_POINTS="−152,8 @ 0,025 %; -158@20;", CUSTOM_BANDWIDTH=4)
    assert (criterion.points, criterion.ref_bw_mhz) == (((20, -158), (0.025, -152.8)), 4)
    assert not criterion.at_receiver_input
    relative = choose(CUSTOM_POINTS="-10@20", CUSTOM_UNIT="i/n", CUSTOM_BANDWIDTH=10)
    assert relative.at_receiver_input
    assert relative.levels_dbw(290) == pytest.approx([-144.0], abs=0.03)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "no criterion"),
        ({"CRITERION": "sa1160-1680"}, "sa1160-1670"),
        ({"CRITERION": "sa1160-2025"}, "satelliteinterference"),
        ({"CRITERION": "custom"}, "CUSTOM_POINTS"),
        ({"CUSTOM_POINTS": "-158"}, "lacks"),
        ({"CUSTOM_POINTS": "20@-158"}, "percentage"),
        ({"CUSTOM_POINTS": "158@20"}, "sign"),
        ({"CUSTOM_POINTS": "-158@20, -152@1"}, "semicolons"),
        ({"CUSTOM_POINTS": "-158@20; -152@20"}, "two levels"),
        ({"CUSTOM_POINTS": "-158@20", "CUSTOM_UNIT": "i/n"}, "no I/N"),
    ],
)
def test_refusals(values, words):
    with pytest.raises(InputError, match=words):
        choose(**values)


@given(st.text("0123456789-@;.,e% n", max_size=20))
def test_damaged_custom_points_give_a_criterion_or_our_own_error(text):
    try:
        criterion = choose(CUSTOM_POINTS=f"-158@20; -1{text}")
    except InputError:
        return
    assert np.isfinite(criterion.points).all()


def test_an_unlikely_victim_gets_warnings():
    log = RunLog()
    Probe("Here", 10, freq_mhz=1690, elevation_deg=3.0).receiver(CATALOGUE["sa1160-1670"], [1690], log)
    assert not log.warnings
    unlikely = Probe("Here", 10, freq_mhz=1720, elevation_deg=2.0, gain_dbi=45)
    unlikely.receiver(CATALOGUE["sa1160-1670"], [1690], log)
    Probe("Here", 10).receiver(CATALOGUE["rs1884-rdf"], [1690], log)
    assert len(log.warnings) == 3
    for warning, words in zip(log.warnings, ("outside the band", "elevation of 2.00°", "no typical antenna")):
        assert words in warning
