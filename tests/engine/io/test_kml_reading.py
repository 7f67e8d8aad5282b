"""KML as Google Earth reads it, and the fields that its descriptions hold."""

import zipfile
from xml.sax.saxutils import escape

import pytest

import coordzones
from coordzones import InputError

POINT = "<Point><coordinates>22.5,51.2,0</coordinates></Point>"
HOP = [(22.5, 51.2), (22.7, 51.3)]


def document(*placemarks, encoding="UTF-8"):
    inside = "".join(f"<Placemark>{placemark}</Placemark>" for placemark in placemarks)
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n'
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{inside}</Document></kml>\n'
    )


@pytest.fixture
def imported(tmp_path):
    def run(data, name="a.kml", **parameters):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return coordzones.run("importstations", INPUT=tmp_path / name, **parameters)

    return run


def line(coordinates):
    return document(f"<name>Hop</name><LineString><coordinates>{coordinates}</coordinates></LineString>")


@pytest.mark.parametrize(
    "coordinates",
    [
        "22.5,51.2,0,22.7,51.3,0",
        "22.5,51.2,30,22.7,51.3,45,",
        "22.5,51.2,0,22.7,51.3",
        "22.5, 51.2, 0, 22.7, 51.3, 0",
        "\n\t22.5,51.2,0,\n\t22.7,51.3,0,\n",
        "22.5,51.2, 22.7,51.3",
        "22.5 , 51.2 , 0   22.7 , 51.3 , 0",
        "22.5,51.2 22.7,51.3,0,",
    ],
)
def test_commas_between_vertices(imported, coordinates):
    (link,) = imported(line(coordinates))["LINKS"]
    assert list(link["geometry"].coords) == HOP


@pytest.mark.parametrize(
    "coordinates",
    [
        "22.5,51.2,22.6,51.25,22.7,51.3",  # in threes, it would end at 51.25° E
        "22.5,51.2,0,22.7",
        "22,5,51,2,22,7,51,3",
        "22,5,51,2,0 22,7,51,3,0",
        "22,5, 51,2 22,7, 51,3",
        "22.5,51.2 nan,51.3",
    ],
)
def test_coordinates_that_are_in_doubt_give_no_link(imported, coordinates):
    result = imported(line(coordinates).replace("<Document>", f"<Document><Placemark>{POINT}</Placemark>"))
    assert not result["LINKS"] and [row["source_row"] for row in result["REJECTED"]] == [2]


@pytest.mark.parametrize(
    ("name", "declared", "true"),
    [
        ("北山站", "GB2312", "gb2312"),
        ("山站", "GB2312", "gb2312"),  # these bytes are valid UTF-8 too
        ("堃山", "gb2312", "gbk"),
        ("北山站", "GB2312", "utf-8"),
        ("臺北", "Big5", "big5"),
        ("東京①", "Shift_JIS", "cp932"),
        ("서울", "EUC-KR", "euc-kr"),
        ("เชียงใหม่", "windows-874", "cp874"),
        ("Москва", "windows-1251", "cp1251"),
        ("Łódź", "ISO-8859-2", "iso8859-2"),
        ("Cœur", "ISO-8859-1", "cp1252"),
        ("Côte", "ISO-8859-1", "utf-8"),
        ("Mill", "utf-16", "utf-8"),
        ("Łódź", "utf-16", "utf-8-sig"),
        ("Łódź", "Unicode", "utf-8"),
        ("Łódź", "UTF-8", "utf-16"),
        ("Łódź", "UTF-16", "utf-16-be"),
        ("Łódź", "UTF-32", "utf-32"),
    ],
)
def test_encodings(imported, name, declared, true):
    result = imported(document(f"<name>{name}</name>{POINT}", encoding=declared).encode(true))
    (row,) = result["OUTPUT"]
    assert (row["name"], row["geometry"].coords[0], result["WARNINGS"]) == (name, HOP[0], [])


@pytest.mark.parametrize("declared", ["UTF-8", "ANSI", "utf-16"])
def test_a_guessed_encoding_gets_a_warning(imported, declared):
    result = imported(document(f"<name>Côte</name>{POINT}", encoding=declared).encode("cp1252"))
    assert result["OUTPUT"][0]["name"] == "Côte" and "Windows-1252" in result["WARNINGS"][0]


def test_letters_astride_the_parts_in_which_a_file_is_read(imported):
    names = [f"{number}{'北山站' * 20_000}" for number in range(7)]
    data = document(*(f"<name>{name}</name>{POINT}" for name in names), encoding="GBK").encode("gbk")
    assert [row["name"] for row in imported(data)["OUTPUT"]] == names


def test_what_stands_round_the_document_and_the_wrong_extension(imported, tmp_path):
    text = document(f"<name>北山站</name>{POINT}", encoding="GBK")
    with zipfile.ZipFile(tmp_path / "packed", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text.encode("gbk"))
    for data, name in (
        (f"\ufeff\n <!-- made by hand -->{text}\0\x1a", "a.kml"),
        (text, "a.kmz"),
        ((tmp_path / "packed").read_bytes(), "a.kml"),
    ):
        assert [row["name"] for row in imported(data, name)["OUTPUT"]] == ["北山站"]


def test_extended_data_in_the_writers_own_namespace(imported):
    data = '<ExtendedData xmlns:r="urn:radio"><r:freq_mhz>7428</r:freq_mhz></ExtendedData>'
    assert imported(document(data + POINT))["OUTPUT"][0]["freq_mhz"] == 7428


def table(*rows, cell="td"):
    cells = ("".join(f"<{cell}>{text}</{cell}>" for text in row) for row in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def described(text, more=""):
    return f"<name>Mill</name><description><![CDATA[{text}]]></description>{more}{POINT}"


FIELDS = ["freq_mhz", 7428], ["height_m", 45]
DESCRIPTIONS = {
    "ArcGIS": f"<html><body>{table(['Mill'], [table(*FIELDS)])}</body></html>",
    "ArcGIS in full": """<html xmlns:fo="x"><head><META http-equiv="Content-Type">
        <style>gain_dbi: 3</style></head><body style="margin:0px"><table><tr style="background:#9CBCE2">
        <td>Mill</td>
        </tr><tr><td><table><tr bgcolor="#D4E4F3">
        <td>FID</td>
        <td>0</td></tr><tr><td>Name</td><td>Mill 2</td></tr><tr><td>FREQ_MHZ</td>
        <td>7428</td></tr><tr><td>gain_dbi</td><td>&lt;Null&gt;</td></tr>
        <!-- <tr><td>gain_dbi</td><td>3</td></tr> --><tr><td>HEIGHT_M</td><td>45</td></tr></table>
        </td></tr></table><script>gain_dbi = 3;</script></body></html>""",
    "headed": table(["Field Name", "Field Value"], *FIELDS, cell="th"),
    "unclosed": "<TABLE><TR><TH>freq_mhz:<TD><b>7428</b><TR><TH>height_m:<TD>45&nbsp;",
    "across": table(["freq_mhz", "height_m"], [7428, 45]),
    "across, of three": table(["owner", "freq_mhz", "height_m"], ["PTT", 7428, 45]),
    "units": table(["Frequency", 7.428, "GHz"], ["Antenna height (m)", ":", 45]),
    "side by side": table(["freq_mhz", 7428, "height_m", 45], ["owner", "PTT", "state", "on"]),
    "in cells": table(["freq_mhz: 7428", "height_m: 45"]),
    "My Maps": "description: <br>freq_mhz: 7428<br>height_m: 45<br>see http://example.org",
    "GeoServer": '<h4>sites</h4><ul><li><strong><span class="atr-name">freq_mhz</span>:</strong> '
    '<span class="atr-value">7428</span></li><li><strong>height_m:</strong>\n<span>45</span></li></ul>',
    "definitions": "<dl><dt>freq_mhz</dt><dd>7428</dd><dt>height_m</dt>\n<dd>45</dd></dl>",
    "lines": "Frequency (GHz) = 7.428\nAntenna height (m) = 45",
    "one line": "freq_mhz=7428; height_m=45",
}


@pytest.mark.parametrize("form", DESCRIPTIONS)
def test_fields_in_a_description_come_before_the_defaults(imported, form):
    result = imported(document(described(DESCRIPTIONS[form])), DEFAULTS="freq_mhz=1690; height_m=10")
    (row,) = result["OUTPUT"]
    assert (row["name"], row["freq_mhz"], row["height_m"]) == ("Mill", pytest.approx(7428), 45)
    assert row.get("gain_dbi") is None and not result["WARNINGS"]


@pytest.mark.parametrize("written", [escape, str])
def test_a_description_that_is_escaped_or_is_plain_xml(imported, written):
    (row,) = imported(document(f"<description>{written(table(*FIELDS))}</description>{POINT}"))["OUTPUT"]
    assert (row["freq_mhz"], row["height_m"]) == (7428, 45)


def test_a_placemarks_own_field_comes_first_with_a_warning(imported):
    own = "".join(
        f'<Data name="{k}"><value>{v}</value></Data>' for k, v in (("freq_mhz", 7428.0), ("height_m", 9))
    )
    result = imported(document(described(table(*FIELDS), f"<ExtendedData>{own}</ExtendedData>")))
    assert result["OUTPUT"][0]["height_m"] == 9
    (warning,) = result["WARNINGS"]
    assert '"height_m" in row 1' in warning and "freq_mhz" not in warning


@pytest.mark.parametrize(
    "text",
    [
        table(["height_m", 4], ["height_m", 500]),
        table(["height_m", 4, 500]),
        table(["height_m", "4<br>500"]),
        table(["freq_mhz", "height_m"], [7428, 4], [7428, 500]),
    ],
)
def test_two_values_of_one_field_reject_the_row(imported, text):
    result = imported(document(described(text)))
    assert not result["OUTPUT"] and "4; 500" in result["REJECTED"][0]["reason"]


def test_a_mapped_name_is_read_and_prose_is_warned_of(imported):
    prose = [described(f"Remark {number}: none") for number in range(30)]
    result = imported(
        document(described("F: 7,428"), described("On 7428 MHz."), *prose),
        COLUMNS="freq_ghz=F",
        DECIMAL_MARK="comma",
    )
    assert [row["freq_mhz"] for row in result["OUTPUT"][:2]] == [pytest.approx(7428), None]
    assert not any("Remark" in column for column in result["OUTPUT"][0])
    assert "not read, in row 2." in result["WARNINGS"][0]


def test_a_layer_made_from_kml_keeps_its_described_fields(layer):
    source = layer((HOP[0], {"Description": table(*FIELDS)}), (HOP[1], {"Description": "height_m: 3"}))
    assert [row["height_m"] for row in coordzones.run("importstations", INPUT=source)["OUTPUT"]] == [45, None]


def test_a_placemark_within_another_is_refused(imported):
    with pytest.raises(InputError, match="placemark 1 holds another"):
        imported(document(f"{POINT}<Placemark>{POINT}</Placemark>"))
