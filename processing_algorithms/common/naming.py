"""Call the parameters in a message what its reader sees: a dialog's labels, or the command's options."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any, Callable

from coordzones.engine.core.data import Table
from coordzones.engine.core.renaming import respelt
from coordzones.processing_algorithms.common.declaration import VALUES, Algorithm


class Naming:
    """Rewrites the parameters' names in one algorithm's messages."""

    def __init__(self, algorithm: Algorithm, spell: Callable[[str, str, bool], str]) -> None:
        """`spell` takes a name, its label, and whether the message has the name in brackets already."""
        self._labels = {each.name: each.label for each in algorithm.inputs}
        self._labels |= {each.name: each.label for each in algorithm.outputs if each.product not in VALUES}
        self._spell = spell
        self._names = "|".join(map(re.escape, self._labels))
        self._own_texts: set[str] = set()

    def spare(self, values: Iterable[Any]) -> None:
        """Note the texts and the tables that the user gave. What they say is never rewritten."""
        has_name = re.compile(rf"\b(?:{self._names})\b").search
        self._own_texts.update(text.strip() for text in _texts_in(values) if has_name(text))

    def __call__(self, message: str) -> str:
        return respelt(message, self._labels, self._rewritten, self._own_texts)

    def _rewritten(self, found: re.Match[str]) -> str:
        name = found[0]
        before, after = found.string[: found.start()], found.string[found.end() :]
        in_brackets = before.endswith("[") and after.startswith("]")
        is_subject = not before and after.startswith(":")
        is_plain_word = name in re.findall(r"\w+", self._labels[name])  # such as DEM or CRS
        if is_plain_word and not (in_brackets or is_subject):
            return name
        return self._spell(name, self._labels[name], in_brackets)


def _texts_in(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, Table):
            yield from value.columns
            for row in value.rows:
                yield from (cell for cell in row.values.values() if isinstance(cell, str))
        text = getattr(value, "path", value)
        if text is not None:
            yield str(text)
