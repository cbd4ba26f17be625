"""coding_unit() and the structures within it (7.3.8.5 to 7.3.8.10).

A sink that only counts is not given the levels.
"""

from cython import NULL, address, bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.coding_tree import (
    DC_MODE,
    MAY_SPLIT,
    PART_2NX2N,
    PART_NX2N,
    PART_NXN,
    PLANAR_MODE,
    VERTICAL_MODE,
    Cell,
    CodingUnit,
    Square,
    TransformTrees,
    allows_bi,
    cell_of,
    cells_in,
    coded_planes,
    ends_inside,
    is_available,
    is_bi,
    levels_at,
    part_area,
    part_count,
    quarter_of,
    splits_rows,
    square_at,
    transform_splits,
    z_order,
)
from cython.cimports.vidsim.core.macroblock import (
    INTER,
    INTRA,
    MODE_BITS,
    MOTION_BITS,
    PCM,
    RESIDUAL_BITS,
    SKIP,
)
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.core.picture import B_PICTURE, I_PICTURE
from cython.cimports.vidsim.syntax.hevc.contexts import (
    CBF_CHROMA,
    CBF_LUMA,
    CU_SKIP,
    INTER_PRED_IDC,
    MERGE_FLAG,
    MERGE_IDX,
    MVP_FLAG,
    PART_MODE,
    PRED_MODE,
    PREV_INTRA_LUMA,
    REF_IDX,
    RQT_ROOT_CBF,
    SPLIT_CU,
    SPLIT_TRANSFORM,
)
from cython.cimports.vidsim.syntax.hevc.elements import (
    probable_index,
    put_chroma_mode,
    put_luma_mode,
    put_mvd,
    put_qp_delta,
    put_truncated,
)
from cython.cimports.vidsim.syntax.hevc.residual import put_residual
from cython.cimports.vidsim.syntax.hevc.scans import scan_of
from cython.cimports.vidsim.tools.entropy.cabac import put_termination, start_cabac
from cython.cimports.vidsim.tools.entropy.sink import BIT, charge, fill_byte, put_bin, put_bits

from vidsim.syntax.plan import StreamPlan


class UnitWriter(Native):
    def __init__(self, stream: StreamPlan) -> None:
        tree = stream.tools.tree
        self.varying_qp, self.has_pcm = stream.varying_qp, stream.tools.intra.pcm
        self.sign_hiding, self.asymmetric = tree.sign_hiding, tree.asymmetric
        self.merge_count = max(tree.merge_candidates, 1)
        self.log2_largest_transform = tree.log2_transform
        self.transform_depth = tree.transform_levels

    def put(self, context: cint, bit: bint) -> void:
        put_bin(self.sink, self.state.contexts + context, bit)

    def charge(self, bit_class: cint) -> void:
        if self.emits:
            charge(self.sink, self.unit.bits + bit_class)

    def neighbour(self, node: Square, is_above: bint) -> pointer[Cell]:
        """The cell to the left of a node's corner or above it; NULL if that is not available."""
        x, y = node.x - (0 if is_above else 1), node.y - (1 if is_above else 0)
        return cell_of(self.trees, x, y) if is_available(self.trees, node, x, y) else NULL

    def split_flag(self, node: Square, is_split: bint) -> void:
        if node.log2_size == self.trees.log2_smallest or not ends_inside(self.trees, node):
            return
        context: cint = SPLIT_CU
        for side in range(2):
            cell = self.neighbour(node, side)
            context += 1 if cell != NULL and cell.log2_size < node.log2_size else 0
        self.put(context, is_split)

    def coding_unit(self, unit: pointer[CodingUnit], transforms: pointer[TransformTrees]) -> void:
        self.unit, self.transforms = unit, transforms
        self.owes_qp = self.varying_qp and not self.state.qp.is_sent
        self.unit_type()
        if unit.kind == INTRA:
            self.intra_modes()
        self.charge(MODE_BITS)
        for part in range(part_count(unit.part_mode) if unit.kind < INTRA else 0):
            self.prediction_unit(unit, part)
        self.charge(MOTION_BITS)
        if unit.kind == INTER and (unit.part_mode != PART_2NX2N or unit.parts[0].merge_idx < 0):
            self.put(RQT_ROOT_CBF, unit.has_levels)
        if unit.kind == PCM:
            self.pcm_samples()
        elif unit.has_levels or unit.kind == INTRA:
            self.transform_tree(square_at(unit), 0, 7)
        self.charge(RESIDUAL_BITS)

    def unit_type(self) -> void:
        unit = self.unit
        if self.trees.frame.type != I_PICTURE:
            context: cint = CU_SKIP
            for side in range(2):
                cell = self.neighbour(square_at(unit), side)
                context += 1 if cell != NULL and cell.kind == SKIP else 0
            self.put(context, unit.kind == SKIP)
            if unit.kind == SKIP:
                return
            self.put(PRED_MODE, unit.kind >= INTRA)
        if unit.kind == INTER or unit.log2_size == self.trees.log2_smallest:
            self.part_mode()
        if (
            self.has_pcm
            and unit.kind >= INTRA
            and unit.part_mode == PART_2NX2N
            and unit.log2_size < 6
        ):
            put_termination(self.sink, unit.kind == PCM)  # pcm_flag

    def part_mode(self) -> void:
        """Table 9-43."""
        mode, log2 = self.unit.part_mode, self.unit.log2_size
        self.put(PART_MODE, mode == PART_2NX2N)
        if mode == PART_2NX2N or mode == PART_NXN:  # only an intra unit is given four parts
            return
        self.put(PART_MODE + 1, splits_rows(mode))
        if log2 == self.trees.log2_smallest:
            if log2 > 3 and mode == PART_NX2N:
                self.put(PART_MODE + 2, True)
        elif self.asymmetric:
            self.put(PART_MODE + 3, mode < PART_NXN)
            if mode > PART_NXN:
                put_bits(self.sink, mode & 1, 1)

    def pcm_samples(self) -> void:
        """The arithmetic coder has ended, and starts anew after them."""
        sink, square = self.sink, square_at(self.unit)
        if not self.emits:
            sink.cost += (12 << 2 * square.log2_size) * BIT
            return
        fill_byte(sink, 0)
        for plane in range(3):
            samples = levels_at(self.transforms, plane, square)
            for i in range((4 if plane else 16) * cells_in(square.log2_size)):
                put_bits(sink, samples[i], 8)
        start_cabac(sink)

    def neighbour_mode(self, unit: pointer[CodingUnit], part: cint, is_above: bint) -> cint:
        if part & (2 if is_above else 1):
            return unit.intra_mode[part - (2 if is_above else 1)]
        block = quarter_of(square_at(unit), part)
        if is_above and not block.y & ((1 << self.trees.log2_ctu) - 1):
            return DC_MODE
        cell = self.neighbour(block, is_above)
        return DC_MODE if cell == NULL else cell.intra_mode

    def probable_modes(self, out: pointer[uint8_t], unit: pointer[CodingUnit], part: cint) -> void:
        """8.4.2."""
        left, above = self.neighbour_mode(unit, part, False), self.neighbour_mode(unit, part, True)
        if left != above:
            out[0], out[1] = left, above
            out[2] = (
                PLANAR_MODE if left and above else VERTICAL_MODE if left + above == 1 else DC_MODE
            )
        elif left <= DC_MODE:
            out[0], out[1], out[2] = PLANAR_MODE, DC_MODE, VERTICAL_MODE
        else:
            out[0], out[1], out[2] = left, 2 + (left + 29) % 32, 2 + (left - 1) % 32

    def intra_modes(self) -> void:
        probable = declare(uint8_t[12])
        unit, count = self.unit, part_count(self.unit.part_mode)
        for part in range(count):
            self.probable_modes(probable + 3 * part, unit, part)
            self.put(
                PREV_INTRA_LUMA, probable_index(probable + 3 * part, unit.intra_mode[part]) >= 0
            )
        for part in range(count):
            put_luma_mode(self.sink, probable + 3 * part, unit.intra_mode[part])
        put_chroma_mode(self.sink, self.state.contexts, unit)

    def prediction_unit(self, unit: pointer[CodingUnit], index: cint) -> void:
        part, contexts, frame = unit.parts + index, self.state.contexts, self.trees.frame
        if unit.kind != SKIP:
            self.put(MERGE_FLAG, part.merge_idx >= 0)
        if part.merge_idx >= 0:
            put_truncated(self.sink, contexts + MERGE_IDX, 1, part.merge_idx, self.merge_count - 1)
            return
        has_both = is_bi(address(part.motion))
        if frame.type == B_PICTURE and allows_bi(part_area(unit, index)):
            self.put(INTER_PRED_IDC + self.trees.log2_ctu - unit.log2_size, has_both)
        if frame.type == B_PICTURE and not has_both:
            self.put(INTER_PRED_IDC + 4, part.motion.ref_idx[1] >= 0)
        for ref_list in range(2):
            ref_idx: cint = part.motion.ref_idx[ref_list]
            if ref_idx >= 0:
                largest = frame.reference_count[ref_list] - 1
                put_truncated(self.sink, contexts + REF_IDX, 2, ref_idx, largest)
                put_mvd(self.sink, contexts, part.mvd[ref_list])
                self.put(MVP_FLAG, part.mvp_idx[ref_list])

    def transform_tree(self, square: Square, depth: cint, parent: cint) -> void:
        """`parent` has a bit for each plane in which the block above has levels."""
        unit, cell = self.unit, z_order(square.x, square.y)
        is_split: bint = self.transforms.log2_size[cell] < square.log2_size
        planes: cint = (
            coded_planes(self.transforms, square) if is_split else self.transforms.coded[cell]
        )
        rule = transform_splits(unit, square, self.log2_largest_transform, self.transform_depth)
        if rule == MAY_SPLIT:
            self.put(SPLIT_TRANSFORM + 5 - square.log2_size, is_split)
        for plane in range(1, 3 if square.log2_size > 2 else 1):
            if parent >> plane & 1:
                self.put(CBF_CHROMA + depth, planes >> plane & 1)
        if is_split:
            for i in range(4):
                self.transform_tree(quarter_of(square, i), depth + 1, planes)
        else:
            if unit.kind == INTRA or depth or planes > 1:
                self.put(CBF_LUMA + (0 if depth else 1), planes & 1)
            if planes and self.owes_qp:
                put_qp_delta(self.sink, self.state.contexts, unit.qp - self.state.qp.current)
                self.owes_qp = False
            self.residual(0, square, planes)
        # Four 4x4 luma blocks share one block in each plane of chroma.
        if square.log2_size == 3 or (square.log2_size > 3 and not is_split):
            self.residual(1, square, planes)
            self.residual(2, square, planes)

    def residual(self, plane: cint, square: Square, planes: cint) -> void:
        if planes >> plane & 1 and not self.sink.counting:
            scan = scan_of(self.unit, plane, square)
            levels = levels_at(self.transforms, plane, square)
            put_residual(self.sink, self.state.contexts, address(scan), levels, self.sign_hiding)
