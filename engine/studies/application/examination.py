"""Examine one form of an application against the register, by assessments of the stations that matter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.units import NO_SIGNAL_DB, power
from coordzones.engine.criteria.status import Status
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.stations.model import Receiver, Station, Transmitter
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.application.effects import Effect, least_margin_db
from coordzones.engine.studies.application.estimates import errors_db
from coordzones.engine.studies.application.filing import Application, Register
from coordzones.engine.studies.application.hops import NewHop, hop_caveats, new_hops
from coordzones.engine.studies.application.neighbours import Estimated, Needed, Neighbours
from coordzones.engine.studies.application.settings import ApplicationSettings
from coordzones.engine.studies.application.site_clashes import site_clashes
from coordzones.engine.studies.application.steps import Steps
from coordzones.engine.studies.assessment.study import tell_of_hcm
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.verdict import OwnCaveat, Verdict, most_severe_first, status_of

_MOST_CULPRITS = 3
_RECEIVERS_IN_TURN = 12
_MOST_ALIKE = 3
"""Of the caveats with one id, if that is a doubt or worse. The verdict lists one of any other id."""


class Placed(NamedTuple):
    """An application's stations on the ground, and its hops with no interference."""

    application: Application
    transmitters: list[Transmitter]
    receivers: list[Receiver]
    hops: list[NewHop]
    caveats: list[Caveat]


class Culprits(NamedTuple):
    """The few stations of the register through which an application fails most."""

    receivers: list[Receiver]
    sources: list[Transmitter]

    def joined_with(self, other: Culprits) -> Culprits:
        receivers = {each.id: each for each in (*self.receivers, *other.receivers)}
        sources = {each.id: each for each in (*self.sources, *other.sources)}
        return Culprits(list(receivers.values()), list(sources.values()))


@dataclass(frozen=True)
class Finding:
    placed: Placed
    effects: list[Effect]
    """The least margin first."""
    screened: Estimated
    hops: list[NewHop]
    clashes: list[Caveat]
    margin_db: float
    """The least. It is `NO_SIGNAL_DB` if nothing is in band."""
    limited_by: str | None
    verdict: Verdict

    @property
    def status(self) -> Status:
        return self.verdict.status

    @property
    def is_acceptable(self) -> bool:
        return self.status in (Status.PASS, Status.NEUTRAL)


class Examiner:
    """One examiner serves all forms of an application, and keeps what does not depend on them."""

    def __init__(
        self,
        register: Register,
        settings: ApplicationSettings,
        environment: Environment,
        propagation: Propagation,
        log: RunLog,
    ) -> None:
        self.settings, self.log, self.propagation = settings, log, propagation
        self._register, self._environment = register, environment
        self._neighbours = Neighbours(register.stations, propagation, settings)
        self._steps = Steps(
            register.stations, self._neighbours, settings.assessment, environment, propagation
        )
        self._frequencies_mhz = np.unique([each.freq_mhz for each in register.stations.all])

    def place(self, application: Application) -> Placed:
        stations = application.stations
        area = StudyArea(replace(stations, is_part=True), self._environment)
        area.check(stations.all)
        transmitters, receivers = area.place(self.propagation, stations.transmitters, stations.receivers)
        hops = new_hops(transmitters, receivers, self.propagation)
        return Placed(application, transmitters, receivers, hops, area.log.caveats)

    def examine(self, placed: Placed, *, thorough: bool = False) -> Finding:
        """Find the margin and the status. Only a `thorough` finding has each receiver's own figures."""
        self.log.check()
        self._steps.general = []
        stations, sources = placed.application.stations, self._sources_of(placed)
        errors = self._errors_db(placed.transmitters, stations)
        near, screened = self._neighbours.receivers_of(placed.transmitters, errors)
        if not thorough and (effects := self._if_failing(placed, sources, near)):
            return self._finding(placed, effects, screened)
        effects = self._at_new(stations, sources, thorough=thorough)
        effects += self._at_existing(stations, near.receivers, effects, thorough=thorough)
        return self._finding(placed, effects, screened)

    def culprits(self, finding: Finding) -> Culprits:
        failing, as_read = [each for each in finding.effects if each.margin_db < 0], self._steps.as_read
        receivers = [as_read[each.receiver.id] for each in failing if not each.is_new][:_MOST_CULPRITS]
        sources = {
            source.id: source
            for each in failing
            for i in (each.judged.assessment.listed[:_MOST_CULPRITS] if each.is_new else ())
            if isinstance(source := as_read.get(each.judged.sources[i].id), Transmitter)
        }
        return Culprits([each for each in receivers if isinstance(each, Receiver)], list(sources.values()))

    def greatest_margin_db(self, placed: Placed, among: Culprits, enough_db: float = 0.0) -> float:
        """Return a bound on the margin, from a few stations. It may stop once it is below `enough_db`."""
        self.log.check()
        stations, margin_db = placed.application.stations, NO_SIGNAL_DB
        assess = partial(self._steps.assess, stations, only_figures=True)
        for own in assess([*stations.transmitters, *among.receivers]):
            ((_, before),) = self._steps.before([own.assessment.receiver])
            margin_db = min(margin_db, Effect(False, self.settings, own, before).greatest_margin_db)
        if among.sources and margin_db >= enough_db:
            for after in assess([*among.sources, *stations.all]):
                margin_db = min(margin_db, Effect(True, self.settings, after=after).margin_db)
        return margin_db

    def _sources_of(self, placed: Placed) -> list[Needed]:
        """Return the register's transmitters that matter at each new receiver."""
        stations = placed.application.stations
        errors = self._errors_db(placed.receivers, stations)
        found = [self._neighbours.sources_of(*each, is_new=True) for each in zip(placed.receivers, errors)]
        return self._steps.needed(found, stations.receivers, stations)

    def _if_failing(self, placed: Placed, sources: list[Needed], near: Estimated) -> list[Effect]:
        """Return the worst effects if the application fails, which no caveat can change; and else nothing."""
        stations, settings = placed.application.stations, self.settings
        effects = self._at_new(stations, sources, only_figures=True)
        least_db = min([0.0, *(each.margin_db for each in effects)])
        for first in range(0, len(near.receivers), _RECEIVERS_IN_TURN):
            some = slice(first, first + _RECEIVERS_IN_TURN)
            count = np.count_nonzero(least_margin_db(near.own_db[some], settings) < least_db)
            alone = self._steps.assess(
                stations, [*stations.transmitters, *near.receivers[some][:count]], only_figures=True
            )
            for effect in sorted(
                (Effect(False, settings, own) for own in alone), key=lambda each: each.margin_db
            ):
                if effect.margin_db < least_db:
                    effects.append(self._with_register(effect, stations, only_figures=True))
                    least_db = min(least_db, effects[-1].margin_db)
        return effects if least_db < 0 else []

    def _at_new(
        self,
        stations: Stations,
        sources: list[Needed],
        *,
        thorough: bool = False,
        only_figures: bool = False,
    ) -> list[Effect]:
        effects, own, assess = [], stations.transmitters, partial(self._steps.assess, stations)
        for receiver, (existing, left_out) in zip(stations.receivers, sources):
            for after in assess([*existing, *own, receiver], lists_paths=True, only_figures=only_figures):
                effect = Effect(True, self.settings, after=after, left_out=left_out)
                if thorough:
                    (before,), (alone,) = (
                        assess([*some, receiver], only_figures=True) for some in (existing, own)
                    )
                    effect = replace(effect, before=before, own=alone)
                effects.append(effect)
        return effects

    def _at_existing(
        self, stations: Stations, receivers: list[Receiver], at_new: list[Effect], *, thorough: bool
    ) -> list[Effect]:
        """Add the register at each receiver that the application could harm, or that could be the worst."""
        settings = self.settings
        room = float(power(-settings.harmless_db - 10))
        alone = self._steps.assess(
            stations, [*stations.transmitters, *receivers], lists_paths=thorough, room=room
        )
        effects = sorted((Effect(False, settings, own) for own in alone), key=lambda each: each.margin_db)
        are_wanted = [
            each.has_criterion
            and (not each.is_harmless or (thorough and each.judged.exceed_db.max() > -settings.screening_db))
            for each in effects
        ]
        self._steps.before([each.receiver for each, is_wanted in zip(effects, are_wanted) if is_wanted])
        least_db = min([settings.screening_db, *(each.margin_db for each in at_new)])
        for i, (effect, is_wanted) in enumerate(zip(effects, are_wanted)):
            self.log.check()
            if is_wanted or effect.margin_db < least_db:
                effects[i] = self._with_register(effect, stations)
            least_db = min(least_db, effects[i].margin_db)
        return effects

    def _with_register(self, effect: Effect, stations: Stations, *, only_figures: bool = False) -> Effect:
        (((sources, left_out), before),) = self._steps.before([effect.receiver])
        effect = replace(effect, before=before, left_out=left_out)
        everyone = [*sources, *stations.transmitters, self._steps.as_read[effect.receiver.id]]
        # The register's caveats cannot matter where the application is harmless, or fails in any case.
        is_settled = effect.is_harmless or effect.greatest_margin_db < 0
        (after,) = self._steps.assess(stations, everyone, only_figures=only_figures or is_settled)
        return replace(effect, after=after)

    def _errors_db(self, stations: Sequence[Station], read: Stations) -> list[float]:
        return errors_db(stations, read, has_terrain=self.propagation.terrain.dem is not None)

    def _finding(self, placed: Placed, effects: list[Effect], screened: Estimated) -> Finding:
        settings, new = self.settings, [*placed.transmitters, *placed.receivers]
        at_new = {each.receiver.id: each for each in effects if each.is_new}
        hops = [hop._replace(degradation_db=at_new[hop.receiver.id].degradation_db) for hop in placed.hops]
        remarks = self.log.muted()
        has_terrain = self.propagation.terrain.dem is not None
        remarks.add(caveat for hop in hops for caveat in hop_caveats(hop, settings, has_terrain=has_terrain))
        margins_db = [(each.receiver, each.margin_db) for each in effects if each.after]
        tell_of_hcm(margins_db, settings.assessment.cross_polar, remarks)
        effects = sorted(
            (_with_caveats(each, remarks.caveats) for each in effects), key=lambda each: each.margin_db
        )
        effects = [each for each in effects if _is_listed(each)]

        # One that was not taken further has only a bound, which is no less than the least of the others.
        margins = [(each.margin_db, each.limited_by) for each in effects if each.margin_db < NO_SIGNAL_DB]
        if screened.receivers:
            worst = int(screened.own_db.argmax())
            margins.append(
                (-float(screened.own_db[worst]) - settings.negligible_db, screened.receivers[worst].name)
            )
        margin_db, limited_by = min(margins, key=lambda each: each[0]) if margins else (NO_SIGNAL_DB, None)
        by_figures = Status.of_exceedance(-margin_db) if margins or self._has_company(new) else Status.NEUTRAL

        verdicts = {each.receiver.id: each.verdict for each in effects}
        clashes = list(site_clashes(new, self._neighbours))
        of_receivers = [own.caveat for each in verdicts.values() for own in each.caveats]
        of_new = [each for each in placed.caveats if not each.severity.prevents_pass or not each.stations]
        caveats = _a_few_of_each(
            [*of_receivers, *clashes, *of_new, *self._steps.general, *self._of_idle_points(new)]
        )
        status = Status.worst(
            [
                status_of(by_figures, caveats),
                *(each.status for each in verdicts.values() if each.status is not Status.PASS),
            ]
        )
        verdict = Verdict(status, by_figures, tuple(caveats), verdicts)
        return Finding(placed, effects, screened, hops, clashes, margin_db, limited_by, verdict)

    def _has_company(self, new: Sequence[Station]) -> bool:
        """Say whether the register has anything near the application's frequencies."""
        return any(
            (np.abs(self._frequencies_mhz - each.freq_mhz) <= NEAR_SHARE * each.freq_mhz).any()
            for each in new
        )

    def _of_idle_points(self, new: Sequence[Station]) -> Iterator[Caveat]:
        near = [
            point
            for point in self._register.idle
            if any(
                point.band_mhz[0] <= each.freq_mhz * (1 + NEAR_SHARE)
                and point.band_mhz[1] >= each.freq_mhz * (1 - NEAR_SHARE)
                for each in new
            )
        ]
        if labels := [point.label for point in near if not point.sends]:
            yield Caveat(
                "role-unknown",
                "These points are in the application's band, but neither send nor receive: "
                f"{some_of(labels)}. Give each a power, a criterion or a noise; or the field role, as tx, rx "
                "or both.",
            )
        if labels := [point.label for point in near if point.sends]:
            yield Caveat(
                "sends-only",
                f"These earth stations have a power, and are taken only to send: {some_of(labels)}. If one "
                "receives in this band too, give it rx_freq_mhz, or the role both.",
            )


def _with_caveats(effect: Effect, caveats: list[Caveat]) -> Effect:
    for caveat in caveats:
        if (key := effect.receiver.id) in caveat.stations:
            effect = effect.with_caveat(OwnCaveat(caveat, caveat.causes.get(key, "the receiver")))
    return effect


def _is_listed(effect: Effect) -> bool:
    """An existing receiver that is out of band is listed only if that is in doubt."""
    return (
        effect.is_new or effect.judged.assessment.source_count > 0 or effect.verdict.status is not Status.PASS
    )


def _a_few_of_each(caveats: Iterable[Caveat]) -> list[Caveat]:
    """Each step words its caveats for its own stations, so there are many that say much the same."""
    by_id: dict[str, dict[str, Caveat]] = {}
    for caveat in caveats:
        alike = by_id.setdefault(caveat.id, {})
        is_telling = caveat.severity.prevents_pass or caveat.severity is Severity.DOUBT
        if len(alike) < (_MOST_ALIKE if is_telling else 1):
            alike.setdefault(caveat.text, caveat)
    return most_severe_first(each for alike in by_id.values() for each in alike.values())
