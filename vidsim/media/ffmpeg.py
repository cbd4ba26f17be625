"""The one place that finds and runs FFmpeg."""

import atexit
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple, cast

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.pixels import write_frame
from vidsim.support.output import StrPath

_LOG_LINE = re.compile(r"(?P<origin>(?:\[[^]]* @ [^]]*\] )*)\[(?P<level>[a-z]+)\] (?P<text>.*)")


class Message(NamedTuple):
    origin: str  # the components that logged it, such as `[h264 @ 0x55d0]`
    level: str
    text: str

    @property
    def is_error(self) -> bool:
        return self.level in ("error", "fatal", "panic")


class Process:
    """A running FFmpeg."""

    def __init__(self, popen: subprocess.Popen[bytes], log: IO[bytes]) -> None:
        self.input = cast(BinaryIO, popen.stdin)
        self.output = cast(BinaryIO, popen.stdout)
        self._popen, self._log = popen, log

    def stop(self) -> list[Message]:
        """End it now. Returns what it has logged."""
        self._popen.kill()
        return self.finish()[1]

    def finish(self) -> tuple[bool, list[Message]]:
        """Wait for the end. Returns whether it succeeded, and what it logged."""
        succeeded = self._popen.wait() == 0
        self._log.seek(0)
        lines = (line.decode(errors="replace").rstrip() for line in self._log)
        return succeeded, [Message(*m.groups()) for m in map(_LOG_LINE.match, lines) if m]


@cache
def executable() -> str:
    import imageio_ffmpeg

    try:
        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError as error:
        raise VidsimError(
            "FFmpeg was not found. Install it, or set IMAGEIO_FFMPEG_EXE to its path."
        ) from error


@contextmanager
def start(
    arguments: Sequence[object], level: str = "warning", output: IO[bytes] | None = None
) -> Iterator[Process]:
    """Start FFmpeg, and kill it when the `with` block ends."""
    command = [executable(), "-hide_banner", "-nostdin", "-nostats", "-y"]
    command += ["-loglevel", f"repeat+level+{level}", *map(str, arguments)]
    # The log goes to a file because a full pipe would stall FFmpeg.
    with tempfile.TemporaryFile() as log:
        try:
            popen = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=output or subprocess.PIPE, stderr=log
            )
        except OSError as error:
            raise VidsimError(
                f"Cannot run FFmpeg at {command[0]}: {error.strerror}. "
                "Set IMAGEIO_FFMPEG_EXE to a working FFmpeg, or unset it."
            ) from error
        atexit.register(popen.kill)  # in case the caller is a generator that is never closed
        try:
            yield Process(popen, log)
        finally:
            popen.kill()
            popen.wait()
            atexit.unregister(popen.kill)
            for pipe in filter(None, (popen.stdin, popen.stdout)):
                with suppress(OSError):
                    pipe.close()


def run(arguments: Sequence[object], frames: Iterable[Frame] = (), task: str = "run") -> bytes:
    """Run FFmpeg to its end, feeding it `frames` (see `piped_input`). Returns its output."""
    with tempfile.TemporaryFile() as output, start(arguments, output=output) as process:
        with suppress(BrokenPipeError):  # FFmpeg has ended, and its log says why
            for frame in frames:
                write_frame(process.input, frame)
        with suppress(BrokenPipeError):
            process.input.close()
        succeeded, log = process.finish()
        if not succeeded:
            raise VidsimError(f"FFmpeg could not {task}: {first_error(log)}.")
        output.seek(0)
        return output.read()


def first_error(log: Iterable[Message]) -> str:
    return next((line.text.rstrip(".") for line in log if line.is_error), "it gave no reason")


def url(path: StrPath) -> str:
    """A path in a form that FFmpeg cannot take for an option or a protocol."""
    return f"file:{Path(path).absolute()}"


def filter_path(path: StrPath) -> str:
    """A path as a filter's option: escaped for the option's parser, then for the graph's."""
    return re.sub(r"[\\'\[\],;]", r"\\\g<0>", re.sub(r"[\\':]", r"\\\g<0>", str(path)))


def file_input(path: StrPath) -> list[str]:
    # A file may be a playlist; reading it must not reach the network.
    return ["-protocol_whitelist", "file", "-i", url(path)]


def piped_input(format: VideoFormat) -> list[str]:
    """The arguments that make FFmpeg read the frames given to `run`."""
    size = f"{format.width}x{format.height}"
    return f"-f rawvideo -pix_fmt yuv420p -s {size} -framerate {format.fps} -i pipe:0".split()


def require(kind: str, name: str) -> None:
    """Refuse clearly if this FFmpeg lacks the `encoder`, `decoder` or `filter` called `name`."""
    if name not in _components(kind):
        raise VidsimError(
            f"The FFmpeg at {executable()} has no {name} {kind}. "
            "Set IMAGEIO_FFMPEG_EXE to a build that has it."
        )


@cache
def _components(kind: str) -> frozenset[str]:
    return frozenset(re.findall(r"^ \S+ +(\S+)", run([f"-{kind}s"]).decode(), re.MULTILINE))


@cache
def version() -> str:
    return run(["-version"]).decode().split()[2]
