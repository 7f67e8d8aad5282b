"""ΔN and N0 at the centres of paths: as given, or from the ITU's digital maps, or typical values."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.text import read_text

_SHAPE, _SPACING_DEG = (121, 241), 1.5


class Refractivity(NamedTuple):
    delta_n: FloatOrArray
    n0: FloatOrArray


@dataclass(frozen=True)
class Climate:
    delta_n: FloatOrArray
    n0: FloatOrArray
    """Each is one value, or a map from 90° N to 90° S and from 0° to 360° E."""

    @staticmethod
    def chosen(delta_n: float | None, n0: float | None, folder: str | None, log: RunLog) -> Climate:
        return Climate(
            _choose(delta_n, float(MID_LATITUDE.delta_n), folder, "DN50.TXT", (1, 100), log),
            _choose(n0, float(MID_LATITUDE.n0), folder, "N050.TXT", (200, 450), log),
        )

    @property
    def varies(self) -> bool:
        return bool(np.ndim(self.delta_n) or np.ndim(self.n0))

    def at(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Refractivity:
        return Refractivity(_look_up(self.delta_n, lon_deg, lat_deg), _look_up(self.n0, lon_deg, lat_deg))


MID_LATITUDE = Climate(45.0, 325.0)


def _look_up(values: FloatOrArray, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> FloatOrArray:
    if not isinstance(values, np.ndarray) or not values.ndim:
        return values
    y, x = (90 - np.asarray(lat_deg)) / _SPACING_DEG, np.asarray(lon_deg) % 360 / _SPACING_DEG
    row, column = np.minimum(y.astype(int), _SHAPE[0] - 2), np.minimum(x.astype(int), _SHAPE[1] - 2)
    north, south = (
        values[r, column] + (x - column) * (values[r, column + 1] - values[r, column]) for r in (row, row + 1)
    )
    return north + (y - row) * (south - north)


def _choose(
    given: float | None,
    typical: float,
    folder: str | None,
    name: str,
    plausible: tuple[int, int],
    log: RunLog,
) -> FloatOrArray:
    if given is not None:
        return given
    symbol = name.removesuffix("50.TXT").replace("D", "Δ")  # the ITU names a map for its symbol and 50 %
    if not folder:
        log.assume(
            f"{symbol} is {typical:g}, a mid-latitude value: none was given, and the ITU's maps are not set "
            "up."
        )
        log.caveat(
            "typical-climate",
            "The climate is a mid-latitude one. Where it is hot and humid, interference reaches further.",
        )
        return typical
    cure = f"Put the ITU's {name} there, correct the folder in the settings, or give {symbol} as a parameter."
    found = [path for path in Path(folder).glob("*") if path.name.upper() == name]
    if not found:
        raise InputError(f"The folder of the ITU's maps, {folder}, has no {name}. {cure}")
    try:
        values = np.array(read_text(found[0]).split(), float).reshape(_SHAPE)
    except ValueError:
        raise InputError(f"{found[0]} is not a table of {_SHAPE[0]} by {_SHAPE[1]} numbers. {cure}") from None
    if not plausible[0] <= values.min() <= values.max() <= plausible[1]:
        raise InputError(
            f"{found[0]} holds values outside {plausible[0]} to {plausible[1]}, so it is not {symbol}. {cure}"
        )
    log.assume(f"{symbol} comes from the ITU's map {name}, at the centre of each path.")
    return values
