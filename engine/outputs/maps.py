"""Write the rasters of a map, tile by tile, with the study's facts in their metadata."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.execution import BackgroundThread, checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.version import product_version
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.io.rasters import BLOCK, RasterInfo, create_geotiff, open_raster
from coordzones.engine.outputs.facts import Facts, Quantity, write_facts
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid

NODATA = -9999.0
_MOST_PLACES = 5000
_MOST_PIXELS = 1000


@dataclass(frozen=True)
class Raster:
    path: Path | None
    """None where the user left this output out."""
    quantity: Quantity
    title: str
    bands: list[str]
    unit: str
    dtype: str = "float32"


def exceedance_raster(path: Path | None, subject: str, criterion: Criterion | None) -> Raster:
    """Describe a raster with the worst exceedance, and that at each point if there is one criterion."""
    points = band_for_each_point("Exceedance", criterion) if criterion else []
    return Raster(path, Quantity.EXCEEDANCE, f"Exceedance, {subject}", ["Worst exceedance", *points], "dB")


def band_for_each_point(what: str, criterion: Criterion) -> list[str]:
    return [f"{what} at {percent:.6g} % of time" for percent in criterion.percents]


class Preview:
    """Every nth cell of a map, gathered from its tiles."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.every = math.ceil(max(grid.block.height, grid.block.width) / _MOST_PIXELS)
        shape = [math.ceil(cells / self.every) for cells in (grid.block.height, grid.block.width)]
        self.values = np.full(shape, np.nan, np.float32)

    def add(self, block: Block, values: Floats, computed: Bools) -> None:
        (row, top), (column, left) = (divmod(-first, self.every) for first in (block.row, block.column))
        part = np.where(computed, values, np.nan)[top :: self.every, left :: self.every]
        self.values[-row : part.shape[0] - row, -column : part.shape[1] - column] = part


class MapWriter:
    """The first band of the first raster is the map itself: it is previewed, and its cells are counted."""

    def __init__(self, grid: Grid, rasters: list[Raster], background: BackgroundThread, log: RunLog) -> None:
        self.preview = Preview(grid)
        self.computed_cells = 0
        self.cells_above_0 = 0
        self._rasters, self._background, self._log = rasters, background, log
        self._pending: list[Callable[[], None]] = []
        size, frame = (grid.block.width, grid.block.height), grid.frame
        for raster in rasters:
            if raster.path:
                info = RasterInfo(
                    *size, frame.transform, frame.crs, raster.dtype, raster.bands, NODATA, raster.unit
                )
                create_geotiff(raster.path, info)

    @property
    def exceeded_km2(self) -> float:
        """The area of the cells above 0, each taken to be as large as the central one."""
        grid = self.preview.grid
        across_km, down_km = grid.frame.pixel_size_km(grid.block.width / 2, grid.block.height / 2)
        return float(self.cells_above_0 * across_km * down_km)

    @property
    def exceeded_in_words(self) -> str:
        share = 100 * self.cells_above_0 / self.computed_cells
        digits = 1 if share >= 1 else 3
        whole = "the map" if self.computed_cells == self.preview.grid.block.size else "those computed"
        return f"{self.cells_above_0:,} of {self.computed_cells:,} cells ({share:.{digits}f} % of {whole})"

    def write(self, block: Block, computed: Bools, values: dict[Quantity, Any]) -> None:
        """Write a tile's bands [band, row, column] in the background. Do not change them afterwards."""
        earlier = self._pending
        self._pending = [
            self._background.start(
                write_block, raster.path, raster.dtype, block, values[raster.quantity], computed
            )
            for raster in self._rasters
            if raster.path
        ]
        first_band = values[self._rasters[0].quantity][0]
        self.preview.add(block, first_band, computed)
        self.computed_cells += np.count_nonzero(computed)
        self.cells_above_0 += np.count_nonzero(computed & (first_band > 0))
        for wait in earlier:
            wait()

    def finish(self, facts: Facts, stations: Sequence[Station]) -> None:
        """Wait for the last tile, and give each raster the study's facts and all that the log holds."""
        for wait in self._pending:
            wait()
        log = self._log
        places = sorted({(round(each.site.lon_deg, 6), round(each.site.lat_deg, 6)) for each in stations})
        facts = replace(
            facts,
            stations=places if len(places) <= _MOST_PLACES else [],
            recommendations=log.recommendations,
            assumptions=[
                *log.assumptions,
                *(each.text for each in log.caveats if not each.severity.is_warning),
            ],
            warnings=log.warnings,
            notices=log.notices,
            version=product_version(),
        )
        for raster in self._rasters:
            if raster.path:
                classes = facts.classes if raster.quantity is Quantity.STRONGEST_SOURCE else {}
                own = replace(facts, quantity=raster.quantity.value, title=raster.title, classes=classes)
                write_facts(raster.path, own)


def write_block(path: Path, dtype: str, block: Block, bands: Floats, computed: Bools) -> None:
    values = np.where(computed, bands, NODATA).astype(dtype)
    # Closing after each tile keeps GDAL's cache empty, and reading back finds a full disk, which GDAL does
    # not always report.
    with open_raster(path, update=True) as file:
        for top in range(0, block.height, 2 * BLOCK):
            checkpoint()
            file.write(values[:, top : top + 2 * BLOCK], block.row + top, block.column)
    with open_raster(path) as file:
        for number, band in enumerate(values, 1):
            checkpoint()
            if not np.array_equal(np.where(computed, file.read(number, *block), NODATA), band):
                raise OSError(f"{path.name} did not read back as it was written")
