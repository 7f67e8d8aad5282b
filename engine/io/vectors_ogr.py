"""Vector files through GDAL's own bindings. Failures raise `OSError`, with GDAL's exceptions on or off."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr, osr

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.vectors import geometry_from_wkb, require_field_limit, require_row_limit

_FIELD_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger64, float: ogr.OFTReal, bool: ogr.OFTInteger}


def layer_names(file: Path) -> list[str]:
    with _failures_raised():
        source = _opened(file)
        return [source.GetLayer(index).GetName() for index in range(source.GetLayerCount())]


def read(file: Path, layer_name: str, name: str, log: RunLog) -> Table:
    with _failures_raised():
        source = _opened(file)
        layer = source.GetLayerByName(layer_name)
        require_field_limit(layer.GetLayerDefn().GetFieldCount(), file)
        if encoding := _ignored_encoding(layer):
            source = _opened(file, f"ENCODING={encoding}")
            layer = source.GetLayerByName(layer_name)
        require_row_limit(layer.GetFeatureCount(), name)
        columns = {field.GetName(): _python_type(field) for field in layer.schema}
        reference = layer.GetSpatialRef()
        table = Table(name, columns, crs=_crs(reference))
        getters = {str: "GetFieldAsString", float: "GetFieldAsDouble"}
        readers = [
            (index, column, kind, getattr(ogr.Feature, getters.get(kind, "GetFieldAsInteger64")))
            for index, (column, kind) in enumerate(columns.items())
        ]
        for number, feature in enumerate(layer, 1):
            if not number % 256:
                log.check()
            values = {
                column: _typed(kind, get(feature, index)) if feature.IsFieldSetAndNotNull(index) else None
                for index, column, kind, get in readers
            }
            table.rows.append(Row(values, _geometry(feature.GetGeometryRef()), number))
        return table


def write(
    table: Table, file: Path, layer_name: str, driver: str, options: dict[str, str], log: RunLog
) -> None:
    with _failures_raised():
        target = gdal.GetDriverByName(driver).Create(str(file), 0, 0, 0, gdal.GDT_Unknown)
        if target is None:
            raise OSError(f"{file.name} cannot be made")
        try:
            _fill(target, table, layer_name, options, log)
        finally:
            del target  # closes the file, whose errors count too


def add_layer(table: Table, file: Path, layer_name: str, options: dict[str, str], log: RunLog) -> None:
    with _failures_raised():
        target = gdal.OpenEx(str(file), gdal.OF_VECTOR | gdal.OF_UPDATE)
        if target is None:
            raise OSError(f"{file.name} cannot be opened")
        try:
            _fill(target, table, layer_name, options, log)
        finally:
            del target


def _fill(target: Any, table: Table, layer_name: str, options: dict[str, str], log: RunLog) -> None:
    """Write a layer, in one transaction where the format has them: a failure then changes nothing."""
    has_transactions = target.TestCapability(ogr.ODsCTransactions)
    if has_transactions:
        _require(target.StartTransaction())
    try:
        _write_layer(target, table, layer_name, options, log)
        if has_transactions:
            _require(target.CommitTransaction())
        target.FlushCache()
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # they hold the file open
        if has_transactions:
            with suppress(RuntimeError):
                target.RollbackTransaction()
        del target
        raise


def _write_layer(target: Any, table: Table, layer_name: str, options: dict[str, str], log: RunLog) -> None:
    reference = None
    if table.geometry_type and table.crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(table.crs)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    shape = getattr(ogr, f"wkb{table.geometry_type}")
    layer = target.CreateLayer(layer_name, reference, shape, [f"{k.upper()}={v}" for k, v in options.items()])
    if layer is None:
        raise OSError(f"the layer {layer_name} cannot be made")
    for column, kind in table.columns.items():
        field = ogr.FieldDefn(column, _FIELD_TYPES[kind])
        if kind is bool:
            field.SetSubType(ogr.OFSTBoolean)
        _require(layer.CreateField(field))
    for row in table.rows:
        log.check()
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, (column, kind) in enumerate(table.columns.items()):
            value = row.values.get(column)
            if value is None or value != value:
                feature.SetFieldNull(index)
            else:
                feature.SetField(index, int(value) if kind is bool else kind(value))
        if table.geometry_type and row.geometry is not None:
            feature.SetGeometry(ogr.ForceTo(ogr.CreateGeometryFromWkb(row.geometry.wkb), shape))
        _require(layer.CreateFeature(feature))
    _require(layer.SyncToDisk())


@contextmanager
def _failures_raised() -> Iterator[None]:
    failures = []

    def note(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(note)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*UseExceptions", FutureWarning)
            yield
    except (RuntimeError, OSError) as error:
        raise OSError(failures[0] if failures else str(error)) from None
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])


def _require(status: int) -> None:
    if status != ogr.OGRERR_NONE:
        raise OSError(f"GDAL error {status}")


def _opened(file: Path, *options: str) -> Any:
    source = gdal.OpenEx(str(file), gdal.OF_VECTOR, open_options=list(options))
    if source is None:
        raise OSError("its format is not known")
    return source


def _ignored_encoding(layer: Any) -> str | None:
    """Return the encoding that a shapefile declares, if GDAL does not use it: QGIS turns that off.

    Many programs declare ISO-8859-1 whatever they write, so such text is left for `_typed` to judge.
    """
    found = layer.GetMetadata("SHAPEFILE") or {}  # its SOURCE_ENCODING is then empty
    declared = found.get("ENCODING_FROM_CPG") or found.get("ENCODING_FROM_LDID")
    return None if layer.TestCapability(ogr.OLCStringsAsUTF8) or declared == "ISO-8859-1" else declared


def _crs(reference: Any) -> str | None:
    if reference is None or (reference.GetName() or "").lower().startswith("undefined"):
        return None
    return reference.ExportToWkt(["FORMAT=WKT2_2018"])


def _python_type(field: Any) -> type:
    if field.GetType() in (ogr.OFTInteger, ogr.OFTInteger64):
        return bool if field.GetSubType() == ogr.OFSTBoolean else int
    return float if field.GetType() == ogr.OFTReal else str


def _typed(kind: type, value: Any) -> Any:
    if kind is str and not value.isascii():  # GDAL passes on bytes that are not UTF-8
        data = value.encode("utf-8", "surrogateescape") if isinstance(value, str) else value
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            return data.decode("cp1252", "replace")
    return kind(value)


def _geometry(geometry: Any) -> Any:
    if geometry is None or geometry.IsEmpty():
        return None
    if geometry.HasCurveGeometry():
        geometry = geometry.GetLinearGeometry()
    geometry.SetMeasured(False)
    return geometry_from_wkb(bytes(geometry.ExportToWkb()))
