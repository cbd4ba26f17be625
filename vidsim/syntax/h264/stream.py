"""An H.264 byte stream (annex B)."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

from vidsim.core.keys import Tools
from vidsim.core.layer_keys import MAX_TEMPORAL
from vidsim.core.picture import PictureType
from vidsim.errors import VidsimError
from vidsim.media.frame import FieldOrder, VideoFormat
from vidsim.syntax.h264.cabac import CabacMacroblocks
from vidsim.syntax.h264.cavlc import CavlcMacroblocks
from vidsim.syntax.h264.levels import BY_IDC, LEVELS, H264LevelMeter
from vidsim.syntax.h264.parameter_sets import ParameterSets, reference_frames
from vidsim.syntax.h264.slice_header import Numbering, is_idr, write_slice_header
from vidsim.syntax.labels import fitted_aspect
from vidsim.syntax.levels import LEVEL_RAISED
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.start_codes import NAL_START, cabac_zero_words, escaped
from vidsim.syntax.stream import Carries, Syntax, odd_size_refusal
from vidsim.tools.entropy.sink import BitWriter

SLICE, IDR_SLICE, SEI, SPS, PPS, FILLER, PREFIX = 1, 5, 6, 7, 8, 12, 14  # nal_unit_type
LEVEL_OFFSET = 7  # of level_idc, from the start code of the sequence parameter set


def nal_unit(nal_unit_type: int, is_reference: bool, payload: bytes) -> bytes:
    """7.3.1, with a start code and with emulation prevention."""
    header = BitWriter()
    header.put(0)  # forbidden_zero_bit
    header.put(3 if is_reference else 0, 2)  # nal_ref_idc
    header.put(nal_unit_type, 5)  # nal_unit_type
    return NAL_START + header.finish() + escaped(payload)


def _recovery_point() -> bytes:
    """D.1.8: decoding may start at the I picture that follows, less its leading B pictures."""
    bits = BitWriter()
    bits.put(6, 8)  # last_payload_type_byte: recovery_point
    bits.put(1, 8)  # last_payload_size_byte
    bits.ue(0)  # recovery_frame_cnt
    bits.put(1)  # exact_match_flag
    bits.put(0)  # broken_link_flag
    bits.put(0, 2)  # changing_slice_group_idc
    bits.put(1)  # bit_equal_to_one
    bits.align()  # bit_equal_to_zero
    bits.put(1)  # rbsp_stop_one_bit
    return nal_unit(SEI, False, bits.finish())


def _pic_timing(field_order: FieldOrder) -> bytes:
    """D.1.3: a picture that is coded as a frame is to be shown as two fields."""
    if field_order == "progressive":
        return b""
    bits = BitWriter()
    bits.put(1, 8)  # last_payload_type_byte: pic_timing
    bits.put(1, 8)  # last_payload_size_byte
    bits.put(3 if field_order == "top-first" else 4, 4)  # pic_struct
    bits.put(0, 2)  # clock_timestamp_flag, for each field
    bits.put(1)  # bit_equal_to_one
    bits.align()  # bit_equal_to_zero
    bits.put(1)  # rbsp_stop_one_bit
    return nal_unit(SEI, False, bits.finish())


def _prefix(is_idr: bool, is_reference: bool, temporal_id: int) -> bytes:
    """G.7.3.1.1 and G.7.3.2.12.1: it names a slice's temporal layer. Other decoders ignore it."""
    bits = BitWriter()
    bits.put(1)  # svc_extension_flag
    bits.put(is_idr)  # idr_flag
    bits.put(0, 6)  # priority_id
    bits.put(1)  # no_inter_layer_pred_flag
    bits.put(0, 3)  # dependency_id
    bits.put(0, 4)  # quality_id
    bits.put(temporal_id, 3)  # temporal_id
    bits.put(0)  # use_ref_base_pic_flag
    bits.put(1)  # discardable_flag: no higher layer predicts from it
    bits.put(1)  # output_flag
    bits.put(3, 2)  # reserved_three_2bits
    if is_reference:
        bits.put(0)  # store_ref_base_pic_flag
        bits.put(0)  # additional_prefix_nal_unit_extension_flag
        bits.put(1)  # rbsp_stop_one_bit
    return nal_unit(PREFIX, is_reference, bits.finish())


@dataclass
class H264State:
    numbering: Numbering = field(default_factory=Numbering)
    latest: Numbering = field(default_factory=Numbering)  # as the latest picture's slices have it
    slice_start: int = 0  # the byte of `bits` at which the open slice starts
    slice_length: int = 0  # its macroblocks
    parameter_sets: bytes = b""  # the NAL units before the latest picture, if it is an I picture
    is_idr: bool = True  # the latest picture
    is_reference: bool = True  # the latest picture
    prefix: bytes = b""  # before each of its slices


class H264Syntax(Syntax):
    title = "H.264"
    independent_pictures = True
    slice_bits = 80
    carries: ClassVar[Carries] = {
        "layers.temporal": range(1, MAX_TEMPORAL + 1),
        "motion.interpolation": ["h264"],
        "motion.rounding_control": [False],
        "motion.field": [False],
        "transform.kind": ["h264"],
        "transform.switch": ["macroblock"],
        "transform.field": [False],
        "quantiser.kind": ["h264"],
        "quantiser.intra": ["uniform"],
        "quantiser.finer_chroma": [True],
        "intra.coder": ["native"],
        "intra.modes": ["h264"],
        "intra.ac_prediction": [False],
        "loop_filter.kind": ["none", "h264"],
        "entropy.intra_table": [False],
    }
    state: H264State

    def __init__(self, stream: StreamPlan) -> None:
        super().__init__(stream)
        self.sets = ParameterSets(stream)
        self.state, self.meter = H264State(), H264LevelMeter(stream, self.sets.high_profile)
        level = self.meter.lowest()
        if level is None:
            raise VidsimError(
                f"No level of H.264 holds {reference_frames(stream)} reference pictures of this "
                "size. Lower motion.references, or write a .vsim file."
            )
        self.level_idc = self.meter.foreseen_idc() if stream.causal else level.code
        coder = CabacMacroblocks if self.sets.cabac else CavlcMacroblocks
        self.macroblocks = coder(stream, self.bits, 4 * BY_IDC[level.code].max_vmv_range)

    @classmethod
    def mix_refusal(cls, tools: Tools) -> str | None:
        if "4x4" not in tools.transform.sizes:
            return "H.264 cannot do without 4x4 in transform.sizes"
        if not tools.intra.prediction:
            return "H.264 cannot do without intra.prediction"
        if "8x8" in tools.intra.prediction and "8x8" not in tools.transform.sizes:
            return "H.264 cannot carry 8x8 in intra.prediction without 8x8 in transform.sizes"
        return None

    @classmethod
    def format_refusal(cls, tools: Tools, format: VideoFormat) -> str | None:
        if refusal := odd_size_refusal(cls.title, format):
            return refusal
        if not LEVELS[-1].holds(StreamPlan(tools, format, 1)):
            return "No level of H.264 has this size and frame rate (try --scale or --fps)"
        return None

    def signalled(self) -> VideoFormat:
        return replace(self.format, aspect=fitted_aspect(self.format.aspect, 65535))

    def begin_picture(self, plan: PicturePlan) -> None:
        state = self.state
        state.parameter_sets, state.is_reference = b"", plan.is_reference
        state.is_idr = is_idr(plan)
        if self.stream.is_temporally_layered:
            state.prefix = _prefix(state.is_idr, plan.is_reference, plan.temporal_id)
        if state.is_idr:
            state.numbering.start_idr(plan.picture.order)
        if plan.picture.type == PictureType.I:
            self.sets.write_sps(self.bits, self.level_idc)
            state.parameter_sets = nal_unit(SPS, True, self.bits.finish())
            for pps_id in range(self.sets.pps_count):
                self.sets.write_pps(self.bits, pps_id)
                state.parameter_sets += nal_unit(PPS, True, self.bits.finish())
        if plan.leading:
            state.parameter_sets += _recovery_point()
        state.latest = replace(state.numbering)
        if plan.is_reference:
            state.numbering.add_reference(plan)
        self.macroblocks.begin(plan)

    def begin_slice(self, plan: PicturePlan, units: range) -> None:
        self.state.slice_start, self.state.slice_length = len(self.bits) // 8, len(units)
        write_slice_header(self.bits, self.sets, plan, self.state.latest, units.start)
        self.macroblocks.begin_slice(units)

    def end_slice(self) -> int:
        state = self.state
        self.macroblocks.end_slice()
        payload = self.bits.finish(state.slice_start)
        unit = nal_unit(IDR_SLICE if state.is_idr else SLICE, state.is_reference, payload)
        if isinstance(self.macroblocks, CabacMacroblocks):
            unit += cabac_zero_words(
                self.macroblocks.bins, 256 * state.slice_length, len(unit) - len(NAL_START)
            )
        self.bits.extend(state.prefix + unit)
        return len(state.prefix + unit)

    def end_picture(self) -> bytes:
        headers = self.state.parameter_sets + _pic_timing(self.format.field_order)
        return headers + super().end_picture()

    def stuffed(self, data: bytes, size: int) -> bytes:
        return data + nal_unit(FILLER, False, b"\xff" * max(size - 6, 0) + b"\x80")

    def note_picture(self, plan: PicturePlan, size: int) -> None:
        self.meter.add(size, states_level=plan.picture.type == PictureType.I)

    def amendments(self) -> dict[int, bytes]:
        """The level, now that the rate is known."""
        level = self.meter.lowest()
        if level is None:
            self.notices.append("The rate is above every level of H.264; the stream says 6.2.")
        idc = max(level.code if level else LEVELS[-1].idc, self.level_idc)
        if self.stream.causal and idc > self.level_idc:
            self.notices.append(LEVEL_RAISED)
        return {at + LEVEL_OFFSET: bytes([idc]) for at in self.meter.header_offsets}
