"""Locate the shipped data folders, and check that the extension modules are built."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def shipped(folder: str) -> Path:
    """`configs` or `sequences`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def require_compiled() -> None:
    """Importing an uncompiled module fails obscurely, so say what is wrong beforehand."""
    package = Path(__file__).parents[1]
    if not any((package / "core" / f"native{end}").exists() for end in EXTENSION_SUFFIXES):
        raise ImportError(
            f"The vidsim in {package} is not compiled for this Python. "
            "Run `make build` there, or `pip install .` and work in another folder."
        )
