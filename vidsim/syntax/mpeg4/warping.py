"""The warp of an S(GMC) picture: three warping points, to a sixteenth of a pixel (7.8)."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from vidsim.core.keys import MAX_VECTOR
from vidsim.media.frame import Plane
from vidsim.tools.resampling import Sampler
from vidsim.tools.warping import Affine, Positions, Warp, Warping, shifted_sums

HALF_PEL = 8  # the unit of the warping points
NO_WARP = (0,) * 6
# FFmpeg holds a position in 32 bits, with 20 after the point. The margin is for its rounding.
MAX_POSITION = 2048 - 2
MAX_SIDE = 2000  # beyond it, hardly a warp stays within MAX_POSITION
BILINEAR = [(0, 0, 0, 64 - 4 * phase, 4 * phase, 0, 0, 0) for phase in range(16)]
# For errors e at the three corners, e'Me is twelve times the mean squared error in the picture.
_MOMENTS = np.array([[2, -1, -1], [-1, 4, 3], [-1, 3, 4]])
_ROUNDINGS = np.array(list(product((0, -1, 1), repeat=3)))


def _rounded_quotient(numerator: NDArray[np.int64], denominator: int) -> NDArray[np.int64]:
    """The standard's `//`: a half is rounded away from zero."""
    return np.sign(numerator) * ((np.abs(numerator) + denominator // 2) // denominator)


def _best_rounding(corners: NDArray[np.floating]) -> NDArray[np.int64]:
    """Of one axis. The errors of corners that are rounded each on its own may add up."""
    candidates = np.rint(corners).astype(np.int64) + _ROUNDINGS
    errors = candidates - corners
    best: NDArray[np.int64] = candidates[(errors @ _MOMENTS * errors).sum(axis=1).argmin()]
    return best


def trajectory(warp: Warp) -> list[int]:
    """du and dv of each warping point. The second and the third are relative to the first."""
    return [(move - (warp[i & 1] if i > 1 else 0)) // HALF_PEL for i, move in enumerate(warp)]


class Mpeg4Warping(Warping):
    lists = 1
    is_aligned = True
    index = 1  # so a record's ref_idx is its mcsel
    reads_padding = True

    def nearest(self, affine: Affine) -> Warp:
        moves = 16 / HALF_PEL * (self.corners @ affine.T - self.corners)[:, :2]
        rounded = np.column_stack([_best_rounding(axis) for axis in moves.T])
        warp = tuple((HALF_PEL * rounded).ravel().tolist())
        return warp if self._is_in_range(warp) else NO_WARP

    def _is_in_range(self, warp: Warp) -> bool:
        """Its mean vectors predict others, so they must be no longer than those may be."""
        width, height = self.width + 16, self.height + 16
        corners = np.array(list(product((0, width), (0, height), (0, 1))))  # 0: without the offset
        positions = corners @ self.affine(warp).T
        is_short = np.abs(positions - corners).max() < MAX_VECTOR // 4
        return bool(is_short and np.abs(positions).max() < MAX_POSITION)

    def positions(self, warp: Warp, shape: Sequence[int], scale: int) -> list[Positions]:
        """7.8.5. Virtual points at powers of two (7.8.4) turn the divisions into shifts."""
        origin, right, bottom = np.reshape(warp, (3, 2)).astype(np.int64)
        shift = (max(self.width, self.height) - 1).bit_length()
        slopes = []
        for corner, side in ((right, self.width), (bottom, self.height)):
            log2 = (side - 1).bit_length()
            virtual = _rounded_quotient(side * origin + (corner - origin << log2), side)
            slopes.append(virtual - origin << shift - log2)
        x, y = indices = np.arange(shape[1]), np.arange(shape[0])
        origin <<= shift
        if scale == 2:
            x, y, origin, shift = 4 * x + 1, 4 * y + 1, 2 * origin, shift + 2
        found = []
        for axis, index in enumerate(indices):
            terms = [origin[axis] + (1 << shift >> 1) + slopes[0][axis] * x, slopes[1][axis] * y]
            terms[axis] += 16 * index << shift
            found.append(shifted_sums(terms[0], terms[1], shift))
        return found

    def sampler(self, plane: Plane, rounding: int) -> Sampler:
        """7.8.6."""
        return Sampler(plane, BILINEAR, 16 * (128 - rounding))

    def mean_vectors(self, warp: Warp, shape: Sequence[int], unit: int) -> NDArray[np.int64]:
        """7.8.7.3: each macroblock's mean displacement, in units of so many quarter pels."""
        rows, columns = shape
        pixels = 16 * rows, 16 * columns
        moves = np.stack(self.positions(warp, pixels, 1))
        moves[0] -= 16 * np.arange(pixels[1])
        moves[1] -= 16 * np.arange(pixels[0])[:, None]
        sums = moves.reshape(2, rows, 16, -1).sum(axis=2).reshape(2, rows, columns, 16).sum(axis=3)
        return _rounded_quotient(np.moveaxis(sums, 0, -1), 256 * 4 * unit)

    def usable(self, warp: Warp, shape: Sequence[int]) -> NDArray[np.bool_]:
        """By macroblock. Under a translation, FFmpeg clamps each block to the visible picture."""
        if any(trajectory(warp)[2:]):
            return np.ones(shape, bool)
        rows, columns = (
            (16 * np.arange(count) + (move >> 4) < side & ~1) | (side % 16 == 0)
            for count, move, side in zip(shape, warp[1::-1], (self.height, self.width), strict=True)
        )
        return np.outer(rows, columns)
