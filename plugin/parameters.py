"""From the declarations to Processing's parameters, and their help panel."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis import core

from coordzones.plugin import compat
from coordzones.plugin.compat import tr
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind, Output, Parameter, Product

_SIMPLE = {
    Kind.BOOLEAN: core.QgsProcessingParameterBoolean,
    Kind.TEXT: core.QgsProcessingParameterString,
    Kind.NUMBERS: core.QgsProcessingParameterString,
    Kind.RASTER: core.QgsProcessingParameterRasterLayer,
    Kind.EXTENT: core.QgsProcessingParameterExtent,
    Kind.CRS: core.QgsProcessingParameterCrs,
    Kind.POINT: core.QgsProcessingParameterPoint,
}
_WIDGETS = "coordzones.plugin.widgets"
_SINKS = {
    Product.TABLE: "table",
    Product.POINTS: "point",
    Product.LINES: "line",
    Product.POLYGONS: "polygon",
    Product.STATIONS: "any",
}


def input_definition(parameter: Parameter) -> Any:
    kind, named = parameter.kind, (parameter.name, tr(parameter.label))
    # A parameter with a default need not be given, and is not marked "[optional]" in the dialog.
    common = {
        "defaultValue": parameter.default,
        "optional": parameter.added_later or (not parameter.required and parameter.default is None),
    }
    if kind in (Kind.NUMBER, Kind.INTEGER):
        definition = core.QgsProcessingParameterNumber(
            *named, compat.DOUBLE if kind is Kind.NUMBER else compat.INTEGER, **common
        )
        _limit(definition, parameter)
    elif kind is Kind.CHOICE:
        definition = core.QgsProcessingParameterEnum(
            *named, parameter.choices, usesStaticStrings=True, **common
        )
    elif kind is Kind.LAYER:
        types = [compat.SOURCE_TYPES[name] for name in parameter.geometries or ("table",)]
        definition = core.QgsProcessingParameterFeatureSource(*named, types, **common)
    elif kind is Kind.FILE:
        definition = core.QgsProcessingParameterFile(*named, fileFilter=parameter.file_filter, **common)
    elif kind is Kind.FOLDER:
        definition = core.QgsProcessingParameterFile(*named, compat.FOLDER, **common)
    else:
        definition = _SIMPLE[kind](*named, **common)
    definition.setHelp(escape(tr(parameter.help), quote=False))
    _choose_widget(definition, parameter)
    if parameter.dialog_default is not None:
        definition.setGuiDefaultValueOverride(parameter.dialog_default)
    if parameter.advanced:
        definition.setFlags(definition.flags() | compat.ADVANCED)
    return definition


def output_definition(output: Output) -> Any:
    """Return a destination parameter; or, for a plain value, an output."""
    named = output.name, tr(output.label)
    if output.product is Product.TEXT:
        return core.QgsProcessingOutputString(*named)
    if output.product is Product.NUMBER:
        return core.QgsProcessingOutputNumber(*named)
    common = {"optional": not output.required, "createByDefault": output.by_default}
    if output.product is Product.RASTER:
        definition = core.QgsProcessingParameterRasterDestination(*named, **common)
    elif output.product is Product.REPORT:
        formats = [tr("HTML files (*.html)"), *[tr("OpenDocument text (*.odt)")] * output.is_editable]
        definition = core.QgsProcessingParameterFileDestination(*named, ";;".join(formats), **common)
    elif output.product is Product.FOLDER:
        definition = core.QgsProcessingParameterFolderDestination(*named, **common)
    else:
        definition = core.QgsProcessingParameterFeatureSink(
            *named, compat.SOURCE_TYPES[_SINKS[output.product]], **common
        )
    definition.setHelp(escape(tr(output.help), quote=False))
    return definition


def help_panel(declared: Algorithm) -> str:
    parts = [f"<p><b>{escape(tr(declared.question))}</b></p>"]
    parts += [f"<p>{escape(paragraph)}</p>" for paragraph in tr(declared.help).split("\n\n")]
    for parameter in declared.inputs:
        if parameter.captions:
            parts.append(f"<h3>{escape(tr(parameter.label))}</h3><p>{escape(tr(parameter.help))}</p>")
    return "".join(parts)


def _choose_widget(definition: Any, parameter: Parameter) -> None:
    def choose(widget: str, **more: Any) -> None:
        name = f"{_WIDGETS}.{widget}"
        definition.setMetadata({"widget_wrapper": {"class": name, "widget_type": name, **more}})

    # The widgets of QGIS would start such a parameter at 0, or at its first choice.
    must_be_given = parameter.required and parameter.default is None
    if parameter.captions:
        choose("TitledChoice", titles=dict(zip(parameter.choices, map(tr, parameter.captions))))
    elif parameter.kind is Kind.CHOICE and must_be_given:
        choose("TitledChoice")
    elif parameter.kind is Kind.NUMBER and must_be_given:
        choose("RequiredNumber")


def _limit(definition: Any, parameter: Parameter) -> None:
    if parameter.minimum is not None:
        definition.setMinimum(parameter.minimum)
    if parameter.maximum is not None:
        definition.setMaximum(parameter.maximum)
    is_fine = parameter.minimum is None or 0 < abs(parameter.minimum) < 0.01
    definition.setMetadata({"widget_wrapper": {"decimals": 6 if is_fine else 3}})
