"""Refine the grid further where the terrain may hide strong places between its points.

A ridge that the receiver sees can be far narrower than a square, and still cause most of the interference.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.interference.montecarlo.layout import Layout
from coordzones.engine.interference.montecarlo.levels import Levels
from coordzones.engine.interference.montecarlo.squares import Squares
from coordzones.engine.itu.m1469 import MEDIAN_PERCENT
from coordzones.engine.interference.time_statistics import PERCENT_GRID
from coordzones.engine.terrain.terrain import Terrain

_ROUNDS = 4
_SPLIT_SHARE, _LEAST_SPLIT = 0.03, 400
"""Each round splits this part of the squares, or this many if that is more."""
_TENFOLD_DB = 30.0
"""A square whose point is hidden by this much more is taken to be a tenth as likely to hold a place in sight."""
_SETTLED_SHARE = 0.9
"""Of the harm found at a point, all but this part is in doubt too."""
_MEDIAN = int(PERCENT_GRID.searchsorted(MEDIAN_PERCENT))


def refined_in_hills(
    layout: Layout,
    levels: Levels,
    terrain: Terrain,
    trace: Callable[[Layout], Levels],
    harm_of: Callable[[Layout, Floats], Floats],
) -> tuple[Layout, Levels]:
    """Split the squares whose harm could rise most. `harm_of` takes the points, and their I/N in dB."""
    most = max(int(_SPLIT_SHARE * len(layout.area)), _LEAST_SPLIT)
    for _ in range(_ROUNDS):
        squares = layout.squares
        in_sight_db = np.maximum(levels.i_n_db, (levels.i_n_db[:, _MEDIAN] + levels.hidden_db)[:, None])
        rise = harm_of(layout, in_sight_db) - _SETTLED_SHARE * harm_of(layout, levels.i_n_db)
        rise *= 10 ** (-levels.hidden_db / _TENFOLD_DB)
        rise *= layout.is_gridded() & (squares.side * layout.grid.cell_m > 1000 * terrain.step_km)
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
