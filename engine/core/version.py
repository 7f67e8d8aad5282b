"""The product's version."""

from __future__ import annotations

import configparser
from pathlib import Path


def product_version() -> str:
    """Return the version that the plugin's metadata state."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[2] / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
