"""Find the paths from a station to the cells of a wedge, along rays that they share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats, Ints, pick
from coordzones.engine.sweep.paths import Ends, Paths, trace_paths
from coordzones.engine.sweep.radial import (
    Rays,
    Targets,
    last_sample,
    least_distance_km,
    sweep_geometry,
    sweep_together,
)
from coordzones.engine.sweep.wedges import (
    CENTRE_LAT,
    CENTRE_LON,
    EAST,
    LAT,
    LON,
    NORTH,
    TURN,
    Cells,
    Wedge,
    side_km,
    spread,
)
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.ground import FILLED, MISSING, ZONE_BITS
from coordzones.engine.terrain.terrain import Terrain

ALL_ROUND = (0.0, 2 * math.pi)


class Places(NamedTuple):
    """Some cells of a wedge's squares, and where they are from its station."""

    wedge: Wedge
    chosen: Ints
    """In the flattened [row in square, column in square, square]."""
    cell: Ints
    """In the flattened tile."""
    east_km: Floats
    north_km: Floats
    km: Floats

    def at_cells(self, quantity: int) -> Floats:
        return pick(spread(self.wedge.corners[quantity], self.wedge.square), self.chosen)

    def take(self, index: Ints) -> Places:
        return Places(self.wedge, *(values[index] for values in self[1:]))


def places_in(wedge: Wedge, step_km: float) -> Places:
    """Return the cells of a wedge's squares that lie between its azimuths."""
    square = wedge.square
    east, north = spread(wedge.corners[EAST], square), spread(wedge.corners[NORTH], square)
    within = np.arange(square, dtype=np.int32)
    row = wedge.square_rows.astype(np.int32) * square + within[:, None, None]
    column = wedge.square_columns.astype(np.int32) * square + within[:, None]
    # Plain products, and not angles, decide this: neighbouring wedges must agree to the last bit.
    km_squared = east * east + north * north
    inside = km_squared < least_distance_km(step_km) ** 2
    if wedge.azimuths_rad == ALL_ROUND:
        inside = ~inside
    elif wedge.azimuths_rad:
        start, stop = wedge.azimuths_rad
        inside = ~inside & (side_km(east, north, start) >= 0) & (side_km(east, north, stop) < 0)
    chosen = np.flatnonzero(inside & ((row < wedge.tile.height) & (column < wedge.tile.width)))
    index, km = pick(row * wedge.tile.width + column, chosen), np.sqrt(pick(km_squared, chosen))
    return Places(wedge, chosen, index, pick(east, chosen), pick(north, chosen), km)


def ray_count(width_rad: float, spacing_km: float, far_km: float, terrain: Terrain) -> int:
    """Return among how many rays a wedge's azimuths are divided, given its farthest cell."""
    return 1 if terrain.is_uniform else math.ceil(width_rad * far_km / spacing_km)


def sweep_wedge(wedge: Wedge, terrain: Terrain, climate: Climate, height_m: float) -> Cells | None:
    """Return the paths to antennas `height_m` above each of the wedge's cells, if it has any."""
    places = places_in(wedge, terrain.step_km)
    east, north, km = places.east_km, places.north_km, places.km
    if not len(km):
        return None
    start, stop = wedge.azimuths_rad or (0.0, 0.0)
    turn = np.arctan2(side_km(east, north, start), east * math.sin(start) + north * math.cos(start))
    azimuth = (turn + start) * (180 / math.pi)
    if not wedge.azimuths_rad:
        ends = geodesy.along(wedge.origin.lon_deg, wedge.origin.lat_deg, azimuth, np.maximum(km, 1e-9))
        paths = trace_paths(terrain, climate, wedge.origin, Ends(*ends, height_m))
        return Cells(places.cell, paths, places.at_cells(LON), places.at_cells(LAT))
    count = ray_count(stop - start, wedge.ray_spacing_km, float(km.max()), terrain)
    ray = np.minimum((turn * (count / (stop - start))).astype(np.intp), count - 1)
    rays_deg = np.degrees(start + (np.arange(count) + 0.5) * (stop - start) / count)
    return sweep_bundles([Bundle(places, azimuth, rays_deg, ray)], terrain, climate, height_m)[0]


class Bundle(NamedTuple):
    """Some cells, each on one of some rays from their station."""

    places: Places
    azimuth_deg: Floats
    rays_deg: Floats
    """In order."""
    ray: Ints


def sweep_bundles(bundles: list[Bundle], terrain: Terrain, climate: Climate, height_m: float) -> list[Cells]:
    """Return the paths of each bundle. They are swept as one, so their stations must have the same ΔN."""
    steps = int(max(float(each.places.km.max()) for each in bundles) / terrain.step_km) + 2
    sampled = [_sampled(each, steps, terrain, climate, height_m) for each in bundles]
    if len(sampled) == 1:
        geometries = [sweep_geometry(sampled[0].rays, sampled[0].targets)]
    else:
        geometries = sweep_together([each.rays for each in sampled], [each.targets for each in sampled])
    results = []
    for (places, azimuth_deg, *_), geometry, (*_, gaps, voids) in zip(bundles, geometries, sampled):
        back_deg = azimuth_deg + places.at_cells(TURN) + 180.0
        paths = Paths(geometry, azimuth_deg, back_deg, gaps, voids)
        results.append(Cells(places.cell, paths, places.at_cells(LON), places.at_cells(LAT)))
    return results


class _Sampled(NamedTuple):
    rays: Rays
    targets: Targets
    crosses_gap: Bools
    crosses_void: Bools


def _sampled(bundle: Bundle, steps: int, terrain: Terrain, climate: Climate, height_m: float) -> _Sampled:
    """Sample a bundle's rays. A cell takes its ground from its ray too, so that its profile is a real one."""
    places, _, rays_deg, ray = bundle
    (lon, lat, antenna_m), km = map(float, places.wedge.origin), places.km
    centre_lat_deg = places.at_cells(CENTRE_LAT)
    refractivity = climate.at(places.at_cells(CENTRE_LON) if climate.varies else 0, centre_lat_deg)
    used = np.zeros(len(rays_deg), bool)
    used[ray] = True
    ray = (np.cumsum(used) - 1).take(ray)
    height, clutter, code = terrain.fan(lon, lat, rays_deg[used], steps)

    length = km / terrain.step_km
    last = last_sample(length)
    place, beyond = ray * height.shape[1] + last, length - last.astype(np.float32)
    before = height.take(place)
    ground = before + beyond * (height.take(place + 1) - before)
    gaps, voids = (_first_with(code, bit).take(ray) <= last for bit in (MISSING, FILLED))
    zone = code & ZONE_BITS
    rays = Rays(terrain.step_km, height, clutter, zone, antenna_m, float(climate.at(lon, lat).delta_n))
    end_zone = zone.take(place + (beyond > 0.5))
    return _Sampled(
        rays, Targets(ray, km, ground, end_zone, height_m, centre_lat_deg, *refractivity), gaps, voids
    )


def _first_with(code: Ints, bit: int) -> Ints:
    """Return each ray's first sample whose code has this bit, or the number of samples if none has."""
    marked = code & bit > 0
    return np.where(marked.any(1), marked.argmax(1), code.shape[1])
