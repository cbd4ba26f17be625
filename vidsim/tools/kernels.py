"""Chooses the pixel kernels. VIDSIM_SIMD=0 in the environment picks the portable ones."""

import os

from cython import address
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.simd.select import select_kernels


def use_simd(wanted: bool) -> bool:
    """Switch the SIMD kernels on or off; return whether they are in use."""
    return select_kernels(address(simd), wanted)


use_simd(os.environ.get("VIDSIM_SIMD") != "0")
