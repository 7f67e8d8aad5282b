"""Call the names in a message what its reader calls them, and leave the user's own text as it is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Callable

# Quoted values, a row's name and paths are the user's own text. So is a run of capitals such as WEST END.
_OWN_TEXT = (
    r'"[^"\n]*"',
    r"(?<!\w)'[^'\n]*'(?!\w)",
    r"\brows? (?:\d+ )?\([^\n]*?\)(?=:|[ .,]|$)",
    r"(?<!\S)[^\s/\\]*[/\\]\S*",
    r"\b[A-Z]{2,}(?: [A-Z]{2,})+\b",
)


def respelt(
    message: str, names: Iterable[str], spell: Callable[[re.Match[str]], str], own_texts: Iterable[str] = ()
) -> str:
    """Replace each of some names by what `spell` makes of it, except within the user's own texts."""
    spared = "|".join([*map(re.escape, sorted(own_texts, key=len, reverse=True)), *_OWN_TEXT])
    name = rf"(?<![\w.-])(?P<name>{'|'.join(map(re.escape, names))})(?![\w-]|\.\w)"
    pattern = rf"(?<!\w)(?:{spared})(?!\w)|{name}"
    return re.sub(pattern, lambda found: spell(found) if found["name"] else found[0], message)


def renamed(message: str, names: Mapping[str, str]) -> str:
    """Replace each name by another, such as a station's field by the parameter that gave it."""
    return respelt(message, names, lambda found: names[found[0]]) if names else message
