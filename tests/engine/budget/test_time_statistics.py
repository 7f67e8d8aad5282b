"""The sum of independent sources, against closed forms and simulation."""

from statistics import NormalDist

import numpy as np
import pytest

from coordzones.engine.budget.time_statistics import PERCENT_GRID, independent_level_db

Z = np.array([-NormalDist().inv_cdf(p / 100) for p in PERCENT_GRID])
AT = np.array([50, 20, 1, 0.025, 0.001])


def test_one_source_keeps_its_curve():
    curve = -150 + 6 * Z
    assert independent_level_db([curve], PERCENT_GRID, PERCENT_GRID) == pytest.approx(curve)
    silent = np.full(len(Z), -np.inf)
    assert independent_level_db([curve, silent], PERCENT_GRID, PERCENT_GRID) == pytest.approx(curve)
    assert independent_level_db([curve, curve - 90], PERCENT_GRID, PERCENT_GRID) == pytest.approx(
        curve, abs=0.05
    )
    assert independent_level_db([silent], PERCENT_GRID, [20]) == [-np.inf]


def test_steady_sources_add_as_powers():
    levels = np.full((10, len(Z)), -160.0)
    assert independent_level_db(levels, PERCENT_GRID, AT) == pytest.approx(-150, abs=0.001)


def test_a_dip_in_a_curve_is_held_level():
    assert independent_level_db([[-150, -140, -141]], [20, 1, 0.1], [1, 0.1]) == pytest.approx([-140, -140])


@pytest.mark.parametrize("count", [2, 10, 300])
def test_exponential_powers_sum_to_an_erlang_distribution(count):
    levels = np.tile(10 * np.log10(-np.log(PERCENT_GRID / 100)), (count, 1))
    x, k = np.geomspace(0.5, 500, 4000), np.arange(count)[:, None]
    log_factorial = np.cumsum(np.log(np.maximum(k, 1)))[:, None]
    above = np.exp(k * np.log(x) - x - log_factorial).sum(axis=0)
    expected = np.interp(-np.log(AT / 100), -np.log(above), 10 * np.log10(x))
    assert independent_level_db(levels, PERCENT_GRID, AT) == pytest.approx(expected, abs=0.02)


def test_heavy_tails_agree_with_quadrature_down_to_a_thousandth_of_a_percent():
    z = np.linspace(-8, 8, 40_001)
    weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
    above = 1 - np.cumsum(weights) + weights / 2
    found = independent_level_db([12 * Z, 15 + 8 * Z], PERCENT_GRID, AT)

    def percent_above(level_db):
        left = np.maximum(10 ** (level_db / 10) - 10 ** (1.2 * z), 1e-30)
        return 100 * weights @ np.interp((10 * np.log10(left) - 15) / 8, z, above)

    for level, percent in zip(found, AT):
        assert percent_above(level + 0.05) < percent < percent_above(level - 0.05)


def test_many_unlike_sources_agree_with_simulation():
    rng = np.random.default_rng(7)
    median, spread, ducting = rng.uniform(-190, -160, 25), rng.uniform(1, 6, 25), rng.uniform(0, 15, 25)

    def level(s, z):
        return median[s] + spread[s] * z + ducting[s] * np.clip(z - 1.5, 0, 2)

    steps = 500_000
    total = np.sort(sum(10 ** (level(s, rng.standard_normal(steps)) / 10) for s in range(25)))[::-1]
    percents = np.array([90, 50, 20, 1, 0.1, 0.02])
    found = independent_level_db([level(s, Z) for s in range(25)], PERCENT_GRID, percents)
    rank = steps * percents / 100
    low, high = (10 * np.log10(total[(rank + side * 3 * np.sqrt(rank)).astype(int)]) for side in (1, -1))
    assert ((low - 0.05 < found) & (found < high + 0.05)).all()
