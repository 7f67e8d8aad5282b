"""From a station's antenna fields to its pattern, with the defaults and the checks."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from coordzones.engine.antennas.measured import DEEPEST_SUM_DB, OneCut, TwoCuts
from coordzones.engine.antennas.pattern_files import read_pattern_file
from coordzones.engine.antennas.references import REFERENCES, AntennaData
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu import dish

_LEAST_EFFICIENCY = 0.1
_GAINS_DBI = (-50.0, 100.0)
_SPELLINGS = {
    spelling: reference.id
    for reference in REFERENCES.values()
    for spelling in (reference.id.replace("-", ""), *reference.spellings)
}

PATTERNS = tuple(REFERENCES)
"""The ids of the reference patterns."""


def make_pattern(
    pattern: str | None,
    gain_dbi: float | None,
    diameter_m: float | None,
    freq_mhz: float,
    *,
    aimed_at_satellite: bool = False,
    receiving: bool = False,
    vertical: bool = True,
    folder: Path | None = None,
) -> Pattern:
    """Return the pattern that a station's antenna fields describe.

    `pattern` is a reference pattern's id, a file's path (absolute, or from `folder`) or None.
    An `InputError` names the field and the cure, but not the layer or the row.
    """
    text = (pattern or "").strip()
    name = _SPELLINGS.get(text.lower().translate(dict.fromkeys(map(ord, " .-_"))).removeprefix("itur"))
    gain_dbi, diameter_m = (None if value is None else float(value) for value in (gain_dbi, diameter_m))
    if text and name is None:
        return _from_file(_find_file(text, folder), gain_dbi, diameter_m, float(freq_mhz), vertical)
    return _reference(name, gain_dbi, diameter_m, float(freq_mhz), aimed_at_satellite, receiving)


@lru_cache(maxsize=4096)
def _reference(
    name: str | None,
    gain_dbi: float | None,
    diameter_m: float | None,
    freq_mhz: float,
    aimed_at_satellite: bool,
    receiving: bool,
) -> Pattern:
    notes: list[str] = []
    peak = _peak_dbi(gain_dbi, diameter_m, freq_mhz, notes)
    if name is None:
        name, when = _default_name(peak, aimed_at_satellite)
        notes.append(f"With no pattern, an antenna {when} takes {name}.")
    reference = REFERENCES[name]
    low, high = reference.band_mhz
    if not low <= freq_mhz <= high:
        raise InputError(
            f"the pattern {name} is valid from {low} to {high} MHz, not at {freq_mhz:g} MHz. Choose another "
            "pattern, or give a pattern file."
        )
    pattern = reference.build(reference, AntennaData(peak, diameter_m, freq_mhz, receiving))
    return replace(pattern, notes=(*notes, *pattern.notes))


def _default_name(peak_dbi: float | None, aimed_at_satellite: bool) -> tuple[str, str]:
    if aimed_at_satellite:
        return "s465", "that is aimed at a satellite"
    if peak_dbi is not None and peak_dbi >= 15:
        return "f699", "of 15 dBi or more"
    return "isotropic", "of under 15 dBi"


def _peak_dbi(
    gain_dbi: float | None, diameter_m: float | None, freq_mhz: float, notes: list[str]
) -> float | None:
    if gain_dbi is not None and not _GAINS_DBI[0] <= gain_dbi <= _GAINS_DBI[1]:
        raise InputError(f"gain_dbi is {gain_dbi:g}, which no antenna has. Give the peak gain in dBi.")
    if diameter_m is None:
        return gain_dbi
    ratio = diameter_m * freq_mhz / dish.LIGHT_M_MHZ
    if not 0.01 < ratio < 40_000:
        raise InputError(
            f"diameter_m is {diameter_m:g}, which is no dish at {freq_mhz:g} MHz. Give it in metres, or "
            "leave it empty and give gain_dbi."
        )
    usual_dbi = dish.gain_from_d_over_lambda(ratio)
    if gain_dbi is None:
        notes.append("With no gain_dbi, the gain follows from diameter_m: G = 20 log(D/λ) + 7.7.")
        return usual_dbi
    efficiency = dish.aperture_efficiency(gain_dbi, ratio)
    if not _LEAST_EFFICIENCY <= efficiency <= 1:
        raise InputError(
            f"gain_dbi is {gain_dbi:g}, which does not fit a diameter_m of {diameter_m:g} at {freq_mhz:g} "
            f"MHz: such a dish has about {usual_dbi:.1f} dBi, and this would be an efficiency of "
            f"{100 * efficiency:.4g} %. Check their units and the frequency, or give only one of the two."
        )
    return gain_dbi


def _find_file(text: str, folder: Path | None) -> Path:
    path = (folder or Path()) / text.replace("\\", "/")
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    raise InputError(
        f"pattern is {text!r}, which is neither a reference pattern nor a file (looked for {path}). Give "
        f"one of {', '.join(PATTERNS)}; or a file's path, absolute or relative to the folder of the layer's "
        "file."
    )


def _from_file(
    path: Path, gain_dbi: float | None, diameter_m: float | None, freq_mhz: float, vertical: bool
) -> Pattern:
    read = read_pattern_file(path, freq_mhz, vertical)
    notes = list(read.notes)
    own_gain = gain_dbi is not None or read.gain_dbi is None
    peak = _peak_dbi(gain_dbi, diameter_m, freq_mhz, notes) if own_gain else read.gain_dbi
    if peak is None:
        raise InputError(f"the pattern file {path.name} gives no peak gain. Give gain_dbi or diameter_m.")
    if read.gain_dbi is not None and abs(peak - read.gain_dbi) > 0.05:
        notes.append(
            f"{path.name}: gain_dbi replaces the file's peak of {read.gain_dbi:.2f} dBi. The shape is kept."
        )
    if read.vertical is None:
        notes.append(
            f"{path.name} has one cut, which is rotated about the boresight to give other directions."
        )
        return OneCut(path.name, peak, "", tuple(notes), read.horizontal, read.discrimination)
    notes.append(
        f"{path.name}: the losses of the horizontal cut and of the vertical cut's front half add, down to "
        f"{DEEPEST_SUM_DB:g} dB or the greater of the two. azimuth_deg and elevation_deg aim the file's 0°."
    )
    return TwoCuts(path.name, peak, "", tuple(notes), read.horizontal, read.vertical, read.discrimination)
