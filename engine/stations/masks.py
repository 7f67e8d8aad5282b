"""What a transmitter emits outside its channel, and what a receiver's filter passes outside its own."""

from __future__ import annotations

import difflib
import re
from typing import Callable, NamedTuple

from coordzones.engine.core.caveats import EVERY_FREQUENCY
from coordzones.engine.core.numbers import parse_number, plain_characters, quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.itu import emission_limits as limits
from coordzones.engine.itu.emission_limits import EDGE_PCT, SPURIOUS_PCT, Points
from coordzones.engine.stations.building.station_input import StationInput

FLAT = "flat"
MOST_REACH_PCT = 1e6
_MOST_DB = 300.0
_MOST_POINTS = 100
_LIKE_NAME = 0.6
_STANDARDS = re.compile(r"fcc|cfr|1541|etsi|hcm|^itu|en30\d")
_FORM = (
    "points of per cent of the bandwidth from the centre and dB below the level in the channel, such as "
    "50@0; 120@25; 250@40"
)


class Preset(NamedTuple):
    """A regulatory limit. Its functions take the frequency, the bandwidth and the power."""

    description: str
    points: Callable[[float, float, float], Points]
    spurious_db: Callable[[float, float, float], float]
    spurious_bw_mhz: Callable[[float], float]
    """The bandwidth in which the spurious limit is measured, at a frequency."""
    needs_power: bool = False
    """Whether it depends on the power even before the spurious domain."""
    is_confirmed: bool = True


PRESETS = {
    "fcc-101": Preset(
        "the limit of 47 CFR 101.111(a)(2)",
        limits.fcc_101,
        limits.fcc_101_spurious_db,
        lambda _: 1.0,
        needs_power=True,
    ),
    "sm1541-fixed": Preset(
        "the limit of ITU-R SM.1541 Annex 12",
        lambda *_: limits.SM1541_FIXED,
        limits.fixed_spurious_db,
        limits.fixed_spurious_bw_mhz,
        is_confirmed=False,
    ),
    "sm1541-earth": Preset(
        "the limit of ITU-R SM.1541 Annex 5",
        lambda *_: limits.SM1541_EARTH,
        limits.earth_spurious_db,
        lambda _: limits.EARTH_SPURIOUS_BW_MHZ,
    ),
}


class Mask(NamedTuple):
    """A preset, or the user's own points."""

    preset: str | None
    own_points: Points = ()
    reach_pct: float = SPURIOUS_PCT
    """Where a preset ends."""
    power_dbw: float = 0.0
    """Into the antenna line."""
    is_power_known: bool = True

    @property
    def needs_power(self) -> bool:
        return bool(self.preset and (PRESETS[self.preset].needs_power or self.reach_pct > SPURIOUS_PCT))

    def points(self, freq_mhz: float, bw_mhz: float) -> Points:
        """Return the mask from the channel's edge outwards. Nothing lies beyond the last point."""
        if self.preset is None:
            return self.own_points
        points = PRESETS[self.preset].points(freq_mhz, bw_mhz, self.power_dbw)
        if self.reach_pct > SPURIOUS_PCT:
            level_db = self.spurious_db(freq_mhz, bw_mhz)
            return (*points, (SPURIOUS_PCT, level_db), (self.reach_pct, level_db))
        within = tuple(point for point in points if point[0] < self.reach_pct)
        return (*within, (self.reach_pct, _level_db(points, self.reach_pct)))

    def spurious_db(self, freq_mhz: float, bw_mhz: float) -> float:
        """Return a preset's spurious limit, in dB below the in-band density. Own points have none."""
        if self.preset is None:
            return float("inf")
        return PRESETS[self.preset].spurious_db(freq_mhz, bw_mhz, self.power_dbw)


class MaskSettings(NamedTuple):
    default: Mask | None = None
    """For transmitters that name none. None is flat."""
    reach_pct: float = SPURIOUS_PCT


ALL_FLAT = MaskSettings()


def parse_mask(text: str) -> Mask | None:
    """Return the mask that a text names, or None for a flat one. A `ValueError` gives the cure."""
    if squashed(text) == FLAT:
        return None
    for name in PRESETS:
        if squashed(text) == squashed(name):
            return Mask(name)
    if "@" not in text:
        raise ValueError(f"{quoted(text)} is no mask. Write {', '.join((FLAT, *PRESETS))}, or {_FORM}.")
    points = parse_points(text)
    return Mask(None, points) if points else None


def parse_points(text: str) -> Points:
    """Return a curve from the channel's edge outwards, or nothing if it ends there."""
    points = [_point(item) for item in plain_characters(text).split(";") if item.strip()]
    offsets = [pct for pct, _ in points]
    if not 0 < len(points) <= _MOST_POINTS:
        raise ValueError(f"Give 1 to {_MOST_POINTS} {_FORM}.")
    if offsets != sorted(offsets):
        raise ValueError(f"{quoted(text)} is not in order. Write the points from the centre outwards.")
    if offsets[-1] < EDGE_PCT:
        raise ValueError(f"{quoted(text)} ends inside the channel, whose edge is at 50 %. Write {_FORM}.")
    outside = tuple(point for point in points if point[0] > EDGE_PCT)
    if not outside:
        return ()
    return ((EDGE_PCT, _level_db(tuple(points), EDGE_PCT) if offsets[0] <= EDGE_PCT else 0.0), *outside)


def mask_of(
    given: StationInput, settings: MaskSettings, power_dbw: float, is_power_known: bool
) -> Mask | None:
    """Return a transmitter's mask. Where its power is not known, `power_dbw` is the most that it can be."""
    mask = settings.default
    if text := given.get("mask"):
        try:
            mask = parse_mask(text)
        except ValueError as error:
            _leave_unused(given, "mask", text, error, "mask-unreadable")
    if mask is None or mask.preset is None:
        return mask
    preset, mask = (
        PRESETS[mask.preset],
        mask._replace(reach_pct=settings.reach_pct, power_dbw=power_dbw, is_power_known=is_power_known),
    )
    if mask.needs_power and not is_power_known:
        given.faults.append(
            f"the preset {mask.preset} depends on the transmitter's power, which the e.i.r.p. alone does not "
            "tell. Give gain_dbi."
        )
    given.assumptions.append(
        f"unwanted emissions are at {preset.description} ({mask.preset}), as far as {mask.reach_pct:g} % of "
        "the bandwidth from the centre. Real equipment usually emits less."
    )
    if not preset.is_confirmed:
        given.caveat(
            "mask-unconfirmed",
            f"the preset {mask.preset} is unconfirmed: it was not checked against the Recommendation's text.",
        )
    return mask


def selectivity_of(given: StationInput, has_bandwidth: bool) -> Points:
    """Return a receiver's filter from the channel's edge outwards, or nothing if it has none."""
    text = given.get("selectivity")
    try:
        points = parse_points(text) if text else ()
    except ValueError as error:
        _leave_unused(given, "selectivity", text, error, "selectivity-unreadable")
        return ()
    if points and not has_bandwidth:
        given.caveat(
            "selectivity-without-bandwidth",
            "selectivity is in per cent of a bandwidth that is only assumed. Give bw_mhz.",
        )
    return points


def _leave_unused(given: StationInput, field: str, text: str, error: ValueError, caveat_id: str) -> None:
    """Warn of text that cannot be read. A layer may have a column of this name that means something else."""
    text_of_caveat = f"{field} counts as empty. {error}"
    if _is_meant_as_curve(text):  # it could reach any distance from the channel
        given.caveat(caveat_id, text_of_caveat, EVERY_FREQUENCY if field == "mask" else ())
    else:
        given.caveat("field-not-used", text_of_caveat)


def _is_meant_as_curve(text: str) -> bool:
    """Say whether a text looks like points in any notation, or like the name of a preset."""
    word, names = squashed(text), [squashed(name) for name in PRESETS]
    is_like_name = difflib.get_close_matches(word[:60], names, 1, _LIKE_NAME) or _STANDARDS.search(word)
    return "@" in text or len(re.findall(r"\d+", text)) >= 4 or bool(is_like_name)


def _point(item: str) -> tuple[float, float]:
    offset, _, level = item.partition("@")
    try:
        pct, level_db = parse_number(offset.strip().removesuffix("%")), parse_number(level)
    except ValueError:
        pct = level_db = None
    if pct is None or level_db is None:
        raise ValueError(f"{quoted(item.strip())} is no point. Write {_FORM}.")
    if not (0 <= pct <= MOST_REACH_PCT and 0 <= level_db <= _MOST_DB):
        raise ValueError(
            f"{quoted(item.strip())} is out of range. Give 0 to {MOST_REACH_PCT:.0f} %, and 0 to "
            f"{_MOST_DB:g} dB, with no minus signs: the points apply on both sides of the centre."
        )
    return pct, level_db


def _level_db(points: Points, at_pct: float) -> float:
    """Return a curve's level at an offset within it. At a step, that is the outer level."""
    for (from_pct, from_db), (to_pct, to_db) in zip(points, points[1:]):
        if from_pct <= at_pct < to_pct:
            return from_db + (to_db - from_db) * (at_pct - from_pct) / (to_pct - from_pct)
    return points[-1][1]
