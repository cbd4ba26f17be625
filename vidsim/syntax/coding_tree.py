"""A syntax at the coding tree: all that its mode decision asks, and the writer that also counts.

Costs are in 256ths of a bit. While a tree is decided, `adapt_split` and `adapt_unit` take the
adaptive state past what is chosen, and `push`, `pop` and `keep` let a split be undone.
"""

from cython import bint, double, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.coding_tree import CodingUnit, Motion, Square, TransformTrees
from cython.cimports.vidsim.core.macroblock import Vector
from cython.cimports.vidsim.core.native import Native
from cython.cimports.vidsim.syntax.coding_tree import TransformBlock
from cython.cimports.vidsim.tools.entropy.sink import BitWriter

from vidsim.core.keys import Tools


class TreeSyntax(Native):
    """The base of such syntaxes. Cython has no abstract methods, so these do nothing."""

    def __init__(self, tools: Tools, writer: BitWriter) -> None:
        tree = tools.tree
        self.writer, self.has_pcm, self.merge_count = writer, tools.intra.pcm, tree.merge_candidates
        self.log2_qp_group, self.log2_largest_transform = tree.log2_qp_group, tree.log2_transform
        self.transform_depth = tree.transform_levels

    def enter(self, node: Square) -> void:
        """Come to a node of the quadtree, before any of its units."""

    def push(self) -> void:
        """Go on with a copy of the adaptive state."""

    def pop(self) -> void:
        """Set the copy aside, and return to the state as it was."""

    def keep(self) -> void:
        """Take up the copy that `pop` set aside last, unless another was pushed since."""

    def enter_part(self, unit: pointer[CodingUnit], part: cint) -> void:
        """Come to a prediction unit, for the next two methods."""

    def merge_candidates(self, out: pointer[Motion]) -> void:
        """`merge_count` of them."""

    def predict_vectors(self, out: pointer[Vector], ref_list: cint, ref_idx: cint) -> void:
        """The two that `mvp_idx` chooses between."""

    def probable_modes(self, out: pointer[uint8_t], unit: pointer[CodingUnit], part: cint) -> void:
        """The three luma modes that cost least."""

    def chroma_modes(self, out: pointer[uint8_t], luma_mode: cint) -> void:
        """The five that can be sent, the cheapest last."""

    def choose_levels(self, block: pointer[TransformBlock], by_rdoq: bint) -> double:
        """Return their bits, less the distortion that they save."""
        return 0

    def count_split(self, node: Square, is_split: bint) -> cint:
        return 0

    def count_unit(self, unit: pointer[CodingUnit], transforms: pointer[TransformTrees]) -> cint:
        """Without the levels, which `choose_levels` counts."""
        return 0

    def count_part(self, unit: pointer[CodingUnit], part: cint) -> cint:
        return 0

    def count_luma_mode(self, probable: pointer[uint8_t], mode: cint) -> cint:
        return 0

    def count_chroma_mode(self, unit: pointer[CodingUnit]) -> cint:
        return 0

    def count_transform_split(self, square: Square, is_split: bint) -> cint:
        return 0

    def count_coded(self, plane: cint, depth: cint, is_coded: bint) -> cint:
        """Of the flag that says whether a block has levels."""
        return 0

    def count_sao(self, ctu: cint) -> cint:
        return 0

    def adapt_split(self, node: Square, is_split: bint) -> void:
        pass

    def adapt_unit(self, unit: pointer[CodingUnit], transforms: pointer[TransformTrees]) -> void:
        """A unit that sends no quantiser is given the one that a decoder infers."""

    def adapt_sao(self, ctu: cint) -> void:
        pass

    def emit(self, ctu: cint) -> void:
        """Write a coding tree unit from the picture's records."""

    def restart(self) -> void:
        """Give the adaptive state its value at the start of a slice."""
