"""The clips that may come with an input: a second view, and an object's masks."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from vidsim.codec.profiles import load_profile
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.media.masks import Masks
from vidsim.media.open import Source
from vidsim.media.video import Video


def open_inputs(
    opener: Callable[[Source], Video], profile: Profile, source: Source, view: Source, mask: Source
) -> tuple[Video, Profile]:
    """The clip with those that the user gave. A second view gives any profile two views."""
    profile = for_view(profile, view)
    check_mask([profile], mask)
    return open_clips(opener, source, view, mask), profile


def for_view(profile: Profile, view: Source) -> Profile:
    if view is None or profile.layers.views > 1:
        return profile
    if "layers.views" in profile.origin.explicit:
        raise VidsimError("A second view is given, and layers.views is 1. Leave one out.")
    return load_profile(profile, {"layers.views": 2})


def check_mask(profiles: Sequence[Profile], mask: Source) -> None:
    """One of the profiles must use it."""
    sprites = [profile.sprite for profile in profiles if profile.sprite.is_on]
    if mask is not None and not sprites:
        name = profiles[0].name
        raise VidsimError(f"{name} has no objects, so --mask has no use. Give -p sprite.")
    if mask is not None and all(sprite.masks != "input" for sprite in sprites):
        raise VidsimError("--mask cannot go with sprite.masks=difference. Leave one out.")


def open_clips(
    opener: Callable[[Source], Video], source: Source, view: Source, mask: Source
) -> Video:
    video = opener(source)
    if view is not None:
        video = replace(video, second_view=opener(view))
    if mask is not None:
        video = replace(video, masks=opener(Masks(mask)))
    return video
