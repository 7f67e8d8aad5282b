"""Recognise the headings of a list: coordinates, station fields and the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

from coordzones.engine.core.numbers import quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.spreadsheet.coordinates import (
    LETTERED_ENDS,
    Coordinates,
    coordinate_named,
    find_coordinates,
    repeated_ends,
)
from coordzones.engine.stations.importers.spreadsheet.link_ends import Marked, find_end_names
from coordzones.engine.stations.schema.columns import END_WORDS, STATION_NAMES, Meaning, Vocabulary
from coordzones.engine.stations.schema.fields import FIELDS, number_field
from coordzones.engine.stations.schema.resemblance import LONGEST_HEADING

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
FREQUENCY_FIELDS = ("freq_mhz", *(edge.name for edge in _EDGES))
CHANNEL_FIELDS = (*FREQUENCY_FIELDS, "bw_mhz", "emission", "pol")
"""What one end of a link transmits, the other receives."""
_END_PREFIXES = ("site_a", "site_b")
_DATUM_COLUMNS = ("nad", "datum", "geodeticdatum", "horizontaldatum")
_WKT_COLUMNS = ("wkt", "wktgeom", "geometry", "geom")
_LABEL_COLUMNS = ("stationname", "sitename", "linkname", "station", "site", "link", "label", "callsign", "id")


@dataclass
class Headings:
    """The column index of everything that was recognised."""

    names: list[str]
    coordinates: Coordinates = field(default_factory=dict)
    is_repeated: bool = False
    """Whether a link's ends have the same headings."""
    has_named_ends: bool = False
    """Whether a link's ends are called A and B or the like, which does not say which transmits."""
    directed: set[int] = field(default_factory=set)
    """The columns that name such an end and its role too, as "TX Frequency A" does."""
    explicit: set[int] = field(default_factory=set)
    """The columns that are mapped, or that have our own names."""
    displaced: set[int] = field(default_factory=set)
    """The columns that are not read, because a mapping names another for their field."""
    fields: dict[int, Meaning] = field(default_factory=dict)
    unclear: dict[int, list[Meaning]] = field(default_factory=dict)
    units: dict[int, int] = field(default_factory=dict)
    """For a column of `fields`, the column that gives each row's unit."""
    likely_units: dict[int, int] = field(default_factory=dict)
    """The same, for columns of which only the heading suggests it."""
    datum: int | None = None
    wkt: int | None = None
    label: int | None = None
    """A column that can name the stations where there is none called name."""
    unfound: list[str] = field(default_factory=list)
    """Mapped columns that are not there."""

    def read_with_units(self, index: int, unit_index: int | None) -> None:
        """Make a field of a column whose units are in another column, or else in its own cells."""
        if index in self.unclear:
            self.fields[index] = self.unclear.pop(index)[0]
        if unit_index is not None:
            self.units.setdefault(index, unit_index)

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


def recognise(cells: list[str], options: ImportOptions) -> Headings:
    """Read a row as headings. The user's mapping comes first, then a register's, then the usual names."""
    headings = Headings([" ".join(cell.split()) for cell in cells])
    words = [squashed(name[:LONGEST_HEADING]) for name in headings.names]
    mapped = _mapped(headings, words, options)
    others = {i: n for i, n in enumerate(headings.names) if i not in mapped and len(n) <= LONGEST_HEADING}
    names = {**mapped, **others}
    if not any(map(coordinate_named, mapped.values())):
        names.update(_with_repeated_ends(others, headings))
    if not headings.is_repeated:
        names.update(_with_named_ends(others, headings))

    headings.coordinates = find_coordinates(names)
    for index, name in names.items():
        if squashed(name) in _DATUM_COLUMNS and headings.datum is None:
            headings.datum = index
        elif squashed(name) in _WKT_COLUMNS and headings.wkt is None:
            headings.wkt = index
    is_link = headings.has("rx", "lat", "lon") or headings.has("rx", "x", "y")
    headings.has_named_ends = is_link and any(one.is_lettered for _, one in headings.coordinates.values())
    vocabulary = _vocabulary(headings.has_named_ends)
    claimed = {meaning.name for name in mapped.values() for meaning in vocabulary.meanings(name)}
    for index, name in names.items():
        # "Start frequency" is a channel's edge, unless the link's ends are called start and end.
        meanings = _vocabulary(False).meanings(name) or vocabulary.meanings(name)
        if index not in mapped and any(meaning.name in claimed for meaning in meanings):
            headings.displaced.add(index)
            continue
        if index in mapped or any(headings.names[index] == meaning.name for meaning in meanings):
            headings.explicit.add(index)
        if len(meanings) == 1 and meanings[0].unit is not None:
            headings.fields[index] = meanings[0]
        elif meanings:
            headings.unclear[index] = meanings
    _find_unit_columns(headings, words, mapped)
    if not any(meaning.field.name == "name" for meaning in headings.fields.values()):
        headings.label = next((words.index(word) for word in _LABEL_COLUMNS if word in words), None)
    return headings


def is_known(name: str) -> bool:
    """Return whether a heading names a coordinate or a field, perhaps of end A or B."""
    return bool(coordinate_named(name) or _vocabulary(True).meanings(name))


def is_directed(name: str) -> bool:
    """Return whether a heading such as "TX Frequency" stays clear when an end's name is added to it."""
    return _directed_name(Marked(0, name, is_direction=False)) is not None


def _with_repeated_ends(names: dict[int, str], headings: Headings) -> dict[int, str]:
    """Return a name with tx or rx for each heading that is there twice, if those of a position are."""
    renamed = {}
    for index, end in repeated_ends(names).items():
        name = re.sub(r"[._]1$", "", names[index])
        if coordinate_named(f"{end} {name}") or _vocabulary(False).meanings(f"{end} {name}"):
            renamed[index], headings.is_repeated = f"{end} {name}", True
        elif directed := _directed_name(Marked(end == "rx", name, is_direction=False)):
            renamed[index] = directed
            headings.directed.add(index)
    return renamed


def _with_named_ends(names: dict[int, str], headings: Headings) -> dict[int, str]:
    """Return our spelling of each heading that names an end of a link, such as S1 or Remote."""
    end_names = find_end_names(list(names.values()))
    renamed = {}
    for index, name in names.items():
        for marked in end_names.readings(name) if end_names else ():
            plain = f"{_END_PREFIXES[marked.end]} {marked.rest}"
            if directed := _directed_name(marked):
                renamed[index] = directed
                headings.directed.add(index)
                break
            if not marked.is_direction and is_known(plain):
                renamed[index] = plain
                break
    return renamed


def _directed_name(marked: Marked) -> str | None:
    """Return our name for a heading with both an end and a role. tx is then the first end, and rx the second.

    A channel is named after the end that transmits it, so "RX Frequency A" is the second end's.
    """
    meanings = _vocabulary(False).meanings(marked.rest)
    if len(meanings) != 1 or not (meanings[0].end or marked.is_direction):
        return None
    meaning, role = meanings[0], meanings[0].end or "tx"
    if meaning.field.name in CHANNEL_FIELDS:
        is_other_end = role == "rx" and not marked.is_direction
    elif meaning.field.role == {"tx": "transmitter", "rx": "receiver"}[role]:
        is_other_end = role == "rx" and marked.is_direction
    else:  # an end may have one antenna or feeder to transmit, and another to receive
        return None
    return replace(meaning, end=("tx", "rx")[marked.end ^ is_other_end]).with_unit(meaning.unit or "")


def _mapped(headings: Headings, words: list[str], options: ImportOptions) -> dict[int, str]:
    """Return our name for each column that a mapping names."""
    with_units = {m.name for pair in options.columns for name in pair if (m := _unit_target(name))}

    def is_target(name: str) -> bool:
        meanings = _vocabulary(False).meanings(name)
        if len(meanings) == 1 and (meanings[0].unit is not None or meanings[0].name in with_units):
            return True
        is_other = squashed(name) in (*_DATUM_COLUMNS, *_WKT_COLUMNS)
        return is_other or bool(coordinate_named(name) or _unit_target(name))

    mapped: dict[int, str] = {}
    for target, column in options.columns:
        if not is_target(target) and is_target(column):
            target, column = column, target
        found = [i for i, name in enumerate(headings.names) if name == column]
        found = found or [i for i, word in enumerate(words) if word and word == squashed(column)]
        if not is_target(target):
            raise ImportOptionError(
                f"COLUMNS: {quoted(target)} is not a station field with its unit, nor a coordinate. Write "
                "pairs such as freq_ghz=Frequency; lat=Breite; lon=Länge. Where a column gives each row's "
                "unit, write freq=Frequency; freq_unit=Unit."
            )
        if len(found) == 1 and found[0] not in mapped:
            mapped[found[0]] = target
        else:
            headings.unfound.append(column)
    taken = {meaning.name for name in mapped.values() for meaning in STATION_NAMES.meanings(name)}
    for target, column in options.known_headings:
        if squashed(column) in words and not any(m.name in taken for m in STATION_NAMES.meanings(target)):
            mapped.setdefault(words.index(squashed(column)), target)
    return mapped


def _unit_target(name: str) -> Meaning | None:
    """Return the field whose unit such a name as freq_unit stands for."""
    found = re.fullmatch(r"(.+?)units?", squashed(name))
    meanings = _vocabulary(False).meanings(found[1]) if found else []
    return meanings[0] if len(meanings) == 1 and meanings[0].field.unit else None


def _find_unit_columns(headings: Headings, words: list[str], mapped: dict[int, str]) -> None:
    numeric = {i: m[0] for i, m in headings.unclear.items() if len(m) == 1}
    numeric.update({i: meaning for i, meaning in headings.fields.items() if meaning.field.unit})
    for index in numeric:
        for other, word in enumerate(words):
            is_named_so = word in (words[index] + ending for ending in ("unit", "units", "type"))
            if other not in mapped and (is_named_so or (other == index + 1 and word in ("unit", "units"))):
                headings.likely_units[index] = other
    for other, target in mapped.items():
        if wanted := _unit_target(target):
            owners = [index for index, meaning in numeric.items() if meaning.name == wanted.name]
            if not owners:
                headings.unfound.append(wanted.with_unit(""))
            for index in owners:
                headings.read_with_units(index, other)


def carried_name(name: str, taken: set[str], *, inert: bool = False) -> str:
    """Return a free name for a column that is carried over.

    With `inert`, one that no reader takes for a field.
    """
    is_active = STATION_NAMES.meanings(name) or coordinate_named(name) or squashed(name) in _DATUM_COLUMNS
    if (inert and is_active) or name.lower() in ("fid", *_WKT_COLUMNS):
        name = f"source_{name}"
    free, count = name, 1
    while free.lower() in taken:
        count += 1
        free = f"{name} (column {count})"
    taken.add(free.lower())
    return free


@lru_cache(maxsize=2)
def _vocabulary(lettered: bool) -> Vocabulary:
    ends = {end: words + (LETTERED_ENDS[end] if lettered else ()) for end, words in END_WORDS.items()}
    return Vocabulary((*FIELDS, *_EDGES), ends)
