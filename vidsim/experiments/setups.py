"""How each curve codes each sequence: its resolved profile, its syntax and its notices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from vidsim.codec.companions import check_companions
from vidsim.codec.presets import find_preset
from vidsim.codec.resolve import key_notices, resolve
from vidsim.codec.structure import delay, picture_structure
from vidsim.core.needs import Use
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.experiments.companions import roles_used
from vidsim.experiments.configs import UNSTATED, CodecConfig, Outside
from vidsim.experiments.outside.encoders import PLUG_IN, PluginEncoder
from vidsim.experiments.outside.points import IMPORTED
from vidsim.experiments.reference_keys import bind, lacks_aq, reference_structure, unfollowed
from vidsim.experiments.references import Reference
from vidsim.media.frame import VideoFormat
from vidsim.media.video import Video
from vidsim.syntax.registry import choose_syntax


@dataclass(frozen=True)
class Setup:
    profile: Profile  # resolved; for a reference encoder, the keys that it is told to follow
    syntax: str
    structure: str
    delay: str
    remarks: tuple[str, ...] = ()
    use: Use | None = None  # as far as it is known beforehand; None for a reference encoder
    companions: tuple[str, ...] = ()  # the roles of those that it reads
    overrun: str = ""  # how its delay breaks the conditions

    @property
    def notices(self) -> list[str]:
        return self.notices_after({})

    def notices_after(self, facts: Mapping[str, Any]) -> list[str]:
        """`facts` are the fields of `Use` that an encode has shown."""
        idle = key_notices(self.profile, self.use._replace(**facts)) if self.use else []
        return [*idle, *self.remarks]


class SetupMaker:
    """Resolves the curves of one experiment, keeping equal what would confound them."""

    def __init__(self, configs: list[CodecConfig]) -> None:
        profiles = {c.label: c.coder for c in configs if isinstance(c.coder, Profile)}
        undecided = {
            label: "motion.search" in profile.origin.explicit | profile.origin.changed
            for label, profile in profiles.items()
            if "motion.refinement" not in profile.origin.explicit and profile.gop.length > 1
        }
        others = [label for label, chose_search in undecided.items() if not chose_search]
        self.held_to_subpel = others if any(undecided.values()) else []
        self.notices = []
        if self.held_to_subpel:
            self.notices.append(
                "A curve that sets motion.search keeps the search's whole-pixel vectors. To be "
                f"fair, these get motion.refinement=subpel too: {'; '.join(others)}."
            )

    def setups(self, group: list[CodecConfig], video: Video) -> tuple[dict[str, Setup], str | None]:
        """For the curves of one entry, by label; and a notice if their syntax was passed over."""
        if isinstance(group[0].coder, Outside):
            return {config.label: _outside_setup(config) for config in group}, None
        if isinstance(reference := group[0].coder, Reference):
            return {c.label: _reference_setup(reference, c, video) for c in group}, None
        profiles = [self._resolved(config, video.format) for config in group]
        syntaxes, notice = _shared_syntax(group, profiles, video.format)
        setups: dict[str, Setup] = {}
        for config, profile, syntax in zip(group, profiles, syntaxes, strict=True):
            setup = _profile_setup(config, profile, syntax, video)
            if config.base and setups[config.base].profile == profile:
                setup = replace(setup, remarks=_idle_ablation(config, group))
            setups[config.label] = setup
        return setups, notice

    def _resolved(self, config: CodecConfig, format: VideoFormat) -> Profile:
        assert isinstance(config.coder, Profile)
        profile = _with_passes(resolve(config.coder, format, *config.terms), config)
        if config.label in self.held_to_subpel:
            return profile.with_keys({"motion.refinement": "subpel"})
        return profile


def _profile_setup(config: CodecConfig, profile: Profile, syntax: str, video: Video) -> Setup:
    has_bitrate, interlaced = bool(config.bitrates), video.format.field_order != "progressive"
    use = Use(syntax, find_preset(config.preset), interlaced, has_bitrate, video.frame_count)
    check_companions(video, profile)
    return Setup(
        profile,
        syntax,
        picture_structure(profile),
        delay(profile, has_bitrate),
        use=use,
        companions=tuple(roles_used(profile, video)),
        overrun=config.terms.conditions.overrun(profile),
    )


def _reference_setup(reference: Reference, config: CodecConfig, video: Video) -> Setup:
    conditions, tune = config.terms
    wanted = conditions.keys_for(reference.structure, video.format.fps)
    if wanted.get("rate.buffer") and not config.bitrates:
        raise VidsimError(f"{config.label}: rate.buffer needs a bit rate to fill it. Give one.")
    profile = bind(reference, config.preset, tune, wanted | config.rate_keys)
    profile, has_bitrate = _with_passes(profile, config), bool(config.bitrates)
    remarks: tuple[str, ...] = ()
    if missed := unfollowed(reference, profile, wanted, has_bitrate, video.expected_frames):
        remarks = (f"The encoder cannot follow the conditions {conditions.name} in {missed}.",)
    if lacks_aq(reference, profile, has_bitrate):
        remarks += ("The encoder runs without the adaptive quantisation that was asked for.",)
    if config.lacked:
        remarks += (f"The encoder is not given {config.lacked}, which only profiles take.",)
    structure = reference_structure(reference, profile)
    return Setup(profile, reference.syntax, structure, delay(profile, has_bitrate), remarks)


def _outside_setup(config: CodecConfig) -> Setup:
    syntax = PLUG_IN if isinstance(config.coder, PluginEncoder) else IMPORTED
    return Setup(Profile(), syntax, f"structure {UNSTATED}", UNSTATED)


def _with_passes(profile: Profile, config: CodecConfig) -> Profile:
    """An experiment is offline, so a bit rate gets two passes unless something limits the delay."""
    keys = config.terms.conditions.keys
    is_decided = "rate.passes" in config.rate_keys | keys or profile.rate.buffer
    forbids_lookahead = keys.get("lookahead.frames") == 0 or (
        isinstance(config.coder, Profile) and not profile.lookahead.frames
    )
    if not config.bitrates or is_decided or forbids_lookahead:
        return profile
    return profile.with_keys({"rate.passes": 2})


def _idle_ablation(config: CodecConfig, group: list[CodecConfig]) -> tuple[str, ...]:
    base = next(one for one in group if one.label == config.base)
    if base.preset != config.preset:
        return ()
    assert isinstance(base.coder, Profile)
    cause = "`plain`" if base.coder.plain else f"the {base.terms}"
    return (f"This turns nothing off: with {cause}, {base.label} is already so.",)


def _shared_syntax(
    group: list[CodecConfig], profiles: list[Profile], format: VideoFormat
) -> tuple[list[str], str | None]:
    """The syntax of each curve of one entry, and a notice if the profile's own was passed over.

    All get the same, so that a change of tool is not confounded with a change of codes.
    """
    if any("syntax" in config.varied for config in group):  # the syntax is what is compared
        return [choose_syntax(p, p.syntax, format, p.syntax)[0].name for p in profiles], None
    for profile in profiles:
        if notice := choose_syntax(profile, profile.syntax, format)[1]:
            for other in profiles:
                choose_syntax(other, "vsim", format)
            if len(group) > 1:
                notice += " All its configurations use it, to be fair."
            return ["vsim"] * len(group), notice
    return [profiles[0].syntax] * len(group), None
