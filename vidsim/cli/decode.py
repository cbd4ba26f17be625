"""`vidsim decode`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from vidsim.cli import options
from vidsim.cli.options import flag
from vidsim.codec import decoder
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.geometry import format_fps
from vidsim.media.open import open_video
from vidsim.media.y4m import Y4mWriter
from vidsim.support.output import atomic_output
from vidsim.support.progress import progress
from vidsim.syntax.labels import y4m_notices


def decode(
    stream: Annotated[str, Argument(metavar="STREAM", help="A file that `vidsim encode` wrote.")],
    output: str = flag("--output -o FILE.y4m", "Or - for a pipe.", default=...),
    plugins: options.Plugins = None,
    post_filter: str | None = flag(
        "--post-filter NAME", "A plug-in filter, or none, in place of any that the stream names."
    ),
    conceal: str | None = flag(
        "--conceal NAME", "Go on after damage: freeze, copy, spatial or motion."
    ),
    layer: int | None = flag(
        "--layer N", "A size, quality or view, from 0. By default the top, or the first view."
    ),
    object: str | None = flag(
        "--object NAME", "Of a stream with a sprite: foreground, background or shape."
    ),
    fps: options.Fps = None,
) -> None:
    """Decode a stream to Y4M. Of a damaged one, the good frames are written, or with --conceal all.

    A standard's stream has FFmpeg's concealment, whichever is named. For HEVC it has none.
    """
    if Path(output).suffix.lower() not in (".y4m", ""):
        raise VidsimError(f"The output is Y4M, so {output} would mislead. End its name in .y4m.")
    video = decoder.decode(
        stream, post_filter=post_filter, conceal=conceal, layer=layer, object=object
    )
    video = open_video(video, fps=fps)
    count, damage = 0, None
    with atomic_output(output, [stream, *(plugins or ())]) as file:
        writer = Y4mWriter(file, video.format)
        try:
            for frame in progress(video, video.expected_frames, video.name):
                writer.write(frame)
                count += 1
        except DamagedStreamError as error:
            if not count:
                raise
            damage = error
    size, fps = f"{video.format.width}x{video.format.height}", format_fps(video.format.fps)
    options.notice(*(f"{video.name}: {text}" for text in video.notices), *y4m_notices(video.format))
    options.notice(f"Wrote {count} frames of {size} at {fps} frames/s to {output}.")
    if damage:
        raise damage
