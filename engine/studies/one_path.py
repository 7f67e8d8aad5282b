"""The table and the report of one path, wherever its profile came from."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.core.data import Row, Table
from coordzones.engine.interference.models import NO_SIGNAL_DB, Loss, Propagation
from coordzones.engine.itu.m1469 import LEAST_PERCENT, MEDIAN_PERCENT
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION, mechanisms_figure, profile_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.studies.request import Request

_COLUMNS = {
    "percent": "Time, %",
    "loss_db": "Loss, dB",
    "free_space_db": "Free space and gases",
    "los_db": "Line of sight",
    "diffraction_db": "Diffraction",
    "troposcatter_db": "Troposcatter",
    "ducting_db": "Ducting",
}


def loss_table(request: Request, profile: Profiles, path: PathGeometry, propagation: Propagation) -> Table:
    """It also writes the report, if that is wanted."""
    freq_mhz, gains = request["FREQUENCY"], request["START_GAIN"] + request["END_GAIN"]
    loss = Loss(propagation, path, freq_mhz, request["POLARIZATION"] == "V")
    table = Table(f"Path loss, {freq_mhz:.10g} MHz", dict.fromkeys(_COLUMNS, float))
    for percent in request["TIME_PERCENTS"]:
        parts = [
            None if propagation.free_space else float(part[0]) for part in loss.mechanisms(percent, gains)[1:]
        ]
        total = min(float(loss.db(percent, gains)[0]), NO_SIGNAL_DB)
        table.rows.append(
            Row(dict(zip(_COLUMNS, [percent, total, float(loss.p452.free_space_db[0]), *parts])))
        )
        in_range = LEAST_PERCENT <= np.max(loss.annual_percent(percent)) <= MEDIAN_PERCENT
        if not (in_range or propagation.free_space):
            request.log.warn(
                "Some percentages of the worst month fall outside P.452's 0.001 to 50 % of the year. Their "
                "loss is extrapolated, and their mechanisms are those at the end of that range."
            )
    if "REPORT" in request.paths:
        report = _report(table, profile, path, loss, freq_mhz)
        if not propagation.free_space:
            report.heading("Loss against time")
            report.figure(
                mechanisms_figure(loss, gains), "Each mechanism's own loss, and P.452's blend of them."
            )
        report.table(
            list(_COLUMNS.values()),
            [[f"{p:g}", *rest] for p, *rest in (r.values.values() for r in table.rows)],
        )
        report.heading("Path geometry")
        report.table(["Quantity", "Symbol in P.452", "Value", "Unit"], _geometry_rows(path, loss))
        report.write(request.paths["REPORT"], request.inputs, request.log)
    return table


def _report(table: Table, profile: Profiles, path: PathGeometry, loss: Loss, freq_mhz: float) -> Report:
    report = Report(table.name)
    rows = sorted((row.values for row in table.rows), key=lambda row: -row["percent"])
    ends = [f"{row['loss_db']:.1f} dB at {row['percent']:g} %" for row in rows[:1] + rows[1:][-1:]]
    kind = "beyond the horizon" if path.trans_horizon[0] else "in line of sight"
    report.verdict(
        "neutral",
        f"The loss is {' and '.join(ends)} of time.",
        f"The path is {path.distance_km[0]:.2f} km long and {kind}. Free space and gases alone would lose "
        f"{loss.p452.free_space_db[0]:.1f} dB.",
    )
    report.heading("Profile")
    report.figure(profile_figure(profile, path, freq_mhz), PROFILE_CAPTION)
    return report


def _geometry_rows(path: PathGeometry, loss: Loss) -> list[list[Any]]:
    theta_t, theta_r = path.horizon_angles_mrad()
    rows = [
        ("Length", "d", [path.distance_km], "km"),
        ("Effective radius of the Earth", "ae", [path.radius_km], "km"),
        ("Antennas above sea level", "hts, hrs", [path.height_t_m, path.height_r_m], "m"),
        ("Horizon angles", "θt, θr", [theta_t, theta_r], "mrad"),
        ("Horizon distances", "dlt, dlr", [path.horizon_t_km, path.horizon_r_km], "km"),
        ("Angular distance", "θ", [loss.p452.angular_distance_mrad], "mrad"),
        ("Smooth surface for diffraction", "hstd, hsrd", [path.smooth_t_m, path.smooth_r_m], "m"),
        ("Effective heights for ducting", "hte, hre", [path.effective_t_m, path.effective_r_m], "m"),
        ("Terrain roughness", "hm", [path.roughness_m], "m"),
        ("Part over sea", "ω", [100 * path.sea_fraction], "%"),
        (
            "Longest land and inland stretches",
            "dtm, dlm",
            [path.longest_land_km, path.longest_inland_km],
            "km",
        ),
        ("Time with strong lapse rates", "β0", [loss.p452.beta0], "%"),
    ]
    return [
        [name, symbol, ", ".join(f"{v[0]:.2f}" for v in values), unit] for name, symbol, values, unit in rows
    ]
