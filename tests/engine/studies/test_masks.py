"""Emission masks and selectivity in each study, against the same study on tune and against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from scenery import HOME, assess, interference_map, near, status_of
from support import Map, features

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.explain.cell import explain_cell

LINK = {"name": "Link", "freq_mhz": 1700, "bw_mhz": 10, "height_m": 30, "eirp_dbw": 0}
VICTIM = {"freq_mhz": 1690, "bw_mhz": 1, "height_m": 10, "gain_dbi": 0, "pattern": "isotropic"}
SHELF = "50@30; 250@30"
SMALL_MAP = {"RADIUS": 5, "CELL_SIZE": 1000}
TELESCOPE = {"name": "Telescope", "freq_mhz": 1413.5, "bw_mhz": 27, "height_m": 30}
BESIDE_TELESCOPE = {**LINK, "freq_mhz": 1440, "bw_mhz": 2, "power_dbw": 0, "gain_dbi": 0, "eirp_dbw": None}


def test_paths_give_the_offset_and_the_rejection_and_the_field_wins(run, layer):
    rows = [
        {**LINK, "name": "On tune", "freq_mhz": 1690},
        {**LINK, "name": "By default"},
        {**LINK, "name": "Own", "mask": "50@0; 50@45; 200@45"},
        {**LINK, "name": "Flat", "mask": "Flat"},
        {**LINK, "name": "Old column", "mask": "yes"},
        {**LINK, "name": "Beyond", "freq_mhz": 1715.5},
    ]
    sources = layer(*((near(60 * i, 10), row) for i, row in enumerate(rows)))
    paths = assess(run, sources, layer((HOME, VICTIM)), "PATHS", MASK=SHELF)
    found = {row["source"]: (row["offset_mhz"], row["reject_db"], row["in_band_db"]) for row in paths}
    assert found == {
        "On tune": pytest.approx((0, 0, -10)),
        "By default": pytest.approx((10, 30, -40)),
        "Old column": pytest.approx((10, 30, -40)),
        "Own": pytest.approx((10, 45, -55)),
    }
    assert "mask counts as empty" in run.said("field-not-used")
    assert "Flat at 1700 MHz" in run.said("adjacent-channel")


def test_a_map_counts_a_source_through_its_mask_alone(run, layer):
    sources, given = layer((HOME, LINK)), {"PROBE_BANDWIDTH": 1, **SMALL_MAP}
    on_tune = interference_map(run, layer((HOME, {**LINK, "freq_mhz": 1690})), FREQUENCY=1690, **given)
    beside = interference_map(run, sources, FREQUENCY=1690, MASK=SHELF, **given)
    assert beside.bands == pytest.approx(on_tune.bands - 30, abs=1e-3)
    assert "adjacent-channel" not in run.caveats


def test_a_zone_counts_the_masks_of_the_new_and_the_existing_transmitters(run, layer):
    def zone(**more):
        given = {"CRITERION": "sa1160-1670", "PROBE_EIRP": 0, "PROBE_BANDWIDTH": 10, **SMALL_MAP, **more}
        receivers = layer((HOME, VICTIM))
        return Map(run("protectionzone", RECEIVERS=receivers, OUTPUT="TEMPORARY_OUTPUT", **given)["OUTPUT"])

    beside = zone(FREQUENCY=1700, PROBE_MASK=SHELF)
    assert beside.bands == pytest.approx(zone(FREQUENCY=1690).bands - 30, abs=0.06)
    existing = layer((near(0, 10), LINK))
    used_db = max(
        row["exceed_db"] for row in assess(run, existing, layer((HOME, VICTIM)), MASK="50@9; 250@9")
    )
    both = zone(FREQUENCY=1700, PROBE_MASK=SHELF, PROBE_EIRP=-100, TRANSMITTERS=existing, MASK="50@9; 250@9")
    assert np.nanmin(both.bands[0]) == pytest.approx(used_db, abs=0.01)
    with pytest.raises(InputError, match="Give PROBE_BANDWIDTH"):
        zone(PROBE_MASK=SHELF, PROBE_BANDWIDTH=None)
    with pytest.raises(InputError, match=r"transmitter's power.*Give PROBE_GAIN"):
        zone(PROBE_MASK="fcc-101")
    with pytest.raises(InputError, match=r"PROBE_MASK: .*is no mask"):
        zone(PROBE_MASK="etsi")


def test_a_satellite_receives_a_mask(run, layer):
    source = layer((HOME, {**LINK, "freq_mhz": 2010}))
    given = {"TRANSMITTERS": source, "SAT_LON": 0, "MASK": SHELF, "PATHS": "memory:", "OUTPUT": "memory:"}
    (path,) = features(run("satelliteinterference", **given)["PATHS"])
    assert (path["in_band_db"], path["reject_db"]) == pytest.approx((-40, 30))


@pytest.mark.parametrize(
    "fields", [{"power_dbw": 10, "eirp_dbw": 40}, {"eirp_dbw": 37, "gain_dbi": 30, "feeder_loss_db": 3}]
)
def test_a_preset_takes_the_power_from_the_fields_or_asks(run, layer, fields):
    link, receiver = {**LINK, "freq_mhz": 1730, "mask": "fcc-101"}, layer((HOME, VICTIM))
    (path,) = assess(run, layer((near(0, 10), {**link, **fields})), receiver, "PATHS", MASK_REACH=500)
    assert path["in_band_db"] == pytest.approx(-(43 + 10))
    with pytest.raises(InputError, match=r"row 1.*transmitter's power"):
        assess(run, layer((near(0, 10), link)), receiver)


def test_a_filter_passes_a_flat_neighbour_whose_unwanted_emissions_are_still_named(run, layer):
    source, victim = layer((near(0, 10), LINK)), {**VICTIM, "bw_mhz": 10}
    receivers = layer((HOME, victim), (HOME, {**victim, "selectivity": "50@20; 150@20"}))
    (path,) = assess(run, source, receivers, "PATHS")
    assert (path["rx_row"], path["in_band_db"]) == (2, pytest.approx(-30))
    assert all("Link is in the next channel" in row["caveats"] for row in assess(run, source, receivers))


def test_a_radio_telescope_beside_a_link(run, layer):
    """The manual's example."""
    given = {"CRITERION": "ra769-continuum-1413", "MASK": "sm1541-fixed"}
    source, telescope = layer((near(0, 30), BESIDE_TELESCOPE)), layer((HOME, TELESCOPE))
    (row,) = assess(run, source, telescope, **given)
    assert (row["status"], "beyond-mask" in row["caveat_ids"]) == ("undecided", True)
    (path,) = assess(run, source, telescope, "PATHS", MASK_REACH=2000, **given)
    assert path["in_band_db"] == pytest.approx(-43 + 10 * math.log10(27), abs=0.001)
    assert (run.status, "mask-unconfirmed" in run.caveats) == ("fail", True)
    assert not run.caveats & {"beyond-mask", "mask-cut-short"}


@pytest.mark.parametrize("algorithm", ["assessstations", "interferencemap", "protectionzone"])
def test_a_mask_that_ends_inside_a_telescopes_band_is_no_pass(run, layer, algorithm):
    shielding_db = (
        70 if algorithm == "interferencemap" else 45
    )  # a cell can be much nearer than the telescope
    link = {**BESIDE_TELESCOPE, "freq_mhz": 1431.9, "power_dbw": -40, "shielding_db": shielding_db}
    source, telescope = layer((near(0, 30), link)), layer((HOME, TELESCOPE))
    new = {"FREQUENCY": 1431.9, "PROBE_BANDWIDTH": 2, "PROBE_EIRP": -90, "PROBE_MASK": "sm1541-fixed"}
    given = {
        "assessstations": {"TRANSMITTERS": source, "RECEIVERS": telescope},
        "interferencemap": {"TRANSMITTERS": source, **SMALL_MAP},
        "protectionzone": {"RECEIVERS": telescope, **new, **SMALL_MAP},
    }[algorithm]
    status = status_of(run, algorithm, CRITERION="ra769-continuum-1413", MASK="sm1541-fixed", **given)
    assert (status, "beyond-mask" in run.caveats) == ("undecided", True)


def test_an_ordinary_receiver_passes_and_is_told_what_is_left_out(run, layer):
    sources = layer(
        (near(0, 90), {**LINK, "eirp_dbw": -60}), (near(9, 90), {**LINK, "name": "Far", "freq_mhz": 1800})
    )
    given = {"TRANSMITTERS": sources, "RECEIVERS": layer((HOME, VICTIM)), "CRITERION": "sa1160-1670"}
    status = status_of(run, "assessstations", MASK="sm1541-fixed", **given)
    assert status == "pass"
    assert "Far at 1800 MHz" in run.said("mask-cut-short")
    assert "no-selectivity" in run.caveats


@pytest.mark.parametrize(
    ("link", "victim", "caveat_id"),
    [
        ({"freq_mhz": 3000, "mask": "50@90; 20000@90"}, {"selectivity": "50@90; 2e5@90"}, "carrier-far-off"),
        ({"freq_mhz": 1690, "mask": "50@0; 120@-25"}, {}, "mask-unreadable"),
    ],
)
def test_what_else_forbids_a_pass(run, layer, link, victim, caveat_id):
    source = layer((near(0, 90), {**LINK, "eirp_dbw": -60, **link}))
    given = {
        "TRANSMITTERS": source,
        "RECEIVERS": layer((HOME, {**VICTIM, **victim})),
        "CRITERION": "sa1160-1670",
    }
    status = status_of(run, "assessstations", **given)
    assert (status, caveat_id in run.caveats) == ("undecided", True)


def test_the_return_transmitter_of_a_duplex_link_forbids_no_pass(run, layer):
    ends, link = [list(HOME), near(0, 20)], {**LINK, "gain_dbi": 35, "noise_figure_db": 5, "mask": "fcc-101"}
    links = layer((ends, {**link, "freq_mhz": 7200}), (ends[::-1], {**link, "freq_mhz": 7400}))
    rows = assess(run, links, links, CRITERION="f758-above-3ghz")
    assert {(row["status"], row["sources"]) for row in rows} == {("neutral", 0)}
    assert "beyond-mask" not in run.caveats


def test_a_source_beyond_its_reach_forms_no_pair(run, layer):
    sources = layer(*((near(0, 10), {**LINK, "freq_mhz": mhz}) for mhz in (1664.5, 1664.6, 1715.4, 1715.5)))
    rows = assess(run, sources, layer((HOME, VICTIM)), MASK="sm1541-fixed")
    assert {row["sources"] for row in rows} == {2}
    rows = assess(run, sources, layer((HOME, VICTIM)), MASK="sm1541-fixed", MASK_REACH=200)
    assert {row["sources"] for row in rows} == {0}


@pytest.mark.parametrize("screening_db", [None, 20])
def test_explain_agrees_with_a_masked_map(run, layer, tmp_path, screening_db):
    channels = (1679, 1686.5, 1694, 1702)
    sources = layer(
        *((near(90 * i, 3), {**LINK, "bw_mhz": 7, "freq_mhz": f}) for i, f in enumerate(channels))
    )
    given = {"FREQUENCY": 1690, "PROBE_BANDWIDTH": 10, "SCREENING": screening_db, **SMALL_MAP}
    path = tmp_path / "map.tif"
    interference_map(run, sources, OUTPUT=str(path), MASK="sm1541-earth", **given)
    explanation = explain_cell(path, *near(45, 2), {}, None, RunLog())
    assert explanation.exact == pytest.approx(explanation.on_map, abs=0.1)
    rows = [dict(zip(explanation.causes.header, row)) for row in explanation.causes.rows]
    assert sorted(row["Frequency offset, MHz"] for row in rows) == [-11, -3.5, 4, 12]
    for row in rows:
        assert row["In-band share, dB"] + row["Rejection, dB"] == pytest.approx(-10 * math.log10(7))


def test_the_greatest_eirp_is_doubted_where_the_mask_depends_on_the_power(run, layer):
    new = {
        "FREQUENCY": 1710,
        "PROBE_BANDWIDTH": 10,
        "PROBE_EIRP": 0,
        "PROBE_GAIN": 0,
        "PROBE_MASK": "fcc-101",
    }
    given = {"RECEIVERS": layer((HOME, VICTIM)), "CRITERION": "sa1160-1670", **new, **SMALL_MAP}
    path = run("protectionzone", MAX_EIRP="TEMPORARY_OUTPUT", **given)["MAX_EIRP"]
    assert "max-eirp-mask" in run.caveats
    causes = explain_cell(Path(path), *near(45, 2), {}, None, RunLog()).causes
    row = dict(zip(causes.header, causes.rows[0]))
    assert (row["Frequency offset, MHz"], row["Rejection, dB"]) == pytest.approx((20, 43 - 10))


def test_importing_keeps_masks_and_selectivity(run, tmp_path):
    path = tmp_path / "list.csv"
    path.write_text(
        "name,lat,lon,freq_mhz,bw_mhz,height_m,eirp_dbw,Emission mask,selectivity\n"
        f"A,55,-3,1700,10,30,0,{SHELF},50@0; 75@30\n"
    )
    (row,) = features(run("importstations", INPUT=str(path), OUTPUT="memory:")["OUTPUT"])
    assert (row["mask"], row["selectivity"]) == (SHELF, "50@0; 75@30")
