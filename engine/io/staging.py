"""Make outputs appear whole or not at all: write them aside, then rename them into place together."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from coordzones.engine.core.errors import InputError

_STALE_SIDECARS = {
    ".tif": ("{name}.aux.xml", "{name}.ovr"),
    ".tiff": ("{name}.aux.xml", "{name}.ovr"),
    ".gpkg": ("{name}-wal", "{name}-shm"),
    ".shp": ("{stem}.qix", "{stem}.sbn", "{stem}.sbx"),
}
"""Statistics, overviews, journals and indexes of an earlier file, which would be read with the new one."""


class Staging:
    """Holds outputs aside. Whatever has not been committed when its `with` block ends is removed."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}
        self._targets: set[Path] = set()

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)

    def file(self, target: str | Path) -> Path:
        """Return where to write `target`. Sidecar files written next to that path travel with it."""
        path = Path(target).absolute()
        if path in self._targets:
            raise InputError(f"Two outputs would be written to {path}. Give each a file of its own.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the output a file name.")
        self._targets.add(path)
        return self.folder(path.parent) / path.name

    def folder(self, target: str | Path) -> Path:
        """Return where to write files that belong in the folder `target`."""
        path = Path(target).absolute()
        if path not in self._folders:
            try:
                path.mkdir(parents=True, exist_ok=True)
                self._folders[path] = Path(tempfile.mkdtemp(prefix=".coordzones-partial-", dir=path))
            except OSError as error:
                raise InputError(
                    f"Cannot write in {path}: {error.strerror}. Choose another folder."
                ) from None
        return self._folders[path]

    def commit(self) -> None:
        moves = [(file, to / file.name) for to, folder in self._folders.items() for file in folder.iterdir()]
        for file, target in moves:
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
            _require_replaceable(target)
        for _, target in moves:
            for sidecar in _STALE_SIDECARS.get(target.suffix.lower(), ()):
                target.with_name(sidecar.format(name=target.name, stem=target.stem)).unlink(missing_ok=True)
        for file, target in moves:
            os.replace(file, target)


def _require_replaceable(target: Path) -> None:
    """Refuse a file that is open, which Windows will not replace, before the first one is moved."""
    try:
        if target.exists():
            os.rename(target, target)
    except OSError:
        raise InputError(
            f"{target} is in use. Remove it from the project or close it, or choose another name."
        ) from None
