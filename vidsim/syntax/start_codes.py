"""Start codes, and the emulation prevention that keeps them out of a payload (H.264 7.4.1)."""

import math
import re

START_CODE = b"\0\0\1"
NAL_START = b"\0" + START_CODE  # zero_byte and start_code_prefix_one_3bytes


def escaped(payload: bytes) -> bytes:
    return re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def unescaped(data: bytes) -> bytes:
    return data.replace(b"\0\0\3", b"\0\0")


def cabac_zero_words(bins: int, luma_samples: int, size: int) -> bytes:
    """Escaped, as many as a slice of `size` bytes needs for its bins (H.264 7.4.2.10)."""
    shortfall = 3 * (bins - 3 * luma_samples / 8) / 32 - size
    return b"\0\0\3" * max(math.ceil(shortfall / 3), 0)
