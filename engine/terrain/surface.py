"""Sampling of a raster that is prepared piece by piece, as needed, within a fixed amount of memory."""

from __future__ import annotations

import math
import mmap
import sys
import threading
from collections import OrderedDict
from contextlib import suppress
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
        fits = self.block.size <= _MOST_PIECES * _PIECE**2
        self._store = (_WholeStore if fits else _RecentStore)(self.block, self._prepare)

    def at(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Pixels:
        column, row = self.frame.pixel(lon_deg, lat_deg)
        return self.sample(np.array([column - self.block.column, row - self.block.row], np.float32))

    def sample(self, pixels: Floats) -> Pixels:
        """Return bilinear heights and the nearest codes at [column and row, …] from the block's corner.

        `pixels` is overwritten.
        """
        shape = pixels.shape[1:]
        column, row = pixels.reshape(2, -1)
        if not column.size:
            return Pixels(np.zeros(shape, np.float32), np.zeros(shape, np.uint8))
        (top, bottom), (left, right) = _clipped(row, self.block.height), _clipped(column, self.block.width)
        reached = Block(top, left, bottom - top + 2, right - left + 2)
        heights, codes = self._store.sample(column, row, reached)
        return Pixels(heights.reshape(shape), codes.reshape(shape))


def _clipped(values: Floats, size: int) -> tuple[int, int]:
    """Move rows or columns onto the block, in place, and return the least and the greatest."""
    least, greatest = values.min(), values.max()
    if not 0 <= least <= greatest <= size - 1:
        np.minimum(np.maximum(values, 0, out=values), size - 1, out=values)
        least, greatest = values.min(), values.max()
    return int(least), int(greatest)


class _WholeStore:
    """Holds a block in one array, whose pieces are filled in when they are first needed."""

    def __init__(self, block: Block, prepare: Callable[[Block], Pixels]) -> None:
        self._block, self._prepare = block._replace(height=block.height + 1, width=block.width + 1), prepare
        shape = self._block.height, self._block.width
        self._pixels = Pixels(_own_pages(shape, np.float32), _own_pages(shape, np.uint8))
        self._waiting = self._block.split(_PIECE, _PIECE) if block.size > _ONE_PIECE_PIXELS else [self._block]
        self._preparing = threading.Lock()

    def sample(self, column: Floats, row: Floats, reached: Block) -> Pixels:
        reached = reached._replace(
            row=reached.row + self._block.row, column=reached.column + self._block.column
        )
        for piece in self._waiting:
            if piece.overlap(reached).size:
                self._fill(piece)
        return _interpolate(*self._pixels, column, row)

    def _fill(self, piece: Block) -> None:
        with self._preparing:
            if piece in self._waiting:
                checkpoint()
                for held, prepared in zip(self._pixels, self._prepare(piece)):
                    held[piece.inside(self._block)] = prepared
                # A new list, because other threads are going through the old one.
                self._waiting = [other for other in self._waiting if other != piece]


class _RecentStore:
    """Holds the pieces that were last used, of a block that is too large to hold."""

    def __init__(self, block: Block, prepare: Callable[[Block], Pixels]) -> None:
        self._block, self._prepare = block, prepare
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._pieces: OrderedDict[Block, Pixels] = OrderedDict()

    def sample(self, column: Floats, row: Floats, reached: Block) -> Pixels:
        across = self._block.width // _PIECE + 1
        key = row.astype(np.int32) // _PIECE * across + column.astype(np.int32) // _PIECE
        heights, codes = np.empty(len(key), np.float32), np.empty(len(key), np.uint8)
        # Neighbouring samples mostly share a piece, so few keys need sorting.
        for piece in np.unique(key[np.flatnonzero(np.diff(key, prepend=-1))]):
            top, left = (int(number) * _PIECE for number in divmod(piece, across))
            index = np.flatnonzero(key == piece)
            data = self._piece(Block(self._block.row + top, self._block.column + left, _PIECE, _PIECE))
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
            piece = Pixels(*(_own_pages(values.shape, values.dtype) for values in pixels))
            for held, prepared in zip(piece, pixels):
                held[...] = prepared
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


def _own_pages(shape: tuple[int, ...], dtype: Any) -> Any:
    """Return an array whose memory goes back to the system. The allocator would keep it for one thread."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if sys.platform != "linux":
        return np.frombuffer(mmap.mmap(-1, size), dtype).reshape(shape)
    pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    with suppress(OSError):  # rays that cross many rows are sampled faster from huge pages
        pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, dtype).reshape(shape)


def _interpolate(heights: Floats, codes: Ints, column: Floats, row: Floats) -> Pixels:
    """Interpolate so that equal heights give exactly that height, which keeps calm water level."""
    width, flat = heights.shape[1], heights.ravel()
    left, top = np.floor(column), np.floor(row)
    column -= left
    row -= top
    index = top.astype(np.int32)
    index *= width
    index += left.astype(np.int32)
    corner = index.astype(np.intp)
    upper, lower = pick(flat, corner), pick(flat[width:], corner)
    for values, right in ((upper, flat[1:]), (lower, flat[width + 1 :])):
        change = pick(right, corner)
        change -= values
        change *= column
        values += change
    lower -= upper
    lower *= row
    upper += lower
    index += column > 0.5
    index += (row > 0.5) * np.int32(width)
    return Pixels(upper, pick(codes, index))
