"""Every built-in criterion, as data."""

from __future__ import annotations

from collections.abc import Iterator

from coordzones.engine.criteria.criterion import Criterion, Point, TypicalReceiver
from coordzones.engine.itu.m2031 import FEEDER_TRIGGER_DB
from coordzones.engine.itu.p525 import free_space_loss_db


def _points(*pairs: tuple[float, float]) -> tuple[Point, ...]:
    """Return points from pairs of a percentage and a level."""
    return tuple(Point(float(percent), float(level)) for percent, level in pairs)


def _sa1160() -> Iterator[Criterion]:
    aggregate = "SA.1160's levels are for all sources together, at the antenna output."
    for low, high, bw_mhz, points, gain_dbi in (
        (1670.0, 1710.0, 1.0, _points((20, -158.0), (0.025, -152.8)), 45.1),
        (2025.0, 2110.0, 1.0, _points((20, -139.9), (0.025, -136.6)), 9.5),
        (25_500.0, 27_000.0, 10.0, _points((20, -144.6), (0.25, -133.0)), 60.6),
    ):
        satellite = low == 2025
        yield Criterion(
            f"sa1160-{low:g}",
            f"SA.1160 {low:g}–{high:g} MHz",
            "ITU-R SA.1160-3",
            (low, high),
            bw_mhz,
            points,
            protects_satellite=satellite,
            shared_with_satellites=not satellite,
            typical=TypicalReceiver(gain_dbi, "isotropic")
            if satellite
            else TypicalReceiver(gain_dbi, "s465", None, 3.0),
            conditions=(
                aggregate,
                "SA.1160's short-term level at 2025–2110 MHz is the normative one. The Annex's own formula "
                "gives 2 dB more."
                if satellite
                else "SA.1160's levels apply to reception at elevations of 3° or more.",
            ),
        )


_M2031_BAND_MHZ = (5010.0, 5030.0)
_M2031 = (
    "M.2031 covers continuous interference from outside the radionavigation-satellite service, not pulses."
)


def _m2031_receivers() -> Iterator[Criterion]:
    shared = (
        "M.2031's thresholds are for all sources together, at the antenna output.",
        "Under M.2031 a source narrower than 1 MHz counts with its whole power anywhere in the 20 MHz "
        "passband, weighted by up to 10 dB (at 700 Hz or less), and adds to the worst 1 MHz of the wider "
        "sources.",
        "Under M.2031 sources of 1 MHz or more count inside the receiver's channel, which is 20 MHz wide "
        "unless its bandwidth is given.",
    )
    galileo = (
        "Galileo's narrowband thresholds are provisional. Between 700 Hz and 1 MHz they follow the rule that "
        "M.2031 gives for GPS."
    )
    for system, mode, level_dbw in (
        ("Galileo", "tracking", -147.1),
        ("Galileo", "acquisition", -150.1),
        ("GPS", "tracking", -144.6),
        ("GPS", "acquisition", -147.6),
    ):
        gps = system == "GPS"
        yield Criterion(
            f"m2031-{system.lower()}-{mode}",
            f"M.2031 {system} {mode}",
            "ITU-R M.2031-1",
            _M2031_BAND_MHZ,
            1.0,
            _points((20, level_dbw)),
            reports_cn0=True,
            typical=TypicalReceiver(3.0, "isotropic", 500.0)
            if gps
            else TypicalReceiver(4.0, "isotropic", 530.0),
            conditions=shared if gps else (*shared, galileo),
            unchecked=(_M2031,),
            percent_assumed=True,
            passband_mhz=20.0,
            wanted_dbw=-171.6 if gps else None,
            wanted_bw_mhz=19.72 if gps else None,
        )


def _m2031_feeders() -> Iterator[Criterion]:
    trigger = (
        "M.2031's feeder-link level, 6 % of the system noise at the antenna output, is a trigger for further "
        "study rather than a limit."
    )
    gps = (
        "The wanted GPS feeder signal is 34.6 dBW of e.i.r.p. over 25 252 km of free space, into 46.63 dBi. "
        "M.2031 gives that gain, though its 48.39 dBi less 1.50 dB would be 46.89 dBi."
    )
    qzss = "M.2031's QZSS feeder links carry telemetry. Their ranging is not covered."
    gps_dbw = 34.6 - float(free_space_loss_db(25_252.0, 5013.63)) + 46.63
    for name, title, bw_mhz, victim, wanted_dbw, condition in (
        ("gps-feeder", "GPS feeder link", 6.6, TypicalReceiver(46.63, "s465", 140.0, 5.0), gps_dbw, gps),
        (
            "qzss-feeder-first",
            "QZSS feeder link, first satellite",
            0.4,
            TypicalReceiver(49.0, "s465-5", 150.0),
            None,
            qzss,
        ),
        (
            "qzss-feeder-later",
            "QZSS feeder link, later satellites",
            10.0,
            TypicalReceiver(51.0, "s465-5", 150.0),
            None,
            qzss,
        ),
    ):
        yield Criterion(
            f"m2031-{name}",
            f"M.2031 {title}",
            "ITU-R M.2031-1",
            _M2031_BAND_MHZ,
            bw_mhz,
            _points((20, FEEDER_TRIGGER_DB)),
            relative_to_noise=True,
            reports_cn0=True,
            typical=victim,
            conditions=(trigger, condition),
            unchecked=(_M2031,),
            percent_assumed=True,
            wanted_dbw=wanted_dbw,
            wanted_bw_mhz=None if wanted_dbw is None else bw_mhz,
        )


def _rs1884() -> Iterator[Criterion]:
    conditions = ("RS.1884's levels are for all sources together. They are applied at the antenna output.",)
    uhf = (400.15, 406.0)
    for name, title, band_mhz, bw_mhz, long_term_dbw, *data_and_lock in (
        ("rdf", "direction-finding radiosonde", (1668.4, 1700.0), 1.3, -155.2, (0.8, -139.4), (0.02, -135.3)),
        ("gps", "GPS radiosonde", (1675.0, 1683.0), 0.15, -152.6, (0.125, -145.7), (0.025, -137.2)),
        (
            "navaid-directional",
            "NAVAID radiosonde, directional",
            uhf,
            0.3,
            -156.1,
            (0.2, -149.6),
            (0.02, -141.9),
        ),
        ("navaid-omni", "NAVAID radiosonde, omnidirectional", uhf, 0.3, -156.1, (0.2, -154.4)),
        ("dropsonde", "dropsonde", uhf, 0.02, -168.9, (0.06, -161.6)),
        ("rocketsonde", "rocketsonde", uhf, 3.0, -135.6, (0.06, -122.1), (0.02, -116.9)),
    ):
        yield Criterion(
            f"rs1884-{name}",
            f"RS.1884 {title}",
            "ITU-R RS.1884-0",
            band_mhz,
            bw_mhz,
            _points((20, long_term_dbw), *data_and_lock),
            airborne=name == "dropsonde",
            shared_with_satellites=True,
            per_flight=True,
            conditions=conditions,
            needs_gain=name in ("rdf", "gps", "navaid-directional", "rocketsonde"),
        )


def _second_hand(name: str) -> str:
    return f"The {name} levels come from a secondary source. Check them against the Recommendation."


def _f758() -> Iterator[Criterion]:
    for side, band_mhz, i_over_n_db in (("below", (30.0, 3000.0), -6), ("above", (3000.0, 50_000.0), -10)):
        yield Criterion(
            f"f758-{side}-3ghz",
            f"F.758 {side} 3 GHz",
            "ITU-R F.758-8",
            band_mhz,
            1.0,
            _points((20, i_over_n_db)),
            relative_to_noise=True,
            at_receiver_input=True,
            conditions=(
                "F.758's I/N is the long-term one for co-primary sharing, for all sources together at the "
                "receiver input.",
                _second_hand("F.758"),
            ),
            unchecked=(
                "Under F.758, short-term interference is not checked: it depends on the fade margin.",
            ),
            needs_gain=True,
            percent_assumed=True,
        )


def _low_orbit() -> Iterator[Criterion]:
    aggregate = (
        "SA.1026's levels are for all sources together, in space and on the ground, at the antenna output."
    )
    elevations = "At 8 GHz SA.1026 assumes an elevation of 13° for the long term and 5° for the short term."
    terrestrial = (
        "SA.1027's levels for terrestrial paths are applied to the sum of sources, at the antenna output."
    )
    for name, version, low, high, points, conditions in (
        ("SA.1026", 5, 7750.0, 7900.0, _points((20, -144), (0.0125, -127)), (aggregate, elevations)),
        ("SA.1026", 5, 8025.0, 8400.0, _points((20, -147), (0.0125, -133)), (aggregate, elevations)),
        ("SA.1027", 6, 8025.0, 8400.0, _points((20, -150), (0.005, -133)), (terrestrial,)),
    ):
        yield Criterion(
            f"{name.replace('.', '').lower()}-{low:g}",
            f"{name} {low:g}–{high:g} MHz",
            f"ITU-R {name}-{version}",
            (low, high),
            10.0,
            points,
            shared_with_satellites=name == "SA.1026",
            typical=TypicalReceiver(least_elevation_deg=5.0 if name == "SA.1026" else None),
            conditions=(*conditions, _second_hand(name)),
            needs_gain=True,
        )


# Centre in MHz, bandwidth in MHz and level in dBW: RA.769-2 Tables 1 and 2
_CONTINUUM = (
    (13.385, 0.05, -185),
    (25.61, 0.12, -188),
    (73.8, 1.6, -195),
    (151.525, 2.95, -199),
    (325.3, 6.6, -201),
    (408.05, 3.9, -203),
    (611, 6, -202),
    (1413.5, 27, -205),
    (1665, 10, -207),
    (2695, 10, -207),
    (4995, 10, -207),
    (10_650, 100, -202),
    (15_375, 50, -202),
    (22_355, 290, -195),
    (23_800, 400, -195),
    (31_550, 500, -192),
    (43_000, 1000, -191),
)
_LINES = (
    (327, 0.01, -215),
    (1420, 0.02, -220),
    (1612, 0.02, -220),
    (1665, 0.02, -220),
    (4830, 0.05, -218),
    (14_488, 0.15, -214),
    (22_200, 0.25, -210),
    (23_700, 0.25, -210),
    (43_000, 0.5, -207),
    (48_000, 0.5, -207),
)


def _ra769() -> Iterator[Criterion]:
    shared = (
        "RA.769's levels assume 2000 s of integration and 0 dBi towards the source.",
        _second_hand("RA.769"),
    )
    for kind, rows in (("continuum", _CONTINUUM), ("line", _LINES)):
        for freq_mhz, bw_mhz, level_dbw in rows:
            centre, width = next(
                ((f, b) for f, b, _ in _CONTINUUM if abs(freq_mhz - f) < b / 2), (freq_mhz, bw_mhz)
            )
            low, high = round(centre - width / 2, 6), round(centre + width / 2, 6)
            band = (
                f"RA.769 names one frequency for the {freq_mhz:g} MHz line. Its band is taken as {low:.10g} "
                f"to {high:.10g} MHz: give a frequency and a bandwidth to cover what is really observed."
            )
            yield Criterion(
                f"ra769-{kind}-{int(freq_mhz)}",
                f"RA.769 {kind} {freq_mhz:g} MHz",
                "ITU-R RA.769-2",
                (low, high),
                float(bw_mhz),
                _points((2, level_dbw)),
                is_passive=True,
                typical=TypicalReceiver(0.0, "isotropic"),
                conditions=(*shared, band) if kind == "line" else shared,
                percent_assumed=True,
            )


CATALOGUE: dict[str, Criterion] = {
    criterion.id: criterion
    for family in (_sa1160, _m2031_receivers, _m2031_feeders, _rs1884, _f758, _low_orbit, _ra769)
    for criterion in family()
}
CUSTOM = "custom"
