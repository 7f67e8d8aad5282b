"""Find each receiver's contour: one ring round every place from which the new transmitter exceeds a level.

The circle round a receiver is cut into equal sectors, with a vertex on each boundary between two. The search
keeps, for each sector, the farthest place found that exceeds the level. Receivers at one site share a search.

1. **How far to look** (`site_contours.py`). The budget's upper bound gives a distance beyond which no place
   can exceed the level, up to `reach.FARTHEST_KM`. A DEM is examined to that distance. Terrain that must be
   downloaded, and a smooth Earth, start nearer.
2. **The coarse search** (`site_search.py`) tries the highest place in each stretch of many rays.
3. **The fine search** tries closer rays and shorter stretches, where the coarse one came near the level.
4. **Summits** of the DEM outside the ring are tried by exact paths, if their estimates come near the level.
5. **The map's cells** that exceed the level are added (`take_in`).

Steps 2 to 4 are repeated with a larger radius until the ground has been examined a margin beyond every
vertex (`reach.with_margin`), and again after step 5 if that moved a vertex. The contour is truncated if the
DEM, a pole or the greatest distance does not allow that margin, unless the ground was examined out to the
bound. It is also truncated, and has no outer edge, if the existing transmitters reach the level by
themselves. A contour that is not truncated may still miss high ground between the examined radius and the
bound, and a caveat then says so.

Each vertex is then moved out until the ring holds every place that was found. Apart from the distance of step
1, nothing here is a bound: a place that is smaller than the spacing of the trials can stay outside the ring.
"""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.propagation.near_obstacles import tell_of_near_obstacles
from coordzones.engine.stations.model import by_site, ids_of
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.zones import reach
from coordzones.engine.studies.zones.contour import Contour, ContourSettings, Cut
from coordzones.engine.studies.zones.contour_problem import ContourProblem
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.studies.zones.site_contours import LEAST_KM, SiteContours
from coordzones.engine.studies.zones.trials import ProtectedSite
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.summits import Summits

_MAP_FACTOR = 1.1
"""An automatic map reaches this many times as far as the contours do."""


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
        self._sites: list[SiteContours] = []
        self._rows: dict[tuple[int, float], tuple[SiteContours, int]] = {}
        for members in by_site([one.receiver for one in protected]).values():
            site = SiteContours(
                ContourProblem(
                    ProtectedSite([protected[i] for i in members], settings.height_m), self._levels_db
                ),
                settings,
            )
            self._sites.append(site)
            pairs = [(index, level_db) for index in members for level_db in self._levels_db]
            self._rows.update({pair: (site, row) for row, pair in enumerate(pairs)})

    def search(self, log: RunLog) -> None:
        """Steps 1 to 4, round each site. `log` takes the progress."""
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
        poles_km = (reach.short_of_pole_km(site.problem.at.site) for site in sites)
        radius_km = min(math.ceil(max(needed_km)), reach.FARTHEST_KM, *poles_km)
        self._log.assume(f"AUTO_RADIUS: the map reaches {radius_km:,.0f} km around the receivers.")
        return radius_km

    @property
    def summits(self) -> dict[Ends, Summits]:
        """Those that were found round each site."""
        return {site.problem.at.origin: site.found.summits for site in self._sites}

    def take_in(
        self, index: int, frame: Frame, block: Block, exceedance_db: Floats, beyond_km: float
    ) -> None:
        """Step 5: hold the centres of the cells that exceed a level at one receiver, and `beyond_km` more.

        `index` is the receiver's, and `exceedance_db` is its own in one block of the map.
        """
        place = self._protected[index].receiver.site
        for level_db in self._settings.levels_db:
            row, column = np.nonzero(_rim(exceedance_db > level_db))
            if len(row):
                centres = frame.lonlat(
                    np.add(column, block.column, dtype=float), np.add(row, block.row, dtype=float)
                )
                azimuth, _, km = geodesy.between(place.lon_deg, place.lat_deg, *centres)
                site, number = self._rows[index, level_db]
                site.found.reaches[number].take_in(azimuth, km + beyond_km + LEAST_KM, 0.01)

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
        tell_of_near_obstacles(
            [
                one.receiver
                for site in sites
                if site.behind_near_obstacle
                for one in site.problem.at.protected
            ],
            log,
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
