"""What all maps share: the grid worked tile by tile, and each tile swept from each site in parallel."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, Callable, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.workers import Workers
from coordzones.engine.io.rasters import BLOCK
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.sweep.partial_sweep import sweep_squares
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedge_sweep import sweep_wedge
from coordzones.engine.sweep.wedges import MOST_CELLS, Cells, Tile, Wedge
from coordzones.engine.terrain.grid import Grid

TILE_BYTES = 500_000_000
"""What a study may hold for one tile."""
_LONGEST_SIDE = 2048

_ENOUGH_CELLS, _MOST_SITES = 30_000, 8
"""For one task that sweeps several sites."""


class SiteWork(NamedTuple):
    """What a study works out for the cells that one antenna position sees. It must pickle."""

    origin: Ends
    evaluate: Callable[[Cells, PropagationModel], Any]


class Swept(NamedTuple):
    """The result of one wedge."""

    site: int
    cells: Ints
    """In the flattened tile."""
    values: Any
    cells_over_gaps: Ints
    cells_over_voids: Ints


class GridSweep:
    def __init__(
        self,
        grid: Grid,
        propagation: Propagation,
        height_m: float,
        workers: Workers,
        log: RunLog,
        *,
        only_centres: bool = True,
    ) -> None:
        """The antenna in each cell is `height_m` above ground. A study may try more than the centres."""
        self.grid, self.propagation, self.height_m = grid, propagation, height_m
        self._workers, self._log = workers, log
        self._work, self._done = 1, 0
        self._finished_cells, self._progress = 0, 0.0
        self._traced = PathCount()
        propagation.model.check_heights([("the antenna in each cell", height_m)], log)
        if only_centres:
            log.assume(
                "Each cell's value is that of a point at or very near its centre, not the worst within the "
                "cell. Check a chosen site with its own exact paths."
            )

    @property
    def executor(self) -> Executor:
        return self._workers.executor

    def again(self, log: RunLog) -> GridSweep:
        """Return a sweep of the same map for a second calculation, which gives `log` only its progress."""
        return GridSweep(self.grid, self.propagation, self.height_m, self._workers, log.only_progress())

    def tiles(self, cell_bytes: int, sweeps: int) -> Iterator[Tile]:
        """Yield tiles, for a study that holds `cell_bytes` for each cell and makes `sweeps` sweeps of it.

        While one is swept, the next is prepared.
        """
        whole, log = self.grid.block, self._log
        most = min(max(int(math.sqrt(TILE_BYTES / cell_bytes)) // BLOCK, 1) * BLOCK, _LONGEST_SIDE)
        rows, columns = (
            math.ceil(n / math.ceil(n / most) / BLOCK) * BLOCK for n in (whole.height, whole.width)
        )
        self._work = max(sweeps, 1) * whole.size
        start = self._workers.background.start
        prepared = (
            start(Tile, self.grid, block, self.propagation.terrain) for block in whole.split(rows, columns)
        )
        coming, computed, finished = next(prepared, None), 0, 0
        while coming:
            log.check()
            tile, coming = coming(), next(prepared, None)
            yield tile
            computed += int(tile.computed.sum())
            finished += tile.block.size
            self._done, self._finished_cells = self._work * finished // whole.size, finished
            self._report(self._done / self._work)
        if not computed:
            raise InputError(
                "The DEM has no data anywhere on the map. Move the EXTENT, or choose another DEM."
            )
        if computed < finished:
            share = 100 * (finished - computed) / finished
            log.caveat(
                "cells-not-computed",
                f"{share:.3g} % of the map ({finished - computed:,} cells) was not computed, because the DEM "
                "has no data there.",
            )
        self._traced.tell(log)

    def sweep(
        self, tile: Tile, sites: Sequence[SiteWork], squares: Iterable[Ints | None] | None = None
    ) -> Iterator[Swept]:
        """Yield a tile's cells in parts, site by site.

        With screening, `squares` gives those of each site, or None for all. The caller then reports the
        progress, since only it knows how much of the work is the screening's.
        """
        tasks = (
            task
            for number, (site, own) in enumerate(zip(sites, repeat(None) if squares is None else squares))
            for task in self._tasks(tile, number, site, own)
        )
        shared = (
            self.propagation,
            None if squares is None else tile,
        )  # a wedge brings its own part of the tile
        for parts in self.executor.map(_sweep, shared, _together(tasks, tile)):
            for swept in parts:
                self._count(tile, swept)
                if squares is None:
                    self._done += len(swept.cells)
                    self._report(self._done / self._work)
                yield swept

    def _tasks(
        self, tile: Tile, number: int, site: SiteWork, squares: Ints | None
    ) -> list[_Task] | list[_SquaresTask]:
        if squares is None:
            return [_Task(number, wedge, self.height_m, site.evaluate) for wedge in tile.wedges(site.origin)]
        parts = tile.by_azimuth(site.origin, squares, math.ceil(len(squares) * tile.square**2 / MOST_CELLS))
        return [_SquaresTask(number, site, part, self.height_m) for part in parts]

    def report_part(self, tile: Tile, fraction: float) -> None:
        """Report that this part of the work on a tile is done."""
        self._report((self._finished_cells + fraction * tile.block.size) / self.grid.block.size)

    def _report(self, fraction: float) -> None:
        self._progress = max(self._progress, min(fraction, 1))
        self._log.progress(0.95 * self._progress)

    def _count(self, tile: Tile, swept: Swept) -> None:
        kinds = swept.cells, swept.cells_over_gaps, swept.cells_over_voids
        counts = (np.count_nonzero(tile.computed.take(cells)) for cells in kinds)
        self._traced = self._traced.plus(PathCount(*counts))


class _Task(NamedTuple):
    site: int
    wedge: Wedge
    height_m: float
    evaluate: Callable[[Cells, PropagationModel], Any]


class _SquaresTask(NamedTuple):
    site: int
    work: SiteWork
    squares: Ints
    height_m: float


def _together(tasks: Iterable[_Task | _SquaresTask], tile: Tile) -> Iterator[_Task | list[_SquaresTask]]:
    """Yield the tasks in order, with small neighbours in one list."""
    held: list[_SquaresTask] = []
    for task in tasks:
        cells = sum(len(each.squares) for each in held) * tile.square**2
        if held and (isinstance(task, _Task) or cells >= _ENOUGH_CELLS or len(held) == _MOST_SITES):
            yield held
            held = []
        if isinstance(task, _Task):
            yield task
        else:
            held.append(task)
    if held:
        yield held


def _sweep(shared: tuple[Propagation, Any], tasks: _Task | list[_SquaresTask]) -> list[Swept]:
    propagation, tile = shared
    if isinstance(tasks, _Task):
        whole = sweep_wedge(tasks.wedge, propagation.terrain, propagation.climate, tasks.height_m)
        return [] if whole is None else [_swept(tasks.site, whole, tasks.evaluate(whole, propagation.model))]
    sites, results = [(task.work.origin, task.squares) for task in tasks], []
    found = sweep_squares(tile, sites, propagation.terrain, propagation.climate, tasks[0].height_m)
    for task, parts in zip(tasks, found):
        if parts:
            cells = Cells.joined(parts)
            results.append(_swept(task.site, cells, task.work.evaluate(cells, propagation.model)))
    return results


def _swept(site: int, cells: Cells, values: Any) -> Swept:
    index, paths = cells.index, cells.paths
    return Swept(site, index, values, index[paths.crosses_gap], index[paths.crosses_void])
