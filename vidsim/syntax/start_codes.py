"""Start codes, and the emulation prevention that keeps them out of a payload (H.264 7.4.1)."""

import re

START_CODE = b"\0\0\1"


def escaped(payload: bytes) -> bytes:
    return re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def unescaped(data: bytes) -> bytes:
    return data.replace(b"\0\0\3", b"\0\0")
