"""The end of a picture header: weights, and what derived references are made from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vidsim.core.picture import PictureType
from vidsim.errors import DamagedStreamError
from vidsim.media.frame import VideoFormat
from vidsim.syntax.plan import PicturePlan, StreamPlan, Weights
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader
from vidsim.tools.mesh import MAX_NODE, Mesh
from vidsim.tools.warping import MAX_DISPLACEMENT, Warp

NodeDifference = tuple[int, int, int]  # a node's index, and its vector less its predictor


class Prediction(NamedTuple):
    rounding: int
    weights: tuple[Weights, ...]
    offsets: tuple[int, int] | None
    warps: dict[int, Warp]
    mesh: tuple[NodeDifference, ...] | None
    motion_bits: int  # of the last two

    def fill_in(self, plan: PicturePlan, stream: StreamPlan) -> None:
        plan.weights, plan.offsets = dict(enumerate(self.weights)), self.offsets
        for index, weights in plan.weights.items():
            plan.picture.weigh(index, weights)
        plan.picture.shift(self.offsets)
        plan.warps, plan.motion_bits = self.warps, self.motion_bits
        if self.mesh is not None:
            plan.mesh = mesh_for(stream)
            for index, *difference in self.mesh:
                plan.mesh.nodes.reshape(-1, 2)[index] = difference
            plan.mesh.add_predictors()


def mesh_for(stream: StreamPlan) -> Mesh:
    return Mesh(16 * stream.columns, 16 * stream.rows, stream.tools.motion.mesh)


def _nearest(lists: Sequence[Sequence[int]]) -> list[int]:
    """The references that may be warped. A low-delay B picture's lists start with the same."""
    return list(dict.fromkeys(orders[0] for orders in lists if orders))


def write_prediction(bits: BitWriter, plan: PicturePlan, stream: StreamPlan) -> None:
    picture, motion = plan.picture, stream.tools.motion
    if picture.type == PictureType.P and motion.rounding_control:
        bits.put(picture.rounding)
    if picture.type == PictureType.P and motion.explicit_weights:
        bits.put(bool(plan.weights))
        for weights in plan.weights.values():
            for gain, offset in weights:
                bits.se(gain - 64)
                bits.se(offset)
    if picture.type == PictureType.B and motion.has_b_offsets:
        bits.put(bool(plan.offsets))
        for offset in plan.offsets or ():
            bits.se(offset)
    start, lists = len(bits), [[r.order for r in pictures] for pictures in picture.coded_lists]
    for order in _nearest(lists) if stream.tools.setting("motion.global") else ():
        bits.put(order in plan.warps)
        if order in plan.warps:
            write_warp(bits, plan.warps[order], stream.format)
    if picture.type == PictureType.P and motion.mesh:
        _write_mesh(bits, plan.mesh, motion.step)
    plan.motion_bits = len(bits) - start


def read_prediction(
    bits: BitReader, stream: StreamPlan, kind: int, lists: Sequence[Sequence[int]]
) -> Prediction:
    """`kind` is the type that the picture is coded as, and `lists` has its coded references."""
    motion, offsets, warps = stream.tools.motion, None, {}
    weights: list[Weights] = []
    rounding = bits.get() if kind == PictureType.P and motion.rounding_control else 0
    if kind == PictureType.P and motion.explicit_weights and bits.get():
        for _ in lists[0]:
            weights.append(tuple((64 + _weight_term(bits), _weight_term(bits)) for _ in range(3)))
    if kind == PictureType.B and motion.has_b_offsets and bits.get():
        offsets = _weight_term(bits), _weight_term(bits)
    start = bits.position
    for order in _nearest(lists) if stream.tools.setting("motion.global") else ():
        if bits.get():
            warps[order] = read_warp(bits, stream.format)
    mesh = _read_mesh(bits, stream) if kind == PictureType.P and motion.mesh else None
    return Prediction(rounding, tuple(weights), offsets, warps, mesh, bits.position - start)


def _weight_term(bits: BitReader) -> int:
    value = bits.se()
    if not -128 <= value <= 127:
        raise DamagedStreamError("a weight is out of range")
    return value


def _corner_predictor(earlier: Sequence[int], format: VideoFormat) -> int:
    """Of the next component: the second corner moves as the first, the third as in a similarity."""
    if len(earlier) < 4:
        return earlier[-2] if len(earlier) > 1 else 0
    turned = earlier[1] - earlier[3] if len(earlier) == 4 else earlier[2] - earlier[0]
    scaled = (2 * turned * format.height + format.width) // (2 * format.width)
    return earlier[len(earlier) - 4] + scaled


def write_warp(bits: BitWriter, warp: Warp, format: VideoFormat) -> None:
    for index, component in enumerate(warp):
        bits.se(component - _clipped(_corner_predictor(warp[:index], format)))


def read_warp(bits: BitReader, format: VideoFormat) -> Warp:
    warp: list[int] = []
    for _ in range(6):
        warp.append(bits.se() + _clipped(_corner_predictor(warp, format)))
        if abs(warp[-1]) > 2 * MAX_DISPLACEMENT:  # a sprite's warp is the difference of two
            raise DamagedStreamError("a warp is out of range")
    return tuple(warp)


def _clipped(component: int) -> int:
    return min(max(component, -MAX_DISPLACEMENT), MAX_DISPLACEMENT)


def _write_mesh(bits: BitWriter, mesh: Mesh, step: int) -> None:
    """The nodes that differ from their predictors, each after the run of those that do not."""
    differences = mesh.differences() // step
    indices = np.flatnonzero(differences.any(axis=1))
    bits.ue(len(indices))
    runs = np.diff(indices, prepend=-1) - 1
    for run, (x, y) in zip(runs.tolist(), differences[indices].tolist(), strict=True):
        bits.ue(run)
        bits.se(x)
        bits.se(y)


def _read_mesh(bits: BitReader, stream: StreamPlan) -> tuple[NodeDifference, ...]:
    mesh, step = mesh_for(stream), stream.tools.motion.step
    index, found = -1, []
    for _ in range(bits.ue()):
        index += 1 + bits.ue()
        x, y = step * bits.se(), step * bits.se()
        if index >= mesh.rows * mesh.columns or max(abs(x), abs(y)) > 2 * MAX_NODE:
            raise DamagedStreamError("a node of the mesh is impossible")
        found.append((index, x, y))
    return tuple(found)
