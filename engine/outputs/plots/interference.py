"""Figures of an assessment: its stations and paths, and one receiver's interference against its criterion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.plots import map_decorations
from coordzones.engine.outputs.plots.canvas import COLOURS, LIMIT_COLOUR, new_axes, percent_axis
from coordzones.engine.outputs.plots.labels import MOST_LABELS, name_points
from coordzones.engine.outputs.plots.maps import Backdrop, shaded
from coordzones.engine.stations.model import Station, lonlat
from coordzones.engine.terrain.frame import Frame
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.local_map import local_frame
from coordzones.engine.terrain.terrain import Terrain

_UNDECIDED_COLOUR = "#e69f00"
_MAP_SHAPE = 1.15  # its width over its height
_RELIEF_ROWS = 500
_WIDEST_LOCAL_KM = 5000.0


def interference_figure(
    percents: Sequence[float],
    levels_dbw: Sequence[float],
    limits: tuple[Sequence[float], Floats],
    bw_mhz: float,
) -> Any:
    """Draw the interference against time. `limits` is the criterion's percentages and levels."""
    figure, axes = new_axes(
        "Time for which the level is exceeded, %", f"Interference, dBW in {bw_mhz:g} MHz", (8, 3.4)
    )
    axes.plot(percents, levels_dbw, linewidth=2, label="interference")
    axes.plot(*limits, "v:", color=LIMIT_COLOUR, markersize=9, label="the criterion's points")
    percent_axis(axes.xaxis)
    axes.margins(y=0.15)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure


def network_figure(
    transmitters: Sequence[Station],
    receivers: Mapping[Status, Sequence[Station]],
    strongest: Sequence[tuple[Station, Station]],
    exceeding: Sequence[tuple[Station, Station]],
    backdrop: Backdrop | None,
    new: Sequence[Station] = (),
) -> Any:
    """Draw the stations on the terrain, and the paths that fail.

    `exceeding` pairs the sources and receivers of the paths that exceed a criterion by themselves.
    `strongest` pairs each other failing receiver with the strongest source of its sum. `new` is an
    application.
    """
    figure, axes = new_axes("", "", (9.0, 6.0))
    passing, undecided, failing = (receivers[each] for each in (Status.PASS, Status.UNDECIDED, Status.FAIL))
    everyone = [*new, *transmitters, *passing, *undecided, *failing]
    frame = local_frame(Place(*geodesy.centre_of(*lonlat([station.site for station in everyone]))))

    def places(stations: Any) -> tuple[Floats, Floats]:
        return frame.pixel(*lonlat([station.site for station in stations]))

    east, north = places(everyone)
    half_km = 1.2 * max(np.abs(east).max() / _MAP_SHAPE, np.abs(north).max(), 0.5)
    axes.set(xlim=(-_MAP_SHAPE * half_km, _MAP_SHAPE * half_km), ylim=(-half_km, half_km), aspect="equal")
    axes.grid(False)
    for i, station in enumerate(new):
        ends = frame.pixel(*lonlat([station.site, station.far_end or station.site]))
        look = {"color": "black", "linewidth": 2.4, "markersize": 11, "markerfacecolor": "white"}
        axes.plot(*ends, "o-", label="" if i else "the application", **look)
    for pairs, dashes, label in (
        (exceeding, "-", "path that exceeds the criterion"),
        (strongest, "--", "strongest path of a sum that does"),
    ):
        if pairs:
            x, y = (
                np.insert(v.reshape(-1, 2), 2, np.nan, axis=1).ravel()
                for v in places(s for pair in pairs for s in pair)
            )
            axes.plot(x, y, dashes, color=LIMIT_COLOUR, linewidth=1.1, alpha=0.8, label=label)
    few = len(everyone) <= MOST_LABELS
    for stations, marker, colour, label in (
        (transmitters, "^", "#555555", "transmitter in band"),
        (passing, "o", COLOURS[0], "receiver that passes"),
        (undecided, "s", _UNDECIDED_COLOUR, "receiver that is undecided"),
        (failing, "D", LIMIT_COLOUR, "receiver that fails"),
    ):
        if stations:
            axes.plot(*places(stations), marker, color=colour, markersize=6 if few else 3, label=label)
    if half_km < _WIDEST_LOCAL_KM:
        if backdrop:
            _draw_terrain(axes, frame, backdrop.terrain, half_km)
        if backdrop and backdrop.borders:
            map_decorations.draw_borders(axes, frame, backdrop.borders)
        map_decorations.draw_graticule(axes, frame)
        map_decorations.draw_scale_bar(axes)
    else:
        axes.set(xlabel="km east of the middle", ylabel="km north of the middle")
    map_decorations.draw_legend(axes, axes.get_legend_handles_labels()[0])
    named = [*new[:MOST_LABELS], *(everyone[::-1] if few else failing[:MOST_LABELS])]
    name_points(axes, list(zip(*places(named), (station.name for station in named))))
    return figure


def _draw_terrain(axes: Any, frame: Frame, terrain: Terrain, half_km: float) -> None:
    """Shade the terrain that the study read, and leave the rest white."""
    wide_km = _MAP_SHAPE * half_km
    east_km = np.linspace(-wide_km, wide_km, round(_MAP_SHAPE * _RELIEF_ROWS))
    north_km = np.linspace(half_km, -half_km, _RELIEF_ROWS)
    places = frame.lonlat(east_km, north_km[:, None])
    heights, codes = terrain.at(*places)
    picture = shaded(heights, codes, 2000 * half_km / _RELIEF_ROWS)
    picture[(codes >= MISSING) | ~terrain.was_read_at(*places)] = 1.0
    axes.imshow(picture, extent=(-wide_km, wide_km, -half_km, half_km), zorder=0)
