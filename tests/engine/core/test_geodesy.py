"""Geodesy, against pyproj's own geodesics."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import towards

from coordzones.engine.core import geodesy


@given(st.floats(-180, 180), st.floats(-85, 85), st.floats(0, 360), st.floats(1, 1500))
def test_bearings_by_vectors_are_those_of_the_geodesic(lon, lat, azimuth, km):
    end = np.array(towards(lon, lat, azimuth, km))[:, None]
    there, back, found_km = geodesy.EarthCentred.of(*end).seen_from(lon, lat)
    turns = np.array([there - azimuth, back - geodesy.between(lon, lat, *end).back_azimuth_deg])
    assert np.abs((turns + 180) % 360 - 180).max() < 0.01
    assert found_km.item() == pytest.approx(km, rel=1e-4)
