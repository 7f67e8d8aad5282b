"""What all maps share: the grid worked tile by tile, and each tile swept from each site in parallel."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Callable

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import BackgroundThread
from coordzones.engine.io.rasters import BLOCK
from coordzones.engine.outputs.rasters import RasterOutput
from coordzones.engine.stations.fleet import end_of
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.scene import Medium, Scene
from coordzones.engine.terrain.paths import Ends
from coordzones.engine.terrain.wedges import Cells, Tile, Wedge, sweep_wedge

TILE_BYTES = 500_000_000
"""What a study may hold for one tile."""
_LONGEST_SIDE = 2048

Evaluate = Callable[[Cells, Medium, Any], Any]
"""A module-level function that works out a study's values for some cells, given its data for the site."""


def by_site(stations: list[Station]) -> dict[Ends, list[int]]:
    """The indices of the stations at each antenna position. They share their paths' geometry."""
    sites: dict[Ends, list[int]] = {}
    for index, station in enumerate(stations):
        sites.setdefault(end_of(station), []).append(index)
    return sites


class MapRun:
    def __init__(self, scene: Scene, cell_bytes: int, sweeps: int) -> None:
        """A study holds `cell_bytes` for each cell of a tile, and sweeps each tile about `sweeps` times."""
        self._scene, self._height_m = scene, scene.request["PROBE_HEIGHT"]
        self._executor = scene.executor()
        self._aside = scene.enter_context(BackgroundThread(scene.request.get("THREADS"), scene.log))
        self._writes: list[Callable[[], None]] = []
        whole = scene.grid.block
        most = min(max(int(math.sqrt(TILE_BYTES / cell_bytes)) // BLOCK, 1) * BLOCK, _LONGEST_SIDE)
        rows, columns = (
            math.ceil(n / math.ceil(n / most) / BLOCK) * BLOCK for n in (whole.height, whole.width)
        )
        self._blocks = whole.split(rows, columns)
        self._work, self._done = max(sweeps, 1) * whole.size, 0
        self._paths = self._gaps = 0
        scene.check_heights([("PROBE_HEIGHT", self._height_m)])

    def tiles(self) -> Iterator[Tile]:
        """While one is swept, the next is prepared and the last is written."""
        scene, computed, finished = self._scene, 0, 0
        starts = (self._aside.start(Tile, scene.grid, w, scene.medium.terrain) for w in self._blocks)
        coming = next(starts, None)
        while coming:
            scene.log.check()
            tile, coming = coming(), next(starts, None)
            computed += int(tile.computed.sum())
            earlier, self._writes = self._writes, []
            yield tile
            for wait in earlier if coming else (*earlier, *self._writes):
                wait()
            finished += tile.block.size
            self._done = self._work * finished // scene.grid.block.size
            scene.log.progress(0.95 * self._done / self._work)
        if not computed:
            raise InputError(
                "The DEM has no data anywhere on the map. Move the EXTENT, or choose another DEM."
            )
        if computed < finished:
            scene.log.assume(f"{finished - computed:,} cells, where the DEM has no data, are not computed.")
        scene.warn_of_gaps(self._gaps, self._paths)

    def write(self, raster: RasterOutput, tile: Tile, bands: Floats) -> None:
        """It is in the file by the time that `tiles` ends. Do not change `bands` afterwards."""
        self._writes.append(self._aside.start(raster.write, tile.block, bands, tile.computed))

    def sweep(
        self, tile: Tile, evaluate: Evaluate, sites: list[tuple[Ends, Any]]
    ) -> Iterator[tuple[int, Ints, Any]]:
        """For each wedge, site by site: the site's index, its cells in the flat tile, and their values."""
        tasks = (
            (number, wedge, self._height_m, evaluate, data)
            for number, (origin, data) in enumerate(sites)
            for wedge in tile.wedges(origin)
        )
        computed = tile.computed.ravel()
        for result in self._executor.map(_sweep_and_evaluate, self._scene.medium, tasks):
            if result:
                number, index, gaps, values = result
                self._paths += np.count_nonzero(computed.take(index))
                self._gaps += np.count_nonzero(computed.take(gaps))
                self._done += len(index)
                self._scene.log.progress(0.95 * min(self._done / self._work, 1))
                yield number, index, values


def _sweep_and_evaluate(medium: Medium, task: tuple[int, Wedge, float, Evaluate, Any]) -> tuple | None:
    number, wedge, height_m, evaluate, data = task
    cells = sweep_wedge(wedge, medium.terrain, medium.climate, height_m)
    return cells and (
        number,
        cells.index,
        cells.index[cells.paths.crosses_gap],
        evaluate(cells, medium, data),
    )
