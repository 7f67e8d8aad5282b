"""The hidden folders in which runs write their outputs, and the removal of those that dead runs left.

A run locks a file in its folder, and the system frees that lock however the run ends. A later run removes
the folder only if all of these hold:

1. The lock file has this computer's name, since a lock may not be seen across a network.
2. Nobody holds the lock.
3. The lock file is not empty. It is empty until it is locked, and again from when the folder may hold
   finished results or the only copy of an earlier file. Emptying a file needs no room on the disk.
"""

from __future__ import annotations

import os
import shutil
import socket
import sys
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO

PREFIX = ".coordzones-partial-"


class PartialFolder:
    def __init__(self, place: Path) -> None:
        """Make a new folder in `place`. A failure raises `OSError`."""
        _remove_abandoned(place)
        # Not `tempfile.mkdtemp`. On Windows, only its maker could read the files that came out of its
        # folder, and where there is no right to write it tries two billion names.
        self.id = uuid.uuid4().hex[:8]
        self.path = place / f"{PREFIX}{self.id}"
        self.path.mkdir(parents=True)
        try:
            self._lock = (self.path / _lock_name()).open("wb", buffering=0)
        except OSError:
            self.path.rmdir()
            raise
        with suppress(OSError):  # where there are no locks, the folder is never taken as abandoned
            _take(self._lock)
            self._lock.truncate(1)

    def files(self) -> list[Path]:
        return [file for file in self.path.iterdir() if file.name != _lock_name()]

    def protect(self) -> None:
        """Keep later runs from removing the folder, even if this one dies."""
        self._lock.truncate(0)

    def leave(self) -> None:
        """Give the folder up to the user."""
        self.protect()
        self._lock.close()
        with suppress(OSError):
            (self.path / _lock_name()).unlink()

    def remove(self) -> None:
        self._lock.close()
        shutil.rmtree(self.path, ignore_errors=True)


def _remove_abandoned(place: Path) -> None:
    for folder in place.glob(f"{PREFIX}*"):
        with suppress(OSError):
            with (folder / _lock_name()).open("rb+", buffering=0) as lock:
                # Looked at before it is taken too, so as never to take it from a run that is starting.
                if not os.fstat(lock.fileno()).st_size:
                    continue
                _take(lock)
                if not os.fstat(lock.fileno()).st_size:
                    continue
            shutil.rmtree(folder, ignore_errors=True)


def _lock_name() -> str:
    return f".lock-{zlib.crc32(os.fsencode(socket.gethostname())):08x}"


def _take(file: IO[bytes]) -> None:
    """Lock a file until it is closed. Raise `OSError` if another run, even of this process, has it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
