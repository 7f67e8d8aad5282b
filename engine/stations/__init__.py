"""Stations: their model and fields, the factory that makes them, and the layers and lists they come in."""
