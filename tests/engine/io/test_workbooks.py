"""A workbook means what a spreadsheet program shows."""

import zipfile

import pytest
from workbooks import Cell, Sheet, time_cell, write_ods, write_xlsx

import coordzones
from coordzones.engine.io.workbooks.formats import shown

HEAD = ["name", "lat", "lon", "gain_dbi"]
ANGLE = 48 + 30 / 60 + 15 / 3600


@pytest.fixture
def imported(tmp_path):
    def run(*sheets, uncalculated=False, **parameters):
        path = write_xlsx(tmp_path / "a.xlsx", *sheets, uncalculated=uncalculated)
        return coordzones.run("importstations", INPUT=path, **parameters)

    return run


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (ANGLE / 24, "[h]:mm:ss", "48:30:15"),
        (ANGLE / 24, "h:mm:ss AM/PM", "48:30:15"),
        (-ANGLE / 24, "[hh]:mm", "-48:30:15"),
        ((ANGLE + 0.25 / 3600) / 24, '[h]"°"mm"\'"ss.00\\""S"', "48:30:15.25S"),
        (48.5 / 1440, "mm:ss.0", "48:30"),
        (483015, "00\\°00\\'00\\\"", "48:30:15"),
        (1015, "00\\°00\\'00\\\"", "00:10:15"),
        (-33.5, '0.0"°N";0.0"°S"', "33.5°S"),
        (33.5, '"S "0.0', "S33.5"),
        (-3.5, "0.0;[Red](0.0)", "-3.5"),
        (7.125, '0.0" GHz"', "7.125 GHz"),
        (7_125_000, '0.0,,"MHz"', "7.125MHz"),
        (1234.5678, "#,##0.0_ ", "1234.5678"),
        (7.0, "000", "007"),
        (0.5, "0%", "50%"),
        (45_413, "d-mmm", "2024-05-01"),
    ],
)
def test_number_formats(value, number_format, text):
    assert shown(value, number_format) == text


def test_cells_that_cannot_be_read_reject_their_rows(imported):
    gains = {
        "no saved value": Cell(None, formula="30+5"),
        "recalculate": Cell(0, formula="30+5"),
        "error of a formula": Cell("#N/A", formula="NA()"),
        '"2024-05-01" is not a number': Cell(45_413, "d-mmm"),
    }
    rows = [["good", 50, 1, Cell(35, formula="30+5")], *(["bad", 50, 1, cell] for cell in gains.values())]
    rows += [
        ["hours", time_cell(ANGLE, "mm:ss.0"), 1],
        ["unsaved", Cell(None, formula="B2"), Cell(None, formula="C2")],
    ]
    result = imported(Sheet([HEAD, *rows]), uncalculated=True)
    assert [row["gain_dbi"] for row in result["OUTPUT"]] == [35]
    assert len(result["REJECTED"]) == 6
    for row, words in zip(result["REJECTED"], [*gains, "hides its hours", "no saved value"]):
        assert words in row["reason"]
    saved = [["zero", 50, 1, Cell(0, formula="5-5")], ["blank", 50, 1, Cell("", formula="T(1)")]]
    assert [row["gain_dbi"] for row in imported(Sheet([HEAD, *saved]))["OUTPUT"]] == [0, None]


def test_merged_titles_headings_values_and_notes(imported):
    rows = [
        ["Links of the north"],
        ["Name", "Receiver", "", "", "Transmitter", "", ""],
        ["", "Lat", "Lon", "Gain (dBi)", "Lat", "Lon", "Gain (dBi)"],
        ["A", 51, 2, 38, 50, 1, 35],
        ["B", "", "", "hidden by the merge", 52, 3, 36],
        [""],
        ["Note: as filed"],
    ]
    merges = ("A1:G1", "A2:A3", "B2:D2", "E2:G2", "B4:B6", "C4:C6", "D4:D6", "A7:G7")
    result = imported(Sheet(rows, merges=merges))
    assert [
        (r["name"], r["tx_gain_dbi"], r["rx_gain_dbi"], list(r["geometry"].coords)) for r in result["LINKS"]
    ] == [
        ("A", 35, 38, [(1, 50), (2, 51)]),
        ("B", 36, 38, [(3, 52), (2, 51)]),
    ]
    assert result["REJECTED"] == result["WARNINGS"] == []
    across = Sheet([[*HEAD, "rx_gain_dbi"], ["A", 50, 1, 35]], merges=("D2:E2",))
    assert imported(across)["OUTPUT"][0]["rx_gain_dbi"] == 35


def test_headings_merged_down_beside_a_group(imported):
    rows = [["Name", "Lat", "Lon", "Antenna"], ["", "", "", "Height (m)", "Gain (dBi)"], ["A", 50, 1, 20, 35]]
    (row,) = imported(Sheet(rows, merges=("A1:A2", "B1:B2", "C1:C2", "D1:E1")))["OUTPUT"]
    assert (row["height_m"], row["gain_dbi"]) == (20, 35)


def test_far_and_hidden_rows_and_sheets(imported):
    far = {900_000: ["far", 52, 1, 30, "", "no heading"], 1_048_576: [Cell(None, "0.0")]}
    sheet = Sheet([HEAD, ["A", 50, 1], ["B", 51, 1]], hidden_rows=(3,), far_rows=far)
    result = imported(Sheet([HEAD, ["old", 1, 1]], "Old", state="hidden"), sheet)
    assert [row["source_row"] for row in result["OUTPUT"]] == [2, 3, 900_000]
    assert result["OUTPUT"][2]["column 6"] == "no heading"
    assert "hidden sheets: Old" in result["WARNINGS"][0] and "read too: 3" in result["WARNINGS"][1]


def test_a_stored_number_has_a_point_whatever_the_decimal_mark(imported):
    rows = [["lat", "lon", "freq_ghz"], [50, 1, 7.125], [50, 1, "7,125"]]
    assert [row["freq_mhz"] for row in imported(Sheet(rows), DECIMAL_MARK="comma")["OUTPUT"]] == [7125, 7125]


def test_ods(tmp_path):
    def cell(attributes="", text="", kind="table-cell"):
        return f"<table:{kind} {attributes}>{text and f'<text:p>{text}</text:p>'}</table:{kind}>"

    def number(value, more=""):
        return cell(f'office:value-type="float" office:value="{value}" {more}', "rounded")

    def row(*cells, repeats=1):
        return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'

    comment = "<office:annotation><text:p>ask</text:p></office:annotation><text:p>A<text:s/>1</text:p>"
    time = cell('office:value-type="time" office:time-value="PT48H30M15S"', "00:30:15")
    rows = [
        row(*(cell(text=name) for name in HEAD), cell('table:number-columns-repeated="16380"')),
        row(
            f"<table:table-cell>{comment}</table:table-cell>",
            time,
            number(1),
            number(35, 'table:number-rows-spanned="2"'),
        ),
        row(
            cell(text="B"), number(2.5, 'table:number-columns-repeated="2"'), cell(kind="covered-table-cell")
        ),
        row(cell(), repeats=500_000),
        row(cell(text="C"), number(33.5, 'table:style-name="south"'), number(1)),
        row(cell(text="D"), number(1), number(1), cell('table:formula="of:=30+5"')),
        row(cell(), repeats=548_000),
    ]
    styles = (
        '<number:number-style style:name="N1"><number:number number:min-integer-digits="1"/>'
        '<number:text>°S</number:text></number:number-style><style:style style:name="south" '
        'style:data-style-name="N1"/>'
    )
    result = coordzones.run("importstations", INPUT=write_ods(tmp_path / "a.ods", "".join(rows), styles))
    assert [(r["name"], r["geometry"].y, r["gain_dbi"], r["source_row"]) for r in result["OUTPUT"]] == [
        ("A 1", pytest.approx(ANGLE), 35, 2),
        ("B", 2.5, 35, 3),
        ("C", -33.5, None, 500_004),
    ]
    assert "no saved value" in result["REJECTED"][0]["reason"]


def test_escapes_are_read_and_written_as_excel_does(imported, tmp_path):
    """ECMA-376, part 1, 22.9.2.19: `_xHHHH_` is one character, and `_x005F_` is the underscore."""
    stored = ["_x0041_", "_x005F_x0041_", "_x0141_", "_xD83D__xDCE1_", "a_x000A_b"]
    names = ["A", "_x0041_", "Ł", "📡", "a\nb"]
    sheet = Sheet([HEAD, *([name, 50, 1] for name in stored)], "Sites_x0020_1")
    imported(sheet, SHEET="Sites 1", OUTPUT=tmp_path / "out.xlsx")
    with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
        assert b">_x005F_x0041_<" in book.read("xl/sharedStrings.xml")
    again = coordzones.run("importstations", INPUT=tmp_path / "out.xlsx")
    assert [row["name"] for row in again["OUTPUT"]] == names
