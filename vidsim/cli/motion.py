"""`vidsim motion`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from vidsim.cli import options
from vidsim.cli.table import print_results
from vidsim.experiments.motion import DEFAULT_BLOCKS, STEPS, plan_motion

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
Jobs = Annotated[
    int, Option("--jobs", "-j", metavar="N", help="Block sizes at once. More can raise the times.")
]


@options.flag_groups
def motion(
    *,
    source: options.Input = None,
    searches: Searches = None,
    blocks: Blocks = None,
    precisions: Precisions = None,
    search_range: Range = 16,
    interpolation: Filter = "h264",
    output: Output = Path("results/motion"),
    jobs: Jobs = 1,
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
        searches or None, blocks or DEFAULT_BLOCKS, precisions or STEPS, search_range, interpolation
    )
    results = compare_searches(study, flags.open(source), output, jobs)
    if as_json:
        print(json.dumps(results.rows, indent=2))
    tables = [] if as_json else [motion_table(results)]
    print_results(results, tables, f"The figures and motion.csv are in {output}")
