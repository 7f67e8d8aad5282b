"""The summits of a DEM, where masts are built, found from its own pixels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.data import Place
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.heights import HeightRaster

_SQUARE_KM = 0.5
"""A summit is the highest pixel of nine such squares. So is every pixel that is the highest within 1.5 km."""
_PIECE = 1536


class Summits(NamedTuple):
    """As seen from a station."""

    azimuth_deg: Floats
    km: Floats
    height_m: Floats

    def take(self, index: Ints | Bools | slice) -> Summits:
        return Summits(*(values[index] for values in self))

    @staticmethod
    def joined(parts: list[Summits]) -> Summits:
        """Return them all, in order of azimuth."""
        summits = Summits(*map(np.concatenate, zip(NO_SUMMITS, *parts)))
        return summits.take(np.argsort(summits.azimuth_deg, kind="stable"))


NO_SUMMITS = Summits(np.zeros(0), np.zeros(0), np.zeros(0))


class Piece(NamedTuple):
    """A block of the DEM in which to find the summits near a station."""

    block: Block
    centre: Place
    far_km: float


def pieces_round(dem: HeightRaster, centre: Place, far_km: float) -> list[Piece]:
    """Return the pieces of the DEM that reach into a circle."""
    frame = dem.frame.centred_on(centre.lon_deg, centre.lat_deg)
    circle = geodesy.along(centre.lon_deg, centre.lat_deg, np.arange(360.0), far_km)
    pieces = []
    for block in dem.covered_part(frame.block_round(*circle)).split(_PIECE, _PIECE):
        edge = geodesy.outline(
            block.column, block.row, block.column + block.width, block.row + block.height, 9
        )
        km = geodesy.between(centre.lon_deg, centre.lat_deg, *frame.lonlat(*edge)).km
        holds_centre = block.holds(*frame.pixel(centre.lon_deg, centre.lat_deg))
        if holds_centre or km.min() < far_km + 0.01 * np.ptp(km) + 2:
            pieces.append(Piece(block, centre, far_km))
    return pieces


def find_summits(dem: HeightRaster, piece: Piece) -> Summits:
    """Return the summits in a piece. Level ground, such as the sea, has none."""
    block, centre = piece.block, piece.centre
    frame = dem.frame.centred_on(centre.lon_deg, centre.lat_deg)
    row, column, height_m = _peaks(dem, frame, block)
    if not len(row):
        return NO_SUMMITS
    azimuth, _, km = geodesy.between(
        centre.lon_deg, centre.lat_deg, *frame.lonlat(column.astype(float), row.astype(float))
    )
    azimuth = azimuth % 360  # a hair west of north comes as 360°
    return Summits(azimuth, km, height_m).take(km <= piece.far_km)


def _peaks(dem: HeightRaster, frame: Frame, block: Block) -> tuple[Ints, Ints, Floats]:
    """Return the row, column and height of the summits. Of equal pixels, the first and the last count."""
    sizes_km = frame.pixel_size_km(block.column + block.width / 2, block.row + block.height / 2)
    across, down = (int(np.clip(_SQUARE_KM / max(float(km), 1e-6), 1, _PIECE // 4)) for km in sizes_km)
    rows, columns = -(-block.height // down) + 2, -(-block.width // across) + 2
    whole = Block(block.row - down, block.column - across, rows * down, columns * across)
    squares = np.fmax(dem.read(whole).height_m, -np.inf).reshape(rows, down, columns, across)
    tops = squares.max(1).max(2)
    round_them = np.stack([tops[i : rows - 2 + i, j : columns - 2 + j] for i, j in np.ndindex(3, 3)])
    own = tops[1:-1, 1:-1]
    i, j = np.nonzero((own == round_them.max(0)) & (own > round_them.min(0)))
    pixels = squares[i + 1, :, j + 1, :].reshape(len(i), down * across)
    first, last = pixels.argmax(1), down * across - 1 - pixels[:, ::-1].argmax(1)
    square = np.append(np.arange(len(i)), np.flatnonzero(last != first))
    within_row, within_column = np.divmod(np.append(first, last[last != first]), across)
    row, column = block.row + i[square] * down + within_row, block.column + j[square] * across + within_column
    inside = block.holds(column, row)
    return row[inside], column[inside], own[i, j][square][inside]
