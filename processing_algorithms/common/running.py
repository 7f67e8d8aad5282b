"""Run an algorithm. Processing, the command line and the Python API all come through here."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable

from coordzones.engine.core.data import RasterSource, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import checkpoints_of
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.io.staging import Staging
from coordzones.processing_algorithms.common.checking import checked_values, described
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind, Product
from coordzones.processing_algorithms.common.request import Outcome, Request, no_world_map

CLIMATE_FOLDER_VARIABLE = "COORDZONES_ITU_MAPS"


def run_algorithm(
    algorithm: Algorithm,
    given: dict[str, Any],
    destinations: dict[str, str],
    staging: Staging,
    log: RunLog,
    climate_folder: str | None = None,
    download: DownloadSettings | None = None,
    world_map: Callable[[], Table | None] = no_world_map,
) -> tuple[Outcome, dict[str, Path]]:
    """Run the study, and return its outcome and the staged path of each raster, report and folder.

    `destinations` names the wanted outputs. The caller stores the outcome's tables and then commits.
    """
    values = checked_values(algorithm, given)
    _protect_inputs(algorithm, values, destinations)
    paths = {}
    for output in algorithm.outputs:
        target = destinations.get(output.name)
        if target is None:
            if output.required:
                raise InputError(f"{output.label} [{output.name}]: this is required. Say where to write it.")
        elif output.product is Product.FOLDER:
            paths[output.name] = staging.folder(target)
        elif output.product is Product.RASTER and Path(target).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"{output.label} [{output.name}]: rasters are GeoTIFF. End {target} in .tif.")
        elif output.product in (Product.RASTER, Product.REPORT):
            paths[output.name] = staging.file(target)
    request = Request(
        values,
        log,
        frozenset(destinations),
        paths,
        algorithm.id,
        described(algorithm, values),
        climate_folder or os.environ.get(CLIMATE_FOLDER_VARIABLE) or None,
        download=download or DownloadSettings(),
        world_map=world_map,
    )
    try:
        with checkpoints_of(log):
            outcome = algorithm.run(request)
    except OSError as error:
        raise InputError(
            f"A file could not be read or written: {error}. Check the path and the free space on the disk. "
            "Earlier outputs are untouched."
        ) from error
    log.check()
    return outcome, paths


def _protect_inputs(algorithm: Algorithm, values: dict[str, Any], destinations: dict[str, str]) -> None:
    sources = {
        os.path.realpath(value.path): name
        for name, value in values.items()
        if isinstance(value, (Table, RasterSource)) and value.path
    }
    sources.update(
        {
            os.path.realpath(values[p.name]): p.name
            for p in algorithm.inputs
            if p.kind is Kind.FILE and values[p.name]
        }
    )
    for output, target in destinations.items():
        source = sources.get(os.path.realpath(target))
        if source:
            raise InputError(f"{output} would replace {target}, which is {source}. Choose another file.")
