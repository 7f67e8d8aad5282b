"""An earth station as Appendix 7 sees it: its own defaults, and no protection criterion."""

from __future__ import annotations

from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.stations.building.station_input import StationInput

LEAST_ELEVATION_DEG = 5.0


def give_defaults(given: StationInput) -> None:
    """Fill in the pattern and the elevation, where the row leaves them open."""
    gain_dbi, diameter_m = given.together("gain_dbi", "diameter_m")
    if given.get("pattern") is None:
        if gain_dbi is None and diameter_m is None:
            given.missing("gain_dbi is empty. Give it, or diameter_m.", "gain_dbi", "diameter_m")
            return
        if _suits_ap7(gain_dbi, diameter_m, given.get("freq_mhz")):
            given.default("pattern", "ap7", "no pattern, so ap7.")
        else:
            given.default("pattern", "ap8", "no pattern, and the dish is too small for ap7, so ap8.")
    if given.get("sat_lon_deg") is not None:
        return
    if given.get("sat_incl_deg"):
        given.faults.append("sat_incl_deg is for a geostationary satellite. Give sat_lon_deg, or clear it.")
    if given.get("elevation_deg") is None:
        note = f"no elevation_deg, so {LEAST_ELEVATION_DEG:g}°."
        given.default("elevation_deg", LEAST_ELEVATION_DEG, note)
    if given.get("orbit_alt_km") is not None:
        given.assumptions.append(
            "the antenna tracks, and has the time-invariant gain of Appendix 7, whatever its orbit."
        )
    elif given.get("azimuth_deg") is None:
        given.assumptions.append(
            "no sat_lon_deg, azimuth_deg or orbit, so the antenna may track, or be fixed on any azimuth. The "
            "contour holds both cases. If it tracks, give orbit_alt_km and orbit_incl_deg."
        )


def _suits_ap7(gain_dbi: float | None, diameter_m: float | None, freq_mhz: float | None) -> bool:
    try:
        return freq_mhz is not None and bool(make_pattern("ap7", gain_dbi, diameter_m, freq_mhz))
    except InputError:
        return False
