"""A link's performance objectives: C/(N+I) may be below a threshold for only so much of the time."""

from __future__ import annotations

from typing import NamedTuple

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.numbers import parse_number, quoted
from coordzones.engine.studies.request import Request

_EVENTS = ("ses", "dm", "es")
_PRESETS = tuple(f"{grade}-{event}" for grade in ("f634", "f697") for event in _EVENTS)
_REFERENCE_PATH_KM = 2500.0
_MOST = 20
_FORM = (
    "Give threshold@percentage, with semicolons between objectives, such as 18@0.01; 22@0.1. In place of a "
    f"percentage you may name a preset: {', '.join(_PRESETS)}."
)


class Objective(NamedTuple):
    threshold_db: float
    percent: float


Written = list[tuple[float, "float | str"]]
"""Thresholds, each with a percentage or a preset's name."""


def parse_objectives(text: str | None) -> Written:
    """The text of a `ValueError` gives the cure."""
    items = [item.strip() for item in (text or "").split(";") if item.strip()]
    if len(items) > _MOST:
        raise ValueError(f"there are {len(items)} objectives. Give at most {_MOST}.")
    return list(dict.fromkeys(map(_parse, items)))


def for_length(written: Written, length_km: float, request: Request) -> tuple[Objective, ...]:
    return tuple(
        Objective(threshold_db, _preset(share, length_km, request) if isinstance(share, str) else share)
        for threshold_db, share in written
    )


def _parse(item: str) -> tuple[float, float | str]:
    threshold_text, _, share_text = item.lower().partition("@")
    preset = share_text.strip().replace("f.", "f")
    try:
        threshold_db = parse_number(threshold_text.strip().removesuffix("db"))
        share = preset if preset in _PRESETS else parse_number(share_text.rstrip("% "))
    except ValueError as error:
        raise ValueError(f"in {quoted(item)}, {error} {_FORM}") from None
    if threshold_db is None or share is None:
        raise ValueError(f"{quoted(item)} lacks its threshold or its percentage. {_FORM}")
    if not -30 <= threshold_db <= 120:
        raise ValueError(f"the threshold in {quoted(item)} is no C/(N+I) from −30 to 120 dB. {_FORM}")
    if not isinstance(share, str) and not 1e-6 <= share < 100:
        raise ValueError(f"the percentage in {quoted(item)} is not from 0.000001 to under 100. {_FORM}")
    return threshold_db, share


def _preset(name: str, length_km: float, request: Request) -> float:
    grade, event = name.split("-")
    parameter = f"{grade.upper()}_PERCENTS"
    if len(request[parameter]) != len(_EVENTS):
        raise InputError(
            f"{parameter}: give three percentages, for severely errored seconds, degraded minutes and "
            "errored seconds."
        )
    request.log.warn(
        f"The F.{grade[1:]} preset's default percentages have not been checked against the text of that "
        f"Recommendation. Check {parameter} before relying on the verdict."
    )
    percent = request[parameter][_EVENTS.index(event)]
    if grade == "f697":
        return percent
    least_km = request["F634_LEAST_LENGTH"]
    held = f", taken as at least {least_km:g} km" if least_km else ", however short"
    request.log.assume(f"F.634's percentages for 2500 km are scaled by each hop's length{held}.")
    return percent * max(length_km, least_km) / _REFERENCE_PATH_KM
