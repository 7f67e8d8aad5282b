"""A fan of rays from one station, and the paths to any places along them, by the radial sweep."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.sweep.paths import LEAST_PATH_KM, Ends, Paths, trace_paths
from coordzones.engine.sweep.radial import Rays, Targets, last_sample, least_distance_km, sweep_geometry
from coordzones.engine.sweep.wedges import Cells
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.frame import Frame
from coordzones.engine.terrain.ground import FILLED, MISSING, ZONE_BITS
from coordzones.engine.terrain.terrain import Terrain

_KNOT_KM = 10.0  # geodesics are solved this far apart, and are within 3 m of straight between


_CROSSING_STEPS = 60
_MEDIAN_RADIUS_KM = 8930.0  # with ΔN 45


class Spots(NamedTuple):
    """Places on a fan's rays."""

    ray: Ints
    km: Floats
    ground_m: Floats

    def take(self, index: Ints) -> Spots:
        return Spots(self.ray[index], self.km[index], self.ground_m[index])

    def followed_by(self, others: Spots) -> Spots:
        return Spots(
            np.append(self.ray, others.ray),
            np.append(self.km, others.km),
            np.append(self.ground_m, others.ground_m),
        )


class Fan:
    def __init__(
        self, terrain: Terrain, climate: Climate, origin: Ends, azimuth_deg: Floats, far_km: float
    ) -> None:
        """Sample the terrain along rays, whose azimuths must rise."""
        self._lon_deg, self._lat_deg, self._antenna_m = map(float, origin)
        self._climate, self._step_km, self.azimuth_deg = climate, terrain.step_km, azimuth_deg
        steps = int(max(far_km, least_distance_km(self._step_km)) / self._step_km) + 3
        # On a smooth Earth, one profile serves every ray.
        self._profile = np.arange(len(azimuth_deg)) * (not terrain.is_uniform)
        self._samples = terrain.fan(self._lon_deg, self._lat_deg, azimuth_deg[: self._profile[-1] + 1], steps)
        self._first_gap, self._first_void = self._first_with(MISSING), self._first_with(FILLED)
        knots_km = np.maximum(np.arange(math.ceil(steps * self._step_km / _KNOT_KM) + 2) * _KNOT_KM, 1e-3)
        lon, self._lat = geodesy.along(self._lon_deg, self._lat_deg, azimuth_deg[:, None], knots_km)
        self._lon = geodesy.nearest_turn(lon, self._lon_deg)
        back_deg = geodesy.between(self._lon_deg, self._lat_deg, lon, self._lat).back_azimuth_deg
        self._back_deg = geodesy.nearest_turn(back_deg, azimuth_deg[:, None] + 180)

    @property
    def known_km(self) -> Floats:
        """For each ray, how far it runs before it meets terrain that is not known, or ends."""
        return (self._first_gap - 1) * self._step_km

    def highest(self, run: int, near_km: FloatOrArray, far_km: FloatOrArray) -> Spots:
        """Return the highest of each `run` samples on known ground, between two distances on each ray."""
        height, step = self._samples.height_m, self._step_km
        near = np.broadcast_to(np.maximum(near_km, least_distance_km(step)) / step, len(self._profile))[
            :, None
        ]
        far = np.broadcast_to(np.divide(far_km, step), len(self._profile))[:, None]
        first = math.ceil(near.min())
        runs = max(math.ceil((min(far.max() + 1, height.shape[1] - 1) - first) / run), 0)
        part = height[:, first : min(first + runs * run, height.shape[1] - 1)]
        part = np.pad(part, ((0, 0), (0, runs * run - part.shape[1])), constant_values=-np.inf)
        sample = part.reshape(len(height), runs, run).argmax(2) + (first + run * np.arange(runs))
        sample = sample[self._profile]
        ray, column = np.nonzero((sample >= near) & (sample <= far))
        sample = sample[ray, column]
        known = self._samples.code[self._profile[ray], sample] < MISSING
        ray, sample = ray[known], sample[known]
        return Spots(ray, (sample * step).astype(np.float32), height[self._profile[ray], sample])

    def beside(self, azimuth_deg: Floats, km: Floats, ground_m: Floats) -> Spots:
        """Move places to their nearest rays. They keep their own heights, so their paths are estimates."""
        ray = np.searchsorted((self.azimuth_deg[1:] + self.azimuth_deg[:-1]) / 2, azimuth_deg)
        km = np.maximum(km, least_distance_km(self._step_km))
        return Spots(ray, km.astype(np.float32), ground_m.astype(np.float32))

    def pixels(self, frame: Frame, spots: Spots) -> tuple[Floats, Floats]:
        """Return the column and row of spots."""
        column, row = frame.pixel(self._lon, self._lat)
        return _between_knots(column, spots.ray, spots.km), _between_knots(row, spots.ray, spots.km)

    def sweep(self, spots: Spots, height_m: float) -> Cells:
        """Return the paths to antennas `height_m` above the spots, of which there must be at least one."""
        (height, clutter, code), (ray, km, ground_m), climate = self._samples, spots, self._climate
        length, zone = km / self._step_km, code & ZONE_BITS
        centre_lat = _between_knots(self._lat, ray, km / 2)
        centre_lon = _between_knots(self._lon, ray, km / 2) if climate.varies else 0
        delta_n = float(climate.at(self._lon_deg, self._lat_deg).delta_n)
        rays = Rays(self._step_km, height, clutter, zone, self._antenna_m, delta_n)
        profile = self._profile[ray]
        end_zone = zone[profile, np.rint(length).astype(np.intp)]
        targets = Targets(
            profile, km, ground_m, end_zone, height_m, centre_lat, *climate.at(centre_lon, centre_lat)
        )
        last = last_sample(length)
        paths = Paths(
            sweep_geometry(rays, targets),
            self.azimuth_deg.astype(np.float32).take(ray),
            _between_knots(self._back_deg, ray, km),
            self._first_gap.take(ray) <= last,
            self._first_void.take(ray) <= last,
        )
        return Cells(ray, paths, _between_knots(self._lon, ray, km), _between_knots(self._lat, ray, km))

    def _first_with(self, bit: int) -> Ints:
        marked = self._samples.code & bit > 0
        return np.where(marked.any(1), marked.argmax(1), marked.shape[1])[self._profile]


def exact_cells(
    terrain: Terrain, climate: Climate, origin: Ends, azimuth_deg: Floats, km: Floats, height_m: float
) -> Cells:
    """Return the paths to places at these azimuths and distances, each over its own exact profile."""
    lon, lat = geodesy.along(origin.lon_deg, origin.lat_deg, azimuth_deg, km)
    return Cells(
        np.arange(len(km)), trace_paths(terrain, climate, origin, Ends(lon, lat, height_m)), lon, lat
    )


def close_places(terrain: Terrain, azimuth_deg: Floats, count: int = 12) -> tuple[Floats, Floats]:
    """Return the azimuths and distances of places that are too close to a station to be swept."""
    km = np.linspace(0.01, least_distance_km(terrain.step_km), count)
    return azimuth_deg.repeat(count), np.tile(km, len(azimuth_deg))


def beam_crossings_km(
    terrain: Terrain, origin: Ends, azimuth_deg: float, elevation_deg: float, height_m: float, far_km: float
) -> Floats:
    """Return the distances at which a beam from a station passes through an antenna `height_m` above ground.

    A narrow beam meets that antenna only within a few metres of these, and so between the sweep's samples.
    """
    steps = np.arange(terrain.step_km, far_km, terrain.step_km)
    km = np.union1d(np.geomspace(LEAST_PATH_KM, max(far_km, LEAST_PATH_KM), _CROSSING_STEPS), steps)
    ground_m = terrain.at(
        *geodesy.along(origin.lon_deg, origin.lat_deg, azimuth_deg, np.append(0.0, km))
    ).height_m
    beam_m = ground_m[0] + origin.height_m + 1000 * km * math.tan(math.radians(elevation_deg))
    above_m = beam_m + 500 * km**2 / _MEDIAN_RADIUS_KM - (ground_m[1:] + height_m)
    i = np.flatnonzero((above_m[:-1] > 0) != (above_m[1:] > 0))
    return km[i] + (km[i + 1] - km[i]) * above_m[i] / (above_m[i] - above_m[i + 1])


def _between_knots(values: Floats, ray: Ints, km: Floats) -> Floats:
    at = km / np.float32(_KNOT_KM)
    knot = at.astype(np.intp)
    place, flat = ray * values.shape[1] + knot, values.astype(np.float32).ravel()
    before = flat.take(place)
    return before + (at - knot.astype(np.float32)) * (flat.take(place + 1) - before)
