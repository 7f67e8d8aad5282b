"""Read the placemarks of every folder of a KML or KMZ file.

GDAL reads their extended data only where it was built with LIBKML, and drops them in silence elsewhere.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from shapely.geometry import GeometryCollection, LineString, MultiLineString, MultiPoint, Point, Polygon

from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.markup import DAMAGE, XmlReader, opened_archive
from coordzones.engine.io.vectors import require_row_limit

_CONTAINERS = ("Folder", "Document")
_SHAPES = {"Point": (1, Point), "LineString": (2, LineString), "LinearRing": (3, Polygon)}
"""The least number of vertices of each, and its class."""


def read_kml(path: Path, log: RunLog) -> tuple[Table, list[list[str]]]:
    """Return the placemarks as one table, and the names of the folders round each, outermost first."""
    reader = _Placemarks(path.name)
    try:
        if path.suffix.lower() == ".kmz":
            with opened_archive(path) as archive:
                for name in archive.namelist():
                    if name.lower().endswith(".kml") and not name.startswith("__MACOSX"):
                        with archive.open(name) as member:
                            reader.parse(member, log)
                reader.links = [link for link in reader.links if link not in archive.namelist()]
        else:
            with path.open("rb") as file:
                reader.parse(file, log)
    except (InputError, Cancelled):
        raise
    except DAMAGE as error:
        raise InputError(
            f"{path} cannot be read as KML ({error}). Check the path, or save it again."
        ) from None
    if reader.links:
        log.caveat(
            "file-partly-read",
            f"{path.name} has network links to other files, which are not read. Import each by itself.",
        )
    columns: dict[str, type] = {column: str for row in reader.rows for column in row.values}
    return Table(path.name, columns, reader.rows, crs=WGS84, path=path), reader.folders


class _Placemarks(XmlReader):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.folders: list[list[str]] = []
        self.links: list[str] = []
        self._file = file
        self._open = [""]
        self._containers: list[str] = []
        self._values: dict[str, Any] = {}
        self._parts: list[Any] = []
        self._field = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = self.local[name]
        if "description" not in self._open:
            self.text.clear()
        self._open.append(name)
        if name in _CONTAINERS:
            self._containers.append("")
        elif name == "Placemark":
            self._values, self._parts = {}, []
        elif name in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")

    def end(self, name: str) -> None:
        name, text = self._open.pop(), "".join(self.text).strip()
        parent = self._open[-1]
        if name in _CONTAINERS:
            self._containers.pop()
        elif name == "name" and parent in _CONTAINERS:
            self._containers[-1] = text
        elif name in ("name", "description") and parent == "Placemark":
            self._values[name] = text
        elif name == "SimpleData" or (name == "value" and parent == "Data"):
            self._values[self._field] = text
        elif name == "coordinates" and parent in _SHAPES:
            self._parts.append(_shape(parent, text))
        elif name == "href" and "NetworkLink" in self._open:
            self.links.append(text)
        elif name == "Placemark":
            require_row_limit(len(self.rows) + 1, self._file)
            self.rows.append(Row(self._values, _geometry(self._parts), len(self.rows) + 1))
            self.folders.append([folder for folder in self._containers if folder])


def _shape(kind: str, text: str) -> Any:
    least, shape = _SHAPES[kind]
    try:
        triples = [vertex.split(",") for vertex in re.sub(r"\s*,\s*", ",", text).split()]
        vertices = [(float(lon), float(lat)) for lon, lat, *_ in triples]
    except ValueError:
        return None
    if len(vertices) < least or any(len(triple) > 3 for triple in triples):
        return None
    if kind == "Point":
        return Point(vertices[0]) if len(vertices) == 1 else None
    return shape(vertices)


def _geometry(parts: list[Any]) -> Any:
    """Return a placemark's geometry. A point beside a line only places the line's label."""
    if not parts or any(part is None for part in parts):
        return None
    kinds = {part.geom_type for part in parts}
    if kinds == {"Point"}:
        return parts[0] if len(parts) == 1 else MultiPoint(parts)
    if "Polygon" in kinds:
        return parts[0] if len(parts) == 1 else GeometryCollection(parts)
    return MultiLineString([part for part in parts if part.geom_type == "LineString"])
