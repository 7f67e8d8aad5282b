"""Decode users' text files, and keep their text from being run as a spreadsheet formula."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # it starts as UTF-16's does, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDEFINED_IN_1252 = {0xDC00 + byte: byte for byte in (0x81, 0x8D, 0x8F, 0x90, 0x9D)}
_STRAY = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_OTHER_ALPHABET = re.compile(r"[^\x00-\x7f]{4}")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_XLSX_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_LIKE_XLSX_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_SIGNED_NUMBER = re.compile(r"[+-]\d+(?:[.,]\d+)?")


def read_text(
    path: str | Path,
    log: RunLog | None = None,
    *,
    encoding: str | None = None,
    most_bytes: int = limits.MAX_TEXT_FILE_BYTES,
    advice: str = "save it as UTF-8",
) -> str:
    """Return the text of a file, with "\\n" for every kind of line end.

    A byte-order mark decides the encoding. Without one it is UTF-16 or UTF-8 if the bytes say so, else
    `encoding`, else Windows-1252, which `log` is told along with `advice`.
    """
    file = Path(path)
    try:
        if not file.is_file():
            raise InputError(f"{file} is {'not a file' if file.exists() else 'missing'}. Check the path.")
        if file.stat().st_size > most_bytes:
            raise InputError(
                f"{file.name} is larger than the limit of {most_bytes / 1e6:g} MB. "
                "Check that it is the right file, or split it."
            )
        data = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check the path and its rights.") from None

    text = _unicode_text(data, file.name)
    if text is None and encoding:
        text = _decoded(data, encoding, file.name)
    elif text is None:
        text = _guessed_text(data, file.name, log or RunLog(), advice)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{file.name} is not a text file. Save it as plain text in UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def sniff_encoding(sample: bytes) -> str:
    """Return the encoding of a file that is too large to hold, from its first bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    is_western = _STRAY.search(sample.decode("utf-8", "surrogateescape")[:-3])  # the end may be cut
    return _unmarked_utf16(sample) or ("cp1252" if is_western else "utf-8")


def strays_as_western(text: str) -> str:
    """Read as Windows-1252 the bytes that UTF-8's "surrogateescape" could not decode."""
    return _STRAY.sub(lambda stray: _western(stray[0].encode("utf-8", "surrogateescape")), text)


def squashed(name: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", name.replace("º", "°")).casefold().replace("°", "deg")
    return re.sub(r"[\W_]+", "", text)


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def escape_xlsx(text: str) -> str:
    """Keep Excel from reading such text as `_x0041_` as the letter of that number."""
    return _LIKE_XLSX_ESCAPE.sub("_x005F_", text)


def unescape_xlsx(text: str) -> str:
    """Undo `escape_xlsx`, and the escapes of any other character. Their numbers are those of UTF-16."""
    if "_x" not in text:
        return text
    units = _XLSX_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _unicode_text(data: bytes, name: str) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return _decoded(data, encoding, name)
    if unmarked := _unmarked_utf16(data):
        return _decoded(data, unmarked, name)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed_text(data: bytes, name: str, log: RunLog, advice: str) -> str:
    partly = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(partly))
    if len(_NOT_ASCII.findall(partly)) > 2 * strays:
        log.caveat(
            "file-partly-read",
            f"{name} is UTF-8 with some stray bytes, which were read as Windows-1252. Check its text.",
        )
        return strays_as_western(partly)
    text = _western(data)
    remark = f"{name} is not Unicode, and was read as Windows-1252. If its letters look wrong, {advice}."
    if _OTHER_ALPHABET.search(text):
        log.caveat("file-partly-read", remark)
    else:
        log.assume(remark)
    return text


def _western(data: bytes) -> str:
    return data.decode("cp1252", "surrogateescape").translate(_UNDEFINED_IN_1252)


def _decoded(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"There is no text encoding {encoding!r}. Name one such as cp1250.") from None
    except ValueError:
        raise InputError(f"{name} is damaged, or is not {encoding} text. Save it again as UTF-8.") from None
