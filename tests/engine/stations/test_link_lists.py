"""Lists of links: the names of their ends, a frequency for each end, and headings that are not used."""

import pytest

import coordzones

ALDER, BIRCH = (22.59, 51.17), (22.87, 51.40)
ENDS, PLACES = "Latitude 1,Longitude 1,Latitude 2,Longitude 2", "51.17,22.59,51.40,22.87"


@pytest.fixture
def imported(tmp_path):
    def run(*lines, **parameters):
        (tmp_path / "links.csv").write_text("\n".join(lines), "utf-8")
        return coordzones.run("importstations", INPUT=tmp_path / "links.csv", **parameters)

    return run


def channels(result):
    """Each link's start, and the frequencies to which its two ends are tuned."""
    return [
        (
            link["geometry"].coords[0],
            *(link.get(f"{end}_freq_mhz") or link["freq_mhz"] for end in ("tx", "rx")),
        )
        for link in result["LINKS"]
    ]


def test_ends_called_s1_and_s2(imported):
    result = imported(
        "Site name S1,Site name S2,Latitude S1,Latitude S2,Longitude S1,Longitude S2,Frequency (MHz)",
        "Alder,Birch,51 10 14.00 N,51 24 24.00 N,22 35 48.00 E,22 52 47.00 E,7500",
    )
    (link,) = result["LINKS"]
    assert list(link["geometry"].coords) == [
        pytest.approx((22.59667, 51.17056), abs=1e-5),
        pytest.approx((22.87972, 51.40667), abs=1e-5),
    ]
    assert link["freq_mhz"] == 7500 and result["WARNINGS"] == []


@pytest.mark.parametrize(
    "form", ["{name} {end} {unit}", "{end} {name} {unit}", "{name}_{unit}_{end}", "{name} {unit} ({end})"]
)
@pytest.mark.parametrize(
    "ends",
    [
        "S1/S2",
        "Site A/Site B",
        "Station 1/Station 2",
        "End A/End B",
        "A end/B end",
        "A/Z",
        "Near/Far",
        "Local site/Remote site",
        "#1/#2",
        "Origin/Destination",
    ],
)
def test_any_name_of_the_ends_holds_for_their_fields_too(imported, ends, form):
    columns = (("Latitude", ""), ("Longitude", ""), ("Antenna height", "(m)"), ("Feeder loss", "(dB)"))
    headings = [
        form.format(name=name, unit=unit, end=end) for end in ends.split("/") for name, unit in columns
    ]
    result = imported(",".join(headings), "51.17,22.59,30,1,51.40,22.87,45,2")
    (link,) = result["LINKS"]
    assert list(link["geometry"].coords) == [ALDER, BIRCH] and result["WARNINGS"] == []
    fields = ("tx_height_m", "tx_feeder_loss_db", "rx_height_m", "rx_feeder_loss_db")
    assert [link[field] for field in fields] == [30, 1, 45, 2]


@pytest.mark.parametrize(
    ("headings", "cells", "line"),
    [
        ("Lat S1,Lon E1,Lat S2,Lon E2", "33,18,34,19", [(18, -33), (19, -34)]),
        (
            ",".join(f"{axis} {part}{end}" for end in "12" for axis in ("Lat", "Lon") for part in "DMS"),
            "33,30,0,18,0,36,34,0,0,19,15,0",
            [(18.01, 33.5), (19.25, 34)],
        ),
        ("LatitudeS1,LongitudeS1,LatitudeS2,LongitudeS2", "-33,18,-34,19", [(18, -33), (19, -34)]),
        ("Lat,Lon,Remote lat,Remote lon", "33,18,34,19", [(18, 33), (19, 34)]),
    ],
)
def test_an_s_may_still_be_south_or_seconds(imported, headings, cells, line):
    (link,) = imported(headings, cells)["LINKS"]
    assert list(link["geometry"].coords) == [pytest.approx(place) for place in line]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Frequency (MHz),TX Frequency 1 (MHz),TX Frequency 2 (MHz)", "7500,7428,7582"),
        ("Site 1 Tx Freq (GHz),Site 2 Tx Freq (GHz)", "7.428,7.582"),
        ("RX Frequency 1 (MHz),RX Frequency 2 (MHz)", "7582,7428"),
        ("tx_freq_1_mhz,rx_freq_1_mhz", "7428,7582"),
        ("TxFreq1 MHz,RxFreq1 MHz,TxFreq2 MHz,RxFreq2 MHz", "7428,7582,7582,7428"),
        ("Frequency 1-2 (MHz),Frequency 2 to 1 (MHz)", "7428,7582"),
        ("Go frequency (MHz),Return frequency (MHz)", "7428,7582"),
        ("TX Frequency 1,TX Frequency 2", "7428 MHz,7.582 GHz"),
    ],
)
def test_a_frequency_for_each_end_is_a_link_each_way(imported, headings, cells):
    result = imported(f"Link,{ENDS},{headings}", f"Alder-Birch,{PLACES},{cells}")
    assert channels(result) == [(ALDER, 7428, 7428), (BIRCH, 7582, 7582)]
    assert [(link["name"], link["freq_mhz"]) for link in result["LINKS"]] == [
        ("Alder-Birch", 7428),
        ("Alder-Birch return", 7582),
    ]
    assert result["WARNINGS"] == []


@pytest.mark.parametrize(
    "headings",
    [
        "Lat,Lon,TX Frequency (MHz),Lat,Lon,TX Frequency (MHz)",
        "Site A,,,Site B,,\nLat,Lon,TX Frequency (MHz),Lat,Lon,TX Frequency (MHz)",
        "Lat S1,Lon S1,TX frequency (MHz) S1,Lat S2,Lon S2,TX frequency (MHz) S2",
    ],
)
def test_each_end_s_columns_may_stand_together(imported, headings):
    result = imported(headings, "51.17,22.59,7428,51.40,22.87,7582")
    assert channels(result) == [(ALDER, 7428, 7428), (BIRCH, 7582, 7582)]


@pytest.mark.parametrize("headings", ["Frequency 1 (MHz),Frequency 2 (MHz)", "TX Freq (MHz),RX Freq (MHz)"])
def test_frequencies_that_do_not_say_who_transmits_get_a_warning(imported, headings):
    result = imported(f"{ENDS},{headings}", f"{PLACES},7428,7582", f"{PLACES},7700,7700")
    assert channels(result) == [(ALDER, 7428, 7428), (BIRCH, 7582, 7582), (ALDER, 7700, 7700)]
    assert ["a link in each direction" in warning for warning in result["WARNINGS"]] == [True]


def test_our_own_names_and_a_channel_s_edges_keep_their_meanings(imported):
    assert channels(imported(f"{ENDS},tx_freq_mhz,rx_freq_mhz", f"{PLACES},7428,7582")) == [
        (ALDER, 7428, 7582)
    ]
    edges = imported(f"{ENDS},Start frequency (MHz),End frequency (MHz)", f"{PLACES},7414,7442")
    assert channels(edges) == [(ALDER, 7428, 7428)]


def test_frequencies_that_cannot_be_read_as_a_pair_say_what_to_do(imported):
    (warning,) = imported(f"{ENDS},Low frequency (MHz),High frequency (MHz)", f"{PLACES},7428,7582")[
        "WARNINGS"
    ]
    assert "duplex pair" in warning
    (warning,) = imported(f"{ENDS},TX Frequency 2", f"{PLACES},7582")["WARNINGS"]
    assert "add its unit to its heading" in warning
    with pytest.raises(coordzones.InputError, match="what one end transmits, the other receives"):
        imported(f"{ENDS},TX Freq 2 (MHz),RX Freq 1 (MHz)", f"{PLACES},7582,7600")


def test_an_end_with_no_frequency_does_not_transmit_and_a_band_keeps_one_direction(imported):
    headings = f"{ENDS},TX Frequency 1 (MHz),TX Frequency 2 (MHz)"
    one_way = imported(headings, f"{PLACES},7428,", f"{PLACES},,7582")
    assert channels(one_way) == [(ALDER, 7428, 7428), (BIRCH, 7582, 7582)]
    assert channels(imported(headings, f"{PLACES},7428,7582", MIN_FREQUENCY=7500)) == [(BIRCH, 7582, 7582)]


def test_a_duplex_row_is_studied_as_its_two_rows_are(tmp_path):
    lists = {
        "duplex": [
            f"name,{ENDS},TX Freq 1 (MHz),TX Freq 2 (MHz),TX Power 1 (dBm),TX Power 2 (dBm),"
            "Bandwidth 1 (MHz),Bandwidth 2 (MHz),Height 1 (m),Height 2 (m),Gain 1 (dBi),Gain 2 (dBi),Azimuth",
            f"L,{PLACES},7428,7582,30,24,28,14,30,45,36,40,37",
        ],
        "rows": [
            "name,tx_lat,tx_lon,rx_lat,rx_lon,freq_mhz,power_dbw,bw_mhz,height_m,rx_height_m,gain_dbi,rx_gain_dbi",
            f"L,{PLACES},7428,0,28,30,45,36,40",
            "L return,51.40,22.87,51.17,22.59,7582,-6,14,45,30,40,36",
        ],
        "others": [
            "name,lat,lon,freq_mhz,bw_mhz,height_m,gain_dbi,eirp_dbw",
            "Low,51.3,22.7,7428,10,20,0,10",
            "High,51.3,22.7,7582,10,20,0,10",
        ],
    }
    for name, lines in lists.items():
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))

    def assessed(transmitters, receivers):
        given = {"TRANSMITTERS": tmp_path / f"{transmitters}.csv", "RECEIVERS": tmp_path / f"{receivers}.csv"}
        result = coordzones.run("assessstations", CUSTOM_POINTS="-150@20", **given)
        assert not any("off the line" in warning for warning in result["WARNINGS"])
        return [(row["sources"], row["exceed_db"], row["status"]) for row in result["OUTPUT"]]

    for pair in (("{}", "others"), ("others", "{}"), ("{}", "{}")):
        duplex, rows = (assessed(*(name.format(links) for name in pair)) for links in ("duplex", "rows"))
        assert duplex == rows and len(rows) == 2


def test_a_power_that_only_one_end_has_serves_both_with_a_warning(imported):
    result = imported(f"{ENDS},TX Freq 1 (MHz),TX Freq 2 (MHz),TX Power (dBm)", f"{PLACES},7428,7582,27")
    assert [link["tx_power_dbw"] for link in result["LINKS"]] == [-3, -3]
    assert "only one end has power_dbw" in result["WARNINGS"][0]


@pytest.mark.parametrize(
    ("heading", "cell", "field"),
    [
        ("TX Frequency 2 (MHz)", 7582, "freq_mhz"),
        ("Carrier (MHz)", 7582, "freq_mhz"),
        ("TR Antenna height (m)", 30, "height_m"),
        ("Tower height (m)", 30, "height_m"),
        ("MaxEIRPdBm2", 60, "eirp_dbw"),
        ("True azimuth (°)", 37, "azimuth_deg"),
        ("Main polarization", "H", "pol"),
        ("Lat of the other mast", 51.4, "a coordinate"),
    ],
)
def test_a_heading_that_looks_like_a_field_and_is_not_used(imported, layer, heading, cell, field):
    in_list = imported(f"lat,lon,freq_mhz,{heading}", f"51.17,22.59,7500,{cell}")
    in_layer = coordzones.run("importstations", INPUT=layer((ALDER, {"freq_mhz": 7500, heading: cell})))
    for result in (in_list, in_layer):
        (warning,) = result["WARNINGS"]
        assert f'"{heading}" looks like {field}' in warning


def test_the_seconds_of_a_position_are_no_second_end(imported):
    headings = ",".join(
        f"{axis} {part}" for axis in ("Lat", "Lon") for part in ("degree", "minute", "second")
    )
    (station,) = imported(headings, "51,10,12,22,35,24")["OUTPUT"]
    assert station["geometry"].coords[0] == pytest.approx(ALDER)


def test_other_headings_get_no_such_warning(imported):
    cells = {"Tower height (m)": 50, "Frequency band": "7 GHz", "Power supply": "mains", "Enterprise": 12}
    cells.update({"Bargain": 1, "Diversity gain": "", "Policy": "A", "height_m": 30, "freq_mhz": 7500})
    result = imported(",".join(["lat,lon", *cells]), ",".join(["51.17,22.59", *map(str, cells.values())]))
    assert result["WARNINGS"] == []
