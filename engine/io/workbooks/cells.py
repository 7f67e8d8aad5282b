"""The rows and cells of a sheet, whatever the format of its file."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from coordzones.engine.core.numbers import UnknownValue
from coordzones.engine.io.table_size import CellCount

MOST_COLUMNS = 16_384
"""As in Excel."""


class Merge(NamedTuple):
    """A block of merged cells. Rows count from 1 and columns from 0, and both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{_letters(self.left)}{self.top}:{_letters(self.right)}{self.bottom}"


@dataclass
class Worksheet:
    name: str
    is_hidden: bool = False
    rows: dict[int, list[str]] = field(default_factory=dict)
    """By the number that a spreadsheet shows. A number in a cell is a `StoredNumber`."""
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    """Those that hold a value. It is in each of their rows, in the left column."""

    def merge(self, blocks: list[Merge], count: CellCount) -> None:
        """Give a merged cell's value to its later rows. A row with nothing of its own stays empty."""
        numbers = sorted(self.rows)
        width = max(map(len, self.rows.values()), default=0)
        for block in blocks if numbers else ():
            down = min(block.bottom, numbers[-1]) - block.top + 1
            count.add(max(down, 0) * max(min(block.right + 1, width) - block.left, 1), 0, block.top)
        for block in blocks:
            first = self.rows.get(block.top, [])
            value = first[block.left] if block.left < len(first) else ""
            for number in numbers[bisect_left(numbers, block.top) : bisect_right(numbers, block.bottom)]:
                cells = self.rows[number]
                covered = slice(block.left, block.right + 1)
                cells[covered] = [""] * len(cells[covered])  # a file may keep what the merge hides
                if value:
                    count.add(max(block.left - len(cells), 0), 0, number)
                    put(cells, block.left, value)
            if value:
                self.merges.append(block)


def put(cells: list[str], column: int, value: str) -> None:
    """Set a cell of a row, which grows as needed."""
    if column >= MOST_COLUMNS:
        raise ValueError("a row has too many columns")
    if column < len(cells):
        cells[column] = value
    else:
        cells.extend([""] * (column - len(cells)))
        cells.append(value)


def unsaved_formula(formula: str) -> UnknownValue:
    return UnknownValue(
        f"={formula}",
        "is a formula with no saved value. Open the workbook in a spreadsheet program, recalculate it and "
        "save it.",
    )


def error_value(text: str) -> UnknownValue:
    return UnknownValue(text, "is the error of a formula. Correct the formula, or empty the cell.")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
