"""A picture's trace, from an encode or from a stream."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.coded_picture import CodedPicture, PictureResult, bits_by_class, mean_qp
from vidsim.codec.decoder import Decoder
from vidsim.codec.picture_decoder import DecodedPicture
from vidsim.codec.run import EncodeRun
from vidsim.codec.trace.common import ReferenceLists
from vidsim.codec.trace.macroblocks import trace_macroblocks
from vidsim.codec.trace.trees import MAP_SIDE, TreeTrace, trace_trees
from vidsim.core.picture import Picture
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat, with_format


@dataclass(frozen=True, eq=False)
class PictureTrace(PictureResult):
    """One coded picture: its metrics, its macroblocks or coding trees, and its pixels."""

    is_reference: bool
    references: ReferenceLists
    coder: str  # `native`, or the still-image codec that coded it whole
    macroblocks: NDArray[np.void] = field(repr=False)  # rows x columns of MACROBLOCK
    source: Frame = field(repr=False)
    prediction: Frame = field(repr=False)  # mid-grey where nothing is predicted
    reconstruction: Frame = field(repr=False)
    trees: TreeTrace | None = field(default=None, repr=False)  # in place of `macroblocks`

    @property
    def residual(self) -> tuple[NDArray[np.int16], ...]:
        """Source minus prediction, for Y, U and V."""
        return _difference(self.source, self.prediction)

    @property
    def error(self) -> tuple[NDArray[np.int16], ...]:
        """Source minus reconstruction, for Y, U and V."""
        return _difference(self.source, self.reconstruction)


class _NoMacroblocksError(VidsimError, AttributeError):
    """So that `hasattr` answers, and debuggers pass over it."""


class _TreePictureTrace(PictureTrace):
    """No array of macroblocks would be true of it, and an empty one would sum to zero unnoticed."""

    @property
    def macroblocks(self) -> NDArray[np.void]:
        raise _NoMacroblocksError(
            "This picture has coding trees, and no macroblocks. Read picture.trees.units, or "
            "picture.trees.units[picture.trees.unit_map] for a grid of 8x8 blocks."
        )

    @macroblocks.setter
    def macroblocks(self, unused: Any) -> None:
        """For the constructor."""


@dataclass(frozen=True, eq=False)
class StreamPicture:
    """The part of a PictureTrace that a stream holds. It has no source, and so no PSNR."""

    frame: int
    coding_order: int
    type: str
    qp: float
    bytes: int
    bits: dict[str, int]
    is_reference: bool
    references: ReferenceLists
    coder: str
    macroblocks: NDArray[np.void] = field(repr=False)
    prediction: Frame = field(repr=False)
    reconstruction: Frame = field(repr=False)
    trees: None = field(default=None, repr=False)  # `vsim` carries none


Traced = PictureTrace | StreamPicture


def watch(
    run: EncodeRun,
    receive: Callable[[PictureTrace], object],
    wanted: Callable[[int], bool] = lambda frame: True,
) -> None:
    """Have `run` hand the wanted frames to `receive`, in coding order."""

    def observe(coded: CodedPicture) -> None:
        if wanted(coded.plan.picture.order):
            receive(_traced(run, coded))

    run.keeps_predictions = True
    run.observers.append(observe)


def stream_picture(
    decoder: Decoder, decoded: DecodedPicture, coding_order: int, size: int
) -> StreamPicture:
    """The decisions in a picture of `size` bytes, from a decoder that keeps predictions."""
    plan, picture, stream = decoded.plan, decoded.plan.picture, decoder.stream
    macroblocks = trace_macroblocks(picture, decoded.references, stream.alternate_scan)
    macroblocks["slice"] = decoder.decoder.syntax.slice_numbers(plan)
    kind, qp = "IPB"[picture.type], mean_qp(plan)
    if decoded.lost is not None:
        macroblocks["type"][decoded.lost], macroblocks["reference"][decoded.lost] = "lost", -1
        macroblocks["vector"][decoded.lost] = 0
        qps = macroblocks["qp"][~np.isin(macroblocks["type"], ("lost", "pcm"))]
        qp = float(qps.mean()) if qps.size else plan.qp
    return StreamPicture(
        frame=picture.order,
        coding_order=coding_order,
        type=kind,
        qp=qp,
        bytes=size,
        bits=bits_by_class(plan, size),
        is_reference=plan.is_reference,
        references=decoded.references,
        coder=stream.tools.intra.coder if kind == "I" else "native",
        macroblocks=macroblocks,
        prediction=_prediction(decoded.prediction, stream.format, _unpredicted(macroblocks), 16),
        reconstruction=decoded.shown or picture.frame(stream.format),
    )


def _difference(first: Frame, second: Frame) -> tuple[NDArray[np.int16], ...]:
    return tuple(a.astype(np.int16) - b for a, b in zip(first, second, strict=True))


def _traced(run: EncodeRun, coded: CodedPicture) -> PictureTrace:
    result, plan, format = run.latest[-1], coded.plan, run.video.format
    trees, macroblocks = None, np.empty(0, np.void)
    if plan.picture.trees:
        trees = trace_trees(plan, coded.references, run.profile.tree.size)
        unpredicted = (trees.units["type"] == "pcm")[trees.unit_map], MAP_SIDE
    else:
        syntax = run.encoder.syntax.macroblocks
        macroblocks = trace_macroblocks(plan.picture, coded.references, syntax.alternate_scan)
        macroblocks["slice"] = syntax.slice_numbers(plan).clip(0)
        unpredicted = _unpredicted(macroblocks), 16
    return (_TreePictureTrace if trees else PictureTrace)(
        **vars(result),
        is_reference=plan.is_reference,
        references=coded.references,
        coder=run.profile.intra.coder if result.type == "I" else "native",
        macroblocks=macroblocks,
        source=with_format((plane.copy() for plane in coded.job.source.original), format),
        prediction=_prediction(coded.prediction, format, *unpredicted),
        reconstruction=coded.output(format),
        trees=trees,
    )


def _unpredicted(macroblocks: np.ndarray) -> NDArray[np.bool_]:
    return np.isin(macroblocks["type"], ("intra", "pcm", "lost"))


def _prediction(
    kept: Picture | None, format: VideoFormat, unpredicted: NDArray[np.bool_], side: int
) -> Frame:
    """`unpredicted` is by squares of `side` pixels."""
    assert kept is not None
    prediction = kept.frame(format)
    for plane, size in zip(prediction, (side, side // 2, side // 2), strict=True):
        plane[unpredicted.repeat(size, 0).repeat(size, 1)[: len(plane), : plane.shape[1]]] = 128
    return prediction
