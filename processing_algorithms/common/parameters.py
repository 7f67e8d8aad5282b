"""Parameters that several algorithms share."""

from __future__ import annotations

from typing import Any

from coordzones.engine.antennas.patterns import PATTERNS
from coordzones.engine.propagation.models import MODELS
from coordzones.engine.terrain.download.copernicus import PRODUCTS
from coordzones.processing_algorithms.common.declaration import (
    Condition,
    Kind,
    Output,
    Parameter,
    Product,
    any_of,
)


def number(name: str, label: str, help: str, low: float, high: float, **more: Any) -> Parameter:
    """Declare a number within stated bounds. It is an advanced parameter unless `advanced=False`."""
    return Parameter(name, Kind.NUMBER, label, help, minimum=low, maximum=high, **{"advanced": True, **more})


def stations(name: str, label: str, help: str, **more: Any) -> Parameter:
    """Declare a layer of stations (points) or links (lines)."""
    return Parameter(name, Kind.LAYER, label, help, geometries=("point", "line"), **more)


DOWNLOADS = Condition(
    "a download", lambda values: not values.get("DEM") and values.get("TERRAIN_SOURCE") != "none"
)
HAS_TERRAIN = Condition("terrain", lambda values: values.get("DEM") or DOWNLOADS.holds(values))
IN_P452 = Condition("the model p452", lambda values: values.get("MODEL") != "free-space")

TRANSMITTERS = stations(
    "TRANSMITTERS",
    "Transmitters",
    "Points, or links drawn from transmitter to receiver. Each needs freq_mhz, bw_mhz, height_m and "
    "eirp_dbw (or power_dbw); gain_dbi, pattern and azimuth_deg describe its antenna.",
    required=True,
)
RECEIVERS = stations(
    "RECEIVERS",
    "Receivers",
    "Points, or links whose last vertex receives. Each needs freq_mhz and height_m, and may name its own "
    "criterion. I/N criteria also need noise_temp_k or noise_figure_db.",
    required=True,
)

DEM = Parameter(
    "DEM",
    Kind.RASTER,
    "Terrain heights (DEM)",
    "Heights above sea level, in any CRS. Without one or a download, the Earth is smooth, inland and at 0 m.",
)
TERRAIN_SOURCE = Parameter(
    "TERRAIN_SOURCE",
    Kind.CHOICE,
    "Terrain to download, if there is no DEM",
    "The Copernicus DEM, with pixels of 90 m or 30 m. The tiles that the study needs are downloaded once, "
    "and kept. Their server learns which squares of 1° you study.",
    default="none",
    choices=("none", *PRODUCTS),
    added_later=True,
)
MAX_DOWNLOAD = number(
    "MAX_DOWNLOAD",
    "Largest download (GB)",
    "A larger download is refused before it starts. With 0, only tiles that are in the cache are used.",
    0,
    2000,
    default=5.0,
    added_later=True,
    needs=DOWNLOADS,
)
TERRAIN = (
    DEM,
    TERRAIN_SOURCE,
    Parameter(
        "LAND",
        Kind.LAYER,
        "Land polygons",
        "Everything outside these polygons is sea, at 0 m. They must cover all land that paths cross.",
        geometries=("polygon",),
        advanced=True,
    ),
    Parameter(
        "SEA_FROM_DEM",
        Kind.BOOLEAN,
        "Find the sea in the DEM",
        "Without land polygons, take each connected area of 100 km² or more at exactly 0 m or no-data "
        "as sea.",
        default=True,
        advanced=True,
        needs=Condition(
            "terrain that has no LAND", lambda values: HAS_TERRAIN.holds(values) and not values.get("LAND")
        ),
    ),
    Parameter(
        "CLUTTER",
        Kind.RASTER,
        "Clutter heights (m above ground), or land cover",
        "Representative heights: open land 0 m, suburban 10, urban and forest 15, dense urban 20. Or "
        "land-cover classes, with CLUTTER_CLASSES.",
        advanced=True,
    ),
    Parameter(
        "CLUTTER_CLASSES",
        Kind.TEXT,
        "Land-cover classes of the clutter",
        "If CLUTTER holds class codes: worldcover, corine or nlcd; or pairs of code and metres such as "
        "10=15; 50=10. Pairs after a name change its heights. Write heights if CLUTTER holds metres but "
        "looks like codes.",
        advanced=True,
    ),
    Parameter(
        "DEM_UNIT",
        Kind.CHOICE,
        "Unit of the DEM's heights",
        "auto takes the unit that the file declares, and metres where it declares none.",
        default="auto",
        choices=("auto", "m", "ft"),
        advanced=True,
        needs=any_of("DEM"),
    ),
    MAX_DOWNLOAD,
)

DELTA_N = number(
    "DELTA_N",
    "Refractivity lapse rate ΔN (N-units/km)",
    "Through the lowest kilometre. Empty: from the ITU's maps if the provider's settings name their "
    "folder, else 45.",
    1,
    100,
)
N0 = number(
    "N0",
    "Sea-level refractivity N0 (N-units)",
    "Empty: from the ITU's maps if the provider's settings name their folder, else 325.",
    200,
    450,
    needs=IN_P452,
)
TEMPERATURE = number("TEMPERATURE", "Air temperature (°C)", "For absorption by gases.", -70, 60, default=15.0)
PRESSURE = number("PRESSURE", "Dry-air pressure (hPa)", "For absorption by gases.", 300, 1100, default=1013.0)
TIME_BASE = Parameter(
    "TIME_BASE",
    Kind.CHOICE,
    "Time percentages are of",
    "The average year, or the average worst month.",
    default="year",
    choices=("year", "worst-month"),
    advanced=True,
    needs=IN_P452,
)
MODEL = Parameter(
    "MODEL",
    Kind.CHOICE,
    "Propagation model",
    " ".join(f"{name} {model.help}" for name, model in MODELS.items()),
    default="p452",
    choices=tuple(MODELS),
    advanced=True,
)
CLIMATE = (DELTA_N, N0, TEMPERATURE, PRESSURE, TIME_BASE, MODEL)

CELL_SIZE = number(
    "CELL_SIZE",
    "Cell size (m)",
    "On the ground. Empty: about 1000 cells along the longer side, and no finer than the DEM.",
    1,
    100_000,
    advanced=False,
)
CRS = Parameter("CRS", Kind.CRS, "CRS of the map", "Empty: a metric CRS that suits the area.", advanced=True)
GRID = (
    Parameter(
        "EXTENT",
        Kind.EXTENT,
        "Map extent",
        "Empty: the radius around the stations; else the DEM's extent; else 100 km around the stations.",
    ),
    number(
        "RADIUS",
        "Radius around the stations (km)",
        "Used when there is no extent. The map is the rectangle that holds these circles.",
        0.01,
        3000,
        advanced=False,
        needs=Condition("an empty EXTENT", lambda values: not values.get("EXTENT")),
    ),
    CELL_SIZE,
    CRS,
)

PROBE_HEIGHT = number(
    "PROBE_HEIGHT",
    "Antenna height in each cell (m)",
    "Above ground, of the station that is placed in each cell.",
    0.1,
    30_000,
    default=10.0,
    advanced=False,
)
FREQUENCY = number("FREQUENCY", "Frequency (MHz)", "From 100 to 50 000 MHz.", 100, 50_000, advanced=False)
PATTERN_FILES = "Antenna patterns (*.adf *.msi *.pln *.prn *.csv *.txt);;All files (*.*)"
PROBE_ANTENNA = (
    number(
        "PROBE_GAIN",
        "Peak gain in each cell (dBi)",
        "Empty: for a receiver, the criterion's typical antenna; else 0 dBi.",
        -30,
        90,
        advanced=False,
    ),
    Parameter(
        "PROBE_PATTERN",
        Kind.CHOICE,
        "Antenna pattern in each cell",
        "Empty: s465 when aimed at a satellite, else f699 from 15 dBi, else isotropic.",
        choices=tuple(PATTERNS),
        advanced=True,
    ),
    Parameter(
        "PROBE_PATTERN_FILE",
        Kind.FILE,
        "Antenna pattern file",
        "An NSMA, Planet/MSI or two-column CSV file, in place of a reference pattern.",
        file_filter=PATTERN_FILES,
        advanced=True,
    ),
    number(
        "PROBE_SAT_LON",
        "Aim at the geostationary satellite at (° east)",
        "The antenna in each cell then takes its azimuth and elevation from the satellite.",
        -180,
        360,
        advanced=False,
    ),
    number(
        "PROBE_SAT_INCL",
        "Inclination of that satellite (°)",
        "Each path takes the greatest gain on the satellite's daily track. Empty: 0°.",
        0,
        20,
        needs=any_of("PROBE_SAT_LON"),
    ),
    number(
        "PROBE_AZIMUTH",
        "Azimuth in each cell (° from true north)",
        "Empty: the antenna may point anywhere at its elevation or above, and each path takes the "
        "greatest gain that this allows.",
        0,
        360,
    ),
    number(
        "PROBE_ELEVATION",
        "Elevation in each cell (°)",
        "Empty: for a receiver, the criterion's minimum elevation; else 0°, or any if there is no azimuth.",
        -90,
        90,
    ),
)
PROBE_BANDWIDTH = number(
    "PROBE_BANDWIDTH", "Channel bandwidth in each cell (MHz)", "Empty: the reference bandwidth.", 1e-6, 50_000
)
MASK = Parameter(
    "MASK",
    Kind.TEXT,
    "Emission mask",
    "For transmitters with no field mask: flat (no unwanted emissions), fcc-101, sm1541-fixed (unconfirmed), "
    "sm1541-earth, hcm or an HCM class such as hcm-4l; or points of per cent of the bandwidth from the "
    "centre and dB below the in-band density, such as 50@0; 120@25; 250@40.",
    default="flat",
    advanced=True,
    added_later=True,
)
MASKS = (
    MASK,
    number(
        "MASK_REACH",
        "Reach of the preset masks (% of the bandwidth)",
        "From the centre. Beyond 250 % a preset runs at its spurious limit, which needs the transmitter's "
        "power or gain. Beyond 350 %, HCM's masks and filters keep their last level. Nothing is counted "
        "beyond the reach, but there is no pass if that could matter.",
        51,
        1_000_000,
        default=250.0,
        added_later=True,
    ),
)
SELECTIVITY = MASK.but(
    name="SELECTIVITY",
    label="Receivers' filter",
    help="For receivers with no field selectivity: none (nothing is received from outside the channel), hcm "
    "or an HCM class such as hcm-4l; or points as for the mask.",
    default="none",
)
CROSS_POLAR = Parameter(
    "CROSS_POLAR",
    Kind.CHOICE,
    "Cross-polar discrimination between links",
    "none: only the co-polar patterns. power: both polarisations add as powers (F.699). field: they add as "
    "fields (HCM). Off the main beams, those two find 3 and 6 dB more interference than none.",
    default="none",
    choices=("none", "power", "field"),
    advanced=True,
    added_later=True,
)
AGGREGATION = Parameter(
    "AGGREGATION",
    Kind.CHOICE,
    "How sources add in time",
    "correlated: all at the same percentage of time. independent: each path varies by itself. "
    "Neither is an upper bound: with many sources, independent can be several dB higher. Try both.",
    default="correlated",
    choices=("correlated", "independent"),
)
PROBE_MASK = MASK.but(
    name="PROBE_MASK",
    label="Emission mask of the new transmitter",
    help="A preset or points, as for MASK. It needs PROBE_BANDWIDTH.",
)

POLARIZATION = Parameter(
    "POLARIZATION",
    Kind.CHOICE,
    "Polarisation",
    "Vertical or horizontal. Take V for circular.",
    default="V",
    choices=("V", "H"),
    advanced=True,
)
TIME_PERCENTS = Parameter(
    "TIME_PERCENTS",
    Kind.NUMBERS,
    "Time percentages",
    "From 0.001 to 50, separated by semicolons. The loss is not exceeded for that part of the time.",
    default="50; 20; 10; 5; 2; 1; 0.5; 0.2; 0.1; 0.05; 0.02; 0.01; 0.005; 0.002; 0.001",
    minimum=0.001,
    maximum=50,
)
ONE_PATH = (
    *(
        number(
            f"{end.upper()}_HEIGHT",
            f"Antenna height at the {end} (m)",
            "Above ground.",
            0.1,
            30_000,
            default=10.0,
            advanced=False,
        )
        for end in ("start", "end")
    ),
    TIME_PERCENTS,
    *(
        number(
            f"{end.upper()}_GAIN",
            f"Gain at the {end} (dBi)",
            "Towards the horizon along the path. It enters only the troposcatter term: the result is "
            "still a basic transmission loss.",
            -60,
            90,
            default=0.0,
        )
        for end in ("start", "end")
    ),
    POLARIZATION,
)

SKIP_INVALID = Parameter(
    "SKIP_INVALID",
    Kind.BOOLEAN,
    "Leave out invalid stations",
    "Off: bad rows stop the run. On: they are listed in a warning and left out.",
    default=False,
    advanced=True,
)
SCHEDULER = Parameter(
    "SCHEDULER",
    Kind.TEXT,
    "Dask scheduler address",
    "Such as tcp://host:8786, to run on a cluster. Empty: all cores of this computer.",
    advanced=True,
)
THREADS = Parameter(
    "THREADS",
    Kind.INTEGER,
    "Threads",
    "Empty: one for each core. The result is the same with any number.",
    minimum=1,
    maximum=256,
    advanced=True,
)
SCREENING = number(
    "SCREENING",
    "Screening (dB below the criterion)",
    "Saves work on interference that stays this far below the criterion, or below the lowest zone level. "
    "Large studies run many times faster, and lower values are only approximate. Empty: every path is "
    "computed.",
    3,
    200,
    dialog_default=20.0,
)
RUN = (SKIP_INVALID, THREADS, SCHEDULER)

REPORT = Output(
    "REPORT",
    Product.REPORT,
    "Report",
    "One self-contained HTML page: the verdict, the figures, the inputs and every assumption and warning.",
)
HEADING = tuple(
    Parameter(name, Kind.TEXT, label, help, advanced=True, needs=any_of("REPORT", "ANNEX"))
    for name, label, help in (
        ("TITLE", "Title of the report", "Empty: the kind of study and its stations."),
        ("CASE", "Case number", "Your reference, which is shown under the title."),
    )
)
STATUS = Output(
    "STATUS",
    Product.TEXT,
    "Status",
    "pass, fail, undecided or neutral, as in the report's verdict. A model can branch on it.",
)
ZONES = Output("ZONES", Product.POLYGONS, "Zones", "Polygons where the criterion is exceeded.", style="zones")
LEVELS = Parameter(
    "LEVELS",
    Kind.NUMBERS,
    "Zone levels (dB)",
    "A zone is drawn where the exceedance is above each of these. Separate them by semicolons.",
    default="0",
    minimum=-300,
    maximum=300,
    advanced=True,
    needs=any_of("ZONES", "REPORT", "CONTOUR", "DISTANCES", "AFFECTED", "SCREENING"),
)
EXCEEDANCE = Output(
    "OUTPUT",
    Product.RASTER,
    "Exceedance",
    "Interference less the criterion's level, in dB: above 0 the criterion is exceeded. Band 1 is the worst "
    "over the criterion's points, and one band for each point follows. −999 means that no source is in band.",
    style="exceedance",
)
LOSSES = Output(
    "OUTPUT",
    Product.TABLE,
    "Losses",
    "One row for each percentage: percent, loss_db, and each mechanism's own loss (free_space_db, los_db, "
    "diffraction_db, troposcatter_db, ducting_db).",
)
