"""Apply the part of a number format that changes what a number means: a time, a date, a scale or a unit.

A format's rounding is not applied, so no digit is lost.
"""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from coordzones.engine.core.numbers import StoredNumber, UnknownValue

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|.', re.IGNORECASE | re.DOTALL)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_CONDITION = re.compile(r"\[([<>=]+)(-?[\d.]+)\]")
_HEMISPHERE = re.compile(r"(?<![A-Za-z])[NSEW](?![A-Za-z])")
_DIGITS = ("0", "#", "?", "general")


class _Section(NamedTuple):
    """The part of a format for positive numbers, or for negative ones."""

    code: str
    """Its placeholders, in lower case."""
    before: str
    after: str
    """The text before and after the digits."""
    groups: tuple[int, ...]
    """The lengths of the runs of whole digits, where text parts them, as in 00°00'00"."""
    hemisphere: str
    condition: tuple[str, float] | None


def shown(value: float, number_format: str, epoch: datetime = EPOCH_1900) -> str:
    """Return the text of a number in a cell that has this format, written in Excel's notation."""
    section = _section_for(value, _sections(number_format))
    code = section.code
    sign = "-" if value < 0 and section.hemisphere not in ("S", "W") else ""
    if re.search("[dy]", code) or ("m" in code and not re.search(r"[hs]|\[", code)):
        return _date(value, epoch)
    if re.search("[hms]", code):
        return _time(value, code, sign, section.hemisphere)
    if "%" in code:
        return f"{value * 100:.15g}%"
    scale = re.search(r"[0#?](,+)(?![,0#?])", code)
    size = abs(value) / 1000 ** len(scale[1]) if scale else abs(value)
    if len(section.groups) > 1 and size >= 10 ** sum(section.groups[1:]) / 10:
        return sign + _in_groups(size, section)
    digits = f"{size:.15g}"
    if re.fullmatch("0+", code) and size.is_integer():
        digits = digits.zfill(len(code))
    is_signed_by_letter = value < 0 and not sign
    before, after = (text if re.search("[A-Za-z]", text) else "" for text in (section.before, section.after))
    if is_signed_by_letter or not before:
        return StoredNumber(f"{before}{sign}{digits}{after}".strip())
    return StoredNumber(f"{section.hemisphere}{sign}{digits}{after}".strip())


def is_plain(number_format: str) -> bool:
    """Return whether a format does no more than round."""
    return (
        re.fullmatch(r"General|Standard|@|(#,##)?0(\.[0#]+)?(E\+0+)?|", number_format, re.IGNORECASE)
        is not None
    )


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            test, limit = section.condition or ("<=>", 0.0)
            if ("<" if value < limit else ">" if value > limit else "=") in test:
                return section
    return sections[1] if value < 0 and len(sections) > 1 and sections[1].code else sections[0]


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    sections: list[list[str]] = [[]]
    for symbol in _TOKEN.findall(number_format):
        if symbol == ";":
            sections.append([])
        else:
            sections[-1].append(symbol)
    return tuple(_section(symbols) for symbols in sections)


def _section(symbols: list[str]) -> _Section:
    code, condition, texts, groups = "", None, [""], [0]
    for symbol in symbols:
        lower = symbol.lower()
        if found := _CONDITION.fullmatch(symbol):
            condition = found[1], float(found[2])
        elif lower in _DIGITS:
            if texts[-1] and groups[-1] and "." not in code:
                groups.append(0)
            groups[-1] += "." not in code
            code += "0" if lower == "general" else lower
            texts.append("")
        elif lower in (*"ymdhs.,%/", "e+", "e-") or _ELAPSED.fullmatch(symbol):
            code += lower
        elif symbol[0] not in "[_*@" and lower not in ("am/pm", "a/p"):
            texts[-1] += symbol[1:-1] if symbol[0] == '"' else symbol[-1]
    hemisphere = _HEMISPHERE.search(" ".join(texts))
    is_angle = len(groups) in (2, 3) and set(groups[1:]) == {2} and "/" not in code
    return _Section(
        code,
        texts[0],
        texts[-1] if len(texts) > 1 else "",
        tuple(groups) if is_angle else (),
        hemisphere[0] if hemisphere else "",
        condition,
    )


def _in_groups(size: float, section: _Section) -> str:
    """Write 483015 as 48:30:15."""
    whole, point, fraction = f"{size:.15g}".partition(".")
    whole = whole.zfill(sum(section.groups))
    count = len(section.groups) - 1
    pairs = re.findall("..", whole[-2 * count :])
    return ":".join([whole[: -2 * count], *pairs]) + point + fraction + section.hemisphere


def _date(days: float, epoch: datetime) -> str:
    try:
        moment = epoch + timedelta(seconds=round(days * 86_400))
    except OverflowError:
        return UnknownValue(f"{days:.15g}", "has the format of a date. Give the cell a number's format.")
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def _time(days: float, code: str, sign: str, hemisphere: str) -> str:
    """Write a time with all its hours, since 48:30:15 is how degrees, minutes and seconds are typed."""
    minutes, microseconds = divmod(round(abs(days) * 86_400e6), 60_000_000)
    seconds = f"{microseconds / 1e6:09.6f}".rstrip("0").rstrip(".")
    whole = f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds}{hemisphere}"
    if "h" in code:
        return whole
    if minutes < 60 or "[" in code:
        return f"{sign}{minutes}:{seconds}{hemisphere}"
    return UnknownValue(
        whole, "is a time whose format hides its hours. Give the cell the format [h]:mm:ss.0."
    )
