"""`vidsim motion`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from vidsim.cli import options
from vidsim.cli.table import print_table
from vidsim.experiments.motion import STEPS, MotionStudy, Row
from vidsim.support.output import check_output, make_folder
from vidsim.support.progress import progress_bar

Searches = Annotated[
    list[str] | None,
    Option("--search", "-s", metavar="NAME,NAME...", help="Default: all, plug-ins too."),
]
Blocks = Annotated[
    list[str] | None,
    Option("--block", "-b", metavar="WxH,WxH...", help="From 16x16 to 4x4. Default: 16x16,8x8."),
]
Precisions = Annotated[
    list[str] | None,
    Option("--precision", metavar="NAME,NAME...", help="Default: integer,half,quarter."),
]
Range = Annotated[int, Option("--range", metavar="N", help="Pixels searched in each direction.")]
Filter = Annotated[
    str, Option("--interpolation", metavar="NAME", help="Sub-pel filter: h264 or bilinear.")
]
Output = Annotated[
    Path, Option("--output", "-o", metavar="DIR", help="For motion.csv and the figures.")
]
# Each column's title, and how its values are written.
_COLUMNS = {
    "search": ("search", ""),
    "block": ("block", ""),
    "precision": ("precision", ""),
    "psnr_y": ("PSNR", ".2f"),
    "entropy": ("residual bpp", ".3f"),
    "vector_bpp": ("vector bpp", ".3f"),
    "candidates": ("candidates", ".1f"),
    "ms_per_frame": ("ms/frame", ".2f"),
    "vector_error": ("error px", ".2f"),
    "outliers": ("over 1 px", ".1%"),
}


def motion(
    source: options.Input = None,
    searches: Searches = None,
    blocks: Blocks = None,
    precisions: Precisions = None,
    reach: Range = 16,
    interpolation: Filter = "h264",
    output: Output = Path("results/motion"),
    as_json: options.Json = False,
    plugins: options.Plugins = None,
    frames: options.Frames = None,
    start: options.Start = 0,
    scale: options.Scale = None,
    size: options.Size = None,
    fps: options.Fps = None,
    pix_fmt: options.PixFmt = None,
) -> None:
    """Compare motion searches by how well they predict each frame from the one before.

    With no INPUT, on a synthetic scene with known motion. The figures show the last frame.
    """
    from vidsim.report.motion import FILES, write_study

    study = MotionStudy(
        searches or None, blocks or ("16x16", "8x8"), precisions or STEPS, reach, interpolation
    )
    video = options.open_input(
        source, frames=frames, start=start, scale=scale, size=size, fps=fps, pix_fmt=pix_fmt
    )
    make_folder(output)
    for name in FILES:
        check_output(output / name, video.sources)
    with progress_bar(video.expected_frames, video.name) as advance:
        rows = study.run(video, advance)
    write_study(study, rows, video.name, output)
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        print(f"{video.name}: means of {rows[0]['frames']} predicted frames, range {reach}\n")
        _print_rows(rows, study)
    options.notice(f"The figures and motion.csv are in {output}")


def _print_rows(rows: list[Row], study: MotionStudy) -> None:
    """Searches next to each other, since they are what is compared."""
    groups = [("none", "none"), *((block, step) for block in study.blocks for step in STEPS)]
    columns = {key: column for key, column in _COLUMNS.items() if key in rows[0]}
    table: list[list[str]] = []
    for group in groups:
        if members := [row for row in rows if (row["block"], row["precision"]) == group]:
            table += [[""] * len(columns)] if table and len(members) > 1 else []
            table += [[format(row[key], columns[key][1]) for key in columns] for row in members]
    print_table([title for title, _ in columns.values()], table)
