"""The orders in which levels are coded (6.5.3 to 6.5.5), and the contexts along them."""

from cython import declare, int as cint, pointer
from cython.cimports.vidsim.core.coding_tree import CodingUnit, Square, cells_in, mode_at
from cython.cimports.vidsim.core.macroblock import INTRA
from cython.cimports.vidsim.syntax.hevc.scans import (
    DIAGONAL_SCAN,
    GROUP_ORDERS,
    HORIZONTAL_SCAN,
    LEVEL_OFFSETS,
    SIG_CONTEXTS,
    VERTICAL_SCAN,
    Scan,
)


def _order(index: int, size: int) -> list[tuple[int, int]]:
    """Columns and rows of a square."""
    places = [(x, y) for y in range(size) for x in range(size)]
    if index == DIAGONAL_SCAN:
        return sorted(places, key=lambda place: (sum(place), place[0]))
    return places if index == HORIZONTAL_SCAN else sorted(places)


def _sig_context(pattern: int, x: int, y: int) -> int:
    """9.3.4.2.5, without the offsets for the block's size and the group's place."""
    if pattern == 4:
        return (0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8)[4 * y + x]
    distance = ((x + y + 1) // 2, y, x, 0)[pattern]
    return max(2 - distance, 0)


def _fill_tables() -> None:
    for index in range(3):
        for log2 in range(4):
            for i, (x, y) in enumerate(_order(index, 1 << log2)):
                GROUP_ORDERS[index][log2][i] = 8 * y + x
        for i, (x, y) in enumerate(_order(index, 4)):
            for log2 in range(4):
                LEVEL_OFFSETS[index][log2][i] = (4 * y << log2) + x
            for pattern in range(5):
                SIG_CONTEXTS[index][pattern][i] = _sig_context(pattern, x, y)


_fill_tables()


def scan_of(unit: pointer[CodingUnit], plane: cint, square: Square) -> Scan:
    """7.4.9.11: a small intra block is scanned across its direction."""
    scan = declare(Scan)
    scan.is_chroma, scan.index = plane > 0, DIAGONAL_SCAN
    scan.log2_size = square.log2_size - scan.is_chroma
    if unit.kind == INTRA and square.log2_size <= 3:
        mode = mode_at(unit, plane, square.x, square.y)
        if 6 <= mode <= 14:
            scan.index = VERTICAL_SCAN
        elif 22 <= mode <= 30:
            scan.index = HORIZONTAL_SCAN
    scan.group_count = cells_in(scan.log2_size)
    scan.groups = GROUP_ORDERS[scan.index][scan.log2_size - 2]
    scan.offsets = LEVEL_OFFSETS[scan.index][scan.log2_size - 2]
    return scan
