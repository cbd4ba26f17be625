"""Atomic output: write a file whole or not at all."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from vidsim.errors import VidsimError

StrPath = str | os.PathLike[str]

_CURES = {
    errno.ENOSPC: "The disk is full: free some space, or write elsewhere.",
    errno.EDQUOT: "Your disk quota is used up: free some space, or write elsewhere.",
    errno.EACCES: "You may not write there: choose another place.",
}


@contextmanager
def atomic_output(path: StrPath, inputs: Iterable[StrPath | None] = ()) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only when the block ends without an error.

    A device or a pipe is written in place, and `-` is standard output.
    """
    if os.fspath(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(path)
    with _write_errors(path):
        check_output(path, inputs)
        mode = path.stat().st_mode if path.exists() else None
    is_descriptor = path.as_posix().startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    if is_descriptor or is_standard_output(path) or (mode is not None and not stat.S_ISREG(mode)):
        with _opened(path, "a", path) as file:
            yield file
        return
    target = path.resolve()  # write through a symbolic link, not over it
    # The name is cut so that the temporary one stays within the file system's limit.
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with _opened(temporary, "x", path) as file:
            yield file
        with _write_errors(path):
            if mode is not None:
                temporary.chmod(stat.S_IMODE(mode))
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def is_standard_output(path: StrPath | None) -> bool:
    """Whether `path` is `-` or any other name of the pipe, terminal or file behind it."""
    if path is None or os.fspath(path) == "-":
        return path is not None
    try:
        status = Path(path).stat()
        is_null = os.path.samestat(status, Path(os.devnull).stat())
        return os.path.samestat(status, os.fstat(1)) and not is_null
    except (OSError, ValueError):
        return False


def output_suffix(path: StrPath) -> str | None:
    """The suffix that picks a format, or None for standard output, a device or a pipe with none."""
    path = Path(path)
    is_stream = is_standard_output(path) or (path.exists() and not path.is_file())
    return None if is_stream and not path.suffix else path.suffix.lower()


def same_output(first: StrPath | None, second: StrPath | None) -> bool:
    """Whether two outputs would be written to one place, and spoil each other."""
    if first is None or second is None:
        return False
    both_standard = is_standard_output(first) and is_standard_output(second)
    return both_standard or os.path.realpath(first) == os.path.realpath(second) != os.devnull


def check_output(path: Path, inputs: Iterable[StrPath | None] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of `inputs` under any name."""
    if path.is_dir():
        raise VidsimError(f"{path} is a folder. Name a file to write.")
    if not path.parent.is_dir():
        raise VidsimError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    if not path.is_file():
        return
    if any(source and Path(source).exists() and path.samefile(source) for source in inputs):
        raise VidsimError(f"{path} is also an input, and would be lost. Choose another name.")
    if not os.access(path, os.W_OK):
        raise VidsimError(f"{path} is read-only. Choose another name, or remove it first.")


class _File(io.FileIO):
    """Converts write errors here: a caller could not tell them from an input's OSError."""

    shown: Path  # the name for messages, not the temporary one

    def write(self, data: Any) -> int:
        with _write_errors(self.shown):
            return super().write(data)


@contextmanager
def _opened(path: Path, mode: str, shown: Path) -> Iterator[BinaryIO]:
    with _write_errors(shown):
        raw = _File(path, mode)
    raw.shown = shown
    file = io.BufferedWriter(raw, 1 << 16)
    try:
        yield file
        with _write_errors(shown):
            file.close()
    finally:
        with suppress(OSError, VidsimError):  # the first error is the one to report
            file.close()


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    """Turns an OSError into a VidsimError that names the cure."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cure = _CURES.get(error.errno or 0, f"{error.strerror}. Choose another place.")
        raise VidsimError(f"Cannot write {path}. {cure}") from error
