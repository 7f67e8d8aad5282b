"""Decode an XML file whose declaration may name any encoding, or the wrong one."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import IO

from coordzones.engine.core.log import RunLog
from coordzones.engine.io.markup import chunks_of
from coordzones.engine.io.text import sniff_encoding, strays_as_western

_DECLARATION = re.compile(r"""<\?xml\s[^<>]*>""", re.IGNORECASE)
_ENCODING = re.compile(r"""encoding\s*=\s*["']\s*(?:x-)?([\w.:-]+)""", re.IGNORECASE)
_OF_EAST_ASIA = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    **{name: name for name in ("gb18030", "cp950", "cp932", "cp949", "euc_jp", "big5hkscs")},
}
_WIDER = {**_OF_EAST_ASIA, "iso8859-1": "cp1252"}
"""Programs on Windows name the first, and write the second, which has more letters."""
_WINDOWS_NAMES = {
    "windows-874": "cp874",
    "windows-31j": "cp932",
    "windows-936": "gbk",
    "windows-949": "cp949",
}
_THREE_BYTES = re.compile("[^\x00-\u07ff]")


def decoded_chunks(file: IO[bytes], name: str, log: RunLog) -> Iterator[str]:
    """Yield the text of a file that can be read more than once, without its declaration."""
    encoding = _encoding(file, log)
    if encoding is None:
        log.caveat(
            "file-partly-read",
            f"{name} is not in the encoding that it declares. What is not UTF-8 in it was read as "
            "Windows-1252. If its letters look wrong, save it as UTF-8.",
        )
        chunks = map(strays_as_western, _decoded(file, "utf-8", log, "surrogateescape"))
        yield from _trimmed(chunks)
    else:
        yield from _trimmed(_decoded(file, encoding, log))


def _trimmed(chunks: Iterator[str]) -> Iterator[str]:
    held = _DECLARATION.sub("", next(chunks, "").lstrip("\ufeff"), count=1)
    for chunk in chunks:
        yield held
        held = chunk
    yield held.rstrip("\0\x1a")  # some old programs end a file with these


def _encoding(file: IO[bytes], log: RunLog) -> str | None:
    """Return the encoding that the bytes show, or else the declared one. None if the file fits neither."""
    file.seek(0)
    start = file.read(4096)
    if (shown := sniff_encoding(start)).startswith(("utf-16", "utf-32")):
        return shown
    declared = None if start.startswith(codecs.BOM_UTF8) else _declared(start.decode("latin-1"))
    # A short name in GB2312 may by chance be valid UTF-8, but hardly with a letter of three bytes.
    is_utf8 = has_three_bytes = False
    try:
        for chunk in _decoded(file, "utf-8", log):
            has_three_bytes = has_three_bytes or (not chunk.isascii() and bool(_THREE_BYTES.search(chunk)))
        is_utf8 = True
    except UnicodeError:
        pass
    if is_utf8 and (has_three_bytes or declared not in _OF_EAST_ASIA):
        return "utf-8"
    for encoding in (_WIDER.get(declared, declared), declared) if declared else ():
        try:
            for _ in _decoded(file, encoding, log):
                pass
        except UnicodeError:
            continue
        return encoding
    return "utf-8" if is_utf8 else None


def _declared(start: str) -> str | None:
    """Return the declared encoding, if it is known and the declaration itself could be written in it."""
    declaration = _DECLARATION.search(start)
    if not (declaration and (found := _ENCODING.search(declaration[0]))):
        return None
    name = _WINDOWS_NAMES.get(found[1].lower(), found[1])
    try:
        return codecs.lookup(name).name if b"<?xml".decode(name) == "<?xml" else None
    except (LookupError, ValueError):
        return None


def _decoded(file: IO[bytes], encoding: str, log: RunLog, errors: str = "strict") -> Iterator[str]:
    file.seek(0)
    return codecs.iterdecode(chunks_of(file, log), encoding, errors)
