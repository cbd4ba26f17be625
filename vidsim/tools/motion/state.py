"""The state of one block's search, its starting points, and sub-pel refinement."""

from cython import NULL, address, bint, declare, int as cint, pointer, void
from cython.cimports.vidsim.core.macroblock import (
    HEIGHT_OF,
    WIDTH_OF,
    Vector,
    same_vector,
    vector_of,
)
from cython.cimports.vidsim.core.native import clip, pixel
from cython.cimports.vidsim.core.picture import Surface
from cython.cimports.vidsim.tools.kernels import CTU_STRIDE, FilterJob, simd
from cython.cimports.vidsim.tools.metric import Metric, measure
from cython.cimports.vidsim.tools.motion.state import (
    MAX_COST,
    MAX_VECTOR,
    Bounds,
    SearchState,
    cost_of,
    in_bounds,
    offer,
    try_vector,
)

# Sixteen points (x, y) on a hexagon of radius 4, denser at the sides since most motion is level.
GRID = declare(cint[32])
GRID[:] = [
    0, -4, -2, -3, 2, -3, -4, -2, 4, -2, -4, -1, 4, -1, -4, 0,
    4, 0, -4, 1, 4, 1, -4, 2, 4, 2, -2, 3, 2, 3, 0, 4,
]  # fmt: skip


def begin_search(
    state: pointer[SearchState], surface: pointer[Surface], x: cint, y: cint, size: cint
) -> void:
    """Begin a search, by SAD, for the block at pixel (x, y)."""
    state.surface = surface[0]
    state.surface.origin += y * surface.stride + x
    state.size, state.metric, state.interpolated = size, NULL, NULL
    state.best, state.cost, state.tried = vector_of(0, 0), MAX_COST, 0


def nearest_legal(bounds: pointer[Bounds], vector: Vector, step: cint) -> Vector:
    """The nearest vector within bounds that is a multiple of `step` quarter pels."""
    x = clip(vector.x + (step >> 1), (bounds.left + step - 1) & -step, bounds.right)
    y = clip(vector.y + (step >> 1), (bounds.top + step - 1) & -step, bounds.bottom)
    return vector_of(x & -step, y & -step)


def scaled_vector(vector: Vector, numerator: cint, denominator: cint) -> Vector:
    x, y = vector.x * numerator // denominator, vector.y * numerator // denominator
    return vector_of(clip(x, -MAX_VECTOR, MAX_VECTOR), clip(y, -MAX_VECTOR, MAX_VECTOR))


def confine_to_pixel(bounds: pointer[Bounds], vector: Vector) -> void:
    """Keep vectors less than a pixel from every whole-pixel vector that `vector` is as near to."""
    bounds.left, bounds.right = (
        max(bounds.left, ((vector.x - 1) & -4) + 1),
        min(bounds.right, vector.x | 3),
    )
    bounds.top, bounds.bottom = (
        max(bounds.top, ((vector.y - 1) & -4) + 1),
        min(bounds.bottom, vector.y | 3),
    )


def try_starts(state: pointer[SearchState], starts: pointer[Vector], count: cint) -> void:
    """Try each distinct start at its nearest whole pixel. Overwrites `starts`."""
    for i in range(count):
        start = starts[i] = nearest_legal(address(state.bounds), starts[i], 4)
        for earlier in range(i):
            if same_vector(start, starts[earlier]):
                break
        else:
            try_vector(state, start.x, start.y)


def descend(state: pointer[SearchState], step: cint, rounds: cint) -> void:
    """Move to the best of the four neighbours at distance `step` until none is better."""
    moved_x, moved_y = 0, 0
    for _ in range(rounds):
        x, y = state.best.x, state.best.y
        if moved_y <= 0:
            try_vector(state, x, y - step)
        if moved_y >= 0:
            try_vector(state, x, y + step)
        if moved_x <= 0:
            try_vector(state, x - step, y)
        if moved_x >= 0:
            try_vector(state, x + step, y)
        moved_x, moved_y = state.best.x - x, state.best.y - y
        if not (moved_x or moved_y):
            return


def descend_diagonally(state: pointer[SearchState], step: cint, rounds: cint) -> void:
    """As `descend`, and to the one corner that lies between the better neighbours."""
    behind, behind_cost = state.best, MAX_COST
    costs = declare(cint[4])
    for _ in range(rounds):
        centre, centre_cost = state.best, state.cost
        for way in range(4):
            move = step if way & 1 else -step
            x, y = centre.x + (0 if way & 2 else move), centre.y + (move if way & 2 else 0)
            costs[way] = behind_cost if x == behind.x and y == behind.y else cost_of(state, x, y)
        x = centre.x + (step if costs[1] < costs[0] else -step)
        y = centre.y + (step if costs[3] < costs[2] else -step)
        offer(state, x, centre.y, min(costs[0], costs[1]))
        offer(state, centre.x, y, min(costs[2], costs[3]))
        try_vector(state, x, y)
        if state.cost == centre_cost:
            return
        behind, behind_cost = centre, centre_cost


def try_predictor(state: pointer[SearchState], mv_step: cint) -> void:
    """It is the cheapest vector of all, which rounding to whole pixels loses."""
    predictor = nearest_legal(address(state.bounds), state.predictor, mv_step)
    if not same_vector(predictor, state.best):
        try_vector(state, predictor.x, predictor.y)


def try_grid(state: pointer[SearchState]) -> bint:
    """Sample the range in rings around a whole-pixel vector; return whether that found a better.

    This is the uneven multi-hexagon grid of Chen, Zhou and He.
    """
    points = declare(Vector[4])
    centre = state.best
    for ring in range(1, state.range // 4 + 1):
        for first in range(0, 16, 4):
            for i in range(4):
                offset = GRID + 2 * (first + i)
                x, y = centre.x + 4 * ring * offset[0], centre.y + 4 * ring * offset[1]
                points[i] = vector_of(x, y)
            _try_four(state, points)
    return not same_vector(centre, state.best)


def _try_four(state: pointer[SearchState], points: pointer[Vector]) -> void:
    """Whole-pixel vectors that seldom win, so that their SADs alone can rule most of them out."""
    blocks = declare(pointer[pixel][4])
    sads = declare(cint[4])
    stride = state.surface.stride
    for i in range(4):
        point = (
            points[i] if in_bounds(address(state.bounds), points[i].x, points[i].y) else state.best
        )
        blocks[i] = state.surface.origin + (point.y >> 2) * stride + (point.x >> 2)
    simd.sad4[state.size](state.source, state.source_stride, blocks, stride, sads)
    for i in range(4):
        if sads[i] < state.cost:
            try_vector(state, points[i].x, points[i].y)


def _measure_exactly(state: pointer[SearchState], x: cint, y: cint) -> cint:
    job, stride, out = declare(FilterJob), state.surface.stride, state.interpolated
    job.width, job.height = WIDTH_OF[state.size], HEIGHT_OF[state.size]
    job.x_phase, job.y_phase = x & 3, y & 3
    block = state.surface.origin + (y >> 2) * stride + (x >> 2)
    simd.hevc_luma_pixels(out, block, stride, address(job))
    return measure(state.metric, state.size, state.source, state.source_stride, out, CTU_STRIDE)


def use_metric(state: pointer[SearchState], metric: pointer[Metric]) -> void:
    """Change the measure of distortion, and measure the best vector again."""
    if metric != state.metric:
        state.metric, state.cost = metric, MAX_COST
        try_vector(state, state.best.x, state.best.y)
