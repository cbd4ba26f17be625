"""Feedback rate control after MPEG-2's Test Model 5, for a linear quantiser scale.

vidsim encode -p mpeg2 --bitrate 300 --plugin examples/tm5_schedule.py --set quantiser.schedule=tm5
"""

import numpy as np

import vidsim

K = {"I": 1.0, "P": 1.0, "B": 1.4}  # each type's quantiser, against an I picture's
FIRST = {"I": 160, "P": 60, "B": 42}  # complexities before any is measured, in bit rates / 115
WINDOW = 30  # pictures over which a surplus or a debt is spread, in place of a GOP


@vidsim.register_schedule("tm5")
def tm5(picture):
    if picture.target_kbps is None:
        return picture.qps
    rate, done = 1000 * picture.target_kbps, len(picture.earlier)
    # Step 1: share the remaining bits by complexity, which is bits times quantiser.
    complexity = {kind: first * rate / 115 for kind, first in FIRST.items()}
    for kind in {one.type for one in picture.earlier}:  # TM5 takes the last alone, and oscillates
        latest = [one for one in picture.earlier if one.type == kind][-6:]
        complexity[kind] = np.mean([8 * one.bytes * one.qp for one in latest])
    count = min(WINDOW, (picture.frames or np.inf) - done)
    pattern = picture.ahead or "".join(one.type for one in picture.earlier[1:]) or "P"
    coming = (picture.type + pattern * count)[:count]
    left = (done + count) * rate / picture.fps - 8 * sum(one.bytes for one in picture.earlier)
    qp = K[picture.type] * sum(complexity[kind] / K[kind] for kind in coming) / max(left, 1)
    if done:  # far from the last quantiser, the model is poor
        qp = max(qp, 0.85 * picture.earlier[-1].qp * K[picture.type] / K[picture.earlier[-1].type])
    # Step 2, the feedback within a picture, is left out. Step 3: busy areas hide errors.
    rows, columns = picture.qps.shape
    activity = 1 + picture.luma.reshape(rows, columns, 2, 8, 2, 8).var(axis=(3, 5)).min(axis=(2, 3))
    masking = (2 * activity + activity.mean()) / (activity + 2 * activity.mean())
    return np.clip(qp * masking / masking.mean(), picture.lowest, picture.highest)
