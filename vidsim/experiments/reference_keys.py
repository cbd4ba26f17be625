"""Holds a reference encoder to conditions: the nearest keys that it can follow.

A `Profile` carries them, so that one function describes our structures and theirs.
"""

from collections.abc import Mapping
from typing import Any

from vidsim.codec.lookahead.gop import pyramid_depth
from vidsim.codec.resolve import TUNES
from vidsim.codec.structure import picture_structure
from vidsim.core.keys import spelt
from vidsim.core.profile import Origin, Profile
from vidsim.experiments.references import Reference

# The cascade over P pictures is listed picture by picture, and Windows allows 32,767 letters.
MAX_LISTED_FRAMES = 1500
_X265_PYRAMIDS = (3, 7, 15)  # the runs of B pictures that it has every layer for


def bind(reference: Reference, preset: str, tune: str, wanted: Mapping[str, Any]) -> Profile:
    """The nearest to the keys `wanted` that the encoder can do. Its origin lists those keys."""
    keys = {"quantiser.trellis": True} | reference.own_keys(preset) | TUNES[tune] | dict(wanted)
    keys |= {"gop.low_delay_b": False, "decision.chroma_weight": 1.0}
    keys |= {"decision.lambda": 1.0, "motion.limit": Profile().motion.limit}
    if reference.structure == "ip":
        keys["gop.b_frames"] = 0
    if not reference.has_presets:
        keys |= {"gop.pyramid": False, "quantiser.chroma_offset": 0, "lookahead.frames": 0}
        if keys["gop.b_frames"] and not keys["gop.open"]:  # FFmpeg refuses the two together
            keys["lookahead.scene_cuts"] = False
    elif keys["gop.b_frames"] < 2:
        keys["gop.pyramid"] = False
    return Profile().with_keys(keys).with_origin(Origin(explicit=frozenset(wanted)))


def unfollowed(
    reference: Reference,
    profile: Profile,
    wanted: Mapping[str, Any],
    has_bitrate: bool,
    frames: int | None,
) -> str:
    """The conditions' keys that the encoder lacks, apart from the structure, which tables show."""
    missed = [
        key
        for key in ("decision.lambda", "decision.chroma_weight", "motion.limit",
                    "quantiser.chroma_offset", "lookahead.scene_cuts")
        if key in wanted and wanted[key] != profile.setting(key)
    ]  # fmt: skip
    if reference.structure != "intra" and not reference.has_presets:
        missed += [key for key in ("motion.range", "lookahead.propagation") if wanted.get(key)]
    settings = [f"{key}={spelt(wanted[key])}" for key in missed]
    if cascades_p(profile):
        swing = f"cascade.p={spelt(profile.cascade.p)}"
        if not can_list_p(profile, has_bitrate, frames or 0):
            settings.append(swing)
        elif frames is None:
            settings.append(f"{swing}, if the clip has more than {MAX_LISTED_FRAMES} frames")
    return ", ".join(settings)


def is_adaptive(profile: Profile) -> bool:
    """Whether the conditions leave the quantisers to the encoder."""
    no_lookahead = "lookahead.frames" in profile.origin.explicit and not profile.lookahead.frames
    return profile.lookahead.propagation and profile.gop.length > 1 and not no_lookahead


def lacks_aq(reference: Reference, profile: Profile, has_bitrate: bool) -> bool:
    """FFmpeg's own encoders get none, and x264 and x265 drop theirs at a fixed quantiser."""
    has_aq = reference.has_presets and (has_bitrate or is_adaptive(profile))
    return bool(profile.lookahead.aq_strength) and not has_aq


def reference_structure(reference: Reference, profile: Profile) -> str:
    text = picture_structure(profile)
    if pyramid_depth(profile) > b_layers(reference, profile):
        return text.replace("hierarchical B", "B in 2 layers")
    return text


def b_layers(reference: Reference, profile: Profile) -> int:
    """The most layers of B pictures. x264 predicts only from the middle one of a run."""
    is_fixed = profile.gop.pyramid and not profile.lookahead.adaptive_b
    if reference.encoder == "libx265" and is_fixed and profile.gop.b_frames in _X265_PYRAMIDS:
        return pyramid_depth(profile)
    return 2


def cascades_p(profile: Profile) -> bool:
    return bool(profile.cascade.p) and not profile.gop.b_frames and profile.gop.length > 1


def can_list_p(profile: Profile, has_bitrate: bool, frames: int) -> bool:
    """Quantisers can be listed only where they and the I pictures are known beforehand."""
    lookahead = profile.lookahead
    is_fixed = not (has_bitrate or lookahead.scene_cuts or lookahead.has_mbtree)
    return is_fixed and frames <= MAX_LISTED_FRAMES
