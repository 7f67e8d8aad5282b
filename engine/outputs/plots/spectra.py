"""The figure of some sources' spectra against a receiver's channel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from coordzones.engine.core.units import decibels
from coordzones.engine.outputs.plots.canvas import LIMIT_COLOUR, legible, new_axes
from coordzones.engine.spectrum.spectrum import Emissions
from coordzones.engine.stations.model import Receiver, Transmitter

_MARGIN_DB = 20.0
_DEEPEST_DB = 80.0  # below the criterion's level


def spectra_figure(
    receiver: Receiver,
    sources: Sequence[Transmitter],
    whole_dbw: Sequence[float],
    limit_dbw: float,
    window_mhz: float,
) -> Any:
    """Draw each source's density, from the level of its whole emission, and the limit in the window."""
    ref_bw_mhz, emissions = receiver.criterion.ref_bw_mhz, Emissions.of(sources)
    figure, axes = new_axes("Frequency, MHz", f"Density, dBW in {ref_bw_mhz:g} MHz", (8, 3.4))
    channel = receiver.freq_mhz + receiver.bw_mhz * np.array([-0.5, 0.5])
    window = window_mhz + ref_bw_mhz * np.array([-0.5, 0.5])
    edges = np.concatenate([channel, window, emissions.low_mhz, emissions.high_mhz])
    margin_mhz = 0.25 * np.ptp(edges)
    shown_mhz = edges.min() - margin_mhz, edges.max() + margin_mhz
    knots_mhz, nudge_mhz = emissions.knots_mhz(), 1e-8 * margin_mhz + 1e-8
    at_mhz = np.unique(np.clip([*shown_mhz, *(knots_mhz - nudge_mhz), *(knots_mhz + nudge_mhz)], *shown_mhz))
    axes.axvspan(*channel, color="#cfe3f3", alpha=0.7, linewidth=0, label="the receiver's channel")
    levels_dbw = [limit_dbw]
    for i, source in enumerate(sources):
        density = emissions.density(i, at_mhz)
        curve_dbw = whole_dbw[i] + decibels(density * ref_bw_mhz)
        axes.plot(at_mhz, curve_dbw, linewidth=1.6, label=legible(source.name, axes, 28))
        levels_dbw += curve_dbw[density > 0].tolist()
    axes.plot(
        window, [limit_dbw] * 2, "|-", color=LIMIT_COLOUR, linewidth=3, label="limit in the worst window"
    )
    axes.set_xlim(*shown_mhz)
    axes.set_ylim(
        max(min(levels_dbw), limit_dbw - _DEEPEST_DB) - _MARGIN_DB, max(levels_dbw) + _MARGIN_DB / 4
    )
    axes.ticklabel_format(useOffset=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure
