"""Takes layers out of a stream, without coding anything again."""

import io

from vidsim.codec.decoder import read_header
from vidsim.codec.layer_choice import checked_layer
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.container_types import HEAD_SIZE, container_starting
from vidsim.syntax.registry import demuxer_of
from vidsim.syntax.sub_streams import NAL_FORMATS, NalStream
from vidsim.syntax.vsim.container import MAGIC
from vidsim.syntax.vsim.sub_streams import sub_stream


def extracted(data: bytes, name: str, temporal: int | None, layer: int | None) -> bytes:
    """The sub-stream up to these layers, counted from 0. None keeps all."""
    try:
        if data.startswith(MAGIC):
            stream = read_header(file := io.BytesIO(data), name)
            layers = stream.tools.layers
            temporal = checked_layer(temporal, layers.temporal, name, "temporal")
            return sub_stream(file, stream, temporal, checked_layer(layer, layers.count, name))
        units = _nal_stream(data, name)
        checked_layer(layer, 1, name)
        return units.sub_stream(checked_layer(temporal, units.temporal_layers, name, "temporal"))
    except DamagedStreamError as error:
        raise DamagedStreamError(
            f"Cannot take layers out of {name}: {str(error).rstrip('.')}. "
            "Give a stream as `vidsim encode` wrote it."
        ) from None


def _nal_stream(data: bytes, name: str) -> NalStream:
    if container := container_starting(data[:HEAD_SIZE]):
        raise VidsimError(
            f"{name} is in {container.title}, and layers are taken out of a bare stream. "
            "Encode to a file such as out.h264."
        )
    if (demuxer := demuxer_of(data[:HEAD_SIZE], name)) not in NAL_FORMATS:
        raise VidsimError(
            f"{name} has no layers: of the standards, only H.264 and HEVC carry any. "
            "Encode with --set layers.temporal=N to a .vsim file."
        )
    return NalStream(data, NAL_FORMATS[demuxer])
