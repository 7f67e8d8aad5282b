"""Raster, vector and text files, and putting outputs in place."""
