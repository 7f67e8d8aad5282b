"""Stream the XML of workbooks and KML files, and open the ZIP archives that hold it."""

from __future__ import annotations

import itertools
import zipfile
import zlib
from collections.abc import Iterable, Iterator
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
_MOST_PIECES = 50_000


class Excess(ValueError):
    """The XML is beyond a limit. The text says which, and the cure, and follows the name of the file."""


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
        chunks = chunks_of(file, log)
        self.parse_chunks(itertools.chain([next(chunks, b"").lstrip()], chunks))

    def parse_chunks(self, chunks: Iterable[bytes] | Iterable[str]) -> None:
        parser, depth, fed, parsed = expat.ParserCreate(), 0, 0, 0
        start, end, deepest = self.start, self.end, limits.MAX_XML_DEPTH

        def on_start(name: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            if depth > deepest:
                raise Excess(
                    f"line {parser.CurrentLineNumber}: its elements are nested more than {deepest} deep. "
                    "Save it again with fewer folders within folders."
                )
            start(name, attributes)

        def on_end(name: str) -> None:
            nonlocal depth
            depth -= 1
            end(name)

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = on_start, on_end
        parser.CharacterDataHandler = self.text.append
        parser.EntityDeclHandler = _refuse_entity
        for chunk in chunks:
            parser.Parse(chunk, False)
            fed += len(chunk.encode() if isinstance(chunk, str) else chunk)
            if len(self.text) > _MOST_PIECES:
                self.text[:] = ["".join(self.text)]
            if parser.CurrentByteIndex != -1:  # as it is while expat waits for more of a long tag
                parsed = parser.CurrentByteIndex
            unfinished_tag = (fed - parsed) % 2**32  # the index may have only 32 bits
            if max(sum(map(len, self.text)), unfinished_tag) > limits.MAX_XML_TEXT:
                raise Excess(
                    f"line {parser.CurrentLineNumber}: a text has more than {limits.MAX_XML_TEXT:,} "
                    "characters. Shorten it, or remove the pictures in it."
                )
        parser.Parse(b"", True)


def chunks_of(file: IO[bytes], log: RunLog) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK_BYTES):
        log.check()
        yield chunk


def count_in(file: IO[bytes], marks: tuple[bytes, ...], enough: int, log: RunLog) -> int:
    """Count how often the marks occur, until there are enough. That is far quicker than parsing."""
    count, previous = 0, b""
    for chunk in chunks_of(file, log):
        count += sum((previous[1 - len(mark) :] + chunk).count(mark) for mark in marks)
        previous = chunk
        if count >= enough:
            break
    return count


@contextmanager
def refused_if_damaged(path: Path, complaint: str, cure: str) -> Iterator[None]:
    """Turn whatever reading a file raises into an `InputError` that names the file."""
    try:
        yield
    except InputError:
        raise
    except Excess as error:
        raise InputError(f"{path.name}, {error}") from None
    except DAMAGE as error:
        raise InputError(f"{path} {complaint} ({str(error)[:200]}). {cure}") from None


@contextmanager
def opened_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a ZIP archive, unless it unpacks to more than a list may hold."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_LIST_BYTES:
            raise InputError(
                f"{path.name} unpacks to more than {limits.MAX_LIST_BYTES / 1e9:g} GB. Split it."
            )
        if size > max(limits.MAX_PACKED_BYTES, limits.MAX_PACKING_RATIO * path.stat().st_size):
            raise InputError(
                f"{path.name} unpacks to {size / 1e6:,.0f} MB, which is more than "
                f"{limits.MAX_PACKING_RATIO} times its size. Copy the stations to a new file."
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
