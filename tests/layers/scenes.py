"""Small synthetic clips, which have a second view and masks."""

from functools import cache

import numpy as np

import vidsim


@cache
def scene(name="synthetic", frames=9, size=(64, 48)):
    """In memory, so that it is drawn once."""
    video = vidsim.open_video(name, frames=frames, scale=size)
    own, view, masks = (
        vidsim.Video.from_frames(clip, clip.format, name) for clip in video.with_companions
    )
    own.second_view, own.masks = view, masks
    return own


def plain(video):
    """Without a second view or masks."""
    return vidsim.Video.from_frames(video, video.format, video.name)


def are_equal(first, second):
    first, second = list(first), list(second)
    return len(first) == len(second) and all(
        np.array_equal(a, b)
        for pair in zip(first, second, strict=True)
        for a, b in zip(*pair, strict=True)
    )


def saving(anchor, test):
    """In percent of the rate, for lists of encodings or operating points."""
    curves = [[(point.kbps, point.psnr["y"]) for point in curve] for curve in (anchor, test)]
    return -vidsim.bd_rate(*curves).value
