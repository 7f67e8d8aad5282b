"""The stations that a result belongs to, as the pins of a KML file or a print layout."""

from __future__ import annotations

from collections.abc import Iterable

from shapely.geometry import Point

from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.stations.model import Station


def station_pins(stations: Iterable[Station]) -> Table:
    """Return one point for each name at each place, with the frequencies that it has there."""
    channels: dict[tuple[str, float, float], dict[str, None]] = {}
    for station in stations:
        place = station.name, station.site.lon_deg, station.site.lat_deg
        channels.setdefault(place, {})[f"{station.freq_mhz:.10g}"] = None
    pins = place_pins(channels)
    pins.columns["freq_mhz"] = str
    for row, frequencies in zip(pins.rows, channels.values()):
        row.values["freq_mhz"] = "; ".join(frequencies)
    return pins


def place_pins(places: Iterable[tuple[str, float, float]]) -> Table:
    """Return a point for each name, longitude and latitude."""
    rows = [Row({"name": name, "lat": lat, "lon": lon}, Point(lon, lat)) for name, lon, lat in places]
    return Table("Stations", {"name": str, "lat": float, "lon": float}, rows, "Point", WGS84)
