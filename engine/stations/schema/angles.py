"""Latitudes and longitudes as lists write them."""

from __future__ import annotations

import re

from coordzones.engine.core.numbers import plain_characters, quoted, require_known

_LONGEST = 60
_LETTERS = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_WORDS = re.compile(r"(N)ORTH|(S)OUTH|(E)AST|(W)EST")
_SCIENTIFIC = re.compile(r"[+-]?(\d+\.\d*E[+-]?|\d+E[+-])\d{1,2}")
# ¡ and Ø are the degree signs of Mac and DOS code pages, read as Windows-1252.
_MARKS = re.compile(r"DEG|MIN|SEC|[°º˚⁰¡Ø\ufffd*'\"`´′″‘’“”:DM_]|(?<=\d)-(?=\d)")
_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_NUMBER = re.compile(r"\d+(\.\d*)?|\.\d+")
_SECONDS_LETTER = re.compile(r"(M\s*[\d.]+\s*)S(?!EC)")
_FINAL_S = re.compile(r"([mM])\s*[\d.,]+\s*([sS])$")
_NO_SECONDS_LETTER = re.compile(r"M\s*[\d.]+\s*[EW]$")


def parse_angle(text: str, axis: str, hemisphere: str = "", longitude: str = "") -> float:
    """Return degrees north or east.

    `axis` is "latitude" or "longitude"; `hemisphere` is given apart from the text. The range is not checked.
    `longitude` is the text that goes with a latitude, and shows how the list marks its seconds.
    The text of a `ValueError` is a whole sentence.
    """
    if not hemisphere and len(text) <= _LONGEST and _DECIMAL.fullmatch(text):
        return float(text)
    require_known(text)
    unreadable = ValueError(
        f"{quoted(text)} is not a {axis}. Write decimal degrees, or degrees, minutes and seconds "
        f"such as 34°14'20.7\"{_LETTERS[axis][0]}."
    )
    plain = _initials(text).replace(",", ".")
    if len(plain) > _LONGEST:
        raise unreadable
    if _SCIENTIFIC.fullmatch(plain):
        plain = f"{float(plain):.15f}"
    if axis == "longitude" or hemisphere or not _ends_in_south(text, longitude):
        plain = _SECONDS_LETTER.sub(r"\1 ", plain)
    plain = _MARKS.sub(" ", plain).strip()
    letters = re.findall("[NSEW]", plain)
    negative = plain.startswith("-")
    parts = re.sub("[NSEW]", " ", plain[1:] if plain.startswith(("+", "-")) else plain).split()
    if len(letters) > 1 or not 0 < len(parts) <= 3 or not all(_NUMBER.fullmatch(part) for part in parts):
        raise unreadable
    if letters or hemisphere:
        parts = _unpacked(parts)
    if any(not float(part).is_integer() for part in parts[:-1]):
        raise unreadable
    degrees, minutes, seconds = (float(part) for part in [*parts, "0", "0"][:3])
    if minutes >= 60 or seconds > 60:
        raise ValueError(f"{quoted(text)} has more than 59 minutes or seconds. Correct it.")
    return _sign(text, axis, negative, {*letters, _initials(hemisphere)} - {""}) * (
        degrees + minutes / 60 + seconds / 3600
    )


def angle_from_parts(degrees: str, minutes: str, seconds: str, axis: str, hemisphere: str) -> float:
    if seconds and not minutes:
        raise ValueError(f"the {axis} has seconds but no minutes. Give its minutes, even if they are 0.")
    for part in (degrees, minutes, seconds):
        require_known(part)
    parts = (plain_characters(part) for part in (degrees, minutes, seconds))
    return parse_angle(" ".join(part for part in parts if part), axis, hemisphere)


def _ends_in_south(latitude: str, longitude: str) -> bool:
    """Return whether the S of such a latitude as 33d55m10S is its hemisphere, and not its seconds."""
    if _initials(latitude).startswith(("N", "S", "+")):
        return False
    if re.search("south$", latitude, re.IGNORECASE):
        return not re.search(r"\d\s*S\s*S$", _initials(latitude))
    found = _FINAL_S.search(plain_characters(latitude))
    if found is None:
        return False
    if _NO_SECONDS_LETTER.search(_initials(longitude)):
        return True
    is_capital = found[2] == "S"
    if re.search(rf"[mM]\s*[\d.,]+\s*{found[2]}", longitude) or not is_capital:
        return False
    if found[1] == "m" or _initials(latitude).startswith("-"):
        return True
    raise ValueError(
        f"the last letter of {quoted(latitude)} could mean seconds or south. End it in N or in SS."
    )


def _initials(text: str) -> str:
    return _WORDS.sub(lambda word: word[0][0], plain_characters(text).upper())


def _unpacked(parts: list[str]) -> list[str]:
    """Split DDMMSS, and the MMSS of the ITU's 021E0044."""
    whole, point, fraction = parts[-1].partition(".")
    if (len(parts) == 1 and len(whole) in (6, 7)) or (len(parts) == 2 and len(whole) == 4):
        return [*parts[:-1], *filter(None, (whole[:-4], whole[-4:-2])), whole[-2:] + point + fraction]
    return parts


def _sign(text: str, axis: str, negative: bool, letters: set[str]) -> int:
    positive_letter, negative_letter = _LETTERS[axis]
    for letter in sorted(letters - {positive_letter, negative_letter}):
        if letter in ("N", "S", "E", "W"):
            raise ValueError(
                f"the {axis} {quoted(text)} is marked {letter}. Latitude and longitude look swapped."
            )
        raise ValueError(f"{quoted(letter)} is no hemisphere. Write {positive_letter} or {negative_letter}.")
    if positive_letter in letters and (negative or negative_letter in letters):
        raise ValueError(f"the {axis} {quoted(text)} is marked as in both hemispheres. Keep one mark.")
    return -1 if negative or negative_letter in letters else 1
