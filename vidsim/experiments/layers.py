"""Curves with layers or views: their sub-streams, and the curves that they are set beside."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.hierarchy import hierarchy_keys
from vidsim.core.layer_keys import Layers
from vidsim.core.profile import Profile
from vidsim.experiments.clips import MEAN
from vidsim.experiments.job import Row
from vidsim.experiments.results import Point, Results
from vidsim.experiments.setups import Setup
from vidsim.metrics.bd import Delta, bd_rate, mean_delta

METRICS = ("psnr_yuv", "psnr_y", "psnr_u", "psnr_v")  # those that a sub-stream has
Curve = NDArray[np.float64]  # rows of kbit/s and quality


class LayeredCurve(NamedTuple):
    """With the labels of the curves that differ from it in their layers alone, if there are any."""

    label: str
    layers: Layers
    simulcast: str | None
    one_layer: str | None

    @property
    def predicts(self) -> bool:
        return self.layers.count > 1 and self.layers.prediction

    @property
    def beside(self) -> list[str]:
        return [label for label in (self.simulcast, self.one_layer) if label]


class LayerComparison(NamedTuple):
    codec: str
    against: str  # "simulcast", "one layer", "one view" or "second view alone"
    anchor: str | None  # None where the experiment has no such curve
    rates: dict[str, Delta]  # by sequence, and then their mean
    caveats: list[str]  # what else the two curves differ in


def layer_metric(metric: str) -> str:
    return metric if metric in METRICS else METRICS[0]


def layered_curves(results: Results) -> list[LayeredCurve]:
    labels = [config.label for config in results.plan.configs if isinstance(config.coder, Profile)]
    profiles = {label: _setup(results, label).profile for label in labels}
    every = {label: profile.layers for label, profile in profiles.items()}
    layered = {label: one for label, one in every.items() if one.count > 1 or one.temporal > 1}
    settings = {
        temporal: {label: _settings(results, label, temporal) for label in labels}
        for temporal in {layers.temporal for layers in layered.values()}
    }
    curves = []
    for label, layers in layered.items():
        theirs = settings[layers.temporal]
        alike = {other: profiles[other] for other in labels if theirs[other] == theirs[label]}
        curves.append(_with_twins(results, label, alike))
    return curves


def sub_streams(results: Results, point: Point) -> list[Row]:
    """An encode's operating points, the whole stream last. Without layers it is the only one."""
    if rows := point.record.get("layers"):
        return list(rows)
    format = results.clips[point.sequence].format
    whole = {"layer": 0, "temporal": 0, "own_kbps": point["kbps"], "fps": float(format.fps)}
    return [point.record["summary"] | whole | {"width": format.width, "height": format.height}]


def whole_curve(results: Results, codec: str, sequence: str, metric: str) -> Curve:
    """Of the whole streams. The quality of two views is the mean of theirs."""
    rows = []
    for point in results.points_of(codec, sequence):
        parts = sub_streams(results, point)
        full_rate = [part for part in parts if part["temporal"] == parts[-1]["temporal"]]
        shown = full_rate if results.views(codec) > 1 else parts[-1:]
        rows.append((point["kbps"], fmean(part[metric] for part in shown)))
    return np.array(rows).reshape(-1, 2)


def top_layer_curve(results: Results, codec: str, sequence: str, metric: str) -> Curve:
    """Of the top layer's own bits."""
    tops = [sub_streams(results, point)[-1] for point in results.points_of(codec, sequence)]
    return np.array([(top["own_kbps"], top[metric]) for top in tops]).reshape(-1, 2)


def layer_comparisons(results: Results, metric: str) -> Iterator[LayerComparison]:
    for curve in layered_curves(results):
        has_views = curve.layers.views > 1
        anchors = {"simulcast": curve.simulcast} if curve.predicts else {}
        anchors["one view" if has_views else "one layer"] = curve.one_layer
        if has_views and curve.predicts:
            anchors["second view alone"] = curve.simulcast
        for against, anchor in anchors.items():
            rates = _rates(results, (anchor, curve.label), against, metric) if anchor else {}
            caveats = list(_caveats(results, curve.label, anchor)) if anchor else []
            yield LayerComparison(curve.label, against, anchor, rates, caveats)


def _rates(results: Results, pair: tuple[str, str], against: str, metric: str) -> dict[str, Delta]:
    curve_of = top_layer_curve if against == "second view alone" else whole_curve
    each = {
        name: bd_rate(*(curve_of(results, label, name, metric) for label in pair))
        for name in results.sequences
    }
    only, *others = each.values()
    return each | {MEAN: mean_delta(each) if others else only}


def _caveats(results: Results, codec: str, anchor: str) -> Iterator[str]:
    own, theirs = ("+".join(results.syntaxes(label)) for label in (codec, anchor))
    if own != theirs:
        yield f"includes the change of syntax from {theirs} to {own}"
    first, second = _setup(results, anchor), _setup(results, codec)
    before, after = first.profile, second.profile
    adds_rates = before.layers.temporal != after.layers.temporal and after.layers.count > 1
    if adds_rates or before.gop != after.gop:
        yield f'includes the change from "{first.structure}" to "{second.structure}"'


def _with_twins(results: Results, label: str, alike: dict[str, Profile]) -> LayeredCurve:
    """`alike` has the curves whose settings are its own, but for the layers."""
    layers, others = alike[label].layers, {k: one.layers for k, one in alike.items() if k != label}

    def differences(other: str) -> tuple[bool, ...]:
        return (
            others[other].temporal != layers.temporal,
            alike[other].gop != alike[label].gop,
            results.syntaxes(other) != results.syntaxes(label),
        )

    unpredicted = layers.model_copy(update={"prediction": False})
    can_predict = layers.count > 1 and layers.prediction
    simulcast = [other for other, theirs in others.items() if can_predict and theirs == unpredicted]
    rates = {1, layers.temporal} if layers.count > 1 else {1}
    single = [k for k, theirs in others.items() if theirs.count == 1 and theirs.temporal in rates]
    nearest = (min(labels, key=differences, default=None) for labels in (simulcast, single))
    return LayeredCurve(label, layers, *nearest)


def _settings(results: Results, label: str, temporal: int) -> tuple[Any, ...]:
    """All but the layers, with the picture structure that so many frame rates would give it."""
    profile = _setup(results, label).profile.with_keys({"layers.temporal": temporal})
    for keys in hierarchy_keys(profile, {}).values():
        profile = profile.with_keys(keys)
    tools = profile.model_dump(exclude={"name", "description", "syntax", "layers"})
    config = results.plan.by_label[label]
    return config.preset, config.terms, tools


def _setup(results: Results, label: str) -> Setup:
    """On the first sequence. Only the length of a GOP can differ on another."""
    return results.plan.setups[results.sequences[0], label]
