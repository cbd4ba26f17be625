"""Drops the records of upper layers from a `.vsim` video, and rewrites its stream header."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from vidsim.errors import DamagedStreamError
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim import container, headers, pictures, slices


def sub_stream(file: BinaryIO, stream: StreamPlan, temporal: int, layer: int) -> bytes:
    """`file` stands after the stream header. The layers up to those given stay."""
    layers, is_sliced = stream.tools.layers, stream.tools.slices.are_limited
    step = 1 << layers.temporal - 1 - temporal
    parts, count, is_kept = [headers.stream_header(_reduced(stream, temporal, layer))], 0, True
    sliced = (found.payload for found in slices.intact_records(file))
    for payload in sliced if is_sliced else _payloads(file):
        if payload[0] == headers.FRAME_COUNT and is_sliced:
            frames = slices.read_frame_count(payload)
            return b"".join(parts) + slices.stream_end(-(-frames // step))
        if payload[0] < headers.FRAME_COUNT:  # any other record goes with the picture before it
            is_kept = count % layers.count <= layer and (
                step == 1 or pictures.read_temporal_id(payload, stream) <= temporal
            )
            count += 1
        if is_kept:
            record = container.record(payload)
            parts.append(slices.framed(record) if is_sliced else record)
    if is_sliced or count % layers.count:
        raise DamagedStreamError("the file is cut off")
    return b"".join(parts) + container.END


def _reduced(stream: StreamPlan, temporal: int, layer: int) -> StreamPlan:
    layers, format = stream.tools.layers, stream.for_layer(layer).format
    spatial, views = min(layers.spatial, layer + 1), min(layers.views, layer + 1)
    counts = {"temporal": temporal + 1, "spatial": spatial, "views": views}
    counts |= {"quality": layer + 3 - spatial - views, "prediction": layers.prediction or not layer}
    dropped = layers.temporal - 1 - temporal
    return StreamPlan(
        stream.tools.model_copy(update={"layers": layers.model_copy(update=counts)}),
        replace(format, fps=format.fps / (1 << dropped)),
        dropped_temporal=stream.dropped_temporal + dropped,
    )


def _payloads(file: BinaryIO) -> Iterator[bytes]:
    while payload := container.read_record(file):
        yield payload
    if file.read(1):
        raise DamagedStreamError("other data follows the end of the stream")
