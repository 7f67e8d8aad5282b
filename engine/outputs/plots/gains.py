"""The distribution of a tracking antenna's gain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from coordzones.engine.core.arrays import Floats
from coordzones.engine.outputs.plots.canvas import legible, new_axes, percent_axis


def gain_figure(title: str, percents: Floats, labels: Sequence[str], gains_dbi: Floats) -> Any:
    """Plot the gain [percentage, path] that is exceeded along some paths."""
    figure, axes = new_axes("Tracking time for which the gain is exceeded, %", "Gain, dBi", (8.0, 3.6))
    for label, curve_dbi in zip(labels, gains_dbi.T):
        axes.plot(percents, curve_dbi, label=legible(label, axes))
    percent_axis(axes.xaxis)
    axes.set_xlim(percents[0], percents[-1])
    axes.set_title(legible(title, axes), loc="left", fontsize=10, fontweight="bold")
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure
