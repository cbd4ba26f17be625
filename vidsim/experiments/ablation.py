"""The profile values that turn each tool off, for ablations."""

from typing import Any

from vidsim.codec.profiles import load_profile
from vidsim.core.profile import Profile
from vidsim.core.tree_keys import COUNTERPARTS
from vidsim.errors import VidsimError

# Every switch is off at false. These are the other keys that have an "off".
OFF: dict[str, Any] = {
    "gop.b_frames": 0,
    "tree.depth": 0,
    "tree.largest_transform": 8,
    "tree.transform_depth": 0,
    "tree.intra_modes": 2,
    "tree.merge_candidates": 0,
    "tree.quantiser_group": 64,
    "tree.size": 16,
    "motion.precision": "integer",
    "motion.interpolation": "bilinear",
    "motion.taps": None,
    "transform.basis": None,
    "motion.partitions": ["16x16"],
    "motion.references": 1,
    "motion.metric": "sad",
    "transform.switch": "macroblock",
    "quantiser.matrix": "flat",
    "quantiser.chroma_offset": 0,
    "intra.coder": "native",
    "residual.coder": "native",
    "intra.prediction": [],
    "loop_filter.kind": "none",
    "entropy.coder": "vlc",
    "lookahead.aq_strength": 0.0,
    **dict.fromkeys(["layers.temporal", "layers.spatial", "layers.quality", "layers.views"], 1),
    "motion.mesh": 0,
    "sprite.coder": "none",
    **dict.fromkeys(["filters.pre", "filters.loop", "filters.post"], "none"),
    **dict.fromkeys(["decision.mask", "quantiser.schedule"], "none"),
}


def off_value(profile: Profile, key: str) -> Any:
    if profile.tree.size and key in COUNTERPARTS:
        raise VidsimError(f"{key} is about macroblocks. Coding trees have {COUNTERPARTS[key]}.")
    if key in OFF:
        return OFF[key]
    if key == "transform.sizes":  # only the transform's basic size
        return ["4x4" if profile.transform.kind == "h264" else "8x8"]
    try:
        value = profile.setting(key)
    except AttributeError:
        load_profile(profile, {key: False})  # names the nearest key
        value = None
    if not isinstance(value, bool):
        raise VidsimError(f"{key} has no obvious off. Give its value, as in {{{key}: VALUE}}.")
    return False


def companions(profile: Profile, changes: dict[str, Any]) -> dict[str, Any]:
    """Further changes that `changes` need: intra prediction needs a transform of its own size."""
    if "transform.sizes" not in changes or "intra.prediction" in changes:
        return {}
    gone = [size for size in profile.transform.sizes if size not in str(changes["transform.sizes"])]
    kept = [size for size in profile.intra.prediction if size not in gone]
    return {"intra.prediction": kept} if len(kept) < len(profile.intra.prediction) else {}
