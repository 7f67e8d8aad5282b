"""Where a station's fields, or its line, say that its antenna points."""

from __future__ import annotations

from coordzones.engine.antennas.antenna import STRAIGHT_DOWN_DEG
from coordzones.engine.antennas.shapes import Omnidirectional, Pattern
from coordzones.engine.core import geodesy
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.criteria.criterion import TypicalReceiver
from coordzones.engine.stations.building.station_input import StationInput
from coordzones.engine.stations.model import Site, Station

_SKY_DEG = 3.0
_SHORTEST_LINK_M = 1.0
_LONGEST_LINK_KM = 400.0
_AZIMUTH_TOLERANCE_DEG = 5.0


def along_line(given: StationInput, site: Site, far_end: Site, filed_deg: float | None) -> float:
    """Return the azimuth of a link's far end, and check it against the one that was filed."""
    azimuth_deg, _, length_m = geodesy.GEOD.inv(site.lon_deg, site.lat_deg, far_end.lon_deg, far_end.lat_deg)
    if length_m < _SHORTEST_LINK_M:
        given.faults.append("its line ends where it starts. Draw it from the transmitter to the receiver.")
    elif length_m > _LONGEST_LINK_KM * 1000:
        given.caveat(
            "position-unusual",
            f"the link is longer than {_LONGEST_LINK_KM:g} km. Check the position of both ends.",
        )
    if filed_deg is not None and abs(wrapped_deg(filed_deg - azimuth_deg)) > _AZIMUTH_TOLERANCE_DEG:
        given.caveat(
            "position-unusual",
            f"azimuth_deg is more than {_AZIMUTH_TOLERANCE_DEG:g}° off the line. The line is used: check "
            "that it runs from the transmitter to the receiver.",
        )
    return azimuth_deg % 360


def aim_as_filed(
    given: StationInput, pattern: Pattern | None, typical: TypicalReceiver | None, aimed_at_satellite: bool
) -> tuple[float | None, float]:
    """Return the azimuth and the elevation of an antenna that is not on a line."""
    azimuth_deg, elevation_deg = given.get("azimuth_deg"), given.get("elevation_deg")
    if aimed_at_satellite:
        if azimuth_deg is not None or elevation_deg is not None:
            given.assumptions.append("aimed at sat_lon_deg; azimuth_deg and elevation_deg are not used.")
            given.ignore("azimuth_deg", "elevation_deg")
        return None, 0.0
    is_directional = pattern is not None and pattern.is_directional
    least_deg = typical.least_elevation_deg if typical else None
    is_free = azimuth_deg is None and elevation_deg is None and least_deg is None
    if is_free and pattern is not None and not pattern.is_omnidirectional:
        given.assumptions.append(
            "no azimuth_deg or elevation_deg, so the antenna may point anywhere, downwards too. Each path "
            "takes its peak gain, which for a sum is an upper bound."
        )
        return None, STRAIGHT_DOWN_DEG
    if elevation_deg is None:
        elevation_deg = least_deg or 0.0
        if is_directional or isinstance(pattern, Omnidirectional):
            whose = "the criterion's minimum elevation of " if least_deg else ""
            given.caveat("default-elevation", f"no elevation_deg, so {whose}{elevation_deg:g}°.")
    if azimuth_deg is None and is_directional:
        given.assumptions.append(
            "no azimuth_deg, so the antenna may point anywhere at its elevation or above. Each path takes "
            "the greatest gain that this allows, which for a sum is an upper bound."
        )
    return None if azimuth_deg is None else azimuth_deg % 360, elevation_deg


def inclination_deg(given: StationInput, pattern: Pattern) -> float:
    """Return the inclination of the geostationary satellite at which an antenna is aimed."""
    if not pattern.is_directional:
        return 0.0
    if given.get("sat_incl_deg") is None:
        given.caveat("default-inclination", "no sat_incl_deg, so the satellite stays on the equator.")
    return given.get("sat_incl_deg") or 0.0


def doubt_inclination(given: StationInput, station: Station) -> None:
    """Prevent a pass for a dish that is aimed by its angles, but follows an inclined satellite."""
    is_fixed = station.antenna.has_boresight and not station.far_end
    if is_fixed and given.get("sat_incl_deg"):
        given.caveat(
            "inclination-without-satellite",
            "sat_incl_deg is not used, because the daily track needs the satellite's longitude. Give "
            "sat_lon_deg.",
        )


def doubt_missing_elevation(given: StationInput, station: Station) -> None:
    """Prevent a pass for an earth station that has an azimuth but no elevation."""
    antenna = station.antenna
    if antenna.has_boresight and not station.far_end and given.get("elevation_deg") is None:
        given.caveat(
            "no-elevation",
            f"there is an azimuth but no elevation, so only {antenna.elevation_deg:g}° was checked. At its "
            "real elevation the beam may give more interference. Give elevation_deg or sat_lon_deg, or clear "
            "azimuth_deg.",
        )


def ignore_what_has_no_effect(given: StationInput, station: Station) -> None:
    """Note the fields of the aim that a pattern with no beam does not use."""
    pattern = station.antenna.pattern
    if not pattern.is_directional:
        given.ignore("azimuth_deg")
        if not isinstance(pattern, Omnidirectional):
            given.ignore("elevation_deg", "sat_lon_deg")


def faces_sky(station: Station) -> bool:
    """Return whether an antenna points well above the ground."""
    antenna = station.antenna
    is_raised = antenna.is_directional and float(antenna.elevation_deg) >= _SKY_DEG
    return is_raised or station.has_satellite
