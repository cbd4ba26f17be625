"""Where the data that ships with the package lies."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """`configs` or `sequences`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
