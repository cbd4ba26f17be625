"""`run` and `compare`: from an experiment to its results and their folder."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vidsim.api.results import Results
from vidsim.core.profile import Profile
from vidsim.experiments import results as measured
from vidsim.experiments.plan import Overrides, Plan, make_plan
from vidsim.experiments.publish import protect_inputs
from vidsim.experiments.runner import execute
from vidsim.experiments.schema import Experiment, load_experiment
from vidsim.experiments.video import run_video
from vidsim.media.open import Source
from vidsim.media.video import Video
from vidsim.report.folder import write_folder
from vidsim.support.output import StrPath

Sources = Source | list[Source] | Mapping[str, Source]
ProfileLike = str | Path | Profile


def run(
    experiment: str | Path | Mapping[str, Any],
    output: StrPath | None = None,
    *,
    sequences: Sources = None,
    frames: int | None = None,
    conditions: StrPath | Iterable[StrPath] | None = None,
    tune: str | Iterable[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    view: Sources = None,
    mask: Sources = None,
) -> Results:
    """Run an experiment: a shipped one's name, a YAML file, or a mapping with the same keys.

    `sequences`, `frames`, `conditions` and `tune` take the place of the experiment's own. With
    `output`, a results folder is written, and encodes that it already holds are not done again.
    `view` and `mask` are as in `compare`.
    """
    terms, companions = _terms(conditions, tune), {"view": _named(view), "mask": _named(mask)}
    overrides = Overrides(_named(sequences), {"frames": frames}, terms=terms, companions=companions)
    plan = make_plan(*load_experiment(experiment), overrides)
    return _without_failures(run_plan(plan, output, jobs, scheduler))


def compare(
    sequences: Sources = None,
    profiles: ProfileLike | Iterable[ProfileLike] | None = None,
    *,
    references: str | Iterable[str] = (),
    qp: int | Iterable[int] | None = None,
    frames: int | None = None,
    preset: str = "medium",
    conditions: StrPath | Iterable[StrPath] | None = None,
    tune: str | Iterable[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    output: StrPath | None = None,
    jobs: int | None = None,
    view: Sources = None,
    mask: Sources = None,
) -> Results:
    """Rate-distortion curves of `profiles`, and their BD-rates against the first.

    `sequences` is anything that `open_video` takes, a list of such, or a mapping from names.
    Several `conditions` or tunes are swept. `view` and `mask` give each sequence a second view and
    an object's masks, in the sequences' order or by their names, for the profiles that use them.
    """
    targets = {} if qp is None else {"qp": _listed(qp)}
    experiment = comparison(_listed(profiles), _listed(references), targets)
    terms, companions = _terms(conditions, tune), {"view": _named(view), "mask": _named(mask)}
    overrides = Overrides(
        _named(sequences), {"frames": frames}, settings or {}, preset, terms, companions
    )
    return _without_failures(run_plan(make_plan(experiment, None, overrides), output, jobs))


def comparison(
    profiles: list[ProfileLike], references: list[str], targets: Mapping[str, Any], **keys: Any
) -> Experiment:
    """The experiment that `compare` is short for. By default, of the `standards` profiles."""
    given: list[Any] = [os.fspath(one) if isinstance(one, Path) else one for one in profiles]
    codecs = [{"profile": one} for one in given]
    if not (profiles or references):
        standards = load_experiment("standards")[0].codecs
        codecs = [codec.model_dump(exclude_defaults=True) for codec in standards]
    codecs += [{"reference": name} for name in references]
    data = {"name": "compare", "codecs": [{**codec, **targets} for codec in codecs], **keys}
    return load_experiment(data)[0]


def run_plan(
    plan: Plan, output: StrPath | None, jobs: int | None, scheduler: str | None = None
) -> measured.Results:
    """Failed encodes are listed in the results, not raised."""
    if output is not None:
        folder = Path(output).expanduser()
        curves = (f"compressai/{path.name}" for path in folder.glob("compressai/*.json"))
        protect_inputs(folder, ["results.csv", *curves], plan.points_files)
    measure = partial(run_video, plan, for_report=output is not None)
    return execute(measure, write_folder, output, jobs, scheduler)


def _without_failures(results: measured.Results) -> Results:
    results.raise_failures()
    return Results(**{one.name: getattr(results, one.name) for one in fields(results)})


def _terms(conditions: Any, tune: Any) -> dict[str, list[str]]:
    return {"conditions": [*map(str, _listed(conditions))], "tune": _listed(tune)}


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    is_one = isinstance(given, str | Profile) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def _named(sources: Any) -> list[tuple[str | None, Source]]:
    if sources is None:
        return []
    if isinstance(sources, Mapping) and sources:
        return [(str(name), source) for name, source in sources.items()]
    if isinstance(sources, list | tuple) and sources and all(map(_is_clip, sources)):
        return [(None, source) for source in sources]
    return [(None, sources)]


def _is_clip(item: Any) -> bool:
    """Tells a list of clips from a list of one clip's frames."""
    if isinstance(item, np.ndarray):
        return item.ndim == 4 or (item.ndim == 3 and item.shape[2] not in (1, 3))
    return isinstance(item, str | os.PathLike | Video | list)
