"""Visible, fragile and robust watermarks. Each has `embed` and `detect`."""

import hashlib
import math
from numbers import Real
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dctn, idctn

from vidsim.errors import VidsimError
from vidsim.media.colour import luma_of
from vidsim.media.frame import Plane
from vidsim.still.api import ImageSource, picture_of

Floats = NDArray[np.float64]
_VISIBLE_THRESHOLD = 0.5
_TWO_BIT_STEP = np.uint8(85)  # spreads 0 to 3 over 0 to 255


class Detection(NamedTuple):
    found: bool
    correlation: float  # of the extracted mark with the true one, from -1 to 1
    threshold: float


class VisibleMark:
    """(1 - alpha) f + alpha w, with the picture `mark` stretched over the picture f."""

    def __init__(self, mark: ImageSource, alpha: float = 0.3) -> None:
        self.mark, self.alpha = _mark_picture(mark), _fraction("alpha", alpha)

    def embed(self, image: ImageSource) -> Plane:
        pixels = picture_of(image)
        return rounded((1 - self.alpha) * pixels + self.alpha * _stretched(self.mark, pixels))

    def detect(self, image: ImageSource, original: ImageSource | None = None) -> Detection:
        """The partial correlation given the original, which may itself resemble the mark."""
        suspect, source = _luma_pair(image, original)
        mark = _stretched(luma_of(self.mark), source)
        found = correlation(_residual(suspect, source), _residual(mark, source))
        return Detection(found >= _VISIBLE_THRESHOLD, found, _VISIBLE_THRESHOLD)


class FragileMark:
    """The two highest bits of the picture `mark` replace the two lowest bits of every sample."""

    def __init__(self, mark: ImageSource) -> None:
        self.mark = _mark_picture(mark)
        if not np.ptp(self.mark >> 6):
            raise VidsimError("The mark has too little contrast for two bits. Use black on white.")

    def embed(self, image: ImageSource) -> Plane:
        pixels = picture_of(image)
        return (pixels & 0b11111100 | _stretched(self.mark, pixels) >> 6).astype(np.uint8)

    @staticmethod
    def extract(image: ImageSource) -> Plane:
        """The two lowest bits, as a picture. It shows where a marked picture was changed."""
        return (picture_of(image) & 3) * _TWO_BIT_STEP

    def detect(self, image: ImageSource, original: ImageSource | None = None) -> Detection:
        """Needs no original. The mark is found only if it is whole."""
        extracted = self.extract(image)
        mark = (_stretched(self.mark, extracted) >> 6) * _TWO_BIT_STEP
        return Detection(np.array_equal(extracted, mark), correlation(extracted, mark), 1.0)


class RobustMark:
    """Scales the `count` largest AC coefficients of the whole picture's DCT by 1 + alpha w.

    w is Gaussian noise from the key. The method is that of Cox, Kilian, Leighton and Shamoon.
    """

    def __init__(
        self, key: str | int | np.integer[Any], alpha: float = 0.1, count: int = 1000
    ) -> None:
        if not isinstance(key, str | int | np.integer) or key == "":
            raise VidsimError("A key is a word, a phrase or a whole number. Give one.")
        if count not in range(100, 1_000_001):
            raise VidsimError(f"Cannot mark {count} coefficients. Choose from 100 to 1000000.")
        self.alpha, self.sequence = (
            _fraction("alpha", alpha),
            gaussian_sequence(str(key), int(count)),
        )
        # Another key's correlation has a standard deviation of 1 / sqrt(count): take six of them.
        self.threshold = 6 / math.sqrt(count)

    def embed(self, image: ImageSource) -> Plane:
        pixels = picture_of(image)
        coefficients = dctn(luma_of(pixels).astype(float), norm="ortho")
        positions, change = self._positions(coefficients), np.zeros_like(coefficients)
        change.flat[positions] = self.alpha * self.sequence * coefficients.flat[positions]
        brighter = idctn(change, norm="ortho")  # the same in R, G and B, so that only luma changes
        marked = rounded(pixels + (brighter if pixels.ndim == 2 else brighter[..., None]))
        if not self.detect(marked, pixels).found:
            raise VidsimError("Rounding to 8 bits erases so faint a mark. Raise alpha.")
        return marked

    def extract(self, image: ImageSource, original: ImageSource | None) -> Floats:
        """The estimate of w, which does not depend on the key."""
        suspect, source = (dctn(p.astype(float), norm="ortho") for p in _luma_pair(image, original))
        positions = self._positions(source)
        unmarked = source.flat[positions]
        return (suspect.flat[positions] - unmarked) / (self.alpha * unmarked)

    def detect(self, image: ImageSource, original: ImageSource | None = None) -> Detection:
        found = correlation(self.extract(image, original), self.sequence)
        return Detection(found >= self.threshold, found, self.threshold)

    def _positions(self, coefficients: Floats) -> NDArray[np.intp]:
        # Rounding makes the order of equal magnitudes the same on every machine.
        magnitudes = np.abs(coefficients).ravel().round(4)
        magnitudes[0] = 0
        strong = np.flatnonzero(magnitudes >= 1)
        if len(strong) < len(self.sequence):
            raise VidsimError(
                f"The picture has only {len(strong)} coefficients that can carry a mark, not "
                f"{len(self.sequence)}. Lower the count, or use a larger picture with more detail."
            )
        return strong[np.argsort(-magnitudes[strong], kind="stable")[: len(self.sequence)]]


Watermark = VisibleMark | FragileMark | RobustMark


def gaussian_sequence(key: str, count: int) -> Floats:
    """From a hash, since NumPy's generators may change and a mark must be found years later."""
    digest = hashlib.shake_256(key.encode(errors="surrogateescape")).digest(4 * count)
    quantiles = (np.frombuffer(digest, ">u4") + 0.5) / 2**32
    return np.array(list(map(NormalDist().inv_cdf, quantiles.tolist())))


def correlation(a: NDArray[Any], b: NDArray[Any]) -> float:
    """The correlation coefficient; 0 if either side is constant."""
    if min(a.std(), b.std()) < 1e-9:
        return 0.0
    return float(np.corrcoef(a.ravel(), b.ravel())[0, 1])


def rounded(samples: NDArray[Any]) -> Plane:
    return np.rint(samples).clip(0, 255).astype(np.uint8)


def _luma_pair(image: ImageSource, original: ImageSource | None) -> tuple[Plane, Plane]:
    if original is None:
        raise VidsimError("This mark is found by comparison. Give the unmarked original too.")
    suspect, source = luma_of(picture_of(image)), luma_of(picture_of(original))
    if suspect.shape != source.shape:
        sizes = " and the original ".join(f"{p.shape[1]}x{p.shape[0]}" for p in (suspect, source))
        raise VidsimError(f"The picture is {sizes}. Scale or crop it to match the original.")
    return suspect, source


def _residual(samples: Plane, source: Plane) -> Floats:
    """The residual of a linear regression of `samples` on `source`."""
    x, y = source - source.mean(), samples - samples.mean()
    return y - x * np.vdot(x, y) / (np.vdot(x, x) or 1)


def _stretched(mark: Plane, like: Plane) -> Plane:
    """The mark in a picture's shape. Integer arithmetic gives the same on every machine."""
    mark = luma_of(mark) if like.ndim == 2 else np.atleast_3d(mark)
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new)
        for old, new in zip(mark.shape[:2], like.shape[:2], strict=True)
    )
    return np.broadcast_to(mark[rows][:, columns], like.shape)


def _mark_picture(mark: ImageSource) -> Plane:
    pixels = picture_of(mark)
    if (pixels == pixels[0, 0]).all():
        raise VidsimError("The mark is one flat colour. Give a picture, such as a logo.")
    return pixels


def _fraction(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) <= 1):
        raise VidsimError(f"{name} cannot be {value}. Choose above 0 and up to 1.")
    return float(value)
