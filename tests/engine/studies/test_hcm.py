"""Links as the ITU's program HCM4A-FS assesses them, against its own results."""

import csv
import math

import numpy as np
import pytest
from scenery import HOME, assess, near, write_nsma
from support import shared_data, towards

from coordzones.engine.core.errors import InputError
from coordzones.engine.itu.channel_plans import PLANS
from coordzones.engine.itu.hcm_masks import ROWS_BY_BAND_MHZ

F758 = {"CRITERION": "f758-above-3ghz", "DELTA_N": 45, "N0": 325}
LINK = {"freq_mhz": 7500, "bw_mhz": 28, "height_m": 30, "power_dbw": 0, "gain_dbi": 40, "noise_temp_k": 800}
BOLTZMANN = 1.380649e-23
HCM_ANTENNA = {0: 0, 0.3: 0.4, 0.6: 1.7, 1: 4.6, 1.3: 7.8, 1.7: 13.5, 2.3: 13.5, 10.6: 30, 13: 32.2}
HCM_ANTENNA.update({25: 39.3, 36: 43.2, 48: 56.3, 180: 56.3})


def table(name):
    with shared_data(f"assignment/{name}.csv").open() as file:
        return list(csv.DictReader(file))


def filtered_dbw(row, bw_mhz, noise_k):
    """The interference that gives a row's threshold degradation."""
    return 10 * math.log10(
        BOLTZMANN * noise_k * bw_mhz * 1e6 * math.expm1(row["degradation_db"] * math.log(10) / 10)
    )


def hop(start, azimuth, km=0.1):
    return [start, towards(*start, azimuth, km)]


def facing(run, layer, sender, receiver, turns=(0, 0), km=20, **parameters):
    """One link into another, due south of it. Each antenna is turned off the path."""
    start, end = towards(10, 45, 0, km / 2), towards(10, 45, 180, km / 2)
    given = {
        "TRANSMITTERS": layer((hop(start, 180 + turns[0]), {**LINK, **sender})),
        "RECEIVERS": layer((hop(end, turns[1])[::-1], {**LINK, **receiver})),
    }
    result = run("assessstations", OUTPUT="memory:", PATHS="memory:", **given, **{**F758, **parameters})
    return result["OUTPUT"][0], result["PATHS"][0]


def test_the_42_rejections(run, layer):
    cases = table("hcm_nfd")
    assert len(cases) == 42
    for case in cases:
        freq_mhz, bw_mhz = 1000 * float(case["f_ghz"]), float(case["rx_spacing_mhz"])
        sender = {"bw_mhz": case["tx_spacing_mhz"], "mask": f"hcm-{case['tx_class']}"}
        sender["freq_mhz"] = freq_mhz + float(case["offset_mhz"])
        receiver = {"freq_mhz": freq_mhz, "bw_mhz": bw_mhz, "selectivity": f"hcm-{case['rx_class']}"}
        row, path = facing(run, layer, sender, receiver)
        assert path["reject_db"] == pytest.approx(float(case["nfd_db"]), abs=0.05), case
        rejected_db = path["i_dbw"] - path["in_band_db"] - filtered_dbw(row, bw_mhz, 800)
        assert rejected_db == pytest.approx(float(case["md_db"]) + float(case["nfd_db"]), abs=0.05), case


def test_the_11_whole_paths(run, layer, tmp_path):
    (tmp_path / "hcm.csv").write_text(
        "angle,loss\n" + "".join(f"{a},{db}\n" for a, db in HCM_ANTENNA.items())
    )
    noise_k, cases = 10**-12.5 / (BOLTZMANN * 28e6), table("hcm_paths")
    assert len(cases) == 11
    for case in cases:
        antenna = {"pattern": str(tmp_path / "hcm.csv")}
        sender = {**antenna, "pol": case["tx_pol"], "freq_mhz": 7500 + float(case["offset_mhz"])}
        receiver = {**antenna, "pol": case["rx_pol"], "noise_temp_k": noise_k}
        turns = float(case["tx_off_axis_deg"]), float(case["rx_off_axis_deg"])
        options = {"MASK": "hcm-4l", "SELECTIVITY": "hcm-4l", "CROSS_POLAR": "field"}
        row, _ = facing(run, layer, sender, receiver, turns, float(case["distance_km"]), **options)
        assert filtered_dbw(row, 28, noise_k) == pytest.approx(float(case["interference_dbw"]), abs=0.3), case
        assert row["degradation_db"] == pytest.approx(float(case["td_db"]), abs=0.3), case


def test_our_table_has_all_of_hcms_masks():
    ours = [(band, *row) for band, rows in ROWS_BY_BAND_MHZ.items() for row in rows]
    for side, column in (("tx", 3), ("rx", 4)):
        theirs = [row for row in table("hcm_default_masks") if row["side"] == side]
        assert len(ours) == len(theirs) == 165
        for own, row in zip(ours, theirs):
            band = tuple(round(1000 * float(row[edge])) for edge in ("from_ghz", "to_ghz"))
            assert own[:3] == (band, row["class"], float(row["spacing_from_mhz"]))
            assert own[column].split() == [f"{row[f'mhz{i}']}:{row[f'db{i}']}" for i in range(1, 7)]


def test_each_confirmed_plan_has_its_check_channel():
    rows = table("channel_plans")
    assert [row["id"] for row in rows] == list(PLANS)
    for row in rows:
        plan = PLANS[row["id"]]
        assert (plan.is_confirmed, "unconfirmed" in plan.title) == (
            row["confirmed_by"] != "from memory",
            not plan.is_confirmed,
        )
        if row["check_n"]:
            expected = float(row["check_lower_mhz"]), float(row["check_upper_mhz"])
            assert plan.pair_mhz(int(row["check_n"])) == pytest.approx(expected, abs=1e-6)


def test_a_carrier_counts_in_its_window_and_the_rest_is_spread(run, layer):
    """Class 4L at 28 MHz. The curves are integrated here on a grid of 1 kHz."""
    mhz = np.arange(-130, 130, 0.001)
    knots = [0, 11.5192, 13.09, 13.7445, 14.2681, 14.9408, 56, 70, 98], [0, 0, 2, 7.1, 14.2, 29, 57, 57, 62]
    passes = (
        [0, 11.5192, 13.09, 14.0063, 14.399, 14.6608, 21.92414, 70, 98],
        [0, 0, 2, 9.9, 16.7, 43, 63, 63, 68],
    )
    response = 10 ** (-np.interp(np.abs(mhz), *passes, right=999) / 10)
    for offset in (0, 20, 28):
        sent = 10 ** (-np.interp(np.abs(mhz - offset), *knots, right=999) / 10)
        sent /= sent.sum()
        is_direct = (np.abs(mhz) < 14) & (np.abs(mhz - offset) < 14)
        in_window = np.convolve((sent * is_direct)[np.abs(mhz) < 14], np.ones(1000), "valid").max()
        expected = in_window + (sent * response * ~is_direct).sum() / 28
        _, path = facing(run, layer, {"freq_mhz": 7500 + offset}, {}, MASK="hcm-4l", SELECTIVITY="hcm-4l")
        assert path["in_band_db"] == pytest.approx(10 * math.log10(expected), abs=0.02)


def test_a_row_is_scaled_only_if_its_spacing_is_over_a_tenth_off(run, layer):
    def adjacent_db(bw_mhz):
        sender = {"bw_mhz": bw_mhz, "freq_mhz": 7500 + bw_mhz}
        return facing(run, layer, sender, {"bw_mhz": bw_mhz}, MASK="hcm-4l", SELECTIVITY="hcm-4l")[1][
            "reject_db"
        ]

    assert adjacent_db(35) == pytest.approx(32.30, abs=0.05)
    assert any("28 MHz, scaled to 35 MHz" in text for text in run.log.assumptions)
    assert adjacent_db(30) > 33


def test_a_class_that_hcm_does_not_have_is_refused(run, layer):
    with pytest.raises(InputError, match=r"row 1: mask: HCM has no default hcm-6b at 2100 MHz. Give hcm, or"):
        facing(run, layer, {"freq_mhz": 2100, "mask": "hcm-6b"}, {"freq_mhz": 2100})


@pytest.mark.parametrize(
    ("rule", "pols", "turns", "km", "loss_db"),
    [
        ("none", "VH", (0, 0), 2, 0),
        ("power", "VV", (0, 0), 2, 0),
        ("power", "VH", (0, 0), 2, 30 - 3.01),
        ("field", "VH", (0, 0), 2, 30 - 6.02),
        ("power", "VH", (90, 90), 2, -3.01),
        ("field", "VV", (90, 90), 2, -6.02),
        ("power", ("V", None), (0, 0), 2, 0),
        ("power", ("RHCP", "LHCP"), (0, 0), 2, 0),
    ],
)
def test_both_polarisations_add(run, layer, rule, pols, turns, km, loss_db):
    ends = [{"pol": each} for each in pols]
    _, plain = facing(run, layer, *ends, turns, km)
    _, path = facing(run, layer, *ends, turns, km, CROSS_POLAR=rule)
    assert path["xpol_db"] == pytest.approx(loss_db, abs=0.02)
    assert plain["i_dbw"] - path["i_dbw"] == pytest.approx(loss_db, abs=0.02)


def test_beyond_the_horizon_only_hcm_keeps_the_polarisation(run, layer):
    power, field = (
        facing(run, layer, {"pol": "V"}, {"pol": "H"}, km=60, CROSS_POLAR=each)[1]
        for each in ("power", "field")
    )
    assert not power["in_sight"] and power["xpol_db"] == pytest.approx(0, abs=0.01)
    assert field["xpol_db"] == pytest.approx(30 - 6.02, abs=0.2)


def test_a_point_has_no_cross_polar_loss(run, layer):
    aimed = {**LINK, "azimuth_deg": 180, "elevation_deg": 0, "pol": "H"}
    victim = layer((hop(HOME, 0)[::-1], {**LINK, "pol": "V"}))
    (path,) = assess(run, layer((near(0, 5), aimed)), victim, "PATHS", CROSS_POLAR="field", **F758)
    assert path["xpol_db"] == 0


@pytest.mark.parametrize("form", ["nsma", "envelope"])
def test_the_cross_polar_cut_of_a_file_is_used(run, layer, tmp_path, form):
    file, points = tmp_path / "dish.txt", [(-180, -60), (-5, -41), (5, -41), (180, -60)]
    if form == "nsma":
        write_nsma(file, 40, {(7500, "V"): -50})
        cut = ["PATCUT:,AZ", "POLARI:,V/H", "NUPOIN:,4", *(f"{a},{db}," for a, db in points), "ENDFIL:,EOF"]
        file.write_text(file.read_text().replace("ENDFIL:,EOF", "\n".join(cut)))
    else:
        blocks = [
            "Gain 40 dBi",
            "VV 3",
            "-180 -50",
            "0 0",
            "180 -50",
            "VH 4",
            *(f"{a} {db}" for a, db in points),
        ]
        file.write_text("\n".join(blocks))
    _, path = facing(run, layer, {"pol": "V", "pattern": str(file)}, {"pol": "H"}, km=2, CROSS_POLAR="power")
    assert path["xpol_db"] == pytest.approx(-10 * math.log10(10**-4.1 + 10**-3), abs=0.03)


def test_a_narrow_pass_by_powers_says_that_hcm_may_fail_it(run, layer):
    level_db = facing(run, layer, {}, {}, (90, 90), CROSS_POLAR="power")[0]["exceed_db"]
    for margin_db, is_said in ((2.9, True), (3.1, False)):
        facing(run, layer, {"power_dbw": -level_db - margin_db}, {}, (90, 90), CROSS_POLAR="power")
        assert (run.status, "hcm-may-fail" in run.caveats) == ("pass", is_said)


@pytest.mark.parametrize(
    ("sender", "receiver", "loss_db"),
    [
        ({"tx_az_shielding": "170@0; 190@12; 200@0"}, {}, 6),
        ({"rx_az_shielding": "170@0; 180@12; 200@0"}, {}, 0),
        ({}, {"rx_az_shielding": "350@4; 20@10; 90@0", "shielding_db": 1}, 7),
    ],
)
def test_shielding_by_azimuth_is_straight_between_its_points(run, layer, sender, receiver, loss_db):
    _, path = facing(run, layer, sender, receiver)
    assert path["shielding_db"] == pytest.approx(loss_db, abs=0.01)
    assert facing(run, layer, {}, {})[1]["i_dbw"] - path["i_dbw"] == pytest.approx(loss_db, abs=0.01)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"az_shielding": "0@3; 90@3"}, "Name the field tx_az_shielding"),
        ({"tx_az_shielding": "90@3"}, "For every direction, give shielding_db"),
        ({"tx_az_shielding": "0@3; 400@3"}, "out of range"),
        ({"tx_az_shielding": "0@3; 360@9"}, "two losses at 360"),
    ],
)
def test_bad_shielding_is_refused(run, layer, fields, words):
    with pytest.raises(InputError, match=words):
        facing(run, layer, fields, {})
