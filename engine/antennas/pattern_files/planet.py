"""Planet/MSI files: a header of `KEY value`, then a horizontal and a vertical list of losses."""

from __future__ import annotations

import re

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.antennas.pattern_files.cuts import Measurement, Points
from coordzones.engine.core.errors import InputError

_GAIN = re.compile(rf"({cuts.NUMBER})\s*[(\[]?(dBi|dBd)?[)\]]?", re.IGNORECASE)
_FREQUENCY = re.compile(rf"({cuts.NUMBER})\s*(MHz)?", re.IGNORECASE)
_BLOCKS = ("HORIZONTAL", "VERTICAL")


def parse_planet(lines: list[str]) -> Measurement:
    header, blocks = _split(lines)
    notes: list[str] = []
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
    frequency = _FREQUENCY.fullmatch(header.get("frequency", ""))
    freq_mhz = cuts.number(frequency[1]) if frequency else None
    return Measurement(gain_dbi, horizontal, vertical, freq_mhz, notes=(*dict.fromkeys(notes), *filled))


def _split(lines: list[str]) -> tuple[dict[str, str], dict[str, Points]]:
    header: dict[str, str] = {}
    blocks: dict[str, Points] = {}
    block, missing = "", 0
    for index, line in enumerate(lines):
        words = line.split()
        if not words:
            continue
        key, first = words[0].upper(), cuts.number(words[0])
        second = cuts.number(words[1]) if len(words) == 2 else None
        if missing:
            if first is None or second is None:
                raise cuts.bad_line(index, line, f"an angle and a loss of the {block} block")
            blocks[block].append((first, second))
            missing -= 1
        elif key in _BLOCKS:
            if second is None or second < 2 or second % 1 or key in blocks:
                raise cuts.bad_line(index, line, f"the only {key} heading, with its number of points,")
            block, missing, blocks[key] = key, int(second), []
        elif block and first is not None and second is not None:
            raise InputError(f"the {block} block has more points than its heading says. Mend the count.")
        else:
            header[key.rstrip(":").lower()] = " ".join(words[1:])
    if missing:
        raise InputError(f"it ends {missing} points short in the {block} block. Get the whole file.")
    return header, blocks


def _gain_dbi(text: str, notes: list[str]) -> float:
    match = _GAIN.fullmatch(text)
    gain = cuts.number(match[1]) if match else None
    if match is None or gain is None:
        raise InputError(f"its GAIN is {text[:40]!r}. Write it as a number and dBi or dBd.")
    if not match[2]:
        notes.append("its GAIN has no unit, which in this format means dBd.")
    return cuts.checked_gain_dbi(gain if (match[2] or "").lower() == "dbi" else gain + cuts.DIPOLE_DBI)


def _losses(blocks: dict[str, Points], name: str, notes: list[str]) -> Points:
    values = [value for _, value in blocks[name]]
    if min(values) >= -0.5:
        return blocks[name]
    if max(values) > 0:
        raise InputError(f"the {name} block has values of both signs. Give losses below the peak, from 0 up.")
    notes.append("its negative values are read as gains relative to the peak.")
    return [(angle, -value) for angle, value in blocks[name]]
