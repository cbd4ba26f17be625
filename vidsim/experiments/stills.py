"""Still-image codecs at equal rates. Every metric comes from a file that was decoded again."""

import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vidsim.errors import VidsimError
from vidsim.experiments.job import Job, Record, Row, file_digest
from vidsim.experiments.names import unique_names
from vidsim.experiments.runner import Runner
from vidsim.experiments.task import RunResults, Task
from vidsim.media.colour import luma_of
from vidsim.media.frame import Plane
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.metrics.ssim import WINDOW, ssim
from vidsim.plugins.serialised import pack_named
from vidsim.still.api import RateError, decode_image, encode_image
from vidsim.still.registry import CODECS, codec_class, make_codec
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


@dataclass(kw_only=True)
class StillJob(Job):
    """One encode of a picture in a .npy file. Its metrics are None if `bpp` is out of reach."""

    codec: str
    options: dict[str, Any]
    bpp: float | None  # None for a lossless codec

    def run(self, source: Path, stream: Path) -> Record:
        pixels = np.load(source)
        codec_class(self.codec)  # imported before the clock starts
        start = time.process_time()
        try:
            data = encode_image(pixels, self.codec, bpp=self.bpp, options=self.options)
        except RateError:
            stream.touch()
            return {"metrics": None}
        seconds = time.process_time() - start
        stream.write_bytes(data)
        metrics = measure_file(pixels, decode_image(data), len(data))
        if self.bpp is None and not metrics.exact:
            raise VidsimError("The codec claims to be lossless, but changed pixels.")
        return {"metrics": metrics._asdict() | {"encode_seconds": seconds}}


@dataclass(frozen=True)
class StillPlan:
    pictures: dict[str, Plane]
    configs: dict[str, list[ImageConfig]]  # for each picture
    rates: Sequence[float] = ()  # in bits per pixel, for the lossy codecs
    sheet_rate: float | None = None  # the one at which reconstructions are shown


@dataclass(repr=False)
class StillResults(RunResults):
    plan: StillPlan
    encodes: list[tuple[Row, Path]]  # a row as in results.csv, and the stored file

    def rows(self, name: str | None = None) -> list[Row]:
        """Of one picture, or of all."""
        return [row for row, _ in self.encodes if name in (None, row["image"])]

    def reconstructions(self, name: str) -> Iterator[tuple[Row, Plane]]:
        """One picture from each codec that reached the sheet's rate."""
        for row, stream in self.encodes:
            if (row["image"], row["target_bpp"]) == (name, self.plan.sheet_rate):
                yield row, decode_image(stream)


def run_stills(plan: StillPlan, runner: Runner) -> StillResults:
    tasks, labels = [], []
    for index, (name, pixels) in enumerate(plan.pictures.items()):
        np.save(source := runner.scratch / f"{index}.npy", pixels)
        digest = file_digest(source)
        for label, codec, options, lossless in plan.configs[name]:
            for bpp in [None] if lossless else plan.rates:
                job = StillJob(
                    source=digest,
                    suffix=".bin",
                    keep_stream=not lossless and bpp == plan.sheet_rate,
                    plugins=pack_named([("codec", codec)]),
                    codec=codec,
                    options=options,
                    bpp=bpp,
                )
                tasks.append(Task(f"{name}, {label}", job, source))
                labels.append({"image": name, "codec": label, "target_bpp": bpp})
    runner.complete(tasks, "encoding")
    coded = (pair for pair in zip(labels, tasks, strict=True) if pair[1].record.get("metrics"))
    return StillResults(plan, [(row | task.record["metrics"], task.stream) for row, task in coded])


def picture_names(paths: list[Path]) -> list[str]:
    """The files' stems. Those that are alike are numbered by their place in the list."""
    counts = Counter(path.stem for path in paths)
    alike = (f"{p.stem}-{place}" for place, p in enumerate(paths, 1) if counts[p.stem] > 1)
    numbered = unique_names(alike, reserved=(stem for stem in counts if counts[stem] == 1))
    return [path.stem if counts[path.stem] == 1 else next(numbered) for path in paths]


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
