"""Coordination Zones: interference maps and coordination zones from ITU-R P.452.

The public Python API is `run`, `InputError` and `Cancelled` (docs/scripting.md). All else is private.
"""

from __future__ import annotations

from typing import Any, Callable

from coordzones.engine.core.errors import Cancelled, InputError

__all__ = ["Cancelled", "InputError", "run"]


def run(
    algorithm: str, /, *, progress: Callable[[float], object] | None = None, **parameters: Any
) -> dict[str, Any]:
    """Run an algorithm without QGIS. Its id, parameters and results are those of Processing.

    `progress` is called with the part that is done, from 0 to 1. To stop the run, it returns False
    or raises `Cancelled`.
    """
    from coordzones.processing_algorithms.common.callback import log_for_callback
    from coordzones.processing_algorithms.common.from_files import run_from_files
    from coordzones.processing_algorithms.registry import find_algorithm

    return run_from_files(find_algorithm(algorithm), parameters, log_for_callback(progress))


def classFactory(iface: Any) -> Any:
    """Make the plugin. QGIS calls this."""
    from coordzones.plugin.main import CoordinationZonesPlugin

    return CoordinationZonesPlugin(iface)
