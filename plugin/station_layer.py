"""An empty station layer, whose form has the right fields, drop-down lists and ranges."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import core

from coordzones.engine.core.data import WGS84, Table
from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.io.staging import Staging
from coordzones.engine.stations.fields import BY_NAME, FIELDS, Field
from coordzones.plugin import compat, outputs, styles
from coordzones.plugin.algorithm import on_python_thread
from coordzones.plugin.compat import tr

_MAIN = ("name", "freq_mhz", "bw_mhz", "height_m", "eirp_dbw", "gain_dbi", "pattern", "pol")
_AIM = ("azimuth_deg", "elevation_deg", "sat_lon_deg", "sat_incl_deg")
_FAR_END = ("height_m", "gain_dbi", "diameter_m", "pattern", "feeder_loss_db", "shielding_db")
_NEEDED = {"freq_mhz": '"freq_mhz"', "height_m": 'coalesce("height_m", "height_amsl_m")'}


def make_station_layer(path: Path, of_links: bool) -> Any:
    """Make a new GeoPackage, with its form and style saved beside it."""
    from coordzones.engine.io.vectors import write_table

    tabs = _tabs(of_links)
    columns = {field.name: field.type for fields in tabs.values() for field in fields}
    table = Table(path.stem, columns, [], "LineString" if of_links else "Point", WGS84)
    with Staging() as staging:
        staged = staging.file(path)
        on_python_thread(write_table, table, staged)
        layer = outputs.open_layer(staged)
        styles.STYLES["links" if of_links else "stations"](layer)
        _lay_out_form(layer, tabs)
        layer.saveNamedStyle(str(staged.with_suffix(".qml")))
        del layer
        staging.commit()
    return outputs.open_layer(path, path.stem)


def _tabs(of_links: bool) -> dict[str, list[Field]]:
    """Return the form's fields by tab. A link has none for its aim: its ends are aimed at each other."""
    rest = [field for field in FIELDS if field.name not in (*_MAIN, *_AIM)]
    tabs = {
        tr("Station"): [BY_NAME[name] for name in (*_MAIN, *(() if of_links else _AIM))],
        tr("As a receiver"): [field for field in rest if field.role == "receiver"],
        tr("More"): [field for field in rest if field.role in ("both", "transmitter")],
    }
    if of_links:
        tabs[tr("Receiving end")] = [
            replace(BY_NAME[name], name=f"rx_{name}", absent="As at the transmitting end.")
            for name in _FAR_END
        ]
        tabs["M.1469"] = [field for field in rest if field.role == "link"]
    return tabs


def _lay_out_form(layer: Any, tabs: dict[str, list[Field]]) -> None:
    form = layer.editFormConfig()
    form.setLayout(compat.TAB_LAYOUT)
    form.clearTabs()
    for title, fields in tabs.items():
        tab = compat.form_tab(title, form)
        for field in fields:
            index = layer.fields().lookupField(field.name)
            label = tr(field.label)
            layer.setFieldAlias(
                index, tr("Receiver: {}").format(label) if field.name.startswith("rx_") else label
            )
            layer.setEditorWidgetSetup(index, _widget(field))
            _constrain(layer, index, field)
            tab.addChildElement(core.QgsAttributeEditorField(field.name, index, tab))
        form.addTab(tab)
    layer.setEditFormConfig(form)


def _widget(field: Field) -> Any:
    """Return a field's widget. Numbers are text: a spin box would round them, or hide a slip."""
    choices = {choice: choice for choice in field.choices}
    if field.name == "criterion":
        choices = {criterion.title: criterion.id for criterion in CATALOGUE.values()}
    if not choices:
        return core.QgsEditorWidgetSetup("TextEdit", {})
    items = {tr("(default)"): core.QgsValueMapFieldFormatter.NULL_VALUE, **choices}
    return core.QgsEditorWidgetSetup("ValueMap", {"map": [{text: value} for text, value in items.items()]})


def _constrain(layer: Any, index: int, field: Field) -> None:
    if field.minimum is None or field.maximum is None:
        return
    name = f'"{field.name}"'
    rule = f"({name} IS NULL OR ({name} >= {field.minimum:.15f} AND {name} <= {field.maximum:f}))"
    if field.name in _NEEDED:
        rule += f" AND {_NEEDED[field.name]} IS NOT NULL"
    words = tr("From {low:g} to {high:g}. If empty: {absent}")
    layer.setConstraintExpression(
        index, rule, words.format(low=field.minimum, high=field.maximum, absent=tr(field.absent))
    )
