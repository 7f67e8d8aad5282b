"""The sky of a tracking antenna, its gain's distribution, and the convolution."""

import numpy as np
import pytest
from orbit_simulation import s465_dbi, track

from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.antennas.sky import FLOOR_AZIMUTHS_DEG, Orbit, Sky
from coordzones.engine.antennas.tracking import gains_exceeded_dbi
from coordzones.engine.budget.varying_gain import convolved_db, gain_percents, loss_percents, mixed_db
from coordzones.engine.propagation.models import P452
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Site
from coordzones.engine.studies.zones.reach import smooth_cells
from coordzones.engine.terrain.climate import Climate

POLAR, STATION = Orbit(800, 98.6), Orbit(420, 51.6)
PROPAGATED = [  # from ten years of the orbit: the time in view, and within 6, 10, 20 and 36° of the horizon
    (45, POLAR, 5, 3.754, 0, (0.164, 1.872, 9.003, 22.01)),
    (45, POLAR, 5, 3.754, 90, (0.079, 0.956, 5.154, 14.19)),
    (45, POLAR, 5, 3.754, 180, (0.064, 0.780, 4.229, 11.69)),
    (0, POLAR, 10, 1.769, 0, (0, 0, 3.775, 13.70)),
    (78.2, POLAR, 5, 10.531, 0, (0.194, 3.100, 8.755, 19.13)),
    (78.2, POLAR, 5, 10.531, 180, (0.038, 0.480, 2.746, 8.10)),
    (45, STATION, 5, 3.138, 0, (0, 0, 0, 6.27)),
    (45, STATION, 5, 3.138, 90, (0.114, 1.368, 7.002, 20.79)),
]


def gains(sky, pattern, azimuth_deg, elevation_deg, percents):
    direction = np.array([[azimuth_deg], [elevation_deg]], float)
    return gains_exceeded_dbi(sky, make_pattern(pattern, 55, None, 8200), *direction, np.array(percents))[
        :, 0
    ]


@pytest.mark.parametrize(("lat", "orbit", "least", "visible", "azimuth", "within"), PROPAGATED)
def test_the_visibility_and_the_gains_distribution(lat, orbit, least, visible, azimuth, within):
    sky = Sky.above(orbit, lat, least)
    assert sky.visible_percent == pytest.approx(visible, abs=0.001)
    for percent, found_dbi, angle in zip(within, gains(sky, "ap7", azimuth, 0, within), (6, 10, 20, 36)):
        expected_dbi = {6: 9.55, 10: 4.0, 20: -3.53, 36: -9.91}[angle]
        if percent:
            assert found_dbi == pytest.approx(expected_dbi, abs=0.15)
        else:
            assert found_dbi < expected_dbi + 0.01


@pytest.mark.parametrize(
    ("elevation", "azimuth", "density"), [(10, 0, 0.027558), (10, 180, 0.012846), (45, 90, 0.0020985)]
)
def test_the_density_on_the_sky(elevation, azimuth, density):
    edges = np.array([-0.25, 0.25])
    (percent,) = Sky.above(POLAR, 45, 0).pointings(azimuth + edges, elevation + edges).percent
    steradians = np.radians(0.5) ** 2 * np.cos(np.radians(elevation))
    assert percent / 100 / steradians == pytest.approx(density, rel=0.001)


@pytest.mark.parametrize("lat", [0, -20])
def test_an_equatorial_orbit_is_in_view_over_an_arc_of_longitude(lat):
    central = np.arccos(np.cos(np.radians(5)) * 6378.14 / (6378.14 + 8062)) - np.radians(5)
    arc = np.arccos(np.cos(central) / np.cos(np.radians(lat)))
    assert Sky.above(Orbit(8062, 0), lat, 5).visible_percent == pytest.approx(100 * arc / np.pi, rel=0.01)


@pytest.mark.parametrize(("azimuth", "above_floor"), [(33.3, 0), (101, -2.5), (200.7, 7), (359.5, 0.3)])
def test_the_gain_over_hills_is_that_of_the_propagated_orbit(azimuth, above_floor):
    def floor_deg(azimuth_deg):
        return np.maximum(5, 8 + 6 * np.sin(np.radians(3 * azimuth_deg)))

    pointings = np.array(track(45, *POLAR, 5))
    pointings = pointings[:, np.degrees(pointings[1]) > floor_deg(np.degrees(pointings[0]))]
    elevation, percents = floor_deg(azimuth) + above_floor, np.array([0.2, 1, 5, 20])
    expected_dbi = np.percentile(s465_dbi(pointings, azimuth, elevation), 100 - percents)
    sky = Sky.above(POLAR, 45, floor_deg(FLOOR_AZIMUTHS_DEG))
    assert gains(sky, "s465", azimuth, elevation, percents) == pytest.approx(expected_dbi, abs=0.5)


def worked_db(km, percent):
    """The level less the e.i.r.p., with the gain towards the northern horizontal, and P.452 at 45° N."""
    propagation = Propagation(None, Climate(45, 325), P452())
    cells = smooth_cells(Site(10, 45, 15), propagation, np.array([90.0]), np.array(km, float), 30)
    loss, at_percents = (
        propagation.model.loss(cells.paths.reversed().geometry, 8200, True),
        loss_percents([percent]),
    )
    gains_dbi = gains(Sky.above(POLAR, 45, 5), "ap7", 0, 0, gain_percents(percent))
    levels_db = np.array([-loss.db(float(each)) for each in at_percents])
    return convolved_db(levels_db, at_percents, np.tile(gains_dbi[:, None], len(km)), percent)


def test_the_worked_convolution():
    km = [10, 30, 50, 100, 200]
    assert worked_db(km, 0.005) == pytest.approx([-118.2, -126.6, -138.4, -147.5, -162.4], abs=0.3)
    assert worked_db(km, 20) == pytest.approx([-138.7, -147.8, -174.3, -209.4, -223.7], abs=0.3)


def test_the_worked_distances():
    eirp_dbw, next_whole_km = np.array([10, 20, 30]), np.array([73, 137, 205])
    assert eirp_dbw + worked_db(next_whole_km - 0.5, 0.005) == pytest.approx([-133] * 3, abs=0.3)


@pytest.mark.parametrize("percent", [50, 20, 1, 0.0125, 0.001])
def test_both_convolutions_agree_with_a_fine_sum(percent):
    random, count = np.random.default_rng(2), 12
    at_percents = loss_percents([percent])
    steps_db = random.uniform(0, 1, (len(at_percents), count)) * np.linspace(0, 6, count)
    levels_db = np.cumsum(steps_db, axis=0) - 150

    def gain_db(percents):
        return np.clip(-10 - 12 * np.log10(np.maximum(percents, 1e-9) / 25), -10, 15)

    edges = np.append(0, np.geomspace(1e-6, 100, 3000))
    fine_db, shares = gain_db((edges[1:] + edges[:-1]) / 2), np.diff(edges) / 100
    gains_db = np.tile(gain_db(gain_percents(percent))[:, None], count)
    for curve_db, found_db in zip(levels_db.T, convolved_db(levels_db, at_percents, gains_db, percent)):
        (mixed,) = mixed_db(curve_db[:, None] + fine_db, at_percents, shares, [percent])
        for level_db, within_db in ((found_db, 0.3), (mixed, 0.05)):
            lower, higher = (
                np.exp(np.interp(db - fine_db, curve_db, np.log(at_percents), np.log(100), -99)) @ shares
                for db in (level_db - within_db, level_db + within_db)
            )
            assert higher <= percent <= lower, (found_db, mixed)
