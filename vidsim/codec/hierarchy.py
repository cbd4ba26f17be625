"""The picture structure that temporal layers need: powers of two, with I pictures in the lowest."""

from collections.abc import Mapping
from typing import Any

from vidsim.core.profile import Profile
from vidsim.errors import VidsimError


def _fitting(length: int, b_frames: int, temporal: int) -> dict[str, int]:
    temporal = min(temporal, length.bit_length())
    if temporal == 1:
        return {"layers.temporal": 1}
    return {
        "layers.temporal": temporal,
        "gop.length": length - length % (1 << temporal - 1),
        "gop.b_frames": (1 << (b_frames + 1).bit_length() - 1) - 1,
    }


def hierarchy_keys(profile: Profile, settled: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By source: the keys that must change, once the conditions have `settled` theirs."""
    keys = ("gop.length", "gop.b_frames", "layers.temporal")
    given = {key: profile.setting(key) for key in keys}
    given |= {key: settled[key] for key in (settled.keys() & keys) - profile.origin.explicit}
    fitting = _fitting(*given.values())
    return {"the temporal layers": {k: value for k, value in fitting.items() if value != given[k]}}


def check_hierarchy(resolved: Profile) -> None:
    gop, temporal = resolved.gop, resolved.layers.temporal
    for key, value in _fitting(gop.length, gop.b_frames, temporal).items():
        if resolved.setting(key) == value:
            continue
        if key == "gop.b_frames":
            raise VidsimError(
                f"Temporal layers halve the frame rate, which gop.b_frames={gop.b_frames} does not "
                "allow. Give 0, 1, 3, 7 or 15."
            )
        raise VidsimError(
            f"With layers.temporal={temporal}, I pictures must lie a multiple of "
            f"{resolved.layers.period} frames apart, and gop.length is {gop.length}. Change either."
        )
