"""PSNR and CPU time of the still-image codecs, beside libjpeg and OpenJPEG through Pillow.

    python scripts/benchmark_stills.py PICTURE... [--bpp X]... [-c NAME:KEY=VALUE,...]...

Prints Markdown. `Encode` is one encode at quality 75 (OpenJPEG: at the last rate), `Fit` the
slowest encode to a rate, with its search, and `Decode` the decoding of the former. Each time is the
best of several runs on one core, for the slowest picture.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import io
import time
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from vidsim import VidsimError, decode_image, encode_image
from vidsim.experiments.stills import ImageConfig, lossy_configs, measure_file, parse_config
from vidsim.media.frame import Plane
from vidsim.media.image import read_image
from vidsim.still.api import RateError

EXTRA = (
    "jpeg:rdo=true",
    "jpeg:rdo=true,tables=flat",
    "jpeg:arithmetic=true",
    "jpeg:hierarchical=2",
    "jpeg-lossless",
    "jpeg-lossless:arithmetic=true",
    "dpcm:lossless=true",
)
PEERS = {"jpeg": "libjpeg", "jpeg2000": "OpenJPEG"}


class Runner(NamedTuple):
    label: str
    encode: Callable[[Plane], bytes]
    fit: Callable[[Plane, float], bytes] | None  # None if lossless
    decode: Callable[[bytes], Plane]


def pillow_encode(pixels: Plane, format: str, **arguments: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **arguments)
    return file.getvalue()


def pillow_decode(data: bytes) -> Plane:
    return np.asarray(Image.open(io.BytesIO(data)))


def libjpeg_within(pixels: Plane, bpp: float) -> bytes:
    """The standard tables under any scale: whole qualities would leave part of the rate unused."""
    plain = pillow_encode(pixels, "JPEG", quality=50)
    tables = np.array(list(Image.open(io.BytesIO(plain)).quantization.values()))

    def encode(index: int) -> bytes:
        scaled = np.rint(tables * 0.01 * 1.002**index).clip(1, 255).astype(int)
        return pillow_encode(pixels, "JPEG", qtables=scaled.tolist(), optimize=True)

    size, count = bpp * pixels.shape[0] * pixels.shape[1] / 8, 4000
    index = bisect_left(range(count), True, key=lambda index: len(encode(index)) <= size)
    if index == count:
        raise RateError("libjpeg cannot go so low")
    return encode(index)


def openjpeg_within(pixels: Plane, bpp: float) -> bytes:
    ratio, colour = 8 * pixels[0, 0].size / bpp, int(pixels.ndim == 3)
    settings = {"quality_layers": [ratio], "irreversible": True, "no_jp2": True, "mct": colour}
    return pillow_encode(pixels, "JPEG2000", quality_mode="rates", **settings)


def our_runner(config: ImageConfig) -> Runner:
    suffix = ".j2k" if config.codec == "jpeg2000" else None  # as bare as OpenJPEG's
    encode = partial(encode_image, codec=config.codec, options=config.options, suffix=suffix)
    fit = None if config.lossless else lambda pixels, bpp: encode(pixels, bpp=bpp)
    return Runner(config.label, encode, fit, decode_image)


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the least CPU time of three runs, or of one that takes over a second."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 1:
        start = time.process_time()
        result = call(*arguments)
        times.append(time.process_time() - start)
    return result, min(times)


def measure(runner: Runner, pixels: Plane, rates: list[float]) -> tuple[str, list[float]]:
    """The picture's cell, and the seconds to encode, fit and decode."""
    data, encoding = timed(runner.encode, pixels)
    decoded, decoding = timed(runner.decode, data)
    if runner.fit is None:
        figures = measure_file(pixels, decoded, len(data))
        return f"{figures.bpp:.3f} bpp{'' if figures.exact else ', WRONG'}", [encoding, 0, decoding]
    scores, fitting = [], 0.0
    for bpp in rates:
        try:
            data, seconds = timed(runner.fit, pixels, bpp)
        except RateError:
            scores.append("n/a")
            continue
        figures, fitting = (
            measure_file(pixels, runner.decode(data), len(data)),
            max(fitting, seconds),
        )
        scores.append(f"{figures.psnr:.2f}{'†' * (figures.bpp > bpp)}")
    return " ".join(scores), [encoding, fitting, decoding]


def report(pictures: dict[str, Plane], configs: list[ImageConfig], rates: list[float]) -> None:
    libjpeg = partial(pillow_encode, format="JPEG", quality=75, optimize=True)
    peers = [
        Runner("libjpeg", libjpeg, libjpeg_within, pillow_decode),
        Runner("OpenJPEG", partial(openjpeg_within, bpp=rates[-1]), openjpeg_within, pillow_decode),
    ]
    print(
        f"PSNR in dB at {', '.join(f'{r:g}' for r in rates)} bpp (†: over the rate); ms of CPU.\n"
    )
    print("| Codec |", " | ".join(pictures), "| Encode | Fit | Decode |")
    print("|---" * (len(pictures) + 4) + "|")
    seconds: dict[str, Any] = {}
    for runner in [*peers, *map(our_runner, configs)]:
        cells, times = zip(*(measure(runner, p, rates) for p in pictures.values()), strict=True)
        own = seconds[runner.label] = np.max(times, axis=0)
        shown = [f"{1000 * value:.{int(value < 0.01)}f}" if value else "" for value in own]
        if peer := PEERS.get(runner.label):
            ratios = own / np.maximum(seconds[peer], 1e-6)
            shown = [f"{text} ({ratio:.1f}×)" for text, ratio in zip(shown, ratios, strict=True)]
        print("|", " | ".join([runner.label, *cells, *shown]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pictures", nargs="+", type=Path)
    parser.add_argument("--bpp", action="append", type=float, help="default: 0.25, 0.5 and 1")
    parser.add_argument("-c", "--codec", action="append", help="default: all the lossy codecs")
    arguments = parser.parse_args()
    try:
        pictures = {path.stem: read_image(path).pixels for path in arguments.pictures}
        named = [parse_config(text) for text in arguments.codec or EXTRA]
        configs = named if arguments.codec else lossy_configs() + named
        report(pictures, configs, arguments.bpp or [0.25, 0.5, 1])
    except VidsimError as error:
        parser.exit(1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
