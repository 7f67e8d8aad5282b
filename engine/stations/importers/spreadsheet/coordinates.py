"""Recognise the headings of coordinates: which end, which axis, and which part of an angle."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from coordzones.engine.io.text import squashed
from coordzones.engine.stations.schema.columns import END_WORDS
from coordzones.engine.stations.schema.resemblance import LONGEST_HEADING

LETTERED_ENDS = {
    "tx": ("a", "1", "site_a", "site_1", "start", "from"),
    "rx": ("b", "2", "site_b", "site_2", "end", "to"),
}
_ENDS = {squashed(w): end for words in (END_WORDS, LETTERED_ENDS) for end in words for w in words[end]}
_END = "|".join(sorted(_ENDS, key=len, reverse=True))
_AXES = {
    "lat": "latitude|lat",
    "lon": "longitude|long|lon|lng",
    "x": "eastings?|xcoord(?:inate)?|x",
    "y": "northings?|ycoord(?:inate)?|y",
}
_PARTS = {
    "degrees": "degrees?|degs?|d",
    "minutes": "minutes?|mins?|mm?",
    "seconds": "seconds?|secs?|ss",
    "hemisphere": "direction|dir|hemisphere|hemi?|ns|ew",
}
_FORM = "(?:decimal|dec|ddmmss|dms|dd)?"
_COORDINATE = re.compile(
    rf"(?P<before>{_END})?(?:site|station|gps|decimal|sid)?"
    rf"(?:{'|'.join(f'(?P<{axis}>{words})' for axis, words in _AXES.items())})(?P<within>{_END})??{_FORM}"
    rf"(?:{'|'.join(f'(?P<{part}>{words})' for part, words in _PARTS.items())})?"
    rf"(?P<towards>north|south|east|west|[nsew])?(?P<after>{_END})?"
)
_DATUM_IN_NAME = re.compile("wgs84|nad83|nad27|etrs89|ed50")
_AXIS_OF_LETTERS = {"ns": "lat", "ew": "lon"}


@dataclass(frozen=True)
class Coordinate:
    """What the name of a coordinate's column says."""

    end: str
    """"rx" for a link's far end, else "tx"."""
    axis: str
    part: str
    """A key of `_PARTS`, or "whole"."""
    towards: str = ""
    """The hemisphere in a name such as "Longitude (°W)"."""
    datum: str = ""
    is_lettered: bool = False


Coordinates = dict[tuple[str, str, str], tuple[int, Coordinate]]
"""Each column's index and meaning, by end, axis and part."""


@lru_cache(maxsize=4096)
def coordinate_named(name: str) -> Coordinate | None:
    word = squashed(name[:LONGEST_HEADING])
    datum = _DATUM_IN_NAME.search(word)
    found = _COORDINATE.fullmatch(_DATUM_IN_NAME.sub("", word))
    if not found:
        return None
    axis = next(axis for axis in _AXES if found[axis])
    part = next((part for part in _PARTS if found[part]), "whole")
    end = found["before"] or found["within"] or found["after"] or "tx"
    towards = (found["towards"] or "")[:1].upper()
    if axis in ("x", "y"):
        if part not in ("whole", "minutes", "degrees") or towards:  # "minutes" is the m of metres
            return None
        part = "whole"
    return Coordinate(
        _ENDS[end], axis, part, towards, datum[0] if datum else "", end not in END_WORDS[_ENDS[end]]
    )


def find_coordinates(names: dict[int, str]) -> Coordinates:
    """Return the columns of the position. Of two that give one thing, the first in `names` is taken."""
    found: Coordinates = {}
    hemispheres = []
    for index, name in names.items():
        part = next((part for part, words in _PARTS.items() if re.fullmatch(words, squashed(name))), None)
        coordinate = coordinate_named(name)
        if part == "hemisphere":
            hemispheres.append(index)
        elif part and (left := _angle_at(found, index - 1)):
            # Bare degrees go only with a hemisphere before them, as in "Lat N/S, Deg, Min".
            is_lacking = left.part == "hemisphere" and (left.end, left.axis, "whole") not in found
            if part != "degrees" or is_lacking:
                coordinate = Coordinate(left.end, left.axis, part)
        if coordinate is None:
            continue
        end, axis = coordinate.end, coordinate.axis
        if coordinate.part == "whole" and coordinate.towards == "S" and (end, axis, "minutes") in found:
            coordinate = Coordinate(end, axis, "seconds")  # lat_d, lat_m, lat_s
        found.setdefault((end, axis, coordinate.part), (index, coordinate))
    _add_hemispheres(found, {index: squashed(names[index]) for index in hemispheres})
    return found


def repeated_ends(names: dict[int, str]) -> dict[int, str]:
    """Return "tx" and "rx" for each heading that is there twice, if those of a position are."""
    places: dict[str, list[int]] = {}
    for index, name in sorted(names.items()):
        word = squashed(re.sub(r"[._]1$", "", name))  # as pandas and QGIS mark the second of two
        places.setdefault(word if word in places else squashed(name), []).append(index)
    pairs = [pair for pair in places.values() if len(pair) == 2]
    axes = {found.axis for first, _ in pairs if (found := coordinate_named(names[first]))}
    has_far_end = any((found := coordinate_named(name)) and found.end == "rx" for name in names.values())
    if has_far_end or not ({"lat", "lon"} <= axes or {"x", "y"} <= axes):
        return {}
    second = min(later for first, later in pairs if coordinate_named(names[first]))
    ends = ("rx", "tx") if _starts_with_receiver(names, second) else ("tx", "rx")
    return {index: end for pair in pairs for index, end in zip(pair, ends)}


def _starts_with_receiver(names: dict[int, str], second_position: int) -> bool:
    """Return whether such a heading as Rx site is before the second position, and before any with Tx."""
    for index, name in sorted(names.items()):
        words = set(re.findall("[a-z]+", name.lower()))
        is_of_a_place = not any(word.startswith(("freq", "chan", "band", "bw")) for word in words)
        for end, end_words in END_WORDS.items():
            if is_of_a_place and words.intersection(end_words):
                return end == "rx" and index < second_position and _names_transmitter_after(names, index)
    return False


def _names_transmitter_after(names: dict[int, str], index: int) -> bool:
    later = " ".join(name for other, name in names.items() if other > index).lower()
    return not set(re.findall("[a-z]+", later)).isdisjoint(END_WORDS["tx"])


def _angle_at(found: Coordinates, index: int) -> Coordinate | None:
    return next((c for i, c in found.values() if i == index and c.axis in ("lat", "lon")), None)


def _add_hemispheres(found: Coordinates, words: dict[int, str]) -> None:
    """Give each bare N/S, E/W or Hemisphere to its angle, which may be on its left or on its right."""
    before_angles = [index for index in words if _angle_at(found, index + 1)]
    angles = {(end, axis): c for (end, axis, _), (_, c) in found.items() if axis in ("lat", "lon")}
    lead = len(before_angles) >= max(len(angles), 2)
    for index, word in words.items():
        candidates = [_angle_at(found, index + 1 if lead else index - 1)]
        if word in _AXIS_OF_LETTERS:
            on_axis = [angle for angle in angles.values() if angle.axis == _AXIS_OF_LETTERS[word]]
            candidates += [_angle_at(found, index + 1), *(on_axis if len(on_axis) == 1 else ())]
        for angle in candidates:
            if angle and _AXIS_OF_LETTERS.get(word, angle.axis) == angle.axis:
                key = angle.end, angle.axis, "hemisphere"
                found.setdefault(key, (index, Coordinate(*key)))
                break
