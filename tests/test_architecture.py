"""Imports run one way, and the provider loads without the heavy libraries."""

import ast
import subprocess
import sys

import pytest
from support import CHECKOUT


def imports_under(folder):
    for path in (CHECKOUT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


QT = ("qgis", "PyQt", "processing.")
ABOVE_STUDIES = ("coordzones.engine.studies", "coordzones.engine.jobs")


@pytest.mark.parametrize(
    ("folder", "banned"),
    [
        ("engine", (*QT, "coordzones.plugin", "coordzones.processing_algorithms", "coordzones.cli", "scipy")),
        ("cli", (*QT, "coordzones.plugin", "coordzones.processing_algorithms")),
        ("plugin", ("PyQt", "coordzones.processing_algorithms", "coordzones.cli")),
        ("processing_algorithms", ("PyQt", "coordzones.cli")),
        *((f"engine/{part}", ABOVE_STUDIES) for part in ("terrain", "stations", "criteria", "outputs")),
    ],
)
def test_imports_run_one_way(folder, banned):
    found = list(imports_under(folder))
    assert found
    assert [(path.name, name) for path, name in found if name.startswith(banned)] == []


def test_the_recommendations_need_only_numpy():
    outside = {
        name.split(".")[0]
        for _, name in imports_under("engine/itu")
        if not name.startswith("coordzones.engine.")
    }
    assert outside - sys.stdlib_module_names == {"numpy"}


def test_the_provider_loads_without_the_heavy_libraries():
    script = """
import importlib, sys
sys.modules.update(dict.fromkeys(["pyproj", "shapely", "matplotlib", "rasterio", "distributed"]))
from coordzones.engine.jobs.registry import JOB_IDS
import coordzones.plugin.main
print(len([importlib.import_module(f"coordzones.processing_algorithms.{name}") for name in JOB_IDS]))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert result.stdout.strip() == "13", result.stderr
