"""The contours of a study's receivers. The ground is examined outwards until they are complete."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Receiver, by_site, ids_of
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.zones import reach
from coordzones.engine.studies.zones.protection import Protected
from coordzones.engine.studies.zones.reach import ContourProblem, Sectors, with_margin
from coordzones.engine.studies.zones.site_search import QUADRANTS, SiteSearch
from coordzones.engine.sweep.fans import exact_cells
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.grid import Grid
from coordzones.engine.terrain.summits import Summits

_MOUNTAIN_KM = 400.0  # from further away, no mountain is in sight of a station on the plain
_LAST_KM = float(with_margin(reach.FARTHEST_KM))
_LEAST_KM = 0.02
_MAP_FACTOR, _LEAST_MAP_KM = 1.1, 10.0
_HORIZON_KM = 200.0
_SPARE_KM = 5.0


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


class ContourSearch:
    """Call `search`; then `take_in` any places that a map finds; and then `finish`."""

    def __init__(
        self,
        environment: Environment,
        protected: list[Protected],
        settings: ContourSettings,
        executor: Executor,
        log: RunLog,
    ) -> None:
        self._environment, self._protected, self._settings = environment, protected, settings
        self._executor, self._log = executor, log
        self._levels_db = settings.levels_db
        if settings.sizes_map and min(settings.levels_db) > 0:
            self._levels_db = [*settings.levels_db, 0.0]
        self._sites: list[_Site] = []
        self._rows: dict[tuple[int, float], tuple[_Site, int]] = {}
        for members in by_site([one.receiver for one in protected]).values():
            site = _Site(
                ContourProblem([protected[i] for i in members], self._levels_db, settings.height_m), settings
            )
            self._sites.append(site)
            pairs = [(index, level_db) for index in members for level_db in self._levels_db]
            self._rows.update({pair: (site, row) for row, pair in enumerate(pairs)})

    def search(self, log: RunLog) -> None:
        """Search round each site. `log` takes the progress."""
        for number, site in enumerate(self._sites):
            site.search(
                self._environment,
                self._executor,
                log.part(number / len(self._sites), (number + 1) / len(self._sites)),
            )

    def map_radius_km(self, cell_m: float | None) -> float | None:
        """Return the radius of a map that holds every contour; None for all of the DEM.

        It leaves a rim of one cell, since a zone with a cell on the map's edge counts as truncated.
        """
        sites, rim_km = self._sites, (cell_m or 0.0) / 1000
        needed_km = [
            max(_MAP_FACTOR * site.farthest_km(), site.farthest_km() + rim_km, site.least_map_km)
            for site in sites
        ]
        if any(
            site.terrain_km < min(km, reach.FARTHEST_KM) and site.has_edge
            for site, km in zip(sites, needed_km)
        ):
            return None
        poles_km = (reach.short_of_pole_km(site.problem.site) for site in sites)
        radius_km = min(math.ceil(max(needed_km)), reach.FARTHEST_KM, *poles_km)
        self._log.assume(f"AUTO_RADIUS: the map reaches {radius_km:,.0f} km around the receivers.")
        return radius_km

    @property
    def summits(self) -> dict[Ends, Summits]:
        """Those that were found round each site."""
        return {site.problem.origin: site.found.summits for site in self._sites}

    def take_in(
        self, index: int, frame: Frame, block: Block, exceedance_db: Floats, beyond_km: float
    ) -> None:
        """Hold the centres of the cells that exceed a level at one receiver, and `beyond_km` past them."""
        place = self._protected[index].receiver.site
        for level_db in self._settings.levels_db:
            row, column = np.nonzero(_rim(exceedance_db > level_db))
            if len(row):
                centres = frame.lonlat(
                    np.add(column, block.column, dtype=float), np.add(row, block.row, dtype=float)
                )
                azimuth, _, km = geodesy.between(place.lon_deg, place.lat_deg, *centres)
                site, number = self._rows[index, level_db]
                site.found.reaches[number].take_in(azimuth, km + beyond_km + _LEAST_KM, 0.01)

    def finish(self) -> list[Contour]:
        """Return the contours, receiver by receiver, and say what limits them."""
        self.search(self._log.part(1, 1))  # the map may have moved a contour outwards
        rows = (self._rows[i, db] for i in range(len(self._protected)) for db in self._settings.levels_db)
        contours = [site.contour(row) for site, row in rows]
        self._describe(contours)
        return contours

    def _describe(self, contours: list[Contour]) -> None:
        log, sites = self._log, self._sites
        if not contours:
            return
        radii_km = [site.found.radius_km for site in sites]
        text = f"For the contours, the ground was examined up to {max(radii_km):,.0f} km out."
        if summits := sum(len(site.found.summits.km) for site in sites):
            tried = sum(site.found.summits_tried for site in sites)
            text += (
                f" Of its {counted(summits, 'summit')}, the {tried:,} that lay outside and came near the "
                "level were tried by exact paths."
            )
        log.assume(text)
        unseen_km = [km for km, site in zip(radii_km, sites) if km < site.bound_km]
        if unseen_km and self._environment.downloads:
            log.caveat(
                "far-ground-not-examined",
                f"Terrain beyond {min(unseen_km):,.0f} km was not examined. A high mountain further out "
                "could still exceed the level.",
            )
        if any(site.ends_before_bound() for site in sites):
            log.caveat(
                "far-ground-not-examined",
                "Places beyond the DEM were not examined. High ground there could still exceed the level.",
            )
        for cut in Cut:
            own = [contour for contour in contours if contour.cut is cut]
            if own:
                names = some_of(list({contour.receiver.name: None for contour in own}))
                log.caveat(
                    "contour-truncated",
                    f"The contour is truncated for {names}: {_why(cut, own)}",
                    ids_of(each.receiver for each in own),
                )


class _Site:
    """The search round one site, and how far it must go."""

    def __init__(self, problem: ContourProblem, settings: ContourSettings) -> None:
        self.problem, self._settings = problem, settings
        self.found = SiteSearch(problem, len(settings.azimuth_deg))
        self._bounded = [not reach.is_exceeded_everywhere(*row) for row in problem.rows]
        self.least_map_km = _LEAST_MAP_KM if all(self._bounded) else reach.NEAREST_KM
        self.bound_km = self.terrain_km = self._rough_km = 0.0
        self._edges, self.has_edge = Sectors(360), False
        self._bounds, self._limits = Sectors(360), Sectors(360, math.inf)
        self._views: list[tuple[Floats, Floats]] = []

    def search(self, environment: Environment, executor: Executor, log: RunLog) -> None:
        radius_km = self.found.radius_km or self._first_radius_km(environment, log)
        while radius_km > self.found.radius_km or self._must_grow():
            if self._outgrows_limits():
                self._limits = Sectors(360, math.inf)
            if radius_km <= self.found.radius_km < self.needed_km():
                radius_km = min(1.2 * self.needed_km(), self.terrain_km)
            name = self.problem.protected[0].receiver.name
            log.info(f"Examining the ground up to {radius_km:,.0f} km from {name}.")
            propagation, ends = self._propagation(environment, radius_km, log), Sectors(360)
            ends.km = np.minimum(self._edges.km, radius_km)
            self.found.start(propagation, ends, self._limits, executor)
            for number, arc in enumerate(QUADRANTS):
                stage = log.part(number / len(QUADRANTS), (number + 1) / len(QUADRANTS))
                self.found.coarse_search(arc, propagation, executor, stage.part(0, 0.3))
                if not self._must_grow():
                    self.found.fine_search(arc, propagation, executor, stage.part(0.3, 1))
            self._views = self._look_round(propagation, ends)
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
        azimuth_deg = np.arange(3600) / 10
        return self.has_edge and bool(
            (self.found.examined.at(azimuth_deg) < self._bounds.at(azimuth_deg) - 1).any()
        )

    def contour(self, row: int) -> Contour:
        (one, level_db), found = self.problem.rows[row], self.found
        distance_km = self._distances_km(row)
        examined_km = np.minimum(found.examined.km, np.roll(found.examined.km, 1))
        needed_km = with_margin(distance_km)
        short = examined_km < needed_km
        cut = None
        if not self._bounded[row]:
            cut = Cut.NO_ALLOWANCE
        elif short.any():
            last_km = min(_LAST_KM, reach.short_of_pole_km(self.problem.site))
            cut = Cut.DEM if (examined_km[short] < last_km - 1).any() else Cut.LIMIT
            # Where places at the edge still come near the level, the contour may go on beyond it.
            goes_on = short & (found.near.at(self._settings.azimuth_deg) > 0.8 * examined_km)
            needed_km = np.maximum(needed_km, with_margin(self._rough_km) * goes_on)
        view = self._views[row // len(self.problem.levels_db)]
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

    def _distances_km(self, row: int) -> Floats:
        """Return the vertices' distances. The side between two of them clears the whole of its sector."""
        km = self.found.reaches[row].km
        return np.maximum(np.maximum(km, np.roll(km, 1)), _LEAST_KM) / math.cos(math.pi / len(km))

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
        site = self.problem.site
        self._edges.km[:] = min(_LAST_KM, reach.short_of_pole_km(site))
        has_edge = self.has_edge = environment.dem is not None and not environment.downloads
        if environment.dem and has_edge and not self._settings.knows_sea:
            km = np.append(np.geomspace(0.1, 20, 100), np.arange(21, _LAST_KM, 1.0))
            on_dem = environment.dem.covers(
                *geodesy.along(site.lon_deg, site.lat_deg, np.arange(0, 360, 1.0)[:, None], km)
            )
            last_km = (km * on_dem).max(1)
            round_it_km = np.max([np.roll(last_km, shift) for shift in (-2, -1, 0, 1)], axis=0)
            self._edges.km = np.minimum(self._edges.km, 1.03 * round_it_km + 1)
        self.terrain_km = float(self._edges.km.max())
        propagation = environment.propagation_over(
            reach.circles([site], min(reach.NEAREST_KM, self.terrain_km)), log.muted()
        )
        if not any(self._bounded):
            return min(reach.NEAREST_KM, self.terrain_km)
        self._set_bounds(self.problem.bounds(propagation))
        self._rough_km = min(self.problem.rough_km(propagation), self.bound_km)
        propagation.terrain.close()
        if has_edge:
            return min(self.bound_km, self.terrain_km)
        mountains_km = min(self.bound_km, _MOUNTAIN_KM) if environment.dem else 0.0
        return min(
            max(self._rough_km if all(self._bounded) else 0.0, mountains_km, reach.NEAREST_KM),
            self.terrain_km,
        )

    def _set_bounds(self, bounds: Sectors) -> None:
        self.bound_km = max(float(bounds.km.max()), reach.NEAREST_KM)
        if not self._settings.screens:
            self._bounds = Sectors(360, self.bound_km)
            return
        # A place moves the vertices on both its sides, and each vertex needs the sectors on both of its own.
        step_deg = float(self._settings.azimuth_deg[1])
        widest_km = bounds.widened(2 * step_deg + 2).km / math.cos(math.radians(step_deg / 2))
        self._bounds, self._limits.km = bounds, with_margin(widest_km + _SPARE_KM)

    def _propagation(self, environment: Environment, radius_km: float, log: RunLog) -> Propagation:
        quiet = log.muted()
        propagation = environment.propagation_over(reach.circles([self.problem.site], radius_km), quiet)
        log.add(caveat for caveat in quiet.caveats if caveat.severity.is_warning)
        return propagation

    def _look_round(self, propagation: Propagation, ends: Sectors) -> list[tuple[Floats, Floats]]:
        """Return each receiver's horizon, and its gain towards it, on the vertices' azimuths."""
        azimuth_deg = self._settings.azimuth_deg
        km = ends.at(azimuth_deg)
        if not self._settings.screens:  # or the search may have stopped short of the horizon
            km = np.minimum(km, self.found.examined.km)
        km = np.clip(km, _LEAST_KM, _HORIZON_KM)
        cells = exact_cells(
            propagation.terrain, propagation.climate, self.problem.origin, azimuth_deg, km, 0.1
        )
        horizon_deg = np.degrees(cells.paths.geometry.horizon_angles_mrad()[0].astype(float) / 1000)
        antennas = (one.receiver.antenna for one in self.problem.protected)
        return [(horizon_deg, antenna.gain_towards(azimuth_deg, horizon_deg)) for antenna in antennas]


def _why(cut: Cut, contours: list[Contour]) -> str:
    if cut is Cut.NO_ALLOWANCE:
        return "the existing transmitters exceed the level by themselves, so it has no outer edge."
    examined_km = min(float(contour.examined_km.min()) for contour in contours)
    if cut is Cut.LIMIT:
        return (
            f"it comes too near to {examined_km:,.0f} km, beyond which the ground is not examined. Check "
            "PROBE_EIRP and LEVELS."
        )
    needed_km = max(contour.needed_km for contour in contours)
    return f"the DEM's data end as near as {examined_km:,.0f} km. {reach.larger_dem_advice(needed_km)}"


def _rim(inside: Bools) -> Bools:
    """Return the cells of a mask that are not surrounded by others."""
    rim = inside.copy()
    rim[1:-1, 1:-1] &= ~(inside[:-2, 1:-1] & inside[2:, 1:-1] & inside[1:-1, :-2] & inside[1:-1, 2:])
    return rim
