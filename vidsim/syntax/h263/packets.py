"""Cuts an H.263 stream at its pictures, groups of blocks and slices."""

from collections.abc import Iterator

from vidsim.syntax.h263.headers import (
    CUSTOM_FORMAT,
    EXTENDED_PAR,
    EXTENDED_PTYPE,
    SIZES,
    mba_length,
)
from vidsim.syntax.pieces import Bits, Piece, cut, first_bits
from vidsim.tools.entropy.source import BitReader


def split(data: bytes) -> Iterator[Piece]:
    headers = _HeaderReader()
    for unit in cut(data, rb"\x00\x00[\x80-\xff]"):
        if unit[2] >> 2 == 0x20:  # PSC
            yield Piece(Bits(unit), True, True, first_bits(unit, headers.length(unit)))
        else:
            yield Piece(Bits(unit), True)


class _HeaderReader:
    """Passes over picture headers (5.1), and keeps what OPPTYPE says for those without one."""

    def __init__(self) -> None:
        self.has_custom_clock = self.has_slices = False
        self.size = SIZES[0]

    def length(self, picture: bytes) -> int:
        """In bits, up to the first macroblock."""
        bits = BitReader(picture)
        bits.get(22)  # PSC
        bits.get(8 + 5)  # TR, and PTYPE up to the source format
        if bits.get(3) == EXTENDED_PTYPE:
            self._pass_plus_header(bits)
            bits.get(5)  # PQUANT
        else:
            bits.get(5 + 5)  # the rest of PTYPE, and PQUANT
            bits.get(2 * bits.get())  # CPM and PSBI
        while bits.get():  # PEI
            bits.get(8)  # PSUPP
        count = -(-self.size[0] // 16) * -(-self.size[1] // 16)
        return bits.position + (mba_length(count) + 2 if self.has_slices else 0)

    def _pass_plus_header(self, bits: BitReader) -> None:
        source_format = is_unrestricted = 0
        if ufep := bits.get(3):
            source_format = bits.get(3)
            self.size = SIZES[min(source_format, len(SIZES)) - 1]
            self.has_custom_clock, is_unrestricted = bool(bits.get()), bits.get()
            bits.get(4)  # annexes E, F, I and J
            self.has_slices = bool(bits.get())
            bits.get(8)  # annexes N, R, S and T, and four fixed bits
        bits.get(9)  # MPPTYPE
        bits.get(2 * bits.get())  # CPM and PSBI
        if source_format == CUSTOM_FORMAT:
            par, width, _, height = bits.get(4), bits.get(9), bits.get(), bits.get(9)  # CPFMT
            self.size = 4 * width + 4, 4 * height
            bits.get(16 * (par == EXTENDED_PAR))  # EPAR
        if self.has_custom_clock:
            bits.get(10 if ufep else 2)  # CPCFC and ETR
        if is_unrestricted and not bits.get():  # UUI
            bits.get()
        if ufep and self.has_slices:
            bits.get(2)  # SSS
