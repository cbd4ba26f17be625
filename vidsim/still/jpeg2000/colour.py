"""The reversible and irreversible component transforms, RCT and ICT (annex G), level-shifted."""

import math

import numpy as np

from vidsim.still.tools.wavelets.base import Samples

_ICT = ((0.299, 0.587, 0.114), (-0.16875, -0.33126, 0.5), (0.5, -0.41869, -0.08131))
_INVERSE_ICT = ((1, 0, 1.402), (1, -0.34413, -0.71414), (1, 1.772, 0))
_INVERSE_RCT = ((1, -0.25, 0.75), (1, -0.25, -0.25), (1, 0.75, -0.25))  # less its rounding


def from_rgb(planes: list[Samples], reversible: bool) -> list[Samples]:
    red, green, blue = planes
    if reversible:
        return [np.floor((red + 2 * green + blue) / 4), blue - green, red - green]
    return [a * red + b * green + c * blue for a, b, c in _ICT]


def to_rgb(planes: list[Samples], reversible: bool) -> list[Samples]:
    luma, blue, red = planes
    if reversible:
        green = luma - np.floor((blue + red) / 4)
        return [red + green, green, blue + green]
    return [luma + b * blue + c * red for _, b, c in _INVERSE_ICT]


def error_weight(component: int, reversible: bool) -> float:
    """The mean squared error in R, G and B that an error of 1 in a component causes."""
    rows = _INVERSE_RCT if reversible else _INVERSE_ICT
    return math.fsum(row[component] * row[component] for row in rows) / 3
