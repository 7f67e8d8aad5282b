"""A cell's explanation, in the simple HTML that Qt shows."""

from __future__ import annotations

import base64
import itertools
from html import escape

from coordzones.engine.outputs.plots.paths import PROFILE_CAPTION
from coordzones.engine.outputs.report import html_table, png_bytes
from coordzones.processing_algorithms.explain.cell import Explanation

_MOST_STATIONS = 50
_TABLE = '<table cellspacing="0" cellpadding="3" border="1" style="border-collapse: collapse">'


def explanation_html(explanation: Explanation, width_px: int) -> str:
    """Return the page. `width_px` is the room for the profile."""
    causes, unit = explanation.causes, f", {explanation.unit}" if explanation.unit else ""
    place = f"latitude {explanation.lat_deg:.5f}°, longitude {explanation.lon_deg:.5f}°"
    parts = [
        f"<h3>{escape(explanation.title)}</h3>",
        f"<p>The cell's centre is at {place.replace('-', '−')}.</p>",
        *(f'<p class="warning">{escape(text)}</p>' for text in explanation.warnings),
        html_table(
            [f"Band{unit}", "On the map", "Exact"],
            list(
                zip(
                    explanation.bands,
                    explanation.on_map,
                    itertools.chain(explanation.exact, itertools.repeat(None)),
                )
            ),
        ),
    ]
    if causes:
        parts.append(f"<p>{escape(causes.summary)}</p>")
        # The panel is narrow, so each station gets a column.
        header, *rows = zip(causes.header, *causes.rows[:_MOST_STATIONS])
        parts.append(html_table(header, rows))
        if len(causes.rows) > _MOST_STATIONS:
            parts.append(f"<p>The first {_MOST_STATIONS} of {len(causes.rows):,} stations are shown.</p>")
        figure = explanation.figure
        figure.set_size_inches(6.4, 3.9)
        picture = base64.b64encode(png_bytes(figure, max(round(width_px / 6.4), 60))).decode("ascii")
        parts.append(f'<p><img src="data:image/png;base64,{picture}"><br>{escape(PROFILE_CAPTION)}</p>')
    return "".join(parts).replace("<table>", _TABLE)
