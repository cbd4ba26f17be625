"""Fits frame rates and aspect ratios to what a header can say."""

from collections.abc import Collection
from fractions import Fraction


def nearest_ratio(value: Fraction, largest: int) -> tuple[int, int]:
    """The nearest fraction whose terms both lie from 1 to `largest`."""
    if value > 1:
        down, up = nearest_ratio(1 / value, largest)
        return up, down
    return max(value.limit_denominator(largest), Fraction(1, largest)).as_integer_ratio()


def nearest_label(value: Fraction, labels: Collection[Fraction]) -> Fraction:
    return min(labels, key=lambda label: max(label / value, value / label))
