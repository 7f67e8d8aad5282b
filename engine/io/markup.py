"""Stream the XML of workbooks and KML files, and open the ZIP archives that hold it."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from xml.parsers import expat

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog

DAMAGE = (
    expat.ExpatError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    NotImplementedError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
"""What reading a damaged archive, or the XML in it, may raise."""
_CHUNK_BYTES = 1 << 18


class _LocalNames(dict[str, str]):
    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


class XmlReader:
    """Calls `start` and `end` for each element. `text` gathers the characters until a subclass clears it."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self.local = _LocalNames()
        """Gives a name without its prefix."""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """Take the start of an element."""

    def end(self, name: str) -> None:
        """Take the end of an element."""

    def parse(self, file: IO[bytes], log: RunLog) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = _refuse_entity
        chunk = file.read(_CHUNK_BYTES).lstrip()
        while chunk:
            log.check()
            parser.Parse(chunk, False)
            chunk = file.read(_CHUNK_BYTES)
        parser.Parse(b"", True)


@contextmanager
def opened_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a ZIP archive, unless it unpacks to more than a list may hold."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_LIST_BYTES:
            raise InputError(
                f"{path.name} unpacks to more than {limits.MAX_LIST_BYTES / 1e9:g} GB. Split it."
            )
        yield archive


def first_bytes(path: Path, suffix: str, count: int) -> dict[str, bytes]:
    """Return the start of each member of a ZIP archive that has this suffix; nothing if it is damaged."""
    starts = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if name.lower().endswith(suffix):
                    with archive.open(name) as member:
                        starts[name] = member.read(count)
    except DAMAGE:
        return {}
    return starts


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities, which could expand without limit")
