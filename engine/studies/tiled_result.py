"""The result of a map is handed over tile by tile, so that memory stays level."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, TypeVar

from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.studies.verdict import Verdict
from coordzones.engine.terrain.grid import Grid

AnyTile = TypeVar("AnyTile")


class TiledResult(Generic[AnyTile]):
    """Each tile is computed when it is asked for, while the environment is open. It is given only once."""

    def __init__(self, grid: Grid, propagation: Propagation, log: RunLog) -> None:
        self.grid, self.propagation, self._log = grid, propagation, log
        self._verdict: Verdict | None = None
        self._tiles: Iterator[AnyTile] | None = None

    def tiles(self) -> Iterator[AnyTile]:
        if self._tiles is None:
            self._tiles = self._tiles_and_verdict()
        return self._tiles

    @property
    def verdict(self) -> Verdict:
        """It needs the whole map, so any tiles that were not asked for are computed now, and dropped."""
        for _ in self.tiles():
            pass
        if self._verdict is None:
            raise RuntimeError("The map was stopped before its end, so it has no verdict.")
        return self._verdict

    @property
    def caveats(self) -> list[Caveat]:
        """All that have been found so far."""
        return self._log.caveats

    def _tiles_and_verdict(self) -> Iterator[AnyTile]:
        yield from self._compute()
        self._verdict = self._conclude()

    def _compute(self) -> Iterator[AnyTile]:
        raise NotImplementedError

    def _conclude(self) -> Verdict:
        """Make the checks that need the whole map, and judge it."""
        raise NotImplementedError
