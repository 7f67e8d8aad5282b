"""ITU-R RS.1884 Annex 1: sharing an aggregate criterion out. Powers are linear, in any one unit."""

from __future__ import annotations

from typing import NamedTuple


class Allowance(NamedTuple):
    """A long-term power, and (percentage of time, power) for each short-term point.

    A short-term power of zero or less means that no allowance is left.
    """

    long_term: float
    short_term: tuple[tuple[float, float], ...]


def class_share(total: Allowance, power_percent: float, time_percent: float) -> Allowance:
    """Return the part for one class of sources, terrestrial or space-to-Earth, when the other takes the rest.

    (2a) subtracts the other class's long-term level, as the text and Table 4 do. It is printed with
    the short-term one.
    """
    own = total.long_term * power_percent / 100  # (1a)
    other = total.long_term - own  # (1b)
    return Allowance(own, tuple((p * time_percent / 100, i - other) for p, i in total.short_term))  # (2)


def single_entry(total: Allowance, sources: int, enhanced_fraction: float) -> Allowance:
    """Return the part for one of `sources` equivalent sources, of which a fraction are enhanced at once."""
    n, y = sources, enhanced_fraction
    short_term = tuple((p / n, i / (y * n) - total.long_term * (1 - y)) for p, i in total.short_term)  # (4)
    return Allowance(total.long_term / n, short_term)  # (3)
