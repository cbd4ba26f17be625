"""The textures of a scene's layers. Numbers are colours and pixel sizes, chosen for looks."""

from collections.abc import Callable
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from vidsim.media.synthetic.texture import Field, Texture, length, mix, rgb

_WALLS = [(226, 196, 140), (196, 98, 76), (236, 228, 210), (120, 158, 186), (222, 160, 92)]
_BRIGHT = [(226, 58, 52), (250, 204, 60), (246, 242, 232), (52, 112, 200), (244, 134, 44)]
_PETALS = [(232, 60, 70), (252, 214, 70), (250, 246, 240), (186, 110, 214)]


def _pick(palette: list[tuple[int, int, int]], index: Field) -> Field:
    colours = np.array(palette, np.float32).T
    return colours[:, np.atleast_2d(index).astype(np.intp) % len(palette)]


def _sky(t: Texture) -> None:
    blue = mix((62, 122, 206), (204, 224, 240), t.y / 170)
    cloud = t.noise(110, 34, octaves=6)
    white = mix((255, 253, 248), (206, 214, 230), cloud - 0.55 + 0.25 * t.noise(16, 7, octaves=2))
    t.fill(mix(blue, white, (cloud - 0.15) * 1.5))


def _mountains(t: Texture) -> None:
    peaks = np.abs(t.x % 128 - 64) * 0.42 * (1 + 0.5 * t.noise(170))
    depth = t.y - (20 + peaks + 9 * t.noise(44, octaves=5))
    crags = t.noise(13, 22, octaves=4)
    snow = (46 + 13 * t.noise(9, 14, octaves=3) - t.y) / 4
    rock = mix((104, 114, 146), (240, 244, 252), snow) * (0.9 + 0.12 * crags)
    t.fill(mix(rock, (160, 184, 200), (t.y - 50) / 90), depth)


def _hills(t: Texture) -> None:
    for top, dark, light in (
        (16, (58, 104, 78), (104, 146, 96)),
        (36, (84, 134, 58), (168, 184, 84)),
    ):
        crest = top + 11 * t.noise(120) + 1.2 * t.noise(4, octaves=2)
        grass = mix(dark, light, 0.5 + 0.5 * t.noise(46, 9, octaves=2))
        t.fill(grass * (1 + 0.1 * t.noise(3.5, 2.5, octaves=2)), t.y - crest)


def _street(t: Texture) -> None:
    ground = 72
    leaves = t.noise(6, 5, octaves=3)
    plot = (t.x + 32) // 64 % 8
    crown = length((t.x + 32) % 64 - 32, t.y - 50) - 3 * leaves
    t.fill((78, 58, 42), np.minimum(2 - np.abs((t.x + 32) % 64 - 32), t.y - 50))
    t.fill(mix((26, 70, 36), (96, 150, 60), 0.45 + 0.5 * leaves), 12 + 7 * t.random(plot) - crown)
    _houses(t, ground)
    grain = 1 + 0.06 * t.noise(2.5, 2)
    t.fill(rgb((190, 182, 168)) * grain, t.y - ground)
    t.fill(rgb((84, 86, 94)) * grain, t.y - ground - 6)
    t.fill((232, 228, 208), np.minimum(8 - np.abs(t.x % 32 - 16), 1 - np.abs(t.y - ground - 23)))


def _houses(t: Texture, ground: int) -> None:
    plot, across = t.x // 64, np.abs(t.x % 64 - 32)
    eaves = ground - 30 - 14 * np.floor(2 * t.random(plot))
    wall = _pick(_WALLS, plot + t.seed) * (1 + 0.05 * t.noise(4, 2))
    wall *= 0.75 + 0.25 * ((t.y - eaves) / 5).clip(0, 1)  # the roof's shadow
    t.fill(wall, np.minimum(22 - across, t.y - eaves))
    tiles = mix((150, 62, 44), (84, 78, 92), 2 * t.random(plot) - 0.6)
    tiles = tiles * (0.82 + 0.11 * (t.y % 3) + 0.08 * t.noise(3, 3))
    slope = 0.8 * (26 - across - 0.7 * (eaves - t.y))
    t.fill(tiles, np.minimum(slope, np.minimum(eaves - t.y, t.y - eaves + 15)))
    column, row = np.abs((across + 7) % 14 - 7), np.abs((t.y - eaves - 2) % 14 - 7)
    inside = np.minimum(20 - across, np.minimum(t.y - eaves - 2, ground - 1 - t.y))
    window = np.minimum(inside, np.minimum(4.2 - column, 5 - row))
    t.fill((246, 244, 236), window)
    t.fill((46, 66, 96), np.minimum(window - 1.2, row - 0.4))
    t.fill((96, 56, 38), np.minimum(4.6 - across, t.y - ground + 13))


def _flowers(t: Texture) -> None:
    blades = t.noise(2.5, 9, octaves=2) * 0.35 + t.noise(24, 12) * 0.2
    verge = 11 + 3 * t.noise(40) + 3 * t.noise(2.5)
    t.fill(mix((30, 78, 30), (128, 178, 66), 0.5 + blades), t.y - verge)
    column, row = t.x // 8, t.y // 8
    x, y = (8 * cell + 2.5 + 3 * t.random(column, row) for cell in (column, row))
    radius = np.where((t.random(column, row) < 0.5) & (row > 0), 1.2 + y / 40, np.float32(-1))
    t.fill(_pick(_PETALS, 4 * t.random(column, row)), t.disc(x, y, radius))


def _balloon(t: Texture) -> None:
    x, y = t.x - 36, t.y - 36
    round_part = np.sqrt((30 * 30 - y * y).clip(1))
    half_width = np.where(y < 18, round_part, 24 - (y - 18) * 0.78).clip(1)
    cone = np.minimum(0.8 * (half_width - np.abs(x)), np.minimum(y - 17, 40 - y))
    longitude = (x / half_width).clip(-1, 1)
    gore = (longitude + 0.45 * longitude * longitude * longitude) * 3.2 + 10.5
    light = 1.08 - length(x + 10, y + 10) / 130 + 0.03 * t.noise(3, 3)
    ropes = np.minimum(0.5 - np.abs(np.abs(x) - 6 + (y - 40) / 5), 6 - np.abs(y - 44))
    t.fill((70, 54, 44), ropes)
    t.fill(rgb((140, 96, 52)) * (1 + 0.2 * t.noise(2, 2)), t.box(31, 84, 41, 92))
    colours = _BRIGHT[2:4] if t.seed % 2 else _BRIGHT
    t.fill(_pick(colours, gore) * light, np.maximum(t.disc(36, 36, 30), cone))


def _bus(t: Texture) -> None:
    body = 4 - length((np.abs(t.x - 44) - 34).clip(0), (np.abs(t.y - 20) - 10).clip(0))
    t.fill(mix((252, 208, 60), (222, 150, 28), (t.y - 8) / 30), body)
    panes = np.minimum(t.box(10, 10, 80, 20), 5.8 - np.abs((t.x - 10) % 14 - 7))
    t.fill(mix((150, 196, 220), (40, 66, 96), (t.y - 10) / 9 + 0.3 * t.noise(5, 6)), panes)
    t.fill((190, 44, 40), t.box(6, 23, 82, 25.5))
    t.fill((255, 250, 220), t.disc(80, 28, 1.8))
    for axle in (22, 66):
        t.fill((28, 28, 32), t.disc(axle, 34, 6.2))
        t.fill((196, 198, 204), t.disc(axle, 34, 2.8))


def _mosaic(t: Texture) -> None:
    """Each point takes the colour of the nearest of some scattered centres."""
    cells = np.arange(t.width // 16)
    jitter_x, jitter_y, tint = (t.random(cells[None, :], cells[:, None]) for _ in range(3))
    nearest = second = np.full(t.planes.shape[1:], 99, np.float32)
    stone = np.zeros_like(nearest)
    for right, down in product((-1, 0, 1), repeat=2):
        column, row = t.x // 16 + right, t.y // 16 + down
        cell = row.astype(np.intp) % len(cells), column.astype(np.intp) % len(cells)
        distance = length(16 * (column + jitter_x[cell]) - t.x, 16 * (row + jitter_y[cell]) - t.y)
        stone = np.where(distance < nearest, tint[cell], stone)
        second = np.minimum(second, np.maximum(nearest, distance))
        nearest = np.minimum(nearest, distance)
    glaze = _pick(_WALLS, stone * 5) * (0.7 + 0.3 * (stone * 40 % 1) + 0.1 * t.noise(6, 6, 2))
    t.fill(mix((58, 54, 56), glaze, (second - nearest) / 3.5))


class Painter(NamedTuple):
    paint: Callable[[Texture], None]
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
