"""Still pictures in and out: 8-bit grey (H x W) or RGB (H x W x 3)."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps

from vidsim.errors import VidsimError
from vidsim.media.colour import collapse_grey, flatten_alpha
from vidsim.media.frame import Plane
from vidsim.media.geometry import check_size
from vidsim.support.output import StrPath, atomic_output

_LOSSLESS = {
    ".png": "PNG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF",
    ".pgm": "PPM", ".ppm": "PPM", ".pnm": "PPM",
}  # fmt: skip


class Picture(NamedTuple):
    pixels: Plane
    notices: list[str]


def read_image(path: StrPath) -> Picture:
    """The picture in a file, and a notice for each way in which it was changed."""
    with _opened(Path(path)) as image:
        pages = _page_count(image)
        pixels, notices = _convert(image, path)
    if pages > 1:
        notices.append(f"The file holds {pages} pictures: the first is used.")
    return Picture(pixels, notices)


def count_pages(path: Path) -> int:
    with _opened(path) as image:
        return _page_count(image)


def read_pages(path: Path, start: int = 0) -> Iterator[Picture]:
    """Each picture of an animation or a many-paged TIFF file."""
    with _opened(path) as image:
        for page in range(start, _page_count(image)):
            image.seek(page)
            yield _convert(image, path)


def check_picture(pixels: NDArray[Any]) -> None:
    if pixels.dtype != np.uint8 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise VidsimError(
            f"A picture is uint8 of shape H x W or H x W x 3, not {pixels.dtype} {pixels.shape}."
        )


def write_image(path: StrPath, pixels: Plane, inputs: Iterable[StrPath | None] = ()) -> None:
    """Write a picture without loss, in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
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


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    if not path.is_file():
        raise VidsimError(f"There is no file {path}. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # check_size decides
            opened = Image.open(path)
        with opened as image:
            yield image
    except Image.DecompressionBombError as error:
        raise VidsimError(f"{path} is above the limit of 8192x8192. Scale it down.") from error
    except Image.UnidentifiedImageError as error:
        raise VidsimError(f"{path} is in no known image format. Convert it to PNG.") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise VidsimError(f"Cannot read {path}: {error}. Copy or convert it again.") from error


def _page_count(image: Image.Image) -> int:
    # A camera's JPEG file may carry previews and depth maps after the picture.
    return 1 if image.format == "MPO" else getattr(image, "n_frames", 1)


def _convert(image: Image.Image, path: StrPath) -> Picture:
    check_size(*image.size, str(path))
    notices = []
    if image.mode.startswith("I") or _is_16_bit_colour(image):
        notices.append("Reduced from 16 to 8 bits.")
    if image.getexif().get(ExifTags.Base.Orientation, 1) != 1:
        image = ImageOps.exif_transpose(image)
        notices.append("Turned upright, as the file asks.")
    if image.mode.startswith(("I", "F")):
        return Picture(_from_16_bit_grey(np.asarray(image), path), notices)
    is_palette, is_grey = image.mode in ("P", "PA"), image.mode in ("1", "L", "LA")
    if not is_grey and not image.mode.startswith("RGB"):
        notices.append("Expanded from a palette." if is_palette else f"Read {image.mode} as RGB.")
    mode = "L" if is_grey else "RGB"
    if image.has_transparency_data:
        with_alpha = np.array(image.convert(mode + "A"))
        if with_alpha[..., -1].min() < 255:
            notices.append("Transparent parts were laid over white.")
        pixels = flatten_alpha(with_alpha)
    else:
        pixels = np.atleast_3d(np.array(image.convert(mode)))
    if is_grey or is_palette:
        pixels = collapse_grey(pixels)
    return Picture(np.ascontiguousarray(pixels), notices)


def _is_16_bit_colour(image: Image.Image) -> bool:
    """Pillow keeps the top 8 bits of 16-bit colour, and only its decoder's arguments tell."""
    tiles = getattr(image, "tile", None)
    if not tiles:
        return False
    arguments = tiles[0][3]
    if image.format == "PPM" and isinstance(arguments, tuple) and arguments[-1] != 1:
        return isinstance(arguments[-1], int) and arguments[-1] > 255
    return image.format != "BMP" and ";16" in str(arguments)


def _from_16_bit_grey(samples: NDArray[Any], path: StrPath) -> Plane:
    if samples.dtype.kind == "f" or samples.min() < 0 or samples.max() > 65535:
        raise VidsimError(
            f"{path} holds {samples.dtype} samples, whose black and white are unknown. "
            "Convert it to 8 or 16 bits."
        )
    return (samples >> 8).astype(np.uint8)
