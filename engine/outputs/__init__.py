"""Rasters, polygons and reports."""
