"""What the traces of macroblocks and of coding trees say in the same way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vidsim.core.macroblock import BIT_CLASSES

Line = dict[str, Any]
ReferenceLists = tuple[tuple[int, ...], ...]  # the frames in list 0 and list 1


def reference_frames(ref_idx: np.ndarray, lists: ReferenceLists) -> np.ndarray:
    """Frames for indices [block][list]; -1 stays."""
    return np.stack([np.array([*frames, -1])[ref_idx[:, i]] for i, frames in enumerate(lists)], 1)


def named_bits(bits: Sequence[float]) -> dict[str, float]:
    return {name: round(value, 2) for name, value in zip(BIT_CLASSES, bits, strict=True)}


def motion_lines(frames: Sequence[int], vectors: Sequence[Sequence[float]]) -> list[Line]:
    """For each list that a block uses."""
    return [
        {"list": ref_list, "reference": frame, "vector": vectors[ref_list]}
        for ref_list, frame in enumerate(frames)
        if frame >= 0
    ]
