"""Refraction, against a ray that is traced through the reference atmosphere."""

import numpy as np
import pytest

from coordzones.engine.itu import p834


@pytest.mark.parametrize("height_km", [0.0, 1.0, 3.0])
@pytest.mark.parametrize("apparent_deg", [0.0, 1.0, 5.0])
def test_refraction_agrees_with_a_ray_through_the_reference_atmosphere(height_km, apparent_deg):
    h = height_km + np.linspace(1e-4, 12, 20_001) ** 2
    n = 1 + 315e-6 * np.exp(-0.1361 * h)
    start = (6370 + height_km) * (1 + 315e-6 * np.exp(-0.1361 * height_km)) * np.cos(np.radians(apparent_deg))
    bending = 0.1361 * (n - 1) / n / np.tan(np.arccos(start / ((6370 + h) * n)))
    free_deg = apparent_deg - np.degrees((bending * np.gradient(h)).sum())
    assert p834.apparent_elevation_deg(free_deg, height_km) == pytest.approx(apparent_deg, abs=0.03)


def test_refraction_never_lifts_a_satellite_from_far_below_the_horizon():
    for height_km in (0.0, 0.5, 3.0, 8.0):
        assert (np.diff(p834.apparent_elevation_deg(np.linspace(-90, 90, 5000), height_km)) > 0).all()
