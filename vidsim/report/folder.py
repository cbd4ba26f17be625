"""The results folder: made aside, then put in place without losing what was there."""

import filecmp
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError
from vidsim.experiments.results import Results
from vidsim.experiments.store import Store
from vidsim.report import exports, tables
from vidsim.support.csvfile import write_csv
from vidsim.support.progress import progress

STORE, EARLIER, MANIFEST = "store", "earlier", "run.json"


def prepare_folder(folder: Path) -> None:
    """Make the folder now, so that a place that cannot be written is found before the work."""
    try:
        (folder / STORE).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise VidsimError(
            f"Cannot write results to {folder}: {error.strerror}. Choose another folder."
        ) from None


def write_folder(results: Results, folder: Path) -> Path | None:
    """Write every file. Returns where earlier results were moved to, if there were any."""
    with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as name:
        stage = Path(name)
        _write_data(results, stage)
        if results.plan.experiment.keep_streams:
            _copy_streams(results, Store(folder / STORE), stage / "streams")
        _write_report(results, stage)
        files = sorted(p.relative_to(stage).as_posix() for p in stage.rglob("*") if p.is_file())
        exports.write_json(stage / MANIFEST, exports.run_description(results) | {"files": files})
        return _publish(stage, folder, [*files, MANIFEST])


def _write_data(results: Results, stage: Path) -> None:
    for name, rows in (
        ("results", results.rows),
        ("frames", results.frame_rows),
        ("bd_rate", tables.bd_rate_rows(results)),
        ("ablation", tables.ablation_rows(results)),
    ):
        if rows:
            write_csv(stage / f"{name}.csv", rows)
    (stage / "compressai").mkdir()
    for codec, stem in exports.file_stems(results.codecs).items():
        curve = exports.compressai_curve(results, codec)
        exports.write_json(stage / "compressai" / f"{stem}.json", curve)


def _copy_streams(results: Results, store: Store, folder: Path) -> None:
    sequences, codecs = map(exports.file_stems, (results.sequences, results.codecs))
    for point in filter(lambda point: point.record, results.points):
        job = point.job
        aim = f"qp{job.qp}" if job.bitrate is None else f"{job.bitrate:.10g}kbps"
        path = (
            folder / sequences[point.sequence] / f"{codecs[point.config.label]}_{aim}{job.suffix}"
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(store.stream(job), path)


def _write_report(results: Results, stage: Path) -> None:
    from vidsim.report.page import render_report
    from vidsim.report.style import print_style, save_figure

    stems, wanted, drawn = exports.file_stems(results.sequences), list(_plots(results)), {}
    with print_style():
        for kind, sequence, draw in progress(wanted, len(wanted), "plotting", "plot"):
            stem = f"{kind}_{stems[sequence]}" if sequence else kind
            drawn[kind, sequence] = save_figure(draw(), stage / stem)[-1]
    (stage / "report.html").write_text(render_report(results, drawn), "utf-8", "replace")


def _plots(results: Results) -> Iterator[tuple[str, str, Callable[[], Any]]]:
    """The kind, the sequence and the drawing function of each plot that has something to show."""
    from vidsim.report import plots

    others = [codec for codec in results.codecs if codec != results.plan.anchor]
    if any(results.bd_rate(codec).value is not None for codec in others):
        yield "bd_rate", "", partial(plots.bd_rate_bars, results)
        yield "time", "", partial(plots.efficiency, results)
    for name in results.sequences:
        curves = [curve for codec in results.codecs if (curve := results.points_of(codec, name))]
        if not curves:
            continue
        yield "rd", name, partial(plots.rd_curves, results, name)
        if any(results.bd_rate(codec, sequence=name).value is not None for codec in others):
            yield "gap", name, partial(plots.rate_gaps, results, name)
        matched = [point for point in results.matched if point.sequence == name and point.record]
        shown = matched or [curve[len(curve) // 2] for curve in curves]
        yield "frames", name, partial(plots.frame_by_frame, results, shown)
        if counted := [point for point in shown if "bits_header" in point.record["summary"]]:
            yield "bits", name, partial(plots.bit_shares, results, counted)


def _publish(stage: Path, folder: Path, files: list[str]) -> Path | None:
    old = [
        name for name in dict.fromkeys(_listed(folder) + files) if os.path.lexists(folder / name)
    ]
    earlier = None
    if any(not _same(folder / name, stage / name) for name in old):
        earlier = next(path for n in count(1) if not (path := folder / EARLIER / str(n)).exists())
        _move(old, folder, earlier)
    _move(files, stage, folder)
    return earlier


def _listed(folder: Path) -> list[str]:
    """The files that the last run in this folder wrote."""
    try:
        names = json.loads((folder / MANIFEST).read_bytes())["files"]
        return [name for name in names if not (Path(name).anchor or ".." in Path(name).parts)]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _same(first: Path, second: Path) -> bool:
    return first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False)


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).replace(target / name)
