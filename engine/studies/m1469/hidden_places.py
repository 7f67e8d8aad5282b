"""Refine the grid further where strong places may lie between its points: in hills, and at EXCLUDE's edge.

A ridge that the receiver sees can be far narrower than a square, and still cause most of the interference.
So in each of `_ROUNDS` rounds:

1. Find the outage that each square would add if its point were in sight, with the free-space loss.
2. Take off `_SETTLED_SHARE` of what its point adds as it is. A square astride EXCLUDE's edge keeps it all.
3. Weigh the rest by a rough chance that some place in the square is in sight. That falls tenfold for each
   `_TENFOLD_DB` by which its point is hidden.
4. Quarter the squares with the greatest result, down to the terrain's own step, and trace the new points.

The weights only choose where to look. Every level that is used comes from an exact path.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from coordzones.engine.budget.time_statistics import PERCENT_GRID
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.itu.m1469 import MEDIAN_PERCENT
from coordzones.engine.studies.m1469.hops import Hop
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.engine.studies.m1469.levels import Levels, harm_by_point
from coordzones.engine.studies.m1469.squares import Squares
from coordzones.engine.studies.m1469.traffic import Traffic, straddles, traffic_of
from coordzones.engine.terrain.polygons import PolygonMask
from coordzones.engine.terrain.terrain import Terrain

_ROUNDS = 4
_SPLIT_SHARE, _LEAST_SPLIT = 0.03, 400
"""Each round splits this part of the squares, or this many if that is more."""
_TENFOLD_DB = 30.0
"""With its point hidden by this much more, a square is a tenth as likely to hold a place in sight."""
_SETTLED_SHARE = 0.9
"""Of the outage found at a point, all but this part is in doubt too."""
_MEDIAN = int(PERCENT_GRID.searchsorted(MEDIAN_PERCENT))


def refined_by_levels(
    layout: Layout,
    levels: Levels,
    hop: Hop,
    exclude: PolygonMask | None,
    terrain: Terrain,
    trace: Callable[[Layout], Levels],
) -> tuple[Layout, Levels]:
    """Split the squares whose outage could rise most, and `trace` the paths of the new points."""
    most = max(int(_SPLIT_SHARE * len(layout.area)), _LEAST_SPLIT)
    for _ in range(_ROUNDS):
        squares = layout.squares
        on_edge = straddles(squares, exclude) if exclude else np.zeros(len(layout.area), bool)
        is_rough = (squares.side * layout.grid.cell_m > 1000 * terrain.step_km) & bool(terrain.dem)
        rise = _likely_rise(levels, hop, traffic_of(layout, exclude), on_edge)
        rise *= layout.is_gridded() & (is_rough | on_edge)
        split = np.zeros(len(rise), bool)
        split[np.argsort(-rise, kind="stable")[:most]] = True
        split &= rise > 0
        if not split.any():
            break
        fine = layout.at(squares.take(split).quartered())
        fine = fine.take(fine.in_own_area() & fine.is_on(terrain))
        if not len(fine.area):
            break
        whole, added = ~split | (fine.counts()[layout.area] == 0), trace(fine)
        layout = layout.at(Squares.joined([squares.take(whole), fine.squares]))
        levels = Levels(
            np.concatenate([levels.i_n_db[whole], added.i_n_db]),
            np.concatenate([levels.hidden_db[whole], added.hidden_db]),
            levels.traced.plus(added.traced),
        )
    return layout, levels


def _likely_rise(levels: Levels, hop: Hop, traffic: Traffic, on_edge: Bools) -> Floats:
    """Return what each square would add if it were in sight, times a rough chance that a part of it is."""
    in_sight_db = np.maximum(levels.i_n_db, (levels.i_n_db[:, _MEDIAN] + levels.hidden_db)[:, None])
    possible = _harm(hop, in_sight_db, replace(traffic, allowed=traffic.allowed | on_edge))
    settled = _SETTLED_SHARE * _harm(hop, levels.i_n_db, traffic) * ~on_edge
    return (possible - settled) * 10 ** (-levels.hidden_db / _TENFOLD_DB)


def _harm(hop: Hop, i_n_db: Floats, traffic: Traffic) -> Floats:
    """Return each point's outage as a part of the objectives; with none, its mean I/N."""
    parts = [harm_by_point(hop, i_n_db, traffic, goal.threshold_db) / goal.percent for goal in hop.objectives]
    return np.sum(parts, axis=0) if parts else harm_by_point(hop, i_n_db, traffic, None)
