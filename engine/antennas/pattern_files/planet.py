"""Planet/MSI files: a header of `KEY value`, then a horizontal and a vertical list of losses."""

from __future__ import annotations

import re

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.antennas.pattern_files.cuts import Measurement, Points
from coordzones.engine.core.errors import InputError

_KEY = re.compile(r"(GAIN|FREQUENCY)(?:[\s:=]+|_(?=dB|[MG]Hz)|(?=[(\[]))(.*)", re.IGNORECASE)
_BLOCKS = ("HORIZONTAL", "VERTICAL")


def parse_planet(lines: list[str]) -> Measurement:
    notes: list[str] = []
    header, blocks = _split(lines, notes)
    gain_dbi = _gain_dbi(header["gain"], notes) if "gain" in header else None
    if "HORIZONTAL" not in blocks:
        raise InputError("it has no HORIZONTAL block. Get the whole file from the antenna's maker.")
    if "VERTICAL" not in blocks:
        raise InputError(
            "it has no VERTICAL block. Get the whole file, or give the one cut as a two-column CSV."
        )
    horizontal = cuts.whole_circle(_losses(blocks, "HORIZONTAL", notes), "the HORIZONTAL block")
    upward = [(-angle, loss) for angle, loss in _losses(blocks, "VERTICAL", notes)]
    vertical, filled = cuts.front_half(upward, horizontal, "the VERTICAL block")
    band = cuts.band(header.get("frequency", ""))
    return Measurement(gain_dbi, horizontal, vertical, band, notes=(*dict.fromkeys(notes), *filled))


def _split(lines: list[str], notes: list[str]) -> tuple[dict[str, str], dict[str, Points]]:
    header: dict[str, str] = {}
    blocks: dict[str, Points] = {}
    counts: dict[str, float] = {}
    block = ""
    for index, line in enumerate(lines):
        words = line.split()
        if not words:
            continue
        key, first = words[0].upper(), cuts.number(words[0])
        second = cuts.number(words[1]) if len(words) == 2 else None
        if key in _BLOCKS:
            if second is None or second % 1 or key in blocks:
                raise cuts.bad_line(index, line, f"the only {key} heading, with its number of points,")
            block, counts[key], blocks[key] = key, second, []
        elif block and first is not None and second is not None:
            blocks[block].append((first, second))
        elif (
            block
            and key != "COMMENT"
            and (len(blocks[block]) < counts[block] or (first is not None and words[1:]))
        ):
            raise cuts.bad_line(index, line, f"an angle and a loss of the {block} block")
        elif stated := _KEY.fullmatch(line):
            header[stated[1].lower()] = stated[2]
    for name, points in blocks.items():
        notes += cuts.miscount_notes(points, counts[name], f"the {name} block", has_ended=name != block)
    return header, blocks


def _gain_dbi(text: str, notes: list[str]) -> float:
    gain, unit = cuts.stated_gain(text, "GAIN line")
    if not unit:
        notes.append("its GAIN has no unit, which in this format means dBd.")
    return cuts.checked_gain_dbi(gain if unit == "DBI" else gain + cuts.DIPOLE_DBI)


def _losses(blocks: dict[str, Points], name: str, notes: list[str]) -> Points:
    values = [value for _, value in blocks[name]]
    if min(values) >= -0.5:
        return blocks[name]
    if max(values) > 0:
        raise InputError(f"the {name} block has values of both signs. Give losses below the peak, from 0 up.")
    notes.append("its negative values are read as gains relative to the peak.")
    return [(angle, -value) for angle, value in blocks[name]]
