"""The worked values are those of independent implementations of P.530."""

import numpy as np
import pytest

from coordzones.engine.itu import p530

FADES_DB = [1, 2, 5, 10, 20, 25, 30, 40]
FADES = {
    0.1: [19.144, 5.7031, 0.36241, 0.023292, 0.0010113, 0.00031623, 0.0001, 1e-05],
    1: [24.423, 9.4018, 1.0824, 0.12882, 0.0093756, 0.0031623, 0.001, 0.0001],
    10: [30.823, 15.262, 3.1932, 0.70504, 0.085984, 0.03076, 0.01, 0.001],
    100: [38.438, 24.267, 9.2366, 3.8174, 0.78835, 0.29973, 0.1, 0.01],
    1000: [47.277, 37.411, 25.33, 19.524, 7.1513, 2.9416, 1, 0.1],
}
GAINS_DB = [0.5, 1, 2, 5, 10, 12, 15]
GAINS = {
    0.1: [15.877, 6.4989, 1.3532, 0.058144, 0.0016453, 0.00045409, 6.3096e-05],
    1: [18.246, 8.7197, 2.3681, 0.16658, 0.0061539, 0.0016927, 0.0002352],
    10: [20.874, 11.61, 4.1164, 0.47643, 0.023017, 0.0063096, 0.00087671],
    100: [23.757, 15.301, 7.0721, 1.3563, 0.086091, 0.02352, 0.003268],
    1000: [26.879, 19.897, 11.91, 3.8113, 0.32201, 0.087671, 0.012182],
}


@pytest.mark.parametrize(
    ("km", "ghz", "h1", "h2", "gradient", "roughness", "k", "p0"),
    [
        (40, 2, 100, 150, -300, 50, 3.9089e-05, 6.9363),
        (30, 6, 50, 50, -400, 20, 0.00010012, 40.482),
        (60, 1.5, 500, 900, -200, 300, 9.8622e-06, 0.7752),
        (15, 18, 30, 60, -600, 10, 0.00041834, 12.889),
        (50, 7.5, 250, 180, -350, 100, 4.0361e-05, 35.817),
    ],
)
def test_occurrence_factor(km, ghz, h1, h2, gradient, roughness, k, p0):
    found = p530.geoclimatic_factor(gradient, roughness)
    assert found == pytest.approx(k, rel=5e-5)
    assert p530.occurrence_percent(found, km, ghz, h1, h2) == pytest.approx(p0, rel=5e-5)


@pytest.mark.parametrize("p0", FADES)
def test_fades_and_enhancements(p0):
    assert p530.fade_percent(np.array(FADES_DB), p0) == pytest.approx(FADES[p0], rel=5e-5)
    assert p530.enhancement_percent(np.array(GAINS_DB), p0) == pytest.approx(GAINS[p0], rel=5e-5)
    assert 100 - p530.outage_percent(-np.array(GAINS_DB), p0) == pytest.approx(GAINS[p0], rel=5e-5)


@pytest.mark.parametrize("p0", [1e-6, 1e-5, 1e-4, 1e-3, 0.01, 1, 100, p530.GREATEST_P0])
def test_the_outage_is_a_distribution(p0):
    transition_db = 25 + 1.2 * np.log10(p0)
    assert p530.fade_percent(transition_db - 1e-9, p0) == pytest.approx(p0 * 10 ** (-transition_db / 10))
    assert p530.outage_percent(0, p0) == pytest.approx(63.212, abs=5e-4)
    percent = p530.outage_percent(np.arange(-400, 400, 0.25), p0)
    assert (np.diff(percent) <= 0).all()
    assert (percent[0], percent[-1]) == pytest.approx((100, 0))
