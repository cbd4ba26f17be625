from libc.stdint cimport uint64_t
from vidsim.syntax.vsim.symbols cimport MODELS, Symbols, TransformBlock
from vidsim.tools.entropy.huffman cimport PrefixCode
from vidsim.tools.rdoq cimport LevelChoices, RunLevelCosts

cdef enum:
    RUNS = 16  # in a run-level symbol; the last run and the last level are escapes
    LEVELS = 8
    LEVEL_CODES = 48  # TB_CLASSES x 3 densities

# A Huffman code that both ends rebuild, ever less often, from the symbols seen.
cdef struct AdaptiveCode:
    PrefixCode code
    uint64_t weights[256]
    int count  # symbols; 0 before first use
    int due  # symbols until the next rebuild
    int period

cdef struct AllCodes:
    AdaptiveCode symbols[MODELS]
    AdaptiveCode levels[LEVEL_CODES]
    RunLevelCosts costs[LEVEL_CODES]
    bint costs_valid[LEVEL_CODES]  # `costs` matches the current code

cdef class HuffmanSymbols(Symbols):
    cdef AllCodes *codes
    cdef int skip_run  # skipped macroblocks not yet written; when reading, those left, or -1

    cdef void reset(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef int coded(self, AdaptiveCode *adaptive, int symbol) noexcept nogil
    cdef int symbol(self, int model, int value, int count) noexcept nogil
    cdef int flags(self, int model, int value, int count, int nearby) noexcept nogil
    cdef bint skip(self, int model, bint skipped) noexcept nogil
    cdef AdaptiveCode *level_code(self, TransformBlock *tb) noexcept nogil
    cdef int escape(self, int value) noexcept nogil
    cdef void levels(self, TransformBlock *tb) noexcept nogil
    cdef void read_levels(self, TransformBlock *tb, AdaptiveCode *adaptive) noexcept nogil
    cdef int rdoq(self, TransformBlock *tb, LevelChoices *choices) noexcept nogil

cdef void _rebuild(AdaptiveCode *adaptive) noexcept nogil
cdef void _init_symbol_code(AdaptiveCode *adaptive, int count, bint flags) noexcept nogil
cdef void _init_level_code(AdaptiveCode *adaptive, int density) noexcept nogil
cdef int _escape_bits(int run, int level) noexcept nogil
cdef int _run_level_symbol(int last, int run, int level) noexcept nogil
