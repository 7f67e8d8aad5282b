"""Run an algorithm without QGIS: paths in, files out. The Python API and the command both use this."""

from __future__ import annotations

import difflib
import os
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from coordzones.engine.core.caveats import EVERY_FREQUENCY
from coordzones.engine.core.data import WGS84, RasterSource, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.libraries import require_proj_data
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import vectors
from coordzones.engine.io.plain_tables import read_plain_table
from coordzones.engine.io.staging import Staging
from coordzones.engine.io.table_outputs import TableOutput
from coordzones.engine.outputs.colours import looks_of
from coordzones.engine.outputs.letterhead import Sender
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.registry import import_list, is_station_list
from coordzones.engine.stations.layers.invalid_rows import InvalidRows, row_label
from coordzones.engine.stations.layers.positions import layer_geometries_wgs84
from coordzones.processing_algorithms.common import text_forms
from coordzones.processing_algorithms.common.checking import checked_values, refuse
from coordzones.processing_algorithms.common.declaration import (
    TABLES,
    VALUES,
    Algorithm,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.common.running import run_algorithm

TEMPORARY = "TEMPORARY_OUTPUT"
_TEMPORARY_SUFFIXES = {Product.RASTER: ".tif", Product.REPORT: ".html", Product.FOLDER: ""}
_TEXT_FORMS = {
    Kind.EXTENT: text_forms.as_extent,
    Kind.POINT: text_forms.as_place,
    Kind.CRS: text_forms.as_crs,
}


def run_from_files(
    algorithm: Algorithm,
    parameters: dict[str, Any],
    log: RunLog | None = None,
    on_read: Callable[[Iterable[Any]], None] | None = None,
    sender: Sender | None = None,
) -> dict[str, Any]:
    """Return each output's path or value, with "WARNINGS" and "ASSUMPTIONS".

    A table that has no path comes back as a list of dicts, unless it is given as None. `on_read` is
    shown the inputs once their files are read.
    """
    log = log or RunLog()
    _require_known_names(algorithm, parameters)
    require_proj_data()
    settings = checked_values(algorithm, parameters)  # before any large file is read
    destinations = {
        output.name: target
        for output in algorithm.outputs
        if (target := _destination(output, parameters)) is not None
    }
    invalid = InvalidRows(bool(settings.get("SKIP_INVALID")), log)
    try:
        given = {p.name: _loaded(p, parameters.get(p.name), invalid, log) for p in algorithm.inputs}
    except OSError as error:
        raise InputError(f"A file could not be read: {error}. Check the path and its rights.") from error
    if on_read:
        on_read(given.values())
    invalid.raise_if_invalid()

    results: dict[str, Any] = {name: target for name, target in destinations.items() if target != TEMPORARY}
    tables = [
        output for output in algorithm.outputs if output.product in TABLES and output.name in destinations
    ]
    with Staging() as staging:
        files = {
            o.name: TableOutput(results[o.name], o.name, o.product is not Product.TABLE, staging, log)
            for o in tables
            if o.name in results
        }
        outcome, _ = run_algorithm(algorithm, given, destinations, staging, log, sender=sender)
        for name, style in ((output.name, output.style) for output in tables):
            table = outcome.tables.get(name)
            if name not in files:
                results[name] = _records(table) if table else []
            elif table:
                files[name].write(table, looks_of(style))
            else:
                del results[name], files[name]
                log.caveat("empty-result", f"{name} was not written: these inputs give nothing for it.")
        log.progress(1)
        staging.commit()
    results.update({name: file.address() for name, file in files.items()})
    return {**results, **outcome.values, "WARNINGS": log.warnings, "ASSUMPTIONS": log.assumptions}


def _require_known_names(algorithm: Algorithm, parameters: dict[str, Any]) -> None:
    known = [p.name for p in algorithm.inputs] + [
        o.name for o in algorithm.outputs if o.product not in VALUES
    ]
    for name in parameters:
        if name not in known:
            near = difflib.get_close_matches(name.upper(), known, n=1)
            cure = f"Is it {near[0]}?" if near else f"Its parameters are {', '.join(known)}."
            raise InputError(f"{algorithm.id} has no parameter {name}. {cure}")


def _destination(output: Output, parameters: dict[str, Any]) -> str | None:
    """Return a whole path; `TEMPORARY` for a table that stays in memory; or None if it is not wanted."""
    is_table = output.product in TABLES
    given = parameters.get(output.name, TEMPORARY if is_table and not output.only_if_named else None)
    if given is None or given == "":
        return None
    if not isinstance(given, (str, os.PathLike)):
        raise InputError(f"{output.label} [{output.name}]: give a path, not a {type(given).__name__}.")
    target = os.fspath(given)
    if target == TEMPORARY or target.startswith("memory:"):
        if is_table:
            return TEMPORARY
        name = output.name.lower() + _TEMPORARY_SUFFIXES[output.product]
        return str(Path(tempfile.mkdtemp(prefix="coordzones-")) / name)
    if output.is_editable and target.lower().endswith(".odt"):
        raise InputError(f"{output.label} [{output.name}]: only QGIS writes ODT. End {target} in .html.")
    path, layer = vectors.split_source(target, output.name)
    if is_table:
        vectors.require_written_format(path)
    return os.path.abspath(path) + (f"|layername={layer}" if is_table and layer else "")


def _loaded(parameter: Parameter, value: Any, invalid: InvalidRows, log: RunLog) -> Any:
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if parameter.kind in _TEXT_FORMS:
        return _TEXT_FORMS[parameter.kind](parameter, value)
    if parameter.kind not in (Kind.LAYER, Kind.RASTER, Kind.FILE, Kind.FOLDER):
        return value
    if not isinstance(value, (str, os.PathLike)):
        raise refuse(parameter, f"give the path of one file, not a {type(value).__name__}.")
    source = os.path.expanduser(value)
    if parameter.kind is Kind.LAYER:
        return load_layer(parameter, source, invalid, log)
    return RasterSource(source) if parameter.kind is Kind.RASTER else source


def load_layer(parameter: Parameter, source: str, invalid: InvalidRows, log: RunLog) -> Table:
    title = parameter.layer_name
    file, part = vectors.split_source(source, title)
    if parameter.reads_file:
        return Table(title, {}, path=file.absolute(), layer_id=part)
    if not parameter.geometries and (plain := read_plain_table(file, title, part, log)):
        return plain
    if not is_station_list(file):
        return replace(vectors.read_table(source, title, log=log), layer_id=part)
    if parameter.geometries == ("polygon",):
        raise refuse(parameter, f"{file.name} cannot hold polygons. Give a GeoPackage or GeoJSON layer.")
    try:
        imported = import_list(file.absolute(), ImportOptions(sheet=part), log)
    except ImportOptionError as error:
        cure = "That is a parameter of importstations: import the list first."
        raise refuse(parameter, f"{error} {cure}") from None
    except InputError as error:
        raise refuse(parameter, str(error)) from None
    for row in imported.rejected.rows:
        name = imported.rejected_names.get(row.number)
        label = row_label(title, row.number, name)
        sends_mhz = () if parameter.name == "RECEIVERS" else EVERY_FREQUENCY
        invalid.add(title, row.number, label, row.values["reason"], sends_mhz)
    rows = sorted(imported.points.rows + imported.links.rows, key=lambda row: row.number)
    return replace(imported.points, name=title, rows=rows, geometry_type=None)


def _records(table: Table) -> list[dict[str, Any]]:
    records = [{column: row.values.get(column) for column in table.columns} for row in table.rows]
    if table.geometry_type:
        shapes = [row.geometry for row in table.rows] if table.crs == WGS84 else layer_geometries_wgs84(table)
        for record, shape in zip(records, shapes):
            record["geometry"] = (
                _unbroken(shape) if table.geometry_type == "MultiPolygon" and shape is not None else shape
            )
    return records


def _unbroken(shape: Any) -> Any:
    """Make a zone astride 180° go on past it, and not the other way round the world."""
    if shape.is_empty or shape.bounds[2] - shape.bounds[0] <= 180:
        return shape
    if max(-shape.bounds[1], shape.bounds[3]) == 90:  # it is closed along a pole, and does go round
        return shape
    from shapely.ops import transform

    return transform(lambda x, y: ([lon % 360 for lon in x], y), shape)
