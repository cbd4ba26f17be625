"""A tile's division into subbands, precincts and code-blocks, and its packet order (annex B)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, product
from typing import NamedTuple

from vidsim.still.jpeg2000.parameters import Pair, Rect, ReferenceGrid, TileCoding


class Subband(NamedTuple):
    component: int
    resolution: int
    orient: int  # 0 to 3: LL, HL, LH, HH
    area: Rect

    @property
    def number(self) -> int:
        """Its index among its component's subbands, from coarse to fine."""
        return 3 * max(self.resolution - 1, 0) + self.orient


@dataclass(slots=True, eq=False)
class CodeBlock:
    area: Rect
    planes: int = 0  # bit planes, from the first that is not all zero
    # What each layer adds to the block: a number of passes, and their bytes.
    layers: dict[int, tuple[int, bytes]] = field(default_factory=dict)


class PrecinctBand(NamedTuple):
    """The code-blocks of one subband in one precinct, in raster order."""

    band: Subband
    columns: int
    blocks: list[CodeBlock]


class Resolution(NamedTuple):
    component: int
    number: int
    area: Rect
    scale: Pair  # of a sample, on the reference grid
    precinct: Pair  # exponents
    block: Pair
    bands: list[Subband]

    def count_precincts(self) -> int:
        return math.prod(map(len, self.area.cells(self.precinct)))

    def count_blocks(self) -> int:
        return sum(math.prod(map(len, band.area.cells(self.block))) for band in self.bands)


@dataclass(eq=False)
class Precinct:
    keys: dict[str, int | Pair]  # its resolution, component and position, as "R", "C" and "P"
    bands: list[PrecinctBand]


def resolutions_of(grid: ReferenceGrid, tile: Rect, coding: TileCoding) -> list[Resolution]:
    """For one component after another, from coarse to fine."""
    found = []
    for component, (across, down) in enumerate(grid.sampling):
        style = coding.styles[component]
        for number, precinct in enumerate(style.precincts):
            scale = across << style.levels - number, down << style.levels - number
            area = tile.reduced(*scale)
            areas = {q: area.subband(q) for q in (1, 2, 3)} if number else {0: area}
            bands = [Subband(component, number, *item) for item in areas.items()]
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
            bands = [_precinct_band(resolution, band, column, row) for band in resolution.bands]
            keys = dict[str, int | Pair](R=resolution.number, C=resolution.component, P=position)
            precincts.append(Precinct(keys, [band for band in bands if band.blocks]))
    return precincts


def _precinct_band(resolution: Resolution, band: Subband, column: int, row: int) -> PrecinctBand:
    ppx, ppy = (exponent - bool(resolution.number) for exponent in resolution.precinct)
    area = band.area.cell(column, row, (ppx, ppy))
    columns, rows = area.cells(resolution.block)
    blocks = [CodeBlock(area.cell(x, y, resolution.block)) for y, x in product(rows, columns)]
    return PrecinctBand(band, len(columns), blocks)


def blocks_of(precincts: list[Precinct]) -> Iterator[tuple[Subband, CodeBlock]]:
    for precinct in precincts:
        for band, _, blocks in precinct.bands:
            yield from ((band, block) for block in blocks)


def packet_order(precincts: list[Precinct], coding: TileCoding) -> Iterator[tuple[Precinct, int]]:
    """Each packet's precinct and layer (B.12): the order's letters are loops, outermost first."""
    outer, inner = coding.progression.split("L")
    ordered = sorted(precincts, key=lambda p: [p.keys[letter] for letter in outer + inner])
    for _, group in groupby(ordered, key=lambda p: [p.keys[letter] for letter in outer]):
        for layer, precinct in product(range(coding.layers), group):
            yield precinct, layer
