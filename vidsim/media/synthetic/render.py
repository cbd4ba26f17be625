"""Draw a scene's frames, and compute the true motion of each pixel."""

from fractions import Fraction
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from vidsim.media.colour import rgb_to_ycbcr_matrix
from vidsim.media.frame import Frame, VideoFormat, grey_frame
from vidsim.media.synthetic.painters import PAINTERS
from vidsim.media.synthetic.scene import Scene, SceneLayer, load_scene
from vidsim.media.synthetic.texture import Field, Texture
from vidsim.media.video import Frames, MotionField, Note, Video

# Zoom and vertical motion reverse after this many frames, so that the layers stay in view.
_HALF_PERIOD = 60
# An experiment reads the same short clip dozens of times, so its first frames are cached.
_CACHED_FRAMES, _CACHED_AREA = 32, 352 * 288
_X, _Y = 0, 1
_LEAST_COVER = 0.05  # of a pixel by an object, so that its soft edge belongs to it


def open_scene(path: Path, length: int | None = None) -> Video:
    """A scene goes on for as many frames as are asked for."""
    scene = load_scene(path)
    length = max(length or 0, scene.frames)
    format = VideoFormat(*scene.size, scene.fps, aspect=Fraction(1))
    reader, motion = partial(_read, scene, length), partial(true_motion, scene)
    video = Video(path.stem, format, reader, length, files=(path,), true_motion=motion)
    video.second_view = Video(
        path.stem, format, partial(_read, scene.second_camera(), length), length
    )
    video.masks = Video(path.stem, format, partial(_read_masks, scene, length), length)
    return video


def render(scene: Scene, index: int) -> Frame:
    luma_shape, chroma_shape, _ = VideoFormat(*scene.size).shapes
    luma = np.full((1, *luma_shape), 16, np.float32)
    chroma = np.full((2, *chroma_shape), 128, np.float32)
    for layer in scene.layers:
        placement = _Placement(scene, layer, index)
        for planes, texture, step in zip((luma, chroma), _textures(layer), (1, 2), strict=True):
            rows, columns, samples = placement.sample(texture, step)
            region = planes[:, rows, columns]
            region *= 1 - samples[-1]
            region += samples[:-1]
    return Frame(*(np.rint(plane).clip(0, 255).astype(np.uint8) for plane in (*luma, *chroma)))


def render_mask(scene: Scene, index: int) -> Frame:
    """White wherever a layer shows that does not move with the one at the back."""
    frame = grey_frame(VideoFormat(*scene.size))
    cover = np.zeros(frame.y.shape, np.float32)
    for layer in scene.layers:
        rows, columns, alpha = _Placement(scene, layer, index).sample(_textures(layer)[0][-1:], 1)
        is_object = layer.velocity != scene.layers[0].velocity
        cover[rows, columns] += alpha[0] * (is_object - cover[rows, columns])
    frame.y[:] = np.where(cover > _LEAST_COVER, 235, 16)
    return frame


def true_motion(scene: Scene, index: int, reference: int) -> MotionField:
    """For each pixel of frame `index`, the offset (x, y) to its point in frame `reference`.

    The point may be hidden there, or outside the picture.
    """
    width, height = scene.size
    field = np.zeros((height, width, 2), np.float32)
    for layer in scene.layers:
        here, there = _Placement(scene, layer, index), _Placement(scene, layer, reference)
        rows, columns, alpha = here.sample(_textures(layer)[0][-1:], 1)
        for axis, span, shape in ((_X, columns, (1, -1)), (_Y, rows, (-1, 1))):
            pixels = np.arange(span.start, span.stop)
            offsets = there.to_picture(here.to_texture(pixels, axis), axis) - pixels
            np.copyto(field[rows, columns, axis], offsets.reshape(shape), where=alpha[0] >= 0.5)
    return field


def _read(scene: Scene, length: int, start: int, note: Note) -> Frames:
    is_small = scene.size[0] * scene.size[1] <= _CACHED_AREA
    for index in range(start, length):
        if is_small and index < _CACHED_FRAMES:
            yield Frame(*(plane.copy() for plane in _cached_render(scene, index)))
        else:
            yield render(scene, index)


def _read_masks(scene: Scene, length: int, start: int, note: Note) -> Frames:
    yield from (render_mask(scene, index) for index in range(start, length))


_cached_render = lru_cache(maxsize=_CACHED_FRAMES)(render)


class _Placement:
    """Where one layer lies in one frame. Pan and zoom treat the two axes independently."""

    def __init__(self, scene: Scene, layer: SceneLayer, index: int) -> None:
        triangle = _HALF_PERIOD - abs(index % (2 * _HALF_PERIOD) - _HALF_PERIOD)
        self._kind = PAINTERS[layer.paint].kind
        self._size = scene.size
        self._zoom = 1 + scene.zoom * triangle
        self._origin = (
            layer.at[_X] + layer.velocity[_X] * index,
            layer.at[_Y] + layer.velocity[_Y] * (index if self._kind == "tile" else triangle),
        )

    def to_texture(self, pixels: Field, axis: int) -> Field:
        centre = (self._size[axis] - 1) / 2
        return (pixels - centre) / self._zoom + centre - self._origin[axis]

    def to_picture(self, points: Field, axis: int) -> Field:
        centre = (self._size[axis] - 1) / 2
        return (points + self._origin[axis] - centre) * self._zoom + centre

    def sample(self, texture: Field, step: int) -> tuple[slice, slice, Field]:
        """The rows and columns that the layer covers, one in `step` pixels, and its samples."""
        rows, ys = self._visible(_Y, texture.shape[1], step)
        columns, xs = self._visible(_X, texture.shape[2], step)
        lines = _cubic(texture, ys, 1, wrap=self._kind == "tile")
        return rows, columns, _cubic(lines, xs, 2, wrap=self._kind != "object")

    def _visible(self, axis: int, extent: int, step: int) -> tuple[slice, Field]:
        pixels = np.arange(0, self._size[axis], step) + (step - 1) / 2
        points = self.to_texture(pixels, axis)
        if self._kind == "tile" or (self._kind, axis) == ("band", _X):
            return slice(0, len(points)), points
        if axis == _X:  # an object that has left by one side comes back by the other
            period = self._size[_X] + extent
            points = points - period * np.floor(points[-1] / period)
        first, last = np.searchsorted(points, [-0.5, extent - 0.5])
        return slice(first, last), points[first:last]


def _cubic(texture: Field, points: Field, axis: int, wrap: bool) -> Field:
    """Catmull-Rom interpolation along one axis: a filter that none of the codecs uses."""
    whole = np.floor(points)
    t = (points - whole).astype(np.float32).reshape((-1, 1) if axis == 1 else -1)
    weights = (
        ((2 - t) * t - 1) * t / 2,
        ((3 * t - 5) * t * t + 2) / 2,
        ((4 - 3 * t) * t + 1) * t / 2,
        (t - 1) * t * t / 2,
    )
    size, total = texture.shape[axis], np.zeros(1, np.float32)
    for tap, weight in enumerate(weights, -1):
        index = whole.astype(np.intp) + tap
        term = texture.take(index % size if wrap else index, axis, mode="clip")
        term *= weight
        term += total
        total = term
    return total


@lru_cache(maxsize=64)
def _textures(layer: SceneLayer) -> tuple[Field, Field]:
    """Y and alpha; and U, V and alpha, smoothed for half the resolution."""
    painter = PAINTERS[layer.paint]
    texture = Texture(painter.width, painter.height, layer.seed, layer.scale)
    painter.paint(texture)
    red, green, blue, alpha = _blur(texture.planes, 1 / 8, painter.kind == "tile")
    y, u, v = (
        r * red + g * green + b * blue + zero * alpha
        for (r, g, b), zero in zip(rgb_to_ycbcr_matrix(False).tolist(), (16, 128, 128), strict=True)
    )
    return np.stack([y, alpha]), _blur(np.stack([u, v, alpha]), 1 / 4, painter.kind == "tile")


def _blur(planes: Field, weight: float, wrap_rows: bool) -> Field:
    """A 3-tap low-pass filter: detail near the Nyquist limit would alias as it moves."""
    for axis, wrap in ((1, wrap_rows), (2, True)):
        index = np.arange(planes.shape[axis])
        before, after = (
            planes.take(index + n, axis, mode="wrap" if wrap else "clip") for n in (-1, 1)
        )
        planes = planes * (1 - 2 * weight) + (before + after) * weight
    return planes
