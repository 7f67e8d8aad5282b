"""M.1469. Expected values come from closed forms, and from the losses of single paths."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from mes_scene import C_N_DB, NEAR, NOISE_DBW, P0, RADIO, RX, TX, column, outage, simulator, square
from support import Map, features, rows_in, towards, write_raster

from coordzones.engine.core.errors import InputError
from coordzones.engine.itu import p530


@pytest.fixture
def simulate(run, layer):
    return simulator(run, layer)


def i_n_curve(run, place, eirp_dbw):
    """I/N in dB against the percentage of time, with both extensions written out afresh."""
    percents = np.unique([0.002, 20, *np.geomspace(0.001, 30, 70), *np.arange(32, 50.1, 1)]).clip(0.001, 50)
    start, end = (f"{lon},{lat} [EPSG:4326]" for lon, lat in (place, RX))
    given = {"START_HEIGHT": 1.5, "END_HEIGHT": 50, "END_GAIN": 20, "FREQUENCY": 2000}
    given.update(TIME_PERCENTS=";".join(f"{p:.8f}" for p in percents), OUTPUT="TEMPORARY_OUTPUT")
    rows = sorted(
        features(run("pathprofile", START=start, END=end, **given)["OUTPUT"]), key=lambda r: r["percent"]
    )
    known, loss = np.log([row["percent"] for row in rows]), [row["loss_db"] for row in rows]
    l_001, l_002, l_20, l_50 = np.interp(np.log([0.001, 0.002, 20, 50]), known, loss)
    rare, common = np.geomspace(1e-7, 0.00099, 60), np.linspace(50.1, 99.99, 300)
    floor = min(l_001, rows[0]["free_space_db"] - 10)
    below = np.maximum(l_001 - (l_002 - l_001) * np.log2(0.001 / rare), floor)
    above = [l_50 + (l_50 - l_20) * NormalDist().inv_cdf(p / 100) / 0.841621 for p in common]
    known, loss = np.concatenate([np.log(rare), known, np.log(common)]), np.concatenate([below, loss, above])
    return lambda percent: eirp_dbw - np.interp(np.log(percent), known, loss) + 20 - 2 - NOISE_DBW


def test_with_no_carriers_the_distribution_is_that_of_fading(simulate, run):
    result = simulate([(towards(*RX, 90, 5), {"carriers": 0})], OBJECTIVES="10@0.01; 30@0.01")
    ratio_db, percent = column(result["CDF"], "ratio_db"), column(result["CDF"], "percent")
    assert (np.diff(ratio_db) == 1).all()
    assert (percent == column(result["CDF"], "percent_clear")).all()
    assert percent == pytest.approx(outage(ratio_db, 0), rel=1e-4)
    met, broken = features(result["OUTPUT"])
    assert met["percent"] == pytest.approx(P0 * 10 ** ((10 - C_N_DB) / 10), rel=1e-4)
    assert (met["verdict"], broken["verdict"], met["link_verdict"]) == ("pass", "fail", "fail")
    assert (met["low_percent"], met["fdp_percent"]) == (met["high_percent"], 0)
    assert "fails-by-fading" in run.caveats


@pytest.mark.parametrize(("km", "eirp_dbw"), [(20, 0), (90, 20)])
def test_one_station_agrees_with_a_convolution(simulate, run, km, eirp_dbw):
    place = towards(*RX, 90, km)
    edges = np.concatenate([[0], np.geomspace(1e-8, 10, 4000), np.linspace(10, 100, 2000)[1:]])
    time, i_n_db = np.diff(edges) / 100, i_n_curve(run, place, eirp_dbw)((edges[1:] + edges[:-1]) / 2)
    i_n = 10 ** (i_n_db / 10)
    result = simulate([(place, {"carriers": 1})], MES_EIRP=eirp_dbw, STEPS=500_000, OBJECTIVES="-5@0.01")
    rows = [row for row in features(result["CDF"]) if row["ratio_db"] >= -20]
    expected = [(time * outage(row["ratio_db"], i_n)).sum() for row in rows]
    assert [row["percent"] for row in rows] == pytest.approx(expected, rel=0.02)
    for row in rows:  # to within 0.2 dB
        least, most = (100 * time[i_n_db > row["ratio_db"] + shift].sum() for shift in (0.2, -0.2))
        assert least < 1e-4 or 0.97 * least <= row["i_n_above_percent"] <= 1.03 * most
    (verdict,) = features(result["OUTPUT"])
    assert verdict["low_percent"] <= (time * outage(-5, i_n)).sum() <= verdict["high_percent"]
    assert verdict["fdp_percent"] == pytest.approx(100 * (time * i_n).sum(), rel=0.02)


@pytest.mark.parametrize("aggregation", ["independent", "correlated"])
def test_many_stations_agree_with_a_naive_simulation(simulate, run, aggregation):
    hour_of_day = np.arange(24)
    day, ramp = (hour_of_day >= 6) & (hour_of_day < 22), hour_of_day / 23
    kinds = [
        (0.7, "6-22", day),
        (0.3, "22-6", ~day),
        (2.5, " ".join(map(str, ramp)), ramp),
        (0.4, None, 1 + 0 * ramp),
    ]
    stations = [(towards(*RX, 40 * i, 35 + 4 * i), *kinds[i % 4]) for i in range(8)]
    steps, random = 400_000, np.random.default_rng(1)
    hour, shared, total = np.arange(steps) % 24, random.uniform(0, 100, steps), np.zeros(steps)
    for place, carriers, _, weights in stations:
        whole, part = np.divmod(carriers * weights[hour], 1)
        percent = shared if aggregation == "correlated" else random.uniform(0, 100, steps)
        total += (whole + (random.random(steps) < part)) * 10 ** (i_n_curve(run, place, 20)(percent) / 10)
    margins_db = np.arange(-30, 90, 0.005)
    fade_db = np.interp(-random.uniform(0, 100, steps), -p530.outage_percent(margins_db, P0), margins_db)
    naive_db = C_N_DB - fade_db - 10 * np.log10(1 + total)

    areas = [(place, {"carriers": carriers, "hours": hours}) for place, carriers, hours, _ in stations]
    result = simulate(areas, MES_EIRP=20, STEPS=500_000, AGGREGATION=aggregation)
    compared = 0
    for row in features(result["CDF"]):
        part = (naive_db < row["ratio_db"]).mean()
        if 2e-4 < part < 0.999:
            compared += 1
            assert row["percent"] / 100 == pytest.approx(part, abs=5 * math.sqrt(part * (1 - part) / steps))
    assert compared > 30
    mean = sum(carriers * weights.mean() for _, carriers, _, weights in stations)
    assert column(result["OUTPUT"], "mean_carriers") == pytest.approx([mean], rel=0.005)


@pytest.mark.parametrize("bw_mhz", [0.25, 10])
def test_a_steady_source_in_a_narrow_or_a_wide_link(simulate, bw_mhz):
    radio = {"bw_mhz": bw_mhz, "noise_temp_k": None, "antenna_temp_k": 100, "receiver_temp_k": 300}
    given = {"MES_EIRP": -50, "MODEL": "free-space", "NOISE_ALLOWANCE": 1, "OBJECTIVES": "10@1"}
    (row,) = features(simulate([(towards(*RX, 90, 2), {"carriers": 3})], radio, **given)["OUTPUT"])
    noisier_db = 1 + 10 * math.log10((100 * 10**-0.2 + 290 * (1 - 10**-0.2) + 300) / 500)
    assert row["c_n_db"] == pytest.approx(C_N_DB + 10 * math.log10(10 / bw_mhz) - noisier_db, abs=1e-3)
    loss_db = 92.4 + 20 * math.log10(2 * math.hypot(2, 0.0485)) + 0.0067 * 2
    percent = 300 * 10 ** ((-50 - loss_db + 18 - NOISE_DBW - noisier_db) / 10)
    assert (row["fdp_percent"], row["outage_rise_percent"]) == pytest.approx((percent, percent), rel=0.003)


def test_a_close_call_is_undecided_until_it_has_the_steps_that_it_asks_for(simulate, run):
    areas = [(square(90, 20, 5), {"carriers": 5})]
    given = {"CELL_SIZE": 1000, "MES_EIRP": -10, "CDF": None}
    (exact,) = features(simulate(areas, OBJECTIVES="10@1", STEPS=100_000, **given)["OUTPUT"])
    given["OBJECTIVES"] = f"10@{1.04 * exact['percent']}"
    (row,) = features(simulate(areas, STEPS=2000, **given)["OUTPUT"])
    assert row["verdict"] == "undecided"
    assert f"{row['steps_needed']:,} STEPS" in run.said("more-steps-needed")
    (row,) = features(simulate(areas, STEPS=row["steps_needed"], **given)["OUTPUT"])
    assert (row["verdict"], row["steps_needed"]) == ("pass", None)
    assert row["run_min_percent"] < row["percent"] < row["run_max_percent"]


def test_one_seed_gives_one_result_on_any_number_of_threads(simulate):
    def result(**given):
        areas = [(square(90, 8, 5), {"carriers": 20, "hours": "6-22"})]
        tables = simulate(areas, CELL_SIZE=1000, MES_EIRP=-20, OBJECTIVES="10@0.05", **given)
        return [[{**row, "geometry": None} for row in features(tables[name])] for name in ("OUTPUT", "CDF")]

    first = result(THREADS=1)
    assert first[0][0]["zone_km2"]
    assert first == result(THREADS=5) != result(SEED=1)


def test_one_large_cell_round_the_receiver_gives_the_integral(simulate, tmp_path):
    """In free space the mean I/N goes as the mean of 1/d² over the area."""
    areas, harm = [(square(90, 3.5, 2.5), {"carriers": 1})], str(tmp_path / "harm.tif")
    given = {"CELL_SIZE": 5000, "MES_EIRP": -45, "MODEL": "free-space"}
    (row,) = features(simulate(areas, **given, CONTRIBUTION=harm)["OUTPUT"])
    km = np.hypot(*np.meshgrid(np.arange(1.005, 6, 0.01), np.arange(-2.495, 2.5, 0.01)))
    i_n = 10 ** ((-45 - 92.4 - 20 * np.log10(2 * km) - 0.0067 * km + 18 - NOISE_DBW) / 10)
    assert row["fdp_percent"] == pytest.approx(100 * i_n.mean(), rel=0.05)
    assert np.nansum(Map(harm).bands[0]) == pytest.approx(100)


def test_a_zone_round_given_points_excludes_them(simulate, tmp_path):
    areas = [(towards(*RX, 90, km), {"carriers": 0.5}) for km in (1, 25)]
    given, zones = {"MES_EIRP": -15, "OBJECTIVES": "10@0.02"}, str(tmp_path / "zones.gpkg")
    assert column(simulate(areas, **given, ZONES=zones)["OUTPUT"], "verdict") == ["fail"]
    assert [row["carriers"] for row in rows_in(zones)] == [0.5]
    (row,) = features(simulate(areas, **given, EXCLUDE=zones)["OUTPUT"])
    assert (row["verdict"], row["mean_carriers"]) == ("pass", pytest.approx(0.5, abs=0.02))


def test_presets_and_a_links_own_objectives(simulate, run):
    links = [([TX, RX], RADIO), ([TX, RX], {**RADIO, "objectives": "12@F.697-dm"})]
    areas = [(towards(*RX, 90, 5), {"carriers": 0})]
    result = simulate(areas, links=links, OBJECTIVES="5@f634-ses; 8@f634-es")
    assert column(result["OUTPUT"], "allowed_percent") == pytest.approx([0.000648, 0.00384, 1.5])
    assert sum(caveat.id == "objectives-unconfirmed" for caveat in run.log.caveats) == 2
    assert sum(caveat.id == "objectives-replaced" for caveat in run.log.caveats) == 1
    result = simulate(areas, OBJECTIVES="5@f634-ses", F634_LEAST_LENGTH=280, F634_PERCENTS="0.108; 1; 1")
    assert column(result["OUTPUT"], "allowed_percent") == pytest.approx([2 * 0.006048])


def test_k_from_the_terrain_and_an_area_partly_off_the_dem(simulate, run, tmp_path):
    heights = np.tile(np.linspace(500, 900, 800, dtype="f4"), (700, 1))  # its deviation is its range / √12
    dem = write_raster(tmp_path / "dem.tif", heights, 9, 46, 0.0025)
    areas = [(square(90, 78, 5), {"carriers": 2})]
    given = {"DEM": dem, "DN1": -400, "CELL_SIZE": 1000}
    (row,) = features(simulate(areas, {"geoclimatic_k": None}, **given)["OUTPUT"])
    roughness_m = 200 * (110 / 78.66) / math.sqrt(12)
    assert row["geoclimatic_k"] == pytest.approx(10**-3.32 * (10 + roughness_m) ** -0.46, rel=0.005)
    assert (row["verdict"], row["mean_carriers"]) == (None, pytest.approx(2, rel=0.03))
    assert any("no geoclimatic_k, so K is" in text for text in run.messages)
    assert "traffic-off-dem" in run.caveats


@pytest.mark.parametrize(
    ("areas", "radio", "given", "message"),
    [
        (
            [(square(90, 5, 0.05), {"carriers": 1})],
            {},
            {"CELL_SIZE": 5000},
            "row 1: no grid point.*CELL_SIZE",
        ),
        ([NEAR, (RX, {"carriers": 1, "hours": "day"})], {}, {}, 'row 2: hours is "day".*6-22'),
        ([(RX, {"carriers": -1})], {}, {}, "row 1: carriers is -1"),
        ([(RX, {"users": 1})], {}, {}, "no field carriers"),
        ([NEAR], {"noise_temp_k": None}, {}, "noise_figure_db; or give NOISE_FIGURE"),
        ([NEAR], {"noise_temp_k": ""}, {}, r"row 1 \(Hop\): noise_temp_k is empty"),
        ([NEAR], {"geoclimatic_k": 0.5}, {}, r"row 1 \(Hop\).*Check geoclimatic_k"),
        ([NEAR], {"objectives": "18"}, {}, r"row 1 \(Hop\): objectives"),
        ([NEAR], {}, {"OBJECTIVES": "18@0"}, "OBJECTIVES.*percentage"),
        ([NEAR], {}, {"STEPS": 10**9}, "STEPS × RUNS"),
        ([(square(90, 5, 50), {"carriers": 1})], {}, {"CELL_SIZE": 5}, "Set CELL_SIZE to 7. m"),
    ],
)
def test_bad_input(simulate, areas, radio, given, message):
    with pytest.raises(InputError, match=message):
        simulate(areas, radio, **given)


def test_doubts_are_warnings(simulate, run):
    simulate(
        [(NEAR[0], {"carriers": "1"}), (RX, {"carriers": "many"})],
        {"freq_mhz": 6000, "height_m": 5},
        SKIP_INVALID=True,
        STEPS=2,
    )
    assert {"carrier-overstated", "rows-skipped"} <= run.caveats
    assert "outside the 1–3 GHz" in run.said("value-unusual")
    simulate([NEAR])
    assert not run.warnings
