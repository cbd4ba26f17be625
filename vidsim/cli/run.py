"""`vidsim run`."""

import json
from typing import Annotated

from typer import Argument

from vidsim.cli import coding, options
from vidsim.cli.experiment import CompanionFlags, RunFlags, TermFlags, run_and_print
from vidsim.cli.options import flag
from vidsim.cli.table import print_table
from vidsim.codec.profiles import parse_settings
from vidsim.experiments.plan import Overrides, make_plan
from vidsim.experiments.schema import experiment_names, json_schema, load_experiment

Name = Annotated[
    str | None, Argument(metavar="EXPERIMENT", help="A YAML file, or a shipped one's name.")
]


@options.flag_groups
def run(
    *,
    name: Name = None,
    running: RunFlags,
    sources: list[str] | None = flag(
        "--input -i INPUT", "In place of its sequences. May be repeated."
    ),
    preset: str | None = flag("--preset NAME", "For every profile: fast, medium or best."),
    terms: TermFlags,
    settings: coding.Settings = None,
    plugins: options.Plugins = None,
    flags: options.InputFlags,
    companions: CompanionFlags,
    schema: bool = flag("--schema", "Print the JSON Schema of experiment files.", default=False),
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
    if running.keep_streams:
        described = described.model_copy(update={"keep_streams": True})
    inputs = [(None, source) for source in sources or ()]
    changes = parse_settings(settings or ())
    overrides = Overrides(inputs, vars(flags), changes, preset, terms.values(), companions.values())
    run_and_print(make_plan(described, path, overrides), running)
