"""Coordination Zones: interference maps and coordination zones from ITU-R P.452.

The public Python API is `run`, `InputError` and `Cancelled` (docs/scripting.md). All else is private.
"""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.errors import Cancelled, InputError

__all__ = ["Cancelled", "InputError", "run"]


def run(algorithm: str, /, **parameters: Any) -> dict[str, Any]:
    """Run an algorithm without QGIS. Its id, parameters and results are those of Processing."""
    from coordzones.engine.jobs.from_files import run_from_files

    return run_from_files(algorithm, parameters)


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from coordzones.plugin.main import CoordinationZonesPlugin

    return CoordinationZonesPlugin(iface)
