"""Change station fields in a layer's table, whatever its columns are called and whatever their units.

A field that is changed moves, in every row, to a column with our own name and unit. So the table that is
studied can also be handed to the user.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.layers.attributes import Attributes
from coordzones.engine.stations.schema.fields import BY_NAME

_ENDS = ("", "tx", "rx")
_ALTERNATIVES = (
    ("eirp_dbw", "power_dbw"),
    ("height_m", "height_amsl_m"),
    ("gain_dbi", "diameter_m"),
    ("bw_mhz", "emission"),
    ("noise_temp_k", "noise_figure_db", "receiver_temp_k"),
)


def with_fields(table: Table, changes: Mapping[int, Mapping[str, Any]]) -> Table:
    """Return a table with other values in some rows, by their numbers. The values are in our units.

    A value holds for both ends of a line, unless its name starts with `tx_` or `rx_`. It replaces the other
    ways to say the same thing: an e.i.r.p. replaces a power.
    """
    names = dict.fromkeys(name for fields in changes.values() for name in fields)
    edited = _in_own_columns(table, [each for name in names for each in _alternatives(_split(name)[1])])
    edited.columns.update({name: BY_NAME[_split(name)[1]].type for name in names})
    for row in edited.rows:
        for end, field in map(_split, changes.get(row.number, ())):
            for replaced in (
                _column(at, each) for at in ((end,) if end else _ENDS) for each in _alternatives(field)
            ):
                row.values.pop(replaced, None)
        row.values.update(changes.get(row.number, {}))
    emptied = [
        name for name in edited.columns if _holds_values(table, name) and not _holds_values(edited, name)
    ]
    return replace(
        edited, columns={name: kind for name, kind in edited.columns.items() if name not in emptied}
    )


def with_each_value(table: Table, fields: list[str], change: Callable[[Any], Any]) -> Table:
    """Return a table in which every value of some fields is changed, at whichever end it is given."""
    edited = _in_own_columns(table, fields)
    for row in edited.rows:
        for column in (_column(end, field) for end in _ENDS for field in fields):
            if row.values.get(column) is not None:
                row.values[column] = change(row.values[column])
    return edited


def _in_own_columns(table: Table, fields: list[str]) -> Table:
    """Return a copy in which these fields have one column for each end that has any."""
    attributes = Attributes(table, RunLog())
    sources = {
        (end, field): found for end in _ENDS for field in fields if (found := attributes.sources(end, field))
    }
    moves_to = {source[0]: key for key, found in sources.items() for source in found}
    columns: dict[str, type] = {}
    for column, kind in table.columns.items():
        key = moves_to.get(column)
        columns[_column(*key) if key else column] = BY_NAME[key[1]].type if key else kind
    rows = []
    for row in table.rows:
        values = {column: value for column, value in row.values.items() if column not in moves_to}
        values.update({_column(*key): attributes.value(row, found) for key, found in sources.items()})
        rows.append(Row(values, row.geometry, row.number))
    return replace(table, columns=columns, rows=rows)


def _holds_values(table: Table, column: str) -> bool:
    return any(row.values.get(column) is not None for row in table.rows)


def _split(name: str) -> tuple[str, str]:
    end, field = (name[:2], name[3:]) if name[:3] in ("tx_", "rx_") else ("", name)
    if field not in BY_NAME:
        raise ValueError(f"{name} is no station field.")
    return end, field


def _column(end: str, field: str) -> str:
    return f"{end}_{field}" if end else field


def _alternatives(field: str) -> tuple[str, ...]:
    return next((group for group in _ALTERNATIVES if field in group), (field,))
