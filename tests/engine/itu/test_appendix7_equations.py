"""Appendix 7's equations.

No coordination distance is published to test against. The worked values here come from two other programs,
written apart from this one from the same reading of the Appendix.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from radials import radial

from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.itu.ap7 import climate, gain, mode1, mode2, zones
from coordzones.engine.itu.ap7.systems import AGREES_WITH_EQUATION, SYSTEMS, Margins
from coordzones.engine.itu.ap7.zones import Radial
from coordzones.engine.itu.p452 import radiometeorology
from coordzones.engine.itu.p452.gases import Air
from coordzones.engine.itu.p452.loss import PathLoss
from coordzones.engine.itu.p452.profile import Profiles, profile_geometry

AT_200 = np.array([200.0])


@pytest.mark.parametrize(
    ("lat", "east", "elevation", "azimuth"),
    [(45, 0, 38.18, 180), (45, -20, 34.49, 207.24), (39.9, -50, 21.46, 241.71), (-30, 25, 45.65, 43)],
)
def test_look_angles_are_the_appendixs_but_for_the_earths_flattening(lat, east, elevation, azimuth):
    assert look_angles(0, lat, 0, east)[:2] == pytest.approx((azimuth, elevation), abs=0.04)


@pytest.mark.parametrize(("satellite", "azimuth", "elevation"), [(-4, 102.5, 5.5), (-147, 257.9, 5.0)])
def test_look_angles_match_a_published_filing(satellite, azimuth, elevation):
    """FCC SES-STA-20190128-00046, which gives tenths of a degree."""
    assert look_angles(-75.1911, 40.6442, 0, satellite)[:2] == pytest.approx((azimuth, elevation), abs=0.1)


@given(st.floats(-70, 70), st.floats(10, 60), st.floats(-15, 15))
def test_look_angles_to_an_inclined_orbit_follow_annex_3(lat, east, north):
    z, d, i = np.radians([lat, east, north])
    psi = math.acos(math.sin(z) * math.sin(i) + math.cos(z) * math.cos(i) * math.cos(d))
    elevation = math.asin((6.62 * math.cos(psi) - 1) / math.sqrt(1 + 6.62**2 - 2 * 6.62 * math.cos(psi)))
    azimuth = math.acos((math.sin(i) - math.cos(psi) * math.sin(z)) / (math.sin(psi) * math.cos(z)))
    assert look_angles(0, lat, 0, east, north)[:2] == pytest.approx(np.degrees([azimuth, elevation]), abs=0.1)


def test_the_box_of_an_inclined_orbit_holds_its_figure_of_eight():
    angle, tilt = np.linspace(0, 2 * np.pi, 721), math.radians(10)
    swing = np.degrees(np.unwrap(np.arctan2(np.sin(angle) * math.cos(tilt), np.cos(angle))) - angle)
    east, north = gain.inclined_edges_deg(10)
    assert swing.max() < east.max() == -east.min() < 1.02 * swing.max()
    assert (north.min(), north.max()) == (-10, 10)
    assert np.hypot(np.diff(east), np.diff(north)).max() <= 0.5


@pytest.mark.parametrize(
    ("lat", "beta", "n0", "least"),
    [
        (0, 46.774, 392.37, (121.39, 116.39, 56.69)),
        (20, 24.946, 376.24, (110.47, 105.47, 51.24)),
        (45, 10.520, 341.11, (103.26, 98.26, 47.63)),
        (-45, 10.520, 337.93, (103.26, 98.26, 47.63)),
        (75, 4.170, 330.43, (100.08, 95.08, 46.04)),
    ],
)
def test_climate_and_least_distance(lat, beta, n0, least):
    assert climate.ducting_percent(lat) == pytest.approx(beta, abs=0.0005)
    assert climate.refractivity(lat) == pytest.approx(n0, abs=0.005)
    assert [climate.least_distance_km(f, lat) for f in (4, 14, 47)] == pytest.approx(least, abs=0.0051)


def test_least_distance_above_54_ghz():
    found = [climate.least_distance_km(f, 45) for f in (60, 69, 80, 99)]
    assert found == pytest.approx([10, (10 * 6 + 45 * 3) / 9, 45, 45 - 9 / 1.5])


@pytest.mark.parametrize(("f", "share"), [(0.4, 0), (0.562, 0.5), (0.79, 1), (4.2, 1), (15.87, 0.5), (61, 0)])
def test_the_correction_rises_to_375_km_and_with_the_logarithm_of_frequency(f, share):
    found = climate.correction_db(25, f, 100, np.array([100, 237.5, 375, 900]))
    assert found == pytest.approx(share * np.array([0, 12.5, 25, 25]), abs=0.02)


@pytest.mark.parametrize(
    ("f", "horizon", "km", "expected"),
    [
        (4, 0, 0.5, 0),
        (4, 0.5, 0.5, 15.60),
        (4, 1, 3, 26.28),
        (4, 5, 5, 35),
        (14, 0.2, 2, 14.77),
        (4, -0.3, 0.5, -1.07),
        (14, -1, 0.5, -4.23),
    ],
)
def test_site_shielding(f, horizon, km, expected):
    assert mode1.shielding_db(f, horizon, km) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("f", "p", "lat", "path", "horizon", "horizon_km", "x", "required", "loss", "distance"),
    [
        (0.15, 1, 45, "A2", 0, 0.5, 0, 150, 146.32, 237.18),
        (0.46, 1, 45, "B", 0, 0.5, 0, 150, 144.69, 300.03),
        (0.46, 10, 20, "C", 0, 0.5, 0, 150, 156.83, 113.24),
        (4, 0.0017, 45, "A2", 0, 0.5, 25, 195, 155.01, 375.00),
        (4, 0.0017, 45, "A2", 0, 0.5, 0, 165, 146.11, 352.26),
        (4, 0.0017, 45, "A2", 1, 3, 25, 195, 181.29, 269.26),
        (4, 0.0017, 45, "A1 20 B", 0, 0.5, 25, 195, 143.83, 819.26),
        (6.2, 0.0025, 45, "A2", 0, 0.5, 15, 160, 157.18, 218.16),
        (6.2, 0.0025, 20, "C", 0, 0.5, 15, 160, 143.22, 378.37),
        (14.25, 0.0025, 45, "A2", 0, 0.5, 15, 160, 170.82, 142.13),
        (2, 20, 45, "A2", 0, 0.5, 0, 200, 198.45, 214.26),
        (80, 0.01, 45, "A2", 0, 0.5, 0, 170, 164.10, 84.00),
    ],
)
def test_mode_1(f, p, lat, path, horizon, horizon_km, x, required, loss, distance):
    path = mode1.Path(f, p, lat, radial(path), horizon, horizon_km, x)
    assert mode1.loss_db(path, np.array([60.0 if f > 60 else 200.0])) == pytest.approx(loss, abs=0.0051)
    assert mode1.distance_km(path, required) == pytest.approx(distance, abs=0.0051)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("A2", "1 .14125 -.71551 .19364 1.4076 .40501 .44194 .0070634 8.9001 132.36 122.22 155.01 191.27"),
        ("A1 20 B", "0 .56881 -.6 .2524 1.1036 1.6667 .59697 .0074138 0 132.08 122.22 143.83 182.37"),
    ],
)
def test_the_terms_of_mode_1(path, expected):
    terms = mode1.microwave_terms(mode1.Path(4, 0.0017, 45, radial(path), full_correction_db=25), AT_200)
    assert np.hstack(terms) == pytest.approx([float(word) for word in expected.split()], rel=5e-5)


def test_the_other_reading_of_the_coastal_term_is_worth_6_db():
    path = mode1.Path(4, 0.0017, 45, radial("A2"), full_correction_db=25)
    assert [mode1.distance_km(path, 181.93 + more) for more in (0, 6)] == pytest.approx(
        [328.3, 352.3], abs=0.05
    )


def test_the_correction_keeps_its_value_beyond_375_km():
    path = mode1.Path(4, 0.01, 45, radial("B 400 A2"), full_correction_db=25)
    assert mode1.microwave_terms(path, np.array([600.0])).correction_db == 0


def test_any_warm_sea_makes_all_the_sea_warm_below_790_mhz():
    def loss(path):
        return mode1.loss_db(mode1.Path(0.46, 10, 32, radial(path)), AT_200)

    assert loss("B 150 C") == loss("C") != loss("B") == loss("B 250 C")


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("A1", 500),
        ("A2", 375),
        ("B", 900),
        ("C", 1200),
        ("A1 50 A2", 425),
        ("A1 200 A2", 500),
        ("A2 300 A1 350 B", 900),
        ("A2 300 B 400 A2", 475),
        ("B 800 C", 1200),
        ("A2 380 C", 375),
    ],
)
def test_the_greatest_distance_of_a_mixed_path(path, expected):
    assert radial(path).greatest_km() == expected


def test_the_lengths_of_land_on_a_mixed_path():
    path, km = radial("A1 10 A2 40 B 100 A2 120 A1 170 C"), np.array([30.0, 110.0, 300.0])
    assert path.total_km(path.is_land, km).tolist() == [30, 50, 110]
    assert path.longest_km(path.is_land, km).tolist() == [30, 40, 70]
    assert path.longest_km(path.zone == zones.INLAND, km).tolist() == [20, 30, 30]
    assert (path.coast_km, radial("B").coast_km, radial("A2").coast_km) == (40, 0, math.inf)


def test_the_mediterranean_and_the_black_sea_are_warm():
    warm = [
        (-5, 36),
        (4, 43.3),
        (13.5, 45.7),
        (31, 46.5),
        (39, 47.2),
        (41.5, 42),
        (34, 32),
        (-40, 29),
        (90, -29),
    ]
    cold = [(-6.5, 36), (-1.5, 44), (-9, 33), (50, 42), (3, 55), (-40, 31), (20, -36), (140, 35)]
    assert zones.is_warm(*np.transpose(warm)).all()
    assert not zones.is_warm(*np.transpose(cold)).any()


@pytest.mark.parametrize(
    ("p", "rates"),
    [
        (0.001, (27.21, 50.01, 74.84, 134.96, 219.85)),
        (0.01, (9.94, 18.71, 33.74, 58.87, 119.02)),
        (0.1, (2.44, 5.96, 11.27, 17.76, 47.96)),
        (1, (0.20, 0.80, 2.29, 3.53, 10.78)),
        (10, (0, 0, 0, 0, 0)),
    ],
)
def test_rain_rates(p, rates):
    for group, rate in zip(mode2.RAIN_GROUPS, rates):
        assert [mode2.rain_rate_mm_h(zone, p) for zone in group] == pytest.approx(
            [rate] * len(group), abs=0.0051
        )


def test_rain_rates_are_continuous_and_agree_with_the_zones_own():
    for zone, mean in zip("ACFLN", (10.0, 18.7, 33.4, 61.5, 118.3)):
        assert mode2.rain_rate_mm_h(zone, 0.29999) == pytest.approx(mode2.rain_rate_mm_h(zone, 0.3), rel=0.03)
        assert mode2.rain_rate_mm_h(zone, 0.01) == pytest.approx(mean, rel=0.05)


@pytest.mark.parametrize(
    ("lon", "lat", "km"),
    [
        *[(10, 45, 2.45), (-100, 45, 2.45), (100, 45, 3.35), (10, 75, 1.1), (3, 36.5, 3.9875), (33, 39, 3.8)],
        *[(0, 10, 5), (0, -41, 3), (0, -80, 0), (0, 90, 0)],
    ],
)
def test_rain_height(lon, lat, km):
    assert mode2.rain_height_km(lon, lat) == pytest.approx(km)


@pytest.mark.parametrize(
    ("f", "p", "lat", "zone", "gx", "required", "rate", "transfer", "outside", "loss", "radius"),
    [
        (4, 0.0017, 45, "K", 42, 150, 64.13, 0.9700, 0.0251, 137.50, 301.26),
        (4, 0.0017, 45, "K", 42, 163, 64.13, 0.9700, 0.0251, 137.50, 304.38),
        (6.2, 0.0025, 45, "K", 46, 130, 56.75, 0.8472, 0.1684, 131.40, 174.16),
        (12, 0.0015, 10, "N", 45, 140, 197.82, 0.0989, 0.7931, 131.20, 352.62),
        (20, 0.0015, 45, "C", 45, 145, 42.47, 0.2209, 3.2488, 151.54, 149.26),
    ],
)
def test_mode_2(f, p, lat, zone, gx, required, rate, transfer, outside, loss, radius):
    rain = mode2.Rain(f, mode2.rain_rate_mm_h(zone, p), mode2.rain_height_km(10, lat))
    assert (rain.transfer, rain.outside_db) == pytest.approx((transfer, outside), abs=0.000051)
    found = rain.radius_km(climate.least_distance_km(f, lat), gx, required)
    assert (rain.rate_mm_h, *rain.loss_db(gx, AT_200), found) == pytest.approx(
        (rate, loss, radius), abs=0.0051
    )


@pytest.mark.parametrize(
    ("f", "p", "gx", "required", "radii"),
    [
        (4, 0.0017, 42, 150, (273.3, 289.3, 301.3, 304.4, 304.4)),
        (6.2, 0.0025, 46, 130, (102.2, 133.2, 174.2, 224.2, 257.2)),
        (14.25, 0.0025, 52, 130, (182.1, 214.1, 235.1, 255.1, 260.1)),
        (28, 0.005, 50, 150, (179.3, 194.3, 206.3, 218.3, 229.3)),
    ],
)
def test_mode_2_in_each_group_of_rain_zones(f, p, gx, required, radii):
    rains = [mode2.Rain(f, mode2.rain_rate_mm_h(zone, p), 2.45) for zone in "ACFLN"]
    found = [rain.radius_km(climate.least_distance_km(f, 45), gx, required) for rain in rains]
    assert found == pytest.approx(radii, abs=0.051)


def test_the_circle_of_mode_2_is_moved_along_the_beam():
    rain = mode2.Rain(4, 64.13, 2.45)
    offsets = [rain.offset_km(300.26, elevation) for elevation in (34.49, 10, 0.1, 0)]
    assert offsets == pytest.approx([1.78, 6.95, 250.26, 250.26], abs=0.005)
    assert mode2.circle_km(5, 3, np.array([0, 90, 180])) == pytest.approx([8, 4, 2])


def test_light_rain_scatters_as_the_radar_equation_says_but_for_the_dishs_efficiency():
    """With a reflectivity of 400 R^1.4, in a cell 3.5 R^−0.08 km across."""
    gases = (climate.oxygen_db_km(2) + climate.vapour_db_km(2, 7.5)) * 172
    for rate in (1, 10):
        radar = 197.0 + 20 * math.log10(200 / 2) - 10 * math.log10(400 * rate**1.4 * 3.5 * rate**-0.08) - 40
        assert mode2.Rain(2, rate, 3).loss_db(40, AT_200) - gases - radar == pytest.approx(2.5, abs=0.1)


def test_table_7_agrees_with_its_equation():
    computed = "-138.9 -130.8 -106.9 -130.8 -106.9 -139.6 -130.8 -102.9 -127.8 -98.2 -127.8 -98.2 -113.2"
    computed += " -110.6 -110.6 -109.5 -110.6"
    systems = [system for system in SYSTEMS.values() if system.standing == AGREES_WITH_EQUATION]
    found = [system.margins.permissible_dbw(system.noise_temp_k, system.ref_bw_mhz) for system in systems]
    assert found == pytest.approx([float(word) for word in computed.split()], abs=0.051)
    assert found == pytest.approx([system.permissible_dbw for system in systems], abs=0.55)
    assert Margins(1, 2).permissible_dbw(100, 1) == pytest.approx(-149.93, abs=0.005)
    assert len(SYSTEMS) == 18 + 31


def p452_db(f, p, zone, km):
    """On a smooth Earth, with both antennas at 60 m."""
    distance = np.arange(km + 1)[None]
    profile = Profiles(distance, 0 * distance, None, np.full(distance.shape, zone))
    return PathLoss(profile_geometry(profile, 60, 60, 45, 45, 341.1), f, True, Air()).at(p).total_db


@pytest.mark.parametrize(
    ("path", "p", "ranges"),
    [
        ("A2", 0.01, (-2.0, -0.7, -1.5, -0.3, 3.1, 4.3)),
        ("A2", 20, (1.4, 1.5, 1.3, 1.4, 1.1, 1.2)),
        ("B", 0.01, (-7.2, -4.9, -7.0, -4.1, -5.7, -3.9)),
        ("B", 20, (-5.4, -4.4, -5.4, -2.6, -5.2, 1.2)),
    ],
)
def test_mode_1_against_p452(path, p, ranges):
    zone, found = radiometeorology.SEA if path == "B" else radiometeorology.INLAND, []
    for km in (120.0, 200.0, 350.0):
        ours = {f: mode1.loss_db(mode1.Path(f, p, 45, radial(path)), np.array([km])) for f in (2, 4, 14)}
        gaps = [(loss - p452_db(f, p, zone, km)).item() for f, loss in ours.items()]
        found += [min(gaps), max(gaps)]
    assert found == pytest.approx(ranges, abs=0.1)


FREQUENCIES = st.one_of(st.floats(0.1, 0.79), st.floats(0.79, 60), st.floats(60, 105))
STRETCHES = st.lists(st.tuples(st.floats(0.1, 400), st.integers(0, 3)), min_size=1, max_size=8)
PERCENTS = st.floats(-3, 1.69).map(lambda power: 10**power)


@given(FREQUENCIES, PERCENTS, st.floats(-90, 90), STRETCHES, st.floats(-3, 40), st.sampled_from([0, 15, 25]))
def test_more_power_never_shortens_mode_1_which_stays_within_its_limits(f, p, lat, stretches, horizon, x):
    lengths, kinds = zip(*stretches)
    p = max(p, mode1.least_percent(f))
    path = mode1.Path(f, p, lat, Radial.of(np.cumsum([0, *lengths[:-1]]), kinds), horizon, 2.0, x)
    assert np.isfinite(mode1.loss_db(path, climate.steps_km(path.least_km, path.greatest_km))).all()
    found = [mode1.distance_km(path, required) for required in range(100, 300, 15)]
    greatest = 80 - 10 * math.log10(p / 50) if f > 60 else max((500, 375, 900, 1200)[kind] for kind in kinds)
    assert found == sorted(found)
    assert climate.least_distance_km(f, lat) <= found[0] <= found[-1] <= greatest
    assert mode1.distance_km(replace(path, full_correction_db=0), 190) >= mode1.distance_km(path, 190)


@given(FREQUENCIES, PERCENTS, st.floats(-90, 90), st.sampled_from(mode2.RAIN_ZONES))
def test_more_power_never_shortens_mode_2_which_stays_within_its_limits(f, p, lat, zone):
    rain = mode2.Rain(f, mode2.rain_rate_mm_h(zone, p), mode2.rain_height_km(0, lat))
    least = climate.least_distance_km(f, lat)
    found = [rain.radius_km(least, 45, required) for required in range(80, 240, 10)]
    assert found == sorted(found)
    assert least <= found[0] <= found[-1] <= math.sqrt(17_000 * (rain.height_km + 3))
