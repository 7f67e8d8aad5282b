from dataclasses import fields, replace

import numpy as np
import pytest
import validation_cases
from hypothesis import given
from hypothesis import strategies as st

from coordzones.engine.itu.p452.gases import Air, gas_rates_db_km
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.loss import PathLoss
from coordzones.engine.itu.p452.profile import Profiles, profile_geometry
from coordzones.engine.itu.p452.radiometeorology import annual_percent
from coordzones.engine.itu.p676 import specific_attenuation_db_km


def case_geometry(file, case):
    d, h, clutter, zone = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1, 2, 4)).T[:, None, :]
    path = profile_geometry(
        Profiles(d, h, clutter, zone), case["htg"], case["hrg"], case["latitude"], case["DN"], case["N0"]
    )
    return replace(path, coast_t_km=np.array([case["dct"]]), coast_r_km=np.array([case["dcr"]]))


def case_loss(path, case):
    return PathLoss(path, case["f"], case["pol"] == 2, Air(case["press"], case["temp"] + 273.15))


@pytest.mark.parametrize("name", validation_cases.NAMES)
def test_itu_validation_examples_with_intermediate_values(name):
    file, cases = validation_cases.load(name)
    for case in cases:
        path = case_geometry(file, case)
        loss = case_loss(path, case)
        at = loss.at(case["p"], case["Gt"] + case["Gr"])
        theta_t, theta_r = path.horizon_angles_mrad()
        ours = {
            "ae": path.radius_km,
            "dtot": path.distance_km,
            "hts": path.height_t_m,
            "hrs": path.height_r_m,
            "theta_t": theta_t,
            "theta_r": theta_r,
            "theta": loss.angular_distance_mrad,
            "hm": path.roughness_m,
            "hte": path.effective_t_m,
            "hre": path.effective_r_m,
            "hstd": path.smooth_t_m,
            "hsrd": path.smooth_r_m,
            "dlt": path.horizon_t_km,
            "dlr": path.horizon_r_km,
            "dtm": path.longest_land_km,
            "dlm": path.longest_inland_km,
            "b0": loss.beta0,
            "omega": path.sea_fraction,
            "Lb": at.total_db,
            "Lbfsg": loss.free_space_db,
            "Lb0p": at.line_of_sight_db,
            "Lb0b": loss.line_of_sight_beta_db,
            "Ldsph": loss.spherical_db,
            "Ld50": loss.median_diffraction_db,
            "Ldp": at.diffraction_db - at.line_of_sight_db,
            "Lbs": at.troposcatter_db,
            "Lba": at.ducting_db,
        }
        assert {key: value[0] for key, value in ours.items()} == pytest.approx(
            {key: case[key] for key in ours}, abs=1e-3
        )
        assert path.trans_horizon[0] == (case["path"] == "Trans-Horizon")


@pytest.mark.parametrize("name", validation_cases.NAMES)
def test_single_precision_as_maps_use_it_also_meets_the_itu_figures(name):
    file, cases = validation_cases.load(name)
    for case in cases:
        path = case_geometry(file, case)
        path = PathGeometry(*(getattr(path, field.name).astype("float32") for field in fields(path)))
        total = case_loss(path, case).at(case["p"], case["Gt"] + case["Gr"]).total_db
        assert total.dtype == np.float32
        assert total[0] == pytest.approx(case["Lb"], abs=1e-3)


@given(st.floats(0.1, 50), st.floats(0, 1))
def test_gas_table_equals_the_line_by_line_sum(freq_ghz, sea):
    near_ground, aloft = gas_rates_db_km(freq_ghz, np.array([sea]), Air())
    assert near_ground[0] == pytest.approx(
        specific_attenuation_db_km(freq_ghz, 7.5 + 2.5 * sea, *Air()), 1e-6
    )
    assert aloft == pytest.approx(specific_attenuation_db_km(freq_ghz, 3, *Air()))


def test_worst_month():
    # At 45° G = √1.1, so that log p = (0.020696 − 0.444)/0.816 for 1 % over land.
    assert annual_percent(1.0, 45.0, 0.0) == pytest.approx(10**-0.518755, rel=1e-5)
    # At 60° G = √(1.1 − 0.5^0.7) = 0.69601, so that log p = (1 − 0.157385 − 0.63)/0.894 for 10 % over sea.
    assert annual_percent(10.0, -60.0, 1.0) == pytest.approx(10**0.237824, rel=1e-4)
    assert annual_percent(0.001, 60.0, 0.0) == pytest.approx(0.001 / 12)


@given(
    seed=st.integers(0, 10_000),
    log_km=st.floats(-2, 4),
    relief_m=st.sampled_from([0, 30, 4000]),
    freq_ghz=st.floats(0.1, 50),
    height_m=st.sampled_from([0.1, 10, 20_000]),
    dtype=st.sampled_from(["float32", "float64"]),
)
def test_loss_is_finite_and_reversible_over_the_whole_range(
    seed, log_km, relief_m, freq_ghz, height_m, dtype
):
    random = np.random.default_rng(seed)
    d = np.linspace(0, 10**log_km, 40, dtype=dtype)[None]
    h, zone = (relief_m * random.random((1, 40))).astype(dtype), random.integers(1, 4, (1, 40))
    there = profile_geometry(Profiles(d, h, None, zone), height_m, 7, 50, 45, 325)
    back = profile_geometry(Profiles(d, h[:, ::-1], None, zone[:, ::-1]), 7, height_m, 50, 45, 325)
    for percent in (0.001, 1, 50):
        losses = [
            PathLoss(path, freq_ghz, True, Air()).at(percent).total_db[0] for path in (there, back.reversed())
        ]
        assert np.isfinite(losses[0])
        assert losses[0] == pytest.approx(losses[1], abs=0.01)
