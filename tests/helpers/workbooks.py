"""Write XLSX and ODS workbooks from their XML, with the formats, merges and formulas that tests need."""

import zipfile
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


class Cell(NamedTuple):
    value: Any
    number_format: str = ""
    formula: str = ""


@dataclass
class Sheet:
    rows: list
    name: str = "Sites"
    merges: tuple = ()
    hidden_rows: tuple = ()
    state: str = "visible"
    far_rows: dict = field(default_factory=dict)


def time_cell(degrees, number_format="[h]:mm:ss"):
    return Cell(degrees / 24, number_format)


def _relations(targets):
    links = "".join(
        f'<Relationship Id="r{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(targets)
    )
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{links}</Relationships>'


def write_xlsx(path, *sheets, uncalculated=False):
    formats, strings = [""], []

    def cell(given, place):
        value, code, formula = given if isinstance(given, Cell) else Cell(given)
        if code not in formats:
            formats.append(code)
        start = f'<c r="{place}" s="{formats.index(code)}"'
        if formula:
            kind = "n" if not isinstance(value, str) else "e" if value.startswith("#") else "str"
            return f'{start} t="{kind}"><f>{formula}</f><v>{"" if value is None else value}</v></c>'
        if value in (None, ""):
            return f"{start}/>"
        if isinstance(value, str):
            strings.append(value)
            return f'{start} t="s"><v>{len(strings) - 1}</v></c>'
        return f"{start}><v>{value!r}</v></c>"

    def letters(column):
        return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)

    with zipfile.ZipFile(path, "w") as book:
        for count, sheet in enumerate(sheets):
            rows = "".join(
                f'<row r="{n}" hidden="{int(n in sheet.hidden_rows)}">'
                + "".join(cell(value, f"{letters(i)}{n}") for i, value in enumerate(row))
                + "</row>"
                for n, row in [*enumerate(sheet.rows, 1), *sheet.far_rows.items()]
            )
            merges = "".join(f'<mergeCell ref="{block}"/>' for block in sheet.merges)
            book.writestr(
                f"xl/worksheets/sheet{count}.xml",
                f"<worksheet {_MAIN}><sheetData>{rows}</sheetData>"
                f"<mergeCells>{merges}</mergeCells></worksheet>",
            )
        entries = "".join(
            f'<sheet name="{sheet.name}" sheetId="{n + 1}" state="{sheet.state}" r:id="r{n}"/>'
            for n, sheet in enumerate(sheets)
        )
        book.writestr(
            "xl/workbook.xml",
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{entries}</sheets>'
            f'<calcPr fullCalcOnLoad="{int(uncalculated)}"/></workbook>',
        )
        parts = [("worksheet", f"worksheets/sheet{n}.xml") for n in range(len(sheets))]
        parts += [("styles", "styles.xml"), ("sharedStrings", "/xl/sharedStrings.xml")]
        book.writestr("xl/_rels/workbook.xml.rels", _relations(parts))
        book.writestr("_rels/.rels", _relations([("officeDocument", "xl/workbook.xml")]))
        texts = "".join(f"<si><t>{escape(text)}</t></si>" for text in strings)
        book.writestr("xl/sharedStrings.xml", f"<sst {_MAIN}>{texts}</sst>")
        codes = "".join(
            f'<numFmt numFmtId="{164 + n}" formatCode={quoteattr(c)}/>' for n, c in enumerate(formats)
        )
        styles = "".join(f'<xf numFmtId="{164 + n if code else 0}"/>' for n, code in enumerate(formats))
        book.writestr(
            "xl/styles.xml",
            f"<styleSheet {_MAIN}><numFmts>{codes}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>",
        )
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
        book.writestr("[Content_Types].xml", f'<Types><Override PartName="/x" ContentType="{kind}"/></Types>')
    return str(path)


def write_ods(path, rows, styles=""):
    """Write one sheet from the XML of its rows."""
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr(
            "content.xml",
            f"<office:document-content><office:automatic-styles>{styles}</office:automatic-styles><office:body>"
            f'<office:spreadsheet><table:table table:name="Sites">{rows}</table:table></office:spreadsheet>'
            "</office:body></office:document-content>",
        )
    return str(path)
