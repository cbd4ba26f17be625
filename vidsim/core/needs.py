"""What a profile key needs in order to take effect. The schema marks each key with its needs."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

# Bits of a macroblock from which sending its 384 samples raw can be cheaper in D + λR.
PCM_BITS = 2500


class Use(NamedTuple):
    """The encode in which a profile is used. None stands for what is known only afterwards."""

    syntax: str
    preset: Any
    interlaced: bool
    has_bitrate: bool
    frames: int | None = None
    cuts: int | None = None
    largest_macroblock: float | None = None  # bits
    has_coarse_qp: bool | None = None  # one at which quantiser.finer_chroma has another step
    filterable: int | None = None  # pictures that the temporal filter suits
    has_split: bool | None = None  # a slice that `slices` ended before the syntax would have
    has_refresh: bool | None = None  # a macroblock that `refresh` made intra
    has_masks: bool | None = None


@dataclass(frozen=True)
class Needs:
    what: str  # completes "The key needs ... to take effect"
    holds: Callable[[Any, Use], object]  # of the resolved profile and its use


def _predicts(p: Any) -> bool:
    return bool(p.gop.length > 1)


def codes_macroblocks(p: Any) -> bool:
    return _predicts(p) or p.intra.coder == "native"


def _transforms_inter(p: Any) -> bool:
    return _predicts(p) and not p.residual.is_on


def transforms_blocks(p: Any) -> bool:
    return _transforms_inter(p) or p.intra.coder == "native"


def _moves(p: Any) -> bool:
    return bool(p.motion.residual and p.motion.limit != 0)


def _predicts_blocks(p: Any) -> bool:
    return bool((_predicts(p) and p.motion.residual) or p.intra.prediction or p.tree.size)


def _transform_lengths(p: Any) -> set[int]:
    """Intra blocks without spatial prediction are 8x8 whatever the sizes."""
    sizes = "".join(p.transform.sizes) if _predicts_blocks(p) else ""
    return {int(side) for side in sizes if side != "x"} | (set() if p.intra.prediction else {8})


def _own_lengths(p: Any) -> set[int]:
    return set(map(len, p.transform.basis or ()))


INTER = Needs("P or B pictures", lambda p, _: _predicts(p))
MACROBLOCKS = Needs("pictures coded in macroblocks", lambda p, _: codes_macroblocks(p))
TRANSFORMED_BLOCKS = Needs(
    "intra.coder or residual.coder native", lambda p, _: transforms_blocks(p)
)
BLOCK_RESIDUAL = Needs("residual.coder=native", lambda p, _: not p.residual.is_on)
FILTERED_OR_TRANSFORMED = Needs(
    TRANSFORMED_BLOCKS.what, lambda p, _: transforms_blocks(p) or p.loop_filter.kind != "none"
)
ROOM_FOR_B = Needs("a gop.length above 2", lambda p, _: p.gop.room_for_b > 0)
REORDERED_B = Needs("gop.b_frames", lambda p, _: p.gop.longest_b_run)
SEVERAL_B = Needs("a gop.b_frames of 2 or more", lambda p, _: p.gop.longest_b_run > 1)
PYRAMID = Needs("gop.pyramid", lambda p, _: p.gop.pyramid)
NO_REORDERING = Needs("gop.b_frames=0", lambda p, _: not p.gop.b_frames)
B_PICTURES = Needs("B pictures", lambda p, _: p.gop.longest_b_run or p.gop.has_low_delay_b)
P_PICTURES = Needs("P pictures", lambda p, _: not p.gop.has_low_delay_b)
WEIGHTED_PICTURES = Needs(
    "P pictures or motion.b_offsets", lambda p, _: not p.gop.has_low_delay_b or p.motion.b_offsets
)
EXPLICIT_WEIGHTS = Needs("motion.explicit_weights", lambda p, _: p.motion.explicit_weights)
SECOND_GOP = Needs(
    "a clip longer than gop.length", lambda p, use: use.frames is None or use.frames > p.gop.length
)
CONDITIONS = Needs("conditions", lambda p, _: p.origin.conditions != "default")

INTER_RESIDUAL = Needs("motion.residual", lambda p, _: p.motion.residual)
MOTION = Needs(
    "motion, which motion.limit=0 and motion.residual=false forbid", lambda p, _: _moves(p)
)
BLOCK_VECTORS = Needs(
    "a reference besides the mesh's, which takes no vectors,",
    lambda p, use: not p.motion.mesh or p.motion.references > 1 or B_PICTURES.holds(p, use),
)
SUBPEL = Needs(
    "half or quarter motion.precision",
    # MPEG-4's filter also selects the unit in which vectors are sent.
    lambda p, use: p.motion.precision != "integer" or use.syntax == "mpeg4",
)
NO_OWN_TAPS = Needs("no motion.taps", lambda p, _: not p.motion.taps)
SEARCHED_REFERENCES = Needs(
    "a preset that searches so many (fast 3, medium 5)",
    lambda p, use: p.motion.references <= use.preset.references,
)
SEARCHED_PARTITIONS = Needs(
    "a preset above fast for sizes below 8x8",
    lambda p, use: use.preset.split_quadrants or "4" not in "".join(p.motion.partitions),
)
INTERLACED = Needs("interlaced input", lambda _, use: use.interlaced)

PREDICTED_BLOCKS = Needs("an inter residual or intra.prediction", lambda p, _: _predicts_blocks(p))
BASIS_SIZE = Needs(
    "a transform of its length in transform.sizes",
    lambda p, _: not p.transform.basis or _own_lengths(p) & _transform_lengths(p),
)
NO_WHOLE_BASIS = Needs(
    "a size that transform.basis leaves to it",
    # With 4x4 blocks, the kind also decides whether their DC values get a second transform.
    lambda p, _: _transform_lengths(p) - _own_lengths(p) or "4x4" in p.transform.sizes,
)
SEVERAL_SIZES = Needs("several transform.sizes", lambda p, _: len(set(p.transform.sizes)) > 1)
MPEG_QUANTISER = Needs(
    "quantiser.kind mpeg1 or mpeg2", lambda p, _: p.quantiser.kind in ("mpeg1", "mpeg2")
)
NO_OWN_MATRIX = Needs("no quantiser.intra_matrix", lambda p, _: not p.quantiser.intra_matrix)
COARSE_QP = Needs("a coarser quantiser", lambda _, use: use.has_coarse_qp is not False)
NO_TRELLIS = Needs("quantiser.trellis=false", lambda p, _: not p.quantiser.trellis)
UNPREDICTED_INTRA = Needs("intra.prediction=none", lambda p, _: not p.intra.prediction)
PREDICTED_INTRA = Needs("intra.prediction", lambda p, _: p.intra.prediction or p.tree.size)
INTRA_RULE = Needs(
    "intra.prediction=none or quantiser.kind=h263",
    lambda p, _: not p.intra.prediction or p.quantiser.kind == "h263",
)
BLOCK_PREDICTION = Needs(
    "8x8 or 4x4 in intra.prediction", lambda p, _: set(p.intra.prediction) - {"16x16"}
)
COSTLY_MACROBLOCK = Needs(
    "a quantiser so fine that raw samples cost less",
    # In vsim, a further type changes the codes of the others. HEVC sends a flag for it.
    lambda _, use: use.syntax in ("vsim", "hevc") or (use.largest_macroblock or inf) > PCM_BITS,
)
FILTERED_PREDICTION = Needs(
    "inter macroblocks for H.261's filter",
    lambda p, _: p.loop_filter.kind != "h261" or (_predicts(p) and p.motion.residual),
)
H264_FILTER = Needs(
    "loop_filter.kind h264 or hevc", lambda p, _: p.loop_filter.kind in ("h264", "hevc")
)
FIXED_CODES = Needs("the MPEG-2 or H.263 syntax", lambda _, use: use.syntax in ("mpeg2", "h263"))
LONGER_SLICE = Needs(
    "a longer slice that the syntax can split",
    # In vsim, a limit also makes every picture decodable after a loss.
    lambda _, use: use.syntax == "vsim" or use.has_split is not False,
)
REFRESH = Needs("a refresh.period", lambda p, _: p.refresh.period)
SWEEP = Needs(
    "a clip that is longer, with fewer I pictures", lambda _, use: use.has_refresh is not False
)

TREES = Needs("the coding trees of the profile hevc", lambda p, _: p.tree.size)
SPLIT_TREES = Needs("a tree.depth above 0", lambda p, _: p.tree.depth)
LARGEST_TRANSFORM = Needs("transforms of 32x32", lambda p, _: p.tree.log2_transform == 5)
QP_GROUPS = Needs("the MB-tree, AQ or a schedule", lambda p, _: p.has_varying_qp)
SMALL_UNITS = Needs(
    "coding units below 64x64", lambda p, _: not p.tree.size or p.tree.log2_smallest < 6
)
MERGE = Needs("tree.merge_candidates", lambda p, _: not p.tree.size or p.tree.merge_candidates)

SEVERAL_LAYERS = Needs("spatial or quality layers, or two views", lambda p, _: p.layers.count > 1)
QUALITY_LAYERS = Needs("a layers.quality above 1", lambda p, _: p.layers.quality > 1)
MESH = Needs("a motion.mesh", lambda p, _: p.motion.mesh and not p.gop.has_low_delay_b)
MASKS = Needs("a clip that has masks", lambda _, use: use.has_masks is not False)
SPRITE = Needs("a sprite.coder", lambda p, _: p.sprite.is_on)

LOOKING_AHEAD = Needs(
    "lookahead.propagation or a bit rate",
    lambda p, use: (p.lookahead.propagation and _predicts(p)) or use.has_bitrate,
)
LATER_FRAMES = Needs("a lookahead.frames above 0", lambda p, _: p.lookahead.frames)
CUT = Needs("a cut in the clip", lambda _, use: use.cuts != 0)
MBTREE = Needs("lookahead.propagation and lookahead.frames", lambda p, _: p.lookahead.has_mbtree)
DEPENDANTS = Needs("a picture that many others predict from", lambda _, use: use.filterable != 0)
NO_MBTREE = Needs("lookahead.propagation=false", lambda p, _: not p.lookahead.has_mbtree)
BITRATE = Needs("a bit rate", lambda _, use: use.has_bitrate)
OWN_SYNTAX = Needs(
    "tools that it can carry, and an output that implies no other syntax",
    lambda p, use: p.syntax == use.syntax,
)
