"""Where the pages of the manual are."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl

ROOT = Path(__file__).resolve().parents[1]


def help_url(algorithm_id: str) -> str:
    """Return the address of an algorithm's page. A clone has only the Markdown: the ZIP's build adds HTML."""
    page = ROOT / "docs" / f"help-{algorithm_id}.html"
    return QUrl.fromLocalFile(str(page if page.exists() else ROOT / "docs" / "algorithms.md")).toString()
