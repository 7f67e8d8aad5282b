"""The parameters of `coordzones:importstations`."""

from __future__ import annotations

from coordzones.processing_algorithms.common.declaration import (
    Algorithm,
    Group,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.common.parameters import number
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.importstations.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="importstations",
    name="Import stations",
    group=Group.DATA,
    question="How do I import my list of stations?",
    help=(
        "Turns a CSV, TSV, XLSX or ODS list, a vector layer, or the register of fixed links of the USA (FCC "
        "ULS), Canada (ISED) or Poland (UKE) into station layers.\n\n"
        "Usual headings are recognised in any case and unit, such as Freq (GHz) or EIRP [dBm]. A unit is "
        "never guessed: map a column called just Frequency yourself. Other columns are copied as text.\n\n"
        "Coordinates may be decimal degrees, degrees, minutes and seconds in one column or four, or "
        "eastings and northings with a CRS. A row with both ends, such as tx_lat and rx_lat, becomes a "
        "link.\n\n"
        "Every row that cannot be used is listed with its reason. A list with no heights or gains still "
        "imports: a study asks for them when it needs them."
    ),
    command="import-stations",
    run=_run,
    inputs=(
        Parameter(
            "INPUT",
            Kind.FILE,
            "Station list",
            "A CSV, TSV, XLSX or ODS file; a vector file such as KML, KMZ, GeoJSON or GeoPackage; or a "
            "register as it is downloaded.",
            file_filter="Station lists (*.csv *.tsv *.txt *.xlsx *.xlsm *.ods *.zip *.kml *.kmz "
            "*.geojson *.gpkg *.shp);;All files (*.*)",
        ),
        Parameter(
            "INPUT_LAYER",
            Kind.LAYER,
            "Or a layer",
            "Points, lines, or a table with coordinates, whose fields need a mapping or defaults.",
            reads_file=True,
        ),
        Parameter(
            "INPUT_FOLDER",
            Kind.FOLDER,
            "Or a folder of FCC ULS files",
            "The unpacked microwave download, with HD.dat, PA.dat, LO.dat, AN.dat, FR.dat and EM.dat.",
        ),
        Parameter(
            "COLUMNS",
            Kind.TEXT,
            "Column mapping (field=column; …)",
            "For headings that are not recognised, such as freq_ghz=Frequency; lat=Breite; lon=Länge. The "
            "field's name gives the column's unit. lower_freq_mhz and upper_freq_mhz make a channel. "
            "freq=Frequency; freq_unit=Unit takes each row's unit from a column.",
        ),
        Parameter(
            "DEFAULTS",
            Kind.TEXT,
            "Defaults (field=value; …)",
            "Values for what the list leaves empty, such as height_m=10; gain_dbi=45.",
        ),
        Parameter(
            "CRS",
            Kind.CRS,
            "CRS of the coordinates",
            "Needed for eastings and northings. Empty: longitude and latitude in WGS 84, or in the datum "
            "that the list names.",
        ),
        Parameter(
            "SHEET",
            Kind.TEXT,
            "Sheet, layer or folder",
            "Of a workbook, a GeoPackage or a KML file. Empty: the sheet that has coordinates, the only "
            "layer, or every folder.",
            advanced=True,
        ),
        Parameter(
            "ENCODING",
            Kind.TEXT,
            "Code page",
            "Of a text file that is not Unicode, such as cp1250, cp1251 or cp1256. Empty: cp1252.",
            advanced=True,
        ),
        Parameter(
            "DECIMAL_MARK",
            Kind.CHOICE,
            "Decimal mark",
            "Decides what 1,234 and 1.234 mean. auto takes the mark that the list's other numbers use.",
            default="auto",
            choices=("auto", "point", "comma"),
            advanced=True,
        ),
        number(
            "MIN_FREQUENCY",
            "Keep frequencies from (MHz)",
            "Channels wholly below this are not imported.",
            0,
            1e6,
        ),
        number(
            "MAX_FREQUENCY",
            "Keep frequencies up to (MHz)",
            "Channels wholly above this are not imported.",
            0,
            1e6,
        ),
        Parameter(
            "EXTENT",
            Kind.EXTENT,
            "Keep stations within",
            "A link is kept if either end is inside. Add a margin: interference comes from hundreds of km "
            "away.",
            advanced=True,
        ),
    ),
    outputs=(
        Output(
            "OUTPUT", Product.POINTS, "Stations", "A point for each row with one position.", style="stations"
        ),
        Output(
            "LINKS",
            Product.LINES,
            "Links",
            "A line from transmitter to receiver for each link.",
            style="links",
        ),
        Output("REJECTED", Product.TABLE, "Rejected rows", "Each row that was left out, with its reason."),
        Output("STATION_COUNT", Product.NUMBER, "Number of stations", "For a model to branch on."),
        Output("LINK_COUNT", Product.NUMBER, "Number of links", "For a model to branch on."),
    ),
    tags=("csv", "xlsx", "excel", "spreadsheet", "fcc", "uls", "ised", "uke", "kml", "list"),
)
