"""Reuses the memory of pictures. Fresh pages cost a fifth of a fast encode's time."""

import weakref
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

SMALLEST = 1 << 16  # bytes; the C library reuses smaller blocks itself


class _FreeBlocks(defaultdict[int, list[NDArray[np.uint8]]]):
    """By size. A subclass, since a plain dictionary cannot be weakly referred to."""


_scopes: list[_FreeBlocks] = []


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Within this block, `allocate` keeps what is freed."""
    free = _FreeBlocks(list)
    _scopes.append(free)
    try:
        yield
    finally:
        _scopes[:] = [scope for scope in _scopes if scope is not free]
        free.clear()


def allocate(size: int) -> NDArray[np.uint8]:
    """Bytes with any content. They are reused once the array and all its views are gone."""
    scopes = _scopes[-1:]
    if size < SMALLEST or not scopes:
        return np.empty(size, np.uint8)
    blocks = scopes[0][size]
    try:
        block = blocks.pop()
    except IndexError:
        block = np.empty(size, np.uint8)
    array = np.frombuffer(block.data, np.uint8)  # views refer to this array, and not to `block`
    weakref.finalize(array, _give_back, weakref.ref(scopes[0]), block).atexit = False
    return array


def _give_back(scope: weakref.ref[_FreeBlocks], block: NDArray[np.uint8]) -> None:
    if (free := scope()) is not None:
        free[block.size].append(block)
