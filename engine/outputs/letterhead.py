"""What heads a report or an annex: its title and case number, and who sends it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from coordzones.engine.core.errors import InputError

_MOST_LOGO_BYTES = 2_000_000
_PICTURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}


class Sender(NamedTuple):
    author: str | None = None
    organisation: str | None = None
    logo: str | None = None
    """The path of a picture."""


class Logo(NamedTuple):
    media_type: str
    data: bytes


@dataclass(frozen=True)
class Letterhead:
    study: str = ""
    """The run's stations and telling values, for a page with no title of the user's."""
    title: str | None = None
    case: str | None = None
    author: str | None = None
    organisation: str | None = None
    logo: Logo | None = None


def read_logo(path: str) -> Logo:
    where = "Correct the logo in the provider's settings, --logo or COORDZONES_LOGO, or leave it empty."
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_MOST_LOGO_BYTES + 1)
    except (OSError, ValueError):
        raise InputError(f"The logo {path} cannot be read. {where}") from None
    media_type = next((kind for start, kind in _PICTURES.items() if data.startswith(start)), None)
    if media_type is None or len(data) > _MOST_LOGO_BYTES:
        raise InputError(
            f"The logo {path} is no PNG or JPEG picture of up to {_MOST_LOGO_BYTES // 10**6} MB. {where}"
        )
    return Logo(media_type, data)
