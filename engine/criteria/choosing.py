"""From an id and the settings to the criterion that a study applies."""

from __future__ import annotations

import difflib
import math
from dataclasses import dataclass, field, replace

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria import sharing
from coordzones.engine.criteria.automatic import AUTO
from coordzones.engine.criteria.catalogue import CATALOGUE, CUSTOM
from coordzones.engine.criteria.criterion import Criterion, Point
from coordzones.engine.criteria.custom import CustomLevels, custom_criterion
from coordzones.engine.criteria.sharing import Sharing
from coordzones.engine.itu import sa1160

_LEAST_MODELLED_PERCENT = 0.001


@dataclass(frozen=True)
class CriterionSettings:
    id: str | None = None
    """The criterion of every receiver that names none."""
    custom: CustomLevels = field(default_factory=CustomLevels)
    check_percents: tuple[float, ...] = ()
    """More percentages of time to check, between the criterion's own."""
    percent: float | None = None
    """The percentage of time for criteria that name none."""
    sharing: Sharing = field(default_factory=Sharing)


class CriterionChooser:
    """Builds each criterion of a study once. `satellite` says that the study's victim is a satellite."""

    def __init__(self, settings: CriterionSettings, log: RunLog, *, satellite: bool = False) -> None:
        self._settings = settings
        self._log = log
        self._satellite = satellite
        self._chosen: dict[str, Criterion] = {}

    @property
    def is_automatic(self) -> bool:
        """Whether a receiver that names no criterion takes that of its kind. The caller then names it."""
        return self._settings.id == AUTO and not self._settings.custom.points

    def choose(self, criterion_id: str | None = None) -> Criterion:
        """Return a receiver's own criterion; or, with None, that of the settings."""
        name = (criterion_id or "").strip().lower() or named_criterion(self._settings, self._log)
        if name is None:
            raise InputError(
                "There is no criterion. Choose CRITERION, or give each receiver a field called criterion."
            )
        if name not in self._chosen:
            self._chosen[name] = self._build(name)
        return self._chosen[name]

    def _build(self, name: str) -> Criterion:
        criterion = whole_criterion(name, self._settings, self._log)
        self._check_victim_kind(criterion)
        share = terrestrial_share(self._settings, self._log)
        points = share.points(criterion)
        for point in points:
            if point.level_db == -math.inf:
                raise InputError(no_allowance(criterion, point))
        if not share.is_whole:
            self._comment_on_sharing(criterion, points)
        self._tell_of_other_sources(criterion, share)
        if len(criterion.points) == 1 and (
            share.time_percent != share.power_percent or share.enhanced_fraction != 1 / share.sources
        ):
            self._log.assume(
                f"TERRESTRIAL_TIME_SHARE and ENHANCED_FRACTION have no effect on {criterion.id}, which has "
                "no short-term level."
            )
        points = with_checks(criterion, points, self._settings, self._log)
        if points[-1].percent < _LEAST_MODELLED_PERCENT and not self._satellite:
            self._log.caveat(
                "extrapolated",
                f"{criterion.id} has a point at {points[-1].percent:.3g} % of time, below the 0.001 % at "
                "which P.452 ends. The loss there is extrapolated.",
            )
        together = (
            replace(share, sources=1, enhanced_fraction=1.0).points(criterion) if share.sources > 1 else []
        )
        return replace(criterion, points=tuple(points), sources=share.sources, class_points=tuple(together))

    def _check_victim_kind(self, criterion: Criterion) -> None:
        if criterion.protects_satellite and not self._satellite:
            raise InputError(
                f"The criterion {criterion.id} protects the satellite's receiver, not a station on the "
                "ground. Use the algorithm satelliteinterference for it."
            )
        if self._satellite and not criterion.protects_satellite and criterion.id != CUSTOM:
            raise InputError(
                f"The criterion {criterion.id} does not protect a satellite. Choose sa1160-2025 or custom; "
                "or use assessstations for receivers on the ground."
            )

    def _tell_of_other_sources(self, criterion: Criterion, share: Sharing) -> None:
        name = criterion.title.split()[0]
        if criterion.shared_with_satellites and share.power_percent == 100:
            self._log.caveat(
                "satellites-not-counted",
                f"{name}'s levels are for all sources together, and satellites are not counted. To leave a "
                "part for them, lower TERRESTRIAL_SHARE.",
            )
        if criterion.per_flight:
            self._log.caveat(
                "percent-of-each-flight",
                f"{name}'s percentages are of each flight, but those of propagation are long-term averages. "
                "A flight during ducting can fail.",
            )

    def _comment_on_sharing(self, criterion: Criterion, points: list[Point]) -> None:
        if points[0].percent != 20:
            self._log.assume(
                f"For sharing, the {points[0].percent:g} % level of {criterion.id} is the long-term one."
            )
        if any(point.level_db < points[0].level_db for point in points):
            self._log.caveat(
                "criterion-unusual",
                f"Sharing leaves {criterion.id} with a short-term level below its long-term one. Check "
                "SOURCES and ENHANCED_FRACTION.",
            )


def named_criterion(settings: CriterionSettings, log: RunLog) -> str | None:
    """Return the id that the settings ask for. Custom levels alone are enough to mean custom."""
    name = None if settings.id == AUTO else settings.id
    if not settings.custom.points:
        return name
    if name not in (None, CUSTOM):
        log.caveat(
            "parameter-not-used",
            f"CRITERION is {name}, so CUSTOM_POINTS does not replace it. To use those, choose custom.",
        )
    return name or CUSTOM


def whole_criterion(name: str, settings: CriterionSettings, log: RunLog) -> Criterion:
    """Return a criterion before it is shared out, and log its source and conditions."""
    if name != CUSTOM and name not in CATALOGUE:
        near = difflib.get_close_matches(name[:60], CATALOGUE, n=3)
        guess = f" Is it {' or '.join(near)}?" if near else ""
        raise InputError(f"There is no criterion {name!r}.{guess} The algorithm criteria lists every id.")
    criterion = (
        custom_criterion(settings.custom, settings.percent, log) if name == CUSTOM else CATALOGUE[name]
    )
    if criterion.source:
        log.cite(criterion.source)
    for condition in criterion.conditions:
        log.assume(condition)
    for text in criterion.unchecked:
        log.caveat("criterion-incomplete", text)
    percent = settings.percent
    if criterion.percent_assumed:
        point = Point(percent or criterion.points[0].percent, criterion.points[0].level_db)
        whose = (
            "as CRITERION_PERCENT says"
            if percent
            else "which is this plugin's default: CRITERION_PERCENT changes it"
        )
        log.assume(
            f"The level of {criterion.source} may be exceeded for {point.percent:g} % of time, {whose}."
        )
        return replace(criterion, points=(point,))
    if percent and percent not in criterion.percents:
        log.caveat(
            "parameter-not-used",
            f"CRITERION_PERCENT does not apply to {name}, which names its own percentages.",
        )
    return criterion


def terrestrial_share(settings: CriterionSettings, log: RunLog) -> Sharing:
    share = settings.sharing
    if not share.is_whole:
        log.cite(sharing.SOURCE)
        log.assume(share.in_words())
    if share.enhanced_fraction * share.sources < 0.95:
        log.caveat(
            "criterion-unusual",
            f"ENHANCED_FRACTION is below 1/SOURCES = {1 / share.sources:.3g}, which means less than one "
            "source. One source may then exceed the short-term level that is meant for all together.",
        )
    return share


def no_allowance(criterion: Criterion, point: Point) -> str:
    return (
        f"The apportionment of {criterion.id} leaves no short-term allowance at {point.percent:.3g} % of "
        "time: the other sources' long-term interference uses it all. Lower SOURCES or ENHANCED_FRACTION, "
        "or raise the share."
    )


def with_checks(
    criterion: Criterion, points: list[Point], settings: CriterionSettings, log: RunLog
) -> list[Point]:
    """Return the points, and one more for each percentage to check that lies between them."""
    percents, levels = [p.percent for p in points], [p.level_db for p in points]
    added = []
    for percent in sorted(set(settings.check_percents) - set(percents)):
        if percents[-1] < percent < percents[0]:
            added.append(Point(percent, sa1160.interpolated_level_db(percent, percents, levels)))
            log.assume(
                "Levels at CHECK_PERCENTS are linear in dB against log percentage, as in SA.1160 Note 2."
            )
        else:
            log.caveat(
                "parameter-not-used",
                f"{criterion.id} is not checked at {percent:g} % of time: CHECK_PERCENTS only interpolates, "
                f"and its points are at {', '.join(f'{p:.4g}' for p in percents)} %.",
            )
    return sorted([*points, *added], reverse=True)
