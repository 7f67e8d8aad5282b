"""The setting that studies share: terrain, climate, the map's grid, and stations placed on the ground."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import Executor, executor_for
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.interference.models import Propagation
from coordzones.engine.itu import p452
from coordzones.engine.itu.p452.gases import Air
from coordzones.engine.stations import placing
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.problems import Problems
from coordzones.engine.studies.request import Request
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.grid import Grid, choose_grid
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.terrain import Terrain

HIGHEST_ANTENNA_M = 1000.0
"""Above this, a station is not near the ground as P.452 means it."""


@dataclass(frozen=True)
class Medium:
    """All that lies between two antennas. It travels to the workers."""

    terrain: Terrain
    climate: Climate
    propagation: Propagation


class Scene(ExitStack):
    """A context manager. Read the stations into `problems`, then call `place`; `medium` then exists."""

    medium: Medium
    grid: Grid

    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request, self.log, self.problems = request, request.log, Problems()
        self.propagation = propagation_of(request)
        self.climate = Climate.chosen(
            request.get("DELTA_N"), request.get("N0"), request.climate_folder, self.log
        )
        self.dem = self._raster("DEM", request.get("DEM_UNIT") or "auto")
        self._clutter = self._raster("CLUTTER", "auto")
        self._executor: Executor | None = None

    def __enter__(self) -> Scene:
        return self

    def executor(self) -> Executor:
        """The one that all of the study's tasks share."""
        self._executor = self._executor or self.enter_context(
            executor_for(self.request.get("SCHEDULER"), self.request.get("THREADS"), self.log)
        )
        return self._executor

    def place(
        self,
        *groups: list[Station],
        map_round: Sequence[Station] = (),
        also: tuple[Floats, Floats] | None = None,
    ) -> list[list[Station]]:
        """Each group's valid stations, on the terrain and aimed. Invalid rows stop the run, or are listed.

        `map_round` asks for a `grid`, by default round those stations. The terrain serves all paths among
        the stations, the grid and the longitudes and latitudes in `also`.
        """
        everyone = [station for group in groups for station in group]
        if self.dem and everyone:
            try:
                placing.check_on_dem(everyone, self.dem, self.problems)
            except InputError:
                self.settle()
                raise
        sound = self.problems.sound(everyone)
        centres = self.problems.sound(map_round)
        if not (sound or centres or also):
            self.settle()
            raise InputError("No valid station is left. Mend the rows that the warnings list.")
        places = [placing.lonlat([s.site for s in sound]), *([also] if also else [])]
        far_lon, far_lat = placing.lonlat([s.far_end for s in sound if s.far_end])
        on_dem = self.dem.covers(far_lon, far_lat) if self.dem else np.ones(len(far_lon), bool)
        places.append((far_lon[on_dem], far_lat[on_dem]))
        if map_round:
            extent, radius_km, cell_m, crs = map(self.request.get, ("EXTENT", "RADIUS", "CELL_SIZE", "CRS"))
            lon, lat = placing.lonlat([s.site for s in centres or sound])
            self.grid = choose_grid(lon, lat, extent, radius_km, cell_m, crs, self.dem, self.log)
            places.append(self.grid.outline())
        self.cover(*(np.concatenate([np.ravel(part) for part in values]) for values in zip(*places)))
        placed = [
            placing.place(group, self.medium.terrain, self.climate, self.problems, self.log) if group else []
            for group in map(self.problems.sound, groups)
        ]
        self.settle()
        placed = [self.problems.sound(group) for group in placed]
        if everyone and not any(placed):
            raise InputError("No valid station is left. Mend the rows that the warnings list.")
        self.check_heights([(s.name, s.site.height_m or 0.0) for group in placed for s in group])
        return placed

    def cover(self, lon_deg: Floats, lat_deg: Floats) -> None:
        """Prepare `medium` for paths among these places."""
        span_km = 2 * geodesy.between(*geodesy.centre_of(lon_deg, lat_deg), lon_deg, lat_deg)[2].max()
        if span_km > limits.MAX_PATH_KM:
            raise InputError(
                f"The study spans about {span_km:,.0f} km, and P.452 holds to {limits.MAX_PATH_KM:,.0f} km. "
                "Check the coordinates, or study one region at a time."
            )
        land, find_sea = self.request.get("LAND"), bool(self.request.get("SEA_FROM_DEM"))
        terrain = Terrain(lon_deg, lat_deg, self.dem, land, find_sea, self._clutter, self.log)
        self.medium = Medium(terrain, self.climate, self.propagation)

    def check_heights(self, antennas: list[tuple[str, float]]) -> None:
        high = [name for name, height_m in antennas if height_m > HIGHEST_ANTENNA_M]
        if high and not self.propagation.free_space:
            self.log.warn(
                f"P.452 is for stations near the ground, but these are over {HIGHEST_ANTENNA_M:g} m above "
                f"it: {some_of(high)}. For an airborne victim set MODEL to free-space."
            )

    def warn_of_gaps(self, crossing: int, total: int) -> None:
        warn_of_gaps(crossing, total, self.log)

    def settle(self) -> None:
        """Stop for the invalid rows found so far, or list them."""
        self.problems.settle(bool(self.request.get("SKIP_INVALID")), self.log)
        for table in self.request.values.values():
            if isinstance(table, Table) and 0 < len(table.rows) <= self.problems.bad_rows(table.name):
                raise InputError(
                    f"{table.name}: no valid station is left. Mend the rows that the warnings list."
                )

    def _raster(self, name: str, unit: str) -> Any:
        if self.request.get(name) is None:
            return None
        raster = HeightRaster(self.request[name], name, unit, self.log)
        self.callback(raster.close)
        return raster


def propagation_of(request: Request) -> Propagation:
    log, free_space = request.log, request.get("MODEL") == "free-space"
    celsius, pressure = request.get("TEMPERATURE"), request.get("PRESSURE")
    air = Air(pressure or Air().pressure_hpa, Air().temperature_k if celsius is None else celsius + 273.15)
    worst_month = request.get("TIME_BASE") == "worst-month"
    log.cite("ITU-R P.676-11")
    if free_space:
        log.assume(
            "The loss is that of free space and gases, at all percentages of time, out to the radio horizon "
            "of a smooth Earth. Terrain does not block it, and no signal goes beyond that horizon."
        )
    else:
        log.cite(p452.CITATION)
        log.assume(f"Percentages of time are of the average {'worst month' if worst_month else 'year'}.")
        log.assume("Propagation is in clear air: scatter from rain is not modelled.")
    return Propagation(air, worst_month, free_space)


def warn_of_gaps(crossing: int, total: int, log: RunLog) -> None:
    if crossing:
        log.warn(
            f"{crossing:,} of {total:,} paths cross terrain that the DEM does not have, which is taken at "
            "0 m. Use a DEM that covers the whole area."
        )
