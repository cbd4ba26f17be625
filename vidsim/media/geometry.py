"""Picture sizes and frame rates as users write them, and their limits."""

import re
from fractions import Fraction
from numbers import Integral

from vidsim.errors import VidsimError

SizeLike = str | tuple[int, int]
RateLike = str | float | Fraction

MAX_SIDE = 16384
MAX_PIXELS = 8192 * 8192
MAX_FPS = 100_000
DEFAULT_FPS = Fraction(30)
NAMED_SIZES = {
    "sqcif": (128, 96),
    "qcif": (176, 144),
    "sif": (352, 240),
    "cif": (352, 288),
    "4sif": (704, 480),
    "4cif": (704, 576),
    "16cif": (1408, 1152),
    "qvga": (320, 240),
    "vga": (640, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2160p": (3840, 2160),
}


def check_size(width: int, height: int, what: str = "The picture") -> None:
    if not (isinstance(width, Integral) and isinstance(height, Integral)):
        raise VidsimError(f"{what} has a width or a height that is no whole number. Give integers.")
    if min(width, height) < 1:
        raise VidsimError(f"{what} is {width}x{height}. Width and height must be 1 or more.")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise VidsimError(
            f"{what} is {width}x{height}, above the limit of {MAX_SIDE} pixels a side "
            "and 8192x8192 in area. Scale it down first."
        )


def parse_size(size: SizeLike) -> tuple[int, int]:
    """Width and height from `352x288`, `cif` or `(352, 288)`."""
    text = str(size).strip().lower()
    if text in NAMED_SIZES:
        return NAMED_SIZES[text]
    if found := re.fullmatch(r"(\d{1,9}) *[x×*] *(\d{1,9})", text):
        size = int(found[1]), int(found[2])
    match size:
        case [Integral() as width, Integral() as height]:
            check_size(int(width), int(height), "The size asked for")
            return int(width), int(height)
    raise VidsimError(
        f"'{size}' is not a picture size. Write WIDTHxHEIGHT, such as 352x288, "
        f"or one of: {', '.join(NAMED_SIZES)}."
    )


def parse_fps(fps: RateLike) -> Fraction:
    """A frame rate from `25`, `30000/1001` or `29.97`, which stands for 30000/1001."""
    text = str(fps).strip().replace(":", "/").replace(" ", "")
    is_number = re.fullmatch(r"\d{1,12}(/0*[1-9]\d{0,11}|(\.\d{0,20})?([eE][-+]?\d)?)", text)
    if not is_number or not Fraction(1, 1000) <= Fraction(text) <= MAX_FPS:
        raise VidsimError(
            f"'{fps}' is not a frame rate from 0.001 to {MAX_FPS}. "
            "Write it as 25, 29.97 or 30000/1001."
        )
    rate = Fraction(text)
    if "/" in text or rate.denominator == 1:
        return rate
    for nominal in (15, 24, 30, 48, 60, 120):  # an NTSC rate, rounded to two decimals or more
        if abs(rate - (ntsc := Fraction(1000 * nominal, 1001))) < 0.005:
            return ntsc
    return rate.limit_denominator(1001)


def format_fps(fps: Fraction) -> str:
    return f"{float(fps):.5g}"


def format_aspect(aspect: Fraction) -> str:
    """Long terms are rounded: MPEG-1's 10000:6735 is 49:33."""
    if max(aspect.as_integer_ratio()) > 255 and Fraction(1, 50) < aspect < 50:
        aspect = aspect.limit_denominator(50)
    return f"{aspect.numerator}:{aspect.denominator}"


def is_same_aspect(a: Fraction, b: Fraction) -> bool:
    """Within 1%: standards write the pixels of 625-line video as 12:11, 59:54 or 128:117."""
    return max(a / b, b / a) < 1.01
