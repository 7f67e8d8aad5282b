"""The environment of a study: the terrain, the climate, the model and the workers. It serves many calls."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import RasterSource, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.workers import Workers, WorkerSettings
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.propagation.kept_paths import KeptPaths
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.clutter import HEIGHTS, ClutterRaster
from coordzones.engine.terrain.download.copernicus import Product
from coordzones.engine.terrain.download.mosaic import Mosaic
from coordzones.engine.terrain.download.tile_cache import TileCache, tiles_round
from coordzones.engine.terrain.ground import COASTAL_KM
from coordzones.engine.terrain.heights import Dem
from coordzones.engine.terrain.land_cover import ClutterClasses
from coordzones.engine.terrain.terrain import Terrain

Places = tuple[Floats, Floats]
"""Longitudes and latitudes."""


@dataclass(frozen=True)
class TerrainSettings:
    dem: RasterSource | None = None
    dem_unit: str = "auto"
    land: Table | None = None
    sea_from_dem: bool = False
    clutter: RasterSource | None = None
    clutter_classes: str | None = None
    source: Product | None = None
    """What to download where there is no DEM."""
    max_download_gb: float = 5.0
    download: DownloadSettings = field(default_factory=DownloadSettings)


class _Prepared(NamedTuple):
    places: set[tuple[float, float]]
    propagation: Propagation
    log: RunLog
    """What preparing it had to say."""


class Environment(ExitStack):
    """A context manager that holds the terrain's files and the workers open.

    With a terrain source, `dem` covers the Earth, but holds heights only where a study has asked for them.
    """

    def __init__(
        self,
        terrain: TerrainSettings,
        climate: Climate,
        model: PropagationModel,
        workers: WorkerSettings,
        log: RunLog,
    ) -> None:
        """Every study's result has the caveats that `log` is given directly, such as those of the DEM."""
        super().__init__()
        self.settings, self.climate, self.model, self.log = terrain, climate, model, log

        self._worker_settings = workers
        self._workers: Workers | None = None
        self._prepared: _Prepared | None = None
        self._kept_paths: dict[float, KeptPaths] = {}
        """By the step of the profiles, which depends a little on the size of the study."""
        self.dem = Dem(terrain.dem, terrain.dem_unit, log) if terrain.dem else None
        self._tiles = None
        if terrain.source and self.dem:
            log.assume("The DEM is used and nothing is downloaded, although TERRAIN_SOURCE is set.")
        elif terrain.source:
            self._tiles = TileCache(terrain.source, terrain.download, terrain.max_download_gb, log)
            self.dem = Mosaic(terrain.source, self._tiles.paths)
        self._clutter = self._open_clutter()
        for raster in (self.dem, self._clutter):
            if raster:
                self.callback(raster.close)

    def __exit__(self, *details: Any) -> Any:
        if self._workers:  # they must stop before the files that they read are closed
            self.push(self._workers)
        return super().__exit__(*details)

    def _open_clutter(self) -> ClutterRaster | None:
        settings, log = self.settings, self.log
        is_heights = (settings.clutter_classes or "").lower() == HEIGHTS
        classes = (
            ClutterClasses(settings.clutter_classes) if settings.clutter_classes and not is_heights else None
        )
        if not settings.clutter:
            if settings.clutter_classes:
                log.caveat("parameter-not-used", "CLUTTER_CLASSES has no effect without CLUTTER.")
            return None
        if self.dem and self.dem.is_surface_model:
            log.caveat(
                "clutter-counted-twice",
                "The terrain is a surface model, which already includes buildings and trees. CLUTTER counts "
                "them twice, which understates interference. Leave it out, or use a DEM of the bare ground.",
            )
        return ClutterRaster(settings.clutter, classes, log, is_heights=is_heights)

    @property
    def downloads(self) -> bool:
        """Whether the terrain is downloaded as it is needed, and so has no edge."""
        return self._tiles is not None

    @property
    def workers(self) -> Workers:
        """They start when they are first needed, so that bad input is refused before a cluster is called."""
        if self._workers is None:
            self._workers = Workers(self._worker_settings, self.log)
        return self._workers

    def propagation_among(self, places: Places, log: RunLog) -> Propagation:
        """Return the propagation among some places. The last one serves again while it holds them all."""
        wanted = set(zip(*(values.tolist() for values in places)))
        if not (self._prepared and wanted <= self._prepared.places):
            self._prepared = None  # its heights may leave memory before the new ones come
            preparing = log.branch()
            made = self.propagation_over(places, preparing)
            kept = self._kept_paths.setdefault(made.terrain.step_km, KeptPaths())
            self._prepared = _Prepared(wanted, replace(made, kept=kept), preparing)
        for assumption in self._prepared.log.assumptions:
            log.assume(assumption)
        log.add(self._prepared.log.caveats)
        return self._prepared.propagation

    def propagation_over(
        self, places: Places, log: RunLog, parts: Iterable[Places] | None = None
    ) -> Propagation:
        """Prepare the terrain inside the outline of these places, however far apart they are.

        With `parts`, terrain is downloaded only inside the outline of each.
        """
        self.dem = self._dem_over(places, parts)
        terrain = Terrain(
            *places, self.dem, self.settings.land, self.settings.sea_from_dem, self._clutter, log
        )
        return Propagation(terrain, self.climate, self.model)

    def bare_terrain_over(self, places: Places) -> Terrain | None:
        """Return the terrain with no clutter, if there is a DEM. It does not depend on the study's size."""
        if not self.dem:
            return None
        dem, settings = self._dem_over(places), self.settings
        return Terrain(*places, dem, settings.land, settings.sea_from_dem, None, self.log.muted())

    def is_open_sea(self, lon_deg: float, lat_deg: float) -> bool:
        """Say whether the terrain source has no tile at a place."""
        return self._tiles is not None and self._tiles.is_open_sea(lon_deg, lat_deg)

    def _dem_over(self, places: Places, parts: Iterable[Places] | None = None) -> Dem | None:
        settings = self.settings
        if self._tiles:
            # From the cache alone the margin is less, so that a part of a study needs no tile of its own.
            margin_km = COASTAL_KM + (3 if settings.download.fetch else 1)
            self._tiles.provide(
                {tile for part in parts or [places] for tile in tiles_round(*part, margin_km)}
            )
            mosaic = Mosaic(self._tiles.product, self._tiles.paths, places[1])
            self.callback(mosaic.close)
            return mosaic
        return self.dem
