"""How far from a receiver the ground must be examined, and the places that outline that ground."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Site, lonlat
from coordzones.engine.studies.environment import Places
from coordzones.engine.sweep.fans import exact_cells
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedges import Cells
from coordzones.engine.terrain.terrain import Terrain

FARTHEST_KM = 1200.0
"""The ground is examined to this distance and its margin. A contour that goes further is truncated."""
NEAREST_KM = 100.0
"""The site's horizon is sought this far out. The ground is examined that far too, unless the setting
`screens` lets each direction stop at its own bound and margin."""
LEAST_MARGIN_KM, MARGIN_SHARE = 50.0, 0.2
"""Ground is examined beyond a contour by the greater of this length and this part of its distance."""
_POLAR_LIMIT_DEG = 88.5


def with_margin(km: FloatOrArray) -> Floats:
    """Return how far the ground must be examined, for a contour at this distance to be complete."""
    return km + np.maximum(LEAST_MARGIN_KM, MARGIN_SHARE * km)


def larger_dem_advice(needed_km: float) -> str:
    return (
        f"The DEM must reach about {math.ceil(needed_km / 10) * 10:,} km from the station. Use a larger DEM; "
        "or leave DEM empty and set TERRAIN_SOURCE to copernicus-90, which downloads what is needed."
    )


def short_of_pole_km(site: Site) -> float:
    return max((_POLAR_LIMIT_DEG - abs(site.lat_deg)) * 111, 1.0)


def circles(sites: list[Site], radius_km: FloatOrArray) -> Places:
    """Return places on a circle round each site. No circle reaches a pole."""
    lon, lat = lonlat(sites)
    km = np.minimum(radius_km, [short_of_pole_km(site) for site in sites])
    lon, lat = geodesy.along(lon[:, None], lat[:, None], np.arange(0.0, 360, 3), 1.001 * km[:, None])
    return lon.ravel(), lat.ravel()


def smooth_cells(
    site: Site, propagation: Propagation, azimuth_deg: Floats, km: Floats, height_m: float
) -> Cells:
    """Return the paths from a site, over a smooth Earth, to every distance on one azimuth after another."""
    smooth = Terrain.smooth(site.lon_deg, site.lat_deg)
    origin = Ends(site.lon_deg, site.lat_deg, site.height_m or 0.0)
    places = azimuth_deg.repeat(len(km)), np.tile(km, len(azimuth_deg))
    return exact_cells(smooth, propagation.climate, origin, *places, height_m)
