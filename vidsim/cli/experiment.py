"""What the commands that compare share: their flags, and how they show results."""

from dataclasses import dataclass
from pathlib import Path

from vidsim.api.experiments import run_plan
from vidsim.cli import options
from vidsim.cli.options import flag
from vidsim.cli.table import print_results, print_table
from vidsim.experiments.names import file_stems
from vidsim.experiments.plan import Plan
from vidsim.experiments.results import stream_kind
from vidsim.experiments.video import dry_run
from vidsim.report.tables import summary_tables


@dataclass(frozen=True)
class RunFlags:
    output: Path | None = flag("--output -o DIR", "The results folder. By default results/NAME.")
    jobs: options.Jobs = None
    scheduler: str | None = flag("--scheduler ADDRESS", "Run the jobs on this Dask cluster.")
    keep_streams: bool = flag("--keep-streams", "Keep the coded streams.", default=False)
    dry_run: bool = flag("--dry-run", "Check everything, and list the jobs.", default=False)


def run_and_print(plan: Plan, flags: RunFlags) -> None:
    folder = flags.output or Path("results", *file_stems([plan.experiment.name]).values())
    points = dry_run(plan, folder) if flags.dry_run else []
    known = [f"{name}: {text}" for name, video in plan.videos.items() for text in video.notices]
    known += plan.notices
    options.notice(*known)
    if flags.dry_run:
        rows = []
        for point in points:
            names = point.sequence, point.config.label, point.job.syntax
            state = "stored" if point.record else "to do"
            rows.append([*names, stream_kind(point.job.syntax), point.target, state])
        print_table(["sequence", "codec", "syntax", "stream", "aim", "state"], rows)
        print(f"\n{len(points)} jobs, {sum(not point.record for point in points)} to do")
        return
    results = run_plan(plan, folder, flags.jobs, flags.scheduler)
    options.notice(*(text for text in results.notices if text not in known))
    counts = f"{results.encoded} encoded, {results.reused} from the store."
    print_results(results, summary_tables(results), f"{counts} Open {folder / 'report.html'}")
