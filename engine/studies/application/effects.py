"""What an application does to one receiver, and the rule that judges it.

Three exceedances are found at each point of the receiver's criterion: *before*, from the register alone;
*after*, with the application too; and *own*, from the application alone. The margin is −after. But the
applicant is not blamed for others: where an existing receiver fails before, or own is below −20 dB, the
margin is the greater of −after and −own − NEGLIGIBLE.

A caveat counts only if it could change that verdict. So one that concerns the register's transmitters does
not count where the application is harmless whatever they bring.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.levels import Assessment, degradation_db
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB, decibels, power
from coordzones.engine.criteria.automatic import UNKNOWN
from coordzones.engine.criteria.status import Status
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.studies import beyond_ends
from coordzones.engine.studies.application.estimates import most_error_db
from coordzones.engine.studies.application.settings import SLIGHT_DB, ApplicationSettings
from coordzones.engine.studies.assessment.study import AssessmentResult
from coordzones.engine.studies.verdict import OwnCaveat, ReceiverVerdict, most_severe_first

_OF_ONE_STEP = frozenset(
    {"nothing-in-band", "empty-result", "nearest-frequencies", "hcm-may-fail", "mask-cut-short"}
)
"""These say something of a few stations that does not hold for the whole study."""


class Reception(NamedTuple):
    """One receiver's part of an assessment."""

    assessment: Assessment
    sources: list[Transmitter]
    caveats: tuple[OwnCaveat, ...]
    beyond_ends: Floats | float

    @staticmethod
    def all_of(result: AssessmentResult) -> list[Reception]:
        receptions = []
        for assessment in result.assessments:
            key = assessment.receiver.id
            caveats = result.verdict.receivers[key].caveats if result.verdict.receivers else ()
            of_study = tuple(own for own in caveats if is_of_study(own.caveat.id))
            receptions.append(
                Reception(assessment, result.sources, of_study, result.beyond_ends.get(key, 0.0))
            )
        return receptions

    @property
    def exceed_db(self) -> Floats:
        return np.array([level.exceed_db for level in self.assessment.levels])

    @property
    def greatest_db(self) -> Floats:
        """The exceedance with all that could lie beyond the ends of masks and filters."""
        return decibels(power(self.exceed_db) + self.beyond_ends)

    @property
    def strongest(self) -> Transmitter | None:
        index = self.assessment.worst.strongest
        return None if index is None else self.sources[index]


def is_of_study(caveat_id: str) -> bool:
    return caveat_id not in _OF_ONE_STEP


def least_margin_db(own_db: Floats, settings: ApplicationSettings) -> Floats:
    """Return the least margin that an existing receiver can have, whatever it receives before."""
    alone_db = -own_db - settings.negligible_db
    return np.where(own_db < -SLIGHT_DB, alone_db, np.minimum(alone_db, -decibels(1 + power(own_db))))


@dataclass(frozen=True)
class Effect:
    """An existing receiver always has `own`, and a new one `after`. The others are found only if needed."""

    is_new: bool
    settings: ApplicationSettings
    own: Reception | None = None
    before: Reception | None = None
    after: Reception | None = None
    left_out: float = 0.0
    """The estimate of what `before` and `after` leave out, in parts of the limit."""
    more_caveats: tuple[OwnCaveat, ...] = ()

    @property
    def judged(self) -> Reception:
        """The reception that has the paths to or from the application."""
        reception = self.after if self.is_new else self.own
        if reception is None:
            raise ValueError("An effect needs the reception that judges it.")
        return reception

    @property
    def receiver(self) -> Receiver:
        return self.judged.assessment.receiver

    @property
    def has_criterion(self) -> bool:
        return self.receiver.criterion is not UNKNOWN

    @property
    def fails_before(self) -> bool | None:
        if self.is_new or self.before is None or not self.has_criterion:
            return False if self.is_new else None
        return bool(self.before.exceed_db.max() > 0)

    @property
    def margin_db(self) -> float:
        """Until `after` is known, this is the least that it can be."""
        own_db = self.judged.exceed_db
        if not self.has_criterion or (own_db.max() <= NOTHING_DB and self.after is None):
            return NO_SIGNAL_DB
        if self.after is None:
            return float(least_margin_db(own_db, self.settings).min())
        after_db, screened_db = self.after.exceed_db, -self.settings.screening_db
        if self.left_out:  # below the screening level, what was left out may be the greater part
            after_db = np.maximum(
                after_db, np.minimum(decibels(power(after_db) + self.left_out), screened_db)
            )
        return float(-after_db.max()) if self.is_new else self._margin_with(after_db)

    @property
    def greatest_margin_db(self) -> float:
        """The most that it can be at an existing receiver, from `own` and `before`."""
        own_db = self.judged.exceed_db
        return self._margin_with(np.maximum(own_db, self.before.exceed_db) if self.before else own_db)

    def _margin_with(self, after_db: Floats) -> float:
        own_db = self.judged.exceed_db
        together_db, alone_db = -after_db, -own_db - self.settings.negligible_db
        return float(np.where(self._is_excused(own_db), np.maximum(together_db, alone_db), together_db).min())

    @property
    def is_harmless(self) -> bool:
        """Whether it passes, whatever more the register's transmitters may bring."""
        own_db = self.judged.greatest_db
        return not self.is_new and bool(
            (self._is_excused(own_db) & (own_db <= -self.settings.negligible_db)).all()
        )

    @property
    def limited_by(self) -> str:
        """The name of the other station: the receiver if it exists already, and else its strongest source."""
        source = self.judged.strongest
        return source.name if self.is_new and source else self.receiver.name

    @property
    def degradation_db(self) -> float | None:
        """With all sources, at the criterion's long-term point."""
        return self.after and degradation_db(self.receiver, self.after.assessment.levels[0])

    @property
    def verdict(self) -> ReceiverVerdict:
        by_id: dict[str, OwnCaveat] = {}
        of_all = self.after.caveats if self.after and not self.is_new and not self.is_harmless else ()
        for own in (*self.more_caveats, *filter(self._could_change, self.judged.caveats), *of_all):
            by_id.setdefault(own.caveat.id, own)
        caveats = most_severe_first(own.caveat for own in by_id.values())
        return ReceiverVerdict(
            Status.of_exceedance(-self.margin_db), tuple(by_id[each.id] for each in caveats)
        )

    def with_caveat(self, own: OwnCaveat) -> Effect:
        return replace(self, more_caveats=(*self.more_caveats, own))

    def _is_excused(self, own_db: Floats) -> Bools:
        return (own_db < -SLIGHT_DB) | (self.before is not None and self.before.exceed_db > 0)

    def _could_change(self, own: OwnCaveat) -> bool:
        caveat = own.caveat
        if self.is_new:
            return True
        if caveat.id in beyond_ends.CAVEAT_IDS:  # where the sum passes, its own caveats say this
            return not self.is_harmless and (self.after is None or self.after.exceed_db.max() > 0)
        if caveat.severity is Severity.MAY_UNDERSTATE:
            return self.judged.greatest_db.max() + most_error_db(caveat.id) > -self.settings.harmless_db
        return True
