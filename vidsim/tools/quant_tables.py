"""Quantisation tables, which describe any quantiser in front of any transform.

With integers alone, a level l at one position becomes

    value = sign(l) * ((|l| * multiplier + addend) >> shift), then mismatch control
    input of the inverse transform = (value * gain + bias) >> 8

which is each standard's own rule when the quantiser meets its own transform.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.core.keys import Tools
from vidsim.core.scales import H264_STEPS, Scale, dc_scaler
from vidsim.tools.bases import SHAPES, input_weights
from vidsim.tools.scan import block_scan

# NumPy's view of the struct in quantiser.pxd, where the fields are described.
QUANT_TABLE = np.dtype(
    [
        ("cutoff", "i2", (2, 64)),
        ("limit", "i2", 64),
        ("step", "f4", 64),
        ("offset", "f4", 64),
        ("inverse", "f4", 64),
        ("multiplier", "i4", 64),
        ("addend", "i4", 64),
        ("gain", "i4", 64),
        ("shift", "i4"),
        ("bias", "i4"),
        ("mismatch", "i4"),
        ("rounding", "f4"),
        ("zero_energy", "i4"),
    ]
)
Table = NDArray[np.void]
LUMA_DC, CHROMA_DC = 4, 5  # shapes of the DC transform, after those of Macroblock.shape
MISMATCH = {"h263": 1, "vc1": 1, "mpeg1": 2, "mpeg2": 3}  # as the enum in quantiser.pxd
# Below this fraction of the first level, the trellis all but never keeps a coefficient.
TRELLIS_CUTOFF = 0.56

# H.264 equations 8-315 and 8-318, by qp % 6 and class of position.
H264_4X4 = list(zip(H264_STEPS, (16, 18, 20, 23, 25, 29), (13, 14, 16, 18, 20, 23), strict=True))
H264_8X8 = [
    (20, 18, 32, 19, 25, 24),
    (22, 19, 35, 21, 28, 26),
    (26, 23, 42, 24, 33, 31),
    (28, 25, 45, 26, 35, 33),
    (32, 28, 51, 30, 40, 38),
    (36, 32, 58, 34, 46, 43),
]
CLASSES_4X4 = [[0, 2, 0, 2], [2, 1, 2, 1]] * 2
CLASSES_8X8 = [[0, 3, 4, 3], [3, 1, 5, 1], [4, 5, 2, 5], [3, 1, 5, 1]]


class Mode(IntEnum):
    """What a block is the residual of."""

    INTER = 0
    PREDICTED = 1  # spatial prediction
    PLAIN_LUMA = 2  # no prediction
    PLAIN_CHROMA = 3


class QuantTableBuilder:
    def __init__(self, tools: Tools, alternate_scan: bool, max_level: int) -> None:
        self.settings = tools.quantiser
        self.transform = "own" if tools.own_basis else tools.transform.kind
        self.scale = Scale(tools.quantiser)
        self.alternate_scan, self.max_level = alternate_scan, max_level

    def build(self, mode: Mode, shape: int) -> Table:
        """One entry for each quantiser parameter."""
        table = np.zeros(len(self.scale.qps), QUANT_TABLE)
        scan = self._scan(shape)
        weights = input_weights(self.transform, min(shape, 3))[scan]
        weights *= {LUMA_DC: 4, CHROMA_DC: 2}.get(shape, 1)
        table["bias"] = 0 if shape == CHROMA_DC else 128
        if self.settings.kind == self.transform == "h264":
            self._fill_h264(table, shape)
        else:
            self._fill_orthonormal(table, mode, shape)
            table["gain"] = np.rint(256 / weights / (1 if self.scale.linear else 16))
        unit = table["gain"] / 256 * weights
        if mode >= Mode.PLAIN_LUMA and self.settings.intra != "uniform":
            self._fill_dc(table, mode, unit[0, 0])
        self._fill_forward(table, mode, 8 * unit)
        self._fill_cutoffs(table, scan if shape < LUMA_DC else np.arange(64))
        return table

    def _scan(self, shape: int) -> NDArray[np.uint8]:
        if shape >= LUMA_DC:
            return np.zeros(64, np.uint8)
        return block_scan(*SHAPES[shape], self.alternate_scan)

    def _fill_h264(self, table: Table, shape: int) -> None:
        factors, classes = (H264_8X8, CLASSES_8X8) if shape == 0 else (H264_4X4, CLASSES_4X4)
        positions = np.tile(classes, (2, 2)).ravel()[self._scan(shape)]
        qps = self.scale.qps[:, None]
        table["multiplier"] = np.array(factors)[qps % 6, positions] << qps // 6
        table["gain"] = {0: 64, LUMA_DC: 64, CHROMA_DC: 128}.get(shape, 256)

    def _fill_orthonormal(self, table: Table, mode: Mode, shape: int) -> None:
        """Values are whole orthonormal units on the linear scales, sixteenths on the others."""
        kind, steps = self.settings.kind, self.scale.sixteenths[:, None]
        table["mismatch"] = MISMATCH.get(kind, 0)
        uniform = mode != Mode.INTER and self.settings.intra == "uniform"
        if kind in ("mpeg1", "mpeg2"):  # H.262 7.4.2.3
            weighted = steps // 16 * self._matrix(mode, shape)
            table["multiplier"], table["shift"] = 2 * weighted, 5
            table["addend"] = weighted if mode == Mode.INTER else 0
            if kind == "mpeg2" and (shape or self.transform != "dct"):
                table["mismatch"] = MISMATCH["h263"]
        else:
            table["multiplier"] = steps // 16 if self.scale.linear else steps
            if kind == "h263" and not uniform:  # H.263 6.2.1
                table["addend"] = (steps // 32 - 1) | 1

    def _matrix(self, mode: Mode, shape: int) -> NDArray[np.int64]:
        """The weighting matrix in scan order, sampled at a small transform's frequencies."""
        matrix = np.array(self.scale.matrix(mode != Mode.INTER)).reshape(8, 8)
        if mode != Mode.INTER:
            matrix[0, 0] = 16
        width, height = SHAPES[min(shape, 3)]
        tile = matrix[:: 8 // height, :: 8 // width]
        return np.tile(tile, (8 // height, 8 // width)).ravel()[self._scan(shape)]

    def _fill_dc(self, table: Table, mode: Mode, unit: float) -> None:
        steps = np.full(len(table), 8)
        if self.settings.intra == "scaled-dc":
            qps = self.scale.equivalent("h263")
            steps = np.array([dc_scaler(qp, mode == Mode.PLAIN_CHROMA) for qp in qps])
        table["multiplier"][:, 0] = np.rint(steps / unit).astype(int) << table["shift"]
        table["addend"][:, 0] = 0

    def _fill_forward(self, table: Table, mode: Mode, unit: NDArray[np.float64]) -> None:
        """The encoder's model of all that: level l stands for l * step + offset."""
        multiplier, addend, shift = table["multiplier"], table["addend"], table["shift"][:, None]
        exact = multiplier / (1 << shift)
        values = [(level * multiplier + addend) >> shift for level in (1, 2)]
        if self.settings.kind == "mpeg1":
            values = [np.maximum(value - 1, 0) | 1 for value in values]
        offset = (values[0] + values[1] - 3 * exact) / 2
        if mode >= Mode.PLAIN_LUMA:
            offset[:, 0] = 0
        table["step"], table["offset"] = exact * unit, offset * unit
        table["inverse"] = 1 / table["step"]
        largest = ((2048 << shift) - 1 - addend) // multiplier if self.scale.linear else 32767
        table["limit"] = np.minimum(largest, self.max_level)
        intra = mode != Mode.INTER
        table["rounding"] = self.settings.intra_rounding if intra else self.settings.inter_rounding

    def _fill_cutoffs(self, table: Table, scan: NDArray[Any]) -> None:
        first = table["step"] + table["offset"]
        dead_zone = np.maximum(first - table["rounding"][:, None] * table["step"], first / 2)
        for trellis, cutoff in enumerate((dead_zone, TRELLIS_CUTOFF * first)):
            table["cutoff"][:, trellis, scan] = np.minimum(cutoff, 32767)
        table["zero_energy"] = np.square(table["cutoff"].min(axis=(1, 2)) / 8)
