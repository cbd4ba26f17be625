"""Runs a search written in Python, and shows it each block as NumPy arrays."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from cython import NULL, address, cast, gil, int as cint, pointer, size_t, void
from cython.cimports.libc.string import memcpy
from cython.cimports.vidsim.core.macroblock import HEIGHT_OF, WIDTH_OF, vector_of
from cython.cimports.vidsim.core.native import Native, address_of, clip, pixel
from cython.cimports.vidsim.tools.motion.search import Search, search_window
from cython.cimports.vidsim.tools.motion.state import MAX_COST, SearchState, try_vector

from vidsim.plugins.errors import instance_of, plugin_errors, wrong_answer


class Limits(NamedTuple):
    """The least and greatest components of a legal vector."""

    left: int
    right: int
    top: int
    bottom: int


def _copy(corner: size_t, stride: cint, width: cint, height: cint) -> np.ndarray:
    """Copies, because a plug-in may keep an array for longer than the picture lives."""
    array = np.empty((height, width), np.uint8)
    out, source = cast(pointer[pixel], address_of(array, 0)), cast(pointer[pixel], corner)
    for y in range(height):
        memcpy(out + y * width, source + y * stride, width)
    return array


class Block(Native):
    """One block to find in one reference. Vectors are (dx, dy) in whole pixels."""

    def __init__(self) -> None:
        self.copies: dict[str, np.ndarray] = {}

    @property
    def limits(self) -> Limits:
        return Limits(
            self.bounds.left,
            self.bounds.right,
            self.bounds.top,
            self.bounds.bottom,
        )

    @property
    def hints(self) -> list[tuple[int, int]]:
        """Legal vectors that are likely to be good: those of neighbours in space and time."""
        self._require_current()
        found = []
        for i in range(self.context.hint_count):
            hint = self.context.hints[i]
            dx: cint = clip((hint.x + 2) >> 2, self.bounds.left, self.bounds.right)
            dy: cint = clip((hint.y + 2) >> 2, self.bounds.top, self.bounds.bottom)
            found.append((dx, dy))
        return list(dict.fromkeys(found))

    @property
    def pixels(self) -> np.ndarray:
        if "pixels" not in self.copies:
            self._require_current()
            source, stride = cast(size_t, self.state.source), self.state.source_stride
            self.copies["pixels"] = _copy(source, stride, self.width, self.height)
        return self.copies["pixels"]

    @property
    def window(self) -> np.ndarray:
        """All that legal vectors reach. Its corner is that of (limits.left, limits.top)."""
        if "window" not in self.copies:
            left, right, top, bottom = self.limits
            width, height = self.width + right - left, self.height + bottom - top
            self.copies["window"] = self._area(left, top, width, height)
        return self.copies["window"]

    def is_legal(self, dx: Any, dy: Any) -> bool:
        x, y = operator.index(dx), operator.index(dy)
        return (
            self.bounds.left <= x <= self.bounds.right
            and self.bounds.top <= y <= self.bounds.bottom
        )

    def candidate(self, dx: Any, dy: Any) -> np.ndarray:
        """The pixels of the reference that a vector points to."""
        if not self.is_legal(dx, dy):
            raise ValueError(f"({dx}, {dy}) is outside {self.limits}")
        self.counted.add((dx, dy))
        return self._area(dx, dy, self.width, self.height)

    def cost(self, dx: Any, dy: Any) -> Any:
        """What the built-in searches minimise; infinite for a vector that is not legal."""
        self._require_current()
        if not self.is_legal(dx, dy):
            return math.inf
        key = (dx, dy)
        if key not in self.costs:
            trial: SearchState = self.state[0]
            x: cint = dx
            y: cint = dy
            trial.cost = MAX_COST
            try_vector(address(trial), 4 * x, 4 * y)
            self.costs[key] = trial.cost
            self.counted.add(key)
        return self.costs[key]

    def _area(self, dx: cint, dy: cint, width: cint, height: cint) -> np.ndarray:
        self._require_current()
        stride = self.state.surface.stride
        corner = self.state.surface.origin + dy * stride + dx
        return _copy(cast(size_t, corner), stride, width, height)

    def _require_current(self) -> None:
        if self.state == NULL:
            raise ValueError("a block cannot be used once its search has returned")


class PythonSearch(Search):
    """The loops that call `run` cannot raise, so the first error waits for `check`."""

    def __init__(self, name: str, plugin: Callable[..., Any]) -> None:
        self.name, self.function = name, instance_of(plugin, "search", name)

    def run(self, state: pointer[SearchState]) -> void:
        if not self.failed:
            self.state = state
            with gil:
                self._attempt()

    def check(self) -> None:
        if self.failed:
            with plugin_errors("search", self.name):
                raise self.error

    def _attempt(self) -> None:
        block: Block = Block()
        try:
            self._describe(block)
            self._adopt(block, self.function(block))
        except BaseException as error:  # Ctrl-C too, which would otherwise be lost
            self.failed, self.error = True, error
        block.state = NULL

    def _describe(self, block: Block) -> None:
        state = self.state
        block.state, block.context, block.bounds = (
            state,
            address(self.context),
            search_window(state),
        )
        block.x, block.y, block.range = self.context.x, self.context.y, state.range
        block.width, block.height = WIDTH_OF[state.size], HEIGHT_OF[state.size]
        block.start = (state.best.x >> 2, state.best.y >> 2)
        block.costs, block.counted = {block.start: state.cost}, {block.start}

    def _adopt(self, block: Block, answer: Any) -> None:
        try:
            dx, dy = answer
            whole = (int(dx), int(dy)) == (dx, dy)
        except (TypeError, ValueError, OverflowError):
            whole = False
        if not whole:
            raise wrong_answer("search", self.name, answer, "Return (dx, dy) in whole pixels.")
        vector = (int(dx), int(dy))
        if not block.is_legal(*vector):
            left, right, top, bottom = block.limits
            cure = (
                f"That vector is illegal for the block at ({block.x}, {block.y}): keep dx from "
                f"{left} to {right} and dy from {top} to {bottom}, as block.limits says."
            )
            raise wrong_answer("search", self.name, vector, cure)
        self.state.tried += len(block.counted) - 1
        self.state.cost = block.cost(*vector)
        self.state.best = vector_of(4 * vector[0], 4 * vector[1])
