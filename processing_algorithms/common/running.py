"""Run an algorithm. Processing, the command line and the Python API all come through here."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from coordzones.engine.core.data import RasterSource, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import checkpoints_of
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import gdal_paths, geopackage
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.io.staging import Staging
from coordzones.engine.outputs.letterhead import Letterhead, Sender, read_logo
from coordzones.processing_algorithms.common.checking import (
    checked_values,
    described,
    tell_of_commas,
    tell_of_unused,
)
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind, Product
from coordzones.processing_algorithms.common.parameters import STATUS
from coordzones.processing_algorithms.common.request import Outcome, Request, no_world_map
from coordzones.processing_algorithms.common.study_names import study_name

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
    sender: Sender | None = None,
) -> tuple[Outcome, dict[str, Path]]:
    """Run the study, and return its outcome and the staged path of each raster, report and folder.

    `destinations` names the wanted outputs. The caller stores the outcome's tables and then commits.
    """
    values = checked_values(algorithm, given)
    if algorithm.check:
        algorithm.check(values)
    tell_of_commas(algorithm, given, log)
    tell_of_unused(algorithm, values, destinations, log)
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
        _with_whole_paths(algorithm, values),
        log,
        algorithm.id,
        described(algorithm, values),
        _letterhead(algorithm, values, sender or Sender(), paths),
        climate_folder=climate_folder or os.environ.get(CLIMATE_FOLDER_VARIABLE) or None,
        download=download or DownloadSettings(),
        world_map=world_map,
        wanted=frozenset(destinations),
        paths=paths,
    )
    with checkpoints_of(log):
        outcome = algorithm.run(request)
    log.check()
    if outcome.status:
        outcome.values[STATUS.name] = outcome.status.value
        log.info(f"The status is {outcome.status.value}.")
    for table in outcome.tables.values():
        table.notices = tuple(log.notices)
        table.pins = outcome.pins if table.geometry_type == "MultiPolygon" else None
    return outcome, paths


def _letterhead(
    algorithm: Algorithm, values: dict[str, Any], sender: Sender, paths: dict[str, Path]
) -> Letterhead:
    """The environment gives what the caller leaves empty, as COORDZONES_AUTHOR and so on."""
    author, organisation, logo = (
        given or os.environ.get(f"COORDZONES_{name.upper()}") for name, given in sender._asdict().items()
    )
    has_page = any(output.product is Product.REPORT and output.name in paths for output in algorithm.outputs)
    picture = read_logo(logo) if logo and has_page else None
    return Letterhead(
        study_name(algorithm, values), values.get("TITLE"), values.get("CASE"), author, organisation, picture
    )


def _with_whole_paths(algorithm: Algorithm, values: dict[str, Any]) -> dict[str, Any]:
    """Make relative paths absolute: a cluster's workers, and Explain later, start from other folders."""
    whole = dict(values)
    for parameter in algorithm.inputs:
        value = values[parameter.name]
        if isinstance(value, RasterSource):
            whole[parameter.name] = replace(value, path=gdal_paths.absolute(value.path))
        elif isinstance(value, Table) and value.path and not value.path.is_absolute():
            whole[parameter.name] = replace(value, path=Path(gdal_paths.absolute(str(value.path))))
        elif value and parameter.kind in (Kind.FILE, Kind.FOLDER):
            whole[parameter.name] = gdal_paths.absolute(value)
    return whole


def _protect_inputs(algorithm: Algorithm, values: dict[str, Any], destinations: dict[str, str]) -> None:
    for output, target in destinations.items():
        file, _, layer = target.partition("|layername=")
        for parameter in algorithm.inputs:
            value = values[parameter.name]
            source = value if parameter.kind is Kind.FILE else getattr(value, "path", None)
            if _is_same_file(source, file) and not _is_other_layer(value, Path(file), layer):
                raise InputError(
                    f"{output} would replace {target}, which is {parameter.name}. Choose another file."
                )


def _is_same_file(source: str | Path | None, target: str) -> bool:
    file = source and gdal_paths.file_of(str(source).partition("|layername=")[0])
    return bool(file and os.path.exists(target) and os.path.samefile(file, target))


def _is_other_layer(source: Any, file: Path, layer: str) -> bool:
    """Say whether an output is a layer of a GeoPackage that is surely not the input's own."""
    held = [name.lower() for name in geopackage.contents(file) or ()] if layer else []
    if not held:
        return False
    own = (source.name_in_file or source.layer_id or "").lower() if isinstance(source, Table) else ""
    return layer.lower() not in held or (own in held and own != layer.lower())
