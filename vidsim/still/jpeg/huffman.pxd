from libc.stdint cimport int16_t, int64_t, uint8_t
from vidsim.still.jpeg.scans cimport Scan
from vidsim.tools.entropy.huffman cimport PrefixCode
from vidsim.tools.entropy.sink cimport Sink
from vidsim.tools.entropy.source cimport Source

cdef int _category(int value) noexcept nogil

cdef class HuffmanScan(Scan):
    cdef PrefixCode codes[8]
    cdef int eob_run  # EOBRUN: blocks in the current end-of-band run

    cdef void restart(self) noexcept nogil

cdef class HuffmanWriter(HuffmanScan):
    cdef Sink *sink
    cdef int64_t *counts  # [table][symbol]; while this is set, nothing is written
    cdef int max_eob_run
    cdef uint8_t corrections[1024]  # refinement bits that wait for the end of the run
    cdef int correction_count

    cdef void put_code(self, int table, int symbol) noexcept nogil
    cdef void put_raw(self, int value, int length) noexcept nogil
    cdef void put_value(self, int table, int zeros, int value) noexcept nogil
    cdef void put_block(self, int16_t *block, int component) noexcept nogil
    cdef void put_band(self, int16_t *block, int table) noexcept nogil
    cdef void put_refinement(self, int16_t *block, int table) noexcept nogil
    cdef void put_corrections(self) noexcept nogil
    cdef void extend_eob_run(self, int table) noexcept nogil
    cdef void put_eob_run(self, int table) noexcept nogil

cdef class HuffmanReader(HuffmanScan):
    cdef Source *source

    cdef int get_value(self, int size) noexcept nogil
    cdef int get_difference(self, int table) noexcept nogil
    cdef void get_block(self, int16_t *block, int component) noexcept nogil
    cdef void get_eob_run(self, int length) noexcept nogil
    cdef void get_band(self, int16_t *block, PrefixCode *code) noexcept nogil
    cdef void get_refinement(self, int16_t *block, PrefixCode *code) noexcept nogil
    cdef int get_corrections(self, int16_t *block, int k, int zeros) noexcept nogil
