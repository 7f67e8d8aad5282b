"""Choose, for each site, the squares of a tile that must be swept exactly. A square is a few cells wide.

`estimates.py` gives the most that a site can bring to each square. Where the site is judged alone, as in a
zone, a square is swept if that level is more than negligible, and otherwise takes the estimate as its value.
Where many sites add up, `sum_screening.py` shares the negligible level among them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.coverage.estimates import Estimate, Pair, estimate_site
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.sweep.coarse_sweep import Squares
from coordzones.engine.sweep.wedges import Tile

_WHOLE_SWEEP_SHARE = 0.6
"""With more of its squares to sweep, it is faster to sweep all of a tile."""


def describe_screening(below_db: float | None, log: RunLog) -> None:
    if below_db is None:
        return
    log.caveat(
        "screened",
        f"With SCREENING, work was saved on interference that is estimated to be {below_db:g} dB or more "
        "below the criterion, or under 0.05 dB of the sum. Lower values are only approximate.",
    )


class Screening:
    """The screening of one tile."""

    def __init__(self, sweep: GridSweep, tile: Tile) -> None:
        self._executor, self._tile = sweep.executor, tile
        self._shared = sweep.propagation, Squares(tile, sweep.propagation.terrain), sweep.height_m

    def estimate(self, sites: Iterable[list[Pair]]) -> Iterator[Estimate]:
        """Estimate, on the workers, what the pairs of each site can bring to each square."""
        return self._executor.map(_estimate, self._shared, sites)

    def squares_that_matter(self, pairs: list[Pair], estimate: Estimate) -> Ints | None:
        """Return the squares to sweep for a site whose pairs are each judged alone; None for all."""
        matters = [pair.matters(levels_dbw) for pair, levels_dbw in zip(pairs, estimate.levels_dbw)]
        return self._unless_most(np.flatnonzero(np.any(matters, axis=0)))

    def _unless_most(self, squares: Ints) -> Ints | None:
        return None if len(squares) > _WHOLE_SWEEP_SHARE * self._tile.square_count else squares


def _estimate(shared: tuple[Propagation, Squares, float], pairs: list[Pair]) -> Estimate:
    return estimate_site(*shared, pairs)
