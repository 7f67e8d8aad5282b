"""Map the interference from a new transmitter in every cell, and draw each receiver's zone."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from coordzones.engine.budget.interferers import trace_interferers
from coordzones.engine.budget.many_sources import check_sums
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import some_of
from coordzones.engine.core.workers import Workers
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.mask_limits import tell_mask_limits
from coordzones.engine.spectrum.out_of_band import OutOfBand
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.layers.reading import read_receivers, read_transmitters, rows_in_common
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.stations.probe import check_satellite_in_view, describe_probe
from coordzones.engine.studies.environment import StudyArea
from coordzones.engine.studies.zones.allowance import NewChannel
from coordzones.engine.studies.zones.protection import Protected
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of, territories_of
from coordzones.processing_algorithms.protectionzone import contours
from coordzones.processing_algorithms.protectionzone.report import zone_report
from coordzones.processing_algorithms.protectionzone.tracking_report import add_tracking
from coordzones.processing_algorithms.protectionzone.zone_map import ZoneMap


class Stations(NamedTuple):
    receivers: list[Receiver]
    victims: list[Receiver]
    """The receivers that have the new transmitter in their band."""
    existing: list[Transmitter]
    """The existing transmitters in a victim's band."""


def run(request: Request, recorded: Request | None = None) -> Outcome:
    """Run the study. `recorded` is the request that the rasters remember, if it is not this one."""
    log, is_auto = request.log, contours.has_auto_radius(request)
    has_contours = is_auto or bool(request.wanted & contours.OUTPUTS)
    territories = (
        territories_of(request, or_world=True) if _lists_territories(request, has_contours) else None
    )
    with settings.open_area(request) as area:
        receivers, victims, existing = read_stations(request, area)
        centres, stations = victims or receivers, [*existing, *victims]
        layout = settings.grid_settings(request)
        if is_auto and victims:
            grid, propagation = None, area.propagation(stations, log=log.muted())
        else:
            grid = area.grid(layout, centres)
            propagation = area.propagation(stations, also=grid.outline())
        existing, victims = area.place(propagation, existing, victims)
        with settings.open_workers(request) as workers:
            protected = protect(request, propagation, victims, existing, workers)
            search, mapping = None, log
            if has_contours:
                search, mapping = (
                    contours.contour_search(request, area, protected, workers.executor),
                    log.part(0.4, 1),
                )
                search.search(log.part(0, 0.4))
            if grid is None:
                radius_km = search.map_radius_km(layout.cell_m) if search else None
                grid = area.grid(replace(layout, radius_km=radius_km), centres)
                propagation = area.propagation(stations, also=grid.outline())
            if protected:
                check_satellite_in_view(protected[0].probe, grid, log)
            zone_map = ZoneMap(request, grid, propagation, protected, search, workers, mapping)
            found = contours.as_layers(search.finish() if search else [], zone_map.subject, territories)
            zones = zone_map.finish(recorded or request, found.each)
        if "REPORT" in request.paths:
            report = zone_report(
                request,
                zone_map.subject,
                protected,
                existing,
                zone_map.writer,
                Backdrop(propagation.terrain, borders_of(request)),
                zones,
                found,
            )
            add_tracking(report, protected, propagation)
            report.write(request.paths["REPORT"], request.inputs, log, request.study)
    return Outcome({"ZONES": zones, **found.tables}, zone_map.titles, pins=station_pins(victims))


def _lists_territories(request: Request, has_contours: bool) -> bool:
    return "AFFECTED" in request.wanted or (has_contours and "REPORT" in request.wanted)


def read_stations(request: Request, area: StudyArea) -> Stations:
    """Return the stations, checked but not yet placed."""
    log, layer, masks = request.log, request["TRANSMITTERS"], settings.masks(request)
    chooser, noise = settings.criterion_chooser(request), settings.unknown_noise(request)
    receivers = read_receivers(request["RECEIVERS"], chooser, area.invalid, log, noise)
    transmitters = read_transmitters(layer, area.invalid, log, masks) if layer else []
    channel = _new_channel(request, receivers)
    victims, others = [], []
    for receiver in receivers:
        if channel.reaches(receiver):
            victims.append(receiver)
        else:
            others.append(f"{receiver.name} at {receiver.freq_mhz:.10g} MHz")
    if others:
        uncounted = (
            "Its mask does not reach them" if channel.mask else "Its unwanted emissions are not counted"
        )
        log.doubt(
            f"The new transmitter, at {channel.freq_mhz:.10g} MHz, is out of the band of these receivers, "
            f"which get no zone: {some_of(others)}. {uncounted}."
        )
    _tell_of_unwanted_emissions(request, channel, receivers)
    pairing = _pairing(request, transmitters)
    existing = pairing.select(victims, log).sources
    OutOfBand(pairing).tell(victims, log)
    area.check([*existing, *victims])
    return Stations(receivers, victims, existing)


def protect(
    request: Request,
    propagation: Propagation,
    victims: list[Receiver],
    existing: list[Transmitter],
    workers: Workers,
) -> list[Protected]:
    """Find what the existing transmitters leave of each placed receiver's allowance."""
    log, probe = request.log, settings.probe(request)
    _describe(request, bool(existing))
    pairing, channel = _pairing(request, existing), _new_channel(request, victims)
    allowances = trace_interferers(propagation, pairing, victims, channel.allowance, workers.executor, log)
    check_sums(propagation, pairing, victims, workers.executor, log, new_sources=1)
    channel.doubt_bandwidth(victims, log)
    protected, probes = [], {}
    for receiver, allowance in zip(victims, allowances):
        key = allowance.freq_mhz, allowance.bw_mhz
        if key not in probes:
            probes[key] = probe.transmitter(*key, log)
            describe_probe(probes[key], log)
        protected.append(Protected(receiver, allowance, probes[key]))
        if allowance.percents != receiver.criterion.percents:
            log.limit(
                "At a tracking receiver, each percentage of time is divided between the existing "
                "transmitters and the new one, and their levels are added. That is an upper bound. To "
                "assess one site exactly, add it to the transmitters and run assessstations."
            )
        if not allowance.left:
            log.warn(
                f"{receiver.label} has no allowance left: the existing transmitters exceed its criterion by "
                f"{allowance.existing_db:.1f} dB. Its zone is the whole map, and MAX_EIRP is −999. Run "
                "assessstations to see which transmitters cause the interference."
            )
    return protected


def _new_channel(request: Request, receivers: list[Receiver]) -> NewChannel:
    freq_mhz, bw_mhz = request["FREQUENCY"], request["PROBE_BANDWIDTH"]
    if not (receivers and settings.masks(request, "PROBE_MASK").default):
        return NewChannel(freq_mhz, bw_mhz)
    if bw_mhz is None:
        raise InputError(
            "PROBE_MASK is in per cent of the new transmitter's bandwidth. Give PROBE_BANDWIDTH."
        )
    probe = settings.probe(request).transmitter(
        freq_mhz or receivers[0].freq_mhz, bw_mhz, request.log.muted()
    )
    return NewChannel(freq_mhz, bw_mhz, probe.mask)


def _tell_of_unwanted_emissions(request: Request, channel: NewChannel, receivers: list[Receiver]) -> None:
    log = request.log
    if channel.freq_mhz is not None and channel.bw_mhz is not None and channel.mask:
        probe = settings.probe(request).transmitter(channel.freq_mhz, channel.bw_mhz, log.muted())
        tell_mask_limits([replace(probe, name="the new transmitter")], receivers, log)
    if channel.mask and channel.mask.needs_power and "MAX_EIRP" in request.wanted:
        log.doubt(
            "MAX_EIRP keeps the shape that the mask has at PROBE_EIRP, but this preset's unwanted emissions "
            "need not fall with the power. Run the study again with the e.i.r.p. that you choose."
        )
    if names := channel.only_through_filter(receivers):
        log.doubt(
            f"The new transmitter reaches {some_of(names)} only through the receiver's filter. Its unwanted "
            "emissions are not counted there. Give a PROBE_MASK that reaches the channel."
        )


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
