"""Checks that a clip has the second view that a profile needs, and that its companions fit it."""

from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.media.geometry import format_fps
from vidsim.media.video import Video


def check_companions(video: Video, profile: Profile) -> None:
    view, own = video.second_view if profile.layers.views > 1 else None, video.format
    if profile.layers.views > 1 and not view:
        raise VidsimError(
            f"{profile.name} codes two views, and {video.name} has one. "
            "Give the second with --view (--second-view in `vidsim inspect`), or in an experiment "
            "as the sequence's `view`."
        )
    for other in filter(None, (view, video.masks if profile.sprite.is_on else None)):
        if (other.format.width, other.format.height) != (own.width, own.height):
            raise VidsimError(
                f"{other.name} is {other.format.width}x{other.format.height}, and {video.name} is "
                f"{own.width}x{own.height}. Give clips of one size, or --scale."
            )
    if view and view.format.fps != own.fps:
        raise VidsimError(
            f"The views have {format_fps(own.fps)} and {format_fps(view.format.fps)} frames/s. "
            "If they belong together frame by frame, give --fps."
        )
    if view and view.format.full_range != own.full_range:
        raise VidsimError("One view has the full range of values and one has not. Convert either.")
