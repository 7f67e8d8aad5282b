"""What a VRT says of its pixels. GDAL writes statistics into a VRT, which changes its size and date."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path

_NOT_OF_PIXELS = re.compile(
    r"<(Metadata|Histograms|OverviewList|ColorInterp)\b[^>]*(?:/>|>.*?</\1>)"
    r'|<SourceProperties\b[^>]*>|\sblock[XY]Size="\d+"',
    re.DOTALL,
)
_SOURCE = re.compile(r"(<SourceFilename\b[^>]*>[^<]*)")
_NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?", re.IGNORECASE)


def vrt_digest(file: str) -> str | None:
    """Return a digest that stays the same when GDAL writes a VRT again. It is None for any other file."""
    if Path(file).suffix.lower() != ".vrt" or not Path(file).is_file():
        return None
    text = _NOT_OF_PIXELS.sub("", Path(file).read_bytes().decode("utf-8", "replace"))
    parts = _SOURCE.split(text)  # every second part names a file, and is taken as it is
    parts[::2] = ["".join(_NUMBER.sub(_in_one_form, part).split()) for part in parts[::2]]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


def _in_one_form(number: re.Match[str]) -> str:
    return f"({float(number[0]):.14g})"
