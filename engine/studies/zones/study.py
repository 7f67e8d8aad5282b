"""Map the interference from a new transmitter in every cell, and find each receiver's contours."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.caveats import StationId
from coordzones.engine.core.geodesy import azimuths_deg
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.coverage.screening import describe_screening
from coordzones.engine.criteria.status import Status
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.model import Transmitter, ids_of, lonlat, names_of
from coordzones.engine.stations.probe import check_satellite_in_view
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.beyond_ends import ONE_DB, check_fixed_paths
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.tiled_result import TiledResult
from coordzones.engine.studies.verdict import Verdict, judge
from coordzones.engine.studies.zones.contour import Contour, ContourSettings
from coordzones.engine.studies.zones.contour_problem import ContourProblem
from coordzones.engine.studies.zones.contour_search import ContourSearch
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.studies.zones.protection import protection_tiles
from coordzones.engine.studies.zones.receivers import ignored_fields, protect, victims_and_existing
from coordzones.engine.studies.zones.settings import ZoneSettings
from coordzones.engine.studies.zones.trials import ProtectedSite
from coordzones.engine.studies.zones.worst_cells import WorstPlaces
from coordzones.engine.sweep.wedges import Tile
from coordzones.engine.terrain.frame import Block

_SEARCH_PART = 0.4
"""Of the progress, where there are contours."""

OnReceiver = Callable[[int, Block, Bools, Floats], None]
"""Takes a receiver's index in `protected`, a tile's block, its computed cells, and the worst exceedance."""


class ZoneTile(NamedTuple):
    """Arrays of [band, row, column], for all receivers together."""

    block: Block
    computed: Bools
    exceedance_db: Floats
    """The worst; and then that at each point, if the receivers have one criterion."""
    greatest_eirp_dbw: Floats


def find_zones(stations: Stations, settings: ZoneSettings, environment: Environment) -> Zones:
    area = StudyArea(stations, environment, ignored_fields)
    victims, existing = victims_and_existing(stations, settings, area)
    log, centres, everyone = area.log, victims or stations.receivers, [*existing, *victims]
    if settings.finds_radius and victims:
        grid, propagation = None, area.propagation(everyone, log=log.muted())
    else:
        grid = area.grid(settings.grid, centres)
        propagation = area.propagation(everyone, also=grid.outline())
    existing, victims = area.place(propagation, existing, victims)
    protected = protect(victims, Pairing(existing, stations.same_rows), settings.probe, propagation, area)

    _check_existing_beyond_ends(stations, protected, area)
    search = _contour_search(settings, area, protected) if settings.has_contours else None
    if search:
        search.search(log.part(0, _SEARCH_PART))
    if grid is None:
        radius_km = search.map_radius_km(settings.grid.cell_m) if search else None
        grid = area.grid(replace(settings.grid, radius_km=radius_km), centres)
        propagation = area.propagation(everyone, also=grid.outline())
    if protected:
        check_satellite_in_view(protected[0].probe, grid, log)
    mapping = log.part(_SEARCH_PART, 1) if search else log
    sweep = GridSweep(
        grid,
        propagation,
        settings.probe.height_m,
        environment.workers,
        mapping,
        only_centres=not settings.worst_in_cell,
    )
    return Zones(stations, settings, area, sweep, protected, existing, search)


class Zones(TiledResult[ZoneTile]):
    def __init__(
        self,
        stations: Stations,
        settings: ZoneSettings,
        area: StudyArea,
        sweep: GridSweep,
        protected: list[Protected],
        existing: list[Transmitter],
        search: ContourSearch | None,
    ) -> None:
        super().__init__(sweep.grid, sweep.propagation, area.log)
        self.settings, self.protected, self.existing = settings, protected, existing
        self.receivers = [one.receiver for one in protected]
        """Those that the new transmitter reaches, as placed."""
        self.on_receiver: OnReceiver | None = None
        """Set it before the tiles are asked for, to get each receiver's own part of each."""
        self._stations, self._invalid, self._sweep, self._search = stations, area.invalid, sweep, search
        self._exceeded: set[StationId] = set()
        self._contours: list[Contour] = []

    @property
    def contours(self) -> list[Contour]:
        """Receiver by receiver, and level by level. Like the verdict, they need the whole map."""
        return self._contours if self.verdict else []

    def estimated_reach_km(self, one: Protected, level_db: float) -> float:
        """Return about how far a receiver's zone would reach, from a smooth Earth alone."""
        return ContourProblem(ProtectedSite([one], self.settings.probe.height_m), [level_db]).smooth_earth_km(
            self.propagation
        )

    def _compute(self) -> Iterator[ZoneTile]:
        settings, sweep, log, worst_places = self.settings, self._sweep, self._log, None
        if settings.worst_in_cell:
            summits = self._search.summits if self._search else {}
            worst_places = WorstPlaces(sweep, list(settings.levels_db), summits, sweep.executor, log)
        else:
            log.caveat(
                "cell-centres",
                "The map checks only the centre of each cell. It can miss summits, and a zone that is "
                "smaller than a cell. Set CELL_VALUE to worst to check those.",
            )
        describe_screening(settings.screening_db, log)
        tiles = protection_tiles(
            sweep, self.protected, self._take_in, log, worst_places, settings.screening_db
        )
        for tile, exceedance_db, greatest_eirp_dbw in tiles:
            yield ZoneTile(tile.block, tile.computed, exceedance_db, greatest_eirp_dbw)

    def _take_in(self, index: int, tile: Tile, exceedance_db: Floats) -> None:
        """Note one receiver's own exceedance in a tile. Its contours take in the cells above their levels."""
        if (tile.computed & (exceedance_db > 0)).any():
            self._exceeded.add(self.receivers[index].id)
        if self.on_receiver:
            self.on_receiver(index, tile.block, tile.computed, exceedance_db)
        if self._search:
            to_corner_km = self.grid.cell_m / 1000 / math.sqrt(2) if self.settings.worst_in_cell else 0.0
            known_db = np.where(tile.computed, exceedance_db, -np.inf)
            self._search.take_in(index, self.grid.frame, tile.block, known_db, to_corner_km)

    def _conclude(self) -> Verdict:
        self._contours = self._search.finish() if self._search else []
        self._exceeded.update(
            each.receiver.id for each in self._contours if each.is_exceeded and each.level_db >= 0
        )
        self._check_that_map_holds_them()
        figures = {each.id: (each, Status.NEUTRAL) for each in self._invalid.valid(self._stations.receivers)}
        for receiver in self.receivers:
            figures[receiver.id] = receiver, Status.FAIL if receiver.id in self._exceeded else Status.PASS
        pairing = Pairing(self._stations.transmitters, self._stations.same_rows)
        return judge(list(figures.values()), pairing, self._log)

    def _check_that_map_holds_them(self) -> None:
        on_map = self.grid.holds(*lonlat([receiver.site for receiver in self.receivers]))
        if outside := [receiver for receiver, is_on in zip(self.receivers, on_map) if not is_on]:
            self._log.caveat(
                "off-the-map",
                f"The map does not hold {names_of(outside)}, and shows only the part of their zones that "
                "reaches it.",
                ids_of(outside),
            )
        beyond = {
            each.receiver.id: each.receiver
            for each in self._contours
            if not (each.cut or each.is_on(self.grid))
        }
        if beyond:
            self._log.caveat(
                "contour-beyond-map",
                f"The contour of {names_of(beyond.values())} reaches beyond the map, so the rasters and "
                "zones show only a part of it. Enlarge EXTENT or RADIUS, or leave both empty and set "
                "AUTO_RADIUS.",
                beyond,
            )


def _check_existing_beyond_ends(stations: Stations, protected: list[Protected], area: StudyArea) -> None:
    """What is not counted of the existing transmitters may take 1 dB of what they leave."""
    as_read = {receiver.id: receiver for receiver in stations.receivers}
    rooms = [
        (as_read[receiver.id], np.full(len(allowance.limits_dbw), allowance.left * ONE_DB / (1 + ONE_DB)))
        for receiver, allowance, _ in protected
    ]
    check_fixed_paths(Pairing(stations.transmitters, stations.same_rows), rooms, area)


def _contour_search(settings: ZoneSettings, area: StudyArea, protected: list[Protected]) -> ContourSearch:
    chosen = ContourSettings(
        levels_db=list(dict.fromkeys(settings.levels_db)),
        azimuth_deg=azimuths_deg(settings.azimuth_step_deg),
        height_m=settings.probe.height_m,
        knows_sea=area.environment.settings.land is not None,
        sizes_map=settings.finds_radius,
        screens=settings.screening_db is not None,
    )
    step_deg = chosen.azimuth_deg[1]
    if abs(step_deg - settings.azimuth_step_deg) > 1e-6:
        area.log.assume(f"AZIMUTH_STEP is shortened to {step_deg:.4g}°, so that it divides 360°.")
    return ContourSearch(area.environment, protected, chosen, area.executor, area.log)
