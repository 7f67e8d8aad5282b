"""Terrain on demand: the Copernicus tiles, their cache, and reading them as one DEM."""
