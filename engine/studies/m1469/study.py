"""Simulate the mobile earth stations for each link."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.status import Status
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.building.noise import UnknownNoise
from coordzones.engine.stations.layers.reading import read_links
from coordzones.engine.stations.model import Link
from coordzones.engine.stations.probe import Probe
from coordzones.engine.stations.station_set import Reader, Stations
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.m1469 import method
from coordzones.engine.studies.m1469.areas import read_areas
from coordzones.engine.studies.m1469.findings import Deployment, Finding, study_link
from coordzones.engine.studies.m1469.hops import (
    LINK_CRITERION,
    Hop,
    make_hops,
    read_objectives,
    roughness_corners,
)
from coordzones.engine.studies.m1469.layout import Layout, lay_out, on_terrain
from coordzones.engine.studies.m1469.settings import SimulationSettings
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.verdict import ReceiverVerdict, Verdict, judge, no_judgement
from coordzones.engine.terrain.polygons import PolygonMask

_MOST_PATHS = 100_000_000


@dataclass(frozen=True)
class Simulation:
    findings: list[Finding]
    """One for each valid hop."""
    deployment: Deployment
    unknown_cells: Ints
    """Of the flattened grid, where the terrain is not known."""
    propagation: Propagation
    verdict: Verdict
    caveats: list[Caveat]

    def verdict_of(self, finding: Finding) -> ReceiverVerdict:
        """A link with no objective is not judged, whatever the caveats."""
        return self.verdict.receivers.get(finding.hop.receiver.id, ReceiverVerdict(Status.NEUTRAL, ()))


def link_reader(noise: UnknownNoise) -> Reader:
    """Return the reader of the layer of links that `simulate` takes."""
    return lambda table, invalid, log: read_links(table, LINK_CRITERION, invalid, log, noise)


def simulate(stations: Stations, settings: SimulationSettings, environment: Environment) -> Simulation:
    area = StudyArea(stations, environment)
    area.describe_propagation()
    log = area.log
    hops, layout, propagation = _set_up(stations, settings, area)
    layout, unknown_cells = on_terrain(layout, settings.areas.name, propagation.terrain, area.invalid, log)
    mask = PolygonMask(settings.exclude, layout.grid.frame, layout.grid.block) if settings.exclude else None
    mes = Probe("A mobile earth station", settings.height_m, gain_dbi=0.0, eirp_dbw=settings.eirp_dbw)
    deployment = Deployment(mes, layout, mask)
    method.state_method(settings, propagation.model, layout, hops, log)

    findings: list[Finding] = []
    traced = PathCount()

    def progress(part: float) -> None:
        log.progress(0.95 * (len(findings) + part) / len(hops))

    for hop in hops:
        findings.append(
            study_link(
                hop,
                deployment,
                propagation,
                settings.trials,
                area.executor,
                log,
                find_zone=settings.finds_zones,
                progress=progress,
            )
        )
        traced = traced.plus(findings[-1].traced)
    method.state_findings(settings, findings, log)
    traced.tell(log)
    figures = [(finding.hop.receiver, _by_figures(finding)) for finding in findings if finding.hop.objectives]
    verdict = judge(figures, Pairing([], set()), log) if figures else no_judgement(log.caveats)
    return Simulation(findings, deployment, unknown_cells, propagation, verdict, log.caveats)


def _by_figures(finding: Finding) -> Status:
    """With no traffic there is no interference to judge, although fading alone can still fail."""
    is_silent = not finding.expected_by_hour.any()
    return Status.NEUTRAL if is_silent and finding.status is Status.PASS else finding.status


def _set_up(
    stations: Stations, settings: SimulationSettings, area: StudyArea
) -> tuple[list[Hop], Layout, Propagation]:
    log, invalid = area.log, area.invalid
    links: list[Link] = stations.all
    objectives = read_objectives(stations.layers[0].table, links, settings.hops, invalid, log)
    layout = lay_out(settings.areas, read_areas(settings.areas, invalid, log), settings.cell_m, invalid, log)
    if len(links) * len(layout.area) > _MOST_PATHS:
        raise InputError(
            f"{len(links):,} links and {len(layout.area):,} grid points make more than {_MOST_PATHS:,} "
            "paths. Select fewer links, or make CELL_SIZE larger."
        )
    transmitters, receivers = [link.transmitter for link in links], [link.receiver for link in links]
    invalid.require_any(receivers)
    area.check([*transmitters, *receivers])
    lon, lat = np.concatenate([layout.grid.outline(), roughness_corners(links if area.dem else [])], axis=1)
    propagation = area.propagation([*transmitters, *receivers], also=(lon, lat))
    propagation.model.check_heights([("the mobile earth stations", settings.height_m)], log)

    transmitters, receivers = area.place(propagation, transmitters, receivers)
    valid_rows = {receiver.row for receiver in receivers}
    valid = [link for link in links if link.receiver.row in valid_rows]
    placed = [
        replace(link, transmitter=transmitter, receiver=receiver)
        for link, transmitter, receiver in zip(valid, transmitters, receivers)
    ]
    return make_hops(placed, objectives, settings.hops, propagation, invalid, log), layout, propagation
