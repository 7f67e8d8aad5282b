"""NSMA WG16.99.050 files: records of `KEY:,value`, and cuts for each frequency and polarisation."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.antennas.pattern_files.cuts import Measurement, Points
from coordzones.engine.core.errors import InputError

_RECORD = re.compile(r"([A-Za-z][A-Za-z0-9]{5})\s*:(.*)")
_PLANES = {"AZ": "horizontal", "H": "horizontal", "EL": "vertical", "V": "vertical"}


@dataclass
class _Listed:
    """One cut as the file has it."""

    freq_mhz: float | None
    plane: str
    polarisation: str = ""
    count: float | None = None
    values: Points = field(default_factory=list)


def parse_nsma(lines: list[str]) -> list[Measurement]:
    header, listed = _split(lines)
    units = header.get("GUNITS", "").upper().replace(" ", "").split("/")
    if len(units) != 2 or units[0] not in ("DBI", "DBD") or units[1] not in ("DBI", "DBD", "DBR", "LIN"):
        raise InputError(
            "its GUNITS is missing or unknown. Give DBI or DBD, a slash, and DBI, DBD, DBR or LIN."
        )
    gain = cuts.number(header.get("MDGAIN", ""))
    if gain is None and header.get("MDGAIN"):
        raise InputError(f"its MDGAIN is {header['MDGAIN'][:40]!r}. Give one number.")
    gain_dbi = gain + cuts.DIPOLE_DBI if gain is not None and units[0] == "DBD" else gain
    sets: dict[tuple[float | None, str], dict[str, Points]] = {}
    for cut in listed:
        if cut.count is not None and cut.count != len(cut.values):
            raise InputError(
                f"a cut has {len(cut.values)} points, and its NUPOIN says {cut.count:g}. Mend it."
            )
        sides = re.split(r"\s*[/-]\s*", cut.polarisation)
        if cut.plane in _PLANES and sides[0] == sides[-1]:
            planes = sets.setdefault((cut.freq_mhz, sides[0]), {})
            if _PLANES[cut.plane] in planes:
                raise InputError(f"it has two {cut.plane} cuts for one frequency and polarisation. Keep one.")
            planes[_PLANES[cut.plane]] = [(angle, _loss_db(value, units[1])) for angle, value in cut.values]
    found = [
        _measurement(planes, gain_dbi, units[1])._replace(freq_mhz=freq_mhz, polarisation=polarisation)
        for (freq_mhz, polarisation), planes in sets.items()
        if "horizontal" in planes
    ]
    if not found:
        raise InputError("it has no co-polar azimuth cut. It needs PATCUT AZ or H, with POLARI such as V/V.")
    if len(listed) < (cuts.number(header.get("NUMCUT", "")) or 0):
        raise InputError("it has fewer cuts than its NUMCUT says. Get the whole file.")
    return found


def _split(lines: list[str]) -> tuple[dict[str, str], list[_Listed]]:
    header: dict[str, str] = {}
    listed: list[_Listed] = []
    for index, whole in enumerate(lines):
        line = whole.split("!")[0].replace('"', "").strip(" \t,;")
        record = _RECORD.fullmatch(line)
        if record:
            key, value = record[1].upper(), record[2].strip(" \t,;")
            header[key] = value
            if key == "ENDFIL":
                break
            if key == "PATCUT":
                listed.append(_Listed(cuts.number(header.get("PATFRE", "")), value.upper()))
            elif key == "POLARI" and listed:
                listed[-1].polarisation = value.upper()
            elif key == "NUPOIN" and listed:
                listed[-1].count = cuts.number(value)
        elif line and listed:
            cells = [
                cuts.number(cell) for cell in re.split(r"[;\t]" if re.search(r"[;\t]", line) else ",", line)
            ]
            if len(cells) not in (2, 3) or cells[0] is None or cells[1] is None:
                raise cuts.bad_line(index, whole, "an angle and a value, with decimal points,")
            listed[-1].values.append((cells[0], cells[1]))
    return header, listed


def _loss_db(value: float, unit: str) -> float:
    """Return the loss: below the peak for relative units, and below 0 dBi for the others."""
    if unit == "LIN":
        if value < 0:
            raise InputError("its GUNITS says LIN, but a value is negative. Mend GUNITS.")
        return -20 * math.log10(max(value, 1e-5))
    return -value - cuts.DIPOLE_DBI if unit == "DBD" else -value


def _measurement(planes: dict[str, Points], gain_dbi: float | None, unit: str) -> Measurement:
    horizontal = cuts.whole_circle(planes["horizontal"], "the azimuth cut")
    vertical = None
    notes: tuple[str, ...] = ()
    if "vertical" in planes:
        vertical, notes = cuts.front_half(planes["vertical"], horizontal, "the elevation cut")
    highest_db = -min(loss for points in planes.values() for _, loss in points)
    if unit in ("DBI", "DBD"):
        if gain_dbi is not None and abs(highest_db - gain_dbi) > 3:
            raise InputError(
                f"its points peak at {highest_db:g} dBi, and MDGAIN is {gain_dbi:g} dBi. Check GUNITS."
            )
        gain_dbi = highest_db
    elif abs(highest_db) > 3:
        raise InputError(
            f"its points should peak at 0 dB in {unit}, not at {highest_db:.4g} dB. Check GUNITS."
        )
    if np.abs(horizontal.loss_db(-np.array(horizontal.angles_deg)) - horizontal.losses_db).max() > 1:
        notes += ("its two sides differ, and positive azimuths are taken as clockwise seen from above.",)
    return Measurement(
        None if gain_dbi is None else cuts.checked_gain_dbi(gain_dbi), horizontal, vertical, notes=notes
    )
