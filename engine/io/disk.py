"""Room on a disk: setting some aside, and telling of it when a write fails."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_RESERVE_BYTES = 1 << 18
_LONGEST_REASON = 240


def write_failure(error: BaseException, folders: Iterable[Path]) -> str:
    """Return why a write failed, without the pages of SQL that GDAL may quote, and the `space_advice`."""
    reason, half = str(error).rstrip("."), _LONGEST_REASON // 2
    if len(reason) > _LONGEST_REASON:
        reason = f"{reason[:half]} … {reason[-half:]}"
    return f"{reason}. {space_advice(folders)}"


def space_advice(folders: Iterable[Path]) -> str:
    """Return a sentence that names each folder's disk and its free space. GDAL's own errors seldom do."""
    disks: dict[str, None] = {}
    for folder in folders:
        with suppress(OSError, StopIteration):
            place = folder.resolve()
            disk = next(parent for parent in (place, *place.parents) if os.path.ismount(parent))
            disks[f"the disk {disk} has {shutil.disk_usage(disk).free / 1e6:,.1f} MB free"] = None
    return f"Check the free space on the disk{': ' if disks else ''}{', and '.join(disks)}."


@contextmanager
def room_reserved(folder: Path) -> Iterator[None]:
    """Hold a little room until the block ends. Raise `OSError` if the disk, or the user's quota, has none."""
    reserve = folder / ".reserve"
    try:
        with reserve.open("wb") as file:
            file.write(os.urandom(_RESERVE_BYTES))  # a disk that compresses would store zeros in no room
            file.flush()
            os.fsync(file.fileno())
        yield
    finally:
        reserve.unlink(missing_ok=True)
