"""The chart of a plan's channels: the margin of each, in both polarisations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coordzones.engine.outputs.plots.canvas import COLOURS, LIMIT_COLOUR, literal, new_axes

_COLOURS = {"pass": COLOURS[0], "undecided": "#e69f00", "fail": LIMIT_COLOUR}
_MOST_TICKS = 36
_DEEPEST_DB = -60.0


def channels_figure(rows: Sequence[Mapping[str, Any]], filed_mhz: float | None, most_db: float) -> Any:
    """Draw the rows of the table of channels. Bars end at `most_db`, above which margins are estimates."""
    from matplotlib.patches import Patch

    figure, axes = new_axes("Frequency, MHz, and channel", "Margin, dB", (9.0, 4.2))
    names = {row["go_mhz"]: row["channel"] for row in sorted(rows, key=lambda row: row["go_mhz"])}
    place, top_db = {mhz: i for i, mhz in enumerate(names)}, min(most_db, -_DEEPEST_DB)
    for pol, shift, filled in (("V", -0.2, True), ("H", 0.2, False)):
        own = [row for row in rows if row["pol"] == pol]
        colours = [_COLOURS[row["status"]] for row in own]
        heights_db = np.clip([row["margin_db"] for row in own], _DEEPEST_DB, top_db)
        look = {
            "color": colours if filled else "white",
            "edgecolor": colours,
            "hatch": None if filled else "/////",
        }
        axes.bar([place[row["go_mhz"]] + shift for row in own], heights_db, 0.36, linewidth=0.7, **look)
    keys = [Patch(color=colour, label=status) for status, colour in _COLOURS.items()]
    keys += [
        Patch(color="#555555", label="vertical"),
        Patch(facecolor="white", edgecolor="#555555", hatch="/////", label="horizontal"),
    ]
    if clashes := sorted({place[row["go_mhz"]] for row in rows if row["site_clash"]}):
        keys += axes.plot(clashes, np.zeros(len(clashes)), "x", color="black", label="site clash")
    if filed_mhz in place:
        at = place[filed_mhz]
        keys.append(axes.axvspan(at - 0.5, at + 0.5, color="#eeeeaa", zorder=0, label="as filed"))
    ticks = list(names)[:: -(-len(names) // _MOST_TICKS)]
    axes.set_xticks([place[mhz] for mhz in ticks])
    axes.set_xticklabels([f"{mhz:.10g} ({literal(names[mhz], 8)})" for mhz in ticks], rotation=90, fontsize=8)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.grid(False, axis="x")
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure
