"""What `compare` and `run` share: their flags, and how they show an experiment."""

from pathlib import Path
from typing import Annotated

from typer import Option

from vidsim.api.experiments import execute, failure
from vidsim.cli import options
from vidsim.cli.table import print_table
from vidsim.experiments.plan import Plan
from vidsim.experiments.results import stream_kind
from vidsim.experiments.runner import Runner
from vidsim.experiments.store import Store
from vidsim.report.folder import STORE
from vidsim.report.tables import summary_tables

Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="DIR", help="The results folder. By default results/NAME."),
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Encodes at once. By default one a core.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Check everything, and list the jobs.")]
KeepStreams = Annotated[bool, Option("--keep-streams", help="Keep the coded streams.")]


def list_jobs(plan: Plan, folder: Path) -> None:
    points = Runner(plan, Store(folder / STORE)).survey()
    _print_notices(plan)
    rows = [
        [
            *(point.sequence, point.config.label, point.job.syntax, stream_kind(point.job.syntax)),
            *(point.aim, "stored" if point.record else "to do"),
        ]
        for point in points
    ]
    print_table(["sequence", "codec", "syntax", "stream", "aim", "state"], rows)
    print(f"\n{len(points)} jobs, {sum(not point.record for point in points)} to do")


def carry_out(plan: Plan, folder: Path, jobs: int | None, scheduler: str | None) -> None:
    told = _print_notices(plan)
    results, earlier = execute(plan, folder, jobs, scheduler)
    for text in results.notices:
        if text not in told:
            options.notice(text)
    if results.rows:
        for table in summary_tables(results):
            print(f"{table.title}\n")
            print_table(table.header, table.rows)
            print("".join(f"\n{note}" for note in table.notes) + "\n" * bool(table.notes))
        if earlier:
            options.notice(f"The folder's earlier results are now in {earlier}.")
        options.notice(
            f"{results.encoded} encoded, {results.reused} from the store. "
            f"Open {folder / 'report.html'}"
        )
    if results.failures:
        raise failure(results)


def _print_notices(plan: Plan) -> list[str]:
    texts = [f"{name}: {text}" for name, video in plan.videos.items() for text in video.notices]
    for text in texts + plan.notices:
        options.notice(text)
    return texts + plan.notices
