"""From a study's outcome to Processing's outputs: stored whole, styled, and named when they load."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.staging import Staging
from coordzones.plugin import compat, styles
from coordzones.processing_algorithms.common.declaration import TABLES, VALUES, Algorithm, Output, Product

_PROVIDER_PREFIX = re.compile(r"[A-Za-z_]\w+:")  # memory:, ogr:, postgres:, but not a drive letter
_FROM_BELOW = (Product.RASTER, Product.POLYGONS, Product.LINES, Product.POINTS)


def gather_destinations(
    algorithm: Any, declared: Algorithm, parameters: dict[str, Any], context: Any
) -> dict[str, str]:
    """Return where each wanted output goes: a path, or for a table perhaps a provider's address."""
    destinations = {}
    for output in declared.outputs:
        raw = compat.plain(parameters.get(output.name))
        raw = raw.sink if isinstance(raw, QgsProcessingOutputLayerDefinition) else raw
        raw = compat.plain(raw.value(context.expressionContext())[0]) if isinstance(raw, QgsProperty) else raw
        if not raw or output.product in VALUES:
            continue
        text, asked = str(raw), (parameters, output.name, context)
        if output.product in TABLES and (
            text == QgsProcessing.TEMPORARY_OUTPUT or _PROVIDER_PREFIX.match(text)
        ):
            destinations[output.name] = "memory:" if text == QgsProcessing.TEMPORARY_OUTPUT else text
        elif output.product in (*TABLES, Product.RASTER):
            destinations[output.name] = algorithm.parameterAsOutputLayer(*asked)
            if not Path(destinations[output.name]).suffix:
                raise InputError(
                    f"{output.label} [{output.name}]: {text} has no extension, such as .tif or .gpkg."
                )
        else:
            destinations[output.name] = algorithm.parameterAsFileOutput(*asked)
    return destinations


def is_file(destination: str) -> bool:
    return not _PROVIDER_PREFIX.match(destination)


def stage_table(
    algorithm: Any, output: Output, table: Table, target: str, staging: Staging, context: Any, log: RunLog
) -> Path:
    from coordzones.engine.io import vectors

    path = staging.file(target)
    try:
        if path.suffix.lower() in vectors.DRIVERS:
            vectors.write_table(table, path, log=log)
        else:
            fill_sink(algorithm, {output.name: str(path)}, output, table, context, log)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error}. Check the free space on the disk.") from None
    return path


def fill_sink(
    algorithm: Any, parameters: dict[str, Any], output: Output, table: Table, context: Any, log: RunLog
) -> str:
    fields = QgsFields()
    for name, kind in table.columns.items():
        fields.append(compat.make_field(name, kind))
    crs = QgsCoordinateReferenceSystem(table.crs or "")
    sink, address = algorithm.parameterAsSink(
        parameters, output.name, context, fields, compat.wkb_type(table.geometry_type), crs
    )
    if sink is None:
        raise InputError(f"{output.label} [{output.name}] cannot be created. Choose another destination.")
    for count, row in enumerate(table.rows):
        if not count % 256:
            log.check()
        feature = QgsFeature(fields)
        feature.setAttributes(
            [None if (v := row.values.get(n)) is None else kind(v) for n, kind in table.columns.items()]
        )
        if row.geometry is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(row.geometry.wkb)
            feature.setGeometry(geometry)
        if not sink.addFeature(feature):
            raise InputError(
                f"{output.label} [{output.name}]: row {count + 1} was refused: {sink.lastError()}"
            )
    sink.flushBuffer()
    return address


def open_layer(path: Path, name: str = "") -> Any:
    if path.suffix.lower() in (".tif", ".tiff"):
        return QgsRasterLayer(str(path), name, "gdal")
    return QgsVectorLayer(str(path), name, "ogr")


def save_style(path: Path, style: str) -> None:
    """Save the style beside the file, for QGIS. Of two outputs with one stem, the first keeps its own."""
    if style and not path.with_suffix(".qml").exists():
        layer = open_layer(path)
        if layer.isValid() and layer.isSpatial():
            styles.STYLES[style](layer)
            layer.saveNamedStyle(str(path.with_suffix(".qml")))
        del layer
        statistics = path.with_name(f"{path.name}.aux.xml")  # QGIS makes them on opening a raster
        statistics.unlink(missing_ok=True)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if layer.isSpatial():
            styles.STYLES[self._style](layer)
            layer.triggerRepaint()


_stylers: list[_Styler] = []  # QGIS owns them, but their Python halves must outlive the run


def name_and_style(output: Output, address: str, title: str | None, context: Any) -> None:
    """Name and style a layer that will be loaded. A name that the user or a model gave it is kept."""
    if not context.willLoadLayerOnCompletion(address):
        return
    details = context.layerToLoadOnCompletionDetails(address)
    if output.product in _FROM_BELOW:
        compat.set_load_order(details, _FROM_BELOW.index(output.product))
    if title and details.name in ("", output.name, compat.tr(output.label)):
        details.name, details.forceName = title, True
    if output.style:
        _stylers.append(_Styler(output.style))
        details.setPostProcessor(_stylers[-1])
