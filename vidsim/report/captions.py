"""The words by which a plot names its conditions, its anchor and each codec's structure."""

from vidsim.experiments.results import Point, Results
from vidsim.experiments.schema import TERMS
from vidsim.report.tables import anchor_name, terms_text

_MATCHED = 0.15  # a rate within this share of the matched one counts as it
_FAR_LISTED = 8


def name(results: Results, codec: str, sequence: str) -> str:
    kind = results.stream_kind(codec, sequence)
    return codec if kind == "real" else f"{codec} ({kind})"


def structure(results: Results, codec: str, sequence: str) -> str:
    return "{structure}; delay {delay}".format_map(results.circumstances(codec, sequence))


def entry(results: Results, codec: str, sequence: str) -> list[str]:
    """The lines of a legend's entry: the label, and what else is not the same for all curves."""
    plan, lines = results.plan, [name(results, codec, sequence)]
    has_points = sequence in results.clips and results.points_of(codec, sequence)
    if has_points and not len(results.curve(codec, sequence)):
        return [*lines, f"has no {plan.experiment.metric}"]
    every = [results.circumstances(label, sequence) for label in results.codecs]
    about = every[results.codecs.index(codec)]
    mixed = [key for key in TERMS if any(other[key] != about[key] for other in every)]
    unnamed = [f"{key} {about[key]}" for key in mixed if f"{key}={about[key]}" not in codec]
    lines += [", ".join(unnamed)] if unnamed else []
    if not _shared_structure(results, sequence):
        lines.append(structure(results, codec, sequence))
    if _has_several_anchors(results) and _has_other_terms(results, codec):
        lines.append(f"against {plan.anchors[codec]}")
    return lines


def caption(results: Results, sequence: str) -> str:
    sentences = [terms_text(results.plan.configs)]
    if shared := _shared_structure(results, sequence):
        sentences.append(f"Every curve: {shared}.")
    sentences.append("Delay is in frames.")
    if any(results.views(codec) > 1 for codec in results.codecs):
        sentences.append("With 2 views, the rate is that of both and the quality the first's.")
    if any(_has_other_terms(results, codec) for codec in results.codecs):
        sentences.append("Where conditions or tunes differ, a gap is not the codec's alone.")
    return " ".join(sentences)


def anchors(results: Results) -> str:
    """What the BD-rates are against."""
    plan = results.plan
    if _has_several_anchors(results):
        return f"{plan.by_label[plan.anchor].family} under the same conditions and tune"
    return anchor_name(results, next(iter(plan.anchors.values())))


def matched_rate(results: Results, sequence: str) -> str:
    """Names the codecs that did not come near it, whose pictures compare unfairly."""
    kbps, shown = results.matched_kbps[sequence], results.matched_or_middle(sequence)
    far = [f"{p.config.label} at {p['kbps']:.0f}" for p in shown if not is_matched(results, p)]
    text = f"Every codec at about {kbps:.0f} kbit/s{f', except {_some(far)}' if far else ''}."
    return f"{text} {two_views(results)}".strip()


def two_views(results: Results) -> str:
    """For wherever pictures or qualities are shown beside a rate. Empty without such a curve."""
    labels = [codec for codec in results.codecs if results.views(codec) > 1]
    text = f"The rate pays for two views, of which the first is shown, in: {_some(labels)}."
    return text if labels else ""


def _some(names: list[str]) -> str:
    return "; ".join(names[:_FAR_LISTED]) + "; and others" * (len(names) > _FAR_LISTED)


def is_matched(results: Results, point: Point) -> bool:
    return bool(abs(point["kbps"] / results.matched_kbps[point.sequence] - 1) <= _MATCHED)


def _has_several_anchors(results: Results) -> bool:
    return len(set(results.plan.anchors.values())) > 1


def _has_other_terms(results: Results, codec: str) -> bool:
    """Than its anchor."""
    plan = results.plan
    return plan.by_label[codec].terms != plan.by_label[plan.anchors[codec]].terms


def _shared_structure(results: Results, sequence: str) -> str:
    first, *others = {structure(results, codec, sequence) for codec in results.codecs}
    return "" if others else first
