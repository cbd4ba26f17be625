cdef extern from "select.h":
    bint select_kernels(void *kernels, bint simd)  # a Kernels; see kernels.pxd
