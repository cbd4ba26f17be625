"""The state of one block's search, its starting points, and sub-pel refinement."""

from cython import address, int as cint, pointer, void
from cython.cimports.vidsim.tools.kernels import Compare, simd
from cython.cimports.vidsim.tools.macroblock import Vector, same_vector, vector_of
from cython.cimports.vidsim.tools.motion.probe import UNREACHED, Bounds, Probe, try_vector
from cython.cimports.vidsim.tools.native import clip
from cython.cimports.vidsim.tools.picture import Surface


def aim(probe: pointer[Probe], surface: pointer[Surface], x: cint, y: cint, size: cint) -> void:
    """Begin a search, by SAD, for the block at pixel (x, y)."""
    probe.surface = surface[0]
    probe.surface.origin += y * surface.stride + x
    probe.size, probe.compare = size, simd.sad[size]
    probe.best, probe.cost, probe.tried = vector_of(0, 0), UNREACHED, 0


def nearest_legal(bounds: pointer[Bounds], vector: Vector, step: cint) -> Vector:
    """The nearest vector within bounds that is a multiple of `step` quarter pels."""
    x = clip(vector.x + (step >> 1), (bounds.left + step - 1) & -step, bounds.right)
    y = clip(vector.y + (step >> 1), (bounds.top + step - 1) & -step, bounds.bottom)
    return vector_of(x & -step, y & -step)


def try_starts(probe: pointer[Probe], starts: pointer[Vector], count: cint) -> void:
    """Try each distinct start at its nearest whole pixel. Overwrites `starts`."""
    for i in range(count):
        start = starts[i] = nearest_legal(address(probe.bounds), starts[i], 4)
        for earlier in range(i):
            if same_vector(start, starts[earlier]):
                break
        else:
            try_vector(probe, start.x, start.y)


def descend(probe: pointer[Probe], step: cint, rounds: cint) -> void:
    """Move to the best of the four neighbours at distance `step` until none is better."""
    came_x, came_y = 0, 0
    for _ in range(rounds):
        x, y = probe.best.x, probe.best.y
        if came_y <= 0:
            try_vector(probe, x, y - step)
        if came_y >= 0:
            try_vector(probe, x, y + step)
        if came_x <= 0:
            try_vector(probe, x - step, y)
        if came_x >= 0:
            try_vector(probe, x + step, y)
        came_x, came_y = probe.best.x - x, probe.best.y - y
        if not (came_x or came_y):
            return


def try_corners(probe: pointer[Probe], step: cint) -> void:
    x, y = probe.best.x, probe.best.y
    for corner in range(4):
        try_vector(probe, x + (step if corner & 1 else -step), y + (step if corner & 2 else -step))


def measure_by(probe: pointer[Probe], compare: Compare) -> void:
    """Change the measure of distortion, and measure the best vector again."""
    if compare != probe.compare:
        probe.compare, probe.cost = compare, UNREACHED
        try_vector(probe, probe.best.x, probe.best.y)


def refine(probe: pointer[Probe], compare: Compare, finest: cint, rounds: cint) -> void:
    """Refine a whole-pixel vector down to `finest` quarter pels; end measuring by `compare`."""
    if rounds > 2:
        measure_by(probe, compare)
    if finest < 4:
        # The predictor is the cheapest vector of all, and rounding it lost that.
        if (probe.predictor.x | probe.predictor.y) & 3:
            start = nearest_legal(address(probe.bounds), probe.predictor, finest)
            try_vector(probe, start.x, start.y)
        descend(probe, 2, rounds)
    measure_by(probe, compare)
    if finest == 1:
        descend(probe, 1, rounds)
    if finest < 4 and (rounds > 2 or finest == 2):
        try_corners(probe, finest)
