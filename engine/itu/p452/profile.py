"""P.452-18 Attachment 2 for whole profiles, point by point. The radial sweep is tested against this."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.itu.p452 import geometry
from coordzones.engine.itu.p452.geometry import CLUTTER_FREE_KM, NO_COAST_KM, PathGeometry, Surface
from coordzones.engine.itu.p452.radiometeorology import BETA_RADIUS_KM, INLAND, SEA, median_radius_km


class Profiles(NamedTuple):
    """Arrays with one row to a path, and at least four points in each row."""

    distance_km: Floats
    height_m: Floats
    clutter_m: Floats | None
    zone: Ints


def profile_geometry(
    profiles: Profiles,
    antenna_t_m: FloatOrArray,
    antenna_r_m: FloatOrArray,
    latitude_deg: FloatOrArray,
    delta_n: FloatOrArray,
    n0: FloatOrArray,
) -> PathGeometry:
    """Return the geometry of each profile.

    Antenna heights are above ground; the latitude and the climate are those of each path's centre.
    """
    d_i, h_i = profiles.distance_km, profiles.height_m
    rows = np.arange(len(d_i))
    d, ground = d_i[:, -1], (h_i[:, 0], h_i[:, -1])

    def per_path(value: FloatOrArray) -> Floats:
        return np.broadcast_to(np.asarray(value, h_i.dtype), d.shape)

    radius = per_path(median_radius_km(delta_n))
    h_ts, h_rs = ground[0] + per_path(antenna_t_m), ground[1] + per_path(antenna_r_m)
    inner = _Interior(d_i)
    h = h_i[:, 1:-1]
    above_chord = h - inner.line(h_ts, h_rs)  # (165d)
    bulge_median, bulge_beta = inner.bulge(radius), inner.bulge(per_path(BETA_RADIUS_KM))

    clearance = above_chord + bulge_median
    from_t, from_r = clearance * inner.per_km_t, clearance * inner.per_km_r
    l_t, l_r = from_t.argmax(1), _last_argmax(from_r)
    rise_t, rise_r = from_t[rows, l_t], from_r[rows, l_r]
    in_sight = np.flatnonzero(rise_t <= 0)
    l_t[in_sight] = l_r[in_sight] = _last_argmax(inner.nu(clearance, in_sight))  # (155a)

    gaps = np.diff(d_i)
    v1 = (gaps * (h_i[:, 1:] + h_i[:, :-1])).sum(1)  # (161)
    v2 = gaps * (h_i[:, 1:] * (3 * d_i[:, 1:] - gaps) + h_i[:, :-1] * (3 * d_i[:, :-1] + gaps))  # (162)
    fitted = geometry.least_squares_ends_m(v1, v2.sum(1), d)
    obstruction = above_chord.max(1)  # (165)
    smooth = geometry.diffraction_ends_m(fitted, ground, obstruction, *inner.rises(above_chord))

    duct_t, duct_r = np.minimum(fitted[0], ground[0]), np.minimum(fitted[1], ground[1])  # (168)
    index = np.arange(h.shape[1])
    between = (index >= np.minimum(l_t, l_r)[:, None]) & (index <= np.maximum(l_t, l_r)[:, None])
    roughness = np.where(between, h - inner.line(duct_t, duct_r), -np.inf).max(1)  # (171)

    clutter_rises = rise_t, rise_r
    if profiles.clutter_m is not None:
        clear = (inner.km < CLUTTER_FREE_KM) | (inner.km > d[:, None] - CLUTTER_FREE_KM)
        above_chord = above_chord + np.where(clear, 0, profiles.clutter_m[:, 1:-1])
        clutter_rises = inner.rises(above_chord + bulge_median)
    flat_chord = inner.line(h_ts - smooth[0], h_rs - smooth[1])  # (38)

    return PathGeometry(
        distance_km=d.copy(),  # a view would keep the whole profile alive
        height_t_m=h_ts,
        height_r_m=h_rs,
        radius_km=radius,
        latitude_deg=per_path(latitude_deg),
        n0=per_path(n0),
        rise_t=rise_t,
        rise_r=rise_r,
        clutter_rise_t=clutter_rises[0],
        clutter_rise_r=clutter_rises[1],
        horizon_t_km=inner.km[rows, l_t],
        horizon_r_km=d - inner.km[rows, l_r],
        smooth_t_m=smooth[0],
        smooth_r_m=smooth[1],
        effective_t_m=h_ts - duct_t,  # (170)
        effective_r_m=h_rs - duct_r,
        roughness_m=roughness,
        nu_median=inner.bullington(above_chord + bulge_median),
        nu_beta=inner.bullington(above_chord + bulge_beta),
        nu_flat_median=inner.bullington(bulge_median - flat_chord),
        nu_flat_beta=inner.bullington(bulge_beta - flat_chord),
        **_surface(d_i, profiles.zone)._asdict(),
    )


class _Interior:
    """The points between the two antennas."""

    def __init__(self, distance_km: Floats) -> None:
        self.km, self.total_km = distance_km[:, 1:-1], distance_km[:, -1]
        self.back_km = self.total_km[:, None] - self.km
        self.per_km_t, self.per_km_r = 1 / self.km, 1 / self.back_km

    def line(self, start_m: Floats, end_m: Floats) -> Floats:
        return start_m[:, None] + ((end_m - start_m) / self.total_km)[:, None] * self.km

    def bulge(self, radius_km: Floats) -> Floats:
        return np.divide(500, radius_km[:, None]) * self.km * self.back_km

    def rises(self, clearance_m: Floats) -> tuple[Floats, Floats]:
        return (clearance_m * self.per_km_t).max(1), (clearance_m * self.per_km_r).max(1)  # (14, 18)

    def nu(self, clearance_m: Floats, paths: Ints) -> Floats:
        return geometry.edge_nu(clearance_m[paths], self.km[paths], self.total_km[paths, None])

    def bullington(self, clearance_m: Floats) -> Floats:
        rise_t, rise_r = self.rises(clearance_m)
        nu = geometry.bullington_nu(rise_t, rise_r, self.total_km)
        in_sight = np.flatnonzero(rise_t < 0)
        nu[in_sight] = self.nu(clearance_m, in_sight).max(1)  # (16)
        return nu


def _last_argmax(values: Floats) -> Ints:
    return values.shape[1] - 1 - values[:, ::-1].argmax(1)


def _surface(distance_km: Floats, zone: Ints) -> Surface:
    """Return the sea and land of each path. Each point owns the stretch half-way to each neighbour."""
    d = distance_km[:, -1].copy()
    surface = Surface(0 * d, d.copy(), d.copy(), 0 * d + NO_COAST_KM, 0 * d + NO_COAST_KM)
    mixed = np.flatnonzero((zone != INLAND).any(1))
    d_i, zone, d = distance_km[mixed], zone[mixed], d[mixed]
    edges = np.concatenate([d_i[:, :1], (d_i[:, 1:] + d_i[:, :-1]) / 2, d_i[:, -1:]], axis=1)
    sea = zone == SEA
    rows, any_sea = np.arange(len(mixed)), sea.any(1)

    def longest(inside: Bools) -> Floats:
        began = np.maximum.accumulate(edges[:, 1:] * ~inside, axis=1)
        return (edges[:, 1:] - began).max(1)

    surface.sea_fraction[mixed] = np.minimum((np.diff(edges) * sea).sum(1) / d, 1)
    surface.longest_land_km[mixed] = longest(~sea)
    surface.longest_inland_km[mixed] = longest(zone == INLAND)
    surface.coast_t_km[mixed] = np.where(any_sea, edges[rows, sea.argmax(1)], NO_COAST_KM)
    surface.coast_r_km[mixed] = np.where(any_sea, d - edges[rows, _last_argmax(sea) + 1], NO_COAST_KM)
    return surface
