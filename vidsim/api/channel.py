"""`transmit`, as function and command."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.channel.models import Channel
from vidsim.channel.packets import packetise
from vidsim.channel.trace_file import read_pattern
from vidsim.channel.transmission import Transmission, log_of, send
from vidsim.codec.decoder import stream_source
from vidsim.errors import VidsimError
from vidsim.media.loss_log import log_path, loss_notices
from vidsim.support.output import StrPath, atomic_output, output_suffix
from vidsim.syntax.registry import SYNTAXES


def transmit(
    stream: bytes | StrPath,
    *,
    loss: float = 0.0,
    burst: float | None = None,
    ber: float = 0.0,
    trace: StrPath | Sequence[int] | NDArray[np.bool_] | None = None,
    protect: int = 0,
    seed: int = 0,
    output: StrPath | None = None,
) -> Transmission:
    """Send a stream, given as bytes or as a file, through a channel. Each slice is a packet.

    `loss` is the share of packets that are lost, in runs of `burst` on average or else each on its
    own; or a `trace`, a file or a list, has 1 for each lost packet and 0 for each other. `ber` is
    the share of bits that are flipped. The first `protect` pictures, and the stream's headers,
    arrive unharmed. `output` names a file for the damaged stream, beside which goes the log that
    `decode` reads.
    """
    channel = make_channel(loss=loss, burst=burst, ber=ber, trace=trace, protect=protect)
    data, path = stream_source(stream)
    _check_suffix(path, output)
    sent = send(
        packetise(path.read_bytes() if path else data, str(path or "the stream")), channel, seed
    )
    if burst is not None and not loss:
        sent.notices.append("A burst length needs a loss rate to take effect.")
    if path and loss_notices(path):
        sent.notices.append(f"{path} was damaged by an earlier channel, which is not counted here.")
    if output is not None:
        inputs = [path, trace if isinstance(trace, str | os.PathLike) else None]
        with ExitStack() as stack:
            stack.enter_context(atomic_output(output, inputs)).write(sent.data)
            if log := log_beside(output):
                stack.enter_context(atomic_output(log, inputs)).write(log_of(sent))
    return sent


def make_channel(trace: object = None, **keys: Any) -> Channel:
    return Channel(pattern=_pattern(trace), **keys)


def _pattern(trace: object) -> str:
    if trace is None:
        return ""
    if isinstance(trace, str | os.PathLike):
        return read_pattern(Path(trace).expanduser())
    marks = np.asarray(trace, object)
    if marks.ndim != 1 or not marks.size or any(np.ndim(m) or m not in (0, 1) for m in marks):
        raise VidsimError("A trace is a file, or a flat list of 1 for a loss and 0 for an arrival.")
    return "".join("1" if mark else "0" for mark in marks)


def log_beside(output: StrPath) -> Path | None:
    """None for a pipe or a device."""
    return None if output_suffix(output) is None else log_path(Path(output))


def _check_suffix(path: Path | None, output: StrPath | None) -> None:
    suffix = output_suffix(output) if output is not None else None
    if not (path and suffix):
        return
    for entry in SYNTAXES.values():
        if path.suffix.lower() in entry.suffixes and suffix not in entry.suffixes:
            raise VidsimError(
                f"A channel leaves the syntax as it is, so {output} would mislead. "
                f"End its name in {path.suffix}."
            )
