"""Model-based coding with a mesh."""

import numpy as np
import pytest
from scipy import interpolate, ndimage

import vidsim
from tests import footage
from vidsim.tools.mesh import Mesh


def test_rendering_interpolates_the_nodes_over_triangles():
    rng, mesh = np.random.default_rng(0), Mesh(48, 32, 16)
    mesh.nodes[:] = rng.integers(-12, 13, mesh.nodes.shape)
    smooth = ndimage.gaussian_filter(rng.normal(size=(32, 48)), 3)
    plane = np.rint(128 + 30 * smooth / smooth.std()).astype(np.uint8)
    # Sheared a little, so that Delaunay cuts each cell from top left to bottom right.
    shear = np.array([[1, -0.01], [0, 1]])
    nodes = 16 * np.indices((3, 4)).reshape(2, -1).T @ shear
    pixels = np.indices(plane.shape).reshape(2, -1).T
    moves = interpolate.griddata(nodes, mesh.nodes.reshape(-1, 2) / 4, pixels @ shear)
    expected = ndimage.map_coordinates(
        plane.astype(float), (pixels + moves[:, ::-1]).T, mode="nearest"
    )
    errors = mesh.render([plane])[0] - expected.reshape(plane.shape)
    assert np.abs(errors[6:-6, 6:-6]).max() < 2


def test_differences_give_the_nodes_back():
    mesh = Mesh(80, 48, 8)
    mesh.nodes[:] = nodes = np.random.default_rng(1).integers(-1023, 1024, mesh.nodes.shape)
    mesh.nodes[:] = mesh.differences().reshape(nodes.shape)
    mesh.add_predictors()
    assert np.array_equal(mesh.nodes, nodes)


def breathing(frames=10):
    """A bulge in the middle swells, which no block's vector follows."""
    texture = ndimage.gaussian_filter(footage.texture(np.random.default_rng(0), 96, 128), 1)
    y, x = np.indices(texture.shape)
    bulge = np.exp(-((x - 64) ** 2 + (y - 48) ** 2) / 1500)
    pictures = [
        ndimage.map_coordinates(texture, [y + 0.5 * t * bulge, x - 0.7 * t * bulge])
        for t in range(frames)
    ]
    return vidsim.open_video(np.clip(pictures, 0, 255).astype(np.uint8))


def test_the_mesh_follows_a_deformation_with_hardly_a_macroblock_coded():
    video = breathing()
    pictures = vidsim.trace(video, "model")
    frozen = vidsim.measure([video[-1]], [pictures[0].reconstruction]).summary["psnr_y"]
    assert pictures[-1].psnr_y > frozen + 8
    assert np.mean([p.macroblocks["type"] == "skip" for p in pictures[1:]]) > 0.95
    assert sum(p.bits["motion"] - p.bits["residual"] for p in pictures[1:]) > 0


def test_where_the_model_fails_macroblocks_are_coded():
    frames = list(breathing(3))
    frames[2].y[16:48, 32:64] = 230
    kinds = vidsim.trace(frames, "model")[2].macroblocks["type"]
    assert (kinds[1:3, 2:4] != "skip").all()
    assert (kinds == "skip").mean() > 0.8


@pytest.mark.parametrize("kind", ["moving", "noise", "fast", "flat"])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {
            "motion.mesh": 8,
            "motion.precision": "integer",
            "gop.b_frames": 2,
            "motion.references": 3,
            "slices.macroblocks": 2,
        },
    ],
)
def test_hard_clips_verify(kind, settings):
    video = footage.clip(kind, (49, 35), 7)
    assert vidsim.encode(video, "model", qp=10, settings=settings, verify=True).verified
