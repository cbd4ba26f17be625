"""The profile that an encode really uses, and notices about keys that take no effect in it.

Later sources win: the profile, the tune, the conditions, `plain`, and the keys that the user set.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from vidsim.codec.conditions import DEFAULT, Conditions, load_conditions
from vidsim.codec.hierarchy import check_hierarchy, hierarchy_keys
from vidsim.codec.resilience_keys import resilience_notices, resilient_keys
from vidsim.core.coefficients import is_misordered
from vidsim.core.exclusions import exclusion
from vidsim.core.keys import spelt
from vidsim.core.needs import INTER, MACROBLOCKS, PREDICTED_BLOCKS, Use, codes_macroblocks
from vidsim.core.profile import Origin, Profile, Resolution, needs_of
from vidsim.errors import VidsimError, suggest
from vidsim.media.frame import VideoFormat
from vidsim.support.output import StrPath

# What the encoder aims at. The profiles' own values suit the 6:1:1 mean of PSNR.
TUNES: dict[str, dict[str, Any]] = {
    "psnr": {},
    "psnr-y": {"decision.chroma_weight": 1.0, "quantiser.chroma_offset": 0},
    "ssim": {
        "decision.chroma_weight": 1.0,
        "quantiser.chroma_offset": 0,
        "lookahead.aq_strength": 1.0,
    },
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
    """Spell out the tune, the conditions and `plain`. The result's `origin` says what was done.

    A resolved profile starts afresh, and keeps its conditions and tune unless others are given.
    """
    if earlier := profile.origin.resolution:
        conditions, tune = conditions or earlier.conditions, tune or profile.origin.tune
        profile = unresolved(profile)
    chosen, tune = load_conditions(conditions or DEFAULT), find_tune(tune or "psnr")
    origin, wanted = profile.origin, chosen.keys_for(profile.gop.richest, format.fps)
    sources = {f"the tune {tune}": TUNES[tune], f"the conditions {chosen.name}": wanted}
    if profile.plain:
        sources["plain"] = _plain_keys(wanted.get("gop.b_frames", profile.gop.b_frames))
    if _gop_length(profile, wanted) > 1:
        sources |= resilient_keys(profile)
    sources |= hierarchy_keys(profile, {k: v for keys in sources.values() for k, v in keys.items()})
    set_by = {key: source for source in sources for key in sources[source].keys() - origin.explicit}
    keys = {key: sources[source][key] for key, source in set_by.items()} | _implied_keys(origin)
    before, resolved = {key: profile.setting(key) for key in keys}, profile.with_keys(keys)
    _refuse_macroblock_keys(resolved)
    check_hierarchy(resolved)
    if conflict := exclusion(resolved):
        raise VidsimError(f"Under the conditions {chosen.name}, {conflict}.")
    notices = [
        f"{key}={spelt(before[key])} of the profile gives way to {set_by[key]}. "
        "To keep it, give it with --set."
        for key in sorted(origin.changed & set_by.keys())
        if keys[key] != before[key]
    ]
    notices += _departures(resolved, chosen.name, wanted)
    notices += [f"The {overrun}."] if (overrun := chosen.overrun(resolved)) else []
    notices += [*resilience_notices(resolved), *_tree_notices(resolved)]
    notices += _residual_notices(resolved, keys)
    tuned = (TUNES[tune].keys() - wanted.keys()) & keys.keys()
    notices += _tune_notices(resolved, tune, any(keys[key] != before[key] for key in tuned))
    done = Origin(
        explicit=origin.explicit,
        changed=origin.changed - set_by.keys(),
        conditions=chosen.name,
        tune=tune,
        notices=(*origin.notices, *notices),
        resolution=Resolution(chosen, origin, before, keys),
    )
    return resolved.with_origin(done)


def _tune_notices(resolved: Profile, tune: str, changes_a_key: bool) -> Iterator[str]:
    if TUNES[tune] and not codes_macroblocks(resolved):
        yield f"The tune {tune} needs {MACROBLOCKS.what} to take effect."
    elif TUNES[tune] and not changes_a_key:
        yield f"The tune {tune} changes nothing: other keys already decide it."


def key_notices(profile: Profile, use: Use) -> list[str]:
    """For a resolved profile: the user's keys that were overruled, or that lack what they need."""
    notices = list(profile.origin.notices)
    for key in sorted(profile.origin.changed):
        # A later need may presuppose an earlier one, as those of `tree` do coding trees.
        if unmet := next((need for need in needs_of(key) if not need.holds(profile, use)), None):
            value = spelt(profile.setting(key))
            setting = f"{key}={value}" if len(value) < 30 else key
            notices.append(f"{setting} needs {unmet.what} to take effect.")
    return [*notices, *_doubtful_coefficients(profile)]


def _doubtful_coefficients(profile: Profile) -> Iterator[str]:
    if profile.own_basis and is_misordered(profile.own_basis):
        yield (
            "The first row of transform.basis is coded as DC, but is not its flattest function. "
            "Give one function in each row, from low to high frequency; transpose it if need be."
        )
    if len(profile.motion.taps or ()) > 1 and profile.motion.precision == "half":
        yield "The second row of motion.taps needs motion.precision=quarter to be used."


def preset_notices(profile: Profile, preset: str, use: Use) -> list[str]:
    """A preset sets the effort of motion search and of choosing among predictions."""
    has_choices = MACROBLOCKS.holds(profile, use) and PREDICTED_BLOCKS.holds(profile, use)
    if has_choices or preset == "medium":
        return []
    return [f"The preset {preset} changes nothing: there is no motion or intra mode to search."]


def unresolved(profile: Profile) -> Profile:
    """Undo `resolve`. A key that was given another value since then is the user's."""
    if not (resolution := profile.origin.resolution):
        return profile
    edited = {key for key, value in resolution.after.items() if profile.setting(key) != value}
    origin = replace(
        resolution.origin,
        explicit=profile.origin.explicit | edited,
        changed=resolution.origin.changed | profile.origin.changed,
    )
    restored = {key: resolution.before[key] for key in resolution.before.keys() - origin.explicit}
    return profile.with_keys(restored).with_origin(origin)


def _plain_keys(b_frames: int) -> dict[str, Any]:
    return {
        "gop.b_frames": min(b_frames, PLAIN_B_FRAMES),
        "gop.pyramid": False,
        **{f"lookahead.{tool}": False for tool in ("scene_cuts", "adaptive_b", "propagation")},
        "lookahead.aq_strength": 0.0,
        **{f"cascade.{offset}": 0.0 for offset in ("i", "b", "layer", "p", "rendered")},
    }


def _refuse_macroblock_keys(resolved: Profile) -> None:
    for key, off in (("decision.mask", "none"), ("decision.loss", 0)):
        if resolved.tree.size and resolved.setting(key) != off:
            raise VidsimError(
                f"{key} works on macroblocks, and {resolved.name} has coding trees. "
                "Leave the key out, or choose another profile, such as h264."
            )


def _gop_length(profile: Profile, wanted: dict[str, Any]) -> int:
    is_own = "gop.length" in profile.origin.explicit or "gop.length" not in wanted
    return profile.gop.length if is_own else int(wanted["gop.length"])


def _tree_notices(resolved: Profile) -> Iterator[str]:
    if not resolved.tree.size:
        return
    for key, value in resolved.tree.in_force.items():
        if key in resolved.origin.changed and resolved.setting(key) != value:
            given = f"{key}={resolved.setting(key)}"
            yield f"{given} acts as {value}, the nearest that tree.size and tree.depth allow."
    side = 1 << resolved.tree.log2_qp_group
    if resolved.quantiser.schedule != "none" and side > 16:
        yield (
            f"The schedule's quantisers are averaged over {side}x{side} pixels. To keep each "
            "macroblock's, give a tree.quantiser_group of 16 and a tree.depth that reaches it."
        )


def _residual_notices(resolved: Profile, implied: dict[str, Any]) -> Iterator[str]:
    """`implied` has the keys that the tune and the conditions set."""
    if not resolved.residual.is_on or resolved.gop.length == 1:
        return
    if resolved.quantiser.schedule != "none":
        yield "A residual picture has one step, so the schedule's quantisers are averaged over it."
    has_aq = resolved.lookahead.aq_strength
    if has_aq and (resolved.intra.coder == "native" or "lookahead.aq_strength" in implied):
        yield "A residual picture has one step, so adaptive quantisation cannot vary it by block."


def _implied_keys(origin: Origin) -> dict[str, Any]:
    """A search that the user chose decides the whole-pixel vector."""
    chose_search = "motion.search" in origin.explicit | origin.changed
    if chose_search and "motion.refinement" not in origin.explicit:
        return {"motion.refinement": "subpel"}
    return {}


def _departures(resolved: Profile, name: str, wanted: dict[str, Any]) -> Iterator[str]:
    kept = [key for key, value in wanted.items() if resolved.setting(key) != value]
    if resolved.gop.length == 1:  # keys about P and B pictures make no difference
        kept = [key for key in kept if INTER not in needs_of(key)]
    if kept:
        settings = ", ".join(f"{key}={spelt(resolved.setting(key))}" for key in kept)
        yield f"The encode departs from the conditions {name} in {settings}."
