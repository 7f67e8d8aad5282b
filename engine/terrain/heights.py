"""A raster of heights, a DEM or clutter: checked, and read by block in metres."""

from __future__ import annotations

import re
import threading
import zipfile
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pyproj import CRS

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats
from coordzones.engine.core.data import WGS84, RasterSource
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.rasters import RasterInfo, open_raster
from coordzones.engine.terrain.frame import Block, Frame

_FOOT_M = 0.3048
_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), _FOOT_M),
    **dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus", "foot_us"), 1200 / 3937),
    "cm": 0.01,
    "dm": 0.1,
    "mm": 0.001,
}
_UNDECLARED_NODATA = (-9999, -32767, -32768, -99999, -999999, 32767, 65535)
_MOST_VOID_VALUES = 3
_WEB_DRIVERS = ("WMS", "WMTS", "MBTiles")
_ZIPPED_RASTERS = (".hgt", ".tif", ".tiff", ".dt0", ".dt1", ".dt2", ".asc", ".bil")
_REOPEN_AFTER_PIXELS = 32_000_000  # closing a file empties GDAL's cache of it
_SURFACE_MODEL_NAMES = re.compile(
    r"(?<![a-z])(dsm(?![a-z])|srtm|nasadem|aw3d|astgtm|cop(ernicus)?[-_ ]?(dem|30|90)|glo[-_]?[39]0)|\.hgt$"
)
NOTICE_TAG = "COORDZONES_TERRAIN_NOTICE"
"""The item of metadata in which saved terrain keeps its licence's notice."""
DEM_ADVICE = "Download heights as a GeoTIFF, such as Copernicus DEM or SRTM, and choose that layer."


class Heights(NamedTuple):
    height_m: Floats
    """NaN where there is none."""
    on_raster: Bools


class HeightRaster:
    """What a DEM and a clutter raster share. It can be pickled, and shared between threads."""

    error_prefix: ClassVar[str]
    _subject: ClassVar[str]
    _unit_cure: ClassVar[str] = ""
    is_worldwide: ClassVar[bool] = False
    """Whether it is downloaded as needed, and so has no extent of its own."""

    def __init__(self, source: RasterSource, unit: str, log: RunLog) -> None:
        """Open and check the raster. `unit` is "auto", "m" or "ft"."""
        self.path = _unzipped(source.path)
        self._nodata_ranges = source.nodata_ranges
        self._voids_m: list[float] = []
        try:
            with open_raster(self.path) as file:
                info = file.info()
        except OSError as error:
            raise InputError(
                f"{self.error_prefix} {source.path} cannot be read as a raster ({error})."
            ) from None
        crs = source.crs or info.crs
        if not crs and _has_axes_in_degrees(info):
            crs = WGS84
            log.assume(f"{self._subject} names no CRS. Its axes are in degrees, and are taken as WGS 84.")
        self._refuse_pictures(info)
        if not crs or info.transform == (0, 1, 0, 0, 0, 1):
            raise InputError(
                f"{self.error_prefix} the raster has no CRS or no georeferencing, so its place is unknown. "
                "Set the layer's CRS, or use Raster > Projections > Assign projection."
            )
        self.bounds = Block(0, 0, info.height, info.width)
        middle = Frame(crs, info.transform).coordinates(info.width / 2, info.height / 2)[0]
        self.frame = Frame(geodesy.horizontal_crs(crs), info.transform, float(middle))
        self._metres = self._metres_per_unit(info, crs, unit, log)
        self._scaling = info.scale, info.offset
        turn = geodesy.full_turn(self.frame.crs)
        period = 0 if turn is None or info.transform[2] else round(turn / abs(info.transform[1]))
        self._shifts: tuple[int, ...] = (-period, period, 0) if period else (0,)
        self._require_on_earth(info, turn)
        self._read_metadata(info, crs, log)
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_lock", "_file")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock = threading.Lock()
        self._file: Any = None
        self._pixels_read = 0

    def close(self) -> None:
        with self._lock:
            self._close()

    def declare_void(self, height_m: float) -> bool:
        """Take this height as no data from now on. Return false if there are too many such heights."""
        if len(self._voids_m) >= _MOST_VOID_VALUES:
            return False
        self._voids_m.append(height_m)
        return True

    def covers(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Bools:
        return self.bounds.holds(*self.frame.pixel(lon_deg, lat_deg))

    def outline(self) -> tuple[Floats, Floats]:
        return self.frame.lonlat(
            *geodesy.outline(-0.5, -0.5, self.bounds.width - 0.5, self.bounds.height - 0.5)
        )

    def pixel_m(self) -> float:
        """Return the longer side of the central pixel."""
        return 1000 * float(max(self.frame.pixel_size_km(self.bounds.width / 2, self.bounds.height / 2)))

    def covered_part(self, block: Block) -> Block:
        """Return the least block that holds all that the raster has of `block`."""
        parts = [block.overlap(self.bounds._replace(column=shift)) for shift in self._shifts]
        parts = [part for part in parts if part.size]
        if not parts:
            return Block(block.row, block.column, 0, 0)
        left = min(part.column for part in parts)
        return parts[0]._replace(column=left, width=max(part.column + part.width for part in parts) - left)

    def read(self, block: Block) -> Heights:
        """Return the heights in a block, which may reach off the raster. Longitudes wrap."""
        heights = np.full((block.height, block.width), np.nan, np.float32)
        on_raster = np.zeros(heights.shape, bool)
        for shift in self._shifts:
            part = block.overlap(self.bounds._replace(column=shift))
            if part.size:
                heights[part.inside(block)] = self._read(part._replace(column=part.column - shift))
                on_raster[part.inside(block)] = True
        return Heights(heights, on_raster)

    def _read(self, block: Block) -> Floats:
        with self._lock:
            try:
                self._file = self._file or open_raster(self.path)
                values = self._file.read(1, *map(int, block))
            except OSError as error:
                raise InputError(
                    f"{self.error_prefix} {self.path} cannot be read ({error}). If the file is damaged, "
                    "fetch it again. On a cluster, every worker must reach it by this path."
                ) from None
            self._pixels_read += block.size
            if self._pixels_read > _REOPEN_AFTER_PIXELS:
                self._close()
        values = without_voids(values)
        values = values if self._scaling == (1, 0) else values * self._scaling[0] + self._scaling[1]
        for low, high in self._nodata_ranges:
            values[(values >= low) & (values <= high)] = np.nan
        return self._without_found_voids(values if self._metres == 1 else values * self._metres)

    def _without_found_voids(self, heights: Floats) -> Floats:
        for void_m in self._voids_m:
            heights[heights == np.float32(void_m)] = np.nan
        return heights

    def _read_metadata(self, info: RasterInfo, crs: str, log: RunLog) -> None:
        """Take note of what the file says about its heights."""

    def _close(self) -> None:
        if self._file:
            self._file.close()
        self._file, self._pixels_read = None, 0

    def _require_on_earth(self, info: RasterInfo, turn: float | None) -> None:
        x, y = self.frame.coordinates(info.width / 2, info.height / 2)
        if (turn and abs(y) > turn / 4) or not np.isfinite(
            self.frame.lonlat(info.width / 2, info.height / 2)
        ).all():
            raise InputError(
                f"{self.error_prefix} its centre ({x:.6g}, {y:.6g}) is nowhere on the Earth in its CRS, "
                f"{geodesy.crs_name(self.frame.crs)}. Set the layer's true CRS."
            )

    def _refuse_pictures(self, info: RasterInfo) -> None:
        if info.driver in _WEB_DRIVERS or (_holds_only_bytes(info) and len(info.band_names) >= 3):
            raise InputError(
                f"{self.error_prefix} this is a picture or a web tile layer, and holds no heights. "
                f"{DEM_ADVICE}"
            )
        if "COORDZONES_ALGORITHM" in info.tags or info.unit.strip().lower().startswith("db"):
            values = f"values in {info.unit}" if info.unit else "a study's results"
            raise InputError(
                f"{self.error_prefix} this raster holds {values}, not heights. Choose another layer."
            )

    def _metres_per_unit(self, info: RasterInfo, crs: str, unit: str, log: RunLog) -> float:
        if unit != "auto":
            return _UNITS[unit]
        subject, cure = self._subject, self._unit_cure
        upright = _upright_axes(info, crs)
        declared = info.unit.strip().lower()
        if declared in _UNITS or upright:
            metres = _UNITS.get(declared) or upright[0].unit_conversion_factor
            if metres != 1:
                log.assume(f"{subject}'s heights are in units of {metres:.4g} m, as its file declares.")
            return metres
        if declared:
            log.caveat(
                "dem-unit",
                f"{subject}'s unit, {info.unit!r}, is not one of length. Its values are taken as "
                f"metres.{cure}",
            )
        elif not geodesy.full_turn(crs) and geodesy.metres_per_unit(crs) != 1:
            log.caveat(
                "dem-unit",
                f"{subject}'s map units are not metres, and it gives no unit of height. Metres are "
                f"assumed.{cure}",
            )
        else:
            log.assume(f"{subject} gives no unit of height, and metres are assumed.")
        return 1.0


class Dem(HeightRaster):
    """Heights of the ground above sea level."""

    error_prefix, _subject = "DEM:", "The DEM"
    _unit_cure = " If they are feet, set DEM_UNIT to ft."
    is_surface_model = False
    """Whether it is known to include buildings and trees."""

    def _read_metadata(self, info: RasterInfo, crs: str, log: RunLog) -> None:
        notice, name = info.tags.get(NOTICE_TAG), re.split(r"[/\\]", self.path.lower())[-1]
        self.is_surface_model = bool(notice or _SURFACE_MODEL_NAMES.search(name))
        if notice:
            log.credit(notice)
        if any("ellipsoid" in axis.name.lower() for axis in _upright_axes(info, crs)):
            log.caveat(
                "dem-ellipsoidal",
                "The DEM's CRS declares ellipsoidal heights, which differ from heights above sea level by up "
                "to 100 m. They are used as they are, so its sea is not at 0 m. Convert them to heights "
                "above sea level, or at least give LAND polygons: otherwise interference over the sea is "
                "underestimated.",
            )

    def _refuse_pictures(self, info: RasterInfo) -> None:
        super()._refuse_pictures(info)
        if _holds_only_bytes(info) and not info.unit:
            raise InputError(
                f"DEM: this raster holds only values from 0 to 255, like a hillshade. {DEM_ADVICE} "
                "If the values really are heights, convert it to Float32 (Raster > Conversion > Translate)."
            )


def without_voids(values: Floats) -> Floats:
    """Put NaN in place of the usual values for no data, which many files do not declare."""
    odd = np.flatnonzero(np.abs(values) >= 9999)
    suspects = values.ravel()[odd]
    values.ravel()[odd[np.isin(suspects, _UNDECLARED_NODATA) | (np.abs(suspects) > 1e30)]] = np.nan
    return values


def _unzipped(path: str) -> str:
    """Return the path of the one raster in a ZIP file, however the ZIP is named.

    Other paths stay as they are.
    """
    archive = path.removeprefix("/vsizip/")
    if not (archive.lower().endswith(".zip") and zipfile.is_zipfile(archive)):
        return path
    try:
        with zipfile.ZipFile(archive) as file:
            names = [name for name in file.namelist() if name.lower().endswith(_ZIPPED_RASTERS)]
    except zipfile.BadZipFile:
        return path
    names = [name for name in names if not name.startswith("__MACOSX/")]
    return f"/vsizip/{archive}/{names[0]}" if len(names) == 1 else path


def _upright_axes(info: RasterInfo, crs: str) -> list[Any]:
    return [axis for text in (crs, info.crs or crs) for axis in CRS(text).axis_info if axis.direction == "up"]


def _has_axes_in_degrees(info: RasterInfo) -> bool:
    """Say whether it is a NetCDF file of longitudes and latitudes, in any spelling of the CF conventions."""
    units = [text.strip().lower() for key, text in info.tags.items() if key.endswith("#units")]
    return all(
        any(re.fullmatch(f"degrees?[_ ]?{way}", unit) for unit in units) for way in ("n(orth)?", "e(ast)?")
    )


def _holds_only_bytes(info: RasterInfo) -> bool:
    return info.dtype == "uint8" and (info.scale, info.offset) == (1, 0)
