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
