"""Where the catalogue and the example stations are."""

from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["models", "substations"]) -> Path:
    """The folder inside an installed wheel, or else beside the package in a checkout."""
    package = Path(__file__).resolve().parents[2]
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent / name
