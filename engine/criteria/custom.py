"""A criterion that the user types in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number
from coordzones.engine.criteria.catalogue import CUSTOM
from coordzones.engine.criteria.criterion import Criterion, Point

_FORM = "Give level@percentage, with semicolons between points, such as -158@20; -152.8@0.025."


@dataclass(frozen=True)
class CustomLevels:
    points: str = ""
    """As the user typed them: "-158@20; -152.8@0.025"."""
    relative_to_noise: bool = False
    ref_bw_mhz: float = 1.0


def custom_criterion(levels: CustomLevels, default_percent: float | None, log: RunLog) -> Criterion:
    """Return the user's criterion. A level with no percentage of its own takes `default_percent`."""
    items = [item.strip() for item in levels.points.split(";") if item.strip()]
    if not 0 < len(items) <= limits.MAX_PERCENTS:
        raise _refuse(f"a custom criterion needs 1 to {limits.MAX_PERCENTS} points. {_FORM}")
    points = sorted((_point(item, default_percent) for item in items), reverse=True)
    relative, bw_mhz = levels.relative_to_noise, levels.ref_bw_mhz
    _check(points, relative, log)
    unit, place = ("I/N in dB", "receiver input") if relative else ("dBW", "antenna output")
    return Criterion(
        CUSTOM,
        "custom criterion",
        "",
        None,
        bw_mhz,
        tuple(points),
        relative_to_noise=relative,
        at_receiver_input=relative,
        conditions=(f"The custom levels are {unit}, in {bw_mhz:g} MHz at the {place}.",),
    )


def points_text(points: Iterable[Point]) -> str:
    """Return points in the form in which custom levels are typed."""
    return "; ".join(f"{point.level_db:.2f}@{point.percent:.10g}" for point in points)


def _point(item: str, default_percent: float | None) -> Point:
    level_text, at, percent_text = item.partition("@")
    try:
        level = parse_number(level_text)
        percent = parse_number(percent_text.rstrip("% ")) if at else default_percent
    except ValueError as error:
        raise _refuse(f"in {item!r}, {error} {_FORM}") from None
    if level is None or percent is None:
        raise _refuse(f"{item!r} lacks its level or its percentage. {_FORM}")
    if not 1e-6 <= percent <= 50:
        raise _refuse(f"the percentage in {item!r} is not from 0.000001 to 50. {_FORM}")
    return Point(percent, level)


def _check(points: list[Point], relative: bool, log: RunLog) -> None:
    for _, level in points:
        if relative and not -70 <= level <= 100:
            raise _refuse(f"{level:g} dB is no I/N. If it is a power, set CUSTOM_UNIT to dbw.")
        if not relative and not -350 <= level < 0:
            raise _refuse(
                f"{level:g} dBW is no interference level. Check its sign, or set CUSTOM_UNIT to i/n."
            )
        if not relative and level > -50:
            log.caveat(
                "criterion-unusual",
                f"The custom level of {level:g} dBW is very high. If it is an I/N, set CUSTOM_UNIT to i/n.",
            )
    for longer, shorter in zip(points, points[1:]):
        if longer.percent == shorter.percent:
            raise _refuse(f"{longer.percent:g} % has two levels. Keep one.")
        if shorter.level_db < longer.level_db:
            log.caveat(
                "criterion-unusual",
                f"The custom level for {shorter.percent:g} % is below that for {longer.percent:g} %, though "
                "rarer interference is normally allowed to be stronger. Are they swapped?",
            )


def _refuse(why: str) -> InputError:
    return InputError(f"Custom levels [CUSTOM_POINTS]: {why}")
