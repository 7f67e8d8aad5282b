"""Angles that go round the circle. This module imports nothing heavy."""

from __future__ import annotations

from typing import Any


def wrapped_deg(angle_deg: Any) -> Any:
    """Return the same direction from −180° up to, but without, 180°. It takes a number or an array."""
    return (angle_deg + 180) % 360 - 180


def longitude_deg(lon_deg: float) -> float:
    """Return a longitude from −180° to 180°. One that is so already stays exactly as it was given."""
    return lon_deg if abs(lon_deg) <= 180 else wrapped_deg(lon_deg)
