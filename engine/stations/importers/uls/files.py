"""The tables of the FCC's ULS download, in its ZIP or its folder."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import IO, NamedTuple

from coordzones.engine.core import limits
from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.io.delimited import usual_width
from coordzones.engine.io.markup import DAMAGE
from coordzones.engine.stations.importers.uls.layouts import LAYOUTS

_REQUIRED = ("HD", "PA", "LO", "AN", "FR", "EM")
_TABLES = (*_REQUIRED, "SG")
_LONGEST_RECORD = 100_000
_SAMPLE_RECORDS = 1000


class Record(NamedTuple):
    line: int
    fields: tuple[str, ...]
    fault: str | None
    """Why the fields cannot be trusted."""


class Files:
    """Streams the records of the download, from its folder or its ZIP."""

    def __init__(self, source: Path, log: RunLog) -> None:
        self._source = source
        self._log = log
        self._members: dict[str, str] = {}
        self._total_bytes = self._read_bytes = 0
        for name, size in self._listing():
            file = name.replace("\\", "/").rsplit("/", 1)[-1].upper()
            if file.endswith(".DAT") and file[:-4] in _TABLES:
                if self._members.setdefault(file[:-4], name) != name:
                    raise InputError(
                        f"{source.name} holds {file[:-4]}.dat twice. Import one download at a time."
                    )
                self._total_bytes += size
        if missing := [f"{table}.dat" for table in _REQUIRED if table not in self._members]:
            raise InputError(
                f"{source.name} lacks {', '.join(missing)}. Choose the FCC's whole microwave download "
                "(l_micro.zip) or its folder; give any other list as a CSV or XLSX file."
            )
        if self._total_bytes > limits.MAX_LIST_BYTES:
            raise InputError(
                f"{source.name} holds more than the limit of {limits.MAX_LIST_BYTES / 1e9:g} GB. "
                "Choose the microwave licences alone."
            )

    def records(self, table: str, *numbers: int) -> Iterator[Record]:
        """Yield each record with the chosen fields, which are numbered from 1 as in the FCC's schema."""
        if table not in self._members:
            return
        pick, padding = itemgetter(*(number - 1 for number in numbers)), [""] * max(numbers)
        try:
            with ExitStack() as stack:
                for line, fields, fault in self._checked_records(self._open(table, stack), table):
                    yield Record(line, tuple(map(str.strip, pick(fields + padding))), fault)
        except (InputError, Cancelled):
            raise
        except DAMAGE as error:
            raise InputError(
                f"{self._source.name}: {table}.dat is unreadable ({error}). Download it again."
            ) from None

    def _checked_records(self, file: IO[bytes], table: str) -> Iterator[tuple[int, list[str], str | None]]:
        """Yield each record's line, its fields, and its fault if they may not be in their places."""
        layout = LAYOUTS[table]
        records = (
            (line, text.decode("latin-1").split("|")) for line, text in self._whole_records(file, table)
        )
        sample = list(islice(records, _SAMPLE_RECORDS))
        width = usual_width((len(fields) for _, fields in sample), layout.widths)
        realigned, unread = [], []
        for line, fields in chain(sample, records):
            if layout.is_regular(fields, width):
                yield line, fields, None
            elif placed := layout.realigned(fields, width):
                realigned.append(str(line))
                yield line, placed, None
            else:
                unread.append(str(line))
                yield line, fields, _fault(table, line, len(fields), width)
        where = f"{self._source.name}, {table}.dat"
        if sample and width not in layout.widths:
            self._log.assume(
                f"{where}: most records have {width} fields, which no known release has. The fields that are "
                "used are taken to be in their usual places."
            )
        for lines, outcome in (
            (realigned, "The fields that are used were found by their forms. Check those links."),
            (unread, "The links that need such a record are left out."),
        ):
            if lines:
                self._log.caveat(
                    "imported-row",
                    f"{where}: too many or too few fields in {counted(len(lines), 'record')} "
                    f"(line {some_of(lines)}), as when a name holds a |. {outcome}",
                )

    def _whole_records(self, file: IO[bytes], table: str) -> Iterator[tuple[int, bytes]]:
        """Yield each record, which goes on over several lines where an address has line breaks in it."""
        start, first, record = f"{table}|".encode(), 0, b""
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_RECORD), b""), 1):
            self._read_bytes += len(line)
            if not number % 4096:
                self._log.progress(self._read_bytes / (self._total_bytes + 1))
            line = line.removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n")
            if line.startswith(start):
                if record:
                    yield first, record
                first, record = number, line
            elif line.strip() and (not record or len(record) > _LONGEST_RECORD):
                raise InputError(
                    f"{self._source.name}: line {number} of {table}.dat is not a ULS record. "
                    "Use the files as the FCC publishes them."
                )
            elif line.strip():
                record += b" " + line
        if record:
            yield first, record

    def _open(self, table: str, stack: ExitStack) -> IO[bytes]:
        if self._source.is_dir():
            return stack.enter_context((self._source / self._members[table]).open("rb"))
        archive = stack.enter_context(zipfile.ZipFile(self._source))
        return stack.enter_context(archive.open(self._members[table]))

    def _listing(self) -> list[tuple[str, int]]:
        try:
            if self._source.is_dir():
                return [(file.name, file.stat().st_size) for file in self._source.iterdir() if file.is_file()]
            with zipfile.ZipFile(self._source) as archive:
                return [(member.filename, member.file_size) for member in archive.infolist()]
        except DAMAGE:
            what = "is damaged, or is no ZIP" if self._source.exists() else "is missing"
            raise InputError(f"{self._source} {what}. Check the path, or download it again.") from None


def _fault(table: str, line: int, count: int, usual: int) -> str:
    known = LAYOUTS[table].widths
    right = min(known, key=lambda width: abs(width - count)) if count == usual else usual
    where = f"The record in line {line} of {table}.dat"
    if count > right:
        return f"{where} has too many fields: {count}, and not {right}. Remove the stray | from it."
    if count < right:
        return f"{where} has too few fields: {count}, and not {right}. Complete it, or download it again."
    return f"{where} has fields that are out of their places. Look for a stray or a missing | in it."
