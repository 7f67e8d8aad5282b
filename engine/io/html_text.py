"""The lines and the tables of a piece of HTML, which need not be well formed, or of plain text."""

from __future__ import annotations

import html
import re
from typing import NamedTuple

from coordzones.engine.core.log import RunLog

# Not `html.parser`, which takes quadratic time on some text.
_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style|title)\b.*?(?:</\1|\Z)[^<>]*>?|<(/?)([a-z][^\s<>/]*)(?:[\s/][^<>]*)?>",
    re.IGNORECASE | re.DOTALL,
)
_BLOCKS = {"br", "p", "div", "li", "dt", "hr", "ul", "ol", "dl", "h1", "h2", "h3", "h4", "h5", "h6"}


class HtmlText(NamedTuple):
    lines: list[str]
    """Outside the tables."""
    tables: list[list[list[list[str]]]]
    """By table, row and cell, the cell's lines. A table within another is listed by itself."""


def read_html(text: str, log: RunLog) -> HtmlText:
    outside: list[str] = []
    tables: list[list[list[list[str]]]] = []
    unclosed: list[list[list[list[str]]]] = []
    pieces, done = outside, 0
    for count, tag in enumerate(_MARKUP.finditer(text)):
        if not count % 4096:
            log.check()
        pieces.append(text[done : tag.start()])
        done, is_end, name = tag.end(), bool(tag[2]), (tag[3] or "").lower()
        if name in ("table", "tr", "td", "th"):
            if not is_end and (name == "table" or not unclosed):
                tables.append([[]])
                unclosed.append(tables[-1])
            pieces = outside
            outside.append("\n")
            if name == "table" and is_end and unclosed:
                unclosed.pop()
            elif name == "tr" and unclosed:
                unclosed[-1].append([])
            elif name != "table" and not is_end:
                pieces = []
                unclosed[-1][-1].append(pieces)
        elif name == "dd" and not is_end:
            while pieces and not pieces[-1].strip():
                pieces.pop()
            pieces.append(":")
        elif name in _BLOCKS and not (name == "dt" and is_end):
            pieces.append("\n")
    pieces.append(text[done:])
    return HtmlText(
        _lines(outside), [[[_lines(cell) for cell in row] for row in table if row] for table in tables]
    )


def _lines(pieces: list[str]) -> list[str]:
    lines = (" ".join(line.split()) for line in _unescaped("".join(pieces)).splitlines())
    return [line for line in lines if line]


def _unescaped(text: str) -> str:
    try:
        return html.unescape(text)
    except ValueError:  # a character's number of thousands of digits
        return text
