"""Puts new files into a results folder without losing or overwriting what was there."""

import csv
import filecmp
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.experiments.store import STORE
from vidsim.support.output import StrPath, check_output

EARLIER = "earlier"
MANIFEST = "run.json"  # of a video experiment; it lists the other files
STILL_TABLE, LOSSLESS_TABLE, MOTION_TABLE = "results.csv", "lossless.csv", "motion.csv"
MOTION_PLOTS = ("vectors", "residuals", "tradeoff", "ranges")
MOTION_FILES = (MOTION_TABLE, *(f"{p}.{kind}" for p in MOTION_PLOTS for kind in ("png", "svg")))


def prepare_folder(output: StrPath) -> Path:
    """Make the folder now, so that a place that cannot be written is found before the work."""
    folder = Path(output).expanduser()
    try:
        (folder / STORE).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise VidsimError(
            f"Cannot write results to {folder}: {reason}. Choose another folder."
        ) from None
    return folder


def protect_inputs(folder: Path, outputs: Iterable[str], inputs: Sequence[Path]) -> None:
    """Refuse to publish a file under the name of an input."""
    for name in outputs if folder.is_dir() else ():
        check_output(folder / name, inputs)


def publish(folder: Path, write: Callable[[Path], None]) -> Path | None:
    """Have `write` fill a temporary folder, then move its files into `folder`.

    If that would change a file, the file and all others of its run first move to earlier/N,
    which is returned.
    """
    with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as temporary:
        write(stage := Path(temporary))
        new = sorted(list_files(stage), key=lambda name: name == MANIFEST)  # the manifest last
        replaced = [name for run in _earlier_runs(folder) if run & set(new) for name in run]
        old = [name for name in {*new, *replaced} if os.path.lexists(folder / name)]
        old = [name for name in old if name in new or not (folder / name).is_dir()]
        earlier = None
        if not all(_same(folder / name, stage / name) for name in old):
            numbered = (folder / EARLIER / str(number) for number in count(1))
            earlier = next(path for path in numbered if not path.exists())
            _move(old, folder, earlier)
        _move(new, stage, folder)
    return earlier


def list_files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def still_files(pictures: Iterable[str]) -> list[str]:
    endings = ("rd.png", "rd.svg", "sheet.png")
    return [STILL_TABLE, *(f"{name}-{ending}" for name in pictures for ending in endings)]


def _earlier_runs(folder: Path) -> Iterator[set[str]]:
    """For each kind of comparison, the files that its last run in this folder may have written."""
    yield set(MOTION_FILES)
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        listed = json.loads((folder / MANIFEST).read_bytes())["files"]
        yield {MANIFEST, *filter(_is_inside, listed)}
    with suppress(OSError, ValueError, KeyError, csv.Error):
        rows = csv.DictReader(
            (folder / STILL_TABLE).read_text("utf-8-sig").splitlines(), restval=""
        )
        names = {row["image"] for row in rows}
        names |= {name.removeprefix("'") for name in names}  # as write_csv escapes a formula
        yield set(filter(_is_inside, still_files(names)))


def _is_inside(name: str) -> bool:
    """Whether it is a path below the folder, spelt as `list_files` would."""
    path = Path(name)
    return path.as_posix() == name and not (path.anchor or ".." in path.parts)


def _same(first: Path, second: Path) -> bool:
    return first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False)


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).replace(target / name)
