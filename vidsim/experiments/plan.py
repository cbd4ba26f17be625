"""An experiment, checked from end to end before anything is encoded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError, suggest
from vidsim.experiments import clips, configs
from vidsim.experiments.configs import CodecConfig
from vidsim.experiments.references import Reference, check_reference
from vidsim.experiments.schema import MAX_JOBS, MAX_SEQUENCES, Experiment, ExperimentError
from vidsim.media import ffmpeg
from vidsim.media.frame import VideoFormat
from vidsim.media.open import Source
from vidsim.media.video import Video
from vidsim.metrics import ssim, vmaf
from vidsim.syntax.registry import SYNTAXES


@dataclass(frozen=True)
class Overrides:
    """Flags and arguments that override the experiment's keys."""

    sources: Sequence[tuple[str | None, Source]] = ()  # name and clip
    flags: Mapping[str, Any] = field(default_factory=dict)  # of `open_video`; None is not given
    settings: Mapping[str, Any] = field(default_factory=dict)  # profile keys
    preset: str | None = None


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    videos: dict[str, Video]
    configs: list[CodecConfig]
    anchor: str
    syntaxes: dict[tuple[str, str], str]  # by sequence and label
    notices: list[str]

    @property
    def vmaf(self) -> bool:
        return self.experiment.vmaf or self.experiment.metric == "vmaf"


def make_plan(experiment: Experiment, path: Path | None, overrides: Overrides) -> Plan:
    """`path` is the experiment's file, to which its paths are relative."""
    try:
        return _plan(experiment, path.parent if path else Path(), overrides)
    except VidsimError as error:
        if path:
            raise VidsimError(f"{path}: {error}") from None
        if isinstance(error, ExperimentError):
            raise VidsimError(error.standalone) from None
        raise


def _plan(experiment: Experiment, folder: Path, overrides: Overrides) -> Plan:
    preset = {"preset": overrides.preset} if overrides.preset else {}
    groups = configs.expand(experiment, folder, {**overrides.settings, **preset})
    all_configs = [config for group in groups for config in group]
    _check_size(len(overrides.sources or experiment.sequences), all_configs)
    anchor = _find_anchor(experiment.anchor, [config.label for config in all_configs])
    flags = {name: value for name, value in overrides.flags.items() if value is not None}
    if overrides.sources:
        videos = clips.open_sources(overrides.sources, experiment, flags)
    else:
        videos = clips.open_sequences(experiment, folder, flags)
    plan = Plan(experiment, videos, all_configs, anchor, {}, [])
    for format in dict.fromkeys(video.format for video in videos.values()):
        names = [name for name, video in videos.items() if video.format == format]
        try:
            _check_format(plan, format)
            for group in groups:
                _choose_syntaxes(plan, group, names)
        except VidsimError as error:
            raise VidsimError(f"{', '.join(names)}: {error}") from None
    for syntax in dict.fromkeys(plan.syntaxes.values()):
        if experiment.verify and syntax in SYNTAXES and SYNTAXES[syntax].demuxer:
            ffmpeg.require_decoding(syntax)
    return plan


def _check_size(sequences: int, all_configs: list[CodecConfig]) -> None:
    jobs = sequences * sum(len(config.targets) for config in all_configs)
    for count, most, what in ((sequences, MAX_SEQUENCES, "sequences"), (jobs, MAX_JOBS, "jobs")):
        if count > most:
            raise ExperimentError(
                f"the experiment has {count} {what}, and {most} is the most. Split it up."
            )


def _find_anchor(wanted: str | None, labels: list[str]) -> str:
    if wanted is None or wanted in labels:
        return wanted or labels[0]
    if alike := [label for label in labels if label.lower() == wanted.lower()]:
        return alike[0]
    raise ExperimentError(f"the anchor '{wanted}' is no curve's label. {suggest(wanted, labels)}")


def _check_format(plan: Plan, format: VideoFormat) -> None:
    metric, side = ("VMAF", vmaf.MIN_SIDE) if plan.vmaf else ("SSIM", ssim.WINDOW)
    if (plan.vmaf or plan.experiment.metric == "ssim_y") and min(
        format.width, format.height
    ) < side:
        raise VidsimError(f"{metric} needs pictures of {side}x{side} or more. Use PSNR.")
    if plan.vmaf:
        vmaf.check_libvmaf()
    for coder in dict.fromkeys(c.coder for c in plan.configs if isinstance(c.coder, Reference)):
        check_reference(coder, format)


def _choose_syntaxes(plan: Plan, group: list[CodecConfig], names: list[str]) -> None:
    syntaxes, notice = configs.shared_syntax(group, plan.videos[names[0]].format)
    for config, syntax in zip(group, syntaxes, strict=True):
        plan.syntaxes.update({(name, config.label): syntax for name in names})
    if notice:
        plan.notices.append(f"{group[0].coder.name} on {', '.join(names)}: {notice}")
