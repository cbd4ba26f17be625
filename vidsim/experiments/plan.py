"""An experiment, checked from end to end before anything is encoded."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError, suggest
from vidsim.experiments import clips, configs
from vidsim.experiments.channel_plan import ChannelPlan, can_send, plan_channel
from vidsim.experiments.clips import Opened
from vidsim.experiments.companions import FIELDS, NamedSources, by_sequence, unused_notice
from vidsim.experiments.configs import CodecConfig
from vidsim.experiments.notices import by_curve
from vidsim.experiments.outside.points import ImportedCurve
from vidsim.experiments.reference_options import check_reference
from vidsim.experiments.references import Reference
from vidsim.experiments.schema import MAX_JOBS, MAX_SEQUENCES, Experiment, ExperimentError
from vidsim.experiments.setups import Setup, SetupMaker
from vidsim.media import ffmpeg
from vidsim.media.frame import VideoFormat
from vidsim.media.video import Video
from vidsim.metrics import ssim, vmaf
from vidsim.syntax.registry import SYNTAXES

MAX_DECODES = 500_000


@dataclass(frozen=True)
class Overrides:
    """Flags and arguments that override the experiment's keys."""

    sources: NamedSources = ()
    flags: Mapping[str, Any] = field(default_factory=dict)  # of `open_video`; None is not given
    settings: Mapping[str, Any] = field(default_factory=dict)  # profile keys
    preset: str | None = None
    terms: Mapping[str, Sequence[str]] = field(default_factory=dict)  # `conditions` and `tune`
    companions: Mapping[str, NamedSources] = field(default_factory=dict)  # `view` and `mask`


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    videos: dict[str, Video]
    configs: list[CodecConfig]
    anchor: str
    anchors: dict[str, str]  # by label: the curve that its BD-rate is against
    setups: dict[tuple[str, str], Setup]  # by sequence and label
    notices: list[str]  # those that are known before any encode
    channel: ChannelPlan | None = None

    @cached_property
    def by_label(self) -> dict[str, CodecConfig]:
        return {config.label: config for config in self.configs}

    @cached_property
    def syntaxes(self) -> dict[tuple[str, str], str]:
        return {place: setup.syntax for place, setup in self.setups.items()}

    @property
    def points_files(self) -> list[Path]:
        curves = (config.coder for config in self.configs)
        return [file for one in curves if isinstance(one, ImportedCurve) for file in one.files]

    @property
    def vmaf(self) -> bool:
        return self.experiment.vmaf or self.experiment.metric == "vmaf"

    def roles_used(self, sequence: str) -> list[str]:
        """Of the sequence's companions, those that any curve reads."""
        setups = [self.setups[sequence, config.label] for config in self.configs]
        return [role for role in FIELDS if any(role in setup.companions for setup in setups)]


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
    settings = {**overrides.settings, **preset}
    expand = partial(configs.expand, folder=folder, overrides=settings, terms=overrides.terms)
    open_all = cache(partial(_open_all, experiment, folder, overrides))
    experiment, left_out = _without_unfit(experiment, expand, open_all)
    groups = expand(experiment)
    all_configs = [config for group in groups for config in group]
    _check_size(len(overrides.sources or experiment.sequences), all_configs)
    anchor, anchors = _find_anchors(experiment.anchor, all_configs)
    videos, maker = {name: one.video for name, one in open_all().items()}, SetupMaker(all_configs)
    notices = [*left_out, *_overruled_flags(experiment, overrides), *maker.notices]
    notices += _check_points(all_configs, videos, experiment.metric)
    channel = plan_channel(experiment.channel, folder) if experiment.channel else None
    plan = Plan(experiment, videos, all_configs, anchor, anchors, {}, notices, channel)
    for format in dict.fromkeys(video.format for video in videos.values()):
        names = [name for name, video in videos.items() if video.format == format]
        try:
            _check_format(plan, format)
            for group in groups:
                _add_setups(plan, maker, group, names)
        except VidsimError as error:
            raise VidsimError(f"{', '.join(names)}: {error}") from None
    for syntax in dict.fromkeys(plan.syntaxes.values()):
        if experiment.verify and syntax in SYNTAXES and SYNTAXES[syntax].demuxer:
            ffmpeg.require_decoding(syntax)
    known = {place: setup.notices for place, setup in plan.setups.items()}
    plan.notices.extend([*by_curve(known, list(videos)), *_unused_companions(plan, open_all())])
    if channel:
        plan.notices.extend(by_curve(_check_channel(plan, channel), list(videos)))
    return plan


def _open_all(experiment: Experiment, folder: Path, overrides: Overrides) -> dict[str, Opened]:
    flags = {name: value for name, value in overrides.flags.items() if value is not None}
    if overrides.sources:
        opened = clips.open_sources(overrides.sources, experiment, flags)
    else:
        opened = clips.open_sequences(experiment, folder, flags)
    for role, given in overrides.companions.items():
        for name, source in by_sequence(role, given, list(opened)).items():
            opened[name] = opened[name].joined(role, source)
    return opened


def _unused_companions(plan: Plan, opened: dict[str, Opened]) -> Iterator[str]:
    for role in FIELDS:
        given = (name for name, one in opened.items() if role in one.given)
        if names := [name for name in given if role not in plan.roles_used(name)]:
            yield unused_notice(role, names)


def _without_unfit(
    experiment: Experiment,
    expand: Callable[[Experiment], list[list[CodecConfig]]],
    open_all: Callable[[], dict[str, Opened]],
) -> tuple[Experiment, list[str]]:
    """Drop each optional codec that would be refused, and give a notice for it."""
    kept, notices = [], []
    for codec in experiment.codecs:
        if not codec.optional:
            kept.append(codec)
            continue
        videos = [one.video for one in open_all().values()]
        try:
            (group,) = expand(experiment.model_copy(update={"codecs": [codec]}))
            maker = SetupMaker(group)
            for video in videos:
                maker.setups(group, video)
            kept.append(codec)
        except VidsimError as error:
            reason = error.standalone if isinstance(error, ExperimentError) else error
            notices.append(
                f"{codec.label or codec.profile or codec.reference} is left out: {reason}"
            )
    if not kept:
        raise VidsimError(" ".join(notices))
    return experiment.model_copy(update={"codecs": kept}), notices


def _check_channel(plan: Plan, channel: ChannelPlan) -> dict[tuple[str, str], list[str]]:
    """Returns the notices, by sequence and label."""
    notices, trials = {}, sum(len(channel.seeds(one)) for one in channel.channels)
    decodes = 0
    for (name, label), setup in plan.setups.items():
        config = plan.by_label[label]
        notices[name, label] = list(channel.check(config, setup))
        if can_send(config, setup):
            decodes += trials * len(config.targets) * len(channel.concealments_of(setup.syntax))
    if not 0 < decodes <= MAX_DECODES:
        raise ExperimentError(
            f"the channel has {decodes} trials in all, and {MAX_DECODES} is the most. Split it up."
            if decodes
            else "no curve has a stream that the channel can carry. Add a profile."
        )
    return notices


def _overruled_flags(experiment: Experiment, overrides: Overrides) -> list[str]:
    return [
        f"--{key} does not apply to the codecs that sweep `{key}`."
        for key, values in overrides.terms.items()
        if values and any(key in codec.sweep for codec in experiment.codecs)
    ]


def _check_points(curves: list[CodecConfig], videos: dict[str, Video], metric: str) -> list[str]:
    """Returns the notices."""
    formats, notices = {name: video.format for name, video in videos.items()}, {}
    for config in curves:
        if isinstance(config.coder, ImportedCurve):
            try:
                notices["", config.label] = config.coder.check(formats, metric)
            except VidsimError as error:
                raise VidsimError(f"{config.label}: {error}") from None
    return by_curve(notices, [""])


def _check_size(sequences: int, all_configs: list[CodecConfig]) -> None:
    jobs = sequences * sum(len(config.targets) for config in all_configs)
    for count, most, what in ((sequences, MAX_SEQUENCES, "sequences"), (jobs, MAX_JOBS, "jobs")):
        if count > most:
            raise ExperimentError(
                f"the experiment has {count} {what}, and {most} is the most. Split it up."
            )


def _find_anchors(wanted: str | None, curves: list[CodecConfig]) -> tuple[str, dict[str, str]]:
    """The experiment's anchor, and each curve's.

    Where the anchor's codec runs under several conditions or tunes, each other codec is set against
    it under its own, unless `wanted` is the label of one curve.
    """
    labels = [config.label for config in curves]
    if label := _find_name(wanted, labels):
        return label, dict.fromkeys(labels, label)
    families = [config.family for config in curves]
    family = families[0] if wanted is None else _find_name(wanted, families)
    if family is None:
        hint = suggest(str(wanted), dict.fromkeys(families + labels))
        raise ExperimentError(f"the anchor '{wanted}' is no curve's label. {hint}")
    members = [config for config in curves if config.family == family]
    anchors = dict.fromkeys(labels, members[0].label)
    for member in reversed(members):
        if alike := [c.label for c in curves if c.terms == member.terms and c.family != family]:
            anchors |= dict.fromkeys([member.label, *alike], member.label)
    return members[0].label, anchors


def _find_name(wanted: str | None, names: list[str]) -> str | None:
    if wanted is None or wanted in names:
        return wanted
    return next((name for name in names if name.lower() == wanted.lower()), None)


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


def _add_setups(plan: Plan, maker: SetupMaker, group: list[CodecConfig], names: list[str]) -> None:
    """For one entry of `codecs`, on sequences of one format."""
    for name in names:
        setups, notice = maker.setups(group, plan.videos[name])
        plan.setups.update({(name, label): setup for label, setup in setups.items()})
    if notice:
        # A lone curve goes by its label, since another entry may have the same profile.
        owner = group[0].label if len(group) == 1 else group[0].coder.name
        plan.notices.append(f"{owner} on {', '.join(names)}: {notice}")
