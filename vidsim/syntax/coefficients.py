"""Prediction of intra DC and AC levels from neighbouring blocks (ISO/IEC 14496-2 7.4.3)."""

from cython import cast, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, int64_t, uint8_t, uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.macroblock import (
    INTRA,
    Macroblock,
    Neighbours,
    level_at,
    set_level,
)
from cython.cimports.vidsim.core.native import Native, clip
from cython.cimports.vidsim.syntax.coefficients import (
    FROM_ABOVE,
    FROM_LEFT,
    NOWHERE,
    Adjacent,
    above_of,
    left_of,
)

from vidsim.core.keys import Tools
from vidsim.core.scales import Scale, dc_scaler
from vidsim.tools.scan import ALTERNATE_HORIZONTAL, ALTERNATE_VERTICAL, ZIGZAG

# [direction][place in that direction's scan]: the place in the zigzag scan, as a record has it.
ORDER = declare(uint8_t[192])
# [direction][1 to 7]: the place in the zigzag scan of the first row's or column's levels.
EDGE = declare(uint8_t[24])
ORDER[:] = [
    ZIGZAG.index(position)
    for scan in (ZIGZAG, ALTERNATE_HORIZONTAL, ALTERNATE_VERTICAL)
    for position in scan
]
EDGE[:] = [ZIGZAG.index(i * step) for step in (0, 1, 8) for i in range(8)]


def _divide_rounded(value: int64_t, divisor: cint) -> cint:
    return (value + divisor // 2 if value > 0 else value - divisor // 2) // divisor


class LevelPredictor(Native):
    def __init__(self, tools: Tools) -> None:
        scale, kind = Scale(tools.quantiser), tools.quantiser.intra
        linear = scale.equivalent("h263")
        for qp in scale.qps:
            self.ac_step[qp] = scale.sixteenths[qp]
            for chroma, own in enumerate((qp, scale.chroma_qps[qp])):
                scaled = 16 * dc_scaler(linear[own], bool(chroma))
                steps = {"fixed-dc": 128, "scaled-dc": scaled, "uniform": scale.sixteenths[own]}
                self.dc_step[chroma][qp] = steps[kind]

    def dc_of(self, mb: pointer[Macroblock], block: cint) -> cint:
        if mb.kind != INTRA:
            return 16 * 1024
        return level_at(mb, block, 0) * self.dc_step[block >= 4][mb.qp]

    def direction(
        self, neighbours: pointer[Neighbours], mb: pointer[Macroblock], block: cint
    ) -> cint:
        """Predict along the smaller gradient of the DC values."""
        left, above = left_of(neighbours, mb, block), above_of(neighbours, mb, block)
        beside = neighbours.left if block == 2 else neighbours.above_left
        diagonal = neighbours.above if block == 1 else beside
        corner = self.dc_of(mb if block == 3 else diagonal, block ^ 3 if block < 4 else block)
        a, c = self.dc_of(left.mb, left.block), self.dc_of(above.mb, above.block)
        return FROM_ABOVE if abs(a - corner) < abs(corner - c) else FROM_LEFT

    def predict(
        self,
        neighbours: pointer[Neighbours],
        mb: pointer[Macroblock],
        block: cint,
        out: pointer[int16_t],
    ) -> cint:
        """Fill `out` with predicted levels in zigzag order; return the direction of the scan."""
        direction = self.direction(neighbours, mb, block)
        if direction == FROM_ABOVE:
            source = above_of(neighbours, mb, block)
        else:
            source = left_of(neighbours, mb, block)
        memset(out, 0, 64 * sizeof(int16_t))
        dc_step: cint = self.dc_step[block >= 4][mb.qp]
        out[0] = _divide_rounded(self.dc_of(source.mb, source.block), dc_step)
        if not mb.ac_prediction:
            return NOWHERE
        self.predict_edge(source, direction, mb.qp, out)
        return direction

    def predict_edge(
        self, source: Adjacent, direction: cint, qp: cint, out: pointer[int16_t]
    ) -> void:
        if source.mb.kind == INTRA:
            for i in range(1, 8):
                place = EDGE[8 * direction + i]
                value = level_at(source.mb, source.block, place) * self.ac_step[source.mb.qp]
                out[place] = clip(_divide_rounded(value, self.ac_step[qp]), -2047, 2047)


def subtract_prediction(
    mb: pointer[Macroblock], block: cint, direction: cint, levels: pointer[int16_t]
) -> uint64_t:
    """Turn predicted `levels` into the differences to send, in the direction's scan."""
    predicted = declare(int16_t[64])
    memcpy(predicted, levels, sizeof(predicted))
    mask: uint64_t = 0
    own, coded = mb.levels[block], mb.coded[block]
    for place in range(64):
        at = ORDER[64 * direction + place]
        levels[place] = (own[at] if coded >> at & 1 else 0) - predicted[at]
        mask |= cast(uint64_t, levels[place] != 0) << place
    return mask


def add_prediction(
    mb: pointer[Macroblock], block: cint, direction: cint, predicted: pointer[int16_t]
) -> void:
    """Undo subtract_prediction on a record that holds the differences."""
    sent = declare(int16_t[64])
    for place in range(64):
        sent[place] = level_at(mb, block, place)
    for place in range(64):
        at = ORDER[64 * direction + place]
        set_level(mb, block, at, cast(int16_t, sent[place] + predicted[at]))
