"""Loops over macroblocks that decide nothing: the decoder's, and a whole picture's prediction."""

from cython import address, declare
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.core.macroblock import MB_PIXELS, SIZE_8X8, direction_of, part_of
from cython.cimports.vidsim.core.native import pixel
from cython.cimports.vidsim.core.picture import is_transparent, store_macroblock
from cython.cimports.vidsim.syntax.macroblocks import MacroblockSyntax
from cython.cimports.vidsim.syntax.vsim.macroblocks import VsimMacroblocks


def decode_slice(reconstruction: Reconstruction, syntax: VsimMacroblocks) -> bool:
    """Read and reconstruct the slice that the syntax has begun; false if it is damaged."""
    pixels = declare(pixel[MB_PIXELS])
    for index in range(syntax.slice_first, syntax.slice_end):
        mb = syntax.frame.records + index
        syntax.enter(index)
        if is_transparent(syntax.frame, index):
            reconstruction.leave_out(mb)
            continue
        if not syntax.read(mb):
            return False
        reconstruction.predict(pixels, mb)
        reconstruction.finish(pixels, mb)
    return True


def read_slice(syntax: VsimMacroblocks) -> bool:
    """The same, without reconstruction."""
    for index in range(syntax.slice_first, syntax.slice_end):
        syntax.enter(index)
        if not syntax.read(syntax.frame.records + index):
            return False
    return True


def predict_picture(reconstruction: Reconstruction, syntax: MacroblockSyntax) -> None:
    """Fill the syntax's picture with what its 8x8 blocks predict, where they have motion."""
    pixels = declare(pixel[MB_PIXELS])
    memset(pixels, 0, MB_PIXELS)
    for index in range(syntax.frame.columns * syntax.frame.rows):
        mb = syntax.frame.records + index
        syntax.enter(index)
        for quadrant in range(4):
            if direction_of(mb, quadrant):
                reconstruction.predict_part(
                    pixels, mb, part_of(2 * (quadrant & 1), quadrant & 2, SIZE_8X8)
                )
        store_macroblock(syntax.frame, address(syntax.neighbours), pixels)
