"""The zones along one azimuth of an Appendix 7 contour, from a few words."""

from coordzones.engine.itu.ap7 import zones
from coordzones.engine.itu.ap7.zones import Radial


def radial(text):
    """Such as "A1 20 B": each zone, and the distance at which the next starts."""
    words = text.split()
    return Radial.of([0, *map(float, words[1::2])], [zones.ZONE_NAMES.index(name) for name in words[::2]])
