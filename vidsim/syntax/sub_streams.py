"""Drops temporal layers from an H.264 or HEVC byte stream, and lowers its stated frame rate."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from vidsim.errors import DamagedStreamError
from vidsim.media.header_rates import h264_timing_position
from vidsim.syntax.pieces import nal_units
from vidsim.syntax.ratios import nearest_ratio
from vidsim.syntax.start_codes import START_CODE, escaped, unescaped


class NalUnit(NamedTuple):
    data: bytes  # with its start code
    temporal_id: int
    starts_picture: bool
    is_sps: bool


def _padded_units(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    return ((unit, head.ljust(4, b"\0")) for unit, head in nal_units(data))


def _h264_units(data: bytes) -> Iterator[NalUnit]:
    """A prefix unit names the layer of the slice after it. SEI goes with that slice too."""
    temporal_id, waiting = 0, []
    for unit, head in _padded_units(data):
        nal_unit_type = head[0] & 31
        if nal_unit_type in (6, 9):  # SEI, access unit delimiter
            waiting.append(unit)
            continue
        if nal_unit_type in (7, 8, 14):  # SPS, PPS, prefix
            temporal_id = head[3] >> 5 if nal_unit_type == 14 else 0
        yield from (NalUnit(earlier, temporal_id, False, False) for earlier in waiting)
        is_first = nal_unit_type in (1, 5) and head[1] >= 0x80
        yield NalUnit(unit, temporal_id, is_first, nal_unit_type == 7)
        waiting = []


def _hevc_units(data: bytes) -> Iterator[NalUnit]:
    for unit, head in _padded_units(data):
        nal_unit_type, temporal_id = head[0] >> 1, max((head[1] & 7) - 1, 0)
        yield NalUnit(
            unit, temporal_id, nal_unit_type < 32 and head[2] >= 0x80, nal_unit_type == 33
        )


def _hevc_timing_position(sps: bytes) -> int | None:
    """vidsim's parameter sets end with the timing, four flags of zero and the stop bit."""
    bits = "".join(f"{byte:08b}" for byte in sps).rstrip("0")
    return len(bits) - 69 if bits.endswith("00001") and bits[-70:-69] == "1" else None


class NalFormat(NamedTuple):
    units: Callable[[bytes], Iterator[NalUnit]]
    header_size: int
    timing_position: Callable[[bytes], int | None]  # of num_units_in_tick, in bits


# By FFmpeg's name for the stream.
NAL_FORMATS = {
    "h264": NalFormat(_h264_units, 1, h264_timing_position),
    "hevc": NalFormat(_hevc_units, 2, _hevc_timing_position),
}


class NalStream:
    def __init__(self, data: bytes, format: NalFormat) -> None:
        self.format, self.units = format, list(format.units(data))
        self.pictures = [unit.temporal_id for unit in self.units if unit.starts_picture]
        if not self.pictures:
            raise DamagedStreamError("it has no picture")
        self.temporal_layers = max(self.pictures) + 1

    def sub_stream(self, temporal: int) -> bytes:
        step = 1 << self.temporal_layers - 1 - temporal
        if sum(one <= temporal for one in self.pictures) != -(-len(self.pictures) // step):
            raise DamagedStreamError("its temporal layers do not halve the frame rate")
        return b"".join(
            self._slowed(unit.data, step) if unit.is_sps and step > 1 else unit.data
            for unit in self.units
            if unit.temporal_id <= temporal
        )

    def _slowed(self, unit: bytes, step: int) -> bytes:
        start = unit.index(START_CODE) + len(START_CODE) + self.format.header_size
        sps = unescaped(unit[start:])
        if (position := self.format.timing_position(sps)) is None:
            raise DamagedStreamError("its frame rate is not where vidsim writes it")
        value, after = int.from_bytes(sps), 8 * len(sps) - position - 64
        timing = value >> after & (1 << 64) - 1
        num_units_in_tick, time_scale = divmod(timing, 1 << 32)
        if not (num_units_in_tick and time_scale):
            raise DamagedStreamError("it has no frame rate")
        num_units_in_tick *= step
        if num_units_in_tick >> 32:
            rate = Fraction(time_scale, num_units_in_tick)
            time_scale, num_units_in_tick = nearest_ratio(rate, (1 << 32) - 1)
        value ^= (timing ^ (num_units_in_tick << 32 | time_scale)) << after
        return unit[:start] + escaped(value.to_bytes(len(sps)))
