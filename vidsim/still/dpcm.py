"""The `dpcm` codec: predict each sample from its coded neighbours, and code the error."""

import math
import struct
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, StillCodec
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Components, Shape
from vidsim.still.rate import fit
from vidsim.still.tools.entropy.integers import decode_integers, encode_integers
from vidsim.still.tools.lloyd_max import lloyd_max
from vidsim.still.tools.prediction import (
    Samples,
    closed_loop,
    neighbours,
    predict_plane,
    reconstruct,
)

FRACTION = 6  # fractional bits of the samples in the lossy prediction loop
_WEIGHT_BITS = 12
_MAX_WEIGHT = 2 << _WEIGHT_BITS
_MAX_LEVELS = 256
_HEADER = "?hhhhBHB"  # adaptive; four weights; the first sample; the step; how many levels follow

# The weights of the samples to the left, above, above left, and two to the left.
WEIGHTS = {
    "left": (1, 0, 0, 0),
    "leaky": (0.97, 0, 0, 0),
    "average": (0.5, 0.5, 0, 0),
    "planar": (0.75, 0.75, -0.5, 0),
    "adaptive": (0.97, 0, 0, 0),
    "two-left": (0.5, 0, 0, 0.5),
}
PredictorName = Literal["optimal", "left", "leaky", "average", "planar", "adaptive", "two-left"]


class DpcmOptions(CodecOptions):
    lossless: bool = Field(False, description="Code the errors without quantising them")
    predictor: PredictorName | None = Field(
        None, description="By default `optimal`, or `left` for delta modulation"
    )
    quantiser: Literal["uniform", "lloyd-max", "delta"] = Field(
        "uniform", description="Lloyd-Max is for a Laplacian; delta modulation has two levels"
    )
    levels: int | None = Field(
        None, ge=2, le=_MAX_LEVELS, multiple_of=2, description="Fixes Lloyd-Max's levels"
    )
    step: float | None = Field(
        None, ge=0.5, le=255, description="Fixes the uniform or delta step, in grey levels"
    )

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.lossless and (self.quantiser != "uniform" or self.step or self.levels):
            raise ValueError("lossless coding has no quantiser. Leave out its options.")
        if (self.step if self.quantiser == "lloyd-max" else self.levels) is not None:
            raise ValueError("levels goes with quantiser=lloyd-max, and step with the others.")
        return self


@dataclass(frozen=True)
class LinearPredictor:
    """If adaptive, the first weight goes to the left or upper sample, whichever follows an edge."""

    adaptive: bool
    weights: tuple[int, ...]

    @classmethod
    def of(cls, weights: Any, adaptive: bool = False) -> Self:
        fixed = np.rint(np.multiply(weights, 1 << _WEIGHT_BITS)).clip(-_MAX_WEIGHT, _MAX_WEIGHT)
        return cls(adaptive, tuple(int(weight) for weight in fixed))

    def __call__(self, a: Samples, b: Samples, c: Samples, aa: Samples) -> Samples:
        if self.adaptive:
            a = np.where(np.abs(b - c) <= np.abs(a - c), a, b)
        total = self.weights[0] * a + ((1 << _WEIGHT_BITS - 1) - 1)  # halves round down
        for weight, samples in zip(self.weights[1:], (b, c, aa), strict=True):
            if weight:
                total += weight * samples
        return total >> _WEIGHT_BITS


class Quantiser:
    """Uniform, or with a list of positive levels and none at zero. Indices are signed."""

    def __init__(self, step: int, levels: tuple[int, ...] = ()) -> None:
        self.step, self.levels = step, levels
        self.table = np.array([0, *levels, *(-level for level in reversed(levels))], np.int32)
        self.thresholds = (np.array(levels[1:]) + np.array(levels[:-1])) // 2

    def index(self, errors: Samples) -> Samples:
        if not self.levels:
            return (errors + self.step // 2) // self.step
        magnitudes = self.thresholds.searchsorted(np.abs(errors)) + 1
        return np.where(errors > 0, magnitudes, -magnitudes).astype(np.int32)

    def value(self, indices: Samples) -> Samples:
        return self.table[indices] if self.levels else indices * self.step


def optimal_weights(plane: NDArray[Any], noise: float = 0) -> NDArray[np.float64]:
    """α = R⁻¹r for the samples to the left, above and above left, each with this much noise."""
    known = np.array([samples.ravel()[1:] for samples in neighbours(plane, 0)[:3]], np.float64)
    count = max(known.shape[1], 1)
    correlations = known @ known.T / count + noise * np.eye(3)
    return np.linalg.lstsq(correlations, known @ plane.ravel()[1:] / count)[0]


def named_predictor(name: str, plane: Plane, noise: float = 0) -> LinearPredictor:
    weights = [*optimal_weights(plane, noise), 0] if name == "optimal" else WEIGHTS[name]
    return LinearPredictor.of(weights, name == "adaptive")


def quantise_plane(
    plane: NDArray[Any], predictor: LinearPredictor, quantiser: Quantiser
) -> tuple[Samples, Samples]:
    """The indices, and the reconstruction in fixed point. The first sample is sent as it is."""
    targets = plane.astype(np.int32).ravel() << FRACTION
    indices, first = np.zeros_like(targets), int(targets[0])

    def correct(where: slice, prediction: Samples) -> Samples:
        if where.start == 0:
            return targets[where]
        indices[where] = chosen = quantiser.index(targets[where] - prediction)
        return _clipped(prediction + quantiser.value(chosen))

    return indices.reshape(plane.shape), closed_loop(plane.shape, predictor, first, correct)


class Dpcm(StillCodec):
    Options = DpcmOptions

    @property
    def lossless(self) -> bool:
        return bool(self.options.lossless)

    def encode_within(self, picture: Components, size: int) -> bytes:
        if self.lossless:
            return super().encode_within(picture, size)
        # Each trial runs the whole loop, so start from an estimate of the step, and stop within 1%.
        bpp = max(8 * size / sum(plane.size for plane in picture.planes), 0.1)
        return fit(partial(self.encode, picture), size, max(20 / bpp**1.7, 0.5), slack=0.01)

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        # A transform coder zeroes most coefficients at a coarse step, so its error grows more
        # slowly than DPCM's. The power law gives the spacing of about the same error.
        spacing = self.options.step or min(max(step, 1), 2.3 * step**0.62 + 0.01, 255)
        default = "left" if self.options.quantiser == "delta" else "optimal"
        noise, first = 0 if self.lossless else spacing**2 / 12, int(plane[0, 0])
        predictor = named_predictor(self.options.predictor or default, plane, noise)
        if self.lossless:
            quantiser, indices = Quantiser(0), plane - predict_plane(plane, predictor, first)
        else:
            quantiser = self._quantiser(plane, predictor, spacing)
            indices = quantise_plane(plane, predictor, quantiser)[0]
        levels = quantiser.levels
        fields = predictor.adaptive, *predictor.weights, first, quantiser.step, len(levels), *levels
        return struct.pack(f">{_HEADER}{len(levels)}H", *fields) + encode_integers(indices)

    def _quantiser(self, plane: Plane, predictor: LinearPredictor, spacing: float) -> Quantiser:
        step = round(spacing * (1 << FRACTION))
        if self.options.quantiser != "lloyd-max":
            return Quantiser(step, (step,) if self.options.quantiser == "delta" else ())
        sigma = float(np.std(plane - predict_plane(plane, predictor, int(plane[0, 0]))))
        # With N levels the error is about 4.5 sigma² / N², against spacing² / 12.
        wanted = 2 * round(math.sqrt(54) / 2 * sigma / spacing)
        count = self.options.levels or min(max(wanted, 2), _MAX_LEVELS)
        levels = np.rint(np.multiply(lloyd_max(count).levels, sigma * (1 << FRACTION)))
        return Quantiser(step, tuple(int(level) for level in levels.clip(0, 65535)))

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        adaptive, *weights, first, step, count = reader.unpack(_HEADER)
        require(max(map(abs, weights)) <= _MAX_WEIGHT, "its predictor is wrong")
        predictor = LinearPredictor(adaptive, tuple(weights))
        quantiser = Quantiser(step, reader.unpack(f"{count}H"))
        indices = decode_integers(reader.rest(), shape)
        require(np.abs(indices).max() <= (count or 1 << 14), "a prediction error is too large")
        if not step:
            samples = reconstruct(indices, predictor, first)
            require(samples.min() >= 0 and samples.max() <= 255, "a sample is out of range")
            return samples.astype(np.uint8)
        errors, start = quantiser.value(indices).ravel(), np.array([first << FRACTION], np.int32)

        def correct(where: slice, prediction: Samples) -> Samples:
            return _clipped(prediction + errors[where]) if where.start else start

        samples = closed_loop(shape, predictor, first << FRACTION, correct)
        return (samples + (1 << FRACTION - 1) >> FRACTION).astype(np.uint8)


def _clipped(samples: Samples) -> Samples:
    return np.minimum(np.maximum(samples, 0), 255 << FRACTION)
