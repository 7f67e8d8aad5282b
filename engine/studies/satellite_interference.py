"""Do ground transmitters harm a geostationary receiver?"""

from __future__ import annotations

import math
from contextlib import ExitStack

import numpy as np
from shapely.geometry import LineString

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.criteria.choosing import CriterionChooser, check_victim
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.interference import budget
from coordzones.engine.interference.spectrum import Channel, in_band
from coordzones.engine.stations import placing
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.problems import Problems
from coordzones.engine.stations.reading import read_transmitters
from coordzones.engine.studies.arc import FINEST_DEG, STEP_DEG, Arc
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.satellite_report import Findings, write_report
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.horizons import REACH_KM
from coordzones.engine.terrain.terrain import Terrain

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
}
_LINE_KM = 20.0
_GRAZING_DEG = 0.5
_CLIMATE = Climate(45.0, 325.0)
"""It only tilts links towards their far ends."""


def run(request: Request) -> Outcome:
    log = request.log
    criterion = CriterionChooser(request.values, log, satellite=True).choose()
    if criterion.relative_to_noise and request["SAT_NOISE_TEMP"] is None:
        raise InputError("Custom I/N levels need the satellite's noise temperature. Give SAT_NOISE_TEMP.")
    limits_dbw = criterion.levels_dbw(request["SAT_NOISE_TEMP"])
    channel, problems = _channel(request, criterion), Problems()
    everyone = read_transmitters(request["TRANSMITTERS"], problems, log)
    heard = in_band(criterion, channel, *np.reshape([s.channel_mhz for s in everyone], (-1, 2)).T)
    if not heard.all():
        others = [station.name for station, counts in zip(everyone, heard) if not counts]
        log.assume(f"Out of band, and so left out: {some_of(others)}. Unwanted emissions are not modelled.")
    with ExitStack() as files:
        sources, terrain = _placed(
            request, [s for s, counts in zip(everyone, heard) if counts], problems, files
        )
        if not sources and (heard.any() or not everyone):
            raise InputError("No valid station is left. Mend the rows that the warnings list.")
        _state_assumptions(request, criterion, sources)
        arc = Arc(sources, terrain, criterion, channel, request["SAT_GAIN"], log)
        if request["SAT_LON"] is None:
            lon_deg, level_w = arc.scan()
        else:
            lon_deg = np.array([request["SAT_LON"] - 360 * (request["SAT_LON"] > 180)])
            level_w = arc.level_w(lon_deg)
        paths, window_mhz = _paths(request, arc, lon_deg[[level_w.argmax()]], criterion, min(limits_dbw))
    if not level_w.any():
        why = (
            "sees the satellite. Check SAT_LON, in degrees east"
            if sources
            else "is in band. Check the frequencies"
        )
        log.warn(f"The result is −999, because no transmitter {why}.")
    level_dbw = budget.decibels(level_w)
    rows = [
        Row(dict(zip(COLUMNS, (lon, percent, i_dbw, limit, float(budget.over(i_dbw, limit))))))
        for lon, i_dbw in zip(lon_deg.tolist(), level_dbw.tolist())
        for percent, limit in zip(criterion.percents, limits_dbw)
    ]
    findings = Findings(
        criterion, limits_dbw, lon_deg, level_dbw, window_mhz, [row.values for row in paths.rows]
    )
    log.info(findings.headline)
    if "REPORT" in request.paths:
        write_report(request, findings)
    return Outcome(
        {"OUTPUT": Table(f"Interference at the satellite, {criterion.title}", COLUMNS, rows), "PATHS": paths}
    )


def _channel(request: Request, criterion: Criterion) -> Channel:
    freq_mhz, bw_mhz, log = request["FREQUENCY"], request["SAT_BANDWIDTH"], request.log
    if freq_mhz is None and bw_mhz is not None:
        log.warn("SAT_BANDWIDTH has no effect without FREQUENCY.")
    check_victim(criterion, "FREQUENCY", freq_mhz, None, log)
    half = (bw_mhz or criterion.ref_bw_mhz) / 2
    channel = criterion.band_mhz if freq_mhz is None else (freq_mhz - half, freq_mhz + half)
    band = "from {:.10g} to {:.10g} MHz".format(*channel) if channel else "at any frequency"
    log.assume(f"The satellite receives {band}, with {request['SAT_GAIN']:g} dBi towards every transmitter.")
    return channel


def _placed(
    request: Request, sources: list[Station], problems: Problems, files: ExitStack
) -> tuple[list[Station], Terrain]:
    """The valid sources, on terrain that reaches their horizons. Unlike a `Scene`, it may span the globe."""
    log, dem = request.log, None
    terrain = Terrain(np.zeros(1), np.zeros(1), None, None, False, None, RunLog())
    if request["DEM"] and sources:
        dem = HeightRaster(request["DEM"], "DEM", request["DEM_UNIT"], log)
        files.callback(dem.close)
        placing.check_on_dem(sources, dem, problems)
    sources = problems.sound(sources)
    if dem and sources:
        lon, lat = placing.lonlat([source.site for source in sources])
        far_lon, far_lat = placing.lonlat([source.far_end or source.site for source in sources])
        rim_lon, rim_lat = geodesy.along(lon[:, None], lat[:, None], np.arange(0, 360, 45), 1.1 * REACH_KM)
        lon, lat = np.append(rim_lon, far_lon), np.append(rim_lat, far_lat)
        terrain = Terrain(lon, lat, dem, request["LAND"], request["SEA_FROM_DEM"], None, log)
    if sources:
        sources = placing.place(sources, terrain, _CLIMATE, problems, log)
    problems.settle(request["SKIP_INVALID"], log)
    return problems.sound(sources), terrain


def _state_assumptions(request: Request, criterion: Criterion, sources: list[Station]) -> None:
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
        if request["DEM"]
        else "that of a smooth Earth at 0 m, as there is no DEM"
    )
    log.assume(
        f"A transmitter counts in full above its horizon and not at all below. The horizon is {horizon}."
    )
    how = "Each source is judged alone" if criterion.single_entry else "Sources add as powers"
    log.assume(f"{how}, in the worst window of {criterion.ref_bw_mhz:g} MHz.")
    if request["SAT_LON"] is None:
        log.assume(
            f"The arc is sampled every {STEP_DEG:g}°, and its strongest peaks are sought to {FINEST_DEG:g}°."
        )
    unaimed = [s.name for s in sources if s.antenna.is_directional and s.antenna.azimuth_deg is None]
    if unaimed:
        log.warn(
            f"With no azimuth, these may point straight at the satellite, so the result is an upper bound: "
            f"{some_of(unaimed)}. Give azimuth_deg or sat_lon_deg."
        )
    shielded = [source.name for source in sources if source.shielding_db]
    if shielded:
        log.warn(
            f"shielding_db is subtracted on the path to the satellite too, for {some_of(shielded)}. Clear it "
            "where the screen is lower than the satellite."
        )


def _paths(
    request: Request, arc: Arc, sat_lon_deg: np.ndarray, criterion: Criterion, limit_dbw: float
) -> tuple[Table, float | None]:
    """Each source's budget at one longitude, strongest first; and the centre of the worst window."""
    uplinks = [arc.uplink(source, sat_lon_deg, exact_horizon=True) for source in arc.sources]
    received_w = np.array([uplink.received_w[0] for uplink in uplinks])
    shares, window_mhz = arc.shares(received_w)
    counted_w = shares * received_w
    total_w = counted_w.sum()
    rows, grazing, aimed = [], [], []
    for i in np.argsort(-counted_w, kind="stable"):
        source, uplink, site = arc.sources[i], uplinks[i], arc.sources[i].site
        i_dbw, visible = float(budget.decibels(counted_w[i])), bool(uplink.visible[0])
        numbers = {
            "sat_lon_deg": sat_lon_deg[0],
            "freq_mhz": source.freq_mhz,
            "azimuth_deg": uplink.azimuth_deg[0],
            "elevation_deg": uplink.elevation_deg[0],
            "horizon_deg": uplink.horizon_deg[0],
            "range_km": uplink.range_km[0],
            "gain_tx_dbi": uplink.gain_dbi[0],
            "eirp_dbw": uplink.eirp_dbw[0],
            "in_band_db": budget.decibels(shares[i]),
            "loss_db": uplink.loss_db[0],
            "shielding_db": source.shielding_db,
            "gain_rx_dbi": request["SAT_GAIN"],
            "i_dbw": i_dbw,
            "limit_dbw": limit_dbw,
            "exceed_db": budget.over(i_dbw, limit_dbw),
            "share_pct": 100 * counted_w[i] / total_w if total_w else 0.0,
        }
        end_lon, end_lat = geodesy.along(site.lon_deg, site.lat_deg, uplink.azimuth_deg[0], _LINE_KM)
        end = float(geodesy.nearest_turn(end_lon, site.lon_deg)), float(end_lat)
        values = {"name": source.name, "visible": visible, **{k: float(v) for k, v in numbers.items()}}
        rows.append(Row(values, LineString([(site.lon_deg, site.lat_deg), end])))
        just_hidden = 0 < uplink.horizon_deg[0] - uplink.elevation_deg[0] < _GRAZING_DEG
        if just_hidden and uplink.unhidden_dbw[0] + _densest_db(source, criterion) > limit_dbw - 10:
            grazing.append(source.name)
        if (
            source.sat_lon_deg is not None
            and abs(math.remainder(source.sat_lon_deg - sat_lon_deg[0], 360)) < 0.1
        ):
            aimed.append(source.name)
    if grazing:
        request.log.warn(
            f"These strong transmitters are not counted, but are hidden by under {_GRAZING_DEG:g}°, which "
            f"diffraction or stronger refraction can overcome: {some_of(grazing)}."
        )
    if aimed:
        request.log.warn(
            f"These are aimed at the satellite, and count as interference: {some_of(aimed)}. Leave out any "
            "that is its own uplink."
        )
    return Table("Paths to the satellite", PATH_COLUMNS, rows, "LineString", WGS84), window_mhz


def _densest_db(source: Station, criterion: Criterion) -> float:
    """The most of its power that one window can hold."""
    return 10 * math.log10(criterion.ref_bw_mhz / max(source.bw_mhz or 0.0, criterion.ref_bw_mhz))
