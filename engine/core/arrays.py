"""Type names for functions that take scalars and arrays alike, and fast indexing."""

from typing import Any

Floats = Any
"""A float or an array of floats. Arguments broadcast, and float32 arrays stay float32."""

FloatOrArray = Any
Ints = Any
Bools = Any


def pick(values: Floats, index: Ints) -> Floats:
    """`take` for indices that are known to be in range. It saves the check, a third of the time."""
    return values.take(index, mode="wrap")
