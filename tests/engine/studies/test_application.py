"""An application against a register: its figures, its verdict and its hops."""

import math

import numpy as np
import pytest
from applications import CLIMATE, RADIO, crossed_link, duplex, new_link, pair_mhz, random_register
from scenery import HOME, hills, near
from support import write_raster

from coordzones.engine.core.errors import InputError
from coordzones.engine.sweep import paths as tracing

HCM = {"MASK": "hcm", "SELECTIVITY": "hcm", "CROSS_POLAR": "power", **CLIMATE}
DISH = {"name": "Dish", "freq_mhz": 1690, "bw_mhz": 2, "height_m": 10, "sat_lon_deg": 0}
L_BAND = {
    "name": "Hop",
    "freq_mhz": 1690,
    "bw_mhz": 2,
    "height_m": 30,
    "eirp_dbw": 20,
    "gain_dbi": 25,
    "noise_figure_db": 4,
}


@pytest.fixture
def study(run, layer):
    def study(application, register, *outputs, **parameters):
        wanted = dict.fromkeys(("OUTPUT", *outputs), "memory:")
        result = run(
            "assessapplication",
            APPLICATION=layer(*application),
            REGISTER=layer(*register),
            **wanted,
            **{**CLIMATE, **parameters},
        )
        study.rows = {row["name"]: row for row in result["OUTPUT"]}
        return result

    return study


def exceedances(run, layer, transmitters, receivers, **options):
    given = {"TRANSMITTERS": layer(*transmitters), "RECEIVERS": layer(*receivers), "OUTPUT": "memory:"}
    rows = run("assessstations", CRITERION="f758-above-3ghz", **given, **options)["OUTPUT"]
    return {row["name"]: row["exceed_db"] for row in rows}


def by_three_runs(run, layer, new, register, **options):
    """Each receiver's exceedance before, after and from the application alone, and its margin."""
    everyone = [new, *register]
    before, after, own = (
        exceedances(run, layer, each, everyone, **options) for each in (register, everyone, [new])
    )
    return {
        name: (
            before[name],
            after[name],
            own[name],
            max(-after[name], -own[name] - 10)
            if "New" not in name and (before[name] > 0 or own[name] < -20)
            else -after[name],
        )
        for name in after
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_figures_are_those_of_three_assessments(study, run, layer, tmp_path, seed):
    options = {**HCM, "AGGREGATION": "independent" if seed == 3 else "correlated"}
    if seed % 2:
        options["DEM"] = hills(tmp_path / "hills.tif", half_deg=0.4)
    register = random_register(seed)
    result = study([new_link()], register, SCREENING=200, **options)
    expected = by_three_runs(run, layer, new_link(), register, **options)
    assert set(study.rows) == {name for name, levels in expected.items() if levels[2] > -999 or "New" in name}
    for name, row in study.rows.items():
        found = [row[field] for field in ("before_db", "after_db", "own_db", "margin_db")]
        assert found == pytest.approx(expected[name], abs=0.1), name
        assert row["fails_before"] == ("New" not in name and expected[name][0] > 0)
    assert result["MARGIN"] == min(row["margin_db"] for row in study.rows.values())


@pytest.mark.parametrize("seed", range(2))
def test_each_channels_margin_follows_from_such_runs(study, run, layer, tmp_path, seed):
    (tmp_path / "own.csv").write_text(
        "Our plan\n\nchannel;lower_mhz;upper_mhz\nA;7803;8086,5\nB;7887;8170,5\n"
    )
    register = random_register(seed + 10, 6)
    rows = study([new_link()], register, "CHANNELS", CHANNEL_FILE=tmp_path / "own.csv", SCREENING=200)[
        "CHANNELS"
    ]
    assert len({(row["channel"], row["go_mhz"], row["pol"]) for row in rows}) == 8
    for row in rows:
        tried = new_link(tx_freq_mhz=row["go_mhz"], rx_freq_mhz=row["return_mhz"], pol=row["pol"])
        levels = by_three_runs(run, layer, tried, register, **HCM)
        assert row["margin_db"] == pytest.approx(min(each[3] for each in levels.values()), abs=0.1)
    assert rows[0]["margin_db"] == max(row["margin_db"] for row in rows if row["status"] == rows[0]["status"])


@pytest.mark.parametrize("seed", range(2))
def test_screening_changes_no_verdict_and_overstates_no_margin(study, tmp_path, seed):
    given = [new_link(height_m=150)], random_register(seed, 30, 60)
    dem = hills(tmp_path / "hills.tif", half_deg=1.3, pixels=500)
    study(*given, DEM=dem, SCREENING=200)
    exact = study.rows
    study(*given, DEM=dem)
    assert set(exact) == set(study.rows) and any(row["own_db"] is None for row in study.rows.values())
    for name, row in study.rows.items():
        assert row["status"] == exact[name]["status"]
        assert row["margin_db"] <= exact[name]["margin_db"] + 0.1
        assert row["after_db"] is not None or exact[name]["own_db"] < -20


def test_paths_that_the_application_cannot_affect_are_not_traced(study, monkeypatch):
    far = [duplex(f"Far {i}", near(10 * i, 3, near(0, 400)), 90, 5) for i in range(20)]
    ends, steps = [], tracing._steps
    monkeypatch.setattr(tracing, "_steps", lambda terrain, km: ends.extend(km) or steps(terrain, km))
    study([new_link()], [crossed_link(), *far])
    assert len(study.rows) == 2 + 1 + 40 and study.rows["Far 3"]["before_db"] is None
    assert sum(km > 300 for km in ends) <= 2 * 30 + 3  # the strongest few at each receiver that is judged
    assert sum(km < 7 for km in ends) <= 2  # to Old, and none among the far links


def level_at_old(study, own_db, before_db, **parameters):
    """Set both powers so that Old has these exceedances, and return its row."""

    def row(new_dbw, other_dbw):
        other = (
            near(200, 3),
            {"name": "Other", "freq_mhz": 7831, "bw_mhz": 28, "height_m": 30, "eirp_dbw": other_dbw},
        )
        one_way = {"tx_freq_mhz": None, "rx_freq_mhz": None, "freq_mhz": 7831, "threshold_dbw": None}
        study(
            [new_link(eirp_dbw=new_dbw, **one_way)],
            [crossed_link(eirp_dbw=-90), other],
            **{"SCREENING": 200, **parameters},
        )
        return study.rows["Old"]

    first = row(0, 0)
    return row(own_db - first["own_db"], before_db - first["before_db"])


@pytest.mark.parametrize(
    ("own_db", "before_db", "negligible_db", "margin_db"),
    [
        (-6, -6, 10, 6 - 3.01),
        (-12, -0.1, 10, -10 * math.log10(10**-1.2 + 10**-0.01)),
        (-12, 5, 10, 2),
        (-8, 5, 10, -2),
        (-8, 5, 6, 2),
        (-25, -0.001, 10, 15),
        (-25, -40, 10, -10 * math.log10(10**-2.5 + 10**-4)),
    ],
)
def test_the_applicant_is_blamed_only_for_its_own_part(study, own_db, before_db, negligible_db, margin_db):
    row = level_at_old(study, own_db, before_db, NEGLIGIBLE=negligible_db)
    assert row["margin_db"] == pytest.approx(margin_db, abs=0.02)
    assert (row["fails_before"], row["status"]) == (before_db > 0, "pass" if margin_db > 0 else "fail")


@pytest.mark.parametrize(("new_dbw", "status"), [(-3, "undecided"), (-50, "pass")])
def test_a_caveat_of_the_register_counts_only_if_it_could_change_the_verdict(study, new_dbw, status):
    bare = (near(200, 3), {"name": "Bare", "freq_mhz": 7831, "bw_mhz": 28, "height_m": 30, "power_dbw": -80})
    sender = (HOME, {"name": "New", "freq_mhz": 7831, "bw_mhz": 28, "height_m": 30, "eirp_dbw": 0})
    register = [crossed_link(), bare]
    study([sender], register)
    result = study([(HOME, {**sender[1], "eirp_dbw": new_dbw - study.rows["Old"]["own_db"]})], register)
    assert (result["STATUS"], study.rows["Old"]["status"]) == (status, status)
    assert ("no-transmitter-gain" in study.rows["Old"]["caveat_ids"]) == (status == "undecided")


def test_a_receiver_with_no_gain_is_not_screened_away(study):
    sender = (HOME, {"name": "New", "freq_mhz": 7831, "bw_mhz": 28, "height_m": 30, "eirp_dbw": -45})
    assert study([sender], [crossed_link(gain_dbi=None)])["STATUS"] == "undecided"
    assert study.rows["Old"]["own_db"] < -30 and "no-receiver-gain" in study.rows["Old"]["caveat_ids"]


def test_a_new_earth_station_receives_or_sends(study):
    hop = [near(180, 6), near(180, 2)], L_BAND
    result = study([(HOME, DISH)], [hop])
    row = study.rows["Dish"]
    assert (result["STATUS"], list(study.rows)) == ("fail", ["Dish"])
    assert (row["role"], row["criterion"], row["strongest"], row["own_db"]) == (
        "new",
        "sa1160-1670",
        "Hop",
        -999,
    )

    result = study([(HOME, {**DISH, "power_dbw": 20, "gain_dbi": 35})], [hop])
    assert (result["STATUS"], list(study.rows), study.rows["Hop"]["criterion"]) == (
        "fail",
        ["Hop"],
        "f758-below-3ghz",
    )


def test_links_and_earth_stations_are_protected_together(run, layer):
    given = {
        "REGISTER": layer(([near(90, 30), near(90, 20)], L_BAND)),
        "MORE_REGISTER": layer((near(0, 9), DISH)),
    }
    new = layer(([HOME, near(0, 4)], {**L_BAND, "name": "New"}))
    rows = run("assessapplication", APPLICATION=new, OUTPUT="memory:", **given)["OUTPUT"]
    assert {row["name"]: row["role"] for row in rows} == {"New": "new", "Hop": "existing", "Dish": "existing"}
    assert (rows[0]["name"], rows[0]["status"]) == ("Dish", "fail")


@pytest.mark.parametrize(
    ("fields", "receives", "sends"),
    [
        ({"eirp_dbw": 30}, False, True),
        ({"noise_figure_db": 3}, True, False),
        ({"eirp_dbw": 30, "noise_figure_db": 3}, True, True),
        ({"eirp_dbw": 30, "noise_figure_db": 3, "role": "RX"}, True, False),
        ({"eirp_dbw": 30, "noise_figure_db": 3, "role": "tx"}, False, True),
    ],
)
def test_a_points_role(study, fields, receives, sends):
    point = {"name": "Point", "freq_mhz": 7831, "bw_mhz": 28, "height_m": 30, "gain_dbi": 0, **fields}
    study([new_link()], [(near(90, 4), point)], CRITERION="f758-above-3ghz")
    assert ("Point" in study.rows, study.rows["New"]["strongest"] == "Point") == (receives, sends)


@pytest.mark.parametrize(
    ("point", "status", "caveat_id"),
    [
        ({"freq_mhz": 7831}, "undecided", "role-unknown"),
        ({"freq_mhz": 2000}, "pass", "only-given-sources"),
        ({"freq_mhz": 7831, "sat_lon_deg": 0, "gain_dbi": 50}, "undecided", "no-criterion"),
        ({"freq_mhz": 7859, "eirp_dbw": 10}, "undecided", "adjacent-unknown"),
        ({"freq_mhz": 7859, "eirp_dbw": -70}, "pass", "only-given-sources"),
    ],
)
def test_what_is_not_known_of_a_point_in_band_is_no_pass(study, run, point, status, caveat_id):
    quiet = duplex("Quiet", near(0, 200), 0, 5, 9)
    known = {"name": "Point", "bw_mhz": 28, "height_m": 30, **point}
    result = study([new_link(selectivity="50@90; 9000@90")], [quiet, (near(85, 4), known)])
    assert (result["STATUS"], caveat_id in run.caveats) == (status, True)


def test_a_row_is_left_out_only_if_it_is_replaced(study, run):
    register = [new_link(), duplex("Quiet", near(0, 200), 0, 5, 9)]
    assert study([new_link()], register)["STATUS"] == "fail"
    assert study([new_link(replaces="New")], register)["STATUS"] == "pass"
    assert "Register, row 1 (New)" in run.said("rows-replaced")
    with pytest.raises(InputError, match=r"Application, row 1 .New.: replaces is .Nwe., and no row"):
        study([new_link(replaces="New; Nwe")], register)


def test_the_hop_has_its_clearance_its_level_and_its_fade_margin(study, run):
    (go, back) = study([new_link(rx_feeder_loss_db=2)], [crossed_link(eirp_dbw=50)], "LINKS")["LINKS"]
    bulge_m, fresnel_m = 4000**2 / (2 * 6371e3 * 157 / (157 - 45)), math.sqrt(299.8 / 7831 * 2000)
    assert (go["dist_km"], go["clearance"]) == pytest.approx((8, (40 - bulge_m) / fresnel_m), abs=0.01)
    free_space_db = 32.4 + 20 * math.log10(7831 * 8)
    assert go["wanted_dbw"] == pytest.approx(30 - free_space_db + 38 - 2, abs=0.12)  # gases take 0.09 dB
    assert go["degradation_db"] > 1 > back["degradation_db"]
    assert go["fade_margin_db"] == pytest.approx(go["wanted_dbw"] + 105 - go["degradation_db"])
    assert "Fading by rain is not computed" in run.said("no-rain-fading")


@pytest.mark.parametrize(
    ("km", "fields", "status", "caveat_id"),
    [
        (24, {"height_m": 3}, "undecided", "hop-blocked"),
        (24, {"height_m": 12}, "pass", "hop-clearance-low"),
        (8, {"threshold_dbw": -80}, "pass", "hop-margin-low"),
        (8, {"threshold_dbw": -50}, "undecided", "hop-too-weak"),
        (8, {}, "pass", "no-threshold"),
    ],
)
def test_the_link_itself_must_work(study, km, fields, status, caveat_id):
    result = study([duplex("New", HOME, 90, km, **fields)], [duplex("Quiet", near(0, 200), 0, 5, 9)])
    assert (result["STATUS"], study.rows["New"]["status"]) == (status, status)
    assert caveat_id in study.rows["New"]["caveat_ids"]


@pytest.mark.parametrize(("is_high", "clashes"), [(True, True), (False, False)])
def test_a_site_that_would_send_where_its_neighbours_receive(study, run, is_high, clashes):
    neighbour = duplex("Neighbour", near(0, 0.02), 270, 10, 9, is_high=is_high)
    rows = study([new_link(channel=1)], [neighbour], "CHANNELS", CHANNEL_PLAN="l8-28")["CHANNELS"]
    assert ("site-clash" in run.caveats) == clashes
    assert {row["site_clash"] == (clashes == (row["go_mhz"] < 8000)) for row in rows} == {True}


def test_a_register_in_another_band_is_neutral_and_a_free_channel_is_a_pass(study):
    assert study([new_link()], [([near(90, 30), near(90, 20)], L_BAND)])["STATUS"] == "neutral"
    result = study([new_link(channel=1)], [crossed_link(tx_freq_mhz=7400, eirp_dbw=0)])
    assert (result["STATUS"], result["MARGIN"]) == ("pass", 999)


def test_a_station_off_the_dem_stops_the_run_only_if_it_could_matter(study, run, tmp_path):
    dem = write_raster(tmp_path / "flat.tif", np.full((200, 200), 50, "float32"), -3.2, 55.7, 0.002)
    assert (
        study([new_link()], [duplex("Far", near(0, 900), 0, 5, 9, eirp_dbw=-20)], DEM=dem)["STATUS"] == "pass"
    )
    close = [duplex("Close", near(0, 30), 0, 5), crossed_link(tx_freq_mhz=7400, eirp_dbw=0)]
    with pytest.raises(InputError, match=r"Register, row 1 .Close.: it is off the DEM"):
        study([new_link()], close, DEM=dem)
    assert study([new_link()], close, DEM=dem, SKIP_INVALID=True)["STATUS"] == "undecided"
    with pytest.raises(InputError, match=r"Application, row 2 .Close.: it is off the DEM"):
        study([new_link(), close[0]], [crossed_link()], DEM=dem, SKIP_INVALID=True)


@pytest.mark.parametrize(
    ("application", "parameters", "words"),
    [
        ([(HOME, {"freq_mhz": 7831, "height_m": 9})], {}, "row 1: it neither sends nor receives"),
        (
            [(HOME, {**RADIO, "freq_mhz": 7831, "role": "hub"})],
            {},
            "row 1: role is .hub.. Write tx, rx or both",
        ),
        ([new_link(height_m=-3)], {"SKIP_INVALID": True}, "Application, row 1 .New.: height_m is -3"),
        ([new_link()], {"MEASURES": "power; colour"}, "MEASURES: 'colour' is no measure"),
        ([new_link()], {"ANNEX": "annex.odt"}, "only QGIS writes ODT"),
        ([duplex("New", HOME, 90, 8, threshold=-70)], {}, "threshold.* has no clear unit"),
    ],
)
def test_bad_input_is_refused(study, application, parameters, words):
    with pytest.raises(InputError, match=words):
        study(application, [crossed_link()], **parameters)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("channel,low,high\n1,7803,8086.5", "It needs the fields channel, lower_mhz"),
        ("channel,lower_mhz,upper_ghz\n1,7803,8.0865", "It needs the fields channel, lower_mhz"),
        ("channel,lower_mhz,upper_mhz\n1,7.803,8086.5", "row 2: lower_mhz is 7.803"),
        ("channel,lower_mhz,upper_mhz\n1,8086.5,7803", "row 2: upper_mhz is not above lower_mhz"),
        ("channel,lower_mhz,upper_mhz\n1,7803,8086,5", "row 2: it has more cells than there are headings"),
        ("channel,lower_mhz\n1,7803", "channel 1 has no upper_mhz"),
    ],
)
def test_a_bad_table_of_channels_is_refused(study, tmp_path, text, words):
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        study([new_link()], [crossed_link()], "CHANNELS", CHANNEL_FILE=tmp_path / "own.csv")


def test_a_link_in_two_lines_has_channels_and_an_unconfirmed_plan_says_so(study, run):
    (ends, fields), (go_mhz, return_mhz) = new_link(tx_freq_mhz=None, rx_freq_mhz=None), pair_mhz(4)
    lines = [
        (ends, {**fields, "freq_mhz": return_mhz}),
        (ends[::-1], {**fields, "name": "Back", "freq_mhz": go_mhz}),
    ]
    rows = study(lines, [crossed_link()], "CHANNELS", CHANNEL_PLAN="u7-28")["CHANNELS"]
    assert len(rows) == 5 * 4 and {abs(row["go_mhz"] - row["return_mhz"]) for row in rows} == {154}
    assert "unconfirmed" in run.said("plan-unconfirmed")


def test_a_new_receivers_wide_margin_allows_for_what_was_screened(study):
    register = [duplex(f"Far {i}", near(7 * i, 70), 7 * i, 5, eirp_dbw=-20) for i in range(50)]
    study([new_link()], register, SCREENING=200)
    exact_db = study.rows["New"]["margin_db"]
    study([new_link()], register)
    assert 20 <= study.rows["New"]["margin_db"] <= exact_db < 999 and study.rows["New"]["after_db"] > -999


@pytest.mark.parametrize(
    ("uplink", "status", "caveat_id"),
    [
        ({"tx_freq_mhz": 2050, "tx_eirp_dbw": 50}, "fail", "no-terrain"),
        ({"eirp_dbw": -90}, "pass", "sends-only"),
    ],
)
def test_an_earth_station_with_an_uplink_is_not_dropped_in_silence(study, run, uplink, status, caveat_id):
    orbit = {"orbit_alt_km": 700, "orbit_incl_deg": 98, "gain_dbi": 55}
    station = {"name": "Dish", "freq_mhz": 8114.5, "bw_mhz": 28, "height_m": 10, **orbit, **uplink}
    assert (study([new_link()], [(near(90, 3), station)])["STATUS"], caveat_id in run.caveats) == (
        status,
        True,
    )


def test_a_name_of_two_different_links_cannot_be_replaced(study):
    with pytest.raises(
        InputError, match="rows 1 and 2 of Register have that name and are at different places"
    ):
        study([new_link(replaces="Old")], [crossed_link(), duplex("Old", near(0, 50), 0, 5)])


def test_a_line_with_only_a_sending_frequency_runs_one_way(study, run):
    rows = study([new_link(rx_freq_mhz=None)], [crossed_link()], "LINKS")["LINKS"]
    assert [row["name"] for row in rows] == ["New"] and "hop-not-checked" in run.caveats
