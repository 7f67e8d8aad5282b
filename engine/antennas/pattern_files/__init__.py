"""Read antenna pattern files: NSMA, Planet/MSI, envelopes and two-column CSV. The content tells which."""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path

from coordzones.engine.antennas.pattern_files.columns import parse_columns
from coordzones.engine.antennas.pattern_files.cuts import Measurement
from coordzones.engine.antennas.pattern_files.envelope import is_envelope, parse_envelope
from coordzones.engine.antennas.pattern_files.nsma import parse_nsma
from coordzones.engine.antennas.pattern_files.other_formats import refuse_other_formats
from coordzones.engine.antennas.pattern_files.planet import parse_planet
from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.io.text import read_text

_NSMA = re.compile(r'^[ \t"]*(REVNUM|GUNITS|PATCUT)[ \t]*:', re.IGNORECASE | re.MULTILINE)
_PLANET = re.compile(r"^[ \t]*(HORIZONTAL|VERTICAL)[ \t]+\d+[ \t]*$", re.IGNORECASE | re.MULTILINE)
_FREQUENCY_TOLERANCE = 0.15


def read_pattern_file(path: Path, freq_mhz: float, vertical: bool) -> Measurement:
    """Return the file's co-polar pattern that is nearest in frequency, in this polarisation if it has it."""
    try:
        status = path.stat()
        if status.st_size > limits.MAX_TEXT_FILE_BYTES:
            raise InputError(
                f"it is larger than {limits.MAX_TEXT_FILE_BYTES // 10**6} MB. Is it the right file?"
            )
        found = _read(path, status.st_mtime_ns, status.st_size)
    except (OSError, InputError) as error:
        found = str(error)
    if isinstance(found, str):
        raise InputError(f"the pattern file {path.name} cannot be used: {found}")
    other = "H" if vertical else "V"

    def nearest_mhz(measured: Measurement) -> float:
        return measured.band.nearest_mhz(freq_mhz) if measured.band else freq_mhz

    def misfit(measured: Measurement) -> tuple[bool, float, bool]:
        polarisation = measured.polarisation
        return polarisation == other, abs(nearest_mhz(measured) - freq_mhz), polarisation not in ("H", "V")

    best = min(found, key=misfit)
    notes = list(best.notes)
    if best.polarisation == other:
        notes.append(f"it has only {other} polarisation, which is used for the other as well.")
    elif best.polarisation not in ("H", "V", ""):
        notes.append(
            f"its pattern for {best.polarisation} polarisation is used as the co-polar one for H and V."
        )
    if abs(freq_mhz / nearest_mhz(best) - 1) > _FREQUENCY_TOLERANCE:
        notes.append(f"it was measured at {best.band}, and is used unchanged far from that frequency.")
    return best._replace(notes=tuple(f"{path.name}: {note}" for note in notes))


def parse_pattern(text: str) -> list[Measurement]:
    lines = [line.strip() for line in text.replace("\ufeff", "").replace("\x1a", "").splitlines()]
    text = "\n".join(lines)
    if not text.strip():
        raise InputError("it is empty. Get the whole file.")
    if _NSMA.search(text):
        return parse_nsma(lines)
    if _PLANET.search(text):
        return [parse_planet(lines)]
    if is_envelope(lines):
        return parse_envelope(lines)
    refuse_other_formats(lines)
    return [parse_columns(lines)]


@lru_cache(maxsize=2048)
def _read(path: Path, modified_ns: int, size: int) -> list[Measurement] | str:
    """Return the patterns, or what is wrong: a bad file is also read only once, until it changes."""
    try:
        return parse_pattern(read_text(path))
    except InputError as error:
        return str(error)
