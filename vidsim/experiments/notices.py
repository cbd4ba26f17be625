"""Joins the notices of an experiment's curves, so that each is said once."""

from collections.abc import Mapping, Sequence


def by_curve(notices: Mapping[tuple[str, str], Sequence[str]], sequences: list[str]) -> list[str]:
    """`notices` is by sequence and label. Sequences are named unless a notice holds for all."""
    places: dict[tuple[str, str], list[str]] = {}
    for (sequence, label), texts in notices.items():
        for text in dict.fromkeys(texts):
            places.setdefault((label, text), []).append(sequence)
    labels: dict[tuple[str, str], list[str]] = {}
    for (label, text), names in places.items():
        where = "" if set(names) == set(sequences) else f" on {', '.join(names)}"
        labels.setdefault((where, text), []).append(label)
    return [f"{'; '.join(some)}{where}: {text}" for (where, text), some in labels.items()]


def lost_labels_notice(lost: Sequence[tuple[str, str]]) -> list[str]:
    """One notice for all the pairs of a codec and a property of a clip that its stream lacks."""
    codecs: dict[str, list[str]] = {}
    for codec, name in dict.fromkeys(lost):
        codecs.setdefault(name, []).append(codec)
    parts = "; ".join(f"{name} ({', '.join(some)})" for name, some in codecs.items())
    notice = (
        f"Some streams have no standard label for the clip's {parts}. "
        "No figure depends on these labels; the results' `notices` column has the details."
    )
    return [notice] if lost else []
