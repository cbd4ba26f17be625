"""Small clips for the codec's tests, each hard in its own way."""

from fractions import Fraction
from functools import partial

import numpy as np
from scipy import ndimage

from vidsim import Frame, Video, VideoFormat

KINDS = ("moving", "flat", "noise", "saturated", "cuts", "fade", "fast")


def texture(rng, height, width):
    fine, coarse = (ndimage.gaussian_filter(rng.normal(size=(height, width)), s) for s in (1, 5))
    return 128 + 25 * fine / fine.std() + 35 * coarse / coarse.std()


def _moving(rng, count, height, width, speed=1.3):
    """A wrapping pan, with a patch that moves the other way and a little noise."""
    back, front = (texture(rng, max(height, 32), max(width, 32)) for _ in range(2))
    y, x = np.mgrid[:height, :width].astype(float)
    for t in range(count):
        layers = [
            ndimage.map_coordinates(
                layer, [y + way * 0.6 * speed * t, x + way * speed * t], order=1, mode="grid-wrap"
            )
            for layer, way in ((back, 1), (front, -0.7))
        ]
        inside = np.hypot((x - 0.7 * speed * t) % width - width / 2, y - height / 2) < height / 3.5
        yield np.where(inside, layers[1], layers[0]) + rng.normal(0, 1, (height, width))


def _lumas(kind, rng, count, height, width):
    if kind == "flat":
        return (np.full((height, width), (0, 255, 37, 128)[t // 2 % 4]) for t in range(count))
    if kind == "noise":
        return (rng.integers(0, 256, (height, width)) for _ in range(count))
    if kind == "saturated":
        cells = (rng.integers(0, 2, (height, width)) for _ in range(count))
        sizes = (1, 16, 4, 8, 2)
        return (
            255 * c.repeat(sizes[t % 5], 0).repeat(sizes[t % 5], 1)[:height, :width]
            for t, c in enumerate(cells)
        )
    if kind == "cuts":
        shots = (_moving(rng, 5, height, width) for _ in range(count))
        return [
            luma for _, shot in zip(range(-(-count // 5)), shots, strict=False) for luma in shot
        ][:count]
    if kind == "flicker":
        return (luma * rng.uniform(0.6, 1) for luma in _moving(rng, count, height, width))
    if kind == "fade":
        return (
            16 + (luma - 16) * (1 - 0.9 * t / count)
            for t, luma in enumerate(_moving(rng, count, height, width))
        )
    return _moving(rng, count, height, width, 23 if kind == "fast" else 1.3)


def clip(kind="moving", size=(64, 48), frames=9, seed=0, **format):
    width, height = size
    made = []
    for luma in _lumas(kind, np.random.default_rng(seed), frames, height, width):
        y = np.clip(np.rint(luma), 0, 255).astype(np.uint8)
        gentle = kind not in ("flat", "noise", "saturated")
        u = y[::2, ::2] // 2 + 64 if gentle else y[::2, ::2]
        made.append(Frame(y, u, 255 - u))
    format.setdefault("fps", Fraction(30000, 1001))
    return in_stereo(Video.from_frames(made, VideoFormat(width, height, **format), kind))


def in_stereo(video):
    """Give a clip a second view, four pixels to the right."""
    shifts = (-4, -2, -2)
    frames = [Frame(*map(partial(np.roll, axis=1), frame, shifts)) for frame in video]
    video.second_view = Video.from_frames(frames, video.format, video.name)
    return video


def camera_pose(size, zoom=0.0, degrees=0.0, pan=(0.0, 0.0)):
    """From (x, y, 1) in a frame to the same in the frame before. It turns about the centre."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    linear, centre = np.array([[cos, -sin], [sin, cos]]) / (1 + zoom), (np.array(size) - 1) / 2
    return np.vstack([np.column_stack([linear, centre - linear @ centre + pan]), [0, 0, 1]])


def filmed(still, size, frames, pose):
    """The middle of a frame, mirrored at its edges, as a camera sees it that repeats `pose`."""
    splines = [ndimage.spline_filter(plane.astype(float)) for plane in still]
    format, made = VideoFormat(*size, Fraction(30)), []
    corner = (np.array(still.y.shape[::-1]) - size)[:, None] / 2
    for t in range(frames):
        planes, affine = [], np.linalg.matrix_power(pose, t)
        for spline, shape, step in zip(splines, format.shapes, (1, 2, 2), strict=True):
            points = step * np.indices(shape)[::-1].reshape(2, -1) + (step - 1) / 2
            points = (affine[:2, :2] @ points + affine[:2, 2:] + corner - (step - 1) / 2) / step
            samples = ndimage.map_coordinates(spline, points[::-1], mode="mirror", prefilter=False)
            planes.append(np.rint(samples).clip(0, 255).astype(np.uint8).reshape(shape))
        made.append(Frame(*planes))
    return Video.from_frames(made, format, "filmed")


def interlaced(size=(64, 64), frames=6, field_order="top-first"):
    """Frames woven from fields at twice the rate."""
    fields = list(clip("fast" if size[0] > 100 else "moving", size, 2 * frames))
    first = field_order == "bottom-first"
    woven = []
    for early, late in zip(fields[::2], fields[1::2], strict=True):
        planes = [plane.copy() for plane in late]
        for plane, other in zip(planes, early, strict=True):
            plane[first::2] = other[first::2]
        woven.append(Frame(*planes))
    return Video.from_frames(woven, VideoFormat(*size, Fraction(25), field_order=field_order))


UNWEIGHTED_P = {"gop.b_frames": 0, "motion.explicit_weights": False}


def inverting():
    """Differences of 255 both ways, in a still texture; then a flat patch that nothing predicts."""
    format = VideoFormat(32, 16, Fraction(25))
    luma = np.random.default_rng(0).integers(60, 200, (3, 4, 8), np.uint8).repeat(4, 1).repeat(4, 2)
    luma[:] = luma[0]
    luma[0, 4:8, 4:12] = luma[1, 4:8, 4:12][:, ::-1] = np.repeat([0, 255], 4)
    luma[2, :, 16:] = 250
    chroma = np.full((8, 16), 100, np.uint8)
    return Video.from_frames([Frame(y, chroma, chroma) for y in luma], format)
