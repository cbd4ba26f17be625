"""Checks on what the Python API is given, where NumPy or pathlib would raise their own errors."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError


def as_array(values: Any) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:
        raise VidsimError("The rows differ in length. Give rows of one length.") from None


def as_path(value: Any, what: str) -> Path:
    """`what` is the thing that the path should lead to, such as "A profile"."""
    if not isinstance(value, str | os.PathLike):
        raise VidsimError(f"{what} cannot be a {type(value).__name__}. Give its name or its path.")
    return Path(value).expanduser()
