"""Pointing in three dimensions, the bounds on the gain, and look angles."""

import numpy as np
import pytest
from pyproj import Transformer

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.antennas.measured import Cut, OneCut, TwoCuts
from coordzones.engine.antennas.patterns import make_pattern

LOBED = Cut((-180, -150, -40, -20, -10, 0, 10, 30, 60, 150, 180), (12, 40, 35, 8, 25, 0, 25, 30, 15, 40, 12))
SECTOR = Cut((-180, -60, 0, 30, 90, 180), (30, 25, 7, 0, 20, 30))
TILTED = Cut((-90, -30, -14, -4, 6, 20, 90), (30, 12, 20, 0, 20, 15, 35))
PATTERNS = {
    **{name: make_pattern(name, 44, None, 6000) for name in ("f699", "f1245", "s465", "s580", "ap7")},
    "small f699": make_pattern("f699", 11, None, 2000),
    "small s465": make_pattern("s465", 17, None, 2000, receiving=True),
    "one cut": OneCut("", 20.0, "", (), LOBED),
    "two cuts": TwoCuts("", 18.0, "", (), SECTOR, TILTED),
}
FIXED = {name: make_pattern(name, 8, None, 2000) for name in ("isotropic", "f1336", "galileo")}
EVERY = {**PATTERNS, **FIXED}


def unit(azimuth, elevation):
    a, e = np.radians(azimuth), np.radians(elevation)
    return np.array([np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e)])


def test_off_axis_angle_is_that_between_the_two_vectors():
    rng = np.random.default_rng(1)
    azimuth, elevation = rng.uniform(110, 160, 200), rng.uniform(-5, 10, 200)
    angle = np.degrees(np.arccos(unit(135, 25) @ unit(azimuth, elevation)))
    gain = Antenna(PATTERNS["s465"], 135.0, 25.0).gain_towards(azimuth, elevation)
    assert gain == pytest.approx(32 - 25 * np.log10(angle))


def test_a_narrow_beam_is_right_in_float32():
    antenna = Antenna(make_pattern("s465", 60.6, None, 26000), 359.98, 10.0)
    offsets = np.linspace(0, 0.15, 16)
    gain = antenna.gain_towards(np.float32(359.98), (10 + offsets).astype(np.float32))
    assert gain == pytest.approx(60.6 - 0.0025 * (10 ** (52.9 / 20) * offsets) ** 2, abs=0.01)


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("azimuth", [None, np.float64(0), np.zeros((4, 1))], ids=["none", "scalar", "array"])
def test_shape_and_precision_follow_the_arguments(name, azimuth):
    antenna = Antenna(EVERY[name], azimuth, np.array([[0.0], [90], [-90], [5]]))
    azimuths, elevations = np.array([0, 180, 360], np.float32), np.array([0, -90, 90], np.float32)
    for gain in (antenna.gain_towards(azimuths, elevations), antenna.greatest_gain_towards(azimuths)):
        assert (gain.shape, gain.dtype) == ((4, 3), np.float32)
        assert np.isfinite(gain).all()
    assert isinstance(Antenna(EVERY[name], None, 0.0).gain_towards(0.0, 0.0), float)
    assert isinstance(Antenna(EVERY[name], 0.0, 0.0).gain_towards(0.0, 0.0), float)


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("least", [-3.0, 0.0, 5.0, 47.9, 80.0])
def test_no_azimuth_gives_the_greatest_gain_of_all_allowed_pointings(name, least):
    def searched(elevation, azimuths, aims):
        gains = Antenna(PATTERNS[name], azimuths[:, None], aims).gain_towards(0.0, elevation)
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        return gains.max(), azimuths[row], aims[column]

    for elevation in (-8.0, 0.0, 2.0):
        _, azimuth, aim = searched(elevation, np.arange(0.0, 360, 0.5), np.linspace(least, 90, 300))
        near = np.linspace(-0.5, 0.5, 201)
        closely = searched(elevation, azimuth + near, np.clip(aim + near, least, 90))[0]
        in_plane = searched(elevation, np.zeros(1), np.linspace(least, 90, 20_000))[0]
        greatest = Antenna(PATTERNS[name], None, least).gain_towards(0.0, elevation)
        assert -0.01 <= greatest - max(closely, in_plane) <= 0.25


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("aim", [(40.0, 0.0), (40.0, -4.0), (350.0, 35.0), (0.0, 90.0), (None, 5.0)])
def test_the_bound_holds_at_every_elevation(name, aim):
    antenna, azimuths = Antenna(EVERY[name], *aim), np.arange(0.0, 360, 2.5)
    gains = antenna.gain_towards(azimuths, np.linspace(-89.9, 89.9, 721)[:, None])
    assert (gains.max(axis=0) <= antenna.greatest_gain_towards(azimuths) + 1e-9).all()


def test_the_bound_is_tight_for_a_dish():
    antenna = Antenna(PATTERNS["s465"], 90.0, 0.0)
    assert antenna.greatest_gain_towards(np.array([90.0, 100, 270])) == pytest.approx([44, 7, -10], abs=0.001)


def test_tilting_a_sector_raises_its_back():
    antenna = Antenna(TwoCuts("", 18.0, "", (), Cut((-180, 180), (0, 0)), TILTED), 0.0, -10.0)
    assert antenna.gain_towards(np.array([0.0, 180.0]), np.array([-14.0, 6.0])) == pytest.approx([18, 18])


@pytest.mark.parametrize(
    "place",
    [(-3.0, 55.5, 300.0, 10.0), (151.2, -33.9, 0.0, 140.7), (179.0, 70.0, 2000.0, -170.0), (0, 5, 0, 120)],
)
def test_look_angles_agree_with_proj(place):
    lon, lat, height, sat_lon = place
    local = Transformer.from_pipeline(
        f"+proj=topocentric +ellps=WGS84 +lon_0={lon} +lat_0={lat} +h_0={height}"
    )
    radius = (3.986004418e14 / 7.2921159e-5**2) ** (1 / 3)
    east, north, up = local.transform(
        radius * np.cos(np.radians(sat_lon)), radius * np.sin(np.radians(sat_lon)), 0
    )
    azimuth, elevation, range_km = look_angles(*place)
    assert azimuth == pytest.approx(np.degrees(np.arctan2(east, north)) % 360, abs=1e-4)
    assert elevation == pytest.approx(np.degrees(np.arctan2(up, np.hypot(east, north))), abs=1e-4)
    assert range_km == pytest.approx(np.linalg.norm([east, north, up]) / 1000, abs=0.01)
