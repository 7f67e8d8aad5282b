"""From Processing's parameter values to the engine's plain data."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from coordzones.engine.core import limits
from coordzones.engine.core.data import WGS84, Extent, Place, RasterSource, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.plugin import compat, list_files
from coordzones.processing_algorithms.common.checking import TYPED, refuse
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind, Parameter


def gather_inputs(
    algorithm: Any, declared: Algorithm, parameters: dict[str, Any], context: Any
) -> dict[str, Any]:
    """Gather the values, on the main thread. A layer is a function of a log, which reads it on any thread."""
    given = {}
    for parameter in declared.inputs:
        raw = compat.plain(parameters.get(parameter.name))
        if isinstance(raw, QgsProperty):
            raw = compat.plain(raw.value(context.expressionContext())[0])
        if raw is not None and not (isinstance(raw, str) and not raw.strip()):
            given[parameter.name] = _value(algorithm, parameter, raw, parameters, context)
    return given


def typed_values(declared: Algorithm, parameters: dict[str, Any]) -> dict[str, Any] | None:
    """Return the numbers, texts and choices; or None if one is an expression, which the run works out."""
    values = {p.name: compat.plain(parameters.get(p.name)) for p in declared.inputs if p.kind in TYPED}
    return None if any(isinstance(value, QgsProperty) for value in values.values()) else values


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt(compat.WKT2)


def layer_reader(layer: Any) -> Callable[[RunLog], Table]:
    """Make a reader, on the main thread. It works on any thread, even if the layer is removed meanwhile."""
    table = Table(layer.name(), _columns(layer), crs=crs_text(layer.crs()), path=_file_of(layer)[0])
    return partial(_read, QgsVectorLayerFeatureSource(layer).getFeatures, table, None)


def _columns(source: Any) -> dict[str, type]:
    return {field.name(): compat.field_kind(field) for field in source.fields()}


def _file_of(layer: Any) -> tuple[Path | None, str | None]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    is_file = parts.get("path") and "://" not in parts["path"]
    return Path(parts["path"]) if is_file else None, parts.get("layerName") or None


def _read(features: Callable[[], Any], table: Table, numbers: dict[int, int] | None, log: RunLog) -> Table:
    """Fill the table. `numbers` gives each feature id its row, if they are not in turn."""
    from coordzones.engine.io.vectors import geometry_from_wkb

    for count, feature in enumerate(features(), 1):
        if not count % 256:
            log.check()
        shape = None
        if feature.hasGeometry():
            flat = feature.geometry().constGet().segmentize()
            if flat.dropZValue():
                log.assume(f"{table.name}: Z values are not used. Heights come from the fields and the DEM.")
            flat.dropMValue()
            shape = geometry_from_wkb(bytes(flat.asWkb()))
        values = dict(zip(table.columns, map(compat.plain, feature.attributes())))
        table.rows.append(Row(values, shape, numbers.get(feature.id(), count) if numbers else count))
    return table


def _value(algorithm: Any, parameter: Parameter, raw: Any, parameters: dict[str, Any], context: Any) -> Any:
    asked = parameters, parameter.name, context
    if parameter.kind is Kind.LAYER:
        skip = algorithm.parameterDefinition("SKIP_INVALID") is not None and algorithm.parameterAsBoolean(
            parameters, "SKIP_INVALID", context
        )
        if source := list_files.file_to_import(parameter, raw, context):
            return partial(list_files.read_file, parameter, source, skip)
        return _layer(parameter, algorithm.parameterAsSource(*asked), raw, context)
    if parameter.kind is Kind.RASTER:
        return _raster(parameter, algorithm.parameterAsRasterLayer(*asked))
    if parameter.kind is Kind.EXTENT:
        box, crs = algorithm.parameterAsExtent(*asked), crs_text(algorithm.parameterAsExtentCrs(*asked))
        return Extent(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum(), crs)
    if parameter.kind is Kind.CRS:
        crs = crs_text(algorithm.parameterAsCrs(*asked))
        if crs is None and isinstance(raw, str):
            raise refuse(parameter, f"{raw!r} is not a CRS that is known. Give one such as EPSG:32630.")
        return crs
    if parameter.kind is Kind.POINT:
        return _place(
            parameter, algorithm.parameterAsPoint(*asked), algorithm.parameterAsPointCrs(*asked), context
        )
    return raw


def _layer(parameter: Parameter, source: Any, raw: Any, context: Any) -> Any:
    if source is None:
        raise refuse(parameter, "the layer cannot be opened. Check that it exists and is a vector layer.")
    if source.featureCount() > limits.MAX_STATIONS:
        raise refuse(
            parameter,
            f"{source.featureCount():,} features are more than the limit of {limits.MAX_STATIONS:,}. Select "
            "those in the band and the area of the study.",
        )
    table = Table(parameter.layer_name, _columns(source), crs=crs_text(source.sourceCrs()))
    is_part = isinstance(raw, QgsProcessingFeatureSourceDefinition)
    layer = list_files.layer_of(raw, context)
    numbers = None
    if isinstance(layer, QgsVectorLayer):
        table.path, table.name_in_file = _file_of(layer)
        in_project = context.project() is not None and context.project().mapLayer(layer.id()) is not None
        table.layer_id = layer.id() if in_project else table.name_in_file
        table.title = layer.name() if in_project else None
        table.is_subset = is_part and source.featureCount() != layer.featureCount()
        if table.is_subset:
            ids = sorted(layer.allFeatureIds(), key=lambda fid: (fid < 0, abs(fid)))  # unsaved ones last
            numbers = {fid: number for number, fid in enumerate(ids, 1)}
    features = partial(source.getFeatures, QgsFeatureRequest(), compat.ANY_GEOMETRY_IS_FINE)
    doubt = list_files.doubt_about(layer, table.name)

    def read(log: RunLog) -> Table:
        doubt(log)
        return _read(features, table, numbers, log)

    return read


def _raster(parameter: Parameter, layer: Any) -> RasterSource:
    if layer is None or not layer.isValid():
        raise refuse(parameter, "the layer cannot be opened. Check that it exists and is a raster.")
    if layer.providerType() != "gdal":
        raise refuse(
            parameter,
            "this is a web tile layer or another service, not a raster file of values. Download heights as a "
            "GeoTIFF, such as Copernicus DEM or SRTM, and choose that layer.",
        )
    ranges = tuple(
        (-math.inf if math.isnan(r.min()) else r.min(), math.inf if math.isnan(r.max()) else r.max())
        for r in layer.dataProvider().userNoDataValues(1)
    )
    return RasterSource(layer.source().split("|")[0], crs_text(layer.crs()), ranges)


def _place(parameter: Parameter, point: Any, crs: Any, context: Any) -> Place:
    if crs.isValid():
        transform = QgsCoordinateTransform(
            crs, QgsCoordinateReferenceSystem(WGS84), context.transformContext()
        )
        try:
            point = transform.transform(point)
        except QgsCsException:
            raise InputError(
                f"{parameter.name}: the point is nowhere on the Earth in {crs.description()}."
            ) from None
    return Place(point.x(), point.y())
