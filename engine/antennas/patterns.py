"""From a station's antenna fields to its pattern, with the defaults and the checks."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from coordzones.engine.antennas.measured import DEEPEST_SUM_DB, OneCut, TwoCuts
from coordzones.engine.antennas.pattern_files import read_pattern_file
from coordzones.engine.antennas.shapes import Dish, Galileo, Omnidirectional, Pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu import ap7, ap8, dish, f699, f1245, f1336, m2031, s465, s580

__all__ = ["Pattern", "make_pattern"]

SOURCES = {
    "f699": "ITU-R F.699-8",
    "f1245": "ITU-R F.1245-3",
    "f1336": "ITU-R F.1336-5",
    "s465": "ITU-R S.465-6",
    "s465-5": "ITU-R S.465-5",
    "s580": "ITU-R S.580-6",
    "ap7": "Radio Regulations Appendix 7",
    "ap8": "Radio Regulations Appendix 8",
    "galileo": "ITU-R M.2031-1",
    "isotropic": "",
}
_SPELLINGS = {
    **{name.replace("-", ""): name for name in SOURCES},
    "f6998": "f699",
    "f12453": "f1245",
    "f13365": "f1336",
    "s4656": "s465",
    "s5806": "s580",
}
_BANDS_MHZ = {"f699": (100, 86_000), "f1245": (1000, 86_000), "f1336": (400, 70_000)}
_LEAST_D_OVER_LAMBDA = {"f699": 0.63, "f1245": 0.63, "s465": 2.22, "s465-5": 2.1, "ap7": 35.0}
_LEAST_AP8_D_OVER_LAMBDA = 1.21
"""9.3 dBi. Below it the back lobe of Appendix 8, and of F.699 from 1 GHz, would exceed the peak."""
_LEAST_EFFICIENCY = 0.1
_GAINS_DBI = (-50.0, 100.0)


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
    """`pattern` is a reference pattern's id, a file's path (absolute, or from `folder`) or None.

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
    if name == "galileo":
        notes.append(
            "The galileo pattern faces the zenith. It is 9 dB down at 5° and below, and linear above."
        )
        return Galileo(name, m2031.GALILEO_PEAK_DBI if peak is None else peak, SOURCES[name], tuple(notes))
    if name is None:
        name, when = _default_name(peak, aimed_at_satellite)
        notes.append(f"With no pattern, an antenna {when} takes {name}.")
    _check_band(name, freq_mhz)
    if peak is None:
        if name not in ("isotropic", "f1336"):
            raise InputError(f"the pattern {name} needs the size of the dish. Give gain_dbi or diameter_m.")
        peak = 0.0
        notes.append("With neither gain_dbi nor diameter_m, the gain is 0 dBi.")
    if name == "isotropic":
        return Pattern(name, peak, "", tuple(notes))
    if name == "f1336":
        k = f1336.side_lobe_factor(freq_mhz)
        notes.append(
            f"f1336 is omnidirectional, with peak side lobes and k = {k:g}. Its elevation is its tilt."
        )
        return Omnidirectional(name, peak, SOURCES[name], tuple(notes), k)
    if diameter_m is None:
        ratio = dish.d_over_lambda_from_gain(peak)
        notes.append("With no diameter_m, a dish's size follows from its gain: 20 log(D/λ) = G − 7.7.")
    else:
        ratio = diameter_m * freq_mhz / dish.LIGHT_M_MHZ
    if name == "s580" and ratio < s580.LEAST_D_OVER_LAMBDA:
        name = "ap8"
        notes.append(
            "S.580 starts at D/λ = 50. Smaller dishes take ap8, as at the Radiocommunication Bureau."
        )
    envelope = _envelope(name, peak, ratio, freq_mhz, receiving)
    return Dish(name, peak, SOURCES[name], (*notes, *_cautions(name, ratio, freq_mhz, receiving)), envelope)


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


def _check_band(name: str, freq_mhz: float) -> None:
    if name in _BANDS_MHZ and not _BANDS_MHZ[name][0] <= freq_mhz <= _BANDS_MHZ[name][1]:
        low, high = _BANDS_MHZ[name]
        raise InputError(
            f"the pattern {name} holds from {low} to {high} MHz, not at {freq_mhz:g} MHz. Choose another "
            "pattern, or give a pattern file."
        )


def _envelope(name: str, peak_dbi: float, ratio: float, freq_mhz: float, receiving: bool) -> dish.Envelope:
    like_ap8 = name == "ap8" or (name == "f699" and freq_mhz >= 1000)
    least = _LEAST_AP8_D_OVER_LAMBDA if like_ap8 else _LEAST_D_OVER_LAMBDA.get(name, 0.0)
    if ratio < least:
        raise InputError(
            f"the pattern {name} needs a D/λ of {least:g} or more (about "
            f"{dish.gain_from_d_over_lambda(least):.1f} dBi), and this antenna has {ratio:.3g} "
            f"({peak_dbi:.1f} dBi). Check gain_dbi and diameter_m, or choose another pattern, such as "
            f"{'ap8' if name == 'ap7' else 'isotropic'}."
        )
    try:
        if name == "s465":
            return s465.envelope(peak_dbi, ratio, receiving)
        if name in ("f699", "f1245"):
            return (f699.envelope if name == "f699" else f1245.envelope)(peak_dbi, ratio, freq_mhz)
        others = {
            "s465-5": s465.envelope_1993,
            "s580": s580.envelope,
            "ap7": ap7.envelope,
            "ap8": ap8.envelope,
        }
        return others[name](peak_dbi, ratio)
    except ValueError:
        raise InputError(
            f"gain_dbi is {peak_dbi:g}, below the first side lobe of the pattern {name} for this diameter_m. "
            "Check both, or give only one of the two."
        ) from None


def _cautions(name: str, ratio: float, freq_mhz: float, receiving: bool) -> list[str]:
    notes = []
    if name.startswith("s465") and not 2000 <= freq_mhz <= 31_000:
        notes.append("S.465 is written for 2 to 31 GHz. It is applied unchanged outside that range.")
    if name == "s465" and receiving and ratio < s465.SMALL_RECEIVER_D_OVER_LAMBDA:
        notes.append(
            "A receiving s465 dish of under 33.3 wavelengths takes the side-lobe law from 2.5° (Note 5), "
            "though its real main lobe is wider. s465-5 keeps the whole main lobe."
        )
    if name == "f699" and freq_mhz >= 1000 and ratio < 100 / 48:
        notes.append("Under 14 dBi the rows of F.699 overlap. The first that applies is taken.")
    return notes


def _find_file(text: str, folder: Path | None) -> Path:
    path = (folder or Path()) / text.replace("\\", "/")
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    raise InputError(
        f"pattern is {text!r}, which is neither a reference pattern nor a file (looked for {path}). Give "
        f"one of {', '.join(SOURCES)}; or a file's path, whole or from the folder of the layer's file."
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
            f"{path.name} has one cut, which is turned about the boresight to give other directions."
        )
        return OneCut(path.name, peak, "", tuple(notes), read.horizontal)
    notes.append(
        f"{path.name}: the losses of the horizontal cut and of the vertical cut's front half add, down to "
        f"{DEEPEST_SUM_DB:g} dB or the greater of the two. azimuth_deg and elevation_deg aim the file's 0°."
    )
    return TwoCuts(path.name, peak, "", tuple(notes), read.horizontal, read.vertical)
