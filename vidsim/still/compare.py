"""Codecs side by side at equal rates. Every figure comes from a file that was decoded again."""

import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.errors import VidsimError
from vidsim.media.colour import luma_of
from vidsim.media.frame import Plane
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.metrics.ssim import WINDOW, ssim
from vidsim.still.api import decode_image, encode_image
from vidsim.still.registry import CODECS, codec_class, make_codec
from vidsim.support.csvfile import write_csv
from vidsim.support.yamlfile import parse_value

DEFAULT_RATES = (0.125, 0.25, 0.5, 1.0, 2.0)


class ImageConfig(NamedTuple):
    label: str
    codec: str
    options: dict[str, Any]
    lossless: bool


class ImageMetrics(NamedTuple):
    bytes: int
    bpp: float
    compression_ratio: float
    psnr: float  # over all samples: grey, or R, G and B
    psnr_y: float
    ssim_y: float | None  # None for a picture smaller than SSIM's window
    exact: bool


class Trial(NamedTuple):
    image: str
    codec: str  # the contender's label
    target_bpp: float | None  # None for a lossless codec
    figures: ImageMetrics
    encode_seconds: float

    def row(self) -> dict[str, Any]:
        names = {"image": self.image, "codec": self.codec, "target_bpp": self.target_bpp}
        return {**names, **self.figures._asdict(), "encode_seconds": self.encode_seconds}


def parse_config(text: str) -> ImageConfig:
    """From `NAME` or `NAME:KEY=VALUE,KEY=VALUE`."""
    name, _, rest = text.partition(":")
    name, options = name.strip().lower(), {}
    for assignment in re.split(r",(?=[^,=]+=)", rest) if rest else []:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise VidsimError(f"'{text}': write options as in block:transform=haar,size=16.")
        options[key.strip()] = parse_value(value)
    return ImageConfig(text, name, options, make_codec(name, options).lossless)


def lossy_configs() -> list[ImageConfig]:
    """Each codec with its defaults, less PCM, which cannot go below a bit for each sample."""
    names = (name for name in CODECS if name != "pcm" and not codec_class(name).bilevel)
    return [config for config in map(parse_config, names) if not config.lossless]


def raw_bpp(pixels: Plane) -> int:
    """Bits per pixel before coding: 1 for black and white, 8 for grey, 24 for colour."""
    if pixels.ndim == 3:
        return 24
    return 1 if ((pixels == 0) | (pixels == 255)).all() else 8


def measure_file(original: Plane, decoded: Plane, size: int) -> ImageMetrics:
    if decoded.ndim < original.ndim:  # a grey picture that was stored as RGB
        original = original[..., 0]
    lumas = luma_of(original), luma_of(decoded)
    error, area = squared_error(original, decoded), lumas[0].size
    decibels = psnr(error / original.size), psnr(squared_error(*lumas) / area)
    similarity = ssim(*lumas) if min(lumas[0].shape) >= WINDOW else None
    bpp = 8 * size / area
    return ImageMetrics(size, bpp, raw_bpp(original) / bpp, *decibels, similarity, not error)


def run_trial(
    name: str, pixels: Plane, config: ImageConfig, bpp: float | None
) -> tuple[Trial, Plane]:
    """The figures and the decoded picture. Raises RateError if the codec cannot go so low."""
    start = time.process_time()
    data = encode_image(pixels, config.codec, bpp=bpp, options=config.options)
    seconds = time.process_time() - start
    decoded = decode_image(data)
    figures = measure_file(pixels, decoded, len(data))
    return Trial(name, config.label, bpp, figures, seconds), decoded


def write_trials(path: Path, trials: Iterable[Trial]) -> None:
    columns = ["image", "codec", "target_bpp", *ImageMetrics._fields, "encode_seconds"]
    write_table(path, columns, (trial.row().values() for trial in trials))


def write_table(path: Path, columns: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """CSV, with five decimals."""
    names = list(columns)
    rounded = ([round(v, 5) if isinstance(v, float) else v for v in row] for row in rows)
    write_csv(path, [dict(zip(names, row, strict=True)) for row in rounded])
