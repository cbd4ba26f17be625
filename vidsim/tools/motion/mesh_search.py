"""Analysis by synthesis: moves each node of a mesh while rendering then costs less in D + λR.

A node is tried with its neighbours fixed, which is known as hexagonal matching.
"""

import numpy as np
from cython import address, bint, cast, declare, double, int as cint, nogil, pointer, void
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import Vector, same_vector, vector_of
from cython.cimports.vidsim.core.native import Native, address_of, magnitude_of
from cython.cimports.vidsim.core.picture import Picture
from cython.cimports.vidsim.tools.entropy.sink import signed_code, ue_bits
from cython.cimports.vidsim.tools.mesh import MAX_NODE, Mesh
from cython.cimports.vidsim.tools.resampling import Sampler

from vidsim.core.keys import Motion

PASSES = declare(cint, 4)
RUN_BITS = declare(cint, 3)  # roughly, of the run before a node that differs from its predictor


class MeshSearch(Native):
    def __init__(self, mesh: Mesh, source: Picture, reference: np.ndarray, motion: Motion) -> None:
        """`reference` is a luma plane."""
        self.least = INFINITY  # the cost of the node that is being moved
        self.mesh, self.source, self.reference = mesh, address(source.buffer), Sampler(reference)
        self.step, self.limit = motion.step, min(motion.largest_vector, MAX_NODE)

    def run(self, seeds: np.ndarray, sse_lambda: double) -> None:
        """`seeds` has a vector for each macroblock. The nodes start at rest, or from the seeds."""
        mesh = self.mesh
        self.sse_lambda = sse_lambda
        rows = np.minimum(np.arange(mesh.rows) * mesh.spacing // 16, len(seeds) - 1)
        columns = np.minimum(np.arange(mesh.columns) * mesh.spacing // 16, seeds.shape[1] - 1)
        limit = self.limit & -self.step
        starts = np.ascontiguousarray(
            seeds[rows][:, columns].clip(-limit, limit) & -self.step, np.int16
        )
        at_rest = self.total_cost()
        mesh.nodes[:] = starts
        if self.total_cost() >= at_rest:
            mesh.nodes[:] = 0
        unsettled = np.ones((mesh.rows + 2, mesh.columns + 2), np.uint8)  # with a margin
        flags = cast(pointer[uint8_t], address_of(unsettled, 0)) + mesh.columns + 3
        vectors = cast(pointer[Vector], address_of(starts, 0))
        with nogil:
            for _ in range(PASSES):
                self.sweep(vectors, flags)

    def sweep(self, seeds: pointer[Vector], unsettled: pointer[uint8_t]) -> void:
        stride = self.mesh.columns + 2
        for row in range(self.mesh.rows):
            for column in range(self.mesh.columns):
                flag = unsettled + row * stride + column
                if flag[0] and self.move_node(column, row, seeds[row * self.mesh.columns + column]):
                    for y in range(-1, 2):
                        memset(flag + y * stride - 1, 1, 3)
                flag[0] = 0

    def total_cost(self) -> double:
        total: double = 0
        for row in range(self.mesh.rows):
            for column in range(self.mesh.columns):  # a pixel lies in three nodes' hexagons
                total += self.error(column, row) / 3 + self.sse_lambda * self.bits(column, row)
        return total

    def error(self, column: cint, row: cint) -> double:
        """The squared error in the six triangles around a node, from a lattice of their pixels."""
        spacing, luma = self.mesh.spacing, self.source.luma
        centre_x, centre_y = column * spacing, row * spacing
        total: cint = 0
        apart: cint = 4 if spacing > 16 else 2
        for y in range(max(centre_y - spacing, 0), min(centre_y + spacing, 16 * self.source.rows)):
            x = max(centre_x - spacing + max(y - centre_y, 0), 0)
            end = min(centre_x + spacing + min(y - centre_y, 0), 16 * self.source.columns)
            x += (y * apart // 2 - x) & (apart - 1)
            while x < end:
                move = self.mesh.displacement(x, y)
                difference = self.reference.at(16 * x + move.x, 16 * y + move.y)
                difference -= luma.origin[y * luma.stride + x]
                total += difference * difference
                x += apart
        return cast(double, apart) * total

    def bits(self, column: cint, row: cint) -> cint:
        if not (0 <= column < self.mesh.columns and row < self.mesh.rows):
            return 0
        node = self.mesh.vectors[row * self.mesh.columns + column]
        predictor = self.mesh.predictor(column, row)
        if same_vector(node, predictor):
            return 0
        x, y = (node.x - predictor.x) // self.step, (node.y - predictor.y) // self.step
        return RUN_BITS + ue_bits(signed_code(x)) + ue_bits(signed_code(y))

    def cost(self, column: cint, row: cint) -> double:
        """With the bits of the three nodes that this one helps to predict."""
        bits = self.bits(column, row) + self.bits(column + 1, row)
        bits += self.bits(column, row + 1) + self.bits(column - 1, row + 1)
        if self.sse_lambda * bits >= self.least:
            return INFINITY
        return self.error(column, row) + self.sse_lambda * bits

    def try_vector(self, column: cint, row: cint, vector: Vector) -> bint:
        node = self.mesh.vectors + row * self.mesh.columns + column
        kept = node[0]
        if (
            same_vector(vector, kept)
            or max(magnitude_of(vector.x), magnitude_of(vector.y)) > self.limit
        ):
            return False
        node[0] = vector
        cost = self.cost(column, row)
        if cost >= self.least:
            node[0] = kept
            return False
        self.least = cost
        return True

    def move_node(self, column: cint, row: cint, seed: Vector) -> bint:
        node = self.mesh.vectors + row * self.mesh.columns + column
        before = node[0]
        self.least = INFINITY
        self.least = self.cost(column, row)
        self.try_vector(column, row, self.mesh.predictor(column, row))
        self.try_vector(column, row, vector_of(0, 0))
        self.try_vector(column, row, seed)
        step = 4
        while step >= self.step:
            centre, moved = node[0], False
            for way in range(4):
                move = step if way & 1 else -step
                x, y = centre.x + (move if way & 2 else 0), centre.y + (0 if way & 2 else move)
                moved |= self.try_vector(column, row, vector_of(x, y))
            step >>= not moved
        return not same_vector(before, node[0])
