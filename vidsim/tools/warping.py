"""Affine warping of a picture, given by how far three of its corners move."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane, VideoFormat
from vidsim.tools.resampling import Sampler

# From the top left, top right and bottom left corners to their places in the reference: x and y
# of each, in sixteenths of a pixel. The corners are (0, 0), (width, 0) and (0, height).
Warp = tuple[int, ...]
Affine = NDArray[np.floating]  # 3 x 3: from (x, y, 1) in a picture to the same in its reference
Positions = NDArray[np.int32]
MAX_DISPLACEMENT = 1 << 20


def shifted_sums(across: NDArray[np.int64], down: NDArray[np.int64], shift: int) -> Positions:
    """A term for each column plus one for each row, without `shift` bits of fraction."""
    result = np.empty((len(down), len(across)), np.int32)
    return np.right_shift(across + down[:, None], shift, out=result, casting="unsafe")


class Warping:
    """The `vsim` syntax's. A standard overrides what differs."""

    lists = 2  # that may have a warped reference
    is_aligned = False  # the warped reference takes no vectors
    index = 0  # its place in the list. A skipped macroblock predicts from the first.
    reads_padding = False  # the reference ends with its macroblocks, and not with the visible area

    def __init__(self, format: VideoFormat) -> None:
        self.width, self.height = format.width, format.height
        self.corners = np.array([[0, 0, 1], [self.width, 0, 1], [0, self.height, 1]], float)

    def nearest(self, affine: Affine) -> Warp:
        """The warp that can be sent for a mapping."""
        moves = 16 * (self.corners @ affine.T - self.corners)[:, :2]
        return tuple(
            np.rint(moves.clip(-MAX_DISPLACEMENT, MAX_DISPLACEMENT)).astype(int).ravel().tolist()
        )

    def affine(self, warp: Warp) -> Affine:
        moves = np.column_stack([np.reshape(warp, (3, 2)) / 16, np.zeros(3)])
        return np.linalg.solve(self.corners, self.corners + moves).T

    def positions(self, warp: Warp, shape: Sequence[int], scale: int) -> list[Positions]:
        """Where a plane's samples come from: x and y, in sixteenths of a sample.

        `scale` is 1 for luma, and 2 for chroma, whose samples lie amid four pixels.
        """
        rows, columns = np.arange(shape[0]), np.arange(shape[1])
        x, y = (2 * scale * index + scale - 1 for index in (columns, rows))  # in half pixels
        found, shift = [], 9 + scale
        for axis, index in enumerate((columns, rows)):
            origin, right, bottom = warp[axis::2]
            across = 1024 * origin + 512 * (right - origin) * x // self.width + 512 * scale
            down = 512 * (bottom - origin) * y // self.height
            terms = [across, down]
            terms[axis] += 16 * index << shift
            found.append(shifted_sums(terms[0], terms[1], shift))
        return found

    def sampler(self, plane: Plane, rounding: int) -> Sampler:
        return Sampler(plane)

    def warped(
        self,
        planes: Iterable[Plane],
        warp: Warp,
        shapes: Sequence[Sequence[int]],
        rounding: int = 0,
    ) -> list[Plane]:
        """Y, Cb and Cr of those `shapes`."""
        luma, chroma = self.positions(warp, shapes[0], 1), self.positions(warp, shapes[1], 2)
        pairs = zip(planes, (luma, chroma, chroma), strict=True)
        return [self.sampler(plane, rounding).sample(*positions) for plane, positions in pairs]
