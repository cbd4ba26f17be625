"""What the encoder decided, as arrays and as JSON lines. See docs/reference/trace.md.

The engine's macroblock record is private and may change. This module translates it into a form
that stays: names for codes, frame numbers for reference indices, pixels for quarter pels, and
levels in raster order.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.coded_picture import CodedPicture, PictureResult, bits_by_class, mean_qp
from vidsim.codec.decoder import Decoder
from vidsim.codec.picture_decoder import DecodedPicture
from vidsim.codec.run import EncodeRun
from vidsim.core.macroblock import BIT_CLASSES, KIND_NAMES, SHAPE_NAMES, SIZE_NAMES, plain_levels
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, VideoFormat, with_format
from vidsim.tools.scan import block_scan, zigzag
from vidsim.version import __version__

FORMAT_VERSION = 1
BLOCK_NAMES = ("y0", "y1", "y2", "y3", "u", "v")
FIELD_NAMES = ("top", "bottom")
# H.264's numbers for 4x4 and 8x8 blocks, and one more for the mode that only whole blocks have.
INTRA_MODES = (
    "vertical", "horizontal", "dc", "down-left", "down-right",
    "vertical-right", "horizontal-down", "vertical-left", "horizontal-up", "plane",
)  # fmt: skip
FLAGS = ("filtered", "field_motion", "field_transform", "ac_prediction")
# A cell is one of a macroblock's 4x4 luma blocks, indexed by row and column.
MACROBLOCK = np.dtype(
    [
        ("type", "U10"),
        ("qp", "u1"),
        ("slice", "i4"),  # counted from 0 in each picture
        ("bits", "f4", 4),  # [class]
        ("block_size", "u1", (4, 4, 2)),  # [cell]: width and height of its prediction block
        ("reference", "i4", (2, 4, 4)),  # [list][cell]: a frame number, or -1
        ("vector", "f4", (2, 4, 4, 2)),  # [list][cell]: x and y in pixels
        ("reference_field", "u1", (2, 2)),  # [list][field]
        ("intra_mode", "i1", (4, 4)),  # [cell], or -1
        ("chroma_mode", "i1"),
        *((flag, "?") for flag in FLAGS),
        ("transform", "U3", 6),  # [block]
        ("levels", "i2", (6, 8, 8)),  # [block]
        ("luma_dc", "i2", (4, 4)),
        ("chroma_dc", "i2", (2, 2, 2)),
    ]
)
Line = dict[str, Any]

_QUADRANT = np.array([[0, 0, 1, 1], [0, 0, 1, 1], [2, 2, 3, 3], [2, 2, 3, 3]])
_INTRA_SIZES = {"intra16x16": 16, "intra8x8": 8, "intra4x4": 4}
_WHOLE_MODES = np.array([0, 1, 2, INTRA_MODES.index("plane")])


@dataclass(frozen=True, eq=False)
class PictureTrace(PictureResult):
    """One coded picture: its metrics, its macroblocks and its pixels."""

    is_reference: bool
    references: tuple[tuple[int, ...], ...]  # the frames in list 0 and list 1
    coder: str  # `native`, or the still-image codec that coded it whole
    macroblocks: NDArray[np.void] = field(repr=False)  # rows x columns of MACROBLOCK
    source: Frame = field(repr=False)
    prediction: Frame = field(repr=False)  # mid-grey where nothing is predicted
    reconstruction: Frame = field(repr=False)

    @property
    def residual(self) -> tuple[NDArray[np.int16], ...]:
        """Source minus prediction, for Y, U and V."""
        return _difference(self.source, self.prediction)

    @property
    def error(self) -> tuple[NDArray[np.int16], ...]:
        """Source minus reconstruction, for Y, U and V."""
        return _difference(self.source, self.reconstruction)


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
    references: tuple[tuple[int, ...], ...]
    coder: str
    macroblocks: NDArray[np.void] = field(repr=False)
    prediction: Frame = field(repr=False)
    reconstruction: Frame = field(repr=False)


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


def write_trace(run: EncodeRun, file: BinaryIO) -> None:
    """Have `run` write JSON lines to `file` as it goes."""

    def write(picture: PictureTrace) -> None:
        opening = [] if picture.coding_order else [stream_line(run)]
        for line in (*opening, picture_line(picture), *macroblock_lines(picture)):
            file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")

    watch(run, write)


def stream_picture(
    decoder: Decoder, decoded: DecodedPicture, coding_order: int, size: int
) -> StreamPicture:
    """The decisions in a picture of `size` bytes, from a decoder that keeps predictions."""
    plan, picture, stream = decoded.plan, decoded.plan.picture, decoder.stream
    macroblocks = _macroblocks(picture, decoded.references, stream.alternate_scan)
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
        prediction=_prediction(decoded.prediction, macroblocks, stream.format),
        reconstruction=picture.frame(stream.format),
    )


def _difference(first: Frame, second: Frame) -> tuple[NDArray[np.int16], ...]:
    return tuple(a.astype(np.int16) - b for a, b in zip(first, second, strict=True))


def _traced(run: EncodeRun, coded: CodedPicture) -> PictureTrace:
    result, picture, format = run.result.pictures[-1], coded.plan.picture, run.video.format
    alternate_scan = run.encoder.syntax.macroblocks.alternate_scan
    macroblocks = _macroblocks(picture, coded.references, alternate_scan)
    macroblocks["slice"] = run.encoder.syntax.macroblocks.slice_numbers(coded.plan).clip(0)
    return PictureTrace(
        **vars(result),
        is_reference=coded.plan.is_reference,
        references=coded.references,
        coder=run.profile.intra.coder if result.type == "I" else "native",
        macroblocks=macroblocks,
        source=with_format((plane.copy() for plane in coded.job.source.original), format),
        prediction=_prediction(coded.prediction, macroblocks, format),
        reconstruction=coded.output(format),
    )


def _prediction(kept: Picture | None, macroblocks: np.ndarray, format: VideoFormat) -> Frame:
    assert kept is not None
    prediction = kept.frame(format)
    unpredicted = np.isin(macroblocks["type"], ("intra", "pcm", "lost"))
    for plane, size in zip(prediction, (16, 8, 8), strict=True):
        plane[unpredicted.repeat(size, 0).repeat(size, 1)[: len(plane), : plane.shape[1]]] = 128
    return prediction


def _macroblocks(
    picture: Picture, references: tuple[tuple[int, ...], ...], alternate_scan: bool
) -> NDArray[np.void]:
    records = picture.records.ravel()
    out = np.zeros(len(records), MACROBLOCK)
    out["type"] = np.array(KIND_NAMES)[records["kind"]]
    for name in ("qp", "bits", *FLAGS):
        out[name] = records[name]
    _fill_motion(out, records, references)
    _fill_intra(out, records)
    _fill_levels(out, records, alternate_scan)
    return out.reshape(picture.records.shape)


def _dimensions(name: str) -> tuple[int, ...]:
    return (8, 8) if name == "direct" else tuple(map(int, name.split("x")))


def _fill_motion(out: np.ndarray, records: np.ndarray, lists: tuple[tuple[int, ...], ...]) -> None:
    moving = records["kind"] < KIND_NAMES.index("intra")
    indices = np.where(moving[:, None, None], records["ref_idx"], -1)
    for ref_list, frames in enumerate(lists):
        out["reference"][:, ref_list] = np.array([*frames, -1])[indices[:, ref_list]][:, _QUADRANT]
    out["vector"] = records["vector"].reshape(-1, 2, 4, 4, 2) / 4
    out["vector"][out["reference"] < 0] = 0
    out["reference_field"] = records["field_select"] * out["field_motion"][:, None, None]
    partition = records["partition"][:, None]
    sizes = np.where(partition == SIZE_NAMES.index("8x8"), records["sub_partition"], partition)
    out["block_size"] = np.array([_dimensions(name) for name in SIZE_NAMES])[sizes[:, _QUADRANT]]
    # Direct mode works by quadrants; where all four agree, the macroblock moves as one.
    whole = np.isin(out["type"], ("skip", "direct")) & ~out["field_motion"]
    for motion in (out["vector"], out["reference"][..., None]):
        whole &= (motion == motion[:, :, :1, :1]).all(axis=(1, 2, 3, 4))
    out["block_size"][whole | ~moving] = 16


def _fill_intra(out: np.ndarray, records: np.ndarray) -> None:
    out["intra_mode"] = out["chroma_mode"] = -1
    for name, size in _INTRA_SIZES.items():
        chosen, step = out["type"] == name, size // 4
        modes = records["intra_mode"][chosen].reshape(-1, 4, 4)[:, ::step, ::step]
        modes = _WHOLE_MODES[modes] if size == 16 else modes
        out["intra_mode"][chosen] = modes.repeat(step, 1).repeat(step, 2)
        out["chroma_mode"][chosen] = _WHOLE_MODES[records["chroma_mode"][chosen]]
        out["block_size"][chosen] = size


def _fill_levels(out: np.ndarray, records: np.ndarray, alternate_scan: bool) -> None:
    levels, shapes = plain_levels(records), records["shape"][:, :6]
    levels[np.isin(out["type"], ("skip", "pcm"))] = 0
    out["transform"] = np.array(SHAPE_NAMES)[shapes]
    for shape, name in enumerate(SHAPE_NAMES):
        width, height = _dimensions(name)
        places = np.argsort(block_scan(width, height, alternate_scan))
        out["levels"][shapes == shape] = levels[:, :6][shapes == shape][:, places].reshape(-1, 8, 8)
    out["luma_dc"] = levels[:, 6, np.argsort(zigzag(4, 4))].reshape(-1, 4, 4)
    out["chroma_dc"] = levels[:, 6].reshape(-1, 4, 16)[:, 1:3, :4].reshape(-1, 2, 2, 2)


def stream_line(run: EncodeRun) -> Line:
    format, result = run.video.format, run.result
    return {
        "record": "stream",
        "format": "vidsim-trace",
        "version": FORMAT_VERSION,
        "vidsim": __version__,
        "input": run.video.name,
        "width": format.width,
        "height": format.height,
        "fps": float(format.fps),
        "columns": run.encoder.stream.columns,
        "rows": run.encoder.stream.rows,
        "profile": run.profile.name,
        "syntax": result.syntax,
        **result.setup._asdict(),
        "qp": result.qp,
        "target_kbps": result.target_kbps,
        "settings": run.profile.model_dump(mode="json"),
    }


def picture_line(picture: Traced) -> Line:
    names = [each.name for each in fields(picture) if each.repr]  # all but the arrays
    return {"record": "picture", **{name: getattr(picture, name) for name in names}}


def macroblock_lines(picture: Traced) -> Iterator[Line]:
    """In raster order."""
    for row, macroblocks in enumerate(picture.macroblocks):
        # Lists are many times quicker to pick apart than NumPy's scalars.
        columns = {name: macroblocks[name].tolist() for name in _LISTED}
        for column, levels in enumerate(_coded_levels(macroblocks)):
            mb = {name: values[column] for name, values in columns.items()}
            line = {
                "record": "macroblock",
                "frame": picture.frame,
                "column": column,
                "row": row,
                "type": mb["type"],
                "qp": mb["qp"],
                "slice": mb["slice"],
                "bits": {k: round(v, 2) for k, v in zip(BIT_CLASSES, mb["bits"], strict=True)},
                "blocks": list(_blocks(mb)),
                "flags": [flag for flag in FLAGS if mb[flag]],
                "levels": levels,
            }
            if mb["chroma_mode"] >= 0:
                line["chroma_mode"] = INTRA_MODES[mb["chroma_mode"]]
            yield line


_LISTED = [
    name
    for name in MACROBLOCK.names or ()
    if name not in ("transform", "levels", "luma_dc", "chroma_dc")
]
# Rows and columns of the cells, a quadrant after another, which is their blocks' coding order.
_CELLS = sorted(np.ndindex(4, 4), key=lambda cell: _QUADRANT[cell])


def _blocks(mb: Line) -> Iterator[Line]:
    for row, column in _CELLS:
        width, height = mb["block_size"][row][column]
        if 4 * column % width or 4 * row % height:
            continue
        block: Line = {"x": 4 * column, "y": 4 * row, "width": width, "height": height}
        if mb["field_motion"]:
            block |= {"y": 0, "height": 16, "field": FIELD_NAMES[row // 2]}
        if (mode := mb["intra_mode"][row][column]) >= 0:
            block["mode"] = INTRA_MODES[mode]
        block["motion"] = list(_motion(mb, row, column))
        yield block


def _motion(mb: Line, row: int, column: int) -> Iterator[Line]:
    for ref_list in range(2):
        if (frame := mb["reference"][ref_list][row][column]) >= 0:
            motion = {
                "list": ref_list,
                "reference": frame,
                "vector": mb["vector"][ref_list][row][column],
            }
            if mb["field_motion"]:
                motion["field"] = FIELD_NAMES[mb["reference_field"][ref_list][row // 2]]
            yield motion


def _coded_levels(macroblocks: np.ndarray) -> list[list[Line]]:
    """For each macroblock of a row, the blocks that have a level other than zero."""
    coded: list[list[Line]] = [[] for _ in macroblocks]
    for names, values, transforms in (
        (("y_dc",), macroblocks["luma_dc"][:, None], "4x4"),
        (("u_dc", "v_dc"), macroblocks["chroma_dc"], "2x2"),
        (BLOCK_NAMES, macroblocks["levels"], macroblocks["transform"]),
    ):
        shapes = np.broadcast_to(transforms, values.shape[:2]).tolist()
        for mb, block in np.argwhere(values.any(axis=(2, 3))).tolist():
            rows = values[mb, block].tolist()
            coded[mb].append({"block": names[block], "transform": shapes[mb][block], "rows": rows})
    return coded
