"""Tier 2: packets (B.9, B.10). The writer and the reader run the same code for a header."""

from collections.abc import Callable, Iterator, Sequence

from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg2000.parameters import TileCoding
from vidsim.still.jpeg2000.partition import CodeBlock, Precinct, PrecinctBand, packet_order

_SOP, _EPH = b"\xff\x91", b"\xff\x92"
_PASS_COUNT_FIELDS = (1, 1, 2, 5, 7)  # table B.4: a field of all ones is an escape to the next

# Codes a field of some bits and returns its value. A reader ignores the value that it is given.
FieldCoder = Callable[[int, int], int]


class HeaderWriter:
    """B.10.1: a byte after 0xFF holds only seven bits."""

    def __init__(self) -> None:
        self.data, self.pending, self.count, self.byte_bits = bytearray(), 0, 0, 8

    def code(self, value: int, length: int) -> int:
        self.pending, self.count = self.pending << length | value, self.count + length
        while self.count >= self.byte_bits:
            self.count -= self.byte_bits
            byte, self.pending = divmod(self.pending, 1 << self.count)
            self.data.append(byte)
            self.byte_bits = 7 if byte == 0xFF else 8
        return value

    def finish(self) -> bytes:
        if self.count or self.byte_bits == 7:
            self.code(0, self.byte_bits - self.count)
        return bytes(self.data)


class HeaderReader:
    def __init__(self, reader: FieldReader) -> None:
        self.reader, self.pending, self.count, self.byte_bits = reader, 0, 0, 8

    def code(self, _: int, length: int) -> int:
        while self.count < length:
            (byte,) = self.reader.take(1)
            require(byte >> self.byte_bits == 0, "a packet's header holds a marker")
            self.pending, self.count = (
                self.pending << self.byte_bits | byte,
                self.count + self.byte_bits,
            )
            self.byte_bits = 7 if byte == 0xFF else 8
        self.count -= length
        value, self.pending = divmod(self.pending, 1 << self.count)
        return value

    def finish(self) -> None:
        self.reader.take(8 - self.byte_bits)


class TagTree:
    """B.10.2: each node is the minimum of the leaves below it, and is coded only as needed."""

    def __init__(self, columns: int, rows: int, leaves: Sequence[int]) -> None:
        self.columns, self.height = columns, (max(columns, rows) - 1).bit_length()
        self.bounds: dict[tuple[int, int, int], int] = {}  # no node is less than its bound
        self.known: set[tuple[int, int, int]] = set()
        self.values: dict[tuple[int, int, int], int] = {}  # only a writer has them
        for leaf, value in enumerate(leaves):
            for node in self._path(leaf):
                self.values[node] = min(self.values.get(node, value), value)

    def _path(self, leaf: int) -> list[tuple[int, int, int]]:
        y, x = divmod(leaf, self.columns)
        return [(level, x >> level, y >> level) for level in range(self.height, -1, -1)]

    def code(self, code: FieldCoder, leaf: int, limit: int) -> int:
        """The leaf's value, or `limit` if it is no less."""
        bound = 0
        for node in self._path(leaf):
            bound = max(bound, self.bounds.get(node, 0))
            while bound < limit and node not in self.known:
                if code(self.values.get(node) == bound, 1):
                    self.known.add(node)
                else:
                    bound += 1
            self.bounds[node] = bound
            if bound >= limit:
                return limit
        return bound


class HeaderState:
    """The state of the packet headers for the code-blocks of one subband in one precinct."""

    def __init__(self, part: PrecinctBand, coding: TileCoding, writing: bool) -> None:
        band, columns, self.blocks = part
        self.planes = coding.planes(band.component, band.number)
        size, known = (columns, len(self.blocks) // columns), self.blocks if writing else []
        self.inclusion = TagTree(*size, [min(b.layers, default=coding.layers) for b in known])
        self.zero_planes = TagTree(*size, [self.planes - block.planes for block in known])
        self.lblock: dict[int, int] = {}  # of the code-blocks that have been included

    def code(self, code: FieldCoder, layer: int) -> Iterator[tuple[CodeBlock, int, int]]:
        """The blocks in a layer's packet, each with its number of passes and of bytes."""
        for index, block in enumerate(self.blocks):
            if index in self.lblock:
                included = bool(code(layer in block.layers, 1))
            elif included := self.inclusion.code(code, index, layer + 1) <= layer:
                block.planes = self.planes - self.zero_planes.code(code, index, self.planes)
                self.lblock[index] = 3
            if included:
                passes, data = block.layers.get(layer, (0, b""))
                passes = _code_pass_count(code, passes)
                yield block, passes, self._code_length(code, index, passes, len(data))

    def _code_length(self, code: FieldCoder, index: int, passes: int, length: int) -> int:
        """B.10.7.1."""
        extra = passes.bit_length() - 1
        while code(length.bit_length() > self.lblock[index] + extra, 1):
            self.lblock[index] += 1
            require(self.lblock[index] <= 32, "a code-block is too long")
        return code(length, self.lblock[index] + extra)


def _code_pass_count(code: FieldCoder, passes: int) -> int:
    count = 1
    for length in _PASS_COUNT_FIELDS:
        ones = (1 << length) - 1
        value = code(min(passes - count, ones), length)
        count += value
        if value < ones:
            break
    return count


def write_packets(precincts: list[Precinct], coding: TileCoding) -> bytes:
    headers = {p: [HeaderState(b, coding, writing=True) for b in p.bands] for p in precincts}
    parts = []
    for precinct, layer in packet_order(precincts, coding):
        writer, entries = HeaderWriter(), []
        if writer.code(any(layer in b.layers for band in precinct.bands for b in band.blocks), 1):
            entries = [e for header in headers[precinct] for e in header.code(writer.code, layer)]
        parts += [writer.finish(), *(block.layers[layer][1] for block, _, _ in entries)]
    return b"".join(parts)


def read_packets(data: bytes, precincts: list[Precinct], coding: TileCoding) -> None:
    """Give each block its planes and its layers."""
    headers = {p: [HeaderState(b, coding, writing=False) for b in p.bands] for p in precincts}
    reader = FieldReader(data)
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
