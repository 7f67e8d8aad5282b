"""Squares of ground: the cells of a grid, and the quarters that they are split into."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.terrain.frame import Frame
from coordzones.engine.terrain.polygons import polygons_of, rings_of


class Squares(NamedTuple):
    """Each field has a value for every square."""

    area: Ints
    """The number of its sub-area."""
    column: Floats
    """With `row`, the place in the square where its stations stand, in the grid's pixels."""
    row: Floats
    depth: Ints
    """How often a cell was quartered to make it."""

    @staticmethod
    def of_cells(area: int, column: Floats, row: Floats) -> Squares:
        return Squares(np.full(len(row), area), column * 1.0, row * 1.0, np.zeros(len(row), np.intp))

    @staticmethod
    def joined(parts: list[Squares]) -> Squares:
        return Squares(*map(np.concatenate, zip(*parts)))

    @property
    def side(self) -> Floats:
        """In cells."""
        return 0.5**self.depth

    def take(self, keep: Bools | Ints) -> Squares:
        return Squares._make(values[keep] for values in self)

    def quartered(self) -> Squares:
        step = self.side[:, None] / 4
        column, row = self.column[:, None] + step * (-1, 1, -1, 1), self.row[:, None] + step * (-1, -1, 1, 1)
        return Squares(self.area.repeat(4), column.ravel(), row.ravel(), self.depth.repeat(4) + 1)

    def indices(self, depth: int | Ints) -> tuple[Ints, Ints]:
        """Return the column and the row of each place, among the squares of that depth."""
        column, row = (np.floor((at + 0.5) * 2.0**depth).astype(np.int64) for at in (self.column, self.row))
        return column, row

    def keys(self, depth: int) -> Ints:
        """Return a number for the square of that depth in which each place lies."""
        column, row = self.indices(depth)
        return row * (column.max(initial=0) + 1) + column

    def patches(self, frame: Frame) -> list[Polygon]:
        """Return the ground that the squares cover, in the grid's CRS."""
        column, row = self.indices(self.depth)
        order = np.lexsort((column, row, self.depth))
        column, row, side = column[order], row[order], self.side[order]
        first = np.append(True, (np.diff(column) > 1) | (np.diff(row) != 0) | (np.diff(side) != 0))
        last = np.roll(first, -1)  # Squares that follow each other in a row make one strip.
        strips = np.stack([column[first], row[first], column[last] + 1, row[last] + 1]) * side[first] - 0.5
        patches = []
        for patch in polygons_of(unary_union([box(*strip) for strip in strips.T])):
            shell, *holes = (np.stack(frame.coordinates(*ring.T), axis=1) for ring in rings_of(patch))
            patches.append(Polygon(shell, holes))
        return patches
