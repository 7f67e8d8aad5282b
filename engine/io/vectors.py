"""Read and write vector files: through `osgeo.ogr` or pyogrio, as `libraries.uses_osgeo` says."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, Callable

import shapely.wkb
from shapely.errors import ShapelyError

from coordzones.engine.core import limits
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.libraries import uses_osgeo
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.io.geopackage import UNFINISHED
from coordzones.engine.io.table_size import require_column_limit
from coordzones.engine.io.text import escape_xlsx, guard_formula

DRIVERS = {
    ".gpkg": "GPKG",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".shp": "ESRI Shapefile",
    ".csv": "CSV",
    ".tsv": "CSV",
    ".xlsx": "XLSX",
    ".ods": "ODS",
}
KML_SUFFIXES = (".kml", ".kmz")
WRITTEN_SUFFIXES = (*DRIVERS, *KML_SUFFIXES)
"""Those that `table_outputs.TableOutput` takes."""
_STYLE_TABLES = ("layer_styles", "qgis_projects")
SHAPEFILE_TEXT_BYTES = 254


def read_table(path: str | Path, name: str, layer: str | None = None, log: RunLog | None = None) -> Table:
    """Return one layer of a file. `path` may end in `|layername=x`, as in QGIS."""
    file, named = split_source(str(path), name)
    layer = layer or named
    names = layer_names(file, name)
    if layer not in names and (layer is not None or len(names) != 1):
        what = f"{len(names)} layers" if layer is None else f'no layer "{layer}"'
        raise InputError(f"{name}: {file.name} has {what}. {layer_advice(file, names)}")
    if layer is not None and names.count(layer) > 1:
        raise InputError(
            f'{name}: {file.name} has several layers "{layer}". Run Import stations on it first.'
        )
    with _refused_if_unreadable(file, name):
        table = _backend().read(file, layer or names[0], name, log or RunLog())
    table.path = file.absolute()
    return table


def layer_names(file: Path, name: str) -> list[str]:
    """Return the names of a file's layers. `name` is what messages call it."""
    with _refused_if_unreadable(file, name):
        if not file.exists():
            raise InputError(f"{name}: {file} is missing. Check the path.")
        return [
            found
            for found in _backend().layer_names(file)
            if found not in _STYLE_TABLES and not found.startswith(UNFINISHED)
        ]


def layer_advice(file: Path, names: list[str]) -> str:
    """Return the cure for a file of several layers that is given as one."""
    whole = ", or run Import stations to take them all" if file.suffix.lower() in KML_SUFFIXES else ""
    return (
        f"Name one of {some_of(names, 20) or 'none'}, "
        f"as in {file.name}|layername={names[0] if names else 'stations'}{whole}."
    )


@contextmanager
def _refused_if_unreadable(file: Path, name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_kml = file.suffix.lower() in KML_SUFFIXES  # the importer reads more kinds than GDAL does
        cure = "Run Import stations on it, or save" if is_kml else "Save"
        raise InputError(
            f"{name}: {file.name} cannot be read as a layer ({error}). {cure} it as a GeoPackage or GeoJSON."
        ) from None


def write_table(table: Table, path: str | Path, layer: str | None = None, log: RunLog | None = None) -> None:
    """Write a new file in the format of its extension. A failure raises `OSError`."""
    file, log = Path(path), log or RunLog()
    require_written_format(file, tuple(DRIVERS))
    driver = DRIVERS[file.suffix.lower()]
    if driver in ("CSV", "XLSX", "ODS"):
        table = _with_geometry_as_columns(table)
    if driver == "CSV":
        _write_csv(_with_text(table, guard_formula), file)
        return
    layer = layer or file.stem
    if driver == "XLSX":
        table, layer = _with_text(table, escape_xlsx), escape_xlsx(layer)
    if driver == "ESRI Shapefile":
        _require_fit_for_shapefile(table, file, log)
    options = {"encoding": "UTF-8"} if driver == "ESRI Shapefile" else {}
    if driver == "GPKG":
        options = _geopackage_options(table)
    file.unlink(missing_ok=True)
    _backend().write(table, file, layer, driver, options, log)
    if driver != "GPKG":
        _require_whole(table, file, log)


def add_layer(table: Table, file: Path, layer: str, log: RunLog) -> None:
    """Add a layer of a new name to an existing GeoPackage. A failure raises `OSError`."""
    _backend().add_layer(table, file, layer, _geopackage_options(table), log)


def layers_in(file: Path) -> list[str]:
    """Return the names of a file's layers or sheets; none if it cannot be read."""
    try:
        return _backend().layer_names(file)
    except OSError:
        return []


def require_written_format(path: Path, suffixes: tuple[str, ...] = WRITTEN_SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path.name} is not a format that can be written. End it in {', '.join(suffixes)}.")


def _with_text(table: Table, changed: Callable[[str], str]) -> Table:
    """Return the table with a change to each heading and each text."""
    names = {column: changed(column) for column in table.columns}
    rows = [
        replace(
            row,
            values={names.get(k, k): changed(v) if isinstance(v, str) else v for k, v in row.values.items()},
        )
        for row in table.rows
    ]
    return replace(table, columns={names[column]: kind for column, kind in table.columns.items()}, rows=rows)


def split_source(source: str, name: str) -> tuple[Path, str | None]:
    """Return the file and the layer of a source such as `stations.gpkg|layername=links`."""
    file, *options = source.split("|")
    layer = None
    for option in options:
        key, _, layer = option.partition("=")
        if key != "layername":
            raise InputError(
                f'{name}: "{option}" works only in QGIS. Save those features as a layer of their own.'
            )
    return Path(file).expanduser(), layer


def require_row_limit(count: int, name: str) -> None:
    if count > limits.MAX_STATIONS:
        raise InputError(
            f"{name} has more rows than the limit of {limits.MAX_STATIONS}. "
            "Keep those in the band and the area of the study."
        )


def require_field_limit(count: int, file: Path) -> None:
    """In KML each placemark may name fields of its own, and every row then gets them all."""
    if file.suffix.lower() in KML_SUFFIXES:
        require_column_limit(count, file.name, "field names")


def geometry_from_wkb(wkb: bytes) -> Any:
    """Return a Shapely geometry; None for one that cannot be built, such as a line of one vertex."""
    try:
        return shapely.wkb.loads(wkb)
    except ShapelyError:
        return None


def _backend() -> ModuleType:
    if uses_osgeo():
        from coordzones.engine.io import vectors_ogr

        return vectors_ogr
    from coordzones.engine.io import vectors_pyogrio

    return vectors_pyogrio


def _geopackage_options(table: Table) -> dict[str, str]:
    """Name the key and the geometry so that they keep clear of users' own columns."""
    taken = {column.lower() for column in table.columns}
    return {"fid": _unused("fid", taken), "geometry_name": _unused("geom", taken)}


def _unused(name: str, taken: set[str]) -> str:
    return _unused(f"{name}_", taken) if name in taken else name


def _require_whole(table: Table, file: Path, log: RunLog) -> None:
    """Read the file back, because drivers without transactions may say nothing of a full disk."""

    def filled(rows: list[Row]) -> int:
        return sum(
            any(value not in (None, "") and value == value for value in row.values.values()) for row in rows
        )

    if expected := filled(table.rows):
        backend = _backend()
        names = backend.layer_names(file)
        if not names or filled(backend.read(file, names[0], table.name, log).rows) < expected:
            raise OSError(f"{file.name} was not written whole")


def _require_fit_for_shapefile(table: Table, file: Path, log: RunLog) -> None:
    if not table.geometry_type:
        raise InputError(f"{table.name} has no geometry, which a shapefile needs. End {file.name} in .csv.")
    if long_names := [
        column for column in table.columns if len(column.encode()) > limits.SHAPEFILE_NAME_LENGTH
    ]:
        log.caveat(
            "output-changed",
            f"{file.name}: a shapefile cuts short the names {some_of(long_names)}. A GeoPackage keeps them.",
        )
    for row in table.rows:
        for column, value in row.values.items():
            if isinstance(value, str) and len(value.encode()) > SHAPEFILE_TEXT_BYTES:
                raise InputError(
                    f"A shapefile would cut the text in {column} short. End {file.name} in .gpkg."
                )


def _with_geometry_as_columns(table: Table) -> Table:
    """Return the table with its geometry as coordinates that the importer reads back, or else as WKT."""
    if not table.geometry_type:
        return table
    shapes = [row.geometry for row in table.rows if row.geometry is not None]
    names: tuple[str, ...] = ("wkt",)
    if table.crs == WGS84 and table.geometry_type == "Point":
        names = ("lon_deg", "lat_deg")
    elif (
        table.crs == WGS84 and table.geometry_type == "LineString" and all(len(s.coords) == 2 for s in shapes)
    ):
        names = ("tx_lon_deg", "tx_lat_deg", "rx_lon_deg", "rx_lat_deg")
    is_wkt = len(names) == 1
    names = tuple(_unused(name, {column.lower() for column in table.columns}) for name in names)

    def cells(geometry: Any) -> list[Any]:
        if geometry is None:
            return [None] * len(names)
        return [geometry.wkt] if is_wkt else [value for vertex in geometry.coords for value in vertex[:2]]

    rows = [
        Row({**row.values, **dict(zip(names, cells(row.geometry)))}, None, row.number) for row in table.rows
    ]
    return Table(table.name, {**table.columns, **dict.fromkeys(names, str if is_wkt else float)}, rows)


def _write_csv(table: Table, file: Path) -> None:
    with file.open("w", encoding="utf-8-sig", newline="") as handle:  # Excel needs the byte-order mark
        writer = csv.writer(handle, delimiter="\t" if file.suffix.lower() == ".tsv" else ",")
        writer.writerow(table.columns)
        for row in table.rows:
            values = (row.values.get(column) for column in table.columns)
            writer.writerow(None if isinstance(v, float) and math.isnan(v) else v for v in values)
