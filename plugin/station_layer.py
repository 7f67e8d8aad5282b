"""An empty layer of stations, links or areas, whose form has the right fields, drop-down lists and ranges."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis import core

from coordzones.engine.core.data import WGS84, Table
from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.io.staging import Staging
from coordzones.engine.stations.schema.fields import BY_NAME, FIELDS, Field
from coordzones.engine.studies.m1469.areas import MOST_CARRIERS
from coordzones.plugin import compat, outputs, styles, typed_positions
from coordzones.plugin.compat import tr
from coordzones.plugin.threads import on_python_thread
from coordzones.processing_algorithms.common.parameters import PATTERN_FILES

_MAIN = ("name", "freq_mhz", "bw_mhz", "height_m", "eirp_dbw")
_ANTENNA = ("gain_dbi", "diameter_m", "pattern", "pattern_file", "pol")
_AIM = (
    "azimuth_deg",
    "elevation_deg",
    "downtilt_deg",
    "sat_lon_deg",
    "sat_incl_deg",
    "orbit_alt_km",
    "orbit_incl_deg",
)
_PLACED_APART = ("az_shielding", "threshold_dbw")
_FAR_END = {  # with labels short enough for the form's width
    "height_m": "Height (m)",
    "gain_dbi": "Peak gain (dBi)",
    "diameter_m": "Dish diameter (m)",
    "pattern": "Antenna pattern",
    "pattern_file": "Or a pattern file",
    "feeder_loss_db": "Feeder loss (dB)",
    "shielding_db": "Site shielding (dB)",
}
_NEEDED = {
    "freq_mhz": '"freq_mhz"',
    "height_m": 'coalesce("height_m", "height_amsl_m")',
    "carriers": '"carriers"',
}
_FIELDS = {**BY_NAME, "pattern_file": Field("pattern_file", "Or a pattern file", "", "", str)}
_AREA_FIELDS = [
    BY_NAME["name"],
    Field(
        "carriers", "Carriers in 1 MHz, in the busy hour", "", "Required.", minimum=0, maximum=MOST_CARRIERS
    ),
    Field("hours", "Hours, such as 6-22 (empty: all day)", "", "", str),
    Field("utc_offset_h", "Local time less UTC (hours)", "", "The hours are UTC.", minimum=-12, maximum=14),
]
_SHAPES = {"stations": "Point", "links": "LineString", "areas": "MultiPolygon"}
_ENDS = {"stations": typed_positions.POINT_ENDS, "links": typed_positions.LINK_ENDS, "areas": ()}


def make_layer(path: Path, kind: str) -> Any:
    """Make a new GeoPackage of "stations", "links" or "areas", with its form and style saved beside it."""
    from coordzones.engine.io.vectors import write_table

    tabs = {tr("Area"): _AREA_FIELDS} if kind == "areas" else _tabs(kind)
    columns = {field.name: field.type for fields in tabs.values() for field in fields}
    with Staging() as staging:
        staged = staging.file(path)
        on_python_thread(write_table, Table(path.stem, columns, [], _SHAPES[kind], WGS84), staged)
        layer = outputs.open_layer(staged)
        styles.STYLES["territories" if kind == "areas" else kind](layer)
        _lay_out_form(layer, tabs)
        _take_typed_positions(layer, _ENDS[kind])
        layer.saveNamedStyle(str(staged.with_suffix(".qml")))
        del layer
        staging.commit()
    return outputs.open_layer(path, path.stem)


def _tabs(kind: str) -> dict[str, list[Field]]:
    """Return the form's fields by tab. A link has none for its aim: its ends are aimed at each other.

    QGIS opens a form at the size of the last one, so both have five tabs, of which the longest has eight
    rows.
    """
    rest = [field for field in FIELDS if field.name not in (*_MAIN, *_ANTENNA, *_AIM, *_PLACED_APART)]
    name, *main = (_FIELDS[name] for name in _MAIN)
    position = [Field(name, name.split("_")[-1].title(), "", "", str) for end in _ENDS[kind] for name in end]
    tabs = {
        tr("Station"): [name, *position, *main],
        tr("Antenna"): [_FIELDS[name] for name in _ANTENNA],
        **({} if kind == "links" else {tr("Aim"): [_FIELDS[name] for name in _AIM]}),
        tr("Reception"): [field for field in rest if field.role == "receiver"],
        tr("More"): [field for field in rest if field.role in ("both", "transmitter")],
    }
    if kind == "links":
        tabs[tr("Far end")] = [
            replace(_FIELDS[name], name=f"rx_{name}", label=label, absent="As at the transmitting end.")
            for name, label in _FAR_END.items()
        ]
        tabs[tr("Far end")].append(_FIELDS["receiver_temp_k"])
        tabs[tr("More")].append(_FIELDS["geoclimatic_k"])
        *station, bandwidth, height, eirp = tabs[tr("Station")]
        back = replace(
            _FIELDS["freq_mhz"],
            name="rx_freq_mhz",
            label="Return frequency (MHz)",
            absent="The link runs one way.",
        )
        tabs[tr("Station")], tabs[tr("Antenna")] = (
            [*station, back, bandwidth],
            [height, eirp, *tabs[tr("Antenna")]],
        )
        tabs[tr("Antenna")].append(_FIELDS["threshold_dbw"])  # Reception has no room
    else:
        tabs[tr("Aim")].append(_FIELDS["az_shielding"])
        tabs[tr("More")].append(_FIELDS["receiver_temp_k"])
    return tabs


def _lay_out_form(layer: Any, tabs: dict[str, list[Field]]) -> None:
    form = layer.editFormConfig()
    form.setLayout(compat.TAB_LAYOUT)
    form.clearTabs()
    ends = {"tx": tr("Transmitter: {}"), "rx": tr("Receiver: {}")}
    for title, fields in tabs.items():
        tab = compat.form_tab(title, form)
        for field in fields:
            index = layer.fields().lookupField(field.name)
            layer.setFieldAlias(index, ends.get(field.name.split("_")[0], "{}").format(tr(field.label)))
            layer.setEditorWidgetSetup(index, _widget(field))
            _constrain(layer, index, field)
            form.setLabelOnTop(index, field.name == "criterion")  # its titles need the whole width
            tab.addChildElement(core.QgsAttributeEditorField(field.name, index, tab))
        form.addTab(tab)
    layer.setEditFormConfig(form)


def _take_typed_positions(layer: Any, ends: tuple[tuple[str, str], ...]) -> None:
    """Start each coordinate at the place that was clicked, and refuse text that is no coordinate."""
    words = tr("In WGS 84, as decimal degrees or as degrees, minutes and seconds, such as {}")
    for (latitude, longitude), vertex in zip(ends, ("start_point", "end_point")):
        layer.setCustomProperty(typed_positions.MARK, True)
        for name, axis, part, example in (
            (latitude, "latitude", "y", "51°14'20\"N"),
            (longitude, "longitude", "x", "22°34'05\"E"),
        ):
            index = layer.fields().lookupField(name)
            rounded = f"to_string(round({part}({vertex}($geometry)), {typed_positions.DECIMALS}))"
            layer.setDefaultValueDefinition(index, core.QgsDefaultValue(rounded))
            rule = typed_positions.constraint(latitude, longitude, axis)
            layer.setConstraintExpression(index, rule, words.format(example))


def _widget(field: Field) -> Any:
    """Return a field's widget. Numbers are text: a spin box would round them, or hide a slip."""
    if field.name.endswith("pattern_file"):
        settings = {"FileWidget": True, "FileWidgetButton": True, "FileWidgetFilter": PATTERN_FILES}
        return core.QgsEditorWidgetSetup("ExternalResource", settings)
    choices = {choice: choice for choice in field.choices}
    if field.name == "criterion":
        choices = {criterion.title: criterion.id for criterion in CATALOGUE.values()}
    if not choices:
        return core.QgsEditorWidgetSetup("TextEdit", {})
    items = {tr("(default)"): core.QgsValueMapFieldFormatter.NULL_VALUE, **choices}
    return core.QgsEditorWidgetSetup("ValueMap", {"map": [{text: value} for text, value in items.items()]})


def _constrain(layer: Any, index: int, field: Field) -> None:
    if field.name.endswith("pattern_file"):
        rule = f"""coalesce("{field.name}", '') = '' OR "{field.name.removesuffix("_file")}" IS NULL"""
        layer.setConstraintExpression(index, rule, tr("Give a reference pattern or a file, but not both."))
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
