"""Imports run one way, the engine knows no parameter, and the provider loads without the heavy libraries.

Each rule is a function, which is tried on the real code and on code that breaks it.
"""

import ast
import subprocess
import sys

import pytest
from support import CHECKOUT

from coordzones.engine.core.caveat_table import KINDS
from coordzones.processing_algorithms.registry import ALGORITHMS

ALGORITHM_PACKAGES = tuple(f"processing_algorithms.{name}" for name in ALGORITHMS)
LAYERS = (
    ("plugin",),
    ("cli",),
    ("processing_algorithms.registry", "processing_algorithms.explain"),
    ALGORITHM_PACKAGES,
    ("processing_algorithms.common",),
    ("engine.outputs",),
    ("engine.studies",),
    ("engine.coverage",),
    ("engine.budget",),
    ("engine.spectrum", "engine.propagation"),
    ("engine.stations",),
    ("engine.sweep",),
    ("engine.terrain", "engine.antennas", "engine.criteria"),
    ("engine.itu", "engine.io"),
    ("engine.core",),
)
"""A package may import those on the lines below its own."""
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer}
MAY_USE_ALGORITHMS = ("processing_algorithms.stationzone", "processing_algorithms.examplestudy")

PARAMETER_NAMES = {
    item.name for algorithm in ALGORITHMS.values() for item in (*algorithm.inputs, *algorithm.outputs)
}
COINCIDENCES = {("engine.outputs.facts", "N0")}
"""Each is a module, and a key in a raster's metadata that is spelt like a parameter."""

HEAVY = ("pyproj", "shapely", "matplotlib", "rasterio", "distributed")


def parse(source):
    return ast.parse(source, feature_version=(3, 9))


def modules_under(*folders):
    """The syntax tree of each module, by its name below `coordzones`."""
    trees = {}
    for folder in folders:
        paths = sorted((CHECKOUT / folder).rglob("*.py"))
        assert paths, folder
        for path in paths:
            trees[".".join(path.relative_to(CHECKOUT).with_suffix("").parts)] = parse(path.read_text("utf-8"))
    return trees


def imports_of(tree):
    """Every imported name in full, also inside functions. A relative one starts with a dot."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module or ''}.{alias.name}" for alias in node.names)


def is_within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def package_of(module):
    return next((package for package in DEPTH if is_within(module, package)), None)


def is_out_of_order(module, name):
    if name.startswith("."):
        return True
    if not is_within(name, "coordzones"):
        return False
    user, used = package_of(module), package_of(name.removeprefix("coordzones."))
    if user is None or used is None:
        return True
    if user == used or (user in MAY_USE_ALGORITHMS and used in ALGORITHM_PACKAGES):
        return False
    return DEPTH[used] <= DEPTH[user]


def is_misplaced_qt(module, name):
    """Only the plugin uses QGIS, and it takes Qt from there."""
    if name.startswith(("PyQt", "PySide")):
        return True
    return is_within(name, "qgis", "processing", "sip") and not is_within(module, "plugin")


def is_impure_recommendation(module, name):
    allowed = ("numpy", *sys.stdlib_module_names, "coordzones.engine.itu", "coordzones.engine.core.arrays")
    return is_within(module, "engine.itu") and not is_within(name, *allowed)


def is_scipy(module, name):
    return is_within(name, "scipy")


def offending_imports(rule, trees):
    return [
        (module, name) for module, tree in trees.items() for name in imports_of(tree) if rule(module, name)
    ]


def parameter_names_in(trees):
    return {
        (module, node.value)
        for module, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and node.value in PARAMETER_NAMES
    }


@pytest.fixture(scope="module")
def shipped():
    return modules_under("plugin", "cli", "processing_algorithms", "engine")


def test_every_module_has_its_place_in_the_order(shipped):
    unplaced = {module for module in shipped if package_of(module) is None}
    assert unplaced == {"engine.__init__", "processing_algorithms.__init__"}
    assert {package_of(module) for module in shipped} - {None} == set(DEPTH)


@pytest.mark.parametrize("rule", [is_out_of_order, is_misplaced_qt, is_impure_recommendation, is_scipy])
def test_no_import_breaks_a_rule(shipped, rule):
    assert offending_imports(rule, shipped) == []


@pytest.mark.parametrize(
    ("rule", "module", "source"),
    [
        (is_out_of_order, "engine.core.log", "import coordzones.engine.io.text"),
        (is_out_of_order, "engine.stations.model", "from coordzones.engine import budget"),
        (
            is_out_of_order,
            "engine.terrain.grid",
            "def f():\n    from coordzones.engine.antennas import shapes",
        ),
        (is_out_of_order, "engine.io.text", "from coordzones.engine.itu import noise"),
        (is_out_of_order, "engine.outputs.maps", "import coordzones.processing_algorithms.common.request"),
        (is_out_of_order, "engine.core.log", "from coordzones import run"),
        (is_out_of_order, "engine.core.log", "from ..io import text"),
        (is_out_of_order, "engine.unlisted", "import coordzones.engine.core.log"),
        (is_out_of_order, "cli.main", "import coordzones.plugin.compat"),
        *(
            (
                is_out_of_order,
                f"processing_algorithms.{user}",
                f"import coordzones.processing_algorithms.{used}",
            )
            for user, used in (
                ("common.running", "criteria.run"),
                ("protectionzone.run", "interferencemap.run"),
                ("examplestudy.run", "registry"),
                ("explain.cell", "registry"),
            )
        ),
        (is_misplaced_qt, "engine.io.vectors", "from qgis.core import QgsVectorLayer"),
        (is_misplaced_qt, "processing_algorithms.criteria.run", "import processing"),
        (is_misplaced_qt, "cli.main", "from qgis.PyQt import QtCore"),
        (is_misplaced_qt, "plugin.menu", "from PyQt5.QtCore import Qt"),
        (is_impure_recommendation, "engine.itu.p452.loss", "import pyproj"),
        (is_impure_recommendation, "engine.itu.p530", "from coordzones.engine.core import errors"),
        (is_scipy, "engine.sweep.radial", "from scipy import ndimage"),
    ],
)
def test_a_rule_finds_an_import_that_breaks_it(rule, module, source):
    assert len(offending_imports(rule, {module: parse(source)})) == 1


def test_no_algorithm_builds_a_request_for_another(shipped):
    builders = {
        module
        for module, tree in shipped.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Request"
    }
    assert builders == {"processing_algorithms.common.running"}


def test_the_engine_reads_no_parameter_by_name():
    assert parameter_names_in(modules_under("engine")) == COINCIDENCES


def test_a_parameter_that_is_read_by_name_is_found():
    source = 'def f(values):\n    return values["DEM"], values.get("OUTPUT"), "Set RADIUS."'
    assert parameter_names_in({"m": parse(source)}) == {("m", "DEM"), ("m", "OUTPUT")}


def caveat_ids_in(trees):
    """The ids that are given to a call that records a caveat."""
    return {
        argument.value
        for tree in trees.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) in ("caveat", "tell")
        for argument in node.args[:1]
        if isinstance(argument, ast.Constant)
    }


def test_every_caveat_is_in_the_table_and_every_one_in_the_table_is_used(shipped):
    users = {module: tree for module, tree in shipped.items() if module != "engine.core.caveat_table"}
    assert caveat_ids_in(users) - set(KINDS) == set()
    texts = {
        node.value for tree in users.values() for node in ast.walk(tree) if isinstance(node, ast.Constant)
    }
    assert set(KINDS) - texts == set()


def test_the_tests_of_studies_need_no_qgis():
    tests = modules_under("tests/engine/studies", "tests/engine/budget")
    assert offending_imports(lambda _, name: is_within(name, "qgis", "processing"), tests) == []


def load_provider_without(*libraries):
    script = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1:]))
import coordzones.plugin.main
from coordzones.plugin.provider import Provider
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
application = QgsApplication([], False)
provider = Provider()
provider.refreshAlgorithms()
print(sum(not isinstance(each, QgsProcessingModelAlgorithm) for each in provider.algorithms()))
"""
    command = [sys.executable, "-c", script, *libraries]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_the_provider_loads_without_the_heavy_libraries():
    result = load_provider_without(*HEAVY)
    assert result.stdout.strip() == str(len(ALGORITHMS)), result.stderr


def test_the_provider_does_not_load_without_a_library_that_it_needs():
    result = load_provider_without("qgis")
    assert (result.stdout, "ModuleNotFoundError" in result.stderr) == ("", True)
