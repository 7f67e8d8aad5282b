"""The station that was typed, as a layer of one receiver; and the settings of its zone."""

from __future__ import annotations

from dataclasses import replace

from shapely.geometry import Point

from coordzones.engine.core.angles import longitude_deg
from coordzones.engine.core.data import WGS84, Place, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria import automatic
from coordzones.engine.criteria.catalogue import CATALOGUE, CUSTOM
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.engine.stations.station_set import ReadingSettings, Stations, read_stations
from coordzones.engine.studies.zones.settings import ZoneSettings
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.common.unused_defaults import tell_of_unused_defaults
from coordzones.processing_algorithms.protectionzone.settings import zone_settings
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
_ORBIT_FIELDS = {"orbit_alt_km": "ORBIT_ALT", "orbit_incl_deg": "ORBIT_INCL", "sat_incl_deg": "SAT_INCL"}
_PARAMETERS = {**_FIELDS, **_ORBIT_FIELDS}


def typed_station(inputs: Inputs) -> Table:
    place = _place(inputs)
    values = {"name": inputs["NAME"], **{field: inputs[name] for field, name in _PARAMETERS.items()}}
    columns = {
        "name": str,
        **dict.fromkeys(_FIELDS, float),
        "criterion": str,
        **dict.fromkeys(_ORBIT_FIELDS, float),
    }
    row = Row({**values, "criterion": _criterion(inputs)}, Point(place.lon_deg, place.lat_deg), 1)
    return Table(_LAYER, columns, [row], "Point", WGS84, typed_as=_PARAMETERS)


def with_existing(station: Table, inputs: Inputs) -> Stations:
    """Read the station, and any existing transmitters."""
    criterion = replace(settings.criterion_settings(inputs), id=station.rows[0].values["criterion"])
    existing = [inputs["TRANSMITTERS"]] if inputs["TRANSMITTERS"] else []
    reading = ReadingSettings(criterion, settings.masks(inputs))
    read = read_stations(existing, station, reading, inputs.log)
    tell_of_unused_defaults(inputs, read, reading.masks)
    return read


def station_zone_settings(inputs: Inputs, wanted: frozenset[str] = frozenset()) -> ZoneSettings:
    """FREQUENCY is the station's own here. The new transmitter's is PROBE_FREQUENCY."""
    chosen = zone_settings(inputs, wanted)
    return replace(
        chosen, probe=replace(chosen.probe, freq_mhz=inputs["PROBE_FREQUENCY"]), draws_contours=True
    )


def _place(inputs: Inputs) -> Place:
    lat, lon = inputs["STATION_LAT"], inputs["STATION_LON"]
    if inputs["POINT"]:
        if lat or lon:
            raise InputError(
                "The position is given twice. Give either POINT, or STATION_LAT and STATION_LON."
            )
        return inputs["POINT"]
    if not (lat and lon):
        raise InputError("The station has no position. Give POINT, or both STATION_LAT and STATION_LON.")
    lat_deg, lon_deg = (
        _angle("STATION_LAT", lat, "latitude", 90),
        _angle("STATION_LON", lon, "longitude", 360),
    )
    return Place(longitude_deg(lon_deg), lat_deg)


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


def _criterion(inputs: Inputs) -> str:
    if inputs["CRITERION"] != AUTO:
        return inputs["CRITERION"]
    if inputs["CUSTOM_POINTS"]:
        return CUSTOM
    freq_mhz = inputs["FREQUENCY"]
    tracks = inputs["ORBIT_ALT"] is not None or inputs["ORBIT_INCL"] is not None
    try:
        chosen = automatic.for_earth_station(freq_mhz, tracks=tracks, is_aimed=inputs["SAT_LON"] is not None)
    except automatic.NoCriterionError as error:
        lacking = f"{error.family} has none for an earth station at {freq_mhz:.10g} MHz"
        listed = f"one of those for this frequency: {', '.join(error.in_band)}; or " if error.in_band else ""
        raise InputError(
            f"CRITERION: auto cannot choose, because {'SAT_LON is empty' if error.suited else lacking}. "
            f"Choose {listed}custom, with your own levels."
        ) from None
    satellite = "a satellite that it tracks" if tracks else "a geostationary satellite"
    inputs.log.assume(
        f"The criterion is {CATALOGUE[chosen].title}, since the station receives {satellite} in that band. "
        "CRITERION changes it."
    )
    return chosen
