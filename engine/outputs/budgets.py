"""The budgets of the paths to assessed receivers, as a layer and as a table of a report."""

from __future__ import annotations

from shapely.geometry import LineString

from coordzones.engine.budget.budget import MAIN_TERMS, TERMS
from coordzones.engine.budget.levels import Assessment
from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.report import Report
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.model import Transmitter

_PATH_COLUMNS = {
    "name": str,
    "source": str,
    "receiver": str,
    "source_row": int,
    "rx_row": int,
    "percent": float,
    "freq_mhz": float,
    "eirp_dbw": float,
    "limit_dbw": float,
    **{name: term.type for name, term in TERMS.items() if name not in ("over_void", "xpol_db")},
    "exceed_db": float,
    "summed_dbw": float,
    "share_pct": float,
    "over_void": bool,
    **dict.fromkeys(TUNING_TERMS, float),
    "xpol_db": float,
}


def path_table(results: list[Assessment], sources: list[Transmitter], log: RunLog) -> Table:
    table = Table("Interference paths", _PATH_COLUMNS, [], "LineString", WGS84)
    for result in results:
        log.check()
        receiver, end, worst = result.receiver, result.receiver.site, result.worst
        for index, terms in result.paths():
            source = sources[index]
            values = {
                "name": f"{source.name} → {receiver.name}",
                "source": source.name,
                "receiver": receiver.name,
                "source_row": source.row,
                "rx_row": receiver.row,
                "percent": worst.percent,
                "freq_mhz": source.freq_mhz,
                "eirp_dbw": source.eirp_dbw,
                "limit_dbw": worst.limit_dbw,
                **terms,
            }
            lon = source.site.lon_deg
            if abs(lon - end.lon_deg) > 180:
                lon = float(geodesy.nearest_turn(lon, end.lon_deg))
            table.rows.append(
                Row(values, LineString([(lon, source.site.lat_deg), (end.lon_deg, end.lat_deg)]))
            )
    unlisted = sum(result.source_count for result in results) - len(table.rows)
    if unlisted:
        log.caveat(
            "output-changed",
            f"PATHS leaves out {unlisted:,} weaker paths, which the verdicts do count. Raise MAX_PATHS to "
            "list them.",
        )
    return table


def add_budgets(report: Report, assessment: Assessment, sources: list[Transmitter], most: int = 200) -> None:
    """Tabulate the terms of a receiver's strongest paths."""
    rows = [{"name": sources[i].name, **terms} for i, terms in assessment.paths()]
    names = [*MAIN_TERMS[:-1], *["xpol_db"] * any(row["xpol_db"] for row in rows), MAIN_TERMS[-1]]
    headings = {"name": "Source", **{name: TERMS[name].label for name in names}}
    report.records({**headings, "share_pct": "Share of the sum, %"}, rows, most)
