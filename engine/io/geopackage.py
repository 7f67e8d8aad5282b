"""What an existing GeoPackage holds, and whether a layer can be written into it."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from coordzones.engine.core.errors import InputError

_WAIT_SECONDS = 2


def contents(file: Path) -> list[str] | None:
    """Return the names of its layers, rasters and stored projects; None if it is no GeoPackage."""
    if not os.path.isfile(file):
        return None
    try:
        with closing(sqlite3.connect(file, timeout=_WAIT_SECONDS)) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if "gpkg_contents" not in tables:
                return None
            names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.OperationalError as error:
        raise _in_use(file, error) from None
    except sqlite3.DatabaseError:
        return None
    names += sorted(tables & {"qgis_projects"} - set(names))
    return [name for name in names if name not in ("layer_styles", "ogr_empty_table")]


def require_unlocked(file: Path) -> None:
    """Refuse a GeoPackage in which another program is writing."""
    try:
        with closing(sqlite3.connect(file, timeout=_WAIT_SECONDS)) as database:
            database.execute("BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        raise _in_use(file, error) from None


def _in_use(file: Path, error: Exception) -> InputError:
    return InputError(
        f"{file} is in use, or cannot be opened ({error}). Save your edits and close it, or choose another "
        "name."
    )
