"""Set a study up: open its terrain, choose its grid, and stand its stations on the ground."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Extent, RasterSource, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations import placing
from coordzones.engine.stations.building import orbits
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.model import AnyStation, Receiver, Station, lonlat
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.clutter import ClutterRaster
from coordzones.engine.terrain.download.copernicus import Product
from coordzones.engine.terrain.download.mosaic import Mosaic
from coordzones.engine.terrain.download.tile_cache import TileCache, tiles_round
from coordzones.engine.terrain.grid import Grid, choose_grid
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


@dataclass(frozen=True)
class GridSettings:
    extent: Extent | None = None
    radius_km: float | None = None
    cell_m: float | None = None
    crs: str | None = None


class StudyArea(ExitStack):
    """A context manager that holds the terrain's files open. It serves the set-up alone.

    Call `check` with the stations that matter, `grid` if there is a map, `propagation`, and `place`.

    With a terrain source, `dem` covers the Earth, but holds heights only where they have been asked for.
    A propagation may be asked for again, over wider places.
    """

    def __init__(
        self,
        settings: TerrainSettings,
        climate: Climate,
        model: PropagationModel,
        invalid: InvalidRows,
        log: RunLog,
    ) -> None:
        super().__init__()
        self._settings, self._climate, self._model = settings, climate, model
        self.invalid, self._log = invalid, log
        self.dem = Dem(settings.dem, settings.dem_unit, log) if settings.dem else None
        self._tiles = None
        if settings.source and self.dem:
            log.assume("The DEM is used and nothing is downloaded, although TERRAIN_SOURCE is set.")
        elif settings.source:
            self._tiles = TileCache(settings.source, settings.download, settings.max_download_gb, log)
            self.dem = Mosaic(settings.source, self._tiles.paths)
        self._clutter = self._open_clutter()
        for raster in (self.dem, self._clutter):
            if raster:
                self.callback(raster.close)

    def _open_clutter(self) -> ClutterRaster | None:
        settings, log = self._settings, self._log
        classes = ClutterClasses(settings.clutter_classes) if settings.clutter_classes else None
        if not settings.clutter:
            if classes:
                log.warn("CLUTTER_CLASSES has no effect without CLUTTER.")
            return None
        if self.dem and self.dem.is_surface_model:
            log.doubt(
                "The terrain is a surface model, which already includes buildings and trees. CLUTTER counts "
                "them twice, which understates interference. Leave it out, or use a DEM of the bare ground."
            )
        return ClutterRaster(settings.clutter, classes, log)

    @property
    def downloads(self) -> bool:
        """Whether the terrain is downloaded as it is needed, and so has no edge."""
        return self._tiles is not None

    def check(self, stations: Sequence[Station]) -> None:
        """Reject the stations that are off the DEM, and stop if no valid one is left."""
        if not stations:
            return
        if self.dem:
            try:
                placing.check_on_dem(stations, self.dem, self.invalid)
            except InputError:
                self.invalid.raise_if_invalid()
                raise
        self.invalid.require_any(stations)

    def grid(self, settings: GridSettings, centres: Sequence[Station]) -> Grid:
        """Choose a map's grid, by default round these stations."""
        self.invalid.require_any(centres)
        lon_deg, lat_deg = lonlat([station.site for station in self.invalid.valid(centres)])
        extent, radius_km, cell_m, crs = settings.extent, settings.radius_km, settings.cell_m, settings.crs
        return choose_grid(lon_deg, lat_deg, extent, radius_km, cell_m, crs, self.dem, self._log)

    def propagation(
        self, stations: Sequence[Station], also: Places | None = None, log: RunLog | None = None
    ) -> Propagation:
        """Return the propagation for all paths among the valid stations and the places in `also`."""
        stations = self.invalid.valid(stations)
        far_lon, far_lat = lonlat([station.far_end for station in stations if station.far_end])
        on_dem = self.dem.covers(far_lon, far_lat) if self.dem else np.ones(len(far_lon), bool)
        places = [lonlat([station.site for station in stations]), (far_lon[on_dem], far_lat[on_dem])]
        if also:
            places.append(also)
        lon_deg, lat_deg = (np.concatenate([np.ravel(part) for part in values]) for values in zip(*places))
        *_, km = geodesy.between(*geodesy.centre_of(lon_deg, lat_deg), lon_deg, lat_deg)
        if 2 * km.max() > limits.MAX_PATH_KM:
            raise InputError(
                f"The study spans about {2 * km.max():,.0f} km, and P.452 is valid up to "
                f"{limits.MAX_PATH_KM:,.0f} km. Check the coordinates, or study one region at a time."
            )
        return self.propagation_over((lon_deg, lat_deg), log or self._log)

    def propagation_over(
        self, places: Places, log: RunLog, parts: Iterable[Places] | None = None
    ) -> Propagation:
        """Return the propagation inside the outline of these places, however far apart they are.

        With `parts`, terrain is downloaded only inside the outline of each.
        """
        settings = self._settings
        self.dem = self._dem_over(places, parts)
        terrain = Terrain(*places, self.dem, settings.land, settings.sea_from_dem, self._clutter, log)
        return Propagation(terrain, self._climate, self._model)

    def _dem_over(self, places: Places, parts: Iterable[Places] | None = None) -> Dem | None:
        settings = self._settings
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

    def place(
        self, propagation: Propagation, sources: Sequence[AnyStation], receivers: Sequence[Receiver] = ()
    ) -> tuple[list[AnyStation], list[Receiver]]:
        """Return the valid stations, on the ground and aimed. Invalid rows stop the run, or are listed."""
        invalid, terrain, climate = self.invalid, propagation.terrain, propagation.climate
        had_stations = bool(sources or receivers)
        sources = placing.place(invalid.valid(sources), terrain, climate, invalid, self._log)
        receivers = placing.place(invalid.valid(receivers), terrain, climate, invalid, self._log)
        receivers = [self._with_sky(each) if each.orbit else each for each in invalid.valid(receivers)]
        orbits.tell_of_upper_bound(invalid.valid(sources), self._log)
        invalid.raise_if_invalid()
        everyone: list[Station] = [*invalid.valid(sources), *invalid.valid(receivers)]
        if had_stations:
            invalid.require_any(everyone)
        self._warn_of_open_sea(everyone)
        if shielded := [each.name for each in everyone if each.shielding_db]:
            self._log.limit(
                f"The result rests on the shielding_db of {some_of(shielded)}, which is taken as given in "
                "every direction and at all times. Confirm it by a survey."
            )
        self._model.check_heights(((each.name, each.site.height_m or 0.0) for each in everyone), self._log)
        receivers = invalid.valid(receivers)
        if any(receiver.criterion.airborne for receiver in receivers) and not self._model.suits_airborne:
            self._log.caution("A receiver's criterion is for an airborne receiver. Set MODEL to free-space.")
        return invalid.valid(sources), receivers

    def _with_sky(self, receiver: Receiver) -> Receiver:
        """Find a tracking receiver's horizon on terrain of its own, so that it is alike in every study."""
        self._log.check()
        site, settings, terrain = receiver.site, self._settings, None
        if self.dem:
            places = geodesy.along(
                site.lon_deg, site.lat_deg, np.arange(0.0, 360, 3), 1.01 * orbits.HORIZON_KM
            )
            dem = self._dem_over(places)
            terrain = Terrain(*places, dem, settings.land, settings.sea_from_dem, None, self._log.muted())
        return orbits.with_sky(receiver, terrain, self.invalid, self._log)

    def _warn_of_open_sea(self, stations: Sequence[Station]) -> None:
        """Catch a wrong position, which a DEM with an edge would have refused."""
        tiles = self._tiles
        names = [s.name for s in stations if tiles and tiles.is_open_sea(s.site.lon_deg, s.site.lat_deg)]
        if names:
            self._log.warn(
                f"These stations are on the open sea, where there is no terrain tile: {some_of(names)}. "
                "Check their signs, and that latitude and longitude are not swapped."
            )
