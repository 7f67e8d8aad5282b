"""Find again the inputs of a result raster, from its metadata, and notice whether they have changed."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from coordzones.engine.core.data import RasterSource, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import gdal_paths
from coordzones.engine.io.vrt import vrt_digest
from coordzones.engine.outputs.facts import Facts
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.processing_algorithms.common.checking import checked_values
from coordzones.processing_algorithms.common.declaration import Kind, Parameter
from coordzones.processing_algorithms.common.from_files import load_layer
from coordzones.processing_algorithms.common.provenance import table_digest
from coordzones.processing_algorithms.interferencemap import parameters as interferencemap
from coordzones.processing_algorithms.pathlossmap import parameters as pathlossmap
from coordzones.processing_algorithms.protectionzone import parameters as protectionzone
from coordzones.processing_algorithms.stationzone import parameters as stationzone

_MAPS = {
    each.ALGORITHM.id: each.ALGORITHM for each in (interferencemap, pathlossmap, protectionzone, stationzone)
}
_RERUN = "Restore it, or run the study again."


def restore_values(
    result: Path, facts: Facts, open_layers: dict[str, Table], log: RunLog
) -> tuple[dict[str, Any], list[str]]:
    """Return the run's parameter values, and the labels of the inputs that have changed since.

    `open_layers` holds, by parameter, the layers that the caller still has. The others are read from file.
    """
    algorithm, given, changed = _MAPS[facts.algorithm], {}, []
    for parameter in algorithm.inputs:
        value = stored = facts.parameters.get(parameter.name)
        if stored is None or parameter.name == "SCHEDULER":
            continue
        if parameter.kind is Kind.LAYER:
            value = _table(parameter, stored, open_layers.get(parameter.name), result, log)
            if table_digest(value) != stored.get("digest"):
                changed.append(parameter.label)
        elif parameter.kind is Kind.RASTER:
            path = _find(parameter, stored["path"], result)
            value = RasterSource(path, stored["crs"], tuple(map(tuple, stored["nodata"])))
            if _has_changed(path, stored, result):
                changed.append(parameter.label)
        elif parameter.kind is Kind.FILE:
            value = _find(parameter, stored, result)
            if _has_changed(value, {}, result):
                changed.append(parameter.label)
        given[parameter.name] = value
    return checked_values(algorithm, given), changed


def _table(
    parameter: Parameter, stored: dict[str, Any], table: Table | None, result: Path, log: RunLog
) -> Table:
    if table is None:
        path = _find(parameter, stored["path"], result)
        try:
            table = load_layer(parameter, path, InvalidRows(True, log), log)
        except InputError:  # the file may hold several layers
            if not stored["layer"]:
                raise
            table = load_layer(parameter, f"{path}|layername={stored['layer']}", InvalidRows(True, log), log)
    rows = table.rows
    if stored["rows"] is not None:
        selected = set(stored["rows"])
        rows = [row for row in rows if row.number in selected]
    return replace(table, name=parameter.layer_name, rows=rows)


def _find(parameter: Parameter, stored: str | None, result: Path) -> str:
    """Find a file where it was; or beside the result, as when their folder has been moved."""
    if not stored:
        raise InputError(f"{parameter.label}: that layer was not a file, and is not open now. {_RERUN}")
    before, file, after = gdal_paths.split(stored)
    if not file:
        return stored
    folder = result.absolute().parent
    for path in (folder / file, folder / file.replace("\\", "/").rsplit("/", 1)[-1]):
        if path.exists():
            return f"{before}{path}{after}"
    raise InputError(f"{parameter.label}: {stored} no longer exists. {_RERUN}")


def _has_changed(path: str, stored: dict[str, Any], result: Path) -> bool:
    """Say whether a file has another size, or is newer by more than copying a folder would make it.

    A VRT is judged by its digest instead, since QGIS writes statistics into it.
    """
    file = gdal_paths.file_of(path)
    if file is None:
        return False
    if stored.get("digest"):
        return vrt_digest(file) != stored["digest"]
    size, status = stored.get("bytes"), Path(file).stat()
    return size not in (None, status.st_size) or status.st_mtime > result.stat().st_mtime + 10
