"""Packets (B.9, B.10). One description of the header serves the writer and the reader."""

from collections.abc import Callable, Iterator, Sequence

from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg2000.parameters import Coding
from vidsim.still.jpeg2000.tile import Block, Grid, Precinct, packet_order

_SOP, _EPH = b"\xff\x91", b"\xff\x92"
_PASS_COUNT_FIELDS = (1, 1, 2, 5, 7)  # table B.4: a field of all ones leads on to the next

# Codes a field of some bits and returns its value. A reader ignores the value that it is given.
Channel = Callable[[int, int], int]


class HeaderWriter:
    """B.10.1: a byte after 0xFF holds only seven bits."""

    def __init__(self) -> None:
        self.data, self.pending, self.count, self.room = bytearray(), 0, 0, 8

    def code(self, value: int, length: int) -> int:
        self.pending, self.count = self.pending << length | value, self.count + length
        while self.count >= self.room:
            self.count -= self.room
            byte, self.pending = divmod(self.pending, 1 << self.count)
            self.data.append(byte)
            self.room = 7 if byte == 0xFF else 8
        return value

    def finish(self) -> bytes:
        if self.count or self.room == 7:
            self.code(0, self.room - self.count)
        return bytes(self.data)


class HeaderReader:
    def __init__(self, reader: FieldReader) -> None:
        self.reader, self.pending, self.count, self.room = reader, 0, 0, 8

    def code(self, _: int, length: int) -> int:
        while self.count < length:
            (byte,) = self.reader.take(1)
            require(byte >> self.room == 0, "a packet's header holds a marker")
            self.pending, self.count = self.pending << self.room | byte, self.count + self.room
            self.room = 7 if byte == 0xFF else 8
        self.count -= length
        value, self.pending = divmod(self.pending, 1 << self.count)
        return value

    def finish(self) -> None:
        self.reader.take(8 - self.room)


class TagTree:
    """B.10.2: each node holds the least of the leaves below it, and is revealed only as needed."""

    def __init__(self, columns: int, rows: int, leaves: Sequence[int]) -> None:
        self.columns, self.height = columns, (max(columns, rows) - 1).bit_length()
        self.bounds: dict[tuple[int, int, int], int] = {}  # no node is less than its bound
        self.settled: set[tuple[int, int, int]] = set()
        self.values: dict[tuple[int, int, int], int] = {}  # only a writer has them
        for leaf, value in enumerate(leaves):
            for node in self._path(leaf):
                self.values[node] = min(self.values.get(node, value), value)

    def _path(self, leaf: int) -> list[tuple[int, int, int]]:
        y, x = divmod(leaf, self.columns)
        return [(level, x >> level, y >> level) for level in range(self.height, -1, -1)]

    def code(self, code: Channel, leaf: int, limit: int) -> int:
        """The leaf's value, or `limit` if it is no less."""
        bound = 0
        for node in self._path(leaf):
            bound = max(bound, self.bounds.get(node, 0))
            while bound < limit and node not in self.settled:
                if code(self.values.get(node) == bound, 1):
                    self.settled.add(node)
                else:
                    bound += 1
            self.bounds[node] = bound
            if bound >= limit:
                return limit
        return bound


class GridHeader:
    """What the packets so far have said of one grid's blocks."""

    def __init__(self, grid: Grid, coding: Coding, writing: bool) -> None:
        self.blocks = grid.blocks
        self.planes = coding.planes(grid.band.component, grid.band.number)
        size, known = (grid.columns, len(grid.blocks) // grid.columns), grid.blocks * writing
        self.first_layers = TagTree(*size, [min(b.layers, default=coding.layers) for b in known])
        self.zero_planes = TagTree(*size, [self.planes - block.planes for block in known])
        self.length_bits: dict[int, int] = {}  # Lblock, of the blocks that have been included

    def code(self, code: Channel, layer: int) -> Iterator[tuple[Block, int, int]]:
        """The blocks in a layer's packet, each with its number of passes and of bytes."""
        for index, block in enumerate(self.blocks):
            if index in self.length_bits:
                included = bool(code(layer in block.layers, 1))
            elif included := self.first_layers.code(code, index, layer + 1) <= layer:
                block.planes = self.planes - self.zero_planes.code(code, index, self.planes)
                self.length_bits[index] = 3
            if included:
                passes, data = block.layers.get(layer, (0, b""))
                passes = _code_pass_count(code, passes)
                yield block, passes, self._code_length(code, index, passes, len(data))

    def _code_length(self, code: Channel, index: int, passes: int, length: int) -> int:
        """B.10.7.1."""
        extra = passes.bit_length() - 1
        while code(length.bit_length() > self.length_bits[index] + extra, 1):
            self.length_bits[index] += 1
            require(self.length_bits[index] <= 32, "a code-block is too long")
        return code(length, self.length_bits[index] + extra)


def _code_pass_count(code: Channel, passes: int) -> int:
    count = 1
    for length in _PASS_COUNT_FIELDS:
        ones = (1 << length) - 1
        value = code(min(passes - count, ones), length)
        count += value
        if value < ones:
            break
    return count


def _headers(
    precincts: list[Precinct], coding: Coding, writing: bool
) -> dict[Precinct, list[GridHeader]]:
    return {p: [GridHeader(grid, coding, writing) for grid in p.grids] for p in precincts}


def write_packets(precincts: list[Precinct], coding: Coding) -> bytes:
    headers, parts = _headers(precincts, coding, writing=True), []
    for precinct, layer in packet_order(precincts, coding):
        writer, entries = HeaderWriter(), []
        if writer.code(any(layer in b.layers for grid in precinct.grids for b in grid.blocks), 1):
            entries = [e for header in headers[precinct] for e in header.code(writer.code, layer)]
        parts += [writer.finish(), *(block.layers[layer][1] for block, _, _ in entries)]
    return b"".join(parts)


def read_packets(data: bytes, precincts: list[Precinct], coding: Coding) -> None:
    """Give each block its planes and its layers."""
    headers, reader = _headers(precincts, coding, writing=False), FieldReader(data)
    for precinct, layer in packet_order(precincts, coding):
        if data.startswith(_SOP, reader.position):
            reader.take(6)
        bits, entries = HeaderReader(reader), []
        if bits.code(0, 1):
            entries = [e for header in headers[precinct] for e in header.code(bits.code, layer)]
        bits.finish()
        if data.startswith(_EPH, reader.position):
            reader.take(2)
        for block, passes, length in entries:
            block.layers[layer] = passes, reader.take(length)
    require(not reader.remaining, "a tile holds more than its packets")
