"""A tile's division into bands, precincts and code-blocks, and its packets' order (annex B)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, product
from typing import NamedTuple

from vidsim.still.jpeg2000.parameters import Coding, Pair, Rect, ReferenceGrid


class Band(NamedTuple):
    component: int
    resolution: int
    quarter: int  # 0 to 3: LL, HL, LH, HH
    area: Rect

    @property
    def number(self) -> int:
        """Its place among its component's bands, from coarse to fine."""
        return 3 * max(self.resolution - 1, 0) + self.quarter


@dataclass(slots=True, eq=False)
class Block:
    area: Rect
    planes: int = 0  # from the first that is not all zero
    # What each layer adds to the block: a number of passes, and their bytes.
    layers: dict[int, tuple[int, bytes]] = field(default_factory=dict)


class Grid(NamedTuple):
    """The blocks of one band in one precinct, in raster order."""

    band: Band
    columns: int
    blocks: list[Block]


class Resolution(NamedTuple):
    component: int
    number: int
    area: Rect
    scale: Pair  # of a sample, on the reference grid
    precinct: Pair  # exponents
    block: Pair
    bands: list[Band]

    @property
    def band_precinct(self) -> Pair:
        return self.precinct[0] - bool(self.number), self.precinct[1] - bool(self.number)

    def count_precincts(self) -> int:
        return math.prod(map(len, self.area.cells(self.precinct)))

    def count_blocks(self) -> int:
        return sum(math.prod(map(len, band.area.cells(self.block))) for band in self.bands)


@dataclass(eq=False)
class Precinct:
    place: dict[str, int | Pair]  # its resolution, component and position, by ORDERS' letters
    grids: list[Grid]


def resolutions_of(grid: ReferenceGrid, tile: Rect, coding: Coding) -> list[Resolution]:
    """For one component after another, from coarse to fine."""
    found = []
    for component, (across, down) in enumerate(grid.sampling):
        style = coding.styles[component]
        for number, precinct in enumerate(style.precincts):
            scale = across << style.levels - number, down << style.levels - number
            area = tile.reduced(*scale)
            areas = {q: area.quarter(q) for q in (1, 2, 3)} if number else {0: area}
            bands = [Band(component, number, *item) for item in areas.items()]
            x, y = (min(style.block[n], precinct[n] - bool(number)) for n in (0, 1))
            found.append(Resolution(component, number, area, scale, precinct, (x, y), bands))
    return found


def precincts_of(resolutions: list[Resolution], tile: Rect) -> list[Precinct]:
    precincts = []
    for resolution in resolutions:
        columns, rows = resolution.area.cells(resolution.precinct)
        width, height = (resolution.scale[n] << resolution.precinct[n] for n in (0, 1))
        for row, column in product(rows, columns):
            position = max(row * height, tile.y0), max(column * width, tile.x0)
            grids = [_grid(resolution, band, column, row) for band in resolution.bands]
            precincts.append(
                Precinct(
                    {"R": resolution.number, "C": resolution.component, "P": position},
                    [grid for grid in grids if grid.blocks],
                )
            )
    return precincts


def _grid(resolution: Resolution, band: Band, column: int, row: int) -> Grid:
    area = band.area.cell(column, row, resolution.band_precinct)
    columns, rows = area.cells(resolution.block)
    blocks = [Block(area.cell(x, y, resolution.block)) for y, x in product(rows, columns)]
    return Grid(band, len(columns), blocks)


def blocks_of(precincts: list[Precinct]) -> Iterator[tuple[Band, Block]]:
    for precinct in precincts:
        for grid in precinct.grids:
            for block in grid.blocks:
                yield grid.band, block


def packet_order(precincts: list[Precinct], coding: Coding) -> Iterator[tuple[Precinct, int]]:
    """Each packet's precinct and layer (B.12): the order's letters are loops, outermost first."""
    outer, inner = coding.order.split("L")
    ordered = sorted(precincts, key=lambda p: [p.place[letter] for letter in outer + inner])
    for _, group in groupby(ordered, key=lambda p: [p.place[letter] for letter in outer]):
        for layer, precinct in product(range(coding.layers), group):
            yield precinct, layer
