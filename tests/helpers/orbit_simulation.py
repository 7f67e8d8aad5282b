"""A brute-force check on tracking: propagate an orbit, and draw the weather at random."""

from functools import lru_cache

import numpy as np

_RADIUS_KM, _MU, _J2, _SPIN = 6378.14, 398600.44, 1.08263e-3, 7.2921159e-5


@lru_cache
def track(lat_deg, altitude_km, inclination_deg, least_deg, steps=3_000_000):
    """The azimuths and elevations above `least_deg`, in radians, at 101 s steps with the J2 drift."""
    a, i, lat = _RADIUS_KM + altitude_km, np.radians(inclination_deg), np.radians(lat_deg)
    motion, seconds = np.sqrt(_MU / a**3), 101.3 * np.arange(steps)
    drift = 1.5 * _J2 * (_RADIUS_KM / a) ** 2 * motion
    u = (motion + drift * (4 * np.cos(i) ** 2 - 1)) * seconds
    node = (-drift * np.cos(i) - _SPIN) * seconds
    cos_u, sin_u, cos_node, sin_node = np.cos(u), np.sin(u), np.cos(node), np.sin(node)
    x = a * (cos_node * cos_u - sin_node * sin_u * np.cos(i))
    east, z = a * (sin_node * cos_u + cos_node * sin_u * np.cos(i)), a * sin_u * np.sin(i)
    north, up = z * np.cos(lat) - x * np.sin(lat), z * np.sin(lat) + x * np.cos(lat) - _RADIUS_KM
    elevation = np.arctan2(up, np.hypot(east, north))
    seen = elevation >= np.radians(least_deg)
    return np.arctan2(east[seen], north[seen]), elevation[seen]


def s465_dbi(pointings, azimuth_deg, elevation_deg, peak_dbi=55.0):
    """S.465's envelope, with F.699's main lobe and first side lobe, for a dish of over 100 wavelengths."""
    (azimuth, elevation), path = pointings, np.radians(elevation_deg)
    turn = np.cos(azimuth - np.radians(azimuth_deg))
    phi = np.degrees(np.arccos(np.sin(elevation) * np.sin(path) + np.cos(elevation) * np.cos(path) * turn))
    wavelengths = 10 ** ((peak_dbi - 7.7) / 20)
    side_lobes = np.clip(32 - 25 * np.log10(phi), -10, 2 + 15 * np.log10(wavelengths))
    return np.maximum(peak_dbi - 0.0025 * (wavelengths * phi) ** 2, side_lobes)


def simulated_dbw(gains_dbi, percents, isotropic_dbw, wanted, independent=False, draws=1_500_000):
    """The sum's level at the `wanted` percentages, from gains [source, instant] and levels [source, percent].

    Rare weather is drawn more often than it occurs, and weighted less.
    """
    random = np.random.default_rng(1)
    instant = random.integers(len(gains_dbi[0]), size=draws)
    watts, weight, when = 0.0, 1.0, None
    for gain_dbi, curve_dbw in zip(gains_dbi, isotropic_dbw):
        if when is None or independent:
            drawn = random.random(draws)
            when, weight = np.log(100 * drawn**3 + 1e-30), weight * 3 * drawn**2
        watts += 10 ** ((gain_dbi[instant] + np.interp(when, np.log(percents), curve_dbw)) / 10)
    order = np.argsort(-watts)
    return 10 * np.log10(np.interp(wanted, 100 * np.cumsum(weight[order]) / weight.sum(), watts[order]))
