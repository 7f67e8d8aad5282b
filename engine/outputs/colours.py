"""The fixed colour scales that QGIS's styles and the reports share. All are safe for colour-blind readers."""

from __future__ import annotations

from typing import Callable, NamedTuple

from coordzones.engine.core.data import Look, Row

INFINITY = float("inf")


class Step(NamedTuple):
    up_to: float
    colour: str
    opacity: float
    label: str


EXCEEDANCE = (
    Step(-20, "#ffffff", 0.0, "below −20 dB"),
    Step(-10, "#d1e5f0", 0.45, "−20 to −10 dB"),
    Step(0, "#92c5de", 0.7, "−10 to 0 dB: met"),
    Step(10, "#fec44f", 0.8, "0 to 10 dB: exceeded"),
    Step(20, "#fd8d3c", 0.8, "10 to 20 dB"),
    Step(40, "#d7301f", 0.8, "20 to 40 dB"),
    Step(INFINITY, "#7f0000", 0.85, "above 40 dB"),
)

NOT_COMPUTED = Step(-9998, "#9e9e9e", 0.7, "not computed: no terrain")
"""For no-data, below the first step of any scale."""

_VIRIDIS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")


def _steps(edges: range, colours: tuple[str, ...], unit: str) -> tuple[Step, ...]:
    labels = [f"below {edges[0]}", *(f"{a} to {b}" for a, b in zip(edges, edges[1:])), f"above {edges[-1]}"]
    return tuple(
        Step(up_to, colour, 0.75, f"{label} {unit}".replace("-", "−"))
        for up_to, colour, label in zip([*edges, INFINITY], colours, labels)
    )


PATH_LOSS = _steps(range(110, 231, 20), _VIRIDIS[::-1], "dB")
INTERFERENCE = (Step(-998, "#ffffff", 0.0, "none in band"), *_steps(range(-210, -89, 20), _VIRIDIS, "dBW"))
MAX_EIRP = (Step(-998, "#7f0000", 0.85, "no allowance left"), *_steps(range(-40, 81, 20), _VIRIDIS, "dBW"))

SHARE = (
    Step(0.0001, "#ffffff", 0.0, "below 0.0001 %"),
    Step(0.001, "#fde725", 0.45, "0.0001 to 0.001 %"),
    Step(0.01, "#a0da39", 0.7, "0.001 to 0.01 %"),
    Step(0.1, "#35b779", 0.8, "0.01 to 0.1 %"),
    Step(1, "#26828e", 0.85, "0.1 to 1 %"),
    Step(10, "#3e4989", 0.9, "1 to 10 %"),
    Step(INFINITY, "#440154", 0.95, "above 10 %"),
)
"""A cell's share of the interference."""

SOURCES = (
    "#4477aa",
    "#ee6677",
    "#228833",
    "#ccbb44",
    "#66ccee",
    "#aa3377",
    "#ee7733",
    "#332288",
    "#999933",
    "#888888",
)
"""For classes: Paul Tol's qualitative colours."""
ZONE = "#b2182b"
MODE_1, MODE_2, AUXILIARY = "#0072b2", "#009e73", "#e69f00"
"""The lesser contours of Appendix 7."""
INK = "#1d2430"

_LOOKS = {
    "zones": Look(ZONE, 0.15, 0.3),
    "contour": Look(ZONE, 0.6, 0.12),
    "appendix7": Look(ZONE, 0.8, 0.12),
    "affected": Look(AUXILIARY, 0.4, 0.12),
    "distances": Look(ZONE, 0.4),
}
_LESSER_CONTOURS = {"mode1": MODE_1, "mode2": MODE_2, "auxiliary": AUXILIARY}
_PLAIN = Look("#ffd92f", 0.8, 0.12, labelled=True)


def looks_of(style: str) -> Callable[[Row], Look]:
    """Return how the rows of an output with this style are drawn in KML, which is seen over photographs."""

    def look(row: Row) -> Look:
        if style == "appendix7" and row.values["kind"] in _LESSER_CONTOURS:
            return Look(_LESSER_CONTOURS[row.values["kind"]], 0.35)
        return _LOOKS.get(style, _PLAIN)

    return look
