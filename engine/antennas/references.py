"""The table of reference patterns. Their equations are in `itu`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable, NamedTuple

from coordzones.engine.antennas.shapes import Dish, Galileo, Omnidirectional, Pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu import ap8, dish, f699, f1245, f1336, m2031, s465, s580
from coordzones.engine.itu.ap7 import pattern as ap7_pattern

_LEAST_AP8_D_OVER_LAMBDA = 1.21
"""9.3 dBi. Below it the back lobe of Appendix 8, and of F.699 from 1 GHz, would exceed the peak."""


class AntennaData(NamedTuple):
    """What is known of an antenna. It has a gain whenever it has a diameter."""

    gain_dbi: float | None
    diameter_m: float | None
    freq_mhz: float
    receiving: bool


@dataclass(frozen=True)
class Reference:
    id: str
    source: str
    """The Recommendation to cite, or ""."""
    build: Callable[[Reference, AntennaData], Pattern]
    spellings: tuple[str, ...] = ()
    """Other names, in lower case and without punctuation or "ITU-R"."""
    band_mhz: tuple[float, float] = (0, math.inf)
    least_d_over_lambda: float = 0.0
    if_smaller: str = "isotropic"
    """The pattern to suggest for a dish below that size."""
    is_for_earth_stations: bool = False


def _dish(
    envelope_of: Callable[[float, float], dish.Envelope], reference: Reference, given: AntennaData
) -> Dish:
    """Build a dish. `envelope_of` takes its peak gain in dBi and its D/λ."""
    name, least, peak_dbi = reference.id, reference.least_d_over_lambda, given.gain_dbi
    if peak_dbi is None:
        raise InputError(f"the pattern {name} needs the size of the dish. Give gain_dbi or diameter_m.")
    ratio = _d_over_lambda(peak_dbi, given)
    if ratio < least:
        raise InputError(
            f"the pattern {name} needs a D/λ of {least:g} or more (about "
            f"{dish.gain_from_d_over_lambda(least):.1f} dBi), and this antenna has {ratio:.3g} "
            f"({peak_dbi:.1f} dBi). Check gain_dbi and diameter_m, or choose another pattern, such as "
            f"{reference.if_smaller}."
        )
    try:
        envelope = envelope_of(peak_dbi, ratio)
    except ValueError:
        raise InputError(
            f"gain_dbi is {peak_dbi:g}, below the first side lobe of the pattern {name} for this diameter_m. "
            "Check both, or give only one of the two."
        ) from None
    note = "With no diameter_m, a dish's size follows from its gain: 20 log(D/λ) = G − 7.7."
    return Dish(name, peak_dbi, reference.source, (note,) if given.diameter_m is None else (), envelope)


def _d_over_lambda(peak_dbi: float, given: AntennaData) -> float:
    if given.diameter_m is None:
        return dish.d_over_lambda_from_gain(peak_dbi)
    return given.diameter_m * given.freq_mhz / dish.LIGHT_M_MHZ


def _noted(pattern: Pattern, note: str) -> Pattern:
    return replace(pattern, notes=(*pattern.notes, note))


def _f699(reference: Reference, given: AntennaData) -> Pattern:
    if given.freq_mhz >= 1000:
        reference = replace(reference, least_d_over_lambda=_LEAST_AP8_D_OVER_LAMBDA)
    pattern = _dish(partial(f699.envelope, freq_mhz=given.freq_mhz), reference, given)
    if given.freq_mhz >= 1000 and pattern.envelope.d_over_lambda < 100 / 48:
        return _noted(pattern, "Under 14 dBi the rows of F.699 overlap. The first that applies is taken.")
    return pattern


def _f1245(reference: Reference, given: AntennaData) -> Pattern:
    return _dish(partial(f1245.envelope, freq_mhz=given.freq_mhz), reference, given)


def _f1336(reference: Reference, given: AntennaData) -> Pattern:
    plain, k = _isotropic(reference, given), f1336.side_lobe_factor(given.freq_mhz)
    note = f"f1336 is omnidirectional, with peak side lobes and k = {k:g}. Its elevation is its tilt."
    return Omnidirectional(reference.id, plain.gain_dbi, reference.source, (*plain.notes, note), k)


def _s465(reference: Reference, given: AntennaData) -> Pattern:
    built = _dish(partial(s465.envelope, receiving=given.receiving), reference, given)
    pattern = _noted_outside_s465_band(built, given)
    if given.receiving and built.envelope.d_over_lambda < s465.SMALL_RECEIVER_D_OVER_LAMBDA:
        return _noted(
            pattern,
            "A receiving s465 dish of under 33.3 wavelengths follows the side-lobe envelope from 2.5° (Note "
            "5), though its real main lobe is wider. s465-5 keeps the whole main lobe.",
        )
    return pattern


def _s465_5(reference: Reference, given: AntennaData) -> Pattern:
    return _noted_outside_s465_band(_dish(s465.envelope_1993, reference, given), given)


def _noted_outside_s465_band(pattern: Pattern, given: AntennaData) -> Pattern:
    if 2000 <= given.freq_mhz <= 31_000:
        return pattern
    return _noted(pattern, "S.465 is written for 2 to 31 GHz. It is applied unchanged outside that range.")


def _s580(reference: Reference, given: AntennaData) -> Pattern:
    if given.gain_dbi is not None and _d_over_lambda(given.gain_dbi, given) < s580.LEAST_D_OVER_LAMBDA:
        note = "S.580 starts at D/λ = 50. Smaller dishes take ap8, as at the Radiocommunication Bureau."
        return _noted(_dish(ap8.envelope, REFERENCES["ap8"], given), note)
    return _dish(s580.envelope, reference, given)


def _galileo(reference: Reference, given: AntennaData) -> Pattern:
    peak_dbi = m2031.GALILEO_PEAK_DBI if given.gain_dbi is None else given.gain_dbi
    note = "The galileo pattern faces the zenith. It is 9 dB down at 5° and below, and linear above."
    return Galileo(reference.id, peak_dbi, reference.source, (note,))


def _isotropic(reference: Reference, given: AntennaData) -> Pattern:
    if given.gain_dbi is None:
        return Pattern(reference.id, 0.0, "", ("With neither gain_dbi nor diameter_m, the gain is 0 dBi.",))
    return Pattern(reference.id, given.gain_dbi, "", ())


_for_earth_stations = partial(Reference, is_for_earth_stations=True)
_TABLE = (
    Reference("f699", "ITU-R F.699-8", _f699, ("f6998",), (100, 86_000), least_d_over_lambda=0.63),
    Reference("f1245", "ITU-R F.1245-3", _f1245, ("f12453",), (1000, 86_000), least_d_over_lambda=0.63),
    Reference("f1336", "ITU-R F.1336-5", _f1336, ("f13365",), (400, 70_000)),
    _for_earth_stations("s465", "ITU-R S.465-6", _s465, ("s4656",), least_d_over_lambda=2.22),
    _for_earth_stations("s465-5", "ITU-R S.465-5", _s465_5, least_d_over_lambda=2.1),
    _for_earth_stations("s580", "ITU-R S.580-6", _s580, ("s5806",)),
    _for_earth_stations(
        "ap7",
        "Radio Regulations Appendix 7",
        partial(_dish, ap7_pattern.envelope),
        least_d_over_lambda=35.0,
        if_smaller="ap8",
    ),
    _for_earth_stations(
        "ap8",
        "Radio Regulations Appendix 8",
        partial(_dish, ap8.envelope),
        least_d_over_lambda=_LEAST_AP8_D_OVER_LAMBDA,
    ),
    Reference("galileo", "ITU-R M.2031-1", _galileo),
    Reference("isotropic", "", _isotropic),
)
REFERENCES = {reference.id: reference for reference in _TABLE}
"""In the order of the algorithms' choices, which saved models hold by number: add to the end."""


def is_earth_station_pattern(pattern: Pattern) -> bool:
    return pattern.name in REFERENCES and REFERENCES[pattern.name].is_for_earth_stations
