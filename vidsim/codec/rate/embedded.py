"""Meets a picture's budget to the byte, with a code of which every prefix decodes."""

from collections.abc import Callable

from vidsim.core.keys import Tools

FINEST_STEP = 0.25  # at which a picture is all but exact
Encode = Callable[[float], bytes]  # at a quantiser step


def has_embedded_pictures(tools: Tools) -> bool:
    """Whether the P and B pictures can be cut to any size; where there are none, the I pictures."""
    section = tools.residual if tools.gop.length > 1 else tools.intra
    if section.coder == "native":
        return False
    from vidsim.still.intra import intra_coder  # the other profiles start sooner without it

    return intra_coder(section.coder, section.options).is_embedded


def fill(size: int, encode: Encode, step: float, picture_size: Callable[[bytes], int]) -> bytes:
    """The longest code that keeps a picture within `size` bytes.

    A code is at its best at the end of a bit plane, so the step falls only until it is long enough.
    """
    room = size - picture_size(b"")
    if room <= 0:
        return b""
    while len(code := encode(step)) < room and step > FINEST_STEP:
        step *= 0.99 * max(len(code) / room, 0.25) ** 0.5
    code = code[:room]
    while code and picture_size(code) > size:  # the fields of length have grown
        code = code[:-1]
    return code
