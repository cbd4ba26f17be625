"""Procedural textures: value noise, and shapes as signed distance fields."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Field = NDArray[Any]
Colour = tuple[float, float, float] | Field


def lattice_hash(seed: int, column: Any, row: Any = 0) -> Field:
    """A repeatable number in [0, 1) for each point of the integer lattice."""
    x, y = (np.atleast_1d(n).astype(np.int64).astype(np.uint32) for n in (column, row))
    # A multiply and xor-shift hash. The top 24 bits fit a float32 exactly.
    state = x * np.uint32(0x9E3779B1) + y * np.uint32(0x85EBCA77)
    state += np.uint32(seed * 0xC2B2AE3D % (1 << 32))
    for _ in range(2):
        state = (state ^ state >> 15) * np.uint32(0x2C1B3C6D)
    return (state >> 8).astype(np.float32) / (1 << 24)


def mix(a: Colour, b: Colour, weight: Field) -> Field:
    """Colour `a` where `weight` is 0 or less, and `b` where it is 1 or more."""
    return rgb(a) + (rgb(b) - rgb(a)) * weight.clip(0, 1)


def rgb(colour: Colour) -> Field:
    """A colour, or a picture, with its channels on the first of three axes."""
    array = np.asarray(colour, np.float32)
    return array if array.ndim == 3 else array.reshape(3, 1, 1)


def length(x: Field, y: Field) -> Field:
    return np.sqrt(x * x + y * y)


class Texture:
    """Premultiplied RGBA planes. A shape is each point's signed distance, positive inside."""

    def __init__(self, width: int, height: int, seed: int, scale: float = 1) -> None:
        rows, columns = round(height * scale), round(width * scale)
        self.width, self.height, self.seed, self.scale = width, height, seed, scale
        self.x = np.arange(columns, dtype=np.float32)[None, :] * (width / columns)
        self.y = np.arange(rows, dtype=np.float32)[:, None] * (height / rows)
        self.planes = np.zeros((4, rows, columns), np.float32)

    def fill(self, colour: Colour, shape: Field | None = None) -> None:
        alpha = np.ones_like(self.x) if shape is None else (shape * self.scale + 0.5).clip(0, 1)
        self.planes[:3] += (rgb(colour) - self.planes[:3]) * alpha
        self.planes[3] += (1 - self.planes[3]) * alpha

    def box(self, left: Any, top: Any, right: Any, bottom: Any) -> Field:
        across = np.minimum(self.x - left, right - self.x)
        return np.minimum(across, np.minimum(self.y - top, bottom - self.y))

    def disc(self, x: Any, y: Any, radius: Any) -> Field:
        return radius - length(self.x - x, self.y - y)

    def random(self, column: Any, row: Any = 0) -> Field:
        """`lattice_hash` with a new seed at each call."""
        self.seed += 1009
        return lattice_hash(self.seed, column, row)

    def noise(self, across: float, down: float | None = None, octaves: int = 1) -> Field:
        """Smooth noise within about ±1 that tiles the texture. With no `down`, a single row."""
        columns = max(1, round(self.width / across))
        rows = max(1, round(self.height / down)) if down else 1
        lattice = self.random(np.arange(columns)[None, :], np.arange(rows)[:, None]) * 2 - 1
        field = _smoothstep(lattice.T, self.x[0] * (columns / self.width)).T
        if down:
            field = _smoothstep(field, self.y[:, 0] * (rows / self.height))
        if octaves > 1:
            field = field + 0.55 * self.noise(across / 2, down and down / 2, octaves - 1)
        return field


def _smoothstep(lattice: Field, positions: Field) -> Field:
    whole = np.floor(positions)
    index, part = whole.astype(np.intp), (positions - whole)[:, None]
    before, after = lattice[index % len(lattice)], lattice[(index + 1) % len(lattice)]
    return before + (after - before) * (part * part * (3 - 2 * part))
