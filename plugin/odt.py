"""Turn one of our HTML pages into an OpenDocument text, which the user can edit."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtGui import QFont, QTextDocument, QTextDocumentWriter

_STYLE = """
h1 { font-size: large; } h2 { font-size: medium; margin-top: 12px; margin-bottom: 4px; }
p, li { margin-top: 2px; margin-bottom: 2px; }
.byline, .note { color: #4d5868; font-size: 8pt; }
th { background-color: #f2f5f8; } th, td { font-size: 8pt; }
"""
_FOR_QT = (
    (r"<style>.*?</style>", ""),
    (
        r"<table[^>]*>",
        '<table border="1" cellspacing="0" cellpadding="3" width="100%" style="border-style: solid; '
        'border-color: #c9d1db; border-collapse: collapse">',
    ),
    (r"<figure>(<img[^>]*>)<figcaption>(.*?)</figcaption></figure>", r'<p>\1</p><p class="note">\2</p>'),
    (r'(<div class="verdict \w+"><p>)(.*?)</p>', r"\1<b>\2</b></p>"),
)
"""Qt reads only a part of HTML and CSS. Users' text is escaped, so none of it can match."""


def convert_to_odt(path: Path) -> None:
    """Replace the page in a file by the same as ODT."""
    page = path.read_text(encoding="utf-8")
    for pattern, replacement in _FOR_QT:
        page = re.sub(pattern, replacement, page, flags=re.DOTALL)
    document = QTextDocument()
    document.setDefaultFont(QFont("Arial", 9))
    document.setDefaultStyleSheet(_STYLE)
    document.setHtml(page)
    if not QTextDocumentWriter(str(path), b"odf").write(document):
        raise OSError(f"{path.name} could not be written")
