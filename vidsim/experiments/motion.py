"""Compares motion searches outside an encoder. Each source frame predicts the next."""

import re
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.core.picture import Picture
from vidsim.errors import VidsimError, suggest
from vidsim.experiments.job import Row
from vidsim.media.frame import Plane
from vidsim.media.open import Source, open_video
from vidsim.media.video import MotionField, Video
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.metrics.rate import entropy
from vidsim.plugins.loading import load_installed
from vidsim.tools.interpolation import make_interpolation
from vidsim.tools.motion.field import SIZES, BlockMatcher
from vidsim.tools.motion.registry import SEARCHES

STEPS = {"integer": 4, "half": 2, "quarter": 1}  # in quarter pels
FILTERS = ("h264", "bilinear")  # those whose prediction is exactly what the search measures
DEFAULT_BLOCKS = ("16x16", "8x8")
DEFAULT_RANGE = 16
MAX_RANGE = 256  # as motion.range
Names = str | Iterable[str]
Ranges = int | str | Iterable[int | str]
Matchers = dict[tuple[str, str, int], BlockMatcher]  # by search, block size and range


class Method(NamedTuple):
    search: str
    block: str
    precision: str
    range: int

    def row(self, frames: int, totals: dict[str, float]) -> Row:
        """The range comes last, where it moves no other column of the table."""
        names = {"search": self.search, "block": self.block, "precision": self.precision}
        means = {name: total / frames for name, total in totals.items()}
        return {**names, "frames": frames, **means, "range": self.range}


UNCOMPENSATED = Method("none", "none", "none", 0)


class Sample(NamedTuple):
    """What the study needs of one frame."""

    luma: Plane
    # One vector in each 4x4 cell, so that all block sizes meet the same points. Empty if unknown.
    true_motion: MotionField


class LastFrame(NamedTuple):
    """What the plots show, for the first block size and the widest range."""

    number: int
    luma: Plane
    vectors: dict[str, NDArray[np.int16]]  # by search, at the finest precision, in quarter pels
    residuals: dict[str, NDArray[np.int16]]  # of the first search, by precision or "none"


def study_motion(
    source: Source = None,
    searches: Names | None = None,
    blocks: Names = DEFAULT_BLOCKS,
    *,
    precisions: Names = tuple(STEPS),
    range: Ranges = DEFAULT_RANGE,
    interpolation: str = "h264",
) -> list[Row]:
    """Rows of mean metrics: no compensation, then each search, block size, range and precision."""
    study = plan_motion(searches, blocks, precisions, range, interpolation)
    return study.run(samples_of(open_video(source)))[0]


@dataclass(frozen=True)
class MotionStudy:
    searches: list[str]
    blocks: list[str]
    precisions: list[str]  # the coarsest first
    ranges: list[int]  # the narrowest first
    interpolation: str

    def run(self, samples: Iterable[Sample]) -> tuple[list[Row], LastFrame]:
        totals: dict[Method, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        interpolation, reference = make_interpolation(self.interpolation), None
        for number, sample in enumerate(samples):
            height, width = shape = sample.luma.shape
            picture = Picture(-(-width // 16), -(-height // 16), 4)
            picture.load([sample.luma])
            if reference is None:
                matchers = {
                    (search, block, pixels): BlockMatcher(SEARCHES[search](), block, pixels, shape)
                    for search, block, pixels in product(self.searches, self.blocks, self.ranges)
                }
            else:
                interpolation.prepare(reference, 0)
                last = LastFrame(number, sample.luma, {}, {})
                for method, metrics in self._measure(matchers, sample, picture, reference, last):
                    for name, value in metrics.items():
                        totals[method][name] += value
            reference = picture
        return [method.row(number, sums) for method, sums in totals.items()], last

    def _measure(
        self,
        matchers: Matchers,
        sample: Sample,
        picture: Picture,
        reference: Picture,
        last: LastFrame,
    ) -> Iterator[tuple[Method, Row]]:
        """Every method's metrics on one frame. It also fills `last`."""
        metrics, last.residuals["none"] = _residual(sample.luma, reference.planes[0])
        costs = {"vector_bpp": 0, "candidates": 0, "ms_per_frame": 0}
        yield UNCOMPENSATED, metrics | costs | _vector_error(sample, np.zeros((1, 1, 2)), None)
        for (search, block, pixels), matcher in matchers.items():
            has_panel = (block, pixels) == (self.blocks[0], self.ranges[-1])
            is_plotted, seconds = has_panel and search == self.searches[0], 0.0
            for precision, step in STEPS.items():  # each refines the one before, and adds its time
                if step < STEPS[self.precisions[-1]] and not is_plotted:
                    break
                seconds -= time.thread_time()
                if precision == "integer":
                    matcher.match(picture, reference)
                else:
                    matcher.refine(step)
                seconds += time.thread_time()
                metrics, residual = _residual(sample.luma, matcher.predict())
                if is_plotted:
                    last.residuals[precision] = residual
                if precision in self.precisions:
                    vectors = matcher.vectors
                    if has_panel:
                        last.vectors[search] = vectors
                    metrics["vector_bpp"] = _vector_bits(vectors) / residual.size
                    metrics["candidates"] = matcher.tried / vectors[..., 0].size
                    metrics["ms_per_frame"] = 1000 * seconds
                    metrics |= _vector_error(sample, vectors, block)
                    yield Method(search, block, precision, pixels), metrics


def plan_motion(
    searches: Names | None, blocks: Names, precisions: Names, ranges: Ranges, interpolation: str
) -> MotionStudy:
    """A study of checked names. With no `searches`, of all that are known."""
    searches = _searches(searches)
    sizes = (f"{name}x{name}" if name.isdigit() else name for name in _listed(blocks))
    blocks = _chosen("block size", sizes, SIZES)
    precisions = sorted(_chosen("precision", precisions, STEPS), key=list(STEPS).index)
    interpolation = _chosen("interpolation", interpolation, FILTERS)[0]
    return MotionStudy(searches, blocks, precisions, _ranges(ranges), interpolation)


def samples_of(video: Video) -> Iterator[Sample]:
    for number, frame in enumerate(video):
        if number and video.true_motion:
            yield Sample(frame.y, video.true_motion(number, number - 1)[1::4, 1::4])
        else:
            yield Sample(frame.y, np.empty(0, np.float32))
    if number == 0:
        raise VidsimError(f"{video.name} has one frame, and motion needs two. Give more.")


def block_shape(block: str) -> tuple[int, int]:
    """The width and height in a name such as 16x8."""
    width, height = map(int, block.split("x"))
    return width, height


def _vector_error(sample: Sample, vectors: NDArray[Any], block: str | None) -> Row:
    """The distance in pixels from the true motion, and how often it is more than one."""
    if not (truth := sample.true_motion).size:
        return {}
    if block:
        width, height = block_shape(block)
        vectors = vectors.repeat(height // 4, 0).repeat(width // 4, 1)
    error = vectors[: truth.shape[0], : truth.shape[1]] * np.float32(0.25) - truth
    distance = np.hypot(error[..., 0], error[..., 1])
    return {"vector_error": float(distance.mean()), "outliers": float((distance > 1).mean())}


def _residual(luma: Plane, prediction: Plane) -> tuple[Row, NDArray[np.int16]]:
    visible = prediction[: luma.shape[0], : luma.shape[1]]
    residual = np.subtract(luma, visible, dtype=np.int16)
    error = squared_error(luma, visible) / luma.size
    return {"psnr_y": psnr(error), "entropy": entropy(residual + np.int16(255))}, residual


def _vector_bits(vectors: NDArray[np.int16]) -> float:
    """The entropy of each component's difference from the vector to the left, over a frame."""
    differences = np.diff(vectors.astype(np.int32), axis=1, prepend=0)
    return entropy(differences) * differences.size


def _listed(names: Names) -> list[str]:
    given = [names] if isinstance(names, str | int) else names
    words = (word.strip().lower() for listed in given for word in str(listed).split(","))
    return list(dict.fromkeys(words)) or [""]


def _chosen(what: str, names: Names, known: Collection[str]) -> list[str]:
    for name in (chosen := _listed(names)):
        if name not in known:
            raise VidsimError(f"There is no {what} '{name}'. {suggest(name, known)}")
    return chosen


def _ranges(ranges: Ranges) -> list[int]:
    chosen = set()
    given = [ranges] if isinstance(ranges, str) or not np.iterable(ranges) else ranges
    for word in _listed(map(str, given)):
        whole = re.fullmatch(r"\+?([0-9]{1,9})(\.0*)?", word)
        if not whole or not 1 <= int(whole[1]) <= MAX_RANGE:
            raise VidsimError(
                f"The range is {word or 'empty'}. Give whole pixels from 1 to {MAX_RANGE}, "
                "or several as in 1,4,16."
            )
        chosen.add(int(whole[1]))
    return sorted(chosen)


def _searches(names: Names | None) -> list[str]:
    if names is None:
        load_installed()
        return list(SEARCHES)
    for name in (chosen := _listed(names)):
        if not SEARCHES.knows(name):
            raise VidsimError(f"There is no search '{name}'. {SEARCHES.advice(name)}")
    return chosen
