"""Find what each column of a profile holds, and in which unit."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.numbers import quoted

LAYOUT = "The columns are: distance in km, height in m, clutter height in m, and zone (A1, A2 or B)."
_UNITS_M = {
    **dict.fromkeys(("km", "kms", "kilometre", "kilometer", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters", "masl", "mamsl"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("nm", "nmi"), 1852.0),
    "cm": 0.01,
}
_QUANTITIES = {
    "other": r"\b(fresnel|los|sight|ray|beam|antenna|mast|tower|bulge|curv\w*|clearance|angle|deg\w*|db\w*|"
    r"type|class|category|slope|lat|lon|latitude|longitude|easting|northing)\b",
    "zone": r"\b(zones?|zona|climat\w*)\b",
    "surface": r"\b(surface|dsm)\b|^g$",
    "clutter": r"\b(clutter\w*|cover|groundcover|canopy|trees?|buildings?|vegetation)\b|^r$",
    "distance": r"\b(dist\w*|range|chainage|length|entfernung|abstand|odległość)\b|^(d|di|d i)$",
    "height": r"\b(heights?|elev\w*|alt|altitud\w*|altura|terrain|ground|dem|dtm|amsl|asl|höhe|hoehe|hauteur|"
    r"élévation|cota|quota|wysokość)\b|^(h|hi|h i|z)$",
}
"""The first that fits a heading is taken, so that "Ground cover height" is clutter."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str = ""
    unit_m: float | None = None
    """The length of its unit; None where the heading names none."""


@dataclass
class ProfileColumns:
    distance: Column
    height: Column
    clutter: Column | None = None
    surface: Column | None = None
    """The height of the clutter's top above the sea, in place of `clutter`."""
    zones: list[int] = field(default_factory=list)
    unknown: list[Column] = field(default_factory=list)


def by_position(width: int) -> ProfileColumns:
    return ProfileColumns(
        Column(0), Column(1), Column(2) if width > 2 else None, None, [3, 4][: max(width - 3, 0)]
    )


def by_headings(headings: list[str], where: str) -> ProfileColumns:
    found: dict[str, list[Column]] = {quantity: [] for quantity in (*_QUANTITIES, "")}
    for index, heading in enumerate(headings):
        quantity, unit_m = _meaning(heading)
        found[quantity].append(Column(index, heading, unit_m))
    # In another language, the units may still say which is which.
    for quantity, units_m in (("distance", (1000.0, 1609.344)), ("height", (1.0, 0.3048))):
        fitting = [column for column in found[""] if column.unit_m in units_m]
        if not found[quantity] and len(fitting) == 1:
            found[quantity] = fitting
            found[""].remove(fitting[0])
    if not found["height"]:
        found["height"], found["surface"] = found["surface"], []
    for quantity in ("distance", "height", "clutter", "surface"):
        if len(found[quantity]) > 1:
            first, second = (quoted(column.heading) for column in found[quantity][:2])
            raise InputError(f"{where}: both {first} and {second} could be the {quantity}. Remove one.")
        if not found[quantity] and quantity in ("distance", "height"):
            raise InputError(
                f"{where}: none of the headings {', '.join(map(quoted, headings[:12]))} is a {quantity}. If "
                "this is a terrain profile, head its columns distance_km, height_m, clutter_m and zone, with "
                "the units that they are in."
            )
    clutter, surface = (next(iter(found[quantity]), None) for quantity in ("clutter", "surface"))
    zones = [column.index for column in found["zone"]]
    return ProfileColumns(found["distance"][0], found["height"][0], clutter, surface, zones, found[""])


def is_heading(text: str) -> bool:
    return _meaning(text) != ("", None)


def is_unit(text: str) -> bool:
    return text.strip("()[] ").lower() in _UNITS_M


def _meaning(heading: str) -> tuple[str, float | None]:
    """Return the quantity, or "" if it is not known, and the length of the unit."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).lower())
    unit_m = next((_UNITS_M[word] for word in words if word in _UNITS_M), None)
    name = " ".join(word for word in words if word not in _UNITS_M)
    quantity = next((q for q, pattern in _QUANTITIES.items() if re.search(pattern, name)), "")
    return quantity, unit_m
