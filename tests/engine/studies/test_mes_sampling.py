"""The time steps by themselves, on made-up levels for which the answer has a closed form."""

from functools import reduce

import numpy as np
import pytest

from coordzones.engine.budget.time_statistics import PERCENT_GRID
from coordzones.engine.criteria.status import Status
from coordzones.engine.studies.m1469.areas import hourly_weights
from coordzones.engine.studies.m1469.estimates import estimate
from coordzones.engine.studies.m1469.hops import Hop
from coordzones.engine.studies.m1469.objectives import Objective
from coordzones.engine.studies.m1469.sampling import Sampler, Tally
from coordzones.engine.studies.m1469.traffic import Traffic

GOAL = Objective(10, 0.001)
HOP = Hop(None, None, 30, 1, -90, -140, 1e-4, 1.0, (GOAL,))  # a margin of 40 dB, lost for 0.0001 % of time


def steady(levels_db):
    return np.repeat(np.array(levels_db, "f4")[:, None], len(PERCENT_GRID), axis=1)


def sampler_of(levels_db, rate, area):
    return Sampler(HOP, levels_db, Traffic(np.array(rate), area, np.ones(len(area), bool)), False)


def tally_of(sampler, seed, steps):
    return reduce(Tally.plus, map(sampler.simulate, sampler.batches((seed,), steps)))


def test_the_number_active_follows_the_traffic_by_hour():
    profiles = [12 * hourly_weights("6-22"), 3 * hourly_weights("22-6"), 7.5 * np.arange(24) / 23]
    points = np.array([1000, 200, 2])
    sampler = sampler_of(steady(np.zeros(1202)), profiles / points[:, None], np.repeat([0, 1, 2], points))
    tally, expected = tally_of(sampler, 0, 200_000), np.sum(profiles, axis=0)
    assert (
        np.abs(tally.carriers / tally.plain_steps - expected) < 4 * np.sqrt(expected / tally.plain_steps)
    ).all()
    i_n, time = tally.distribution()
    assert (i_n * time).sum() == pytest.approx(expected.mean(), rel=0.005)


@pytest.mark.parametrize("steps", [50, 5000])
def test_the_interval_holds_when_the_harm_is_too_rare_to_count(steps):
    """One point, active for 0.001 % of time, cuts the link. A thousand others add 20 % to its noise."""
    area = np.append(np.zeros(1000, int), 1)
    sampler = sampler_of(steady([*[-20] * 1000, 80]), [[0.02] * 24, [1e-5] * 24], area)
    truth = 1e-4 * 1.2 + 1e-3
    found = [estimate(HOP, GOAL, tally_of(sampler, seed, steps), sampler.importance) for seed in range(100)]
    assert all(each.low <= truth <= each.high for each in found)
    assert Status.PASS not in {each.status for each in found}
    error = np.mean([each.deviation for each in found]) / np.sqrt(100 * steps)
    assert np.mean([each.unbiased for each in found]) == pytest.approx(truth, abs=4 * error)


def test_rare_percentages_are_drawn_truly():
    """I/N rises 10 dB for each decade of log-odds, so it is above x dB for 1/(1 + 10^(x/10)) of the time."""
    levels_db = 10 * np.log10((100 - PERCENT_GRID) / PERCENT_GRID)
    sampler = sampler_of(levels_db[None].astype("f4"), [[1.0] * 24], np.zeros(1, int))
    i_n, time = tally_of(sampler, 0, 1_000_000).distribution()
    for level in 10.0 ** np.arange(-2, 9):
        assert time[i_n > level].sum() == pytest.approx(1 / (1 + level), rel=0.02)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("6-22", range(6, 22)),
        ("22 – 6", [*range(6), 22, 23]),
        ("0-24", range(24)),
        ("06:00-08:00; 23-24", [6, 7, 23]),
        ("0,5; " + "0; " * 23, [0]),
        ("0," * 23 + "1", [23]),
        (str([0, 2.5] + [0] * 22), [1]),
    ],
)
def test_hours(text, hours):
    assert list(np.flatnonzero(hourly_weights(text))) == list(hours)


@pytest.mark.parametrize("text", ["6-6", "6-25", "6:30-9", "8", "1 " * 23, "0 " * 24, "-1 " * 24, "x " * 24])
def test_hours_that_cannot_be_read(text):
    with pytest.raises(ValueError, match=r"hours is .* Write whole hours"):
        hourly_weights(text)
