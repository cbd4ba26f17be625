"""Checks the layer that a user asks for."""

from numbers import Integral

from vidsim.errors import VidsimError


def checked_layer(wanted: int | None, count: int, name: str, kind: str = "layer") -> int:
    """One of a stream's `count` layers, by the flag `kind`. None is the highest."""
    if wanted is None:
        return count - 1
    if isinstance(wanted, bool) or not isinstance(wanted, Integral) or not 0 <= wanted < count:
        what = "temporal layer" if kind == "temporal" else "layer"
        has = f"{count} {what}s. Give 0 to {count - 1}" if count > 1 else f"one {what}, which is 0"
        raise VidsimError(f"--{kind} cannot be {wanted!r}: {name} has {has}.")
    return int(wanted)
