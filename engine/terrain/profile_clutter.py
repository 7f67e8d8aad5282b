"""Find the clutter's height from a profile's columns of trees, buildings and other obstructions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import quoted
from coordzones.engine.terrain.profile_columns import LAYOUT, Column, Datum

_MOST_CLUTTER_M = 500.0
_SURFACE_ERROR_M = 5.0
"""How far below the ground a surface from another survey may lie."""
_HIGH_GROUND_M = 50.0
"""Few trees or buildings are as tall as ground of this height is above the sea."""


def clutter_height_m(
    name: str, lines: Sequence[int], ground_m: Floats, covers: dict[Column, Floats], log: RunLog
) -> Floats:
    """Return the height above the ground of the tallest obstruction at each point.

    `covers` has each column's values in metres, with NaN for an empty cell.
    """
    tallest_m = np.zeros_like(ground_m)
    for column, values_m in covers.items():
        title = quoted(column.heading) if column.heading else str(column.index + 1)
        if np.isnan(values_m).any():
            log.assume(f"{name}: an empty cell in the column {title} is taken as no clutter.")
        values_m = np.nan_to_num(values_m)
        heights_m, lowest_m = values_m, 0.0
        if _is_above_sea(f"{name}: the column {title}", column, ground_m, values_m, log):
            log.assume(f"{name}: the clutter is the height of {title} above the ground.")
            heights_m, lowest_m = np.where(values_m == 0, 0.0, values_m - ground_m), -_SURFACE_ERROR_M
        for i in np.flatnonzero((heights_m < lowest_m) | (heights_m > _MOST_CLUTTER_M))[:1]:
            raise InputError(
                f"{name}, line {lines[i]}: the column {title} gives a clutter height of {heights_m[i]:g} m "
                f"above the ground, which must be from 0 to {_MOST_CLUTTER_M:g} m. Head it clutter_m if it "
                "is above the ground, or surface_m if it is above the sea, with the unit that it is in. "
                f"{LAYOUT}"
            )
        tallest_m = np.maximum(tallest_m, heights_m)
    if len(covers) > 1:
        titles = " and ".join(quoted(column.heading) for column in covers)
        log.assume(f"{name}: the clutter at each point is the tallest of {titles}.")
    return tallest_m


def _is_above_sea(where: str, column: Column, ground_m: Floats, values_m: Floats, log: RunLog) -> bool:
    """Return whether a column has the heights of the obstructions' tops above the sea.

    A top that is taken for a height would add loss that is not there, so a doubt is never left unsaid.
    """
    if column.datum in (Datum.SEA, Datum.GROUND):
        return column.datum is Datum.SEA
    given = values_m != 0
    could_be_tops = bool(given.any() and (values_m >= ground_m - _SURFACE_ERROR_M)[given].all())
    if column.datum is Datum.PROBABLY_SEA:
        return could_be_tops
    if could_be_tops and ground_m[given].max() > _HIGH_GROUND_M:
        doubt = (
            f"{where} is nowhere lower than the ground's own height, so it may be above the sea. Head it "
            "surface_m if it is, or clutter_agl_m if it is above the ground."
        )
        if column.datum is Datum.UNKNOWN or given.all():
            raise InputError(doubt)
        log.caveat("file-partly-read", f"{doubt} It is taken as above the ground.")
    return False
