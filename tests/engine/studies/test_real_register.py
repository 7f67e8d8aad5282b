"""A real register against itself: the verdicts must be of use."""

import pytest
from pyproj import Geod
from scenery import fcc_links
from support import rows_in

EVERY_FREQUENCY_PCT = 1e6


def are_together(place, other):
    return Geod(ellps="WGS84").inv(*place, *other)[2] < 50


@pytest.fixture
def assessed(run, layer, tmp_path):
    """Assess the FCC sample. There is no DEM of its area, so its ground heights are left out."""
    links = [
        (list(row.pop("geometry").coords), {k: v for k, v in row.items() if "ground" not in k})
        for row in rows_in(fcc_links(run, tmp_path))
    ]
    both = layer(*links)

    def assess(reach_pct):
        given = {
            "CRITERION": "f758-above-3ghz",
            "NOISE_FIGURE": 5,
            "MASK": "fcc-101",
            "MASK_REACH": reach_pct,
        }
        result = run(
            "assessstations", TRANSMITTERS=both, RECEIVERS=both, OUTPUT="memory:", PATHS="memory:", **given
        )
        return result["OUTPUT"], result["PATHS"], [ends for ends, _ in links]

    return assess


def test_no_receiver_fails_only_through_its_own_hop_or_site(assessed):
    rows, paths, ends = assessed(700)
    failing = [row["row"] for row in rows if row["status"] == "fail"]
    assert len(failing) > 100
    for row in failing:
        start, finish = ends[row - 1]
        others = 0.0
        for path in (path for path in paths if path["rx_row"] == row):
            its_start, its_finish = ends[path["source_row"] - 1]
            is_own = are_together(its_start, finish) or (
                are_together(its_start, start) and are_together(its_finish, finish)
            )
            others += 0.0 if is_own else 10 ** (path["exceed_db"] / 10)
        assert others > 1, row


def test_a_wide_margin_is_undecided_only_where_spurious_emissions_could_take_it(assessed):
    (near, *_), (everywhere, *_) = assessed(700), assessed(EVERY_FREQUENCY_PCT)
    wide = [row for row in everywhere if row["exceed_db"] <= -10]
    assert len(wide) >= 5 and sum(row["status"] == "undecided" for row in wide) <= len(wide) / 10
    for cut_short, whole in zip(near, everywhere):
        if "beyond-mask" in cut_short["caveat_ids"] and cut_short["exceed_db"] <= -10:
            assert whole["exceed_db"] > -1
