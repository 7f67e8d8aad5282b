"""Names beside points, placed so that they do not cover each other."""

from __future__ import annotations

from typing import Any

from coordzones.engine.outputs.plots.canvas import halo, legible

MOST_LABELS = 30
_SIZE_PT = 8
_PLACES = ((6, 3), (-6, 3), (6, -11), (-6, -11), (6, 13), (-6, 13), (6, -21), (-6, -21))


def name_points(axes: Any, points: list[tuple[float, float, str]]) -> None:
    """Call it last, when the axes have their limits. A name with no room, or off the map, is left out."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.transforms import Bbox

    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    frame, named = axes.get_window_extent(), {(x, y): name for x, y, name in reversed(points)}
    taken = [
        Bbox([centre - 4, centre + 4]) for centre in (axes.transData.transform(point) for point in named)
    ]
    style = {
        "fontsize": _SIZE_PT,
        "path_effects": halo(),
        "zorder": 5,
    }
    for point, name in reversed(named.items()):
        for offset in _PLACES if frame.contains(*axes.transData.transform(point)) else ():
            side = "left" if offset[0] > 0 else "right"
            label = axes.annotate(
                legible(name, axes, 28), point, offset, textcoords="offset points", ha=side, **style
            )
            label.set_in_layout(False)
            box = label.get_window_extent(canvas.get_renderer())
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                break
            label.remove()
