"""The gain of a tracking antenna along a path, as a distribution over the tracking time."""

from __future__ import annotations

import threading
from functools import lru_cache

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.antennas.sky import FLOOR_AZIMUTHS_DEG, FLOOR_STEP_DEG, Pointings, Sky
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.execution import checkpoint

_PERCENTS = np.geomspace(1e-5, 100, 211)
_FINEST_DEG = 0.1
_DEPTH_STEP, _DEPTHS_EACH_WAY = 0.25, 33
_DEPTHS_DEG = _FINEST_DEG * np.sinh(_DEPTH_STEP * np.arange(-_DEPTHS_EACH_WAY, _DEPTHS_EACH_WAY + 1))
"""How far a path lies below the sky's floor. The gain changes fastest where that is nearly 0."""
_MOST_REFINED = 8
_SMOOTH_DEPTH_DEG = 6.0
"""This far below the floor, half a step in azimuth changes the off-axis angle by under 1.5 %."""
_LEAST_ROUNDING_DEG, _ROUNDING_SHARE = 1 / 64, 1 / 40
"""A path near an edge is moved to a multiple of about this share of its depth, so that paths share work."""


def gains_exceeded_dbi(
    sky: Sky, pattern: Pattern, azimuth_deg: Floats, elevation_deg: Floats, percents: Floats
) -> Floats:
    """Return the gain [percentage, path] that is exceeded for percentages of the tracking time."""
    return _table(sky, pattern).at(azimuth_deg, elevation_deg, percents)


def pointings_for(sky: Sky, azimuth_deg: Floats, elevation_deg: Floats) -> Pointings:
    """Cut the sky into cells that are finest near the first few of some paths."""
    azimuths, heights = [np.arange(0.0, 361, 2)], [_widening(_FINEST_DEG, 90, 48)]
    directions = dict.fromkeys(zip(np.round(azimuth_deg, 2).tolist(), np.round(elevation_deg, 2).tolist()))
    for path_azimuth_deg, path_elevation_deg in list(directions)[:_MOST_REFINED]:
        depth_deg = float(sky.floor_at(path_azimuth_deg)) - path_elevation_deg
        offsets_deg = _both_ways(_widening(_scale_deg(depth_deg), 10, 6 if depth_deg > 2 else 24))
        azimuths.append((path_azimuth_deg + offsets_deg) % 360)
        if depth_deg < 0:
            heights.append(np.maximum(offsets_deg - depth_deg, 0))
    return sky.pointings(np.unique(np.concatenate(azimuths)), np.unique(np.concatenate(heights)))


def exceeded_for(values: Floats, shares_percent: Floats, percents: Floats) -> Floats:
    """Return the value that is exceeded for each percentage, of values that each hold for a share."""
    order = np.argsort(-values)
    shares_percent = shares_percent[order]
    return np.interp(percents, np.cumsum(shares_percent) - shares_percent / 2, values[order])


class _Table:
    """The distribution on a lattice of azimuths and depths. A node is worked out when it is first needed.

    The satellite's sky ends abruptly at its orbit's highest latitude, and an equatorial orbit is only a line.
    Such an edge can pass between the nodes, so a path near one is worked out on its own direction.
    """

    def __init__(self, sky: Sky, pattern: Pattern) -> None:
        self._sky, self._pattern, self._visible_percent = sky, pattern, sky.visible_percent
        count = len(FLOOR_AZIMUTHS_DEG) * len(_DEPTHS_DEG)
        self._gain_dbi = np.empty((count, len(_PERCENTS)), np.float32)
        self._is_known = np.zeros(count, bool)
        self._lock = threading.Lock()
        self._is_near_edge = _near_edges(sky).ravel()
        self._near_edge_dbi: dict[tuple[float, float], Floats] = {}

    def at(self, azimuth_deg: Floats, elevation_deg: Floats, percents: Floats) -> Floats:
        azimuth_deg, elevation_deg = np.nan_to_num(azimuth_deg), np.nan_to_num(elevation_deg)
        nodes, weights = self._corners(azimuth_deg, elevation_deg)
        is_needed = np.zeros(len(self._is_known), bool)
        is_needed[nodes] = True
        for node in np.flatnonzero(is_needed & ~self._is_known):
            checkpoint()
            with self._lock:
                if not self._is_known[node]:
                    self._gain_dbi[node] = self._towards(*self._direction_of(node))
                    self._is_known[node] = True

        position = np.interp(
            np.log(np.maximum(percents, _PERCENTS[0])), np.log(_PERCENTS), range(len(_PERCENTS))
        )
        before = np.minimum(position.astype(np.intp), len(_PERCENTS) - 2)[:, None]
        part, needed = (position[:, None] - before).astype(np.float32), np.flatnonzero(is_needed)
        gain_dbi = self._gain_dbi[needed, before] * (1 - part) + self._gain_dbi[needed, before + 1] * part
        columns = (np.cumsum(is_needed) - 1)[nodes]
        gains_dbi = np.sum(
            [gain_dbi.take(some, axis=1) * weight for some, weight in zip(columns, weights)], axis=0
        )
        if len(paths := np.flatnonzero(self._is_near_edge[nodes[0]])):
            own_dbi, index = self._on_own_directions(azimuth_deg[paths], elevation_deg[paths])
            gains_dbi[:, paths] = (own_dbi[before[:, 0]] * (1 - part) + own_dbi[before[:, 0] + 1] * part)[
                :, index
            ]
        return gains_dbi

    def _on_own_directions(self, azimuth_deg: Floats, elevation_deg: Floats) -> tuple[Floats, Ints]:
        """Return the gains [percentage, direction], and for each path the index of its direction."""
        depth_deg = self._sky.floor_at(azimuth_deg) - elevation_deg
        step_deg = 2 ** np.floor(np.log2(np.maximum(_ROUNDING_SHARE * depth_deg, _LEAST_ROUNDING_DEG)))
        rounded_deg = np.rint(np.array([azimuth_deg, elevation_deg]) / step_deg) * step_deg
        directions, index = np.unique(rounded_deg.T, axis=0, return_inverse=True)
        keys = list(map(tuple, directions.tolist()))
        for key in keys:
            if key not in self._near_edge_dbi:
                checkpoint()
                self._near_edge_dbi[key] = self._towards(*key).astype(np.float32)
        return np.transpose([self._near_edge_dbi[key] for key in keys]), index.ravel()

    def _corners(self, azimuth_deg: Floats, elevation_deg: Floats) -> tuple[Ints, Floats]:
        """Return the four nodes round each path, and their weights, as [corner, path]."""
        depth_deg = self._sky.floor_at(azimuth_deg) - elevation_deg
        row, down = np.divmod(np.arcsinh(depth_deg / _FINEST_DEG) / _DEPTH_STEP + _DEPTHS_EACH_WAY, 1)
        column, right = np.divmod(azimuth_deg / FLOOR_STEP_DEG, 1)
        first, second = (
            (column.astype(np.intp) + step) % len(FLOOR_AZIMUTHS_DEG) * len(_DEPTHS_DEG) + row.astype(np.intp)
            for step in (0, 1)
        )
        weights = [(1 - right) * (1 - down), (1 - right) * down, right * (1 - down), right * down]
        return np.array([first, first + 1, second, second + 1]), np.array(weights, np.float32)

    def _direction_of(self, node: int) -> tuple[float, float]:
        column, row = divmod(node, len(_DEPTHS_DEG))
        elevation_deg = np.clip(self._sky.floor_deg[column] - _DEPTHS_DEG[row], -90, 90)
        return float(FLOOR_AZIMUTHS_DEG[column]), float(elevation_deg)

    def _towards(self, azimuth_deg: float, elevation_deg: float) -> Floats:
        """Return the gain that is exceeded for each of `_PERCENTS`, in one direction."""
        floor_deg = float(self._sky.floor_at(azimuth_deg))
        depth_deg = floor_deg - elevation_deg
        scale_deg = _scale_deg(depth_deg)
        heights_deg = _widening(max(scale_deg / 10, _FINEST_DEG), 90, 48)
        if depth_deg < 0:
            heights_deg = np.unique(np.maximum(_both_ways(heights_deg) - depth_deg, 0))
        cells = self._sky.pointings(azimuth_deg + _both_ways(_widening(scale_deg, 180, 36)), heights_deg)
        if not len(cells.percent):  # the satellite shows only through a gap that these cells miss
            greatest = Antenna(self._pattern, None, floor_deg).gain_towards(azimuth_deg, elevation_deg)
            return np.full(len(_PERCENTS), greatest)
        antenna = Antenna(self._pattern, cells.azimuth_deg, cells.elevation_deg)
        gain_dbi = antenna.gain_towards(np.array([azimuth_deg], np.float32), elevation_deg)
        return exceeded_for(gain_dbi, 100 / self._visible_percent * cells.percent, _PERCENTS)


def _near_edges(sky: Sky) -> Bools:
    """Say for each node [azimuth, depth] whether an edge of the satellite's sky is near its cell."""
    heights_deg = np.maximum(-_DEPTHS_DEG, 0)  # of the nearest pointing, above the floor
    nearest_deg = np.array(sky.floor_deg)[:, None] + heights_deg
    reach_deg = FLOOR_STEP_DEG + 2 * _DEPTH_STEP * heights_deg
    sides = [
        sky.side_of_orbit(
            FLOOR_AZIMUTHS_DEG[:, None] + turn * FLOOR_STEP_DEG,
            np.clip(nearest_deg + lift * reach_deg, 0, 90),
        )
        for turn in (-1, 2)
        for lift in (-1, 1)
    ]
    return (np.ptp(sides, axis=0) > 0) & (_DEPTHS_DEG < _SMOOTH_DEPTH_DEG)


@lru_cache(maxsize=32)
def _table(sky: Sky, pattern: Pattern) -> _Table:
    return _Table(sky, pattern)


def _scale_deg(depth_deg: float) -> float:
    """Return the angle over which the gain changes, in the part of the sky that is nearest to a path."""
    return max(depth_deg / 2, _FINEST_DEG)


def _widening(scale_deg: float, last_deg: float, count: int) -> Floats:
    """Return edges from 0, evenly spaced up to about `scale_deg`, and ever wider beyond it."""
    return scale_deg * np.sinh(np.arange(count + 1) * (np.arcsinh(last_deg / scale_deg) / count))


def _both_ways(offsets_deg: Floats) -> Floats:
    return np.append(-offsets_deg[:0:-1], offsets_deg)
