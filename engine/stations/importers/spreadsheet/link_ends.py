"""Find what a list calls the two ends of its links, such as S1 and S2, and the end that each heading names.

These names are places. They do not say which end transmits, as tx and rx do.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from coordzones.engine.stations.importers.spreadsheet.coordinates import coordinate_named
from coordzones.engine.stations.schema.resemblance import WORD_BREAK

_PAIRS = (
    ("s 1", "s 2"),
    ("a", "b"),
    ("1", "2"),
    ("a", "z"),
    ("near", "far"),
    ("local", "remote"),
    ("from", "to"),
    ("start", "end"),
    ("left", "right"),
    ("origin|source|src", "destination|dest|dst|target"),
    ("p 1", "p 2"),
)
"""S1 comes before 1, since the S of "Latitude S1" would otherwise be south."""
_NOUNS = "site|station|stn|end|side|point|node|terminal|location"
_GAP = r"[\s_.#-]*"
_TOWARDS = r"[\s_]*(?:to|-+>?|>|→|–)?[\s_]*"
_DIRECTIONS = ("go|forward|fwd", "return|reverse|rev")
_MAY_BE_COORDINATE = re.compile(r"lat|lon|lng|east|north|x|y", re.IGNORECASE)


class Marked(NamedTuple):
    """A heading that names an end."""

    end: int
    """0 for the first end, and 1 for the second."""
    rest: str
    """The heading without the end's name."""
    is_direction: bool
    """Whether it names the direction from that end, as "A to B" does."""


class EndNames(NamedTuple):
    first: str
    second: str
    """Patterns."""

    def readings(self, heading: str) -> Iterator[Marked]:
        """Yield each way to take a part of a heading as the name of an end."""
        spaced = WORD_BREAK.sub(" ", heading)
        for end, is_direction, pattern in _patterns(self):
            for found in pattern.finditer(spaced):
                yield Marked(end, f"{spaced[: found.start()]} {spaced[found.end() :]}".strip(), is_direction)


def find_end_names(headings: list[str]) -> EndNames | None:
    """Return the names under which the headings give a position for each end.

    The first end may have no name, as in Latitude and Remote latitude.
    """
    headings = [heading for heading in headings if _MAY_BE_COORDINATE.search(heading)]
    for pair in _PAIRS:
        names = EndNames(*pair)
        marked: tuple[list[str], list[str]] = [], []
        plain = []
        for heading in headings:
            readings = [one for one in names.readings(heading) if coordinate_named(one.rest)]
            if readings:
                marked[readings[0].end].append(readings[0].rest)
            else:
                plain.append(heading)
        # Where the others give the far end too, a pair is something else: "Lat S2" may follow "Lat M2".
        has_second = _give_position(marked[1], "tx") and not _give_position(plain, "rx")
        if has_second and _give_position(marked[0] + plain, "tx"):
            return EndNames("(?:s )?1", "(?:s )?2") if pair == _PAIRS[0] else names
    return None


def _give_position(headings: list[str], end: str) -> bool:
    axes = {found.axis for found in map(coordinate_named, headings) if found and found.end == end}
    return {"lat", "lon"} <= axes or {"x", "y"} <= axes


@lru_cache(maxsize=32)
def _patterns(names: EndNames) -> list[tuple[int, bool, re.Pattern[str]]]:
    """Return the end, whether it is a direction, and the pattern. Directions come first, as the longer."""
    ends = [rf"(?:(?:{_NOUNS}){_GAP})?(?:{name})(?:{_GAP}(?:{_NOUNS}))?" for name in names]
    directions = [f"{ends[end]}{_TOWARDS}{ends[1 - end]}|{_DIRECTIONS[end]}" for end in (0, 1)]
    return [
        (end, is_direction, re.compile(rf"(?<![^\W_])(?:{text})(?![^\W_])", re.IGNORECASE))
        for is_direction, texts in ((True, directions), (False, ends))
        for end, text in enumerate(texts)
    ]
