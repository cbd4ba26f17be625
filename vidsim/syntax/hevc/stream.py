"""An HEVC byte stream (annex B)."""

from dataclasses import dataclass, field, replace
from hashlib import md5
from typing import Any, ClassVar

import numpy as np

from vidsim.core.keys import Tools
from vidsim.core.layer_keys import MAX_TEMPORAL
from vidsim.core.picture import Picture, PictureType
from vidsim.core.tree_keys import COUNTERPARTS
from vidsim.media.frame import VideoFormat
from vidsim.syntax.hevc.levels import NO_LIMITS, HevcLevelMeter
from vidsim.syntax.hevc.parameter_sets import ParameterSets
from vidsim.syntax.hevc.slice_header import Numbering, SliceHeaders
from vidsim.syntax.hevc.trees import HevcTrees
from vidsim.syntax.labels import fitted_aspect
from vidsim.syntax.levels import LEVEL_RAISED
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.start_codes import NAL_START, cabac_zero_words, escaped
from vidsim.syntax.stream import Carries, Syntax, odd_size_refusal
from vidsim.tools.entropy.sink import BitWriter

# nal_unit_type (table 7-1). A reference picture's is one above TRAIL_N or RASL_N.
TRAIL_N, RASL_N, IDR_N_LP, CRA = 0, 8, 20, 21
VPS, SPS, PPS, FILLER, SUFFIX_SEI = 32, 33, 34, 38, 40
PICTURE_HASH = 132  # payloadType
HASH_BYTES = 58


def nal_unit(nal_unit_type: int, payload: bytes, temporal_id: int = 0) -> bytes:
    """7.3.1, with a start code and with emulation prevention."""
    header = BitWriter()
    header.put(0)  # forbidden_zero_bit
    header.put(nal_unit_type, 6)  # nal_unit_type
    header.put(0, 6)  # nuh_layer_id
    header.put(temporal_id + 1, 3)  # nuh_temporal_id_plus1
    return NAL_START + header.finish() + escaped(payload)


def _picture_hash(picture: Picture, temporal_id: int) -> bytes:
    """D.2.20, with hash_type 0."""
    planes = (np.ascontiguousarray(plane) for plane in picture.coded_planes)
    digests = b"".join(md5(plane.data, usedforsecurity=False).digest() for plane in planes)
    payload = bytes([PICTURE_HASH, 1 + len(digests), 0]) + digests + b"\x80"
    return nal_unit(SUFFIX_SEI, payload, temporal_id)


def _is_idr(plan: PicturePlan) -> bool:
    return plan.picture.type == PictureType.I and not plan.leading


@dataclass
class HevcState:
    numbering: Numbering = field(default_factory=Numbering)
    nal_unit_type: int = IDR_N_LP  # of the latest picture
    temporal_id: int = 0  # of the latest picture
    slice_start: int = 0  # the byte of `bits` at which the open slice starts
    slice_samples: int = 0  # its luma samples


class HevcSyntax(Syntax):
    title = "HEVC"
    independent_pictures = has_trees = True
    slice_bits = 130
    # Where a key is about macroblocks, it must keep its default.
    carries: ClassVar[Carries] = {
        "layers.temporal": range(1, MAX_TEMPORAL + 1),
        "motion.partitions": ["16x16"],
        "motion.references": range(1, 7),  # A.4.1: with two later pictures, eight are used
        "motion.direct": [False],
        "motion.rounding_control": [False],
        "motion.implicit_weights": [False],
        "motion.field": [False],
        "motion.residual": [True],
        "transform.sizes": ["8x8"],
        "transform.switch": ["macroblock"],
        "transform.field": [False],
        "quantiser.intra": ["uniform"],
        "quantiser.finer_chroma": [True],
        # Above 6, FFmpeg deblocks chroma at the coarsest quantisers otherwise than the standard.
        "quantiser.chroma_offset": range(-12, 7),
        "intra.coder": ["native"],
        "intra.prediction": [],
        "intra.modes": ["h264"],
        "intra.ac_prediction": [False],
        "entropy.coder": ["arithmetic"],
        "entropy.intra_table": [False],
    }
    state: HevcState
    trees: HevcTrees

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.sets, self.trees = ParameterSets(stream), HevcTrees(stream, self.bits)
        self.state, self.meter = HevcState(), HevcLevelMeter(stream)
        self.level_idc = self.meter.foreseen_idc() if stream.causal else self.meter.lowest_idc()

    @classmethod
    def cure(cls, key: str) -> str:
        allowed = cls.carries.get(key)
        if key in COUNTERPARTS:
            return f". Leave it out: coding trees have {COUNTERPARTS[key]}"
        if isinstance(allowed, range):
            return f". Give {allowed[0]} to {allowed[-1]}"
        return ". Leave the key out, or start from a profile of macroblocks, such as h264"

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        needs_constraint = tools.intra.constrained or tools.setting("refresh.period")
        if needs_constraint and tools.tree.log2_smallest > 3:
            return (
                "FFmpeg misreads HEVC with intra.constrained or refresh.period if the smallest "
                "unit is above 8x8. Leave tree.depth out"
            )
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        return odd_size_refusal(cls.title, format)

    @classmethod
    def least_bits(cls, stream: StreamPlan) -> int:
        return cls.slice_bits + 8 * HASH_BYTES * stream.has_hashes

    @property
    def adaptive_state(self) -> Any:
        """None lasts beyond a slice."""
        return np.zeros(0, np.uint8)

    def signalled(self) -> VideoFormat:
        """FFmpeg takes no field order from HEVC's frames, so none is sent."""
        aspect = fitted_aspect(self.format.aspect, 65535)
        return replace(self.format, aspect=aspect, field_order="progressive")

    def parameter_sets(self, level_idc: int) -> bytes:
        bits = BitWriter()
        self.sets.write_vps(bits, level_idc)
        units = nal_unit(VPS, bits.finish())
        self.sets.write_sps(bits, level_idc)
        units += nal_unit(SPS, bits.finish())
        for pps_id in range(self.sets.pps_count):
            self.sets.write_pps(bits, pps_id)
            units += nal_unit(PPS, bits.finish())
        return units

    def pass_over(self, plan: PicturePlan) -> None:
        state, numbering, order = self.state, self.state.numbering, plan.picture.order
        state.temporal_id = plan.temporal_id
        if _is_idr(plan):
            state.nal_unit_type, numbering.irap_order, numbering.idr_order = IDR_N_LP, order, order
        elif plan.leading:
            state.nal_unit_type, numbering.irap_order = CRA, order
        else:
            is_leading = order < numbering.irap_order
            state.nal_unit_type = (RASL_N if is_leading else TRAIL_N) + plan.is_reference

    def begin_picture(self, plan: PicturePlan) -> None:
        self.pass_over(plan)
        if _is_idr(plan):  # and no others, as libde265 1.0.11 loses its references at a new SPS
            self.bits.extend(self.parameter_sets(self.level_idc))
        self.trees.begin(plan)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        state = self.state
        state.slice_start, state.slice_samples = len(self.bits) // 8, self.trees.samples_in(units)
        self.trees.find_sao(units)
        headers = SliceHeaders(self.sets, plan, state.numbering)
        headers.write(self.bits, units.start, self.trees.sao_planes)
        self.trees.begin_slice(units)

    def end_slice(self) -> int:
        bins = self.trees.end_slice()
        payload = self.bits.finish(self.state.slice_start)
        unit = nal_unit(self.state.nal_unit_type, payload, self.state.temporal_id)
        unit += cabac_zero_words(bins, self.state.slice_samples, len(unit) - len(NAL_START))
        self.bits.extend(unit)
        return len(unit)

    def picture_hash(self, picture: Picture) -> bytes:
        return _picture_hash(picture, self.state.temporal_id) if self.stream.has_hashes else b""

    def stuffed(self, data: bytes, size: int) -> bytes:
        empty = len(nal_unit(FILLER, b"\x80"))
        return data + nal_unit(
            FILLER, b"\xff" * max(size - empty, 0) + b"\x80", self.state.temporal_id
        )

    def note_picture(self, plan: PicturePlan, size: int) -> None:
        self.meter.slices = len(plan.slices)
        self.meter.add(size, states_level=_is_idr(plan))

    def amendments(self) -> dict[int, bytes]:
        """The level, now that the rate is known. No value of it needs emulation prevention."""
        idc = max(self.meter.lowest_idc(), self.level_idc)
        if idc == NO_LIMITS:
            self.notices.append(
                "No level of HEVC holds this size, rate, tree.size and number of references and "
                "slices. The stream says 8.5, which sets no limits, and some decoders refuse it."
            )
        elif self.stream.causal and idc > self.level_idc:
            self.notices.append(LEVEL_RAISED)
        if self.stream.has_hashes:
            share = HASH_BYTES * self.meter.pictures / self.meter.size
            self.notices.append(
                f"Verifying adds an MD5 hash to each picture, {share:.1%} of the stream. "
                "Measure rates without it, or in an experiment, which adds none."
            )
        return dict.fromkeys(self.meter.header_offsets, self.parameter_sets(idc))
