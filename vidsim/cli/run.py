"""`vidsim run`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidsim.cli import coding, experiment, options
from vidsim.cli.table import print_table
from vidsim.codec.profiles import parse_settings
from vidsim.experiments.plan import Overrides, make_plan
from vidsim.experiments.schema import experiment_names, json_schema, load_experiment
from vidsim.report.exports import file_stems

Name = Annotated[
    str | None, Argument(metavar="[EXPERIMENT]", help="A YAML file, or a shipped one's name.")
]
Inputs = Annotated[
    list[str] | None,
    Option("--input", "-i", metavar="INPUT", help="In place of its sequences. May be repeated."),
]
Preset = Annotated[
    str | None, Option("--preset", metavar="NAME", help="For every profile: fast, medium or best.")
]
Start = Annotated[int | None, Option("--start", metavar="N", help="Skip the first N frames.")]
Schema = Annotated[bool, Option("--schema", help="Print the JSON Schema of experiment files.")]


def run(
    name: Name = None,
    output: experiment.Output = None,
    jobs: experiment.Jobs = None,
    scheduler: experiment.Scheduler = None,
    dry_run: experiment.DryRun = False,
    sources: Inputs = None,
    preset: Preset = None,
    settings: coding.Settings = None,
    keep_streams: experiment.KeepStreams = False,
    plugins: options.Plugins = None,
    frames: options.Frames = None,
    start: Start = None,
    scale: options.Scale = None,
    size: options.Size = None,
    fps: options.Fps = None,
    pix_fmt: options.PixFmt = None,
    schema: Schema = False,
) -> None:
    """Run an experiment. With none named, list those that ship with vidsim."""
    if schema:
        print(json.dumps(json_schema(), indent=2))
        return
    if name is None:
        rows = [[one, load_experiment(one)[0].description] for one in experiment_names()]
        print_table(["experiment", "description"], rows)
        return
    described, path = load_experiment(name)
    if keep_streams:
        described = described.model_copy(update={"keep_streams": True})
    flags = {"frames": frames, "start": start, "scale": scale, "size": size, "fps": fps}
    overrides = Overrides(
        [(None, source) for source in sources or ()],
        flags | {"pix_fmt": pix_fmt},
        parse_settings(settings or ()),
        preset,
    )
    plan = make_plan(described, path, overrides)
    folder = output or Path("results", *file_stems([described.name]).values())
    if dry_run:
        experiment.list_jobs(plan, folder)
    else:
        experiment.carry_out(plan, folder, jobs, scheduler)
