"""Warn of a column that is not read, although its heading looks like a station field or a coordinate."""

from __future__ import annotations

import re
from collections.abc import Collection

from coordzones.engine.core.numbers import quoted
from coordzones.engine.stations.importers.importer import alternatives_of
from coordzones.engine.stations.schema.fields import BY_NAME
from coordzones.engine.stations.schema.resemblance import LONGEST_HEADING, field_resembling, words_of
from coordzones.engine.stations.schema.values import is_empty

_SOMETHING_ELSE = re.compile(
    r"\b(ground|terrain|site elev\w*|tower|mast|structure|building|clutter|band|plan|tolerance|stability|"
    r"threshold|id|code|units?|type|model)\b"
)
"""With one of these words, a heading is doubted only if no other column gives the field."""
_STARTS_AS_NUMBER = re.compile(r"[-+−NSEW]? ?[.,]?\d")


def near_miss(heading: str, cells: list[str], given: Collection[str]) -> str | None:
    """Return the warning for a column that is not read, if it needs one. `given` has the fields that are."""
    name = field_resembling(heading)
    if name is None:
        return None
    field = BY_NAME.get(name)
    is_text = field is not None and field.type is str
    if not any(not is_empty(cell) if is_text else _STARTS_AS_NUMBER.match(cell) for cell in cells):
        return None
    if _SOMETHING_ELSE.search(" ".join(words_of(heading[:LONGEST_HEADING]))) and any(
        each in given for each in alternatives_of(name)
    ):
        return None
    what = f"{name} ({field.label})" if field else "a coordinate"
    with_unit = " and its unit" if field and field.unit else ""
    return (
        f"the column {quoted(heading)} looks like {what}, but is not used. To use it, give it the field's "
        f"name{with_unit}, with tx_ or rx_ in front for one end of a link; or map it in COLUMNS."
    )
