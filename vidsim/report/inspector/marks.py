"""The overlays `mesh`, `warp` and `shape`, as lines, arrows and areas for page and figure alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vidsim.codec.trace.derived import Corners, MeshTrace, SpriteTrace
from vidsim.codec.trace.pictures import Traced
from vidsim.report.inspector import views

WARP_COLUMNS = 8  # of arrows, along the picture's longer side


class Marks(NamedTuple):
    """One entry of a legend. A point is x and y, and the vector that the vector scale stretches."""

    overlay: str
    label: str
    colour: str
    form: str  # arrows: a point in each row; lines: two points; areas: x, y, width and height
    rows: np.ndarray
    is_stretched: bool = False
    thickness: float = 1


def marks_of(picture: Traced) -> list[Marks]:
    """In the order of drawing."""
    height, width = picture.reconstruction.y.shape
    found = [*_mesh(picture.mesh)] if picture.mesh else []
    if picture.sprite:
        found += _shape(picture.sprite, picture.macroblocks["type"] == "transparent")
    warped = {one.frame: one.warp for one in picture.derived if one.warp}
    for (frame, warp), colour in zip(warped.items(), views.WARP_COLOURS, strict=False):
        arrows = _warp_arrows(warp, width, height)
        found.append(Marks("warp", f"Warp to {frame}", colour, "arrows", arrows, True))
    return [marks for marks in found if len(marks.rows)]


def borders(labels: np.ndarray, side: int) -> np.ndarray:
    """The edges between squares of `side` pixels at which the label changes: [edge][end][x, y]."""
    across = np.argwhere(labels[1:] != labels[:-1])[:, None, ::-1] + np.array([(0, 1), (1, 1)])
    down = np.argwhere(labels[:, 1:] != labels[:, :-1])[:, None, ::-1] + np.array([(1, 0), (1, 1)])
    return side * np.concatenate([across, down])


def _mesh(mesh: MeshTrace) -> Iterator[Marks]:
    """The triangles as they lie in the reference. They are regular in the picture itself."""
    rows, columns = np.indices(mesh.vectors.shape[:2]) * mesh.spacing
    nodes = np.dstack([columns, rows, mesh.vectors])
    ends = (nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:]), (nodes[:-1, :-1], nodes[1:, 1:])
    edges = np.concatenate([np.dstack(pair).reshape(-1, 8) for pair in ends])
    moves = edges[:, [2, 3, 6, 7]].any(axis=1)
    at_rest, moved, node = views.MESH_COLOURS
    yield Marks("mesh", "Mesh at rest", at_rest, "lines", edges[~moves], thickness=0.6)
    yield Marks("mesh", "Mesh moved", moved, "lines", edges[moves], True, 0.8)
    yield Marks("mesh", "Node vector", node, "arrows", nodes[mesh.vectors.any(axis=2)], True)


def _warp_arrows(warp: Corners, width: int, height: int) -> np.ndarray:
    step = max(width, height) / WARP_COLUMNS
    counts = [max(round(side / step), 1) for side in (width, height)]
    x, y = (
        share.reshape(-1, 1) for share in np.meshgrid(*((np.arange(n) + 0.5) / n for n in counts))
    )
    origin, right, bottom = np.array(warp)
    vectors = origin + (right - origin) * x + (bottom - origin) * y
    return np.hstack([x * width, y * height, vectors]).round(2)


def _shape(sprite: SpriteTrace, transparent: np.ndarray) -> Iterator[Marks]:
    corners = 16 * np.argwhere(transparent)[:, ::-1]
    areas = np.hstack([corners, np.full_like(corners, 16)])
    yield Marks("shape", *views.TYPES["transparent"], "areas", areas)
    edges = np.pad(borders(sprite.shape, 1), ((0, 0), (0, 0), (0, 2))).reshape(-1, 8)
    yield Marks("shape", "Shape", views.SHAPE_COLOUR, "lines", edges, thickness=1.5)
