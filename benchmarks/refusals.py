"""Time how the command refuses, or reads, lists that are large or odd, under a cap on its memory.

    scripts/with-qgis.sh python benchmarks/refusals.py [WORD ...]

Words choose the cases whose names hold them. It needs Linux, and 1.2 GB of room among the temporary files.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import ExitStack
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "helpers"))
from workbooks import Sheet, write_ods, write_xlsx

CAP_BYTES = 1 << 30
HEAD = "name,lat,lon,freq_mhz,bw_mhz,height_m,eirp_dbw"
POINT = "<Point><coordinates>22.5,51.2</coordinates></Point>"


def text(path, start, part, count, end=""):
    """Write a part many times. A KMZ gets it as its document."""
    with ExitStack() as stack:
        if path.suffix == ".kmz":
            archive = stack.enter_context(zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED))
            file = stack.enter_context(archive.open("doc.kml", "w"))
        else:
            file = stack.enter_context(path.open("wb"))
        file.write(start.encode())
        file.writelines(part.replace("#", str(number)).encode() for number in range(count))
        file.write(end.encode())


def csv(rows, row="S#,51.2,22.5,7428,28,45,30"):
    return lambda path: text(path, HEAD + "\n", row + "\n", rows)


def kml(start, part, count, end=""):
    return lambda path: text(path, f"<kml>{start}", part, count, f"{end}</kml>")


def described(part, count, start="<![CDATA[", end="]]>"):
    return kml(f"<Placemark>{POINT}<description>{start}", part, count, f"{end}</description></Placemark>")


def xlsx(rows, row, first="", after=""):
    def write(path):
        cells = "".join(f'<c t="str"><v>{name}</v></c>' for name in HEAD.split(",")[1:3])
        sheet = f"<worksheet><sheetData><row>{cells}</row>{first}{row * rows}</sheetData>{after}</worksheet>"
        with zipfile.ZipFile(write_xlsx(path, Sheet([]))) as book:
            parts = {name: book.read(name) for name in book.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
            for name, data in {**parts, "xl/worksheets/sheet0.xml": sheet}.items():
                book.writestr(name, data)

    return write


def ods(rows, columns):
    head = "".join(f"<table-cell><p>{name}</p></table-cell>" for name in ("lat", "lon"))
    row = f'<table-cell number-columns-repeated="{columns}"><p>1</p></table-cell>'
    return lambda path: write_ods(
        path, f'<table-row>{head}</table-row><table-row number-rows-repeated="{rows}">{row}</table-row>'
    )


ROW = "<row><c><v>51</v></c><c><v>22</v></c></row>"
FAR = ROW.replace("</row>", '<c r="XFD1"><v>1</v></c></row>')
DATA = '<ExtendedData><Data name="f#"><value>1</value></Data></ExtendedData>'
CASES = {
    "1 000 001 rows.csv": csv(1_000_001),
    "20 000 000 rows.csv": csv(20_000_000),
    "10 000 rows of 16 384 cells.csv": csv(10_000, "S#,51.2,22.5" + "," * 16_381),
    "10 000 rows with a cell in XFD.xlsx": xlsx(10_000, FAR),
    "10 000 rows, one with a cell in XFD.xlsx": xlsx(10_000, ROW, first=FAR),
    "500 rows, one with a cell in XFD.xlsx": xlsx(500, ROW, first=FAR),
    "10 000 merges over 10 000 rows.xlsx": xlsx(10_000, ROW, after='<mergeCell ref="A2:B10000"/>' * 10_000),
    "1 000 001 rows.xlsx": xlsx(1_000_001, ROW),
    "a cell repeated 16 000 by 1 000 000 times.ods": ods(1_000_000, 16_000),
    "a row repeated 1 000 001 times.ods": ods(1_000_001, 2),
    "1 000 001 placemarks.kml": kml("", f"<Placemark>{POINT}</Placemark>", 1_000_001),
    "folders 1 000 000 deep.kml": kml("", f"<Folder><name>#</name><Placemark>{POINT}</Placemark>", 1_000_000),
    "20 000 field names.kml": kml("", f"<Placemark>{DATA}{POINT}</Placemark>", 20_000),
    "a description of 1 GB.kml": described("word " * 200_000, 1000),
    "a description of 1 GB.kmz": described("word " * 200_000, 1000),
    "a description of 19 MB.kml": described("word " * 200_000, 19),
    "a description of 1 000 000 elements.kml": described("<b>word</b>", 1_000_000, "", ""),
    "a description of 200 000 fields.kml": described("<tr><td>f#</td><td>1</td></tr>", 200_000),
    "an attribute of 200 MB.kml": kml('<Placemark id="', "x" * 1_000_000, 200, '"/>'),
}


def measure(path):
    """Return the seconds, the resources used, the exit code and the last line of the command."""
    command = [
        sys.executable,
        "-m",
        "coordzones.cli.main",
        "import-stations",
        "--quiet",
        "--input",
        path.name,
    ]
    start = time.perf_counter()
    with subprocess.Popen(
        [*command, "--output", "out.csv"],
        cwd=path.parent,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
    ) as process:
        lines = process.stderr.read().splitlines() or [""]
        _, status, usage = os.wait4(process.pid, 0)
    return time.perf_counter() - start, usage, os.waitstatus_to_exitcode(status), lines[-1]


if __name__ == "__main__":
    for name, write in CASES.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "list" + Path(name).suffix)
                write(path)
                size, (seconds, usage, code, line) = path.stat().st_size, measure(path)
            print(
                f"{name} ({size / 1e6:.3f} MB): {seconds:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of "
                f"processor, {usage.ru_maxrss / 1000:.0f} MB\n    {line if code else 'read'}",
                flush=True,
            )
