"""`vidsim image compare --lossless`."""

import json
from pathlib import Path

from vidsim.cli import options
from vidsim.cli.table import print_table
from vidsim.media.colour import collapse_grey
from vidsim.media.frame import Plane
from vidsim.still.compare import ImageConfig, write_table
from vidsim.still.lossless.compare import (
    LosslessTrial,
    Statistics,
    default_configs,
    run_lossless,
    statistics,
)
from vidsim.support.progress import progress


def compare_lossless(
    pictures: dict[str, Plane], configs: list[ImageConfig], table: Path, as_json: bool
) -> None:
    results: list[LosslessTrial] = []
    for name, pixels in pictures.items():
        source = statistics(pixels := collapse_grey(pixels))
        chosen = configs or default_configs(source)
        running = progress(chosen, len(chosen), name, "file")
        trials = [run_lossless(name, pixels, config, source) for config in running]
        results += trials
        if not as_json:
            _print_trials(name, source, trials)
    if as_json:
        print(json.dumps([trial._asdict() for trial in results]))
    write_table(table, LosslessTrial._fields, results)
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
