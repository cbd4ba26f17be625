"""A picture's trace, from an encode or from a stream."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.coded_picture import CodedPicture, PictureResult, bits_by_class, mean_qp
from vidsim.codec.decoder import Decoder
from vidsim.codec.layer_choice import checked_layer
from vidsim.codec.picture_decoder import DecodedPicture
from vidsim.codec.run import TWO_VIEWS, EncodeRun
from vidsim.codec.trace.common import ReferenceLists
from vidsim.codec.trace.derived import LayersAndModels, SpriteTrace, trace_models
from vidsim.codec.trace.macroblocks import trace_macroblocks
from vidsim.codec.trace.trees import MAP_SIDE, TreeTrace, trace_trees
from vidsim.core.keys import Tools
from vidsim.core.picture import Picture, PictureType
from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, VideoFormat, with_format
from vidsim.tools.padding import plane_shapes


@dataclass(frozen=True, eq=False)
class PictureTrace(PictureResult, LayersAndModels):
    """One coded picture: its metrics, its macroblocks or coding trees, and its pixels."""

    is_reference: bool
    references: ReferenceLists
    coder: str  # `native`, or the still-image codec that coded it, or its residual, whole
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
class StreamPicture(LayersAndModels):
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
    layer: int | None = None,
) -> None:
    """Have `run` hand one layer of the wanted frames to `receive`, in coding order.

    By default it is the top layer, or the second view.
    """
    index = checked_layer(layer, run.profile.layers.count, run.profile.name)

    def observe(coded: CodedPicture) -> None:
        if wanted(coded.plan.picture.order):
            receive(_traced(run, coded.layers[index], index))

    run.keeps_predictions = True
    run.observers.append(observe)


def trace_notices(run: EncodeRun) -> list[str]:
    """Those of a finished encode, but for the one on which view its PSNR is of."""
    return [notice for notice in run.result.notices if notice != TWO_VIEWS]


def stream_type(decoder: Decoder, decoded: DecodedPicture) -> str:
    """In the picture structure, as an encode gives it: the layer below fills no list."""
    picture = decoded.plan.picture
    if not decoder.stream.has_lower:
        return "IPB"[picture.type]
    return "IPB"[sum(bool(set(frames) - {picture.order}) for frames in decoded.references)]


def stream_picture(
    decoder: Decoder, decoded: DecodedPicture, coding_order: int, sizes: list[int]
) -> StreamPicture:
    """One of the `sized_pictures` of a decoder that keeps predictions."""
    plan, picture, stream = decoded.plan, decoded.plan.picture, decoder.stream
    models = trace_models(plan, decoded.derived, stream, decoded.object_part)
    macroblocks = trace_macroblocks(
        picture, decoded.references, models["derived"], stream.alternate_scan
    )
    macroblocks["slice"] = decoder.decoder.syntax.slice_numbers(plan)
    size, qp = sizes[stream.layer], mean_qp(plan)
    if decoded.lost is not None:
        macroblocks["type"][decoded.lost], macroblocks["reference"][decoded.lost] = "lost", -1
        macroblocks["vector"][decoded.lost], macroblocks["derived"][decoded.lost] = 0, -1
        qps = macroblocks["qp"][~np.isin(macroblocks["type"], ("lost", "pcm"))]
        qp = float(qps.mean()) if qps.size else plan.qp
    unpredicted = _unpredicted(macroblocks, stream.tools, picture)
    prediction = _prediction(decoded.prediction, stream.format, unpredicted, 16)
    return StreamPicture(
        frame=picture.order,
        coding_order=coding_order,
        type=stream_type(decoder, decoded),
        qp=qp,
        bytes=size,
        bits=bits_by_class(plan, size),
        is_reference=plan.is_reference,
        references=decoded.references,
        coder=_coder(stream.tools, picture),
        macroblocks=macroblocks,
        prediction=_before_sprite(prediction, models["sprite"]),
        reconstruction=decoded.shown or picture.frame(stream.format),
        **models,
    )


def _difference(first: Frame, second: Frame) -> tuple[NDArray[np.int16], ...]:
    return tuple(a.astype(np.int16) - b for a, b in zip(first, second, strict=True))


def _traced(run: EncodeRun, coded: CodedPicture, layer: int) -> PictureTrace:
    encoder, plan, format = run.encoders[layer], coded.plan, run.encoders[layer].stream.format
    models = trace_models(plan, coded.derived, encoder.stream, coded.job.source.object_part)
    trees, macroblocks = None, np.empty(0, np.void)
    if plan.picture.trees:
        trees = trace_trees(plan, coded.references, run.profile.tree.size)
        unpredicted = (trees.units["type"] == "pcm")[trees.unit_map], MAP_SIDE
    else:
        syntax = encoder.syntax.macroblocks
        macroblocks = trace_macroblocks(
            plan.picture, coded.references, models["derived"], syntax.alternate_scan
        )
        macroblocks["slice"] = syntax.slice_numbers(plan).clip(0)
        if encoder.syntax.warping.is_aligned:  # its records hold the warp's mean, for neighbours
            macroblocks["vector"][macroblocks["derived"] >= 0] = 0
        unpredicted = _unpredicted(macroblocks, run.profile, plan.picture), 16
    prediction = _prediction(coded.prediction, format, *unpredicted)
    return (_TreePictureTrace if trees else PictureTrace)(
        **vars(run.latest[layer]),
        **models,
        is_reference=plan.is_reference,
        references=coded.references,
        coder=_coder(run.profile, plan.picture),
        macroblocks=macroblocks,
        source=with_format((plane.copy() for plane in coded.job.source.original), format),
        prediction=_before_sprite(prediction, models["sprite"]),
        reconstruction=coded.output(format),
        trees=trees,
    )


def _coder(tools: Tools, picture: Picture) -> str:
    return tools.intra.coder if picture.type == PictureType.I else tools.residual.coder


def _unpredicted(macroblocks: np.ndarray, tools: Tools, picture: Picture) -> NDArray[np.bool_]:
    if tools.residual.is_on and picture.type != PictureType.I:  # an intra one predicts its colour
        return np.zeros(macroblocks.shape, bool)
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


def _before_sprite(prediction: Frame, sprite: SpriteTrace | None) -> Frame:
    """Outside an object's shape, the sprite is the prediction, and no residual is coded."""
    if sprite:
        shapes = plane_shapes(sprite.shape)
        for plane, behind, shape in zip(prediction, sprite.background, shapes, strict=True):
            np.copyto(plane, behind, where=np.logical_not(shape))
    return prediction
