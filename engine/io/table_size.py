"""Refuse a list that is too large, before it has taken the time and the memory."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.text import sniff_encoding

_ROW = re.compile(r'(?!"?sep=)[\W_]*[^\W_]')
_CURE = "Delete any cells far to the right of the list, or copy the list's values to a new file."
_LONGEST_LINE = 1 << 20


class CellCount:
    """Counts the cells that are held, most of which a small file may only imply."""

    def __init__(self, name: str, cure: str = _CURE) -> None:
        self.name, self._cure = name, cure
        self._cells = self._values = 0

    def add(self, cells: int, values: int, row: int | None = None) -> None:
        """Count more cells, of which `values` are written out in the file."""
        self._cells += cells
        self._values += values
        if self._cells > limits.MAX_SPARSE_CELLS and self._cells > limits.CELLS_PER_VALUE * self._values:
            raise InputError(
                f"{self.name}{'' if row is None else f', row {row}'}: the table spans more than "
                f"{limits.MAX_SPARSE_CELLS:,} cells, and nearly all are empty, merged or repeated. "
                f"{self._cure}"
            )


def require_column_limit(count: int, name: str, noun: str = "columns") -> None:
    if count > limits.MAX_COLUMNS:
        raise InputError(
            f"{name} has more than {limits.MAX_COLUMNS} {noun}. Remove those that are not needed."
        )


def least_text_rows(path: Path, enough: int, log: RunLog) -> int:
    """Count the rows of a text table that hold a letter or a digit, up to `enough`, and keep none of them.

    A table that is nearly all separators is refused on the way.
    """
    count, is_quoted, is_line_start, cells = 0, False, True, CellCount(path.name)
    with suppress(OSError, UnicodeError):  # reading the file says what is wrong with it
        if not path.is_file():
            return 0
        with path.open("rb") as start:
            encoding = sniff_encoding(start.read(4096))
        with path.open(encoding=encoding, errors="replace") as file:
            while count < enough and (line := file.readline(_LONGEST_LINE)):
                if is_line_start and not is_quoted and _ROW.match(line):
                    count += 1
                    if not count % 65_536:
                        log.check()
                separators = max(map(line.count, ",;\t|")) if len(line) > limits.CELLS_PER_VALUE else 0
                cells.add(separators, len(line.rstrip("\n")) - separators, count)
                is_quoted ^= line.count('"') % 2 == 1
                is_line_start = line.endswith("\n")
    return count
