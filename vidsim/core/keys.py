"""The part of a profile that says which tools exist, and which mixes make sense."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from vidsim.core import needs
from vidsim.core.coefficients import Rows, parse_basis, parse_taps
from vidsim.core.exclusions import exclusion
from vidsim.core.layer_keys import Layers, Sprite
from vidsim.core.section import AnyCase, Number, PluginName, Section, named_or_none
from vidsim.core.tree_keys import Tree


def _listed(value: Any) -> Any:
    if named_or_none(value) == "none":
        return ()
    if not isinstance(value, str | list | tuple):
        return value
    return tuple(str(item).lower().replace("×", "x") for item in _items(value))


def _items(value: Any) -> list[Any]:
    """The entries of a list, a text or a list of texts, between commas, spaces or brackets."""
    if isinstance(value, list | tuple):
        return [item for part in value for item in _items(part)]
    return re.findall(r"[^\s,;\[\]{}]+", value) if isinstance(value, str) else [value]


def _weights(value: Any) -> Any:
    """A matrix in raster order, from one list, from rows, or from a block of text."""
    value = value.tolist() if hasattr(value, "tolist") else value
    parts = re.split(r"[\n;]", value) if isinstance(value, str) else value
    if not isinstance(parts, list | tuple):
        return value
    rows = list(filter(None, map(_items, parts)))
    for number, row in enumerate(rows if len(rows) == 8 else (), 1):
        if len(row) != 8:
            raise ValueError(f"row {number} has {len(row)} weights. Give eight in each row.")
    if len(weights := _items(rows)) != 64:
        raise ValueError(f"it has {len(weights)} weights. Give 64, in one list or in eight rows.")
    return weights


def spelt(value: Any) -> str:
    """A key's value as `--set` takes it."""
    if isinstance(value, list | tuple):
        return ",".join(map(spelt, value)) or "none"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


MAX_REFERENCES = 16  # as in macroblock.pxd
MAX_LIST_1 = 2  # references in a B picture's second list
MAX_VECTOR = 2047  # as in tools/motion/state.pxd
STRUCTURES = ("intra", "ip", "ibp", "hierarchical")  # as Gop.structure
Listed = BeforeValidator(_listed)
Partition = Literal["16x16", "16x8", "8x16", "8x8", "8x4", "4x8", "4x4"]
Matrix = Annotated[tuple[Annotated[int, Field(ge=1, le=255)], ...], BeforeValidator(_weights)]


class Gop(Section):
    length: int = Field(300, ge=1, description="Most pictures from one I picture to the next")
    b_frames: Annotated[int, needs.INTER, needs.ROOM_FOR_B] = Field(
        0, ge=0, le=15, description="Most B pictures in a row"
    )
    pyramid: Annotated[bool, needs.INTER, needs.SEVERAL_B] = Field(
        False, description="B pictures predict from other B pictures"
    )
    open: Annotated[bool, needs.REORDERED_B, needs.SECOND_GOP] = Field(
        False, description="B pictures may lead an I picture, and predict from the GOP before"
    )
    low_delay_b: Annotated[bool, needs.INTER, needs.NO_REORDERING] = Field(
        False,
        description="B pictures with two lists of past references take the place of P pictures",
    )
    structure: Annotated[Literal["intra", "ip", "ibp", "hierarchical"], needs.CONDITIONS] = Field(
        "intra",
        description="The richest structure that conditions may use, if richer than the keys above",
    )

    @property
    def room_for_b(self) -> int:
        """A GOP's pictures besides its I picture, and the P picture that ends a closed one."""
        return max(self.length - (1 if self.open else 2), 0)

    @property
    def longest_b_run(self) -> int:
        """Of B pictures that are coded after a later picture."""
        return min(self.b_frames, self.room_for_b)

    @property
    def has_low_delay_b(self) -> bool:
        return self.low_delay_b and not self.b_frames and self.length > 1

    @property
    def richest(self) -> str:
        """The richer of `structure` and the structure that the other keys use."""
        if self.pyramid or self.low_delay_b:
            used = "hierarchical"
        elif self.b_frames:
            used = "ibp"
        else:
            used = "ip" if self.length > 1 else "intra"
        return max(used, self.structure, key=STRUCTURES.index)


class Motion(Section):
    precision: Annotated[Literal["integer", "half", "quarter"], needs.INTER, needs.MOTION] = Field(
        "half", description="Precision of the vectors"
    )
    interpolation: Annotated[
        Literal["bilinear", "mpeg4", "h264", "bicubic", "avs", "hevc"],
        needs.INTER,
        needs.MOTION,
        needs.BLOCK_VECTORS,
        needs.SUBPEL,
        needs.NO_OWN_TAPS,
    ] = Field("bilinear", description="Sub-pel filter for luma")
    taps: Annotated[
        Rows | None,
        BeforeValidator(parse_taps),
        needs.INTER,
        needs.MOTION,
        needs.BLOCK_VECTORS,
        needs.SUBPEL,
    ] = Field(None, description="Half-pel and quarter-pel filters of your own, in its place")
    partitions: Annotated[
        tuple[Partition, ...], Listed, needs.INTER, needs.MOTION, needs.SEARCHED_PARTITIONS
    ] = Field(("16x16",), description="Block sizes that can have a vector of their own")
    references: Annotated[int, needs.INTER, needs.INTER_RESIDUAL, needs.SEARCHED_REFERENCES] = (
        Field(1, ge=1, le=MAX_REFERENCES, description="Most earlier pictures to predict from")
    )
    unrestricted: Annotated[bool, needs.INTER, needs.MOTION, needs.BLOCK_VECTORS] = Field(
        False, description="Vectors may point outside the picture"
    )
    skip: Annotated[bool, needs.INTER, needs.MERGE] = Field(True, description="Skipped macroblocks")
    direct: Annotated[bool, needs.INTER, needs.B_PICTURES] = Field(
        False, description="Direct mode in B pictures"
    )
    bidirectional: Annotated[bool, needs.INTER, needs.B_PICTURES, needs.INTER_RESIDUAL] = Field(
        True, description="B pictures may average two predictions"
    )
    rounding_control: Annotated[
        bool, needs.INTER, needs.MOTION, needs.BLOCK_VECTORS, needs.P_PICTURES
    ] = Field(False, description="P pictures alternate their rounding")
    implicit_weights: Annotated[bool, needs.INTER, needs.REORDERED_B] = Field(
        False, description="Weigh two predictions by their distance"
    )
    explicit_weights: Annotated[bool, needs.INTER, needs.WEIGHTED_PICTURES] = Field(
        False, description="Send a gain and an offset in fades"
    )
    b_offsets: Annotated[bool, needs.INTER, needs.B_PICTURES, needs.EXPLICIT_WEIGHTS] = Field(
        False, description="B pictures may send a luma offset for each list's nearest reference"
    )
    field: Annotated[bool, needs.INTER, needs.INTERLACED, needs.INTER_RESIDUAL] = Field(
        False, description="Field prediction, for interlaced input"
    )
    search: Annotated[str, AnyCase, needs.INTER, needs.MOTION, needs.BLOCK_VECTORS] = Field(
        "hexagon", description="Integer-pel search"
    )
    range: Annotated[int, needs.INTER, needs.MOTION, needs.BLOCK_VECTORS] = Field(
        16, ge=1, le=256, description="Pixels searched around the best start"
    )
    limit: Annotated[int | None, needs.INTER, needs.INTER_RESIDUAL] = Field(
        None, ge=0, le=511, description="Largest vector component in pixels; 0 is no motion"
    )
    residual: Annotated[bool, needs.INTER] = Field(
        True, description="`false`: a macroblock is skipped or intra"
    )
    refinement: Annotated[
        Literal["free", "subpel"], needs.INTER, needs.MOTION, needs.BLOCK_VECTORS
    ] = Field(
        "free",
        description="`subpel` keeps the search's whole-pixel vector; `motion.search` implies it",
    )
    metric: Annotated[Literal["sad", "satd", "rd"], needs.PREDICTED_BLOCKS] = Field(
        "rd", description="Measure for sub-pel search and for ranking modes"
    )
    overlapped: Annotated[bool, needs.INTER, needs.INTER_RESIDUAL, needs.BLOCK_VECTORS] = Field(
        False, description="Overlapped block motion compensation"
    )
    mesh: Annotated[Literal[0, 8, 16, 32], Number, needs.INTER, needs.P_PICTURES] = Field(
        0, description="Pixels between the nodes of a mesh that renders P pictures; 0 is none"
    )

    @property
    def has_b_offsets(self) -> bool:
        return self.b_offsets and self.explicit_weights

    @property
    def step(self) -> int:
        """Between vectors, in quarter pels."""
        return {"integer": 4, "half": 2, "quarter": 1}[self.precision]

    @property
    def largest_vector(self) -> int:
        """In quarter pels."""
        if not self.residual:
            return 0
        return MAX_VECTOR if self.limit is None else 4 * self.limit


if not TYPE_CHECKING:  # a class statement cannot have a field called global
    _GLOBAL = (
        Annotated[bool, needs.INTER, needs.INTER_RESIDUAL],
        Field(
            False, description="Predict also from a reference that is warped as the camera moved"
        ),
    )
    Motion = create_model("Motion", __base__=Motion, __module__=__name__, **{"global": _GLOBAL})


class Transform(Section):
    kind: Annotated[Literal["dct", "h264", "vc1", "avs", "hevc"], needs.NO_WHOLE_BASIS] = Field(
        "dct", description="Family of basis functions"
    )
    basis: Annotated[Rows | None, BeforeValidator(parse_basis), needs.BASIS_SIZE] = Field(
        None, description="Basis functions of your own, in place of those of the same length"
    )
    sizes: Annotated[
        tuple[Literal["8x8", "8x4", "4x8", "4x4"], ...], Listed, needs.PREDICTED_BLOCKS
    ] = Field(("8x8",), description="Transform shapes to choose from")
    switch: Annotated[
        Literal["macroblock", "block"],
        needs.INTER,
        needs.INTER_RESIDUAL,
        needs.BLOCK_RESIDUAL,
        needs.SEVERAL_SIZES,
    ] = Field("macroblock", description="Where the shape is chosen")
    field: Annotated[bool, needs.INTERLACED] = Field(
        False, description="Field DCT and alternate scan, for interlaced input"
    )


class Quantiser(Section):
    kind: Literal["h263", "mpeg1", "mpeg2", "h264", "vc1", "avs", "hevc"] = Field(
        "h263", description="Reconstruction rule, and the scale of `--qp`"
    )
    intra: Annotated[
        Literal["fixed-dc", "scaled-dc", "uniform"],
        needs.MACROBLOCKS,
        needs.TRANSFORMED_BLOCKS,
        needs.INTRA_RULE,
    ] = Field(
        "fixed-dc", description="Intra DC step: 8, MPEG-4's DC scaler, or as every other level"
    )
    matrix: Annotated[
        Literal["standard", "flat"],
        needs.MACROBLOCKS,
        needs.TRANSFORMED_BLOCKS,
        needs.MPEG_QUANTISER,
        needs.NO_OWN_MATRIX,
    ] = Field("standard", description="Weighting matrices of the MPEG quantisers")
    intra_matrix: Annotated[Matrix | None, needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS] = Field(
        None, description="64 weights in raster order"
    )
    inter_matrix: Annotated[
        Matrix | None, needs.INTER, needs.INTER_RESIDUAL, needs.BLOCK_RESIDUAL
    ] = Field(None, description="64 weights in raster order")
    nonlinear: bool = Field(False, description="MPEG-2's non-linear scale")
    finer_chroma: Annotated[
        bool, needs.MACROBLOCKS, needs.FILTERED_OR_TRANSFORMED, needs.COARSE_QP
    ] = Field(False, description="Chroma steps grow more slowly than luma steps")
    chroma_offset: Annotated[int, needs.MACROBLOCKS, needs.FILTERED_OR_TRANSFORMED] = Field(
        0, ge=-12, le=12, description="Added to the quantiser for chroma"
    )
    trellis: Annotated[bool, needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS] = Field(
        True, description="Choose levels by rate and distortion"
    )
    intra_rounding: Annotated[
        float, needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS, needs.NO_TRELLIS
    ] = Field(
        0.36, ge=0, le=0.5, description="Dead zone without trellis: 0.5 is none, 0 the widest"
    )
    inter_rounding: Annotated[
        float, needs.INTER, needs.INTER_RESIDUAL, needs.BLOCK_RESIDUAL, needs.NO_TRELLIS
    ] = Field(0.2, ge=0, le=0.5, description="The same for inter blocks")
    schedule: PluginName = Field(
        "none", description="A plug-in that sets each picture's or macroblock's quantiser"
    )


class Intra(Section):
    coder: Annotated[str, AnyCase] = Field(
        "native", description="A still-image codec for I pictures, or `native`"
    )
    options: dict[str, Any] = Field(default_factory=dict, description="Options of that codec")
    prediction: Annotated[
        tuple[Literal["16x16", "8x8", "4x4"], ...],
        Listed,
        needs.MACROBLOCKS,
        needs.TRANSFORMED_BLOCKS,
    ] = Field((), description="Block sizes with spatial prediction")
    modes: Annotated[
        Literal["h264", "avs"], needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS, needs.BLOCK_PREDICTION
    ] = Field("h264", description="Nine modes, or five, for 8x8 and 4x4 blocks")
    ac_prediction: Annotated[
        bool, needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS, needs.UNPREDICTED_INTRA
    ] = Field(False, description="Predict a row or column of intra levels")
    pcm: Annotated[
        bool,
        needs.MACROBLOCKS,
        needs.TRANSFORMED_BLOCKS,
        needs.SMALL_UNITS,
        needs.COSTLY_MACROBLOCK,
    ] = Field(False, description="Raw macroblocks where they are cheaper")
    constrained: Annotated[bool, needs.INTER, needs.BLOCK_RESIDUAL, needs.PREDICTED_INTRA] = Field(
        False, description="Predict only from intra macroblocks, which no earlier loss has harmed"
    )

    @property
    def is_constrained(self) -> bool:
        return self.constrained and bool(self.prediction)


class Residual(Section):
    coder: Annotated[str, AnyCase, needs.INTER] = Field(
        "native", description="A still-image codec for whole residual pictures, or `native`"
    )
    options: Annotated[dict[str, Any], needs.INTER] = Field(
        default_factory=dict, description="Options of that codec"
    )

    @property
    def is_on(self) -> bool:
        return self.coder != "native"


class LoopFilter(Section):
    kind: Annotated[
        Literal["none", "h261", "h263", "h264", "vc1", "avs", "hevc"],
        BeforeValidator(named_or_none),
        needs.FILTERED_PREDICTION,
    ] = Field("none", description="Filter inside the prediction loop")
    offset: Annotated[int, needs.H264_FILTER] = Field(
        0, ge=-6, le=6, description="Shifts the thresholds of H.264's or HEVC's filter"
    )


class Entropy(Section):
    coder: Literal["vlc", "arithmetic"] = Field(
        "vlc", description="Variable-length or adaptive arithmetic codes"
    )
    intra_table: Annotated[bool, needs.FIXED_CODES] = Field(
        False, description="Second table of level codes (MPEG-2 table B-15, H.263 Annex S)"
    )


class Slices(Section):
    macroblocks: Annotated[int | None, needs.LONGER_SLICE] = Field(
        None, ge=1, le=1 << 24, description="Most macroblocks in a slice"
    )
    bytes: Annotated[int | None, needs.LONGER_SLICE] = Field(
        None, ge=16, le=1 << 24, description="Most bytes in a slice, with its header"
    )

    @property
    def are_limited(self) -> bool:
        return bool(self.macroblocks or self.bytes)


class Filters(Section):
    pre: PluginName = Field("none", description="A plug-in that filters the source")
    loop: PluginName = Field(
        "none", description="One that filters each decoded picture before others predict from it"
    )
    post: PluginName = Field("none", description="One that filters the decoder's output")


class Tools(Section):
    gop: Gop = Field(default_factory=Gop)
    tree: Tree = Field(default_factory=Tree)
    motion: Motion = Field(default_factory=Motion)
    transform: Annotated[Transform, needs.MACROBLOCKS, needs.TRANSFORMED_BLOCKS] = Field(
        default_factory=Transform
    )
    quantiser: Quantiser = Field(default_factory=Quantiser)
    intra: Intra = Field(default_factory=Intra)
    residual: Residual = Field(default_factory=Residual)
    loop_filter: Annotated[LoopFilter, needs.MACROBLOCKS] = Field(default_factory=LoopFilter)
    entropy: Annotated[Entropy, needs.MACROBLOCKS] = Field(default_factory=Entropy)
    slices: Slices = Field(default_factory=Slices)
    filters: Filters = Field(default_factory=Filters)
    layers: Layers = Field(default_factory=Layers)
    sprite: Sprite = Field(default_factory=Sprite)

    @property
    def own_basis(self) -> Rows | None:
        """`transform.basis`, unless no transform has its length."""
        sides = "".join(self.transform.sizes) + ("" if self.intra.prediction else "8")
        basis = self.transform.basis
        return basis if basis and any(str(len(row)) in sides for row in basis) else None

    @property
    def is_staged(self) -> bool:
        """Whether all of a picture's motion must be known before any of its residual."""
        return self.motion.overlapped or self.residual.is_on

    def setting(self, key: str) -> Any:
        """The value of a dotted key such as `motion.precision`."""
        value: Any = self
        for name in key.split("."):
            value = getattr(value, name)
        return value

    @model_validator(mode="after")
    def _refuse_impossible_mixes(self) -> Self:
        self._refuse_half_trees()
        if conflict := exclusion(self):
            raise ValueError(conflict)
        partitions, sizes = set(self.motion.partitions), set(self.transform.sizes)
        if not partitions & {"16x16", "8x8"}:
            raise ValueError("motion.partitions must include 16x16 or 8x8")
        if partitions & {"8x4", "4x8", "4x4"} and "8x8" not in partitions:
            raise ValueError("motion.partitions splits 8x8 blocks, so it must include 8x8")
        if not sizes & {"8x8", "4x4"}:
            raise ValueError("transform.sizes must include 8x8 or 4x4")
        if self.transform.kind == "h264" and sizes & {"8x4", "4x8"}:
            raise ValueError(
                "transform.sizes: H.264's transform is square; use transform.kind vc1 or dct"
            )
        if "4x4" in self.intra.prediction and "4x4" not in sizes and not self.tree.size:
            raise ValueError(
                "intra.prediction has 4x4, which needs 4x4 in transform.sizes; "
                "add it there, or take it out here"
            )
        for name, section in (("intra", self.intra), ("residual", self.residual)):
            if section.options and section.coder == "native":
                raise ValueError(
                    f"{name}.options are those of a still-image codec; name one in {name}.coder"
                )
        if self.quantiser.nonlinear and self.quantiser.kind != "mpeg2":
            raise ValueError("quantiser.nonlinear needs quantiser.kind mpeg2; set it to false")
        custom = self.quantiser.intra_matrix or self.quantiser.inter_matrix
        if custom and self.quantiser.kind not in ("mpeg1", "mpeg2"):
            raise ValueError("quantiser.kind must be mpeg1 or mpeg2 to use a weighting matrix")
        return self

    def _refuse_half_trees(self) -> None:
        for key in ("motion.interpolation", "transform.kind", "quantiser.kind", "loop_filter.kind"):
            value = self.setting(key)
            if self.tree.size and value not in ("hevc", "none"):
                raise ValueError(
                    f"no syntax carries coding trees with {key}={value}; set it to hevc, or start "
                    "from a profile without tree.size"
                )
            if value == "hevc" and not self.tree.size:
                raise ValueError(
                    f"no syntax carries macroblocks with {key}=hevc; start from the profile hevc, "
                    "and keep a tree.size"
                )
