"""A clone with no reference data passes: the tests that use the data skip."""

import ast
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest
import support
from support import CHECKOUT

pytestmark = pytest.mark.once
MODULES = sorted((CHECKOUT / "tests").rglob("*.py"))


def mentions(path):
    """Every word in each of a module's top-level definitions, by the name that is defined."""
    found = {}
    for node in ast.parse(path.read_text("utf-8")).body:
        parts = list(ast.walk(node))
        words = {getattr(part, field, None) for part in parts for field in ("id", "attr", "arg", "value")}
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            found[node.name] = words
        elif isinstance(node, ast.Assign):
            names = [part for target in node.targets for part in ast.walk(target)]
            found.update({name.id: words for name in names if isinstance(name, ast.Name)})
        elif isinstance(node, ast.ImportFrom):
            found.update({alias.asname: {alias.name} for alias in node.names if alias.asname})
    return found


def users_of(names, definitions):
    """These names, and all that lead to them through calls and fixtures."""
    more = {name for name, words in definitions if words & names} - names
    return users_of(names | more, definitions) if more else names


def selected_tests():
    tests = [path for path in MODULES if path.name.startswith("test_") and not path.samefile(__file__)]
    sources = "".join(path.read_text("utf-8") for path in MODULES)
    helpers = [p for p in MODULES if not p.name.startswith("test_") or f"{p.stem} import " in sources]
    shared = users_of({"shared_data"}, [item for path in helpers for item in mentions(path).items()])
    for path in tests:
        own = mentions(path)
        users = users_of(shared, own.items()) & set(own)
        yield from (f"{path}::{name}" for name in sorted(users) if name.lower().startswith("test"))


def test_the_tests_that_use_reference_data_skip_without_it(tmp_path):
    selected = list(selected_tests())
    # Only through `validation_cases.load`, and only through a fixture.
    assert any("test_p452.py" in test for test in selected)
    assert any("test_file_cases.py" in test for test in selected)
    environment = {k: v for k, v in os.environ.items() if k != "CI" and not k.startswith("PYTEST_")}
    environment["COORDZONES_TEST_DATA"] = str(tmp_path / "absent")
    options = [
        "-p",
        "no:cacheprovider",
        f"--basetemp={tmp_path / 'runs'}",
        f"--junitxml={tmp_path / 'r.xml'}",
    ]
    command = [sys.executable, "-m", "pytest", *options, *selected]
    done = subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    reasons = [found.get("message") for found in ElementTree.parse(tmp_path / "r.xml").iter("skipped")]
    assert any("reference data" in reason for reason in reasons)


def test_reference_data_are_refused_to_a_thread_that_cannot_skip():
    with ThreadPoolExecutor() as pool, pytest.raises(RuntimeError, match="own thread"):
        pool.submit(support.shared_data, "dem").result()


def test_no_test_finds_the_reference_data_by_itself():
    for path in MODULES:
        if not (path.samefile(__file__) or path.samefile(support.__file__)):
            text = path.read_text("utf-8")
            assert not [way for way in ("COORDZONES_TEST_DATA", '/ "shared', '"../shared') if way in text], (
                path
            )
