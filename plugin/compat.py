"""The differences between QGIS 3.22 and 4.x, all in one place."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, QMetaType, Qt, QTime, QVariant

VERSION = Qgis.QGIS_VERSION_INT
TRANSLATION_CONTEXT = "CoordinationZones"


def enum(*names: str) -> Any:
    """Return the first of these dotted names in `qgis.core` that this version has. Give the newest first."""
    for name in names:
        value: Any = core
        for part in name.split("."):
            value = getattr(value, part, None)
        if value is not None:
            return value
    raise AttributeError(f"QGIS {Qgis.QGIS_VERSION} has none of {names}")


ADVANCED = enum("Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced")
OPTIONAL = enum("Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional")
DOUBLE = enum("Qgis.ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double")
INTEGER = enum("Qgis.ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer")
FOLDER = enum("Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder")
ANY_GEOMETRY_IS_FINE = enum(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
SOURCE_TYPES = {
    key: enum(f"Qgis.ProcessingSourceType.Vector{name}", f"QgsProcessing.SourceType.TypeVector{name}")
    for key, name in (
        ("point", "Point"),
        ("line", "Line"),
        ("polygon", "Polygon"),
        ("table", ""),
        ("any", "AnyGeometry"),
    )
}
WKT2 = enum("Qgis.CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED")
DISCRETE = enum("Qgis.ShaderInterpolationMethod.Discrete", "QgsColorRampShader.Type.Discrete")
POINT = enum("Qgis.GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
LINE = enum("Qgis.GeometryType.Line", "QgsWkbTypes.GeometryType.LineGeometry")
TAB_LAYOUT = enum("Qgis.AttributeFormLayout.DragAndDrop", "QgsEditFormConfig.EditorLayout.TabLayout")
RESAMPLE_FIRST = enum("Qgis.RasterResamplingStage.Provider", "QgsRasterPipe.ResamplingStage.Provider")
BILINEAR = enum("Qgis.RasterResamplingMethod.Bilinear", "QgsRasterDataProvider.ResamplingMethod.Bilinear")
ALONG_LINE = enum("Qgis.LabelPlacement.Line", "QgsPalLayerSettings.Placement.Line")
KILOMETRES = enum("Qgis.DistanceUnit.Kilometers", "QgsUnitTypes.DistanceUnit.DistanceKilometers")
WARNING = enum("Qgis.MessageLevel.Warning")

_FIELD_TYPES: dict[type, Any]
if VERSION >= 33800:
    _FIELD_TYPES = {
        str: QMetaType.Type.QString,
        int: QMetaType.Type.LongLong,
        float: QMetaType.Type.Double,
        bool: QMetaType.Type.Bool,
    }
else:
    _FIELD_TYPES = {str: QVariant.String, int: QVariant.LongLong, float: QVariant.Double, bool: QVariant.Bool}


def wkb_type(name: str | None) -> Any:
    return enum(f"Qgis.WkbType.{name or 'NoGeometry'}", f"QgsWkbTypes.Type.{name or 'NoGeometry'}")


def widget_place(name: str) -> Any:
    """Return the kind of dialog that a parameter's widget is for: "Standard" or "Batch"."""
    from qgis import gui

    return getattr(getattr(Qgis, "ProcessingMode", None) or gui.QgsProcessingGui.WidgetType, name)


def form_tab(title: str, form: Any) -> Any:
    tab = core.QgsAttributeEditorContainer(title, form.invisibleRootContainer())
    if VERSION >= 33200:
        tab.setType(Qgis.AttributeEditorContainerType.Tab)
    else:
        tab.setIsGroupBox(False)
    return tab


def set_load_order(details: Any, height: int) -> None:
    """Put the higher of a run's layers on top. Before 3.32 there is no such choice."""
    if VERSION >= 33200:
        details.layerSortKey = height


def set_label_text(label: Any, text_format: Any) -> None:
    """Set the font of a layout's label."""
    if VERSION >= 32400:
        label.setTextFormat(text_format)
    else:
        label.setFont(text_format.toQFont())
        label.setFontColor(text_format.color())


def set_legend_text(legend: Any, part: str, text_format: Any) -> None:
    """Set the font of one part of a layout's legend, such as "SymbolLabel"."""
    which = enum(f"Qgis.LegendComponent.{part}", f"QgsLegendStyle.Style.{part}")
    if VERSION >= 33000:
        legend.rstyle(which).setTextFormat(text_format)
    else:
        legend.setStyleFont(which, text_format.toQFont())


def symbol_property(name: str) -> Any:
    return enum(f"QgsSymbolLayer.Property.{name}", f"QgsSymbolLayer.Property.Property{name}")


def make_field(name: str, kind: type) -> QgsField:
    return QgsField(name, _FIELD_TYPES[kind])


def field_kind(field: QgsField) -> type:
    if field.isNumeric():
        return float if field.type() == _FIELD_TYPES[float] else int
    return bool if field.type() == _FIELD_TYPES[bool] else str


def plain(value: Any) -> Any:
    """Return an attribute or parameter as Python has it: NULL is None, and dates are text."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return value


def tr(text: str) -> str:
    return QCoreApplication.translate(TRANSLATION_CONTEXT, text)
