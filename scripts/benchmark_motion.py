"""The speed of each motion search, and of a full search in NumPy beside it.

    python scripts/benchmark_motion.py [INPUT] [--range 16] [--frames 21] [--repeats 5]

The clip is scaled to CIF. Blocks are 16x16, vectors whole pixels, and times are one thread's CPU
time for the search alone, the least of the repeats. The two full searches must agree.
"""

import argparse
import sys
import time

import numpy as np

import vidsim
from vidsim.cli.table import print_table
from vidsim.experiments.motion import plan_motion, samples_of


def numpy_costs(current: np.ndarray, reference: np.ndarray, search_range: int) -> np.ndarray:
    """The SAD of every block at every vector, a whole frame at a time: dy x dx x rows x columns."""
    height, width = current.shape
    padded = np.pad(reference, search_range, mode="edge").astype(np.int16)
    shifted = np.lib.stride_tricks.sliding_window_view(padded, current.shape)
    blocks = (height // 16, 16, width // 16, 16)
    return np.array(
        [[np.abs(one - current).reshape(blocks).sum((1, 3)) for one in row] for row in shifted]
    )


def numpy_seconds(video: vidsim.Video, search_range: int) -> float:
    """For the last frame, on which it also checks vidsim's vectors."""
    reference, current = video.arrays().y[-2:]
    start = time.thread_time()
    costs = numpy_costs(current, reference, search_range)
    least = costs.min((0, 1))
    seconds = time.thread_time() - start
    study = plan_motion("full", "16x16", "integer", search_range, "h264")
    _, last = study.run(samples_of(video))
    x, y = np.moveaxis(last.vectors["full"] // 4 + search_range, 2, 0)
    if not np.array_equal(costs[y, x, *np.indices(least.shape)], least):
        sys.exit("The full searches disagree.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("input", nargs="?")
    parser.add_argument("--range", type=int, default=16)
    parser.add_argument("--frames", type=int, default=21)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    clip = vidsim.open_video(options.input, frames=options.frames, scale="cif")
    video = vidsim.Video.from_frames(clip, clip.format)
    runs = [
        vidsim.study_motion(video, blocks="16x16", precisions="integer", range=options.range)[1:]
        for _ in range(options.repeats)
    ]
    peer = numpy_seconds(video, options.range)
    rows = [["full, in NumPy", None, (2 * options.range + 1) ** 2, f"{1 / peer:.1f}", 1]]
    for repeats in zip(*runs, strict=True):
        row = min(repeats, key=lambda row: row["ms_per_frame"])
        speed = 1000 / row["ms_per_frame"]
        figures = row["psnr_y"], f"{row['candidates']:.1f}", round(speed), round(speed * peer)
        rows.append([row["search"], *figures])
    print_table(["search", "PSNR", "candidates", "frames/s", "times NumPy's"], rows)


if __name__ == "__main__":
    main()
