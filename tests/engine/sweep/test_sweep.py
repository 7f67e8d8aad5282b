"""The sweep against the plain one-profile geometry, on the same samples."""

from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.profile import Profiles, profile_geometry
from coordzones.engine.sweep.radial import Rays, Targets, last_sample, least_distance_km, sweep_geometry

RAYS, SAMPLES, TARGETS = 4, 260, 50


def landscape(kind, random):
    """Heights and zones. Sea is exactly level, as are the lakes."""
    walk = np.cumsum(random.normal(0, 6, (RAYS, SAMPLES)), axis=1)
    at = np.arange(SAMPLES)
    height = {
        "hills": 400 + walk,
        "plain": 300 + walk / 40,
        "coast": np.maximum(walk + random.uniform(-20, 30), 0),
        "sea": 0 * walk,
        "lakes": np.maximum(walk, random.integers(-20, 20, (RAYS, 1))) + 150,
        "dome": 120 + 100 * np.sin(at / random.uniform(15, 90, (RAYS, 1))),
        "cliff": np.where(at > random.integers(30, 200, (RAYS, 1)), 80 + np.abs(walk), 0),
    }[kind]
    height[:, 0] = height[0, 0]
    return height, np.where(height == 0, 3, np.where(height <= 25, 1, 2)).astype(np.uint8)


def compare(kind, seed, step_km, antenna_t, antenna_r, cluttered):
    random = np.random.default_rng(seed)
    height, zone = landscape(kind, random)
    clutter = np.repeat(random.choice([0, 0, 10, 20.0], (RAYS, SAMPLES // 10)), 10, 1) if cluttered else None
    ray = random.integers(0, RAYS, TARGETS)
    d = random.uniform(least_distance_km(step_km), (SAMPLES - 1) * step_km, TARGETS)
    last = last_sample(d / step_km)
    ground, end_zone = height[ray, last + 1], zone[ray, last + 1]
    swept = sweep_geometry(
        Rays(step_km, height, clutter, zone, antenna_t, 45.0),
        Targets(ray, d, ground, end_zone, antenna_r, 55.0, 45.0, 325.0),
    )
    plain = []
    for r, k, km in zip(ray, last, d):
        profile = Profiles(
            np.append(np.arange(k + 1) * step_km, km)[None],
            height[r, None, : k + 2],
            clutter[r, None, : k + 2] if cluttered else None,
            zone[r, None, : k + 2],
        )
        plain.append(profile_geometry(profile, antenna_t, antenna_r, 55.0, 45.0, 325.0))
    plain = PathGeometry.joined(plain)
    for field in fields(plain):
        np.testing.assert_allclose(
            getattr(swept, field.name), getattr(plain, field.name), rtol=1e-7, atol=1e-7, err_msg=field.name
        )
    return plain


KINDS = ["hills", "plain", "coast", "sea", "lakes", "dome", "cliff"]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    step_km=st.sampled_from([0.012, 0.03, 0.093, 0.5]),
    antenna_t=st.sampled_from([2.0, 31.0, 400.0]),
    antenna_r=st.sampled_from([1.5, 10.0, 150.0]),
    cluttered=st.booleans(),
)
def test_sweep_equals_the_one_profile_geometry(kind, seed, step_km, antenna_t, antenna_r, cluttered):
    compare(kind, seed, step_km, antenna_t, antenna_r, cluttered)


@pytest.mark.parametrize("kind", KINDS)
def test_each_landscape_has_targets_on_both_sides_of_the_horizon(kind):
    beyond = compare(kind, 1, 0.5, 31.0, 10.0, True).trans_horizon
    assert beyond.any()
    assert not beyond.all()
