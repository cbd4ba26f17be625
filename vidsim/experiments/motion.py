"""Compares motion searches outside an encoder. Each source frame predicts the next."""

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.core.picture import Picture
from vidsim.errors import VidsimError, suggest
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
MAX_RANGE = 256  # as motion.range
# The true motion is sampled once in each 4x4 cell, so that all block sizes meet the same points.
_CELLS = np.s_[1::4, 1::4]
Row = dict[str, Any]
Names = str | Iterable[str]


class Method(NamedTuple):
    search: str
    block: str
    precision: str


UNCOMPENSATED = Method("none", "none", "none")


@dataclass
class LastFrame:
    """What the figures show."""

    index: int
    luma: Plane
    truth: MotionField | None
    vectors: dict[Method, NDArray[np.int16]] = field(default_factory=dict)  # in quarter pels
    # Of the first search and block size, by precision; "none" is the frame difference.
    residuals: dict[str, NDArray[np.int16]] = field(default_factory=dict)


def study_motion(
    source: Source = None,
    searches: Names | None = None,
    blocks: Names = ("16x16", "8x8"),
    *,
    precisions: Names = tuple(STEPS),
    range: int = 16,
    interpolation: str = "h264",
) -> list[Row]:
    """A row of mean figures for no compensation, then for each search, block size and precision."""
    study = MotionStudy(searches, blocks, precisions, range, interpolation)
    return study.run(open_video(source))


class MotionStudy:
    last: LastFrame

    def __init__(
        self, searches: Names | None, blocks: Names, precisions: Names, reach: int, filter: str
    ) -> None:
        self.searches = _searches(searches)
        sizes = (f"{name}x{name}" if name.isdigit() else name for name in _listed(blocks))
        self.blocks = _chosen("block size", sizes, SIZES)
        wanted = _chosen("precision", precisions, STEPS)
        self.precisions = [name for name in STEPS if name in wanted]
        self.interpolation = make_interpolation(_chosen("interpolation", filter, FILTERS)[0])
        if isinstance(reach, bool) or reach not in range(1, MAX_RANGE + 1):
            raise VidsimError(f"The range is {reach}. Give whole pixels from 1 to {MAX_RANGE}.")
        self.range = int(reach)
        self._totals: dict[Method, dict[str, float]] = {}

    def run(self, video: Video, on_frame: Callable[[], object] = lambda: None) -> list[Row]:
        shape = video.format.shapes[0]
        matchers = {
            (search, block): BlockMatcher(SEARCHES[search](), block, self.range, shape)
            for search in self.searches
            for block in self.blocks
        }
        self._totals, reference = {}, None
        for index, frame in enumerate(video):
            picture = Picture(-(-shape[1] // 16), -(-shape[0] // 16), 4)
            picture.load([frame.y])
            if reference:
                truth = video.true_motion(index, index - 1) if video.true_motion else None
                self.last = LastFrame(index, frame.y, truth)
                self.interpolation.prepare(reference, 0)
                figures, self.last.residuals["none"] = _miss(frame.y, reference.planes[0])
                self._add(UNCOMPENSATED, figures | self._error(np.zeros((1, 1, 2)), None))
                for names, matcher in matchers.items():
                    self._follow(names, matcher, picture, reference)
            reference = picture
            on_frame()
        if not self._totals:
            raise VidsimError(f"{video.name} has one frame, and motion needs two. Give more.")
        return [self._row(method) for method in self._totals]

    def _follow(
        self, names: tuple[str, str], matcher: BlockMatcher, picture: Picture, reference: Picture
    ) -> None:
        """One search of one frame. Each precision refines the one before, and adds to its time."""
        shown, seconds = names == (self.searches[0], self.blocks[0]), 0.0
        for precision, step in STEPS.items():
            if step < STEPS[self.precisions[-1]] and not shown:
                break
            seconds -= time.thread_time()
            if precision == "integer":
                matcher.match(picture, reference)
            else:
                matcher.refine(step)
            seconds += time.thread_time()
            figures, residual = _miss(self.last.luma, matcher.predict())
            if shown:
                self.last.residuals[precision] = residual
            if precision in self.precisions:
                method, vectors = Method(*names, precision), matcher.vectors
                self.last.vectors[method] = vectors
                figures["vector_bpp"] = _vector_bits(vectors) / residual.size
                figures["candidates"] = 2 * matcher.tried / vectors.size
                figures["ms_per_frame"] = 1000 * seconds
                self._add(method, figures | self._error(vectors, method.block))

    def _error(self, vectors: NDArray[Any], block: str | None) -> Row:
        """The distance in pixels from the true motion, and how often it is more than one."""
        if self.last.truth is None or not (truth := self.last.truth[_CELLS]).size:
            return {}
        if block:
            width, height = block_shape(block)
            vectors = vectors.repeat(height // 4, 0).repeat(width // 4, 1)
        miss = vectors[: truth.shape[0], : truth.shape[1]] * np.float32(0.25) - truth
        distance = np.hypot(miss[..., 0], miss[..., 1])
        return {"vector_error": float(distance.mean()), "outliers": float((distance > 1).mean())}

    def _add(self, method: Method, figures: Row) -> None:
        totals = self._totals.setdefault(method, defaultdict(float))
        for name, value in figures.items():
            totals[name] += value

    def _row(self, method: Method) -> Row:
        frames = self.last.index
        free = dict.fromkeys(("vector_bpp", "candidates", "ms_per_frame"), 0.0)
        means = {name: total / frames for name, total in self._totals[method].items()}
        return method._asdict() | {"frames": frames, "psnr_y": 0, "entropy": 0} | free | means


def block_shape(block: str) -> tuple[int, int]:
    """The width and height in a name such as 16x8."""
    width, height = map(int, block.split("x"))
    return width, height


def _miss(luma: Plane, prediction: Plane) -> tuple[Row, NDArray[np.int16]]:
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
    return [word.strip().lower() for words in given for word in str(words).split(",")]


def _chosen(what: str, names: Names, known: Collection[str]) -> list[str]:
    chosen = list(dict.fromkeys(_listed(names)))
    for name in chosen or [""]:
        if name not in known:
            raise VidsimError(f"There is no {what} '{name}'. {suggest(name, known)}")
    return chosen


def _searches(names: Names | None) -> list[str]:
    if names is None:
        load_installed()
        return list(SEARCHES)
    chosen = list(dict.fromkeys(_listed(names)))
    for name in chosen or [""]:
        if not SEARCHES.knows(name):
            raise VidsimError(f"There is no search '{name}'. {SEARCHES.advice(name)}")
    return chosen
