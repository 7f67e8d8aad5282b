import os
import re
import runpy
from urllib.parse import unquote

import pytest
from support import CHECKOUT

from coordzones.processing_algorithms.registry import ALGORITHMS


@pytest.mark.once
def test_the_reference_pages_are_those_that_make_docs_writes():
    pages = runpy.run_path(str(CHECKOUT / "scripts/write_reference.py"))["pages"]()
    assert [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text] == []


@pytest.mark.once
def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages = [CHECKOUT / "README.md", *(CHECKOUT / "docs").glob("*.md")]
    for page in pages:
        for target, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
    readme = pages[0].read_text(encoding="utf-8")
    assert [page.name for page in pages[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.once
def test_the_html_manual_has_a_page_for_each_algorithm_and_no_broken_link():
    pages = runpy.run_path(str(CHECKOUT / "scripts/manual_pages.py"))["manual_pages"]()
    assert {f"docs/help-{name}.html" for name in ALGORITHMS} < set(pages)
    for name, page in pages.items():
        for target, anchor in re.findall(r'(?:href|src)="(?!https?:)([^"#]*)#?([^"]*)"', page):
            linked = os.path.normpath(os.path.join(os.path.dirname(name), target)) if target else name
            assert linked in pages or (CHECKOUT / linked).exists(), f"{name} links to {target}"
            assert not linked.endswith(".md") and (not anchor or f'id="{unquote(anchor)}"' in pages[linked])
    assert "<table>" in pages["docs/help-appendix7.html"] and "<img" in pages["docs/tutorial.html"]


def test_a_clones_help_is_the_markdown(qgis_app):
    address = qgis_app.processingRegistry().algorithmById("coordzones:fetchterrain").helpUrl()
    assert address == (CHECKOUT / "docs" / "algorithms.md").as_uri()
