"""Sum the interference from the ground at a geostationary satellite, or along the whole arc."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.antennas.patterns import PATTERNS
from coordzones.engine.budget.budget import Terms
from coordzones.engine.budget.many_sources import are_too_many, warn_of_sum
from coordzones.engine.core.angles import longitude_deg, wrapped_deg
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.units import decibels
from coordzones.engine.criteria.choosing import CriterionChooser, CriterionSettings
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.criteria.status import Status
from coordzones.engine.itu.p525 import free_space_loss_db
from coordzones.engine.propagation.models import FreeSpace
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.out_of_band import sources_in_band
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.model import Receiver, Station, Transmitter, ids_of, names_of
from coordzones.engine.stations.probe import Probe
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.beyond_ends import check_anywhere
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.uplink.arc import (
    ANY_PERCENT,
    FINEST_DEG,
    GRAZING_DEG,
    STEP_DEG,
    Arc,
    horizon_reach,
    horizon_reaches,
)
from coordzones.engine.studies.verdict import Verdict, judge
from coordzones.engine.sweep.horizons import REACH_KM
from coordzones.engine.terrain.terrain import Terrain

_GRAZING_MARGIN_DB = 10.0
_ORBIT_HEIGHT_M = 35_786_000.0
_ANY_MHZ = 2000.0  # the satellite's gain is the same at every frequency
_SAME_SATELLITE_DEG = 0.1


@dataclass(frozen=True)
class UplinkSettings:
    criterion: CriterionSettings
    gain_dbi: float
    """The satellite's, towards every transmitter."""
    lon_deg: float | None = None
    """None searches the whole arc."""
    freq_mhz: float | None = None
    bw_mhz: float | None = None
    noise_temp_k: float | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    """What the user calls the satellite's station fields, for messages."""


class UplinkPath(NamedTuple):
    """One source's path to the satellite at the worst longitude."""

    source: Transmitter
    visible: bool
    elevation_deg: float
    horizon_deg: float
    terms: dict[str, Any]
    """The budget's, as if nothing hid the satellite; and the tuning."""
    i_dbw: float
    share_pct: float


@dataclass(frozen=True)
class UplinkResult:
    satellite: Receiver
    sources: list[Transmitter]
    lon_deg: Floats
    level_dbw: Floats
    """At each longitude. It is the same at every percentage of time."""
    worst_lon_deg: float
    window_mhz: float | None
    paths: list[UplinkPath]
    """The strongest first."""
    verdict: Verdict
    caveats: list[Caveat]


def assess_uplink(stations: Stations, settings: UplinkSettings, environment: Environment) -> UplinkResult:
    """The loss is that of free space, whatever the environment's model. Its climate only tilts the links."""
    area = StudyArea(stations, environment, _ignored_fields)
    log, transmitters = area.log, stations.transmitters
    satellite = _satellite(settings, log)
    area.invalid.require_any(transmitters)
    sources = sources_in_band(transmitters, satellite, log)
    least_km = np.full(len(transmitters), _ORBIT_HEIGHT_M / 1000)
    check_anywhere(transmitters, [satellite], least_km, _Vacuum(), log)
    area.check(sources)
    if sources:
        valid = area.invalid.valid(sources)
        propagation = environment.propagation_over(
            horizon_reach(valid), log if area.dem else log.muted(), horizon_reaches(valid)
        )
    else:  # nothing needs terrain, so none is downloaded
        propagation = Propagation(
            Terrain.smooth(transmitters[0].site.lon_deg, transmitters[0].site.lat_deg), environment.climate
        )
    sources, _ = area.place(propagation, [replace(each, az_shielding=()) for each in sources])
    _describe(settings, satellite.criterion, area.dem is not None, log)
    _doubt_aims(sources, log)
    area.note_missing_terrain()

    arc = Arc(sources, satellite, propagation.terrain, log)
    lon_deg, level_w = _levels(arc, settings.lon_deg)
    if are_too_many(satellite.criterion, len(sources)):
        together = satellite.for_all_sources()
        _, sums_w = _levels(Arc(sources, together, propagation.terrain, log.muted()), settings.lon_deg)
        if (over_db := float(decibels(sums_w.max()) - together.limits_dbw.min())) > 0:
            warn_of_sum([satellite], f"by {over_db:.2f} dB", log)
    worst_deg = float(lon_deg[level_w.argmax()])
    paths, window_mhz = _paths(arc, worst_deg)
    _doubt_paths(arc, worst_deg, log)

    level_dbw, by_figures = decibels(level_w), Status.NEUTRAL
    if level_w.any():
        by_figures = Status.of_exceedance(float(level_dbw.max() - satellite.limits_dbw.min()))
        log.caveat("only-given-sources", "Only the transmitters in this layer are counted.")
    elif sources:
        log.caveat(
            "empty-result",
            "The result is −999, because no transmitter sees the satellite. Check SAT_LON, in degrees east.",
        )
    else:
        log.caveat(
            "empty-result", "The result is −999, because no transmitter is in band. Check the frequencies."
        )
    verdict = judge([(satellite, by_figures)], Pairing(transmitters, set()), log)
    return UplinkResult(
        satellite, sources, lon_deg, level_dbw, worst_deg, window_mhz, paths, verdict, log.caveats
    )


def _ignored_fields(station: Station) -> tuple[str, ...]:
    """The loss in free space is the same in each polarisation, and only a pattern file depends on it.

    Shielding by azimuth is for paths along the ground.
    """
    return ("az_shielding", "pol") if station.antenna.pattern.name in PATTERNS else ("az_shielding",)


class _Vacuum(FreeSpace):
    """A path to a satellite leaves the air almost at once."""

    def least_loss_db(self, distance_km: Floats, freq_mhz: Floats, percent: float) -> Floats:
        return free_space_loss_db(distance_km, freq_mhz)


def _levels(arc: Arc, sat_lon_deg: float | None) -> tuple[Floats, Floats]:
    """Return the satellite's longitude, or longitudes round the arc if it has none; and the power there."""
    if sat_lon_deg is None:
        return arc.scan()
    lon_deg = np.array([longitude_deg(sat_lon_deg)])
    return lon_deg, arc.level_w(lon_deg)


def _satellite(settings: UplinkSettings, log: RunLog) -> Receiver:
    criterion = CriterionChooser(settings.criterion, log, satellite=True).choose()
    if settings.freq_mhz is None and settings.bw_mhz and not criterion.relative_to_noise:
        log.caveat("parameter-not-used", "SAT_BANDWIDTH has no effect without FREQUENCY.")
    satellite = Probe(
        label="The satellite",
        names=settings.names,
        height_m=_ORBIT_HEIGHT_M,
        freq_mhz=settings.freq_mhz,
        bw_mhz=settings.bw_mhz,
        gain_dbi=settings.gain_dbi,
        pattern="isotropic",
        noise_temp_k=settings.noise_temp_k,
    ).receiver(criterion, [_ANY_MHZ], log)
    channel = satellite.channel_mhz
    band = "from {:.10g} to {:.10g} MHz".format(*channel) if channel else "at any frequency"
    log.assume(f"The satellite receives {band}, with {settings.gain_dbi:g} dBi towards every transmitter.")
    return satellite


def _paths(arc: Arc, lon_deg: float) -> tuple[list[UplinkPath], float | None]:
    """Return each source's path to one longitude, the strongest first; and the centre of the worst window."""
    if not arc.sources:
        return [], None
    uplinks = [arc.uplink(source, np.array([lon_deg]), exact_horizon=True) for source in arc.sources]
    received_w = np.concatenate([uplink.received_w for uplink in uplinks])
    shares, window_mhz = arc.spectrum.best_share, None
    if received_w.any() and not arc.spectrum.single_entry:
        window = arc.spectrum.worst(received_w)
        shares, window_mhz = window.share, window.centre_mhz
    tuning = Terms(
        arc.spectrum.tuning(shares, arc.satellite.freq_mhz if arc.satellite.is_tuned else window_mhz)
    )
    counted_w = shares * received_w
    total_w, paths = counted_w.sum(), []
    for i in np.argsort(-counted_w, kind="stable").tolist():
        uplink = uplinks[i]
        arc.note_if_barely_hidden(i, uplink, _GRAZING_MARGIN_DB)
        paths.append(
            UplinkPath(
                arc.sources[i],
                uplink.visible.item(),
                uplink.elevation_deg.item(),
                uplink.horizon_deg.item(),
                terms={**uplink.budget.terms(ANY_PERCENT, shares[i]).of_path(0), **tuning.of_path(i)},
                i_dbw=float(decibels(counted_w[i])),
                share_pct=float(100 * counted_w[i] / total_w) if total_w else 0.0,
            )
        )
    return paths, window_mhz


def _describe(settings: UplinkSettings, criterion: Criterion, has_terrain: bool, log: RunLog) -> None:
    log.cite("ITU-R P.834-9")
    log.assume(
        "Only the transmitters in this layer are counted, though a satellite sees about a third of the Earth."
    )
    log.assume(
        "The loss is that of free space, at all percentages of time. Gases, beam spreading, scintillation "
        "and polarisation are left out. Rays bend as in P.834's reference atmosphere."
    )
    horizon = (
        f"that of bare terrain within {REACH_KM:g} km, with 0 m off the DEM"
        if has_terrain
        else "that of a smooth Earth at 0 m, as there is no DEM"
    )
    log.assume(
        f"A transmitter counts in full above its horizon and not at all below. The horizon is {horizon}."
    )
    how = "Each source is assessed separately" if criterion.single_entry else "Sources add as powers"
    log.assume(f"{how}, in the worst window of {criterion.ref_bw_mhz:g} MHz.")
    if settings.lon_deg is None:
        log.assume(
            f"The arc is sampled every {STEP_DEG:g}°, and its strongest peaks are located to {FINEST_DEG:g}°."
        )


def _doubt_aims(sources: list[Transmitter], log: RunLog) -> None:
    if unaimed := [
        each for each in sources if each.antenna.is_directional and each.antenna.azimuth_deg is None
    ]:
        log.caveat(
            "no-azimuth",
            "With no azimuth, these may point straight at the satellite, so the result is an upper bound: "
            f"{names_of(unaimed)}. Give azimuth_deg or sat_lon_deg.",
            ids_of(unaimed),
        )
    if level := [source for source in sources if source.is_assumed_level]:
        log.caveat(
            "no-elevation",
            f"These have an azimuth but no elevation, and are taken to be level: {names_of(level)}. One that "
            "points upwards may cause far more interference. Give elevation_deg or sat_lon_deg.",
            ids_of(level),
        )
    if shielded := [source for source in sources if source.shielding_db]:
        log.caveat(
            "shielded-from-satellite",
            f"shielding_db is subtracted on the path to the satellite too, for {names_of(shielded)}. Clear "
            "it where the screen is lower than the satellite.",
            ids_of(shielded),
        )


def _doubt_paths(arc: Arc, lon_deg: float, log: RunLog) -> None:
    if grazing := list(arc.barely_hidden):
        log.caveat(
            "source-barely-hidden",
            f"These strong transmitters are not counted, but are hidden by under {GRAZING_DEG:g}°, which "
            f"diffraction or stronger refraction can overcome: {some_of(grazing)}.",
        )
    aimed = [
        source
        for source in arc.sources
        if source.sat_lon_deg is not None
        and abs(wrapped_deg(source.sat_lon_deg - lon_deg)) < _SAME_SATELLITE_DEG
    ]
    if aimed:
        log.caveat(
            "aimed-at-satellite",
            f"These are aimed at the satellite, and count as interference: {names_of(aimed)}. Leave out any "
            "that is its own uplink.",
            ids_of(aimed),
        )
