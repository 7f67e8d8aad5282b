"""A link's performance objectives: C/(N+I) may be below a threshold for only so much of the time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number, quoted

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


class WrittenObjective(NamedTuple):
    threshold_db: float
    percent: float | str
    """Or the name of a preset."""


@dataclass(frozen=True)
class Presets:
    """The percentages of time for severely errored seconds, degraded minutes and errored seconds."""

    f634_percents: tuple[float, ...]
    """On a high-grade path of 2500 km."""
    f634_least_km: float
    """A shorter hop gets the percentages of this length."""
    f697_percents: tuple[float, ...]

    def objective(self, written: WrittenObjective, length_km: float, log: RunLog) -> Objective:
        """Return an objective for a hop of this length."""
        if not isinstance(written.percent, str):
            return Objective(written.threshold_db, written.percent)
        grade, event = written.percent.removeprefix("f").split("-")
        percents = self.f634_percents if grade == "634" else self.f697_percents
        if len(percents) != len(_EVENTS):
            raise InputError(
                f"F{grade}_PERCENTS: give three percentages, for severely errored seconds, degraded minutes "
                "and errored seconds."
            )
        log.caveat(
            "objectives-unconfirmed",
            f"The F.{grade} preset's default percentages have not been checked against the text of that "
            f"Recommendation. Check F{grade}_PERCENTS before relying on the verdict.",
        )
        percent = percents[_EVENTS.index(event)]
        if grade == "634":
            least_km = self.f634_least_km
            held = f", taken as at least {least_km:g} km" if least_km else ", however short"
            log.assume(f"F.634's percentages for 2500 km are scaled by each hop's length{held}.")
            percent = percent * max(length_km, least_km) / _REFERENCE_PATH_KM
        return Objective(written.threshold_db, percent)


def parse_objectives(text: str | None) -> list[WrittenObjective]:
    """Read objectives as they are typed. The text of a `ValueError` gives the cure."""
    items = [item.strip() for item in (text or "").split(";") if item.strip()]
    if len(items) > _MOST:
        raise ValueError(f"there are {len(items)} objectives. Give at most {_MOST}.")
    return list(dict.fromkeys(map(_parse, items)))


def _parse(item: str) -> WrittenObjective:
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
    return WrittenObjective(threshold_db, share)
