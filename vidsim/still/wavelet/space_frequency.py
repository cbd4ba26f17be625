"""The tree of splits in space and in frequency with the least D + λR, after Herley, Xiong,
Ramchandran and Orchard's joint space-frequency segmentation.
"""

from functools import partial

import numpy as np

from vidsim.still.tools.wavelets.packets import PacketTree, is_detail
from vidsim.still.wavelet.bands import in_steps
from vidsim.still.wavelet.dead_zone import dequantise, quantise
from vidsim.still.wavelet.levels import LevelCoder
from vidsim.still.wavelet.subband_syntax import (
    Subbands,
    allowed_splits,
    approximation_errors,
    orientation,
)

LAMBDA = 0.11  # the squared error, in steps, that a bit is worth: the slope of this codec's curves
_BAND_BITS = 4  # for a band's place in the tree, and against splits that gain next to nothing

Bases = list[list[str]]  # one for each plane


def candidate_bases(trees: list[PacketTree], plain: Subbands, dead_zone: float) -> list[Bases]:
    """The best without splits in space, and with them, at the step of `plain`.

    That is the same picture in plain packets, which train the contexts that count the rates. The
    count leaves out the contexts between bands, so only coding the candidates shows the better.
    """
    return [_best_bases(trees, plain, dead_zone, spatial) for spatial in (False, True)]


def _best_bases(trees: list[PacketTree], plain: Subbands, dead_zone: float, spatial: bool) -> Bases:
    header, coder = plain.header._replace(spatial=spatial), LevelCoder()

    def cost(tree: PacketTree, path: str) -> float:
        values = in_steps(tree, path, header.step)
        levels = quantise(values, path, dead_zone)
        error = float(np.square(values - dequantise(levels, path, plain.offsets)).sum())
        coded = levels if is_detail(path) else approximation_errors(levels)
        return error + LAMBDA * (coder.count_band(coded, orientation(path)) + _BAND_BITS)

    bases = []
    for tree, bands in zip(trees, plain.planes, strict=True):
        for path in filter(is_detail, bands):
            coder.code_band(bands[path], np.zeros(bands[path].shape, np.uint8), orientation(path))
        splits = partial(allowed_splits, header, tree[""].shape)
        bases.append(tree.best_basis(partial(cost, tree), splits, keep=False))
    return bases
