"""Save downloaded terrain as one GeoTIFF."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.rasters import BLOCK, RasterInfo, create_geotiff, open_raster
from coordzones.engine.outputs.maps import NODATA, write_block
from coordzones.engine.terrain.download.mosaic import Mosaic
from coordzones.engine.terrain.download.tile_cache import TileCache
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.heights import NOTICE_TAG

_PART = 8 * BLOCK


def save_terrain(path: Path, tiles: TileCache, lon_deg: Floats, lat_deg: Floats, log: RunLog) -> None:
    """Write the pixels of the box round an outline. Astride 180°, its longitudes go on past it."""
    centre = geodesy.centre_of(lon_deg, lat_deg)
    if np.ptp(geodesy.nearest_turn(lon_deg, centre[0])) > 180:
        raise InputError("The terrain would span more than half the world. Give a smaller EXTENT or RADIUS.")
    mosaic = Mosaic(tiles.product, tiles.paths, lat_deg)
    frame = mosaic.frame.centred_on(*centre)
    block = frame.block_round(lon_deg, lat_deg)
    if block.size > limits.MAX_DEM_PIXELS:
        raise InputError(
            f"The terrain would have {block.size:,} pixels, and the limit is {limits.MAX_DEM_PIXELS:,}. Give "
            "a smaller EXTENT or RADIUS."
        )
    tiles.provide(tile for tile, _, _ in mosaic.parts(block))

    west, north = map(float, frame.coordinates(block.column - 0.5, block.row - 0.5))
    transform = west, frame.transform[1], 0.0, north, 0.0, frame.transform[5]
    info = RasterInfo(block.width, block.height, transform, frame.crs, "float32", ["Height"], NODATA, "m")
    create_geotiff(path, info)
    parts, has_land = Block(0, 0, block.height, block.width).split(_PART, _PART), False
    try:
        for done, part in enumerate(parts):
            log.progress(done / len(parts))
            heights, _ = mosaic.read(
                part._replace(row=part.row + block.row, column=part.column + block.column)
            )
            has_land = has_land or bool(heights.any())
            write_block(path, "float32", part, heights[None], ~np.isnan(heights))
    finally:
        mosaic.close()
    if not has_land:
        log.caveat(
            "empty-result", "All of this area is open sea. Check the coordinates: the longitude comes first."
        )
    with open_raster(path, update=True) as file:
        file.set_tags(dict.fromkeys((NOTICE_TAG, "TIFFTAG_COPYRIGHT"), "; ".join(tiles.notices)))
    with open_raster(path) as file:
        if NOTICE_TAG not in file.info().tags:
            raise OSError(f"{path.name} did not keep its metadata")
