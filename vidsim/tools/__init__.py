"""The coding tools. They know nothing of any syntax."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

if not any(Path(__file__).with_name("native" + end).exists() for end in EXTENSION_SUFFIXES):
    raise ImportError(
        "vidsim's inner loops are not compiled for this Python. "
        "Run `make build` or `pip install .` in the checkout."
    )
