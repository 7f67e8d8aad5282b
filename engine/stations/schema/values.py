"""Turn one attribute into a field's value: in our unit, within its range, or refused with the cure."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from coordzones.engine.core.numbers import (
    NotANumberError,
    StoredNumber,
    decimal_marks,
    parse_number,
    plain_characters,
    quoted,
    require_known,
)
from coordzones.engine.io.text import squashed, unguard_formula
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.engine.stations.schema.columns import Meaning, is_unit, unit_named
from coordzones.engine.stations.schema.fields import BY_NAME, UNITS

_PLACEHOLDERS = frozenset(("", "-", "--", "null", "none", "nan", "na", "n/a", "n.a."))
_EMISSION = re.compile(r"(\d{0,3})([HKMG])(\d{0,3})(?:[A-Z][\dX][A-Z][A-Z-]{0,2})?")
_EMISSION_UNIT_HZ = {"H": 1.0, "K": 1e3, "M": 1e6, "G": 1e9}
_WITH_UNIT = re.compile(r"([-+.,\d][-+.,'\d ]*?) ?([A-Za-z°º˚][A-Za-z°º˚ .]*)")
_SEXAGESIMAL = re.compile(r"""[-+]?\d+ ?[:°º] ?\d[\d.,:'"′″ ]*""")
_EAST_OR_WEST = re.compile(r"(?i)^[EW]|[EW]$|(east|west)$")
_POLARISATIONS = {
    "H": re.compile("h|hor|horiz|hpol|(linear)?horizontal"),
    "V": re.compile("v|ver|vert|vpol|(linear)?vertical"),
    "R": re.compile("c?r|rh?cp?|right(hand)?(circular)?"),
    "L": re.compile("c?l|lh?cp?|left(hand)?(circular)?"),
    None: re.compile("c|cp|circ|circular"),
}


def is_empty(raw: Any) -> bool:
    """Return whether a cell holds nothing, or one of the usual signs for nothing."""
    if isinstance(raw, str):
        return plain_characters(raw).lower() in _PLACEHOLDERS
    return raw is None or raw != raw


def as_text(raw: Any) -> str | None:
    if raw is None or raw != raw:
        return None
    if isinstance(raw, float) and raw.is_integer() and abs(raw) < 1e15:
        return str(int(raw))
    return unguard_formula(str(raw)).strip() or None


def decimal_mark(column: Iterable[Any], elsewhere: set[str]) -> str | None:
    """Return the mark that a column's own values prove; where they prove none, that of the other columns."""
    marks = decimal_marks(column) or elsewhere
    return next(iter(marks)) if len(marks) == 1 else None


def field_value(meaning: Meaning, column: str, raw: Any, mark: str | None) -> Any:
    """Return the value, or None. A `ValueError` names the column and the cure."""
    field = meaning.field
    if field.name == "name":
        return as_text(raw)
    if is_empty(raw):
        return None
    try:
        if field.type is str:
            require_known(raw)
            return as_text(raw)
        try:
            number = parse_number(unguard_formula(raw) if isinstance(raw, str) else raw, mark)
        except NotANumberError:
            if (marked := _marked_number(meaning, raw, mark)) is None:
                raise
            number, meaning = marked
        if number is None:
            return None
        if meaning.unit is None:
            raise ValueError(f"{quoted(raw)} has no unit, and a unit is never guessed. Give its unit.")
        value = number if meaning.unit == field.unit else UNITS[field.unit][meaning.unit or ""](number)
    except NotANumberError as error:
        raise ValueError(f"{column}: {error} Give the number alone, or leave it empty.") from None
    except ValueError as error:
        raise ValueError(f"{column}: {error}") from None
    if meaning.unit != field.unit:
        value = float(f"{value:.12g}")  # so that 1.6945 GHz is 1694.5 MHz to the last bit
    if (
        field.minimum is not None
        and field.maximum is not None
        and not field.minimum <= value <= field.maximum
    ):
        raise ValueError(f"{column} is {number:.10g}, {_out_of_range(meaning, value)}")
    return value


def unit_in(meaning: Meaning, text: str) -> str | None:
    """Return the unit of a value such as "7.5 GHz"."""
    found = _WITH_UNIT.fullmatch(plain_characters(text)[:100])
    return unit_named(meaning.field, found[2]) if found else None


def _marked_number(meaning: Meaning, raw: Any, mark: str | None) -> tuple[float | None, Meaning] | None:
    """Return the number in such a value as 7.5 GHz, 120° or 15.5W, and the meaning with the value's unit."""
    if not isinstance(raw, str) or len(text := plain_characters(unguard_formula(raw))) > 100:
        return None
    if meaning.field.name == "sat_lon_deg" and _EAST_OR_WEST.search(text):
        return parse_angle(text, "longitude"), meaning
    if meaning.unit == "deg" and _SEXAGESIMAL.fullmatch(text):
        return parse_angle(text, "longitude"), meaning
    if not (found := _WITH_UNIT.fullmatch(text)):
        return None
    is_stored = isinstance(raw, StoredNumber)
    unit = unit_named(meaning.field, found[2].replace("˚", "°"))
    is_decibels = squashed(found[2]) == "db" and (meaning.unit or "").startswith("db")
    if unit is None and (is_decibels or (is_stored and not is_unit(found[2]))):
        unit = meaning.unit  # other words in a cell's format are only a label
    if unit is None:
        return None
    return parse_number(found[1], "." if is_stored else mark), replace(meaning, unit=unit)


def emission_bandwidth_mhz(designator: str) -> float:
    """Return the necessary bandwidth in a designator of the Radio Regulations' Appendix 1."""
    parts = _EMISSION.fullmatch(designator.upper().replace(" ", ""))
    hertz = float(f"0{parts[1]}.{parts[3]}0") * _EMISSION_UNIT_HZ[parts[2]] if parts else 0.0
    if not hertz:
        raise ValueError(
            f"emission is {quoted(designator)}, which gives no bandwidth. "
            "Write one designator such as 30M0D7W, or give bw_mhz."
        )
    return round(hertz, 3) / 1e6


@lru_cache(maxsize=256)
def polarisation(text: str) -> str | None:
    """Return H, V, R or L; or None for a circular polarisation whose sense is not given."""
    word = squashed(text)
    for name, spellings in _POLARISATIONS.items():
        if spellings.fullmatch(word):
            return name
    raise ValueError(f"pol is {quoted(text)}. Write H, V, RHCP or LHCP, with a row for each one in use.")


def are_crossed(first: str | None, second: str | None) -> bool:
    """Say whether two results of `polarisation` are known to be orthogonal."""
    return {first, second} in ({"H", "V"}, {"R", "L"})


def _out_of_range(meaning: Meaning, value: float) -> str:
    field = meaning.field
    low, high = field.minimum or 0.0, field.maximum or 0.0
    if field.name == "freq_mhz":
        limit = "below P.452's 100 MHz" if value < low else "above P.452's 50 000 MHz"
        if high != BY_NAME["freq_mhz"].maximum:
            limit = f"outside this study's {low:g} to {high:g} MHz"
        number = value / UNITS["mhz"][meaning.unit or "mhz"](1.0)
        for unit in ("MHz", "GHz", "kHz", "Hz"):
            if low <= UNITS["mhz"][unit.lower()](number) <= high:
                return f"{limit}. If that is {unit}, name the field {meaning.with_unit(unit.lower())}."
        return f"{limit}. Correct it, or leave the station out."
    if field.name == "height_m" and value < low:
        where = "under the ground" if value < 0 else "on the ground"
        return f"which is {where}. Give the antenna's height above ground, at least {low:g} m."
    if field.name == "azimuth_deg":
        return "which is no azimuth. Give 0 to 360, or leave it empty if it is unknown or the antenna turns."
    if field.unit == "dbw" and value > high and meaning.unit == "dbw":
        names = f"{meaning.with_unit('dbm')} or {meaning.with_unit('w')}"
        return f"above {high:g} dBW. If that is dBm or watts, name the field {names}."
    if field.unit == "db" and value < 0:
        return "which would be a gain. Give a loss as a positive number."
    if field.name == "geoclimatic_k" and value < 0:
        return "which looks like a logarithm. Give K itself, such as 0.0001."
    return f"out of range. {meaning.name} must be from {low:g} to {high:g}."
