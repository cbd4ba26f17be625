"""The geometry and the coding parameters that a codestream's headers hold."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from vidsim.still.fields import UnsupportedError
from vidsim.still.tools.wavelets.lifting import IRREVERSIBLE_9_7, REVERSIBLE_5_3, Lifting

BIT_DEPTH = 8  # bits in a sample
PROGRESSIONS = ("LRCP", "RLCP", "RPCL", "PCRL", "CPRL")  # table A.16
MAX_PRECINCT = 15  # the largest exponent of a precinct's side: in effect, no precinct partition

Pair = tuple[int, int]  # along x, along y


def refuse(feature: str) -> NoReturn:
    raise UnsupportedError(f"it uses {feature}")


def ceil_div(value: int, divisor: int) -> int:
    return -(-value // divisor)


class Rect(NamedTuple):
    """From (x0, y0) up to, but without, (x1, y1)."""

    x0: int
    y0: int
    x1: int
    y1: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.y1 - self.y0, 0), max(self.x1 - self.x0, 0)

    def reduced(self, across: int, down: int) -> "Rect":
        return Rect(*map(ceil_div, self, (across, down, across, down)))

    def subband(self, orient: int) -> "Rect":
        """The subband LL, HL, LH or HH (0 to 3) of one decomposition of this area (B-15)."""
        x, y = orient & 1, orient >> 1
        return Rect(self.x0 - x, self.y0 - y, self.x1 - x, self.y1 - y).reduced(2, 2)

    def clipped(self, other: "Rect") -> "Rect":
        x0, y0 = max(self.x0, other.x0), max(self.y0, other.y0)
        return Rect(x0, y0, max(min(self.x1, other.x1), x0), max(min(self.y1, other.y1), y0))

    def within(self, outer: "Rect") -> tuple[slice, slice]:
        """Where this area lies in an array that holds `outer`."""
        rows = slice(self.y0 - outer.y0, self.y1 - outer.y0)
        return rows, slice(self.x0 - outer.x0, self.x1 - outer.x0)

    def cells(self, exponents: Pair) -> tuple[range, range]:
        """The columns and rows that this area touches in a partition into powers of two."""
        if not all(self.shape):
            return range(0), range(0)
        x, y = exponents
        columns = range(self.x0 >> x, ceil_div(self.x1, 1 << x))
        return columns, range(self.y0 >> y, ceil_div(self.y1, 1 << y))

    def cell(self, column: int, row: int, exponents: Pair) -> "Rect":
        """The part of this area in one cell of such a partition."""
        x, y = exponents
        return self.clipped(Rect(column << x, row << y, column + 1 << x, row + 1 << y))


class ReferenceGrid(NamedTuple):
    """SIZ: the picture, the first tile and each component's sampling, on the reference grid."""

    area: Rect
    first_tile: Rect
    sampling: tuple[Pair, ...]

    @property
    def tile_columns(self) -> int:
        return ceil_div(self.area.x1 - self.first_tile.x0, self.first_tile.shape[1])

    @property
    def tile_count(self) -> int:
        rows = ceil_div(self.area.y1 - self.first_tile.y0, self.first_tile.shape[0])
        return rows * self.tile_columns

    def tile(self, index: int) -> Rect:
        (height, width), (row, column) = self.first_tile.shape, divmod(index, self.tile_columns)
        x, y = self.first_tile.x0 + column * width, self.first_tile.y0 + row * height
        return Rect(x, y, x + width, y + height).clipped(self.area)


class CodingStyle(NamedTuple):
    """COD or COC: how a component is transformed and divided."""

    levels: int
    block: Pair  # exponents of the code-block size
    reversible: bool
    precincts: tuple[Pair, ...]  # PPx and PPy, for each resolution

    @property
    def wavelet(self) -> Lifting:
        return REVERSIBLE_5_3 if self.reversible else IRREVERSIBLE_9_7


class StepSize(NamedTuple):
    """A subband's quantisation step size, relative to its nominal dynamic range (E-3)."""

    exponent: int
    mantissa: int = 0

    @classmethod
    def near(cls, size: float, orient: int) -> "StepSize":
        fraction, power = math.frexp(size)
        exponent = nominal_bits(orient) - power + 1
        return cls(exponent, int(fraction * 4096) - 2048) if exponent >= 0 else cls(0, 2047)

    def size(self, orient: int) -> float:
        return math.ldexp(1 + self.mantissa / 2048, nominal_bits(orient) - self.exponent)


def nominal_bits(orient: int) -> int:
    return BIT_DEPTH + orient.bit_count()


class Quantisation(NamedTuple):
    """QCD or QCC."""

    guard_bits: int
    steps: tuple[StepSize, ...]  # from the coarsest band to the finest


@dataclass
class TileCoding:
    """How a tile is coded. The dictionaries' keys are components."""

    styles: dict[int, CodingStyle] = field(default_factory=dict)
    quantisations: dict[int, Quantisation] = field(default_factory=dict)
    roi_shifts: dict[int, int] = field(default_factory=dict)
    progression: str = "LRCP"
    layers: int = 1
    colour_transform: bool = False

    def planes(self, component: int, band: int) -> int:
        """The most bit planes that a code-block of a subband can have (E-2, H-3)."""
        guard_bits, steps = self.quantisations[component]
        return guard_bits + steps[band].exponent - 1 + self.roi_shifts.get(component, 0)
