"""A caveat reaches the receivers that it could affect, and no others."""

import numpy as np
import pytest
from engine_studies import assessed, statuses
from scenery import HOME, RX, TX, hills, near, status_of

from coordzones.engine.stations.masks import MaskSettings, parse_mask

WEAK = {**TX, "eirp_dbw": -60}
NO_GAIN = {**WEAK, "name": "Bare", "eirp_dbw": None, "power_dbw": -60}
TWO_BANDS = [(near(0, 40), WEAK), (near(0, 41), {**WEAK, "freq_mhz": 2000})]
LOW_AND_HIGH = [
    (HOME, {**RX, "name": "Low", "bw_mhz": 1}),
    (near(90, 1), {**RX, "name": "High", "bw_mhz": 1, "freq_mhz": 2000}),
]


def test_an_incomplete_row_on_another_frequency_leaves_a_pass():
    result = assessed([*TWO_BANDS, (near(0, 400), {**NO_GAIN, "freq_mhz": 150})], LOW_AND_HIGH)
    assert (statuses(result), result.verdict.status.value) == ({"Low": "pass", "High": "pass"}, "pass")
    assert "no-transmitter-gain" in {caveat.id for caveat in result.caveats}
    assert "no-transmitter-gain" not in result.verdict.caveat_ids


def test_an_undecided_receiver_names_the_transmitter_the_reason_and_the_cure():
    result = assessed([*TWO_BANDS, (near(0, 400), NO_GAIN)], LOW_AND_HIGH)
    assert (statuses(result), result.verdict.status.value) == (
        {"Low": "undecided", "High": "pass"},
        "undecided",
    )
    low, _ = result.verdict.receivers.values()
    assert low.reasons == ["Bare has a power but no gain (give gain_dbi or eirp_dbw)"]


def test_a_caveat_reaches_as_far_as_its_transmitters_mask():
    beside = (near(0, 90), {**NO_GAIN, "freq_mhz": 1692})
    assert statuses(assessed([*TWO_BANDS, beside], LOW_AND_HIGH))["Low"] == "pass"
    masks = MaskSettings(parse_mask("50@30; 300@30"), 250)
    assert statuses(assessed([*TWO_BANDS, beside], LOW_AND_HIGH, masks=masks))["Low"] == "undecided"


def test_a_failure_stays_a_failure():
    result = assessed([(near(0, 2), {**NO_GAIN, "power_dbw": 0})], LOW_AND_HIGH)
    assert (statuses(result), result.verdict.status.value) == ({"Low": "fail", "High": "neutral"}, "fail")


@pytest.mark.parametrize(
    ("fields", "undecided"),
    [
        ({"height_m": None}, {"Low"}),
        ({"height_m": None, "freq_mhz": 1800}, {"Low", "High"}),
        ({"height_m": None, "freq_mhz": 7000}, set()),
        ({"height_m": None, "freq_mhz": 7000, "mask": "fcc-101"}, {"Low", "High"}),
        ({"freq_mhz": 7.0}, {"Low", "High"}),
        ({"bw_mhz": None, "freq_mhz": 7000}, {"Low", "High"}),
    ],
)
def test_a_skipped_transmitter_reaches_the_receivers_near_what_is_known_of_its_channel(fields, undecided):
    result = assessed([*TWO_BANDS, (near(0, 5), {**TX, **fields})], LOW_AND_HIGH, skip_invalid=True)
    assert {name for name, status in statuses(result).items() if status == "undecided"} == undecided
    assert result.verdict.status.value == ("undecided" if undecided else "pass")


def test_a_transmitter_that_is_skipped_for_being_off_the_dem_reaches_the_receivers_in_its_band(tmp_path):
    sources = [(near(0, 9), WEAK), (near(0, 9), {**WEAK, "freq_mhz": 2000}), (near(0, 300), TX)]
    result = assessed(sources, LOW_AND_HIGH, hills(tmp_path / "dem.tif"), skip_invalid=True)
    assert statuses(result) == {"Low": "undecided", "High": "pass"}


def test_a_skipped_receiver_leaves_the_others_alone_but_the_study_cannot_pass():
    result = assessed(TWO_BANDS, [*LOW_AND_HIGH, (HOME, {**RX, "height_m": None})], skip_invalid=True)
    assert (statuses(result), result.verdict.status.value) == ({"Low": "pass", "High": "pass"}, "undecided")


def test_each_hop_of_a_line_has_its_own_status():
    route = [([near(180, 30), near(240, 15), list(HOME)], {**WEAK, **RX, "name": "Route"})]
    result = assessed([(HOME, {**TX, "eirp_dbw": -150})], route)
    assert statuses(result) == {"Route hop 1": "pass", "Route hop 2": "undecided"}


@pytest.mark.parametrize("algorithm", ["interferencemap", "protectionzone", "satelliteinterference"])
@pytest.mark.parametrize(("offset_mhz", "status"), [(0, "undecided"), (1000, "pass")])
def test_in_every_study_only_a_source_in_band_prevents_a_pass(run, layer, algorithm, offset_mhz, status):
    freq_mhz = 2050 if algorithm == "satelliteinterference" else 1690
    rows = [{**WEAK, "freq_mhz": freq_mhz}, {**NO_GAIN, "freq_mhz": freq_mhz + offset_mhz}]
    grid = {"CRITERION": "sa1160-1670", "EXTENT": "-3.01,-2.99,55.49,55.51 [EPSG:4326]", "CELL_SIZE": 300}
    given = {
        "interferencemap": {**grid, "PROBE_GAIN": 0},
        "protectionzone": {**grid, "RECEIVERS": layer(LOW_AND_HIGH[0]), "PROBE_EIRP": -140},
        "satelliteinterference": {"SAT_LON": 0},
    }[algorithm]
    assert (
        status_of(run, algorithm, TRANSMITTERS=layer(*((near(0, 90), row) for row in rows)), **given)
        == status
    )


FLAWS = [
    {},
    {"eirp_dbw": None, "power_dbw": 30},
    {"power_dbw": 40, "gain_dbi": 30},
    {"ground_m": 900},
    {"gain_dbi": 45, "azimuth_deg": 10},
    {"gain_dbi": None, "pattern": None, "noise_temp_k": None, "noise_figure_db": 3},
    {"shielding_db": 20},
    {"height_m": None},
    {"gain_dbi": "much"},
    {"selectivity": "50@0; 80@-3"},
    {"orbit_alt_km": 800, "orbit_incl_deg": 98, "gain_dbi": 40, "pattern": "s465"},
]
BANDS = {"sa1160-1670": 1690, "f758-above-3ghz": 7450, "rs1884-rdf": 1680, "m2031-gps-tracking": 5020}


@pytest.mark.parametrize("seed", range(60))
def test_a_station_with_no_mask_over_10_percent_away_never_changes_another_receivers_status(seed):
    rng = np.random.default_rng(seed)
    criterion, centre_mhz = list(BANDS.items())[seed % len(BANDS)]

    def station(freq_mhz, flaw, **more):
        place = near(rng.uniform(0, 360), rng.choice([0, rng.uniform(1, 150)], p=[0.05, 0.95]))
        fields = {"freq_mhz": freq_mhz, "bw_mhz": rng.choice([0.1, 1.0, 5.0]), "height_m": rng.uniform(5, 80)}
        fields.update(eirp_dbw=rng.uniform(-80, -10), gain_dbi=0.0, noise_temp_k=300.0, **more)
        return place, {**fields, **flaw}

    def in_band(**more):
        flaw = FLAWS[rng.integers(1, 7)] if rng.random() < 0.15 else {}
        return station(centre_mhz + rng.integers(-2, 3), flaw, **more)

    transmitters, receivers = [in_band() for _ in range(3)], [in_band(name=f"R{i}") for i in range(4)]
    if seed % 3 == 0 and not criterion.startswith("f758"):
        receivers[0][1]["bw_mhz"] = None
    before = statuses(assessed(transmitters, receivers, criterion=criterion, skip_invalid=True))

    far_mhz = centre_mhz * rng.choice([rng.uniform(0.2, 0.89), rng.uniform(1.11, 3)])
    place, fields = station(far_mhz, FLAWS[seed % len(FLAWS)], name="New")
    if seed % 5 == 0:  # a duplex line, with both of its frequencies far away
        place, fields = [place, near(10, 170)], {**fields, "rx_freq_mhz": far_mhz + 2}
    both = [*transmitters, (place, fields)], [*receivers, (place, fields)]
    after = statuses(assessed(*both, criterion=criterion, skip_invalid=True))
    assert {name: after[name] for name in before} == before
