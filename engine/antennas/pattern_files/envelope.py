"""Envelope files: lines of text with no keys, then a block of points for each pair of polarisations.

A block is headed HH, HV, VV or VH, with EL in front for elevations, and its number of points.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.antennas.pattern_files.cuts import Band, Measurement, Points
from coordzones.engine.core.errors import InputError
from coordzones.engine.io.delimited import Rows, find_separator, split_rows

_HEADING = re.compile(
    r'"?(?:(?P<plane>EL|AZ)[ _-]?)?(?P<antenna>[HV])[/-]?(?P<wave>[HV])'
    r'(?:[\s,;:|"]+(?P<count>\d{1,6}))?[\s,;|"]*',
    re.IGNORECASE,
)
_GAIN = re.compile(rf"(?<![\w.,]){cuts.NUMBER}(?=\s*[(\[]?(dB[id])\b)", re.IGNORECASE)
_PEAK_TOLERANCE_DB = 3.0
_UNCONFIRMED = (
    "it is read as an envelope in blocks such as HH and VV, a layout not checked on a maker's file."
)


@dataclass
class _Block:
    title: str
    count: int | None
    points: Points = field(default_factory=list)


def is_envelope(lines: list[str]) -> bool:
    """Return whether there are blocks. One HH with no count may be only the title of two columns."""
    headings = [found for line in lines if (found := _HEADING.fullmatch(line))]
    return len(headings) > 1 or any(found["count"] for found in headings)


def parse_envelope(lines: list[str]) -> list[Measurement]:
    first = next(index for index, line in enumerate(lines) if _HEADING.fullmatch(line))
    header = [line.strip(' \t",;|') for line in lines[:first]]
    blocks = _blocks(lines, first)
    notes = [_UNCONFIRMED]
    for count, block in enumerate(blocks.values(), 1):
        notes += cuts.miscount_notes(block.points, block.count, block.title, has_ended=count < len(blocks))
    found = []
    for polarisation, crossed in (("H", "HV"), ("V", "VH")):
        if azimuths := blocks.get(polarisation * 2):
            read = _measurement(azimuths, blocks.get(f"EL{polarisation * 2}"), _gain_dbi(header))
            co_polar = _losses(azimuths, _gain_dbi(header))
            sign = 1 if co_polar is azimuths.points else -1
            cross_polar = blocks[crossed].points if crossed in blocks else []
            read = cuts.with_cross_polar(
                read, co_polar, [(angle, sign * value) for angle, value in cross_polar]
            )
            found.append(
                read._replace(band=_band(header), polarisation=polarisation, notes=(*notes, *read.notes))
            )
    if not found:
        raise InputError("it has no co-polar block, HH or VV. Get the whole file, or the maker's NSMA file.")
    return found


def _blocks(lines: list[str], first: int) -> dict[str, _Block]:
    text = "\n".join(lines[first:])
    blocks: dict[str, _Block] = {}
    name, last = "", max(index for index, line in enumerate(lines) if line)
    for number, row in split_rows(text, find_separator(text, _fit, spaces=True)):
        index, point = first + number - 1, _point(row)
        if found := _HEADING.fullmatch(lines[index]):
            name = f"{found['plane'] or ''}{found['antenna']}{found['wave']}".upper().removeprefix("AZ")
            if name in blocks:
                raise InputError(f"it has two {name} blocks. Keep one antenna and one band in a file.")
            blocks[name] = _Block(f"the {name} block", int(found["count"]) if found["count"] else None)
        elif point:
            blocks[name].points.append(point)
        elif any(row) and not _is_remark(row, blocks[name], is_last=index == last):
            raise cuts.bad_line(index, lines[index], f"an angle and a value of the {name} block")
    return blocks


def _is_remark(row: list[str], block: _Block, is_last: bool) -> bool:
    """Return whether a row is the headings of a block's columns, or a last line such as END."""
    return (is_last or not block.points) and all(cuts.number(cell) is None for cell in row)


def _fit(rows: Rows, _separator: str) -> int:
    return sum(_point(row) is not None for row in rows)


def _point(row: list[str]) -> tuple[float, float] | None:
    return cuts.point([cell for cell in row if cell])


def _measurement(azimuths: _Block, elevations: _Block | None, gain_dbi: float | None) -> Measurement:
    horizontal = cuts.whole_circle(_losses(azimuths, gain_dbi), azimuths.title)
    vertical = None
    notes: tuple[str, ...] = ()
    if elevations and elevations.points:
        vertical, notes = cuts.front_half(_losses(elevations, gain_dbi), horizontal, elevations.title)
    return Measurement(gain_dbi, horizontal, vertical, notes=(*notes, *cuts.side_notes(horizontal)))


def _losses(block: _Block, gain_dbi: float | None) -> Points:
    """Return losses. The value nearest the boresight shows whether the block has losses or gains."""
    if not block.points:
        return []
    values = [value for _, value in block.points]
    ahead = min(block.points, key=lambda point: abs((point[0] + 180) % 360 - 180))[1]
    if ahead == min(values) == 0:
        return block.points
    if all(abs(max(values) - peak) > _PEAK_TOLERANCE_DB for peak in (0.0, gain_dbi or 0.0)):
        raise InputError(
            f"{block.title} peaks at {max(values):g} dB, which is neither 0 nor the antenna's stated gain. "
            "Give its values in dB relative to the peak, or use the maker's NSMA file."
        )
    return [(angle, -value) for angle, value in block.points]


def _gain_dbi(header: list[str]) -> float | None:
    """Return the gain, if the header has just one. Its lines have no keys, so only a unit shows it."""
    gains = set()
    for line in header:
        if found := _GAIN.search(line):
            if len(re.findall(cuts.NUMBER, line)) > 1:  # such as the gains at both edges of the band
                return None
            gain, unit = cuts.stated_gain(f"{found[0]} {found[1]}", "gain")
            gains.add(gain + cuts.DIPOLE_DBI * (unit == "DBD"))
    return cuts.checked_gain_dbi(gains.pop()) if len(gains) == 1 else None


def _band(header: list[str]) -> Band | None:
    return next(filter(None, (cuts.band(line) for line in header if "hz" in line.lower())), None)
