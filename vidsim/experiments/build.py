"""Which code made a result."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from vidsim.core.keys import Tools
from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.plugins.serialised import SerialisedPlugin, pack, unpack
from vidsim.version import __version__

_PACKAGE = Path(__file__).parents[1]
# Two that only show results, and two of data, which lie inside the package in a wheel alone.
_NO_BEARING = ("cli", "report", "configs", "sequences")


@dataclass(frozen=True)
class Build:
    """The code that runs a job. Every field is part of the job's key, and travels with the job."""

    version: str
    sources: str  # digest of the Python sources, which is the same on every machine
    binaries: str  # digest of the client's compiled modules, which may lag behind the sources
    ffmpeg: str  # its version, where it does the encoding or the measuring
    plugins: tuple[SerialisedPlugin, ...] = ()  # those that the job's profile uses

    def enter(self) -> None:
        """Make sure that this process would compute what the job's key promises."""
        if self.sources != _digest(".py"):
            raise VidsimError(
                f"The worker's vidsim ({__version__}) is not the same code as the client's "
                f"({self.version}). Install the same everywhere, and start the workers again."
            )
        if self.ffmpeg and self.ffmpeg != ffmpeg.version():
            raise VidsimError(
                f"The worker has FFmpeg {ffmpeg.version()} and the client {self.ffmpeg}. "
                "Install the same imageio-ffmpeg everywhere."
            )
        unpack(self.plugins)


def current_build(with_ffmpeg: bool, coder: object = None) -> Build:
    version = ffmpeg.version() if with_ffmpeg else ""
    plugins = pack(coder) if isinstance(coder, Tools) else ()
    return Build(__version__, _digest(".py"), _digest(*EXTENSION_SUFFIXES), version, plugins)


@cache
def _digest(*suffixes: str) -> str:
    digest = hashlib.sha256()
    for name in sorted(_files(suffixes)):
        content = (_PACKAGE / name).read_bytes()
        content = content.replace(b"\r\n", b"\n") if name.endswith(".py") else content
        digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()


def _files(suffixes: tuple[str, ...]) -> Iterable[str]:
    for path in _PACKAGE.rglob("*"):
        inside = path.relative_to(_PACKAGE)
        if path.name.endswith(suffixes) and inside.parts[0] not in _NO_BEARING:
            yield inside.as_posix()
