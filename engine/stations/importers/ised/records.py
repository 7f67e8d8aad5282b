"""The rows of ISED's extract: 61 columns with no headings, in a CSV file or in the ZIP that holds it."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.io.delimited import (
    SEPARATORS,
    Rows,
    find_separator,
    split_line,
    split_rows,
    usual_width,
)
from coordzones.engine.io.markup import DAMAGE, first_bytes, opened_archive
from coordzones.engine.io.text import sniff_encoding

CELL_COUNT = 61
_SAMPLE_BYTES = 16_384
_LEAST_CELLS = 40
"""A file with this many is recognised, so that a changed layout is reported as one."""
_START = re.compile(rf'\ufeff?\s*"?[TR]X"?\s*[{SEPARATORS}]')
_LONGEST_RECORD = 20_000


class Record(NamedTuple):
    """One antenna on one frequency. The cells that are used, as text."""

    line: int
    role: str
    mhz: str
    bw_khz: str
    emission: str
    erp_dbw: str
    power_w: str
    loss_db: str
    gain_dbi: str
    pol: str
    height_m: str
    azimuth_deg: str
    site: str
    call_sign: str
    lat: str
    lon: str
    ground_m: str
    authorization: str
    status: str
    licensee: str


_COLUMNS = (1, 2, 11, 12, 15, 16, 17, 24, 28, 29, 30, 32, 34, 41, 42, 43, 48, 52, 55)
"""The place of each cell of a `Record`, from 1 as in ISED's description."""
_PICK = itemgetter(*(column - 1 for column in _COLUMNS))


class Misshapen(NamedTuple):
    line: int
    cell_count: int
    text: str


def is_extract(source: Path) -> bool:
    return any(_separator(sample) for sample in _samples(source).values())


def read_records(source: Path, log: RunLog) -> Iterator[Record | Misshapen]:
    """Yield the rows one by one, since the extract of all services is too large to hold as text."""
    samples = _samples(source)
    member, *others = [name for name, sample in samples.items() if _separator(sample)]
    if others:
        raise InputError(
            f"{source.name} holds several extracts: {some_of([member, *others])}. Import one at a time."
        )
    separator = _separator(samples[member]) or ","
    width = _row_width(samples[member], separator)
    try:
        with ExitStack() as stack:
            if source.suffix.lower() == ".zip":
                file = stack.enter_context(stack.enter_context(opened_archive(source)).open(member))
            else:
                file = stack.enter_context((source / member if source.is_dir() else source).open("rb"))
            lines = io.TextIOWrapper(file, sniff_encoding(samples[member]), "replace")
            for line, text in _whole_rows(lines, log):
                cells = split_line(text, separator)
                if len(cells) == width and not any(cells[CELL_COUNT:]):
                    yield Record(line, *_PICK(cells))
                elif any(cells):
                    yield Misshapen(line, len(cells), text[:200])
    except (InputError, Cancelled):
        raise
    except DAMAGE as error:
        raise InputError(f"{source.name} is unreadable ({error}). Download it again.") from None


def _samples(source: Path) -> dict[str, bytes]:
    """Return the start of each file that may be an extract."""
    if source.suffix.lower() == ".zip":
        return first_bytes(source, ".csv", _SAMPLE_BYTES)
    samples = {}
    try:
        for path in sorted(source.iterdir()) if source.is_dir() else [source]:
            if path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file():
                with path.open("rb") as file:
                    samples[path.name] = file.read(_SAMPLE_BYTES)
    except OSError:
        return {}
    return samples


def _separator(sample: bytes) -> str | None:
    """Return the separator of an extract; None for any other text, such as a list that has headings."""
    text = _decoded(sample)
    separator = find_separator(text, lambda rows, _: _starts_as_extract(rows))
    return separator if _starts_as_extract([cells for _, cells in split_rows(text, separator)]) else None


def _starts_as_extract(rows: Rows) -> bool:
    for cells in rows[:5]:
        if len(cells) > _LEAST_CELLS and cells[0] in ("TX", "RX"):
            return True
        if any(re.search(r"(?i)\blat(itude)?(\b|_)", cell) for cell in cells):
            break
    return False


def _row_width(sample: bytes, separator: str) -> int:
    """Return the number of cells in a row: more than 61 only if most rows end in separators."""
    rows = [row for _, row in _whole_rows(iter(_decoded(sample).splitlines()), RunLog()) if _START.match(row)]
    if len(sample) >= _SAMPLE_BYTES:
        del rows[-1:]  # it may be cut
    return max(CELL_COUNT, usual_width((len(split_line(row, separator)) for row in rows), (CELL_COUNT,)))


def _decoded(sample: bytes) -> str:
    return sample.decode(sniff_encoding(sample), "replace").lstrip("\ufeff")


def _whole_rows(lines: Iterator[str], log: RunLog) -> Iterator[tuple[int, str]]:
    """Yield each row, which goes on over several lines where an address has line breaks in it.

    TX or RX always starts a row, so a stray quotation mark cannot take the later rows with it.
    """
    first, row = 0, ""
    for number, line in enumerate(lines, 1):
        if not number % 4096:
            log.check()
        if row.count('"') % 2 and len(row) < _LONGEST_RECORD and not _START.match(line):
            row += " " + line.rstrip("\n")
            continue
        if row:
            yield first, row
        first, row = number, line.rstrip("\n").lstrip("\ufeff")
    if row:
        yield first, row
