"""Sweep only some squares of a tile, along the rays that a sweep of the whole tile would take.

So a cell has the same profile, but for rounding, whichever other cells are computed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedge_sweep import (
    ALL_ROUND,
    Bundle,
    Places,
    places_in,
    ray_count,
    sweep_bundles,
    sweep_wedge,
)
from coordzones.engine.sweep.wedges import MOST_SAMPLES, Cells, Sector, Tile, View
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.terrain import Terrain

_GROUP_COST, _SITE_COST = 30_000, 30_000
"""The samples that take as long as starting one more group of rays, and each site's part of it."""
_CLASSES_PER_OCTAVE = 2
_FARTHEST_SQUARES = 6


class _SiteRays(NamedTuple):
    azimuth_deg: Floats
    of_cell: Ints


class _SiteSquares(NamedTuple):
    number: int
    places: Places
    azimuth_deg: Floats
    rays: _SiteRays

    def bundle(self, cells: Ints) -> Bundle:
        places = _without_idle_squares(self.places.take(cells))
        return Bundle(places, self.azimuth_deg[cells], self.rays.azimuth_deg, self.rays.of_cell[cells])


def sweep_squares(
    tile: Tile, sites: list[tuple[Ends, Ints]], terrain: Terrain, climate: Climate, height_m: float
) -> list[list[Cells]]:
    """Return, for each station with its squares, the paths to antennas `height_m` above their cells.

    Stations with the same ΔN are swept together, because threads gain nothing on short arrays.
    """
    found: list[list[Cells]] = [[] for _ in sites]
    by_delta_n: dict[float, list[_SiteSquares]] = {}
    for number, (origin, squares) in enumerate(sites):
        corners = tile.corners(origin, squares)
        if close := sweep_wedge(tile.wedge(origin, None, 0, squares, corners), terrain, climate, height_m):
            found[number].append(close)
        places = places_in(tile.wedge(origin, ALL_ROUND, 0, squares, corners), terrain.step_km)
        if len(places.km):
            azimuth_rad = _azimuths_rad(places)
            rays = _rays(tile, origin, azimuth_rad, terrain)
            site = _SiteSquares(number, places, np.degrees(azimuth_rad).astype(np.float32), rays)
            delta_n = climate.at(float(origin.lon_deg), float(origin.lat_deg)).delta_n
            by_delta_n.setdefault(float(delta_n), []).append(site)
    for alike in by_delta_n.values():
        for bundles in _bundles(alike, terrain.step_km):
            swept = sweep_bundles(list(bundles.values()), terrain, climate, height_m)
            for number, cells in zip(bundles, swept):
                found[number].append(cells)
    return found


def _bundles(sites: list[_SiteSquares], step_km: float) -> Iterator[dict[int, Bundle]]:
    """Yield, by the sites' numbers, bundles whose rays are about equally long."""
    ray_steps = [_ray_steps(site.rays, site.places.km / step_km) for site in sites]
    cuts = np.cumsum([len(each) for each in ray_steps])[:-1]
    for is_member in _groups(np.concatenate(ray_steps), _GROUP_COST + _SITE_COST * len(sites)):
        of_sites = np.split(is_member, cuts)
        cells = (np.flatnonzero(own[site.rays.of_cell]) for site, own in zip(sites, of_sites))
        yield {site.number: site.bundle(own) for site, own in zip(sites, cells) if len(own)}


def _rays(tile: Tile, origin: Ends, azimuth_rad: Floats, terrain: Terrain) -> _SiteRays:
    """Return the rays of the whole tile's wedges that hold these azimuths."""
    if terrain.is_uniform:
        return _SiteRays(np.zeros(1), np.zeros(len(azimuth_rad), np.intp))
    view = tile.quick_view(origin)
    sectors = tile.sectors(view)
    starts, stops = np.array([(sector.start, sector.stop) for sector in sectors]).T
    # The view is not exact, so a cell may lie just inside a gap between sectors. It takes the nearer one.
    of_cell = ((stops[:-1] + starts[1:]) / 2).searchsorted(azimuth_rad, side="right")
    counts = np.zeros(len(sectors), np.intp)
    used = np.flatnonzero(np.bincount(of_cell))
    for i, far_km in zip(used, _farthest_km(tile, origin, view, [sectors[i] for i in used], terrain.step_km)):
        counts[i] = max(ray_count(stops[i] - starts[i], sectors[i].spacing_km, float(far_km), terrain), 1)
    widths, firsts = (stops - starts) / np.maximum(counts, 1), np.cumsum(counts) - counts
    of_ray = np.arange(len(sectors)).repeat(counts)
    rays_rad = starts[of_ray] + (np.arange(len(of_ray)) - firsts[of_ray] + 0.5) * widths[of_ray]
    within = ((azimuth_rad - starts[of_cell]) / widths[of_cell]).astype(np.intp)
    return _SiteRays(np.degrees(rays_rad), firsts[of_cell] + np.clip(within, 0, counts[of_cell] - 1))


def _azimuths_rad(places: Places) -> Floats:
    azimuth_rad = np.arctan2(places.east_km, places.north_km, dtype=float)
    return azimuth_rad + 2 * math.pi * (azimuth_rad < 0)


def _farthest_km(
    tile: Tile,
    origin: Ends,
    view: View,
    sectors: list[Sector],
    step_km: float,
    tried: int = _FARTHEST_SQUARES,
) -> Floats:
    """Return the distance of each sector's farthest cell. Only its farthest squares are tried at first."""
    ranked = [each.squares[np.argsort(-view.reach_km.take(each.squares))] for each in sectors]
    counts = np.array([min(len(own), tried) for own in ranked])
    squares = np.concatenate([own[:tried] for own in ranked])
    places = places_in(tile.wedge(origin, ALL_ROUND, 0, squares, tile.corners(origin, squares)), step_km)
    starts, stops = np.array([(each.start, each.stop) for each in sectors]).repeat(counts, 0).T
    square, azimuth_rad = places.chosen % len(squares), _azimuths_rad(places)
    km = np.zeros((tile.square**2, len(squares)), np.float32)
    km.ravel()[places.chosen] = places.km * ((azimuth_rad >= starts[square]) & (azimuth_rad < stops[square]))
    far_km = np.maximum.reduceat(km.max(0), np.cumsum(counts) - counts)
    unsure = [i for i, own in enumerate(ranked) if len(own) > tried and far_km[i] < view.reach_km[own[tried]]]
    if unsure:
        far_km[unsure] = _farthest_km(tile, origin, view, [sectors[i] for i in unsure], step_km, 4 * tried)
    return far_km


def _ray_steps(rays: _SiteRays, steps: Floats) -> Floats:
    """Return the length of each ray, given those of the cells' paths."""
    ray_steps = np.zeros(len(rays.azimuth_deg))
    by_distance = np.argsort(steps)
    ray_steps[rays.of_cell[by_distance]] = steps[by_distance]  # the last, and so the farthest, stays
    return ray_steps


def _groups(ray_steps: Floats, group_cost: float) -> Iterator[Bools]:
    """Yield which rays are in each group. All of a group are sampled as far as its longest."""
    used = np.flatnonzero(ray_steps)
    length_class = np.ceil(_CLASSES_PER_OCTAVE * np.log2(ray_steps[used]))
    group_of_ray, group, longest = np.zeros(len(ray_steps), np.intp), -1, math.inf
    for each in np.unique(length_class)[::-1]:
        members = used[length_class == each]
        if (longest - ray_steps[members]).sum() > group_cost:
            group, longest = group + 1, ray_steps[members].max()
        group_of_ray[members] = group
    for number in range(group + 1):
        members = used[group_of_ray[used] == number]
        pieces = math.ceil(len(members) * ray_steps[members].max() / MOST_SAMPLES)
        for piece in np.array_split(members, min(pieces, len(members))):
            is_member = np.zeros(len(ray_steps), bool)
            is_member[piece] = True
            yield is_member


def _without_idle_squares(places: Places) -> Places:
    """Return the same cells, in a wedge that has only their squares."""
    wedge = places.wedge
    within, square = np.divmod(places.chosen, len(wedge.square_rows))
    kept, square = np.unique(square, return_inverse=True)
    wedge = wedge._replace(
        square_rows=wedge.square_rows[kept],
        square_columns=wedge.square_columns[kept],
        corners=wedge.corners[:, :, kept],
    )
    return places._replace(wedge=wedge, chosen=within * len(kept) + square)
