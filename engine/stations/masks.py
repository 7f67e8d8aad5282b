"""What a transmitter emits outside its channel, and what a receiver's filter passes outside its own."""

from __future__ import annotations

import difflib
import re
from functools import lru_cache
from typing import Callable, NamedTuple

from coordzones.engine.core.caveats import EVERY_FREQUENCY
from coordzones.engine.core.numbers import parse_number, plain_characters, quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.itu import emission_limits as limits
from coordzones.engine.itu import hcm
from coordzones.engine.itu.emission_limits import EDGE_PCT, SPURIOUS_PCT, Points
from coordzones.engine.stations.building.station_input import StationInput

FLAT, NO_FILTER, AUTO = "flat", "none", "auto"
HCM_CLASSES = {"hcm": "", **{f"hcm-{each.lower()}": each for each in hcm.CLASSES}}
"""The equipment class for each name. It is empty where the class is not known."""
NEAR_SHARE = 0.1
"""A frequency is near a receiver's if it differs by no more than this part of it."""
NEAR_CARRIER_SHARE = NEAR_SHARE / (1 - NEAR_SHARE)
"""Of a carrier's frequency: the farthest receiver to which it is near."""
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
    """A preset, one of HCM's default masks, or the user's own points. A filter is one of the last two."""

    preset: str | None
    own_points: Points = ()
    reach_pct: float = SPURIOUS_PCT
    """Where a preset ends."""
    power_dbw: float = 0.0
    """Into the antenna line."""
    is_power_known: bool = True
    hcm_name: str | None = None
    """A key of `HCM_CLASSES`, or `AUTO` until the station is known."""

    @property
    def name(self) -> str:
        """How a field would give it."""
        return self.preset or self.hcm_name or points_in_words(self.own_points)

    @property
    def needs_power(self) -> bool:
        return bool(self.preset and (PRESETS[self.preset].needs_power or self.reach_pct > SPURIOUS_PCT))

    def points(self, freq_mhz: float, bw_mhz: float) -> Points:
        """Return the mask from the channel's edge outwards, or for HCM from its centre. It ends there."""
        if self.hcm_name:
            return self.hcm_points(freq_mhz, bw_mhz, receiving=False)
        if self.preset is None:
            return self.own_points
        points = PRESETS[self.preset].points(freq_mhz, bw_mhz, self.power_dbw)
        if self.reach_pct > SPURIOUS_PCT:
            level_db = self.spurious_db(freq_mhz, bw_mhz)
            return (*points, (SPURIOUS_PCT, level_db), (self.reach_pct, level_db))
        within = tuple(point for point in points if point[0] < self.reach_pct)
        return (*within, (self.reach_pct, _level_db(points, self.reach_pct)))

    def hcm_points(self, freq_mhz: float, bw_mhz: float, *, receiving: bool) -> Points:
        """Return HCM's curve. A longer reach holds its last level, but only for near frequencies."""
        row = hcm.mask_row(freq_mhz, bw_mhz, HCM_CLASSES[self.hcm_name or ""])
        near_pct = 100 * (NEAR_SHARE if receiving else NEAR_CARRIER_SHARE) * freq_mhz / bw_mhz
        return held_to(hcm.mask_points(row, bw_mhz, receiving=receiving), min(self.reach_pct, near_pct))

    def spurious_db(self, freq_mhz: float, bw_mhz: float) -> float:
        """Return a preset's spurious limit, in dB below the in-band density. Own points have none."""
        if self.preset is None:
            return float("inf")
        return PRESETS[self.preset].spurious_db(freq_mhz, bw_mhz, self.power_dbw)


class MaskSettings(NamedTuple):
    default: Mask | None = None
    """For transmitters that name none. None is flat."""
    reach_pct: float = SPURIOUS_PCT
    default_filter: Mask | None = None
    """For receivers that name none."""


ALL_FLAT = MaskSettings()
BY_STATION = Mask(None, hcm_name=AUTO)
"""HCM's mask for a line where it has one, and else nothing."""


def held_to(points: Points, end_pct: float) -> Points:
    """Return a curve that keeps its last level out to an offset, unless it reaches further."""
    last_pct, last_db = points[-1]
    return (*points, (end_pct, last_db)) if end_pct > last_pct else points


def starts_at_centre(points: Points) -> bool:
    """Say whether a curve also shapes the channel itself, as HCM's do. Others are flat within it."""
    return bool(points) and points[0][0] == 0


def points_in_words(points: Points) -> str:
    return "; ".join(f"{offset:g}@{below_db:g}" for offset, below_db in points)


def parse_mask(text: str) -> Mask | None:
    """Return the mask that a text names, or None for a flat one. A `ValueError` gives the cure."""
    if squashed(text) == FLAT:
        return None
    for name in PRESETS:
        if squashed(text) == squashed(name):
            return Mask(name)
    if "@" not in text and not _hcm_name(text):
        names = ", ".join((FLAT, *PRESETS, *HCM_CLASSES))
        raise ValueError(f"{quoted(text)} is no mask. Write {names}, or {_FORM}.")
    return parse_filter(text)


def parse_filter(text: str) -> Mask | None:
    """Return the filter that a text names, or None if it passes nothing outside the channel."""
    if squashed(text) == NO_FILTER:
        return None
    if name := _hcm_name(text):
        return Mask(None, hcm_name=name)
    points = parse_points(text)
    return Mask(None, points) if points else None


def _hcm_name(text: str) -> str | None:
    return next((name for name in HCM_CLASSES if squashed(text) == squashed(name)), None)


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


class Tuning(NamedTuple):
    """What HCM's masks are chosen by."""

    freq_mhz: float
    bw_mhz: float
    is_link: bool


def mask_of(
    given: StationInput, settings: MaskSettings, tuning: Tuning, power_dbw: float, is_power_known: bool
) -> Mask | None:
    """Return a transmitter's mask. Where its power is not known, `power_dbw` is the most that it can be."""
    mask = settings.default
    if text := given.get("mask"):
        try:
            mask = parse_mask(text)
        except ValueError as error:
            _leave_unused(given, "mask", text, error, "mask-unreadable")
    if mask and mask.hcm_name:
        return _hcm_mask(given, "mask", mask.hcm_name, tuning, settings.reach_pct)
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


def selectivity_of(
    given: StationInput, settings: MaskSettings, tuning: Tuning, has_bandwidth: bool
) -> tuple[Points, str]:
    """Return a receiver's filter, or no points if it has none; and how a field would give it."""
    curve = settings.default_filter
    if text := given.get("selectivity"):
        try:
            curve = parse_filter(text)
        except ValueError as error:
            _leave_unused(given, "selectivity", text, error, "selectivity-unreadable")
    if curve and curve.hcm_name:
        curve = _hcm_mask(given, "selectivity", curve.hcm_name, tuning, settings.reach_pct)
    if curve is None:
        return (), ""
    if not has_bandwidth:
        given.caveat(
            "selectivity-without-bandwidth",
            "selectivity is in per cent of a bandwidth that is only assumed. Give bw_mhz.",
        )
    return (curve.hcm_points(*tuning[:2], receiving=True) if curve.hcm_name else curve.own_points), curve.name


@lru_cache(maxsize=4096)
def _hcm_choice(field: str, name: str, tuning: Tuning) -> str | None:
    """Return the words for the row of HCM's table that a station takes, if it has any."""
    freq_mhz, bw_mhz, _ = tuning
    if not hcm.has_masks(freq_mhz, HCM_CLASSES[name]):
        return None
    row = hcm.mask_row(freq_mhz, bw_mhz, HCM_CLASSES[name])
    scaled = "" if row.scale(bw_mhz) == 1 else f", scaled to {bw_mhz:g} MHz"
    return (
        f"the {field} is HCM's default for class {row.equipment_class} and {row.spacing_mhz:g} MHz{scaled}."
    )


def _hcm_mask(given: StationInput, field: str, name: str, tuning: Tuning, reach_pct: float) -> Mask | None:
    chosen = "hcm" if name == AUTO else name
    words = _hcm_choice(field, chosen, tuning)
    if name == AUTO and not (words and tuning.is_link):
        return None
    if words is None:
        other = "hcm, or " if hcm.has_masks(tuning.freq_mhz, "") else ""
        given.faults.append(
            f"{field}: HCM has no default {chosen} at {tuning.freq_mhz:.10g} MHz. Give {other}the "
            f"equipment's own {_FORM}."
        )
        return None
    given.assumptions.append(words)
    return Mask(None, reach_pct=reach_pct, hcm_name=chosen)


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


def parse_point(item: str, unit: str, form: str) -> tuple[float, float]:
    """Return the numbers before and after the @. `unit` may follow the first, and `form` is the cure."""
    first, _, second = item.partition("@")
    try:
        place, level_db = parse_number(first.strip().removesuffix(unit)), parse_number(second)
    except ValueError:
        place = level_db = None
    if place is None or level_db is None:
        raise ValueError(f"{quoted(item.strip())} is no point. Write {form}.")
    return place, level_db


def _point(item: str) -> tuple[float, float]:
    pct, level_db = parse_point(item, "%", _FORM)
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
