"""The decoder's loop over macroblocks."""

from cython import declare
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.syntax.vsim.macroblocks import VsimLayer
from cython.cimports.vidsim.tools.macroblock import MB_PIXELS
from cython.cimports.vidsim.tools.native import pixel


def decode_picture(reconstruction: Reconstruction, layer: VsimLayer) -> bool:
    """Read and reconstruct the picture that the layer has begun; false if its data is damaged."""
    pixels = declare(pixel[MB_PIXELS])
    for index in range(layer.canvas.columns * layer.canvas.rows):
        mb = layer.canvas.records + index
        layer.enter(index)
        if not layer.read(mb):
            return False
        reconstruction.predict(pixels, mb)
        reconstruction.finish(pixels, mb)
    return True
