"""Connected regions of a mask that is too large to hold, kept as runs of pixels along its rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Bools, Ints
from coordzones.engine.terrain.frame import Block


@dataclass(frozen=True)
class Runs:
    """Holds runs of pixels, by row and then column. `stop` is one past the run's last column."""

    row: Ints
    start: Ints
    stop: Ints

    @staticmethod
    def of(mask: Bools, block: Block) -> Runs:
        padded = np.zeros((block.height, block.width + 2), bool)
        padded[:, 1:-1] = mask
        row, column = np.divmod(np.flatnonzero(padded[:, 1:] != padded[:, :-1]), block.width + 1)
        return Runs(row[::2] + block.row, column[::2] + block.column, column[1::2] + block.column)

    @staticmethod
    def joined(parts: list[Runs]) -> Runs:
        none = np.zeros(0, np.intp)
        return Runs(
            *(
                np.concatenate([none, *(vars(part)[name] for part in parts)])
                for name in ("row", "start", "stop")
            )
        )

    def __len__(self) -> int:
        return len(self.row)

    def only(self, chosen: Bools | Ints) -> Runs:
        return Runs(self.row[chosen], self.start[chosen], self.stop[chosen])

    def within(self, block: Block) -> Ints:
        """Return the indices of the runs that reach into a block."""
        low, high = self.row.searchsorted([block.row, block.row + block.height])
        reach = (self.stop[low:high] > block.column) & (self.start[low:high] < block.column + block.width)
        return low + np.flatnonzero(reach)

    def painted(self, block: Block) -> Bools:
        runs = self.only(self.within(block))
        edges = np.zeros((block.height, block.width + 1), np.int8)
        if len(runs):
            edges[runs.row - block.row, np.maximum(runs.start - block.column, 0)] = 1
            edges[runs.row - block.row, np.minimum(runs.stop - block.column, block.width)] = -1
            np.cumsum(edges, axis=1, out=edges)
        return edges[:, :-1].view(bool)

    def find(self, row: Ints, column: Ints) -> Ints:
        """Return the index of the run that holds each pixel, or −1."""
        if not len(self):
            return np.full(np.broadcast(row, column).shape, -1)
        index = _key(self.row, self.start).searchsorted(_key(row, column), "right") - 1
        return np.where((index >= 0) & (self.row[index] == row) & (self.stop[index] > column), index, -1)

    def regions(self) -> Ints:
        """Return, for each run, the index of the first run of its region.

        Pixels that share a side are connected.
        """
        low = _key(self.row, self.stop).searchsorted(_key(self.row - 1, self.start), "right")
        high = _key(self.row, self.start).searchsorted(_key(self.row - 1, self.stop))
        below, above = expand(low, np.maximum(high - low, 0))
        label = np.arange(len(self))
        while len(below):
            label[np.maximum(below, above)] = np.minimum(below, above)
            while not np.array_equal(label, onward := label[label]):
                label = onward
            below, above = label[below], label[above]
            below, above = below[below != above], above[below != above]
        return label


def expand(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Return, for ranges of whole numbers, each member's range, and the member."""
    owner = np.repeat(np.arange(len(first)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]


def _key(row: Ints, column: Ints) -> Ints:
    return np.asarray(row, np.int64) * 2**32 + column
