"""Cuts an MPEG-4 stream at its start codes and resync markers."""

from collections.abc import Iterator
from typing import NamedTuple

from vidsim.core.picture import PictureType
from vidsim.errors import DamagedStreamError
from vidsim.syntax.h263.headers import EXTENDED_PAR
from vidsim.syntax.mpeg4.headers import GMC, S_VOP, resync_zeros
from vidsim.syntax.mpeg4.tables import DMV_LENGTHS
from vidsim.syntax.pieces import Bits, Piece, cut, first_bits
from vidsim.tools.entropy.source import BitReader

_VOL, _VOP = range(0x20, 0x30), 0xB6  # the last byte of their start codes


class _Layer(NamedTuple):
    """What the video object layer says about the VOP headers."""

    time_bits: int = 1  # of vop_time_increment
    is_interlaced: bool = False
    warping_points: int | None = None  # None without global motion


def split(data: bytes) -> Iterator[Piece]:
    layer = _Layer()
    for unit in cut(data):
        code = unit[3] if len(unit) > 3 else None
        if code in _VOL:
            layer = _read_layer(BitReader(unit[4:]))
        if code != _VOP:
            yield Piece(Bits(unit))
            continue
        length, zeros = _read_vop_header(BitReader(unit), layer)
        lowest = 0x80 >> zeros - 16  # of the byte that ends the marker's zeros
        first, *others = cut(unit, rb"\x00\x00[\x%02x-\x%02x]" % (lowest, 2 * lowest - 1))
        yield Piece(Bits(first), True, True, first_bits(first, length))
        yield from (Piece(Bits(packet), True) for packet in others)


def _read_layer(bits: BitReader) -> _Layer:
    """6.2.3."""
    bits.get(9)  # random_accessible_vol and video_object_type_indication
    verid = bits.get(7) >> 3 if bits.get() else 1  # is_object_layer_identifier
    bits.get(16 * (bits.get(4) == EXTENDED_PAR))  # aspect_ratio_info
    if bits.get():  # vol_control_parameters
        bits.get(3)  # chroma_format and low_delay
        for length in (32, 32, 15) if bits.get() else ():  # vbv_parameters
            bits.get(length)
    if bits.get(2):  # video_object_layer_shape
        raise DamagedStreamError("its video object is not rectangular")
    time_bits = max(((bits.get(18) >> 1 & 0xFFFF) - 1).bit_length(), 1)  # between marker bits
    bits.get(time_bits * bits.get())  # fixed_vop_rate and fixed_vop_time_increment
    bits.get(29)  # the size, with marker bits
    is_interlaced = bool(bits.get(2) >> 1)  # interlaced, before obmc_disable
    has_gmc = bits.get(1 if verid == 1 else 2) == GMC  # sprite_enable
    return _Layer(time_bits, is_interlaced, bits.get(6) if has_gmc else None)


def _read_vop_header(bits: BitReader, layer: _Layer) -> tuple[int, int]:
    """Its length in bits, and the zeros in the picture's resync markers (6.2.5)."""
    bits.get(32)  # vop_start_code
    kind = bits.get(2)  # vop_coding_type
    points = layer.warping_points if kind == S_VOP else 0
    if points is None:
        raise DamagedStreamError("it has static sprites")
    kind = PictureType.P if kind == S_VOP else kind
    while bits.get():  # modulo_time_base
        pass
    bits.get(layer.time_bits + 2)  # vop_time_increment, between marker bits
    if not bits.get():  # vop_coded
        return bits.position, 16
    bits.get((kind == PictureType.P) + 3 + 2 * layer.is_interlaced)  # up to sprite_trajectory
    for _ in range(2 * points):
        bits.get(_read_dmv_length(bits) + 1)  # dmv_code and marker_bit
    bits.get(5)  # vop_quant
    f_codes = [max(bits.get(3), 1) for _ in range(kind)]
    return bits.position, resync_zeros(kind, f_codes)


def _read_dmv_length(bits: BitReader) -> int:
    code = ""
    while code not in DMV_LENGTHS:
        if len(code) == len(DMV_LENGTHS[-1]):
            raise DamagedStreamError("a warping point has no valid code")
        code += f"{bits.get():b}"
    return DMV_LENGTHS.index(code)
