"""slice_segment_data() and the quadtree (7.3.8.1 to 7.3.8.4), and the answers to mode decision."""

import numpy as np
from cython import address, bint, cast, declare, double, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.coding_tree import (
    CodingTrees,
    CodingUnit,
    Motion,
    Square,
    TransformTrees,
    cell_of,
    ctu_square,
    quarter_of,
    starts_inside,
    transforms_of,
    unit_of,
)
from cython.cimports.vidsim.core.macroblock import Vector
from cython.cimports.vidsim.core.native import address_of
from cython.cimports.vidsim.syntax.coding_tree import TransformBlock, TreeSyntax
from cython.cimports.vidsim.syntax.hevc.contexts import (
    CBF_CHROMA,
    CBF_LUMA,
    PREV_INTRA_LUMA,
    SPLIT_TRANSFORM,
    start_contexts,
)
from cython.cimports.vidsim.syntax.hevc.elements import (
    list_chroma_modes,
    probable_index,
    put_chroma_mode,
    put_luma_mode,
    put_sao,
)
from cython.cimports.vidsim.syntax.hevc.motion import MotionPrediction
from cython.cimports.vidsim.syntax.hevc.rdoq import LevelChooser
from cython.cimports.vidsim.syntax.hevc.units import UnitWriter
from cython.cimports.vidsim.tools.entropy.cabac import put_termination, start_adapting, start_cabac
from cython.cimports.vidsim.tools.entropy.sink import BitWriter, Sink, charge

from vidsim.syntax.macroblocks import MVDS
from vidsim.syntax.plan import PicturePlan, StreamPlan

ALL_PLANES = declare(cint, 7)


class HevcTrees(TreeSyntax):
    def __init__(self, stream: StreamPlan, writer: BitWriter) -> None:
        super().__init__(stream.tools, writer)
        self.units, self.levels = UnitWriter(stream), LevelChooser(stream.tools)
        self.motion, self.has_temporal = MotionPrediction(), stream.tools.tree.temporal_candidate
        self.varying_qp, self.counter.counting = stream.varying_qp, True
        start_adapting(address(self.adapter))
        # A flag, then another and a sign, then a Golomb code of order 1.
        self.mvd_table = (2 * np.frexp(np.abs(MVDS))[1] + 1).astype(np.uint8)
        self.mvd_bits = cast(pointer[uint8_t], address_of(self.mvd_table, 0)) + cast(
            cint, len(MVDS) // 2
        )

    def begin(self, plan: PicturePlan) -> None:
        trees: CodingTrees = plan.picture.trees
        self.trees = self.units.trees = address(trees.view)
        self.slice_qp = plan.qp
        self.motion.begin(plan.picture, self.has_temporal)

    def samples_in(self, units: range) -> int:
        """Of luma."""
        total, size = 0, 1 << self.trees.log2_ctu
        for ctu in units:
            square = ctu_square(self.trees, ctu)
            total += min(size, self.trees.width - square.x) * min(
                size, self.trees.height - square.y
            )
        return total

    def find_sao(self, units: range) -> None:
        """Set `sao_planes` for a slice."""
        self.sao_planes = 0
        ctu: cint
        for ctu in units:
            sao = self.trees.ctus[ctu].sao
            self.sao_planes |= (1 if sao[0].type else 0) | (6 if sao[1].type else 0)

    def restart(self) -> void:
        state = self.units.state = self.states
        start_contexts(state.contexts, self.trees.frame.type, self.slice_qp)
        state.qp.current = state.qp.previous = self.slice_qp

    def begin_slice(self, units: range) -> None:
        self.trees.slice_start = units.start
        self.restart()
        self.writer.sink.bin_count = 0
        start_cabac(address(self.writer.sink))

    def end_slice(self) -> int:
        """Return the slice's bins."""
        put_termination(address(self.writer.sink), True)  # end_of_slice_segment_flag
        return self.writer.sink.bin_count

    def use(self, sink: pointer[Sink]) -> pointer[Sink]:
        self.units.sink, self.units.emits = sink, sink == address(self.writer.sink)
        sink.cost = sink.charged = 0
        return sink

    def show_qp(self) -> void:
        self.qp = self.units.state.qp.current
        self.may_send_qp = self.varying_qp and not self.units.state.qp.is_sent

    def enter(self, node: Square) -> void:
        """8.6.1: a quantisation group starts from its neighbours in the coding tree unit.

        A node's corner is entered again for each smaller one, to the same effect.
        """
        qp, inside = address(self.units.state.qp), (1 << self.trees.log2_ctu) - 1
        if self.varying_qp and node.log2_size >= self.log2_qp_group:
            left = cell_of(self.trees, node.x - 1, node.y).qp if node.x & inside else qp.previous
            above = cell_of(self.trees, node.x, node.y - 1).qp if node.y & inside else qp.previous
            qp.current, qp.is_sent = (left + above + 1) >> 1, False
        self.show_qp()

    def leave(self, unit: pointer[CodingUnit]) -> void:
        qp = address(self.units.state.qp)
        if unit.has_levels:
            qp.current, qp.is_sent = unit.qp, True
        unit.qp = qp.previous = qp.current

    def push(self) -> void:
        self.units.state[1] = self.units.state[0]
        self.units.state += 1

    def pop(self) -> void:
        self.units.state -= 1
        self.show_qp()

    def keep(self) -> void:
        self.units.state[0] = self.units.state[1]

    def enter_part(self, unit: pointer[CodingUnit], part: cint) -> void:
        self.motion.enter(unit, part)

    def merge_candidates(self, out: pointer[Motion]) -> void:
        self.motion.merge_candidates(out, self.merge_count)

    def predict_vectors(self, out: pointer[Vector], ref_list: cint, ref_idx: cint) -> void:
        self.motion.predict_vectors(out, ref_list, ref_idx)

    def probable_modes(self, out: pointer[uint8_t], unit: pointer[CodingUnit], part: cint) -> void:
        self.units.probable_modes(out, unit, part)

    def chroma_modes(self, out: pointer[uint8_t], luma_mode: cint) -> void:
        list_chroma_modes(out, luma_mode)

    def choose_levels(self, block: pointer[TransformBlock], by_rdoq: bint) -> double:
        return self.levels.choose(self.units.state.contexts, block, by_rdoq)

    def count_split(self, node: Square, is_split: bint) -> cint:
        sink = self.use(address(self.counter))
        self.units.split_flag(node, is_split)
        return sink.cost

    def count_unit(self, unit: pointer[CodingUnit], transforms: pointer[TransformTrees]) -> cint:
        sink = self.use(address(self.counter))
        self.units.coding_unit(unit, transforms)
        return sink.cost

    def count_part(self, unit: pointer[CodingUnit], part: cint) -> cint:
        sink = self.use(address(self.counter))
        self.units.prediction_unit(unit, part)
        return sink.cost

    def count_luma_mode(self, probable: pointer[uint8_t], mode: cint) -> cint:
        sink = self.use(address(self.counter))
        self.units.put(PREV_INTRA_LUMA, probable_index(probable, mode) >= 0)
        put_luma_mode(sink, probable, mode)
        return sink.cost

    def count_chroma_mode(self, unit: pointer[CodingUnit]) -> cint:
        sink = self.use(address(self.counter))
        put_chroma_mode(sink, self.units.state.contexts, unit)
        return sink.cost

    def count_transform_split(self, square: Square, is_split: bint) -> cint:
        return self.units.state.contexts[SPLIT_TRANSFORM + 5 - square.log2_size].cost[is_split]

    def count_coded(self, plane: cint, depth: cint, is_coded: bint) -> cint:
        context: cint = CBF_CHROMA + depth if plane else CBF_LUMA + (0 if depth else 1)
        return self.units.state.contexts[context].cost[is_coded]

    def count_sao(self, ctu: cint) -> cint:
        sink = self.use(address(self.counter))
        put_sao(sink, self.units.state.contexts, self.trees, ctu, ALL_PLANES)
        return sink.cost

    def adapt_split(self, node: Square, is_split: bint) -> void:
        self.use(address(self.adapter))
        self.units.split_flag(node, is_split)

    def adapt_unit(self, unit: pointer[CodingUnit], transforms: pointer[TransformTrees]) -> void:
        self.use(address(self.adapter))
        self.units.coding_unit(unit, transforms)
        self.leave(unit)

    def adapt_sao(self, ctu: cint) -> void:
        put_sao(address(self.adapter), self.units.state.contexts, self.trees, ctu, ALL_PLANES)

    def emit(self, ctu: cint) -> void:
        sink, record = self.use(address(self.writer.sink)), self.trees.ctus + ctu
        if ctu > self.trees.slice_start:
            put_termination(sink, False)  # end_of_slice_segment_flag of the unit before
        record.slice_start, record.sao_bits, sink.charged = self.trees.slice_start, 0, sink.cost
        if self.sao_planes:
            put_sao(sink, self.units.state.contexts, self.trees, ctu, self.sao_planes)
            charge(sink, address(record.sao_bits))
        self.quadtree(ctu_square(self.trees, ctu))

    def quadtree(self, node: Square) -> void:
        """A split flag's bits go to the unit that follows it."""
        if not starts_inside(self.trees, node):
            return
        self.enter(node)
        is_split: bint = cell_of(self.trees, node.x, node.y).log2_size < node.log2_size
        self.units.split_flag(node, is_split)
        if is_split:
            for i in range(4):
                self.quadtree(quarter_of(node, i))
            return
        unit = unit_of(self.trees, node.x, node.y)
        memset(unit.bits, 0, sizeof(unit.bits))
        self.units.coding_unit(unit, transforms_of(self.trees, node.x, node.y))
        self.leave(unit)
