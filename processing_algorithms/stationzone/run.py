"""Make a layer of the station that was typed, and find its zone as `protectionzone` does."""

from __future__ import annotations

import re
from dataclasses import replace

from shapely.geometry import Point

from coordzones.engine.core.data import WGS84, Place, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.catalogue import CATALOGUE, CUSTOM
from coordzones.engine.stations.layers.invalid_rows import row_label
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.protectionzone import run as protectionzone
from coordzones.processing_algorithms.stationzone.parameters import AUTO

_LAYER = "Station"
_FIELDS = {
    "freq_mhz": "FREQUENCY",
    "bw_mhz": "BANDWIDTH",
    "height_m": "HEIGHT",
    "gain_dbi": "GAIN",
    "diameter_m": "DIAMETER",
    "sat_lon_deg": "SAT_LON",
    "azimuth_deg": "AZIMUTH",
    "elevation_deg": "ELEVATION",
    "noise_temp_k": "NOISE_TEMP",
}
_ORBIT_FIELDS = {"orbit_alt_km": "ORBIT_ALT", "orbit_incl_deg": "ORBIT_INCL"}
_PARAMETERS = {**_FIELDS, **_ORBIT_FIELDS}
_GEOSTATIONARY = "SA.1160", "sa1160-", "a geostationary satellite"
_LOW_ORBIT = "SA.1026", "sa1026-", "a satellite that it tracks"


def run(request: Request) -> Outcome:
    if request["DEM"]:  # the source is then only a default, and the report should not name it
        inputs = [entry for entry in request.inputs if entry[0] != "TERRAIN_SOURCE"]
        request = replace(request, values={**request.values, "TERRAIN_SOURCE": "none"}, inputs=inputs)
    study = as_protection_zone(request)
    station = study["RECEIVERS"]
    place = station.rows[0].geometry
    typed = {**request.values, "STATION_LAT": f"{place.y:.10f}", "STATION_LON": f"{place.x:.10f}"}
    try:
        outcome = protectionzone.run(
            replace(study, wanted=study.wanted | {"CONTOUR"}), recorded=replace(request, values=typed)
        )
    except InputError as error:
        raise InputError(_in_parameter_names(str(error), request)) from None
    outcome.tables["STATION"] = replace(station, name=request["NAME"])
    return outcome


def as_protection_zone(request: Request) -> Request:
    """Return the request of the same study, with the station as a layer of receivers."""
    place, criterion = _place(request), _criterion(request)
    values = {"name": request["NAME"], **{field: request[name] for field, name in _PARAMETERS.items()}}
    columns = {
        "name": str,
        **dict.fromkeys(_FIELDS, float),
        "criterion": str,
        **dict.fromkeys(_ORBIT_FIELDS, float),
    }
    row = Row({**values, "criterion": criterion}, Point(place.lon_deg, place.lat_deg), 1)
    changes = {
        "RECEIVERS": Table(_LAYER, columns, [row], "Point", WGS84),
        "CRITERION": criterion,
        "FREQUENCY": None,  # there it is the new transmitter's, which goes in the worst window
    }
    return replace(request, values={**request.values, **changes})


def _place(request: Request) -> Place:
    lat, lon = request["STATION_LAT"], request["STATION_LON"]
    if request["POINT"]:
        if lat or lon:
            raise InputError(
                "The position is given twice. Give either POINT, or STATION_LAT and STATION_LON."
            )
        return request["POINT"]
    if not (lat and lon):
        raise InputError("The station has no position. Give POINT, or both STATION_LAT and STATION_LON.")
    lat_deg, lon_deg = (
        _angle("STATION_LAT", lat, "latitude", 90),
        _angle("STATION_LON", lon, "longitude", 360),
    )
    return Place((lon_deg + 180) % 360 - 180 if abs(lon_deg) > 180 else lon_deg, lat_deg)


def _angle(name: str, text: str, axis: str, most_deg: float) -> float:
    try:
        degrees = parse_angle(text, axis)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if abs(degrees) > most_deg:
        raise InputError(
            f"{name}: {text} is beyond {most_deg:g}°, so it is no {axis}. Give degrees in WGS 84, and check "
            "that the latitude and longitude are not swapped."
        )
    return degrees


def _criterion(request: Request) -> str:
    if request["CRITERION"] != AUTO:
        return request["CRITERION"]
    if request["CUSTOM_POINTS"]:
        return CUSTOM
    freq_mhz = request["FREQUENCY"]
    in_band = [
        name
        for name, criterion in CATALOGUE.items()
        if criterion.band_mhz
        and criterion.band_mhz[0] <= freq_mhz <= criterion.band_mhz[1]
        and not criterion.protects_satellite
    ]
    tracks = request["ORBIT_ALT"] is not None or request["ORBIT_INCL"] is not None
    family, prefix, satellite = _LOW_ORBIT if tracks else _GEOSTATIONARY
    suited = [name for name in in_band if name.startswith(prefix)]
    if suited and (tracks or request["SAT_LON"] is not None):
        request.log.assume(
            f"The criterion is {CATALOGUE[suited[0]].title}, since the station receives {satellite} in "
            "that band. CRITERION changes it."
        )
        return suited[0]
    reason = (
        "SAT_LON is empty" if suited else f"{family} has none for an earth station at {freq_mhz:.10g} MHz"
    )
    listed = f"one of those for this frequency: {', '.join(in_band)}; or " if in_band else ""
    raise InputError(
        f"CRITERION: auto cannot choose, because {reason}. Choose {listed}custom, with your own levels."
    )


def _in_parameter_names(text: str, request: Request) -> str:
    """Return a message about the station with the names that the user typed its values under."""
    label = row_label(_LAYER, 1, request["NAME"])
    if label not in text:
        return text
    faults = " ".join(line.partition(f"{label}: ")[2] for line in text.splitlines() if label in line)
    return f"{request['NAME']}: " + "".join(
        _PARAMETERS.get(word, word) for word in re.split(r"(\w+)", faults)
    )
