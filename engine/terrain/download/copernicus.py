"""The Copernicus DEM as it is published on AWS: its two products, their tiles and their licence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from coordzones.engine.core.angles import wrapped_deg

_BANDS = ((50, 1.0), (60, 1.5), (70, 2.0), (80, 3.0), (85, 5.0), (90, 10.0))
"""Up to each latitude, north or south, a pixel spans this many times more longitude than latitude."""
LEAST_TILES = 26_000
"""A list from the provider itself must hold more. It may differ a little from `Product.tile_count`."""


class DemTile(NamedTuple):
    """One degree square. Its pixels' centres include its north and west edges, and not the other two."""

    south_deg: int
    west_deg: int

    @staticmethod
    def at(south_deg: int, west_deg: int) -> DemTile:
        """Return a tile, with its longitude from −180 to 179."""
        return DemTile(south_deg, wrapped_deg(west_deg))


def widening(lat_deg: float) -> float:
    """Return how many times more longitude than latitude a pixel spans."""
    return next(factor for limit_deg, factor in _BANDS if abs(lat_deg) <= limit_deg)


@dataclass(frozen=True)
class Product:
    title: str
    bucket: str
    code: str
    """The pixel's size in tenths of an arc second, as the tiles' names give it."""
    rows: int
    """In one tile."""
    tile_mb: float
    """The size of a tile that is all land, in the first band of latitude."""
    licensed_as: str
    tile_count: int
    """In the provider's list. A mirror's list that holds fewer may have been cut short."""

    @property
    def address(self) -> str:
        return f"https://{self.bucket}.s3.amazonaws.com"

    @property
    def notice(self) -> str:
        """The licence fixes these words."""
        return (
            f"produced using {self.licensed_as} © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
            "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. The "
            "organisations in charge of the Copernicus programme by law or by delegation do not incur any "
            f"liability for any use of the {self.licensed_as}."
        )

    def name(self, tile: DemTile) -> str:
        lat = f"{'S' if tile.south_deg < 0 else 'N'}{abs(tile.south_deg):02d}"
        lon = f"{'W' if tile.west_deg < 0 else 'E'}{abs(tile.west_deg):03d}"
        return f"Copernicus_DSM_COG_{self.code}_{lat}_00_{lon}_00_DEM"

    def megabytes(self, tile: DemTile) -> float:
        """Return an estimate of a tile's size."""
        return self.tile_mb / widening(tile.south_deg + 0.5)


GLO_90 = Product(
    "Copernicus DEM GLO-90", "copernicus-dem-90m", "30", 1200, 5.0, "Copernicus WorldDEM™-90", 26_475
)
GLO_30 = Product(
    "Copernicus DEM GLO-30", "copernicus-dem-30m", "10", 3600, 42.0, "Copernicus WorldDEM-30", 26_450
)
PRODUCTS = {"copernicus-90": GLO_90, "copernicus-30": GLO_30}
