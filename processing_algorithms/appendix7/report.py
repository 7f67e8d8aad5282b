"""The report of `coordzones:appendix7`: a coordination data sheet for each station."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.itu.ap7 import climate
from coordzones.engine.itu.ap7.zones import ZONE_NAMES, Radial
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots.contours import MAP_CAPTION, Outline, contour_map, horizon_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_station, figure
from coordzones.engine.outputs.territories import Borders
from coordzones.engine.outputs.verdict_text import VerdictText, verdict_text
from coordzones.engine.studies.appendix7.cases import SystemSettings, antenna_noise_temp_k
from coordzones.engine.studies.appendix7.contour import Contour
from coordzones.engine.studies.verdict import Verdict
from coordzones.processing_algorithms.appendix7 import tables
from coordzones.processing_algorithms.appendix7.tables import Result

_MOST_SHEETS = 20
_SLIGHT_PERCENT = 5.0
_LOOKS = {
    tables.COORDINATION: ("coordination contour", colours.ZONE, "-"),
    tables.MODE_1: ("mode (1), clear air", colours.MODE_1, "--"),
    tables.MODE_2: ("mode (2), rain scatter", colours.MODE_2, "-."),
}
_AUXILIARY_DASHES = ("-", "--", ":", "-.")
_TERRITORY_HEADINGS = {
    "name": "Territory",
    "nearest_km": "Nearest place, km",
    "depth_km": "Entered by, km",
    "depth_pct": "Entered by, % of the distance",
    "area_km2": "Area inside, km²",
}


@dataclass(frozen=True)
class Findings:
    conclusion: Verdict
    results: list[Result]
    system: SystemSettings
    land: Table | None
    borders: Borders | None

    def verdict(self) -> VerdictText:
        km = np.concatenate([result.contour.distance_km for result in self.results])
        first, direction = self.results[0], self.system.direction
        whose = f"the {direction} earth station {first.contour.station.name}"
        if len(self.results) > 1:
            whose = counted(len(self.results), f"{direction} earth station")
        span = " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (km.min(), km.max())))
        details = []
        if first.territories is not None:
            names = {
                part.values["name"]: None for result in self.results for part in result.territories or ()
            }
            details.append(f"Territories inside: {some_of(list(names), 30) or 'none'}.")
        details.append(
            "A terrestrial station inside a contour needs a detailed study, and often passes that study."
        )
        return verdict_text(self.conclusion, f"The coordination distance of {whose} is {span} km.", details)


def contour_report(findings: Findings, log: RunLog) -> Report:
    results = findings.results
    report = Report("Coordination contour, Appendix 7", findings.verdict())
    if len(results) > 1:
        report.heading("Stations")
        report.table(
            ["Station", "MHz", "System", "Least, km", "Greatest, km", "Area, km²", "Territories"],
            [_summary(result) for result in results],
            most=len(results),
        )
    if len(results) > _MOST_SHEETS:
        report.paragraph(
            f"Data sheets follow for the first {_MOST_SHEETS} stations. For the others, select them and run "
            "again."
        )
    sheets = results[:_MOST_SHEETS]
    for index, result in enumerate(sheets):
        log.progress(0.9 + 0.1 * index / len(sheets))
        _add_sheet(report, result, findings)
    return report


def _summary(result: Result) -> list:
    contour, names = result.contour, [part.values["name"] for part in result.territories or ()]
    return [
        contour.station.name,
        f"{contour.station.freq_mhz:.10g}",
        contour.case.id,
        float(contour.distance_km.min()),
        float(contour.distance_km.max()),
        round(result.rings[0].row.values["area_km2"]),
        ", ".join(names) or None,
    ]


def _add_sheet(report: Report, result: Result, findings: Findings) -> None:
    contour, station = result.contour, result.contour.station
    report.heading(f"{station.name}: contour")
    report.figure(contour_map(station, _outlines(result), findings.land, findings.borders), MAP_CAPTION)
    if result.territories:
        report.records(_TERRITORY_HEADINGS, [_territory(part.values) for part in result.territories])
        if slight := [
            p.values["name"] for p in result.territories if p.values["depth_pct"] < _SLIGHT_PERCENT
        ]:
            report.paragraph(
                f"Entered by less than {_SLIGHT_PERCENT:g} % of the coordination distance: "
                f"{', '.join(slight)}. By the Rule of Procedure on Appendix 7, no coordination is required "
                "there. Confirm it with the Bureau's software, since a small difference in distance or "
                "border would change it."
            )

    report.heading(f"{station.name}: coordination data")
    add_station(report, station, [("Direction", findings.system.direction)])
    report.table(["System parameters", contour.case.id], _system_items(contour, findings.system))
    report.table(["Propagation", ""], _propagation_items(contour))
    if len(result.tried) > 1:
        report.paragraph("These columns were tried, and the one with the largest area is taken.")
        report.table(
            ["System", "Service", "p, %", "Pt − Pr, dB", "Greatest distance, km", "Area, % of the largest"],
            [_tried(each, contour) for each in result.tried],
        )

    report.heading(f"{station.name}: horizon and distances")
    gain = "time-invariant gain" if station.tracks else "gain"
    report.figure(
        horizon_figure(contour.azimuth_deg, contour.horizon.elevation_deg, contour.gain_dbi),
        f"The elevation of the horizon, and the earth station's {gain} towards it.",
    )
    _add_distances(report, contour)


def _outlines(result: Result) -> list[Outline]:
    outlines, patterns = [], itertools.cycle(_AUXILIARY_DASHES)
    for ring in result.rings:
        if ring.kind == tables.AUXILIARY:
            label, colour, dashes = f"auxiliary, −{ring.level_db:g} dB", colours.AUXILIARY, next(patterns)
        else:
            label, colour, dashes = _LOOKS[ring.kind]
        outlines.append(Outline(label, result.contour.azimuth_deg, ring.distance_km, colour, dashes))
    return outlines


def _territory(values: dict[str, Any]) -> dict[str, Any]:
    shown = {**values, "area_km2": round(values["area_km2"])}
    if values["nearest_km"] == 0:
        shown.update(name=f"{values['name']} (holds the station)", depth_km=None, depth_pct=None)
    return shown


def _tried(contour: Contour, largest: Contour) -> list:
    case = contour.case
    return [
        case.id,
        case.system.service if case.system else None,
        f"{case.percent:g}",
        case.transmission_loss_db,
        float(contour.distance_km.max()),
        100 * contour.area_km2 / largest.area_km2,
    ]


def _system_items(contour: Contour, given: SystemSettings) -> list[tuple[str, str]]:
    case, system = contour.case, contour.case.system

    def item(name: str, text: str, override: float | None) -> tuple[str, str]:
        return name, text if override is None else f"{text}, as given"

    items = [("Column", system.title), ("Its standing", system.standing)] if system else []
    items += [
        item("Percentage of time p", f"{case.percent:g} %", given.percent),
        item("Reference bandwidth B", _bandwidth(case.ref_bw_mhz), given.ref_bw_mhz),
        item("Permissible interference Pr", figure(case.permissible_dbw, "dBW"), given.permissible_dbw),
    ]
    if system and system.margins and system.permissible_dbw is None and given.permissible_dbw is None:
        terms, noise = system.margins, figure(antenna_noise_temp_k(contour.station), "K")
        margins = f"NL {terms.link_noise_db:g} dB, Ms {terms.margin_db:g} dB, W {terms.equivalence_db:g} dB"
        items.append(("It follows from", f"Te {noise}, {margins}"))
    if given.transmits:
        items.append(("Earth station's power Pt in B", figure(case.power_dbw, "dBW")))
    else:
        items.append(item("Terrestrial power Pt in B", figure(case.power_dbw, "dBW"), given.terrestrial_dbw))
    return [*items, item("Terrestrial gain Gx", figure(case.terrestrial_dbi, "dBi"), given.terrestrial_dbi)]


def _bandwidth(mhz: float) -> str:
    if mhz >= 1:
        return f"{mhz:g} MHz"
    return f"{mhz * 1e3:g} kHz" if mhz >= 1e-3 else f"{mhz * 1e6:g} Hz"


def _propagation_items(contour: Contour) -> list[tuple[str, str]]:
    lat_deg, rain = contour.centre.lat_deg, contour.rain
    items = [
        ("Least distance", figure(contour.least_km, "km")),
        ("Time with anomalous propagation βe", figure(climate.ducting_percent(lat_deg), "%")),
        ("Refractivity N0", figure(climate.refractivity(lat_deg), "N-units")),
        ("Correction constant X", figure(contour.full_correction_db, "dB", "g")),
    ]
    if contour.station.tracks:
        return [*items, ("Mode (2)", "the minimum distance, because the antenna tracks")]
    if not rain.scatters:
        return [
            *items,
            ("Mode (2)", "the minimum distance: no rain scatter at this frequency and percentage"),
        ]
    return [
        *items,
        ("Rain", f"zone {contour.rain_zone}, {rain.rate_mm_h:.1f} mm/h, up to {rain.height_km:.2f} km"),
        ("Required loss, mode (2)", figure(contour.case.transmission_loss_db, "dB")),
        ("Radius, mode (2)", f"{contour.rain_radius_km:.1f} km, of at most {rain.greatest_km:.1f} km"),
    ]


def _add_distances(report: Report, contour: Contour) -> None:
    columns = {
        "Azimuth, °": [f"{value:.4g}" for value in contour.azimuth_deg],
        "Horizon, °": [f"{value:.2f}".replace("-", "−") for value in contour.horizon.elevation_deg],
        "Horizon, km": contour.horizon.km.tolist(),
        "Gain, dBi": contour.gain_dbi.tolist(),
        "Required loss, dB": contour.required_db.tolist(),
        "Zones, km": [_zones(radial, km) for radial, km in zip(contour.radials, contour.mode1_km)],
        "Mode (1), km": contour.mode1_km.tolist(),
        "Mode (2), km": contour.mode2_km.tolist(),
        "Distance, km": contour.distance_km.tolist(),
    }
    report.table(list(columns), list(zip(*columns.values())), most=360)
    report.paragraph(
        "The zones are totals out to the mode (1) distance. A1 is coastal land, A2 inland, B cold sea and C "
        "warm sea."
    )


def _zones(radial: Radial, km: float) -> str:
    totals = [radial.total_km(radial.zone == zone, np.array([km]))[0] for zone in range(len(ZONE_NAMES))]
    return ", ".join(f"{name}: {total:.0f}" for name, total in zip(ZONE_NAMES, totals) if total >= 0.5)
