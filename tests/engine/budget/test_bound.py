"""No exact level is above the upper bound by which the studies save work."""

import numpy as np
import pytest
from engine_studies import environment, stations
from hypothesis import given
from hypothesis import strategies as st
from scenery import HOME, RX, TX, hills, near

from coordzones.engine.antennas.antenna import Antenna, Directions
from coordzones.engine.antennas.measured import Cut, OneCut, TwoCuts
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.budget.bound import greatest_dbw
from coordzones.engine.budget.budget import Budget, Terminals
from coordzones.engine.core.units import decibels
from coordzones.engine.itu.p452.profile import Profiles, profile_geometry
from coordzones.engine.propagation.models import P452, FreeSpace
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.studies.assessment.study import AssessmentSettings, assess

RIPPLED = Cut((-180, -120, -60, -10, 0, 15, 70, 130, 180), (20, 45, 12, 30, 0, 28, 9, 50, 20))
PATTERNS = [
    make_pattern("f699", 42, None, 26_000),
    make_pattern("s465", 55, None, 8000),
    make_pattern("ap7", 50, None, 8000),
    OneCut("one", 30, "", (), RIPPLED),
    TwoCuts("two", 15, "", (), RIPPLED, Cut((-90, 0, 90), (25, 0, 25))),
]


@given(
    st.sampled_from(PATTERNS),
    st.one_of(st.none(), st.floats(0, 360)),
    st.one_of(st.just(0.0), st.floats(-20, 80)),
    st.floats(0, 360),
    st.floats(0, 180),
    st.floats(-10, 90),
)
def test_no_path_in_a_range_of_directions_has_more_than_its_greatest_gain(
    pattern, aim_azimuth, aim_elevation, azimuth, spread, highest
):
    antenna = Antenna(pattern, aim_azimuth, aim_elevation)
    bound = antenna.greatest_gain_within(*np.array([[azimuth], [spread], [highest]]))
    azimuths, elevations = azimuth + spread * np.linspace(-1, 1, 101), np.linspace(-90, highest, 60)[:, None]
    assert antenna.gain_towards(azimuths, elevations).max() <= bound.item() + 1e-3


@given(
    seed=st.integers(0, 10**6),
    km=st.floats(0.01, 1500),
    freq_mhz=st.floats(100, 50_000),
    percent=st.sampled_from([1e-5, 0.001, 0.1, 2, 20, 50]),
    worst_month=st.booleans(),
    relief_m=st.sampled_from([0, 500]),
    zone=st.integers(1, 3),
)
def test_no_path_loses_less_than_the_bound(seed, km, freq_mhz, percent, worst_month, relief_m, zone):
    random, model = np.random.default_rng(seed), P452(worst_month=worst_month)
    profiles = Profiles(
        np.tile(np.linspace(0, km, 30), (20, 1)),
        relief_m * random.random((20, 30)),
        None,
        np.full((20, 30), zone),
    )
    paths = profile_geometry(
        profiles, 10 ** random.uniform(0, 3.5, 20), 10 ** random.uniform(0, 3.5, 20), 5, 100, 450
    )
    assert model.loss(paths, freq_mhz, True).db(percent).min() >= model.least_loss_db(km, freq_mhz, percent)


def random_antenna(rng, may_track):
    dish = {"gain_dbi": rng.uniform(36, 50), "pattern": str(rng.choice(["f699", "s465", "ap8"]))}
    aim = {"azimuth_deg": rng.uniform(0, 360), "elevation_deg": rng.uniform(-2, 15)}
    kinds = [
        {"gain_dbi": 8.0, "pattern": "f1336"},
        dish,
        {**dish, **aim},
        {**dish, "sat_lon_deg": rng.uniform(-40, 40)},
    ]
    orbit = {"orbit_alt_km": rng.uniform(400, 1500), "orbit_incl_deg": rng.uniform(60, 110)}
    antenna = {**dish, **orbit} if may_track else kinds[rng.integers(len(kinds))]
    losses = {"shielding_db": rng.choice([0, rng.uniform(0, 30)]), "feeder_loss_db": rng.uniform(0, 4)}
    return {**antenna, **losses, "height_m": 10 ** rng.uniform(0.3, 2.7), "pol": "V"}


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_never_below_the_exact_level_with_tracking_masks_and_shielding(tmp_path, seed):
    rng, has_hills = np.random.default_rng(seed), seed % 4 < 2
    sources = [
        (
            near(rng.uniform(0, 360), 10 ** rng.uniform(-1.5, 1.1 if has_hills else 2.7)),
            {
                **random_antenna(rng, may_track=i == 0),
                "freq_mhz": 8200 + rng.uniform(-20, 20),
                "bw_mhz": rng.choice([10.0, 28.0]),
                "eirp_dbw": rng.uniform(0, 50),
                "mask": str(rng.choice(["flat", "fcc-101", "sm1541-fixed", "50@10; 300@40"])),
            },
        )
        for i in range(25)
    ]
    victim = {
        **random_antenna(rng, may_track=seed % 2 == 0),
        "freq_mhz": 8200,
        "bw_mhz": 10,
        "noise_temp_k": 200,
    }
    victim["selectivity"] = "50@0; 200@50" if seed % 3 == 0 else None
    criterion = "f758-above-3ghz" if seed % 3 == 1 else "sa1027-8025"  # the first sees the feeder
    model = [P452(), P452(worst_month=True), FreeSpace()][seed // 8]
    with environment(hills(tmp_path / "dem.tif") if has_hills else None, model) as surroundings:
        read = stations(sources, [(HOME, victim)], criterion)
        result = assess(read, AssessmentSettings(), surroundings)
        (assessment,) = result.assessments
        receiver, arrays = assessment.receiver, TransmitterArrays.of(result.sources)
        paths = result.propagation.paths(arrays.end, receiver.end)

    percents, km = [50, 20, 1, 0.005, 1e-4], paths.geometry.distance_km
    exact_dbw = Budget.over(paths, model, arrays, receiver).received_dbw(percents)
    at_ends = zip((paths.azimuth_t_deg, paths.azimuth_r_deg), model.elevations_deg(paths.geometry))
    on_azimuths, within = zip(
        *((Directions(az), Directions(az + 2, (0 * az + 2.01, el + 0.01))) for az, el in at_ends)
    )
    bounds_dbw = [
        greatest_dbw(arrays, receiver, model, km, percents, leaving=leaving, arriving=arriving)
        for leaving, arriving in ((None, None), on_azimuths, within)
    ]
    assert (np.array(bounds_dbw) >= exact_dbw).all()
    assert (bounds_dbw[2] - exact_dbw).min() < 30  # and it is near enough to be of use

    # What the assessment counts of each source, through its mask and the filter
    shares_db = decibels(Spectrum.at(receiver, Emissions.of(result.sources)).best_share)
    (bound_dbw,) = greatest_dbw(arrays, receiver, model, km, [assessment.worst.percent])
    assert len(assessment.paths()) > 10
    assert all(terms["i_dbw"] <= bound_dbw[i] + shares_db[i] for i, terms in assessment.paths())


def test_a_term_that_is_added_to_the_budget_is_in_the_bound(monkeypatch):
    read = stations([(near(0, 9), TX)], [(HOME, RX)])
    arguments = read.transmitters[0], read.receivers[0], P452(), np.array([9.0]), [20]
    before_dbw, plain = greatest_dbw(*arguments), Terminals.__init__

    def with_an_amplifier(self, *terms):
        plain(self, *terms)
        self.before_loss_dbw += 7

    monkeypatch.setattr(Terminals, "__init__", with_an_amplifier)
    assert greatest_dbw(*arguments) == pytest.approx(before_dbw + 7)
