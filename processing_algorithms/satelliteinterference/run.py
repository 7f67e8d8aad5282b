"""Sum the interference from the ground at a geostationary satellite, or along the whole arc."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString

from coordzones.engine.budget.budget import Terms
from coordzones.engine.budget.many_sources import are_too_many, warn_of_sum
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.units import decibels, exceedance_db
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.propagation.models import FreeSpace
from coordzones.engine.spectrum.out_of_band import sources_in_band
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.layers.reading import read_transmitters
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.environment import StudyArea, TerrainSettings
from coordzones.engine.studies.uplink.arc import (
    ANY_PERCENT,
    FINEST_DEG,
    GRAZING_DEG,
    STEP_DEG,
    Arc,
    horizon_reach,
    horizon_reaches,
)
from coordzones.engine.sweep.horizons import REACH_KM
from coordzones.engine.terrain.climate import Climate
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.satelliteinterference.report import Findings, satellite_report

COLUMNS: dict[str, type] = dict.fromkeys(("sat_lon_deg", "percent", "i_dbw", "limit_dbw", "exceed_db"), float)
PATH_COLUMNS: dict[str, type] = {
    "name": str,
    "visible": bool,
    **dict.fromkeys(
        ("sat_lon_deg", "freq_mhz", "azimuth_deg", "elevation_deg", "horizon_deg", "range_km"), float
    ),
    **dict.fromkeys(
        ("gain_tx_dbi", "eirp_dbw", "in_band_db", "loss_db", "shielding_db", "gain_rx_dbi"), float
    ),
    **dict.fromkeys(("i_dbw", "limit_dbw", "exceed_db", "share_pct"), float),
    **dict.fromkeys(TUNING_TERMS, float),
}
_TERM_FIELDS = {
    "tx_az_deg": "azimuth_deg",
    "dist_km": "range_km",
    "tx_gain_dbi": "gain_tx_dbi",
    "path_eirp_dbw": "eirp_dbw",
    "in_band_db": "in_band_db",
    "loss_db": "loss_db",
    "shielding_db": "shielding_db",
    "rx_gain_dbi": "gain_rx_dbi",
}
"""The field of the paths that holds each of the budget's terms."""
_LINE_KM = 20.0
_GRAZING_MARGIN_DB = 10.0
_ORBIT_HEIGHT_M = 35_786_000.0
_ANY_MHZ = 2000.0  # the satellite's gain is the same at every frequency
_CLIMATE = Climate(45.0, 325.0)
"""It only tilts links towards their far ends."""


def run(request: Request) -> Outcome:
    log, invalid = request.log, settings.invalid_rows(request)
    satellite = _satellite(request)
    criterion, limits_dbw = satellite.criterion, satellite.limits_dbw.tolist()
    transmitters = read_transmitters(request["TRANSMITTERS"], invalid, log, settings.masks(request))
    invalid.require_any(transmitters)
    sources = sources_in_band(transmitters, satellite, log)
    terrain = (
        settings.terrain_settings(request) if settings.has_terrain(request) and sources else TerrainSettings()
    )
    with StudyArea(terrain, _CLIMATE, FreeSpace(), invalid, log) as area:
        area.check(sources)
        valid = invalid.valid(sources) or transmitters
        propagation = area.propagation_over(
            horizon_reach(valid), log if area.dem else log.muted(), horizon_reaches(valid)
        )
        sources, _ = area.place(propagation, sources)
        _state_assumptions(request, criterion, sources)
        settings.note_missing_terrain(request)
        arc = Arc(sources, satellite, propagation.terrain, log)
        lon_deg, level_w = _levels(arc, request["SAT_LON"])
        if are_too_many(criterion, len(sources)):
            together = satellite.for_all_sources()
            _, sums_w = _levels(Arc(sources, together, propagation.terrain, log.muted()), request["SAT_LON"])
            if (over_db := float(decibels(sums_w.max()) - together.limits_dbw.min())) > 0:
                warn_of_sum(criterion, f"by {over_db:.2f} dB", log)
        paths, window_mhz = _paths(arc, float(lon_deg[level_w.argmax()]), min(limits_dbw), log)
    if not sources:
        log.warn("The result is −999, because no transmitter is in band. Check the frequencies.")
    elif not level_w.any():
        log.warn(
            "The result is −999, because no transmitter sees the satellite. Check SAT_LON, in degrees east."
        )
    level_dbw = decibels(level_w)
    rows = [
        Row(dict(zip(COLUMNS, (lon, percent, i_dbw, limit, float(exceedance_db(i_dbw, limit))))))
        for lon, i_dbw in zip(lon_deg.tolist(), level_dbw.tolist())
        for percent, limit in zip(criterion.percents, limits_dbw)
    ]
    findings = Findings(
        criterion, limits_dbw, lon_deg, level_dbw, window_mhz, [row.values for row in paths.rows]
    )
    log.info(findings.verdict().limited_by(log).headline)
    if "REPORT" in request.paths:
        satellite_report(findings, sources).write(request.paths["REPORT"], request.inputs, log, request.study)
    return Outcome(
        {"OUTPUT": Table(f"Interference at the satellite, {criterion.title}", COLUMNS, rows), "PATHS": paths}
    )


def _levels(arc: Arc, sat_lon_deg: float | None) -> tuple[Floats, Floats]:
    """Return the satellite's longitude, or longitudes round the arc if it has none; and the power there."""
    if sat_lon_deg is None:
        return arc.scan()
    lon_deg = np.array([sat_lon_deg - 360 if sat_lon_deg > 180 else sat_lon_deg])
    return lon_deg, arc.level_w(lon_deg)


def _satellite(request: Request) -> Receiver:
    log, criterion = request.log, settings.criterion_chooser(request, satellite=True).choose()
    if request["FREQUENCY"] is None and request["SAT_BANDWIDTH"] and not criterion.relative_to_noise:
        log.warn("SAT_BANDWIDTH has no effect without FREQUENCY.")
    satellite = Probe(
        label="The satellite",
        names={"bw_mhz": "SAT_BANDWIDTH", "noise_temp_k": "SAT_NOISE_TEMP"},
        height_m=_ORBIT_HEIGHT_M,
        freq_mhz=request["FREQUENCY"],
        bw_mhz=request["SAT_BANDWIDTH"],
        gain_dbi=request["SAT_GAIN"],
        pattern="isotropic",
        noise_temp_k=request["SAT_NOISE_TEMP"],
    ).receiver(criterion, [_ANY_MHZ], log)
    channel = satellite.channel_mhz
    band = "from {:.10g} to {:.10g} MHz".format(*channel) if channel else "at any frequency"
    log.assume(f"The satellite receives {band}, with {request['SAT_GAIN']:g} dBi towards every transmitter.")
    return satellite


def _state_assumptions(request: Request, criterion: Criterion, sources: list[Transmitter]) -> None:
    log = request.log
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
        if settings.has_terrain(request)
        else "that of a smooth Earth at 0 m, as there is no DEM"
    )
    log.assume(
        f"A transmitter counts in full above its horizon and not at all below. The horizon is {horizon}."
    )
    how = "Each source is assessed separately" if criterion.single_entry else "Sources add as powers"
    log.assume(f"{how}, in the worst window of {criterion.ref_bw_mhz:g} MHz.")
    if request["SAT_LON"] is None:
        log.assume(
            f"The arc is sampled every {STEP_DEG:g}°, and its strongest peaks are located to {FINEST_DEG:g}°."
        )
    unaimed = [s.name for s in sources if s.antenna.is_directional and s.antenna.azimuth_deg is None]
    if unaimed:
        log.warn(
            f"With no azimuth, these may point straight at the satellite, so the result is an upper bound: "
            f"{some_of(unaimed)}. Give azimuth_deg or sat_lon_deg."
        )
    if level := [source.name for source in sources if source.is_assumed_level]:
        log.caution(
            f"These have an azimuth but no elevation, and are taken to be level: {some_of(level)}. One that "
            "points upwards may cause far more interference. Give elevation_deg or sat_lon_deg."
        )
    shielded = [source.name for source in sources if source.shielding_db]
    if shielded:
        log.warn(
            f"shielding_db is subtracted on the path to the satellite too, for {some_of(shielded)}. Clear it "
            "where the screen is lower than the satellite."
        )


def _paths(arc: Arc, lon_deg: float, limit_dbw: float, log: RunLog) -> tuple[Table, float | None]:
    """Return each source's budget at one longitude, strongest first; and the centre of the worst window."""
    table = Table("Paths to the satellite", PATH_COLUMNS, [], "LineString", WGS84)
    if not arc.sources:
        return table, None
    uplinks = [arc.uplink(source, np.array([lon_deg]), exact_horizon=True) for source in arc.sources]
    received_w = np.concatenate([uplink.received_w for uplink in uplinks])
    shares, window_mhz = arc.spectrum.best_share, None
    if received_w.any() and not arc.spectrum.single_entry:
        window = arc.spectrum.worst(received_w)
        shares, window_mhz = window.share, window.centre_mhz
    satellite = arc.satellite
    centre_mhz = satellite.freq_mhz if satellite.is_tuned else window_mhz
    tuning = Terms(arc.spectrum.tuning(shares, centre_mhz))
    counted_w = shares * received_w
    total_w = counted_w.sum()
    aimed = []
    for i in np.argsort(-counted_w, kind="stable"):
        source, uplink, site = arc.sources[i], uplinks[i], arc.sources[i].site
        terms, i_dbw = uplink.budget.terms(ANY_PERCENT, shares[i]).of_path(0), float(decibels(counted_w[i]))
        values = {
            "name": source.name,
            "visible": uplink.visible.item(),
            "sat_lon_deg": lon_deg,
            "freq_mhz": source.freq_mhz,
            "elevation_deg": uplink.elevation_deg.item(),
            "horizon_deg": uplink.horizon_deg.item(),
            **{field: terms[term] for term, field in _TERM_FIELDS.items()},
            "i_dbw": i_dbw,
            "limit_dbw": limit_dbw,
            "exceed_db": float(exceedance_db(i_dbw, limit_dbw)),
            "share_pct": float(100 * counted_w[i] / total_w) if total_w else 0.0,
            **tuning.of_path(i),
        }
        end_lon, end_lat = geodesy.along(site.lon_deg, site.lat_deg, terms["tx_az_deg"], _LINE_KM)
        end = float(geodesy.nearest_turn(end_lon, site.lon_deg)), float(end_lat)
        table.rows.append(Row(values, LineString([(site.lon_deg, site.lat_deg), end])))
        arc.note_if_barely_hidden(int(i), uplink, _GRAZING_MARGIN_DB)
        if source.sat_lon_deg is not None and abs(math.remainder(source.sat_lon_deg - lon_deg, 360)) < 0.1:
            aimed.append(source.name)
    if grazing := list(arc.barely_hidden):
        log.caution(
            f"These strong transmitters are not counted, but are hidden by under {GRAZING_DEG:g}°, which "
            f"diffraction or stronger refraction can overcome: {some_of(grazing)}."
        )
    if aimed:
        log.warn(
            f"These are aimed at the satellite, and count as interference: {some_of(aimed)}. Leave out any "
            "that is its own uplink."
        )
    return table, window_mhz
