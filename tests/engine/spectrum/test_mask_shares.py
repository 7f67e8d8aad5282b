"""Emission masks and selectivity: worked values, and the worst window against a fine scan."""

from dataclasses import replace

import numpy as np
import pytest

from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.spectrum.spectrum import Emissions, RunningSums, Spectrum
from coordzones.engine.stations.masks import Mask, parse_mask, parse_points

ONE_MHZ = CATALOGUE["sa1160-1670"]
OFFSETS_PCT = (50, 75, 100, 150, 200, 250, 300)
# By closed forms and by a sum in steps of 100 Hz: dB below the whole power, in 1 MHz and in 10 MHz.
WORKED = {
    ("fcc-101", 7000, 28, 0): (
        "17.21 7.38 43.00 28.63 43.00 33.00 43.00 33.00 43.00 33.00 43.00 33.00 43.00 33.00"
    ),
    ("fcc-101", 7000, 28, 20): (
        "17.21 7.38 45.41 29.39 56.02 45.45 56.02 46.02 56.02 46.02 58.24 48.24 63.00 53.00"
    ),
    ("fcc-101", 18000, 28, 0): (
        "17.17 7.32 35.45 23.66 43.00 32.00 43.00 33.00 43.00 33.00 43.00 33.00 43.00 33.00"
    ),
    ("fcc-101", 18000, 28, 20): (
        "17.17 7.32 35.45 23.66 45.45 33.66 56.00 46.00 56.00 46.00 58.22 48.22 63.00 53.00"
    ),
    ("sm1541-fixed", 7000, 28, 0): (
        "14.47 5.15 22.15 10.48 31.76 20.10 46.96 36.23 54.47 44.47 45.71 35.71 43.00 33.00"
    ),
    ("sm1541-earth", 7000, 36, 20): (
        "15.68 6.47 22.60 12.10 27.60 17.32 34.65 24.52 39.64 29.58 38.31 28.24 36.02 26.02"
    ),
}


def in_channel(emissions, centre_mhz, bw_mhz, selectivity=(), window_mhz=None):
    criterion = replace(ONE_MHZ, ref_bw_mhz=window_mhz or bw_mhz)
    return Spectrum(criterion, (centre_mhz - bw_mhz / 2, centre_mhz + bw_mhz / 2), emissions, selectivity)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("case", WORKED)
def test_the_presets_shares(case, side):
    preset, freq_mhz, bw_mhz, power_dbw = case
    emissions = Emissions.centred(freq_mhz, bw_mhz, [Mask(preset, reach_pct=400, power_dbw=power_dbw)])
    found = [
        in_channel(emissions, freq_mhz + side * pct / 100 * bw_mhz, w) for pct in OFFSETS_PCT for w in (1, 10)
    ]
    expected = pytest.approx([float(text) for text in WORKED[case].split()], abs=0.02)
    assert [-10 * np.log10(each.best_share[0]) for each in found] == expected
    assert [-10 * np.log10(each.worst(np.ones(1)).level_w) for each in found] == expected


@pytest.mark.parametrize(
    ("offset_mhz", "fdr_db", "nfd_db"),
    [
        (0, 0.94, 0),
        (14, 2.79, 1.85),
        (28, 8.23, 7.29),
        (42, 26.00, 25.06),
        (56, 38.71, 37.77),
        (84, 54.28, 53.34),
    ],
)
def test_rejection_with_selectivity(offset_mhz, fdr_db, nfd_db):
    emissions = Emissions.centred(7000 - offset_mhz, 28, [parse_mask("0@0; 55@0; 120@25; 180@40; 250@40")])
    selectivity = parse_points("0@0; 50@0; 75@30; 150@60; 1000@60")
    found = in_channel(emissions, 7000, 28, selectivity)
    assert -10 * np.log10(found.best_share[0] * 28 / 37.137) == pytest.approx(fdr_db, abs=0.02)
    tuning = found.tuning(found.best_share, 7000)
    assert (tuning["offset_mhz"][0], tuning["reject_db"][0]) == pytest.approx((-offset_mhz, nfd_db), abs=0.02)


def test_what_a_filter_passes_is_spread_over_the_channel_and_counted_once():
    neighbour, selectivity = Emissions.centred(7010, 10), parse_points("50@20; 100@20")
    assert in_channel(neighbour, 7000, 10, selectivity, 1).best_share == pytest.approx([0.5 * 0.01 / 10])
    assert in_channel(neighbour, 7000, 10, selectivity, 14).best_share == pytest.approx([0.2 + 0.3 * 0.01])
    assert in_channel(neighbour, 7000, 10, selectivity).in_next_channel().all()
    assert not in_channel(neighbour, 6995, 10, selectivity).in_band.any()


def test_a_mask_that_only_touches_the_channel_is_out_of_band():
    for centre in 5945.2 + 29.65 * np.arange(16):
        emissions = Emissions.centred(
            centre + np.array([-3, 3, 2.99]) * 29.65, 29.65, [Mask("sm1541-earth")] * 3
        )
        assert in_channel(emissions, centre, 29.65).in_band.tolist() == [False, False, True]


def test_a_narrowband_sources_skirt_is_weighted_in_m2031s_passband():
    emissions = Emissions.centred(5030.0001, 1e-4, [parse_mask("50@10; 300@10")])
    found = Spectrum(CATALOGUE["m2031-gps-tracking"], (5010, 5030), emissions)
    assert found.best_share == pytest.approx([2 * 0.1 * 10])


def random_mask(random):
    if random.random() < 0.4:
        preset = random.choice(["fcc-101", "sm1541-fixed", "sm1541-earth"])
        return Mask(preset, reach_pct=random.choice([150, 250, 600]), power_dbw=random.uniform(-20, 20))
    if random.random() < 0.15:
        return None
    count = random.integers(1, 6)
    offsets, levels = np.sort(random.integers(6, 30, count)) * 10, random.uniform(0, 70, count)
    levels = np.sort(levels) if random.random() < 0.6 else levels
    return parse_mask("; ".join(f"{pct}@{db:.1f}" for pct, db in zip(offsets, levels)))


def scanned_shares(sources, channel, window_mhz, step_mhz=0.0005):
    """[source, window], from a sum over small cells."""
    at_mhz, rows = np.arange(channel[0] + step_mhz / 2, channel[1], step_mhz), []
    for freq_mhz, bw_mhz, mask in sources:
        pct = 100 * np.abs(at_mhz - freq_mhz) / bw_mhz
        level_db = np.interp(pct, *zip(*mask.points(freq_mhz, bw_mhz)), right=np.inf) if mask else np.inf
        cells = 10 ** (-np.where(pct < 50, 0, level_db) / 10) * step_mhz / bw_mhz
        sums, count = np.append(0, np.cumsum(cells)), round(window_mhz / step_mhz)
        rows.append(sums[count:] - sums[:-count])
    return np.array(rows)


@pytest.mark.parametrize("seed", range(60))
def test_the_worst_window_is_that_of_a_fine_scan(seed):
    random = np.random.default_rng(seed)
    sources = [
        (1690 + random.integers(-120, 120) / 10, float(random.integers(1, 10)), random_mask(random))
        for _ in range(random.integers(1, 7))
    ]
    width_mhz, window_mhz = random.integers(5, 20), random.choice([0.1, 1, 4])
    freq_mhz, bw_mhz, masks = zip(*sources)
    emissions = Emissions.centred(np.array(freq_mhz), np.array(bw_mhz), masks)
    found = in_channel(emissions, 1690, width_mhz, window_mhz=window_mhz)
    scanned = scanned_shares(sources, (1690 - width_mhz / 2, 1690 + width_mhz / 2), window_mhz)
    assert found.in_band.tolist() == scanned.any(1).tolist()
    assert found.best_share == pytest.approx(scanned.max(1), rel=5e-4, abs=0)
    # Sources of about equal effect are those whose sum peaks between their own worst windows.
    watts = random.random((40, len(sources))) ** 2 / np.maximum(scanned.max(1), 1e-12)
    expected = pytest.approx([(row @ scanned).max() for row in watts], rel=10**0.0011 - 1, abs=0)
    assert [found.worst(row).level_w for row in watts] == expected

    for single_entry in (False, True):
        judged = Spectrum(replace(ONE_MHZ, sources=1 + single_entry), (1682, 1698), emissions)
        sums, places = RunningSums(judged, judged.windows, (2, 20), float, True), random.permutation(20)
        for i in range(len(sources)):
            sums.add_site([i], places, [watts[:, i].reshape(2, 20)[:, places]])
        worst, strongest = np.zeros((2, 20)), np.full((2, 20), -1)
        sums.update(worst, strongest)
        windows = [judged.worst(row) for row in watts]
        assert worst.ravel() == pytest.approx([window.level_w for window in windows])
        assert strongest.ravel().tolist() == [-1 if w.strongest is None else w.strongest for w in windows]


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("120@25", ((50, 0), (120, 25))),
        ("0@0; 40@0; 60 % @ 30,5;", ((50, 15.25), (60, 30.5))),
        ("50@0; 50@30; 90@30", ((50, 30), (90, 30))),
        ("50@0", ()),
    ],
)
def test_points_start_at_the_channels_edge(text, points):
    assert parse_points(text) == points


@pytest.mark.parametrize(
    "text", ["etsi", "50@0; 120@-25", "120@25; 60@3", "14@0; 21@30", "50@0, 120@25", "@"]
)
def test_text_that_is_no_mask_is_refused(text):
    with pytest.raises(ValueError, match=r"Write|Give"):
        parse_mask(text)
