"""Says why a later standard loses to an earlier one, from the structures and the counted bits."""

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.profiles import LADDER
from vidsim.core.macroblock import BIT_CLASSES
from vidsim.core.profile import Profile
from vidsim.experiments.configs import CodecConfig, Outside
from vidsim.experiments.references import Reference
from vidsim.experiments.results import Results
from vidsim.experiments.schema import TERMS
from vidsim.metrics.bd import bd_rate, mean_delta

LEAST_LOSS = 0.5  # percent
MAX_RANKED = 24  # curves, as every pair of them is compared
_GENERATIONS = LADDER.split()
_STANDARDS = {"x264-baseline": "h264-baseline", "x264": "h264", "x265": "hevc"}


class _Shares(NamedTuple):
    """At equal quality, in percent, for each of BIT_CLASSES."""

    later: NDArray[np.float64]  # of each one's own stream
    earlier: NDArray[np.float64]
    excess: NDArray[np.float64]  # the later one's further bits, against the earlier one's stream


def surprises(results: Results, configs: list[CodecConfig]) -> Iterator[str]:
    """For each standard that loses to an earlier one, a sentence about its worst loss."""
    ranked = [config for config in configs if _generation(config) is not None][:MAX_RANKED]
    for later in ranked:
        rivals = [one.label for one in ranked if _is_earlier_rival(one, later)]
        losses = {label: _loss(results, later.label, label) for label in rivals}
        if losses and (loss := max(losses.values())) >= LEAST_LOSS:
            earlier = max(losses, key=losses.__getitem__)
            causes = " ".join(_causes(results, later.label, earlier, loss))
            rival = results.plan.by_label[earlier].family
            yield f"{later.family} needs {loss:.1f}% more bits than the earlier {rival}. {causes}"


def _generation(config: CodecConfig) -> int | None:
    """None for a codec that is no standard, or whose tools an experiment varies."""
    name = _STANDARDS.get(config.coder.name, config.coder.name.removeprefix("ffmpeg-"))
    is_whole = config.varied.keys() <= {"preset", *TERMS} and not isinstance(config.coder, Outside)
    if isinstance(config.coder, Profile) and _has_derived_references(config.coder):
        return None
    return _GENERATIONS.index(name) if is_whole and name in _GENERATIONS else None


def _has_derived_references(profile: Profile) -> bool:
    """They, and not the standard, would then be the cause."""
    warps = profile.setting("motion.global") or profile.motion.mesh
    return bool(warps or profile.layers.count > 1 or profile.sprite.is_on)


def _is_earlier_rival(one: CodecConfig, later: CodecConfig) -> bool:
    """Our encoder against another's would compare encoders, not standards."""
    same_kind = isinstance(one.coder, Reference) == isinstance(later.coder, Reference)
    is_earlier = (_generation(one) or 0) < (_generation(later) or 0)
    return same_kind and is_earlier and one.terms == later.terms


def _loss(results: Results, later: str, earlier: str, metric: str | None = None) -> float:
    each = {
        name: bd_rate(results.curve(earlier, name, metric), results.curve(later, name, metric))
        for name in results.sequences
    }
    return mean_delta(each).value or 0


def _causes(results: Results, later: str, earlier: str, loss: float) -> list[str]:
    is_weighted = results.plan.experiment.metric.endswith("psnr_yuv")
    if is_weighted and (luma := _loss(results, later, earlier, "psnr_y")) < 0:
        return [f"The loss is in chroma: on luma alone it needs {-luma:.1f}% fewer."]
    causes = []
    own, theirs = (results.circumstances(label)["structure"] for label in (later, earlier))
    if own != theirs:
        causes.append(f'Its structure is "{own}" against "{theirs}".')
    own, theirs = (results.plan.by_label[label].preset for label in (later, earlier))
    if own and theirs and own != theirs:
        causes.append(f"Its preset is {own} against {theirs}.")
    own, theirs = (results.stream_kind(label) for label in (later, earlier))
    if own != theirs:
        causes.append(f"Its stream is {own} and the other {theirs}, so their codes differ.")
    found = [one for name in results.sequences if (one := _shares(results, later, earlier, name))]
    if found:
        index = int(np.argmax(sum(one.excess for one in found)))
        ours, other, excess = (
            fmean(part[index] for part in parts) for parts in zip(*found, strict=True)
        )
        if not causes or excess > loss / 2:
            name = BIT_CLASSES[index]
            shares = f": they are {ours:.1f}% of its stream against {other:.1f}%"
            shares = shares if ours > 1.1 * other else ""  # else every class has grown alike
            causes.append(f"At equal quality its further {name} bits cost {excess:.1f}%{shares}.")
    return causes or ["Their structures are equal, and their bits were not counted by class."]


def _shares(results: Results, later: str, earlier: str, sequence: str) -> _Shares | None:
    """Means over the qualities that both curves cover; None without those, or without counts."""
    curves = [results.curve(label, sequence) for label in (later, earlier)]
    points = [results.points_of(label, sequence) for label in (later, earlier)]
    if bd_rate(*curves).value is None or "bits_header" not in points[0][0].record["summary"]:
        return None
    low, high = max(curve[0, 1] for curve in curves), min(curve[-1, 1] for curve in curves)
    qualities = np.linspace(low, high, 16)
    shares, rates = [], []
    for curve, own in zip(curves, points, strict=True):
        measured = [[p[f"bits_{name}"] / (8 * p["bytes"]) for p in own] for name in BIT_CLASSES]
        shares.append(100 * np.array([np.interp(qualities, curve[:, 1], m) for m in measured]))
        rates.append(np.interp(qualities, curve[:, 1], np.log(curve[:, 0])))
    excess = shares[0] * np.exp(rates[0] - rates[1]) - shares[1]
    return _Shares(shares[0].mean(axis=1), shares[1].mean(axis=1), excess.mean(axis=1))
