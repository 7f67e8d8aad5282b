"""A receiver's system noise temperature, from whichever of its fields give it."""

from __future__ import annotations

from typing import NamedTuple

from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.stations.building.station_input import StationInput

NOISE_FIELDS = ("noise_temp_k", "noise_figure_db", "receiver_temp_k")
_TEMPERATURES = ("antenna_temp_k", "feeder_temp_k")
_REFERENCE_TEMP_K = 290.0


class UnknownNoise(NamedTuple):
    """What a study does with a receiver of a layer whose noise is needed and not given."""

    figure_db: float | None = None
    """The noise figure to take."""
    may_stay_unknown: bool = False
    """Whether the study itself refuses such a receiver, if any interference reaches it."""


def missing_noise(criterion: Criterion, *, has_default: bool) -> str:
    what = "an I/N criterion" if criterion.points else "the link's C/(N+I)"
    cure = "; or give NOISE_FIGURE for all such receivers" if has_default else ""
    return f"noise_temp_k is empty, and {what} needs it. Give it, or noise_figure_db{cure}."


def system_temp_k(
    given: StationInput, criterion: Criterion, faces_sky: bool, unknown: UnknownNoise | None = None
) -> float | None:
    """Return the system noise temperature at the receiver input, if it is known."""
    temp_k, figure_db, receiver_k = given.together(*NOISE_FIELDS)
    if [temp_k, figure_db, receiver_k].count(None) < 2:
        used = "noise_figure_db" if temp_k is None else "noise_temp_k"
        given.assumptions.append(f"the noise is given in more than one way; {used} is used.")
        given.ignore(*NOISE_FIELDS[NOISE_FIELDS.index(used) + 1 :])
    if temp_k is not None:
        return temp_k
    loss = 10 ** ((given.get("feeder_loss_db") or 0.0) / 10)
    is_needed = criterion.relative_to_noise and not criterion.typical.noise_temp_k
    if is_needed and figure_db is None and receiver_k is None and unknown and unknown.figure_db is not None:
        figure_db = unknown.figure_db
        given.caveat("default-noise-figure", f"no noise is given, so the {figure_db:g} dB of NOISE_FIGURE.")
    if figure_db is not None:
        receiver_k = _REFERENCE_TEMP_K * (10 ** (figure_db / 10) - 1)
    if receiver_k is not None:
        faces_sky = faces_sky or not criterion.at_receiver_input  # as only earth stations' I/N criteria are
        if faces_sky and criterion.relative_to_noise and given.get("antenna_temp_k") is None:
            given.caveat(
                "no-antenna-temperature",
                f"the antenna faces the sky, which is much colder than the {_REFERENCE_TEMP_K:g} K that are "
                "taken for it, so the limit is too high. Give antenna_temp_k, or noise_temp_k.",
            )
        antenna_k, feeder_k = (_temperature_k(given, criterion, name) for name in _TEMPERATURES)
        if loss == 1:
            given.ignore("feeder_temp_k")
        return max(antenna_k / loss + feeder_k * (1 - 1 / loss) + receiver_k, 1.0)  # M.1469-2
    typical_k = criterion.typical.noise_temp_k
    if typical_k:
        _took_default(given, criterion, f"no noise_temp_k, so the criterion's typical {typical_k:g} K.")
        return typical_k if criterion.at_receiver_input else typical_k / loss
    if is_needed and not (unknown and unknown.may_stay_unknown):
        given.missing(missing_noise(criterion, has_default=unknown is not None), *NOISE_FIELDS)
    return None


def _temperature_k(given: StationInput, criterion: Criterion, field: str) -> float:
    temp_k = given.get(field)
    if temp_k is None:
        _took_default(given, criterion, f"no {field}, so {_REFERENCE_TEMP_K:g} K.")
        return _REFERENCE_TEMP_K
    return temp_k


def _took_default(given: StationInput, criterion: Criterion, text: str) -> None:
    """A default of the noise bears on the verdict only where the criterion is relative to the noise."""
    if criterion.relative_to_noise:
        given.caveat("default-noise", text)
    else:
        given.assumptions.append(text)
