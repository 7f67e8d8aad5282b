"""Choose the windows to judge, where the sources' spectra slope.

The power in the window at x is Σ share(i, x) · P(i), over the sources i. With masks, the worst x may lie
anywhere, and it depends on the powers P, which differ in each cell of a map. So a few windows are chosen
once, such that one of them is the worst, or very nearly, for any powers.

If every source's share at x is at most w · share(a) + (1 − w) · share(b), with one weight w from 0 to 1 for
all sources, then the power at x is at most the same mean of the powers at a and b. One of a and b is then as
bad as x, whatever P is, and x need not be judged.

1. Start from the corners: the windows that have an edge where some spectrum steps or turns downwards.
2. Halve each step between two windows for as long as some share bulges above the straight line across it.
3. Keep each source's own worst window. Between two that are kept, drop the others if the rule above holds for
   all of them; if not, keep the one that breaks it most, and repeat on both its sides.

Steps 2 and 3 each allow a small excess, relative to the share plus a typical share. With both, the worst of
the chosen windows is within 0.011 dB of the worst of all.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import checkpoint

_ADDING_TOLERANCE = 2.5e-4
_DROPPING_TOLERANCE = 1e-3
_TRIED_FRACTIONS = (0.1, 0.9, 0.5)


def sloped_windows(corners: Ints, shares_at: Callable[[Ints], Floats]) -> tuple[Ints, Floats]:
    """Return the windows' lower edges, rising, and the shares [window, source].

    `corners` are the rising lower edges between which every share is smooth.
    """
    shares = shares_at(corners)
    # No sum over these shares is above the worst window's, so an error that is small beside them is small.
    typical = shares[np.unique(shares.argmax(0))].mean(0)
    starts, shares = _with_peaks(corners, shares, shares_at, typical)
    keep = _needed(shares, typical)
    return starts[keep], shares[keep]


def _with_peaks(
    starts: Ints, shares: Floats, shares_at: Callable[[Ints], Floats], typical: Floats
) -> tuple[Ints, Floats]:
    """Halve each step between windows until no share bulges above the straight line across it."""
    steps = np.arange(len(starts) - 1)
    while len(steps := steps[starts[steps + 1] - starts[steps] > 1]):
        checkpoint()
        lengths, bulges = starts[steps + 1] - starts[steps], np.zeros(len(steps), bool)
        for fraction in _TRIED_FRACTIONS:
            along = np.rint(lengths * fraction).astype(np.int64)
            tried, weight = shares_at(starts[steps] + along), (along / lengths)[:, None]
            line = shares[steps] * (1 - weight) + shares[steps + 1] * weight
            bulges |= (tried > line + _ADDING_TOLERANCE * (line + typical)).any(1)
        steps = steps[bulges]
        starts = np.insert(starts, steps + 1, starts[steps] + along[bulges])  # the middle was tried last
        shares = np.insert(shares, steps + 1, tried[bulges], axis=0)
        steps = ((steps + np.arange(len(steps)))[:, None] + np.arange(2)).ravel()
    return starts, shares


def _needed(shares: Floats, typical: Floats) -> Ints:
    """Return the indices of each source's own worst window, and of those that their neighbours miss."""
    rows = np.pad(shares, ((1, 1), (0, 0)))  # an empty window at each end
    keep = np.unique([0, *(shares.argmax(0) + 1), len(rows) - 1]).tolist()
    gaps = list(zip(keep, keep[1:]))
    while gaps:
        left, right = gaps.pop()
        if right - left > 1:
            excess = _excess(rows[left + 1 : right], rows[left], rows[right], typical)
            if excess.max() > 1.001 * _DROPPING_TOLERANCE:
                worst = left + 1 + int(excess.argmax())
                keep.append(worst)
                gaps += [(left, worst), (worst, right)]
    return np.sort(keep)[1:-1] - 1


def _excess(shares: Floats, left: Floats, right: Floats, typical: Floats) -> Floats:
    """Return how far each window is above a weighted mean of two others, with a weight that suits it."""
    wanted = (shares - _DROPPING_TOLERANCE * typical) / (1 + _DROPPING_TOLERANCE) - right
    weights = wanted / np.where(left == right, 1.0, left - right)
    least = np.where(left > right, weights, 0.0).max(1).clip(0, 1)
    most = np.where(left < right, weights, 1.0).min(1).clip(0, 1)
    mean = right + (least + most)[:, None] / 2 * (left - right)
    return ((shares - mean) / np.maximum(mean + typical, np.finfo(float).tiny)).max(1)
