"""Assess the interference into a geostationary satellite, and write its levels, its paths and the report."""

from __future__ import annotations

from shapely.geometry import LineString

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.units import exceedance_db
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.studies.uplink.study import UplinkResult, UplinkSettings, assess_uplink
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


def run(request: Request) -> Outcome:
    log = request.log
    chosen = UplinkSettings(
        settings.criterion_settings(request),
        gain_dbi=request["SAT_GAIN"],
        lon_deg=request["SAT_LON"],
        freq_mhz=request["FREQUENCY"],
        bw_mhz=request["SAT_BANDWIDTH"],
        noise_temp_k=request["SAT_NOISE_TEMP"],
        names={"bw_mhz": "SAT_BANDWIDTH", "noise_temp_k": "SAT_NOISE_TEMP"},
    )
    with settings.open_environment(request) as environment:
        result = assess_uplink(settings.stations(request), chosen, environment)
    paths = _path_table(result)
    findings = Findings(result, [row.values for row in paths.rows])
    log.info(findings.verdict().headline)
    if "REPORT" in request.paths:
        satellite_report(findings).write(request.paths["REPORT"], request.described, log, request.letterhead)
    return Outcome({"OUTPUT": _level_table(result), "PATHS": paths}, status=result.verdict.status)


def _level_table(result: UplinkResult) -> Table:
    criterion = result.satellite.criterion
    rows = [
        Row(dict(zip(COLUMNS, (lon, percent, i_dbw, limit, float(exceedance_db(i_dbw, limit))))))
        for lon, i_dbw in zip(result.lon_deg.tolist(), result.level_dbw.tolist())
        for percent, limit in zip(criterion.percents, result.satellite.limits_dbw.tolist())
    ]
    return Table(f"Interference at the satellite, {criterion.title}", COLUMNS, rows)


def _path_table(result: UplinkResult) -> Table:
    table = Table("Paths to the satellite", PATH_COLUMNS, [], "LineString", WGS84)
    limit_dbw = float(result.satellite.limits_dbw.min())
    for path in result.paths:
        site = path.source.site
        values = {
            "name": path.source.name,
            "visible": path.visible,
            "sat_lon_deg": result.worst_lon_deg,
            "freq_mhz": path.source.freq_mhz,
            "elevation_deg": path.elevation_deg,
            "horizon_deg": path.horizon_deg,
            **{field: path.terms[term] for term, field in _TERM_FIELDS.items()},
            "i_dbw": path.i_dbw,
            "limit_dbw": limit_dbw,
            "exceed_db": float(exceedance_db(path.i_dbw, limit_dbw)),
            "share_pct": path.share_pct,
            **{term: path.terms[term] for term in TUNING_TERMS},
        }
        end_lon, end_lat = geodesy.along(site.lon_deg, site.lat_deg, path.terms["tx_az_deg"], _LINE_KM)
        end = float(geodesy.nearest_turn(end_lon, site.lon_deg)), float(end_lat)
        table.rows.append(Row(values, LineString([(site.lon_deg, site.lat_deg), end])))
    return table
