"""A list that is damaged or too large gives a table or our own error. benchmarks/refusals.py times these."""

import io
import re
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from workbooks import Cell, Sheet, time_cell, write_ods, write_xlsx

import coordzones
from coordzones import InputError
from coordzones.engine.core import limits
from coordzones.engine.core.log import RunLog
from coordzones.engine.io import kml, table_size
from coordzones.engine.io.workbooks import xlsx
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.registry import import_list

HEAD = ["name", "lat", "lon", "gain_dbi"]
POINT = "<Point><coordinates>22.5,51.2,0</coordinates></Point>"
KML = (
    '<?xml version="1.0" encoding="UTF-8"?><kml><Document><Folder><name>North</name><Placemark><name>A</name>'
    "<description><![CDATA[<table><tr><td>height_m</td><td>45</td></tr></table>gain_dbi: 3]]></description>"
    f'<ExtendedData><Data name="freq_mhz"><value>7428</value></Data></ExtendedData>{POINT}</Placemark>'
    "</Folder><Placemark><MultiGeometry><LineString><coordinates>1.5,50,0,2,51,0</coordinates></LineString>"
    "<Polygon><LinearRing><coordinates>0,0 1,0 1,1 0,0</coordinates></LinearRing></Polygon></MultiGeometry>"
    "</Placemark>"
    "<Placemark><LineString><coordinates>1,50 2,51</coordinates></LineString></Placemark></Document></kml>"
)
ODS_STYLES = (
    '<number-style name="N"><number min-integer-digits="2" display-factor="1"><embedded-text position="2">°'
    '</embedded-text></number><text>S</text><map condition="value()&gt;0" apply-style-name="N"/>'
    '</number-style><style name="s" data-style-name="N"/>'
)
WORDS = ["", "0", "-1", "1e999", "nan", "999999999999", "XFD", "XFE", "A0", "_xD800_", "&#0;", "<", '"', "é"]
WORDS += [
    "Placemark",
    "Folder",
    "description",
    "row",
    "c",
    "table",
    "table-row",
    "utf-16",
    "hex",
    "[h]",
    ";;",
]


def ods_row(*cells, rows=1, columns=1):
    inside = "".join(
        f'<table-cell number-columns-repeated="{columns}"><p>{c}</p></table-cell>' for c in cells
    )
    return f'<table-row number-rows-repeated="{rows}">{inside}</table-row>'


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The members of a sound file of each kind, which holds two stations or links."""
    folder = tmp_path_factory.mktemp("sound")
    rows = [HEAD, ["A", time_cell(48.5), Cell(1, '0.0"E"'), Cell(35, formula="30+5")], ["B", 50, 1]]
    cells = (
        '<table-row><table-cell><p>A</p></table-cell><table-cell value-type="time" time-value="PT48H30M"/>'
        '<table-cell value-type="float" value="1"/><table-cell value-type="float" value="3" '
        'number-rows-spanned="2"/></table-row><table-row><table-cell/><table-cell value-type="float" '
        'value="3330" style-name="s"/><table-cell><p>1</p></table-cell></table-row>'
    )
    return {
        ".xlsx": members(write_xlsx(folder / "a.xlsx", Sheet(rows, merges=("D2:D3",)))),
        ".ods": members(write_ods(folder / "a.ods", ods_row(*HEAD) + cells, ODS_STYLES)),
        ".kmz": {"doc.kml": KML},
        ".kml": {"doc.kml": KML},
    }


def damaged_text(text, random):
    """Change a word, in one place or in all, or move a tag: most such XML is still well formed."""
    found = list(re.finditer(r"<[^<>]*>" if random.random() < 0.25 else r"[\w.-]+", text))
    if not found:
        return text
    one, other = random.choice(found), random.choice([*WORDS, random.choice(found)[0]])
    if random.random() < 0.4:
        return re.sub(rf"\b{re.escape(one[0])}\b", lambda _: other, text)
    return text[: one.start()] + other + text[one.end() :]


def accepted(path):
    """How many rows are imported; 0 if the file is refused, by an error that names it."""
    try:
        imported = import_list(path, ImportOptions(), RunLog())
    except InputError as error:
        assert path.name in str(error)
        return 0
    assert all(row.values["reason"] for row in imported.rejected.rows)
    rows = imported.points.rows + imported.links.rows
    assert all(abs(lon) <= 360 and abs(lat) <= 90 for row in rows for lon, lat in row.geometry.coords)
    return len(rows)


@pytest.mark.parametrize("suffix", [".kml", ".kmz", ".xlsx", ".ods"])
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(random=st.randoms(use_true_random=True), changes=st.integers(0, 3), in_bytes=st.booleans())
def test_a_damaged_file_gives_a_table_or_our_error(tmp_path, sound, suffix, random, changes, in_bytes):
    parts = dict(sound[suffix])
    for name in random.choices(
        list(parts), [len(text) for text in parts.values()], k=0 if in_bytes else changes
    ):
        parts[name] = damaged_text(parts[name], random)
    data = parts["doc.kml"].encode() if suffix == ".kml" else zipped(parts)
    for _ in range(changes if in_bytes else 0):
        at = random.randrange(len(data) + 1)
        data = data[:at] + random.randbytes(1) + data[at + random.choice([0, 1, 1, 1, 1, 50, len(data)]) :]
    path = tmp_path / f"list{suffix}"
    path.write_bytes(data)
    assert accepted(path) == 2 or changes


def imported(path, text=None):
    if text is not None:
        path.write_text(text, "utf-8")
    return coordzones.run("importstations", INPUT=path)["OUTPUT"]


@pytest.mark.parametrize("above", ["", "sep=,\n", "A title\n\n,,\n"])
def test_the_limit_on_rows_is_exact_and_is_found_before_the_rows_are_read(tmp_path, monkeypatch, above):
    monkeypatch.setattr(limits, "MAX_STATIONS", 150)
    start, row = f"{above}name,lat,lon\n", '"two\nlines",50,1\n\n'
    assert len(imported(tmp_path / "a.csv", start + row * 150)) == 150
    for count in (151, 400):
        with pytest.raises(InputError, match=r"a\.csv has more rows than the limit of 150"):
            # Reading as far as the last row would give another error.
            imported(tmp_path / "a.csv", start + row * (count - 1) + 'last,"50,1,,,,\n')
    assert table_size.least_text_rows(tmp_path / "a.csv", 200, RunLog()) == 200


def test_too_many_placemarks_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STATIONS", 3)
    assert len(imported(tmp_path / "a.kml", f"<kml>{f'<Placemark>{POINT}</Placemark>' * 3}</kml>")) == 3
    monkeypatch.setattr(kml, "shape_of", pytest.fail)
    with pytest.raises(InputError, match="limit of 3"):
        imported(tmp_path / "a.kml", f"<kml>{f'<Placemark>{POINT}</Placemark>' * 4}</kml>")


def test_a_workbooks_only_sheet_is_counted_before_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_STATIONS", 3)
    row = ["A", 50, 1]
    short, long = Sheet([HEAD, *[row] * 3]), Sheet([["notes"]] * 5, "Notes")
    for sheets in ([short], [long, short]):
        assert len(imported(write_xlsx(tmp_path / "a.xlsx", *sheets))) == 3
    monkeypatch.setattr(xlsx, "_Sheet", pytest.fail)
    with pytest.raises(InputError, match=r"a\.xlsx has more rows than the limit of 3"):
        imported(write_xlsx(tmp_path / "a.xlsx", Sheet([HEAD, *[row] * 4])))


def test_tables_that_are_nearly_all_empty_merged_or_repeated_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SPARSE_CELLS", 5000)
    row, far = ["A", 50, 1], ["A", 50, 1, *[""] * 995, "note"]
    (tmp_path / "wide.csv").write_text("name,lat,lon\n" + f"A,5,1{',' * 995}\n" * 6)
    for path, number in (
        (write_xlsx(tmp_path / "all.xlsx", Sheet([HEAD, *[far] * 9])), 7),
        (write_xlsx(tmp_path / "one.xlsx", Sheet([HEAD, row, far, *[row] * 9])), 3),
        (write_xlsx(tmp_path / "merged.xlsx", Sheet([HEAD, *[row] * 9], merges=["A2:C10"] * 200)), 2),
        (write_ods(tmp_path / "a.ods", ods_row(*HEAD) + ods_row(1, rows=1_000_000, columns=16_000)), 2),
        (tmp_path / "wide.csv", 7),
    ):
        with pytest.raises(InputError, match=f"row {number}: the table spans more than 5,000 cells"):
            imported(path)
    assert len(imported(write_xlsx(tmp_path / "few.xlsx", Sheet([HEAD, far, row])))) == 2
    full = Sheet([list(range(2000))] * 4, "Pattern")
    assert len(imported(write_xlsx(tmp_path / "full.xlsx", Sheet([HEAD, *[row] * 2000]), full))) == 2000


def test_the_limits_of_kml(tmp_path, monkeypatch):
    def nested(depth):
        return f"<kml>{'<Folder>' * depth}<Placemark>{POINT}</Placemark>{'</Folder>' * depth}</kml>"

    def named(count):
        data = (f'<Data name="f{number}"><value>1</value></Data>' for number in range(count))
        return f"<kml><Placemark><ExtendedData>{''.join(data)}</ExtendedData>{POINT}</Placemark></kml>"

    def described(size):
        return f"<kml><Placemark><description>{'x' * size}</description>{POINT}</Placemark></kml>"

    def tagged(size):
        return f'<kml><Placemark id="{"x" * size}">{POINT}</Placemark></kml>'

    monkeypatch.setattr(limits, "MAX_XML_TEXT", 300_000)
    for text, within, beyond, words in (
        (nested, 490, 501, "line 1: its elements are nested more than 500 deep"),
        (named, 1000, 1001, "more than 1000 field names"),
        (described, 290_000, 600_000, "line 1: a text has more than 300,000"),
        (tagged, 140_000, 600_000, "line 1: a text has more than 300,000"),
    ):
        assert len(imported(tmp_path / "a.kml", text(within))) == 1
        with pytest.raises(InputError, match=rf"a\.kml.*{words}"):
            imported(tmp_path / "a.kml", text(beyond))


def test_an_archive_that_grows_too_much_is_refused(tmp_path, monkeypatch):
    (tmp_path / "a.kmz").write_bytes(zipped({"doc.kml": KML + " " * 2_000_000}))
    assert len(imported(tmp_path / "a.kmz")) == 1
    monkeypatch.setattr(limits, "MAX_PACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match=r"a\.kmz unpacks to 2 MB.*300 times"):
        imported(tmp_path / "a.kmz")


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        (".xlsx", '<row r="3"', '<row r="2"'),
        (".xlsx", 't="s"><v>4<', 't="s"><v>-1<'),
        (".ods", 'rows-repeated="1"', 'rows-repeated="-1"'),
        (".ods", 'digits="2"', 'digits="999999999999"'),
    ],
)
def test_damage_that_would_lose_a_row_or_fill_the_memory_is_refused(tmp_path, sound, suffix, old, new):
    path = tmp_path / f"a{suffix}"
    path.write_bytes(zipped({name: text.replace(old, new) for name, text in sound[suffix].items()}))
    with pytest.raises(InputError, match="is damaged"):
        imported(path)
