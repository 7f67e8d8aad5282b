"""NSMA, Planet/MSI and two-column pattern files."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import shared_data

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.pattern_files import parse_pattern
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError


def nsma(*cuts, units="DBI/DBR", gain=38.0):
    lines = ["REVNUM:,NSMA WG16.99.050", "ANTMAN:,Nobody ! invented", f"GUNITS:,{units}", f"MDGAIN:,{gain}"]
    for freq, plane, polarisation, points in cuts:
        lines += [f"PATFRE:,{freq}", f"PATCUT:,{plane}", f"POLARI:,{polarisation}", f"NUPOIN:,{len(points)}"]
        lines += [f"{angle},{value}," for angle, value in points]
    return "\r\n".join([*lines, "ENDFIL:,EOF", ""])


def dish(at_ten):
    return [(-95, -50), (-10, at_ten), (0, 0), (10, at_ten), (95, -50), (180, -60)]


NSMA = nsma((6175, "AZ", "V/V", dish(-30)))
PLANET = (
    "NAME Invented\nGAIN 14.5\nHORIZONTAL 4\n0 0\n90 10.5\n180 25\n270 20\n"
    "VERTICAL 6\n0 0\n5 4.1\n90 28\n180 25\n270 28\n355 9\n"
)
CSV = "angle_deg,gain_dbi\n0,38.5\n2.5,20.5\n10,8\n180,-12\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", gain=None, freq=6175, **more):
        load.count = getattr(load, "count", 0) + 1
        (tmp_path / f"{load.count}.txt").write_bytes(text.encode(encoding))
        return Antenna(make_pattern(f"{load.count}.txt", gain, None, freq, folder=tmp_path, **more), 0.0, 0.0)

    return load


def test_nsma_envelope(load):
    antenna = load(NSMA)
    assert antenna.gain_towards(np.array([0, 10, 52.5, 222.5]), 0.0) == pytest.approx([38, 8, -2, -17])
    assert antenna.gain_towards(0.0, 10.0) == pytest.approx(8)


@pytest.mark.parametrize(
    ("units", "gain", "peak", "side"),
    [
        ("DBD/DBR", 17.85, 0, -20),
        ("DBI/DBI", 20, 20, 0),
        ("DBI/DBD", 20, 17.85, -2.15),
        ("DBI/LIN", 20, 1, 0.1),
    ],
)
def test_nsma_units(load, units, gain, peak, side):
    antenna = load(nsma((6175, "H", "V/V", [(-180, side), (0, peak), (180, side)]), units=units, gain=gain))
    assert antenna.gain_towards(np.array([0.0, 180.0]), 0.0) == pytest.approx([20, 0])


def test_nsma_takes_the_co_polar_cut_nearest_in_frequency(load):
    text = nsma(
        (6000, "AZ", "V/H", [(-180, -70), (0, -30), (180, -70)]),
        (6000, "AZ", "V/V", dish(-30)),
        (6000, "AZ", "H/H", dish(-31)),
        (7000, "AZ", "V/V", dish(-32)),
    )
    assert load(text).gain_towards(10.0, 0.0) == pytest.approx(8)
    assert load(text, vertical=False).gain_towards(10.0, 0.0) == pytest.approx(7)
    assert load(text, freq=6900).gain_towards(10.0, 0.0) == pytest.approx(6)


def test_nsma_elevation_is_positive_upward_and_a_short_cut_is_filled(load):
    antenna = load(nsma((6175, "AZ", "V/V", dish(-30)), (6175, "EL", "V/V", [(-5, -10), (0, 0), (5, -20)])))
    assert antenna.gain_towards(0.0, np.array([-5, 5, 52.5])) == pytest.approx([28, 18, -2])


def test_planet_is_dbd_clockwise_and_positive_downward(load):
    antenna = load(PLANET)
    assert antenna.gain_towards(0.0, np.array([-5.0, 5.0])) == pytest.approx([12.55, 7.65])
    assert antenna.gain_towards(np.array([90.0, 270.0]), 0.0) == pytest.approx([6.15, -3.35])
    assert antenna.gain_towards(90.0, -5.0) == pytest.approx(16.65 - 10.5 - 4.1)
    assert antenna.gain_towards(180.0, 5.0) == pytest.approx(16.65 - 30)
    assert load(PLANET.replace("14.5", "14,5 dBi").replace("4.1", "4,1")).gain_towards(
        0, -5
    ) == pytest.approx(10.4)
    assert load(PLANET, gain=10).gain_towards(0.0, -5.0) == pytest.approx(5.9)
    assert pickle.loads(pickle.dumps(antenna)) == antenna


@pytest.mark.parametrize(
    ("name", "peak", "direction", "losses"),
    [
        ("AMB4520R8v06_1845_M45_04T_y1.msi", 19.02, (30.0, -4.0), 0.03),
        ("AMB4520R8v06_1845_M45_04T_y1.msi", 19.02, (0.0, 0.0), 7.08 + 3.96),
        ("B800A065-18-4E.pln", 15.75, (60.0, 1.0), 8.5 + 1.4),
        ("anonymous.msi", 9.84, (180.0, -30.0), (0.45 - 0.05) + (17.72 - 0.17)),  # less each cut's least
    ],
)
def test_makers_files(name, peak, direction, losses):
    antenna = Antenna(make_pattern(str(shared_data(f"antennas/{name}")), None, None, 1845), 0.0, 0.0)
    assert antenna.gain_dbi == pytest.approx(peak)
    assert antenna.gain_towards(*direction) == pytest.approx(peak - losses, abs=0.01)


@pytest.mark.parametrize(
    ("text", "encoding", "gain"),
    [
        (CSV, "utf-8", None),
        (CSV, "utf-8-sig", None),
        (CSV.replace("\n", ",checked\n"), "utf-8", None),
        (CSV.replace(",", "\t"), "utf-16", None),
        ("Maßstab\n\nWinkel (°);Gewinn\n0;38,5\n2,5;20,5\n;\n10;8\n180;-12\nStand: Mai\n", "cp1252", None),
        ('"0","38,5"\r"2,5","20,5"\r"10","8"\r"180","−12"\r', "utf-8", None),
        ("0 0\n2,5 -18\n10 -30,5\n180 -50,5\n", "utf-8", 38.5),
        ("angle,loss\n0,0\n2.5,18\n10,30.5\n180,50.5\n", "utf-8", 38.5),
        ("gain (dBd),angle\n-14.15,180\n5.85,10\n18.35,2.5\n36.35,0\n", "utf-8", None),
    ],
)
def test_two_columns_in_every_spelling(load, text, encoding, gain):
    antenna = load(text, encoding, gain)
    assert antenna.gain_towards(np.array([0, 2.5, 350, 95]), 0.0) == pytest.approx([38.5, 20.5, 8, -2])


def test_two_columns_keep_their_sides_and_steps(load):
    antenna = load("0,20\n30,20\n30,0\n180,-10\n270,5\n360,20\n")
    assert antenna.gain_towards(np.array([29.9, 30.0001, 270]), 0.0) == pytest.approx([20, 0, 5], abs=0.001)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "it is empty"),
        ("A letter", "not an NSMA file"),
        ("0,0\n180,-30\n", "no peak gain"),
        ("0,30\n10,5\n90,-10\n", "runs from 0 to 90"),
        (CSV.replace("\n0,", "\n#N/A,"), "line 2"),
        ("0,30\n10,oops\n180,-10\n", "line 2"),
        ("0,30\nl0,5\n180,-10\n", "line 2"),
        ("0,30,5\n180,-10,5\n", "line 1"),
        ("0,30\n180,-10\n0,29\n180,-12\n", "two places"),
        (PLANET[:-6], "part of it is missing"),
        (PLANET.replace("GAIN 14.5", "GAIN (dBi) 14.5 dBd"), "dBi or dBd"),
        (PLANET.replace("14.5", "14.5 dB"), "dBi or dBd"),
        (NSMA.replace("\n10,-30,\r\n95,-50,\r", ""), "NUPOIN"),
        (NSMA.split("180,")[0], "NUPOIN"),
        (NSMA.replace("V/V", "RCP-LCP"), "no co-polar"),
        (nsma((6175, "AZ", "SLR/SLL", [(0, -25), (180, -60)])), "should peak at 0 dB"),
        (NSMA.replace("V/V", "V/H"), "no co-polar"),
        (NSMA.replace("DBI/DBR", "DBI/DBI"), "Check GUNITS"),
    ],
)
def test_an_unusable_file_is_an_error(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_size_limit(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than"):
        load(CSV)


def test_a_changed_file_is_read_again(tmp_path):
    for peak in ("38.5", "40"):
        (tmp_path / "a.csv").write_text(CSV.replace("38.5", peak))
        assert make_pattern("a.csv", None, None, 6000, folder=tmp_path).gain_dbi == float(peak)


SCRAPS = st.text(max_size=4) | st.sampled_from(
    ["", "\n", ",", "-", "0", "9e99", "nan", "360", '"', "\n0 0\n"]
)


@settings(max_examples=500)
@given(
    st.sampled_from([NSMA, nsma((1, "AZ", "V/V", dish(-9)), (1, "EL", "V/V", dish(-9)[1:4])), PLANET, CSV]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), min_size=1, max_size=3),
)
def test_damaged_text_gives_a_pattern_or_our_own_error(text, damage):
    for place, length, scrap in damage:
        start = int(place * len(text))
        text = text[:start] + scrap + text[start + length :]
    try:
        found = parse_pattern(text)
    except InputError:
        return
    for cut in (cut for m in found for cut in (m.horizontal, m.vertical) if cut):
        assert (np.diff(cut.angles_deg) > 0).all()
        assert min(cut.losses_db) == 0
        assert np.isfinite(cut.losses_db).all()
