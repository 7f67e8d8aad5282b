"""Split delimited text into rows of cells. Every reader of a text table finds its separator here."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from itertools import islice
from typing import Any, Callable

SEPARATORS = "\t;|,"
"""In the order of preference. The comma is last, because it may be a decimal mark."""
SPACES = " "
"""Stands for any run of white space."""
_DECLARATION = re.compile(r'"?sep=(.)"?(?=\n)')
_BETWEEN_WORDS = re.compile(r"(?<!\s)\s+(?![(\[\s])")
"""A unit in brackets stays with its heading."""
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 100_000, 300

Rows = list[list[str]]


def find_separator(
    text: str, fit: Callable[[Rows, str], Any], *, spaces: bool = False, multiline: bool = False
) -> str:
    """Return the separator of a table, from the start of its text.

    1. Excel's first line `sep=;` decides, if it is there.
    2. Otherwise each separator is tried, and the one whose rows have the greatest `fit` is taken. `fit` is
       given the rows and the separator, and says how much they look like the reader's kind of table. A count
       of separators would be misled by titles and by decimal commas.
    3. Of separators that fit equally, the first in `SEPARATORS` is taken; but not one that leaves another at
       the end of most first cells, as the tab does where a comma and a tab part the cells.

    With `spaces`, white space is tried too, and last. `multiline` is as for `split_rows`.
    """
    if declared := _DECLARATION.match(text):
        return declared[1]
    sample = text.lstrip()[:_SAMPLE_CHARACTERS]

    def merit(separator: str) -> tuple[Any, bool]:
        filled = (cells for _, cells in split_rows(sample, separator, multiline=multiline) if any(cells))
        try:
            rows = list(islice(filled, _SAMPLE_ROWS))
        except csv.Error:
            rows = []
        ragged = [cells[0].endswith(tuple(SEPARATORS)) for cells in rows if len(cells) > 1]
        return fit(rows, separator), 2 * sum(ragged) <= len(ragged)

    return max(SEPARATORS + SPACES * spaces, key=merit)


def split_rows(text: str, separator: str, *, multiline: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row, from 1, and its cells. A line `sep=;` is an empty row.

    With `multiline`, a cell in quotes may go on over several lines, as spreadsheets write it; one that never
    ends may raise `csv.Error`. Otherwise each line is a row, so a stray quotation mark spoils only its line.
    """
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]
    if multiline:
        return enumerate(_reader(io.StringIO(text), separator), 1)
    return enumerate((split_line(line, separator) for line in text.splitlines()), 1)


def split_line(line: str, separator: str) -> list[str]:
    """Return the trimmed cells of one line. A line that cannot be split is one cell."""
    if separator == SPACES:
        return _BETWEEN_WORDS.split(line.strip())
    try:
        return [cell.strip() for cell in next(_reader([line], separator), [])]
    except csv.Error:
        return [line]


def usual_width(widths: Iterable[int], expected: Container[int]) -> int:
    """Return the number of cells that most rows have; in a tie an expected one, or else the least."""
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width in expected, -width), default=0)


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != SPACES)
