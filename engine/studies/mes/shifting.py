"""A check on the grid: the same cells and traffic, with the stations at another place in each cell."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Ints
from coordzones.engine.core.data import Table
from coordzones.engine.studies.mes.hops import Hop
from coordzones.engine.studies.mes.layout import Layout
from coordzones.engine.studies.mes.levels import i_n_table_db
from coordzones.engine.studies.mes.sampling import Traffic
from coordzones.engine.studies.mes.trials import Simulator, Stream
from coordzones.engine.studies.mes.verdicts import Estimate
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.polygons import PolygonMask

_SHIFT_CELLS = 0.4, 0.3  # east and south


class Shifted(NamedTuple):
    """From short runs."""

    estimates: list[Estimate]
    with_zone: list[Estimate] | None


def shifted_layout(scene: Scene, layout: Layout) -> Layout | None:
    """A point stays if it would leave the polygons or the DEM, or enter EXCLUDE. None if all stay."""
    moves, grid = layout.is_gridded(), layout.grid
    if not moves.any():
        return None
    x, width, _, y, _, height = grid.frame.transform
    east, south = _SHIFT_CELLS
    frame = replace(grid.frame, transform=(x + east * width, width, 0.0, y + south * height, 0.0, height))

    def inside(table: Table) -> Bools:
        return PolygonMask(table, frame, grid.block).painted(grid.block).ravel()[layout.cell]

    lon, lat = frame.lonlat(*np.divmod(layout.cell, grid.block.width)[::-1])
    moves &= inside(replace(scene.request["AREAS"], rows=[area.row for area in layout.areas]))
    moves &= scene.medium.terrain.at(lon, lat)[1] < MISSING
    if scene.request["EXCLUDE"]:
        moves &= ~inside(scene.request["EXCLUDE"])
    lon, lat = np.where(moves, lon, layout.lon_deg), np.where(moves, lat, layout.lat_deg)
    return replace(layout, lon_deg=lon, lat_deg=lat) if moves.any() else None


def run_shifted(
    scene: Scene, hop: Hop, shifted: Layout, traffic: Traffic, zone_cells: Ints | None
) -> Shifted:
    simulator = Simulator(scene, hop, i_n_table_db(scene, hop, shifted.lon_deg, shifted.lat_deg)[0])
    estimates = simulator.pilot(traffic, Stream.SHIFTED)
    if zone_cells is None:
        return Shifted(estimates, None)
    outside = replace(traffic, allowed=traffic.allowed & ~np.isin(shifted.cell, zone_cells))
    return Shifted(estimates, simulator.pilot(outside, Stream.SHIFTED))
