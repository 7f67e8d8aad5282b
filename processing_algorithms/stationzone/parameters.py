"""The parameters of `coordzones:stationzone`."""

from __future__ import annotations

from functools import partial

from coordzones.processing_algorithms.common import needs
from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.criterion_parameters import CRITERION, WHICH_CRITERION
from coordzones.processing_algorithms.common.declaration import (
    Algorithm,
    Group,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.protectionzone import parameters as protectionzone

AUTO = "auto"
_ZONES = {parameter.name: parameter for parameter in protectionzone.ALGORITHM.inputs}
_ANGLE_FORMS = "in decimal degrees or as degrees, minutes and seconds, such as"

_STATION = (
    Parameter(
        "POINT",
        Kind.POINT,
        "Position of the station",
        "Click it on the map. Or leave this empty, and type the latitude and longitude.",
    ),
    Parameter("STATION_LAT", Kind.TEXT, "Latitude", f"In WGS 84, {_ANGLE_FORMS} 51°14'20\"N."),
    Parameter("STATION_LON", Kind.TEXT, "Longitude", f"In WGS 84, {_ANGLE_FORMS} 22°34'05\"E."),
    Parameter("NAME", Kind.TEXT, "Name of the station", "For the results and the report.", default="Station"),
    shared.FREQUENCY.but(help="The centre of the channel that the station receives.", required=True),
    shared.number(
        "BANDWIDTH",
        "Bandwidth (MHz)",
        "Empty: the criterion's reference bandwidth.",
        1e-6,
        50_000,
        advanced=False,
    ),
    shared.number(
        "HEIGHT",
        "Antenna height (m)",
        "Of the station, above ground.",
        0.1,
        30_000,
        required=True,
        advanced=False,
    ),
    shared.number(
        "SAT_LON",
        "Geostationary satellite (° east)",
        "The antenna is aimed at it. West is negative.",
        -180,
        360,
        advanced=False,
    ),
    shared.number(
        "GAIN",
        "Peak gain (dBi)",
        "Empty: from the diameter; else that of the criterion's typical antenna; else 0 dBi.",
        -30,
        90,
        advanced=False,
    ),
    shared.number(
        "SAT_INCL",
        "Inclination of the geostationary satellite (°)",
        "Each path takes the greatest gain on the satellite's daily track. Empty: 0°.",
        0,
        20,
    ),
    shared.number("DIAMETER", "Dish diameter (m)", "Empty: from the gain.", 0.01, 500),
    shared.number(
        "AZIMUTH",
        "Azimuth (° from true north)",
        "In place of a satellite. With neither, the antenna may point anywhere at its elevation or above.",
        0,
        360,
    ),
    shared.number(
        "ELEVATION",
        "Elevation (°)",
        "Empty: the criterion's minimum elevation; else 0°, or 5° with an orbit.",
        -90,
        90,
    ),
    shared.number(
        "ORBIT_ALT",
        "Altitude of a tracked satellite (km)",
        "In place of a geostationary satellite. The antenna tracks this orbit, down to its elevation.",
        100,
        50_000,
        advanced=False,
    ),
    shared.number(
        "ORBIT_INCL",
        "Inclination of its orbit (°)",
        "Such as 98.6, for a sun-synchronous orbit at 800 km.",
        0,
        180,
        advanced=False,
    ),
    shared.number(
        "NOISE_TEMP", "System noise temperature (K)", "I/N criteria need it.", 1, 1e6, advanced=False
    ),
    CRITERION.but(
        help="For the frequency, auto takes SA.1160's with a geostationary satellite, and SA.1026's with an "
        f"orbit. {WHICH_CRITERION}",
        default=AUTO,
        choices=(AUTO, *CRITERION.choices),
        captions=("SA.1160 or SA.1026 for the frequency", *CRITERION.captions),
    ),
)
_MAIN = (
    _ZONES["PROBE_EIRP"],
    _ZONES["PROBE_BANDWIDTH"],
    shared.PROBE_HEIGHT.but(
        label="Antenna height of the new transmitter (m)", help="Above ground.", default=30.0
    ),
    shared.DEM.but(help="Heights above sea level, in any CRS. Empty: the terrain is downloaded."),
    shared.TERRAIN_SOURCE.but(default="copernicus-90", added_later=False),
)
_LEFT_OUT = {
    "RECEIVERS",
    "SKIP_INVALID",
    "NOISE_FIGURE",
    "SELECTIVITY",
    *(parameter.name for parameter in (*_STATION, *_MAIN)),
}
_PROBE_FREQUENCY = _ZONES["FREQUENCY"].but(
    name="PROBE_FREQUENCY",
    help="For an adjacent channel, with PROBE_MASK. Empty: in the station's worst window.",
    advanced=True,
)
_OTHERS = tuple(
    parameter.with_best_default().but(advanced=True)
    for name, parameter in _ZONES.items()
    if name not in _LEFT_OUT
)
_OUTPUTS = {output.name: output for output in protectionzone.ALGORITHM.outputs}


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.stationzone.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="stationzone",
    name="Coordination zone round one station",
    group=Group.MAPS,
    question="Where must a new transmitter be coordinated with my station?",
    help="Type or click the position of a receiving station, and give its frequency, height and satellite, "
    "and the power of the new transmitter. The terrain is downloaded unless you give a DEM.\n\n"
    "The result is one contour around every place from which that transmitter would exceed the station's "
    "criterion (ITU-R P.452), its distances by azimuth, the countries that it enters, a map and a report. "
    "This is not the coordination contour of Appendix 7 of the Radio Regulations.",
    command="station-zone",
    run=_run,
    check=partial(needs.require_noise, noise_parameter="NOISE_TEMP"),
    inputs=(*_STATION, *_MAIN, _PROBE_FREQUENCY, *_OTHERS),
    outputs=(
        *(_OUTPUTS[name].but(only_if_named=False) for name in ("CONTOUR", "DISTANCES")),
        *(output for name, output in _OUTPUTS.items() if name not in ("CONTOUR", "DISTANCES")),
        Output(
            "STATION", Product.POINTS, "Station", "The station, as a layer for the other studies.", "stations"
        ),
    ),
    tags=("protection", "contour", "earth station", "cross-border", "download"),
)
