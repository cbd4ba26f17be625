"""`vidsim image compare --lossless`."""

import csv
import io
import json
from pathlib import Path

from vidsim.cli import options
from vidsim.cli.table import print_table
from vidsim.media.frame import Plane
from vidsim.media.output import atomic_output
from vidsim.still.compare import Contender
from vidsim.still.lossless.compare import (
    LosslessTrial,
    Statistics,
    default_contenders,
    run_lossless,
    simplest,
    statistics,
)


def compare_lossless(
    pictures: dict[str, Plane], contenders: list[Contender], table: Path, as_json: bool
) -> None:
    results: list[LosslessTrial] = []
    for name, pixels in pictures.items():
        source = statistics(pixels := simplest(pixels))
        chosen = contenders or default_contenders(source)
        running = options.progress(chosen, len(chosen), name, "file")
        trials = [run_lossless(name, pixels, contender, source) for contender in running]
        results += trials
        if not as_json:
            _print_trials(name, source, trials)
    if as_json:
        print(json.dumps([trial._asdict() for trial in results]))
    text = io.StringIO()
    rows = ([round(v, 5) if isinstance(v, float) else v for v in trial] for trial in results)
    csv.writer(text, lineterminator="\n").writerows([LosslessTrial._fields, *rows])
    with atomic_output(table) as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))
    options.notice(f"The figures are in {table}")


def _print_trials(name: str, source: Statistics, trials: list[LosslessTrial]) -> None:
    print(
        f"{name}: {source.raw_bpp} bpp uncoded; entropy {source.entropy:.3f} bpp, "
        f"of the prediction residual {source.residual_entropy:.3f} bpp"
    )
    header = ["codec", "bytes", "bpp", "ratio", "redundancy", "efficiency", "of residual"]
    print_table(header, map(_row, sorted(trials, key=lambda trial: trial.bytes)))
    print(
        "Efficiency is an entropy over the rate. Above 100%, neighbouring pixels were exploited.\n"
    )


def _row(trial: LosslessTrial) -> list[object]:
    sizes = trial.bytes, f"{trial.bpp:.3f}", trial.compression_ratio
    shares = trial.relative_redundancy, trial.efficiency, trial.residual_efficiency
    return [trial.codec, *sizes, *(f"{share:.1%}" for share in shares)]
