"""Write a table as a styled KML or KMZ file, with a pin for each of its stations.

GDAL writes styles and KMZ only where it was built with LIBKML, and leaves a zone astride 180° uncut.
"""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any, Callable

import numpy as np
from shapely.geometry import Polygon, box

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import WGS84, Look, Row, Table
from coordzones.engine.core.libraries import valid_polygons
from coordzones.engine.core.log import RunLog, credit_line

Looks = Callable[[Row], Look]
PINS_FOLDER = "Stations"
_PIN = Look("#1d2430", 1.1, labelled=True)
_TYPES = {str: "string", int: "int", float: "double", bool: "bool"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PIXELS_PER_MM = 5.0
# One of Google Earth's own icons. It is white, so it takes the colour of its style.
_ICON = "<Icon><href>https://maps.google.com/mapfiles/kml/shapes/placemark_circle.png</href></Icon>"


def write_kml(table: Table, file: Path, layer: str, looks: Looks, log: RunLog) -> None:
    """Write the rows in a folder named `layer`, and the pins in a second. A failure raises `OSError`."""
    folders = [(layer, table, looks)]
    if table.pins and table.pins.rows:
        name = PINS_FOLDER if layer.lower() != PINS_FOLDER.lower() else "Pins"
        folders.append((name, table.pins, lambda _: _PIN))
    credit = " ".join(map(credit_line, table.notices))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2">',
        f"<Document><name>{_text(table.name)}</name><open>1</open>",
        *([f"<description>{_text(escape(credit))}</description>"] if credit else []),
    ]
    for number, (name, held, look_of) in enumerate(folders):
        # Not a Folder: in a KMZ, GDAL finds a layer's fields only in the layer's own Document.
        lines.append(f"<Document><name>{_text(name)}</name>{_schema(number, name, held)}")
        for row in held.rows:
            log.check()
            lines.append(_placemark(row, held, number, look_of(row)))
        lines.append("</Document>")
    document = "\n".join([*lines, "</Document></kml>\n"]).encode()
    if file.suffix.lower() == ".kmz":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", document)
    else:
        file.write_bytes(document)


def _schema(number: int, name: str, table: Table) -> str:
    fields = "".join(
        f'<SimpleField name="{_text(column)}" type="{_TYPES[kind]}"/>'
        for column, kind in table.columns.items()
        if column != "name"
    )
    return f'<Schema name="{_text(name)}" id="fields{number}">{fields}</Schema>'


def _placemark(row: Row, table: Table, schema: int, look: Look) -> str:
    values = {
        column: kind(value)
        for column, kind in table.columns.items()
        if (value := row.values.get(column)) is not None and value == value
    }
    data = "".join(
        f'<SimpleData name="{_text(column)}">{_text(int(v) if isinstance(v, bool) else v)}</SimpleData>'
        for column, v in values.items()
        if column != "name"
    )
    shapes = list(_shapes(row.geometry, table.crs or WGS84))
    is_multi = len(shapes) > 1 or (shapes and table.geometry_type == "MultiPolygon")
    return (
        f"<Placemark><name>{_text(values.get('name', ''))}</name>{_style(look, values, table.geometry_type)}"
        f'<ExtendedData><SchemaData schemaUrl="#fields{schema}">{data}</SchemaData></ExtendedData>'
        + (f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>" if is_multi else "".join(shapes))
        + "</Placemark>"
    )


def _style(look: Look, values: dict[str, Any], geometry_type: str | None) -> str:
    line, fill = _colour(look.colour, 1.0), _colour(look.colour, look.fill_opacity)
    if geometry_type == "Point":
        drawn = f"<IconStyle><color>{line}</color><scale>{look.width_mm:g}</scale>{_ICON}</IconStyle>"
        drawn += "" if look.labelled else "<LabelStyle><scale>0</scale></LabelStyle>"
    else:
        width = max(look.width_mm * _PIXELS_PER_MM, 1)
        drawn = f"<LineStyle><color>{line}</color><width>{width:g}</width></LineStyle>"
        drawn += f"<PolyStyle><color>{fill}</color></PolyStyle>"
    return f"<Style>{drawn}<BalloonStyle><text>{_text(_balloon(values))}</text></BalloonStyle></Style>"


def _balloon(values: dict[str, Any]) -> str:
    """Return the fields as HTML. A viewer's own balloon would take a user's text for HTML."""

    def shown(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return escape(f"{value:.8g}" if isinstance(value, float) else str(value)).replace("$", "&#36;")

    return "<br>".join(f"{shown(column)}: <b>{shown(value)}</b>" for column, value in values.items())


def _colour(rgb: str, opacity: float) -> str:
    """Return a colour such as #b2182b in KML's order: opacity, blue, green and red."""
    return f"{round(255 * opacity):02x}{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}"


def _text(value: Any) -> str:
    return escape(_NOT_XML.sub("\ufffd", str(value)))


def _shapes(geometry: Any, crs: str) -> Iterator[str]:
    if geometry is None or geometry.is_empty:
        return
    if geometry.geom_type == "Polygon":
        for polygon in _cut_at_180(_in_degrees(geometry, crs)):
            yield _polygon(polygon)
    elif geometry.geom_type in ("Point", "LineString"):
        lon, lat = geodesy.to_lonlat(crs, *np.asarray(geometry.coords)[:, :2].T)
        points = _coordinates(np.stack([np.where(abs(lon) > 180, geodesy.nearest_turn(lon, 0), lon), lat], 1))
        draped = "<tessellate>1</tessellate>" if geometry.geom_type == "LineString" else ""
        yield f"<{geometry.geom_type}>{draped}{points}</{geometry.geom_type}>"
    for part in getattr(geometry, "geoms", ()):
        yield from _shapes(part, crs)


def _rings(polygon: Any) -> list[Floats]:
    return [np.asarray(ring.coords)[:, :2] for ring in (polygon.exterior, *polygon.interiors)]


def _in_degrees(polygon: Any, crs: str) -> list[Floats]:
    """Return a polygon's rings in WGS 84, with longitudes that run on past 180°."""
    rings = _rings(polygon)
    if crs == WGS84:
        return rings
    rings = [geodesy.densified(ring, 0.02 if geodesy.full_turn(crs) else 2000.0) for ring in rings]
    lon, lat = geodesy.to_lonlat(crs, *np.concatenate(rings).T)
    points = np.stack([geodesy.nearest_turn(lon, geodesy.centre_of(lon, lat)[0]), lat], axis=1)
    return np.split(points, np.cumsum([len(ring) for ring in rings])[:-1])


def _cut_at_180(rings: list[Floats]) -> Iterator[list[Floats]]:
    """Yield the rings of a polygon's parts, each with longitudes from −180° to 180°."""
    first, last = math.floor(rings[0][:, 0].min() / 360 + 0.5), math.ceil(rings[0][:, 0].max() / 360 - 0.5)
    if first >= last:
        yield [np.subtract(ring, (360.0 * first, 0.0)) for ring in rings]
        return
    whole = valid_polygons(Polygon(rings[0], rings[1:]))
    for turn in range(first, last + 1):
        cut = whole.intersection(box(360 * turn - 180, -90, 360 * turn + 180, 90))
        for part in getattr(cut, "geoms", [cut]):
            if part.geom_type == "Polygon" and not part.is_empty:
                yield [np.subtract(ring, (360.0 * turn, 0.0)) for ring in _rings(part)]


def _polygon(rings: list[Floats]) -> str:
    """Return a polygon whose outer ring runs anticlockwise, since Google Earth draws the back of it dark."""
    boundaries = []
    for number, ring in enumerate(rings):
        x, y = (ring - ring[0]).T
        is_clockwise = (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() < 0
        tag = "innerBoundaryIs" if number else "outerBoundaryIs"
        points = _coordinates(ring if is_clockwise == bool(number) else ring[::-1])
        boundaries.append(f"<{tag}><LinearRing>{points}</LinearRing></{tag}>")
    return f"<Polygon><tessellate>1</tessellate>{''.join(boundaries)}</Polygon>"


def _coordinates(points: Floats) -> str:
    return f"<coordinates>{' '.join(f'{lon:.8f},{lat:.8f}' for lon, lat in points.tolist())}</coordinates>"
