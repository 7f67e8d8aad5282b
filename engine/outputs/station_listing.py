"""A station in full, as a section of a report: its position, heights, channel, antenna and aim."""

from __future__ import annotations

from collections.abc import Sequence

from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.model import EarthStation, Receiver, Station, Transmitter


def add_station(report: Report, station: Station, more: Sequence[tuple[str, str]] = ()) -> None:
    """List a placed station, and after it the study's own items. The caller gives the heading."""
    items = [*_place(station), *_channel(station), *_antenna(station), *more]
    report.table(["Station", station.name], [(name, value) for name, value in items if value])


def figure(value: float | None, unit: str, digits: str = ".1f") -> str:
    """Return a number with its unit and a true minus sign; for no number, nothing."""
    if value is None:
        return ""
    return f"{value:{digits}}".replace("-", "−", int(value < 0)) + (unit if unit == "°" else f" {unit}")


def _place(station: Station) -> list[tuple[str, str]]:
    site = station.site
    return [
        ("Source", f"{station.layer}, row {station.row}" if station.layer else ""),
        ("Latitude (WGS 84)", _angle(site.lat_deg, "NS")),
        ("Longitude", _angle(site.lon_deg, "EW")),
        ("Antenna above ground", figure(site.height_m, "m")),
        ("Antenna above sea level", figure(site.height_amsl_m, "m")),
    ]


def _angle(degrees: float, letters: str) -> str:
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    whole, minutes = divmod(minutes, 60)
    return (
        f"{whole}° {minutes:02d}′ {tenths / 10:04.1f}″ {letters[degrees < 0]} ({figure(degrees, '°', '.5f')})"
    )


def _channel(station: Station) -> list[tuple[str, str]]:
    items = [("Frequency", figure(station.freq_mhz, "MHz", ".10g"))]
    if isinstance(station, (Transmitter, Receiver, EarthStation)):
        items.append(("Bandwidth", figure(station.bw_mhz, "MHz", ".10g")))
    if isinstance(station, (Transmitter, EarthStation)):
        items.append(("E.i.r.p.", figure(station.eirp_dbw, "dBW")))
    if isinstance(station, (Receiver, EarthStation)):
        items.append(("Noise temperature at the receiver input", figure(station.noise_temp_k, "K")))
    if isinstance(station, Receiver):
        items.append(("Criterion", station.criterion.title))
    return items


def _antenna(station: Station) -> list[tuple[str, str]]:
    pattern = station.antenna.pattern
    return [
        ("Peak gain", figure(pattern.gain_dbi, "dBi")),
        ("Pattern", f"{pattern.name} ({pattern.source})" if pattern.source else pattern.name),
        ("Feeder loss", figure(station.feeder_loss_db or None, "dB")),
        ("Site shielding, as given", figure(station.shielding_db or None, "dB")),
        ("Geostationary satellite", _satellite(station)),
        ("Aim", _aim(station)),
    ]


def _satellite(station: Station) -> str:
    if station.sat_lon_deg is None:
        return ""
    text = f"{abs(station.sat_lon_deg):g}° {'W' if station.sat_lon_deg < 0 else 'E'}"
    if isinstance(station, EarthStation) and station.sat_incl_deg:
        text += f", in an orbit inclined by {station.sat_incl_deg:g}°"
    return text


def _aim(station: Station) -> str:
    antenna = station.antenna
    if not antenna.is_directional:
        return "the same gain on every azimuth"
    elevation = figure(float(antenna.elevation_deg), "°", ".2f")
    if antenna.azimuth_deg is None:
        return f"any azimuth, at an elevation of {elevation} or more"
    return f"azimuth {antenna.azimuth_deg:.2f}°, elevation {elevation}"
