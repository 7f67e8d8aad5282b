"""A station in full, as a section of a report: its position, heights, channel, antenna and aim."""

from __future__ import annotations

import math
from collections.abc import Sequence

from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.masks import points_in_words
from coordzones.engine.stations.model import EarthStation, Receiver, Station, Transmitter

_MOST_LISTED = 1000
_MOST_COLUMNS = 7  # beside the names, on A4


def add_station(report: Report, station: Station, more: Sequence[tuple[str, str]] = ()) -> None:
    """List a placed station, and after it the study's own items. The caller gives the heading."""
    items = [*_items(station), *more]
    report.table(["Station", station.name], [(name, value) for name, value in items if value])


def add_stations(report: Report, heading: str, stations: Sequence[Station]) -> None:
    """List stations in full, one to a row. What they all share is said once."""
    if not stations:
        return
    report.heading(heading)
    if len(stations) == 1:
        add_station(report, stations[0])
        return
    listed = [dict(_items(station, briefly=True)) for station in stations[:_MOST_LISTED]]
    names = [
        name for name in {n: None for own in listed for n in own} if any(own.get(name) for own in listed)
    ]
    shared = [name for name in names if len({own.get(name) for own in listed}) == 1]
    differing = [name for name in names if name not in shared]
    parts = math.ceil(len(differing) / _MOST_COLUMNS) or 1
    for part in range(parts):
        columns = differing[part * len(differing) // parts : (part + 1) * len(differing) // parts]
        rows = [[s.name, *(own.get(name) or None for name in columns)] for s, own in zip(stations, listed)]
        report.table(["Station", *columns], rows, _MOST_LISTED)
    if shared:
        report.table(["The same for each of these", ""], [(name, listed[0][name]) for name in shared])
    if len(stations) > _MOST_LISTED:
        report.paragraph(
            f"The first {_MOST_LISTED:,} of {len(stations):,} are listed. Send their layer with this report."
        )


def position(station: Station) -> str:
    """Return a station's latitude and longitude, in degrees, minutes and seconds."""
    return f"{_sexagesimal(station.site.lat_deg, 'NS')}, {_sexagesimal(station.site.lon_deg, 'EW')}"


def figure(value: float | None, unit: str, digits: str = ".1f") -> str:
    """Return a number with its unit and a true minus sign; for no number, nothing."""
    if value is None:
        return ""
    return f"{value:{digits}}".replace("-", "−", int(value < 0)) + (unit if unit == "°" else f" {unit}")


def _items(station: Station, briefly: bool = False) -> list[tuple[str, str]]:
    return [*_place(station, briefly), *_channel(station), *_antenna(station)]


def _place(station: Station, briefly: bool) -> list[tuple[str, str]]:
    site = station.site
    return [
        ("Source", f"{station.layer}, row {station.row}" if station.layer and not briefly else ""),
        ("Latitude (WGS 84)", figure(site.lat_deg, "°", ".5f") if briefly else _angle(site.lat_deg, "NS")),
        ("Longitude", figure(site.lon_deg, "°", ".5f") if briefly else _angle(site.lon_deg, "EW")),
        ("Antenna above ground", figure(site.height_m, "m")),
        ("Antenna above sea level", figure(site.height_amsl_m, "m")),
    ]


def _angle(degrees: float, letters: str) -> str:
    return f"{_sexagesimal(degrees, letters)} ({figure(degrees, '°', '.5f')})"


def _sexagesimal(degrees: float, letters: str) -> str:
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    whole, minutes = divmod(minutes, 60)
    return f"{whole}° {minutes:02d}′ {tenths / 10:04.1f}″ {letters[degrees < 0]}"


def _channel(station: Station) -> list[tuple[str, str]]:
    items = [("Frequency", figure(station.freq_mhz, "MHz", ".10g"))]
    if isinstance(station, (Transmitter, Receiver, EarthStation)):
        items.append(("Bandwidth", figure(station.bw_mhz, "MHz", ".10g")))
    if isinstance(station, (Transmitter, EarthStation)):
        items.append(("E.i.r.p.", figure(station.eirp_dbw, "dBW")))
    if isinstance(station, (Receiver, EarthStation)):
        items.append(("Noise temperature at the receiver input", figure(station.noise_temp_k, "K")))
    if isinstance(station, Transmitter):
        items.append(("Emission mask", mask_in_words(station)))
    if isinstance(station, Receiver):
        items.append(("Selectivity", station.selectivity_name))
        items.append(("Criterion", station.criterion.title))
    return items


def mask_in_words(transmitter: Transmitter) -> str:
    """Return its emission mask, as the field would give it."""
    return transmitter.mask.name if transmitter.mask else "flat"


def _antenna(station: Station) -> list[tuple[str, str]]:
    pattern = station.antenna.pattern
    return [
        ("Peak gain", figure(pattern.gain_dbi, "dBi")),
        ("Pattern", f"{pattern.name} ({pattern.source})" if pattern.source else pattern.name),
        ("Polarisation", "vertical or circular" if station.vertical else "horizontal"),
        ("Feeder loss", figure(station.feeder_loss_db or None, "dB")),
        ("Site shielding, as given", figure(station.shielding_db or None, "dB")),
        ("Shielding, as azimuth@dB", points_in_words(station.az_shielding)),
        ("Geostationary satellite", _satellite(station)),
        ("Aim", _aim(station)),
    ]


def _satellite(station: Station) -> str:
    if station.sat_lon_deg is None:
        return ""
    text = f"{abs(station.sat_lon_deg):g}° {'W' if station.sat_lon_deg < 0 else 'E'}"
    if station.sat_incl_deg:
        text += f", in an orbit inclined by {station.sat_incl_deg:g}°"
    return text


def _aim(station: Station) -> str:
    antenna = station.antenna
    if not antenna.is_directional:
        return "the same gain on every azimuth"
    is_placed = station.site.height_m is not None and station.site.height_amsl_m is not None
    if not is_placed and station.sat_lon_deg is not None:
        return "at its satellite"
    if not is_placed and station.far_end:
        return "at the far end of its link"
    elevation = figure(float(antenna.elevation_deg), "°", ".2f")
    if station.orbit:
        altitude_km, inclination_deg = station.orbit
        return f"tracks an orbit at {altitude_km:g} km, inclined by {inclination_deg:g}°, down to {elevation}"
    if antenna.azimuth_deg is None:
        return f"any azimuth, at an elevation of {elevation} or more"
    return f"azimuth {antenna.azimuth_deg:.2f}°, elevation {elevation}"
