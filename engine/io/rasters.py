"""Raster files, through `osgeo.gdal` or rasterio, as `libraries.uses_osgeo` says. Failures raise OSError."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.libraries import uses_osgeo

BLOCK = 256
"""The side of a GeoTIFF's own tiles, in pixels."""
_MASK_ALL_VALID, _MASK_NODATA = 1, 8  # GDAL's flags
_OPTIONS = {"TILED": "YES", "INTERLEAVE": "band", "COMPRESS": "DEFLATE", "ZLEVEL": "1", "BIGTIFF": "IF_SAFER"}
_WARNING_FILTERS = threading.Lock()  # all threads share them, and rasterio changes them too


@dataclass
class RasterInfo:
    width: int
    height: int
    transform: tuple[float, ...]
    """In GDAL's order."""
    crs: str | None
    dtype: str
    band_names: list[str]
    nodata: float | None = None
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    tags: dict[str, str] = field(default_factory=dict)
    driver: str = "GTiff"
    has_palette: bool = False


def backend() -> type[_Gdal] | type[_Rasterio]:
    return _Gdal if uses_osgeo() else _Rasterio


def open_raster(path: str | Path, update: bool = False) -> _Gdal | _Rasterio:
    """Open a raster. Use it in a `with` block, or close it. It is not safe to share between threads."""
    return backend()(str(path), update)


def create_geotiff(path: Path, info: RasterInfo) -> None:
    """Create an empty compressed, tiled file. Open it for update to fill it."""
    predictor = "3" if info.dtype.startswith("float") else "2"
    backend().create(str(path), info, {**_OPTIONS, "PREDICTOR": predictor, "SPARSE_OK": "TRUE"})


def trace_mask(mask: Bools, column: int, row: int) -> list[list[Floats]]:
    """Return the rings of each patch of true pixels, outer first, in pixels from (column, row)."""
    rows, columns = np.flatnonzero(mask.any(1)).tolist(), np.flatnonzero(mask.any(0)).tolist()
    if not rows:
        return []
    part = mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return backend().trace(part.astype(np.uint8), (column + columns[0], 1, 0, row + rows[0], 0, 1))


def _blank_by_value(values: Floats, mask_flags: int, nodata: float | None) -> bool:
    """Set no-data to NaN if that needs no mask, the reading of which decodes the pixels again."""
    if mask_flags == _MASK_NODATA and nodata is not None and abs(nodata) < 2**24 and nodata == int(nodata):
        values[values == nodata] = np.nan
        return True
    return mask_flags == _MASK_ALL_VALID


def _filled(data: bytes | None, dtype: type, gdal: Any) -> Any:
    if data is None:
        raise OSError(gdal.GetLastErrorMsg())
    return np.frombuffer(data, dtype)


class _File:
    def __enter__(self) -> Any:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        raise NotImplementedError


class _Rasterio(_File):
    def __init__(self, path: str, update: bool) -> None:
        import rasterio

        with self._errors(), _WARNING_FILTERS, warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # callers refuse these
            try:
                self._file = (
                    rasterio.open(path, "r+", num_threads="all_cpus") if update else rasterio.open(path)
                )
            except TypeError as error:  # for a file that a full disk has left empty
                raise OSError(str(error)) from error

    def info(self, band: int = 1) -> RasterInfo:
        file, i = self._file, band - 1
        if not 0 <= i < file.count:
            raise OSError(f"it has {file.count} bands, and so no band {band}")
        return RasterInfo(
            file.width,
            file.height,
            tuple(file.transform.to_gdal()),
            file.crs.to_wkt() if file.crs else None,
            file.dtypes[i],
            [name or "" for name in file.descriptions],
            file.nodatavals[i],
            file.units[i] or "",
            file.scales[i],
            file.offsets[i],
            file.tags(),
            file.driver,
            file.colorinterp[i].name == "palette",
        )

    def read(self, band: int, row: int, column: int, height: int, width: int) -> Floats:
        """Return a block of a band as float32, with NaN where there is no data."""
        window = (row, row + height), (column, column + width)
        with self._errors():
            values = self._file.read(band, window=window, out_dtype="float32")
            flags = sum(flag.value for flag in self._file.mask_flag_enums[band - 1])
            if not _blank_by_value(values, flags, self._file.nodatavals[band - 1]):
                values[self._file.read_masks(band, window=window) == 0] = np.nan
        return values

    def write(self, values: Any, row: int, column: int) -> None:
        with self._errors():
            self._file.write(
                values, window=((row, row + values.shape[1]), (column, column + values.shape[2]))
            )

    def set_tags(self, tags: dict[str, str]) -> None:
        self._file.update_tags(**tags)

    def close(self) -> None:
        with self._errors():
            self._file.close()

    @classmethod
    def create(cls, path: str, info: RasterInfo, options: dict[str, str]) -> None:
        import rasterio

        shape = {
            "width": info.width,
            "height": info.height,
            "count": len(info.band_names),
            "dtype": info.dtype,
        }
        place = {"crs": info.crs, "transform": rasterio.Affine.from_gdal(*info.transform)}
        with (
            cls._errors(),
            rasterio.open(path, "w", "GTiff", nodata=info.nodata, **shape, **place, **options) as file,
        ):
            file.descriptions = info.band_names
            file.units = [info.unit] * file.count

    @staticmethod
    def trace(mask: Any, transform: tuple[float, ...]) -> list[list[Floats]]:
        import rasterio.features

        # Any transform but the identity, which rasterio warns of.
        shapes = rasterio.features.shapes(mask, mask > 0, transform=rasterio.Affine(2, 0, 0, 0, 2, 0))
        origin = transform[0], transform[3]
        with _WARNING_FILTERS:
            return [[np.array(ring) / 2 + origin for ring in shape["coordinates"]] for shape, _ in shapes]

    @staticmethod
    @contextmanager
    def _errors() -> Iterator[None]:
        from rasterio._err import CPLE_BaseError
        from rasterio.errors import RasterioError

        try:
            yield
        except (RasterioError, CPLE_BaseError) as error:
            raise OSError(str(error.__cause__ or error)) from error


class _Gdal(_File):
    """Works whether or not another plugin has switched GDAL's exceptions on. It needs no `gdal_array`."""

    def __init__(self, path: str, update: bool) -> None:
        with self._errors() as gdal:
            flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR | (gdal.OF_UPDATE if update else 0)
            self._file = gdal.OpenEx(path, flags, open_options=["NUM_THREADS=ALL_CPUS"] if update else [])
            if self._file is None:
                raise OSError(gdal.GetLastErrorMsg() or f"{path} cannot be opened")

    def info(self, band: int = 1) -> RasterInfo:
        file = self._file
        if not 1 <= band <= file.RasterCount:
            raise OSError(f"it has {file.RasterCount} bands, and so no band {band}")
        chosen = file.GetRasterBand(band)
        with self._errors() as gdal:
            dtype = gdal.GetDataTypeName(chosen.DataType).lower().replace("byte", "uint8")
        return RasterInfo(
            file.RasterXSize,
            file.RasterYSize,
            tuple(file.GetGeoTransform()),
            file.GetProjection() or None,
            dtype,
            [file.GetRasterBand(i + 1).GetDescription() for i in range(file.RasterCount)],
            chosen.GetNoDataValue(),
            chosen.GetUnitType() or "",
            chosen.GetScale() or 1.0,
            chosen.GetOffset() or 0.0,
            file.GetMetadata(),
            file.GetDriver().ShortName,
            chosen.GetColorTable() is not None,
        )

    def read(self, band: int, row: int, column: int, height: int, width: int) -> Floats:
        chosen = self._file.GetRasterBand(band)
        with self._errors() as gdal:
            data = chosen.ReadRaster(column, row, width, height, buf_type=gdal.GDT_Float32)
            values = _filled(data, np.float32, gdal).copy()
            if not _blank_by_value(values, chosen.GetMaskFlags(), chosen.GetNoDataValue()):
                valid = chosen.GetMaskBand().ReadRaster(column, row, width, height)
                values[_filled(valid, np.uint8, gdal) == 0] = np.nan
        return values.reshape(height, width)

    def write(self, values: Any, row: int, column: int) -> None:
        with self._errors():
            self._file.WriteRaster(column, row, values.shape[2], values.shape[1], values.tobytes())

    def set_tags(self, tags: dict[str, str]) -> None:
        for key, text in tags.items():
            self._file.SetMetadataItem(key, text)

    def close(self) -> None:
        with self._errors():
            self._file = None

    @classmethod
    def create(cls, path: str, info: RasterInfo, options: dict[str, str]) -> None:
        with cls._errors() as gdal:
            size = info.width, info.height, len(info.band_names), gdal.GetDataTypeByName(info.dtype)
            file = gdal.GetDriverByName("GTiff").Create(path, *size, [f"{k}={v}" for k, v in options.items()])
            if file is None:
                raise OSError(gdal.GetLastErrorMsg())
            file.SetGeoTransform(info.transform)
            file.SetProjection(info.crs)
            for number, name in enumerate(info.band_names, 1):
                file.GetRasterBand(number).SetDescription(name)
                file.GetRasterBand(number).SetUnitType(info.unit)
                file.GetRasterBand(number).SetNoDataValue(info.nodata)
            del file

    @classmethod
    def trace(cls, mask: Any, transform: tuple[float, ...]) -> list[list[Floats]]:
        from osgeo import ogr

        with cls._errors() as gdal:
            raster = gdal.GetDriverByName("MEM").Create("", mask.shape[1], mask.shape[0], 1, gdal.GDT_Byte)
            raster.SetGeoTransform(transform)
            raster.WriteRaster(0, 0, mask.shape[1], mask.shape[0], mask.tobytes())
            driver = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3_110_000 else "Memory")
            store = driver.CreateDataSource("")
            layer = store.CreateLayer("patches")
            gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, -1)
            return [[np.array(ring.GetPoints()) for ring in patch.GetGeometryRef()] for patch in layer]

    @staticmethod
    @contextmanager
    def _errors() -> Iterator[Any]:
        from osgeo import gdal

        gdal.ErrorReset()
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        try:
            yield gdal
            if gdal.GetLastErrorType() >= gdal.CE_Failure:
                raise OSError(gdal.GetLastErrorMsg())
        except RuntimeError as error:
            raise OSError(str(error)) from error
        finally:
            gdal.PopErrorHandler()
