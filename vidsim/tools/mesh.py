"""A regular mesh of triangles, whose nodes' vectors warp a picture piece by piece."""

from collections.abc import Sequence

import numpy as np
from cython import bint, cast, int as cint, pointer
from cython.cimports.vidsim.core.macroblock import Vector, vector_of
from cython.cimports.vidsim.core.native import Native, address_of, clip, median
from cython.cimports.vidsim.tools.mesh import MAX_NODE

from vidsim.tools.resampling import Sampler


def _interpolated(first: cint, middle: cint, last: cint, along: cint, across: cint) -> cint:
    """The change from `first`, times the spacing, in a triangle whose right angle is `middle`."""
    return (middle - first) * along + (last - middle) * across


class Mesh(Native):
    """Nodes lie `spacing` pixels apart in the picture that is rendered, and each cell is cut from
    top left to bottom right. `nodes` has each one's vector into the reference, in quarter pels."""

    def __init__(self, width: cint, height: cint, spacing: int) -> None:
        self.spacing, self.shift = spacing, spacing.bit_length() - 1
        self.columns = (width + self.spacing - 1) // self.spacing + 1
        self.rows = (height + self.spacing - 1) // self.spacing + 1
        self.nodes = np.zeros((self.rows, self.columns, 2), np.int16)
        self.vectors = cast(pointer[Vector], address_of(self.nodes, 0))

    def displacement(self, x: cint, y: cint) -> Vector:
        """Of a pixel, in sixteenths."""
        corner = self.vectors + (y >> self.shift) * self.columns + (x >> self.shift)
        right, down = x & (self.spacing - 1), y & (self.spacing - 1)
        first, last = corner[0], corner[self.columns + 1]
        middle = corner[1 if right >= down else self.columns]
        along, across, half = max(right, down), min(right, down), self.spacing >> 1
        x = (4 * _interpolated(first.x, middle.x, last.x, along, across) + half) >> self.shift
        y = (4 * _interpolated(first.y, middle.y, last.y, along, across) + half) >> self.shift
        return vector_of(4 * first.x + x, 4 * first.y + y)

    def predictor(self, column: cint, row: cint) -> Vector:
        """The median of the nodes to the left, above, and above to the right."""
        node = self.vectors + row * self.columns + column
        left = (node - 1)[0] if column else vector_of(0, 0)
        if not row:
            return left
        above = (node - self.columns)[0]
        corner = (node - self.columns + 1)[0] if column + 1 < self.columns else above
        return vector_of(median(left.x, above.x, corner.x), median(left.y, above.y, corner.y))

    def differences(self) -> np.ndarray:
        """Each node's vector less its predictor, in raster order."""
        found = self.nodes.reshape(-1, 2).copy()
        out = cast(pointer[Vector], address_of(found, 0))
        for i in range(self.rows * self.columns):
            predictor = self.predictor(i % self.columns, i // self.columns)
            out[i] = vector_of(out[i].x - predictor.x, out[i].y - predictor.y)
        return found

    def add_predictors(self) -> None:
        """Turn nodes that hold `differences` into vectors."""
        for i in range(self.rows * self.columns):
            predictor, node = self.predictor(i % self.columns, i // self.columns), self.vectors + i
            node.x = clip(node.x + predictor.x, -MAX_NODE, MAX_NODE)
            node.y = clip(node.y + predictor.y, -MAX_NODE, MAX_NODE)

    def render(self, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
        """From the reference's Y, Cb and Cr, which the mesh must cover."""
        return [self.render_plane(plane, index > 0) for index, plane in enumerate(planes)]

    def render_plane(self, plane: np.ndarray, is_chroma: bint) -> np.ndarray:
        height: cint = plane.shape[0]
        width: cint = plane.shape[1]
        positions = np.empty((2, height, width), np.int32)
        xs = cast(pointer[cint], address_of(positions, 0))
        ys = xs + width * height
        for y in range(height):
            for x in range(width):
                move = self.displacement(x << is_chroma, y << is_chroma)
                xs[y * width + x] = 16 * x + ((move.x + is_chroma) >> is_chroma)
                ys[y * width + x] = 16 * y + ((move.y + is_chroma) >> is_chroma)
        return Sampler(plane).sample(positions[0], positions[1])
