"""One list in any mix of the accepted forms reads back the same; and the forms that must be refused."""

import csv
import math
import random

import pytest
from workbooks import Cell, Sheet, time_cell, write_xlsx

import coordzones
from coordzones import InputError
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.building.station_input import RowEnd
from coordzones.engine.stations.layers.attributes import Attributes
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.engine.terrain.profile_file import read_profile

# name, latitude and longitude in seconds, MHz, height m, e.i.r.p. dBW, azimuth, elevation, satellite
STATIONS = [
    ("Côte Nord", 200_205, -11_250, 1694.5, 30.48, 30.0, 120.0, -6.0, -15.5),
    ("Cape, South", -122_110, 66_300, 7125.0, 30.48, -4.5, 0.5, 2.5, 13.0),
    ("Ñuñoa", -1_815, -252_450, 38_108.0, 3.048, 12.15, 359.0, 0.0, -61.0),
]
_, LATS, LONS, MHZ, HEIGHTS, EIRPS, AZIMUTHS, ELEVATIONS, SATELLITES = zip(*STATIONS)


def position_columns(rng, is_workbook):
    """Return (heading, cells) for each column of the position, in one form."""
    forms = ["decimal", "letter", "signs", "dms letters", "parts", "parts first"]
    form = rng.choice(forms + ["time", "format"] * is_workbook)
    columns = []
    for names, letters, values in ((["Lat", "LATITUDE"], "NS", LATS), (["Long", "longitude"], "EW", LONS)):
        name, signs = rng.choice(names), [letters[value < 0] for value in values]
        parts = [(abs(v) // 3600, abs(v) // 60 % 60, abs(v) % 60) for v in values]
        if form.startswith("parts"):
            angle = [(f"{name} {part}", cells) for part, cells in zip(("Deg", "Min", "Sec"), zip(*parts))]
            hemisphere = [(rng.choice(["/".join(letters), "Hemisphere"]), signs)]
            columns += hemisphere + angle if form == "parts first" else angle + hemisphere
            continue
        cells = {
            "decimal": [v / 3600 for v in values],
            "letter": [f"{sign} {abs(v) / 3600:.10f}" for v, sign in zip(values, signs)],
            "signs": [f"{d}°{m}'{s}.0\"{sign}" for (d, m, s), sign in zip(parts, signs)],
            "dms letters": [f"{d}d{m}m{s}{sign}" for (d, m, s), sign in zip(parts, signs)],
            "time": [time_cell(v / 3600) for v in values],
            "format": [Cell(v / 3600, f'0.00"°{letters[0]}";0.00"°{letters[1]}"') for v in values],
        }
        columns.append((name, cells[form]))
    return columns


def field_columns(rng):
    """Return a group of columns for each field."""
    units = [rng.choice([("GHz", 1e3), ("MHz", 1.0), ("kHz", 1e-3)]) for _ in STATIONS]
    scaled = [mhz / size for mhz, (_, size) in zip(MHZ, units)]
    ways = [
        [[("name", [station[0] for station in STATIONS])]],
        [
            [("freq_mhz", MHZ)],
            [("Frequency [GHz]", [mhz / 1000 for mhz in MHZ])],
            [("Frequency", scaled), (rng.choice(["Unit", "Frequency Type"]), [unit for unit, _ in units])],
            [("Frequency", [f"{value:.4f} {unit}" for value, (unit, _) in zip(scaled, units)])],
        ],
        [[("Height (m)", HEIGHTS)], [("Antenna height, ft", [metres / 0.3048 for metres in HEIGHTS])]],
        [
            [("EIRP dBm", [dbw + 30 for dbw in EIRPS])],
            [("e.r.p. (dBW)", [dbw - 2.15 for dbw in EIRPS])],
            [("ERP (W)", [10 ** ((dbw - 2.15) / 10) for dbw in EIRPS])],
        ],
        [[("Azimuth", AZIMUTHS)], [("Azimuth", [f"{deg}°" for deg in AZIMUTHS])]],
        [[("elevation_deg", ELEVATIONS)], [("Downtilt (°)", [-deg for deg in ELEVATIONS])]],
        [
            [("sat_lon_deg", SATELLITES)],
            [("Satellite longitude", [f"{abs(d)}°{'EW'[d < 0]}" for d in SATELLITES])],
        ],
    ]
    return [rng.choice(choices) for choices in ways]


def write_list(folder, rng, is_workbook):
    groups = [position_columns(rng, is_workbook), *field_columns(rng)]
    rng.shuffle(groups)
    titles = rng.choice([[], [["Stations, 2024"], []]])
    columns = [column for group in groups for column in group]
    rows = [*titles, *map(list, zip(*([heading, *cells] for heading, cells in columns)))]
    if is_workbook:
        merges = []
        for index, (_, cells) in enumerate(columns):
            if cells[0] == cells[1] and rng.random() < 0.7:
                rows[len(titles) + 2][index] = None
                merges.append(f"{chr(65 + index)}{len(titles) + 2}:{chr(65 + index)}{len(titles) + 3}")
        return write_xlsx(folder / "list.xlsx", Sheet(rows, merges=merges))
    separator, mark = rng.choice([",.", ";,", ";.", "\t,", "|."])
    with (folder / "list.csv").open(
        "w", encoding=rng.choice(["utf-8-sig", "utf-16", "cp1252"]), newline=""
    ) as file:
        csv.writer(file, delimiter=separator).writerows(
            [f"{cell:.13g}".replace(".", mark) if isinstance(cell, float) else cell for cell in row]
            for row in rows
        )
    return folder / "list.csv"


@pytest.mark.parametrize("is_workbook", [False, True])
def test_any_mix_of_forms_gives_the_same_stations(tmp_path, is_workbook):
    fields = ("freq_mhz", "height_m", "eirp_dbw", "azimuth_deg", "elevation_deg", "sat_lon_deg")
    for seed in range(100):
        result = coordzones.run(
            "importstations", INPUT=write_list(tmp_path, random.Random(seed), is_workbook)
        )
        assert result["REJECTED"] == result["WARNINGS"] == [], seed
        assert [row["name"] for row in result["OUTPUT"]] == [station[0] for station in STATIONS]
        for row, (_, *numbers) in zip(result["OUTPUT"], STATIONS):
            read = [row["geometry"].y * 3600, row["geometry"].x * 3600, *(row[field] for field in fields)]
            assert read == pytest.approx(numbers, abs=1e-6), seed


@pytest.mark.parametrize(
    ("latitude", "longitude", "sign"),
    [
        ("33d55m10S", "", -1),
        ("33D55M10S", "18D25M00E", -1),
        ("33d55m10s", "18d25m00e", -1),
        ("33D55M10 South", "", -1),
        ("33D55M10SS", "", -1),
        ("S33D55M10S", "", -1),
        ("N33D55M10S", "", 1),
        ("33D55M10S", "18D25M00S", 1),
        ("33d55m10s", "18d25m00s", 1),
    ],
)
def test_s_is_south_or_seconds(latitude, longitude, sign):
    assert parse_angle(latitude, "latitude", "", longitude) == pytest.approx(
        sign * (33 + 55 / 60 + 10 / 3600)
    )


@pytest.fixture
def imported(tmp_path):
    def run(content, **parameters):
        (tmp_path / "a.csv").write_text(content, encoding="utf-8")
        return coordzones.run("importstations", INPUT=tmp_path / "a.csv", **parameters)

    return run


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("lat,lon\n33D55M10S,18.5", "could mean seconds or south"),
        ("lat,lon,azimuth_deg\n1,2,120°M", "not a number"),
        ("lat,lon,sat_lon_deg\n1,2,-15.5E", "both hemispheres"),
        ("lat,lon,height_m\n1,2,30 dBi", "not a number"),
        ("lat,lon,ERP,Unit\n1,2,5,MW\n1,2,5,W", "no clear unit"),
        ("lat,lon,Frequency,Unit\n1,2,500,\n1,2,5,GHz", "has no unit"),
    ],
)
def test_what_is_not_clear_is_rejected(imported, content, words):
    assert words in imported(content)["REJECTED"][0]["reason"]


def test_a_row_of_totals_is_warned_of(imported):
    assert "sum of the others" in imported("name,lat,lon\nA,1,2\nB,3,4\nTotal,4,6")["WARNINGS"][0]


def test_headings_given_twice(imported):
    head = "Lat,Lon,Height (m),{},Gain (dBi)\n"
    for second in ("Lat,Lon,Height (m)", "Lat.1,Lon.1,Height (m).1"):
        (link,) = imported(head.format(second) + "50,1,10,51,2,20,35")["LINKS"]
        assert (link["tx_height_m"], link["rx_height_m"], link["gain_dbi"]) == (10, 20, 35)
    (link,) = imported("Rx site,Lat,Lon,Tx site,Lat,Lon\nR,50,1,T,51,2")["LINKS"]
    assert list(link["geometry"].coords) == [(2, 51), (1, 50)]
    (station,) = imported("Lat N/S,Deg,Min,Lon E/W,Deg,Min\nS,33,30,W,70,15")["OUTPUT"]
    assert station["geometry"].coords[0] == (-70.25, -33.5)
    assert len(imported("Lat,Lon,Lat,Lon\n50.5001,1.5,50°30'N,1°30'E")["OUTPUT"]) == 1
    assert "gives a position too" in imported("Lat,Lon,Latitude,Longitude\n50,1,51,2")["WARNINGS"][0]


def test_the_released_field_wins_over_its_stand_in(imported):
    result = imported("lat,lon,eirp_dbw,erp_dbw\n1,2,20,17.85\n1,2,20,20\n1,2,,20", DEFAULTS="eirp_dbw=0")
    assert [row["eirp_dbw"] for row in result["OUTPUT"]] == [20, 20, 22.15]
    assert "1 row (row 3): erp_dbw and eirp_dbw disagree" in result["WARNINGS"][0]
    names = ("eirp_dbw", "ERP (kW)", "elevation_deg", "rx_downtilt")
    rows = [
        Row(dict(zip(names, cells)), None, n) for n, cells in enumerate([(None, 2, 1, 6), (5, 1, 1, None)], 1)
    ]
    log = RunLog()
    attributes = Attributes(Table("T", dict.fromkeys(names, float), rows), log)
    assert [RowEnd(attributes, row, "tx").get("eirp_dbw") for row in rows] == pytest.approx(
        [10 * math.log10(2000) + 2.15, 5]
    )
    assert [RowEnd(attributes, row, "rx").get("elevation_deg") for row in rows] == [-6, 1]
    assert len(log.warnings) == 1 and "(row 2)" in log.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "Point,Height (ft),Distance (m),Trees (m)\nA,100,0,0\nB,200,500,5\nC,0,1000,0\nD,50,1500,0",
        "Hop 7, May\nd;Ground;DSM\nkm;m;m\n0;30,48;30\n0,5;60,96;65,96\n1;0;0\n1,5;15,24;15,24",
        "d (km)  h (m)  clutter (m)\n0 30.48 0\n0.5 60.96 5\n1 0 0\n1.5 15.24 0",
        "Etäisyys (km),Korkeus (m),clutter\n0,30.48,0\n0.5,60.96,5\n1,0,0\n1.5,15.24,0",
    ],
)
def test_a_profile_s_columns_go_by_their_headings(tmp_path, content):
    (tmp_path / "p.csv").write_text(content, encoding="utf-8")
    distance, height, clutter, _ = (
        part[0].tolist() for part in read_profile(str(tmp_path / "p.csv"), RunLog())
    )
    assert distance + height + clutter == pytest.approx([0, 0.5, 1, 1.5, 30.48, 60.96, 0, 15.24, 0, 5, 0, 0])


@pytest.mark.parametrize("heading", ["", "angle,gain_dbi\n", "Azimuth (deg),Loss (dB)\n"])
def test_an_antenna_pattern_is_no_profile(tmp_path, heading):
    (tmp_path / "p.csv").write_text(heading + "0,35\n5,20\n30,0\n90,-10\n180,-10")
    with pytest.raises(InputError, match=r"If (it|this) is a terrain profile"):
        read_profile(str(tmp_path / "p.csv"), RunLog())
