"""What the readers share: numbers, and the way from listed points to whole cuts."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from coordzones.engine.antennas.measured import Cut
from coordzones.engine.core.errors import InputError

DIPOLE_DBI = 2.15
NUMBER = r"[-+−–]?(?:[0-9]{1,20}(?:[.,][0-9]{0,20})?|[.,][0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?"
_NUMBER = re.compile(NUMBER)
_PLAIN = str.maketrans(",−–", ".--")
_STEP_DEG = 1e-6
_UNSIGNED = re.compile(r"[0-9]{1,9}(?:[.,][0-9]{1,20})?")
_BAND = re.compile(r"(?:[0-9.,\s()\[\]:=/~–—-]|to|range|band|[MG]Hz)+", re.IGNORECASE)
_GAIN_UNIT = r"[(\[]?\s*(dBi|dBd)?\s*[)\]]?"
_GAIN = re.compile(rf"{_GAIN_UNIT}[\s:=]*({NUMBER})\s*{_GAIN_UNIT}", re.IGNORECASE)

Points = list[tuple[float, float]]
"""Angles in degrees and losses in dB, as the file lists them."""


class Band(NamedTuple):
    """Where a pattern holds. For one frequency, both edges are the same."""

    low_mhz: float
    high_mhz: float

    def nearest_mhz(self, freq_mhz: float) -> float:
        return min(max(freq_mhz, self.low_mhz), self.high_mhz)

    def __str__(self) -> str:
        return " to ".join(f"{edge:g}" for edge in dict.fromkeys(self)) + " MHz"


class Measurement(NamedTuple):
    """One pattern of a file. The least loss of each cut is 0 dB."""

    gain_dbi: float | None
    horizontal: Cut
    vertical: Cut | None = None
    band: Band | None = None
    polarisation: str = ""
    notes: tuple[str, ...] = ()
    discrimination: Cut | None = None
    """The horizontal cut's cross-polar loss less its co-polar one."""


def number(text: str) -> float | None:
    """Return the number in a text, or None. A comma is a decimal one: nothing in a pattern has thousands."""
    text = text.strip()
    return float(text.translate(_PLAIN)) if _NUMBER.fullmatch(text) else None


def point(cells: list[str]) -> tuple[float, float] | None:
    """Return the angle and the value, if the cells are just two numbers."""
    if len(cells) != 2:
        return None
    angle, value = number(cells[0].rstrip("°")), number(cells[1])
    return None if angle is None or value is None else (angle, value)


def band(text: str) -> Band | None:
    """Return the frequency or the range in such a text as `900`, `1710-1880 MHz` or `(GHz) 2.4 to 2.5`."""
    edges = [float(edge.replace(",", ".")) for edge in _UNSIGNED.findall(text)]
    if not (_BAND.fullmatch(text) and edges and min(edges) > 0):
        return None
    if "ghz" in text.lower():
        edges = [edge if "mhz" in text.lower() and edge >= 100 else edge * 1000 for edge in edges]
    return Band(min(edges), max(edges))


def stated_gain(text: str, key: str) -> tuple[float, str]:
    """Return the number of a gain, and its unit from before or after it: "DBI", "DBD" or none."""
    match = _GAIN.fullmatch(" ".join(text.split()))
    units = {unit.upper() for unit in (match[1], match[3]) if unit} if match else set()
    gain = number(match[2]) if match else None
    if gain is None or len(units) > 1:
        raise InputError(f"its {key} is {text[:40]!r}. Write it as one number and dBi or dBd.")
    return gain, "".join(units)


def miscount_notes(points: Points, stated: float | None, what: str, has_ended: bool) -> tuple[str, ...]:
    """Return a note if a cut has not the points that its file states. Refuse one that may have lost some.

    `has_ended` says whether something follows the cut, so that the file was not cut short in it.
    """
    if stated is None or stated == len(points):
        return ()
    angles = np.unique([angle for angle, _ in points])
    is_regular = len(angles) > 2 and np.ptp(np.diff(angles)) < 0.02
    is_whole = is_regular and (has_ended or _closes(angles) or angles[0] == -angles[-1])
    found = f"{what} has {len(points)} points where the file states {stated:g}"
    if len(points) < stated and not is_whole and not (has_ended and stated - len(points) == 1):
        raise InputError(f"{found}, so part of it is missing. Get the whole file, or correct the count.")
    return (f"{found}. The points are read as they are listed: check that none is missing.",)


def side_notes(horizontal: Cut) -> tuple[str, ...]:
    """Return a note if the two sides differ, for a format that does not say which side is which."""
    if np.abs(horizontal.loss_db(-np.array(horizontal.angles_deg)) - horizontal.losses_db).max() > 1:
        return ("its two sides differ, and positive azimuths are taken as clockwise seen from above.",)
    return ()


def bad_line(index: int, line: str, wanted: str) -> InputError:
    return InputError(f"line {index + 1} is {line[:60]!r}, where {wanted} should be. Correct that line.")


def checked_gain_dbi(gain_dbi: float) -> float:
    if not -30 <= gain_dbi <= 90:
        raise InputError(
            f"its peak gain is {gain_dbi:g} dBi, which no antenna has. Check the gain and its unit."
        )
    return gain_dbi


def whole_circle(points: Points, what: str) -> Cut:
    """Return a cut from −180 to 180°. One that is listed from 0 to 180° is mirrored."""
    angles, losses = _ordered(points, what)
    if angles[0] == 0 and round(angles[-1], 3) == 180:
        angles, losses = np.append(-angles[:0:-1], angles), np.append(losses[:0:-1], losses)
    if not _closes(angles):
        raise InputError(
            f"{what} runs from {angles[0]:g} to {angles[-1]:g}°. Give it in degrees from 0 to 180, from "
            "−180 to 180 or from 0 to 360."
        )
    return _cut(*_between(*_repeated(angles, losses), 180.0))


def with_cross_polar(read: Measurement, co_polar: Points, cross_polar: Points) -> Measurement:
    """Add the horizontal cross-polar cut, if there is one. Both lists have losses below the same level."""
    if not cross_polar:
        return read
    try:
        cross = whole_circle(cross_polar, "its cross-polar cut")
    except InputError:
        return read._replace(notes=(*read.notes, "its cross-polar cut is not whole, and is not used."))
    peak_db = min(loss for _, loss in cross_polar) - min(loss for _, loss in co_polar)
    angles = np.unique([*cross.angles_deg, *read.horizontal.angles_deg])
    below_db = peak_db + cross.loss_db(angles) - read.horizontal.loss_db(angles)
    return read._replace(discrimination=Cut(tuple(angles.tolist()), tuple(below_db.tolist())))


def front_half(points: Points, horizontal: Cut, what: str) -> tuple[Cut, tuple[str, ...]]:
    """Return a vertical cut from −90 to 90°, and a note if the horizontal cut had to fill part of it."""
    angles, losses = _ordered(points, what)
    if _closes(angles):
        return _cut(*_between(*_repeated(angles, losses), 90.0)), ()
    if not angles[0] < 0 < angles[-1]:
        raise InputError(
            f"{what} runs from {angles[0]:g} to {angles[-1]:g}°. Give it on both sides of the horizon."
        )
    if angles[0] <= -90 and angles[-1] >= 90:
        return _cut(*_between(angles, losses, 90.0)), ()
    knots = np.array(horizontal.angles_deg)
    outer = np.unique([*knots, *-knots, angles[0] - 100 * _STEP_DEG, angles[-1] + 100 * _STEP_DEG])
    outer = outer[(outer < angles[0]) | (outer > angles[-1])]
    filled = np.minimum(horizontal.loss_db(outer), horizontal.loss_db(-outer))
    note = (
        f"beyond {angles[0]:g} to {angles[-1]:g}°, the horizontal cut is used in place of the vertical one."
    )
    angles, losses = np.append(angles, outer), np.append(losses - losses.min(), filled)
    order = np.argsort(angles)
    return _cut(*_between(angles[order], losses[order], 90.0)), (note,)


def _ordered(points: Points, what: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the angles and losses by rising angle.

    An angle that is listed twice running is a step in an envelope.
    """
    if len(points) < 2:
        raise InputError(f"{what} has fewer than two points. Give an angle and a value on each line.")
    angles, losses = np.array(points if points[0][0] <= points[-1][0] else points[::-1]).T
    if np.abs(angles).max() > 360 or np.ptp(angles) > 360:
        raise InputError(
            f"the angles of {what} go beyond one turn. Give them in degrees, in the first column."
        )
    if np.abs(losses).max() > 400:
        raise InputError(f"{what} has a value of {np.abs(losses).max():g} dB. Check its decimal separator.")
    order = np.argsort(angles, kind="stable")
    angles, losses = angles[order], losses[order]
    again = np.diff(angles) == 0
    clash = again & (np.diff(order) > 1) & (np.diff(losses) != 0)
    if clash.any():
        raise InputError(f"{what} lists {angles[1:][clash][0]:g}° in two places. Give each angle once.")
    return angles, losses


def _closes(angles: np.ndarray) -> bool:
    """Return whether the gap that is left in the circle is like those between the points."""
    return bool(360 - np.ptp(angles) <= min(np.diff(angles).max() + 0.01, 179))


def _repeated(angles: np.ndarray, losses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return three turns, so that any range can be cut out."""
    return np.concatenate([angles - 360, angles, angles + 360]), np.tile(losses, 3)


def _between(angles: np.ndarray, losses: np.ndarray, limit_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the part within ±`limit_deg`, with angles that rise strictly.

    At a step the lesser loss counts.
    """
    angles = np.round(angles, 5)
    places, first, count = np.unique(angles, return_index=True, return_counts=True)
    steps = count > 1
    knots = np.concatenate([places, places[steps] - _STEP_DEG, places[steps] + _STEP_DEG])
    least = np.minimum.reduceat(losses, first)
    values = np.concatenate([least, losses[first[steps]], losses[(first + count - 1)[steps]]])
    order = np.argsort(knots)
    kept = np.unique([-limit_deg, *knots[np.abs(knots) < limit_deg], limit_deg])
    return kept, np.interp(kept, knots[order], values[order])


def _cut(angles: np.ndarray, losses: np.ndarray) -> Cut:
    return Cut(tuple(angles.tolist()), tuple((losses - losses.min()).tolist()))
