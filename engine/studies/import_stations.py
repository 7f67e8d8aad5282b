"""Turn a user's list into station layers."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from coordzones.engine.core.data import WGS84, Extent
from coordzones.engine.core.errors import InputError
from coordzones.engine.stations.importers.imported import Imported
from coordzones.engine.stations.importers.options import Options, parse_defaults, parse_pairs
from coordzones.engine.stations.importers.spreadsheet import read_spreadsheet
from coordzones.engine.stations.importers.uls import read_uls
from coordzones.engine.stations.positions import ToWgs84
from coordzones.engine.studies.request import Outcome, Request

_SPREADSHEET_ONLY = ("COLUMNS", "CRS", "SHEET", "ENCODING")
_REASONS_SHOWN = 5


def run(request: Request) -> Outcome:
    if bool(request["INPUT"]) == bool(request["INPUT_FOLDER"]):
        raise InputError("Give either a station list [INPUT] or a folder of FCC ULS files [INPUT_FOLDER].")
    source = Path(request["INPUT"] or request["INPUT_FOLDER"]).expanduser().absolute()
    if source.suffix.lower() == ".dat" and len(source.stem) == 2 and source.is_file():
        source = source.parent
    if request["INPUT_FOLDER"] or source.is_dir() or source.suffix.lower() == ".zip":
        for name in filter(request.get, _SPREADSHEET_ONLY):
            request.log.warn(f"{name} does not apply to the FCC's ULS files, and is not used.")
        imported = read_uls(source, _options(request), request.log)
    else:
        imported = read_spreadsheet(source, _options(request), request.log)
    _account_for_rows(imported, request)
    return Outcome(
        {"OUTPUT": imported.points, "LINKS": imported.links, "REJECTED": imported.rejected},
        values={"STATION_COUNT": len(imported.points.rows), "LINK_COUNT": len(imported.links.rows)},
    )


def _options(request: Request) -> Options:
    low, high = request["MIN_FREQUENCY"] or 0.0, request["MAX_FREQUENCY"] or math.inf
    if low > high:
        raise InputError(f"MIN_FREQUENCY, {low:g} MHz, is above MAX_FREQUENCY, {high:g} MHz. Swap them.")
    return Options(
        parse_pairs(request["COLUMNS"], "COLUMNS", "freq_ghz=Frequency; name=Site"),
        parse_defaults(request["DEFAULTS"]),
        request["CRS"],
        request["SHEET"],
        request["ENCODING"],
        {"point": ".", "comma": ","}.get(request["DECIMAL_MARK"]),
        (low, high),
        _box_deg(request["EXTENT"]) if request["EXTENT"] else None,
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
        cure = "Widen the frequencies or the extent." if imported.unselected else "Mend the list."
        raise InputError("\n".join([f"{file}: no row could be imported. {cure}", *reasons]))
    if rejected:
        where = "REJECTED lists them" if "REJECTED" in request.wanted else "Ask for REJECTED to list them"
        count = f"{len(rejected)} row{' was' if len(rejected) == 1 else 's were'}"
        log.warn("\n".join([f"{file}: {count} left out. {where}, each with its reason.", *reasons]))
    for output, rows, what in (("OUTPUT", points, "stations (points)"), ("LINKS", links, "links (lines)")):
        if rows and output not in request.wanted:
            log.warn(
                f"{file} has {what}, {len(rows)} in all, which are not saved. Ask for {output} to keep them."
            )
