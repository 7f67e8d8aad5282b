"""The table and the report of one path, wherever its profile came from."""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION, mechanisms_figure, profile_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.verdict_text import VerdictText, verdict_text
from coordzones.engine.propagation.models import Loss, PropagationModel
from coordzones.engine.studies.verdict import Verdict, no_judgement
from coordzones.processing_algorithms.common.request import Request

_COLUMNS = {
    "percent": "Time, %",
    "loss_db": "Loss, dB",
    "free_space_db": "Free space and gases",
    "los_db": "Line of sight",
    "diffraction_db": "Diffraction",
    "troposcatter_db": "Troposcatter",
    "ducting_db": "Ducting",
}


def loss_table(request: Request, profile: Profiles, path: PathGeometry, model: PropagationModel) -> Table:
    """Return the losses at each percentage of time, and write the report if that is wanted."""
    freq_mhz, gain_sum_dbi = request["FREQUENCY"], request["START_GAIN"] + request["END_GAIN"]
    loss = model.loss(path, freq_mhz, request["POLARIZATION"] == "V")
    table = Table(f"Path loss, {freq_mhz:.10g} MHz", dict.fromkeys(_COLUMNS, float))
    for percent in request["TIME_PERCENTS"]:
        values = dict.fromkeys(_COLUMNS)
        values["percent"] = percent
        values["loss_db"] = min(loss.db(percent, gain_sum_dbi).item(), NO_SIGNAL_DB)
        values["free_space_db"] = loss.p452.free_space_db.item()
        if mechanisms := loss.mechanisms(percent, gain_sum_dbi):
            values["los_db"] = mechanisms.line_of_sight_db.item()
            values["diffraction_db"] = mechanisms.diffraction_db.item()
            values["troposcatter_db"] = mechanisms.troposcatter_db.item()
            values["ducting_db"] = mechanisms.ducting_db.item()
        table.rows.append(Row(values))
        if loss.is_extrapolated(percent):
            request.log.caveat(
                "extrapolated",
                "Some percentages of the worst month fall outside P.452's 0.001 to 50 % of the year. Their "
                "loss is extrapolated, and their mechanisms are those at the end of that range.",
            )
    if "REPORT" in request.paths:
        report = _report(table, profile, loss, freq_mhz, gain_sum_dbi, no_judgement(request.log.caveats))
        report.write(request.paths["REPORT"], request.described, request.log, request.letterhead)
    return table


def _report(
    table: Table, profile: Profiles, loss: Loss, freq_mhz: float, gain_sum_dbi: float, verdict: Verdict
) -> Report:
    path, rows = loss.path, [row.values for row in table.rows]
    report = Report(table.name, _verdict(verdict, rows, loss))
    report.heading("Profile")
    report.figure(profile_figure(profile, path, freq_mhz), PROFILE_CAPTION)
    if loss.mechanisms(rows[0]["percent"]):
        report.heading("Loss against time")
        report.figure(
            mechanisms_figure(loss, gain_sum_dbi),
            "Each mechanism's own loss, and P.452's combination of them.",
        )
    report.records(_COLUMNS, [{**row, "percent": f"{row['percent']:g}"} for row in rows])
    report.heading("Path geometry")
    report.table(["Quantity", "Symbol in P.452", "Value", "Unit"], _geometry_rows(path, loss))
    return report


def _verdict(verdict: Verdict, rows: list[dict[str, Any]], loss: Loss) -> VerdictText:
    commonest, *rarer = sorted(rows, key=lambda row: -row["percent"])
    extremes = [f"{row['loss_db']:.1f} dB at {row['percent']:g} %" for row in [commonest, *rarer[-1:]]]
    kind = "beyond the horizon" if loss.path.trans_horizon[0] else "in line of sight"
    detail = (
        f"The path is {loss.path.distance_km[0]:.2f} km long and {kind}. Free space and gases alone would "
        f"lose {loss.p452.free_space_db[0]:.1f} dB."
    )
    return verdict_text(verdict, f"The loss is {' and '.join(extremes)} of time.", (detail,))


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
