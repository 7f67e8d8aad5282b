"""One self-contained HTML page. Every piece of text is escaped here, and nowhere else."""

from __future__ import annotations

import base64
import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB
from coordzones.engine.core.version import product_version
from coordzones.engine.outputs.letterhead import Letterhead, Logo
from coordzones.engine.outputs.plots.canvas import key_of
from coordzones.engine.outputs.verdict_text import VerdictText

_WIDE_COLUMNS = 8  # a table with more needs smaller type to fit A4
_CSS = """
body { font: 15px/1.45 system-ui, "Segoe UI", "DejaVu Sans", sans-serif; color: #1d2430; background: #fff;
       max-width: 62em; margin: 2em auto; padding: 0 1.2em; overflow-wrap: break-word; }
h1 { font-size: 1.6em; margin: 0 0 .1em; }
h2 { font-size: 1.15em; margin: 1.8em 0 .5em; border-bottom: 1px solid #c9d1db; break-after: avoid; }
.byline, figcaption, .note { color: #4d5868; font-size: .9em; }
.byline { margin: .1em 0; }
.logo { float: right; margin: 0 0 .5em 1em; }
.logo img { max-width: 16em; object-fit: contain; }
.verdict { clear: both; border-left: .45em solid #2166ac; background: #eef3f9;
           padding: .7em 1em; margin: 1.2em 0; }
.verdict p, .verdict ul { margin: .3em 0; }
.verdict p:first-child { font-size: 1.15em; font-weight: 600; }
.verdict.fail { border-color: #b2182b; background: #fbeeee; }
.verdict.pass { border-color: #1b7837; background: #eef7ef; }
.verdict.undecided { border-color: #b8770a; background: #fdf6e6; }
table { border-collapse: collapse; margin: .6em 0; font-size: .9em; }
th, td { padding: .25em .7em; border-bottom: 1px solid #dde3ea; text-align: left; vertical-align: top; }
td:first-child:not(.number) { min-width: 8.5em; }
th { background: #f2f5f8; vertical-align: bottom; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; }
figure { margin: 1em 0; }
figure, tr, li { break-inside: avoid; }
img { max-width: 100%; }
.side-by-side { orphans: 1; widows: 1; }
.side-by-side td:last-child { font-weight: 600; }
.side-by-side table { border: 1px solid #c9d1db;
                      display: inline-table; vertical-align: top; margin: .4em .7em .4em 0; font-size: .78em;
                      break-inside: avoid; }
.side-by-side th, .side-by-side td, .wide th, .wide td { padding: .1em .4em; }
.wide { font-size: .8em; }
.wide td:first-child:not(.number) { min-width: 5em; }
@page { size: A4; margin: 16mm 16mm 18mm;
        @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
@media print {
  body { margin: 0; padding: 0; max-width: none; font-size: 9pt; line-height: 1.35;
         -webkit-print-color-adjust: exact; print-color-adjust: exact; }
  h2 { margin-top: 1.3em; }
  h2 + p { break-after: avoid; }
  img { max-height: 150mm; }
  th, td { padding: .18em .55em; }
}
"""


class Report:
    """Add the study's own parts in turn. `write` appends those that all reports share."""

    def __init__(self, title: str, verdict: VerdictText) -> None:
        self._title, self._verdict = title, verdict
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str) -> None:
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append(_html_list(items))

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Any]], most: int = 200) -> None:
        self._parts.append(html_table(header, rows[:most]))
        if len(rows) > most:
            self.note(f"The first {most} of {len(rows)} rows are shown.")

    def long_table(self, header: Sequence[str], rows: Sequence[Sequence[Any]], rows_each: int) -> None:
        """Add a narrow table of many rows, in parts that stand side by side."""
        parts = (html_table(header, rows[i : i + rows_each]) for i in range(0, len(rows), rows_each))
        self._parts.append(f'<div class="side-by-side">{"".join(parts)}</div>')

    def records(
        self, headings: Mapping[str, str], records: Sequence[Mapping[str, Any]], most: int = 200
    ) -> None:
        """Add a table with a column for each key of `headings`."""
        self.table(list(headings.values()), [[record[key] for key in headings] for record in records], most)

    def figure(self, figure: Any, caption: str, width_px: int | None = None) -> None:
        """Embed a Matplotlib figure."""
        checkpoint()
        data = base64.b64encode(png_bytes(figure)).decode("ascii")
        key = "".join(f"<br>{number} <bdi>{escape(name)}</bdi>" for number, name in key_of(figure).items())
        width = f' width="{width_px}"' if width_px else ""
        self._parts.append(
            f'<figure><img alt="{escape(caption)}"{width} src="data:image/png;base64,{data}">'
            f"<figcaption>{escape(caption)}{key}</figcaption></figure>"
        )

    def write(
        self, path: Path, inputs: Sequence[tuple[str, str, str]], log: RunLog, head: Letterhead
    ) -> None:
        """Write the page: the verdict, its warnings, the study's own parts, and how the study was made."""
        self.heading("Inputs")
        self.table(["Parameter", "Name", "Value"], [(label, name, value) for name, label, value in inputs])
        in_brief = [
            each.text for each in log.caveats if each.severity in (Severity.DEFAULT, Severity.GENERAL)
        ]
        assumptions = [*in_brief, *log.assumptions]
        for title, items in (("Recommendations used", log.recommendations), ("Assumptions", assumptions)):
            self.heading(title)
            self.bullets(items or ["None."])
        self.write_alone(path, head, [text for text in log.warnings if text not in self._verdict.limits])

    def write_alone(self, path: Path, head: Letterhead, warnings: Sequence[str] = ()) -> None:
        """Write the verdict and the parts that were added, and no more."""
        now = datetime.datetime.now(datetime.timezone.utc)
        own_title = f"{self._title}: {head.study}" if head.study else self._title
        title = head.title or own_title
        sent_by = head.case and f"Case {head.case}", head.organisation, head.author
        made_by = (
            head.title and own_title,
            f"Coordination Zones {product_version()}",
            f"{now:%Y-%m-%d %H:%M} UTC",
        )
        bylines = (" · ".join(filter(None, parts)) for parts in (sent_by, made_by))
        page = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<meta http-equiv="Content-Security-Policy" '
            "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
            f"<title>{escape(title)}</title><style>{_CSS}</style></head><body>",
            _logo(head.logo) if head.logo else "",
            f"<h1>{escape(title)}</h1>",
            *(f'<p class="byline">{escape(line)}</p>' for line in bylines if line),
            _verdict_box(self._verdict),
            f"<h2>Warnings</h2>{_html_list(warnings)}" if warnings else "",
            *self._parts,
            "</body></html>\n",
        ]
        path.write_text("\n".join(page), encoding="utf-8")


def _logo(logo: Logo) -> str:
    source = f"data:{logo.media_type};base64,{base64.b64encode(logo.data).decode('ascii')}"
    return f'<p class="logo" align="right"><img alt="Logo" height="52" src="{source}"></p>'


def _verdict_box(verdict: VerdictText) -> str:
    lines = "".join(f"<p>{escape(line)}</p>" for line in (verdict.headline, *verdict.details))
    limits = f"<p><b>What limits this result</b></p>{_html_list(verdict.limits)}" if verdict.limits else ""
    return f'<div class="verdict {verdict.status.value}">{lines}{limits}</div>'


def _html_list(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def html_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Return a table. Floats get one decimal, so format them as text for more. Numbers are set right."""
    texts = [[_cell_text(value) for value in row] for row in rows]
    aligns = [
        ' class="number" align="right"' if all(_is_number(row[i]) for row in texts) else ""
        for i in range(len(header))
    ]
    lines = [
        "<tr>" + "".join(f"<{tag}{a}>{escape(text)}</{tag}>" for text, a in zip(row, aligns)) + "</tr>"
        for tag, row in [("th", header), *(("td", row) for row in texts)]
    ]
    opening = '<table class="wide">' if len(header) > _WIDE_COLUMNS else "<table>"
    return f"{opening}<thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody></table>"


def png_bytes(figure: Any, dpi: int = 140) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    FigureCanvasAgg(figure)
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="png", dpi=dpi, bbox_inches="tight", pad_inches=0.04, metadata={"Software": None}
    )
    return buffer.getvalue()


def _cell_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and (value in (NOTHING_DB, NO_SIGNAL_DB))):
        return "–"  # those two are markers, and no figures
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.1f}".replace("-", "−") if isinstance(value, float) else str(value)


def _is_number(text: str) -> bool:
    try:
        float(text.replace("−", "-").replace("–", "0").replace(",", ""))
    except ValueError:
        return False
    return True
