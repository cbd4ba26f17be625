"""Reads header fields back from streams, as (name, value) pairs in the stream's order."""

import re
import subprocess

import imageio_ffmpeg

from vidsim.syntax import shared_tables
from vidsim.syntax.registry import suffix_of


def ffmpeg_log(result, tmp_path, *options):
    path = tmp_path / f"out{suffix_of(result.syntax)}"
    path.write_bytes(result.data)
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-hide_banner", "-i", path, *options]
    command += ["-f", "null", "-"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def traced_fields(result, tmp_path):
    """As FFmpeg parses H.264 and MPEG-2, without its copy of the first headers."""
    log = ffmpeg_log(result, tmp_path, "-c", "copy", "-bsf:v", "trace_headers")
    found = re.findall(r"\d+ +(\w+) +[01]+ = (-?\d+)", log[log.index("Packet:") :])
    return [(name, int(value)) for name, value in found]


class Bits:
    def __init__(self, data):
        self.text, self.at, self.fields = "".join(f"{byte:08b}" for byte in data), 0, []

    def get(self, count, name=None):
        value = int(self.text[self.at : self.at + count], 2)
        self.at += count
        if name:
            self.fields.append((name, value))
        return value

    def take(self, code):
        """Pass over `code` if it comes next."""
        code = code.replace(" ", "")
        found = self.text.startswith(code, self.at)
        self.at += found * len(code)
        return found

    def choose(self, codes):
        for code in codes:
            if self.take(code):
                return code
        raise AssertionError(f"no valid code at bit {self.at}")

    def start_codes(self):
        """Go behind each of MPEG's start codes, and yield its last byte."""
        for match in re.finditer("(?=0{23}1)", self.text):
            self.at = match.start() + 24
            yield self.get(8)


def _mpeg1(bits):
    for code in bits.start_codes():
        if code == 0xB3:
            bits.get(24)
            bits.get(4, "aspect_ratio_information")
        elif code == 0xB8:
            bits.get(25, "time_code")
            bits.get(1, "closed_gop")
            bits.get(1, "broken_link")
        elif code == 0:
            bits.get(10, "temporal_reference")


def _mpeg4(bits):
    for code in bits.start_codes():
        if code == 0xB0:
            bits.get(8, "profile_and_level_indication")
        elif code == 0x20:
            bits.get(9)
            if bits.get(1):  # is_object_layer_identifier
                bits.get(7)
            if bits.get(4, "aspect_ratio_info") == 15:
                bits.get(8, "par_width"), bits.get(8, "par_height")
            assert bits.take("1 01")  # vol_control_parameters, 4:2:0
            bits.get(1, "low_delay")
            assert bits.take("0 00 1")  # no vbv_parameters, rectangular, marker_bit
            time_bits = (bits.get(16, "vop_time_increment_resolution") - 1).bit_length()
        elif code == 0xB6:
            bits.get(2, "vop_coding_type")
            seconds = bits.text.index("01", bits.at) - bits.at
            bits.fields.append(("modulo_time_base", seconds))
            bits.at += seconds + 2
            bits.get(time_bits, "vop_time_increment")


def _h263(bits):
    """Any 16 zeros begin a start code, so each must be a picture's."""
    for match in re.finditer("0{16}1", bits.text):
        bits.at = match.end()
        assert match.start() % 8 == 0 and bits.take("00000")
        bits.get(8, "TR")
        assert bits.take("10 000")
        if bits.get(3) != 7:
            continue
        if ufep := bits.get(3, "UFEP"):
            source_format, custom_clock = bits.get(3), bits.get(1)
            bits.get(14)
        bits.get(10)  # MPPTYPE and CPM
        if ufep and source_format == 6:
            is_extended = bits.get(4, "PAR") == 15
            bits.get(19)
            if is_extended:
                bits.get(8, "par_width"), bits.get(8, "par_height")
        if custom_clock:
            bits.at += 8 * ufep  # CPCFC
            bits.get(2, "ETR")


# H.261 table 2: what follows each MTYPE. MQUANT, MVD, CBP, or the six blocks of Intra.
_MTYPES = {
    "0001": "I", "0000001": "QI", "1": "C", "00001": "QC", "000000001": "M", "00000001": "MC",
    "0000000001": "QMC", "001": "M", "01": "MC", "000001": "QMC",
}  # fmt: skip


def _h261(bits):
    """Parses every bit, so that padding anywhere is an error."""
    while bits.at < len(bits.text):
        if not bits.take("0000 0000 0000 0001"):
            if not bits.take("0000 0001 111"):  # MBA stuffing
                _h261_macroblock(bits)
        elif bits.get(4):  # GN
            bits.get(6)  # GQUANT and GEI
        else:
            bits.get(5, "TR")
            bits.get(7)  # PTYPE and PEI


def _h261_macroblock(bits):
    bits.choose(shared_tables.ADDRESS_INCREMENTS)
    follows = _MTYPES[bits.choose(_MTYPES)]
    bits.at += 5 * ("Q" in follows)
    for _ in range(2 * ("M" in follows)):
        has_sign = bits.choose(shared_tables.MOTION_CODES) != "1"
        bits.at += has_sign
    cbp = 63 if "I" in follows else 0
    if "C" in follows:
        cbp = shared_tables.CBP_CODES.index(bits.choose(shared_tables.CBP_CODES[1:]))
    for _ in range(cbp.bit_count()):
        if "I" in follows:
            bits.get(8)
        elif bits.take("1"):
            bits.get(1)
        while not bits.take("10"):  # EOB
            is_escape = bits.choose([*shared_tables.H261_LEVELS.values(), "000001"]) == "000001"
            bits.at += 14 if is_escape else 1


def read_fields(result, tmp_path):
    """Each field's values, in a list."""
    readers = {"h261": _h261, "h263": _h263, "mpeg1": _mpeg1, "mpeg4": _mpeg4}
    if result.syntax in readers:
        bits = Bits(result.data)
        readers[result.syntax](bits)
    fields = {}
    for name, value in bits.fields if result.syntax in readers else traced_fields(result, tmp_path):
        fields.setdefault(name, []).append(value)
    return fields
