"""The keys that refresh and loss-aware decision bring, and notices of what defeats them."""

from collections.abc import Iterator
from typing import Any

from vidsim.core.keys import spelt
from vidsim.core.profile import Profile


def resilient_keys(profile: Profile) -> dict[str, dict[str, Any]]:
    """By source: the keys without which an intra macroblock would not end an error."""
    sources: dict[str, dict[str, Any]] = {}
    constrained = {"intra.constrained": True} if profile.intra.prediction else {}
    if profile.tree.size:  # a lost reference takes its motion with it
        constrained = {"intra.constrained": True, "tree.temporal_candidate": False}
    if profile.setting("decision.loss"):
        sources["decision.loss"] = constrained
    if profile.refresh.period:
        sources["refresh.period"] = {"motion.references": 1, **constrained}
    return sources


def _leaks(resolved: Profile) -> Iterator[str]:
    for source, keys in resilient_keys(resolved).items() if resolved.gop.length > 1 else ():
        for key, value in keys.items():
            if resolved.setting(key) != value:
                yield (
                    f"With {key}={spelt(resolved.setting(key))}, an error can outlive the intra "
                    f"macroblocks of {source}. Leave the key out, and it becomes {spelt(value)}."
                )


def _refresh_limits(resolved: Profile) -> Iterator[str]:
    """What else keeps refresh from ending an error on time."""
    period, gop = resolved.refresh.period, resolved.gop
    if not period or gop.length == 1:
        return
    if period <= gop.longest_b_run:
        yield (
            f"refresh.period={period} is not kept: up to {gop.longest_b_run} B pictures in a row "
            "have no refresh, and the P picture after them may be all intra. "
            "Lower gop.b_frames, or give --conditions low-delay-p."
        )
    if resolved.refresh.order != "cyclic":  # only a sweep promises an end
        return
    if (name := resolved.filters.loop) != "none":
        yield (
            f"With filters.loop={name}, an error can outlive the sweep of refresh.period, "
            "if the filter carries it into the refreshed columns."
        )
    if gop.has_low_delay_b and resolved.motion.direct:
        yield (
            "With gop.low_delay_b and motion.direct, an error can outlive the sweep of "
            "refresh.period, since vectors depend on the picture before. Give motion.direct=false."
        )


def resilience_notices(resolved: Profile) -> list[str]:
    return [*_leaks(resolved), *_refresh_limits(resolved)]
