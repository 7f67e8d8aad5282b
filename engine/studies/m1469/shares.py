"""Where the harm to one link comes from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.studies.m1469.layout import Layout

_STRONGEST = 3


class Contributor(NamedTuple):
    area: int
    lon_deg: float
    lat_deg: float
    share: float


class Shares(NamedTuple):
    """Parts of the harm, which add up to 1."""

    cells: Ints
    """Those that hold a point, as rising places in the flattened grid."""
    by_cell: Floats
    by_area: Floats
    strongest: list[Contributor]

    @staticmethod
    def of(layout: Layout, by_point: Floats) -> Shares:
        cells, member = np.unique(layout.cell, return_inverse=True)
        strongest = [
            Contributor(int(layout.area[i]), layout.lon_deg[i], layout.lat_deg[i], float(by_point[i]))
            for i in np.argsort(-by_point, kind="stable")[:_STRONGEST]
            if by_point[i]
        ]
        by_cell = np.bincount(member, by_point).astype(np.float32)
        by_area = np.bincount(layout.area, by_point, len(layout.areas)).astype(np.float32)
        return Shares(cells.astype(np.int32), by_cell, by_area, strongest)

    def in_cells(self, cells: Ints) -> Floats:
        """Return the share of each of these cells, which rise and include all of its own."""
        shares = np.zeros(len(cells), np.float32)
        shares[cells.searchsorted(self.cells)] = self.by_cell
        return shares


def cells_of(shares: list[Shares]) -> Ints:
    """Return the cells that hold a point for any of the links."""
    cells = shares[0].cells
    for each in shares[1:]:
        cells = np.union1d(cells, each.cells)
    return cells
