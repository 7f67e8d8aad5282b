"""Replace layers of a GeoPackage: write the new ones under other names, and swap them in one transaction.

GDAL deletes a layer before it writes the new one, so a full disk would lose it. The swap is in SQL because
pyogrio can neither rename a layer nor delete one.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Callable

from coordzones.engine.io import geopackage, partial_folders
from coordzones.engine.io.disk import room_reserved

_QUOTED = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*\"""")


class LayerSwap:
    """Whatever has not been swapped in when its `with` block ends is removed. Failures raise `OSError`."""

    def __init__(self, file: Path, folder: partial_folders.PartialFolder) -> None:
        """`folder` is the run's own, beside the file."""
        self._file, self._folder = file, folder
        self._names: dict[str, str] = {}

    def __enter__(self) -> LayerSwap:
        self._remove_unfinished()
        return self

    def __exit__(self, *_: object) -> None:
        self._remove_unfinished()

    def prepare(self, name: str, write: Callable[[str], bool]) -> None:
        """Call `write` with the name that the layer has until the swap. It says whether there is a layer."""
        unfinished = f"{geopackage.UNFINISHED}{self._folder.id}_{len(self._names):03}"
        geopackage.require_unlocked(self._file)
        with room_reserved(self._folder.path):  # for the journal of the swap, or of the layer's removal
            is_written = write(unfinished)
        if is_written:
            self._names[unfinished] = name

    def swap(self) -> None:
        with _transaction(self._file) as database:
            for unfinished, name in self._names.items():
                _drop(database, name)
                _rename(database, unfinished, name)

    def _remove_unfinished(self) -> None:
        """Remove this run's layers, and those that a run which has ended had no room or no time to remove."""
        with suppress(OSError), _transaction(self._file) as database:
            for name in _tables(database):
                if found := re.fullmatch(rf"{geopackage.UNFINISHED}([\da-f]{{8}})_\d+", name):
                    folder = self._file.with_name(partial_folders.PREFIX + found[1])
                    if found[1] == self._folder.id or not folder.exists():
                        _drop(database, name)


@contextmanager
def _transaction(file: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(geopackage.connect(file)) as database:
            database.execute("PRAGMA legacy_alter_table = ON")  # so that users' views keep the layer's name
            database.execute("PRAGMA secure_delete = OFF")  # or else the journal holds all that is dropped
            database.execute("BEGIN IMMEDIATE")
            yield database
            database.commit()
    except sqlite3.Error as error:
        raise OSError(f"{file.name} could not be changed ({error})") from None


def _drop(database: sqlite3.Connection, name: str) -> None:
    for index in _spatial_indexes(database, name):
        _run(database, "DROP TABLE IF EXISTS {}", index)
    is_view = database.execute(
        "SELECT 1 FROM sqlite_master WHERE type = 'view' AND name = ? COLLATE NOCASE", [name]
    ).fetchall()
    _run(database, "DROP VIEW {}" if is_view else "DROP TABLE IF EXISTS {}", name)
    for register in _registers(database):
        _run(database, "DELETE FROM {} WHERE table_name = ? COLLATE NOCASE", register, values=(name,))


def _rename(database: sqlite3.Connection, old: str, new: str) -> None:
    """Rename a layer that GDAL has just written. Its triggers name it in quotes, as part of other names."""

    def renamed(quoted: re.Match[str]) -> str:
        mark = quoted[0][0]
        return quoted[0].replace(old, new.replace(mark, 2 * mark))

    triggers = database.execute(
        "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [old]
    ).fetchall()
    for trigger, _ in triggers:
        _run(database, "DROP TRIGGER {}", trigger)
    for table in (old, *_spatial_indexes(database, old)):
        _run(database, "ALTER TABLE {} RENAME TO {}", table, table.replace(old, new))
    for register in _registers(database):
        _run(database, "UPDATE {} SET table_name = ? WHERE table_name = ?", register, values=(new, old))
    database.execute("UPDATE gpkg_contents SET identifier = ? WHERE identifier = ?", [new, old])
    for _, sql in triggers:
        database.execute(_QUOTED.sub(renamed, sql))


def _run(database: sqlite3.Connection, statement: str, *names: str, values: tuple[str, ...] = ()) -> None:
    database.execute(statement.format(*('"' + name.replace('"', '""') + '"' for name in names)), values)


def _tables(database: sqlite3.Connection) -> list[str]:
    return [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]


def _registers(database: sqlite3.Connection) -> list[str]:
    """Return the GeoPackage's own tables that list layers by name."""
    query = "SELECT 1 FROM pragma_table_info(?) WHERE name = 'table_name'"
    own = [name for name in _tables(database) if name.startswith("gpkg_")]
    return [name for name in own if database.execute(query, [name]).fetchall()]


def _spatial_indexes(database: sqlite3.Connection, layer: str) -> list[str]:
    tables = _tables(database)
    if "gpkg_geometry_columns" not in tables:
        return []
    query = "SELECT table_name, column_name FROM gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
    names = {f"rtree_{table}_{column}".lower() for table, column in database.execute(query, [layer])}
    return [table for table in tables if table.lower() in names]
