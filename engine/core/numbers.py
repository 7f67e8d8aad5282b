"""Read numbers as people type them. This module imports nothing heavy."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

_LONGEST = 100
_PLAIN_CHARACTERS = str.maketrans(
    {
        **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-"),
        **dict.fromkeys("\t\u00a0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u3000", " "),
        **dict.fromkeys("\u200b\u200e\u200f\u202a\u202b\u202c\u2060\u061c\ufeff"),
        **dict.fromkeys("\uff0e\u066b", "."),
        "\uff0b": "+",
        "\u2019": "'",
    }
)
_WITH_POINT = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_WITH_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class NotANumberError(ValueError):
    """The value is no number at all, as opposed to an ambiguous or an infinite one."""


class StoredNumber(str):
    """The text of a number that a workbook or a layer stores as one. Its decimal mark is always a point."""


class UnknownValue(str):
    """The text of a workbook's cell that is not empty, but whose value cannot be known."""

    why: str
    """The rest of a sentence that starts with the text, and the cure."""

    def __new__(cls, text: str, why: str) -> UnknownValue:
        value = super().__new__(cls, text)
        value.why = why
        return value


def require_known(value: Any) -> None:
    """Raise `ValueError` for an `UnknownValue`."""
    if isinstance(value, UnknownValue):
        raise ValueError(f"{quoted(value)} {value.why}")


def parse_number(value: Any, decimal_mark: str | None = None) -> float | None:
    """Return a finite number, or None for an empty value. The text of a `ValueError` is a whole sentence.

    `decimal_mark` is the mark, "." or ",", that the column or file is known to use. It decides whether
    1,234 and 1.234 are near one or over a thousand. Without it the first is refused.
    """
    if value is None:
        return None
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, str):
        require_known(value)
        text = plain_characters(value)
        if not text:
            return None
        number = _from_text(text, "." if isinstance(value, StoredNumber) else decimal_mark)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise NotANumberError(f"{quoted(value)} is not a number.")
    else:
        try:
            number = float(value)
        except OverflowError:
            raise ValueError("The number is too large.") from None
        except TypeError:
            raise NotANumberError(f"{quoted(value)} is not a number.") from None
        if math.isnan(number):
            return None
    if math.isinf(number):
        raise ValueError(f"{quoted(value)} is not a finite number.")
    return number


def decimal_marks(values: Iterable[Any]) -> set[str]:
    """Return the decimal marks that these values prove: "12,5" proves a comma, and "1,234" nothing."""
    marks = set()
    for value in {value for value in values if type(value) is str and ("," in value or "." in value)}:
        text = plain_characters(value)
        if len(text) > _LONGEST or _EITHER_WAY.fullmatch(text):
            continue
        if _WITH_POINT.fullmatch(text):
            marks.add(".")
        elif _WITH_COMMA.fullmatch(text):
            marks.add(",")
        elif grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[3] or ("," if grouped[2] == "." else "."))
    return marks


def has_thousands_mark(text: str, decimal_mark: str | None) -> bool:
    """Return whether it is only `decimal_mark` that makes this number a thousand or more."""
    either_way = None if isinstance(text, StoredNumber) else _EITHER_WAY.fullmatch(plain_characters(text))
    return either_way is not None and decimal_mark not in (None, either_way[1])


def plain_characters(text: str) -> str:
    """Return the text trimmed, with typographic signs and spaces made plain and invisible marks removed."""
    return (text if text.isascii() else text.translate(_PLAIN_CHARACTERS)).strip()


def quoted(value: Any) -> str:
    """Return a user's value for a message: in quotes, on one line, and short."""
    text = " ".join(str(value)[:200].split())
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def _from_text(text: str, decimal_mark: str | None) -> float:
    if len(text) <= _LONGEST:
        if text[0] in "+-":
            text = text[0] + text[1:].lstrip()
        either_way = _EITHER_WAY.fullmatch(text)
        if either_way and decimal_mark not in (None, either_way[1]):
            return float(text.replace(either_way[1], ""))
        if either_way and either_way[1] == "," and decimal_mark is None:
            whole, decimal = text.replace(",", ""), text.replace(",", ".")
            raise ValueError(f"{quoted(text)} could be {whole} or {decimal}. Write it as one of those.")
        if _WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text):
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    raise NotANumberError(f"{quoted(text)} is not a number.")
