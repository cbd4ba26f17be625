"""Expands an experiment's `codecs` into codec configurations: one for each curve."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.codec.presets import find_preset
from vidsim.codec.profiles import load_profile, profile_names, profile_path
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.experiments.ablation import companions, off_value
from vidsim.experiments.references import Reference, find_reference
from vidsim.experiments.schema import MAX_CURVES, Codec, Experiment, ExperimentError
from vidsim.media.frame import VideoFormat
from vidsim.syntax.registry import choose_syntax

Settings = dict[str, Any]


class Target(NamedTuple):
    """What one encode is asked for: a quantiser, or a bit rate in kbit/s."""

    qp: int | None = None
    bitrate: float | None = None

    def __str__(self) -> str:
        return f"qp {self.qp}" if self.bitrate is None else f"{self.bitrate:g} kbit/s"


@dataclass(frozen=True)
class CodecConfig:
    label: str
    coder: Profile | Reference
    preset: str
    qps: tuple[int, ...]  # empty where there are `bitrates`
    bitrates: tuple[float, ...] = ()
    varied: Settings = field(default_factory=dict)  # what sets it apart within its entry
    base: str | None = None  # in an ablation, the label of the curve that has every tool

    @property
    def targets(self) -> list[Target]:
        return [Target(qp) for qp in self.qps] + [Target(bitrate=kbps) for kbps in self.bitrates]


def expand(experiment: Experiment, folder: Path, overrides: Settings) -> list[list[CodecConfig]]:
    """The configurations of each entry. `overrides` replace profile keys and `preset`."""
    count = sum(map(_count, experiment.codecs))
    if count > MAX_CURVES:
        raise ExperimentError(
            f"the codecs make {count} curves, and {MAX_CURVES} is the most. "
            "Sweep fewer values, or split the experiment."
        )
    groups = []
    for index, codec in enumerate(experiment.codecs):
        try:
            groups.append(list(_Entry(codec, experiment, folder, overrides).configs()))
        except VidsimError as error:
            raise ExperimentError(f"codecs[{index}]: {error}", standalone=str(error)) from None
    labels = [config.label for group in groups for config in group]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise VidsimError(f"two curves are called '{twice[0]}'. Drop one, or give it a `label`.")
    return groups


def shared_syntax(group: list[CodecConfig], format: VideoFormat) -> tuple[list[str], str | None]:
    """The syntax of each curve of one entry, and a notice if the profile's own was passed over.

    All get the same, so that a change of tool is not confounded with a change of codes.
    """
    if isinstance(first := group[0].coder, Reference):
        return [first.syntax] * len(group), None
    profiles = [config.coder for config in group if isinstance(config.coder, Profile)]
    if any("syntax" in config.varied for config in group):  # the syntax is what is compared
        return [choose_syntax(p, p.syntax, format, p.syntax)[0].name for p in profiles], None
    for profile in profiles:
        if notice := choose_syntax(profile, profile.syntax, format)[1]:
            for other in profiles:
                choose_syntax(other, "vsim", format)
            if len(group) > 1:
                notice += " All its configurations use it, to be fair."
            return ["vsim"] * len(group), notice
    return [first.syntax] * len(group), None


def qp_range(coder: Profile | Reference) -> range:
    if isinstance(coder, Reference):
        return coder.qp_range
    scale = Scale(coder.quantiser)
    return range(scale.lowest, scale.highest + 1)


def format_value(value: Any) -> str:
    """A setting's value as `--set` takes it."""
    if isinstance(value, list | tuple):
        return ",".join(map(format_value, value)) or "none"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


def _count(codec: Codec) -> int:
    return math.prod(map(len, codec.sweep.values())) + len(codec.ablate)


class _Entry:
    def __init__(
        self, codec: Codec, experiment: Experiment, folder: Path, overrides: Settings
    ) -> None:
        self.codec, self.folder = codec, folder
        own = {"preset": codec.preset} if codec.preset else {}
        if codec.reference is None:
            self.settings = {"preset": experiment.preset} | _flat(experiment.set)
            self.settings |= own | _flat(codec.set) | _flat(overrides)
        else:
            self.settings = own

    def configs(self) -> Iterator[CodecConfig]:
        if self.codec.sweep:
            axes = [_axis(key, values) for key, values in self.codec.sweep.items()]
            for choice in product(*axes):
                changes = {key: value for _, some in choice for key, value in some.items()}
                yield self._config(changes, ", ".join(title for title, _ in choice))
        else:
            yield (base := self._config({}, ""))
            yield from self._ablations(base)

    def _ablations(self, base: CodecConfig) -> Iterator[CodecConfig]:
        ablate, profile = self.codec.ablate, base.coder
        for item in [{k: v} for k, v in ablate.items()] if isinstance(ablate, dict) else ablate:
            assert isinstance(profile, Profile)
            if isinstance(item, str):
                key = next(iter(_flat({item: None})))
                item = {key: off_value(profile, key)}
            changes = _flat(item)
            config = self._config(changes | companions(profile, changes), _title(changes))
            if (config.coder, config.preset) == (profile, base.preset):
                raise VidsimError(
                    f"{base.label} already has {_title(changes)}, so there is nothing to turn off. "
                    "Take it out of `ablate`."
                )
            yield replace(config, base=base.label)

    def _config(self, changes: Settings, title: str) -> CodecConfig:
        settings, codec = self.settings | changes, self.codec
        preset = format_value(settings.pop("preset", "")).lower()
        coder: Profile | Reference
        if codec.reference is not None:
            coder = find_reference(codec.reference)
            preset = coder.checked_preset(preset)
        else:
            coder = load_profile(self._profile(), settings)
            find_preset(preset)
        qps = () if codec.bitrate else tuple(sorted(set(codec.qp or coder.default_qps)))
        for qp in qps:
            coder.check_qp(qp)
        label = f"{codec.label or coder.name} {title}".strip()
        bitrates = tuple(sorted(set(codec.bitrate or ())))
        return CodecConfig(label, coder, preset, qps, bitrates, changes)

    def _profile(self) -> str | Path | Profile:
        given = self.codec.profile
        assert given is not None
        if isinstance(given, Profile) or given.lower() in profile_names():
            return given
        return profile_path(given, self.folder)


def _axis(key: str, values: list[Any] | dict[str, Any]) -> list[tuple[str, Settings]]:
    """The title and the settings of each step along one key of a sweep."""
    if isinstance(values, dict):
        return [(title, _flat({key: value})) for title, value in values.items()]
    return [(_title(changes), changes) for changes in (_flat({key: value}) for value in values)]


def _title(changes: Settings) -> str:
    return ", ".join(f"{key}={format_value(value)}" for key, value in changes.items())


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Settings:
    """With dotted keys in place of sections, so that a later setting can replace an earlier."""
    flat: Settings = {}
    for name, value in settings.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping):
            inner = _flat(value, f"{key}.")
        else:
            inner = {"loop_filter.kind" if key == "loop_filter" else key: value}
        if twice := flat.keys() & inner.keys():
            raise VidsimError(f"{twice.pop()} is given twice. Keep one.")
        flat |= inner
    return flat
