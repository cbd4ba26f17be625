"""`vidsim motion`."""

import json
from pathlib import Path

from vidsim.cli import options
from vidsim.cli.options import flag
from vidsim.cli.table import print_results
from vidsim.experiments.motion import DEFAULT_BLOCKS, DEFAULT_RANGE, STEPS, plan_motion


@options.flag_groups
def motion(
    *,
    source: options.Input = None,
    searches: list[str] | None = flag("--search -s NAME,NAME...", "Default: all, plug-ins too."),
    blocks: list[str] | None = flag(
        "--block -b WxH,WxH...", "From 16x16 to 4x4. Default: 16x16,8x8."
    ),
    precisions: list[str] | None = flag(
        "--precision NAME,NAME...", "Default: integer,half,quarter."
    ),
    ranges: list[str] | None = flag(
        "--range N,N...", "Pixels searched in each direction. Default: 16."
    ),
    interpolation: str = flag(
        "--interpolation NAME", "Sub-pel filter: h264 or bilinear.", default="h264"
    ),
    output: Path = flag(
        "--output -o DIR", "For motion.csv and the figures.", default=Path("results/motion")
    ),
    jobs: int = flag("--jobs -j N", "Block sizes at once. More can raise the times.", default=1),
    as_json: options.Json = False,
    plugins: options.Plugins = None,
    flags: options.InputFlags,
) -> None:
    """Compare motion searches by how well they predict each frame from the one before.

    With no INPUT, on a synthetic scene with known motion. The figures show the last frame.
    """
    # These import matplotlib, which --help should not wait for.
    from vidsim.api.motion import compare_searches
    from vidsim.report.motion import motion_table

    study = plan_motion(
        searches or None,
        blocks or DEFAULT_BLOCKS,
        precisions or STEPS,
        ranges or DEFAULT_RANGE,
        interpolation,
    )
    results = compare_searches(study, flags.open(source), output, jobs)
    if as_json:
        print(json.dumps(results.rows, indent=2))
    tables = [] if as_json else [motion_table(results)]
    print_results(results, tables, f"The figures and motion.csv are in {output}")
