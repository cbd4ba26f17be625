"""An object's shape: from a clip of masks, or from a frame's difference to its background."""

from collections.abc import Iterable, Iterator

import numpy as np

from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.sprites.registration import Mask
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame
from vidsim.media.masks import too_many_masks
from vidsim.media.video import Note

CELL = 8  # pixels: a finer shape costs more bits than it saves
# Mean squared errors, in squared quantiser steps. An object starts where the sprite is worse than
# the first, and spreads over the cells where it is worse than the second.
STRONG, WEAK = 0.8, 0.4


def given_masks(
    sources: Iterable[LookaheadFrame], masks: Iterable[Frame], note: Note
) -> Iterator[tuple[LookaheadFrame, Mask]]:
    frames, count, has_object = iter(masks), 0, False
    for source in sources:
        if (frame := next(frames, None)) is None:
            found = "There is one mask" if count == 1 else f"The masks end after {count} frames"
            raise VidsimError(
                f"{found}, and the clip goes on. Give a mask for each frame, or --frames {count}."
            )
        mask = frame.y > 127
        count, has_object = count + 1, has_object or bool(mask.any())
        yield source, mask
    if next(frames, None) is not None:
        note(too_many_masks(count))
    if not has_object:
        note("Every mask is black, so there is no object.")


def _grown(cells: Mask) -> Mask:
    wide = np.pad(cells, 1, "edge")
    wide = wide[:-2] | wide[1:-1] | wide[2:]
    return wide[:, :-2] | wide[:, 1:-1] | wide[:, 2:]


def cell_errors(frame: Frame, background: Frame) -> np.ndarray:
    """The mean squared error of each cell, summed over the planes."""
    rows, columns = (-(-side // CELL) for side in frame.y.shape)
    total = np.zeros((rows, columns))
    for own, other, side in zip(frame, background, (CELL, CELL // 2, CELL // 2), strict=True):
        margins = (0, rows * side - len(own)), (0, columns * side - own.shape[1])
        errors = np.pad(np.square(own.astype(np.int32) - other), margins, "edge")
        total += errors.reshape(rows, side, columns, side).mean(axis=(1, 3))
    return total


def difference_mask(frame: Frame, background: Frame, step: float) -> Mask:
    """Thresholds with hysteresis, and then a closing."""
    errors = cell_errors(frame, background) / step**2
    cells, weak = errors > STRONG, errors > WEAK
    while (more := _grown(cells) & weak).sum() > cells.sum():
        cells = more
    cells = ~_grown(~_grown(cells))
    return cells.repeat(CELL, 0).repeat(CELL, 1)[: len(frame.y), : frame.y.shape[1]]
