"""Figures of an assessment: who strongest whom, and one receiver's interference against its criterion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place
from coordzones.engine.outputs.plots import furniture
from coordzones.engine.outputs.plots.canvas import COLOURS, LIMIT_COLOUR, new_axes, percent_axis
from coordzones.engine.outputs.plots.labels import MOST_LABELS, name_points
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.stations.model import Station, lonlat
from coordzones.engine.terrain.local_map import local_frame

_MAP_SHAPE = 1.15  # its width over its height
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
    passing: Sequence[Station],
    failing: Sequence[Station],
    strongest: Sequence[tuple[Station, Station]],
    borders: Borders | None = None,
) -> Any:
    """Draw the stations. `strongest` pairs each failing receiver with its strongest source."""
    figure, axes = new_axes("", "", (9.0, 6.0))
    everyone = [*transmitters, *passing, *failing]
    frame = local_frame(Place(*geodesy.centre_of(*lonlat([station.site for station in everyone]))))

    def places(stations: Any) -> tuple[Floats, Floats]:
        return frame.pixel(*lonlat([station.site for station in stations]))

    east, north = places(everyone)
    half_km = 1.2 * max(np.abs(east).max() / _MAP_SHAPE, np.abs(north).max(), 0.5)
    axes.set(xlim=(-_MAP_SHAPE * half_km, _MAP_SHAPE * half_km), ylim=(-half_km, half_km), aspect="equal")
    axes.grid(False)
    if strongest:
        x, y = (
            np.insert(v.reshape(-1, 2), 2, np.nan, axis=1).ravel()
            for v in places(s for pair in strongest for s in pair)
        )
        axes.plot(x, y, color=LIMIT_COLOUR, linewidth=0.8, alpha=0.7, label="from the strongest source")
    few = len(everyone) <= MOST_LABELS
    for stations, marker, colour, label in (
        (transmitters, "^", "#555555", "transmitter in band"),
        (passing, "o", COLOURS[0], "receiver that passes"),
        (failing, "D", LIMIT_COLOUR, "receiver that fails"),
    ):
        if stations:
            axes.plot(*places(stations), marker, color=colour, markersize=6 if few else 3, label=label)
    if half_km < _WIDEST_LOCAL_KM:
        if borders:
            furniture.draw_borders(axes, frame, borders)
        furniture.draw_graticule(axes, frame)
        furniture.draw_scale_bar(axes)
    else:
        axes.set(xlabel="km east of the middle", ylabel="km north of the middle")
    furniture.draw_legend(axes, axes.get_legend_handles_labels()[0])
    named = everyone[::-1] if few else failing[:MOST_LABELS]
    name_points(axes, list(zip(*places(named), (station.name for station in named))))
    return figure
