"""Formats that are not read, but are named, with the way to convert them."""

from __future__ import annotations

import re

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.core.errors import InputError

_TWO_COLUMNS = "Save them as two columns headed angle_deg and relative_db, and give the peak as gain_dbi."


def refuse_other_formats(lines: list[str]) -> None:
    """Refuse a Radio Mobile or SPLAT! file. Their numbers could pass for angles and decibels."""
    rows = [_numbers(line) for line in lines if line]
    if sum(len(row) == 1 for row in rows) >= max(360, 0.9 * len(rows)):
        raise InputError(
            "it is a Radio Mobile antenna file (.ant), which is not read. Its first 360 values are the "
            f"horizontal cut, in dB relative to the peak. Put the angles 0 to 359 before them. {_TWO_COLUMNS}"
        )
    points = rows[1:]
    if len(points) < 3 or any(len(row) != 2 or not 0 <= row[1] <= 1 for row in points):
        return
    angles = [angle for angle, _ in points]
    if len(rows[0]) == 1:
        raise InputError(
            "it is a SPLAT! azimuth pattern (.az), which is not read. Its first line is the antenna's "
            "azimuth: give that as azimuth_deg. The others hold an angle and a field strength from 0 to 1: "
            f"turn each into 20·log10(value). {_TWO_COLUMNS}"
        )
    if len(rows[0]) == 2 and -10 <= min(angles) <= max(angles) <= 90:
        raise InputError(
            "it is a SPLAT! elevation pattern (.el), which is not read. Convert the .az file beside it. To "
            "use both cuts, write a Planet file, with −20·log10(value) as each loss."
        )


def _numbers(line: str) -> list[float]:
    """Return the numbers of a line, before any comment; none if it holds anything else."""
    numbers = [cuts.number(word) for word in re.split(r";(?:\s|$)", line)[0].split()]
    return [number for number in numbers if number is not None] if None not in numbers else []
