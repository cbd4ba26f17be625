"""The binarisations of a coding tree's syntax elements (9.3.3)."""

from cython import NULL, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.core.coding_tree import (
    BAND_OFFSET,
    DC_MODE,
    HORIZONTAL_MODE,
    NO_OFFSET,
    OWN_SAO,
    PLANAR_MODE,
    SAO_OF_ABOVE,
    SAO_OF_LEFT,
    VERTICAL_MODE,
    CodingUnit,
    SaoPlane,
    TreeFrame,
)
from cython.cimports.vidsim.core.macroblock import Vector
from cython.cimports.vidsim.core.native import magnitude_of
from cython.cimports.vidsim.syntax.hevc.contexts import (
    ABS_MVD_GREATER,
    CU_QP_DELTA,
    INTRA_CHROMA,
    SAO_MERGE,
    SAO_TYPE,
)
from cython.cimports.vidsim.tools.entropy.sink import (
    Context,
    Sink,
    put_bin,
    put_bits,
    put_exp_golomb,
)


def put_truncated(
    sink: pointer[Sink], contexts: pointer[Context], adaptive: cint, value: cint, largest: cint
) -> void:
    """A truncated unary code whose first `adaptive` bins have a context each."""
    for i in range(min(value + 1, largest)):
        if i < adaptive:
            put_bin(sink, contexts + i, i < value)
        else:
            put_bits(sink, i < value, 1)


def put_mvd(sink: pointer[Sink], contexts: pointer[Context], mvd: Vector) -> void:
    """mvd_coding() (7.3.8.9)."""
    put_bin(sink, contexts + ABS_MVD_GREATER, mvd.x != 0)
    put_bin(sink, contexts + ABS_MVD_GREATER, mvd.y != 0)
    for axis in range(2):
        value: cint = mvd.y if axis else mvd.x
        if value:
            put_bin(sink, contexts + ABS_MVD_GREATER + 1, abs(value) > 1)
    for axis in range(2):
        value = mvd.y if axis else mvd.x
        if abs(value) > 1:
            put_exp_golomb(sink, abs(value) - 2, 1, 1)  # abs_mvd_minus2
        if value:
            put_bits(sink, value < 0, 1)  # mvd_sign_flag


def put_qp_delta(sink: pointer[Sink], contexts: pointer[Context], change: cint) -> void:
    """The quantiser wraps around, so a change lies between -26 and 25 (7.4.9.14)."""
    change = (change + 78) % 52 - 26
    magnitude: cint = abs(change)
    for i in range(min(magnitude + 1, 5)):
        put_bin(sink, contexts + CU_QP_DELTA + min(i, 1), i < magnitude)
    if magnitude >= 5:
        put_exp_golomb(sink, magnitude - 5, 0, 1)
    if magnitude:
        put_bits(sink, change < 0, 1)  # cu_qp_delta_sign_flag


def probable_index(probable: pointer[uint8_t], mode: cint) -> cint:
    """mpm_idx, or -1."""
    return (
        0 if mode == probable[0] else 1 if mode == probable[1] else 2 if mode == probable[2] else -1
    )


def put_luma_mode(sink: pointer[Sink], probable: pointer[uint8_t], mode: cint) -> void:
    """mpm_idx or rem_intra_luma_pred_mode."""
    index = probable_index(probable, mode)
    if index >= 0:
        put_truncated(sink, NULL, 0, index, 2)
        return
    rank: cint = mode
    for i in range(3):
        rank -= 1 if probable[i] < mode else 0
    put_bits(sink, rank, 5)


def list_chroma_modes(out: pointer[uint8_t], luma_mode: cint) -> void:
    """Table 8-2, by intra_chroma_pred_mode."""
    out[0], out[1], out[2], out[3] = PLANAR_MODE, VERTICAL_MODE, HORIZONTAL_MODE, DC_MODE
    for i in range(4):
        out[i] = 34 if out[i] == luma_mode else out[i]
    out[4] = luma_mode


def put_chroma_mode(
    sink: pointer[Sink], contexts: pointer[Context], unit: pointer[CodingUnit]
) -> void:
    modes = declare(uint8_t[5])
    list_chroma_modes(modes, unit.intra_mode[0])
    put_bin(sink, contexts + INTRA_CHROMA, unit.chroma_mode != modes[4])
    for i in range(4):
        if unit.chroma_mode == modes[i]:
            put_bits(sink, i, 2)


def _put_sao_plane(
    sink: pointer[Sink], contexts: pointer[Context], sao: pointer[SaoPlane], plane: cint
) -> void:
    """Cr has the type and the edge class of Cb."""
    if plane < 2:
        put_truncated(sink, contexts + SAO_TYPE, 1, sao.type, 2)
    if sao.type == NO_OFFSET:
        return
    for i in range(4):
        put_truncated(sink, NULL, 0, magnitude_of(sao.offsets[i]), 7)  # sao_offset_abs
    if sao.type == BAND_OFFSET:
        for i in range(4):
            if sao.offsets[i]:
                put_bits(sink, sao.offsets[i] < 0, 1)  # sao_offset_sign
        put_bits(sink, sao.choice, 5)  # sao_band_position
    elif plane < 2:
        put_bits(sink, sao.choice, 2)  # sao_eo_class


def put_sao(
    sink: pointer[Sink],
    contexts: pointer[Context],
    trees: pointer[TreeFrame],
    ctu: cint,
    planes: cint,
) -> void:
    """sao() (7.3.8.3), for the planes whose bits are set."""
    record = trees.ctus + ctu
    if ctu % trees.ctu_columns and ctu > record.slice_start:
        put_bin(sink, contexts + SAO_MERGE, record.sao_merge == SAO_OF_LEFT)
    if ctu - trees.ctu_columns >= record.slice_start and record.sao_merge != SAO_OF_LEFT:
        put_bin(sink, contexts + SAO_MERGE, record.sao_merge == SAO_OF_ABOVE)
    for plane in range(3 if record.sao_merge == OWN_SAO else 0):
        if planes >> plane & 1:
            _put_sao_plane(sink, contexts, record.sao + plane, plane)
