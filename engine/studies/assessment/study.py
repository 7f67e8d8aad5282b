"""Judge each receiver over the exact profiles of its paths."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coordzones.engine.antennas.cross_polar import CrossPolar
from coordzones.engine.budget.interferers import trace_interferers
from coordzones.engine.budget.levels import Assessment, Assessor, NoiseRatios, against_noise
from coordzones.engine.budget.many_sources import check_sums
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.caveats import Caveat, StationId
from coordzones.engine.core.log import RunLog
from coordzones.engine.coverage.screening import describe_screening
from coordzones.engine.criteria.status import Status
from coordzones.engine.propagation.near_obstacles import tell_of_near_obstacles
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.out_of_band import OutOfBand
from coordzones.engine.spectrum.pairing import Pairing, Selection
from coordzones.engine.stations.building.noise import missing_noise
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.model import Receiver, Transmitter, ids_of, names_of
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.beyond_ends import check_fixed_paths
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.verdict import Verdict, judge, no_judgement

CURVE_PERCENTS = tuple(np.geomspace(0.001, 50, 20).tolist())
"""At which the level is found for the receivers that are shown in detail."""

_PATHS_IN_DETAIL = 8
_FIELDS_ADD_DB = 3.0
_POLARISATIONS = {
    CrossPolar.NONE: "No cross-polar loss is applied.",
    CrossPolar.POWER: "Between two links, both polarisations add as powers, as in F.699. Beyond the horizon, "
    "orthogonal links count as alike.",
    CrossPolar.FIELD: "Between two links, both polarisations add as fields, as in HCM.",
}


@dataclass(frozen=True)
class AssessmentSettings:
    independent: bool = False
    """Whether each path varies by itself, or all are at the same percentage of time."""
    most_paths: int = 100
    """How many of each receiver's strongest paths keep their budgets. The figures count all."""
    screening_db: float | None = None
    """Paths may be left out while together they stay this far below the criterion."""
    most_in_detail: int = 0
    """How many of the worst receivers also get their level at each of `CURVE_PERCENTS`."""
    cross_polar: CrossPolar = CrossPolar.NONE
    missing_is_unknown: bool = False
    """Whether a missing mask or filter may reject nothing in the adjacent channel. If not, it rejects all."""
    room: float | None = None
    """The part of a limit that may lie beyond the masks' ends unremarked. None: what the level leaves."""
    only_figures: bool = False
    """For a search that only needs levels. What is left out is then not looked at, so there is no verdict."""


@dataclass(frozen=True)
class AssessmentResult:
    assessments: list[Assessment]
    """One for each valid receiver, in the order of their rows."""
    sources: list[Transmitter]
    """The transmitters in some receiver's band, as placed. The assessments hold indices into them."""
    in_detail: list[Assessment]
    noise_ratios: dict[StationId, list[NoiseRatios]]
    """At each point of a receiver's criterion."""
    sums_db: dict[StationId, float]
    """The exceedance of the sum, where a single-entry criterion has more sources than it allows for."""
    propagation: Propagation | None
    """None if nothing is in band."""
    verdict: Verdict
    caveats: list[Caveat]
    beyond_ends: dict[StationId, Floats]
    """At each point, the part of the limit that could lie beyond the masks' ends, where a caveat says so."""


def assess(stations: Stations, settings: AssessmentSettings, environment: Environment) -> AssessmentResult:
    area = StudyArea(stations, environment)
    area.describe_propagation()
    log, pairing = area.log, Pairing(stations.transmitters, stations.same_rows, stations.new_layer)
    receivers = [
        replace(each, track_in_time=bool(each.sat_incl_deg), cross_polar=settings.cross_polar)
        for each in stations.receivers
    ]
    receivers = _with_noise_if_needed(receivers, pairing, area.invalid, log)
    selection = pairing.select(receivers, log)
    describe_sums(settings, selection.victims, log)
    if not settings.only_figures:
        _tell_of_left_out(OutOfBand(pairing), receivers, selection, log)

    assessor = Assessor(settings.independent, settings.most_paths)
    assessments = [assessor.assess(receiver, None) for receiver in selection.undisturbed]
    propagation, sums_db = None, {}
    sources: list[Transmitter] = []
    in_detail: list[Assessment] = []
    if selection.victims:
        area.check([*selection.sources, *selection.victims])
        propagation = area.propagation([*selection.sources, *selection.victims])
        sources, victims = area.place(propagation, selection.sources, selection.victims)
        placed, executor = Pairing(sources, stations.same_rows, stations.new_layer), area.executor
        trace = partial(trace_interferers, propagation, placed, independent=settings.independent)
        describe_screening(settings.screening_db, log)
        assessments += trace(
            victims, assessor.assess, executor, log, progress=0.9, screening_db=settings.screening_db
        )
        sums_db = check_sums(propagation, placed, victims, executor, log, independent=settings.independent)
        if worst := [each.receiver for each in reached(assessments)[: settings.most_in_detail]]:
            closer = Assessor(settings.independent, _PATHS_IN_DETAIL, CURVE_PERCENTS)
            in_detail = trace(worst, closer.assess, executor, log.muted())
    area.invalid.raise_if_invalid()
    assessments = [each for each in assessments if area.invalid.valid([each.receiver])]
    place_of = {each.id: i for i, each in enumerate(receivers)}
    assessments.sort(key=lambda each: place_of[each.receiver.id])
    if settings.only_figures:
        return AssessmentResult(assessments, sources, [], {}, {}, propagation, no_judgement([]), [], {})

    _tell_of_voids(assessments, log)
    if area.dem:
        tell_of_near_obstacles([each.receiver for each in assessments if each.rests_on_near_obstacle], log)
    as_read = {receiver.id: receiver for receiver in receivers}
    rooms = [
        (
            as_read[each.receiver.id],
            each.room if settings.room is None else np.full(len(each.levels), settings.room),
        )
        for each in assessments
    ]
    beyond_ends = check_fixed_paths(pairing, rooms, area, missing_is_unknown=settings.missing_is_unknown)
    tell_of_hcm([(each.receiver, -each.worst.exceed_db) for each in assessments], settings.cross_polar, log)
    noise_ratios = {
        each.receiver.id: [against_noise(each.receiver, level.in_channel_dbw, log) for level in each.levels]
        for each in assessments
    }
    figures = [
        (each.receiver, each.worst.status if each.source_count else Status.NEUTRAL) for each in assessments
    ]
    verdict = judge(figures, pairing, log)
    return AssessmentResult(
        assessments, sources, in_detail, noise_ratios, sums_db, propagation, verdict, log.caveats, beyond_ends
    )


def worst_first(assessments: Iterable[Assessment]) -> list[Assessment]:
    return sorted(assessments, key=lambda each: (-each.worst.exceed_db, each.receiver.row))


def reached(assessments: Iterable[Assessment]) -> list[Assessment]:
    """Return the assessments of the receivers at which some signal arrives, the worst first."""
    return worst_first(each for each in assessments if each.worst.strongest is not None)


def _with_noise_if_needed(
    receivers: list[Receiver], pairing: Pairing, invalid: InvalidRows, log: RunLog
) -> list[Receiver]:
    """Return the receivers that can be judged. One with no transmitter in its band needs no noise."""
    without_noise = [receiver for receiver in receivers if receiver.lacks_noise]
    for receiver in pairing.select(without_noise, log.muted()).victims:
        invalid.reject(receiver, missing_noise(receiver.criterion, has_default=True))
    if without_noise:
        invalid.raise_unless_skipped()
    return invalid.valid(receivers)


def describe_sums(settings: AssessmentSettings, victims: list[Receiver], log: RunLog) -> None:
    """Log how the sources are added."""
    if settings.independent:
        log.assume(
            "Paths vary independently in time, and the sources at one place share a path. Above 50 % of "
            "time, each loss is normal in dB with the spread that it has between 20 and 50 %."
        )
        if tracking := [receiver for receiver in victims if receiver.orbit]:
            log.caveat(
                "tracking-upper-bound",
                "With independent paths, the sum at a tracking receiver is an upper bound: at each pointing, "
                "every source is taken to be as near to its greatest gain as the nearest one is.",
                ids_of(tracking),
            )
    else:
        log.assume("Sources add at the same percentage of time.")
    log.assume(f"The worst window of the reference bandwidth counts. {_POLARISATIONS[settings.cross_polar]}")
    if settings.cross_polar is not CrossPolar.NONE and not any(each.is_link for each in victims):
        log.assume("CROSS_POLAR is not used, since it applies only between two lines.")


def tell_of_hcm(margins_db: Iterable[tuple[Receiver, float]], rule: CrossPolar, log: RunLog) -> None:
    """Name the links that pass with the polarisations added as powers, but might not as fields."""
    narrow = [each for each, margin_db in margins_db if each.is_link and 0 <= margin_db < _FIELDS_ADD_DB]
    if narrow and rule is CrossPolar.POWER:
        log.caveat(
            "hcm-may-fail",
            f"The margin is below {_FIELDS_ADD_DB:g} dB at {names_of(narrow)}. HCM adds the polarisations as "
            "fields, and may find a fail. To see that, set CROSS_POLAR to field.",
            ids_of(narrow),
        )


def _tell_of_left_out(
    left_out: OutOfBand, receivers: list[Receiver], selection: Selection, log: RunLog
) -> None:
    if undisturbed := selection.undisturbed:
        text = f"No transmitter is in the band of {names_of(undisturbed)}. Their interference is −999."
        log.caveat("nothing-in-band", text, ids_of(undisturbed))
        if not selection.victims:
            log.caveat(
                "empty-result", "No transmitter is in the band of any receiver. Check the frequencies."
            )
            left_out.tell_nearest_frequencies(undisturbed[0], log)
    left_out.tell(receivers, log)


def _tell_of_voids(assessments: list[Assessment], log: RunLog) -> None:
    if receivers := [each.receiver for each in assessments if each.strongest_over_void]:
        log.caveat(
            "strongest-over-void",
            f"The strongest path to {names_of(receivers)} crosses a void of the DEM. The field over_void of "
            "the paths marks each such path. Use a DEM without voids.",
            ids_of(receivers),
        )
