"""Map the interference from a new transmitter in every cell, and draw each receiver's zone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.workers import Workers
from coordzones.engine.interference.allowance import NewChannel
from coordzones.engine.interference.grid_sweep import GridSweep
from coordzones.engine.interference.incoming import trace_incoming
from coordzones.engine.interference.many_sources import check_sums
from coordzones.engine.interference.out_of_band import OutOfBand
from coordzones.engine.interference.pairing import Pairing
from coordzones.engine.interference.protection import Protected, common_criterion, protection_tiles
from coordzones.engine.interference.study_area import Medium, StudyArea
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster, exceedance_raster
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat
from coordzones.engine.stations.probe import check_satellite_in_view, describe_probe
from coordzones.engine.stations.reading import read_receivers, read_transmitters, rows_in_common
from coordzones.engine.terrain.grid import Grid
from coordzones.engine.terrain.wedges import Tile
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.protectionzone.report import zone_report


class Stations(NamedTuple):
    receivers: list[Receiver]
    victims: list[Receiver]
    """The receivers that have the new transmitter in their band."""
    existing: list[Transmitter]
    """The existing transmitters in a victim's band."""


def run(request: Request) -> Outcome:
    with settings.open_area(request) as area:
        receivers, victims, existing = read_stations(request, area)
        grid = area.grid(settings.grid_settings(request), victims or receivers)
        medium = area.medium([*existing, *victims], also=grid.outline())
        existing, victims = area.place(medium, existing, victims)
        with settings.open_workers(request) as workers:
            protected = protect(request, medium, victims, existing, workers)
            if protected:
                check_satellite_in_view(protected[0].probe, grid, request.log)
            sweep = GridSweep(grid, medium, request["PROBE_HEIGHT"], workers, request.log)
            return _map(request, sweep, workers, protected, existing)


def read_stations(request: Request, area: StudyArea) -> Stations:
    """Return the stations, checked but not yet placed."""
    log, layer, channel = request.log, request["TRANSMITTERS"], _new_channel(request)
    receivers = read_receivers(request["RECEIVERS"], settings.criterion_chooser(request), area.invalid, log)
    transmitters = read_transmitters(layer, area.invalid, log) if layer else []
    victims, others = [], []
    for receiver in receivers:
        if channel.reaches(receiver):
            victims.append(receiver)
        else:
            others.append(f"{receiver.name} at {receiver.freq_mhz:.10g} MHz")
    if others:
        log.limit(
            f"The new transmitter, at {channel.freq_mhz:.10g} MHz, is out of the band of these receivers, "
            f"which get no zone: {some_of(others)}. Its unwanted emissions are not counted.",
            warn=True,
        )
    pairing = _pairing(request, transmitters)
    existing = pairing.select(victims, log).sources
    OutOfBand(pairing).tell(victims, log)
    area.check([*existing, *victims])
    return Stations(receivers, victims, existing)


def protect(
    request: Request, medium: Medium, victims: list[Receiver], existing: list[Transmitter], workers: Workers
) -> list[Protected]:
    """Find what the existing transmitters leave of each placed receiver's allowance."""
    log, probe = request.log, settings.probe(request)
    _describe(request, bool(existing))
    pairing, channel = _pairing(request, existing), _new_channel(request)
    allowances = trace_incoming(medium, pairing, victims, channel.allowance, workers.executor, log)
    check_sums(medium, pairing, victims, workers.executor, log, new_sources=1)
    channel.doubt_bandwidth(victims, log)
    protected, probes = [], {}
    for receiver, allowance in zip(victims, allowances):
        key = allowance.freq_mhz, allowance.bw_mhz
        if key not in probes:
            probes[key] = probe.transmitter(*key, log)
            describe_probe(probes[key], log)
        protected.append(Protected(receiver, allowance, probes[key]))
        if not allowance.left:
            log.warn(
                f"{receiver.label} has no allowance left: the existing transmitters break its criterion by "
                f"{allowance.existing_db:.1f} dB. Its zone is the whole map, and MAX_EIRP is −999. Run "
                "assessstations to see who harms it."
            )
    return protected


def _new_channel(request: Request) -> NewChannel:
    return NewChannel(request["FREQUENCY"], request["PROBE_BANDWIDTH"])


def _pairing(request: Request, transmitters: list[Transmitter]) -> Pairing:
    return Pairing(transmitters, rows_in_common(request["TRANSMITTERS"], request["RECEIVERS"]))


def _describe(request: Request, has_existing: bool) -> None:
    log, freq_mhz, bw_mhz = request.log, request["FREQUENCY"], request["PROBE_BANDWIDTH"]
    where = "in each receiver's worst window" if freq_mhz is None else f"at {freq_mhz:.10g} MHz"
    width = "one reference bandwidth" if bw_mhz is None else f"{bw_mhz:g} MHz"
    log.assume(
        f"The new transmitter is {where}, with {request['PROBE_EIRP']:g} dBW of e.i.r.p. spread over {width}."
    )
    if has_existing:
        log.assume(
            "Existing transmitters add to it at the same percentage of time. No cross-polar loss is applied."
        )
    else:
        log.limit("No existing transmitter is counted, so the new one may use the whole allowance.")


def _map(
    request: Request,
    sweep: GridSweep,
    workers: Workers,
    protected: list[Protected],
    existing: list[Transmitter],
) -> Outcome:
    log, grid, paths = request.log, sweep.grid, request.paths
    receivers = [one.receiver for one in protected]
    common, criteria = common_criterion(receivers), {receiver.criterion.id: None for receiver in receivers}
    subject = common.title if common else f"{len(criteria)} criteria"
    exceedance = exceedance_raster(paths.get("OUTPUT"), subject, common)
    bands = ["Greatest allowed e.i.r.p."]
    greatest = Raster(
        paths.get("MAX_EIRP"), Quantity.GREATEST_EIRP, f"Greatest e.i.r.p., {subject}", bands, "dBW"
    )
    writer = MapWriter(grid, [exceedance, greatest], workers.background, log)
    levels_db = request["LEVELS"] if request.wanted & {"ZONES", "REPORT"} else []
    tracers = [[ZoneTracer(grid.frame, grid.block, level_db) for level_db in levels_db] for _ in protected]

    def trace_zones(index: int, tile: Tile, exceedance_db: Floats) -> None:
        for tracer in tracers[index]:
            log.check()
            tracer.add(tile.block, exceedance_db, tile.computed)

    for tile, exceedance_db, eirp_dbw in protection_tiles(sweep, protected, trace_zones, log):
        writer.write(
            tile.block, tile.computed, {Quantity.EXCEEDANCE: exceedance_db, Quantity.GREATEST_EIRP: eirp_dbw}
        )

    zones = _zones(subject, grid, protected, tracers, log)
    log.info(f"The new transmitter would break a criterion in {writer.exceeded_in_words}.")
    ids = "; ".join(criteria)
    writer.finish(run_facts(request, sweep.medium.climate, criterion=ids, subject=subject), receivers)
    if "REPORT" in paths:
        report = zone_report(request, subject, protected, existing, writer, sweep.medium.terrain, zones)
        report.write(paths["REPORT"], request.inputs, log)
    return Outcome({"ZONES": zones}, {"OUTPUT": exceedance.title, "MAX_EIRP": greatest.title})


def _zones(
    subject: str, grid: Grid, protected: list[Protected], tracers: list[list[ZoneTracer]], log: RunLog
) -> Table:
    on_map = grid.holds(*lonlat([one.receiver.site for one in protected]))
    if outside := [one.receiver.name for one, is_on in zip(protected, on_map) if not is_on]:
        log.caution(
            f"The map does not hold {some_of(outside)}, and shows only the part of their zones that "
            "reaches it."
        )
    zones = ZoneTable(f"Coordination zones, {subject}", grid.frame.crs, log)
    zones.table.columns["left_pct"] = float
    for (receiver, allowance, _), own_tracers in zip(protected, tracers):
        place = np.transpose(lonlat([receiver.site]))
        for tracer in own_tracers:
            if row := zones.add(receiver.name, receiver.criterion.id, tracer, place):
                row.values["left_pct"] = 100 * allowance.left
    return zones.finish()
