"""From a study's outcome to Processing's outputs: stored whole, with their styles."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from coordzones.engine.core.data import WGS84, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.staging import Staging
from coordzones.engine.outputs.colours import looks_of
from coordzones.plugin import compat, styles
from coordzones.plugin.result_notes import Notes
from coordzones.processing_algorithms.common.declaration import TABLES, VALUES, Algorithm, Output, Product

_PROVIDER_PREFIX = re.compile(r"[A-Za-z_]\w+:")  # memory:, ogr:, postgres:, but not a drive letter
_SHAPES = {
    Product.POINTS: "Point",
    Product.LINES: "LineString",
    Product.POLYGONS: "MultiPolygon",
    Product.STATIONS: "LineString",
}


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
        text = (output.product in TABLES and _geopackage_layer(text)) or text
        if output.product in TABLES and (text == QgsProcessing.TEMPORARY_OUTPUT or not is_file(text)):
            destinations[output.name] = "memory:" if text == QgsProcessing.TEMPORARY_OUTPUT else text
        elif output.product in (*TABLES, Product.RASTER):
            target = algorithm.parameterAsOutputLayer(*asked)
            if "|" in text:
                load_instead(target, text, context)
                target = text
            if not Path(target.partition("|")[0]).suffix:
                raise InputError(
                    f"{output.label} [{output.name}]: {text} has no extension, such as .tif or .gpkg."
                )
            destinations[output.name] = target
        else:
            destinations[output.name] = algorithm.parameterAsFileOutput(*asked)
    return destinations


def is_file(destination: str) -> bool:
    return not _PROVIDER_PREFIX.match(destination)


def _geopackage_layer(destination: str) -> str | None:
    """Return what the dialog's "Save to GeoPackage" gives in the form `file.gpkg|layername=x`."""
    if not destination.startswith("ogr:"):
        return None
    uri = QgsDataSourceUri(destination.removeprefix("ogr:"))
    is_plain = uri.database().lower().endswith(".gpkg") and uri.geometryColumn() in ("", "geom")
    return f"{uri.database()}|layername={uri.table()}" if is_plain and uri.table() else None


def load_instead(planned: str, address: str, context: Any) -> None:
    """Load `address` when the run ends, if `planned` was to be loaded."""
    if address != planned and context.willLoadLayerOnCompletion(planned):
        layers = context.layersToLoadOnCompletion()
        layers[address] = layers.pop(planned)
        context.setLayersToLoadOnCompletion(layers)


class TableFile:
    """The file that a table goes to. QGIS writes the formats that the engine does not."""

    def __init__(
        self, algorithm: Any, output: Output, target: str, staging: Staging, context: Any, log: RunLog
    ) -> None:
        from coordzones.engine.io import table_outputs, vectors

        self._algorithm, self._output, self._staging, self._context = algorithm, output, staging, context
        self._log = log
        self._place = table_outputs.TableOutput(target, output.name, output.product in _SHAPES, staging, log)
        self._is_engines = self._place.file.suffix.lower() in vectors.WRITTEN_SUFFIXES
        self.address = target.partition("|")[0]
        if self._place.is_layer:
            self.address += f"|layername={self._place.layer}"
        if not self._is_engines:
            self._require_possible_format()
        load_instead(target, self.address, context)

    def write(self, table: Table) -> None:
        from coordzones.engine.io.table_outputs import kept_on_failure

        place = self._place
        if self._is_engines:
            place.write(table, looks_of(self._output.style))
        else:
            with kept_on_failure(table, self._output.name, self._staging, self._log, place.file.parent):
                self._write_by_qgis(table, place.staged)
        # A style beside a file is for all of its layers, and KML holds its own.
        if place.staged.exists() and not (place.is_layer or place.is_kml):
            save_style(place.staged, self._output.style, Notes.of_table(table, self._output.style))

    def _write_by_qgis(self, table: Table, path: Path) -> None:
        sink = {self._output.name: str(path)}
        fill_sink(self._algorithm, sink, self._output, table, self._context, self._log)

    def _require_possible_format(self) -> None:
        """Try the format with an empty table of this kind."""
        file = self._place.file
        empty = Table(file.stem, {"name": str}, [], _SHAPES.get(self._output.product), WGS84)
        with Staging() as trial, suppress(InputError):
            if QgsVectorFileWriter.driverForExtension(file.suffix):
                self._write_by_qgis(empty, trial.folder(file.parent) / file.name)
                return
        raise InputError(
            f"{self._output.label} [{self._output.name}]: this cannot be written as a {file.suffix} file. "
            f"End {file.name} in .gpkg."
        )


def store_in_provider(
    algorithm: Any,
    parameters: dict[str, Any],
    output: Output,
    table: Table,
    staging: Staging,
    context: Any,
    log: RunLog,
) -> str | None:
    """Write a table to memory or a database, and return its address. If that fails, `staging` keeps it."""
    from coordzones.engine.io.table_outputs import kept_on_failure

    with kept_on_failure(table, output.name, staging, log):
        return fill_sink(algorithm, parameters, output, table, context, log)
    return None


def fill_sink(
    algorithm: Any, parameters: dict[str, Any], output: Output, table: Table, context: Any, log: RunLog
) -> str:
    fields = QgsFields()
    for name, kind in table.columns.items():
        fields.append(compat.make_field(name, kind))
    crs = QgsCoordinateReferenceSystem(table.crs or "")
    try:
        sink, address = algorithm.parameterAsSink(
            parameters, output.name, context, fields, compat.wkb_type(table.geometry_type), crs
        )
    except QgsProcessingException as error:
        raise InputError(f"{output.label} [{output.name}] cannot be created: {error}") from None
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
            raise OSError(f"row {count + 1} was refused: {sink.lastError()}")
    sink.flushBuffer()
    return address


def open_for_model(addresses: list[str], context: Any) -> None:
    """In a step of a model, open the results in `context`, where the model looks for them first.

    A model opens every result before its next step, and would do that on its worker thread.
    """
    if context.expressionContext().indexOfScope("algorithm_inputs") >= 0:
        for address in addresses:
            QgsProcessingUtils.mapLayerFromString(address, context)


def open_layer(path: Path, name: str = "") -> Any:
    if path.suffix.lower() in (".tif", ".tiff"):
        return QgsRasterLayer(str(path), name, "gdal")
    return QgsVectorLayer(str(path), name, "ogr")


def save_style(path: Path, style: str, notes: Notes | None = None) -> None:
    """Save the style beside the file, for QGIS. Of two outputs with one stem, the first keeps its own."""
    if style and not path.with_suffix(".qml").exists():
        layer = open_layer(path)
        if layer.isValid() and layer.isSpatial():
            styles.STYLES[style](layer)
            if notes:
                notes.attach_to(layer)
            layer.saveNamedStyle(str(path.with_suffix(".qml")))
        del layer
        statistics = path.with_name(f"{path.name}.aux.xml")  # QGIS makes them on opening a raster
        statistics.unlink(missing_ok=True)
