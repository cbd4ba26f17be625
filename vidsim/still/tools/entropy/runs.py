"""Run-length coding."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vidsim.errors import VidsimError


class Runs(NamedTuple):
    values: NDArray[Any]
    lengths: NDArray[np.intp]

    def expand(self) -> NDArray[Any]:
        """The message again."""
        return np.repeat(self.values, self.lengths)


def run_lengths(message: ArrayLike) -> Runs:
    """The runs of equal symbols in a string, a row, or a picture read row by row."""
    try:
        symbols = np.asarray(list(message) if isinstance(message, str | bytes) else message).ravel()
        is_first = np.ones(len(symbols), bool)
        is_first[1:] = symbols[1:] != symbols[:-1]
    except ValueError:
        raise VidsimError("Runs are found in a string, a row, or rows of one length.") from None
    starts = np.flatnonzero(is_first)
    return Runs(symbols[starts], np.diff(starts, append=len(symbols)))
