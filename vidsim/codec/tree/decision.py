"""The encoder's loop over coding tree units, and the recursion that minimises D + λR in each.

A node is first tried whole. Its quarters are then decided and entered in the picture one by one,
so that each predicts from those before. If the whole is better after all, it overwrites them.
"""

from collections.abc import Callable, Sequence
from typing import Any

from cython import (
    address,
    bint,
    cast,
    declare,
    float as cfloat,
    int as cint,
    nogil,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.codec.tree.candidates import Node, TreeCandidate, TreeRdo
from cython.cimports.vidsim.codec.tree.inter_modes import TreeInterModes
from cython.cimports.vidsim.codec.tree.intra_modes import TreeIntraModes
from cython.cimports.vidsim.codec.tree.macroblock_maps import MacroblockMaps
from cython.cimports.vidsim.codec.tree.residual import TreeResidual
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    PART_2NXN,
    PART_2NXND,
    PART_2NXNU,
    PART_NLX2N,
    PART_NRX2N,
    PART_NX2N,
    Square,
    buffer_offset,
    cell_of,
    copy_block,
    copy_transforms,
    ctu_square,
    ends_inside,
    quarter_of,
    sample_at,
    set_transform,
    square_at,
    square_of,
    starts_inside,
    store_unit,
    transforms_of,
)
from cython.cimports.vidsim.core.macroblock import INTRA, SKIP, Vector
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.core.picture import I_PICTURE, Picture
from cython.cimports.vidsim.syntax.coding_tree import TreeSyntax
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.motion.state import MAX_COST

from vidsim.codec.presets import Preset
from vidsim.core.profile import Profile

LAMBDA_FACTOR = 0.09  # λ / step²
# λ does most of the work, so the predicted quantiser is kept while it is this near the wanted one.
QP_TOLERANCE = declare(cint, 2)
INTRA_FACTOR = declare(cfloat, 0.5)  # on split_bits, in a node that is not predicted
CALM_FACTOR = declare(cfloat, 1.6)  # on split_bits, where `is_calm`
ESTIMATE_MARGIN = declare(cfloat, 1.5)  # a merge estimated so far above a limit is surely above it
TRANSFORM_GAIN = declare(cfloat, 1.08)  # deeper transform trees seldom save more than this ratio


class TreeDecision(Native):
    def __init__(self, profile: Profile, syntax: TreeSyntax, preset: Preset) -> None:
        self.rdo, self.syntax = TreeRdo(profile, syntax, preset), syntax
        residual = TreeResidual(profile, self.rdo)
        self.inter = TreeInterModes(profile, residual)
        self.intra = TreeIntraModes(profile, residual)
        self.halves, self.asymmetric = profile.tree.halves, profile.tree.asymmetric
        self.lambda_factor = LAMBDA_FACTOR * profile.setting("decision.lambda")
        self.maps = MacroblockMaps(self.lambda_factor)

    def begin(self, task: Any, check: Callable[[], None]) -> None:
        """Prepare for the PictureTask that the syntax has begun. The caller keeps it alive.

        `check` is called now and then, and may raise to stop the work.
        """
        source: Picture = task.source
        count: cint = task.qps.size
        self.trees = self.rdo.trees = self.syntax.trees
        self.rdo.reconstruction.begin(task.plan.picture, task.prediction)
        self.source, self.exact_qps, self.check = address(source.buffer), task.exact_qps, check
        self.maps.begin(task)
        vectors = cast(pointer[Vector], address_of(task.seeds, 2 * count * sizeof(Vector)))
        search = self.inter.search
        search.seeds[0], search.seeds[1] = vectors, vectors + count
        search.clean_width = task.refresh.clean_width if task.refresh else 0
        search.search.begin_picture()

    def code_units(self, units: range, decided: cint, most_bits: int64_t) -> Sequence[int]:
        """The UnitCoder of syntax/slices.py. Other threads run meanwhile."""
        sink = address(self.syntax.writer.sink)
        ends: list[int] = []
        limit: int64_t = 8 * sink.size + most_bits
        ctu: cint
        for ctu in units:
            is_new: bint = len(ends) >= decided
            with nogil:
                if is_new:
                    self.decide_ctu(ctu_square(self.trees, ctu))
                self.syntax.emit(ctu)
            ends.append(8 * sink.size)
            self.check()
            if 8 * sink.size > limit:
                break
        self.inter.search.search.check()
        return ends

    def fetch(self, ctu: Square) -> void:
        area = self.maps.macroblocks_of(ctu)
        for y in range(area.y, area.y + area.height):
            for x in range(area.x, area.x + area.width):
                self.rdo.weights[y & 3][x & 3] = self.maps.weight_at(x, y)
                for plane in range(3):
                    out = self.rdo.source + buffer_offset(plane, 16 * x, 16 * y)
                    block = sample_at(self.source, plane, 16 * x, 16 * y)
                    copy_block(out, CTU_STRIDE, block, self.source.luma.stride, 8 if plane else 16)

    def decide_ctu(self, ctu: Square) -> void:
        root = self.rdo.nodes + (ctu.log2_size - 3)
        self.fetch(ctu)
        memset(root.vectors, 0, sizeof(root.vectors))
        for ref_list in range(2):
            count = min(self.trees.frame.reference_count[ref_list], self.rdo.effort.references)
            root.references[ref_list] = (1 << count) - 1
        self.syntax.push()
        self.decide(ctu)
        self.syntax.pop()

    def decide(self, square: Square) -> cfloat:
        """Leave the best way to code a node in the picture, and return its cost."""
        node = self.rdo.nodes + (square.log2_size - 3)
        node.square, node.decided, node.least, node.best.cost = square, 0, MAX_COST, INFINITY
        node.whole_quarters, node.is_whole = 0, False
        self.syntax.enter(square)
        if self.must_split(square):
            return self.split(node, INFINITY)
        flag = self.syntax.count_split(square, False)
        self.focus(square)
        predicts: bint = self.trees.frame.type != I_PICTURE and not self.maps.is_refreshed(square)
        quarters = self.decide_inter(node) if predicts else self.decide_intra(node)
        self.intra.try_pcm(min(node.best.cost, quarters))
        if quarters < node.best.cost + flag:
            self.syntax.keep()
            return quarters
        self.commit(node.best)
        node.is_whole = True
        return node.best.cost + flag

    def is_smallest(self, node: pointer[Node]) -> bint:
        return node.square.log2_size == self.trees.log2_smallest

    def threshold(self, node: pointer[Node], bits: cint) -> cfloat:
        """A cost of so many bits at 8x8. Like the gains of further work, it grows with the side."""
        return bits * BIT * ((1 << node.square.log2_size) + 8) / 16.0

    def try_split(self, node: pointer[Node]) -> cfloat:
        """Return the quarters' cost, and leave the syntax as it was before them."""
        limit: cfloat = node.best.cost + self.syntax.count_split(node.square, False)
        if self.is_smallest(node):
            return INFINITY
        self.syntax.push()
        quarters = self.split(node, limit)
        self.syntax.pop()
        self.focus(node.square)
        return quarters

    def decide_intra(self, node: pointer[Node]) -> cfloat:
        """Find the node's best candidate, and return the cost of its quarters."""
        if node.square.log2_size < 6 or self.is_smallest(node):
            self.intra.decide(MAX_COST)
        if node.best.cost < self.threshold(node, self.rdo.effort.split_bits) * INTRA_FACTOR:
            return INFINITY
        return self.try_split(node)

    def decide_inter(self, node: pointer[Node]) -> cfloat:
        """The same. A node that will likely be split is tried whole only after its quarters."""
        effort = address(self.rdo.effort)
        self.inter.estimate_merges()
        limit: cint = cast(cint, self.threshold(node, effort.busy_bits))
        is_busy: bint = node.least > self.rdo.rate_cost(limit)
        if is_busy and node.square.log2_size > 4 and not self.is_smallest(node):
            self.inter.scout()
            quarters = self.try_split(node)
            if node.whole_quarters < effort.whole_quarters:
                return quarters
            self.inter.estimate_merges()
            self.inter.try_whole()
        else:
            self.try_whole(node)
            factor: cfloat = CALM_FACTOR if self.is_calm(node) else 1
            if node.best.cost < factor * self.threshold(node, effort.split_bits):
                return INFINITY
            quarters = self.try_split(node)
        self.try_others(node, quarters)
        return quarters

    def try_whole(self, node: pointer[Node]) -> void:
        """Where the merges may be good enough, they are coded before any search."""
        limit = self.threshold(node, self.rdo.effort.search_bits)
        if node.least > self.rdo.rate_cost(cast(cint, ESTIMATE_MARGIN * limit)):
            self.inter.try_whole()
            return
        self.inter.try_merges()
        if node.best.cost > limit:
            self.inter.try_searched(self.inter.search_whole())

    def is_calm(self, node: pointer[Node]) -> bint:
        """Whether the node is best skipped, and no smaller unit lies beside or above its corner."""
        x, y, log2 = node.square.x, node.square.y, node.square.log2_size
        if node.best.cost == INFINITY or node.best.unit.kind != SKIP:
            return False
        if x and cell_of(self.trees, x - 1, y).log2_size < log2:
            return False
        return not y or cell_of(self.trees, x, y - 1).log2_size >= log2

    def try_others(self, node: pointer[Node], quarters: cfloat) -> void:
        """The partitions in two, and intra modes, where the quarters leave them a chance."""
        effort, whole = address(self.rdo.effort), node.best.cost
        if self.is_smallest(node):
            if whole > self.threshold(node, effort.halves_bits):
                self.try_partitions(node, False)
        elif node.decided == 4 and abs(quarters - whole) < whole * effort.halves_slack / 100.0:
            self.try_partitions(node, True)
        if node.best.cost < quarters * TRANSFORM_GAIN:
            self.inter.split_transforms()
        if node.square.log2_size < 6 or self.is_smallest(node):
            least: cint = node.least
            if quarters < whole:
                least = min(least, cast(cint, least * quarters / whole))
            self.intra.decide(cast(cint, least * (1 + effort.intra_slack / 100.0)))

    def try_partitions(self, node: pointer[Node], may_be_uneven: bint) -> void:
        rows = columns = node.least
        if self.halves:
            rows, columns = self.inter.try_parts(PART_2NXN), self.inter.try_parts(PART_NX2N)
        if not (self.asymmetric and may_be_uneven):
            return
        limit: cfloat = node.least * (1 + self.rdo.effort.asymmetric_slack / 100.0)
        if rows <= limit and rows <= columns:
            self.inter.try_parts(PART_2NXNU)
            self.inter.try_parts(PART_2NXND)
        if columns <= limit and columns <= rows:
            self.inter.try_parts(PART_NLX2N)
            self.inter.try_parts(PART_NRX2N)

    def split(self, node: pointer[Node], limit: cfloat) -> cfloat:
        """The cost of a node's quarters; infinite once it passes `limit`."""
        cost: cfloat = self.syntax.count_split(node.square, True)
        self.syntax.adapt_split(node.square, True)
        child = node - 1
        for i in range(4):
            if cost > limit:
                return INFINITY
            if starts_inside(self.trees, quarter_of(node.square, i)):
                memcpy(child.vectors, node.vectors, sizeof(node.vectors))
                memcpy(child.references, node.references, sizeof(node.references))
                cost += self.decide(quarter_of(node.square, i))
                node.whole_quarters += child.is_whole
            node.decided += 1
        return cost

    def commit(self, best: pointer[TreeCandidate]) -> void:
        unit, square = address(best.unit), square_at(address(best.unit))
        transforms = transforms_of(self.trees, unit.x, unit.y)
        if unit.has_levels or unit.kind >= INTRA:
            copy_transforms(transforms, address(best.transforms), square)
        else:
            set_transform(transforms, square, 0)
        self.syntax.adapt_split(square, False)
        self.syntax.adapt_unit(unit, transforms)
        store_unit(self.trees, unit)
        self.rdo.reconstruction.finish(unit, best.pixels)

    def must_split(self, square: Square) -> bint:
        """At the picture's edge, or to send the quantisers that a user chose."""
        if not ends_inside(self.trees, square):
            return True
        has_groups: bint = square.log2_size > self.syntax.log2_qp_group
        return self.exact_qps and has_groups and self.maps.has_several_qps(square)

    def focus(self, square: Square) -> void:
        """Turn to a node, and choose the quantiser of its group."""
        self.rdo.focus(square)
        self.rdo.qp = self.syntax.qp
        if self.syntax.may_send_qp:
            log2 = max(square.log2_size, self.syntax.log2_qp_group)
            wanted = self.maps.mean_qp(
                square_of(square.x >> log2 << log2, square.y >> log2 << log2, log2)
            )
            if self.exact_qps or abs(wanted - self.syntax.qp) > QP_TOLERANCE:
                self.rdo.qp = wanted
