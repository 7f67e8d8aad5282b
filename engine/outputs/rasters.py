"""A result raster, written tile by tile, with the study's inputs and assumptions in its metadata."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.version import product_version
from coordzones.engine.io.rasters import BLOCK, RasterInfo, create_geotiff, open_raster
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid

NODATA = -9999.0
FORMAT_VERSION = 1
_PREFIX = "COORDZONES_"


class RasterOutput:
    """It does nothing if `path` is None, which is when the user left the output out."""

    def __init__(
        self, path: Path | None, grid: Grid, band_names: list[str], unit: str, dtype: str = "float32"
    ) -> None:
        self._path, self._dtype = path, dtype
        size = grid.block.width, grid.block.height
        if path:
            create_geotiff(
                path, RasterInfo(*size, grid.frame.transform, grid.frame.crs, dtype, band_names, NODATA, unit)
            )

    def write(self, block: Block, bands: Floats, computed: Any) -> None:
        """`bands` is [band, row, column]."""
        if not self._path:
            return
        values = np.where(computed, bands, NODATA).astype(self._dtype)
        # Closing after each tile keeps GDAL's cache empty, and reading back finds a full disk, which GDAL
        # does not always report.
        with open_raster(self._path, update=True) as file:
            for top in range(0, block.height, 2 * BLOCK):
                checkpoint()
                file.write(values[:, top : top + 2 * BLOCK], block.row + top, block.column)
        with open_raster(self._path) as file:
            for number, band in enumerate(values, 1):
                checkpoint()
                if not np.array_equal(np.where(computed, file.read(number, *block), NODATA), band):
                    raise OSError(f"{self._path.name} did not read back as it was written")

    def finish(self, log: RunLog, **facts: Any) -> None:
        """Each fact becomes a metadata item, as JSON."""
        if not self._path:
            return
        facts = {"format": FORMAT_VERSION, "version": product_version(), **facts}
        facts.update(recommendations=log.recommendations, assumptions=log.assumptions, warnings=log.warnings)
        tags = {_PREFIX + key.upper(): json.dumps(value) for key, value in facts.items()}
        with open_raster(self._path, update=True) as file:
            file.set_tags(tags)
        if read_facts(self._path).keys() != facts.keys():
            raise OSError(f"{self._path.name} did not keep its metadata")


def read_facts(path: str | Path) -> dict[str, Any]:
    """What `finish` stored. It is empty for a raster from elsewhere."""
    with open_raster(path) as file:
        tags = file.info().tags
    facts = {}
    for key, text in tags.items():
        if key.startswith(_PREFIX):
            try:
                facts[key.removeprefix(_PREFIX).lower()] = json.loads(text)
            except ValueError:
                facts[key.removeprefix(_PREFIX).lower()] = None
    return facts
