"""Find what each column of a profile holds, and in which unit."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum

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
_GROUND = r"terrain|ground|dem|dtm"
_COVER = r"clutter\w*|cover|groundcover|canopy|trees?|buildings?|vegetation"
_OBSTRUCTION = (
    r"obstr\w*|obst[aá]c\w*|obst|(obs|objects?) (heights?|elev\w*)|structures?|forests?|woods?|woodland|"
    r"foliage|treetops?|roof\w*|landcover|morpho\w*|hindernis\w*|bewuchs\w*|bebauung\w*|przeszk\w*|sursol"
)
_QUANTITIES = {
    "other": r"\b(fresnel|los|sight|ray|beam|antenna|mast|tower|bulge|curv\w*|clearance|angle|deg\w*|db\w*|"
    r"type|class|category|percent|slope|lat|lon|latitude|longitude|easting|northing)\b|"
    rf"\b({_COVER}|{_OBSTRUCTION}) (width|depth|loss|code|id|no|number|count|name|density|radius)\b|"
    rf"\b({_OBSTRUCTION}) (dist\w*|range|length)\b|\b(dist\w*|range) (to|from|of) ({_OBSTRUCTION})\b",
    "zone": r"\b(zones?|zona|climat\w*)\b",
    "surface": rf"\b(surface|dsm|total (heights?|elev\w*))\b|^g$|"
    rf"\b({_GROUND}|heights?|elev\w*) (plus|with|incl\w*) ({_COVER}|{_OBSTRUCTION})\b|"
    rf"\b({_COVER}|{_OBSTRUCTION}) plus ({_GROUND})\b",
    "ground": rf"\b(without|no|excl\w*) ({_COVER}|{_OBSTRUCTION})\b",
    "clutter": rf"\b({_COVER}|{_OBSTRUCTION})\b|^r$",
    "distance": r"\b(dist\w*|range|chainage|length|entfernung|abstand|odległość)\b|^(d|di|d i)$",
    "height": r"\b(heights?|elev\w*|alt|altitud\w*|altura|terrain|ground|dem|dtm|amsl|asl|höhe|hoehe|hauteur|"
    r"élévation|cota|quota|wysokość)\b|^(h|hi|h i|z)$",
}
"""The first that fits a heading is taken, so that "Ground cover height" is clutter."""


class Datum(Enum):
    """What a heading says that the height of clutter is measured from."""

    GROUND = 1
    PROBABLY_GROUND = 2
    UNKNOWN = 3
    PROBABLY_SEA = 4
    SEA = 5


_DATUMS = {
    Datum.GROUND: r"\b(m?agl|above (the )?(ground|terrain))\b",
    Datum.SEA: r"\b(m?a?msl|m?asl|sea)\b",
    Datum.PROBABLY_SEA: r"\b(elev\w*|alt|altitud\w*|(tree|roof)?tops?|level)\b",
    Datum.UNKNOWN: rf"\b({_OBSTRUCTION})\b",
}
"""The first that fits is taken. If none does, it is probably the ground."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str = ""
    unit_m: float | None = None
    """The length of its unit; None where the heading names none."""
    datum: Datum = Datum.PROBABLY_GROUND
    """Of a column of clutter."""


@dataclass
class ProfileColumns:
    distance: Column
    height: Column
    covers: list[Column] = field(default_factory=list)
    """The columns that give the clutter: trees, buildings, other obstructions, or the surface."""
    zones: list[int] = field(default_factory=list)
    unknown: list[Column] = field(default_factory=list)


def by_position(width: int) -> ProfileColumns:
    return ProfileColumns(Column(0), Column(1), [Column(2)][: width - 2], [3, 4][: max(width - 3, 0)])


def by_headings(headings: list[str], where: str, not_heights: set[int]) -> ProfileColumns:
    """Return the columns. Those in `not_heights` hold only words or flags."""
    found: dict[str, list[Column]] = {quantity: [] for quantity in (*_QUANTITIES, "")}
    for index, heading in enumerate(headings):
        quantity, unit_m = _meaning(heading)
        datum = Datum.SEA if quantity == "surface" else _datum(heading)
        if quantity == "clutter" and datum is Datum.UNKNOWN and unit_m is None and index in not_heights:
            quantity = ""
        found[quantity].append(Column(index, heading, unit_m, datum))
    # In another language, the units may still say which is which.
    for quantity, units_m in (("distance", (1000.0, 1609.344)), ("height", (1.0, 0.3048))):
        fitting = [column for column in found[""] if column.unit_m in units_m]
        if not found[quantity] and len(fitting) == 1:
            found[quantity] = fitting
            found[""].remove(fitting[0])
    if not found["height"]:
        found["height"], found["surface"] = found["surface"], []
    if not found["height"]:  # a profile of the obstructions' tops alone
        found["height"] = [column for column in found["clutter"] if _may_be_profile(column)]
        found["clutter"] = [column for column in found["clutter"] if column not in found["height"]]
    for quantity in ("distance", "height"):
        if len(found[quantity]) > 1:
            first, second = (quoted(column.heading) for column in found[quantity][:2])
            cure = "If one is the height of trees or buildings, head it clutter_m. Otherwise remove one."
            raise InputError(
                f"{where}: both {first} and {second} could be the {quantity}. "
                f"{cure if quantity == 'height' else 'Remove one.'}"
            )
        if not found[quantity]:
            raise InputError(
                f"{where}: none of the headings {', '.join(map(quoted, headings[:12]))} is a {quantity}. If "
                "this is a terrain profile, head its columns distance_km, height_m, clutter_m and zone, with "
                "the units that they are in."
            )
    # A surface is the ground and the clutter together, so it adds nothing to a column of clutter.
    covers, unknown = (
        found["clutter"] or found["surface"],
        found[""] + found["surface"] * bool(found["clutter"]),
    )
    zones = [column.index for column in found["zone"]]
    return ProfileColumns(found["distance"][0], found["height"][0], covers, zones, unknown)


def is_heading(text: str) -> bool:
    return _meaning(text) != ("", None)


def is_unit(text: str) -> bool:
    return text.strip("()[] ").lower() in _UNITS_M


def _meaning(heading: str) -> tuple[str, float | None]:
    """Return the quantity, or "" if it is not known, and the length of the unit."""
    words = _words(heading)
    unit_m = next((_UNITS_M[word] for word in words if word in _UNITS_M), None)
    name = " ".join(word for word in words if word not in _UNITS_M)
    quantity = next((q for q, pattern in _QUANTITIES.items() if re.search(pattern, name)), "")
    return "height" if quantity == "ground" else quantity, unit_m


def _may_be_profile(column: Column) -> bool:
    name = " ".join(_words(column.heading))
    is_height = re.search(_QUANTITIES["height"], name) and re.search(_DATUMS[Datum.UNKNOWN], name)
    return bool(is_height) and column.datum is not Datum.GROUND


def _datum(heading: str) -> Datum:
    name = " ".join(_words(heading))
    return next((d for d, pattern in _DATUMS.items() if re.search(pattern, name)), Datum.PROBABLY_GROUND)


def _words(heading: str) -> list[str]:
    spaced = (
        re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).replace("+", " plus ").replace("%", " percent ")
    )
    return re.findall(r"[^\W\d_]+", re.sub(r"\b([a-z])\.(?=[a-z]\b)", r"\1", spaced.lower()))  # a.s.l. is asl
