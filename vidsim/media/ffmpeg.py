"""The one place that finds and runs FFmpeg."""

import atexit
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, BinaryIO, Literal, NamedTuple, cast

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat
from vidsim.media.pixels import write_frame
from vidsim.support.output import StrPath

_LOG_LINE = re.compile(r"(?P<origin>(?:\[[^]]* @ [^]]*\] )*)\[(?P<level>[a-z]+)\] (?P<text>.*)")
_UNKNOWN_OPTION = re.compile(r"Unrecognized option '(\w+)'")
# Builds are judged by what they have: the version of a snapshot or a fork says little.
_OPTIONS_SINCE = {"fps_mode": "5.1", "stats_mux_pre": "6.0"}
_DECODERS = {"mpeg1": "mpeg1video", "mpeg2": "mpeg2video", "mj2": "jpeg2000", "h265": "hevc"}

Kind = Literal["encoder", "decoder", "filter", "muxer", "option"]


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
        self._popen.wait()
        return self._messages()

    def finish(self) -> tuple[bool, list[Message]]:
        """Wait for the end. Returns whether it succeeded, and what it logged."""
        status, log = self._popen.wait(), self._messages()
        if status < 0:
            log.append(Message("", "fatal", f"it was ended by signal {-status}"))
        # Callers would blame their input for this.
        unknown = _UNKNOWN_OPTION.match(first_error(log)) if status else None
        if unknown and unknown[1] in _OPTIONS_SINCE:
            raise _lacks("option", unknown[1])
        return status == 0, log

    def _messages(self) -> list[Message]:
        self._log.seek(0)
        lines = (line.decode(errors="replace").rstrip() for line in self._log)
        return [Message(*m.groups()) for m in map(_LOG_LINE.match, lines) if m]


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


def require(kind: Kind, name: str) -> None:
    """Refuse this FFmpeg if it lacks the component or option. Call it before any long work."""
    if name not in _components(kind):
        raise _lacks(kind, name)


def require_decoding(syntax: str) -> None:
    """Refuse an FFmpeg that cannot give back every frame of a stream in this syntax."""
    require("option", "fps_mode")
    require("decoder", _DECODERS.get(syntax, syntax))


def unfit(problem: str) -> VidsimError:
    """The error for a fault of this FFmpeg. `problem` continues a sentence about it."""
    if os.environ.get("IMAGEIO_FFMPEG_EXE"):
        cure = "Set IMAGEIO_FFMPEG_EXE to a recent, full build, or unset it to use imageio-ffmpeg's"
    else:
        cure = "Set IMAGEIO_FFMPEG_EXE to a recent, full build, or upgrade imageio-ffmpeg"
    return VidsimError(f"FFmpeg {version()} at {executable()} {problem.rstrip('.')}. {cure}.")


def version() -> str:
    if found := re.match(r"ffmpeg version (\S+)", _listing(executable(), "-version")):
        return found[1]
    raise VidsimError(
        f"{executable()} is not FFmpeg. Set IMAGEIO_FFMPEG_EXE to a working FFmpeg, or unset it."
    )


def _lacks(kind: Kind, name: str) -> VidsimError:
    if kind != "option":
        return unfit(f"has no {name} {kind}")
    since = f", which came with FFmpeg {_OPTIONS_SINCE[name]}" if name in _OPTIONS_SINCE else ""
    return unfit(f"has no option -{name}{since}")


def _components(kind: Kind) -> frozenset[str]:
    if kind == "option":
        return frozenset(re.findall(r"(?m)^-(\w+)", _listing(executable(), "-h", "long")))
    return frozenset(re.findall(r"(?m)^ +\S+ +(\S+)", _listing(executable(), f"-{kind}s")))


@cache
def _listing(program: str, *arguments: str) -> str:
    """What FFmpeg prints about itself. `program` is the cache's key."""
    try:
        return run(arguments, task="start").decode(errors="replace")
    except VidsimError as error:
        if isinstance(error.__cause__, OSError):
            raise
        raise VidsimError(
            f"{error} Check that {program} runs, or set IMAGEIO_FFMPEG_EXE to a working FFmpeg."
        ) from None
