"""The decoder's macroblock loop: parsing and reconstruction."""

from cython import declare
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.core.macroblock import MB_PIXELS
from cython.cimports.vidsim.core.native import pixel
from cython.cimports.vidsim.core.picture import is_transparent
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
