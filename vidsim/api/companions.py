"""The clips that may come with an input: a second view, and an object's masks."""

from collections.abc import Callable
from dataclasses import replace

from vidsim.codec.profiles import load_profile
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.media.open import Source
from vidsim.media.video import Video


def open_inputs(
    opener: Callable[[Source], Video], profile: Profile, source: Source, view: Source, mask: Source
) -> tuple[Video, Profile]:
    """The clip with those that the user gave. A second view gives any profile two views."""
    if view is not None and profile.layers.views == 1:
        if "layers.views" in profile.origin.explicit:
            raise VidsimError("--view gives a second view, and layers.views is 1. Leave one out.")
        profile = load_profile(profile, {"layers.views": 2})
    if mask is not None and not profile.sprite.is_on:
        raise VidsimError(f"{profile.name} has no objects, so --mask has no use. Give -p sprite.")
    if mask is not None and profile.sprite.masks != "input":
        raise VidsimError("--mask cannot go with sprite.masks=difference. Leave one out.")
    video = opener(source)
    if view is not None:
        video = replace(video, second_view=opener(view))
    if mask is not None:
        video = replace(video, masks=opener(mask))
    return video, profile
