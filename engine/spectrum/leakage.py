"""The part of a source's power that passes a receiver's filter: the integral of the two curves' product.

A register has few different pairs of a mask, a filter and an offset, so each pair's integral is kept.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.spectrum.mask_slopes import Curve, MaskSlopes, piece_areas, quarter_points, slopes_of

_MOST_KEPT = 2000
_FEW_SOURCES = 32


def leaked_shares(response: Curve, width: int, slopes: MaskSlopes, kind: Ints, rows: Ints) -> Floats:
    """Return the part of each source that a filter passes, but for a range of frequencies.

    A row has the source's lower and upper edge, and then that range. All are in ticks from the lower edge of
    the receiver's channel, which is `width` wide.
    """
    firsts, own_of = _distinct(np.column_stack([rows, kind]))
    kind, rows = kind[firsts], rows[firsts]
    keys = [(slopes.curves[each], *row) for each, row in zip(kind.tolist(), rows.tolist())]
    kept = _kept_for(response)
    shares = np.array([kept.get(key, np.nan) for key in keys], float)
    if len(new := np.flatnonzero(np.isnan(shares))):
        shares[new] = _integrals(slopes_of((response,)), width, slopes, kind[new], rows[new])
        if len(kept) < _MOST_KEPT:
            kept.update({keys[i]: shares[i] for i in new})
    return shares[own_of]


@lru_cache(maxsize=64)
def _kept_for(response: Curve) -> dict[tuple, float]:
    return {}


def _integrals(response: MaskSlopes, width: int, slopes: MaskSlopes, kind: Ints, rows: Ints) -> Floats:
    low, high, start, end = rows.T
    channel = np.zeros(1, int), np.zeros(1, int), np.array([width])
    own_knots = np.repeat(response.knots_round(*channel), len(rows), axis=0)
    edges = np.sort(np.column_stack([slopes.knots_round(kind, low, high), own_knots, start, end]))
    first, second = (
        slopes.level(kind[:, None], low[:, None], high[:, None], at) * response.level(*channel, at)
        for at in quarter_points(edges)
    )
    outside = (edges[:, 1:] <= start[:, None]) | (edges[:, :-1] >= end[:, None])
    return (piece_areas(edges, first, second) * outside).sum(1) / slopes.unit_area(kind, low, high)


def _distinct(rows: Ints) -> tuple[Ints, Ints]:
    """Return the index of one of each different row, and for every row the place of its own among those."""
    if len(rows) <= _FEW_SOURCES:
        return np.arange(len(rows)), np.arange(len(rows))
    order = np.lexsort(rows.T)
    is_first = np.append(True, np.diff(rows[order], axis=0).any(1))
    own_of = np.empty(len(rows), int)
    own_of[order] = np.cumsum(is_first) - 1
    return order[is_first], own_of
