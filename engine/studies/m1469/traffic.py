"""How many carriers are active at each grid point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.engine.studies.m1469.squares import Squares
from coordzones.engine.terrain.polygons import PolygonMask

_ON_EDGE_CELLS = 1e-4
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


@dataclass(frozen=True)
class Traffic:
    rate: Floats
    """[kind, hour]: the mean number of carriers at a point. A kind is one size of square in one sub-area."""
    kind: Ints
    allowed: Bools
    """For each grid point, like `kind`."""

    def activity(self) -> Floats:
        """Return the part of the day for which each point is active."""
        return np.minimum(self.rate, 1).mean(1)[self.kind] * self.allowed

    def carriers(self) -> Floats:
        """Return the carriers at each point, as a mean over the day."""
        return self.rate.mean(1)[self.kind] * self.allowed

    def carriers_by_hour(self) -> Floats:
        return (np.bincount(self.kind, self.allowed, len(self.rate))[:, None] * self.rate).sum(0)

    def silenced_carriers(self) -> float:
        """Return the busy-hour carriers of the points that are excluded."""
        return float(self.rate.max(1)[self.kind[~self.allowed]].sum())


def straddles(squares: Squares, exclude: PolygonMask) -> Bools:
    """Say for each square whether its corners are partly in the excluded areas, and partly outside."""
    reach = (0.5 - _ON_EDGE_CELLS) * squares.side
    inside = [exclude.holds(squares.column + x * reach, squares.row + y * reach) for x, y in _CORNERS]
    return np.any(inside, axis=0) & ~np.all(inside, axis=0)


def traffic_of(layout: Layout, exclude: PolygonMask | None) -> Traffic:
    """Share each sub-area's carriers among its points by area, and silence those that are excluded."""
    squares = layout.squares
    weight = squares.side**2
    part = weight / np.bincount(squares.area, weight)[squares.area]
    _, first, kind = np.unique(
        squares.depth * len(layout.areas) + squares.area, return_index=True, return_inverse=True
    )
    rate = np.array([area.carriers for area in layout.areas])[squares.area[first]] * part[first, None]
    allowed = np.ones(len(kind), bool)
    if exclude:
        allowed = ~exclude.holds(squares.column, squares.row)
        given = np.flatnonzero(~layout.is_gridded())  # One on the outline counts as inside.
        for across, down in _ON_EDGE_CELLS * _CORNERS:
            allowed[given] &= ~exclude.holds(squares.column[given] + across, squares.row[given] + down)
    return Traffic(rate, kind, allowed)
