"""The worst window, against sliding one by brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum

ONE_MHZ, GPS = CATALOGUE["sa1160-1670"], CATALOGUE["m2031-gps-tracking"]


def edges(*sources):
    centre, width = np.array(sources, float).reshape(-1, 2).T
    return centre - width / 2, centre + width / 2


def spectrum(criterion, channel, low, high):
    return Spectrum(criterion, channel, Emissions.centred((low + high) / 2, high - low))


def shares(found):
    """The share of each source in each window."""
    return found.windows.share[:, found.windows.channel_of]


def worst_db(criterion, channel, *sources):
    return 10 * np.log10(shares(spectrum(criterion, channel, *edges(*sources))).sum(axis=1).max())


@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(1, 30)), min_size=1, max_size=8),
    st.none() | st.tuples(st.integers(0, 40), st.integers(10, 50)),
)
def test_windows_hold_the_worst_and_nothing_needless(sources, channel):
    low = 1680.1 + np.array([start for start, _ in sources]) / 10
    high = low + np.array([width for _, width in sources]) / 10
    first, width = channel or (-20, 140)
    starts = 1680.1 + np.arange(first, first + width - 9.9, 0.5)[:, None] / 10
    slid = np.maximum(np.minimum(high, starts + 1) - np.maximum(low, starts), 0) / (high - low)
    channel = channel and (1680.1 + first / 10, 1680.1 + (first + width) / 10)

    found = spectrum(ONE_MHZ, channel, low, high)
    powers = np.random.default_rng(0).random((len(low), 50)) ** 6
    assert (shares(found) @ powers).max(axis=0, initial=0) == pytest.approx(
        (slid @ powers).max(axis=0), abs=1e-9
    )
    assert (shares(found)[:, None] >= shares(found)).all(axis=2).sum() == len(shares(found))
    assert found.best_share == pytest.approx(slid.max(axis=0), abs=1e-9)
    assert (found.in_band == (shares(found) > 0).any(axis=0)).all()
    centre = found.windows.centre_mhz[:, None]
    overlap = np.maximum(np.minimum(high, centre + 0.5) - np.maximum(low, centre - 0.5), 0)
    assert shares(found) == pytest.approx(overlap / (high - low), abs=1e-7)


def test_only_co_channel_sources_add():
    assert worst_db(ONE_MHZ, None, (1680, 10)) == pytest.approx(-10)
    assert worst_db(ONE_MHZ, None, (1680, 10), (1680, 10)) == pytest.approx(-10 + 3.0103, abs=1e-4)
    assert worst_db(ONE_MHZ, None, (1680, 10), (1690, 10)) == pytest.approx(-10)


def test_channels_that_touch_do_not_overlap():
    for centre in 5945.2 + 29.65 * np.arange(16):
        channel = (centre - 29.65 / 2, centre + 29.65 / 2)
        neighbours = edges((centre - 29.65, 29.65), (centre + 29.65, 29.65))
        assert not spectrum(ONE_MHZ, channel, *neighbours).in_band.any()
        assert shares(spectrum(ONE_MHZ, channel, *neighbours)).shape == (0, 2)
    assert shares(spectrum(ONE_MHZ, None, *edges())).shape == (0, 0)


def test_a_narrow_channel_has_one_centred_window():
    found = spectrum(ONE_MHZ, (1679.9, 1680.1), *edges((1680.5, 0.2), (1679.7, 0.1), (1681, 0.1)))
    assert found.windows.centre_mhz == pytest.approx([1680])
    assert shares(found) == pytest.approx(np.array([[0.5, 1, 0]]))


@pytest.mark.parametrize(
    ("name", "narrow", "wide"),
    [
        ("galileo-tracking", -157.1, -147.1),
        ("galileo-acquisition", -160.1, -150.1),
        ("gps-tracking", -154.6, -144.6),
        ("gps-acquisition", -157.6, -147.6),
    ],
)
def test_m2031_thresholds(name, narrow, wide):
    criterion = CATALOGUE[f"m2031-{name}"]
    for bw, threshold in (
        (1e-4, narrow),
        (7e-4, narrow),
        (7e-4**0.5, (narrow + wide) / 2),
        (1, wide),
        (10, wide + 10),
    ):
        allowed = criterion.levels_dbw(None)[0] - worst_db(criterion, (5010, 5030), (5020, bw))
        assert allowed == pytest.approx(threshold, abs=0.001)


def test_m2031_narrowband_sources_add_anywhere_in_the_passband():
    found = spectrum(GPS, (5019.5, 5020.5), *edges((5011, 1e-4), (5029, 1e-4), (5031, 1e-4), (5020, 4)))
    assert shares(found) == pytest.approx(np.array([[10, 10, 0, 0.25]]))
    assert found.best_share == pytest.approx([10, 10, 0, 0.25])
    assert found.in_band.tolist() == [True, True, False, True]


def test_thousands_of_sources_on_a_channel_plan_give_one_window_for_each_channel():
    centres = 6000 + 30.0 * (np.arange(5000) % 8)
    found = spectrum(ONE_MHZ, None, centres - 14, centres + 14)
    assert found.windows.centre_mhz == pytest.approx(centres[:8])
