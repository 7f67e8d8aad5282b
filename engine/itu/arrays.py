"""Type names for functions that take scalars and arrays alike."""

from typing import Any

Floats = Any
"""A float or an array of floats. Arguments broadcast, and float32 arrays stay float32."""

Ints = Any
Bools = Any
