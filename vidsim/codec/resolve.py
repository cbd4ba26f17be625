"""The profile that an encode really uses, and notices about keys that take no effect in it.

Later sources win: the profile, the tune, the conditions, `plain`, and the keys that the user set.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from vidsim.codec.conditions import DEFAULT, Conditions, load_conditions
from vidsim.core.keys import spelt
from vidsim.core.needs import Use
from vidsim.core.profile import Profile, needs_of
from vidsim.errors import VidsimError, suggest
from vidsim.media.frame import VideoFormat
from vidsim.support.output import StrPath

# What the encoder aims at. The profiles' own values suit the 6:1:1 mean of PSNR.
TUNES: dict[str, dict[str, Any]] = {
    "psnr": {},
    "psnr-y": {"decision.chroma_weight": 1.0, "quantiser.chroma_offset": 0},
}
PLAIN_B_FRAMES = 2


def find_tune(name: str) -> str:
    if not isinstance(name, str) or name.lower() not in TUNES:
        raise VidsimError(f"There is no tune '{name}'. {suggest(str(name), TUNES)}")
    return name.lower()


def resolve(
    profile: Profile,
    format: VideoFormat,
    conditions: StrPath | Conditions | None = None,
    tune: str | None = None,
) -> Profile:
    """Spell out the tune, the conditions and `plain`. The result's `origin` says what was done."""
    origin = profile.origin
    if origin.conditions and conditions is None and tune is None:
        return profile
    chosen, tune = load_conditions(conditions or DEFAULT), find_tune(tune or "psnr")
    wanted = chosen.keys_for(profile.gop.richest, format.fps)
    sources = {f"the tune {tune}": TUNES[tune], f"the conditions {chosen.name}": wanted}
    if profile.plain:
        sources["plain"] = _plain_keys(wanted.get("gop.b_frames", profile.gop.b_frames))
    keys: dict[str, Any] = {}
    replaced_by = {}
    for source, values in sources.items():
        for key, value in values.items():
            if key not in origin.explicit:
                keys[key], replaced_by[key] = value, source
    resolved = _with_implied(profile.with_keys(keys))
    notices = [] if origin.conditions else list(origin.notices)
    notices += [
        f"{key}={spelt(profile.setting(key))} of the profile gives way to {replaced_by[key]}. "
        "To keep it, give it with --set."
        for key in sorted(origin.changed & keys.keys())
        if keys[key] != profile.setting(key)
    ]
    notices += _departures(resolved, chosen.name, wanted)
    if TUNES[tune] and all(resolved.setting(k) == profile.setting(k) for k in TUNES[tune]):
        notices.append(f"The tune {tune} changes nothing: the profile's keys already decide it.")
    changed = origin.changed - keys.keys()
    done = replace(origin, changed=changed, conditions=chosen.name, tune=tune, notices=(*notices,))
    return resolved.with_origin(done)


def key_notices(profile: Profile, use: Use) -> list[str]:
    """For a resolved profile: the user's keys that were overruled, or that lack what they need."""
    notices = list(profile.origin.notices)
    for key in sorted(profile.origin.changed):
        if unmet := [need for need in needs_of(key) if not need.holds(profile, use)]:
            value = spelt(profile.setting(key))
            setting = f"{key}={value}" if len(value) < 60 else key
            notices.append(f"{setting} needs {unmet[0].what} to take effect.")
    return notices


def _plain_keys(b_frames: int) -> dict[str, Any]:
    return {
        "gop.b_frames": min(b_frames, PLAIN_B_FRAMES),
        "gop.pyramid": False,
        **{f"lookahead.{tool}": False for tool in ("scene_cuts", "adaptive_b", "propagation")},
        **{f"cascade.{offset}": 0.0 for offset in ("i", "b", "layer", "p")},
    }


def _with_implied(profile: Profile) -> Profile:
    """A search that the user chose decides the whole-pixel vector."""
    origin = profile.origin
    chose_search = "motion.search" in origin.explicit | origin.changed
    if chose_search and "motion.refinement" not in origin.explicit:
        return profile.with_keys({"motion.refinement": "subpel"})
    return profile


def _departures(resolved: Profile, name: str, wanted: dict[str, Any]) -> Iterator[str]:
    kept = [key for key, value in wanted.items() if resolved.setting(key) != value]
    if kept:
        settings = ", ".join(f"{key}={spelt(resolved.setting(key))}" for key in kept)
        yield f"The encode departs from the conditions {name} in {settings}."
