"""Sampling of a raster that is prepared piece by piece, as needed, within a fixed amount of memory."""

from __future__ import annotations

import mmap
import threading
from collections import OrderedDict
from typing import Any, Callable, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints, pick
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.terrain.frame import Block, Frame

_ONE_PIECE_PIXELS = 12_000_000
_PIECE = 1024
_MOST_PIECES = 64  # 5 MB each


class Pixels(NamedTuple):
    height_m: Floats
    code: Ints
    """See `ground.MISSING`."""


class Surface:
    """Samples heights and codes in a block. Places beyond it take the rim's values.

    It can be pickled, and shared between threads.
    """

    def __init__(self, frame: Frame, block: Block, prepare: Callable[[Block], Pixels]) -> None:
        self.frame, self.block, self._prepare = frame, block, prepare
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {"frame": self.frame, "block": self.block, "_prepare": self._prepare}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._pieces: OrderedDict[Block, Pixels] = OrderedDict()

    def at(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Pixels:
        column, row = self.frame.pixel(lon_deg, lat_deg)
        return self.sample(np.array([column - self.block.column, row - self.block.row], np.float32))

    def sample(self, pixels: Floats) -> Pixels:
        """Return bilinear heights and the nearest codes at [column and row, …] from the block's corner.

        `pixels` is overwritten.
        """
        shape = pixels.shape[1:]
        column, row = pixels.reshape(2, -1)
        for values, size in ((column, self.block.width), (row, self.block.height)):
            if values.size and not 0 <= values.min() <= values.max() <= size - 1:
                np.minimum(np.maximum(values, 0, out=values), size - 1, out=values)
        if self.block.size <= _ONE_PIECE_PIXELS:
            heights, codes = _interpolate(*self._piece(self.block), column, row)
        else:
            heights, codes = self._sample_pieces(column, row)
        return Pixels(heights.reshape(shape), codes.reshape(shape))

    def _sample_pieces(self, column: Floats, row: Floats) -> Pixels:
        across = self.block.width // _PIECE + 1
        key = row.astype(np.int32) // _PIECE * across + column.astype(np.int32) // _PIECE
        heights, codes = np.empty(len(key), np.float32), np.empty(len(key), np.uint8)
        # Neighbouring samples mostly share a piece, so few keys need sorting.
        for piece in np.unique(key[np.flatnonzero(np.diff(key, prepend=-1))]):
            top, left = (int(number) * _PIECE for number in divmod(piece, across))
            index = np.flatnonzero(key == piece)
            data = self._piece(Block(self.block.row + top, self.block.column + left, _PIECE, _PIECE))
            heights[index], codes[index] = _interpolate(
                *data, column.take(index) - left, row.take(index) - top
            )
        return Pixels(heights, codes)

    def _piece(self, block: Block) -> Pixels:
        """Return a piece. While one thread prepares a new one, the others go on with those that are ready."""
        if ready := self._ready(block):
            return ready
        with self._preparing:
            if ready := self._ready(block):
                return ready
            checkpoint()
            pixels = self._prepare(block._replace(height=block.height + 1, width=block.width + 1))
            piece = Pixels(*map(_in_own_pages, pixels))
            with self._lock:
                self._pieces[block] = piece
                if len(self._pieces) > _MOST_PIECES:
                    self._pieces.popitem(last=False)
            return piece

    def _ready(self, block: Block) -> Pixels | None:
        with self._lock:
            if block in self._pieces:
                self._pieces.move_to_end(block)
            return self._pieces.get(block)


def _in_own_pages(values: Any) -> Any:
    """Return a copy whose memory goes back to the system. The allocator would keep it for one thread."""
    copy = np.frombuffer(mmap.mmap(-1, values.nbytes), values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


def _interpolate(heights: Floats, codes: Ints, column: Floats, row: Floats) -> Pixels:
    """Interpolate so that equal heights give exactly that height, which keeps calm water level."""
    width, flat = heights.shape[1], heights.ravel()
    left, top = np.floor(column), np.floor(row)
    column -= left
    row -= top
    top *= width  # exact in float32, since no piece has 2²⁴ pixels
    top += left
    corner = top.astype(np.intp)
    upper, lower = pick(flat, corner), pick(flat[width:], corner)
    for values, right in ((upper, flat[1:]), (lower, flat[width + 1 :])):
        change = pick(right, corner)
        change -= values
        change *= column
        values += change
    lower -= upper
    lower *= row
    upper += lower
    top += np.rint(column, out=column)
    top += np.rint(row, out=row) * width
    return Pixels(upper, pick(codes, top.astype(np.intp)))
