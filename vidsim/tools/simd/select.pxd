from vidsim.tools.kernels cimport Kernels

cdef extern from "select.h":
    bint select_kernels(Kernels *kernels, bint simd)
