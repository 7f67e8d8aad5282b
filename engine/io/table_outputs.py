"""The file, or the layer of a GeoPackage, that a result table goes to. Other layers are never lost."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.io import geopackage, vectors
from coordzones.engine.io.disk import write_failure
from coordzones.engine.io.kml_output import Looks, write_kml
from coordzones.engine.io.staging import Staging

_RESERVED_PREFIXES = ("gpkg", "sqlite_")


class TableOutput:
    """Made before the study, so that a place that cannot take the table is refused at once."""

    def __init__(self, target: str, name: str, has_geometry: bool, staging: Staging, log: RunLog) -> None:
        """`target` may end in `|layername=x`. `name` is what messages call the output."""
        self.file, self.layer = vectors.split_source(target, name)
        self._name, self._staging, self._log = name, staging, log
        self._table: Table | None = None
        suffix = self.file.suffix.lower()
        if suffix == ".shp" and not has_geometry:
            raise InputError(
                f"{name} has no geometry, which a shapefile needs. End {self.file.name} in .csv."
            )
        if suffix == ".gpkg":
            self._choose_layer()
        elif self.layer and suffix in (".xlsx", ".ods"):
            self._require_no_other_sheet()
        self.is_kml = suffix in vectors.KML_SUFFIXES
        self.is_layer = suffix == ".gpkg" and bool(self.layer)
        """Whether it is one layer of a file that may hold others."""
        if self.is_layer:
            self.staged = staging.layer(self.file, str(self.layer), self._add_to_file)
        else:
            self.staged = staging.file(self.file)

    def write(self, table: Table, looks: Looks) -> None:
        """Write the table aside, until the staging is committed. `looks` styles the rows of a KML file."""
        self._table = table
        with kept_on_failure(table, self._name, self._staging, self._log, self.file.parent):
            if self.is_kml:
                write_kml(table, self.staged, self.layer or self.file.stem, looks, self._log)
            elif self.is_layer and self.staged.exists():
                vectors.add_layer(table, self.staged, str(self.layer), self._log)
            else:
                vectors.write_table(table, self.staged, self.layer, self._log)

    def address(self) -> str:
        """Return what opens the table, once it is in place. The layer is named if the file holds others."""
        is_shared = self.is_layer and len(geopackage.contents(self.file) or ()) > 1
        return f"{self.file}|layername={self.layer}" if is_shared else str(self.file)

    def _choose_layer(self) -> None:
        held = geopackage.contents(self.file)
        others = [name for name in held or () if name.lower() != self.file.stem.lower()]
        if not self.layer and others:
            self.layer = self.file.stem
            self._log.caveat(
                "output-changed",
                f"{self.file.name} already holds {some_of(others)}, which it keeps. "
                f"{self._name} is its layer {self.layer}.",
            )
        layer = self.layer or self.file.stem
        if layer.lower().startswith(_RESERVED_PREFIXES):
            raise InputError(f"{self._name}: a GeoPackage cannot have a layer {layer}. Choose another name.")
        if self.layer and held is not None:
            geopackage.require_unlocked(self.file)
            geopackage.require_no_raster(self.file, self.layer)
        elif self.layer and os.path.isfile(self.file) and self.file.stat().st_size:
            raise InputError(f"{self._name}: {self.file} is damaged or no GeoPackage. Choose another file.")

    def _require_no_other_sheet(self) -> None:
        sheets = vectors.layers_in(self.file) if os.path.isfile(self.file) else []
        if others := [sheet for sheet in sheets if sheet != self.layer]:
            raise InputError(
                f"{self._name}: a workbook is replaced whole, so {self.file.name} would lose "
                f"{some_of(others)}. Choose another file, or a GeoPackage."
            )

    def _add_to_file(self, layer: str) -> bool:
        if self._table is not None:
            vectors.add_layer(self._table, self.file, layer, RunLog())
        return self._table is not None


@contextmanager
def kept_on_failure(
    table: Table, name: str, staging: Staging, log: RunLog, folder: Path | None = None
) -> Iterator[None]:
    """Save the table as a GeoPackage if the block fails to store it, so that the study is not lost.

    It goes in `folder`, or failing that among the temporary files. `Staging.commit` then says where.
    """
    staged = folder and staging.folder(folder)
    before = set(staged.iterdir()) if staged else set()

    def remove_unfinished() -> None:
        for file in set(staged.iterdir() if staged else ()) - before:
            file.unlink()

    try:
        yield
    except (InputError, OSError) as error:
        why = write_failure(error, [folder]) if folder and isinstance(error, OSError) else str(error)
        for place in filter(None, (folder, Path(tempfile.gettempdir()))):
            remove_unfinished()
            with suppress(InputError, OSError):
                vectors.write_table(table, staging.folder(place) / f"kept-{name.lower()}.gpkg", log=log)
                staging.fail(f"{name} could not be written: {why.rstrip('.')}.")
                return
        raise
