"""The cells of a map, and how they are chosen from the user's extent, radius, cell size and CRS."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats
from coordzones.engine.core.data import WGS84, Extent
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.heights import HeightRaster

DEFAULT_RADIUS_KM = 100.0
_DEFAULT_CELLS = 1000
_SCALE_TOLERANCE = 0.005


@dataclass(frozen=True)
class Grid:
    frame: Frame
    block: Block
    cell_m: float
    """The shorter side of the central cell, on the ground."""

    def holds(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Bools:
        return self.block.holds(*self.frame.pixel(lon_deg, lat_deg))

    def outline(self) -> tuple[Floats, Floats]:
        return self.frame.lonlat(
            *geodesy.outline(-0.5, -0.5, self.block.width - 0.5, self.block.height - 0.5)
        )


def choose_grid(
    lon_deg: Floats,
    lat_deg: Floats,
    extent: Extent | None,
    radius_km: float | None,
    cell_m: float | None,
    crs: str | None,
    dem: HeightRaster | None,
    log: RunLog,
) -> Grid:
    """Return the grid of a map. The places are those of the stations."""
    if extent is None and radius_km is None and dem and not dem.is_worldwide:
        x, y = dem.frame.coordinates(
            *geodesy.outline(-0.5, -0.5, dem.bounds.width - 0.5, dem.bounds.height - 0.5, 2)
        )
        extent = Extent(x.min(), y.min(), x.max(), y.max(), dem.frame.crs)
        log.assume("The map covers the DEM's extent.")
    if extent and not extent.crs:
        extent = replace(extent, crs=crs or (dem.frame.crs if dem else WGS84))
        log.assume(f"EXTENT names no CRS, and is taken to be in {geodesy.crs_name(str(extent.crs))}.")
    if extent:
        lon, lat = extent_outline(extent)
    else:
        if radius_km is None:
            log.assume(f"The map reaches {DEFAULT_RADIUS_KM:g} km around the stations.")
        lon, lat = _circles(lon_deg, lat_deg, radius_km or DEFAULT_RADIUS_KM)
    centre = geodesy.centre_of(lon, lat)
    _require_in_range(centre, lon, lat, lon_deg, lat_deg)
    crs = crs or _suitable_crs(
        [extent.crs if extent else None, dem.frame.crs if dem else None], lon, lat, centre
    )
    unit = Frame(geodesy.horizontal_crs(crs), (0.5, 1, 0, 0.5, 0, 1)).centred_on(*centre)
    x, y = (values + 1 for values in unit.pixel(lon, lat))
    jumps = np.ptp(x) > 20 * np.ptp(y) and np.ptp(geodesy.nearest_turn(lon, 0)) > 180  # it is cut at 180°
    if jumps or np.abs([x, y]).max() >= 1e9:
        raise InputError(
            f"CRS: {geodesy.crs_name(crs)} cannot show this area. Choose another, or leave it empty."
        )
    if extent and extent.crs and geodesy.horizontal_crs(extent.crs) == unit.crs:
        x, y = np.array([extent.x_min, extent.x_max]), np.array([extent.y_min, extent.y_max])

    across_m, down_m = _metres_per_unit(unit.crs, *centre)
    width_m, height_m = np.ptp(x) * across_m, np.ptp(y) * down_m
    cell_m = cell_m or _default_cell_m(max(width_m, height_m), dem)
    width, height = (max(math.ceil(metres / cell_m - 1e-6), 1) for metres in (width_m, height_m))
    if width * height > limits.MAX_CELLS:
        raise InputError(
            f"The map would have {width:,} × {height:,} cells, and the limit is {limits.MAX_CELLS:,}. Set "
            f"CELL_SIZE to {math.ceil(math.sqrt(width_m * height_m / limits.MAX_CELLS) * 1.01)} m or more, "
            "or make the extent smaller."
        )
    west, north, across, down = float(x.min()), float(y.max()), cell_m / across_m, cell_m / down_m
    if not extent and not np.ptp(lon_deg) + np.ptp(lat_deg):
        # A lone station goes on a cell's centre: on a corner, a beam due north would run between two columns.
        width, height = width | 1, height | 1
        middle = [float(value) + 1 for value in unit.pixel(lon_deg[0], lat_deg[0])]
        west, north = middle[0] - across * width / 2, middle[1] + down * height / 2
    transform = west, across, 0.0, north, 0.0, -down
    log.assume(f"The map has {width:,} × {height:,} cells of {cell_m:.4g} m, in {geodesy.crs_name(crs)}.")
    return Grid(Frame(unit.crs, transform, float(x.min() + x.max()) / 2), Block(0, 0, height, width), cell_m)


def extent_outline(extent: Extent) -> tuple[Floats, Floats]:
    crs = extent.crs or WGS84
    if not (extent.x_min < extent.x_max and extent.y_min < extent.y_max):
        raise InputError("EXTENT: it has no area. Give it as xmin,xmax,ymin,ymax [EPSG:code].")
    lon, lat = geodesy.to_lonlat(
        crs, *geodesy.outline(extent.x_min, extent.y_min, extent.x_max, extent.y_max)
    )
    if not (np.isfinite(lon).all() and np.abs(lat).max() <= 90.1):
        raise InputError(
            f"EXTENT: it reaches off the Earth in {geodesy.crs_name(crs)}. Give it as xmin,xmax,ymin,ymax "
            "[EPSG:code], with the CRS that those numbers are in."
        )
    return lon, np.clip(lat, -90, 90)


def _circles(lon_deg: Floats, lat_deg: Floats, radius_km: float) -> tuple[Floats, Floats]:
    """Return circles round the outermost stations."""
    azimuth, _, km = geodesy.between(*geodesy.centre_of(lon_deg, lat_deg), lon_deg, lat_deg)
    outermost = np.unique([(km * np.cos(np.radians(azimuth - way))).argmax() for way in range(0, 360, 5)])
    lon, lat = geodesy.along(
        lon_deg[outermost, None], lat_deg[outermost, None], np.arange(0, 360, 1.0), radius_km
    )
    return lon.ravel(), lat.ravel()


def _require_in_range(centre: tuple[float, float], lon: Floats, lat: Floats, *stations: Floats) -> None:
    if np.abs(lat).max() > 89 or np.ptp(geodesy.nearest_turn(lon, centre[0])) > 180:
        raise InputError(
            "The map would reach a pole or span more than half the world. Give a smaller EXTENT or RADIUS."
        )
    farthest_km = geodesy.between(*centre, lon, lat).km.max() + geodesy.between(*centre, *stations).km.max()
    if farthest_km > limits.MAX_PATH_KM:
        raise InputError(
            f"The map reaches about {farthest_km:,.0f} km from a station, and P.452 is valid up to "
            f"{limits.MAX_PATH_KM:,.0f} km. Check the EXTENT, its CRS and the stations' coordinates."
        )


def _suitable_crs(at_hand: list[str | None], lon: Floats, lat: Floats, centre: tuple[float, float]) -> str:
    """Return the extent's CRS, the DEM's or UTM, if true to scale there; else a local equal-area one."""
    utm = f"EPSG:{(32601 if centre[1] >= 0 else 32701) + int((centre[0] + 180) // 6) % 60}"
    some = slice(None, None, max(len(lon) // 64, 1))
    for crs in (*filter(None, at_hand), utm):
        if not geodesy.full_turn(crs) and geodesy.metres_per_unit(crs) == 1:
            with np.errstate(invalid="ignore"):
                if np.abs(np.subtract(_true_metres(crs, lon[some], lat[some]), 1)).max() <= _SCALE_TOLERANCE:
                    return crs
    return _equal_area_crs(*centre)


def _equal_area_crs(lon_deg: float, lat_deg: float) -> str:
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion

    lon_deg, lat_deg = round(lon_deg, 2), round(lat_deg, 2)
    name = f"WGS 84 / Lambert azimuthal equal-area on latitude {lat_deg:g}, longitude {lon_deg:g}"
    return ProjectedCRS(
        LambertAzimuthalEqualAreaConversion(lat_deg, lon_deg), name, geodetic_crs=WGS84
    ).to_wkt()


def _true_metres(crs: str, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> tuple[Floats, Floats]:
    """Return the ground length of one unit along x and along y."""
    small = 1e-4 if geodesy.full_turn(crs) else 10.0
    x, y = geodesy.from_lonlat(crs, lon_deg, lat_deg)
    across, down = Frame(crs, (0, small, 0, 0, 0, small)).pixel_size_km(x / small, y / small)
    return across * 1000 / small, down * 1000 / small


def _metres_per_unit(crs: str, lon_deg: float, lat_deg: float) -> tuple[float, float]:
    """Return the nominal length where that is close to the true one, so that cells keep a round size."""
    across, down = map(float, _true_metres(crs, lon_deg, lat_deg))
    if not geodesy.full_turn(crs):
        nominal = geodesy.metres_per_unit(crs)
        if max(abs(across / nominal - 1), abs(down / nominal - 1)) <= _SCALE_TOLERANCE:
            return nominal, nominal
    return across, down


def _default_cell_m(longer_m: float, dem: HeightRaster | None) -> float:
    cell_m = longer_m / _DEFAULT_CELLS
    if dem:
        cell_m = max(cell_m, dem.pixel_m())
    unit = 10.0 ** (math.floor(math.log10(cell_m)) - 1)
    return max(math.ceil(cell_m / unit * (1 - _SCALE_TOLERANCE)) * unit, 1.0)
