"""A sequence's second view and masks: who gave them, and which profiles read them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vidsim.core.profile import Profile
from vidsim.errors import VidsimError, suggest
from vidsim.media.open import Source
from vidsim.media.video import Video

# A companion's role is its key in a sequence, and its flag. Each has a field in `Video`.
FIELDS = {"view": "second_view", "mask": "masks"}
TITLES = {"view": "second view", "mask": "masks"}
_CURES = {
    "view": "no curve codes two. Add the profile mvc, or set layers.views=2",
    "mask": "no curve reads them. Add the profile sprite, with sprite.masks=input",
}
NamedSources = Sequence[tuple[str | None, Source]]


def roles_used(profile: Profile, video: Video) -> list[str]:
    """The companions that an encode of this clip reads."""
    reads = {
        "view": profile.layers.views > 1,
        "mask": profile.sprite.is_on and profile.sprite.masks == "input",
    }
    return [role for role, field in FIELDS.items() if reads[role] and getattr(video, field)]


def with_companions(video: Video, by_role: Mapping[str, Video]) -> Video:
    view, masks = by_role.get("view", video.second_view), by_role.get("mask", video.masks)
    return replace(video, second_view=view, masks=masks) if by_role else video


def by_sequence(role: str, given: NamedSources, names: list[str]) -> dict[str, Source]:
    """Clips with names go to those sequences. Without, there must be one for each, in order."""
    for name, _ in given:
        if name is not None and name not in names:
            raise VidsimError(f"`{role}` names no sequence with '{name}'. {suggest(name, names)}")
    if any(name is None for name, _ in given) and len(given) != len(names):
        raise VidsimError(
            f"--{role} takes one clip for each sequence, in their order: {', '.join(names)}. "
            f"It has {len(given)}."
        )
    return {name or names[index]: source for index, (name, source) in enumerate(given)}


def unused_notice(role: str, names: list[str]) -> str:
    verb = "is" if role == "view" else "are"
    return f"The {TITLES[role]} of {', '.join(names)} {verb} not used, as {_CURES[role]}."
