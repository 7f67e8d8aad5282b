"""Share a criterion out by RS.1884: between terrestrial and space sources, and down to one source."""

from __future__ import annotations

import math
from dataclasses import dataclass

from coordzones.engine.criteria.criterion import Criterion, Point
from coordzones.engine.itu import rs1884

SOURCE = "ITU-R RS.1884-0"


@dataclass(frozen=True)
class Sharing:
    """What one class of sources is given."""

    power_percent: float = 100.0
    time_percent: float = 100.0
    sources: int = 1
    enhanced_fraction: float = 1.0

    def rest(self) -> Sharing:
        """Return what is left for the other class."""
        return Sharing(
            100 - self.power_percent, 100 - self.time_percent, self.sources, self.enhanced_fraction
        )

    @property
    def is_whole(self) -> bool:
        return self == Sharing()

    def points(self, criterion: Criterion) -> list[Point]:
        """Return the share of each point, of which the first is the long-term one. None left is −inf."""
        if self.is_whole:
            return list(criterion.points)
        first, *others = criterion.points
        total = rs1884.Allowance(
            1.0, tuple((p, 10 ** ((level - first.level_db) / 10)) for p, level in others)
        )
        own = rs1884.class_share(total, self.power_percent, self.time_percent)
        own = rs1884.single_entry(own, self.sources, self.enhanced_fraction)
        return [
            Point(
                float(f"{percent:.12g}"), first.level_db + 10 * math.log10(power) if power > 0 else -math.inf
            )
            for percent, power in ((first.percent, own.long_term), *own.short_term)
        ]

    def in_words(self) -> str:
        text = (
            f"The criterion is apportioned by RS.1884: terrestrial sources get {self.power_percent:g} % of "
            f"the long-term power and {self.time_percent:g} % of the short-term time."
        )
        if self.sources == 1:
            return text
        return (
            f"{text} That is divided among {self.sources} sources, a fraction {self.enhanced_fraction:.3g} "
            "of them enhanced at once. Each source is assessed separately, and the strongest counts."
        )
