"""Seeded random mixes of tools."""

import random

from vidsim import VidsimError, load_profile
from vidsim.codec.resolve import resolve
from vidsim.tools.motion.registry import SEARCHES

YES_OR_NO = [False, True]
MATRIX = [random.Random(0).randrange(8, 60) + i for i in range(64)]
CHOICES = {
    "gop.length": [1, 3, 7, 300, 300, 300],
    "gop.b_frames": [0, 0, 1, 2, 3, 7, 15],
    "gop.pyramid": YES_OR_NO,
    "gop.open": YES_OR_NO,
    "gop.low_delay_b": YES_OR_NO,
    "motion.limit": [None, None, None, 0, 1, 5],
    "motion.residual": [True, True, True, True, False],
    "motion.refinement": ["free", "subpel"],
    "motion.overlapped": [False, False, True],
    "residual.coder": ["native", "native", "native", "spiht"],
    "decision.lambda": [1, 1, 0.1, 5],
    "motion.precision": ["integer", "half", "quarter"],
    "motion.interpolation": ["bilinear", "mpeg4", "h264", "bicubic", "avs"],
    "motion.partitions": [
        "16x16", "16x16,8x8", "16x16,16x8", "16x16,8x16,8x8,4x4", "16x16,16x8,8x16,8x8,8x4,4x8,4x4",
        "8x8", "8x8,4x4",
    ],
    "motion.references": [1, 1, 2, 3, 16],
    "motion.search": list(SEARCHES),
    "motion.range": [1, 4, 7],
    "motion.metric": ["sad", "satd", "rd"],
    "transform.kind": ["dct", "h264", "vc1", "avs"],
    "transform.sizes": ["8x8", "4x4", "8x8,4x4", "8x8,8x4,4x8,4x4", "8x4,4x4"],
    "transform.switch": ["macroblock", "block"],
    "quantiser.kind": ["h263", "mpeg1", "mpeg2", "h264", "vc1", "avs"],
    "quantiser.intra": ["fixed-dc", "scaled-dc", "uniform"],
    "quantiser.matrix": ["standard", "flat"],
    "quantiser.intra_matrix": [None, None, MATRIX],
    "quantiser.inter_matrix": [None, None, MATRIX],
    "quantiser.chroma_offset": [0, 0, -12, -2, 5],
    "intra.prediction": ["none", "16x16", "8x8", "4x4", "16x16,4x4", "16x16,8x8,4x4"],
    "intra.modes": ["h264", "avs"],
    "loop_filter.kind": ["none", "h261", "h263", "h264", "vc1", "avs"],
    "loop_filter.offset": [0, 0, -6, 3],
    "entropy.coder": ["vlc", "arithmetic"],
    "slices.macroblocks": [None, None, None, 1, 3, 10],
    "slices.bytes": [None, None, None, 30, 200],
    "refresh.period": [0, 0, 0, 1, 3, 9],
    "refresh.order": ["cyclic", "random"],
    "decision.loss": [0, 0, 0, 0.1],
    "layers.temporal": [1, 1, 1, 2, 3, 4],
    "lookahead.aq_strength": [0, 0, 1, 3],
    "lookahead.frames": [0, 1, 5, 40],
    **dict.fromkeys(
        [
            *(f"motion.{key}" for key in ("unrestricted", "skip", "direct", "bidirectional")),
            *(f"motion.{key}" for key in ("field", "rounding_control", "global")),
            *(f"motion.{kind}_weights" for kind in ("implicit", "explicit")),
            *("motion.b_offsets", "lookahead.temporal_filter", "intra.constrained"),
            *(f"quantiser.{key}" for key in ("nonlinear", "finer_chroma", "trellis")),
            *(f"lookahead.{key}" for key in ("scene_cuts", "adaptive_b", "propagation")),
            *("transform.field", "intra.ac_prediction", "intra.pcm", "entropy.intra_table"),
        ],
        YES_OR_NO,
    ),
}  # fmt: skip
TREE_CHOICES = {
    "tree.size": [16, 32, 64],
    "tree.depth": [0, 1, 2, 3, 3, 3],
    "tree.largest_transform": [8, 16, 32],
    "tree.transform_depth": range(5),
    "tree.intra_modes": [2, 4, 7, 11, 19, 35, 35],
    "tree.merge_candidates": range(6),
    "tree.quantiser_group": [16, 32, 64],
    **{
        f"tree.{key}": YES_OR_NO
        for key in (
            "halves", "asymmetric", "strong_smoothing", "temporal_candidate", "sign_hiding", "sao"
        )
    },
    "loop_filter.kind": ["none", "hevc"],
    "motion.references": range(1, 7),
    "slices.macroblocks": [None, None, 1, 16, 40],
    "decision.loss": [0],
}  # fmt: skip


def random_profile(rng, start, syntax, format, changes=60):
    """Walk from a profile by random changes that leave it possible and fit for the syntax."""
    profile = load_profile(start)
    choices = CHOICES | TREE_CHOICES if syntax.has_trees else CHOICES
    for _ in range(changes):
        key = rng.choice(list(choices))
        try:
            changed = load_profile(profile, {key: rng.choice(choices[key])})
            resolve(changed, format)
        except VidsimError:
            continue
        if syntax.refusal(changed, format) is None:
            profile = changed
    return profile
