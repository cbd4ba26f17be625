"""Runs the video coder's DCT and trellis over many 8x8 blocks, in zigzag order."""

import numpy as np
from cython import address, cast, declare, double, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, int64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.native import address_of, clip, pixel
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.rdoq import (
    PRICED_LEVELS,
    LevelChoices,
    RunLevelCosts,
    rdoq_run_level,
)
from cython.cimports.vidsim.tools.transform import Transform

from vidsim.still.jpeg.tables import EOB, ZRL
from vidsim.tools.transform import make_transform

_DCT = make_transform("dct")


def forward_blocks(blocks: np.ndarray, prediction: np.ndarray | None = None) -> np.ndarray:
    """The DCT of N x 64 pixels less their prediction, or less 128, in eighths."""
    dct: Transform = _DCT
    count: int64_t = len(blocks)
    result = np.empty((count, 64), np.int16)
    pixels = cast(pointer[pixel], address_of(blocks, 64 * count))
    out = cast(pointer[int16_t], address_of(result, 128 * count))
    if prediction is None:
        prediction = np.full((count, 64), 128, np.uint8)
    predicted = cast(pointer[pixel], address_of(prediction, 64 * count))
    raster = declare(int16_t[64])
    for i in range(count):
        simd.forward(raster, pixels + 64 * i, predicted + 64 * i, 8, address(dct.forward[0]))
        for k in range(64):
            out[64 * i + k] = raster[dct.scan[0][k]]
    return result


def inverse_blocks(levels: np.ndarray, table: np.ndarray, shift: cint = 128) -> np.ndarray:
    """The N x 64 pixels of int16 levels under an int32 quantisation table and a level shift."""
    dct: Transform = _DCT
    count: int64_t = len(levels)
    result = np.full((count, 64), shift, np.uint8)
    pixels = cast(pointer[pixel], address_of(result, 64 * count))
    source = cast(pointer[int16_t], address_of(levels, 128 * count))
    quant = cast(pointer[cint], address_of(table, 256))
    values = declare(cint[64])
    for i in range(count):
        for k in range(64):
            values[dct.scan[0][k]] = 16 * clip(source[64 * i + k] * quant[k], -4096, 4096)
        dct.add_inverse(pixels + 64 * i, 8, values, 0)
    return result


def inverse_differences(levels: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Without a level shift, from -255 to 255. The kernel clamps, so each sign takes a run."""
    positive, negative = (inverse_blocks(levels, table, shift) for shift in (0, 255))
    return positive.astype(np.int16) + negative - 255


def nearest_levels(coefficients: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Baseline JPEG has no code for an AC level past 1023, which rounding could reach."""
    levels = np.rint(coefficients * (1 / (8 * table)).astype(np.float32)).astype(np.int16)
    np.clip(levels[:, 1:], -1023, 1023, out=levels[:, 1:])
    return levels


def trellis_levels(
    coefficients: np.ndarray, table: np.ndarray, lengths: np.ndarray, lambda_: double
) -> np.ndarray:
    """RDOQ: the levels that minimise squared error + λ * bits under these AC code lengths."""
    result, bits = nearest_levels(coefficients, table), _run_level_bits(lengths)
    count: int64_t = len(result)
    levels = cast(pointer[int16_t], address_of(result, 128 * count))
    values = cast(pointer[int16_t], address_of(coefficients, 128 * count))
    quant = cast(pointer[cint], address_of(table, 256))
    costs = declare(RunLevelCosts)
    memcpy(costs.bits, address_of(bits, sizeof(costs.bits)), sizeof(costs.bits))
    costs.empty, costs.first_saving = lengths[EOB], 0
    for i in range(count):
        _rdoq_block(levels + 64 * i, values + 64 * i, quant, address(costs), BIT / lambda_)
    return result


def _run_level_bits(lengths: np.ndarray) -> np.ndarray:
    """[last][level][run]: the bits of the ZRLs, the code, its additional bits and any EOB."""
    runs = np.arange(64)
    sizes = np.array([level.bit_length() for level in range(PRICED_LEVELS)])[:, None]
    bits = runs // 16 * lengths[ZRL] + lengths[runs % 16 * 16 + sizes] + sizes
    return np.array([bits, bits + lengths[EOB]], np.uint8)


def _rdoq_block(
    levels: pointer[int16_t],
    values: pointer[int16_t],
    quant: pointer[cint],
    costs: pointer[RunLevelCosts],
    weight: double,
) -> void:
    choices = declare(LevelChoices)
    n: cint = 0
    for k in range(1, 64):
        if levels[k]:
            level: cint = abs(cast(cint, levels[k]))
            value: double = abs(cast(cint, values[k])) * 0.125
            error: double = value - level * quant[k]
            # Gains past any possible saving in bits are capped, so that their sums fit.
            gain: double = min(weight * (value * value - error * error), 1e6)
            loss: double = min(weight * quant[k] * (2 * error + quant[k]), 1e6)
            choices.place[n], choices.level[n] = k - 1, level
            choices.gain[n][0], choices.gain[n][1] = cast(cint, gain), cast(cint, gain - loss)
            n += 1
    choices.count, choices.size = n, 63
    rdoq_run_level(address(choices), costs)
    for i in range(n):
        k = choices.place[i] + 1
        levels[k] = -choices.level[i] if levels[k] < 0 else choices.level[i]
