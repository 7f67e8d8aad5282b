"""Turn a user's list into station layers."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from coordzones.engine.core.data import WGS84, Extent
from coordzones.engine.core.errors import InputError
from coordzones.engine.io.vectors import split_source
from coordzones.engine.stations.importers.importer import Imported
from coordzones.engine.stations.importers.layers import import_layer
from coordzones.engine.stations.importers.options import ImportOptions, parse_columns, parse_defaults
from coordzones.engine.stations.importers.registry import importer_for
from coordzones.engine.stations.layers.positions import ToWgs84
from coordzones.processing_algorithms.common.request import Outcome, Request

_PARAMETER_OF_OPTION = {
    "columns": "COLUMNS",
    "defaults": "DEFAULTS",
    "crs": "CRS",
    "sheet": "SHEET",
    "encoding": "ENCODING",
    "decimal_mark": "DECIMAL_MARK",
}
_REASONS_SHOWN = 5


def run(request: Request) -> Outcome:
    if sum(bool(request[name]) for name in ("INPUT", "INPUT_LAYER", "INPUT_FOLDER")) != 1:
        raise InputError(
            "Give either a station list [INPUT], a layer [INPUT_LAYER] or a folder of FCC ULS files "
            "[INPUT_FOLDER]."
        )
    options, layer = _options(request), request["INPUT_LAYER"]
    if layer and (layer.columns or layer.rows or not layer.path):
        _warn_of_unused(("sheet", "encoding"), "a layer", options, request)
        imported = import_layer(layer, options, request.log)
    else:
        source, part = _source(request)
        options, importer = replace(options, sheet=options.sheet or part), importer_for(source)
        _warn_of_unused(importer.unused_options, importer.name, options, request)
        imported = importer.read(source, options, request.log)
    _account_for_rows(imported, request)
    return Outcome(
        {"OUTPUT": imported.points, "LINKS": imported.links, "REJECTED": imported.rejected},
        values={"STATION_COUNT": len(imported.points.rows), "LINK_COUNT": len(imported.links.rows)},
    )


def _source(request: Request) -> tuple[Path, str | None]:
    """Return the file or folder, and the layer or sheet that is named with it."""
    if layer := request["INPUT_LAYER"]:
        return layer.path, layer.layer_id
    text = request["INPUT"] or request["INPUT_FOLDER"]
    source, part = split_source(text, "INPUT") if "|layername=" in text else (Path(text).expanduser(), None)
    if request["INPUT_FOLDER"] and not source.exists():
        raise InputError(f"{source.absolute()} is missing. Check the path, or download it again.")
    return source.absolute(), part


def _warn_of_unused(unused: tuple[str, ...], kind: str, options: ImportOptions, request: Request) -> None:
    for option in unused:
        if getattr(options, option):
            request.log.caveat(
                "parameter-not-used",
                f"{_PARAMETER_OF_OPTION[option]} does not apply to {kind}, and is not used.",
            )


def _options(request: Request) -> ImportOptions:
    low, high = request["MIN_FREQUENCY"] or 0.0, request["MAX_FREQUENCY"] or math.inf
    if low > high:
        raise InputError(f"MIN_FREQUENCY, {low:g} MHz, is above MAX_FREQUENCY, {high:g} MHz. Swap them.")
    return ImportOptions(
        columns=parse_columns(request["COLUMNS"]),
        defaults=parse_defaults(request["DEFAULTS"]),
        crs=request["CRS"],
        sheet=request["SHEET"],
        encoding=request["ENCODING"],
        decimal_mark={"point": ".", "comma": ","}.get(request["DECIMAL_MARK"]),
        band_mhz=(low, high),
        box_deg=_box_deg(request["EXTENT"]) if request["EXTENT"] else None,
    )


def _box_deg(extent: Extent) -> tuple[float, float, float, float]:
    x, y = np.meshgrid(
        np.linspace(extent.x_min, extent.x_max, 21), np.linspace(extent.y_min, extent.y_max, 21)
    )
    lon, lat = ToWgs84(extent.crs or WGS84, "EXTENT")(x.ravel(), y.ravel())
    if not (np.all(np.abs(lon) <= 540) and np.all(np.abs(lat) <= 180)):
        raise InputError(
            "EXTENT is not in degrees, or is outside its CRS. End it with its CRS, as in [EPSG:32611]."
        )
    lon = np.degrees(np.unwrap(np.unwrap(np.radians(lon.reshape(x.shape)), axis=1), axis=0))
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def _account_for_rows(imported: Imported, request: Request) -> None:
    log, file = request.log, imported.source.name
    points, links, rejected = imported.points.rows, imported.links.rows, imported.rejected.rows
    log.info(f"{file}: stations {len(points)}, links {len(links)}, rejected {len(rejected)}.")
    reasons = [f"Row {row.number}: {row.values['reason']}" for row in rejected[:_REASONS_SHOWN]]
    if not points and not links and not (rejected and "REJECTED" in request.wanted):
        cure = "Widen the frequencies or the extent." if imported.unselected else "Correct the list."
        raise InputError("\n".join([f"{file}: no row could be imported. {cure}", *reasons]))
    if rejected:
        where = "REJECTED lists them" if "REJECTED" in request.wanted else "Ask for REJECTED to list them"
        count = f"{len(rejected)} row{' was' if len(rejected) == 1 else 's were'}"
        log.caveat(
            "rows-not-imported",
            "\n".join([f"{file}: {count} left out. {where}, each with its reason.", *reasons]),
        )
    for output, rows, what in (("OUTPUT", points, "stations (points)"), ("LINKS", links, "links (lines)")):
        if rows and output not in request.wanted:
            log.caveat(
                "output-changed",
                f"{file} has {what}, {len(rows)} in all, which are not saved. Ask for {output} to keep them.",
            )
