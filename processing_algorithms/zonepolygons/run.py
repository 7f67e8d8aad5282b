"""What shape is the zone, and whose land is in it?"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Callable

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import RasterSource
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.rasters import RasterInfo, open_raster
from coordzones.engine.outputs.facts import Facts, Quantity, read_facts
from coordzones.engine.outputs.pins import place_pins
from coordzones.engine.outputs.territories import ZONE_FIELDS, no_territories
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import territories_of

_TILE = 1024
_ARC_SEGMENTS = 6  # in a quarter circle


def run(request: Request) -> Outcome:
    log, source = request.log, request["INPUT"]
    info, facts = _describe(source, request["BAND"], log)
    whole = Block(0, 0, info.height, info.width)
    frame = Frame(geodesy.horizontal_crs(str(source.crs or info.crs)), info.transform)
    frame = Frame(frame.crs, frame.transform, float(frame.coordinates(info.width / 2, info.height / 2)[0]))
    tracers = [ZoneTracer(frame, whole, level) for level in request["LEVELS"]]
    blocks = whole.split(_TILE, _TILE)
    for done, block in enumerate(blocks):
        log.progress(0.6 * done / len(blocks))
        with open_raster(source.path) as file:
            values = file.read(request["BAND"], *block) * info.scale + info.offset
        for low, high in source.nodata_ranges:
            values[(values >= low) & (values <= high)] = np.nan
        for tracer in tracers:
            tracer.add(block, values, ~np.isnan(values))

    name, criterion = facts.title or Path(source.path).stem, facts.criterion
    subject = facts.subject if facts.quantity == Quantity.EXCEEDANCE else name
    zones = ZoneTable(f"Zones, {subject}", frame.crs, log)
    for tracer in tracers:
        patches = _without_small(tracer.patches(), frame.crs, request["MIN_AREA"], tracer.level_db, log)
        if request["GROW"] and patches:
            patches = _grown(patches, frame, whole, request["GROW"], log)
        zones.add(name, criterion, tracer, np.reshape(facts.stations, (-1, 2)), patches)
    affected = no_territories(zones.table, ZONE_FIELDS)
    if territories := territories_of(request):
        pixel_km = float(min(frame.pixel_size_km(info.width / 2, info.height / 2)))
        reach = math.ceil(request["GROW"] / 900 / pixel_km)
        affected = territories.entered_by_zones(zones.table, frame, whole.grown(reach, reach))
    pins = place_pins(("", lon, lat) for lon, lat in facts.stations)
    for notice in facts.notices:
        log.credit(notice)
    return Outcome({"OUTPUT": zones.finish(), "AFFECTED": affected}, pins=pins)


def _describe(source: RasterSource, band: int, log: RunLog) -> tuple[RasterInfo, Facts]:
    try:
        with open_raster(source.path) as file:
            info = file.info(band)
    except OSError as error:
        raise InputError(f"INPUT: band {band} of {source.path} cannot be read: {error}.") from None
    if not (source.crs or info.crs):
        raise InputError("INPUT: the raster has no CRS, so areas cannot be measured. Set the layer's CRS.")
    if info.width * info.height > limits.MAX_CELLS:
        raise InputError(f"INPUT: it has more cells than the limit of {limits.MAX_CELLS:,}. Clip it first.")
    facts = read_facts(source.path)
    if facts and facts.quantity != Quantity.EXCEEDANCE:
        log.caveat(
            "value-unusual",
            f"INPUT: band {band} is {info.band_names[band - 1]!r}, not an exceedance. Zones are where it is "
            "above the level.",
        )
    return info, facts or Facts()


def _without_small(
    patches: list[Polygon], crs: str, least_km2: float, level_db: float, log: RunLog
) -> list[Polygon]:
    if not least_km2:
        return patches
    areas = polygons.areas_km2(patches, crs)
    small = areas < least_km2
    if small.any():
        log.assume(
            f"At {level_db:g} dB, {small.sum():,} patches under {least_km2:g} km² are removed, "
            f"{areas[small].sum():,.2f} km² in all. The level is still exceeded there."
        )
    return [patch for patch, is_small in zip(patches, small) if not is_small]


def _grown(patches: list[Polygon], frame: Frame, whole: Block, metres: float, log: RunLog) -> list[Polygon]:
    """Grow patches, on an equidistant map of the area. The corners' chords stay outside the true arcs."""
    lon, lat = frame.lonlat(whole.width / 2, whole.height / 2)
    plane = Frame(f"+proj=aeqd +datum=WGS84 +lon_0={lon:.6f} +lat_0={lat:.6f}", (-0.5, 1, 0, -0.5, 0, 1))
    own = Frame(frame.crs, plane.transform, frame.near_x)
    flat = _moved(
        patches, lambda x, y: plane.pixel(*own.lonlat(x, y)), 20 * abs(frame.transform[1]) or math.inf
    )
    radius, merged = metres / math.cos(0.75 * math.pi / 2 / _ARC_SEGMENTS), []
    for first in range(0, len(flat), 200):
        log.check()
        merged.append(
            unary_union([patch.buffer(radius, _ARC_SEGMENTS) for patch in flat[first : first + 200]])
        )
    back = _moved(
        list(polygons.polygons_of(unary_union(merged))), lambda x, y: own.pixel(*plane.lonlat(x, y)), 2000
    )
    whole_zone = MultiPolygon(back)
    return (
        back if whole_zone.is_valid else list(polygons.polygons_of(unary_union([p.buffer(0) for p in back])))
    )


def _moved(patches: list[Polygon], move: Callable[[Floats, Floats], tuple], longest: float) -> list[Polygon]:
    rings = [[geodesy.densified(ring, longest) for ring in polygons.rings_of(patch)] for patch in patches]
    sizes = [len(ring) for patch in rings for ring in patch]
    points = np.stack(move(*np.concatenate([ring for patch in rings for ring in patch]).T), axis=1)
    pieces = iter(np.split(points, np.cumsum(sizes)[:-1]))
    return [Polygon(next(pieces), [next(pieces) for _ in patch[1:]]) for patch in rings]
