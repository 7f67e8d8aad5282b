"""Files that QGIS opens with a loss: workbooks, lists with no geometry, and files of several layers."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.plugin.threads import on_python_thread
from coordzones.processing_algorithms.common.declaration import Parameter

_WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_TEXT_LISTS = (".csv", ".tsv", ".txt")
_KML = (".kml", ".kmz")
_OF_ONE_LAYER = (".shp", ".geojson", ".json", ".fgb", *_TEXT_LISTS)


def layer_of(raw: Any, context: Any) -> Any:
    """Return the layer that a parameter's value stands for, or None."""
    if isinstance(raw, QgsProcessingFeatureSourceDefinition):
        raw = raw.source.valueAsString(context.expressionContext())[0]
    return QgsProcessingUtils.mapLayerFromString(raw, context) if isinstance(raw, str) else raw


def file_to_import(parameter: Parameter, raw: Any, context: Any) -> str | None:
    """Return the source of a layer that is better read from its file, as the command reads it."""
    layer = layer_of(raw, context)
    file, part = _ogr_file(layer)
    if file is None or not _is_as_saved(layer, raw):
        return None
    suffix = file.suffix.lower()
    is_list = suffix in (*_WORKBOOKS, *_TEXT_LISTS) and not layer.isSpatial()
    if not is_list and not (parameter.reads_file and part is None and suffix in _KML):
        return None
    return f"{file}|layername={part}" if part and suffix not in _TEXT_LISTS else str(file)


def read_file(parameter: Parameter, source: str, skip_invalid: bool, log: RunLog) -> Table:
    from coordzones.engine.stations.layers.invalid_rows import InvalidRows
    from coordzones.processing_algorithms.common.from_files import load_layer

    invalid = InvalidRows(skip_invalid, log)
    table = on_python_thread(load_layer, parameter, source, invalid, log)
    invalid.raise_if_invalid()
    return table


def doubt_about(layer: Any, name: str) -> Callable[[RunLog], None]:
    """Return a function that warns, on any thread, of what QGIS has left out of a layer's file."""
    file, part = _ogr_file(layer)
    is_chosen = file is None or part is not None or "|layerid=" in layer.source()
    return partial(_warn, file, is_chosen, name)


def _warn(file: Path | None, is_chosen: bool, name: str, log: RunLog) -> None:
    from coordzones.engine.io import vectors

    if file is None or file.suffix.lower() in _OF_ONE_LAYER:
        return
    if file.suffix.lower() in _WORKBOOKS:
        log.caveat(
            "file-partly-read",
            f"{name}: this layer is {file.name} as QGIS reads it, which leaves merged cells empty and "
            "ignores number formats. To read it as a spreadsheet shows it, give the file to Import stations.",
        )
    try:
        names = [] if is_chosen else vectors.layer_names(file, name)
    except InputError:  # a source that only QGIS opens
        return
    if len(names) > 1:
        log.caveat(
            "first-layer-only",
            f"{name}: {file.name} has {len(names)} layers, and only the first is read. "
            + vectors.layer_advice(file, names),
        )


def _ogr_file(layer: Any) -> tuple[Path | None, str | None]:
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None, None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    file = Path(parts.get("path") or "")
    return file if file.name and file.exists() else None, parts.get("layerName") or None


def _is_as_saved(layer: Any, raw: Any) -> bool:
    """Return whether the layer has the rows and fields of its file, with no selection, filter or edit."""
    if isinstance(raw, QgsProcessingFeatureSourceDefinition) and (
        raw.selectedFeaturesOnly or raw.featureLimit >= 0 or getattr(raw, "filterExpression", "")
    ):
        return False
    has_more_fields = layer.fields().count() != layer.dataProvider().fields().count()
    return not (
        layer.subsetString() or layer.isModified() or has_more_fields or "|layerid=" in layer.source()
    )
