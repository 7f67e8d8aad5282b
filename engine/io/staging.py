"""Make outputs appear whole or not at all: write them aside, then rename them into place together."""

from __future__ import annotations

import errno
import itertools
import os
import sys
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Callable

from coordzones.engine.core.errors import InputError
from coordzones.engine.io.disk import room_reserved, space_advice, write_failure
from coordzones.engine.io.layer_swap import LayerSwap
from coordzones.engine.io.partial_folders import PartialFolder

_SIDECARS = {
    ".tif": ("{name}.aux.xml", "{name}.ovr"),
    ".tiff": ("{name}.aux.xml", "{name}.ovr"),
    ".gpkg": ("{name}-wal", "{name}-shm"),
    ".shp": tuple(f"{{stem}}.{end}" for end in ("shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx")),
}
"""The other parts, statistics, journals and indexes of an earlier file, which must go when it does."""


class Staging:
    """Holds outputs aside. Whatever has not been committed when its `with` block ends is removed.

    A place that cannot take its output is refused when it is named, which is before the study starts.
    An `OSError` leaves the block as an `InputError` that names the disks.
    """

    def __init__(self) -> None:
        self._folders: dict[Path, PartialFolder] = {}
        self._layers: dict[str, set[str | None]] = {}
        self._additions: dict[Path, dict[str, Callable[[str], bool]]] = {}
        self._failures: list[str] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        # Measured first, while the unfinished files still fill the disk.
        why = write_failure(error, self._folders) if isinstance(error, OSError) else ""
        for folder in self._folders.values():
            folder.remove()
        if why:
            raise InputError(
                f"A file could not be read or written: {why} Earlier outputs are unchanged."
            ) from error

    def file(self, target: str | Path) -> Path:
        """Return where to write `target`. Sidecar files written next to that path travel with it."""
        path = Path(target).absolute()
        staged = self._claim(path, None)
        for earlier in (path, *_sidecars(path)):
            _require_replaceable(earlier)
        return staged

    def layer(self, target: str | Path, name: str, add: Callable[[str], bool]) -> Path:
        """Return where to write one layer of `target`.

        If that file exists, `commit` instead calls `add`, as `LayerSwap.prepare` does.
        """
        path = Path(target).absolute()
        staged = self._claim(path, name.lower())
        _require_writable(path)
        self._additions.setdefault(path, {})[name] = add
        return staged

    def folder(self, target: str | Path) -> Path:
        """Return where to write files that belong in the folder `target`."""
        path = Path(target).absolute()
        if path not in self._folders:
            try:
                self._folders[path] = PartialFolder(path)
            except OSError as error:
                cure = _cure(error, path, "Choose another folder.")
                raise InputError(f"Cannot write in {path}: {error.strerror}. {cure}") from None
        return self._folders[path].path

    def fail(self, why: str) -> None:
        """Note that an output could not be made as it was asked for. `commit` will then replace nothing."""
        self._failures.append(why)

    def commit(self) -> None:
        """Put every output in place. If one cannot be, keep them all under another name, and say where."""
        moves = [(file, to / file.name) for to, folder in self._folders.items() for file in folder.files()]
        for file in filter(Path.is_file, (file for file, _ in moves)):
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
        if not self._failures:
            self._notice_full_disks()
        if not self._failures:
            try:
                self._put_in_place(moves)
                return
            except InputError as error:
                self.fail(str(error))
            except OSError as error:
                self.fail(f"An output could not be put in place: {write_failure(error, self._folders)}")
        kept = " and ".join(str(folder) for folder in self._keep())
        raise InputError(f"{' '.join(self._failures)} The results of this run are kept in {kept}.")

    def _notice_full_disks(self) -> None:
        """Some writers, such as those of a style and of a shapefile's CRS, say nothing of a full disk."""
        for place, folder in self._folders.items():
            try:
                with room_reserved(folder.path):
                    continue
            except OSError as error:
                self.fail(
                    f"No more can be written in {place} ({error.strerror}), so a file of this run may have "
                    f"been cut short. {space_advice([place])}"
                )

    def _claim(self, path: Path, layer: str | None) -> Path:
        key = os.path.realpath(path)
        layers = self._layers.setdefault(key.lower() if sys.platform in ("win32", "darwin") else key, set())
        if layer in layers or (layers and None in (layer, *layers)):
            raise InputError(
                f"Two outputs would be written to {path}. Give each a file of its own, or its own layer of a "
                "GeoPackage, as in results.gpkg|layername=zones."
            )
        layers.add(layer)
        if os.path.exists(path) and not path.is_file():
            what = "a folder" if path.is_dir() else "a device"
            raise InputError(f"{path} is {what}. Give the output a file name.")
        staged = self.folder(path.parent) / path.name
        try:
            if not staged.exists():  # as it does once another layer has been written
                staged.touch()
                staged.unlink()
        except OSError as error:
            cure = _cure(error, path.parent, "Choose another name.")
            raise InputError(f"{path} cannot be made: {error.strerror}. {cure}") from None
        return staged

    def _put_in_place(self, staged: list[tuple[Path, Path]]) -> None:
        added = [target for _, target in staged if target in self._additions and _has_content(target)]
        moves = [(file, target) for file, target in staged if target not in added]
        targets = [target for _, target in moves]
        stale = [file for target in targets for file in _sidecars(target) if file not in targets]
        for earlier in (*targets, *stale):
            _require_replaceable(earlier)
        with ExitStack() as unfinished, ExitStack() as undo:
            swaps = []
            for target in added:
                swaps.append(unfinished.enter_context(LayerSwap(target, self._folders[target.parent])))
                for name, add in self._additions[target].items():
                    swaps[-1].prepare(name, add)
            for folder in self._folders.values():
                folder.protect()
            for earlier in filter(Path.exists, stale):
                spare = self._spare_name(earlier)
                os.replace(earlier, spare)
                undo.callback(os.replace, spare, earlier)
            for file, target in moves:
                if target.exists():
                    self._hold_earlier(target, undo)
                os.replace(file, target)
                undo.callback(os.replace, target, file)
            for swap in swaps:
                swap.swap()
            undo.pop_all()

    def _hold_earlier(self, target: Path, undo: ExitStack) -> None:
        """Give a file a second name, from which `undo` puts it back."""
        spare = self._spare_name(target)
        try:
            os.link(target, spare)  # so that its own name is never empty, even if the process is killed
        except OSError:
            os.replace(target, spare)

        def put_back() -> None:
            if target.exists() and target.samefile(spare):
                spare.unlink()
            else:
                os.replace(spare, target)

        undo.callback(put_back)

    def _spare_name(self, earlier: Path) -> Path:
        return self._folders[earlier.parent].path / f"earlier-{uuid.uuid4().hex[:8]}{earlier.suffix}"

    def _keep(self) -> list[Path]:
        """Give each folder that holds results a name that users can see, and leave it for them."""
        kept = []
        for place, folder in list(self._folders.items()):
            if folder.files():
                del self._folders[place]
                folder.leave()
                names = (place / f"coordzones-results-{number}" for number in itertools.count(1))
                kept.append(folder.path)
                with suppress(OSError):
                    kept[-1] = folder.path.rename(next(name for name in names if not name.exists()))
        return kept


def _cure(error: OSError, folder: Path, otherwise: str) -> str:
    return space_advice([folder]) if error.errno in (errno.ENOSPC, errno.EDQUOT) else otherwise


def _sidecars(path: Path) -> list[Path]:
    forms = _SIDECARS.get(path.suffix.lower(), ())
    return [path.with_name(form.format(name=path.name, stem=path.stem)) for form in forms]


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _require_writable(target: Path) -> None:
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError(f"{target} is read-only. Change its rights, or choose another name.")


def _require_replaceable(target: Path) -> None:
    """Refuse a file that is read-only, or open in a program, for Windows will not replace that."""
    _require_writable(target)
    try:
        if os.path.exists(target):
            os.rename(target, target)
    except OSError:
        raise InputError(
            f"{target} is in use. Remove it from the project or close it, or choose another name."
        ) from None
