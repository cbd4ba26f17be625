"""Expands an experiment's `codecs` into codec configurations: one for each curve."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.codec.conditions import DEFAULT, Conditions, conditions_path, load_conditions
from vidsim.codec.presets import find_preset
from vidsim.codec.profiles import (
    dotted_keys,
    load_profile,
    profile_files,
    profile_names,
    profile_path,
    read_keys,
)
from vidsim.codec.resolve import find_tune, resolve
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.experiments.ablation import companions, off_value
from vidsim.experiments.outside.encoders import PluginEncoder, find_encoder
from vidsim.experiments.outside.points import ImportedCurve, read_points
from vidsim.experiments.references import Reference, find_reference
from vidsim.experiments.schema import MAX_CURVES, TERMS, Codec, Experiment, ExperimentError
from vidsim.media.frame import VideoFormat

Settings = dict[str, Any]
Step = tuple[str, Settings]  # along one key of a sweep: its title, and what it sets
Outside = PluginEncoder | ImportedCurve  # neither configured nor checked by vidsim
UNSTATED = "unstated"  # of such a curve's conditions, tune, structure and delay
_NO_CONDITIONS = Conditions(UNSTATED, "vidsim did not configure these encodes", {})
_RATE_KEYS = ("rate.passes", "rate.buffer")
# They change what a stream holds or predicts from, so a reference encoder says that it has none.
_DERIVED_KEYS = ("layers.", "sprite.", "motion.global", "motion.mesh")


class Target(NamedTuple):
    """What one encode is asked for: a quantiser, or a bit rate in kbit/s."""

    qp: int | None = None
    bitrate: float | None = None

    def __str__(self) -> str:
        if self.bitrate is not None:
            return f"{self.bitrate:g} kbit/s"
        return UNSTATED if self.qp is None else f"qp {self.qp}"


class Terms(NamedTuple):
    """What two curves must share for their BD-rate to be the codecs' own."""

    conditions: Conditions
    tune: str

    def __str__(self) -> str:
        return f"conditions {self.conditions.name}, tune {self.tune}"

    def unlike(self, other: "Terms") -> str:
        """Those of them that `other` does not share."""
        parts = (
            [f"conditions {self.conditions.name}"] if self.conditions != other.conditions else []
        )
        return ", ".join(parts + ([f"tune {self.tune}"] if self.tune != other.tune else []))


@dataclass(frozen=True)
class CodecConfig:
    label: str
    family: str  # the label without the conditions and the tune
    coder: Profile | Reference | Outside
    preset: str
    terms: Terms
    qps: tuple[int, ...]  # empty where there are `bitrates`
    bitrates: tuple[float, ...] = ()
    varied: Settings = field(default_factory=dict)  # what sets it apart within its entry
    rate_keys: Settings = field(default_factory=dict)  # the user's; they bind references too
    base: str | None = None  # in an ablation, the label of the curve that has every tool
    lacked: str = ""  # of a reference encoder: those of _DERIVED_KEYS that every profile is given

    @property
    def targets(self) -> list[Target]:
        return [Target(qp) for qp in self.qps] + [Target(bitrate=kbps) for kbps in self.bitrates]


def expand(
    experiment: Experiment, folder: Path, overrides: Settings, terms: Mapping[str, Sequence[str]]
) -> list[list[CodecConfig]]:
    """The configurations of each entry.

    `overrides` replace profile keys and `preset`, and `terms` the conditions and the tunes.
    """
    entries = [_Entry(codec, experiment, folder, terms) for codec in experiment.codecs]
    _check_count(sum(entry.count() for entry in entries))
    groups = []
    for index, entry in enumerate(entries):
        try:
            groups.append(entry.outside_configs() or list(entry.configs(overrides)))
        except VidsimError as error:
            raise ExperimentError(f"codecs[{index}]: {error}", standalone=str(error)) from None
    labels = [config.label for group in groups for config in group]
    _check_count(len(labels))  # a file of points may hold several
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise VidsimError(f"two curves are called '{twice[0]}'. Drop one, or give it a `label`.")
    return groups


def _check_count(curves: int) -> None:
    if curves > MAX_CURVES:
        raise ExperimentError(
            f"the codecs make {curves} curves, and {MAX_CURVES} is the most. "
            "Sweep fewer values, or split the experiment."
        )


def qp_range(coder: Profile | Reference | Outside) -> range:
    """Empty where the scale is not known."""
    if isinstance(coder, Outside):
        return range(0)
    if isinstance(coder, Reference):
        return coder.qp_range
    scale = Scale(coder.quantiser)
    return range(scale.lowest, scale.highest + 1)


def format_value(value: Any) -> str:
    """A setting's value as `--set` takes it."""
    if isinstance(value, list | tuple):
        return ",".join(map(format_value, value)) or "none"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


class _Entry:
    def __init__(
        self, codec: Codec, experiment: Experiment, folder: Path, terms: Mapping[str, Sequence[str]]
    ) -> None:
        self.codec, self.experiment, self.folder = codec, experiment, folder
        self.axes = dict(codec.sweep)
        self.fixed: Settings = {}  # conditions and tune that the label does not name
        self.conditions_folder = folder
        for key in TERMS:
            if key in codec.sweep:
                continue
            own = [] if terms.get(key) else getattr(codec, key)
            values = list(terms.get(key) or own or getattr(experiment, key))
            if len(values) > 1 or (own and not codec.label):
                self.axes[key] = values
            elif values:
                self.fixed[key] = values[0]
            if key == "conditions" and terms.get(key):
                self.conditions_folder = Path()  # a flag's path is relative to where it was typed

    def count(self) -> int:
        return math.prod(map(len, self.axes.values())) * (1 + len(self.codec.ablate))

    def outside_configs(self) -> list[CodecConfig]:
        """Of imported points or a plug-in encoder. The experiment's conditions cannot bind them."""
        codec = self.codec
        if codec.points is not None:
            curves = read_points(codec.points, self.folder, self.experiment.metric)
            return [self._outside(one, f"{codec.label or one.name} {one.codec}") for one in curves]
        if codec.reference is None or not (encoder := find_encoder(codec.reference)):
            return []
        for key in ("bitrate", "preset", "sweep"):
            if getattr(codec, key):
                raise VidsimError(f"{encoder.name} is given `qp` alone. Leave `{key}` out.")
        qps = tuple(sorted(set(codec.qp or encoder.default_qps)))
        return [self._outside(encoder, codec.label or encoder.name, qps)]

    def _outside(self, coder: Outside, label: str, qps: tuple[int, ...] = ()) -> CodecConfig:
        conditions, tune, label = self.codec.conditions, self.codec.tune, label.strip()
        if len(conditions) > 1 or len(tune) > 1:
            raise VidsimError(
                f"vidsim does not configure {label}, so `conditions` and `tune` can only state "
                "how it was coded. Give one value."
            )
        terms = Terms(
            _named_conditions(conditions[0], self.folder) if conditions else _NO_CONDITIONS,
            find_tune(tune[0]) if tune else UNSTATED,
        )
        return CodecConfig(label, label, coder, "", terms, qps)

    def configs(self, overrides: Settings) -> Iterator[CodecConfig]:
        codec, shared = self.codec, _flat(self.experiment.set)
        own = {"preset": codec.preset} if codec.preset else {}
        self.lacked: Settings = {}
        if codec.reference is None:
            self.settings = {"preset": self.experiment.preset} | shared
            self.settings |= own | _flat(codec.set) | _flat(overrides)
        else:
            shared |= _flat(overrides)
            self.settings = own | {key: shared[key] for key in _RATE_KEYS if key in shared}
            self.lacked = {key: shared[key] for key in shared if key.startswith(_DERIVED_KEYS)}
        for key in self.settings.keys() & TERMS:
            raise VidsimError(f"{key} is no profile key. Give --{key}, or `{key}` beside `set`.")
        for steps in product(*(_axis(key, values) for key, values in self.axes.items())):
            yield (base := self._config(steps))
            yield from self._ablations(base, steps)

    def _ablations(self, base: CodecConfig, steps: Sequence[Step]) -> Iterator[CodecConfig]:
        ablate, profile = self.codec.ablate, base.coder
        for item in [{k: v} for k, v in ablate.items()] if isinstance(ablate, dict) else ablate:
            assert isinstance(profile, Profile)
            if isinstance(item, str):
                key = next(iter(_flat({item: None})))
                item = {key: off_value(profile, key)}
            changes = _flat(item)
            config = self._config(
                [*steps, (_title(changes), changes | companions(profile, changes))]
            )
            if _are_alike(config, base):
                raise VidsimError(
                    f"{base.label} already has {_title(changes)}, so there is nothing to turn off. "
                    "Take it out of `ablate`."
                )
            yield replace(config, base=base.label)

    def _config(self, steps: Sequence[Step]) -> CodecConfig:
        changes = {key: value for _, some in steps for key, value in some.items()}
        settings, codec = self.settings | self.fixed | changes, self.codec
        preset = format_value(settings.pop("preset", "")).lower()
        conditions, tune = settings.pop("conditions", DEFAULT), settings.pop("tune", "psnr")
        named = _named_conditions(format_value(conditions), self.conditions_folder)
        terms = Terms(named, find_tune(tune))
        coder, rate_keys = self._coder(settings)
        if isinstance(coder, Reference):
            preset = coder.checked_preset(preset)
        else:
            find_preset(preset)
        qps = () if codec.bitrate else tuple(sorted(set(codec.qp or coder.default_qps)))
        for qp in qps:
            coder.check_qp(qp)
        name = codec.label or coder.name
        return CodecConfig(
            label=_label(name, steps),
            family=_label(name, [step for step in steps if not step[1].keys() <= set(TERMS)]),
            coder=coder,
            preset=preset,
            terms=terms,
            qps=qps,
            bitrates=tuple(sorted(set(codec.bitrate or ()))),
            varied=changes,
            rate_keys=rate_keys,
            lacked=_title(self.lacked),
        )

    def _coder(self, settings: Settings) -> tuple[Profile | Reference, Settings]:
        """The profile or reference encoder, and the keys of `rate` that the user gave it."""
        coder: Profile | Reference
        if self.codec.reference is not None:
            coder = find_reference(self.codec.reference)
            checked, given = load_profile(Profile(name=coder.name), settings), set(settings)
        else:
            coder = checked = load_profile(source := self._profile(), settings)
            # A file that stands alone has no explicit keys, but its one pass is still a choice.
            given = set(coder.origin.explicit) | _keys_in_files(source)
        return coder, {key: checked.setting(key) for key in _RATE_KEYS if key in given}

    def _profile(self) -> str | Path | Profile:
        given = self.codec.profile
        assert given is not None
        if isinstance(given, Profile) or given.lower() in profile_names():
            return given
        return profile_path(given, self.folder)


def _named_conditions(given: str, folder: Path) -> Conditions:
    """A file of the user's keeps its suffix in its name: it may be a copy that was changed."""
    conditions = load_conditions(given, folder)
    if conditions.name == given.lower() and not Path(given).suffix:
        return conditions
    return replace(conditions, name=conditions_path(given, folder).name)


def _are_alike(first: CodecConfig, second: CodecConfig) -> bool:
    """Both as they are written and under their conditions, which may turn a tool on."""

    def settings(config: CodecConfig) -> object:
        assert isinstance(config.coder, Profile)
        resolved = resolve(config.coder, VideoFormat(16, 16), *config.terms)
        return config.coder, config.preset, resolved

    return settings(first) == settings(second)


def _keys_in_files(source: str | Path | Profile) -> set[str]:
    files = [] if isinstance(source, Profile) else profile_files(source)
    return {key for path in files for key in dotted_keys(read_keys(path))}


def _label(name: str, steps: Sequence[Step]) -> str:
    return f"{name} {', '.join(title for title, _ in steps)}".strip()


def _axis(key: str, values: list[Any] | dict[str, Any]) -> list[Step]:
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
