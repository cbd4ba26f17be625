from vidsim.core.native cimport pixel

cdef pixel ZEROS[16]
