"""Where an antenna points while it tracks a satellite in a circular orbit.

The Earth is a sphere, there is no refraction, and the ground track does not repeat.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints

EARTH_RADIUS_KM = 6378.14
FLOOR_STEP_DEG = 2.0
FLOOR_AZIMUTHS_DEG = np.arange(0.0, 360, FLOOR_STEP_DEG)
_AZIMUTH_STEP_DEG, _ELEVATION_STEP_DEG = 0.5, 0.25
_LEAST_INCLINATION_DEG = 0.005  # keeps the density of an equatorial orbit finite


Edges = tuple[Floats, Floats]


class Orbit(NamedTuple):
    altitude_km: float
    inclination_deg: float


class Pointings(NamedTuple):
    """Cells of the sky, as flat arrays."""

    azimuth_deg: Floats
    elevation_deg: Floats
    percent: Floats
    """Of all time, for which the satellite is in the cell."""


@dataclass(frozen=True)
class Sky:
    """The part of the sky in which one station tracks, and the time that it spends in each direction."""

    orbit: Orbit
    lat_deg: float
    floor_deg: tuple[float, ...]
    """The least elevation, from 0° up, at each of `FLOOR_AZIMUTHS_DEG`."""

    @staticmethod
    def above(orbit: Orbit, lat_deg: float, floor_deg: FloatOrArray) -> Sky:
        """Return the sky above one elevation, or above one for each of `FLOOR_AZIMUTHS_DEG`."""
        floor_deg = np.broadcast_to(np.clip(floor_deg, 0.0, 90.0), FLOOR_AZIMUTHS_DEG.shape)
        return Sky(orbit, lat_deg, tuple(floor_deg.tolist()))

    @property
    def visible_percent(self) -> float:
        """The part of all time for which the satellite can be tracked."""
        return float(self.pointings(np.arange(361.0), np.array([0.0, 90.0])).percent.sum())

    @cached_property
    def has_edge(self) -> bool:
        """Whether some of the sky above the floor is beyond the orbit's highest latitude."""
        return bool(self.side_of_orbit(FLOOR_AZIMUTHS_DEG, np.array(self.floor_deg)).any())

    def side_of_orbit(self, azimuth_deg: Floats, elevation_deg: Floats) -> Ints:
        """Return 0 for a direction that the satellite reaches; 1 or −1 if it is too far north or south."""
        _, z = _on_shell(self.orbit, self.lat_deg, azimuth_deg, elevation_deg)
        return (np.sign(z) * (np.abs(z) > _top(self.orbit))).astype(np.intp)

    def floor_at(self, azimuth_deg: FloatOrArray) -> Floats:
        """Return the least elevation at which the antenna tracks on these azimuths."""
        floor_deg = np.array([*self.floor_deg, self.floor_deg[0]])
        column, part = _split(np.asarray(azimuth_deg) % 360 / FLOOR_STEP_DEG, len(self.floor_deg))
        return floor_deg[column] + part * np.diff(floor_deg)[column]

    def pointings(self, azimuth_edges_deg: Floats, height_edges_deg: Floats) -> Pointings:
        """Cut the sky into cells, and return those that the satellite visits.

        Both sets of edges rise. Heights are above the floor, so that no cell is partly hidden.
        """
        table = _cumulative_percent(self.orbit, self.lat_deg)
        turns, within_deg = np.divmod(azimuth_edges_deg, 360)
        column, part = _split(within_deg / _AZIMUTH_STEP_DEG, len(table) - 1)
        azimuth_deg = (azimuth_edges_deg[1:] + azimuth_edges_deg[:-1]) / 2
        edges_deg = np.minimum(self.floor_at(azimuth_deg)[:, None] + height_edges_deg, 90.0)
        row, up = _split(edges_deg / _ELEVATION_STEP_DEG, table.shape[1] - 1)

        before = table[column] + part[:, None] * (table[column + 1] - table[column])
        strips = np.diff(before + turns[:, None] * table[-1], axis=0)
        row += np.arange(len(strips))[:, None] * strips.shape[1]
        percent = np.diff(strips.take(row) * (1 - up) + strips.take(row + 1) * up, axis=1)

        # The table spreads a thin track over its own cells, so the cells that are smaller get their own
        # shares.
        is_fine = (np.diff(azimuth_edges_deg) < _AZIMUTH_STEP_DEG)[:, None] & (
            np.diff(edges_deg) < _ELEVATION_STEP_DEG
        )
        if self.has_edge and is_fine.any():
            strip, level = np.nonzero(is_fine)
            sides = azimuth_edges_deg[strip], azimuth_edges_deg[strip + 1]
            percent[is_fine] = _percent_in(
                self.orbit, self.lat_deg, sides, (edges_deg[strip, level], edges_deg[strip, level + 1])
            )
        visited = percent > 1e-13  # more than rounding leaves
        elevation_deg = (edges_deg[:, 1:] + edges_deg[:, :-1]) / 2
        return Pointings(azimuth_deg.repeat(visited.sum(1)), elevation_deg[visited], percent[visited])


def _split(position: Floats, count: int) -> tuple[np.ndarray, Floats]:
    """Return which of `count` unit steps holds each position, and how far into it the position lies."""
    step = np.minimum(position.astype(np.intp), count - 1)
    return step, position - step


@lru_cache(maxsize=8)
def _cumulative_percent(orbit: Orbit, lat_deg: float) -> Floats:
    """Return the per cent of all time that the satellite is before each [azimuth, elevation] of a grid."""
    azimuth_deg = np.arange(0, 360.01, _AZIMUTH_STEP_DEG)[:, None]
    elevation_deg = np.arange(0, 90.01, _ELEVATION_STEP_DEG)
    percent = _percent_in(
        orbit, lat_deg, (azimuth_deg[:-1], azimuth_deg[1:]), (elevation_deg[:-1], elevation_deg[1:])
    )
    return np.pad(percent.cumsum(0).cumsum(1), ((1, 0), (1, 0)))


def _percent_in(orbit: Orbit, lat_deg: float, azimuths_deg: Edges, elevations_deg: Edges) -> Floats:
    """Return the per cent of all time that the satellite is in small cells of the sky.

    Per unit area of its shell, the share is 1 / (2π² √(sin²i − z²)), where z is the sine of its latitude.
    That is infinite at the orbit's highest latitude, so each cell takes its mean over the z that it spans.
    """
    (low, low_left), (_, low_right), (high, high_left), (_, high_right) = (
        _on_shell(orbit, lat_deg, azimuth, elevation)
        for elevation in elevations_deg
        for azimuth in azimuths_deg
    )
    middle = (low_left + low_right + high_left + high_right) / 4
    across, up = low_right + high_right - low_left - high_left, high_left + high_right - low_left - low_right
    span = np.maximum(np.abs(across), np.abs(up)) / 2 + 1e-12
    first, last = (np.arcsin(np.clip((middle + side * span / 2) / _top(orbit), -1, 1)) for side in (-1, 1))
    area = (np.cos(high) - np.cos(low)) * np.radians(azimuths_deg[1] - azimuths_deg[0])
    return 100 / (2 * math.pi**2) * area * (last - first) / span


def _on_shell(
    orbit: Orbit, lat_deg: float, azimuth_deg: Floats, elevation_deg: Floats
) -> tuple[Floats, Floats]:
    """Return where a direction meets the orbit's shell: the angle at the Earth's centre, and z."""
    elevation, lat = np.radians(elevation_deg), math.radians(lat_deg)
    central = np.arccos(np.cos(elevation) / (1 + orbit.altitude_km / EARTH_RADIUS_KM)) - elevation
    north = np.sin(central) * np.cos(np.radians(azimuth_deg))
    return central, math.sin(lat) * np.cos(central) + math.cos(lat) * north


def _top(orbit: Orbit) -> float:
    """Return z at the orbit's highest latitude."""
    return max(math.sin(math.radians(orbit.inclination_deg)), math.radians(_LEAST_INCLINATION_DEG))
