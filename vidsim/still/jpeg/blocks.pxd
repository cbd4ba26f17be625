from libc.stdint cimport int16_t
from vidsim.tools.rdoq cimport RunLevelCosts

cdef void _rdoq_block(
    int16_t *levels, int16_t *values, int *quant, RunLevelCosts *costs, double weight
) noexcept nogil
