"""Cuts an MPEG-4 stream at its start codes and resync markers."""

from collections.abc import Iterator

from vidsim.core.picture import PictureType
from vidsim.errors import DamagedStreamError
from vidsim.syntax.h263.headers import EXTENDED_PAR
from vidsim.syntax.mpeg4.headers import resync_zeros
from vidsim.syntax.pieces import Bits, Piece, cut, first_bits
from vidsim.tools.entropy.source import BitReader

_VOL, _VOP = range(0x20, 0x30), 0xB6  # the last byte of their start codes


def split(data: bytes) -> Iterator[Piece]:
    time_bits, is_interlaced = 1, False
    for unit in cut(data):
        code = unit[3] if len(unit) > 3 else None
        if code in _VOL:
            time_bits, is_interlaced = _read_layer(BitReader(unit[4:]))
        if code != _VOP:
            yield Piece(Bits(unit))
            continue
        length, zeros = _read_vop_header(BitReader(unit), time_bits, is_interlaced)
        lowest = 0x80 >> zeros - 16  # of the byte that ends the marker's zeros
        first, *others = cut(unit, rb"\x00\x00[\x%02x-\x%02x]" % (lowest, 2 * lowest - 1))
        yield Piece(Bits(first), True, True, first_bits(first, length))
        yield from (Piece(Bits(packet), True) for packet in others)


def _read_layer(bits: BitReader) -> tuple[int, bool]:
    """The length of vop_time_increment, and `interlaced` (6.2.3)."""
    bits.get(9)  # random_accessible_vol and video_object_type_indication
    bits.get(7 * bits.get())  # is_object_layer_identifier, and what it announces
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
    return time_bits, bool(bits.get())


def _read_vop_header(bits: BitReader, time_bits: int, is_interlaced: bool) -> tuple[int, int]:
    """Its length in bits, and the zeros in the picture's resync markers (6.2.5)."""
    bits.get(32)  # vop_start_code
    kind = bits.get(2)  # vop_coding_type
    if kind > PictureType.B:
        raise DamagedStreamError("it has sprites")
    while bits.get():  # modulo_time_base
        pass
    bits.get(time_bits + 2)  # vop_time_increment, between marker bits
    if not bits.get():  # vop_coded
        return bits.position, 16
    bits.get((kind == PictureType.P) + 3 + 2 * is_interlaced + 5)  # up to vop_quant
    f_codes = [max(bits.get(3), 1) for _ in range(kind)]
    return bits.position, resync_zeros(kind, f_codes)
