"""The command's options, made from the algorithms' declarations."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

from coordzones.engine.core.version import product_version
from coordzones.processing_algorithms.common.declaration import (
    TABLES,
    VALUES,
    Algorithm,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.registry import ALGORITHMS

_PLACEHOLDERS = {
    Kind.INTEGER: "N",
    Kind.NUMBERS: '"A;B"',
    Kind.BOOLEAN: "true|false",
    Kind.EXTENT: '"XMIN,XMAX,YMIN,YMAX [CRS]"',
    Kind.POINT: "LON,LAT",
}
_MOST_CHOICES_SHOWN = 12
_SENDER = {
    "author": ("TEXT", "Who signs the report."),
    "organisation": ("TEXT", "Who sends the report."),
    "logo": ("FILE", "A PNG or JPEG picture for the report's heading."),
}
_FLAGS = ("--help", "--version", "--quiet")


class _Once(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: Any, values: Any, option: Any = None
    ) -> None:
        if getattr(namespace, self.dest, None) is not None:
            parser.error(f"{option} is given twice. Give it once.")
        setattr(namespace, self.dest, values)


def parse(arguments: Sequence[str]) -> tuple[Algorithm, dict[str, Any], bool]:
    """Return the algorithm, the given parameters, and whether to be quiet. Bad usage exits with 2."""
    parser = argparse.ArgumentParser(
        prog="coordzones",
        description="Interference maps and coordination zones from ITU-R P.452.",
        epilog="Exit codes: 0 done, 1 bad input, 2 bad usage, 130 cancelled.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"coordzones {product_version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for algorithm in ALGORITHMS.values():
        _add_command(commands, algorithm)
    words = _joined(arguments)
    if words and words[0] in ALGORITHMS:
        words[0] = ALGORITHMS[words[0]].command
    namespace, unknown = parser.parse_known_args(words)
    given = vars(namespace)
    algorithm, command, quiet = given.pop("algorithm"), given.pop("command"), given.pop("quiet")
    if unknown:
        command.error(f"{' '.join(unknown)} is not understood. --help lists the options.")
    parameters = {name: value for name, value in given.items() if value is not None}
    files = [output for output in algorithm.outputs if output.product not in VALUES]
    if files[0].product not in TABLES and not any(output.name in parameters for output in files):
        command.error(f"say what to write, with {' or '.join(_option(output.name) for output in files)}.")
    return algorithm, parameters, quiet


def _add_command(commands: Any, algorithm: Algorithm) -> None:
    command = commands.add_parser(
        algorithm.command,
        help=_literal(f"{algorithm.name}. {algorithm.question}"),
        description=f"{algorithm.question} {algorithm.help}",
        usage="%(prog)s FOLDER" if algorithm.outputs[0].product is Product.FOLDER else "%(prog)s OPTIONS",
        allow_abbrev=False,
    )
    command.set_defaults(algorithm=algorithm, command=command)
    command.add_argument("--quiet", action="store_true", help="show only warnings and errors")
    usual, outputs, advanced = map(command.add_argument_group, ("inputs", "outputs", "advanced inputs"))
    for parameter in algorithm.inputs:
        _add_input(advanced if parameter.advanced else usual, parameter)
    for output in algorithm.outputs:
        if output.product not in VALUES:
            _add_output(outputs, output)
    if any(output.product is Product.REPORT for output in algorithm.outputs):
        for name, (placeholder, text) in _SENDER.items():
            advanced.add_argument(_option(name), dest=name, action=_Once, metavar=placeholder, help=text)


def _add_input(group: Any, parameter: Parameter) -> None:
    text = f"{parameter.label}. {parameter.help}"
    if 0 < len(parameter.choices) <= _MOST_CHOICES_SHOWN:
        text += f" One of: {', '.join(parameter.choices)}."
    if parameter.default is not None:
        text += f" Default: {parameter.default}."
    is_required = parameter.required and parameter.default is None
    group.add_argument(
        _option(parameter.name),
        dest=parameter.name,
        action=_Once,
        required=is_required,
        metavar=_PLACEHOLDERS.get(parameter.kind, parameter.kind.name),
        help=_literal(f"Required. {text}" if is_required else text),
        **({"nargs": "?", "const": "true"} if parameter.kind is Kind.BOOLEAN else {}),
    )


def _add_output(group: Any, output: Output) -> None:
    text = _literal(f"{output.label}. {output.help}")
    if output.product is Product.FOLDER:
        group.add_argument(output.name, help=text)
        return
    suffix = {Product.RASTER: "tif", Product.REPORT: "html", Product.TABLE: "csv"}.get(output.product, "gpkg")
    group.add_argument(
        _option(output.name), dest=output.name, action=_Once, metavar=f"FILE.{suffix}", help=text
    )


def _joined(arguments: Sequence[str]) -> list[str]:
    """Spell --PROBE_HEIGHT as --probe-height, and tie a value such as -158@20 to its option."""
    words: list[str] = []
    for word in arguments:
        if word.startswith("--"):
            name, equals, value = word.partition("=")
            words.append(name.lower().replace("_", "-") + equals + value)
        elif (
            word != "-h"
            and words
            and words[-1].startswith("--")
            and "=" not in words[-1]
            and words[-1] not in _FLAGS
        ):
            words[-1] += f"={word}"
        else:
            words.append(word)
    # A folder is positional, but --folder, its name in Processing, is as good.
    return [word.removeprefix("--folder=") for word in words]


def as_option(name: str, label: str, in_brackets: bool) -> str:
    """Return how the command's messages call a parameter."""
    return _option(name)


def _option(name: str) -> str:
    return "--" + name.lower().replace("_", "-")


def _literal(text: str) -> str:
    return text.replace("%", "%%")
