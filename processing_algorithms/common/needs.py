"""What the chosen criterion needs of a typed receiver. A dialog can check this before it starts a run."""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.catalogue import CATALOGUE, CUSTOM


def require_criterion(values: dict[str, Any]) -> None:
    if not (values["CRITERION"] or values["CUSTOM_POINTS"]):
        raise InputError("There is no criterion. Choose CRITERION, or give CUSTOM_POINTS.")


def require_noise(values: dict[str, Any], noise_parameter: str) -> None:
    """Stop if the criterion is relative to the receiver's noise, and nothing gives that."""
    criterion = CATALOGUE.get(values["CRITERION"])
    if criterion:
        title = criterion.title
        is_needed = criterion.relative_to_noise and not criterion.typical.noise_temp_k
    else:
        title = CUSTOM
        is_needed = bool(values["CUSTOM_POINTS"]) and values["CUSTOM_UNIT"] == "i/n"
    if is_needed and values[noise_parameter] is None:
        raise InputError(
            f"The criterion {title} is relative to the receiver's noise, so it needs the noise temperature. "
            f"Give {noise_parameter}."
        )
