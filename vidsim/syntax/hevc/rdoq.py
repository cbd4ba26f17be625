"""Chooses a block's levels: by rate-distortion optimised quantisation (RDOQ) or by a dead zone,
and then so that each group's parity tells its hidden sign.

Costs are those of bits less the distortion saved, so a block without levels costs nothing.
"""

from cython import (
    address,
    bint,
    cast,
    declare,
    double,
    float as cfloat,
    int as cint,
    pointer,
    sizeof,
    void,
)
from cython.cimports.libc.stdint import int16_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.core.native import Native, bit_at, highest_bit, lowest_bit, magnitude_of
from cython.cimports.vidsim.syntax.coding_tree import TransformBlock
from cython.cimports.vidsim.syntax.hevc.rdoq import Path
from cython.cimports.vidsim.syntax.hevc.residual import Group, put_last, put_residual, read_group
from cython.cimports.vidsim.syntax.hevc.scans import (
    LevelState,
    base_level,
    group_context,
    group_corner,
    is_wide,
    level_state,
    neighbour_pattern,
    pass_level,
    scan_of,
    sig_context,
    sig_contexts,
)
from cython.cimports.vidsim.tools.entropy.sink import BIT, Context
from cython.cimports.vidsim.tools.kernels import simd

from vidsim.core.keys import Tools

# In steps. RDOQ does not consider a level for a smaller coefficient, nor a group without a larger.
LEAST_SIZE = declare(cfloat, 0.55)
LEAST_GROUP_SIZE = declare(cfloat, 0.62)
UNREACHABLE = declare(cfloat, 1e30)
# What sign hiding takes a step in magnitude to cost: from 0 besides sig_coeff_flag, from 1, and on.
STEP_BITS = declare(cfloat[3])
STEP_BITS[:] = [1.5, 2.2, 1.1]


def _level_cost(state: pointer[LevelState], magnitude: cint) -> cint:
    """With the sign."""
    cost: cint = BIT
    if state.count < 8:
        cost += state.greater_1[state.ones].cost[magnitude > 1]
        if magnitude == 1:
            return cost
        cost += state.greater_2.cost[magnitude > 2] if state.ones else 0
    rest: cint = magnitude - base_level(state)
    if rest < 0:
        return cost
    rest >>= state.rice
    return cost + BIT * (state.rice + (rest + 1 if rest < 4 else 4 + 2 * highest_bit(rest - 2)))


class LevelChooser(Native):
    def __init__(self, tools: Tools) -> None:
        self.sign_hiding, self.counter.counting = tools.tree.sign_hiding, True
        self.roundings[:] = [tools.quantiser.inter_rounding, tools.quantiser.intra_rounding]

    def choose(
        self, contexts: pointer[Context], block: pointer[TransformBlock], by_rdoq: bint
    ) -> double:
        size: cint = 1 << block.square.log2_size >> (1 if block.plane else 0)
        rounding = self.roundings[1 if block.unit.kind == INTRA else 0]
        least: cfloat = LEAST_GROUP_SIZE if by_rdoq else 1 - rounding
        groups = simd.groups_above(block.coefficients, size, cast(cint, least * block.step))
        block.is_coded = False
        if not groups:
            return 0
        self.contexts, self.block, self.inverse_step = contexts, block, 1 / block.step
        self.scan = scan_of(block.unit, block.plane, block.square)
        memset(block.levels, 0, size * size * sizeof(int16_t))
        return self.rdoq(groups) if by_rdoq else self.round_levels(groups, rounding)

    def size_at(self, offset: cint) -> cfloat:
        """A coefficient's magnitude in steps."""
        return magnitude_of(self.block.coefficients[offset]) * self.inverse_step

    def gain(self, size: cfloat, magnitude: cint) -> cfloat:
        return self.block.weight * magnitude * (2 * size - magnitude)

    def set_level(self, offset: cint, magnitude: cint) -> void:
        self.block.levels[offset] = -magnitude if self.block.coefficients[offset] < 0 else magnitude

    def round_levels(self, groups: uint64_t, rounding: cfloat) -> double:
        scan, block, saved = address(self.scan), self.block, cast(double, 0)
        rest = groups
        while rest:
            group = lowest_bit(rest)
            rest &= rest - 1
            corner = group_corner(scan, group)
            for place in range(16):
                offset: cint = corner + scan.offsets[place]
                self.set_level(offset, cast(cint, self.size_at(offset) + rounding))
            self.hide_sign(group, groups)
            for place in range(16):
                offset = corner + scan.offsets[place]
                saved += self.gain(self.size_at(offset), magnitude_of(block.levels[offset]))
        block.is_coded = simd.groups_above(block.levels, 1 << scan.log2_size, 0) != 0
        self.counter.cost = 0
        if block.is_coded:
            put_residual(address(self.counter), self.contexts, scan, block.levels, self.sign_hiding)
        return self.counter.cost - saved

    def rdoq(self, candidates: uint64_t) -> double:
        """One pass from the block's end. Each group is coded only if that costs less."""
        path, scan = declare(Path), address(self.scan)
        path.cost, path.groups, path.after_greater = UNREACHABLE, 0, False
        for i in range(scan.group_count - 1, -1, -1):
            group: cint = scan.groups[i]
            is_candidate: bint = candidates >> group & 1
            if not (is_candidate or path.groups):
                continue
            flag = group_context(self.contexts, scan, neighbour_pattern(path.groups, group))
            empty = path
            empty.cost += flag.cost[0]
            if is_candidate or not group:
                path.cost += flag.cost[1] if group else 0
                self.choose_in_group(address(path), group)
            if group and not (path.groups >> group & 1 and path.cost < empty.cost):
                path = empty
        self.block.is_coded = path.cost < 0
        return path.cost + self.finish(path.groups, candidates) if path.cost < 0 else 0

    def choose_in_group(self, path: pointer[Path], group: cint) -> void:
        """Each level either continues the path, or is the block's last and starts a new one."""
        scan, contexts = address(self.scan), self.contexts
        corner = group_corner(scan, group)
        significance = sig_contexts(contexts, scan, group, neighbour_pattern(path.groups, group))
        state = level_state(contexts, scan, group, path.after_greater)
        fresh = level_state(contexts, scan, group, False)
        cost: double = path.cost
        magnitude: cint = 0
        as_last: cint = 0
        for place in range(15, -1, -1):
            offset: cint = corner + scan.offsets[place]
            size, flag = self.size_at(offset), sig_context(address(significance), place)
            if size <= LEAST_SIZE:
                cost += flag.cost[0]
                continue
            step: cfloat = flag.cost[1] + self.best_level(address(state), size, address(magnitude))
            if flag.cost[0] <= step:
                step, magnitude = flag.cost[0], 0
            restart: double = UNREACHABLE
            if cost > 0:  # else the levels so far pay for themselves, and are not given up
                restart = self.best_level(address(fresh), size, address(as_last))
                restart += self.last_cost(offset) if restart < cost + step else 0
            cost += step
            if restart < cost:
                cost, magnitude, state, path.groups = restart, as_last, fresh, 0
                significance = sig_contexts(contexts, scan, group, 0)
                self.clear(corner)
            if magnitude:
                self.set_level(offset, magnitude)
                pass_level(address(state), magnitude)
        path.cost = cost
        if state.count:
            path.groups, path.after_greater = path.groups | bit_at(group), not state.ones

    def best_level(
        self, state: pointer[LevelState], size: cfloat, magnitude: pointer[cint]
    ) -> cfloat:
        """The better of the nearest magnitude and the one below it, but not zero."""
        nearest = magnitude[0] = cast(cint, size + 0.5)
        cost: cfloat = _level_cost(state, nearest) - self.gain(size, nearest)
        if nearest > 1 and size < nearest:
            lower: cfloat = _level_cost(state, nearest - 1) - self.gain(size, nearest - 1)
            if lower < cost:
                magnitude[0] = nearest - 1
                return lower
        return cost

    def last_cost(self, offset: cint) -> cint:
        self.counter.cost = 0
        put_last(address(self.counter), self.contexts, address(self.scan), offset)
        return self.counter.cost

    def clear(self, corner: cint) -> void:
        for row in range(4):
            memset(self.block.levels + corner + (row << self.scan.log2_size), 0, 8)

    def finish(self, groups: uint64_t, tried: uint64_t) -> cfloat:
        """Empty the groups that are not on the path, and hide the others' signs."""
        cost: cfloat = 0
        tried |= 1
        while tried:
            group = lowest_bit(tried)
            tried &= tried - 1
            if groups >> group & 1:
                cost += self.hide_sign(group, groups)
            else:
                self.clear(group_corner(address(self.scan), group))
        return cost

    def hide_sign(self, group: cint, groups: uint64_t) -> cfloat:
        """Make the sum of the magnitudes odd if the first level is negative, and else even."""
        found, corner = declare(Group), group_corner(address(self.scan), group)
        if not self.sign_hiding:
            return 0
        read_group(address(found), self.block.levels + corner, address(self.scan))
        if not found.count or not is_wide(found.places):
            return 0
        parity: cint = found.levels[found.count - 1] < 0
        for i in range(found.count):
            parity ^= found.levels[i] & 1
        return (self.change_parity(address(found), group, groups) if parity else 0) - BIT

    def change_parity(self, found: pointer[Group], group: cint, groups: uint64_t) -> cfloat:
        """Make the cheapest change by one that leaves the first sign and the last place alone."""
        scan, first = address(self.scan), lowest_bit(found.places)
        corner = group_corner(scan, group)
        is_negative: bint = found.levels[found.count - 1] < 0
        significance = sig_contexts(self.contexts, scan, group, neighbour_pattern(groups, group))
        least, best_offset, best_magnitude = UNREACHABLE, 0, 0
        for place in range(highest_bit(found.places) + 1):
            offset: cint = corner + scan.offsets[place]
            if place < first and (self.block.coefficients[offset] < 0) != is_negative:
                continue
            size, magnitude = self.size_at(offset), magnitude_of(self.block.levels[offset])
            flag = sig_context(address(significance), place)
            for lower in range(
                magnitude - 1 if magnitude > (place == first) else magnitude, magnitude + 1
            ):
                rise: cfloat = STEP_BITS[min(lower, 2)] * BIT
                rise += 0 if lower else flag.cost[1] - flag.cost[0]
                rise -= self.block.weight * (2 * (size - lower) - 1)
                change = rise if lower == magnitude else -rise
                if change < least:
                    least, best_offset = change, offset
                    best_magnitude = lower + 1 if lower == magnitude else lower
        self.set_level(best_offset, best_magnitude)
        return least
