"""The channels that an application may take: those of a standard plan, or of the user's own table."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import some_of
from coordzones.engine.core.numbers import quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.itu.channel_plans import PLANS, Plan
from coordzones.engine.stations.layers.attributes import column_named
from coordzones.engine.stations.schema.columns import Meaning
from coordzones.engine.stations.schema.fields import BY_NAME
from coordzones.engine.stations.schema.values import as_text, decimal_mark, field_value, is_empty

_MOST_CHANNELS = 1000
_FREQUENCY = Meaning(BY_NAME["freq_mhz"], "", "mhz")
_FORM = "It needs the fields channel, lower_mhz and, for pairs, upper_mhz."


class Channel(NamedTuple):
    name: str
    lower_mhz: float
    upper_mhz: float | None


class ChannelList(NamedTuple):
    title: str
    channels: tuple[Channel, ...]
    spacing_mhz: float | None = None
    is_confirmed: bool = True

    @staticmethod
    def of_plan(plan: Plan) -> ChannelList:
        channels = tuple(Channel(str(n), *plan.pair_mhz(n)) for n in range(1, plan.channels + 1))
        return ChannelList(f"{plan.id}, {plan.title}", channels, plan.spacing_mhz, plan.is_confirmed)


def plans_with(frequencies_mhz: set[float]) -> list[str]:
    """Return the ids of the plans that have these frequencies on one channel."""
    return [
        plan.id
        for plan in PLANS.values()
        if any(frequencies_mhz <= set(plan.pair_mhz(n)) for n in range(1, plan.channels + 1))
    ]


def read_channels(table: Table) -> ChannelList:
    name, lower, upper = (column_named(table, field) for field in ("channel", "lowermhz", "uppermhz"))
    others = [each for each in table.columns if each != upper and squashed(each).startswith("upper")]
    if lower is None or (others and upper is None):
        found = some_of([quoted(column) for column in table.columns], 12) or "none"
        raise InputError(f"{table.name}: its fields are {found}. {_FORM}")
    rows = [row for row in table.rows if not all(map(is_empty, row.values.values()))]
    if not 0 < len(rows) <= _MOST_CHANNELS:
        raise InputError(f"{table.name}: it has {len(rows):,} channels. Give 1 to {_MOST_CHANNELS:,}.")
    mark = decimal_mark((row.values.get(column or "") for row in rows for column in (lower, upper)), set())
    channels = []
    for number, row in enumerate(rows, 1):
        where = f"{table.name}, row {row.number}"
        try:
            lower_mhz, upper_mhz = (
                field_value(_FREQUENCY, column, row.values.get(column), mark) if column else None
                for column in (lower, upper)
            )
        except ValueError as error:
            raise InputError(f"{where}: {str(error).partition(' If that is')[0]} {_FORM}") from None
        if lower_mhz is None:
            raise InputError(f"{where}: {lower} is empty. Give the channel's centre frequency.")
        if upper_mhz is not None and upper_mhz <= lower_mhz:
            raise InputError(
                f"{where}: {upper} is not above {lower}. Give the centres of the pair's two channels."
            )
        channels.append(Channel(as_text(row.values.get(name or "")) or str(number), lower_mhz, upper_mhz))
    return ChannelList(table.title or Path(table.path or table.name).name, tuple(channels))
