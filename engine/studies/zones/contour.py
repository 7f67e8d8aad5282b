"""What the contour search is asked for, and the contours that it gives."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.stations.model import Receiver
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.terrain.grid import Grid


class Cut(Enum):
    """Why a contour is not complete."""

    DEM = "dem"
    LIMIT = "limit"
    """It runs to the greatest distance that is examined, or to a pole."""
    NO_ALLOWANCE = "no allowance"


@dataclass(frozen=True)
class ContourSettings:
    levels_db: list[float]
    azimuth_deg: Floats
    """Of the vertices: equally spaced, from north."""
    height_m: float
    """Of the new transmitter."""
    knows_sea: bool = False
    """Whether land polygons tell the sea beyond the DEM."""
    sizes_map: bool = False
    """Whether the map takes its radius from the search, which must then cover 0 dB too."""
    screens: bool = False
    """Whether each direction is examined only as far as its own bound needs."""


@dataclass(frozen=True)
class Contour:
    """One receiver's contour at one level. Its arrays have a value for each vertex."""

    protected: Protected
    level_db: float
    azimuth_deg: Floats
    distance_km: Floats
    horizon_deg: Floats
    gain_dbi: Floats
    """The receiver's, towards the horizon."""
    examined_km: Floats
    is_exceeded: bool
    """Whether any place was found to exceed the level. If not, the ring is only a dot round the receiver."""
    cut: Cut | None
    needed_km: float
    """About how far from the receiver the terrain must reach, for the contour to be complete."""

    @property
    def receiver(self) -> Receiver:
        return self.protected.receiver

    def is_on(self, grid: Grid) -> bool:
        """Say whether a map holds all of it."""
        site = self.receiver.site
        return bool(
            grid.holds(*geodesy.along(site.lon_deg, site.lat_deg, self.azimuth_deg, self.distance_km)).all()
        )
