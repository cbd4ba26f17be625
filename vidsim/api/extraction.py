"""`extract`: a stream without its upper layers."""

from pathlib import Path

from vidsim.codec.decoder import stream_source
from vidsim.codec.layers.extraction import extracted
from vidsim.errors import VidsimError
from vidsim.support.output import StrPath, atomic_output
from vidsim.syntax.registry import check_suffix


def extract(
    stream: bytes | StrPath,
    *,
    temporal: int | None = None,
    layer: int | None = None,
    output: StrPath | None = None,
) -> bytes:
    """Drop the layers above these, without coding again, and return what is left.

    0 is the base. `temporal` counts frame rates, and `layer` sizes, qualities or views.
    With `output`, the sub-stream goes to that file too.
    """
    data, path = stream_source(stream)
    if temporal is None and layer is None:
        raise VidsimError("Nothing would be dropped. Give --temporal, --layer or both.")
    data = extracted(
        path.read_bytes() if path else data, str(path or "the stream"), temporal, layer
    )
    if output is not None:
        check_suffix(output, data)
        with atomic_output(output, [Path(path)] if path else []) as file:
            file.write(data)
    return data
