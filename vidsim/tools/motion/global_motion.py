"""A robust estimate of the camera's motion between two pictures, as an affine mapping.

Random sample consensus on block vectors finds the dominant motion to about half a pixel.
Gauss-Newton steps on the pixels then refine it, with weights that ignore whatever moves otherwise.
"""

import numpy as np
from numpy.typing import NDArray

from vidsim.media.frame import Plane
from vidsim.tools.resampling import Sampler
from vidsim.tools.warping import Affine

TRIALS = 96  # of three vectors each
INLIER_PIXELS = 1.25  # the most by which a block's vector may miss the mapping
POINTS = 2500  # about so many pixels refine it
STEPS, SETTLED_PIXELS = 10, 0.004
# Tukey's biweight ignores errors above this many times their median, or above the floor.
TUKEY_MEDIANS, TUKEY_FLOOR = 5.0, 3.0


def fit_vectors(vectors: NDArray[np.integer], usable: NDArray[np.bool_] | None = None) -> Affine:
    """`vectors` go by macroblock, in quarter pels. Only the `usable` ones count."""
    rows, columns = np.nonzero(np.ones(vectors.shape[:2], bool) if usable is None else usable)
    affine = np.eye(3)
    if not len(rows):
        return affine
    points = np.column_stack([16 * columns + 7.5, 16 * rows + 7.5, np.ones(len(rows))])
    moves = vectors[rows, columns] / 4
    # A multiplicative hash picks the samples, so that every NumPy picks the same.
    hashes = np.arange(3 * TRIALS, dtype=np.int64) ** 2 * 2654435761 >> 7
    picks = hashes.reshape(-1, 3) % len(rows)
    picks = picks[np.abs(np.linalg.det(points[picks])) > 1]
    shifts = np.zeros((2, 3, 2))
    shifts[1, 2] = np.median(moves, axis=0)
    models = np.concatenate([shifts, np.linalg.solve(points[picks], moves[picks])])
    misses = np.maximum(*np.abs(models.swapaxes(1, 2) @ points.T - moves.T).swapaxes(0, 1))
    best = np.minimum(misses, INLIER_PIXELS).sum(axis=-1).argmin()
    inliers = misses[best] < INLIER_PIXELS
    model = models[best]
    if inliers.any():
        rest = moves[inliers] - points[inliers] @ model
        model = model + np.linalg.lstsq(points[inliers], rest, rcond=1e-6)[0]
    affine[:2] += model.T
    return affine


def _steepest_points(
    plane: Plane, usable: NDArray[np.bool_] | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """In each cell of a grid, the pixel of the largest gradient: (x, y, 1), and that gradient."""
    side = max(int((plane.size / POINTS) ** 0.5), 2)
    luma = plane.astype(np.int16)
    across, down = luma[1:-1, 2:] - luma[1:-1, :-2], luma[2:, 1:-1] - luma[:-2, 1:-1]
    strength = (np.abs(across) + np.abs(down)) * (1 if usable is None else usable[1:-1, 1:-1])
    rows, columns = (length // side for length in strength.shape)
    cells = strength[: rows * side, : columns * side].reshape(rows, side, columns, side)
    y, x = np.divmod(cells.swapaxes(1, 2).reshape(rows, columns, side * side).argmax(axis=-1), side)
    y, x = (y + side * np.arange(rows)[:, None]).ravel(), (x + side * np.arange(columns)).ravel()
    y, x = y[strength[y, x] > 0], x[strength[y, x] > 0]
    gradients = np.column_stack([across[y, x], down[y, x]]) / 2
    return np.column_stack([x + 1, y + 1, np.ones(len(x))]), gradients


def refine(
    current: Plane, reference: Plane, start: Affine, usable: NDArray[np.bool_] | None = None
) -> Affine:
    """Of luma planes. `usable` marks the pixels of `current` that may be background."""
    points, gradients = _steepest_points(current, usable)
    values = current[points[:, 1].astype(int), points[:, 0].astype(int)].astype(float)
    (height, width), sampler = reference.shape, Sampler(reference)
    to_unit = np.array([[2 / width, 0, -1], [0, 2 / height, -1], [0, 0, 1]])
    terms = (gradients[:, :, None] * (points @ to_unit.T)[:, None, :]).reshape(-1, 6)
    jacobian = np.column_stack([terms, np.ones(len(terms))])  # the last is a change of brightness
    affine = start
    for _ in range(STEPS):
        x, y = (points @ affine[:2].T).T
        inside = (x >= 1) & (x <= width - 2) & (y >= 1) & (y <= height - 2)
        if np.count_nonzero(inside) < 16:
            break
        errors = values[inside] - sampler.sample(np.rint(16 * x[inside]), np.rint(16 * y[inside]))
        errors -= np.median(errors)
        limit = max(TUKEY_MEDIANS * float(np.median(np.abs(errors))), TUKEY_FLOOR)
        used = jacobian.compress(inside, axis=0)
        weighted = used.T * np.maximum(1 - (errors / limit) ** 2, 0) ** 2
        # The ridge leaves alone what the texture does not decide.
        step = np.linalg.solve(weighted @ used + 100 * np.eye(7), weighted @ errors)
        affine = affine @ (np.eye(3) + np.vstack([step[:6].reshape(2, 3) @ to_unit, np.zeros(3)]))
        if np.abs(step[:6]).max() < SETTLED_PIXELS:
            break
    return affine
