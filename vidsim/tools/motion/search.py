"""Whole-pixel searches. Each starts from the best vector in its SearchState."""

from cython import address, bint, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import uint16_t, uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.core.macroblock import (
    HEIGHT_OF,
    SIZE_16X8,
    SIZE_16X16,
    WIDTH_OF,
    Vector,
    same_vector,
    size_of,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, highest_bit, pixel
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.motion.search import Level
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    Bounds,
    SearchState,
    descend,
    nearest_legal,
    try_vector,
    vector_cost,
)

# Around the centre, so that after a move only the points that face forward are new.
HEXAGON = declare(cint[12])
HEXAGON[:] = [-2, 0, -1, -2, 1, -2, 2, 0, 1, 2, -1, 2]


def search_window(state: pointer[SearchState]) -> Bounds:
    """The legal vectors within the range of the best so far, in whole pixels."""
    limits = declare(Bounds)
    x, y = state.best.x >> 2, state.best.y >> 2
    limits.left = max(x - state.range, (state.bounds.left + 3) >> 2)
    limits.right = min(x + state.range, state.bounds.right >> 2)
    limits.top = max(y - state.range, (state.bounds.top + 3) >> 2)
    limits.bottom = min(y + state.range, state.bounds.bottom >> 2)
    return limits


class Search(Native):
    """Keeps the start. The base of the searches."""

    def hint(self, hints: pointer[Vector], count: cint, tried: bint) -> void:
        """Name likely vectors for the next `run`, which they must outlive."""
        self.context.hints, self.context.hint_count, self.context.hints_tried = hints, count, tried

    def run(self, state: pointer[SearchState]) -> void:
        pass

    def begin_picture(self) -> None:
        """Forget earlier pictures, which depend on the number of threads."""

    def check(self) -> None:
        """Called after each picture, to raise what `run` could not."""


class Full(Search):
    """Every position within the range. Of equals, the start wins, then the first by rows."""

    def run(self, state: pointer[SearchState]) -> void:
        # This is try_vector, with all that a row has in common taken out of the loop.
        limits, compare, stride = search_window(state), simd.sad[state.size], state.surface.stride
        source, source_stride, start = state.source, state.source_stride, state.best
        across = state.mvd_bits - state.predictor.x
        least, weight, tried = state.cost, state.sad_lambda, state.tried
        # Most candidates have lost by the middle of the block, and the rest need not be measured.
        in_halves: bint = state.size == SIZE_16X16
        if in_halves:
            compare = simd.sad[SIZE_16X8]
        lower = source + 8 * source_stride
        for y in range(limits.top, limits.bottom + 1):
            row = state.surface.origin + y * stride
            down: cint = state.mvd_bits[4 * y - state.predictor.y]
            for x in range(limits.left, limits.right + 1):
                cost: cint = (across[4 * x] + down) * weight >> 4
                if cost < least and not (4 * y == start.y and 4 * x == start.x):
                    tried += 1
                    cost += compare(source, source_stride, row + x, stride)
                    if cost < least and in_halves:
                        cost += compare(lower, source_stride, row + x + 8 * stride, stride)
                    if cost < least:
                        least, state.best = cost, vector_of(4 * x, 4 * y)
        state.cost, state.tried = least, tried


class Hexagon(Search):
    """Zhu, Lin and Chau's hexagon, then the small diamond until it rests."""

    def run(self, state: pointer[SearchState]) -> void:
        first, count = 0, 6
        for _ in range((state.range + 1) // 2):
            x, y, winner = state.best.x, state.best.y, -1
            for i in range(first, first + count):
                point = i - 6 if i >= 6 else i
                if try_vector(state, x + 4 * HEXAGON[2 * point], y + 4 * HEXAGON[2 * point + 1]):
                    winner = point
            if winner < 0:
                break
            first, count = (winner + 5) % 6, 3
        descend(state, 4, 2)


class Stepwise(Search):
    """The base of searches whose patterns overlap. It keeps to the range, and tries no point twice.

    Positions and steps are in whole pixels.
    """

    def begin(self, state: pointer[SearchState]) -> void:
        self.start = state.best
        self.serial += 1
        self.is_new(state.best.x >> 2, state.best.y >> 2)

    def is_new(self, x: cint, y: cint) -> bint:
        mark: uint64_t = self.serial << 24 | (y & 4095) << 12 | (x & 4095)
        slot = self.seen + ((y & 31) << 5 | (x & 31))
        before, slot[0] = slot[0], mark
        return before != mark

    def visit(self, state: pointer[SearchState], x: cint, y: cint) -> void:
        across: cint = x - (self.start.x >> 2)
        down: cint = y - (self.start.y >> 2)
        if max(across, -across, down, -down) <= state.range and self.is_new(x, y):
            try_vector(state, 4 * x, 4 * y)

    def visit_nearest(self, state: pointer[SearchState], vector: Vector) -> void:
        legal = nearest_legal(address(state.bounds), vector, 4)
        self.visit(state, legal.x >> 2, legal.y >> 2)

    def cross(self, state: pointer[SearchState], centre: Vector, step: cint) -> bint:
        """Try the four points `step` from the centre. Return whether the best is now elsewhere."""
        x, y = centre.x >> 2, centre.y >> 2
        self.visit(state, x, y - step)
        self.visit(state, x - step, y)
        self.visit(state, x + step, y)
        self.visit(state, x, y + step)
        return not same_vector(state.best, centre)

    def corners(self, state: pointer[SearchState], centre: Vector, step: cint) -> bint:
        """The same for the four diagonal points."""
        x, y = centre.x >> 2, centre.y >> 2
        for i in range(4):
            self.visit(state, x + (step if i & 1 else -step), y + (step if i & 2 else -step))
        return not same_vector(state.best, centre)

    def square(self, state: pointer[SearchState], centre: Vector, step: cint) -> bint:
        self.cross(state, centre, step)
        return self.corners(state, centre, step)

    def small_diamond(self, state: pointer[SearchState]) -> void:
        while self.cross(state, state.best, 1):
            pass


def _first_step(search_range: cint) -> cint:
    """The greatest power of two whose halvings add up to no more than the range."""
    return 1 << (highest_bit(search_range + 1) - 1)


class ThreeStep(Stepwise):
    """Koga and others: a square whose size halves with each step. Three steps reach 7 pixels."""

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        self.shrink(state, _first_step(state.range))

    def shrink(self, state: pointer[SearchState], step: cint) -> void:
        while step:
            self.square(state, state.best, step)
            step >>= 1


class NewThreeStep(ThreeStep):
    """Li, Zeng and Liou: the first step tries the nearest points too, and small motion ends it."""

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        step = _first_step(state.range)
        self.square(state, self.start, 1)
        near = state.best
        self.square(state, self.start, step)
        self.shrink(state, 1 if same_vector(state.best, near) else step >> 1)


class FourStep(Stepwise):
    """Po and Ma: a 5x5 square moves, three times for a range of 7, and a 3x3 square ends it."""

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        for _ in range(state.range // 2):
            if not self.square(state, state.best, 2):
                break
        self.square(state, state.best, 1)


class Logarithmic(Stepwise):
    """Jain and Jain's 2-D search: a cross that halves whenever its centre wins, then a square."""

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        step: cint = max(2, 1 << highest_bit(state.range) >> 1)
        while step > 1:
            if not self.cross(state, state.best, step):
                step >>= 1
        self.square(state, state.best, 1)


class Diamond(Stepwise):
    """Zhu and Ma: the large diamond moves until its centre wins, and the small one ends it."""

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        while True:
            centre = state.best
            self.cross(state, centre, 2)
            if not self.corners(state, centre, 1):
                break
        self.cross(state, state.best, 1)


class AdaptiveRood(Stepwise):
    """Nie and Ma: the left block's vector and a cross as long as it, then the unit cross."""

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        arm: cint = 2
        if self.context.x:
            left = nearest_legal(address(state.bounds), self.context.left, 4)
            across: cint = left.x - self.start.x
            down: cint = left.y - self.start.y
            arm = max(across, -across, down, -down) >> 2
            self.visit_nearest(state, left)
        self.cross(state, self.start, arm)
        self.small_diamond(state)


class PredictiveZonal(Stepwise):
    """Tourapis's EPZS: vectors from around in space and time, then the unit cross.

    It stops early at a cost that is low in itself, or near that of the neighbouring blocks.
    """

    def begin_picture(self) -> None:
        memset(self.costs, 0, sizeof(self.costs))

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        area: cint = WIDTH_OF[state.size] * HEIGHT_OF[state.size]
        for i in range(self.context.hint_count):
            hint = self.context.hints[i]
            if self.context.hints_tried:
                self.is_new(hint.x >> 2, hint.y >> 2)
            elif i == 0 or state.cost >= area:
                self.visit_nearest(state, hint)
        costs = self.costs[state.size]
        column: cint = self.context.x // WIDTH_OF[state.size] & 1023
        least: cint = costs[column - 1] if column else MAX_COST
        if self.context.y:
            least = min(least, costs[column], costs[(column + 1) & 1023] or MAX_COST)
        enough: cint = area if least == MAX_COST else max(area, least + least // 5 + area // 2)
        if state.cost >= enough:
            self.small_diamond(state)
        costs[column] = state.cost


def _halve(
    out: pointer[pixel], source: pointer[pixel], stride: cint, width: cint, height: cint
) -> void:
    """Means of 2x2 pixels, as `height` rows of `width`."""
    for y in range(height):
        top, row = source + 2 * y * stride, out + y * width
        bottom = top + stride
        for x in range(width):
            total: uint16_t = top[2 * x] + top[2 * x + 1] + bottom[2 * x] + bottom[2 * x + 1] + 2
            row[x] = total >> 2


def _small_sad(level: pointer[Level], at: pointer[pixel], width: cint, height: cint) -> cint:
    size = size_of(width, height)
    if size >= 0:
        return simd.sad[size](level.block, level.block_stride, at, level.stride)
    total: cint = 0
    for y in range(height):
        for x in range(width):
            difference: cint = level.block[y * level.block_stride + x] - at[y * level.stride + x]
            total += max(difference, -difference)
    return total


class Hierarchical(Stepwise):
    """A full search on a pyramid of means, whose result is refined by a square at each level.

    Blocks of 16x16 or more start at a quarter of their size and the others at half. So few pixels
    often match in the wrong place, so each level refines the start too. The pyramid is built from
    each block's window, and thus serves fields and weighted references as it does frames.
    """

    def run(self, state: pointer[SearchState]) -> void:
        self.begin(state)
        depth: cint = 2 if min(WIDTH_OF[state.size], HEIGHT_OF[state.size]) >= 16 else 1
        self.build(state, depth)
        self.least = MAX_COST
        self.scan(state, depth, vector_of(0, 0), state.range)
        if depth == 2:
            coarse, self.least = self.found, MAX_COST
            self.scan(state, 1, vector_of(0, 0), 2)
            if coarse.x or coarse.y:
                self.scan(state, 1, coarse, 2)
        centre = vector_of(self.start.x + 4 * self.found.x, self.start.y + 4 * self.found.y)
        self.visit_nearest(state, centre)
        self.square(state, centre, 1)
        self.square(state, self.start, 1)
        self.small_diamond(state)  # the coarse grid may end short of the range

    def build(self, state: pointer[SearchState], depth: cint) -> void:
        """The window is cut so that the start lies on the grid of every level."""
        legal, limits, grid = (
            search_window(state),
            address(self.limits),
            -(1 << depth),
        )
        x, y = self.start.x >> 2, self.start.y >> 2
        limits.left, limits.right = (
            -(max(x - legal.left, 0) & grid),
            max(legal.right - x, 0) & grid,
        )
        limits.top, limits.bottom = (
            -(max(y - legal.top, 0) & grid),
            max(legal.bottom - y, 0) & grid,
        )
        level, stride = address(self.levels[0]), state.surface.stride
        level.block, level.block_stride, level.stride = state.source, state.source_stride, stride
        level.window = state.surface.origin + (y + limits.top) * stride + x + limits.left
        free = address(self.windows[0])
        for shift in range(1, depth + 1):
            finer, level = level, level + 1
            width, height = WIDTH_OF[state.size] >> shift, HEIGHT_OF[state.size] >> shift
            rows = height + ((limits.bottom - limits.top) >> shift)
            level.block, level.block_stride = self.blocks[shift - 1], width
            level.window, level.stride = (
                free,
                width + ((limits.right - limits.left) >> shift),
            )
            _halve(level.block, finer.block, finer.block_stride, width, height)
            _halve(level.window, finer.window, finer.stride, level.stride, rows)
            free += rows * level.stride

    def scan(self, state: pointer[SearchState], shift: cint, centre: Vector, radius: cint) -> void:
        """Try one level around `centre`, which is in full-size pixels from the start."""
        level, limits = self.levels + shift, address(self.limits)
        width, height = WIDTH_OF[state.size] >> shift, HEIGHT_OF[state.size] >> shift
        left, right = (
            max(centre.x - radius, limits.left),
            min(centre.x + radius, limits.right),
        )
        top, bottom = (
            max(centre.y - radius, limits.top),
            min(centre.y + radius, limits.bottom),
        )
        for row in range(top >> shift, (bottom >> shift) + 1):
            line = level.window + (row - (limits.top >> shift)) * level.stride
            for column in range(left >> shift, (right >> shift) + 1):
                x, y = column << shift, row << shift
                cost = _small_sad(level, line + ((x - limits.left) >> shift), width, height)
                cost <<= 2 * shift
                cost += vector_cost(state, self.start.x + 4 * x, self.start.y + 4 * y)
                state.tried += 1
                if cost < self.least or (cost == self.least and not (x or y)):
                    self.least, self.found = cost, vector_of(x, y)
