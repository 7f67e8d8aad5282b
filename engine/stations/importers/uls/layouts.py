"""Check that the fields of a ULS record are in their places.

The FCC does not quote text, so a | in a maker's name or an address moves every later field. The FCC also
adds fields to the end of its tables from time to time, so no one length is right for every download.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_WHOLE = re.compile(r"\d+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
_LETTERS = re.compile(r"[A-Za-z][A-Za-z /-]*")
_LETTER = re.compile(r"[A-Za-z]")
_DESIGNATOR = re.compile(r"\d*[HKMG]\d\w*|\d+[HKMG]\w*")
_NO_NUMBER_FIRST = re.compile(r"(?![\d.]+(\||$)).*")
_MOST_EXTRA_FIELDS = 9
"""With more, two records have probably run together."""

_Forms = dict[int, re.Pattern[str]]
"""By the number of the field, from 1 as in the FCC's schema."""


class Layout(NamedTuple):
    widths: tuple[int, ...]
    """The numbers of fields in the releases that are known."""
    texts: tuple[int, ...]
    """The first field of each run of free text, where a stray | may be."""
    anchors: _Forms
    """If all of these have their forms, the fields that the importer uses are in their places."""
    sentinels: _Forms
    """These are empty or have their forms in any sound record, and seldom in one that has moved."""

    def is_regular(self, fields: list[str], usual_width: int) -> bool:
        """Return whether a record is as long as the others of its table, and shows no sign of a move."""
        if len(fields) != usual_width or usual_width < min(self.widths) or not self._is_sound(fields):
            return False
        # A length that is not known is that of a later release, unless every record has a stray |.
        return usual_width in self.widths or self.realigned(fields, usual_width) in (None, fields)

    def realigned(self, fields: list[str], usual_width: int) -> list[str] | None:
        """Return the fields of an irregular record in their places; None if their forms do not show these."""
        widths = sorted({usual_width, *self.widths})
        if len(fields) > widths[-1] + _MOST_EXTRA_FIELDS:
            return None
        rejoined = (
            [*fields[: first - 1], "|".join(fields[first - 1 : first + extra]), *fields[first + extra :]]
            for extra in (len(fields) - width for width in reversed(widths) if width < len(fields))
            for first in self.texts
        )
        return next(filter(self._is_anchored, (fields, *rejoined)), None)

    def _is_anchored(self, fields: list[str]) -> bool:
        if len(fields) <= max(*self.anchors, *self.sentinels):  # its last field may have been cut short
            return False
        found = (form.fullmatch(fields[number - 1].strip()) for number, form in self.anchors.items())
        return all(found) and self._is_sound(fields)

    def _is_sound(self, fields: list[str]) -> bool:
        for number, form in self.sentinels.items():
            if (text := fields[number - 1].strip()) and not form.fullmatch(text):
                return False
        return True


def _wholes(*numbers: int) -> _Forms:
    return dict.fromkeys((2, *numbers), _WHOLE)


def _numbers(*numbers: int) -> _Forms:
    return dict.fromkeys(numbers, _NUMBER)


LAYOUTS = {
    "HD": Layout((50, 59), (), {**_wholes(), 6: _LETTER}, {6: _LETTER}),
    "PA": Layout((22, 24), (), {**_wholes(7, 8, 9, 10, 11), 13: _LETTERS, 14: _LETTER}, {}),
    "SG": Layout((15,), (), {**_wholes(7, 8, 9, 10, 11, 12), 13: _NUMBER}, {}),
    "LO": Layout(
        (51,),
        (12,),
        {**_wholes(9, 20, 21, 24, 25), 8: _LETTER, 19: _NUMBER, 23: _LETTER, 27: _LETTER},
        {23: _LETTERS, 27: _LETTERS},
    ),
    "AN": Layout(
        (36, 38),
        (13, 30),
        {**_wholes(7, 8, 33), **_numbers(12, 17, 18, 19), 13: _NO_NUMBER_FIRST, 16: _LETTERS},
        {15: _NUMBER, 17: _NUMBER, 35: _LETTERS},
    ),
    "FR": Layout((29, 30), (), {**_wholes(7, 8), 11: _NUMBER, 21: _NUMBER}, {20: _LETTERS}),
    "EM": Layout((16,), (), {**_wholes(6, 7), 8: _NUMBER, 10: _DESIGNATOR}, {}),
}
"""The free text of HD, PA, FR and EM comes after the fields that are used, so it cannot move them."""
