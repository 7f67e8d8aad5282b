"""Make one row of headings from two: names above their units or parts, or groups above names."""

from __future__ import annotations

import re
from itertools import zip_longest

from coordzones.engine.io.text import squashed
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.spreadsheet.headings import is_directed, is_known
from coordzones.engine.stations.schema.columns import is_unit

_PARTS = ("dms", "min", "sec")
_END_GROUP = re.compile(
    r"(?:site|station|end)?(?:(?P<tx>tx|transmit(?:ter|ting)?)|(?P<rx>rx|receiv(?:e|er|ing))|s?(?P<letter>[ab12]))"
    r"(?:site|station|end|antenna)?"
)
_PLAIN_GROUPS = ("antenna", "radio", "channel", "site", "station", "position", "location", "coordinates")
"""Names of groups that do not change what the headings under them mean."""


def is_second_row(names: list[str], below: list[str]) -> bool:
    """Return whether the row below the headings holds their units or parts."""
    own = [cell for name, cell in zip_longest(names, below, fillvalue="") if cell and cell != name]
    if not all(squashed(cell).isalpha() or not squashed(cell) for cell in own):
        return False
    is_merged_down = any(name == cell and is_known(name) for name, cell in zip(names, below))
    known = sum(map(is_known, own))
    return any(is_unit(c) or squashed(c) in _PARTS for c in own) or known > (0 if is_merged_down else 1)


def with_second_row(names: list[str], below: list[str], options: ImportOptions) -> list[str]:
    mapped = _mapped_words(options)
    joined, above = [], ""
    for name, cell in zip_longest(names, below, fillvalue=""):
        above = name or above  # a merged cell has its text in the first of its columns
        if squashed(name) in mapped or squashed(name).endswith(squashed(cell)):
            joined.append(name)
        elif squashed(cell) in mapped or (squashed(above) in _PLAIN_GROUPS and is_known(cell)):
            joined.append(cell)
        else:
            joined.append(_with_end(above, cell) or f"{above} ({cell})")
    return joined


def with_groups(groups: list[str], names: list[str], options: ImportOptions) -> list[str]:
    """Return the headings with what the row above adds: the end of a link, or a heading that they lack."""
    if sum(map(bool, groups)) < 2:  # a title
        return names
    mapped = _mapped_words(options)
    words = [squashed(name) for name in names]
    joined, above = [], ""
    for group, name in zip_longest(groups, names, fillvalue=""):
        above = group or above
        if not name:
            joined.append(group if is_known(group) or squashed(group) in mapped else "")
        elif is_unit(name) and is_known(f"{above} ({name})"):
            joined.append(f"{above} ({name})")
        elif words.count(squashed(name)) > 1:
            joined.append(_with_end(above, name) or name)
        else:
            joined.append(name)
    return joined if any(joined[len(names) :]) else joined[: len(names)]


def _with_end(group: str, name: str) -> str | None:
    found = _END_GROUP.fullmatch(squashed(group))
    if not found:
        return None
    joined = f"{found['letter'].upper() if found['letter'] else found.lastgroup} {name}"
    return joined if is_known(joined) or (found["letter"] and is_directed(name)) else None


def _mapped_words(options: ImportOptions) -> set[str]:
    return {squashed(name) for pair in options.columns for name in pair}
