"""The figures of the M.1469 simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.outputs.plots.canvas import COLOURS, LIMIT_COLOUR, legible, new_axes, percent_axis
from coordzones.engine.studies.m1469.findings import Curves


def distribution_figure(name: str, curves: Curves, objectives: Sequence[tuple[float, float]]) -> Any:
    """Each objective is a threshold in dB and a percentage."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.6, 3.1), constrained_layout=True)
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (3, 2)})
    least = min([1e-4, *(percent / 10 for _, percent in objectives)])
    ratio_db = curves.ratio_db
    left.plot(ratio_db, curves.percent, color=COLOURS[1], label="C/(N+I)")
    left.plot(ratio_db, curves.percent_clear, "--", color=COLOURS[0], label="C/N, fading alone")
    if objectives:
        left.plot(
            *zip(*objectives), "v", color=LIMIT_COLOUR, markeredgecolor="white", ms=9, label="objective"
        )
    shown = [
        *ratio_db[(curves.percent >= least) & (curves.percent_clear <= 99.9)],
        *(o[0] for o in objectives),
    ]
    left.set(xlabel="Ratio, dB", ylabel="Time below the ratio, %")
    left.set_xlim(min(shown, default=0) - 3, max(shown, default=0) + 3)
    left.set_title(legible(name, left), loc="left", fontsize=10, fontweight="bold")
    left.legend(loc="upper left", fontsize=8)
    right.plot(ratio_db, np.maximum(curves.i_n_above_percent, least / 1000), color=COLOURS[2])
    right.set(xlabel="I/N, dB", ylabel="Time above the ratio, %")
    right.set_xlim(-40, ratio_db[curves.i_n_above_percent >= least].max(initial=0) + 5)
    for axes in (left, right):
        axes.set_ylim(least, 150)
        percent_axis(axes.yaxis)
        axes.minorticks_off()
        axes.grid(color="#dde3ea", linewidth=0.6)
    return figure


def traffic_figure(given: Floats, simulated: Floats) -> Any:
    """Each has a value for each hour from midnight."""
    figure, axes = new_axes("Hour of the day", "Active carriers", (8.6, 2.3))
    hours = np.arange(len(given))
    axes.bar(hours, given, 1, align="edge", color="#d1e5f0", edgecolor="white", label="given")
    axes.plot(hours + 0.5, simulated, "o", markersize=4, label="simulated")
    axes.set(xlim=(0, len(given)), xticks=range(0, len(given) + 1, 3), ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure
