"""What the commands share: the flags of an INPUT, plug-ins and notices."""

import sys
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from vidsim.media.open import Source, open_video
from vidsim.media.video import Video
from vidsim.plugins.loading import load_plugin

INPUT_HELP = "A video file, a folder or pattern of images, a sequence's name, or - for a pipe."
Input = Annotated[str | None, Argument(metavar="INPUT", help=INPUT_HELP, show_default=False)]
Frames = Annotated[int | None, Option("--frames", metavar="N", help="Read at most N frames.")]
Start = Annotated[int, Option("--start", metavar="N", help="Skip the first N frames.")]
Scale = Annotated[
    str | None, Option("--scale", metavar="WxH", help="Resize to WxH, cif, qcif, 720p...")
]
Size = Annotated[str | None, Option("--size", metavar="WxH", help="Picture size of raw YUV.")]
Fps = Annotated[
    str | None,
    Option("--fps", metavar="RATE", help="Frame rate (25, 30000/1001). No frame is dropped."),
]
PixFmt = Annotated[
    str | None,
    Option("--pix-fmt", metavar="NAME", help="Layout of raw YUV: yuv420p, yv12, nv12, yuyv..."),
]
Json = Annotated[bool, Option("--json", help="Print the results as JSON.")]


def _load_plugins(paths: list[str] | None) -> list[str] | None:
    for path in paths or ():
        load_plugin(path)
    return paths


# Loaded while the flags are parsed, so a command only has to declare it.
Plugins = Annotated[
    list[str] | None,
    Option(
        "--plugin",
        metavar="FILE.py",
        callback=_load_plugins,
        help="Run a file that registers searches, schedules or codecs. May be repeated.",
    ),
]


def open_input(source: Source, **flags: Any) -> Video:
    """`open_video`, printing each notice once: now, or when reading brings it up."""
    video = open_video(source, **flags)
    video.on_notice = partial(_notice_about, video.name)
    for text in video.notices:
        video.on_notice(text)
    return video


def _notice_about(name: str, text: str) -> None:
    notice(f"{name}: {text}")


def notice(text: str) -> None:
    if "tqdm" in sys.modules:  # keep clear of a progress bar
        sys.modules["tqdm"].tqdm.write(text, file=sys.stderr)
    else:
        print(text, file=sys.stderr)
