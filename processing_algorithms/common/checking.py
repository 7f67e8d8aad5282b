"""Check the values that a caller has gathered against their declarations, and put them into words."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from coordzones.engine.core import limits
from coordzones.engine.core.data import Extent, Place, RasterSource, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, counted
from coordzones.engine.core.numbers import parse_number, quoted
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind, Parameter

TYPED = (Kind.NUMBER, Kind.INTEGER, Kind.BOOLEAN, Kind.TEXT, Kind.NUMBERS, Kind.CHOICE)
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def checked_values(algorithm: Algorithm, given: dict[str, Any]) -> dict[str, Any]:
    """Return a value of the declared type for every parameter. Numbers and lists may come as text."""
    return {parameter.name: _checked(parameter, given.get(parameter.name)) for parameter in algorithm.inputs}


def check_typed_values(algorithm: Algorithm, given: dict[str, Any]) -> None:
    """Stop if the numbers, texts and choices cannot be used, whatever the layers and files hold."""
    values = {p.name: _checked(p, given.get(p.name)) for p in algorithm.inputs if p.kind in TYPED}
    if algorithm.check:
        algorithm.check(values)


def tell_of_commas(algorithm: Algorithm, given: dict[str, Any], log: RunLog) -> None:
    """Say how a list such as 0,10 was read, since its comma may have been meant to part two numbers."""
    for parameter in algorithm.inputs:
        text = given.get(parameter.name)
        if parameter.kind is Kind.NUMBERS and isinstance(text, str) and "," in text and ";" not in text:
            log.caveat(
                "number-form",
                f"{parameter.label} [{parameter.name}]: {quoted(text)} is read as the one number "
                f"{parse_number(text):.10g}. For a list, put semicolons between the numbers, as in 1;10.",
            )


def tell_of_unused(algorithm: Algorithm, values: dict[str, Any], wanted: Iterable[str], log: RunLog) -> None:
    """Say which parameters were given a value that can have no effect on this run."""
    known = {**values, **dict.fromkeys(wanted, True)}
    for parameter in algorithm.inputs:
        value, needs = values[parameter.name], parameter.needs
        if needs and value not in (None, parameter.default) and not needs.holds(known):
            log.assume(f"{parameter.name} has no effect without {needs.words}.")


def described(algorithm: Algorithm, values: dict[str, Any]) -> list[tuple[str, str, str]]:
    return [
        (p.name, p.label, _in_words(values[p.name])) for p in algorithm.inputs if values[p.name] is not None
    ]


def refuse(parameter: Parameter, why: str) -> InputError:
    return InputError(f"{parameter.label} [{parameter.name}]: {why}")


def _checked(parameter: Parameter, value: Any) -> Any:
    if value is None or (isinstance(value, str) and not value.strip()):
        value = parameter.default
    if value is None:
        if parameter.required:
            raise refuse(parameter, "this is required. Give it a value.")
        return None
    if parameter.kind is Kind.NUMBER:
        return _number(parameter, value)
    if parameter.kind is Kind.INTEGER:
        whole = _number(parameter, value)
        if whole != int(whole):
            raise refuse(parameter, f"{value} is not a whole number.")
        return int(whole)
    if parameter.kind is Kind.NUMBERS:
        return _numbers(parameter, value)
    if parameter.kind is Kind.BOOLEAN:
        if str(value).lower() not in _BOOLEANS:
            raise refuse(parameter, f"{value!r} is neither true nor false.")
        return _BOOLEANS[str(value).lower()]
    if parameter.kind is Kind.CHOICE:
        for choice in parameter.choices:
            if choice.lower() == str(value).strip().lower():
                return choice
        raise refuse(parameter, f"{value!r} is not one of {', '.join(parameter.choices)}.")
    if parameter.kind in (Kind.TEXT, Kind.FILE, Kind.FOLDER):
        return str(value).strip()
    return value


def _numbers(parameter: Parameter, value: Any) -> list[float]:
    items = value if isinstance(value, (list, tuple)) else str(value).split(";")
    numbers = [_number(parameter, item) for item in items if str(item).strip()]
    if not 0 < len(numbers) <= limits.MAX_PERCENTS:
        raise refuse(parameter, f"give 1 to {limits.MAX_PERCENTS} numbers, separated by semicolons.")
    return numbers


def _number(parameter: Parameter, value: Any) -> float:
    try:
        number = parse_number(value)
    except ValueError as error:
        advice = " Separate numbers by semicolons." if parameter.kind is Kind.NUMBERS else ""
        raise refuse(parameter, f"{error}{advice}") from None
    low = -math.inf if parameter.minimum is None else parameter.minimum
    high = math.inf if parameter.maximum is None else parameter.maximum
    if number is None or not low <= number <= high:
        raise refuse(parameter, f"{value} is out of range. Give a value from {low:.12g} to {high:.12g}.")
    return number


def _in_words(value: Any) -> str:
    if isinstance(value, Table):
        rows = counted(len(value.rows), "row")
        return f"{value.path.name if value.path else 'a layer in memory'}, {rows}"
    if isinstance(value, RasterSource):
        return value.path.split("?")[0].replace("\\", "/").rsplit("/", 1)[-1]  # no folders, no URL tokens
    if isinstance(value, Extent):
        corners = f"x {value.x_min:.10g} to {value.x_max:.10g}, y {value.y_min:.10g} to {value.y_max:.10g}"
        return f"{corners} ({_in_words(value.crs)})" if value.crs else corners
    if isinstance(value, Place):
        return f"latitude {value.lat_deg:.6f}°, longitude {value.lon_deg:.6f}°"
    if isinstance(value, list):
        return "; ".join(_in_words(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    text = str(value)
    return text.split('"')[1] if text.startswith(("PROJCRS[", "GEOGCRS[", "PROJCS[", "GEOGCS[")) else text
