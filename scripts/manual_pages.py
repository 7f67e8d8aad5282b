"""Turn the manual into the HTML pages that the plugin's ZIP holds beside the Markdown."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt

from coordzones.processing_algorithms.registry import ALGORITHMS

CHECKOUT = Path(__file__).resolve().parents[1]
GUIDES = {
    "stationzone": "zones",
    "protectionzone": "zones",
    "zonepolygons": "zones",
    "appendix7": "appendix7",
    "assessapplication": "applications",
    "assessstations": "verdicts",
    "messimulation": "m1469",
    "pathlossmap": "methods",
    "pathprofile": "methods",
    "profileloss": "methods",
    "satelliteinterference": "satellite",
    "criteria": "criteria",
    "derivecriterion": "criteria",
    "importstations": "importing",
    "fetchterrain": "terrain",
}
"""The page that explains each algorithm. The tutorial explains the others."""
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2430; max-width: 60em; margin: auto; padding: 1em; }
table { border-collapse: collapse; display: block; overflow-x: auto; }
th, td { border: 1px solid #ccd2da; padding: .3em .6em; text-align: left; vertical-align: top; }
pre { background: #f3f5f7; padding: .7em; overflow-x: auto; }
img { max-width: 100%; }
"""


def manual_pages() -> dict[str, str]:
    """Return each page by its path in the plugin's folder."""
    pages = {"README.html": _page(_read("README.md"), "")}
    for file in sorted(CHECKOUT.glob("docs/*.md")):
        pages[f"docs/{file.stem}.html"] = _page(_read(f"docs/{file.name}"), "../")
    for algorithm in ALGORITHMS.values():
        pages[f"docs/help-{algorithm.id}.html"] = _page(_help(algorithm.id, algorithm.name), "../")
    return pages


def _help(algorithm_id: str, name: str) -> str:
    """Return an algorithm's part of the reference as a page: Windows drops the # of a file's address."""
    sections = re.split(r"(?m)^## (.*)\n", _read("docs/algorithms.md"))
    section = dict(zip(sections[1::2], sections[2::2]))[algorithm_id].replace("](#", "](algorithms.md#")
    guide = f"{GUIDES.get(algorithm_id, 'tutorial')}.md"
    return f"# {name}\n\nSee also: [{_title(_read(f'docs/{guide}'))}]({guide}).\n{section}"


def _read(path: str) -> str:
    return (CHECKOUT / path).read_text(encoding="utf-8")


def _title(markdown: str) -> str:
    return re.findall(r"(?m)^# (.*)", markdown)[0]


def _page(markdown: str, to_root: str) -> str:
    parser = MarkdownIt("commonmark").enable("table")
    tokens = parser.parse(markdown)
    for token, following in zip(tokens, tokens[1:]):
        if token.type == "heading_open":  # the anchors that GitHub makes
            token.attrSet("id", re.sub(r"[^\w -]", "", following.content.lower()).replace(" ", "-"))
        for link in token.children or ():
            if link.type == "link_open" and "://" not in link.attrs["href"]:
                link.attrSet("href", re.sub(r"\.md(?=#|$)", ".html", link.attrs["href"]))
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(_title(markdown))}'
        f'</title><style>{STYLE}</style></head><body>\n<nav><a href="{to_root}README.html#manual">'
        f"Coordination Zones: all pages of the manual</a></nav>\n"
        f"{parser.renderer.render(tokens, parser.options, {})}</body></html>\n"
    )
