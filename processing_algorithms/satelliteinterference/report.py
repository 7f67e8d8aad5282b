"""The report on interference into a geostationary satellite."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.budget.budget import TERMS
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.units import NOTHING_DB
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.plots.canvas import COLOURS, LIMIT_COLOUR, legible, new_axes
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_stations
from coordzones.engine.outputs.verdict_text import NOTHING_IN_BAND, VerdictText, verdict_text
from coordzones.engine.studies.uplink.study import UplinkResult

_PLOTTED_SOURCES = 12
_LISTED_SOURCES = 50
_HEADINGS = {
    "name": "Transmitter",
    "freq_mhz": "MHz",
    "azimuth_deg": "Azimuth, °",
    "elevation_deg": "Elevation, °",
    "horizon_deg": "Horizon, °",
    "eirp_dbw": TERMS["path_eirp_dbw"].label,
    **{name: TERMS[name].label for name in ("in_band_db", "loss_db", "shielding_db", "i_dbw")},
    "share_pct": "Share, %",
}


class Findings:
    def __init__(self, result: UplinkResult, paths: list[dict[str, Any]]) -> None:
        """`paths` holds the rows of PATHS: at the worst longitude, strongest first."""
        self.result, self.paths = result, paths
        self.criterion, self.limits_dbw = result.satellite.criterion, result.satellite.limits_dbw.tolist()
        self.lon_deg, self.level_dbw, self.window_mhz = result.lon_deg, result.level_dbw, result.window_mhz

    @property
    def worst_dbw(self) -> float:
        return float(self.level_dbw.max())

    @property
    def place(self) -> str:
        return _longitude(self.result.worst_lon_deg)

    @property
    def counted(self) -> list[dict[str, Any]]:
        """The paths that bring any interference."""
        return [path for path in self.paths if path["i_dbw"] > NOTHING_DB]

    def verdict(self) -> VerdictText:
        verdict, status = self.result.verdict, self.result.verdict.by_figures
        if status is Status.NEUTRAL:
            return verdict_text(
                verdict, "No transmitter sees the satellite." if self.paths else NOTHING_IN_BAND
            )
        over_db = self.worst_dbw - min(self.limits_dbw)
        where = (
            f"at {self.place}, the worst place on the arc" if len(self.lon_deg) > 1 else f"at {self.place}"
        )
        if status is Status.FAIL:
            headline = f"The criterion is exceeded by {over_db:.1f} dB {where}."
        else:
            headline = f"These transmitters meet the criterion, with a margin of {-over_db:.1f} dB {where}."
        return verdict_text(verdict, headline, _details(self, status))


def satellite_report(found: Findings) -> Report:
    criterion, counted = found.criterion, found.counted
    report = Report("Interference into a geostationary satellite", found.verdict())
    unit = f"dBW in {criterion.ref_bw_mhz:g} MHz"
    if counted and len(found.lon_deg) > 1:
        report.figure(
            _arc_figure(found, unit), "Interference along the arc. It ends where no transmitter is seen."
        )
    elif counted:
        report.figure(_sources_figure(found, counted, unit), f"The strongest transmitters at {found.place}.")
    report.heading(f"Criterion: {criterion.title}")
    worst = found.worst_dbw if counted else None
    report.table(
        ["Time (%)", f"Limit ({unit})", "Worst interference", "Exceedance (dB)"],
        [
            (f"{percent:.4g}", limit, worst, None if worst is None else worst - limit)
            for percent, limit in zip(criterion.percents, found.limits_dbw)
        ],
    )
    if counted:
        report.heading(f"Strongest contributors at {found.place}")
        report.records(_HEADINGS, counted, _LISTED_SOURCES)
    add_stations(report, "Transmitters in band", found.result.sources)
    return report


def _details(found: Findings, status: Status) -> tuple[str, ...]:
    seen = sum(path["visible"] for path in found.paths)
    window = (
        "" if found.window_mhz is None else f" The worst window is centred on {found.window_mhz:.10g} MHz."
    )
    lines = [
        f"Transmitters in band that see it there: {seen} of {len(found.paths)}. The strongest is "
        f"{found.counted[0]['name']}.{window}"
    ]
    if status is Status.FAIL and len(found.lon_deg) > 1:
        lines.append(f"It is exceeded {_stretches(found.lon_deg, found.level_dbw > min(found.limits_dbw))}.")
    return tuple(lines)


def _stretches(lon_deg: Floats, exceeded: Bools) -> str:
    if exceeded.all():
        return "along the whole arc"
    starts, ends = lon_deg[exceeded & ~np.roll(exceeded, 1)], lon_deg[exceeded & ~np.roll(exceeded, -1)]
    ends = np.roll(ends, -1) if exceeded[0] and exceeded[-1] else ends
    words = [
        f"near {_longitude(start)}"
        if start == end
        else f"from about {_longitude(start)} to {_longitude(end)}"
        for start, end in zip(starts, ends)
    ]
    return "; ".join(words[:6]) + (f"; and in {len(words) - 6} more stretches" if len(words) > 6 else "")


def _longitude(lon_deg: float) -> str:
    return f"{round(abs(float(lon_deg)), 3):g}° {'W' if lon_deg < 0 else 'E'}"


def _arc_figure(found: Findings, unit: str) -> Any:
    figure, axes = new_axes("Satellite's longitude (° east)", f"Interference ({unit})")
    level = np.where(found.level_dbw > NOTHING_DB, found.level_dbw, np.nan)
    axes.plot(
        found.lon_deg,
        level,
        linewidth=1.4,
        label="Strongest source" if found.criterion.single_entry else "Sum",
    )
    worst_deg = found.lon_deg[found.level_dbw.argmax()]
    axes.plot(worst_deg, found.worst_dbw, "o", color=COLOURS[0], label=f"Worst, at {found.place}")
    _draw_limits(axes.axhline, found)
    axes.set_xlim(-180, 180)
    axes.set_xticks(range(-180, 181, 30))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False, fontsize="small")
    return figure


def _sources_figure(found: Findings, counted: list[dict[str, Any]], unit: str) -> Any:
    shown = counted[:_PLOTTED_SOURCES]
    figure, axes = new_axes(f"Interference ({unit})", "", (8.0, 1.6 + 0.25 * len(shown)))
    axes.plot([path["i_dbw"] for path in shown], range(len(shown)), "o", label="Each transmitter")
    if not found.criterion.single_entry:
        axes.axvline(found.worst_dbw, color=COLOURS[0], linewidth=1, label="Sum")
    _draw_limits(axes.axvline, found)
    axes.set_yticks(range(len(shown)))
    axes.set_yticklabels([legible(path["name"], axes) for path in shown])
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False, fontsize="small")
    return figure


def _draw_limits(line: Any, found: Findings) -> None:
    """Draw the first and the last point of the criterion."""
    for index, style in zip(sorted({0, len(found.limits_dbw) - 1}), ("--", ":")):
        label = f"Limit for {found.criterion.percents[index]:.4g} % of time"
        line(found.limits_dbw[index], color=LIMIT_COLOUR, linestyle=style, linewidth=1.2, label=label)
