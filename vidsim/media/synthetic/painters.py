"""The layers that a scene can be made of."""

from collections.abc import Callable
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from vidsim.media.synthetic.viewport import Field, Viewport, length, mix, rgb

_WALLS = [(226, 196, 140), (196, 98, 76), (236, 228, 210), (120, 158, 186), (222, 160, 92)]
_BRIGHT = [(226, 58, 52), (250, 204, 60), (246, 242, 232), (52, 112, 200), (244, 134, 44)]
_PETALS = [(232, 60, 70), (252, 214, 70), (250, 246, 240), (186, 110, 214)]


def _pick(palette: list[tuple[int, int, int]], index: Field) -> Field:
    colours = np.array(palette, np.float32).T
    return colours[:, np.atleast_2d(index).astype(np.intp) % len(palette)]


def _sky(c: Viewport) -> None:
    blue = mix((62, 122, 206), (204, 224, 240), c.y / 170)
    cloud = c.noise(110, 34, octaves=6)
    white = mix((255, 253, 248), (206, 214, 230), cloud - 0.55 + 0.25 * c.noise(16, 7, octaves=2))
    c.fill(mix(blue, white, (cloud - 0.15) * 1.5))


def _mountains(c: Viewport) -> None:
    peaks = np.abs(c.x % 128 - 64) * 0.42 * (1 + 0.5 * c.noise(170))
    depth = c.y - (20 + peaks + 9 * c.noise(44, octaves=5))
    crags = c.noise(13, 22, octaves=4)
    snow = (46 + 13 * c.noise(9, 14, octaves=3) - c.y) / 4
    rock = mix((104, 114, 146), (240, 244, 252), snow) * (0.9 + 0.12 * crags)
    c.fill(mix(rock, (160, 184, 200), (c.y - 50) / 90), depth)


def _hills(c: Viewport) -> None:
    for top, dark, light in (
        (16, (58, 104, 78), (104, 146, 96)),
        (36, (84, 134, 58), (168, 184, 84)),
    ):
        crest = top + 11 * c.noise(120) + 1.2 * c.noise(4, octaves=2)
        grass = mix(dark, light, 0.5 + 0.5 * c.noise(46, 9, octaves=2))
        c.fill(grass * (1 + 0.1 * c.noise(3.5, 2.5, octaves=2)), c.y - crest)


def _street(c: Viewport) -> None:
    ground = 72
    leaves = c.noise(6, 5, octaves=3)
    plot = (c.x + 32) // 64 % 8
    crown = length((c.x + 32) % 64 - 32, c.y - 50) - 3 * leaves
    c.fill((78, 58, 42), np.minimum(2 - np.abs((c.x + 32) % 64 - 32), c.y - 50))
    c.fill(mix((26, 70, 36), (96, 150, 60), 0.45 + 0.5 * leaves), 12 + 7 * c.chance(plot) - crown)
    _houses(c, ground)
    grain = 1 + 0.06 * c.noise(2.5, 2)
    c.fill(rgb((190, 182, 168)) * grain, c.y - ground)
    c.fill(rgb((84, 86, 94)) * grain, c.y - ground - 6)
    c.fill((232, 228, 208), np.minimum(8 - np.abs(c.x % 32 - 16), 1 - np.abs(c.y - ground - 23)))


def _houses(c: Viewport, ground: int) -> None:
    plot, across = c.x // 64, np.abs(c.x % 64 - 32)
    eaves = ground - 30 - 14 * np.floor(2 * c.chance(plot))
    wall = _pick(_WALLS, plot + c.seed) * (1 + 0.05 * c.noise(4, 2))
    wall *= 0.75 + 0.25 * ((c.y - eaves) / 5).clip(0, 1)  # the roof's shadow
    c.fill(wall, np.minimum(22 - across, c.y - eaves))
    tiles = mix((150, 62, 44), (84, 78, 92), 2 * c.chance(plot) - 0.6)
    tiles = tiles * (0.82 + 0.11 * (c.y % 3) + 0.08 * c.noise(3, 3))
    slope = 0.8 * (26 - across - 0.7 * (eaves - c.y))
    c.fill(tiles, np.minimum(slope, np.minimum(eaves - c.y, c.y - eaves + 15)))
    column, row = np.abs((across + 7) % 14 - 7), np.abs((c.y - eaves - 2) % 14 - 7)
    inside = np.minimum(20 - across, np.minimum(c.y - eaves - 2, ground - 1 - c.y))
    window = np.minimum(inside, np.minimum(4.2 - column, 5 - row))
    c.fill((246, 244, 236), window)
    c.fill((46, 66, 96), np.minimum(window - 1.2, row - 0.4))
    c.fill((96, 56, 38), np.minimum(4.6 - across, c.y - ground + 13))


def _flowers(c: Viewport) -> None:
    blades = c.noise(2.5, 9, octaves=2) * 0.35 + c.noise(24, 12) * 0.2
    verge = 11 + 3 * c.noise(40) + 3 * c.noise(2.5)
    c.fill(mix((30, 78, 30), (128, 178, 66), 0.5 + blades), c.y - verge)
    column, row = c.x // 8, c.y // 8
    x, y = (8 * cell + 2.5 + 3 * c.chance(column, row) for cell in (column, row))
    radius = np.where((c.chance(column, row) < 0.5) & (row > 0), 1.2 + y / 40, np.float32(-1))
    c.fill(_pick(_PETALS, 4 * c.chance(column, row)), c.disc(x, y, radius))


def _balloon(c: Viewport) -> None:
    x, y = c.x - 36, c.y - 36
    round_part = np.sqrt((30 * 30 - y * y).clip(1))
    half_width = np.where(y < 18, round_part, 24 - (y - 18) * 0.78).clip(1)
    cone = np.minimum(0.8 * (half_width - np.abs(x)), np.minimum(y - 17, 40 - y))
    longitude = (x / half_width).clip(-1, 1)
    gore = (longitude + 0.45 * longitude * longitude * longitude) * 3.2 + 10.5
    light = 1.08 - length(x + 10, y + 10) / 130 + 0.03 * c.noise(3, 3)
    ropes = np.minimum(0.5 - np.abs(np.abs(x) - 6 + (y - 40) / 5), 6 - np.abs(y - 44))
    c.fill((70, 54, 44), ropes)
    c.fill(rgb((140, 96, 52)) * (1 + 0.2 * c.noise(2, 2)), c.box(31, 84, 41, 92))
    colours = _BRIGHT[2:4] if c.seed % 2 else _BRIGHT
    c.fill(_pick(colours, gore) * light, np.maximum(c.disc(36, 36, 30), cone))


def _bus(c: Viewport) -> None:
    body = 4 - length((np.abs(c.x - 44) - 34).clip(0), (np.abs(c.y - 20) - 10).clip(0))
    c.fill(mix((252, 208, 60), (222, 150, 28), (c.y - 8) / 30), body)
    panes = np.minimum(c.box(10, 10, 80, 20), 5.8 - np.abs((c.x - 10) % 14 - 7))
    c.fill(mix((150, 196, 220), (40, 66, 96), (c.y - 10) / 9 + 0.3 * c.noise(5, 6)), panes)
    c.fill((190, 44, 40), c.box(6, 23, 82, 25.5))
    c.fill((255, 250, 220), c.disc(80, 28, 1.8))
    for axle in (22, 66):
        c.fill((28, 28, 32), c.disc(axle, 34, 6.2))
        c.fill((196, 198, 204), c.disc(axle, 34, 2.8))


def _mosaic(c: Viewport) -> None:
    """Each point takes the colour of the nearest of some scattered centres."""
    cells = np.arange(c.width // 16)
    jitter_x, jitter_y, tint = (c.chance(cells[None, :], cells[:, None]) for _ in range(3))
    nearest = second = np.full(c.planes.shape[1:], 99, np.float32)
    stone = np.zeros_like(nearest)
    for right, down in product((-1, 0, 1), repeat=2):
        column, row = c.x // 16 + right, c.y // 16 + down
        cell = row.astype(np.intp) % len(cells), column.astype(np.intp) % len(cells)
        distance = length(16 * (column + jitter_x[cell]) - c.x, 16 * (row + jitter_y[cell]) - c.y)
        stone = np.where(distance < nearest, tint[cell], stone)
        second = np.minimum(second, np.maximum(nearest, distance))
        nearest = np.minimum(nearest, distance)
    glaze = _pick(_WALLS, stone * 5) * (0.7 + 0.3 * (stone * 40 % 1) + 0.1 * c.noise(6, 6, 2))
    c.fill(mix((58, 54, 56), glaze, (second - nearest) / 3.5))


class Painter(NamedTuple):
    paint: Callable[[Viewport], None]
    width: int
    height: int
    # A tile repeats both ways; a band repeats sideways; an object stands alone.
    kind: Literal["tile", "band", "object"]


PAINTERS = {
    "sky": Painter(_sky, 512, 192, "band"),
    "mountains": Painter(_mountains, 512, 112, "band"),
    "hills": Painter(_hills, 512, 96, "band"),
    "street": Painter(_street, 512, 120, "band"),
    "flowers": Painter(_flowers, 512, 48, "band"),
    "balloon": Painter(_balloon, 72, 98, "object"),
    "bus": Painter(_bus, 88, 46, "object"),
    "mosaic": Painter(_mosaic, 384, 384, "tile"),
}
