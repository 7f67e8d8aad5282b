"""Try every channel of a plan, in both polarisations and with either end sending low."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.status import Status
from coordzones.engine.stations.channel_lists import Channel, ChannelList
from coordzones.engine.stations.layers.editing import with_each_value, with_fields
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.studies.application.examination import Examiner, Finding
from coordzones.engine.studies.application.filing import Application

_WIDEST_IN_SPACING = 1.1


class Assignment(NamedTuple):
    channel: str
    go_mhz: float
    """What the first line's first vertex sends; for a point, what it sends or else receives."""
    return_mhz: float | None
    pol: str | None
    """None keeps the application's own."""


class ChannelFinding(NamedTuple):
    assignment: Assignment
    finding: Finding


def filed_pair_mhz(application: Application) -> tuple[float, float | None] | None:
    """Return the go and the return frequency, if the application is one link or one station."""
    stations = application.stations.all
    frequencies_mhz = list(dict.fromkeys(each.freq_mhz for each in stations))
    sites = {(round(each.site.lon_deg, 4), round(each.site.lat_deg, 4)) for each in stations}
    is_one = len(sites) == 2 if all(each.is_link for each in stations) else len(sites) == 1
    if not is_one or len(frequencies_mhz) > 2 or len(stations) > (4 if stations[0].is_link else 2):
        return None
    senders = [(each.site.lon_deg, each.site.lat_deg) for each in application.stations.transmitters]
    if len(set(senders)) < len(senders):  # two carriers in one direction
        return None
    return frequencies_mhz[0], frequencies_mhz[1] if len(frequencies_mhz) == 2 else None


def check_channels(channels: ChannelList, application: Application, log: RunLog) -> bool:
    """Say whether the channels can be tried, and tell the user what is in doubt."""
    if (filed := filed_pair_mhz(application)) is None:
        log.caveat(
            "parameter-not-used",
            "CHANNEL_PLAN or CHANNEL_FILE is not used: channels are tried for one link or one station at a "
            "time.",
        )
        return False
    if filed[1] and (single := next((each for each in channels.channels if each.upper_mhz is None), None)):
        raise InputError(
            f"CHANNEL_FILE: channel {single.name} has no upper_mhz, but the application has two frequencies. "
            "Give pairs."
        )
    if not channels.is_confirmed:
        log.caveat(
            "plan-unconfirmed", f"The plan {channels.title} was not checked against a regulator's table."
        )
    bw_mhz = max(getattr(each, "bw_mhz", 0.0) for each in application.stations.all)
    if channels.spacing_mhz and bw_mhz > _WIDEST_IN_SPACING * channels.spacing_mhz:
        log.caveat(
            "value-unusual",
            f"The application keeps its bandwidth of {bw_mhz:g} MHz, which is wider than the channels of "
            f"{channels.title}.",
        )
    if all(
        abs(each.go_mhz - filed[0]) > NEAR_SHARE * filed[0] for each in assignments(channels, application)
    ):
        log.caveat(
            "value-unusual",
            f"The channels of {channels.title} are far from the application's {filed[0]:.10g} MHz. Its "
            "antennas keep their gains, which real ones would not.",
        )
    return True


def assignments(channels: ChannelList, application: Application) -> Iterator[Assignment]:
    """Yield each channel with either end sending low. The polarisation stays."""
    _, return_mhz = filed_pair_mhz(application) or (0.0, None)
    for channel in channels.channels:
        for go_mhz, back_mhz in _directions(channel):
            yield Assignment(channel.name, go_mhz, back_mhz if return_mhz else None, None)


def assigned(application: Application, assignment: Assignment) -> Table:
    filed_mhz, _ = filed_pair_mhz(application) or (0.0, None)

    def moved_mhz(freq_mhz: float) -> float:
        return assignment.go_mhz if freq_mhz == filed_mhz else assignment.return_mhz or assignment.go_mhz

    table = with_each_value(application.table, ["freq_mhz"], moved_mhz)
    return (
        with_fields(table, {row.number: {"pol": assignment.pol} for row in table.rows})
        if assignment.pol
        else table
    )


def try_channels(
    channels: ChannelList, application: Application, examiner: Examiner, log: RunLog
) -> list[ChannelFinding]:
    """Return the findings, the best first."""
    tried = [each._replace(pol=pol) for each in assignments(channels, application) for pol in "VH"]
    found = []
    for assignment in tried:
        placed = examiner.place(application.amended(assigned(application, assignment), log))
        found.append(ChannelFinding(assignment, examiner.examine(placed)))
        log.progress(len(found) / len(tried))
    return sorted(
        found,
        key=lambda each: (max(each.finding.status.severity, Status.PASS.severity), -each.finding.margin_db),
    )


def _directions(channel: Channel) -> list[tuple[float, float | None]]:
    if channel.upper_mhz is None:
        return [(channel.lower_mhz, None)]
    return [(channel.lower_mhz, channel.upper_mhz), (channel.upper_mhz, channel.lower_mhz)]
