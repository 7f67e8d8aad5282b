"""Two columns of text: the angle from the boresight in degrees, and the gain."""

from __future__ import annotations

import re

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.antennas.pattern_files.cuts import Measurement, Points
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.errors import InputError
from coordzones.engine.io.delimited import SPACES, Rows, find_separator, split_rows

_ANGLE = re.compile(r"angle|deg|azimuth|off.?axis|theta|phi|°")
_VALUE = re.compile(r"gain|db|loss|atten")


def parse_columns(lines: list[str]) -> Measurement:
    heading, points = _table(lines)
    if len(heading) == 2 and _ANGLE.search(heading[1]) and _VALUE.search(heading[0]):
        heading, points = heading[::-1], [(angle, value) for value, angle in points]
    title = " ".join(heading)
    if re.search(r"elevation|vertical", heading[0] if len(heading) == 2 else ""):
        raise InputError(
            "its angles are elevations. Give angles from the boresight, or a Planet or NSMA file."
        )
    if re.search(r"\blin|ratio", heading[-1] if len(heading) == 2 else "") and "db" not in title:
        raise InputError("its values are ratios. Give them in dBi, or in dB relative to the peak.")
    highest, lowest = max(v for _, v in points), min(v for _, v in points)
    ahead = min(points, key=lambda point: abs(wrapped_deg(point[0])))[1]
    named = heading[-1] if heading else ""
    gain_dbi, sign = None, -1
    if re.search(r"db[id]\b", named) and (highest != 0 or len(heading) == 2):
        gain_dbi = highest + cuts.DIPOLE_DBI * ("dbd" in named)
        reading = f"gains in {'dBd' if 'dbd' in named else 'dBi'}"
    elif -1 <= highest <= 0:
        reading = "gains relative to the peak"
    elif lowest >= 0 and (re.search(r"loss|atten|discrim", named) or ahead == 0):
        sign, reading = 1, "losses below the peak"
    elif highest > 1 and ahead >= highest - 3 and not re.search(r"rel|norm", named):
        gain_dbi, reading = highest, "gains in dBi"
    else:
        raise InputError(
            "it is not clear what its second column holds. Head it gain_dbi, or give values that are 0 dB at "
            "the peak."
        )
    cut = cuts.whole_circle([(angle, sign * value) for angle, value in points], "the table")
    gain_dbi = None if gain_dbi is None else cuts.checked_gain_dbi(gain_dbi)
    return Measurement(gain_dbi, cut, notes=(f"its values are read as {reading}.",))


def _table(lines: list[str]) -> tuple[list[str], Points]:
    """Return the last row of words above the numbers, in lower case, and the numbers.

    Titles and footnotes go.
    """
    text = "\n".join(lines)
    separator = find_separator(text, _fit, spaces=True)
    heading: list[str] = []
    points: Points = []
    footnote = None
    for index, (line, (_, row)) in enumerate(zip(lines, split_rows(text, separator))):
        cells = _cells(row, separator)
        point = cuts.point(cells)
        if not cells or (points and line.startswith("#")):
            continue
        if point is not None:
            if footnote is not None:
                raise cuts.bad_line(footnote, lines[footnote], "an angle and a gain")
            points.append(point)
        elif _is_damaged(cells, heading, started=bool(points), spaced=separator == SPACES):
            raise cuts.bad_line(index, line, "just two numbers, an angle and a gain,")
        elif not points:
            heading = [cell.lower() for cell in cells] if len(cells) == 2 or len(heading) != 2 else heading
        elif footnote is None and [cell.lower() for cell in cells] != heading:
            footnote = index
    if not points:
        raise InputError(
            "it is not an NSMA file, a Planet/MSI file, an envelope or two columns of angle and gain."
        )
    return heading, points


def _is_damaged(cells: list[str], heading: list[str], started: bool, spaced: bool) -> bool:
    """Return whether a row that is no point was meant as one, rather than as a title or a footnote."""
    if cuts.number(cells[0]) is not None:
        return started or not spaced
    under_heading = len(heading) == 2 and _ANGLE.search(heading[0]) is not None
    return under_heading and not started and len(cells) == 2 and cuts.number(cells[1]) is not None


def _fit(rows: Rows, separator: str) -> tuple[int, int]:
    """Return how many rows are points, and how many at least start as one."""
    started = [cells for row in rows if cuts.point((cells := _cells(row, separator))[:2]) is not None]
    return sum(len(cells) == 2 for cells in started), len(started)


def _cells(row: list[str], separator: str) -> list[str]:
    """Return the filled cells; only the first two if the others are remarks."""
    cells = [cell for cell in row if cell]
    are_remarks = all(cuts.number(cell) is None and "db" not in cell.lower() for cell in cells[2:])
    return cells[:2] if are_remarks and separator != SPACES else cells
