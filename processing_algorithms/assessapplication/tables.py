"""The layers and tables of an application's study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from shapely.geometry import LineString, MultiPoint, Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.budgets import path_table
from coordzones.engine.outputs.verdict_text import caveat_fields
from coordzones.engine.stations.layers.positions import row_shapes
from coordzones.engine.stations.model import Receiver, Station
from coordzones.engine.studies.application.effects import Effect, Reception
from coordzones.engine.studies.application.examination import Finding
from coordzones.engine.studies.application.study import ApplicationResult
from coordzones.processing_algorithms.assessapplication.words import remedy_in_words

_RECEIVER_COLUMNS = {
    **dict.fromkeys(("name", "role", "criterion"), str),
    **dict.fromkeys(("before_db", "after_db", "own_db", "margin_db", "degradation_db"), float),
    "strongest": str,
    "fails_before": bool,
    **dict.fromkeys(("status", "caveats", "caveat_ids"), str),
}
_HOP_COLUMNS = {
    "name": str,
    **dict.fromkeys(("dist_km", "clearance", "wanted_dbw", "fade_margin_db", "degradation_db"), float),
}
_CHANNEL_COLUMNS = {
    "channel": str,
    "go_mhz": float,
    "return_mhz": float,
    "pol": str,
    "margin_db": float,
    "limited_by": str,
    "status": str,
    "site_clash": bool,
}
_REMEDY_COLUMNS = {
    "measure": str,
    "change": str,
    **dict.fromkeys(("value", "margin_db", "fade_margin_db"), float),
    "status": str,
}


def receiver_values(effect: Effect) -> dict[str, Any]:
    def worst_db(reception: Reception | None) -> float | None:
        return float(reception.exceed_db.max()) if reception and effect.has_criterion else None

    strongest, verdict = effect.judged.strongest, effect.verdict
    return {
        "name": effect.receiver.name,
        "role": "new" if effect.is_new else "existing",
        "criterion": effect.receiver.criterion.id or None,
        "before_db": worst_db(effect.before),
        "after_db": worst_db(effect.after),
        "own_db": worst_db(effect.own),
        "margin_db": effect.margin_db if effect.has_criterion else None,
        "degradation_db": effect.degradation_db,
        "strongest": strongest and strongest.name,
        "fails_before": effect.fails_before,
        "status": verdict.status.value,
        **caveat_fields(verdict),
    }


def _receivers(result: ApplicationResult, log: RunLog) -> Table:
    filed, negligible_db = result.filed, result.settings.negligible_db
    rows = [Row(receiver_values(each), _point(each.receiver)) for each in filed.effects]
    for receiver, own_db in zip(filed.screened.receivers, filed.screened.own_db.tolist()):
        values = {
            "name": receiver.name,
            "role": "existing",
            "criterion": receiver.criterion.id or None,
            "margin_db": min(-own_db - negligible_db, NO_SIGNAL_DB),
            "status": Status.PASS.value,
            "caveats": "the margin is only an estimated lower bound",
            "caveat_ids": "screened",
        }
        rows.append(Row(values, _point(receiver)))
    log.check()
    return Table("Receivers", _RECEIVER_COLUMNS, rows, "Point", WGS84)


def _paths(result: ApplicationResult, log: RunLog) -> Table:
    table = path_table([], [], log)
    for reception in (each.judged for each in result.filed.effects if each.has_criterion):
        table.rows += path_table([reception.assessment], reception.sources, log.muted()).rows
    return table


def hop_values(finding: Finding) -> list[dict[str, Any]]:
    return [
        {
            "name": hop.receiver.name,
            "dist_km": hop.length_km,
            "clearance": hop.clearance,
            "wanted_dbw": hop.wanted_dbw,
            "fade_margin_db": hop.fade_margin_db,
            "degradation_db": hop.degradation_db,
        }
        for hop in finding.hops
    ]


def _hops(result: ApplicationResult, _log: RunLog) -> Table:
    lines = [_line(hop.transmitter, hop.receiver) for hop in result.filed.hops]
    return Table(
        "New hops", _HOP_COLUMNS, list(map(Row, hop_values(result.filed), lines)), "LineString", WGS84
    )


def channel_values(result: ApplicationResult) -> list[dict[str, Any]]:
    """A channel in a band where the register has nothing is free too."""
    return [
        {
            **assignment._asdict(),
            "margin_db": finding.margin_db,
            "limited_by": finding.limited_by,
            "status": (Status.PASS if finding.is_acceptable else finding.status).value,
            "site_clash": bool(finding.clashes),
        }
        for assignment, finding in result.channels
    ]


def _channels(result: ApplicationResult, _log: RunLog) -> Table:
    return Table("Channels", _CHANNEL_COLUMNS, list(map(Row, channel_values(result))))


def remedy_values(result: ApplicationResult) -> list[dict[str, Any]]:
    return [
        {
            "measure": " + ".join(each.value for each in remedy.measures),
            "change": remedy_in_words(remedy),
            "value": remedy.value,
            "margin_db": remedy.finding.margin_db,
            "fade_margin_db": min(
                (hop.fade_margin_db for hop in remedy.finding.hops if hop.fade_margin_db is not None),
                default=None,
            ),
            "status": remedy.status.value,
        }
        for remedy in result.remedies
    ]


def _remedies(result: ApplicationResult, _log: RunLog) -> Table:
    return Table("Remedies", _REMEDY_COLUMNS, list(map(Row, remedy_values(result))))


def _amended(result: ApplicationResult, log: RunLog) -> Table:
    """It is flat and in WGS 84. A layer of points and lines together keeps both."""
    table = result.amended or result.filed.placed.application.table
    shapes = [
        LineString(each.places)
        if each.is_line
        else Point(*each.places)
        if len(each.places) == 1
        else MultiPoint(each.places)
        for each in row_shapes(table, log.muted())
    ]
    kinds = {each.geom_type for each in shapes}
    rows = [replace(row, geometry=shape) for row, shape in zip(table.rows, shapes) if result.amended]
    columns = {name: kind for name, kind in table.columns.items() if name != "fid"}
    return Table("Amended application", columns, rows, kinds.pop() if len(kinds) == 1 else "Unknown", WGS84)


def _point(receiver: Receiver) -> Any:
    return Point(receiver.site.lon_deg, receiver.site.lat_deg)


def _line(start: Station, end: Station) -> Any:
    lon_deg = float(geodesy.nearest_turn(start.site.lon_deg, end.site.lon_deg))
    return LineString([(lon_deg, start.site.lat_deg), (end.site.lon_deg, end.site.lat_deg)])


MAKERS: dict[str, Callable[[ApplicationResult, RunLog], Table]] = {
    "OUTPUT": _receivers,
    "PATHS": _paths,
    "LINKS": _hops,
    "CHANNELS": _channels,
    "REMEDIES": _remedies,
    "AMENDED": _amended,
}
