"""Still pictures in and out: 8-bit grey (H x W) or RGB (H x W x 3).

A file's first bytes choose its reader. Readers that are slow to import are imported on use.
"""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.media.frame import Plane
from vidsim.media.pillow import (
    DeepJpegReader,
    PillowReader,
    jpeg_beyond_libraries,
    jpeg_frame_header,
)
from vidsim.media.samples import Picture as Picture, UnreadableError
from vidsim.support.output import StrPath, atomic_output, output_suffix

SIGNATURES = {
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "JPEG 2000": (b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP  "),
    "JPEG": (b"\xff\xd8",),
    "BMP": (b"BM",),
}
_LOSSLESS = {
    ".png": "PNG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF",
    ".pgm": "PPM", ".ppm": "PPM", ".pnm": "PPM",
}  # fmt: skip


class _Reader(Protocol):
    count: int  # of pictures

    def read(self, index: int) -> Picture: ...


def read_image(path: StrPath) -> Picture:
    """The picture in a file, and a notice for each way in which it was changed."""
    with _open_file(Path(path)) as file:
        return read_first(file, str(path))


def read_first(file: BinaryIO, label: str) -> Picture:
    """As `read_image`, from an open file that messages call `label`."""
    with _reader(file, label) as reader:
        pixels, notices = _tidied(reader.read(0))
    if reader.count > 1:
        notices.append(f"The file holds {reader.count} pictures: the first is used.")
    return Picture(pixels, notices)


def count_pages(path: Path) -> int:
    with _open_file(path) as file, _reader(file, str(path)) as reader:
        return reader.count


def read_pages(path: Path, start: int = 0) -> Iterator[Picture]:
    """Each picture of an animation or a many-paged TIFF file."""
    with _open_file(path) as file, _reader(file, str(path)) as reader:
        for page in range(start, reader.count):
            yield _tidied(reader.read(page))


def check_picture(pixels: NDArray[Any]) -> None:
    if pixels.dtype != np.uint8 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise VidsimError(
            f"A picture is uint8 of shape H x W or H x W x 3, not {pixels.dtype} {pixels.shape}."
        )


def write_image(path: StrPath, pixels: Plane, inputs: Iterable[StrPath | None] = ()) -> None:
    """Write a picture without loss, in the format that the suffix names. A pipe gets PNG."""
    if (suffix := output_suffix(path)) is None:
        suffix = ".png"
    if suffix not in _LOSSLESS:
        raise VidsimError(
            f"Cannot write a picture without loss to {path}. "
            f"End the name with one of: {', '.join(_LOSSLESS)}."
        )
    check_picture(pixels)
    if suffix == ".pgm" and pixels.ndim == 3:
        raise VidsimError(f"{path} can hold only grey. Write this colour picture as .ppm or .png.")
    encoded = io.BytesIO()
    Image.fromarray(pixels).save(encoded, _LOSSLESS[suffix])
    with atomic_output(path, inputs) as file:
        file.write(encoded.getbuffer())


def _open_file(path: Path) -> BinaryIO:
    if not path.is_file():
        raise VidsimError(f"There is no file {path}. Check the path.")
    try:
        return path.open("rb")
    except OSError as error:
        raise VidsimError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


@contextmanager
def _reader(file: BinaryIO, label: str) -> Iterator[_Reader]:
    try:
        yield _choose_reader(file, label)
    except UnreadableError as error:
        raise UnreadableError(f"{label} {error}") from error
    except (VidsimError, ImportError):
        raise
    except Exception as error:  # the libraries raise nearly every type for a damaged file
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise DamagedStreamError(
            f"Cannot read {label}: {cause or 'it is damaged'}. Copy or convert it again."
        ) from error


def _choose_reader(file: BinaryIO, label: str) -> _Reader:
    head = file.read(8)
    file.seek(0)
    if head.startswith(SIGNATURES["TIFF"]):
        from vidsim.media.tiff import TiffReader

        return TiffReader(file, label)
    if head.startswith(SIGNATURES["JPEG 2000"]):
        from vidsim.media.jp2 import Jpeg2000Reader

        return Jpeg2000Reader(file, label)
    if head.startswith(SIGNATURES["JPEG"]):
        if kind := jpeg_beyond_libraries(file):
            raise _beyond_libraries(kind)
        if jpeg_frame_header(file)[1:2] not in ((), (8,)):
            return DeepJpegReader(file, label)
    if head.startswith(b"\x97JB2"):
        raise _beyond_libraries("JBIG2")
    if head.startswith(b"VSIS"):
        raise _beyond_libraries("a .vsim picture")
    return PillowReader(file, label)


def _beyond_libraries(kind: str) -> UnreadableError:
    return UnreadableError(
        f"is {kind}, which the image libraries do not read. "
        "Convert it first, with `vidsim image decode FILE -o FILE.png`."
    )


def _tidied(picture: Picture) -> Picture:
    pixels = np.require(picture.pixels, requirements=("C_CONTIGUOUS", "WRITEABLE"))
    return Picture(pixels, list(dict.fromkeys(picture.notices)))
