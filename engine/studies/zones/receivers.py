"""Choose the receivers that the new transmitter reaches, and find the allowance that each has left."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.budget.interferers import trace_interferers
from coordzones.engine.budget.many_sources import check_sums
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.mask_limits import tell_mask_limits
from coordzones.engine.spectrum.named_pairs import with_frequency
from coordzones.engine.spectrum.out_of_band import OutOfBand
from coordzones.engine.spectrum.pairing import SAME_SITE_KM, Pairing
from coordzones.engine.stations.building.noise import NOISE_FIELDS
from coordzones.engine.stations.model import Receiver, Station, Transmitter, ids_of, names_of
from coordzones.engine.stations.probe import Probe, describe_probe
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.beyond_ends import check_anywhere
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.zones.allowance import NewChannel
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.studies.zones.settings import ZoneSettings


def ignored_fields(station: Station) -> tuple[str, ...]:
    """A zone gives no C/I, and needs a receiver's noise only for a criterion that is relative to it."""
    if not isinstance(station, Receiver):
        return ()
    noise = *NOISE_FIELDS, "antenna_temp_k", "feeder_temp_k", "feeder_loss_db"
    return ("wanted_dbw",) if station.criterion.relative_to_noise else ("wanted_dbw", *noise)


def victims_and_existing(
    stations: Stations, settings: ZoneSettings, area: StudyArea
) -> tuple[list[Receiver], list[Transmitter]]:
    """Return the receivers in the new transmitter's band, and the existing transmitters in theirs.

    They are checked, but not yet placed.
    """
    area.describe_propagation()
    log, channel = area.log, _new_channel(settings.probe, stations.receivers)
    victims = [receiver for receiver in stations.receivers if channel.reaches(receiver)]
    reached = set(ids_of(victims))
    others = [receiver for receiver in stations.receivers if receiver.id not in reached]
    if others:
        uncounted = (
            "Its mask does not reach them" if channel.mask else "Its unwanted emissions are not counted"
        )
        log.caveat(
            "probe-out-of-band",
            f"The new transmitter, at {channel.freq_mhz:.10g} MHz, is out of the band of these receivers, "
            f"which get no zone: {some_of([with_frequency(each) for each in others])}. {uncounted}.",
            ids_of(others),
        )
    _tell_of_unwanted_emissions(settings, channel, stations.receivers, area)

    pairing = Pairing(stations.transmitters, stations.same_rows)
    existing = pairing.select(victims, log).sources
    OutOfBand(pairing).tell(victims, log)
    area.check([*existing, *victims])
    return victims, existing


def protect(
    victims: list[Receiver], existing: Pairing, probe: Probe, propagation: Propagation, area: StudyArea
) -> list[Protected]:
    """Find what the existing transmitters leave of each receiver's allowance. All are placed."""
    log, channel = area.log, _new_channel(probe, victims)
    _describe(probe, bool(existing.transmitters), log)
    allowances = trace_interferers(propagation, existing, victims, channel.allowance, area.executor, log)
    check_sums(propagation, existing, victims, area.executor, log, new_sources=1)
    channel.doubt_bandwidth(victims, log)

    protected, probes = [], {}
    for receiver, allowance in zip(victims, allowances):
        key = allowance.freq_mhz, allowance.bw_mhz
        if key not in probes:
            probes[key] = probe.transmitter(*key, log)
            describe_probe(probes[key], log)
        protected.append(Protected(receiver, allowance, probes[key]))
        if not allowance.left:
            log.caveat(
                "no-allowance",
                f"{receiver.label} has no allowance left: the existing transmitters exceed its criterion by "
                f"{allowance.existing_db:.1f} dB. Its zone is the whole map, and MAX_EIRP is −999. Run "
                "assessstations to see which transmitters cause the interference.",
                [receiver.id],
            )
    if divided := [
        one.receiver for one in protected if one.allowance.percents != one.receiver.criterion.percents
    ]:
        log.caveat(
            "tracking-upper-bound",
            "At a tracking receiver, each percentage of time is divided between the existing transmitters "
            "and the new one, and their levels are added. That is an upper bound. To assess one site "
            "exactly, add it to the transmitters and run assessstations.",
            ids_of(divided),
        )
    return protected


def _new_channel(probe: Probe, receivers: list[Receiver]) -> NewChannel:
    if not (receivers and probe.masks.default):
        return NewChannel(probe.freq_mhz, probe.bw_mhz)
    if probe.bw_mhz is None:
        raise InputError(
            "PROBE_MASK is in per cent of the new transmitter's bandwidth. Give PROBE_BANDWIDTH."
        )
    mask = probe.transmitter(probe.freq_mhz or receivers[0].freq_mhz, probe.bw_mhz, RunLog()).mask
    return NewChannel(probe.freq_mhz, probe.bw_mhz, mask)


def _tell_of_unwanted_emissions(
    settings: ZoneSettings, channel: NewChannel, receivers: list[Receiver], area: StudyArea
) -> None:
    log = area.log
    if channel.freq_mhz is not None and receivers:
        bw_mhz = channel.bw_mhz or min(each.criterion.ref_bw_mhz for each in receivers)
        probe = replace(
            settings.probe.transmitter(channel.freq_mhz, bw_mhz, log.muted()), name="the new transmitter"
        )
        tell_mask_limits([probe], receivers, log)
        check_anywhere([probe], receivers, np.array([SAME_SITE_KM]), area.environment.model, log)
    if not channel.mask and (filtered := [each for each in receivers if each.selectivity]):
        text = "The new transmitter has no PROBE_MASK, so it emits nothing outside its channel."
        log.caveat(
            "default-mask",
            text,
            ids_of(filtered),
            causes=dict.fromkeys(ids_of(filtered), "the new transmitter"),
        )
    if channel.mask and channel.mask.needs_power and settings.gives_greatest_eirp:
        log.caveat(
            "max-eirp-mask",
            "MAX_EIRP keeps the shape that the mask has at PROBE_EIRP, but this preset's unwanted emissions "
            "need not fall with the power. Run the study again with the e.i.r.p. that you choose.",
        )
    if filtering := channel.only_through_filter(receivers):
        log.caveat(
            "only-through-filter",
            f"The new transmitter reaches {names_of(filtering)} only through the receiver's filter. Its "
            "unwanted emissions are not counted there. Give a PROBE_MASK that reaches the channel.",
            ids_of(filtering),
        )


def _describe(probe: Probe, has_existing: bool, log: RunLog) -> None:
    where = "in each receiver's worst window" if probe.freq_mhz is None else f"at {probe.freq_mhz:.10g} MHz"
    width = "one reference bandwidth" if probe.bw_mhz is None else f"{probe.bw_mhz:g} MHz"
    log.assume(
        f"The new transmitter is {where}, with {probe.eirp_dbw:g} dBW of e.i.r.p. spread over {width}."
    )
    if has_existing:
        log.assume(
            "Existing transmitters add to it at the same percentage of time. No cross-polar loss is applied."
        )
    else:
        log.caveat(
            "no-existing-transmitters",
            "No existing transmitter is counted, so the new one may use the whole allowance.",
        )
