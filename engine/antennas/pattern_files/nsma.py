"""NSMA WG16.99.050 files: records of `KEY:,value`, and cuts for each frequency and polarisation."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from coordzones.engine.antennas.pattern_files import cuts
from coordzones.engine.antennas.pattern_files.cuts import Band, Measurement, Points
from coordzones.engine.core.errors import InputError

_RECORD = re.compile(r"([A-Za-z][A-Za-z0-9]{5})\s*:(.*)")
_PLANES = {"AZ": "horizontal", "H": "horizontal", "EL": "vertical", "V": "vertical"}
_WAVE = re.compile(r"(?:(?<![\w°])[-+])?\d+|[A-Z]+")
_WAVES = {"SLR": "+45", "SLL": "-45", "45": "+45", "135": "-45", "SLANT": "", "DEG": ""}
_BOTH_SLANTS = {"+45", "-45"}


@dataclass
class _Listed:
    """One cut as the file has it."""

    band: Band | None
    plane: str
    polarisation: str = ""
    count: float | None = None
    values: Points = field(default_factory=list)

    @property
    def waves(self) -> list[str]:
        """The polarisation of the antenna and then of the wave. Slants are "+45" and "-45"."""
        words = (_WAVES.get(word, word) for word in _WAVE.findall(self.polarisation))
        return [word for word in words if word] or [self.polarisation]


def parse_nsma(lines: list[str]) -> list[Measurement]:
    header, listed = _split(lines)
    units = header.get("GUNITS", "").upper().replace(" ", "").split("/")
    if len(units) != 2 or units[0] not in ("DBI", "DBD") or units[1] not in ("DBI", "DBD", "DBR", "LIN"):
        raise InputError(
            "its GUNITS is missing or unknown. Give DBI or DBD, a slash, and DBI, DBD, DBR or LIN."
        )
    gain_dbi = None
    if header.get("MDGAIN"):
        gain, unit = cuts.stated_gain(header["MDGAIN"], "MDGAIN")
        gain_dbi = gain + cuts.DIPOLE_DBI if (unit or units[0]) == "DBD" else gain
    notes: list[str] = []
    for cut in listed:
        has_ended = cut is not listed[-1] or "ENDFIL" in header
        notes += cuts.miscount_notes(cut.values, cut.count, f"the {cut.plane} cut (NUPOIN)", has_ended)
    sets: dict[tuple[Band | None, str], dict[str, Points]] = {}
    for cut in _co_polar(listed, has_known_peak=gain_dbi is not None or units[1] in ("DBR", "LIN")):
        planes = sets.setdefault((cut.band, "/".join(dict.fromkeys(cut.waves))), {})
        if _PLANES[cut.plane] in planes:
            raise InputError(f"it has two {cut.plane} cuts for one frequency and polarisation. Keep one.")
        planes[_PLANES[cut.plane]] = [(angle, _loss_db(value, units[1])) for angle, value in cut.values]
    found = []
    for (band, polarisation), planes in sets.items():
        if "horizontal" in planes:
            read = _measurement(planes, gain_dbi, units[1])
            cross_polar = _cross_polar(listed, band, polarisation, units[1])
            read = cuts.with_cross_polar(read, planes["horizontal"], cross_polar)
            found.append(read._replace(band=band, polarisation=polarisation, notes=(*notes, *read.notes)))
    if not found:
        raise InputError("it has no co-polar azimuth cut. It needs PATCUT AZ or H, with POLARI such as V/V.")
    if len(listed) < (cuts.number(header.get("NUMCUT", "")) or 0):
        raise InputError("it has fewer cuts than its NUMCUT says. Get the whole file.")
    return found


def _co_polar(listed: list[_Listed], has_known_peak: bool) -> list[_Listed]:
    """Return the co-polar cuts.

    Makers label those of a dual-slant antenna with both slants, as in SLR-SLL. That is also the label of a
    cross-polar cut, so it counts only where there is no other, and where its peak can be checked.
    """
    planar = [cut for cut in listed if cut.plane in _PLANES]
    alike = [cut for cut in planar if len(set(cut.waves)) == 1]
    bands = {cut.band for cut in alike}
    dual = [cut for cut in planar if set(cut.waves) == _BOTH_SLANTS and cut.band not in bands]
    return alike + dual if has_known_peak else alike


def _cross_polar(listed: list[_Listed], band: Band | None, polarisation: str, unit: str) -> Points:
    """Return the losses of the horizontal cut for the other wave, if the antenna is H or V and has one."""
    waves = {"H": ["H", "V"], "V": ["V", "H"]}.get(polarisation)
    for cut in listed:
        if (cut.band, cut.waves, _PLANES.get(cut.plane)) == (band, waves, "horizontal"):
            return [
                (angle, _loss_db(abs(value) if unit == "LIN" else value, unit)) for angle, value in cut.values
            ]
    return []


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
                listed.append(_Listed(cuts.band(header.get("PATFRE", "")), value.upper()))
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
            raise InputError("its GUNITS says LIN, but a value is negative. Correct GUNITS.")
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
    notes += cuts.side_notes(horizontal)
    return Measurement(
        None if gain_dbi is None else cuts.checked_gain_dbi(gain_dbi), horizontal, vertical, notes=notes
    )
