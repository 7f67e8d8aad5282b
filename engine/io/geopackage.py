"""What an existing GeoPackage holds, and whether a layer can be written into it."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from coordzones.engine.core.errors import InputError
from coordzones.engine.io.disk import space_advice

UNFINISHED = "coordzones_partial_"
"""Starts the name of a layer that has not yet taken its place. See `layer_swap.py`."""
_WAIT_SECONDS = 2


def connect(file: Path) -> sqlite3.Connection:
    return sqlite3.connect(file, timeout=_WAIT_SECONDS)


def contents(file: Path) -> list[str] | None:
    """Return the names of its layers, rasters and stored projects; None if it is no GeoPackage."""
    if not os.path.isfile(file):
        return None
    try:
        with closing(connect(file)) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            if "gpkg_contents" not in tables:
                return None
            names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.OperationalError as error:
        raise _in_use(file, error) from None
    except sqlite3.DatabaseError:
        return None
    names += sorted(tables & {"qgis_projects"} - set(names))
    names = [name for name in names if not name.startswith(UNFINISHED)]
    return [name for name in names if name not in ("layer_styles", "ogr_empty_table")]


def require_no_raster(file: Path, layer: str) -> None:
    """Refuse to put a table in the place of a raster."""
    query = (
        "SELECT 1 FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE "
        "AND data_type NOT IN ('features', 'attributes', 'aspatial')"
    )
    try:
        with closing(connect(file)) as database:
            is_raster = database.execute(query, [layer]).fetchall()
    except sqlite3.DatabaseError as error:
        raise _in_use(file, error) from None
    if is_raster:
        raise InputError(f"{layer} in {file} is a raster, which would be lost. Choose another layer name.")


def require_unlocked(file: Path) -> None:
    """Refuse a GeoPackage in which another program is writing."""
    try:
        with closing(connect(file)) as database:
            database.execute("BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        raise _in_use(file, error) from None


def _in_use(file: Path, error: Exception) -> InputError:
    return InputError(
        f"{file} is in use, or cannot be opened ({error}). Save your edits and close it, or choose another "
        f"name. {space_advice([file.parent])}"
    )
