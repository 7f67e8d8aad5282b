"""The default masks and cross-polar patterns of the Harmonised Calculation Method for fixed links."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.itu.hcm_masks import ROWS_BY_BAND_MHZ

SOURCE = "HCM4A-FS default masks"
CLASSES = ("2", "4L", "4H", "5A", "5B", "6A", "6B")
END_PCT = 350.0
"""Of the spacing, from the centre: where a mask ends."""
_HELD_TO_PCT, _LAST_DROP_DB = 250.0, 5.0
_MOST_UNSCALED = 0.1
_LEAST_CROSS_POLAR_DB = ((30.0, 30.0), (27.0, 25.0), (23.0, 20.0), (20.0, 15.0))
"""From a peak gain in dBi upwards."""


class MaskRow(NamedTuple):
    equipment_class: str
    spacing_mhz: float
    transmitter: str
    receiver: str

    def scale(self, bw_mhz: float) -> float:
        """Return the factor that fits it to a channel. It is 1 where their widths differ by 10 % at most."""
        ratio = bw_mhz / self.spacing_mhz
        return 1.0 if abs(ratio - 1) <= _MOST_UNSCALED + 1e-9 else ratio


def has_masks(freq_mhz: float, equipment_class: str) -> bool:
    """Say whether the table has a frequency's band and, unless it is empty, this class in it."""
    return any(
        low_mhz <= freq_mhz <= high_mhz and any(equipment_class in ("", row[0]) for row in rows)
        for (low_mhz, high_mhz), rows in ROWS_BY_BAND_MHZ.items()
    )


@lru_cache(maxsize=4096)
def mask_row(freq_mhz: float, bw_mhz: float, equipment_class: str) -> MaskRow:
    """Return the first row whose spacing is nearest to a bandwidth, in the nearest band with the class."""
    choices = [
        (max(low_mhz - freq_mhz, freq_mhz - high_mhz, 0), abs(row[1] - bw_mhz), MaskRow(*row))
        for (low_mhz, high_mhz), rows in ROWS_BY_BAND_MHZ.items()
        for row in rows
        if equipment_class in ("", row[0])
    ]
    return min(choices, key=lambda choice: choice[:2])[2]


@lru_cache(maxsize=4096)
def mask_points(row: MaskRow, bw_mhz: float, *, receiving: bool) -> Points:
    """Return a mask from the channel's centre outwards, in per cent of the bandwidth and dB."""
    listed = (point.split(":") for point in (row.receiver if receiving else row.transmitter).split())
    points = [(0.0, 0.0), *((100 * float(mhz) * row.scale(bw_mhz) / bw_mhz, float(db)) for mhz, db in listed)]
    last_pct, last_db = points[-1]
    held = [(_HELD_TO_PCT, last_db)] if last_pct < _HELD_TO_PCT else []
    return (*points, *held, (END_PCT, last_db + _LAST_DROP_DB))


def least_cross_polar_db(peak_dbi: float) -> float:
    """Return how far at least an antenna's cross-polar gain is below its co-polar peak."""
    return next((loss_db for from_dbi, loss_db in _LEAST_CROSS_POLAR_DB if peak_dbi >= from_dbi), 0.0)
