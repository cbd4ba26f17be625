"""Keys that cannot be used together, since one would defeat the other."""

from operator import attrgetter
from typing import Any

_LAYERS = ("layers.spatial", "layers.quality", "layers.views")
_SLICES = ("slices.macroblocks", "slices.bytes")
_RESILIENCE = ("refresh.period", "decision.loss")
_PLUGINS = ("filters.pre", "filters.loop", "filters.post", "quantiser.schedule", "decision.mask")
_STAGED = ("residual.coder", "motion.overlapped")
# No key of the first group goes with any of the second, for the reason given.
_EXCLUSIONS = (
    (("layers.views",), _LAYERS[:2], "a stream has either views or sizes and qualities"),
    (_LAYERS, _SLICES + _RESILIENCE, "losses are simulated in one layer only"),
    (_LAYERS, _PLUGINS, "a plug-in sees one picture for each frame"),
    (("layers.temporal",), ("filters.loop",), "the filter's checksum covers every picture"),
    (("motion.global", "motion.mesh"), _RESILIENCE, "warping moves errors where no vector points"),
    (("motion.mesh",), ("motion.global",), "the mesh follows the camera already"),
    (("motion.mesh",), _LAYERS, "a mesh renders P pictures, and upper layers have B pictures"),
    (("sprite.coder",), (*_LAYERS, "layers.temporal"), "a sprite serves one size and frame rate"),
    (("sprite.coder",), _SLICES + _RESILIENCE, "a lost sprite or shape cannot be concealed"),
    (("sprite.coder",), ("intra.coder", "filters.loop"), "those work on whole pictures"),
    (("sprite.coder",), ("rate.buffer",), "a sprite comes at once, and would not fit a buffer"),
    (("sprite.coder",), _STAGED, "those work on whole pictures"),
    (_STAGED, _SLICES + _RESILIENCE, "no part of such a picture can be decoded alone"),
    (_STAGED, ("motion.residual",), "a replenished macroblock is kept or replaced whole"),
)


def _is_set(tools: Any, key: str) -> bool:
    """The decoder's `Tools` lack the sections that only an encoder reads."""
    section, name = key.split(".")
    if not hasattr(tools, section):
        return False
    return bool(attrgetter(key)(tools) != type(getattr(tools, section)).model_fields[name].default)


def exclusion(tools: Any) -> str | None:
    """What is wrong with the first pair of such keys, if there is one."""
    for firsts, seconds, reason in _EXCLUSIONS:
        for first in (key for key in firsts if _is_set(tools, key)):
            for second in (key for key in seconds if _is_set(tools, key)):
                return f"{first} cannot go with {second}: {reason}. Leave one out"
    return None


def slices_cure(tools: Any, cure: str) -> str:
    """The `cure` of giving a stream slices, unless one of its tools excludes them."""
    for firsts, seconds, reason in _EXCLUSIONS:
        if _SLICES[0] in seconds:
            for key in (key for key in firsts if _is_set(tools, key)):
                return f"With {key} it can have none: {reason}."
    return cure
