"""The BD-rate tables of a video experiment: as rows of CSV files, and as text."""

from collections.abc import Iterator
from typing import NamedTuple

from vidsim.experiments.clips import MEAN
from vidsim.experiments.configs import CodecConfig
from vidsim.experiments.job import Row
from vidsim.experiments.outside.points import ImportedCurve
from vidsim.experiments.results import PLANES, Comparison, Results
from vidsim.experiments.schema import TERMS
from vidsim.metrics.bd import Delta
from vidsim.report.surprises import surprises
from vidsim.report.table import Table

METRIC_TITLES = {
    "psnr_yuv": "PSNR YUV 6:1:1",
    "psnr_y": "PSNR Y",
    "psnr_u": "PSNR U",
    "psnr_v": "PSNR V",
    "pooled_psnr_yuv": "pooled PSNR YUV 6:1:1",
    "pooled_psnr_y": "pooled PSNR Y",
    "ssim_y": "SSIM Y",
    "vmaf": "VMAF",
}


class Line(NamedTuple):
    """A row of a summary table, for layouts that set its words apart from its numbers."""

    label: str
    name: str
    syntax: str
    stream: str
    cells: list[str]
    structure: str  # with the delay; and the conditions and the tune, where rows differ in them


def bd_rate_rows(results: Results) -> list[Row]:
    plan = results.plan
    return [row for one in plan.configs for row in _rows(results, one, plan.anchors[one.label])]


def ablation_rows(results: Results) -> list[Row]:
    return [
        row for one in results.plan.configs if one.base for row in _rows(results, one, one.base)
    ]


def summary_tables(results: Results, explained: bool = True) -> list[Table]:
    """Every curve against its anchor; and each ablation against the profile that it came from."""
    plan = results.plan
    metric = METRIC_TITLES[plan.experiment.metric]
    bases = dict.fromkeys(config.base for config in plan.configs if config.base)
    tables = []
    for anchor in dict.fromkeys(plan.anchors.values()):
        configs = [config for config in plan.configs if plan.anchors[config.label] == anchor]
        if anchor not in bases or any(anchor not in (one.base, one.label) for one in configs):
            title = f"BD-rate against {anchor_name(results, anchor)} at equal {metric}"
            title += "; negative is better"
            table = _table(results, title, configs, anchor)
            reasons = surprises(results, configs) if explained else ()
            tables.append(table._replace(notes=[*table.notes, *reasons]))
    for base in bases:
        title = (
            f"What each tool of {base} is worth: the rate that it costs to go without ({metric})"
        )
        configs = [config for config in plan.configs if base in (config.base, config.label)]
        tables.append(_table(results, title, configs, base))
    return tables


def lines_of(table: Table) -> tuple[list[str], list[Line]]:
    """The titles of the cells, and the lines."""
    header = list(table.header[3:-2])
    terms = [title for title in header[-len(TERMS) :] if title in TERMS]  # those that are mixed
    count, lines = len(header) - len(terms), []
    for label, row in zip(table.labels, table.rows, strict=True):
        name, syntax, stream, *cells, structure, delay = map(str, row)
        named = [f"{title} {value}" for title, value in zip(terms, cells[count:], strict=True)]
        about = "; ".join([*named, structure, f"delay {delay}"])
        lines.append(Line(label, name, syntax, stream, cells[:count], about))
    return header[:count], lines


def anchor_name(results: Results, anchor: str) -> str:
    """Every BD-rate rests on its anchor's figures."""
    kind = results.stream_kind(anchor)
    return f"{anchor} ({kind})" if "not verified" in kind else anchor


def terms_text(configs: list[CodecConfig]) -> str:
    """Such as "Conditions: random-access. Tune: psnr."."""
    conditions = dict.fromkeys(config.terms.conditions.name for config in configs)
    tunes = dict.fromkeys(config.terms.tune for config in configs)
    return f"Conditions: {', '.join(conditions)}. Tune: {', '.join(tunes)}."


def percent(delta: Delta) -> str:
    return "n/a" if delta.value is None else f"{delta.value:+.1f}%"


def _rows(results: Results, config: CodecConfig, anchor: str) -> list[Row]:
    return [
        {
            "sequence": sequence,
            "codec": config.label,
            "anchor": anchor,
            "syntax": "+".join(results.syntaxes(config.label, sequence)),
            "stream": results.stream_kind(config.label, sequence),
            "metric": results.plan.experiment.metric,
            "bd_rate": comparison.rate.value,
            "bd_psnr": comparison.psnr.value,
            "time_ratio": comparison.time_ratio,
            "note": comparison.rate.note,
            "bd_psnr_note": comparison.psnr.note,
            **{f"bd_rate_{plane}": one.value for plane, one in comparison.planes.items()},
            "planes_note": _planes_note(comparison),
            **results.circumstances(config.label, sequence),
            **{f"anchor_{key}": results.circumstances(anchor)[key] for key in TERMS},
            "anchor_stream": results.stream_kind(anchor, sequence),
        }
        for sequence, comparison in results.compared(config.label, anchor).items()
    ]


def _planes_note(comparison: Comparison) -> str:
    noted = comparison.planes.items()
    return "; ".join(f"{plane.upper()}: {delta.note}" for plane, delta in noted if delta.note)


def _table(results: Results, title: str, configs: list[CodecConfig], anchor: str) -> Table:
    names = [*results.sequences, MEAN] if len(results.sequences) > 1 else results.sequences
    about = {config.label: results.circumstances(config.label) for config in configs}
    mixed = [key for key in TERMS if len({one[key] for one in about.values()}) > 1]
    described = [*mixed, "structure", "delay"]
    rows = []
    for label, circumstances in about.items():
        compared = results.compared(label, anchor)
        mean = compared[MEAN]
        rows.append(
            [
                label if mixed else results.plan.by_label[label].family,  # the title has the rest
                "+".join(results.syntaxes(label)),
                results.stream_kind(label),
                *(percent(compared[name].rate) for name in names),
                *(percent(one) + "*" * _is_doubtful(one) for one in mean.planes.values()),
                "n/a" if mean.psnr.value is None else f"{mean.psnr} dB",
                "n/a" if mean.time_ratio is None else f"{mean.time_ratio:.2f}x",
                *(circumstances[key] for key in described),
            ]
        )
    gain = "BD-" + METRIC_TITLES[results.decibels].removesuffix(" 6:1:1")
    header = ["codec", "syntax", "stream", *names, *PLANES.upper(), gain, "time", *described]
    notes = [*_rate_notes(results, configs, anchor, names), *_plane_notes(results, configs, anchor)]
    notes.append("Y, U, V: the BD-rate at equal PSNR of that plane. Delay is in frames.")
    return Table(f"{title}. {terms_text(configs)}", header, rows, notes, labels=list(about))


def _is_doubtful(delta: Delta) -> bool:
    return delta.value is not None and bool(delta.note)


def _rate_notes(
    results: Results, configs: list[CodecConfig], anchor: str, names: list[str]
) -> Iterator[str]:
    """Each note once, after the curves that it holds for."""
    labels: dict[str, list[str]] = {}
    for config in configs:
        compared = results.compared(config.label, anchor)
        noted = _shared_first({name: compared[name].rate.note for name in names})
        texts = [f"{name}: {note}." for name, note in noted.items() if note]
        rate, psnr = compared[names[-1]].rate, compared[names[-1]].psnr
        if psnr.value is None and rate.value is not None:
            texts.append(f"BD-PSNR: {psnr.note}.")
        for text in texts:
            labels.setdefault(text, []).append(config.label)
    for text, some in labels.items():
        is_all = len(some) == len(configs) > 1
        yield f"{'Every curve' if is_all else '; '.join(some)}, {text}"


def _shared_first(notes: dict[str, str]) -> dict[str, str]:
    """What the notes of all sequences say is said once."""
    if len(notes) == 1:
        return notes
    parts = {name: note.split("; ") for name, note in notes.items()}
    shared = [part for part in parts[MEAN] if all(part in some for some in parts.values())]
    rest = {name: [part for part in some if part not in shared] for name, some in parts.items()}
    return {name: "; ".join(some) for name, some in ({"every sequence": shared} | rest).items()}


def _planes_without_rate(comparison: Comparison) -> list[str]:
    """Such as "U and V: the reason"."""
    lacking: dict[str, list[str]] = {}
    for plane, delta in comparison.planes.items():
        if delta.value is None and comparison.rate.value is not None:
            lacking.setdefault(delta.note, []).append(plane.upper())
    return [f"{' and '.join(planes)}: {note}" for note, planes in lacking.items()]


def _plane_notes(results: Results, configs: list[CodecConfig], anchor: str) -> Iterator[str]:
    """What the anchor or a file of points lacks by itself; the rest is left to the CSV file."""
    own = results.compared(anchor, anchor)
    for name in results.sequences:
        for text in _planes_without_rate(own[name]):
            yield f"{name} has no BD-rate for {text}."
    for label in (one.label for one in configs if isinstance(one.coder, ImportedCurve)):
        each = (results.compared(label, label)[name] for name in results.sequences)
        texts = dict.fromkeys(text for one in each for text in _planes_without_rate(one))
        yield from (f"{label} has no BD-rate for {text}." for text in texts if label != anchor)
    means = [results.compared(config.label, anchor)[MEAN] for config in configs]
    if any(_is_doubtful(delta) for mean in means for delta in mean.planes.values()):
        yield "*: the curves overlap little, or a sequence is left out. The CSV file says which."
