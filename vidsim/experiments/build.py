"""Digests of the code that a job runs, so that a stored result is reused until that code changes.

The code is found by following imports from the job's module; there is no list to keep up.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.version import __version__

_PACKAGE = Path(__file__).parents[1]
# No job runs cli or report. The other two hold data, and lie inside the package only in a wheel.
_IGNORED_FOLDERS = ("cli", "report", "configs", "sequences")
_SOURCES, _SOURCES_AND_BINARIES = (".py",), (".py", *EXTENSION_SUFFIXES)
# A dotted name, then either the members that are imported from it or an f-string's field.
_MODULE_NAME = re.compile(rb"(vidsim(?:\.\w+)*)(?: import (\([^)]*\)|.*)|(\.\{))?")


@dataclass(frozen=True)
class Build:
    """The code that runs a job. It is part of the job's key, and travels with the job."""

    module: str | None  # the digests cover this and what it imports; None is the whole package
    version: str
    sources: str  # digest of the Python sources, which is the same on every machine
    binaries: str  # the same with the client's compiled modules, which may lag behind the sources
    ffmpeg: str  # its version, where it does the encoding or the measuring

    def check_process(self) -> None:
        """Refuse to go on if this process has other code than the one that made the job."""
        if self.sources != _digest(self.module, _SOURCES):
            raise VidsimError(
                f"The worker's vidsim ({__version__}) is not the same code as the client's "
                f"({self.version}). Install the same everywhere, and start the workers again."
            )
        if self.ffmpeg and self.ffmpeg != ffmpeg.version():
            raise VidsimError(
                f"The worker has FFmpeg {ffmpeg.version()} and the client {self.ffmpeg}. "
                "Install the same imageio-ffmpeg everywhere."
            )


def current_build(module: str | None, with_ffmpeg: bool) -> Build:
    sources, binaries = _digest(module, _SOURCES), _digest(module, _SOURCES_AND_BINARIES)
    return Build(module, __version__, sources, binaries, ffmpeg.version() if with_ffmpeg else "")


def dependencies(module: str | None, suffixes: tuple[str, ...]) -> list[Path]:
    """The files of `module` and of all that it can import, directly or not."""
    files = defaultdict(list)
    for path in _PACKAGE.rglob("*"):
        *folders, file = path.relative_to(_PACKAGE).parts
        name = ".".join(["vidsim", *folders, file.partition(".")[0]]).removesuffix(".__init__")
        if file.endswith(suffixes) and not (folders and folders[0] in _IGNORED_FOLDERS):
            files[name].append(path)
    # The top package counts as seen: it names every public module, and computes nothing.
    seen, waiting, found = {"vidsim"}, [module] if module else list(files), []
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting.append(name.rpartition(".")[0])
            for path in files.get(name, ()):
                found.append(path)
                waiting += _names_in(path.read_bytes(), files)
    return sorted(found, key=Path.as_posix)


def _names_in(code: bytes, modules: Iterable[str]) -> Iterator[str]:
    """Every name that may be a module: in imports, in strings, and in a binary's cimports."""
    for dotted, members, is_computed in set(_MODULE_NAME.findall(code)):
        yield (name := dotted.decode())
        yield from (f"{name}.{member.decode()}" for member in re.findall(rb"\w+", members))
        if is_computed:  # a registry may import any module of this package
            yield from (module for module in modules if module.startswith(f"{name}."))


@cache
def _digest(module: str | None, suffixes: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for path in dependencies(module, suffixes):
        content = path.read_bytes()
        content = content.replace(b"\r\n", b"\n") if path.suffix == ".py" else content
        name = path.relative_to(_PACKAGE).as_posix()
        digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()
