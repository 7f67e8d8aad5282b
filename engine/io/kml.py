"""Read the placemarks of every folder of a KML or KMZ file.

GDAL reads their extended data only where it was built with LIBKML, and drops them in silence elsewhere.
"""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import IO, Any

from coordzones.engine.core import limits
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.kml_shapes import SHAPES, geometry_of, shape_of
from coordzones.engine.io.markup import XmlReader, count_in, opened_archive, refused_if_damaged
from coordzones.engine.io.table_size import CellCount, require_column_limit
from coordzones.engine.io.vectors import require_row_limit
from coordzones.engine.io.xml_text import decoded_chunks

_CONTAINERS = ("Folder", "Document")
_OF_EXTENDED_DATA = ("Data", "SchemaData", "ExtendedData", "Metadata")


def read_kml(path: Path, log: RunLog) -> tuple[Table, list[list[str]]]:
    """Return the placemarks as one table, and the names of the folders round each, outermost first."""
    reader = _Placemarks(path.name)
    with refused_if_damaged(path, "cannot be read as KML", "Check the path, or save it again."):
        if zipfile.is_zipfile(path):  # whatever its name, as in Google Earth
            with opened_archive(path) as archive:
                for name in archive.namelist():
                    if name.lower().endswith(".kml") and not name.startswith("__MACOSX"):
                        with archive.open(name) as member:
                            reader.read(member, log)
                reader.links -= set(archive.namelist())
        elif path.stat().st_size > limits.MAX_LIST_BYTES:
            raise InputError(f"{path.name} is larger than {limits.MAX_LIST_BYTES / 1e9:g} GB. Split it.")
        else:
            with path.open("rb") as file:
                reader.read(file, log)
    if reader.links:
        log.caveat(
            "file-partly-read",
            f"{path.name} has network links to other files, which are not read. Import each by itself.",
        )
    cells = CellCount(path.name, "Give the placemarks the same fields, or split the file.")
    cells.add(len(reader.rows) * len(reader.columns), sum(len(row.values) + 1 for row in reader.rows))
    return Table(path.name, reader.columns, reader.rows, crs=WGS84, path=path), reader.folders


class _Placemarks(XmlReader):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.columns: dict[str, type] = {}
        self.folders: list[list[str]] = []
        self.links: set[str] = set()
        self._file = file
        self._open = [""]
        self._depth_in_description = 0
        self._is_leaf = self._is_in_placemark = False
        self._containers: list[str] = []
        self._named_containers: list[str] | None = None
        self._values: dict[str, Any] = {}
        self._parts: list[Any] = []
        self._field = ""

    def read(self, file: IO[bytes], log: RunLog) -> None:
        count = count_in(file, (b"</Placemark>",), limits.MAX_STATIONS + 1, log)
        require_row_limit(len(self.rows) + count, self._file)
        self.parse_chunks(decoded_chunks(file, self._file, log))

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = self.local[name]
        if self._depth_in_description:  # HTML that was not escaped
            self._depth_in_description += 1
            self.text.append(f"<{name}>")
            return
        self.text.clear()
        self._open.append(name)
        self._is_leaf = True
        if name == "description":
            self._depth_in_description = 1
        elif name in _CONTAINERS:
            self._containers.append("")
        elif name == "Placemark":
            if self._is_in_placemark:
                raise ValueError(f"placemark {len(self.rows) + 1} holds another")
            self._values, self._parts, self._is_in_placemark = {}, [], True
        elif name in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")

    def end(self, name: str) -> None:
        if self._depth_in_description > 1:
            self._depth_in_description -= 1
            self.text.append("" if self.local[name] == "br" else f"</{self.local[name]}>")
            return
        name, text, is_leaf = self._open.pop(), "".join(self.text).strip(), self._is_leaf
        self.text.clear()
        self._depth_in_description, self._is_leaf = 0, False
        parent = self._open[-1]
        if name in _CONTAINERS:
            self._containers.pop()
            self._named_containers = None
        elif name == "name" and parent in _CONTAINERS:
            self._containers[-1], self._named_containers = text, None
        elif name in ("name", "description") and parent == "Placemark":
            self._set(name, text)
        elif name == "SimpleData" or (name == "value" and parent == "Data"):
            self._set(self._field, text)
        elif parent in ("ExtendedData", "Metadata") and name not in _OF_EXTENDED_DATA and is_leaf:
            if name not in self._values:  # an element of the writer's own namespace
                self._set(name, text)
        elif name == "coordinates" and parent in SHAPES:
            self._parts.append(shape_of(parent, text))
        elif name == "href" and "NetworkLink" in self._open:
            self.links.add(text)
        elif name == "Placemark":
            self._end_placemark()

    def _set(self, field: str, text: str) -> None:
        if self._is_in_placemark:
            self._values[field] = text
            if field not in self.columns:
                self.columns[field] = str
                require_column_limit(len(self.columns), self._file, "field names")

    def _end_placemark(self) -> None:
        require_row_limit(len(self.rows) + 1, self._file)
        self.rows.append(Row(self._values, geometry_of(self._parts), len(self.rows) + 1))
        if self._named_containers is None:
            self._named_containers = [folder for folder in self._containers if folder]
        self.folders.append(self._named_containers)
        self._is_in_placemark = False
