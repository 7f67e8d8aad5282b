"""The look that all figures share."""

from __future__ import annotations

import unicodedata
from typing import Any
from weakref import WeakKeyDictionary

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
"""Okabe and Ito's colour-blind-safe set."""
LIMIT_COLOUR = "#b2182b"
_numbered: WeakKeyDictionary[Any, list[str]] = WeakKeyDictionary()


def new_axes(
    x_label: str, y_label: str, size_in: tuple[float, float] = (8.0, 4.2), rows: int = 1
) -> tuple[Any, Any]:
    """Return a figure and its first pair of axes. Any further rows are in `figure.axes`."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size_in, constrained_layout=True)
    for axes in figure.subplots(rows, squeeze=False).ravel():
        axes.set_prop_cycle(color=COLOURS)
        axes.grid(color="#dde3ea", linewidth=0.6)
        axes.set_axisbelow(True)
    figure.axes[0].set(xlabel=x_label, ylabel=y_label)
    return figure, figure.axes[0]


def halo(width_pt: float = 2.5) -> list[Any]:
    """Return the path effects that keep a line or a name legible on a map."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width_pt, foreground="white")]


def percent_axis(axis: Any) -> None:
    """Make an x or y axis logarithmic, with plain percentages as its labels."""
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda *_: "")


def literal(text: str, most: int = 40) -> str:
    """A user's text, safe from Matplotlib's `$…$` mathematics and from its hiding of `_labels`."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def legible(name: str, axes: Any, most: int = 40) -> str:
    """Return a user's name as it can be drawn: the name itself, or else its number in the figure's key."""
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    if _can_be_drawn(name):
        return literal(name, most)
    names = _numbered.setdefault(axes.figure, [])
    if name not in names:
        names.append(name)
    return f"[{names.index(name) + 1}]"


def key_of(figure: Any) -> dict[str, str]:
    """Return the name for each number that `legible` gave in a figure. A browser can show any script."""
    return {f"[{number}]": name for number, name in enumerate(_numbered.get(figure, ()), 1)}


def _can_be_drawn(text: str) -> bool:
    """Say whether the font has every letter, and none needs joining or runs from right to left."""
    from matplotlib import font_manager

    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return all(
        font.get_char_index(ord(letter)) and unicodedata.bidirectional(letter) not in ("R", "AL", "AN", "NSM")
        for letter in text
    )
