"""Write the plugin's translatable strings as a Qt Linguist file: extract_strings.py i18n/coordzones_fr.ts

Translations that the file already holds are kept. `lrelease` then makes the .qm that the plugin loads.
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from coordzones.engine.outputs import colours
from coordzones.engine.stations.schema.fields import FIELDS
from coordzones.plugin.compat import TRANSLATION_CONTEXT
from coordzones.processing_algorithms.registry import ALGORITHMS

CHECKOUT = Path(__file__).resolve().parents[1]


def declared() -> Iterator[str]:
    for algorithm in ALGORITHMS.values():
        yield from (algorithm.name, algorithm.group.value, algorithm.question, algorithm.help)
        for item in (*algorithm.inputs, *algorithm.outputs):
            yield from (item.label, item.help, *getattr(item, "captions", ()))
    for field in FIELDS:
        yield from (field.label, field.absent)
    yield colours.NOT_COMPUTED.label
    for scale in vars(colours).values():
        if isinstance(scale, tuple):
            yield from (step.label for step in scale if isinstance(step, colours.Step))


def literal() -> Iterator[str]:
    for path in sorted((CHECKOUT / "plugin").glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("tr", "compat.tr"):
                yield from (text.value for text in node.args if isinstance(text, ast.Constant))


def main(path: Path) -> None:
    old = ElementTree.parse(path).iter("message") if path.exists() else ()
    translated = {message.findtext("source"): message.find("translation") for message in old}
    root = ElementTree.Element("TS", version="2.1", language=path.stem.partition("_")[2])
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = TRANSLATION_CONTEXT
    for text in dict.fromkeys([*declared(), *literal()]):
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        message.append(translated.get(text, ElementTree.Element("translation", type="unfinished")))
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
