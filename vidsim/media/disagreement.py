"""Where two clips' tags give their samples different meanings."""

from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import format_aspect, is_same_aspect
from vidsim.media.tags import TABLES, TITLES, meaning


def tag_disagreements(reference: VideoFormat, distorted: VideoFormat) -> list[str]:
    """Notices for a comparison. A tag that either clip leaves unspecified agrees with any."""
    notices = []
    if reference.full_range != distorted.full_range:
        notices.append("Only one clip is marked as full range. Samples are compared as they are.")
    if differences := tag_differences(reference, distorted):
        notices.append(
            f"The reference and the distorted clip differ in {', '.join(differences)}. Samples are "
            "compared as they are, so if either clip was converted, that counts as distortion."
        )
    ratio = reference.fps / distorted.fps
    if ratio in (2, 4, 8, 16):  # as temporal layers give; other rates are often only assumed
        notices.append(
            f"The distorted clip has 1/{ratio} of the reference's frame rate, and frames are "
            f"paired one to one. If it lacks temporal layers, keep one frame in {ratio} of the "
            f"reference first: ffmpeg -i REFERENCE -vf framestep={ratio} FEWER.y4m"
        )
    return notices


def tag_differences(first: VideoFormat, second: VideoFormat) -> list[str]:
    """All but the range."""
    differences = []
    for field in TABLES:
        a, b = getattr(first, field), getattr(second, field)
        if a and b and meaning(field, a) != meaning(field, b):
            differences.append(f"{TITLES[field]} ({a} and {b})")
    if first.field_order != second.field_order:
        differences.append(f"field order ({first.field_order} and {second.field_order})")
    if (a := first.aspect) and (b := second.aspect) and not is_same_aspect(a, b):
        differences.append(f"pixel aspect ({format_aspect(a)} and {format_aspect(b)})")
    return differences
