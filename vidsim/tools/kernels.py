"""Chooses the pixel kernels. VIDSIM_SIMD=0 in the environment picks the portable ones."""

import os

from cython import address, cast, size_t
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.simd.select import select_kernels


def use_simd(wanted: bool) -> bool:
    """Switch the SIMD kernels on or off; return whether they are in use."""
    return select_kernels(address(simd), wanted)


def kernel_table() -> int:
    """The address of the table in kernels.h, through which the tests call each kernel."""
    return cast(size_t, address(simd))


use_simd(os.environ.get("VIDSIM_SIMD") != "0")
