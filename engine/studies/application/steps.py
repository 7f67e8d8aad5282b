"""The small assessments of which an examination is made, and what is kept from one to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.caveats import Caveat, StationId
from coordzones.engine.core.units import NOTHING_DB
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Receiver, Station, Transmitter
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.application.effects import Reception, is_of_study
from coordzones.engine.studies.application.neighbours import Needed, Neighbours, Sources
from coordzones.engine.studies.assessment.study import AssessmentSettings, assess
from coordzones.engine.studies.environment import Environment
from coordzones.engine.sweep.paths import Ends

_ALL_PATHS = 1_000_000
_RECEIVERS_AT_ONCE, _PATHS_AT_ONCE = 100, 4000


class Steps:
    def __init__(
        self,
        register: Stations,
        neighbours: Neighbours,
        settings: AssessmentSettings,
        environment: Environment,
        propagation: Propagation,
    ) -> None:
        self._register, self._neighbours, self._settings = register, neighbours, settings
        self._environment, self._propagation = environment, propagation
        self._before: dict[StationId, tuple[Needed, Reception]] = {}
        self.as_read: dict[StationId, Station] = {}
        """The register's stations that have been in a step. A step returns them placed."""
        self.general: list[Caveat] = []
        """The caveats that the steps have given for no one receiver."""

    def assess(
        self,
        application: Stations,
        stations: Sequence[Station],
        *,
        lists_paths: bool = False,
        only_figures: bool = False,
        room: float | None = None,
    ) -> list[Reception]:
        """Assess some stations of an application and of the register, as they were read."""
        if not any(isinstance(each, Receiver) for each in stations):
            return []
        self.as_read.update((each.id, each) for each in stations if each.layer != application.new_layer)
        both = Stations((*application.layers, *self._register.layers), application.new_layer)
        settings = replace(
            self._settings, most_paths=_ALL_PATHS * lists_paths, only_figures=only_figures, room=room
        )
        result = assess(both.only(stations), settings, self._environment)
        self.general += [
            each
            for each in result.verdict.caveats
            if is_of_study(each.id) and (not each.stations or each.id == "rows-skipped")
        ]
        return Reception.all_of(result)

    def before(self, placed: list[Receiver]) -> list[tuple[Needed, Reception]]:
        """Return, for existing receivers, the register's transmitters that matter and what they bring."""
        new = [each for each in placed if each.id not in self._before]
        for first in range(0, len(new), _RECEIVERS_AT_ONCE):
            some = new[first : first + _RECEIVERS_AT_ONCE]
            found = list(self._environment.workers.executor.map(_likely_sources, self._neighbours, some))
            receivers, nothing_new = (
                [self.as_read[each.id] for each in some],
                Stations((), self._register.new_layer),
            )
            for receiver, sources in zip(receivers, self.needed(found, receivers, nothing_new)):
                (before,) = self.assess(nothing_new, [*sources.transmitters, receiver], only_figures=True)
                self._before[receiver.id] = sources, before
        return [self._before[each.id] for each in placed]

    def needed(
        self, found: list[Sources], receivers: Sequence[Station], application: Stations
    ) -> list[Needed]:
        """Return the sources that matter at each receiver. The more a few bring, the fewer others matter."""
        likely = [each.likely() for each in found]
        self._trace(likely, receivers)
        levels_db = [
            float(self.assess(application, [*few, receiver], only_figures=True)[0].exceed_db.min())
            if few
            else NOTHING_DB
            for few, receiver in zip(likely, receivers)
        ]
        needed = list(self._environment.workers.executor.map(_needed_sources, None, zip(found, levels_db)))
        self._trace([each.transmitters for each in needed], receivers)
        return needed

    def _trace(self, sources: list[list[Transmitter]], receivers: Sequence[Station]) -> None:
        """Trace the paths of many receivers together, which is quicker. Their assessments find them kept."""
        pairs = {
            (*source.end, *receiver.end)
            for some, receiver in zip(sources, receivers)
            for source in some
            if source.site.height_m and receiver.site.height_m
        }
        if len(receivers) > 1 and pairs:
            parts = np.array_split(np.array(sorted(pairs)), 1 + len(pairs) // _PATHS_AT_ONCE)
            list(self._environment.workers.executor.map(_keep_paths, self._propagation, parts))


# These run on threads. They return what holds the whole register, so they are not for a cluster.


def _likely_sources(neighbours: Neighbours, receiver: Receiver) -> Sources:
    sources = neighbours.sources_of(receiver, is_new=False)
    sources.likely()
    return sources


def _needed_sources(_: None, task: tuple[Sources, float]) -> Needed:
    sources, least_db = task
    return sources.needed(least_db)


def _keep_paths(propagation: Propagation, ends: Floats) -> None:
    propagation.paths_between_stations(Ends(*ends[:, :3].T), Ends(*ends[:, 3:].T))
