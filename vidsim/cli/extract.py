"""`vidsim extract`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from vidsim.api import extraction
from vidsim.cli import options
from vidsim.cli.options import flag


def extract(
    stream: Annotated[str, Argument(metavar="STREAM", help="A file that `vidsim encode` wrote.")],
    temporal: int | None = flag(
        "--temporal N", "The highest temporal layer to keep. Each doubles the frame rate."
    ),
    layer: int | None = flag("--layer N", "The highest size, quality or view to keep."),
    output: str = flag("--output -o STREAM", "A file of the same kind.", default=...),
) -> None:
    """Drop the upper layers of a stream, without coding it again. Layer 0 is the base.

    Encode it with -p svc, mpeg2-scalable or mvc, or with --set layers.temporal=N.
    """
    size = len(extraction.extract(stream, temporal=temporal, layer=layer, output=output))
    options.notice(f"Wrote {size} of the {Path(stream).stat().st_size} bytes to {output}.")
