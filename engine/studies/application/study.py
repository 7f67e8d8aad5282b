"""Assess an application in both directions, and find the channels and changes with which it would pass."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.stations.model import Station, lonlat
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.application.amendments import with_whole_paths
from coordzones.engine.studies.application.channels import ChannelFinding, check_channels, try_channels
from coordzones.engine.studies.application.examination import Examiner, Finding
from coordzones.engine.studies.application.filing import Application, Register
from coordzones.engine.studies.application.remedies import Remedy, find_remedies
from coordzones.engine.studies.application.settings import SLIGHT_DB, ApplicationSettings, Measure
from coordzones.engine.studies.assessment.study import describe_sums
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.verdict import most_severe_first

_FARTHEST_KM = 2000.0
"""Terrain is prepared no further from the application than this."""


@dataclass(frozen=True)
class ApplicationResult:
    filed: Finding
    register: Register
    settings: ApplicationSettings
    channels: list[ChannelFinding]
    """The best first."""
    remedies: list[Remedy]
    propagation: Propagation

    @property
    def remedy(self) -> Remedy | None:
        """The first that passes."""
        return next((each for each in self.remedies if each.status is Status.PASS), None)

    @property
    def amended(self) -> Table | None:
        """The application as it passes, if it can."""
        finding = self.remedy.finding if self.remedy else self.filed
        return with_whole_paths(finding.placed.application.table) if finding.is_acceptable else None


def assess_application(
    application: Application, register: Register, settings: ApplicationSettings, environment: Environment
) -> ApplicationResult:
    new = application.stations
    area = StudyArea(
        Stations((*new.layers, *register.stations.layers), new.new_layer),
        environment,
        lambda _: ("wanted_dbw",),
    )
    log = area.log
    own_area = StudyArea(replace(new, is_part=True), environment)  # which never skips a row
    own_area.invalid.raise_if_invalid(may_be_skipped=False)
    own_area.check(new.all)
    own_area.invalid.raise_if_invalid(may_be_skipped=False)
    area.invalid.raise_if_invalid()
    area.describe_propagation()
    _describe(register, settings, new, log)
    has_channels = bool(settings.channels and check_channels(settings.channels, application, log))
    general = [each for each in log.caveats if not each.stations]
    propagation = area.propagation([*new.all, *_within_reach(register, new, settings, area)])

    examiner = Examiner(register, settings, environment, propagation, log)
    log.progress(0.2)
    filed = examiner.examine(examiner.place(application), thorough=True)
    filed = _with_caveats(filed, general)
    log.add(filed.verdict.caveats)
    log.progress(0.3)

    measures = () if filed.is_acceptable else settings.measures
    channels = None
    if has_channels and settings.channels and (settings.lists_channels or Measure.CHANNEL in measures):
        channels = try_channels(settings.channels, application, examiner, log.part(0.3, 0.7))
    examiner.log = log.part(0.7, 0.95)
    remedies = find_remedies(filed, channels, examiner) if measures else []
    _tell_of_unused_limits(filed, measures, log)
    return ApplicationResult(filed, register, settings, channels or [], remedies, propagation)


def _within_reach(
    register: Register, new: Stations, settings: ApplicationSettings, area: StudyArea
) -> list[Station]:
    """Return the register's stations over which to prepare the terrain. No other band is downloaded."""
    stations = area.invalid.valid(register.stations.all)
    if not stations:
        return []
    site, places = new.all[0].site, lonlat([each.site for each in stations])
    is_wanted = geodesy.EarthCentred.of(*places).seen_from(site.lon_deg, site.lat_deg).km <= _FARTHEST_KM
    if area.environment.downloads:
        channels = settings.channels.channels if settings.channels else ()
        tried_mhz = [*(each.freq_mhz for each in new.all), *(f for each in channels for f in each[1:] if f)]
        freq_mhz = np.array([each.freq_mhz for each in stations])
        is_wanted &= (freq_mhz > min(tried_mhz) * (1 - 2 * NEAR_SHARE)) & (
            freq_mhz < max(tried_mhz) * (1 + 2 * NEAR_SHARE)
        )
    elif area.dem:
        is_wanted &= area.dem.covers(*places)
    return [stations[i] for i in np.flatnonzero(is_wanted)]


def _describe(register: Register, settings: ApplicationSettings, new: Stations, log: RunLog) -> None:
    describe_sums(settings.assessment, [*new.receivers, *register.stations.receivers], log)
    log.assume(
        f"At an existing receiver that fails already, or where the application stays {SLIGHT_DB:g} dB below "
        f"the criterion, it passes if it is by itself {settings.negligible_db:g} dB below (NEGLIGIBLE)."
    )
    log.caveat(
        "screened",
        f"Interference that stays {settings.screening_db:g} dB below a criterion (SCREENING) is only "
        "estimated, over coarse profiles. A margin above that is a lower bound.",
    )
    log.caveat("only-given-sources", "Only the stations of the register are counted and protected.")
    if any(each.mask for each in (*new.transmitters, *register.stations.transmitters)):
        log.caveat(
            "mask-cut-short",
            "Nothing is counted beyond the end of a mask, but there is no pass if that could matter.",
        )
    if any(each.is_link for each in new.all):
        log.caveat("no-rain-fading", "The fade margin is for clear air. Fading by rain is not computed.")
        log.assume("A hop's clearance and received level are those on a median Earth.")
    if register.replaced:
        log.caveat(
            "rows-replaced",
            f"The application replaces these, which are left out: {some_of(register.replaced, 20)}.",
        )


def _with_caveats(finding: Finding, more: list[Caveat]) -> Finding:
    """Add the caveats of the whole study. Those that forbid a pass have reached each step already."""
    caveats = {(each.id, each.text): each for each in (*finding.verdict.caveats, *more)}
    return replace(
        finding, verdict=replace(finding.verdict, caveats=tuple(most_severe_first(caveats.values())))
    )


def _tell_of_unused_limits(filed: Finding, measures: tuple[Measure, ...], log: RunLog) -> None:
    if not measures:
        log.assume("No remedy is looked for, so MEASURES, ANTENNAS and MAX_SHIELDING are not used.")
    if not filed.hops:
        log.assume("The application has no line, so MIN_CLEARANCE and MIN_FADE_MARGIN are not used.")
