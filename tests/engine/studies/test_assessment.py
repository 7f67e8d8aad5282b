"""The assessment of receivers, against link budgets and simulations."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from scenery import HOME, RX, TX, assess, fcc_links, hills, interference_map, near, path_loss
from support import rows_in, shared_data

from coordzones.engine.budget import interferers as incoming
from coordzones.engine.core.errors import InputError


def worst(rows):
    return max(row["exceed_db"] for row in rows)


def test_two_sources_that_each_pass_can_fail_together(run, layer):
    receiver = layer((HOME, RX))
    eirp = -worst(assess(run, layer((near(0, 30), TX)), receiver)) - 2
    north, south = ((near(azimuth, 30), {**TX, "eirp_dbw": eirp}) for azimuth in (0, 180))
    for source in (north, south):
        assert {row["verdict"] for row in assess(run, layer(source), receiver)} == {"pass"}
    rows = assess(run, layer(north, south), receiver)
    assert worst(rows) == pytest.approx(1.01, abs=0.02)
    assert [row["verdict"] for row in rows if row["worst"]] == ["fail"]


@pytest.mark.parametrize(("criterion", "change_db"), [("f758-below-3ghz", -3), ("sa1160-1670", 0)])
def test_feeder_loss_counts_only_at_the_receiver_input(run, layer, criterion, change_db):
    source, receiver = layer((near(0, 30), TX)), {**RX, "noise_temp_k": 500, "criterion": criterion}
    without, lossy = (
        assess(run, source, layer((HOME, {**receiver, "feeder_loss_db": db})))[0] for db in (0, 3)
    )
    assert lossy["exceed_db"] - without["exceed_db"] == pytest.approx(change_db, abs=1e-4)
    assert lossy["i_n_db"] - without["i_n_db"] == pytest.approx(-3, abs=1e-4)
    if change_db:
        assert without["limit_dbw"] == pytest.approx(10 * math.log10(1.38e-23 * 500 * 1e6) - 6, abs=0.01)


def test_a_path_carries_every_term_of_its_budget(run, layer):
    dish = {
        **TX,
        "bw_mhz": 10,
        "gain_dbi": 33,
        "eirp_dbw": 30,
        "azimuth_deg": 170,
        "shielding_db": 4,
        "name": "Hop",
    }
    receiver = layer((HOME, {**RX, "gain_dbi": 5, "shielding_db": 1, "name": "Dish"}))
    sources = layer((near(0, 25), dish), (near(90, 40), {**TX, "eirp_dbw": -12}))
    first, second = assess(run, sources, receiver, "PATHS")
    (verdict,) = (row for row in assess(run, sources, receiver) if row["worst"])
    gains = {"START_GAIN": 14.35, "END_GAIN": 5}  # F.699 gives a 33 dBi dish 14.35 dBi at 10°
    (loss,) = path_loss(
        run, near(0, 25), HOME, FREQUENCY=1690, START_HEIGHT=20, TIME_PERCENTS=str(first["percent"]), **gains
    )
    expected = {
        "dist_km": 25,
        "tx_az_deg": 180,
        "tx_gain_dbi": 14.35,
        "path_eirp_dbw": 11.35,
        "in_band_db": -10,
    }
    expected.update(loss_db=loss, rx_gain_dbi=5, shielding_db=5, feeder_db=0, i_dbw=11.35 - 10 - loss + 5 - 5)
    assert {key: first[key] for key in expected} == pytest.approx(expected, abs=0.01)
    assert (first["source"], first["receiver"], verdict["strongest"]) == ("Hop", "Dish", "Hop")
    for path in (first, second):
        assert path["share_pct"] == pytest.approx(
            100 * 10 ** ((path["i_dbw"] - verdict["i_dbw"]) / 10), rel=1e-4
        )
    assert len(assess(run, sources, receiver, "PATHS", MAX_PATHS=1)) == 1
    assert "leaves out 1 weaker paths" in run.said("output-changed")


def test_a_link_does_not_interfere_with_its_own_receiver(run, layer):
    link = {**TX, "gain_dbi": 30, "noise_figure_db": 4, "criterion": "f758-below-3ghz"}
    one, other = (
        ([list(HOME), near(90, 20)], {**link, "name": "A"}),
        ([near(0, 9), near(60, 22)], {**link, "name": "B"}),
    )
    assert [row["i_dbw"] for row in assess(run, layer(one), layer(one))] == [-999]
    both = layer(one, other)
    assert [(row["source"], row["receiver"]) for row in assess(run, both, both, "PATHS")] == [
        ("B", "A"),
        ("A", "B"),
    ]


def test_a_station_does_not_interfere_with_itself(run, layer):
    both = layer((HOME, {**TX, **RX, "name": "A"}), (near(0, 9), {**TX, **RX, "name": "B"}))
    pairs = [(row["source"], row["receiver"]) for row in assess(run, both, both, "PATHS")]
    assert pairs == [("B", "A"), ("A", "B")]
    neighbour = layer((HOME, {**TX, "name": "On the same mast"}))
    assert len(assess(run, neighbour, both, "PATHS")) == 2


def test_independent_sources_agree_with_a_brute_force_simulation(run, layer):
    places = [near(azimuth, km) for azimuth, km in ((0, 55), (100, 60), (220, 70))]
    criterion = {"CRITERION": "custom", "CUSTOM_POINTS": "-160@20; -150@1; -140@0.1"}
    sources, receiver = layer(*((place, TX) for place in places)), layer((HOME, RX))
    rows = assess(run, sources, receiver, AGGREGATION="independent", **criterion)

    percents, random, count = np.geomspace(0.001, 50, 90), np.random.default_rng(1469), 2_000_000
    deviations = np.linspace(0, 6, 200)
    above = 100 * np.array([NormalDist().cdf(z) for z in deviations])
    total = np.zeros(count)
    for place in places:
        listed = ";".join(f"{p:.8g}" for p in [*percents, 20])
        *losses, at_20 = path_loss(run, place, HOME, FREQUENCY=1690, START_HEIGHT=20, TIME_PERCENTS=listed)
        drawn = random.uniform(1e-9, 100, count)
        upper = losses[-1] + (losses[-1] - at_20) * np.interp(drawn, above, deviations) / 0.841621
        total += 10 ** (-np.where(drawn > 50, upper, np.interp(np.log(drawn), np.log(percents), losses)) / 10)
    for row in rows:
        fraction = row["percent"] / 100
        error = 3 * math.sqrt(fraction * (1 - fraction) / count)
        low, high = 10 * np.log10(np.quantile(total, [1 - fraction - error, 1 - fraction + error]))
        assert (
            low - 0.05 <= row["i_dbw"] <= high + 0.05
        )  # sampling error, and the convolution's stated 0.05 dB

    one = layer((places[0], TX))
    assert assess(run, one, receiver, AGGREGATION="independent", **criterion) == assess(
        run, one, receiver, **criterion
    )


def test_m2031_weights_narrowband_sources_and_reports_the_loss_of_cn0(run, layer):
    receiver = layer(
        (HOME, {"freq_mhz": 5020, "bw_mhz": 20, "height_m": 10, "criterion": "m2031-gps-tracking"})
    )
    wide = (near(0, 8), {**TX, "freq_mhz": 5020, "eirp_dbw": -25})
    tone = (near(0, 8), {**TX, "freq_mhz": 5020.9, "bw_mhz": 0.0005, "eirp_dbw": -35})
    (alone,), (both,) = assess(run, layer(wide), receiver), assess(run, layer(wide, tone), receiver)
    assert both["i_dbw"] - alone["i_dbw"] == pytest.approx(3.01, abs=0.02)
    noise_w_hz, interference_w_hz = 1.380649e-23 * 500, 10 ** (alone["i_dbw"] / 10) / 1e6
    assert alone["cn0_loss_db"] == pytest.approx(
        10 * math.log10(1 + interference_w_hz / noise_w_hz), abs=0.01
    )
    wanted = layer(
        (
            HOME,
            {**RX, "freq_mhz": 5020, "bw_mhz": 20, "criterion": "m2031-galileo-tracking", "wanted_dbw": -120},
        )
    )
    (row,) = assess(run, layer(wide), wanted)
    total_w = (1.380649e-23 * 530 + 10 ** (row["i_dbw"] / 10) / 1e6) * 20e6
    assert row["c_ni_db"] == pytest.approx(-120 - 10 * math.log10(total_w), abs=0.01)


def test_paths_are_left_out_only_when_they_cannot_matter(run, layer, tmp_path, monkeypatch):
    sources = layer(*((near(11 * i, 1 + i % 9), {**TX, "eirp_dbw": 20 - 0.5 * i}) for i in range(220)))
    receivers, dem = layer((HOME, {**RX, "height_m": 200}), (near(0, 3.3), RX)), hills(tmp_path / "dem.tif")
    monkeypatch.setattr(incoming, "_FIRST_ROUND", 20)
    some = assess(run, sources, receivers, DEM=dem)
    monkeypatch.setattr(incoming, "_FIRST_ROUND", 1000)
    every = assess(run, sources, receivers, DEM=dem)
    assert 20 < some[0]["sources"] < every[0]["sources"] == 220
    assert [row["i_dbw"] for row in some] == pytest.approx([row["i_dbw"] for row in every], abs=0.05)


def test_stations_on_one_site_get_a_warning_and_a_real_value(run, layer):
    (row, _) = assess(run, layer((HOME, TX)), layer((HOME, RX)))
    assert row["i_dbw"] == pytest.approx(-32.4 - 20 * math.log10(1690 * math.hypot(0.01, 0.01)), abs=0.01)
    assert "same-site" in run.caveats


def test_the_fcc_links_run_on_a_smooth_earth_and_not_on_a_dem_that_misses_them(run, tmp_path):
    links = fcc_links(run, tmp_path)
    criterion = {"CRITERION": "custom", "CUSTOM_POINTS": "-150@20"}
    rows = assess(run, links, links, **criterion)
    assert len(rows) == len(rows_in(links)) > 150
    assert all(row["i_dbw"] == -999 or -400 < row["i_dbw"] < 20 for row in rows)
    assert any(row["verdict"] == "fail" for row in rows)
    result = interference_map(run, links, CELL_SIZE=4000, **criterion)
    assert result.bands.min() < 0 < result.bands.max()
    dem = str(shared_data("dem/srtm_bigtujunga30m_utm11.tif"))
    for study in (
        lambda: assess(run, links, links, DEM=dem, **criterion),
        lambda: interference_map(run, links, DEM=dem, **criterion),
    ):
        with pytest.raises(InputError, match=r"^The DEM covers none of the stations"):
            study()


def test_another_link_between_the_same_towers_counts(run, layer):
    towers, link = [list(HOME), near(90, 20)], {**TX, "bw_mhz": 4, "gain_dbi": 30}
    rows = assess(run, layer((towers, {**link, "freq_mhz": 1692})), layer((towers, link)))
    assert worst(rows) > 40


def test_heights_above_sea_level_are_checked_at_both_ends_and_doubted_without_a_dem(run, layer, tmp_path):
    link = layer(([list(HOME), near(90, 5)], {**TX, "gain_dbi": 30, "rx_height_amsl_m": 30}))
    with pytest.raises(InputError, match="30 at the link's other end, which is not above the ground"):
        assess(run, link, layer((near(0, 5), RX)), DEM=hills(tmp_path / "dem.tif"))
    assess(run, layer((HOME, {**TX, "height_m": None, "height_amsl_m": 280})), layer((near(0, 5), RX)))
    assert "height-without-dem" in run.caveats


def test_skipping_invalid_rows_never_gives_a_plain_pass(run, layer):
    bad, faint = (near(0, 5), {**TX, "freq_mhz": 1.69}), (near(0, 50), {**TX, "eirp_dbw": -60})
    options = {"SKIP_INVALID": True}
    for transmitters, receivers, side in ((bad, (HOME, RX), "Transmitters"), (faint, bad, "Receivers")):
        with pytest.raises(InputError, match=f"{side}: no valid station is left"):
            assess(run, layer(transmitters), layer(receivers), **options)
    assess(run, layer(bad, faint), layer((HOME, RX)), **options)
    assert (run.status, "1 invalid row left out" in run.said("rows-skipped")) == ("undecided", True)
