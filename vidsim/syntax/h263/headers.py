"""H.263's headers of pictures, groups of blocks and slices (5.1, 5.2, K.2)."""

from fractions import Fraction

from vidsim.core.keys import Tools
from vidsim.core.picture import Picture, PictureType
from vidsim.media.geometry import is_same_aspect
from vidsim.media.timing import NTSC
from vidsim.syntax.labels import CIF_ASPECT, fitted_aspect
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.ratios import nearest_ratio
from vidsim.tools.entropy.sink import BitWriter

SIZES = [(128, 96), (176, 144), (352, 288), (704, 576), (1408, 1152)]  # by source format, from 1
CUSTOM_FORMAT, EXTENDED_PTYPE = 6, 7
# Table K.2: the most macroblocks in a picture for each length of MBA.
MBA_LENGTHS = {48: 6, 99: 7, 396: 9, 1584: 11, 6336: 13, 9216: 14}
SQUARE_PAR, EXTENDED_PAR = 1, 15  # pixel aspect ratio codes, which MPEG-4 shares
RATES = [NTSC / ticks for ticks in range(1, 128)]
# 5.1.7: each custom picture clock frequency, with its conversion code and divisor.
CLOCKS = {
    Fraction(1_800_000, (1000 + code) * divisor): (code, divisor)
    for code in range(2)
    for divisor in range(1, 128)
}


def annexes(tools: Tools) -> dict[str, bool]:
    return {
        "D": tools.motion.unrestricted,
        "I": tools.intra.ac_prediction,
        "J": tools.loop_filter.kind == "h263",
        "S": tools.entropy.intra_table,
        "T": tools.quantiser.finer_chroma,
    }


def is_version_2(tools: Tools) -> bool:
    return tools.motion.rounding_control or any(annexes(tools).values())


def extended_par(aspect: Fraction | None) -> tuple[int, int] | None:
    """The pixel's width and height, unless it is square or unknown."""
    return nearest_ratio(aspect, 255) if aspect and aspect != 1 else None


def mba_length(count: int) -> int:
    """For a picture of `count` macroblocks."""
    return next((bits for most, bits in MBA_LENGTHS.items() if count <= most), 14)


def gob_size(stream: StreamPlan) -> int:
    """The macroblocks in a group of blocks (5.2)."""
    height = stream.format.height
    return stream.columns * (1 if height <= 400 else 2 if height <= 800 else 4)


class PictureHeader:
    def __init__(self, stream: StreamPlan, rate: Fraction) -> None:
        self.format, self.annexes = stream.format, annexes(stream.tools)
        self.has_plusptype = is_version_2(stream.tools)
        # Version 2 has slices that start at any macroblock (annex K), in place of groups of blocks.
        self.has_slices = self.has_plusptype and stream.tools.slices.are_limited
        self.gob_size, count = gob_size(stream), stream.columns * stream.rows
        self.mba_bits = mba_length(count)
        self.has_sepb2 = count >= 1584  # as FFmpeg reads it: from 4CIF on
        self.custom_clock = None if rate in RATES else CLOCKS[rate]
        self.ticks = 1 if self.custom_clock else int(NTSC / rate)  # of the clock, for each frame
        # 5.1.4.1: OPPTYPE is repeated every five seconds or five pictures.
        self.ufep_period = max(5, int(5 * rate))
        size = self.format.width, self.format.height
        # A standard size fixes the pixel aspect; as a custom format, it can have another.
        has_own_aspect = not is_same_aspect(self.format.aspect or CIF_ASPECT, CIF_ASPECT)
        is_custom = size not in SIZES or (self.has_plusptype and has_own_aspect)
        self.source_format = CUSTOM_FORMAT if is_custom else 1 + SIZES.index(size)
        self.aspect = fitted_aspect(self.format.aspect, 255) if is_custom else CIF_ASPECT

    def write(self, bits: BitWriter, plan: PicturePlan) -> None:
        temporal_reference = plan.picture.order * self.ticks
        bits.put(0x20, 22)  # PSC
        bits.put(temporal_reference % 256, 8)  # TR
        self._write_ptype(bits, plan.picture)
        if self.has_plusptype:
            self._write_plus_header(bits, plan.picture, temporal_reference)
        bits.put(plan.qp, 5)  # PQUANT
        if not self.has_plusptype:
            bits.put(0)  # CPM
        bits.put(0)  # PEI
        if self.has_slices:  # the first has a short header
            bits.put(1)  # SEPB1
            bits.put(0, self.mba_bits)  # MBA
            bits.put(1)  # SEPB3

    def write_slice_header(self, bits: BitWriter, first: int, qp: int, gfid: int) -> None:
        """Of a slice or group of blocks that is not the picture's first."""
        bits.put(1, 17)  # SSC or GBSC
        if not self.has_slices:
            bits.put(first // self.gob_size, 5)  # GN
            bits.put(gfid, 2)  # GFID
            bits.put(qp, 5)  # GQUANT
            return
        bits.put(1)  # SEPB1
        bits.put(first, self.mba_bits)  # MBA
        if self.has_sepb2:
            bits.put(1)  # SEPB2
        bits.put(qp, 5)  # SQUANT
        bits.put(1)  # SEPB3
        bits.put(gfid, 2)  # GFID

    def has_ufep(self, picture: Picture) -> bool:
        is_due = picture.type == PictureType.I or picture.order % self.ufep_period == 0
        return self.has_plusptype and is_due

    def _write_ptype(self, bits: BitWriter, picture: Picture) -> None:
        """5.1.3."""
        bits.put(1)  # against start code emulation
        bits.put(0)  # for distinction from H.261
        bits.put(0)  # split screen indicator
        bits.put(0)  # document camera indicator
        bits.put(0)  # full picture freeze release
        bits.put(EXTENDED_PTYPE if self.has_plusptype else self.source_format, 3)  # source format
        if not self.has_plusptype:
            bits.put(picture.type)  # picture coding type
            bits.put(0)  # unrestricted motion vector mode
            bits.put(0)  # syntax-based arithmetic coding mode
            bits.put(0)  # advanced prediction mode
            bits.put(0)  # PB-frames mode

    def _write_plus_header(self, bits: BitWriter, picture: Picture, time: int) -> None:
        """PLUSPTYPE and the fields that come with it (5.1.4 to 5.1.9)."""
        ufep = self.has_ufep(picture)
        bits.put(ufep, 3)  # UFEP
        if ufep:
            self._write_opptype(bits)
        self._write_mpptype(bits, picture)
        bits.put(0)  # CPM
        if ufep and self.source_format == CUSTOM_FORMAT:
            self._write_custom_format(bits)
        if ufep and self.custom_clock:
            conversion_code, divisor = self.custom_clock
            bits.put(conversion_code)  # CPCFC: clock conversion code
            bits.put(divisor, 7)  # CPCFC: clock divisor
        if self.custom_clock:
            bits.put(time >> 8 & 3, 2)  # ETR
        if ufep and self.annexes["D"]:
            bits.put(0b01, 2)  # UUI: only the picture's size limits the vectors
        if ufep and self.has_slices:
            bits.put(0, 2)  # SSS: neither rectangular nor in arbitrary order

    def _write_opptype(self, bits: BitWriter) -> None:
        """5.1.4.2."""
        bits.put(self.source_format, 3)  # source format
        bits.put(bool(self.custom_clock))  # custom PCF
        bits.put(self.annexes["D"])  # unrestricted motion vector mode
        bits.put(0)  # syntax-based arithmetic coding mode
        bits.put(0)  # advanced prediction mode
        bits.put(self.annexes["I"])  # advanced intra coding mode
        bits.put(self.annexes["J"])  # deblocking filter mode
        bits.put(self.has_slices)  # slice structured mode
        bits.put(0)  # reference picture selection mode
        bits.put(0)  # independent segment decoding mode
        bits.put(self.annexes["S"])  # alternative inter VLC mode
        bits.put(self.annexes["T"])  # modified quantization mode
        bits.put(1)  # against start code emulation
        bits.put(0, 3)  # reserved

    def _write_mpptype(self, bits: BitWriter, picture: Picture) -> None:
        """5.1.4.3."""
        bits.put(picture.type, 3)  # picture type code
        bits.put(0)  # reference picture resampling mode
        bits.put(0)  # reduced-resolution update mode
        bits.put(picture.rounding)  # RTYPE
        bits.put(0, 2)  # reserved
        bits.put(1)  # against start code emulation

    def _write_custom_format(self, bits: BitWriter) -> None:
        """CPFMT and EPAR (5.1.5, 5.1.6)."""
        par = extended_par(self.format.aspect)
        bits.put(EXTENDED_PAR if par else SQUARE_PAR, 4)  # pixel aspect ratio code
        bits.put(self.format.width // 4 - 1, 9)  # PWI
        bits.put(1)  # against start code emulation
        bits.put(self.format.height // 4, 9)  # PHI
        if par:
            bits.put(par[0], 8)  # PAR width
            bits.put(par[1], 8)  # PAR height
