"""The reference patterns against worked values, and the defaults and checks round them."""

import pickle

import numpy as np
import pytest

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu import dish

# pattern, peak dBi, MHz, D/λ (None: from the gain), and "angle:gain" pairs
WORKED = """
f699 50 11000 - 0:50 0.2:48.30 0.6:34.72 1:32 10:7 47:-9.80 48:-10 180:-10
f699 33 2000 - 0:33 2:29.61 4.5:20.98 5.5:20.84 10:14.35 30:2.42 48:-2.65 180:-2.65
f699 15 450 - 0:15 10:13.66 30:7.47 45:7.02 90:-0.51 120:-3.63 125:-3.82 180:-3.82
f699 51 80000 - 0:51 0.3:46.19 0.7:34.48 1:32 48:-10.03 100:-18 120:-20 180:-20
f699 43 80000 - 0:43 0.5:40.88 1.5:28.47 2:26.82 48:-7.68 100:-15.65 120:-17.65 180:-17.65
f1245 50 11000 - 0:50 0.2:48.30 0.62:33.72 1:29 10:4 47:-12.80 48:-13 180:-13
f1245 33 2000 - 0:33 2:29.61 4.5:16.34 5.5:14.17 10:7.67 30:-4.25 48:-9.33 180:-9.33
f1245 51 80000 - 0:51 0.3:46.19 0.58:34.48 1:29 48:-13.03 100:-21 120:-23 180:-23
f1245 43 80000 - 0:43 0.5:40.88 1.5:25.77 2:22.65 48:-11.86 100:-19.82 120:-21.82 180:-21.82
s465 52 6000 150 0:52 0.3:46.94 0.7:34.64 0.9:33.14 1:32 2:24.47 5:14.53 20:-0.53 47:-9.80 48:-10
s465 44 6000 60 2:24.47 5:14.53 10:7 30:-4.93 48:-10
s465 40 6000 40 5:14.53 10:7 48:-10
s465 38 6000 30 0:38 1:35.75 2:29 2.7:21.60 3:20.07 48:-10
s465 34 6000 20 5:14.53 10:7 48:-10
s465-5 52 6000 150 0:52 0.3:46.94 0.7:32 0.9:32 2:24.47 48:-10
s465-5 38 6000 30 0:38 1:35.75 2:29 3:18.93 3.5:18.40 48:-10
s580 52 6000 150 1:29 2:21.47 10:4 19.999:-3.53 25:-3.5 30:-4.93 47:-9.80 48:-10
ap8 55 6000 - 0:55 0.2:49.63 0.5:37.47 1:32 10:7 35:-6.60 36:-6.91 180:-10
ap8 43 6000 - 0:43 0.5:40.88 1.6:28.47 2:26.82 10:9.35 35:-4.25 36:-4.56 180:-7.65
ap7 55 6000 - 0:55 0.2:49.63 0.5:34.47 1:29 10:4 35:-9.60 36:-10 180:-10
ap7 43 6000 - 0:43 0.5:40.88 1.6:23.12 2:21.47 10:4 35:-9.60 36:-10 180:-10
"""


@pytest.mark.parametrize("row", WORKED.strip().splitlines(), ids=lambda row: "-".join(row.split()[:3]))
def test_worked_values(row):
    name, peak, freq, ratio, *pairs = row.split()
    diameter = None if ratio == "-" else float(ratio) * 299.792458 / float(freq)
    pattern = make_pattern(name, float(peak), diameter, float(freq))
    angles, gains = np.array([pair.split(":") for pair in pairs], float).T
    assert dish.gain_dbi(pattern.envelope, angles) == pytest.approx(gains, abs=0.01)
    aimed = Antenna(pattern, 300.0, 0.0).gain_towards((300 + angles + 1e-9) % 360, 0.0)
    assert aimed == pytest.approx(gains, abs=0.01)


@pytest.mark.parametrize(
    ("freq", "gains"),
    [
        (2000, [10, 7.41, 0.30, 0.22, -1.61, -2.88, -3.30]),
        (5000, [10, 7.41, -0.36, -2.14, -6.04, -11.32, -15.84]),
    ],
)
def test_f1336_worked_values(freq, gains):
    antenna = Antenna(make_pattern("f1336", 10, None, freq), None, 0.0)
    elevations = np.array([0, 5, 10, 11, 20, 45, 90.0])
    assert antenna.gain_towards(77.0, elevations) == pytest.approx(gains, abs=0.01)
    assert antenna.gain_towards(200.0, -elevations) == pytest.approx(gains, abs=0.01)
    assert not antenna.is_directional


def test_f1336_tilts_electrically_all_round():
    antenna = Antenna(make_pattern("f1336", 10, None, 2000), 0.0, -6.0)
    assert antenna.gain_towards(np.array([0.0, 180.0]), -6.0) == pytest.approx([10, 10])
    assert antenna.gain_towards(0.0, 0.0) == pytest.approx(10 - 12 * (90 * 6 / 96 / 10.76) ** 2)


def test_galileo():
    antenna = Antenna(make_pattern("galileo", None, None, 5020), 10.0, 30.0)
    assert antenna.gain_towards(0.0, np.array([-10, 5, 47.5, 90])) == pytest.approx([-5, -5, -0.5, 4])
    assert antenna.gain_dbi == 4


def test_a_small_receiving_s465_dish_has_side_lobes_from_two_and_a_half_degrees():
    def gain(receiving):
        pattern = make_pattern("s465", 34, 20 * 299.792458 / 4000, 4000, receiving=receiving)
        return Antenna(pattern, 0.0, 0.0).gain_towards(3.0, 0.0)

    assert gain(True) == pytest.approx(32 - 25 * np.log10(3))
    assert gain(False) == pytest.approx(34 - 0.0025 * 60**2)


@pytest.mark.parametrize(
    ("given", "name", "peak"),
    [
        ({}, "isotropic", 0),
        ({"gain_dbi": 14.9}, "isotropic", 14.9),
        ({"gain_dbi": 15}, "f699", 15),
        ({"diameter_m": 4.9965}, "f699", 47.7),
        ({"gain_dbi": 45, "aimed_at_satellite": True}, "s465", 45),
        ({"gain_dbi": 38, "pattern": "s580"}, "ap8", 38),
        ({"gain_dbi": 45, "pattern": " ITU-R S.465-5 "}, "s465-5", 45),
    ],
)
def test_defaults_are_taken_and_noted(given, name, peak):
    pattern = make_pattern(
        **{"pattern": None, "gain_dbi": None, "diameter_m": None, "freq_mhz": 6000, **given}
    )
    assert (pattern.name, pattern.gain_dbi) == (name, pytest.approx(peak, abs=0.01))
    assert pattern.notes
    assert pickle.loads(pickle.dumps(pattern)) == pattern


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("f700", 30, None, 6000), "neither a reference pattern nor a file"),
        (("a\0b", 30, None, 6000), "neither a reference pattern nor a file"),
        ((None, 50, 1.2, 6000), "does not fit"),
        ((None, 39, 6.0, 6000), "does not fit"),  # six feet, typed as metres
        ((None, None, 0, 6000), "no dish"),
        ((None, 999, None, 6000), "no antenna"),
        (("f699", None, None, 6000), "Give gain_dbi or diameter_m"),
        (("f699", 5, None, 6000), "needs a D/λ"),
        (("ap7", 30, None, 6000), "needs a D/λ"),
        (("f1245", 30, None, 450), "is valid from"),
        (("f1336", 6, None, 150), "is valid from"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        make_pattern(*arguments)
