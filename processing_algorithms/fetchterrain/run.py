"""Download terrain, and save it as one file."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.terrain_file import save_terrain
from coordzones.engine.stations.layers.invalid_rows import InvalidRows, row_label
from coordzones.engine.stations.layers.positions import row_shapes
from coordzones.engine.terrain.download.copernicus import PRODUCTS
from coordzones.engine.terrain.download.tile_cache import TileCache
from coordzones.engine.terrain.grid import DEFAULT_RADIUS_KM, choose_grid, extent_outline
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request

_SPARE_KM = 1.0  # a map's last cells may reach past its radius


def run(request: Request) -> Outcome:
    log, product = request.log, PRODUCTS[request["TERRAIN_SOURCE"]]
    tiles = TileCache(product, settings.download_settings(request), request["MAX_DOWNLOAD"], log)
    save_terrain(request.paths["OUTPUT"], tiles, *_outline(request), log)
    return Outcome(titles={"OUTPUT": product.title})


def _outline(request: Request) -> tuple[Floats, Floats]:
    log, extent, radius_km = request.log, request["EXTENT"], request["RADIUS"]
    if extent:
        if request["STATIONS"] or radius_km:
            log.caveat("parameter-not-used", "EXTENT is given, so STATIONS and RADIUS are not used.")
        if not extent.crs:
            log.assume("EXTENT names no CRS, and is taken to be in WGS 84.")
        return extent_outline(extent)
    if not request["STATIONS"]:
        raise InputError("Say where the terrain is needed: give EXTENT, or STATIONS and RADIUS.")
    if radius_km is None:
        log.assume(f"The terrain reaches {DEFAULT_RADIUS_KM:g} km around the stations.")
    reach_km = (radius_km or DEFAULT_RADIUS_KM) + _SPARE_KM
    lon, lat = _positions(request["STATIONS"], log)
    return choose_grid(lon, lat, None, reach_km, None, None, None, log.muted()).outline()


def _positions(table: Table, log: RunLog) -> Floats:
    invalid, places = InvalidRows(False, log), []
    for row, shape in zip(table.rows, row_shapes(table, log)):
        places += shape.places
        if shape.fault:
            label = row_label(table.name, row.number, row.values.get("name"))
            invalid.add(table.name, row.number, label, shape.fault)
    invalid.raise_if_invalid()
    if not places:
        raise InputError(f"{table.name}: the layer has no stations. Add some, or give EXTENT.")
    return np.array(places).T
