"""The rasters of a study, and each receiver's zone in them."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.workers import Workers
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.outputs.maps import MapWriter, Raster, exceedance_raster
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import lonlat
from coordzones.engine.studies.zones.contour_search import Contour, ContourSearch
from coordzones.engine.studies.zones.protection import Protected, common_criterion, protection_tiles
from coordzones.engine.studies.zones.reach import ContourProblem, larger_dem_advice, with_margin
from coordzones.engine.studies.zones.worst_cells import WorstPlaces
from coordzones.engine.sweep.wedges import Tile
from coordzones.engine.terrain.grid import Grid
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Request
from coordzones.processing_algorithms.common.settings import screening_db


class ZoneMap:
    def __init__(
        self,
        request: Request,
        grid: Grid,
        propagation: Propagation,
        protected: list[Protected],
        search: ContourSearch | None,
        workers: Workers,
        log: RunLog,
    ) -> None:
        """Sweep the map and write its cells. The contours take in those that exceed their levels."""
        self._request, self._grid, self._propagation, self._protected = request, grid, propagation, protected
        self._log, paths, height_m = log, request.paths, request["PROBE_HEIGHT"]
        self._receivers = [one.receiver for one in protected]
        common = common_criterion(self._receivers)
        self._criteria = list({receiver.criterion.id: None for receiver in self._receivers})
        self.subject = common.title if common else f"{len(self._criteria)} criteria"
        exceedance = exceedance_raster(paths.get("OUTPUT"), self.subject, common)
        title, bands = f"Greatest e.i.r.p., {self.subject}", ["Greatest allowed e.i.r.p."]
        greatest = Raster(paths.get("MAX_EIRP"), Quantity.GREATEST_EIRP, title, bands, "dBW")
        self.titles = {"OUTPUT": exceedance.title, "MAX_EIRP": greatest.title}
        self.writer = MapWriter(grid, [exceedance, greatest], workers.background, log)
        levels_db = request["LEVELS"] if request.wanted & {"ZONES", "REPORT"} else []
        self._tracers = [[ZoneTracer(grid.frame, grid.block, db) for db in levels_db] for _ in protected]

        is_worst = request["CELL_VALUE"] == "worst"
        sweep = GridSweep(grid, propagation, height_m, workers, log, only_centres=not is_worst)
        if not is_worst:
            log.limit(
                "The map checks only the centre of each cell. It can miss summits, and a zone that is "
                "smaller than a cell. Set CELL_VALUE to worst to check those."
            )
        summits = search.summits if search else {}
        worst = WorstPlaces(sweep, request["LEVELS"], summits, workers.executor, log) if is_worst else None
        to_corner_km = grid.cell_m / 1000 / math.sqrt(2) if is_worst else 0.0

        def trace_zones(index: int, tile: Tile, exceedance_db: Floats) -> None:
            for tracer in self._tracers[index]:
                log.check()
                tracer.add(tile.block, exceedance_db, tile.computed)
            if search:
                known_db = np.where(tile.computed, exceedance_db, -np.inf)
                search.take_in(index, grid.frame, tile.block, known_db, to_corner_km)

        tiles = protection_tiles(sweep, protected, trace_zones, log, worst, screening_db(request))
        for tile, exceedance_db, eirp_dbw in tiles:
            values = {Quantity.EXCEEDANCE: exceedance_db, Quantity.GREATEST_EIRP: eirp_dbw}
            self.writer.write(tile.block, tile.computed, values)

    def finish(self, recorded: Request, contours: list[Contour]) -> Table:
        """Give the rasters their metadata, and return the zones."""
        zones = self._zones()
        if contours:
            self._compare_with(contours)
        else:
            self._advise_on_dem(zones)
        self._log.info(f"The new transmitter would exceed a criterion in {self.writer.exceeded_in_words}.")
        ids = "; ".join(self._criteria)
        facts = run_facts(recorded, self._propagation.climate, criterion=ids, subject=self.subject)
        self.writer.finish(facts, self._receivers)
        return zones

    def _zones(self) -> Table:
        on_map = self._grid.holds(*lonlat([receiver.site for receiver in self._receivers]))
        if outside := [receiver.name for receiver, is_on in zip(self._receivers, on_map) if not is_on]:
            self._log.caution(
                f"The map does not hold {some_of(outside)}, and shows only the part of their zones that "
                "reaches it."
            )
        zones = ZoneTable(f"Coordination zones, {self.subject}", self._grid.frame.crs, self._log)
        zones.table.columns["left_pct"] = float
        for (receiver, allowance, _), tracers in zip(self._protected, self._tracers):
            place = np.transpose(lonlat([receiver.site]))
            for tracer in tracers:
                if row := zones.add(receiver.name, receiver.criterion.id, tracer, place):
                    row.values["left_pct"] = 100 * allowance.left
        return zones.finish()

    def _compare_with(self, contours: list[Contour]) -> None:
        """Say where a contour shows that the map is too small."""
        names: dict[str, None] = {}
        for contour in contours:
            site, polar = contour.receiver.site, (contour.azimuth_deg, contour.distance_km)
            if (
                not contour.cut
                and not self._grid.holds(*geodesy.along(site.lon_deg, site.lat_deg, *polar)).all()
            ):
                names[contour.receiver.name] = None
        if names:
            self._log.limit(
                f"The contour of {some_of(list(names))} reaches beyond the map, so the rasters and zones "
                "show only a part of it. Enlarge EXTENT or RADIUS, or leave both empty and set AUTO_RADIUS."
            )

    def _advise_on_dem(self, zones: Table) -> None:
        """Say how far a DEM that cuts a zone short must reach."""
        request = self._request
        is_whole_dem = request["EXTENT"] is None and request["RADIUS"] is None
        cut = [
            ContourProblem([one], [tracer.level_db], request["PROBE_HEIGHT"])
            for one, tracers in zip(self._protected, self._tracers)
            for tracer in tracers
            if one.allowance.existing_db < tracer.level_db
            and (tracer.meets_no_data or (is_whole_dem and tracer.meets_map_edge))
        ]
        if request["DEM"] and cut:
            found_km = max(row.values["max_dist_km"] for row in zones.rows if row.values["truncated"])
            km = max(found_km, *(question.rough_km(self._propagation) for question in cut))
            self._log.warn(larger_dem_advice(float(with_margin(km))))
