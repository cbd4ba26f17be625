"""What the commands share: common flags, opening inputs, and notices."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from vidsim.media.frame import Plane
from vidsim.media.open import Source, open_video
from vidsim.media.video import Video
from vidsim.plugins.loading import load_plugin
from vidsim.support.output import StrPath, is_standard_output

INPUT_HELP = "A video file, a folder or pattern of images, a sequence's name, or - for a pipe."
Input = Annotated[str | None, Argument(metavar="INPUT", help=INPUT_HELP, show_default=False)]
Fps = Annotated[
    str | None,
    Option("--fps", metavar="RATE", help="Frame rate (25, 30000/1001). No frame is dropped."),
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Encodes at once. By default one a core.")
]
View = Annotated[
    str | None, Option("--view", metavar="INPUT", help="The clip of a second camera, to code too.")
]
Mask = Annotated[
    str | None,
    Option("--mask", metavar="MASKS", help="For -p sprite: a clip that is white on the object."),
]
Json = Annotated[bool, Option("--json", help="Print the results as JSON.")]


def flag(
    usage: str, help: str, default: Any = None, parser: Callable[[str], Any] | None = None
) -> Any:
    """Declare a flag by its names and its value's name, as in "--output -o FILE".

    A default of `...` makes it required.
    """
    names = [word for word in usage.split() if word.startswith("-")]
    metavar = next((word for word in usage.split() if word not in names), None)
    return Option(default, *names, metavar=metavar, help=help, parser=parser)


def listed(values: Iterable[str] | None) -> list[str]:
    """The values of a flag that may be repeated or list several. A file's name may hold commas."""
    return [
        word.strip()
        for value in values or ()
        for word in ([value] if os.path.isfile(value) else value.strip(", ").split(","))  # noqa: PTH113
    ]


def quantiser(text: str) -> int:
    number = _number(text, "Give a quantiser, as in 27.")
    if not number.is_integer():
        raise BadParameter(
            f"A quantiser is a whole number on the codec's scale, and {text} is not. "
            "Round it, or reach a rate between two quantisers with --bitrate.",
            param_hint="'--qp'",
        )
    return int(number)


def kilobits(text: str) -> float:
    return _number(text, "Give kilobits without a unit, as in 800.")


def _number(text: str, cure: str) -> float:
    try:
        return float(text)
    except ValueError:
        several = " For several rates, use `vidsim compare`." if "," in text else ""
        raise BadParameter(f"'{text}' is not one number. {cure}{several}") from None


def _load_plugins(paths: list[str] | None) -> list[str]:
    for path in paths or ():
        load_plugin(path)
    return paths or []  # Typer 0.19.0 fails on None


# Loaded while the flags are parsed, so a command only has to declare it.
Plugins = Annotated[
    list[str] | None,
    Option(
        "--plugin",
        metavar="FILE.py",
        callback=_load_plugins,
        help="Run a file that registers plug-ins. May be repeated.",
    ),
]


@dataclass(frozen=True)
class InputFlags:
    """The keywords of `open_video`. None is a flag that was not given."""

    frames: int | None = flag("--frames N", "Read at most N frames.")
    start: int | None = flag("--start N", "Skip the first N frames.")
    scale: str | None = flag("--scale WxH", "Resize to WxH, cif, qcif, 720p...")
    size: str | None = flag("--size WxH", "Picture size of raw YUV.")
    fps: Fps = None
    pix_fmt: str | None = flag("--pix-fmt NAME", "Layout of raw YUV: yuv420p, yv12, nv12, yuyv...")

    def open(self, source: Source) -> Video:
        """`open_video`, printing each notice once: now, or when reading brings it up."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        video = open_video(source, **given)
        video.on_notice = lambda text: notice(f"{video.name}: {text}")
        for text in video.notices:
            video.on_notice(text)
        return video


def flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter of a command as that class's fields."""
    parameters = signature(command).parameters
    groups: dict[str, Any] = {
        name: one.annotation for name, one in parameters.items() if is_dataclass(one.annotation)
    }

    @wraps(command)
    def with_groups(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    flat: list[Parameter] = []
    for name, parameter in parameters.items():
        flat += signature(groups[name]).parameters.values() if name in groups else [parameter]
    by_keyword = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in flat]
    vars(with_groups)["__signature__"] = signature(command).replace(parameters=by_keyword)
    return with_groups


def read_picture(path: Path) -> Plane:
    from vidsim.media.image import read_image  # Pillow is slow to import

    picture = read_image(path)
    notice(*(f"{path}: {text}" for text in picture.notices))
    return picture.pixels


def printing_beside(*outputs: StrPath | None) -> AbstractContextManager[object]:
    """Print to standard error while one of `outputs` has standard output."""
    return redirect_stdout(sys.stderr if any(map(is_standard_output, outputs)) else sys.stdout)


def notice(*texts: str) -> None:
    write = sys.modules["tqdm"].tqdm.write if "tqdm" in sys.modules else print  # clear of a bar
    for text in texts:
        write(text, file=sys.stderr)
