"""Envelope files, with a block of points for each pair of polarisations."""

import itertools

import numpy as np
import pytest

from coordzones import InputError
from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.pattern_files import parse_pattern
from coordzones.engine.antennas.patterns import make_pattern

HEADER = "EXAMPLE ANTENNAS\nEX6\nNONE\nNONE\n1234\n01/02/10\n7125-8500 MHZ\n40.8 dBi\n1.5 Deg\n"
HALF = [(2, -20), (10, -30), (30, -40), (100, -65), (180, -65)]


def block(name, side_db=0, peak_db=0, heading="{} 11", row="{:8.1f}{:8.1f}"):
    half = [(angle, value + side_db + peak_db) for angle, value in HALF]
    points = [*((-angle, value) for angle, value in half[::-1]), (0, peak_db), *half]
    return "\n".join([heading.format(name), *(row.format(*point) for point in points), ""])


def blocks(order=("HH", "HV", "VV", "VH"), **form):
    levels = {"HH": (0, 0), "VV": (-4, 0), "HV": (0, -30), "VH": (0, -30)}
    return "".join(block(name, *levels[name], **form) for name in order)


def at_ten(text):
    """The gain at 10° for each polarisation."""
    return {
        one.polarisation: one.gain_dbi - one.horizontal.loss_db(np.array([10.0]))[0]
        for one in parse_pattern(text)
    }


def test_a_station_takes_the_block_of_its_polarisation(tmp_path):
    (tmp_path / "ex6.dat").write_text(HEADER + blocks())
    for vertical, expected in ((False, 10.8), (True, 6.8)):
        pattern = make_pattern("ex6.dat", None, None, 7428, vertical=vertical, folder=tmp_path)
        assert Antenna(pattern, 0.0, 0.0).gain_towards(np.array([0.0, 10.0]), 0.0) == pytest.approx(
            [40.8, expected]
        )
        assert "not checked on a maker's file" in " ".join(pattern.notes)


def test_the_blocks_may_come_in_any_order():
    for order in itertools.permutations(("HH", "HV", "VV", "VH")):
        assert at_ten(HEADER + blocks(order)) == pytest.approx({"H": 10.8, "V": 6.8})


@pytest.mark.parametrize(
    "text",
    [
        HEADER + blocks(heading="{},11", row="{},{},"),
        HEADER + blocks(heading="{}\nAngle\tdB", row="{}\t{}") + "END\n",
        (HEADER + blocks(heading="{};11", row="{:.1f};{:.1f}")).replace(".", ",").lower(),
        HEADER.replace("40.8 dBi", "Mid-band gain: 38.65 dBd") + blocks().replace("HH", "H/H"),
        HEADER + block("HH", peak_db=40.8) + block("VV", -4, 40.8),
        HEADER + blocks(("VV", "HH")).replace(".0   -", ".0    "),
    ],
    ids=["commas", "no counts", "decimal commas", "dBd", "values in dBi", "losses"],
)
def test_other_spellings(text):
    assert at_ten(text) == pytest.approx({"H": 10.8, "V": 6.8})


def test_elevation_blocks_and_the_band():
    horizontal, vertical = parse_pattern(f"{HEADER}ELHH 3\n-5 -22\n0 0\n5 -24\n{blocks()}")
    assert horizontal.vertical.loss_db(np.array([-5.0, 5.0])).tolist() == [22, 24]
    assert vertical.vertical is None and tuple(vertical.band) == (7125, 8500)


@pytest.mark.parametrize("line", ["40.8", "40.1 40.8 41.5 dBi", "40.1 dBi\n41.5 dBi"])
def test_a_gain_that_is_not_clear_is_not_guessed(line):
    assert parse_pattern(HEADER.replace("40.8 dBi", line) + blocks())[0].gain_dbi is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (blocks(("HV", "VH")), "no co-polar block"),
        (blocks(("HH", "HH")), "two HH blocks"),
        (block("HH", peak_db=-30), "peaks at -30 dB"),
        (blocks().replace("-40.0", "oops", 1), "line 13"),
        ("\n".join(blocks(("HH", "VV")).splitlines()[:-3]), "part of it is missing"),
    ],
)
def test_a_damaged_envelope_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_pattern(HEADER + text)
