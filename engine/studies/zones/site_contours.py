"""Step 1 of the contour search: how far to examine the ground round one site, and whether that was enough.

`contour_search.py` lists all five steps. These distances, in km from the site, decide it:

- `bound_km`: beyond it no place can exceed a level, whatever the terrain. It is capped at `FARTHEST_KM`.
- `terrain_km`: the farthest ground that can be examined. It ends with the DEM, or at the greatest distance.
- `found.radius_km`: how far the ground has been examined so far.
- `needed_km()`: the farthest vertex so far, with the margin. The radius grows until it covers this, or
  reaches `terrain_km`.
"""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.near_obstacles import behind_near_obstacles
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.zones import reach
from coordzones.engine.studies.zones.contour import Contour, ContourSettings, Cut
from coordzones.engine.studies.zones.contour_problem import ContourProblem
from coordzones.engine.studies.zones.reach import with_margin
from coordzones.engine.studies.zones.sectors import Sectors
from coordzones.engine.studies.zones.site_search import QUADRANTS, SiteSearch
from coordzones.engine.sweep.fans import exact_cells

LEAST_KM = 0.02
"""The radius of a contour where no place exceeds the level."""
_MOUNTAIN_KM = 400.0
"""A download starts this far out, unless the bound is nearer. Further off, no mountain is in sight."""
_LAST_KM = float(with_margin(reach.FARTHEST_KM))
_GROWTH = 1.2
"""A new radius is this many times the needed one, so that a slightly larger contour needs no third search."""
_AT_EDGE = 0.8
"""Where places come near the level beyond this part of the examined distance, a truncated contour may go on.
This only raises the size of the DEM that is advised."""
_EDGE_FACTOR, _EDGE_SPARE_KM = 1.03, 1.0
"""The DEM's edge is found in steps, so the search goes a little beyond it. Missing ground stops a ray."""
_LEAST_MAP_KM = 10.0
_HORIZON_KM = 200.0
_LIMIT_SPARE_KM = 5.0


class SiteContours:
    def __init__(self, problem: ContourProblem, settings: ContourSettings) -> None:
        self.problem, self._settings = problem, settings
        self.found = SiteSearch(problem, len(settings.azimuth_deg))
        self._bounded = [one.allowance.existing_db < level_db for one, level_db in problem.rows]
        """For each row: False if the existing transmitters exceed its level alone, so that it has no edge."""
        self.least_map_km = _LEAST_MAP_KM if all(self._bounded) else reach.NEAREST_KM
        self.bound_km = self.terrain_km = self._smooth_earth_km = 0.0
        self._edges, self.has_edge = Sectors(360), False
        """Where the terrain ends in each direction; and whether it is a DEM, which cannot be extended."""
        self._limits = Sectors(360, math.inf)
        """With screening: the bound in each direction with a margin, where the search stops."""
        self._bounds = Sectors(360)
        """`bound_km` for each direction."""
        self.behind_near_obstacle = False
        """Whether a low obstacle near the site is its horizon on some vertex's azimuth."""
        self._horizons: list[tuple[Floats, Floats]] = []

    def search(self, environment: Environment, executor: Executor, log: RunLog) -> None:
        """Run steps 2 to 4, and again with a larger radius for as long as the contours need one.

        A second call does nothing, unless the map's cells have moved a contour outwards since the first.
        """
        radius_km = self.found.radius_km or self._first_radius_km(environment, log)
        while radius_km > self.found.radius_km or self._must_grow():
            if self._outgrows_limits():
                self._limits = Sectors(360, math.inf)
            if radius_km <= self.found.radius_km < self.needed_km():
                radius_km = min(_GROWTH * self.needed_km(), self.terrain_km)
            name = self.problem.at.protected[0].receiver.name
            log.info(f"Examining the ground up to {radius_km:,.0f} km from {name}.")
            propagation, ends = self._propagation(environment, radius_km, log), Sectors(360)
            ends.km = np.minimum(self._edges.km, radius_km)
            self.found.start(propagation, ends, self._limits, executor)
            for number, arc in enumerate(QUADRANTS):
                stage = log.part(number / len(QUADRANTS), (number + 1) / len(QUADRANTS))
                self.found.coarse_search(arc, propagation, executor, stage.part(0, 0.3))
                if not self._must_grow():  # or the next, wider round will do them
                    self.found.fine_search(arc, propagation, executor, stage.part(0.3, 0.65))
                    self.found.try_summits(arc, propagation, executor, stage.part(0.65, 1))
            self._horizons = self._horizons_and_gains(propagation, ends)
            propagation.terrain.close()
            del propagation  # its heights must leave memory before those of a wider one come

    def farthest_km(self) -> float:
        """Return the greatest distance of the contours as they stand."""
        rows = np.flatnonzero(self._bounded)
        return max((float(self._distances_km(row).max()) for row in rows), default=0.0)

    def needed_km(self) -> float:
        """Return how far the ground must be examined for the contours as they stand."""
        return float(with_margin(self.farthest_km()))

    def ends_before_bound(self) -> bool:
        """Say whether the DEM ends, in some direction, before the bound."""
        azimuth_deg = np.arange(3600) / 10
        return self.has_edge and bool(
            (self.found.examined.at(azimuth_deg) < self._bounds.at(azimuth_deg) - 1).any()
        )

    def contour(self, row: int) -> Contour:
        """Return one contour. It is truncated if it has no outer edge, or a vertex lacks its margin.

        No margin is needed beyond the bound, since no place there can exceed the level.
        """
        (one, level_db), found = self.problem.rows[row], self.found
        distance_km = self._distances_km(row)
        examined_km = np.minimum(found.examined.km, np.roll(found.examined.km, 1))
        needed_km = np.minimum(with_margin(distance_km), self._certain_km())
        short = examined_km < needed_km
        cut = None
        if not self._bounded[row]:
            cut = Cut.NO_ALLOWANCE
        elif short.any():
            last_km = min(_LAST_KM, reach.short_of_pole_km(self.problem.at.site))
            cut = Cut.DEM if (examined_km[short] < last_km - 1).any() else Cut.LIMIT
            goes_on = short & (found.near.at(self._settings.azimuth_deg) > _AT_EDGE * examined_km)
            needed_km = np.maximum(needed_km, with_margin(self._smooth_earth_km) * goes_on)
        view = self._horizons[row // len(self.problem.levels_db)]
        azimuth_deg = self._settings.azimuth_deg
        return Contour(
            one,
            level_db,
            azimuth_deg,
            distance_km,
            *view,
            examined_km,
            bool(found.reaches[row].km.any()),
            cut,
            float(needed_km.max()),
        )

    def _certain_km(self) -> Floats:
        """Return the bound round each vertex. It is infinite where it was capped, and so is no bound."""
        azimuth_deg = self._settings.azimuth_deg
        km = self._bounds.widened(float(azimuth_deg[1]) + 1).at(azimuth_deg)
        return np.where((km > 0) & (km < reach.FARTHEST_KM), km, np.inf)

    def _distances_km(self, row: int) -> Floats:
        """Return the vertices' distances.

        A vertex takes the greater reach of the two sectors that it parts. The straight side between two
        vertices passes nearer to the site, by the cosine of half a sector, so both are moved out by that.
        """
        km = self.found.reaches[row].km
        return np.maximum(np.maximum(km, np.roll(km, 1)), LEAST_KM) / math.cos(math.pi / len(km))

    def _must_grow(self) -> bool:
        return self.found.radius_km < min(self.needed_km(), self.terrain_km) or self._outgrows_limits()

    def _outgrows_limits(self) -> bool:
        """Say whether a contour needs ground beyond the limits, as the corners of very large cells can."""
        azimuth_deg, step_deg = self._settings.azimuth_deg, self._settings.azimuth_deg[1]
        sides = np.linspace(-step_deg, step_deg, 2 * math.ceil(step_deg) + 1)[:, None]
        limits_km = self._limits.at(azimuth_deg + sides).min(0)
        return any(
            (with_margin(self._distances_km(row)) > limits_km).any() for row in np.flatnonzero(self._bounded)
        )

    def _first_radius_km(self, environment: Environment, log: RunLog) -> float:
        """Return the radius of the first round.

        A DEM costs nothing more to have, so it is examined to the bound at once. A download starts at the
        smooth-Earth estimate or `_MOUNTAIN_KM`, whichever is further, but not beyond the bound. A smooth
        Earth starts at its estimate. The estimate is not used if any row has no outer edge.
        """
        self._find_edges(environment)
        near_km = min(reach.NEAREST_KM, self.terrain_km)
        propagation = environment.propagation_over(
            reach.circles([self.problem.at.site], near_km), log.muted()
        )
        if not any(self._bounded):
            return near_km
        self._set_bounds(self.problem.bounds(propagation))
        self._smooth_earth_km = min(self.problem.smooth_earth_km(propagation), self.bound_km)
        propagation.terrain.close()
        if self.has_edge:
            return min(self.bound_km, self.terrain_km)
        mountains_km = min(self.bound_km, _MOUNTAIN_KM) if environment.dem else 0.0
        likely_km = self._smooth_earth_km if all(self._bounded) else 0.0
        return min(max(likely_km, mountains_km, reach.NEAREST_KM), self.terrain_km)

    def _find_edges(self, environment: Environment) -> None:
        """Find where the terrain ends. With land polygons, the sea beyond a DEM counts as known ground."""
        site = self.problem.at.site
        self._edges.km[:] = min(_LAST_KM, reach.short_of_pole_km(site))
        self.has_edge = environment.dem is not None and not environment.downloads
        if environment.dem and self.has_edge and not self._settings.knows_sea:
            km = np.append(np.geomspace(0.1, 20, 100), np.arange(21, _LAST_KM, 1.0))
            on_dem = environment.dem.covers(
                *geodesy.along(site.lon_deg, site.lat_deg, np.arange(0, 360, 1.0)[:, None], km)
            )
            last_km = (km * on_dem).max(1)
            round_it_km = np.max([np.roll(last_km, shift) for shift in (-2, -1, 0, 1)], axis=0)
            self._edges.km = np.minimum(self._edges.km, _EDGE_FACTOR * round_it_km + _EDGE_SPARE_KM)
        self.terrain_km = float(self._edges.km.max())

    def _set_bounds(self, bounds: Sectors) -> None:
        self._bounds, self.bound_km = bounds, max(float(bounds.km.max()), reach.NEAREST_KM)
        if not self._settings.screens:
            return
        # A place moves the vertices on both its sides, and each vertex needs the sectors on both of its own.
        step_deg = float(self._settings.azimuth_deg[1])
        widest_km = bounds.widened(2 * step_deg + 2).km / math.cos(math.radians(step_deg / 2))
        self._limits.km = with_margin(widest_km + _LIMIT_SPARE_KM)

    def _propagation(self, environment: Environment, radius_km: float, log: RunLog) -> Propagation:
        quiet = log.muted()
        propagation = environment.propagation_over(reach.circles([self.problem.at.site], radius_km), quiet)
        log.add(caveat for caveat in quiet.caveats if caveat.severity.is_warning)
        return propagation

    def _horizons_and_gains(self, propagation: Propagation, ends: Sectors) -> list[tuple[Floats, Floats]]:
        """Return each receiver's horizon, and its gain towards it, on the vertices' azimuths."""
        azimuth_deg = self._settings.azimuth_deg
        km = ends.at(azimuth_deg)
        if not self._settings.screens:  # or the search may have stopped short of the horizon
            km = np.minimum(km, self.found.examined.km)
        km = np.clip(km, LEAST_KM, _HORIZON_KM)
        cells = exact_cells(
            propagation.terrain, propagation.climate, self.problem.at.origin, azimuth_deg, km, 0.1
        )
        horizon_deg = np.degrees(cells.paths.geometry.horizon_angles_mrad()[0].astype(float) / 1000)
        self.behind_near_obstacle = bool(behind_near_obstacles(cells.paths.geometry)[0].any())
        antennas = (one.receiver.antenna for one in self.problem.at.protected)
        return [(horizon_deg, antenna.gain_towards(azimuth_deg, horizon_deg)) for antenna in antennas]
