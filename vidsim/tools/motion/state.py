"""The state of one block's search, its starting points, and sub-pel refinement."""

from cython import address, int as cint, pointer, void
from cython.cimports.vidsim.core.macroblock import Vector, same_vector, vector_of
from cython.cimports.vidsim.core.native import clip
from cython.cimports.vidsim.core.picture import Surface
from cython.cimports.vidsim.tools.kernels import Compare, simd
from cython.cimports.vidsim.tools.motion.state import MAX_COST, Bounds, SearchState, try_vector


def begin_search(
    state: pointer[SearchState], surface: pointer[Surface], x: cint, y: cint, size: cint
) -> void:
    """Begin a search, by SAD, for the block at pixel (x, y)."""
    state.surface = surface[0]
    state.surface.origin += y * surface.stride + x
    state.size, state.compare = size, simd.sad[size]
    state.best, state.cost, state.tried = vector_of(0, 0), MAX_COST, 0


def nearest_legal(bounds: pointer[Bounds], vector: Vector, step: cint) -> Vector:
    """The nearest vector within bounds that is a multiple of `step` quarter pels."""
    x = clip(vector.x + (step >> 1), (bounds.left + step - 1) & -step, bounds.right)
    y = clip(vector.y + (step >> 1), (bounds.top + step - 1) & -step, bounds.bottom)
    return vector_of(x & -step, y & -step)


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


def try_corners(state: pointer[SearchState], step: cint) -> void:
    x, y = state.best.x, state.best.y
    for corner in range(4):
        try_vector(state, x + (step if corner & 1 else -step), y + (step if corner & 2 else -step))


def set_metric(state: pointer[SearchState], compare: Compare) -> void:
    """Change the measure of distortion, and measure the best vector again."""
    if compare != state.compare:
        state.compare, state.cost = compare, MAX_COST
        try_vector(state, state.best.x, state.best.y)


def refine(state: pointer[SearchState], compare: Compare, mv_step: cint, rounds: cint) -> void:
    """Refine a whole-pixel vector down to `finest` quarter pels; end measuring by `compare`."""
    if rounds > 2:
        set_metric(state, compare)
    if mv_step < 4:
        # The predictor is the cheapest vector of all, and rounding it lost that.
        if (state.predictor.x | state.predictor.y) & 3:
            start = nearest_legal(address(state.bounds), state.predictor, mv_step)
            try_vector(state, start.x, start.y)
        descend(state, 2, rounds)
    set_metric(state, compare)
    if mv_step == 1:
        descend(state, 1, rounds)
    if mv_step < 4 and (rounds > 2 or mv_step == 2):
        try_corners(state, mv_step)
