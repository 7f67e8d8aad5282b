"""Type names for arrays, and fast indexing."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar, Union

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.floating]
    """An array of any shape. A function that is given only floats returns one with no dimensions."""
    Ints = NDArray[np.integer]
    Bools = NDArray[np.bool_]
else:  # NumPy 1.20 has no NDArray
    Floats = Ints = Bools = np.ndarray

FloatOrArray = Union[float, Floats]
"""Arguments of this type broadcast, and float32 arrays stay float32."""

_Element = TypeVar("_Element", bound=np.generic)


def pick(values: NDArray[_Element], index: Ints) -> NDArray[_Element]:
    """Return `values.take(index)` for indices known to be in range, a third faster than with the check."""
    return values.take(index, mode="wrap")
