"""Paths between given places, each over its own exact profile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.profile import Profiles, profile_geometry
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.ground import FILLED, MISSING, ZONE_BITS
from coordzones.engine.terrain.terrain import Terrain

LEAST_PATH_KM = 0.01
"""Antennas closer than this on the map are taken to be this far apart."""
_BATCH_SAMPLES = 150_000
_MOST_SMOOTH_STEPS = 2048


class Ends(NamedTuple):
    """One end of each path. The fields broadcast."""

    lon_deg: FloatOrArray
    lat_deg: FloatOrArray
    height_m: FloatOrArray


class Paths(NamedTuple):
    geometry: PathGeometry
    azimuth_t_deg: Floats
    """At the start, towards the end."""
    azimuth_r_deg: Floats
    crosses_gap: Bools
    """Whether the path crosses terrain that is not known."""
    crosses_void: Bools
    """Whether it crosses a void of the DEM, where the heights are interpolated."""

    def take(self, index: Ints) -> Paths:
        return Paths(self.geometry.take(index), *(values[index] for values in self[1:]))

    def reversed(self) -> Paths:
        geometry = self.geometry.reversed()
        return self._replace(
            geometry=geometry, azimuth_t_deg=self.azimuth_r_deg, azimuth_r_deg=self.azimuth_t_deg
        )

    @staticmethod
    def joined(parts: list[Paths]) -> Paths:
        if len(parts) == 1:
            return parts[0]
        geometries, *others = zip(*parts)
        return Paths(PathGeometry.joined(list(geometries)), *map(np.concatenate, others))


def trace_paths(
    terrain: Terrain, climate: Climate, start: Ends, end: Ends, only_steps: int | None = None
) -> Paths:
    """Return the paths between places, of which there must be at least one.

    Profiles of the same length are worked together. With `only_steps`, all are that coarse.
    """
    lon, lat, height_t, lon_r, lat_r, height_r = np.broadcast_arrays(*map(np.atleast_1d, (*start, *end)))
    azimuth, back, km = geodesy.between(lon, lat, lon_r, lat_r)
    centre_lon, centre_lat = geodesy.midway(lon, lat, lon_r, lat_r)
    steps = _steps(terrain, km) if only_steps is None else np.full(len(km), only_steps)
    order = np.argsort(steps, kind="stable")
    parts = []
    for group in np.split(order, np.flatnonzero(np.diff(steps[order])) + 1):
        count = int(steps[group[0]])
        for i in np.array_split(group, min(len(group), 1 + len(group) * count // _BATCH_SAMPLES)):
            checkpoint()
            profiles, codes = _profiles(terrain, lon[i], lat[i], azimuth[i], km[i], count)
            climate_there = climate.at(centre_lon[i], centre_lat[i])
            geometry = profile_geometry(profiles, height_t[i], height_r[i], centre_lat[i], *climate_there)
            azimuths = azimuth[i].astype(np.float32), back[i].astype(np.float32)
            parts.append(Paths(geometry, *azimuths, codes & MISSING > 0, codes & FILLED > 0))
    return Paths.joined(parts).take(np.argsort(order))


def trace_profile(terrain: Terrain, start: Ends, end: Ends) -> Profiles:
    """Return the profile that `trace_paths` uses for one path."""
    lon, lat = np.atleast_1d(start.lon_deg, start.lat_deg)
    azimuth, _, km = geodesy.between(lon, lat, end.lon_deg, end.lat_deg)
    return _profiles(terrain, lon, lat, azimuth, km, int(_steps(terrain, km)[0]))[0]


def _steps(terrain: Terrain, km: Floats) -> Ints:
    """Return each profile's number of steps.

    It is rounded up to one of 8 counts in each octave: paths then batch, yet none depends on its company.
    """
    needed = np.maximum(np.ceil(km / terrain.step_km), 4)
    if terrain.is_uniform:
        needed = np.minimum(needed, _MOST_SMOOTH_STEPS)
    unit = 2 ** np.maximum(np.floor(np.log2(needed)) - 3, 0)
    return (np.ceil(needed / unit) * unit).astype(np.intp)


def _profiles(
    terrain: Terrain, lon: Floats, lat: Floats, azimuth: Floats, km: Floats, steps: int
) -> tuple[Profiles, Ints]:
    """Return the profiles, and for each the bits that any of its codes has."""
    height, clutter, code = terrain.along(lon, lat, azimuth, km, steps)
    distance = np.maximum(km, LEAST_PATH_KM).astype(np.float32)[:, None] * np.linspace(
        0, 1, steps + 1, dtype="f4"
    )
    return Profiles(distance, height, clutter, code & ZONE_BITS), np.bitwise_or.reduce(code, axis=1)
