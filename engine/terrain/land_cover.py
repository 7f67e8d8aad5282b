"""The height of clutter for each class of a land-cover map.

The heights are those of P.452-18's categories. Which class belongs to which category is our own choice.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.numbers import parse_number

TALLEST_CLUTTER_M = 500.0
_HIGHEST_CODE = 65_534
_CORINE_CODES = (
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142),
    *(211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
    *(311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335),
    *(411, 412, 421, 422, 423, 511, 512, 521, 522, 523),
)
"""In the order in which some CORINE rasters number them from 1 to 44."""


@dataclass(frozen=True)
class Legend:
    title: str
    heights_m: dict[int, float]
    other_codes: tuple[int, ...]
    """Of open land, water and no data."""
    numbered: tuple[int, ...] = ()
    """The codes for which the numbers from 1 may stand."""


LEGENDS = {
    "worldcover": Legend("ESA WorldCover", {10: 15, 50: 15}, (0, 20, 30, 40, 60, 70, 80, 90, 95, 100, 255)),
    "corine": Legend(
        "CORINE Land Cover",
        {111: 15, 112: 10, 121: 10, 123: 10, 311: 15, 312: 15, 313: 15},
        (*_CORINE_CODES, 0, 48, 49, 50, 128, 255, 990, 995, 999),
        _CORINE_CODES,
    ),
    "nlcd": Legend(
        "NLCD",
        {22: 10, 23: 15, 24: 20, 41: 15, 42: 15, 43: 15, 90: 15},
        (0, 11, 12, 21, 31, 51, 52, 71, 72, 73, 74, 81, 82, 95, 127, 250, 255),
    ),
}


class ClutterClasses:
    def __init__(self, text: str) -> None:
        """Read a legend's name, pairs of code and metres such as "10=15; 50=10", or a name and then pairs."""
        items = [item.strip() for item in text.split(";") if item.strip()] or [text]
        self._legend = legend = LEGENDS.get(items[0].lower())
        own: dict[int, float] = {}
        for code, height_m in map(_pair, items[1:] if legend else items):
            if legend and 1 <= code <= len(legend.numbered):
                code = legend.numbered[code - 1]
            if own.setdefault(code, height_m) != height_m:
                raise InputError(f"CLUTTER_CLASSES: the code {code} has two heights. Give it one.")
        self._heights_m = {**(legend.heights_m if legend else {}), **own}
        self._table = np.full(_HIGHEST_CODE + 2, np.nan if legend else 0, np.float32)
        self._table[list(legend.other_codes if legend else ())] = 0
        self._table[list(self._heights_m)] = list(self._heights_m.values())
        if legend and legend.numbered:
            self._table[1 : len(legend.numbered) + 1] = self._table[list(legend.numbered)]

    def in_words(self) -> str:
        pairs = ", ".join(f"{code} is {metres:g} m" for code, metres in sorted(self._heights_m.items()))
        of = f"the classes of {self._legend.title}" if self._legend else "land-cover classes"
        return f"CLUTTER holds {of}: {pairs}, and every other class is 0 m."

    def heights_m(self, codes: Floats) -> Floats:
        """Return each code's height, and 0 m for no data or a negative code."""
        is_blank = ~(codes >= 0)
        codes = np.where(is_blank, 0, np.minimum(codes, _HIGHEST_CODE + 1))
        whole = codes.astype(np.int32)
        if (fractions := codes[whole != codes]).size:
            raise InputError(
                f"CLUTTER: it holds {fractions[0]:g}, which is no class code. If it holds heights, clear "
                "CLUTTER_CLASSES. If it was resampled, do that again with the method Nearest neighbour."
            )
        heights = self._table.take(whole)
        heights[is_blank] = 0
        if self._legend and (unknown := whole[np.isnan(heights)]).size:
            raise InputError(
                f"CLUTTER: it holds the code {unknown[0]}, which is no class of {self._legend.title}. Check "
                f"that CLUTTER_CLASSES names the right map, or add the code's height: ; {unknown[0]}=0"
            )
        return heights


def _pair(item: str) -> tuple[int, float]:
    code, _, height = (part.strip() for part in item.partition("="))
    try:
        height_m = parse_number(height.removesuffix("m").strip())
    except ValueError:
        height_m = None
    if not (code.isdecimal() and len(code) <= 5 and int(code) <= _HIGHEST_CODE) or height_m is None:
        raise InputError(
            f"CLUTTER_CLASSES: {item[:60]!r} is not understood. Give one of {', '.join(LEGENDS)}, heights, "
            "or pairs of code and metres such as 10=15; 50=10."
        )
    if not 0 <= height_m <= TALLEST_CLUTTER_M:
        raise InputError(
            f"CLUTTER_CLASSES: the code {code} has a height of {height_m:g} m. Give one from 0 to "
            f"{TALLEST_CLUTTER_M:g} m."
        )
    return int(code), height_m
