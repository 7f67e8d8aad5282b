"""A coarse sweep that looks for the best path from a station into each square of a tile.

Each of its few rays samples the ground sparsely, without clutter, and ends at an antenna that stands as
high as any in the square could.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.itu.p452.geometry import PathGeometry, bullington_nu
from coordzones.engine.itu.p452.radiometeorology import BETA_RADIUS_KM
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.radial import Rays, Targets, sweep_geometry
from coordzones.engine.sweep.wedges import Tile, spread
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.ground import ZONE_BITS
from coordzones.engine.terrain.terrain import Terrain

NEAREST_KM = 3.0
"""Squares nearer than this get no coarse sweep."""
_RAYS = 480
_SAMPLES_ACROSS = 16  # of a square, for its relief
_SQUARES_AT_ONCE = 500
_UNSEEN_RELIEF = 0.1  # the part of a square's relief that may lie between those samples
_LEAST_STEP_KM = 0.15
_STEPS = 400
_NEAR_HORIZON_KM = 0.2
_HORIZON_DOUBT_MRAD = 1.0
_DIP_MRAD_PER_KM = 500 / 8500  # on an Earth of 4/3 the radius
_MRAD_PER_DEG = 17.45


class Bearings(NamedTuple):
    """Where some squares are from a station."""

    azimuth_deg: Floats
    back_azimuth_deg: Floats
    spread_deg: Floats
    """No cell of a square is further from those azimuths."""
    near_km: Floats
    far_km: Floats

    def take(self, index: Ints) -> Bearings:
        return Bearings(*(values[index] for values in self))


class Squares:
    """What is known beforehand of each of a tile's squares."""

    def __init__(self, tile: Tile, terrain: Terrain) -> None:
        lon, lat = tile.square_corners()
        lon = geodesy.nearest_turn(lon, lon[0])
        self.lon_deg, self.lat_deg = lon.mean(0), lat.mean(0)
        self._radius_km = geodesy.between(self.lon_deg, self.lat_deg, lon, lat).km.max(0)
        self._places = geodesy.EarthCentred.of(self.lon_deg, self.lat_deg)
        lowest_m, highest_m = np.hstack(
            [
                _height_range_m(lon[:, i : i + _SQUARES_AT_ONCE], lat[:, i : i + _SQUARES_AT_ONCE], terrain)
                for i in range(0, tile.square_count, _SQUARES_AT_ONCE)
            ]
        )
        self.relief_m = (highest_m - lowest_m) * (1 + _UNSEEN_RELIEF)
        self.top_m = lowest_m + self.relief_m

    def bearings_from(self, origin: Ends) -> Bearings:
        azimuth_deg, back_deg, km = self._places.seen_from(float(origin.lon_deg), float(origin.lat_deg))
        ratio = self._radius_km / np.maximum(km, 1e-6)
        spread_deg = np.where(ratio < 1, np.degrees(np.arcsin(np.minimum(ratio, 1))), 180.0)
        columns = azimuth_deg, back_deg, spread_deg, np.maximum(km - self._radius_km, 0), km + self._radius_km
        return Bearings(*(np.asarray(values, np.float32) for values in columns))


def _height_range_m(lon_deg: Floats, lat_deg: Floats, terrain: Terrain) -> Floats:
    def square_by_square(corners: Floats) -> Floats:
        """Neighbouring samples are then near each other in the DEM, which is read much faster."""
        return np.ascontiguousarray(spread(corners, _SAMPLES_ACROSS).reshape(_SAMPLES_ACROSS**2, -1).T)

    heights_m = terrain.on_lattice(lon_deg, lat_deg, square_by_square).height_m
    return np.array([heights_m.min(1), heights_m.max(1)])


class CoarsePaths(NamedTuple):
    """Several paths into each of some squares, square by square."""

    geometry: PathGeometry
    square: Ints
    """For each path, its square's place among those that were asked for."""
    near_horizon_km: Floats
    """Where the station's horizon may also be, if ground close to it is almost as high."""

    def behind_near_ground(self, elevation_deg: FloatOrArray) -> PathGeometry:
        """Return the paths as they are if their ends have near horizons, at no less than this elevation.

        Such an end couples better into a duct, and a raised dish receives nearer to its beam.
        """
        path = self.geometry
        _, theta_r = path.direct_angles_mrad()
        rise_r = np.maximum(np.maximum(path.rise_r, _MRAD_PER_DEG * elevation_deg - theta_r), 1e-3)
        rise_t = np.maximum(path.rise_t, rise_r * _NEAR_HORIZON_KM / path.distance_km)
        return replace(
            _with_rises(path, rise_t, rise_r),
            horizon_t_km=np.where(
                path.trans_horizon, self.near_horizon_km, path.distance_km - _NEAR_HORIZON_KM
            ),
            horizon_r_km=np.full_like(rise_r, _NEAR_HORIZON_KM),
        )


def coarse_sweep(
    origin: Ends,
    squares: Squares,
    chosen: Ints,
    bearings: Bearings,
    terrain: Terrain,
    climate: Climate,
    height_m: float,
) -> CoarsePaths:
    """Return the paths of every ray across the `chosen` squares, whose `bearings` these are."""
    lon, lat, antenna_m = map(float, origin)
    square, ray, is_near_side = _crossings(bearings)
    used = np.bincount(ray, minlength=_RAYS) > 0
    rays_deg, ray = np.flatnonzero(used) * (360 / _RAYS), (np.cumsum(used) - 1)[ray]
    far_km = float(bearings.far_km.max())
    step_km = min(max(far_km / _STEPS, _LEAST_STEP_KM), float(bearings.near_km.min()) / 5)
    height, _, code = terrain.fan(lon, lat, rays_deg, int(far_km / step_km) + 2, step_km)
    zone = code & ZONE_BITS

    # At a square's far side, the ground before it hides an antenna least. That antenna is raised until the
    # station sees it no lower than it would see the square's top at the near side.
    near_km, top_m = bearings.near_km, squares.top_m[chosen]
    slope_mrad = (top_m + height_m - height[0, 0] - antenna_m) / near_km + bearings.far_km * _DIP_MRAD_PER_KM
    raised_m = top_m + np.maximum((bearings.far_km - near_km) * slope_mrad, 0)
    km = np.where(is_near_side, near_km[square], bearings.far_km[square])
    ground_m = np.where(is_near_side, top_m[square], raised_m[square]).astype(np.float32)
    centre_lon, centre_lat = geodesy.midway(lon, lat, squares.lon_deg[chosen], squares.lat_deg[chosen])
    refractivity = climate.at(centre_lon[square] if climate.varies else 0, centre_lat[square])
    end_zone = zone[ray, (km / step_km).astype(np.intp)]
    targets = Targets(ray, km, ground_m, end_zone, height_m, centre_lat[square], *refractivity)
    rays = Rays(step_km, height, None, zone, antenna_m, float(climate.at(lon, lat).delta_n))
    near_mrad, near_horizon_km = _near_horizons(origin, rays_deg, terrain)
    return _with_near_horizons(sweep_geometry(rays, targets), square, near_mrad[ray], near_horizon_km[ray])


def _crossings(bearings: Bearings) -> tuple[Ints, Ints, Bools]:
    """Return each path's square and ray, and whether it is the one that ends at that square's near side."""
    middle, spread = bearings.azimuth_deg * (_RAYS / 360), bearings.spread_deg * (_RAYS / 360)
    first = np.rint(middle - spread).astype(np.intp)
    counts = np.rint(middle + spread).astype(np.intp) - first + 2
    square, ends = np.arange(len(counts)).repeat(counts), np.cumsum(counts)
    ray = np.arange(len(square)) + (first - ends + counts)[square]
    ray[ends - 1] = np.rint(middle)
    is_near_side = np.zeros(len(square), bool)
    is_near_side[ends - 1] = True
    return square, ray % _RAYS, is_near_side


def _near_horizons(origin: Ends, rays_deg: Floats, terrain: Terrain) -> tuple[Floats, Floats]:
    """Return each ray's horizon in mrad, and its distance, from the ground that is nearer than any square."""
    lon, lat, antenna_m = map(float, origin)
    steps = max(int(NEAREST_KM / terrain.step_km) - 1, 1)
    km = np.float32(terrain.step_km) * np.arange(1, steps + 1, dtype=np.float32)
    height_m = terrain.fan(lon, lat, rays_deg, steps).height_m
    slopes_mrad = (height_m[:, 1:] - (height_m[0, 0] + antenna_m)) / km - km * _DIP_MRAD_PER_KM
    return slopes_mrad.max(1), km[slopes_mrad.argmax(1)]


def _with_near_horizons(path: PathGeometry, square: Ints, near_mrad: Floats, near_km: Floats) -> CoarsePaths:
    """Put in the horizons close to the station, which the sparse samples may have missed."""
    near_rise = near_mrad - 1000 * np.tan(path.direct_angles_mrad()[0] / 1000)
    is_nearer = (near_rise > np.maximum(path.rise_t, 0)) & (near_km < path.distance_km / 2)
    rise_t = np.where(is_nearer, near_rise, path.rise_t)
    rise_r = np.where(is_nearer, np.maximum(path.rise_r, near_rise * near_km / path.distance_km), path.rise_r)
    path = replace(
        _with_rises(path, rise_t, rise_r),
        horizon_t_km=np.where(is_nearer, near_km, path.horizon_t_km),
    )
    may_be_nearer = near_rise > path.rise_t - _HORIZON_DOUBT_MRAD
    return CoarsePaths(
        path, square, np.where(may_be_nearer, np.minimum(near_km, path.horizon_t_km), path.horizon_t_km)
    )


def _with_rises(path: PathGeometry, rise_t: Floats, rise_r: Floats) -> PathGeometry:
    """Return paths whose horizons are higher. On β0's flatter Earth, each may dip by the whole difference."""
    is_higher = (rise_t > path.rise_t) | (rise_r > path.rise_r)
    dip_mrad = 500 * path.distance_km * (1 / path.radius_km - 1 / BETA_RADIUS_KM)
    nu_beta = bullington_nu(
        np.maximum(rise_t - dip_mrad, 0), np.maximum(rise_r - dip_mrad, 0), path.distance_km
    )
    return replace(
        path,
        rise_t=rise_t,
        rise_r=rise_r,
        nu_median=np.where(is_higher, bullington_nu(rise_t, rise_r, path.distance_km), path.nu_median),
        nu_beta=np.where(is_higher, np.maximum(nu_beta, path.nu_beta), path.nu_beta),
    )
