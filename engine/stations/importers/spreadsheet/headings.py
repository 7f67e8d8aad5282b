"""Recognise the headings of a list: coordinates, station fields and the rest."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from coordzones.engine.core.numbers import quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.columns import END_WORDS, STATION_NAMES, Meaning, Vocabulary
from coordzones.engine.stations.fields import FIELDS, number_field
from coordzones.engine.stations.importers.options import ImportOptionError

_LONGEST = 100
_EDGES = tuple(
    number_field(
        f"{edge}_freq_mhz",
        f"{edge.title()} frequency (MHz)",
        "An edge of the channel.",
        "See freq_mhz.",
        100,
        50_000,
        " ".join(f"{w}_{f} {f}_{w}" for w in words.split() for f in ("freq", "frequency")),
    )
    for edge, words in (("lower", "lower low min start from"), ("upper", "upper high max stop end to"))
)
_LETTERED_ENDS = {
    "tx": ("a", "1", "site_a", "site_1", "start", "from"),
    "rx": ("b", "2", "site_b", "site_2", "end", "to"),
}
_ENDS = {squashed(w): end for words in (END_WORDS, _LETTERED_ENDS) for end in words for w in words[end]}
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
    rf"(?P<before>{_END})?(?:site|station|gps|decimal)?"
    rf"(?:{'|'.join(f'(?P<{axis}>{words})' for axis, words in _AXES.items())})(?P<within>{_END})??{_FORM}"
    rf"(?:{'|'.join(f'(?P<{part}>{words})' for part, words in _PARTS.items())})?"
    rf"(?P<towards>north|south|east|west|[nsew])?(?P<after>{_END})?"
)
_DATUM_IN_NAME = re.compile("wgs84|nad83|nad27|etrs89|ed50")
_DATUM_COLUMNS = ("nad", "datum", "geodeticdatum", "horizontaldatum")
_WKT_COLUMNS = ("wkt", "wktgeom", "geometry", "geom")
_LABEL_COLUMNS = ("stationname", "sitename", "linkname", "station", "site", "link", "label", "callsign", "id")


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


@dataclass
class Headings:
    """The column index of everything that was recognised."""

    names: list[str]
    coordinates: dict[tuple[str, str, str], tuple[int, Coordinate]] = field(default_factory=dict)
    """By end, axis and part."""
    fields: dict[int, Meaning] = field(default_factory=dict)
    unclear: dict[int, list[Meaning]] = field(default_factory=dict)
    datum: int | None = None
    wkt: int | None = None
    label: int | None = None
    """A column that can name the stations where there is none called name."""
    unfound: list[str] = field(default_factory=list)
    """Mapped columns that are not there."""

    def has(self, end: str, *axes: str) -> bool:
        return all(
            any((end, axis, part) in self.coordinates for part in ("whole", "degrees")) for axis in axes
        )

    @property
    def has_position(self) -> bool:
        pairs = (self.has(end, *axes) for end in ("tx", "rx") for axes in (("lat", "lon"), ("x", "y")))
        return self.wkt is not None or any(pairs)

    @property
    def score(self) -> tuple[bool, int]:
        return self.has_position, len(self.coordinates) + len(self.fields) + len(self.unclear)

    @property
    def is_lettered(self) -> bool:
        """Return whether a link's ends are called A and B or the like, which does not say which transmits."""
        is_link = self.has("rx", "lat", "lon") or self.has("rx", "x", "y")
        return is_link and any(coordinate.is_lettered for _, coordinate in self.coordinates.values())


def recognise(cells: list[str], mapping: Sequence[tuple[str, str]]) -> Headings:
    """Read a row as headings. `mapping` pairs fields with columns, and comes before the usual names."""
    headings = Headings([" ".join(cell.split()) for cell in cells])
    words = [squashed(name[:_LONGEST]) for name in headings.names]
    mapped: dict[int, str] = {}
    for target, column in mapping:
        if not _is_target(target) and _is_target(column):
            target, column = column, target
        found = [i for i, name in enumerate(headings.names) if name == column]
        found = found or [i for i, word in enumerate(words) if word and word == squashed(column)]
        if not _is_target(target):
            raise ImportOptionError(
                f"COLUMNS: {quoted(target)} is not a station field with its unit, nor a coordinate. "
                "Write pairs such as freq_ghz=Frequency; lat=Breite; lon=Länge."
            )
        if len(found) == 1 and found[0] not in mapped:
            mapped[found[0]] = target
        else:
            headings.unfound.append(column)
    names = {
        **mapped,
        **{i: n for i, n in enumerate(headings.names) if i not in mapped and len(n) <= _LONGEST},
    }

    for index, name in names.items():
        if coordinate := _coordinate(name) or _continuation(headings, index, name):
            _add_coordinate(headings, index, coordinate)
        elif squashed(name) in _DATUM_COLUMNS and headings.datum is None:
            headings.datum = index
        elif squashed(name) in _WKT_COLUMNS and headings.wkt is None:
            headings.wkt = index
    vocabulary = _vocabulary(headings.is_lettered)
    claimed = {meaning.name for name in mapped.values() for meaning in vocabulary.meanings(name)}
    for index, name in names.items():
        meanings = vocabulary.meanings(name)
        if index not in mapped and any(meaning.name in claimed for meaning in meanings):
            continue
        if len(meanings) == 1 and meanings[0].unit is not None:
            headings.fields[index] = meanings[0]
        elif meanings:
            headings.unclear[index] = meanings
    if not any(meaning.field.name == "name" for meaning in headings.fields.values()):
        headings.label = next((words.index(word) for word in _LABEL_COLUMNS if word in words), None)
    return headings


def carried_name(name: str, taken: set[str], *, inert: bool = False) -> str:
    """Return a free name for a column that is carried over.

    With `inert`, one that no reader takes for a field.
    """
    is_active = STATION_NAMES.meanings(name) or _coordinate(name) or squashed(name) in _DATUM_COLUMNS
    if (inert and is_active) or name.lower() in ("fid", *_WKT_COLUMNS):
        name = f"source_{name}"
    free, count = name, 1
    while free.lower() in taken:
        count += 1
        free = f"{name} (column {count})"
    taken.add(free.lower())
    return free


def _is_target(name: str) -> bool:
    meanings = _vocabulary(False).meanings(name)
    is_field = len(meanings) == 1 and meanings[0].unit is not None
    return is_field or _coordinate(name) is not None or squashed(name) in (*_DATUM_COLUMNS, *_WKT_COLUMNS)


@lru_cache(maxsize=2)
def _vocabulary(lettered: bool) -> Vocabulary:
    ends = {end: words + (_LETTERED_ENDS[end] if lettered else ()) for end, words in END_WORDS.items()}
    return Vocabulary((*FIELDS, *_EDGES), ends)


def _coordinate(name: str) -> Coordinate | None:
    word = squashed(name[:_LONGEST])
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


def _continuation(headings: Headings, index: int, name: str) -> Coordinate | None:
    """Return a bare Min, Sec or N/S as a part of the latitude or longitude on its left."""
    left = next(
        (c for i, c in headings.coordinates.values() if i == index - 1 and c.axis in ("lat", "lon")), None
    )
    part = next((part for part, words in _PARTS.items() if re.fullmatch(words, squashed(name))), None)
    return Coordinate(left.end, left.axis, part) if left and part and part != "degrees" else None


def _add_coordinate(headings: Headings, index: int, coordinate: Coordinate) -> None:
    end, axis, part = coordinate.end, coordinate.axis, coordinate.part
    if part == "whole" and coordinate.towards == "S" and (end, axis, "minutes") in headings.coordinates:
        coordinate = Coordinate(end, axis, "seconds")  # lat_d, lat_m, lat_s
    headings.coordinates.setdefault((end, axis, coordinate.part), (index, coordinate))
