"""The BD-rate tables of a video experiment: as rows of CSV files, and as text."""

from vidsim.experiments.clips import MEAN
from vidsim.experiments.configs import CodecConfig
from vidsim.experiments.job import Row
from vidsim.experiments.results import Results
from vidsim.metrics.bd import Delta
from vidsim.report.table import Table

METRIC_TITLES = {
    "psnr_yuv": "PSNR YUV 6:1:1",
    "psnr_y": "PSNR Y",
    "pooled_psnr_yuv": "pooled PSNR YUV 6:1:1",
    "pooled_psnr_y": "pooled PSNR Y",
    "ssim_y": "SSIM Y",
    "vmaf": "VMAF",
}


def bd_rate_rows(results: Results) -> list[Row]:
    plan = results.plan
    return [row for config in plan.configs for row in _rows(results, config, plan.anchor)]


def ablation_rows(results: Results) -> list[Row]:
    return [
        row for one in results.plan.configs if one.base for row in _rows(results, one, one.base)
    ]


def summary_tables(results: Results) -> list[Table]:
    """Every curve against the anchor; and each ablation against the profile that it came from."""
    plan = results.plan
    metric = METRIC_TITLES[plan.experiment.metric]
    bases = dict.fromkeys(config.base for config in plan.configs if config.base)
    tables = [
        _table(
            results,
            f"What each tool of {base} is worth: the rate that it costs to go without ({metric})",
            [config for config in plan.configs if base in (config.base, config.label)],
            base,
        )
        for base in bases
    ]
    if any(plan.anchor not in (config.base, config.label) for config in plan.configs) or not tables:
        title = f"BD-rate against {plan.anchor} at equal {metric}; negative is better"
        tables.insert(0, _table(results, title, plan.configs, plan.anchor))
    return tables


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
        }
        for sequence, comparison in results.compared(config.label, anchor).items()
    ]


def _table(results: Results, title: str, configs: list[CodecConfig], anchor: str) -> Table:
    names = [*results.sequences, MEAN] if len(results.sequences) > 1 else results.sequences
    rows, notes = [], list[str]()
    for config in configs:
        compared = results.compared(config.label, anchor)
        mean = compared[MEAN]
        rows.append(
            [
                config.label,
                "+".join(results.syntaxes(config.label)),
                results.stream_kind(config.label),
                *(percent(compared[name].rate) for name in names),
                "n/a" if mean.psnr.value is None else f"{mean.psnr} dB",
                "n/a" if mean.time_ratio is None else f"{mean.time_ratio:.2f}x",
            ]
        )
        noted = {name: compared[name].rate.note for name in names}
        notes += [f"{config.label}, {name}: {note}." for name, note in noted.items() if note]
    return Table(title, ["codec", "syntax", "stream", *names, "BD-PSNR", "time"], rows, notes)
