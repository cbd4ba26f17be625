"""The columns of a file of points: their names, their ranges, and what follows from them."""

import math
import re
from typing import NamedTuple, get_args

from vidsim.experiments.schema import Metric
from vidsim.metrics.psnr import weighted_psnr

Values = dict[str, float]

RATES = ("kbps", "bpp")
METRICS = (*get_args(Metric), "pooled_psnr_u", "pooled_psnr_v")
CLIP = ("width", "height", "fps", "frames")  # checked against the sequence
NUMBERS = (*RATES, *METRICS, *CLIP, "qp")
NAMES = ("sequence", "codec")
_ROUNDING = 0.11  # dB, between a mean and its planes if each has one decimal


class FilePoint(NamedTuple):
    sequence: str  # empty where the file names none
    codec: str  # the same
    values: Values  # by the names in NUMBERS


class PointsFile(NamedTuple):
    name: str  # of the curve, if the file gives one
    points: list[FilePoint]
    unread: list[str]  # columns, as the file spells them
    notices: list[str]


def column_name(title: str) -> str:
    """Our name for a title such as `Y-PSNR (dB)` or `Bitrate [kbit/s]`."""
    name = "_".join(re.findall(r"[^\W_]+", title.lower())).removesuffix("_db")
    name = re.sub(r"^(?:(y|u|v|yuv)_?(psnr|ssim))$", r"\2_\1", name)
    name = re.sub(r"^(psnr|ssim)(y|u|v|yuv)$", r"\1_\2", name)
    return "kbps" if re.fullmatch(r"((bit_?)?rate_)?(kbps|kb(its?)?_s)", name) else name


def is_in_range(name: str, value: float) -> bool:
    low, high = _limits(name)
    return math.isfinite(value) and low <= value <= high and (value > 0 or name not in RATES)


def expected(name: str) -> str:
    low, high = _limits(name)
    if high < math.inf:
        return f"a number from {low:g} to {high:g}"
    return "a number above 0" if name in RATES else "a number"


def with_weighted_psnr(values: Values) -> Values:
    """The 6:1:1 means from the planes, wherever those are given. Others weigh them otherwise."""
    means = {}
    for name in ("psnr", "pooled_psnr"):
        planes = [values[key] for plane in "yuv" if (key := f"{name}_{plane}") in values]
        if len(planes) == 3:
            means[f"{name}_yuv"] = weighted_psnr(*planes)
    return values | means


def has_other_weights(values: Values) -> bool:
    ours = with_weighted_psnr(values)
    return any(abs(ours[name] - value) > _ROUNDING for name, value in values.items())


def _limits(name: str) -> tuple[float, float]:
    if name == "ssim_y":
        return -1, 1
    return (0, 100) if name in METRICS else (-math.inf if name == "qp" else 0, math.inf)
