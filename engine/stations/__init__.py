"""Stations: their model, antennas, fields and the lists that they come in."""
