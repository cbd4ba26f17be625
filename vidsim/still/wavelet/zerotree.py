"""The passes of EZW (Shapiro, 1993) and SPIHT (Said and Pearlman, 1996) over trees of any size.

The encoder and the decoder run the same code: `code` writes the bit that it is given, or reads
one. Once the bytes run out it returns zeros, and no coefficient changes.
"""

from typing import Any

import numpy as np
from cython import NULL, address, bint, cast, declare, float as cfloat, int as cint, pointer, void
from cython.cimports.libc.stdint import int32_t, int64_t, uint8_t, uint32_t
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.native import Native, address_of, clip, highest_bit
from cython.cimports.vidsim.still.wavelet.zerotree import (
    ACTIVITIES,
    CONTEXT_SETS,
    D_SIGNIFICANT,
    L_SIGNIFICANT,
    MAX_BANDS,
    MAX_TREE_PLANES,
    NEGATIVE,
    PARENT_SIGNIFICANT,
    PRIOR_BINS,
    TO_VISIT,
    TREE_WINDOW,
    Subband,
)
from cython.cimports.vidsim.tools.entropy.arithmetic import (
    CERTAIN,
    get_bin,
    reset_contexts,
    set_probability,
    start_decoding,
    start_encoding,
    stop_encoding,
)
from cython.cimports.vidsim.tools.entropy.sink import (
    BitWriter,
    Context,
    append_byte,
    put_bin,
    put_bits,
)
from cython.cimports.vidsim.tools.entropy.source import BitReader, get_bit

ACTIVITY_CLASS = declare(uint8_t[32])
ACTIVITY_CLASS[:] = [sum(n >= edge for edge in (1, 2, 3, 5, 7, 10, 14, 20, 28)) for n in range(32)]


def _prime(context: pointer[Context], percent: cint) -> void:
    set_probability(context, percent * CERTAIN // 100)
    context.age = PRIOR_BINS


class TreeCoder(Native):
    """Codes one picture. `bands` holds height, width, orientation and children, parents first."""

    def __init__(self, bands: Any, arithmetic: bint) -> None:
        self.arrays = list[Any]()  # keeps alive what the pointers point at
        self.arithmetic, self.band_count = arithmetic, len(bands)
        if not 0 < len(bands) <= MAX_BANDS:
            raise ValueError(f"{len(bands)} bands")
        for index in range(self.band_count):
            height, width, orient, children = bands[index]
            band: pointer[Subband] = address(self.bands[index])
            band.height, band.width, band.stride, band.orient = height, width, width + 2, orient
            band.first = self.size + band.stride + 1
            self.size += (height + 2) * (width + 2)
            for n in range(min(len(children), 3)):
                band.children[n] = children[n]
        band_of = self._array(np.uint8)
        for index in range(self.band_count):
            self._view(band_of, index)[:] = index
        self.band_of = cast(pointer[uint8_t], address_of(band_of, 0))
        self.flags = cast(pointer[uint8_t], address_of(self._array(np.uint8), 0))
        self.precision = cast(pointer[uint8_t], address_of(self._array(np.uint8), 0))
        self.known = cast(pointer[uint32_t], address_of(self._array(np.uint32), 0))
        self.tree_planes = cast(pointer[uint32_t], address_of(self._array(np.uint32), 0))
        self.significant = cast(pointer[int32_t], address_of(self._array(np.int32), 0))
        reset_contexts(address(self.significance[0][0]), CONTEXT_SETS * ACTIVITIES)
        reset_contexts(address(self.signs[0][0]), 4 * 9)
        reset_contexts(self.refinements, 3)
        reset_contexts(address(self.sets[0][0][0]), CONTEXT_SETS * 4 * 6)

    def prime(self, significance: Any, sets: Any) -> None:
        """Start those contexts from percentages, in the order of their arrays."""
        for n in range(CONTEXT_SETS * ACTIVITIES):
            _prime(address(self.significance[0][0]) + n, significance[n])
        for n in range(CONTEXT_SETS * 4 * 6):
            _prime(address(self.sets[0][0][0]) + n, sets[n])

    def encode(self, bands: Any, planes: cint, limit: int64_t) -> bytes:
        """Code bands of whole numbers below 2**planes, in `limit` bytes or fewer."""
        levels = self._array(np.int32)
        for index in range(self.band_count):
            self._view(levels, index)[:] = bands[index]
        self.levels = cast(pointer[int32_t], address_of(levels, 0))
        self.find_tree_planes()
        writer: BitWriter = BitWriter()
        self.sink, self.limit = address(writer.sink), limit
        if self.arithmetic:
            start_encoding(self.sink, TREE_WINDOW)
        self._run(planes)
        if self.arithmetic:
            stop_encoding(self.sink)
            writer.put(0, 24)  # the decoder reads so far ahead
        return writer.finish()[:limit]

    def decode(self, data: bytes, planes: cint) -> Any:
        """The bands, as far as any prefix of their code tells them."""
        self.levels = cast(pointer[int32_t], address_of(self._array(np.int32), 0))
        reader: BitReader = BitReader(data)
        self.source = address(reader.source)
        if self.arithmetic:
            start_decoding(self.source, TREE_WINDOW)
        self._run(planes)
        result = self._array(np.float32)
        values = cast(pointer[cfloat], address_of(result, 0))
        for n in range(self.significant_count):
            at = self.significant[n]
            # The centroid is below the interval's middle, and lowest before any refinement.
            offset = 13.0 / 32 if self.known[at] >> self.precision[at] == 1 else 15.0 / 32
            values[at] = (self.known[at] + offset * (1 << self.precision[at])) * self.sign_of(at)
        return [self._view(result, index) for index in range(self.band_count)]

    def _array(self, dtype: Any, per_coefficient: cint = 1) -> Any:
        array = np.zeros(per_coefficient * self.size, dtype)
        self.arrays.append(array)
        return array

    def _view(self, array: Any, index: cint) -> Any:
        band = address(self.bands[index])
        rows = array[band.first : band.first + band.height * band.stride]
        return rows.reshape(band.height, band.stride)[:, : band.width]

    def _run(self, planes: cint) -> None:
        if not 0 <= planes <= MAX_TREE_PLANES:
            raise ValueError(f"{planes} bit planes")
        self.plane = planes - 1
        while self.plane >= 0 and not self.stopped:
            self.code_plane()
            self.plane -= 1

    def code_plane(self) -> void:
        pass

    def find_tree_planes(self) -> void:
        """Fill in `tree_planes`, from the leaves up."""
        children = declare(cint[9])
        for index in range(self.band_count - 1, -1, -1):
            band = address(self.bands[index])
            for n in range(band.width * band.height if band.children[0] else 0):
                at = self.index_of(band, n)
                for k in range(self.children_of(at, address(children[0]))):
                    self.tree_planes[at] |= self.tree_planes[children[k]]
                    if self.levels[children[k]]:
                        self.tree_planes[at] |= 1 << highest_bit(self.magnitude(children[k]))

    def index_of(self, band: pointer[Subband], n: cint) -> cint:
        return band.first + n // band.width * band.stride + n % band.width

    def children_of(self, at: cint, children: pointer[cint]) -> cint:
        """A root has a child in each coarsest band, others a square of four in the next band.

        The last row and column take whatever is left there, which makes nine children at most.
        """
        band = address(self.bands[self.band_of[at]])
        count: cint = 0
        if not band.children[0]:
            return 0
        y, x = (at - band.first) // band.stride, (at - band.first) % band.stride
        if not band.orient:
            for n in range(3):
                finer = address(self.bands[band.children[n]])
                if x < finer.width and y < finer.height:
                    children[count] = finer.first + y * finer.stride + x
                    count += 1
            return count
        finer = address(self.bands[band.children[0]])
        for row in range(2 * y, finer.height if y == band.height - 1 else 2 * y + 2):
            for column in range(2 * x, finer.width if x == band.width - 1 else 2 * x + 2):
                children[count] = finer.first + row * finer.stride + column
                count += 1
        return count

    def generations_below(self, at: cint) -> cint:
        """0, 1, or 2 for more."""
        child = self.bands[self.band_of[at]].children[0]
        return 0 if not child else 2 if self.bands[child].children[0] else 1

    def magnitude(self, at: cint) -> cint:
        return -self.levels[at] if self.levels[at] < 0 else self.levels[at]

    def sign_of(self, at: cint) -> cint:
        return 0 if not self.known[at] else -1 if self.flags[at] & NEGATIVE else 1

    def weight(self, at: cint) -> cint:
        return min(self.known[at] >> self.plane, 3)

    def activity(self, at: cint) -> cint:
        """A class for the known magnitudes around a coefficient. Those along an edge count most."""
        band = address(self.bands[self.band_of[at]])
        above, below = at - band.stride, at + band.stride
        across = self.weight(at - 1) + self.weight(at + 1)
        down = self.weight(above) + self.weight(below)
        total = 2 * (across + down) + (down if band.orient == 1 else 0)
        total += across if band.orient == 2 else 0
        total += self.weight(above - 1) + self.weight(above + 1)
        total += self.weight(below - 1) + self.weight(below + 1)
        return ACTIVITY_CLASS[min(total, 31)]

    def neighbour_class(self, at: cint, flag: cint) -> cint:
        """A class from 0 to 5 for how many neighbours have a flag."""
        stride = self.bands[self.band_of[at]].stride
        here = self.flags + at - 1
        above, below = here - stride, here + stride
        sides: cint = (above[1] & flag) + (below[1] & flag) + (here[0] & flag) + (here[2] & flag)
        corners: cint = (above[0] & flag) + (above[2] & flag)
        corners += (below[0] & flag) + (below[2] & flag)
        return min(((2 * sides + corners) // flag + 1) // 2, 5)

    def code(self, context: pointer[Context], bit: cint) -> cint:
        if self.sink == NULL:
            # A decision is safe only while every bit that the range decoder holds is real.
            self.stopped = self.source.position + (not self.arithmetic) > 8 * self.source.size
            if self.stopped:
                return 0
            return get_bin(self.source, context) if self.arithmetic else get_bit(self.source)
        self.stopped = self.sink.size >= self.limit
        if self.stopped:
            return 0
        if self.arithmetic:
            put_bin(self.sink, context, bit)
        else:
            put_bits(self.sink, bit, 1)
        return bit

    def code_significance(self, at: cint, ctx_set: cint) -> bint:
        """Whether a coefficient reaches the threshold now and, if so, its sign."""
        context = address(self.significance[ctx_set][self.activity(at)])
        if not self.code(context, self.magnitude(at) >> self.plane & 1):
            return False
        band = address(self.bands[self.band_of[at]])
        across = clip(self.sign_of(at - 1) + self.sign_of(at + 1), -1, 1)
        down = clip(self.sign_of(at - band.stride) + self.sign_of(at + band.stride), -1, 1)
        flip: cint = 3 * across + down < 0
        context = address(self.signs[band.orient][(1 - 2 * flip) * (3 * across + down)])
        flip &= self.arithmetic
        negative = self.code(context, (self.levels[at] < 0) ^ flip) ^ flip
        if self.stopped:
            return False
        self.flags[at] |= negative * NEGATIVE
        self.known[at], self.precision[at] = 1 << self.plane, self.plane
        self.significant[self.significant_count] = at
        self.significant_count += 1
        self.mark_children(at, PARENT_SIGNIFICANT)
        return True

    def mark_children(self, at: cint, flag: cint) -> void:
        children = declare(cint[9])
        for k in range(self.children_of(at, address(children[0]))):
            self.flags[children[k]] |= flag

    def refine(self, at: cint, plane: cint) -> cint:
        first: bint = self.known[at] >> plane == 2
        kind: cint = 1 + (self.activity(at) > 6) if first else 0
        context = address(self.refinements[kind])
        bit = self.code(context, self.magnitude(at) >> plane & 1)
        if not self.stopped:
            self.known[at] |= bit << plane
            self.precision[at] = plane
        return bit


class EzwCoder(TreeCoder):
    """With a `trace`, writes each pass there as a line of the textbook's letters or bits."""

    def __init__(self, bands: Any, arithmetic: bint, trace: BitWriter = None) -> None:
        TreeCoder.__init__(self, bands, arithmetic)
        self.scratch = cast(pointer[int32_t], address_of(self._array(np.int32), 0))
        if trace is not None:
            self.arrays.append(trace)
            self.trace = address(trace.sink)

    def trace_symbol(self, letter: cint) -> void:
        if self.trace != NULL:
            append_byte(self.trace, letter)

    def code_plane(self) -> void:
        for index in range(self.band_count):
            band = address(self.bands[index])
            for y in range(band.height):
                first = band.first + y * band.stride
                for at in range(first, first if self.stopped else first + band.width):
                    if self.flags[at] & TO_VISIT or not band.orient:
                        self.code_dominant(at)
        self.trace_symbol(ord("\n"))
        if self.plane and not self.stopped:
            self.subordinate_pass()
        self.trace_symbol(ord("\n"))

    def code_dominant(self, at: cint) -> void:
        """One symbol, in two decisions. A coefficient that is already significant gets none."""
        self.flags[at] &= ~TO_VISIT
        if not self.known[at]:
            generations = self.generations_below(at)
            ctx_set: cint = 2 * generations + (self.flags[at] & PARENT_SIGNIFICANT != 0)
            if self.code_significance(at, ctx_set + 6 * (self.flags[at] & D_SIGNIFICANT != 0)):
                self.trace_symbol(ord("n") if self.flags[at] & NEGATIVE else ord("p"))
            elif generations and self.is_isolated(at, ctx_set):
                self.trace_symbol(ord("z"))
            else:
                self.trace_symbol(ord("t"))
                return
        self.mark_children(at, TO_VISIT)

    def is_isolated(self, at: cint, ctx_set: cint) -> bint:
        ctx_set += 6 * (self.flags[at] & D_SIGNIFICANT != 0)
        around = self.neighbour_class(at, D_SIGNIFICANT)
        context = address(self.sets[ctx_set][(self.activity(at) + 2) // 3][around])
        isolated = self.code(context, self.tree_planes[at] >> self.plane & 1)
        self.flags[at] |= isolated * D_SIGNIFICANT
        return isolated

    def subordinate_pass(self) -> void:
        """Halve each magnitude's interval, and keep the list in the order of falling magnitude."""
        done: cint = 0
        while done < self.significant_count:
            equal = self.known[self.significant[done]]
            n = done
            lower: cint = 0
            while n < self.significant_count and self.known[self.significant[n]] == equal:
                at = self.significant[n]
                bit = self.refine(at, self.plane - 1)
                self.trace_symbol(ord("0") + bit)
                if bit:
                    self.significant[done] = at
                    done += 1
                else:
                    self.scratch[lower] = at
                    lower += 1
                n += 1
            memcpy(self.significant + done, self.scratch, 4 * lower)
            done = n


class SpihtCoder(TreeCoder):
    def __init__(self, bands: Any, arithmetic: bint) -> None:
        TreeCoder.__init__(self, bands, arithmetic)
        self.lip_count = self.lis_count = 0
        self.lip = cast(pointer[int32_t], address_of(self._array(np.int32), 0))
        self.lis = cast(pointer[int32_t], address_of(self._array(np.int32, 2), 0))
        for index in range(self.band_count):
            band = address(self.bands[index])
            for n in range(0 if band.orient else band.width * band.height):
                self.add_to_lip(self.index_of(band, n))
                if band.children[0]:
                    self.add_to_lis(self.index_of(band, n))

    def add_to_lip(self, at: cint) -> void:
        self.lip[self.lip_count] = at
        self.lip_count += 1

    def add_to_lis(self, at: cint) -> void:
        self.lis[self.lis_count] = at
        self.lis_count += 1

    def code_plane(self) -> void:
        older = self.significant_count
        self.sort_lip()
        self.sort_lis()
        for n in range(older):
            self.refine(self.significant[n], self.plane)

    def sort_lip(self) -> void:
        count = self.lip_count
        self.lip_count = 0
        for n in range(count):
            at = self.lip[n]
            if not self.code_significance(at, self.flags[at] & PARENT_SIGNIFICANT != 0):
                self.add_to_lip(at)

    def sort_lis(self) -> void:
        """The list grows while it is read. A root enters it twice at most, once as each type."""
        n: cint = 0
        kept: cint = 0
        older = self.lis_count
        while n < self.lis_count:
            at = self.lis[n]
            if self.flags[at] & D_SIGNIFICANT:
                split = self.split_type_b(at, n >= older)
            else:
                split = self.split_type_a(at, n >= older)
            if not split:
                self.lis[kept] = at
                kept += 1
            n += 1
        self.lis_count = kept

    def split_type_a(self, at: cint, new: cint) -> bint:
        """Type A. If the set is significant, test the children and leave the rest as type B."""
        deeper: cint = self.generations_below(at) > 1
        ctx_set: cint = 4 * new + 2 * deeper + (self.activity(at) > 3)
        around = self.neighbour_class(at, D_SIGNIFICANT)
        context = address(self.sets[ctx_set][self.weight(at)][around])
        if not self.code(context, self.tree_planes[at] >> self.plane & 1):
            return False
        self.flags[at] |= D_SIGNIFICANT
        children = declare(cint[9])
        count = self.children_of(at, address(children[0]))
        found: bint = False
        for k in range(count):
            # Until one is significant, each child is likelier to be so the fewer are left.
            left: cint = 0 if found else min(count - k, 4)
            if self.code_significance(children[k], 2 + 5 * deeper + left):
                found = True
            else:
                self.add_to_lip(children[k])
        if deeper:
            self.add_to_lis(at)
        return True

    def split_type_b(self, at: cint, new: cint) -> bint:
        """Type B. If the set is significant, each child's descendants become a set of type A."""
        children = declare(cint[9])
        count = self.children_of(at, address(children[0]))
        planes: uint32_t = 0
        weight: cint = 0
        for k in range(count):
            planes |= self.tree_planes[children[k]]
            weight += self.weight(children[k])
        ctx_set: cint = 8 + 2 * new + (weight > 3)
        around = self.neighbour_class(at, L_SIGNIFICANT)
        context = address(self.sets[ctx_set][min(weight, 3)][around])
        if not self.code(context, planes >> self.plane & 1):
            return False
        self.flags[at] |= L_SIGNIFICANT
        for k in range(count):
            self.add_to_lis(children[k])
        return True
