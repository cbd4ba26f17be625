"""The log that `vidsim transmit` leaves beside a stream. Finding it needs no PyAV."""

import json
import zlib
from pathlib import Path

LOG_SUFFIX = ".loss.json"
LOG_VERSION = 1


def log_path(stream: Path) -> Path:
    return stream.with_name(stream.name + LOG_SUFFIX)


def loss_notices(stream: Path) -> list[str]:
    """For a standard's stream that is read without its log: FFmpeg omits lost pictures silently."""
    try:
        content = json.loads(log_path(stream).read_bytes())
        harmed = sum(bool(one["lost"] or one["bit_errors"]) for one in content["packets"])
        if not harmed or content["crc32"] != zlib.crc32(stream.read_bytes()):
            return []
    except (OSError, ValueError, KeyError, TypeError, RecursionError):  # no log of these bytes
        return []
    return [
        f"A channel lost or damaged {harmed} of its {len(content['packets'])} packets, so frames "
        "may be missing and later ones early. `vidsim decode --conceal` gives each in its place."
    ]
