"""What the commands that compare share: their flags, and how they show results."""

from dataclasses import dataclass
from pathlib import Path

from vidsim.api.experiments import run_plan
from vidsim.cli import coding, options
from vidsim.cli.options import flag, listed
from vidsim.cli.table import print_results, print_table
from vidsim.experiments.companions import NamedSources
from vidsim.experiments.names import file_stems
from vidsim.experiments.plan import Plan
from vidsim.experiments.results import Results, stream_kind
from vidsim.experiments.video import dry_run
from vidsim.report.overview import overview_tables

_SWEPT = "Several, with commas between them, are swept."
_EACH = "Give one for each sequence."


@dataclass(frozen=True)
class TermFlags:
    conditions: list[str] | None = flag("--conditions NAME", f"{coding.CONDITIONS_HELP} {_SWEPT}")
    tune: list[str] | None = flag("--tune NAME", f"{coding.TUNE_HELP} {_SWEPT}")

    def values(self) -> dict[str, list[str]]:
        return {name: listed(given) for name, given in vars(self).items()}


@dataclass(frozen=True)
class CompanionFlags:
    view: list[str] | None = flag("--view INPUT", f"A second camera's clip, for mvc. {_EACH}")
    mask: list[str] | None = flag("--mask MASKS", f"For sprite: white on the object. {_EACH}")

    def values(self) -> dict[str, NamedSources]:
        return {role: [(None, one) for one in given or ()] for role, given in vars(self).items()}


@dataclass(frozen=True)
class RunFlags:
    output: Path | None = flag("--output -o DIR", "The results folder. By default results/NAME.")
    jobs: options.Jobs = None
    scheduler: str | None = flag("--scheduler ADDRESS", "Run the jobs on this Dask cluster.")
    keep_streams: bool = flag("--keep-streams", "Keep the coded streams.", default=False)
    dry_run: bool = flag("--dry-run", "Check everything, and list the jobs.", default=False)


def run_and_print(plan: Plan, flags: RunFlags) -> None:
    folder = flags.output or Path("results", *file_stems([plan.experiment.name]).values())
    if flags.dry_run:
        _print_jobs(dry_run(plan, folder))
        return
    known = [f"{name}: {text}" for name, video in plan.videos.items() for text in video.notices]
    known += plan.notices
    options.notice(*known)
    results = run_plan(plan, folder, flags.jobs, flags.scheduler)
    options.notice(*(text for text in results.notices if text not in known))
    counts = f"{results.encoded} encoded, {results.reused} from the store"
    counts += f", {results.imported} imported." if results.imported else "."
    tables = overview_tables(results)
    print_results(results, tables, f"{counts} Open {folder / 'report.html'}")


def _print_jobs(results: Results) -> None:
    options.notice(*results.notices)
    points, rows = results.points, []
    for point in points:
        names = point.sequence, point.config.label, point.job.syntax, stream_kind(point.job.syntax)
        state = "imported" if point.is_imported else "stored" if point.record else "to do"
        rows.append([*names, point.target, state, *point.circumstances.values()])
    header = ["sequence", "codec", "syntax", "stream", "aim", "state", *points[0].circumstances]
    print_table(header, rows)
    print(f"\n{len(points)} jobs, {sum(not point.record for point in points)} to do")
    if channel := results.plan.channel:
        trials, count = channel.keys.trials, len(channel.channels)
        print(f"Then each stream has {trials} trials in each of {count} channels, by concealment.")
