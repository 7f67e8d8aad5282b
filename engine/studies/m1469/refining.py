"""Refine the grid round one receiver and along its beam, and shift it as a check.

One grid point stands for all the stations in its square. That is fair only if the receiver's gain and the
distance change little across the square, so squares are split into quarters until they do.

1. Seen from the receiver, a square may fill an angle of `_WIDEST_RAD` at most. Near the beam it may fill only
   `_OFF_BEAM_SHARE` of its own angle from the axis, but never needs to be under half of the beamwidth.
2. Each square that is too large is quartered, and the quarters are tested again. Quarters whose centres are
   outside the sub-area, or off the DEM, are dropped. Carriers are shared among the rest by area.
3. If that needs more than `_MOST_ADDED_POINTS`, the splitting stops, and the link cannot pass.

`hidden_places.py` then refines by the terrain. `shifted_layout` gives a second grid, whose result shows how
much the first depends on where its points fall.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.stations.model import Receiver
from coordzones.engine.studies.m1469.layout import DEFAULT_POINTS, Layout
from coordzones.engine.studies.m1469.squares import Squares
from coordzones.engine.terrain.terrain import Terrain

_WIDEST_RAD = 1 / 6
"""The angle that a square may fill, as seen from the receiver, far from its beam."""
_OFF_BEAM_SHARE = 0.4
"""Nearer to the beam, it may fill this part of its angle from the axis, or half of the beamwidth."""
_NEAREST_KM = 0.5
"""Squares get no smaller inside this distance."""
_GREATEST_FINENESS = 4.0
_MOST_ADDED_POINTS = 100_000
_LEAST_POINTS_IN_AREA, _DEEPEST_FOR_AREA = 50, 5
_OFF_AXIS_DEG = np.geomspace(0.001, 180, 500)


class Refined(NamedTuple):
    layout: Layout
    resolves_beam: bool
    """False if that would need too many points."""


def refined_layout(layout: Layout, receiver: Receiver, terrain: Terrain) -> Refined:
    """Return the points for one receiver. A grid with more points than the default is refined more too."""
    fineness = min(max(math.sqrt(layout.is_gridded().sum() / DEFAULT_POINTS), 1), _GREATEST_FINENESS)
    spare = min(_MOST_ADDED_POINTS * fineness**2, limits.MAX_GRID_POINTS)
    half_beam_rad, squares = _half_beamwidth_rad(receiver), layout.touched

    def too_large(squares: Squares) -> Bools:
        return _fill(squares, layout, receiver, half_beam_rad) * fineness > 1

    large = too_large(squares) if len(squares.area) else np.zeros(0, bool)
    if not large.any():
        return Refined(layout, True)
    # A sub-area's carriers are shared by area, so a small one that is refined at all needs its area measured.
    least_depth = np.zeros(len(layout.areas))
    for number in np.unique(squares.area[large]):
        cells = max(layout.masks[number].area_pixels, 1e-9)
        least_depth[number] = min(math.log(_LEAST_POINTS_IN_AREA / cells, 4), _DEEPEST_FOR_AREA)
    split = large | (least_depth[squares.area] > 0)
    whole = ~np.isin(layout.cell_keys(layout.squares), layout.cell_keys(squares.take(split)))
    parts = []
    while split.any():
        checkpoint()
        spare -= 3 * np.count_nonzero(large)
        squares = squares.take(split).quartered()
        large = too_large(squares)
        resolves_beam = bool(3 * np.count_nonzero(large) <= max(spare, 0))
        split = (large & resolves_beam) | (squares.depth < least_depth[squares.area])
        parts.append(squares.take(~split))
        if not resolves_beam:
            parts.append(squares.take(split))
            break
    fine = layout.at(Squares.joined(parts))
    fine = fine.take(fine.in_own_area() & fine.is_on(terrain))
    whole |= fine.counts()[layout.area] == 0
    return Refined(layout.at(Squares.joined([layout.squares.take(whole), fine.squares])), resolves_beam)


def shifted_layout(layout: Layout, terrain: Terrain) -> Layout | None:
    """Return the same squares with the stations at a random place in each, or None if none can move.

    The places are the same in every run. A point stays if it would leave its sub-area or the DEM.
    """
    squares, moves = layout.squares, layout.is_gridded()
    if not moves.any():
        return None
    across, down = np.random.Generator(np.random.PCG64(0)).uniform(-0.499, 0.499, (2, len(moves)))

    def moved(moves: Bools) -> Layout:
        side = squares.side * moves
        return layout.at(
            squares._replace(column=squares.column + across * side, row=squares.row + down * side)
        )

    every = moved(moves)
    return moved(moves & every.in_own_area() & every.is_on(terrain))


def _half_beamwidth_rad(receiver: Receiver) -> float:
    """Return the angle from the axis, in azimuth, at which the gain has first fallen by 3 dB."""
    antenna = receiver.antenna
    if antenna.azimuth_deg is None:
        return math.pi
    sides_deg = antenna.azimuth_deg + np.stack([_OFF_AXIS_DEG, -_OFF_AXIS_DEG])
    gain_dbi = antenna.gain_towards(sides_deg, antenna.elevation_deg)
    fallen = gain_dbi.min(0) < gain_dbi[:, 0].max() - 3
    return math.radians(_OFF_AXIS_DEG[fallen.argmax()]) if fallen.any() else math.pi


def _fill(squares: Squares, layout: Layout, receiver: Receiver, half_beam_rad: float) -> Floats:
    """Return each square's side, as a part of the longest that is allowed at its place."""
    lon, lat = layout.grid.frame.lonlat(squares.column, squares.row)
    azimuth_deg, _, km = geodesy.between(receiver.site.lon_deg, receiver.site.lat_deg, lon, lat)
    side_km, km = squares.side * layout.grid.cell_m / 1000, np.maximum(km, _NEAREST_KM)
    off_rad = np.radians(np.abs(wrapped_deg(azimuth_deg - (receiver.antenna.azimuth_deg or 0.0))))
    nearest_off_rad = off_rad - side_km / km / 2
    allowed_rad = np.minimum(np.maximum(_OFF_BEAM_SHARE * nearest_off_rad, half_beam_rad), _WIDEST_RAD)
    return side_km / (km * allowed_rad)
