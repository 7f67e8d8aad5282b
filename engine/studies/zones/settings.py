"""What a study of zones is asked for."""

from __future__ import annotations

from dataclasses import dataclass, field

from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.study_area import GridSettings


@dataclass(frozen=True)
class ZoneSettings:
    probe: Probe
    """The new transmitter. With no frequency, it is in each receiver's worst window."""
    grid: GridSettings = field(default_factory=GridSettings)
    levels_db: tuple[float, ...] = (0.0,)
    """The exceedances at which zones and contours are drawn."""
    draws_contours: bool = False
    azimuth_step_deg: float = 1.0
    auto_radius: bool = False
    """Whether a grid with no extent and no radius reaches as far as the contours do."""
    worst_in_cell: bool = False
    """Whether a cell has the value of its worst place, and not that of its centre."""
    gives_greatest_eirp: bool = False
    """Whether the greatest allowed e.i.r.p. will be used. Its own caveats then apply."""
    screening_db: float | None = None
    """Squares that are estimated to stay this far below the criterion take the estimate."""

    @property
    def finds_radius(self) -> bool:
        return self.auto_radius and self.grid.extent is None and self.grid.radius_km is None

    @property
    def has_contours(self) -> bool:
        return self.draws_contours or self.finds_radius
