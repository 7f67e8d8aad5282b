"""Turn one of our HTML pages into an OpenDocument text, which the user can edit."""

from __future__ import annotations

import base64
import re
from pathlib import Path

from qgis.PyQt.QtGui import QImage, QTextDocument, QTextDocumentWriter

_STYLE = """
p, th, td { font-family: Arial; font-size: 9pt; }
p { margin-top: 3px; margin-bottom: 3px; }
.title { font-size: 15pt; font-weight: bold; }
.heading { font-size: 11pt; font-weight: bold; margin-top: 12px; }
.headline { font-size: 11pt; font-weight: bold; margin-top: 10px; }
.byline, .note { color: #4d5868; font-size: 8pt; }
th, td { font-size: 8pt; }
th { text-align: left; }
"""
_TABLE = (
    '<table border="1" cellspacing="0" cellpadding="3" width="100%" '
    'style="border-style: solid; border-color: #c9d1db; border-collapse: collapse">'
)
_FOR_QT = (
    (r"<style>.*?</style>|</?ul>", ""),
    (r"<table[^>]*>", _TABLE),
    (r"<h1>(.*?)</h1>", r'<p class="title">\1</p>'),
    (r"<h2>(.*?)</h2>", r'<p class="heading">\1</p>'),
    (r"<li>(.*?)</li>", r"<p>– \1</p>"),
    (r"<figure>(<img[^>]*>)<figcaption>(.*?)</figcaption></figure>", r'<p>\1</p><p class="note">\2</p>'),
    (r'(<div class="verdict \w+">)<p>', r'\1<p class="headline">'),
)
"""Qt writes only a part of HTML and CSS well. Users' text is escaped, so none of it can match."""
_PICTURE = re.compile(r' (width|height)="(\d+)" (src="data:[^,]*,([^"]*)")')
_WIDEST_PX = 600


def convert_to_odt(path: Path) -> None:
    """Replace the page in a file by the same as ODT."""
    page = _PICTURE.sub(_with_both_sides, path.read_text(encoding="utf-8"))
    for pattern, replacement in _FOR_QT:
        page = re.sub(pattern, replacement, page, flags=re.DOTALL)
    document = QTextDocument()
    document.setDefaultStyleSheet(_STYLE)
    document.setHtml(page)
    if not QTextDocumentWriter(str(path), b"odf").write(document):
        raise OSError(f"{path.name} could not be written")


def _with_both_sides(picture: re.Match[str]) -> str:
    """Given one side of a picture, Qt would keep the other at its full size."""
    side, pixels, source, data = picture.groups()
    image = QImage.fromData(base64.b64decode(data))
    width, height = max(image.width(), 1), max(image.height(), 1)
    scale = min(int(pixels) / (width if side == "width" else height), _WIDEST_PX / width)
    return f' width="{round(scale * width)}" height="{round(scale * height)}" {source}'
