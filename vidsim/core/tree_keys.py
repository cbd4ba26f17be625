"""The profile's section on coding trees."""

from typing import Annotated, Literal

from pydantic import Field

from vidsim.core import needs
from vidsim.core.section import Number, Section

# For the keys about macroblocks: those that say the same of coding trees.
COUNTERPARTS = {
    "motion.partitions": "tree.depth, tree.halves and tree.asymmetric",
    "motion.direct": "tree.merge_candidates",
    "transform.sizes": "tree.largest_transform and tree.transform_depth",
    "transform.switch": "tree.transform_depth",
    "intra.prediction": "tree.intra_modes",
    "intra.modes": "tree.intra_modes",
}


class Tree(Section):
    size: Annotated[Literal[0, 16, 32, 64], Number] = Field(
        0, description="Side of a coding tree unit; 0 is macroblocks"
    )
    depth: Annotated[int, needs.TREES] = Field(
        3, ge=0, le=3, description="How often it may be split in four, down to 8x8"
    )
    halves: Annotated[bool, needs.TREES, needs.INTER] = Field(
        True, description="Partitions in two equal halves"
    )
    asymmetric: Annotated[bool, needs.TREES, needs.INTER, needs.SPLIT_TREES] = Field(
        True, description="Partitions in a quarter and three quarters"
    )
    largest_transform: Annotated[Literal[8, 16, 32], Number, needs.TREES] = Field(
        32, description="Side of the largest transform"
    )
    transform_depth: Annotated[int, needs.TREES] = Field(
        2, ge=0, le=4, description="How often a coding unit's transform may be split in four"
    )
    intra_modes: Annotated[Literal[2, 4, 7, 11, 19, 35], Number, needs.TREES] = Field(
        35, description="Planar, DC, and so many evenly spread directions as make this number"
    )
    strong_smoothing: Annotated[bool, needs.TREES, needs.LARGEST_TRANSFORM] = Field(
        True, description="Make a flat border of a 32x32 intra block linear"
    )
    merge_candidates: Annotated[int, needs.TREES, needs.INTER] = Field(
        5, ge=0, le=5, description="Motions that merge and skip choose from; 0 is neither mode"
    )
    temporal_candidate: Annotated[bool, needs.TREES, needs.INTER] = Field(
        True, description="Predict motion from that of a reference picture too"
    )
    quantiser_group: Annotated[Literal[16, 32, 64], Number, needs.TREES, needs.QP_GROUPS] = Field(
        16, description="Side of the squares that may each have their own quantiser"
    )
    sign_hiding: Annotated[bool, needs.TREES] = Field(
        True, description="Tell one sign in each 4x4 levels by the parity of their sum"
    )
    sao: Annotated[bool, needs.TREES] = Field(True, description="Sample adaptive offset")

    @property
    def log2_size(self) -> int:
        return self.size.bit_length() - 1

    @property
    def log2_smallest(self) -> int:
        """Of a coding unit."""
        return max(self.log2_size - self.depth, 3)

    @property
    def log2_transform(self) -> int:
        return min(self.largest_transform.bit_length() - 1, self.log2_size)

    @property
    def transform_levels(self) -> int:
        return min(self.transform_depth, self.log2_size - 2)

    @property
    def log2_qp_group(self) -> int:
        return min(max(self.quantiser_group.bit_length() - 1, self.log2_smallest), self.log2_size)

    @property
    def in_force(self) -> dict[str, int]:
        """The keys that the size of the tree can bound, as they act."""
        return {
            "tree.depth": self.log2_size - self.log2_smallest,
            "tree.largest_transform": 1 << self.log2_transform,
            "tree.transform_depth": self.transform_levels,
            "tree.quantiser_group": 1 << self.log2_qp_group,
        }

    @property
    def modes(self) -> list[int]:
        """The intra modes in use, by HEVC's numbers. 10 is horizontal, and 26 vertical."""
        if self.intra_modes <= 4:
            return [0, 1, 10, 26][: self.intra_modes]
        return [0, 1, *range(2, 35, 32 // (self.intra_modes - 3))]
