"""The Copernicus tiles of one run: which are needed, which exist, and where they are kept."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPoint, Polygon, box
from shapely.prepared import prep

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.io.download import (
    DownloadError,
    DownloadFailed,
    DownloadSettings,
    Wanted,
    download,
    user_cache_folder,
    without_password,
)
from coordzones.engine.io.rasters import open_raster
from coordzones.engine.itu.p452.radiometeorology import EARTH_RADIUS_KM
from coordzones.engine.terrain.download.copernicus import GLO_90, LEAST_TILES, DemTile, Product

_LIST = "tileList.txt"
_LIST_ORIGIN = "tileList-origin.txt"
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WIDEST_HULL_KM = 8000.0


class _TileList(NamedTuple):
    names: frozenset[str]
    origin: str
    is_whole: bool
    """Only a whole list can say that a tile does not exist."""


class TileCache:
    """The cache is laid out as a mirror is. A tile that is there is whole, and is never asked for again."""

    def __init__(self, product: Product, settings: DownloadSettings, most_gb: float, log: RunLog) -> None:
        self.product, self._settings, self._most_mb, self._log = product, settings, 1000 * most_gb, log
        folder = Path(settings.cache).expanduser() if settings.cache else user_cache_folder() / "terrain"
        self.folder = folder.absolute()
        self.paths: dict[DemTile, str | None] = {}
        """The file of each tile that has been provided so far; None for open sea."""
        self.notices: list[str] = []
        self._lists: dict[Product, _TileList] = {}
        self._downloaded_mb = 0.0

    def provide(self, tiles: Iterable[DemTile]) -> None:
        """Download those of the tiles that the cache lacks, and add them all to `paths`."""
        try:
            products = {tile: self._product_of(tile) for tile in sorted(tiles) if tile not in self.paths}
            land = {tile: product for tile, product in products.items() if product}
            paths = {tile: self.folder / _relative(product, tile) for tile, product in land.items()}
            self._download({tile: land[tile] for tile, path in paths.items() if not path.is_file()})
        except DownloadFailed as error:
            raise InputError(
                f"TERRAIN_SOURCE: {error} Check the connection, the proxy and COORDZONES_TERRAIN_URL, and "
                "run the study again: the tiles that arrived are kept. Or give a DEM."
            ) from None
        self.paths.update({tile: str(paths[tile]) if tile in land else None for tile in products})
        self._describe(self.product)
        if withheld := [GLO_90.name(tile) for tile, product in land.items() if product != self.product]:
            self._log.assume(f"Where {self.product.title} is withheld, GLO-90 is used: {some_of(withheld)}.")
            self._describe(GLO_90)

    def is_open_sea(self, lon_deg: float, lat_deg: float) -> bool:
        return self.paths.get(DemTile.at(math.floor(lat_deg), math.floor(lon_deg)), "") is None

    def _describe(self, product: Product) -> None:
        if product.notice not in self.notices:
            self.notices.append(product.notice)
        if product == self.product:
            self._log.assume(
                f"The terrain is {product.title}, a surface model that includes buildings and trees. Where "
                "its provider lists no tile, there is open sea at 0 m."
            )
        self._log.credit(product.notice)

    def _product_of(self, tile: DemTile) -> Product | None:
        """Return the product that has a tile; None for open sea."""
        if self._is_listed(self.product, tile):
            return self.product
        if self._is_listed(GLO_90, tile):
            self._require_whole_list(self.product, tile)
            return GLO_90
        self._require_whole_list(GLO_90, tile)
        return None

    def _is_listed(self, product: Product, tile: DemTile) -> bool:
        if product not in self._lists:
            self._lists[product] = self._tile_list(product)
        return product.name(tile) in self._lists[product].names

    def _require_whole_list(self, product: Product, unlisted: DemTile) -> None:
        names, origin, is_whole = self._lists[product]
        if not is_whole:
            raise InputError(
                f"TERRAIN_SOURCE: the list of tiles from {origin or self.folder} is cut short: it has "
                f"{len(names):,} of the {product.tile_count:,} names. So it cannot tell whether "
                f"{product.name(unlisted)} exists, and land could be taken as sea. Put the provider's whole "
                f"{_LIST} in the mirror, and run the study again with MAX_DOWNLOAD above 0. Or give a DEM."
            )

    def _tile_list(self, product: Product) -> _TileList:
        """Return the list of tiles. A cached one that is short, or from another address, is a last resort."""
        path, origin_path = (self.folder / product.bucket / name for name in (_LIST, _LIST_ORIGIN))
        source, fetch = self._source(product, f"{product.bucket}/{_LIST}"), self._settings.fetch
        origin, known, known_origin = without_password(source), None, ""
        with suppress(OSError, UnicodeError):
            known_origin = origin_path.read_text("utf-8")
        with suppress(OSError, DownloadError):
            known = _read_list(path, product, known_origin)
        if known and ((known.is_whole and known.origin == origin) or not fetch or not self._most_mb):
            return known
        label = f"list of tiles of {product.title}"
        if not fetch:
            raise self._not_cached(label)
        if not self._most_mb:
            raise InputError(
                f"MAX_DOWNLOAD: it is 0, and the {label} is not in the cache, {self.folder}. Raise "
                "MAX_DOWNLOAD, or give a DEM."
            )
        must_be_whole = not self._settings.mirror or (known and known.is_whole)

        def verify(file: Path) -> None:
            if not _read_list(file, product, origin).is_whole and must_be_whole:
                raise DownloadError("what arrived is not the whole list")

        try:
            download([Wanted(label, source, path, verify)], fetch, self._log, retries=not known)
        except (DownloadFailed, InputError):
            if not known:
                raise
            self._log.info(f"The {label} is taken from the cache, as it cannot be downloaded whole now.")
            return known
        with suppress(OSError):
            origin_path.write_text(origin, "utf-8")
        return _read_list(path, product, origin)

    def _download(self, missing: dict[DemTile, Product]) -> None:
        if not missing:
            return
        files = [
            Wanted(
                f"tile {product.name(tile)}",
                self._source(product, _relative(product, tile)),
                self.folder / _relative(product, tile),
                partial(_verify_tile, product, tile),
            )
            for tile, product in missing.items()
        ]
        if not self._settings.fetch:
            raise self._not_cached(files[0].label)
        megabytes = sum(product.megabytes(tile) for tile, product in missing.items())
        size = f"{counted(len(missing), 'tile')} of {self.product.title}, about {_size(megabytes)}"
        if self._downloaded_mb + megabytes > self._most_mb:
            before = f", after {_size(self._downloaded_mb)} so far" if self._downloaded_mb else ""
            coarser = "" if self.product == GLO_90 else ", set TERRAIN_SOURCE to copernicus-90"
            raise InputError(
                f"MAX_DOWNLOAD: the study needs {size}{before}, and the limit is {self._most_mb / 1000:g} "
                f"GB. Raise MAX_DOWNLOAD{coarser}, or make the area smaller."
            )
        source = without_password(self._settings.mirror or self.product.address)
        self._log.info(f"Downloading {size}, from {source} to {self.folder}.")
        download(files, self._settings.fetch, self._log)
        self._downloaded_mb += megabytes

    def _source(self, product: Product, relative: str) -> str:
        if self._settings.mirror:
            return f"{self._settings.mirror.rstrip('/')}/{relative}"
        return product.address + relative.removeprefix(product.bucket)

    def _not_cached(self, label: str) -> InputError:
        return InputError(
            f"TERRAIN_SOURCE: the {label} is not in the cache, {self.folder}. Run the study again, which "
            "downloads it."
        )


def tiles_in(west_deg: float, south_deg: float, east_deg: float, north_deg: float) -> list[DemTile]:
    """Return the tiles that a box touches. Its longitudes may go past 180°."""
    return [
        DemTile.at(south, west)
        for south in range(max(math.floor(south_deg), -90), min(math.floor(north_deg), 89) + 1)
        for west in range(math.floor(west_deg), math.floor(east_deg) + 1)[:360]
    ]


def tiles_round(lon_deg: Floats, lat_deg: Floats, margin_km: float) -> list[DemTile]:
    """Return the tiles within a margin of all geodesics between the places."""
    centre = geodesy.centre_of(lon_deg, lat_deg)
    azimuth, _, km = geodesy.between(*centre, np.ravel(lon_deg), np.ravel(lat_deg))
    if km.max() + margin_km > _WIDEST_HULL_KM:
        return tiles_in(-180, -90, 180, 90)
    lon, lat = _convex_outline(centre, azimuth, km, 1)
    lon, lat = geodesy.along(lon[:, None], lat[:, None], np.arange(0, 360, 7.5), margin_km)
    azimuth, _, km = geodesy.between(*centre, lon.ravel(), lat.ravel())
    lon, lat = _convex_outline(centre, azimuth, km, 32)
    lon = geodesy.nearest_turn(lon, centre[0])
    if np.abs(np.diff(lon)).max() > 180:  # the outline goes round a pole
        return tiles_in(-180, lat.min(), 180, 90) if centre[1] > 0 else tiles_in(-180, -90, 180, lat.max())
    area = prep(Polygon(np.column_stack([lon, lat])).buffer(0))
    return [
        DemTile.at(south, west)
        for south in range(math.floor(lat.min()), math.ceil(lat.max()))
        for west in range(math.floor(lon.min()), math.ceil(lon.max()))
        if area.intersects(box(west, south, west + 1, south + 1))
    ]


def _convex_outline(
    centre: tuple[float, float], azimuth_deg: Floats, km: Floats, per_side: int
) -> tuple[Floats, Floats]:
    """Return places on the convex hull, found in the gnomonic projection, where geodesics are straight."""
    points = np.tan(km / EARTH_RADIUS_KM) * np.exp(1j * np.radians(azimuth_deg))
    hull = MultiPoint(np.column_stack([points.real, points.imag]).tolist()).convex_hull
    x, y = np.array(getattr(hull, "exterior", hull).coords).T
    along = np.arange((len(x) - 1) * per_side + 1) / per_side
    x, y = (np.interp(along, np.arange(len(x)), values) for values in (x, y))
    return geodesy.along(*centre, np.degrees(np.arctan2(y, x)), EARTH_RADIUS_KM * np.arctan(np.hypot(x, y)))


def _relative(product: Product, tile: DemTile) -> str:
    return f"{product.bucket}/{product.name(tile)}/{product.name(tile)}.tif"


def _size(megabytes: float) -> str:
    return f"{megabytes:.0f} MB" if megabytes < 1000 else f"{megabytes / 1000:,.1f} GB"


def _read_list(path: Path, product: Product, origin: str) -> _TileList:
    names = frozenset(path.read_text("utf-8-sig", "replace").split())
    form = re.compile(rf"Copernicus_DSM_COG_{product.code}_[NS]\d\d_00_[EW]\d\d\d_00_DEM")
    if not names or not all(map(form.fullmatch, names)):
        raise DownloadError("what arrived is not the whole list, and may be a page from a proxy")
    least = LEAST_TILES if origin == f"{product.address}/{_LIST}" else product.tile_count
    return _TileList(names, origin, len(names) >= least)


def _verify_tile(product: Product, tile: DemTile, path: Path) -> None:
    with path.open("rb") as handle:
        if handle.read(4) not in _TIFF_STARTS:
            raise DownloadError("what arrived is not a GeoTIFF, and may be a page from a proxy")
    try:
        with open_raster(path) as file:
            info = file.info()
            across, down = 1 / info.width, 1 / product.rows
            place = tile.west_deg - across / 2, across, 0, tile.south_deg + 1 + down / 2, 0, -down
            is_sized = info.height == product.rows and info.width <= product.rows
            if not (is_sized and np.allclose(info.transform, place, rtol=0, atol=1e-7)):
                raise DownloadError("what arrived does not lie on this tile's grid", is_final=True)
            heights = file.read(1, 0, 0, info.height, info.width)
    except OSError:
        raise DownloadError("what arrived is damaged or incomplete") from None
    if np.isnan(heights).all():
        raise DownloadError("what arrived holds no heights", is_final=True)
