"""Import a vector layer, with the same mapping and defaults as a list."""

from __future__ import annotations

import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.core.numbers import StoredNumber, quoted
from coordzones.engine.io import vectors
from coordzones.engine.io.kml import read_kml
from coordzones.engine.io.markup import DAMAGE
from coordzones.engine.io.vectors import KML_SUFFIXES
from coordzones.engine.stations.importers.descriptions import with_described_fields
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.spreadsheet.coordinates import coordinate_named
from coordzones.engine.stations.importers.spreadsheet.headings import Headings, recognise
from coordzones.engine.stations.importers.spreadsheet.rows import ListReader
from coordzones.engine.stations.importers.spreadsheet.sheets import Line, Sheet, require_mapped
from coordzones.engine.stations.schema.values import as_text

_SUFFIXES = (
    *KML_SUFFIXES,
    *(".gpkg", ".geojson", ".json", ".geojsonl", ".geojsons", ".shp", ".shz", ".dbf", ".gdb", ".gml", ".gpx"),
    *(".fgb", ".sqlite", ".db", ".tab", ".mif", ".dxf", ".vrt", ".parquet"),
)
_FOLDER_COLUMN = "folder"


def _recognises(source: Path) -> bool:
    if source.suffix.lower() == ".tab":  # MapInfo's, unless it is text with tabs
        return any(source.with_suffix(suffix).exists() for suffix in (".map", ".MAP"))
    if source.suffix.lower() in _SUFFIXES:
        return True
    try:
        if source.is_dir():
            names = [file.name for file in source.iterdir()]
        elif source.suffix.lower() == ".zip":
            with zipfile.ZipFile(source) as archive:
                names = archive.namelist()
        else:
            return False
    except DAMAGE:
        return False
    suffixes = {Path(name).suffix.lower() for name in names}
    return ".shp" in suffixes and ".dat" not in suffixes


def _read(source: Path, options: ImportOptions, log: RunLog) -> Imported:
    if source.suffix.lower() in KML_SUFFIXES:
        return import_layer(_placemarks(source, options.sheet, log), options, log)
    return import_layer(_chosen_layer(source, options.sheet, log), options, log)


IMPORTER = Importer("vector layers", _recognises, _read, ("encoding",), reads_layers=False)


def import_layer(table: Table, options: ImportOptions, log: RunLog) -> Imported:
    """Import a layer's features. Their geometry is the position, unless the fields give a better one."""
    source = table.path or Path(table.name)
    if not table.rows:
        raise InputError(f"{source.name} has no features. Add stations, or clear its filter or selection.")
    table = with_described_fields(table, source.name, options, log)
    headings = recognise(list(table.columns), options)
    found = f"Its fields are {some_of([quoted(name) for name in table.columns], 30) or 'none'}."
    require_mapped(headings, source.name, found)
    lines = [Line(row.number, [_cell(row.values.get(name)) for name in table.columns]) for row in table.rows]
    sheet = Sheet(headings, lines, is_text=False, is_layer=True)
    if not _fields_give_position(table, headings, options):
        if all(row.geometry is None for row in table.rows):
            raise ImportOptionError(
                f"{source.name} has no geometry, and no fields that name a latitude and a longitude. {found} "
                "Map them in COLUMNS, as in lat=Breite; lon=Länge."
            )
        if not (options.crs or table.crs):
            raise ImportOptionError(f"{source.name} has no CRS. Give that of its coordinates in CRS.")
        headings.coordinates, headings.wkt, headings.is_repeated = {}, None, False
        sheet.geometries = {row.number: row.geometry for row in table.rows}
        options = replace(options, crs=options.crs or table.crs)
        if any(row.geometry is not None and row.geometry.has_z for row in table.rows):
            log.assume(f"{source.name}: Z values are not used. Heights come from the fields.")
    return ListReader(source, sheet, options, log).read()


def _fields_give_position(table: Table, headings: Headings, options: ImportOptions) -> bool:
    """Return whether the user has mapped coordinates, or the fields hold a position that the shapes lack."""
    if not headings.has_position:
        return False
    kinds = {row.geometry.geom_type for row in table.rows if row.geometry is not None}
    has_both_ends = all(headings.has(end, "lon", "lat") for end in ("tx", "rx"))
    is_mapped = any(coordinate_named(name) for pair in options.columns for name in pair)
    return is_mapped or not kinds or (has_both_ends and kinds == {"Point"})


def _cell(value: Any) -> str:
    text = as_text(value) or ""
    return StoredNumber(text) if text and type(value) in (int, float) else text


def _placemarks(source: Path, folder: str | None, log: RunLog) -> Table:
    """Return the placemarks of one folder and of those within it; or else all of them."""
    table, paths = read_kml(source, log)
    names = list(dict.fromkeys(path[-1] if path else "" for path in paths))
    if len(names) > 1 and _FOLDER_COLUMN not in table.columns:
        table.columns[_FOLDER_COLUMN] = str
        for row, path in zip(table.rows, paths):
            row.values[_FOLDER_COLUMN] = path[-1] if path else None
    listed = some_of(list(filter(None, names)), 20) or "none"
    if folder is not None and not (names == [""] and folder == source.stem):  # GDAL's name for no folder
        table.rows = [
            row for row, path in zip(table.rows, paths) if folder.casefold() in map(str.casefold, path)
        ]
        if not table.rows:
            raise ImportOptionError(
                f"SHEET: {source.name} has no folder {quoted(folder)} with placemarks. It has {listed}."
            )
    elif len(names) > 1:
        log.assume(f"{source.name}: all {len(names)} folders are read: {listed}. For one, name it in SHEET.")
    return table


def _chosen_layer(source: Path, layer: str | None, log: RunLog) -> Table:
    title = "Station list"
    names = vectors.layer_names(source, title)
    if layer is None and len(names) > 1:
        raise ImportOptionError(
            f"{source.name} has {counted(len(names), 'layer')}: {some_of(names, 20)}. "
            "Name one of them in SHEET."
        )
    name = next((name for name in names if name.casefold() == (layer or "").casefold()), layer)
    return vectors.read_table(source, title, layer if layer in names else name, log)
