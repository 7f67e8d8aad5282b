"""Read a sub-area's hours of operation."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.numbers import parse_number, plain_characters, quoted

HOURS = 24
_SPAN = re.compile(r"(\d\d?)(?::00)?\s*-\s*(\d\d?)(?::00)?")
_CURE = "Write whole hours such as 6-22, 22-6 or 6-10; 16-20, or 24 hourly weights, or leave it empty."


def hourly_weights(raw: Any) -> Floats:
    """The traffic in each hour from midnight. A `ValueError` names the field and the cure."""
    text = plain_characters(str(raw)).strip("[]() ")
    spans = [_SPAN.fullmatch(part.strip()) for part in re.split("[;,]", text) if part.strip()]
    try:
        if spans and all(spans):
            return np.max([_span(int(span[1]), int(span[2])) for span in spans if span], axis=0)
        return _weights(text)
    except ValueError as error:
        raise ValueError(f"hours is {quoted(raw)}, which {error} {_CURE}") from None


def _span(start: int, end: int) -> Floats:
    if max(start, end) > HOURS:
        raise ValueError("has an hour above 24.")
    length = HOURS if (start, end) == (0, HOURS) else (end - start) % HOURS
    if not length:
        raise ValueError("could mean never or all day (0-24).")
    return ((np.arange(HOURS) - start) % HOURS < length).astype(float)


def _weights(text: str) -> Floats:
    """Commas part the weights only where semicolons and spaces do not."""
    splits = [[part.strip(", ") for part in text.strip(",; ").split(mark)] for mark in (";", None, ",")]
    parts = next((parts for parts in splits if len(parts) == HOURS), None)
    if parts is None:
        count = max(map(len, splits))
        raise ValueError(f"has {count} items where weights need 24." if count > 2 else "cannot be read.")
    try:
        weights = np.array([parse_number(part) for part in parts], float)
    except ValueError:
        raise ValueError("has a weight that is not a number.") from None
    if not (weights >= 0).all():
        raise ValueError("has an empty or negative weight.")
    if not weights.any():
        raise ValueError("has no weight above 0.")
    return weights
