"""Find the vertices at which a line of several hops has its repeaters."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.stations.layers.positions import LonLat

TURN_DEG = 1.0
_SAME_PLACE_KM = 0.002


def hop_ends(vertices: list[LonLat]) -> list[LonLat]:
    """Return a line's two ends, and between them each vertex that turns an antenna by over `TURN_DEG`."""
    if len(vertices) == 2:
        return vertices
    lon, lat = np.array(vertices).T
    kept, stretches = {0, len(vertices) - 1}, [(0, len(vertices) - 1)]
    while stretches:
        first, last = stretches.pop()
        inner = np.arange(first + 1, last)
        if not len(inner):
            continue
        ahead_deg, back_deg, length_km = geodesy.between(lon[first], lat[first], lon[last], lat[last])
        out_deg, _, out_km = geodesy.between(lon[first], lat[first], lon[inner], lat[inner])
        in_deg, _, in_km = geodesy.between(lon[last], lat[last], lon[inner], lat[inner])
        turns_deg = np.abs(wrapped_deg(np.array([out_deg - ahead_deg, in_deg - back_deg])))
        is_closed = length_km < _SAME_PLACE_KM
        bends = ((turns_deg.max(0) > TURN_DEG) | is_closed) & (np.minimum(out_km, in_km) > _SAME_PLACE_KM)
        if bends.any():
            corner = int(inner[np.where(bends, out_km + in_km, 0).argmax()])  # the longest way round
            kept.add(corner)
            stretches += [(first, corner), (corner, last)]
    return [vertices[i] for i in sorted(kept)]
